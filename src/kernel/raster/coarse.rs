//! The buffer's coarse level: the least `far` in each block of four tiles side by side, 32 × 32 pixels.
//!
//! One load then tests 256 pixels of a rectangle's width. Drawing only ever raises `far`, so a coarse
//! level that is out of date is still safe, and it is made anew only now and then.

use super::data::{BLOCK_TILES, Depths, Rectangle, TILE};
use crate::simd::{Masking, Vector};

#[cfg_attr(optimised, inline(always))]
pub(super) fn coarsen<S: Masking>(simd: S, depths: &mut Depths) {
    let columns = depths.grid().columns();
    let stride = depths.grid().coarse_stride();
    let tiles = depths.grid().tiles();
    for (tiles, out) in depths.far[..tiles]
        .chunks_exact(columns)
        .zip(depths.coarse.chunks_exact_mut(stride))
    {
        for first in (0..columns.div_ceil(BLOCK_TILES)).step_by(S::LANES) {
            let mut least = [[0.0; TILE]; TILE];
            for (block, least) in least.iter_mut().enumerate().take(S::LANES) {
                // A last block that is short takes in some tiles before it.
                let start =
                    (BLOCK_TILES * (first + block)).min(columns.saturating_sub(BLOCK_TILES));
                let Some([a, b, c, d]) = tiles[start..].first_chunk() else {
                    continue;
                };
                for lane in (0..TILE).step_by(S::LANES) {
                    let far = simd.load(&a.0[lane..]).min(simd.load(&b.0[lane..]));
                    let far = far.min(simd.load(&c.0[lane..]).min(simd.load(&d.0[lane..])));
                    far.store(&mut least[lane..]);
                }
            }
            // Transposed, each block's eight bands lie in one lane.
            let [a, b, c, d] = simd.quads(
                #[cfg_attr(optimised, inline(always))]
                |block| &least[block],
            );
            let [e, f, g, h] = simd.quads(
                #[cfg_attr(optimised, inline(always))]
                |block| &least[block][4..],
            );
            a.min(b)
                .min(c.min(d))
                .min(e.min(f).min(g.min(h)))
                .store(&mut out[first..]);
        }
    }
}

/// Whether the blocks around a rectangle hide it.
#[cfg_attr(optimised, inline(always))]
pub(super) fn is_deeply_hidden<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangle: &Rectangle,
) -> bool {
    let left = usize::from(rectangle.columns[0]) / BLOCK_TILES;
    let right = usize::from(rectangle.columns[1]) / BLOCK_TILES;
    let top = usize::from(rectangle.bands[0]) / TILE;
    let bottom = usize::from(rectangle.bands[1]) / TILE;
    let stride = depths.grid().coarse_stride();
    let mut first = left;
    loop {
        // Most rectangles span at most three rows, so three are read without a branch, the last repeated if need be.
        let mut far = simd.splat(f32::INFINITY);
        let mut row = top;
        loop {
            for k in 0..3 {
                far = far.min(simd.load(&depths.coarse[(row + k).min(bottom) * stride + first..]));
            }
            row += 3;
            if row > bottom {
                break;
            }
        }
        let lanes = S::ALL >> (first + S::LANES - 1).saturating_sub(right);
        if far.le(simd.splat(rectangle.nearest)) & lanes != 0 {
            return false;
        }
        first += S::LANES;
        if first > right {
            return true;
        }
    }
}
