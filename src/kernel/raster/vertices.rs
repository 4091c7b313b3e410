//! From model space to the screen, a polygon to a lane.
//!
//! A polygon is *ready* if all its corners are inside every clip plane and the guard band, and far
//! enough from the eye's plane for `f32` to place them. Of the others, those that lie wholly beyond one
//! plane are dropped, and the rest are left to the clipper in `f64`.

use super::data::{
    CLUSTER, Cluster, MAX_CROSSED, MAX_NEARNESS, NEARNESS_FLOOR, Placement, Polygons, TILE,
};
use crate::kernel::vector3::{Vector3, vector3};
use crate::simd::{Simd, Vector};

/// Scales a nearness so that one over [`MAX_NEARNESS`] fails the test of any guard band, none of
/// which is over 10,000 pixels.
const NEARNESS_TO_PIXELS: f32 = 1e4 / MAX_NEARNESS;
/// A polygon is dropped only if it is this many pixels off the screen: a sample's reach, and rounding.
const BEYOND_SCREEN: f32 = 2.0;

#[cfg_attr(optimised, inline(always))]
fn apply<S: Simd>(simd: S, row: &[f32; 4], point: Vector3<S::F>) -> S::F {
    Vector3::splat(simd, row).dot_add(point, simd.splat(row[3]))
}

/// Twice the signed area of a triangle.
#[cfg_attr(optimised, inline(always))]
fn signed_area<F: Vector>(a: [F; 2], b: [F; 2], c: [F; 2]) -> F {
    (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn vertices<S: Simd>(
    simd: S,
    cluster: &Cluster,
    placement: &Placement,
    out: &mut Polygons,
) {
    let zero = simd.splat(0.0);
    let middle = placement.middle;
    out.ready = 0;
    out.unclipped = 0;
    out.facing = placement.facing;
    for first in (0..CLUSTER.min(cluster.len)).step_by(S::LANES) {
        let mut points = [Vector3([zero; 3]); 4];
        let mut clip = [[zero; 3]; 4];
        let mut screen = [[zero; 2]; 4];
        let mut clearance = simd.splat(f32::INFINITY);
        let mut reach = zero;
        for corner in 0..4 {
            let rows = &cluster.rows[cluster.row(first / TILE, corner)..][..3];
            let point = vector3!(k => simd.load(&rows[k].0[first % TILE..]))
                - Vector3::splat(simd, &placement.origin);
            let x = apply(simd, &placement.x, point);
            let y = apply(simd, &placement.y, point);
            let w = apply(simd, &placement.w, point);
            points[corner] = point;
            clip[corner] = [x, y, w];

            let scale = simd.splat(1.0) / w;
            let (x, y) = (x * scale, y * scale);
            let shrink =
                scale.mul_add(simd.splat(-placement.w_error), simd.splat(placement.shrink));
            let nearness = (apply(simd, &placement.nearness, point) * scale)
                .mul_add(shrink, simd.splat(-NEARNESS_FLOOR));
            screen[corner] = [x, y];
            clearance = clearance.min(w - apply(simd, &placement.least_w, point.abs()));
            reach = reach.max(
                x.abs()
                    .max(y.abs())
                    .max(nearness.abs() * simd.splat(NEARNESS_TO_PIXELS)),
            );
            (x + simd.splat(middle[0])).store(&mut out.corners[3 * corner][first..]);
            (y + simd.splat(middle[1])).store(&mut out.corners[3 * corner + 1][first..]);
            nearness.store(&mut out.corners[3 * corner + 2][first..]);
        }

        // The least, over the planes, of the highest corner. Below zero, a plane has all of them beyond it.
        let mut inside = simd.splat(f32::INFINITY);
        for plane in &placement.planes[..MAX_CROSSED.min(placement.crossed as usize)] {
            let mut highest = simd.splat(f32::NEG_INFINITY);
            for point in points {
                let height = apply(simd, plane, point);
                (clearance, highest) = (clearance.min(height), highest.max(height));
            }
            inside = inside.min(highest);
        }

        let [a, b, c, d] = screen;
        let facing = simd.splat(placement.facing);
        let ready = zero.lt(clearance) & reach.le(simd.splat(placement.guard));
        let front = zero.le(signed_area(a, b, c) * facing) | zero.lt(signed_area(a, c, d) * facing);
        out.ready |= (ready & front) << first;
        if ready != S::ALL {
            for k in 0..2 {
                let [mut before, mut after] = [simd.splat(f32::NEG_INFINITY); 2];
                for corner in clip {
                    let side = corner[2] * simd.splat(middle[k] + BEYOND_SCREEN);
                    (before, after) = (before.max(side + corner[k]), after.max(side - corner[k]));
                }
                inside = inside.min(before.min(after));
            }
            out.unclipped |= (S::ALL & !ready & !inside.lt(zero)) << first;
        }
    }
    let present = u32::MAX.unbounded_shr(u32::BITS - CLUSTER.min(cluster.len) as u32);
    (out.ready, out.unclipped) = (out.ready & present, out.unclipped & present);
}
