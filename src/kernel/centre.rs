//! Stage 1: a sphere around each object against the planes.
//!
//! With `d` the centre's least distance to a plane, the object is outside if `d < -radius` and
//! visible if `d` is clearly positive. That costs three multiply-adds a plane, whatever the shape.
//! The sphere is compared squared, so there is no square root. A non-finite or empty object has a NaN or
//! an infinity for a radius, fails both comparisons, and so is doubtful with no test of its own.

use super::load::{Object, Reader};
use super::stages::{Chunk, SharedSpheres};
use super::vector3::{Vector3, stretch_squared};
use crate::frustum::planes::{Plane, Planes};
use crate::kernel::source::GROUP;
use crate::shape::ORDINARY;
use crate::simd::{Simd, Vector};

/// The radius takes in this much of the magnitudes: enough that a sixteenth of the radius is more
/// than the rounding error of `d`, and the whole more than the pad and errors of stage 2.
const MARGIN: f32 = 2e-5;
/// `(a + b)² ≤ (1 + 1/16) a² + 17 b²` adds the translation's margin without a square root.
const GROWTH: f32 = 1.0625;
/// Added to squares that may have underflowed.
const FLOOR: f32 = 1e-36;
/// This many planes are tested in straight-line code.
const USUAL_PLANES: usize = 6;

pub(super) struct BoundingSphere<F> {
    pub(super) centre: Vector3<F>,
    pub(super) radius_squared: F,
}

#[cfg_attr(optimised, inline(always))]
fn bounding_sphere<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    object: &Object<S, SPHERE, TRANSFORMED>,
) -> BoundingSphere<S::F> {
    let Object {
        simd,
        local,
        extent,
        ..
    } = *object;
    let centre = object.world_centre();
    let margin_squared = simd.splat(MARGIN * MARGIN);
    let (size, position) = match (SPHERE, TRANSFORMED) {
        (false, false) => (extent.dot(extent), centre),
        (true, false) => (extent.0[0] * extent.0[0], centre),
        (false, true) => {
            let half = object.spread(local.abs().mul_add(simd.splat(MARGIN), extent));
            (half.dot(half), object.origin)
        }
        (true, true) => {
            let floor = simd.splat(FLOOR);
            let radius = extent.0[0].mul_add(extent.0[0], floor);
            let size = local
                .dot(local)
                .mul_add(margin_squared * simd.splat(4.0), radius);
            // The centre, not the translation, so that a NaN in the basis gets through.
            (size * (stretch_squared(object.basis) + floor), centre)
        }
    };
    let margin = position
        .dot(position)
        .mul_add(margin_squared, simd.splat(ORDINARY.start * ORDINARY.start));
    let radius_squared = extent.spoil_if_negative(size.mul_add(simd.splat(GROWTH), margin));
    BoundingSphere {
        centre,
        radius_squared,
    }
}

#[cfg_attr(optimised, inline(always))]
fn distance_to<S: Simd>(simd: S, plane: &Plane, centre: Vector3<S::F>) -> S::F {
    Vector3::splat(simd, &plane.normal).dot_add(centre, simd.splat(plane.twice_offset))
}

/// The lanes that are kept, and those that are outside. `depth` is the square of how far inside
/// the centre must be, in radii.
#[cfg_attr(optimised, inline(always))]
fn judge<S: Simd>(simd: S, planes: &Planes, depth: f32, sphere: &BoundingSphere<S::F>) -> [u32; 2] {
    let mut least = distance_to(simd, &planes.all[0], sphere.centre);
    for plane in &planes.all[1..USUAL_PLANES] {
        least = least.min(distance_to(simd, plane, sphere.centre));
    }
    for plane in planes.used().iter().skip(USUAL_PLANES) {
        least = least.min(distance_to(simd, plane, sphere.centre));
    }
    let signed_square = least * least.abs();
    [
        (sphere.radius_squared * simd.splat(depth)).lt(signed_square),
        (signed_square + sphere.radius_squared).lt(simd.splat(0.0)),
    ]
}

/// The square of the share of its radius by which a centre must be inside: all of it, or a sixteenth.
const fn depth(whole: bool) -> f32 {
    if whole { 1.0 } else { 1.0 / 256.0 }
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn centre<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    planes: &Planes,
    whole: bool,
    chunk: &mut Chunk,
) {
    let simd = reader.simd;
    let len = chunk.len();
    if TRANSFORMED && S::LANES == GROUP && len > 0 {
        // With 32 registers, one sphere can be judged while the next matrices are transposed. The
        // shuffle and arithmetic units then work at once, which gains some 5%.
        let mut last = bounding_sphere(&reader.load(chunk.starts[0], 0));
        for group in 1..len {
            let object = reader.load(chunk.starts[group], 0);
            record(chunk, group - 1, judge(simd, planes, depth(whole), &last));
            last = bounding_sphere(&object);
        }
        return record(chunk, len - 1, judge(simd, planes, depth(whole), &last));
    }
    for group in 0..len {
        let mut bits = [0; 2];
        for part in 0..GROUP / S::LANES {
            let lane = part * S::LANES;
            let sphere = bounding_sphere(&reader.load(chunk.starts[group], lane));
            merge(&mut bits, judge(simd, planes, depth(whole), &sphere), lane);
        }
        record(chunk, group, bits);
    }
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn store_spheres<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    chunk: &Chunk,
    spheres: &mut SharedSpheres,
) {
    for (&start, out) in chunk.starts[..chunk.len()].iter().zip(&mut spheres.0) {
        for part in 0..GROUP / S::LANES {
            let lane = part * S::LANES;
            let BoundingSphere {
                centre: Vector3([x, y, z]),
                radius_squared,
            } = bounding_sphere(&reader.load(start, lane));
            for (value, column) in [x, y, z, radius_squared].into_iter().zip(&mut *out) {
                value.store(&mut column[lane..]);
            }
        }
    }
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn centre_of_spheres<S: Simd>(
    simd: S,
    spheres: &SharedSpheres,
    planes: &Planes,
    chunk: &mut Chunk,
) {
    for (group, [x, y, z, r]) in spheres.0[..chunk.len()].iter().enumerate() {
        let mut bits = [0; 2];
        for part in 0..GROUP / S::LANES {
            let lane = part * S::LANES;
            let centre = [
                simd.load(&x[lane..]),
                simd.load(&y[lane..]),
                simd.load(&z[lane..]),
            ];
            let sphere = BoundingSphere {
                centre: Vector3(centre),
                radius_squared: simd.load(&r[lane..]),
            };
            merge(&mut bits, judge(simd, planes, depth(false), &sphere), lane);
        }
        record(chunk, group, bits);
    }
}

/// Adds a vector's kept and outside lanes to its group's.
#[cfg_attr(optimised, inline(always))]
pub(super) fn merge(group: &mut [u32; 2], [kept, outside]: [u32; 2], lane: usize) {
    *group = [group[0] | kept << lane, group[1] | outside << lane];
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn record(chunk: &mut Chunk, group: usize, [kept, outside]: [u32; 2]) {
    chunk.kept[group] = kept as u16;
    chunk.doubtful[group] = !(kept | outside) as u16;
}
