//! Stage 2: the plane test.
//!
//! An object is outside if `s + radius < 0` for some plane. One that is not, and that crosses at
//! most one plane or has its centre inside, is certainly visible.

use super::load::{Body, Object, Reader};
use super::stages::{Batch, BatchResult};
use crate::frustum::planes::Planes;
use crate::shape::ORDINARY;
use crate::simd::{Simd, Vector};

/// The pad and the errors, `2 × PAD` together, stay within the tolerance while the magnitudes are
/// at most this many times the largest coordinate or translation.
const CANCELLATION: f32 = 2.3;

/// The lanes in which the transform cancels so much of the position that the pad is too large.
#[cfg_attr(optimised, inline(always))]
fn cancels<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    object: &Object<S, SPHERE, TRANSFORMED>,
    body: &Body<S, SPHERE, TRANSFORMED>,
) -> u32 {
    let corner = (body.centre.abs() + object.spread(object.extent)).largest();
    let size = corner.max(object.origin.abs().largest());
    (size * object.simd.splat(CANCELLATION)).lt(body.magnitude)
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn plane_test<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    planes: &Planes,
    batch: &Batch,
) -> BatchResult {
    let simd = reader.simd;
    let zero = simd.splat(0.0);
    let mut verdicts = BatchResult::default();
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let object = reader.gather(&batch.indices[lane..]);
        let body = object.world_body();

        // The least distances over the planes: of the centre, of the farthest point, and the two
        // least of the nearest point.
        let [mut centre, mut far, mut near, mut next_near] = [simd.splat(f32::INFINITY); 4];
        for plane in planes.used() {
            let side = body.pull_back(plane);
            let radius = side.radius::<SPHERE>();
            centre = centre.min(side.s);
            far = far.min(side.s + radius);
            next_near = next_near.min(near.max(side.s - radius));
            near = near.min(side.s - radius);
        }

        let total = object.magnitudes().sum();
        let ordinary = simd.splat(ORDINARY.start).lt(total) & total.lt(simd.splat(ORDINARY.end));
        let filled = S::ALL & !object.empty();
        let passes = filled & ordinary & zero.le(far);
        let imprecise = if TRANSFORMED {
            passes & cancels(&object, &body)
        } else {
            0
        };
        let certain = zero.le(centre.max(next_near));
        let kept = passes & !imprecise & certain;
        verdicts.kept |= u64::from(kept) << lane;
        verdicts.inside |= u64::from(kept & (body.pad + body.pad).le(near)) << lane;
        verdicts.doubtful |= u64::from(passes & !imprecise & !certain) << lane;
        verdicts.needs_f64 |= u64::from(filled & !ordinary | imprecise) << lane;
    }
    verdicts
}
