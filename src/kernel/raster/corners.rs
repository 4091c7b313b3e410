//! From model space to the screen, a triangle to a lane.

use super::data::{CLUSTER, FLOOR, NEAREST, Packet, Placement, TILE, Triangles};
use crate::kernel::vector3::{Vector3, vector3};
use crate::simd::{Simd, Vector};

#[cfg_attr(optimised, inline(always))]
fn apply<S: Simd>(simd: S, row: &[f32; 4], point: Vector3<S::F>) -> S::F {
    Vector3::splat(simd, row).dot_add(point, simd.splat(row[3]))
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn corners<S: Simd>(
    simd: S,
    packets: &[Packet],
    placement: &Placement,
    out: &mut Triangles,
) {
    let (zero, Placement { rows, middle, .. }) = (simd.splat(0.0), placement);
    (out.easy, out.hard) = (0, 0);
    for first in (0..CLUSTER.min(TILE * packets.len())).step_by(S::LANES) {
        let packet = &packets[first / TILE].0;
        let (mut clip, mut screen) = ([[zero; 5]; 3], [[zero; 2]; 3]);
        let (mut slack, mut excess) = (simd.splat(f32::INFINITY), zero);
        for corner in 0..3 {
            let point = vector3!(k => simd.load(&packet[3 * corner + k][first % TILE..]))
                - Vector3::splat(simd, &placement.origin);
            let [x, y, nearness] = vector3!(k => apply(simd, &rows[k], point)).0;
            let [w, near, far] = vector3!(k => apply(simd, &rows[3 + k], point)).0;
            clip[corner] = [x, y, w, near, far];

            let scale = simd.splat(1.0) / w;
            let (x, y) = (x * scale, y * scale);
            let shrink = scale.mul_add(simd.splat(-placement.push), simd.splat(placement.shrink));
            let nearness = (nearness * scale).mul_add(shrink, simd.splat(-FLOOR));
            screen[corner] = [x, y];
            slack = slack.min(
                near.min(far)
                    .min(w - apply(simd, &placement.least_w, point.abs())),
            );
            excess = excess.max(
                x.abs()
                    .max(y.abs())
                    .max(nearness.abs() * simd.splat(1e3 / NEAREST)),
            );
            (x + simd.splat(middle[0])).store(&mut out.corners[3 * corner][first..]);
            (y + simd.splat(middle[1])).store(&mut out.corners[3 * corner + 1][first..]);
            nearness.store(&mut out.corners[3 * corner + 2][first..]);
        }

        let [a, b, c] = screen;
        let area = (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0]);
        let easy = zero.lt(slack) & excess.le(simd.splat(placement.guard));
        out.easy |= (easy & zero.le(area * simd.splat(placement.facing))) << first;
        if easy != S::ALL {
            // Those with all corners beyond one plane need no clipping.
            let half = [simd.splat(middle[0] + 2.0), simd.splat(middle[1] + 2.0)];
            let mut most = [simd.splat(f32::NEG_INFINITY); 6];
            for [x, y, w, near, far] in clip {
                let (across, down) = (half[0] * w, half[1] * w);
                let heights = [across - x, across + x, down - y, down + y, near, far];
                for k in 0..6 {
                    most[k] = most[k].max(heights[k]);
                }
            }
            let least = most[0]
                .min(most[1])
                .min(most[2].min(most[3]))
                .min(most[4].min(most[5]));
            out.hard |= (S::ALL & !easy & !least.lt(zero)) << first;
        }
    }
}
