//! Testing against the depth buffer: first a box's rectangle, then the box itself.

use core::ops::Range;

use super::data::{CELL_HEIGHT, CELL_WIDTH, Depths, Outline, ROWS, Rectangle, TILE};
use super::spans::{Spans, coverage, span};
use crate::simd::{Masking, Vector, Words};

/// The rectangle's tiles that hold the vector of bands `strip`, the first lane of that vector in
/// them, and a bit for each of its bands that is in the rectangle.
#[cfg_attr(optimised, inline(always))]
fn tiles<S: Masking>(
    depths: &Depths,
    rectangle: &Rectangle,
    strip: usize,
) -> (Range<usize>, usize, u32) {
    let ([left, right], [top, bottom]) = (
        rectangle.columns.map(usize::from),
        rectangle.bands.map(usize::from),
    );
    let first = strip * S::LANES;
    let row = first / TILE * depths.columns();
    let lanes = S::ALL << top.saturating_sub(first)
        & S::ALL >> (first + S::LANES - 1).saturating_sub(bottom);
    (row + left..row + right + 1, first % TILE, lanes)
}

#[cfg_attr(optimised, inline(always))]
fn strips<S: Masking>(rectangle: &Rectangle) -> Range<usize> {
    usize::from(rectangle.bands[0]) / S::LANES..usize::from(rectangle.bands[1]) / S::LANES + 1
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn count_hidden<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangles: &[Rectangle],
) -> usize {
    for (count, rectangle) in rectangles.iter().enumerate() {
        for strip in strips::<S>(rectangle) {
            let (tiles, lane, lanes) = tiles::<S>(depths, rectangle, strip);
            let tiles = &depths.far[tiles];
            // Four at a time, with the last again and again: most rectangles then take one turn.
            let (last, mut far) = (tiles.len() - 1, simd.splat(f32::INFINITY));
            for at in (0..tiles.len()).step_by(4) {
                let mut four = [far; 4];
                for (k, cells) in four.iter_mut().enumerate() {
                    *cells = simd.load(&tiles[last.min(at + k)].0[lane..]);
                }
                far = far.min(four[0].min(four[1]).min(four[2].min(four[3])));
            }
            if far.le(simd.splat(rectangle.nearest)) & lanes != 0 {
                return count;
            }
        }
    }
    rectangles.len()
}

/// The outline's left and right in the rows `y`, within `bounds`. With `rows` more rows, its
/// leftmost and rightmost over them all.
#[cfg_attr(optimised, inline(always))]
fn sides<S: Masking>(
    simd: S,
    outline: &Outline,
    y: S::F,
    rows: f32,
    bounds: [f32; 2],
) -> [S::F; 2] {
    let (mut left, mut right) = (simd.splat(bounds[0]), simd.splat(bounds[1]));
    for ([a, b], [c, d]) in outline.left.into_iter().zip(outline.right) {
        left = left.max(y.mul_add(simd.splat(a), simd.splat(b + rows * Vector::min(a, 0.0))));
        right = right.min(y.mul_add(simd.splat(c), simd.splat(d + rows * Vector::max(c, 0.0))));
    }
    [left, right]
}

/// The outline's spans in the bands whose first rows are `y`.
#[cfg_attr(optimised, inline(always))]
fn outline_spans<S: Masking>(simd: S, outline: &Outline, y: S::F, bounds: [f32; 2]) -> Spans<S::W> {
    let (mut spans, four) = ([[simd.splat_word(0); 2]; CELL_HEIGHT], simd.splat(4.0));
    for (row, out) in spans.iter_mut().enumerate() {
        let [left, right] = sides(
            simd,
            outline,
            y + simd.splat(row as f32),
            0.0,
            [bounds[0] - 0.5, bounds[1]],
        );
        let left = left.min(simd.splat(bounds[1]));
        *out = span(
            simd,
            left.mul_add(four, four),
            right.max(left).mul_add(four, four),
        );
    }
    spans
}

/// A box that touches no cell is not hidden: no occluder has a say in it.
#[cfg_attr(optimised, inline(always))]
pub(super) fn hides<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangle: &Rectangle,
    outline: &Outline,
) -> bool {
    let [start, end] = rectangle
        .columns
        .map(|column| f32::from(column) * CELL_WIDTH as f32);
    let (bounds, mut touched) = ([start, end + 7.0], false);
    for strip in strips::<S>(rectangle) {
        let (tiles, lane, lanes) = tiles::<S>(depths, rectangle, strip);
        let y = simd.load(&ROWS) + simd.splat((strip * S::LANES * CELL_HEIGHT) as i32 as f32);
        let [left, right] = sides(simd, outline, y, 3.0, bounds);
        let lanes = lanes & left.le(right);
        if lanes == 0 {
            continue;
        }
        let (mut lefts, mut rights) = ([0.0; TILE], [0.0; TILE]);
        left.store(&mut lefts);
        right.store(&mut rights);
        let (mut from, mut to) = (end, start);
        for i in 0..S::LANES {
            (from, to) = (Vector::min(from, lefts[i]), Vector::max(to, rights[i]));
        }
        let [from, to] = [from, to].map(|x| (x - start) as i32 as usize / CELL_WIDTH);

        let mut down = [y; 3];
        for (down, face) in down.iter_mut().zip(&outline.faces) {
            *down = y.mul_add(simd.splat(face[1]), simd.splat(face[2]));
        }
        let (mut x, left) = (
            simd.splat(start + (CELL_WIDTH * from) as i32 as f32),
            left - simd.splat(7.0),
        );
        let mut spans = None;
        for (i, far) in depths.far[tiles.clone()][..to + 1]
            .iter()
            .enumerate()
            .skip(from)
        {
            let mut nearness = simd.splat(rectangle.nearest);
            for (down, face) in down.iter().zip(&outline.faces) {
                nearness = nearness.min(x.mul_add(simd.splat(face[0]), *down));
            }
            let (nearness, within) = (
                nearness.max(simd.splat(0.0)),
                lanes & left.max(x).le(right.min(x)),
            );
            let open = within & simd.load(&far.0[lane..]).le(nearness);
            if open != 0 {
                // The cell's layer may still cover all the pixels that the box comes near.
                let tile = tiles.start + i;
                if open & simd.load(&depths.layer[tile].0[lane..]).le(nearness) != 0 {
                    return false;
                }
                let spans = match &spans {
                    Some(spans) => spans,
                    None => spans.insert(outline_spans(simd, outline, y, bounds)),
                };
                let covered = coverage(simd, spans, usize::from(rectangle.columns[0]) + i);
                let bare = covered.and_not(simd.load_words(&depths.masks[tile].0[lane..]));
                if open & !bare.equals(simd.splat_word(0)).bits() != 0 {
                    return false;
                }
            }
            touched |= within != 0;
            x = x + simd.splat(CELL_WIDTH as f32);
        }
    }
    touched
}
