//! The box test against the depth buffer: first the box's rectangle, then the box itself.
//!
//! The rectangle's test is that of Greene, Kass and Miller, "Hierarchical Z-Buffer Visibility" (1993), with
//! two levels. `mod.rs` has the terms.
//!
//! ```text
//! is_hidden:  for each block of the coarse level under the rectangle that is not nearer than the box:
//!               if any `far` of its cells is not nearer than the box either: it may show
//! probe:      for each strip, from the middle one:
//!               find the columns between the silhouette's left and right edges
//!               for each cell there: bound the box's nearness by its front faces
//!                 if `far` is nearer: next cell
//!                 if the layer is nearer, and its masks hold all samples near the box: next cell
//!                 else: it shows, in this cell
//! ```
//!
//! The first settles most objects. The second pays for long, slanted boxes, whose rectangles are mostly
//! empty and whose nearest corner is far in front of the rest.
//!
//! No visible object is lost, because the buffer errs only toward farther, and the rectangle and the
//! [`Outline`] only toward larger and nearer. Equal nearness hides nothing.

use core::ops::Range;

use super::coarse::is_deeply_hidden;
use super::data::{
    BLOCK_TILES, CELL_HEIGHT, CELL_WIDTH, Depths, FIRST_ROWS, Outline, Rectangle, Sight, TILE,
};
use super::spans::{PIXEL, Spans, coverage, span};
use crate::simd::{Masking, SetBits, Vector, Words};

/// From a cell's first pixel to its last.
const TO_LAST: [f32; 2] = [CELL_WIDTH as f32 - 1.0, CELL_HEIGHT as f32 - 1.0];

/// The rectangle's tiles that hold the vector of bands `strip`, the first lane of that vector in
/// them, and a bit for each of its bands that is in the rectangle.
#[cfg_attr(optimised, inline(always))]
pub(super) fn tiles<S: Masking>(
    depths: &Depths,
    rectangle: &Rectangle,
    strip: usize,
) -> (Range<usize>, usize, u32) {
    let [left, right] = rectangle.columns.map(usize::from);
    let [top, bottom] = rectangle.bands.map(usize::from);
    let first = strip * S::LANES;
    let row = first / TILE * depths.grid().columns();
    let lanes = S::ALL << top.saturating_sub(first)
        & S::ALL >> (first + S::LANES - 1).saturating_sub(bottom);
    (row + left..row + right + 1, first % TILE, lanes)
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn strips<S: Masking>(rectangle: &Rectangle) -> Range<usize> {
    usize::from(rectangle.bands[0]) / S::LANES..usize::from(rectangle.bands[1]) / S::LANES + 1
}

/// The x of the rectangle's first pixel and of its last.
#[cfg_attr(optimised, inline(always))]
pub(super) fn pixel_bounds(rectangle: &Rectangle) -> [f32; 2] {
    let width = CELL_WIDTH as f32;
    [
        f32::from(rectangle.columns[0]) * width,
        f32::from(rectangle.columns[1]) * width + TO_LAST[0],
    ]
}

/// Whether `far` is nearer than the box's nearest corner in every cell of its rectangle.
#[cfg_attr(optimised, inline(always))]
fn is_hidden<S: Masking>(simd: S, depths: &Depths, rectangle: &Rectangle) -> bool {
    if is_deeply_hidden(simd, depths, rectangle) {
        return true;
    }
    let left = usize::from(rectangle.columns[0]);
    let right = usize::from(rectangle.columns[1]);
    let nearest = simd.splat(rectangle.nearest);
    for strip in strips::<S>(rectangle) {
        let (tiles, lane, lanes) = tiles::<S>(depths, rectangle, strip);
        let tiles = &depths.far[tiles];
        let coarse = &depths.coarse[strip * S::LANES / TILE * depths.grid().coarse_stride()..];
        let mut first = left / BLOCK_TILES;
        while first <= right / BLOCK_TILES {
            let within = S::ALL >> (first + S::LANES - 1).saturating_sub(right / BLOCK_TILES);
            for block in SetBits((simd.load(&coarse[first..]).le(nearest) & within).into()) {
                let mut far = simd.splat(f32::INFINITY);
                for k in 0..BLOCK_TILES {
                    let tile = (BLOCK_TILES * (first + block) + k)
                        .saturating_sub(left)
                        .min(tiles.len() - 1);
                    far = far.min(simd.load(&tiles[tile].0[lane..]));
                }
                if far.le(nearest) & lanes != 0 {
                    return false;
                }
            }
            first += S::LANES;
        }
    }
    true
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn count_hidden<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangles: &[Rectangle],
) -> usize {
    let mut count = 0;
    while count < rectangles.len() && is_hidden(simd, depths, &rectangles[count]) {
        count += 1;
    }
    count
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn keep_shown<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangles: &mut [Rectangle],
) -> usize {
    let mut len = 0;
    for i in 0..rectangles.len() {
        let rectangle = rectangles[i];
        rectangles[len] = rectangle;
        len += usize::from(!is_hidden(simd, depths, &rectangle));
    }
    len
}

/// The outline's left and right in the rows `y`, between two x. With `rows` more rows, its
/// leftmost and rightmost over them all.
#[cfg_attr(optimised, inline(always))]
fn sides<S: Masking>(
    simd: S,
    outline: &Outline,
    y: S::F,
    rows: f32,
    [first_x, last_x]: [f32; 2],
) -> [S::F; 2] {
    let (mut left, mut right) = (simd.splat(first_x), simd.splat(last_x));
    for (a, b) in outline.left.into_iter().zip(outline.right) {
        let leftmost = a.offset + rows * Vector::min(a.slope, 0.0);
        let rightmost = b.offset + rows * Vector::max(b.slope, 0.0);
        left = left.max(y.mul_add(simd.splat(a.slope), simd.splat(leftmost)));
        right = right.min(y.mul_add(simd.splat(b.slope), simd.splat(rightmost)));
    }
    [left, right]
}

/// The outline's spans in the bands whose first rows are `y`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn outline_spans<S: Masking>(
    simd: S,
    outline: &Outline,
    y: S::F,
    [first_x, last_x]: [f32; 2],
) -> Spans<S::W> {
    let mut spans = [[simd.splat_word(0); 2]; CELL_HEIGHT];
    let pixel = simd.splat(PIXEL);
    for (row, out) in spans.iter_mut().enumerate() {
        let [left, right] = sides(
            simd,
            outline,
            y + simd.splat(row as f32),
            0.0,
            [first_x - 0.5, last_x],
        );
        let left = left.min(simd.splat(last_x));
        *out = span(
            simd,
            left.mul_add(pixel, pixel),
            right.max(left).mul_add(pixel, pixel),
        );
    }
    spans
}

/// At least the box's nearness in each cell that starts at `x`, where `down` is each face at `x = 0`.
#[cfg_attr(optimised, inline(always))]
fn nearness_at<S: Masking>(
    simd: S,
    rectangle: &Rectangle,
    outline: &Outline,
    down: &[S::F; 3],
    x: S::F,
) -> S::F {
    let mut nearness = simd.splat(rectangle.nearest);
    for (down, face) in down.iter().zip(&outline.faces) {
        nearness = nearness.min(x.mul_add(simd.splat(face.across), *down));
    }
    nearness.max(simd.splat(0.0))
}

/// A bit for each of a vector of blocks, from `first` on, that the coarse level does not hide.
#[cfg_attr(optimised, inline(always))]
fn open_blocks<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangle: &Rectangle,
    outline: &Outline,
    strip: usize,
    first: usize,
) -> u32 {
    let width = (BLOCK_TILES * CELL_WIDTH) as f32;
    let height = (S::LANES * CELL_HEIGHT) as f32;
    let mut down = [simd.splat(0.0); 3];
    for (down, face) in down.iter_mut().zip(&outline.faces) {
        // Each face is taken at the block's cell in which it is nearest.
        let to_nearest = Vector::max(face.across, 0.0) * (width - CELL_WIDTH as f32)
            + Vector::max(face.down, 0.0) * (height - CELL_HEIGHT as f32);
        *down = simd.splat(face.down * (strip as i32 as f32 * height) + face.offset + to_nearest);
    }
    let x = simd.load(&FIRST_ROWS).mul_add(
        simd.splat(width / CELL_HEIGHT as f32),
        simd.splat(first as i32 as f32 * width),
    );
    let coarse = simd
        .load(&depths.coarse[strip * S::LANES / TILE * depths.grid().coarse_stride() + first..]);
    coarse.le(nearness_at(simd, rectangle, outline, &down, x))
}

/// Tests the box in one strip, a band to a lane.
#[cfg_attr(optimised, inline(always))]
fn probe_strip<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangle: &Rectangle,
    outline: &Outline,
    strip: usize,
) -> Sight {
    let start = usize::from(rectangle.columns[0]);
    let bounds = pixel_bounds(rectangle);
    let (tiles, lane, lanes) = tiles::<S>(depths, rectangle, strip);
    let y = simd.load(&FIRST_ROWS) + simd.splat((strip * S::LANES * CELL_HEIGHT) as i32 as f32);
    let [left, right] = sides(simd, outline, y, TO_LAST[1], bounds);
    let lanes = lanes & left.le(right);
    if lanes == 0 {
        return Sight {
            cell: Sight::OFF_SCREEN,
            nearness: 0.0,
        };
    }
    let (mut lefts, mut rights) = ([0.0; TILE], [0.0; TILE]);
    left.store(&mut lefts);
    right.store(&mut rights);
    let [mut to, mut from] = bounds;
    for i in 0..S::LANES {
        (from, to) = (Vector::min(from, lefts[i]), Vector::max(to, rights[i]));
    }
    let from = from as i32 as usize / CELL_WIDTH;
    let to = to as i32 as usize / CELL_WIDTH;

    let mut down = [y; 3];
    for (down, face) in down.iter_mut().zip(&outline.faces) {
        *down = y.mul_add(simd.splat(face.down), simd.splat(face.offset));
    }
    let left = left - simd.splat(TO_LAST[0]);
    let row = tiles.start - start;
    let mut spans = None;
    let mut first = from / BLOCK_TILES;
    while first <= to / BLOCK_TILES {
        let within = S::ALL >> (first + S::LANES - 1).saturating_sub(to / BLOCK_TILES);
        for block in
            SetBits((open_blocks(simd, depths, rectangle, outline, strip, first) & within).into())
        {
            for k in 0..BLOCK_TILES {
                let column = (BLOCK_TILES * (first + block) + k).max(from).min(to);
                let tile = row + column;
                let x = simd.splat((CELL_WIDTH * column) as i32 as f32);
                let nearness = nearness_at(simd, rectangle, outline, &down, x);
                let mut open = lanes
                    & left.max(x).le(right.min(x))
                    & simd.load(&depths.far[tile].0[lane..]).le(nearness);
                if open == 0 {
                    continue;
                }
                let behind_layer = open & !simd.load(&depths.layer[tile].0[lane..]).le(nearness);
                if behind_layer == open {
                    // The layer's masks may still hold all the samples that the box comes near.
                    let spans = match &spans {
                        Some(spans) => spans,
                        None => spans.insert(outline_spans(simd, outline, y, bounds)),
                    };
                    let near = coverage(simd, spans, column);
                    let samples = depths.grid().samples as usize;
                    let mut bare = simd.splat_word(0);
                    for masks in &depths.masks[tile * samples..][..samples] {
                        bare = bare.or(near.and_not(simd.load_words(&masks.0[lane..])));
                    }
                    open &= !bare.equals(simd.splat_word(0)).bits();
                } else {
                    open &= !behind_layer;
                }
                if open != 0 {
                    return shown_in::<S>(TILE * tile + lane, open, nearness);
                }
            }
        }
        first += S::LANES;
    }
    Sight {
        cell: Sight::HIDDEN,
        nearness: 0.0,
    }
}

/// It starts with the middle strip, where a visible box is likeliest to show.
#[cfg_attr(optimised, inline(always))]
pub(super) fn probe<S: Masking>(
    simd: S,
    depths: &Depths,
    rectangle: &Rectangle,
    outline: &Outline,
) -> Sight {
    let strips = strips::<S>(rectangle);
    let mut cell = Sight::OFF_SCREEN;
    let mut strip = strips.start + strips.len() / 2;
    for _ in strips.clone() {
        let sight = probe_strip(simd, depths, rectangle, outline, strip);
        if sight.cell < Sight::OFF_SCREEN {
            return sight;
        }
        cell = cell.max(sight.cell);
        strip = if strip + 1 < strips.end {
            strip + 1
        } else {
            strips.start
        };
    }
    Sight {
        cell,
        nearness: 0.0,
    }
}

/// The last of `lanes`, which lies deepest in the box's outline, in the vector of cells from `first`.
#[cfg_attr(optimised, inline(always))]
fn shown_in<S: Masking>(first: usize, lanes: u32, nearness: S::F) -> Sight {
    let lane = lanes.ilog2() as usize % TILE;
    let mut all = [0.0; TILE];
    nearness.store(&mut all);
    Sight {
        cell: (first + lane) as u32,
        nearness: all[lane],
    }
}
