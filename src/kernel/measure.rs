//! How large an object is on the screen, and how far it is from the eye.
//!
//! Both err outward by their rounding, so that an object is never too small or too far by mistake.

use super::load::{PAD, Reader};
use super::stages::{Batch, Distances, Projected, Rows};
use super::vector3::{Vector3, stretch_squared, vector3};
use crate::shape::ORDINARY;
use crate::simd::{Simd, Vector};

/// The rounding error of a clip coordinate, as a share of the magnitudes in it: `13 × 2⁻²⁴`.
const CLIP_ERROR: f32 = 7.8e-7;

/// The box around each object's eight projected corners. A sphere is taken as its cube.
#[cfg_attr(optimised, inline(always))]
pub(super) fn project<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    rows: &Rows,
    batch: &Batch,
    out: &mut Projected,
) {
    let simd = reader.simd;
    let zero = simd.splat(0.0);
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let object = reader
            .gather_apart(&batch.indices[lane..])
            .seen_from(&rows.origin);
        let body = object.world_body();
        let magnitudes = object.magnitudes();

        // Clip space is linear, so the corners are sums of the centre and the axes there.
        let mut centre = [zero; 4];
        let mut axes = [Vector3([zero; 3]); 4];
        let mut error = [zero; 4];
        for (i, row) in rows.clip.iter().enumerate() {
            let normal = Vector3::splat(simd, row);
            let offset = simd.splat(2.0 * row[3]);
            centre[i] = normal.dot_add(body.centre, offset);
            axes[i] = body.along(normal);
            let terms = normal.abs().dot_add(magnitudes, offset.abs());
            error[i] = terms.mul_add(simd.splat(CLIP_ERROR), simd.splat(2.0 * rows.errors[i]));
        }

        let mut low = Vector3([simd.splat(f32::INFINITY); 3]);
        let mut high = Vector3([simd.splat(f32::NEG_INFINITY); 3]);
        for corner in 0..8 {
            let signs = vector3!(k => simd.splat(if corner >> k & 1 == 0 { -1.0 } else { 1.0 }));
            let scale = simd.splat(1.0) / axes[3].dot_add(signs, centre[3]);
            let point = vector3!(i => axes[i].dot_add(signs, centre[i]) * scale);
            low = vector3!(i => low.0[i].min(point.0[i]));
            high = vector3!(i => high.0[i].max(point.0[i]));
        }

        // With a corner at or behind the eye the slack becomes a NaN, as it is for a non-finite object.
        let least_w = centre[3] - axes[3].abs().sum() - error[3];
        let least_w = least_w.or((least_w - simd.splat(f32::MIN_POSITIVE)).sign_fill());
        let least_w = object.extent.spoil_if_negative(least_w);
        let slack = vector3!(i => low.0[i].abs().max(high.0[i].abs()).mul_add(error[3], error[i]) / least_w);
        let (low, high) = ((low - slack).0, (high + slack).0);
        low[0].store(&mut out.left[lane..]);
        low[1].store(&mut out.top[lane..]);
        low[2].store(&mut out.least_depth[lane..]);
        high[0].store(&mut out.right[lane..]);
        high[1].store(&mut out.bottom[lane..]);
        high[2].store(&mut out.most_depth[lane..]);
    }
}

/// The distances from `eye` to the nearest and farthest point of each object's world-space box,
/// or of a ball around a sphere.
#[cfg_attr(optimised, inline(always))]
pub(super) fn distance<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    eye: &[f32; 3],
    batch: &Batch,
    out: &mut Distances,
) {
    let simd = reader.simd;
    let zero = simd.splat(0.0);
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let object = reader.gather_apart(&batch.indices[lane..]).seen_from(eye);
        let offset = object.world_centre().abs();
        let (near, far) = if SPHERE {
            let (centre, radius) = (offset.dot(offset).sqrt(), object.bounding_radius());
            (centre - radius, centre + radius)
        } else {
            let half = object.spread(object.extent);
            let near = vector3!(k => (offset.0[k] - half.0[k]).max(zero));
            let far = offset + half;
            (near.dot(near).sqrt(), far.dot(far).sqrt())
        };
        // `far` is among the magnitudes so that its overflow makes `near` a NaN.
        let magnitudes = object.magnitudes().largest() + far;
        let slack = magnitudes.mul_add(simd.splat(PAD), simd.splat(ORDINARY.start));
        let slack = object.extent.spoil_if_negative(slack);
        ((near - slack) * simd.splat(0.5)).store(&mut out[0][lane..]);
        ((far + slack) * simd.splat(0.5)).store(&mut out[1][lane..]);
    }
}

/// The distance from `eye` to each object's centre, and the radius of a sphere around it. Neither
/// depends on where the camera faces. One is a NaN or infinite for a non-finite object.
#[cfg_attr(optimised, inline(always))]
pub(super) fn apparent<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    eye: &[f32; 3],
    batch: &Batch,
    out: &mut Distances,
) {
    let half = reader.simd.splat(0.5);
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let object = reader.gather_apart(&batch.indices[lane..]).seen_from(eye);
        let centre = object.world_centre();
        (centre.dot(centre).sqrt() * half).store(&mut out[0][lane..]);
        (object.bounding_radius() * half).store(&mut out[1][lane..]);
    }
}

/// The distance from `eye` to each object's nearest point, and the most that its transform stretches
/// a length. The distance errs low under shear, and for a stretched sphere. It is a NaN for a non-finite object.
#[cfg_attr(optimised, inline(always))]
pub(super) fn nearest_point<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    eye: &[f32; 3],
    batch: &Batch,
    out: &mut Distances,
) {
    let simd = reader.simd;
    let zero = simd.splat(0.0);
    let one = simd.splat(1.0);
    let tiny = simd.splat(f32::MIN_POSITIVE);
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let object = reader.gather_apart(&batch.indices[lane..]).seen_from(eye);
        let body = object.world_body();
        let distance = if SPHERE {
            body.centre.dot(body.centre).sqrt() - object.bounding_radius()
        } else if TRANSFORMED {
            // Clamping along each axis finds the nearest point if the axes are square to each other.
            // The box's least extent in that direction is then the distance, and is never more.
            let mut point = body.centre;
            for axis in body.axes {
                let along = axis.dot(body.centre) / (axis.dot(axis) + tiny);
                point = point - axis * along.min(one).max(zero - one);
            }
            (point.dot(body.centre) - body.along(point).abs().sum())
                / (point.dot(point) + tiny).sqrt()
        } else {
            let gap = vector3!(k => (body.centre.0[k].abs() - object.extent.0[k]).max(zero));
            gap.dot(gap).sqrt()
        };
        // Zero for a finite object, and otherwise a NaN.
        let non_finite = object
            .extent
            .spoil_if_negative(object.magnitudes().sum() * zero);
        distance
            .max(zero)
            .mul_add(simd.splat(0.5), non_finite)
            .store(&mut out[0][lane..]);
        let stretch = if TRANSFORMED {
            stretch_squared(object.basis).sqrt()
        } else {
            one
        };
        stretch.store(&mut out[1][lane..]);
    }
}
