// cullis: the plane test and the exact test for one box. The twin of stages 2 and 3 in
// `src/kernel/`. The including shader declares `cullis_frustums`, an array of `CullisFrustum`.

struct CullisFrustum {
    planes: array<vec4f, 32>,
    count: u32,
}

// The transform of a world-space box.
const CULLIS_IDENTITY = mat4x4f(
    vec4f(1.0, 0.0, 0.0, 0.0),
    vec4f(0.0, 1.0, 0.0, 0.0),
    vec4f(0.0, 0.0, 1.0, 0.0),
    vec4f(0.0, 0.0, 0.0, 1.0),
);

// False if the box lies beyond one plane.
fn cullis_planes(view: u32, low: vec3f, high: vec3f, transform: mat4x4f) -> bool {
    return cullis_test(view, low, high, transform, false);
}

// False if the box misses the volume.
fn cullis_exact(view: u32, low: vec3f, high: vec3f, transform: mat4x4f) -> bool {
    return cullis_test(view, low, high, transform, true);
}

// Each plane moves outward by this much of the magnitude, as `PAD` in the kernels.
const CULLIS_PAD = 2.1e-6;
// Added to each factor of the magnitude, so that the pad covers a subnormal flushed to zero.
const CULLIS_TINY = 1e-30;
const CULLIS_LEAST_REACH = 1e-24;
// A blend that is not this far below zero may only have underflowed.
const CULLIS_UNDERFLOW = -1e-36;
const CULLIS_INFINITY_BITS = 0x7f800000u;
// 2^56. Products of two numbers below it cannot overflow.
const CULLIS_VAST_BITS = 0x5b800000u;

// The points `centre + axes * t` for `t` in [-1, 1]^3.
struct CullisBody {
    centre: vec3f,
    axes: mat3x3f,
    // The largest sum of magnitudes behind a world coordinate. Rounding errors grow with it.
    magnitude: f32,
}

fn cullis_test(view: u32, low: vec3f, high: vec3f, transform: mat4x4f, exact: bool) -> bool {
    // Non-finite boxes are told by their bits: a compiler may assume that floats are finite.
    let bits = max(
        max(max(cullis_bits(low), cullis_bits(high)), cullis_bits(transform[3].xyz)),
        max(max(cullis_bits(transform[0].xyz), cullis_bits(transform[1].xyz)), cullis_bits(transform[2].xyz)),
    );
    let largest = max(max(bits.x, bits.y), bits.z);
    if any(cullis_rank(low) > cullis_rank(high)) {
        return largest > CULLIS_INFINITY_BITS;
    }
    if largest >= CULLIS_VAST_BITS {
        return true;
    }

    let body = cullis_body(low, high, transform);
    var crossed = 0u;
    var centre_inside = true;
    for (var i = 0u; i < cullis_frustums[view].count; i++) {
        let side = cullis_side(view, i, body);
        if cullis_clearance(side) < 0.0 {
            return false;
        }
        crossed |= u32(side.w < cullis_radius(side)) << i;
        centre_inside = centre_inside && side.w >= 0.0;
    }
    return !exact || centre_inside || cullis_sat(view, crossed, body);
}

// The bits of each magnitude. They sort as the magnitudes do, with NaN above infinity.
fn cullis_bits(v: vec3f) -> vec3u {
    return bitcast<vec3u>(v) & vec3u(0x7fffffffu);
}

// Integers that sort as the floats do.
fn cullis_rank(v: vec3f) -> vec3i {
    let magnitude = vec3i(cullis_bits(v));
    return select(magnitude, -magnitude, bitcast<vec3i>(v) < vec3i(0));
}

fn cullis_body(low: vec3f, high: vec3f, transform: mat4x4f) -> CullisBody {
    let basis = mat3x3f(transform[0].xyz, transform[1].xyz, transform[2].xyz);
    let origin = transform[3].xyz;
    let extent = 0.5 * (high - low);
    let sizes = mat3x3f(
        abs(basis[0]) + CULLIS_TINY,
        abs(basis[1]) + CULLIS_TINY,
        abs(basis[2]) + CULLIS_TINY,
    );
    let magnitudes = sizes * (max(abs(low), abs(high)) + CULLIS_TINY) + abs(origin);
    return CullisBody(
        basis * (0.5 * (low + high)) + origin,
        mat3x3f(basis[0] * extent.x, basis[1] * extent.y, basis[2] * extent.z),
        max(max(magnitudes.x, magnitudes.y), max(magnitudes.z, CULLIS_LEAST_REACH)),
    );
}

// A plane, moved outward by the pad, as the body sees it: it keeps `dot(xyz, t) + w >= 0`.
fn cullis_side(view: u32, index: u32, body: CullisBody) -> vec4f {
    let plane = cullis_frustums[view].planes[index];
    let distance = dot(plane.xyz, body.centre) + plane.w;
    return vec4f(plane.xyz * body.axes, distance + CULLIS_PAD * body.magnitude);
}

fn cullis_radius(side: vec4f) -> f32 {
    return abs(side.x) + abs(side.y) + abs(side.z);
}

// The greatest value of `side` over the box. Negative if the box is beyond it.
fn cullis_clearance(side: vec4f) -> f32 {
    return side.w + cullis_radius(side);
}

// A box that misses is beyond a non-negative blend of two or three planes that it crosses
// (Farkas' lemma). Every such blend bounds the volume, so rounding in the weights is harmless.
fn cullis_sat(view: u32, crossed: u32, body: CullisBody) -> bool {
    // A power of two, so exact, that brings the products below into range.
    let exponent = bitcast<u32>(body.magnitude) & CULLIS_INFINITY_BITS;
    let scale = bitcast<f32>(0x7f000000u - exponent);
    // Sides are computed again: an indexed array of them would spill out of registers.
    for (var i = crossed; i != 0u; i &= i - 1u) {
        let a = cullis_side(view, firstTrailingBit(i), body) * scale;
        for (var j = i & (i - 1u); j != 0u; j &= j - 1u) {
            let b = cullis_side(view, firstTrailingBit(j), body) * scale;
            if cullis_box_edge(a, b) < CULLIS_UNDERFLOW {
                return false;
            }
            for (var k = j & (j - 1u); k != 0u; k &= k - 1u) {
                let c = cullis_side(view, firstTrailingBit(k), body) * scale;
                if cullis_box_face(a, b, c) < CULLIS_UNDERFLOW {
                    return false;
                }
            }
        }
    }
    return true;
}

// The least clearance of the blends of `a` and `b` that are parallel to a box axis.
fn cullis_box_edge(a: vec4f, b: vec4f) -> f32 {
    let x = cullis_clearance(a * abs(b.x) + b * abs(a.x));
    let y = cullis_clearance(a * abs(b.y) + b * abs(a.y));
    let z = cullis_clearance(a * abs(b.z) + b * abs(a.z));
    return min(min(x, y), z);
}

// The least clearance of the blends of `a`, `b` and `c` that are parallel to a box face.
fn cullis_box_face(a: vec4f, b: vec4f, c: vec4f) -> f32 {
    let sides = mat3x4f(a, b, c);
    let along = transpose(sides);
    let x = cullis_clearance(sides * cullis_face_weights(along[1], along[2]));
    let y = cullis_clearance(sides * cullis_face_weights(along[2], along[0]));
    let z = cullis_clearance(sides * cullis_face_weights(along[0], along[1]));
    return min(min(x, y), z);
}

// `cross(u, v)` cancels when the view is narrow or the box is sheared. Taking `u` out of the
// result once more leaves only an error that does not tilt the blend.
fn cullis_face_weights(u: vec3f, v: vec3f) -> vec3f {
    let rough = cross(u, v);
    return abs(rough * dot(u, u) - u * dot(rough, u));
}
