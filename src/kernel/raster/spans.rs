//! From the spans of a band's rows to a cell's mask.
//!
//! A pixel is four bits of a mask, one for each row, so spans are in *bits* along x: `4 (x + 1)`.
//! Rounding that down to a multiple of four gives the first pixel to the right of `x`. A row's mask is
//! then its pattern shifted up to the left end, less its pattern shifted up to the right end.

use super::data::{CELL_HEIGHT, CELL_WIDTH};
use crate::simd::{Masking, Words};

/// The bits across a pixel, and across a cell.
pub(super) const PIXEL: f32 = CELL_HEIGHT as f32;
pub(super) const CELL: usize = CELL_WIDTH * CELL_HEIGHT;

/// For each row, its first pixel and the one past its last.
pub(super) type Spans<W> = [[W; 2]; CELL_HEIGHT];

/// `0 <= left <= right < 2¹⁶`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn span<S: Masking>(simd: S, left: S::F, right: S::F) -> [S::W; 2] {
    let whole = simd.splat_word(!3);
    [
        simd.truncate(left).and(whole),
        simd.truncate(right).and(whole),
    ]
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn coverage<S: Masking>(simd: S, spans: &Spans<S::W>, column: usize) -> S::W {
    let x = simd.splat_word((CELL * column) as u32);
    let mut covered = simd.splat_word(0);
    for (row, [left, right]) in spans.iter().enumerate() {
        let pixels = simd.splat_word(0x1111_1111 << row);
        covered = covered.or(pixels
            .clear_low(left.excess_over(x))
            .xor(pixels.clear_low(right.excess_over(x))));
    }
    covered
}
