//! Drawing quads into the masked depth buffer of Hasselgren, Andersson and Akenine-Möller, "Masked Software
//! Occlusion Culling" (HPG 2016). `mod.rs` has the terms, and `data.rs` the layout.
//!
//! ```text
//! for each vector of quads: set up their edges and depth planes       (setup.rs)
//!   for each quad, and each strip that it spans:
//!     find the columns that it touches, and those that it covers whole
//!     pass over the first columns, as far as nearer things fill them
//!     find each row's span, for each sample                           (spans.rs)
//!     in a column that it covers: raise `far`
//!     in any other: make its masks, and merge them into the layer
//! ```
//!
//! A cell has `far`, which no sample is behind, and a working *layer*: masks of samples, with a nearness
//! that none of those is behind. A polygon joins the layer, which takes the farther of the two
//! nearnesses. When the masks are full, the layer becomes `far`. Every step keeps both statements
//! true or forgets something, so the buffer never claims that a sample is nearer than it is.

use super::data::{
    CELL_HEIGHT, CELL_WIDTH, CLUSTER, Depths, FIRST_ROWS, Filled, Grid, Polygons, TILE, Tile,
};
use super::setup::{Edges, Setup, set_up};
use super::spans::{CELL, PIXEL, Spans, coverage, span};
use crate::simd::{Masking, SetBits, Vector, Words};

/// A quad at most this many columns wide is not worth narrowing down for each strip. Tuned.
const NARROW: usize = 3;

/// For each of a vector of strips: the columns that a quad touches, and those that it covers from top to
/// bottom. An end is one past the last.
#[derive(Default)]
struct Columns {
    touched_start: [u32; TILE],
    touched_end: [u32; TILE],
    covered_start: [u32; TILE],
    covered_end: [u32; TILE],
}

/// Where quad `i`'s edge crosses the rows `y`.
#[cfg_attr(optimised, inline(always))]
fn cross_at<S: Masking>(simd: S, edges: &Edges, i: usize, y: S::F) -> S::F {
    y.mul_add(simd.splat(edges.slope[i]), simd.splat(edges.offset[i]))
}

/// The spans of quad `i` in the bands that start at `first_rows`, for the sample at `offset`.
#[cfg_attr(optimised, inline(always))]
fn find_spans<S: Masking, const SAMPLES: usize>(
    simd: S,
    setup: &Setup,
    i: usize,
    first_rows: S::F,
    grid: &Grid,
    offset: [f32; 2],
) -> Spans<S::W> {
    let shift = if SAMPLES > 1 { PIXEL * offset[0] } else { 0.0 };
    let width = PIXEL * grid.size[0] as i32 as f32;
    let start = simd.splat(setup.left[i] - shift).max(simd.splat(0.0));
    let end = simd.splat(setup.right[i] - shift).min(simd.splat(width));
    let end = end.max(start);
    let mut spans = [[simd.splat_word(0); 2]; CELL_HEIGHT];
    for (row, out) in spans.iter_mut().enumerate() {
        // Pixels off the screen follow the last on it, or a cell at the edge would never be full.
        let y =
            (first_rows + simd.splat(row as f32)).min(simd.splat((grid.size[1] - 1) as i32 as f32));
        let y = if SAMPLES > 1 {
            y + simd.splat(offset[1])
        } else {
            y
        };
        // A convex quad's span runs from the rightmost of its left edges to the leftmost of its right ones.
        let ([a, b, c], [d, e, f]) = (&setup.lefts, &setup.rights);
        let mut left = cross_at(simd, a, i, y)
            .max(cross_at(simd, b, i, y))
            .max(cross_at(simd, c, i, y));
        let mut right = cross_at(simd, d, i, y)
            .min(cross_at(simd, e, i, y))
            .min(cross_at(simd, f, i, y));
        if SAMPLES > 1 {
            (left, right) = (left - simd.splat(shift), right - simd.splat(shift));
        }
        let left = left.max(start).min(end);
        let mut right = right.min(end).max(left);
        if !(grid.size[0] as usize).is_multiple_of(CELL_WIDTH) {
            right = simd.select(
                simd.less(right, simd.splat(width)),
                right,
                simd.splat(width + CELL as f32),
            );
        }
        let outside = simd
            .less(y, simd.splat(setup.top[i]))
            .or(simd.less(simd.splat(setup.bottom[i]), y));
        *out = span(simd, left, simd.select(outside, left, right));
    }
    spans
}

/// The columns of quad `i` in the strips from `strip` on, a strip to a lane.
#[cfg_attr(optimised, inline(always))]
fn narrow<S: Masking>(
    simd: S,
    setup: &Setup,
    i: usize,
    strip: usize,
    grid: &Grid,
    out: &mut Columns,
) {
    let height = (CELL_HEIGHT * S::LANES) as f32;
    let reach = simd.splat(grid.reach);
    let first = simd.load(&FIRST_ROWS).mul_add(
        simd.splat(S::LANES as f32),
        simd.splat(strip as i32 as f32 * height),
    );
    let last = (first + simd.splat(height - 1.0)).min(simd.splat((grid.size[1] - 1) as i32 as f32));
    let (first, last) = (first - reach, last + reach);
    let (top, bottom) = (simd.splat(setup.top[i]), simd.splat(setup.bottom[i]));
    let ends = [first.max(top), last.min(bottom)];

    // An edge is farthest out, and farthest in, at the strip's top or at its bottom.
    let ([mut outer_left, mut inner_left], [mut outer_right, mut inner_right]) = (
        [simd.splat(setup.left[i]); 2],
        [simd.splat(setup.right[i]); 2],
    );
    for (left, right) in setup.lefts.iter().zip(&setup.rights) {
        let a = cross_at(simd, left, i, ends[0]);
        let b = cross_at(simd, left, i, ends[1]);
        (outer_left, inner_left) = (outer_left.max(a.min(b)), inner_left.max(a.max(b)));
        let a = cross_at(simd, right, i, ends[0]);
        let b = cross_at(simd, right, i, ends[1]);
        (outer_right, inner_right) = (outer_right.min(a.max(b)), inner_right.min(a.min(b)));
    }
    let partial = simd.less(first, top).or(simd.less(bottom, last));
    let inner_right = simd.select(partial, simd.splat(0.0), inner_right);

    // Adding a cell less a pixel rounds a pixel up to a whole column.
    let reach = PIXEL * grid.reach;
    let up = CELL as f32 - PIXEL;
    let end = simd.splat((setup.last_column[i] + 1) as i32 as f32);
    let bounds = [
        (outer_left, -reach, &mut out.touched_start),
        (outer_right, reach + up, &mut out.touched_end),
        (inner_left, reach + up, &mut out.covered_start),
        (inner_right, -reach, &mut out.covered_end),
    ];
    for (x, shift, out) in bounds {
        let column = (x + simd.splat(shift)) * simd.splat(1.0 / CELL as f32);
        simd.truncate(column.max(simd.splat(0.0)).min(end))
            .store(out);
    }
}

/// Merges the samples of `spans` in `column`, at `nearness`, into the cells from `lane` on.
#[cfg_attr(optimised, inline(always))]
fn merge_cells<S: Masking, const SAMPLES: usize>(
    simd: S,
    spans: &[Spans<S::W>],
    column: usize,
    nearness: S::F,
    lane: usize,
    (fars, layers, masks): (&mut Tile<f32>, &mut Tile<f32>, &mut [Tile<u32>]),
) {
    let none = simd.splat_word(0);
    let all = simd.splat_word(!0);
    let far = simd.load(&fars.0[lane..]);
    let layer = simd.load(&layers.0[lane..]);
    let has_layer = simd.less(far, layer);
    let mut new = [none; SAMPLES];
    let mut old = [none; SAMPLES];
    let mut any_new = none;
    let mut only_new = none;
    let mut only_old = none;
    let mut union = all;
    for (s, (spans, masks)) in spans.iter().zip(&*masks).enumerate().take(SAMPLES) {
        new[s] = coverage(simd, spans, column);
        old[s] = simd.load_words(&masks.0[lane..]).and(has_layer);
        any_new = any_new.or(new[s]);
        union = union.and(new[s].or(old[s]));
        only_new = only_new.or(new[s].and_not(old[s]));
        only_old = only_old.or(old[s].and_not(new[s]));
    }
    // A cell is live if the quad covers a sample of it and is nearer than `far`. If the quad covers all that
    // the layer did, the old layer's nearness no longer counts.
    let live = simd.less(far, nearness).and_not(any_new.equals(none));
    let merged = simd.select(only_old.equals(none), nearness, nearness.min(layer));
    let full = union.equals(all);
    // The paper's heuristic: joining a layer that lies far behind would waste the polygon's nearness.
    // So the polygon starts a new layer if it is farther in front of the old one than that is of `far`.
    // Once the masks are full the old layer is used up, and any nearer polygon starts a new one.
    let replaces = live.and(simd.less(simd.select(full, layer, layer + layer - far), nearness));
    let joins = live.and_not(full.or(only_new.equals(none)));
    simd.select(live.and(full), merged, far)
        .store(&mut fars.0[lane..]);
    simd.select(replaces, nearness, simd.select(joins, merged, layer))
        .store(&mut layers.0[lane..]);
    for (s, masks) in masks.iter_mut().enumerate().take(SAMPLES) {
        new[s]
            .and(replaces.or(joins))
            .or(old[s].and_not(replaces))
            .store(&mut masks.0[lane..]);
    }
}

/// Draws quad `i` of `setup`, a strip at a time.
#[cfg_attr(optimised, inline(always))]
fn draw<S: Masking, const SAMPLES: usize>(
    simd: S,
    setup: &Setup,
    i: usize,
    depths: &mut Depths,
    filled: &mut Filled,
) {
    let grid = &{ *depths.grid() };
    let height = CELL_HEIGHT * S::LANES;
    let samples = if SAMPLES > 1 {
        SAMPLES.min(grid.samples as usize)
    } else {
        1
    };
    let (top, bottom) = (setup.first_row[i] as usize, setup.last_row[i] as usize);
    let columns = setup.first_column[i] as usize..setup.last_column[i] as usize + 1;
    let across = simd.splat(setup.across[i]);
    let farthest = simd.splat(setup.farthest[i]);
    let mut narrowed = Columns::default();
    let mut spans = [[[simd.splat_word(0); 2]; CELL_HEIGHT]; SAMPLES];
    for (n, strip) in (top / height..bottom / height + 1).enumerate() {
        let mut touched = columns.clone();
        let mut covered = 0..0;
        if columns.end - columns.start > NARROW {
            if n % S::LANES == 0 {
                narrow(simd, setup, i, strip, grid, &mut narrowed);
            }
            let at = n % S::LANES;
            touched = narrowed.touched_start[at] as usize..narrowed.touched_end[at] as usize;
            covered = narrowed.covered_start[at] as usize..narrowed.covered_end[at] as usize;
        }
        let first_band = strip * S::LANES;
        let end = touched.end;
        let lanes = S::ALL << (top / CELL_HEIGHT).saturating_sub(first_band)
            & S::ALL >> (first_band + S::LANES - 1).saturating_sub(bottom / CELL_HEIGHT);
        let y = simd.load(&FIRST_ROWS) + simd.splat((strip * height) as i32 as f32);
        let down = y.mul_add(simd.splat(setup.down[i]), simd.splat(setup.nearness[i]));
        let (row, lane) = depths.locate(0, first_band);
        let fars = &mut depths.far[row..][..end];
        let layers = &mut depths.layer[row..][..end];
        let masks = &mut depths.masks[row * samples..][..end * samples];
        filled.strips += 1;
        filled.vectors += touched.len().saturating_sub(covered.len()) as u32;

        // Columns in which `far` is already nearer than the quad need no spans, and often that is all of them.
        let mut column = touched.start;
        let step = simd.splat(CELL_WIDTH as f32);
        let mut x = simd.splat((CELL_WIDTH * column) as i32 as f32);
        while column < end
            && simd
                .load(&fars[column].0[lane..])
                .lt(x.mul_add(across, down).max(farthest))
                & lanes
                == 0
        {
            (column, x) = (column + 1, x + step);
        }
        if column >= end {
            continue;
        }
        for (spans, &offset) in spans[..samples].iter_mut().zip(&grid.offsets) {
            *spans = find_spans::<S, SAMPLES>(simd, setup, i, y, grid, offset);
        }
        while column < end {
            // Every sample of a covered cell is at least as near as the quad, whatever the layer holds.
            if covered.contains(&column) {
                for far in &mut fars[column..covered.end] {
                    let nearness = x.mul_add(across, down).max(farthest);
                    nearness
                        .max(simd.load(&far.0[lane..]))
                        .store(&mut far.0[lane..]);
                    x = x + step;
                }
                column = covered.end;
                continue;
            }
            let nearness = x.mul_add(across, down).max(farthest);
            if simd.load(&fars[column].0[lane..]).lt(nearness) & lanes != 0 {
                let cells = (
                    &mut fars[column],
                    &mut layers[column],
                    &mut masks[column * samples..][..samples],
                );
                merge_cells::<S, SAMPLES>(simd, &spans[..samples], column, nearness, lane, cells);
            }
            (column, x) = (column + 1, x + step);
        }
    }
}

/// `SAMPLES` is 1, or else room for any number.
#[cfg_attr(optimised, inline(always))]
pub(super) fn fill<S: Masking, const SAMPLES: usize>(
    simd: S,
    polygons: &Polygons,
    depths: &mut Depths,
) -> Filled {
    let mut setup = Setup::default();
    let mut filled = Filled::default();
    for first in (0..CLUSTER).step_by(S::LANES) {
        let live = polygons.ready >> first & S::ALL;
        if live != 0 {
            let [live, folded] = set_up(simd, polygons, first, live, depths.grid(), &mut setup);
            filled.folded |= folded << first;
            for i in SetBits(live.into()) {
                draw::<S, SAMPLES>(simd, &setup, i % TILE, depths, &mut filled);
            }
        }
    }
    // In units of a whole tile, so that narrower back ends count about the same.
    filled.strips = filled.strips * S::LANES as u32 / TILE as u32;
    filled.vectors = filled.vectors * S::LANES as u32 / TILE as u32;
    filled
}
