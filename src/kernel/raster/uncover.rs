//! Marking a shadow map's receivers in its depth buffer.
//!
//! The buffer starts infinitely near, so it hides everything. In each cell that a box of receivers comes
//! near, `far` is pushed back to the box's back faces. The cell's other texels have no receiver, so they
//! go into its layer as if an occluder covered them from very near. Drawing and testing then need to
//! know nothing of receivers. `frame/casters.rs` has the whole method, and says why no shadow is lost.

use super::data::{CELL_HEIGHT, CELL_WIDTH, Depths, FIRST_ROWS, MAX_NEARNESS, Outline, Rectangle};
use super::probe::{outline_spans, pixel_bounds, strips, tiles};
use super::spans::coverage;
use crate::simd::{Masking, Vector, Words};

/// The faces of `outline` are the box's back faces.
#[cfg_attr(optimised, inline(always))]
pub(super) fn uncover<S: Masking>(
    simd: S,
    rectangle: &Rectangle,
    outline: &Outline,
    depths: &mut Depths,
) {
    let samples = depths.grid().samples as usize;
    let endless = simd.splat(f32::INFINITY);
    for strip in strips::<S>(rectangle) {
        let (tiles, lane, _) = tiles::<S>(depths, rectangle, strip);
        let y = simd.load(&FIRST_ROWS) + simd.splat((strip * S::LANES * CELL_HEIGHT) as i32 as f32);
        let [top, bottom] = rectangle
            .bands
            .map(|band| simd.splat(f32::from(band) * CELL_HEIGHT as f32));
        let outside = simd.less(y, top).or(simd.less(bottom, y));
        let spans = outline_spans(simd, outline, y, pixel_bounds(rectangle));
        for (tile, column) in tiles.zip(usize::from(rectangle.columns[0])..) {
            let near = coverage(simd, &spans, column).and_not(outside);
            let missed = near.equals(simd.splat_word(0));
            if missed.bits() == S::ALL {
                continue;
            }
            let x = simd.splat((CELL_WIDTH * column) as i32 as f32);
            let mut nearness = simd.splat(rectangle.farthest);
            for face in &outline.faces {
                nearness = nearness.max(x.mul_add(
                    simd.splat(face.across),
                    y.mul_add(simd.splat(face.down), simd.splat(face.offset)),
                ));
            }
            let far = simd.load(&depths.far[tile].0[lane..]);
            simd.select(missed, far, far.min(nearness))
                .store(&mut depths.far[tile].0[lane..]);
            // A cell that was not marked before has no layer yet, and its masks hold nothing.
            let marked = simd.less(far, endless);
            let layer = &mut depths.layer[tile].0[lane..];
            simd.select(marked, simd.load(layer), simd.splat(MAX_NEARNESS))
                .store(layer);
            let fresh = simd.splat_word(!0).and_not(marked);
            for masks in &mut depths.masks[tile * samples..][..samples] {
                simd.load_words(&masks.0[lane..])
                    .or(fresh)
                    .and_not(near)
                    .store(&mut masks.0[lane..]);
            }
        }
    }
}
