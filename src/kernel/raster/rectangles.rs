//! From projected boxes to rectangles of cells.

use super::data::{CELL_HEIGHT, CELL_WIDTH, Extent, Rectangle};
use crate::kernel::stages::{BATCH, Projected};
use crate::simd::{Masking, Vector, Words};

/// More than the rounding of a coordinate on the screen, which is under 2¹³.
const ROUNDING: f32 = 0.01;

/// A box with no bound on the screen gets all of it.
#[cfg_attr(optimised, inline(always))]
pub(super) fn rectangles<S: Masking>(
    simd: S,
    projected: &Projected,
    objects: &[u32],
    screen: &Extent,
    out: &mut [Rectangle; BATCH],
) -> usize {
    let zero = simd.splat(0.0);
    let margin = simd.splat(screen.margin + ROUNDING);
    let mut cells = [[0; BATCH]; 4];
    let mut nearest = [0.0; BATCH];
    let mut farthest = [0.0; BATCH];
    let mut seen = 0;
    for lane in (0..objects.len().min(BATCH)).step_by(S::LANES) {
        let low = [
            simd.load(&projected.left[lane..]),
            simd.load(&projected.top[lane..]),
        ];
        let high = [
            simd.load(&projected.right[lane..]),
            simd.load(&projected.bottom[lane..]),
        ];
        let least = simd.load(&projected.least_depth[lane..]);
        let most = simd.load(&projected.most_depth[lane..]);
        let sum = high[0] - low[0] + (high[1] - low[1]) + (most - least);
        let bounded = simd.less(sum.abs(), simd.splat(f32::INFINITY));
        let mut near_screen = S::ALL;
        for (k, side) in [CELL_WIDTH, CELL_HEIGHT].into_iter().enumerate() {
            let last = simd.splat(screen.last[k]);
            let start = simd.select(bounded, low[k] - margin, zero);
            let end = simd.select(bounded, high[k] + margin, last);
            near_screen &= start.le(last) & zero.le(end);
            // The first pixel is the one after `start`, and the last the one before `end`.
            for (pixel, cells) in [start + simd.splat(1.0), end]
                .into_iter()
                .zip(&mut cells[2 * k..])
            {
                simd.truncate(pixel.max(zero).min(last) * simd.splat(1.0 / side as f32))
                    .store(&mut cells[lane..]);
            }
        }
        // The depths are nearnesses, negated.
        simd.select(bounded, zero - least.min(zero), simd.splat(f32::INFINITY))
            .store(&mut nearest[lane..]);
        simd.select(bounded, zero - most.min(zero), zero)
            .store(&mut farthest[lane..]);
        seen |= u64::from(near_screen) << lane;
    }
    let mut len = 0;
    for (i, &index) in objects.iter().enumerate().take(BATCH) {
        out[len % BATCH] = Rectangle {
            columns: [cells[0][i] as u16, cells[1][i] as u16],
            bands: [cells[2][i] as u16, cells[3][i] as u16],
            nearest: nearest[i],
            farthest: farthest[i],
            index,
        };
        len += (seen >> i & 1) as usize;
    }
    len
}
