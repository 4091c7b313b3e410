//! Stage 1 for world-space boxes: the plane test itself, at three multiply-adds a plane.
//!
//! The signs of a normal tell which columns hold every box's farthest corner along it, so the
//! choice is made per plane and not per box. Four groups share each plane's loads.

use super::centre::{merge, record};
use super::load::group_start;
use super::vector3::{Vector3, vector3};
use super::{PAD, Sieve};
use crate::bounds::{GROUP, Source};
use crate::frustum::Planes;
use crate::shape::ORDINARY;
use crate::simd::{Simd, Vector};

const TOGETHER: usize = 4;
/// The pad of stage 2, and as much again for the rounding here and there.
const MARGIN: f32 = 2.0 * PAD;
/// Scaling by this and back turns a magnitude at which a distance could overflow into infinity.
const OVERFLOW: f32 = 1e19;

/// The distance within which a box is doubtful. It is no finite number for an odd or empty box.
#[inline(always)]
fn margin<S: Simd>(simd: S, columns: &[&[f32]; 6], reach: Option<&f32>, at: usize) -> S::F {
    let floor = simd.splat(ORDINARY.start);
    if let Some(&reach) = reach.filter(|reach| **reach < ORDINARY.end) {
        return simd.splat(reach).mul_add(simd.splat(MARGIN), floor);
    }
    let min = vector3!(k => simd.load(&columns[k][at..]));
    let size = vector3!(k => simd.load(&columns[3 + k][at..])) - min;
    let reach = (min.abs() + size).sum() * simd.splat(OVERFLOW);
    size.spoil_if_negative(reach.mul_add(simd.splat(MARGIN / OVERFLOW), floor))
}

#[inline(always)]
pub(super) fn corner<S: Simd, const WHOLE: bool>(
    simd: S,
    source: &Source,
    planes: &Planes,
    sieve: &mut Sieve,
) {
    let (span, len) = (source.span(), sieve.len());
    let mut columns = source.columns;
    for column in &mut columns {
        *column = &column[..span];
    }
    for first in (0..len).step_by(TOGETHER) {
        let mut starts = [0; TOGETHER];
        for (i, start) in starts.iter_mut().enumerate() {
            *start = group_start(sieve.starts[(first + i).min(len - 1)], span);
        }
        let mut bits = [[0; 2]; TOGETHER];
        for part in 0..GROUP / S::LANES {
            let lane = part * S::LANES;
            let mut farthest = [simd.splat(f32::INFINITY); TOGETHER];
            let mut nearest = farthest;
            for plane in planes.used() {
                let normal = Vector3::splat(simd, &plane.normal);
                let offset = simd.splat(plane.offset);
                let far =
                    vector3!(k => &columns[k + 3 * usize::from(plane.normal[k] > 0.0)][..span]);
                let near =
                    vector3!(k => &columns[k + 3 * usize::from(plane.normal[k] <= 0.0)][..span]);
                for i in 0..TOGETHER {
                    let corner = vector3!(k => simd.load(&far.0[k][starts[i] + lane..]));
                    farthest[i] = farthest[i].min(normal.dot_add(corner, offset));
                    if WHOLE {
                        let corner = vector3!(k => simd.load(&near.0[k][starts[i] + lane..]));
                        nearest[i] = nearest[i].min(normal.dot_add(corner, offset));
                    }
                }
            }
            for i in 0..TOGETHER {
                let margin = margin(
                    simd,
                    &columns,
                    source.reach.get(starts[i] / GROUP),
                    starts[i] + lane,
                );
                let kept = margin.lt(if WHOLE { nearest[i] } else { farthest[i] });
                merge(
                    &mut bits[i],
                    [kept, (farthest[i] + margin).lt(simd.splat(0.0))],
                    lane,
                );
            }
        }
        for (i, bits) in bits.into_iter().enumerate() {
            record(sieve, first + i, bits);
        }
    }
}
