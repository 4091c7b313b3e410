// Draws each object as its mesh or else its box: into the shadow map, and then lit.

struct Frame {
    camera: mat4x4f,
    light: mat4x4f,
    to_light: vec3f,
    texel: f32,
}
struct Box { low: vec3f, high: vec3f }

@group(0) @binding(0) var<uniform> frame: Frame;
@group(0) @binding(1) var<storage> boxes: array<Box>;
@group(0) @binding(2) var<storage> transforms: array<mat4x4f>;
@group(0) @binding(3) var<storage> corners: array<f32>;
@group(1) @binding(0) var shadow_map: texture_depth_2d;
@group(1) @binding(1) var shadow_sampler: sampler_comparison;

struct Vertex { position: vec3f, normal: vec3f }

// Vertex `index` of 36: six for each face, anticlockwise from outside.
fn box_vertex(object: u32, index: u32) -> Vertex {
    let transform = transforms[object];
    let basis = mat3x3f(transform[0].xyz, transform[1].xyz, transform[2].xyz);
    let face = index / 6u;
    let high = face >= 3u;
    let axes = (vec3u(0u, 1u, 2u) + face) % 3u;
    // The square's corners in order are (0,0) (1,0) (1,1), (0,0) (1,1) (0,1): a bit each.
    var square = ((vec2u(0x16u, 0x34u) >> vec2u(index % 6u)) & vec2u(1u)) == vec2u(1u);
    let outward = high != (determinant(basis) < 0.0);
    square = select(square.yx, square, outward);

    let xyz = vec3u(0u, 1u, 2u);
    let pick = select(select(vec3(square.y), vec3(square.x), xyz == axes.yyy), vec3(high), xyz == axes.xxx);
    let corner = select(boxes[object].low, boxes[object].high, pick);
    let normal = cross(direction(transform[axes.y].xyz), direction(transform[axes.z].xyz));
    return Vertex(basis * corner + transform[3].xyz, direction(select(-normal, normal, outward)));
}

fn corner(transform: mat4x4f, index: u32) -> vec3f {
    return (transform * vec4f(corners[3u * index], corners[3u * index + 1u], corners[3u * index + 2u], 1.0)).xyz;
}

// The vertices after a box's 36 are those of the meshes.
fn vertex_of(object: u32, index: u32) -> Vertex {
    if index < 36u {
        return box_vertex(object, index);
    }
    let transform = transforms[object];
    let mirrored = determinant(mat3x3f(transform[0].xyz, transform[1].xyz, transform[2].xyz)) < 0.0;
    let first = index - index % 3u - 36u;
    let order = first + select(vec3u(0u, 1u, 2u), vec3u(0u, 2u, 1u), mirrored);
    let points = mat3x3f(corner(transform, order.x), corner(transform, order.y), corner(transform, order.z));
    return Vertex(points[index % 3u], direction(cross(points[1] - points[0], points[2] - points[0])));
}

// `v` at unit length, or zero.
fn direction(v: vec3f) -> vec3f {
    return v / max(length(v), 1e-18);
}

@vertex
fn cast_shadow(@location(0) object: u32, @builtin(vertex_index) index: u32) -> @builtin(position) vec4f {
    return frame.light * vec4f(vertex_of(object, index).position, 1.0);
}

struct Fragment {
    @builtin(position) clip: vec4f,
    // At the centre of a pixel that the face only partly covers, this would lie off the face.
    @location(0) @interpolate(perspective, centroid) in_light: vec3f,
    @location(1) @interpolate(flat) ambient: vec3f,
    @location(2) @interpolate(flat) direct: vec3f,
}

@vertex
fn place(@location(0) object: u32, @builtin(vertex_index) index: u32) -> Fragment {
    let vertex = vertex_of(object, index);
    // Sampling off the surface keeps a face from shading itself.
    let lifted = vertex.position + vertex.normal * 2.0 * frame.texel;
    let hue = f32((object * 2654435769u) >> 24u) / 256.0;
    let albedo = 0.5 + 0.3 * cos(6.2832 * (hue + vec3f(0.0, 0.2, 0.4)));
    return Fragment(
        frame.camera * vec4f(vertex.position, 1.0),
        (frame.light * vec4f(lifted, 1.0)).xyz,
        albedo * (0.2 + dot(vertex.normal, vec3f(0.04, 0.08, 0.02))),
        albedo * 0.9 * max(dot(vertex.normal, frame.to_light), 0.0),
    );
}

@fragment
fn shade(in: Fragment) -> @location(0) vec4f {
    let uv = in.in_light.xy * vec2f(0.5, -0.5) + 0.5;
    let lit = textureSampleCompareLevel(shadow_map, shadow_sampler, uv, in.in_light.z);
    return vec4f(in.ambient + lit * in.direct, 1.0);
}
