//! The benefit of drawing an occluder: the share of each object behind it that its rectangle
//! overlaps, summed. No answer's safety depends on it.

use super::data::{MAX_TARGETS, Rectangle, TILE, Targets};
use crate::simd::{Masking, Vector};

#[cfg_attr(optimised, inline(always))]
pub(super) fn benefit<S: Masking>(simd: S, targets: &Targets, rectangle: &Rectangle) -> f32 {
    let left = simd.splat(rectangle.columns[0].into());
    let right = simd.splat(f32::from(rectangle.columns[1]) + 1.0);
    let top = simd.splat(rectangle.bands[0].into());
    let bottom = simd.splat(f32::from(rectangle.bands[1]) + 1.0);
    let zero = simd.splat(0.0);
    let spread = simd.splat(targets.spread * rectangle.cells());
    let mut sum = zero;
    for at in (0..MAX_TARGETS.min(targets.len as usize)).step_by(S::LANES) {
        let width =
            right.min(simd.load(&targets.right[at..])) - left.max(simd.load(&targets.left[at..]));
        let height =
            bottom.min(simd.load(&targets.bottom[at..])) - top.max(simd.load(&targets.top[at..]));
        let share =
            (width.max(zero) * height.max(zero)).mul_add(simd.load(&targets.weight[at..]), spread);
        let behind = simd.less(
            simd.load(&targets.nearness[at..]),
            simd.splat(rectangle.nearest),
        );
        sum = sum + simd.select(behind, share, zero);
    }
    let mut lanes = [0.0; TILE];
    sum.store(&mut lanes);
    lanes[..S::LANES].iter().sum()
}
