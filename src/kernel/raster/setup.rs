//! From quads' corners to their edges and depth planes, a quad to a lane.
//!
//! A convex quad is the points between its left edges and its right ones, within its bounding box. It
//! has up to three of either kind, and a level edge is left to the box. Each edge moves outward by
//! [`POLYGON_GROWTH`], so a sample on an edge that two polygons share is covered by both.
//!
//! The depth plane takes its gradient from the two diagonals, and is then lowered until no corner lies
//! under it. So it is never nearer than either triangle, however the quad is bent or the gradient is
//! rounded.

use super::data::{CELL_WIDTH, Grid, POLYGON_GROWTH, Polygons, TILE};
use super::spans::PIXEL;
use crate::simd::{Masking, Vector, Words};

/// An edge that rises by less is level. Its slope could overflow, and the box is as good as it is.
const LEAST_RISE: f32 = 1e-5;
/// An offset that keeps a missing edge out of the way.
const NO_EDGE: f32 = 1e9;
/// A quad is a sliver, whose gradient is mostly rounding, if its box is this many times as large.
/// It is then as far all over as its farthest corner. Arbitrary.
const SLIVER: f32 = 1e4;
/// A quad is left to be drawn as two triangles if one plane would lose this share of its nearness. Tuned.
const MOST_BEND: f32 = 1.0 / 128.0;
/// From a cell's first pixel centre to its middle.
const TO_MIDDLE: [f32; 2] = [3.5, 1.5];
/// The depth plane is evaluated this many pixels farther out than need be, which covers the growth and
/// all rounding of positions: under 0.01 pixel at the greatest size.
const DEPTH_MARGIN: f32 = 0.1;

/// A lane of each field is a quad.
#[derive(Default)]
pub(super) struct Setup {
    /// The bounding box: x in the bits of `spans.rs`, and y in pixels.
    pub(super) left: [f32; TILE],
    pub(super) right: [f32; TILE],
    pub(super) top: [f32; TILE],
    pub(super) bottom: [f32; TILE],
    /// The first and the last column of cells, and row of pixels, that it may touch.
    pub(super) first_column: [u32; TILE],
    pub(super) last_column: [u32; TILE],
    pub(super) first_row: [u32; TILE],
    pub(super) last_row: [u32; TILE],
    pub(super) lefts: [Edges; 3],
    pub(super) rights: [Edges; 3],
    /// The depth plane: in the cell that starts at `(x, y)`, the quad is no farther than
    /// `across * x + down * y + nearness`.
    pub(super) across: [f32; TILE],
    pub(super) down: [f32; TILE],
    pub(super) nearness: [f32; TILE],
    /// The nearness of its farthest corner, which bounds it too.
    pub(super) farthest: [f32; TILE],
}

/// `x = slope * y + offset`, in the bits of `spans.rs`.
#[derive(Default)]
pub(super) struct Edges {
    pub(super) slope: [f32; TILE],
    pub(super) offset: [f32; TILE],
}

/// The x, y and nearness of each corner.
type Quad<F> = [[F; 3]; 4];

#[cfg_attr(optimised, inline(always))]
fn nearest_whole<S: Masking>(simd: S, value: S::F) -> S::F {
    value + simd.splat(crate::simd::ROUNDER) - simd.splat(crate::simd::ROUNDER)
}

/// Sorts the four edges into left and right ones, by whether they rise or fall. `orientation` is the sign of
/// the area.
#[cfg_attr(optimised, inline(always))]
fn set_edges<S: Masking>(simd: S, quad: &Quad<S::F>, orientation: S::F, out: &mut Setup) {
    let zero = simd.splat(0.0);
    let pixel = simd.splat(PIXEL);
    // The first three edges have a place each, and the fourth takes those that they leave.
    let mut fourth = [[zero, simd.splat(-NO_EDGE)], [zero, simd.splat(NO_EDGE)]];
    for k in [3, 0, 1, 2] {
        let (from, to) = (quad[k], quad[(k + 1) % 4]);
        let rise = to[1] - from[1];
        let slope = (to[0] - from[0]) * pixel / rise;
        let offset = from[0].mul_add(pixel, pixel) - slope * from[1];
        let growth = (slope.abs() + pixel) * simd.splat(POLYGON_GROWTH);
        let is_left = simd.less(rise * orientation, simd.splat(-LEAST_RISE));
        let is_right = simd.less(simd.splat(LEAST_RISE), rise * orientation);
        let left = [
            simd.select(is_left, slope, fourth[0][0]),
            simd.select(is_left, offset - growth, fourth[0][1]),
        ];
        let right = [
            simd.select(is_right, slope, fourth[1][0]),
            simd.select(is_right, offset + growth, fourth[1][1]),
        ];
        if k == 3 {
            fourth = [left, right];
            continue;
        }
        for ([slope, offset], out) in [(left, &mut out.lefts[k]), (right, &mut out.rights[k])] {
            slope.store(&mut out.slope);
            offset.store(&mut out.offset);
        }
    }
}

/// Sets up the `live` quads from `first` on. Returns those to draw, and those that are folded.
#[cfg_attr(optimised, inline(always))]
pub(super) fn set_up<S: Masking>(
    simd: S,
    polygons: &Polygons,
    first: usize,
    mut live: u32,
    grid: &Grid,
    out: &mut Setup,
) -> [u32; 2] {
    let zero = simd.splat(0.0);
    let pixel = simd.splat(PIXEL);
    let mut quad = [[zero; 3]; 4];
    for (value, column) in quad.as_flattened_mut().iter_mut().zip(&polygons.corners) {
        *value = simd.load(&column[first..]);
    }
    let [a, b, c, d] = quad;
    let (mut low, mut high) = (a, a);
    for k in 0..3 {
        low[k] = a[k].min(b[k]).min(c[k].min(d[k]));
        high[k] = a[k].max(b[k]).max(c[k].max(d[k]));
    }

    // Rounding to the nearest from half a pixel inside gives the first and the last pixel.
    let inset = simd.splat(0.5 - POLYGON_GROWTH - grid.reach);
    for (k, (scale, [out_first, out_last])) in [
        (
            1.0 / CELL_WIDTH as f32,
            [&mut out.first_column, &mut out.last_column],
        ),
        (1.0, [&mut out.first_row, &mut out.last_row]),
    ]
    .into_iter()
    .enumerate()
    {
        let start = nearest_whole(simd, low[k] + inset).max(zero);
        let end = nearest_whole(simd, high[k] - inset).min(simd.splat((grid.size[k] - 1) as f32));
        live &= start.le(end);
        simd.truncate(start * simd.splat(scale)).store(out_first);
        simd.truncate(end * simd.splat(scale)).store(out_last);
    }
    if live == 0 {
        return [0, 0];
    }
    low[0]
        .mul_add(pixel, simd.splat(PIXEL * (1.0 - POLYGON_GROWTH)))
        .store(&mut out.left);
    high[0]
        .mul_add(pixel, simd.splat(PIXEL * (1.0 + POLYGON_GROWTH)))
        .store(&mut out.right);
    (low[1] - simd.splat(POLYGON_GROWTH)).store(&mut out.top);
    (high[1] + simd.splat(POLYGON_GROWTH)).store(&mut out.bottom);

    let u = [c[0] - a[0], c[1] - a[1], c[2] - a[2]];
    let v = [d[0] - b[0], d[1] - b[1], d[2] - b[2]];
    let area = u[0] * v[1] - u[1] * v[0];
    let orientation = simd.select(simd.less(area, zero), simd.splat(-1.0), simd.splat(1.0));
    set_edges(simd, &quad, orientation, out);

    let padding = simd.splat(CELL_WIDTH as f32);
    let box_area = (high[0] - low[0] + padding) * (high[1] - low[1] + padding);
    let scale = simd.select(
        simd.less(box_area, area.abs() * simd.splat(SLIVER)),
        simd.splat(1.0) / area,
        zero,
    );
    let across = (u[2] * v[1] - v[2] * u[1]) * scale;
    let down = (v[2] * u[0] - u[2] * v[0]) * scale;
    // The plane is parallel to both diagonals, so `c` lies as far from it as `a`, but for rounding.
    let mut lowest = a[2];
    let mut least_turn = simd.splat(f32::INFINITY);
    let mut heights = [a[2]; 4];
    for k in 0..4 {
        let before = quad[(k + 3) % 4];
        let at = quad[k];
        let after = quad[(k + 1) % 4];
        heights[k] = across.mul_add(a[0] - at[0], down.mul_add(a[1] - at[1], at[2]));
        lowest = lowest.min(heights[k]);
        let turn =
            (at[0] - before[0]) * (after[1] - at[1]) - (at[1] - before[1]) * (after[0] - at[0]);
        least_turn = least_turn.min(turn * orientation);
    }
    let to_farthest = across.abs().mul_add(
        simd.splat(TO_MIDDLE[0] + grid.reach + DEPTH_MARGIN),
        down.abs() * simd.splat(TO_MIDDLE[1] + grid.reach + DEPTH_MARGIN),
    );
    let at_origin = across.mul_add(
        simd.splat(TO_MIDDLE[0]) - a[0],
        down.mul_add(simd.splat(TO_MIDDLE[1]) - a[1], lowest - to_farthest),
    );
    at_origin.store(&mut out.nearness);
    across.store(&mut out.across);
    down.store(&mut out.down);
    low[2].store(&mut out.farthest);

    let is_quad = zero.lt((d[0] - c[0]).abs() + (d[1] - c[1]).abs());
    let bent = (low[2] * simd.splat(MOST_BEND)).lt((heights[1] - heights[0]).abs());
    let folded = live & is_quad & (least_turn.lt(zero) | bent);
    let front = zero.lt(area.abs()) & zero.le(area * simd.splat(polygons.facing));
    [live & front & !folded, folded]
}
