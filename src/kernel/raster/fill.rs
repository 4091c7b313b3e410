//! Drawing triangles: set up a vector of them at once, then walk each one's tiles.
//! Along x, edges and bounds are in the units of `spans.rs`.

use super::data::{CELL_HEIGHT, CELL_WIDTH, CLUSTER, Depths, GROWTH, ROWS, TILE, Tile, Triangles};
use super::spans::{CELL, Spans, coverage, span};
use crate::simd::{Masking, Vector, Words};
use crate::visibility::SetBits;

/// A level edge is given this much rise.
const LEAST_RISE: f32 = 1e-5;
/// A triangle at most this many cells wide is not worth narrowing down for each row of tiles.
const NARROW: usize = 4;
/// From a cell's middle to its outermost pixel centres, and a tenth of a pixel for rounding.
const HALF_CELL: [f32; 2] = [3.6, 1.6];

/// A lane of each field is a triangle.
struct Setup {
    /// The first pixel and the one past the last, in units of x. Then the first and the last row.
    bounds: [[f32; TILE]; 4],
    /// Two left edges and two right ones, as slopes and offsets.
    edges: [[[f32; TILE]; 2]; 4],
    /// A cell is no farther than `a * x + b * y + c` at its first pixel, nor than the fourth.
    plane: [[f32; TILE]; 4],
}

#[cfg_attr(optimised, inline(always))]
fn round<S: Masking>(simd: S, value: S::F) -> S::F {
    value + simd.splat(12_582_912.0) - simd.splat(12_582_912.0)
}

/// The edge from `top` to `bottom`, as a slope and an offset, grown toward `side`: -1 or 1.
#[cfg_attr(optimised, inline(always))]
fn edge<S: Masking>(simd: S, top: [S::F; 2], bottom: [S::F; 2], side: S::F) -> [S::F; 2] {
    let four = simd.splat(4.0);
    let slope = (bottom[0] - top[0]) * four / (bottom[1] - top[1]).max(simd.splat(LEAST_RISE));
    let growth = (slope.abs() + four) * simd.splat(GROWTH);
    [
        slope,
        growth.mul_add(side, top[0].mul_add(four, four) - slope * top[1]),
    ]
}

/// Sets up the `live` triangles from `first` on, and returns those that may cover a pixel centre.
#[cfg_attr(optimised, inline(always))]
fn set_up<S: Masking>(
    simd: S,
    triangles: &Triangles,
    first: usize,
    live: u32,
    size: [u32; 2],
    out: &mut Setup,
) -> u32 {
    let zero = simd.splat(0.0);
    let mut all = [zero; 9];
    for (value, column) in all.iter_mut().zip(&triangles.corners) {
        *value = simd.load(&column[first..]);
    }
    let [ax, ay, az, bx, by, bz, cx, cy, cz] = all;
    let (low, high) = (
        [ax.min(bx).min(cx), ay.min(by).min(cy)],
        [ax.max(bx).max(cx), ay.max(by).max(cy)],
    );
    let (mut start, mut end, inset) = (low, high, simd.splat(0.5 - GROWTH));
    for k in 0..2 {
        start[k] = round(simd, low[k] + inset).max(zero);
        end[k] = round(simd, high[k] - inset).min(simd.splat((size[k] - 1) as f32));
    }
    let live = live & start[0].le(end[0]) & start[1].le(end[1]);
    if live == 0 {
        return 0;
    }
    (start[0] * simd.splat(4.0)).store(&mut out.bounds[0]);
    end[0]
        .mul_add(simd.splat(4.0), simd.splat(4.0))
        .store(&mut out.bounds[1]);
    start[1].store(&mut out.bounds[2]);
    end[1].store(&mut out.bounds[3]);

    // A sliver's gradient is mostly rounding, so it is as far all over as its farthest corner.
    let (u, v) = ([bx - ax, by - ay, bz - az], [cx - ax, cy - ay, cz - az]);
    let area = u[0] * v[1] - u[1] * v[0];
    let spread = (high[0] - low[0] + simd.splat(8.0)) * (high[1] - low[1] + simd.splat(8.0));
    let steady = simd.less(spread, area.abs() * simd.splat(1e4));
    let scale = simd.select(steady, simd.splat(1.0) / area, zero);
    let (a, b) = (
        (u[2] * v[1] - v[2] * u[1]) * scale,
        (v[2] * u[0] - u[2] * v[0]) * scale,
    );
    let (farthest, nearest) = (az.min(bz).min(cz), az.max(bz).max(cz));
    let error = (nearest - farthest) * spread * scale.abs() * simd.splat(2e-6);
    let dip = a.abs().mul_add(
        simd.splat(HALF_CELL[0]),
        b.abs().mul_add(simd.splat(HALF_CELL[1]), error),
    );
    let c = a.mul_add(
        simd.splat(3.5) - ax,
        b.mul_add(simd.splat(1.5) - ay, az - dip),
    );
    for (value, column) in [a, b, simd.select(steady, c, farthest), farthest]
        .into_iter()
        .zip(&mut out.plane)
    {
        value.store(column);
    }

    let mut sorted = [[ax, ay], [bx, by], [cx, cy]];
    for i in [0, 1, 0] {
        let (p, q) = (sorted[i], sorted[i + 1]);
        let swap = simd.less(q[1], p[1]);
        sorted[i] = [simd.select(swap, q[0], p[0]), p[1].min(q[1])];
        sorted[i + 1] = [simd.select(swap, p[0], q[0]), p[1].max(q[1])];
    }
    let [top, middle, bottom] = sorted;
    let bulges_right = simd.less(
        (middle[1] - top[1]) * (bottom[0] - top[0]),
        (middle[0] - top[0]) * (bottom[1] - top[1]),
    );
    let side = simd.select(bulges_right, simd.splat(1.0), simd.splat(-1.0));
    let long = edge(simd, top, bottom, zero - side);
    for (i, short) in [
        edge(simd, top, middle, side),
        edge(simd, middle, bottom, side),
    ]
    .into_iter()
    .enumerate()
    {
        for k in 0..2 {
            simd.select(bulges_right, long[k], short[k])
                .store(&mut out.edges[i][k]);
            simd.select(bulges_right, short[k], long[k])
                .store(&mut out.edges[2 + i][k]);
        }
    }
    live
}

/// Each of a band's four rows: its first pixel and the one past its last, in units of x.
#[cfg_attr(optimised, inline(always))]
fn spans<S: Masking>(
    simd: S,
    setup: &Setup,
    i: usize,
    first_rows: S::F,
    size: [u32; 2],
) -> Spans<S::W> {
    let (start, end) = (
        simd.splat(setup.bounds[0][i]),
        simd.splat(setup.bounds[1][i]),
    );
    let (top, bottom) = (
        simd.splat(setup.bounds[2][i]),
        simd.splat(setup.bounds[3][i]),
    );
    let mut spans = [[simd.splat_word(0); 2]; CELL_HEIGHT];
    for (row, out) in spans.iter_mut().enumerate() {
        // Pixels off the screen follow the last on it, or a cell at the edge would never be full.
        let y = (first_rows + simd.splat(row as f32)).min(simd.splat((size[1] - 1) as f32));
        let mut x = [y; 4];
        for (x, [slopes, offsets]) in x.iter_mut().zip(&setup.edges) {
            *x = y.mul_add(simd.splat(slopes[i]), simd.splat(offsets[i]));
        }
        let left = x[0].max(x[1]).max(start).min(end);
        let mut right = x[2].min(x[3]).min(end).max(left);
        if !(size[0] as usize).is_multiple_of(CELL_WIDTH) {
            let edge = (4 * size[0]) as f32;
            right = simd.select(
                simd.less(right, simd.splat(edge)),
                right,
                simd.splat(edge + CELL as f32),
            );
        }
        let right = simd.select(simd.less(y, top).or(simd.less(bottom, y)), left, right);
        *out = span(simd, left, right);
    }
    spans
}

/// The columns that the rows from `top` to `bottom` touch, and then those that they cover.
#[cfg_attr(optimised, inline(always))]
fn narrow(setup: &Setup, i: usize, top: f32, bottom: f32) -> [usize; 4] {
    let (min, max) = (<f32 as Vector>::min, <f32 as Vector>::max);
    let (start, end) = (setup.bounds[0][i], setup.bounds[1][i]);
    let (mut low, mut high) = ([0.0; 4], [0.0; 4]);
    for (k, [slopes, offsets]) in setup.edges.iter().enumerate() {
        let ends = [
            slopes[i] * top + offsets[i],
            slopes[i] * bottom + offsets[i],
        ];
        (low[k], high[k]) = (min(ends[0], ends[1]), max(ends[0], ends[1]));
    }
    let bounds = [
        max(low[0], low[1]),
        min(high[2], high[3]) + 28.0,
        max(high[0], high[1]),
        min(low[2], low[3]),
    ];
    let x = [
        min(max(bounds[0], start), end),
        min(max(bounds[1], start), end + 28.0),
        min(max(bounds[2], start), end) + 28.0,
        min(max(bounds[3], start), end),
    ];
    x.map(|x| x as i32 as usize / CELL)
}

/// Merges the pixels of `spans` in `column`, at `nearness`, into the cells from `lane` on.
#[cfg_attr(optimised, inline(always))]
fn merge<S: Masking>(
    simd: S,
    spans: &Spans<S::W>,
    column: usize,
    nearness: S::F,
    lane: usize,
    (fars, layers, masks): (&mut Tile<f32>, &mut Tile<f32>, &mut Tile<u32>),
) {
    let (none, all, far) = (
        simd.splat_word(0),
        simd.splat_word(!0),
        simd.load(&fars.0[lane..]),
    );
    let nearer = simd.less(far, nearness);
    if far.lt(nearness) == 0 {
        return;
    }
    let covered = coverage(simd, spans, column);
    let live = nearer.and_not(covered.equals(none));
    let layer = simd.load(&layers.0[lane..]);
    let mask = simd.load_words(&masks.0[lane..]).and(simd.less(far, layer));
    let union = mask.or(covered);
    let merged = simd.select(union.equals(covered), nearness, nearness.min(layer));
    let full = union.equals(all);
    // A layer that is still filling gives way only to what is nearer to the eye than it is to `far`.
    let replaces = live.and(simd.less(simd.select(full, layer, layer + layer - far), nearness));
    let grows = live.and_not(full.or(union.equals(mask)));
    simd.select(live.and(full), merged, far)
        .store(&mut fars.0[lane..]);
    simd.select(replaces, nearness, simd.select(grows, merged, layer))
        .store(&mut layers.0[lane..]);
    replaces
        .select(covered, grows.select(union, mask))
        .store(&mut masks.0[lane..]);
}

#[cfg_attr(optimised, inline(always))]
fn draw<S: Masking>(simd: S, setup: &Setup, i: usize, depths: &mut Depths) {
    let (size, columns, rows) = (depths.size(), depths.columns(), CELL_HEIGHT * S::LANES);
    let [start, end, top, bottom] = setup.bounds.each_ref().map(|all| all[i] as i32 as usize);
    let (across, farthest) = (simd.splat(setup.plane[0][i]), simd.splat(setup.plane[3][i]));
    for strip in top / rows..bottom / rows + 1 {
        let (first, last) = (strip * rows, strip * rows + rows - 1);
        let (mut touched, mut covered) = (start / CELL..end.div_ceil(CELL), 0..0);
        if touched.len() > NARROW {
            let [a, b, c, d] = narrow(
                setup,
                i,
                first.max(top) as i32 as f32,
                last.min(bottom) as i32 as f32,
            );
            touched = a..b;
            if top <= first && last.min(size[1] as usize - 1) <= bottom && c < d {
                covered = c..d;
            }
        }
        let y = simd.load(&ROWS) + simd.splat(first as i32 as f32);
        let spans = spans(simd, setup, i, y, size);
        let down = y.mul_add(simd.splat(setup.plane[1][i]), simd.splat(setup.plane[2][i]));
        let (row, lane) = (strip * S::LANES / TILE * columns, strip * S::LANES % TILE);
        let end = touched.end;
        let (fars, layers, masks) = (
            &mut depths.far[row..][..end],
            &mut depths.layer[row..][..end],
            &mut depths.masks[row..][..end],
        );
        let mut column = touched.start;
        let mut x = simd.splat((CELL_WIDTH * column) as i32 as f32);
        while column < end {
            if column == covered.start && !covered.is_empty() {
                for far in &mut fars[covered.clone()] {
                    x.mul_add(across, down)
                        .max(farthest)
                        .max(simd.load(&far.0[lane..]))
                        .store(&mut far.0[lane..]);
                    x = x + simd.splat(CELL_WIDTH as f32);
                }
                column = covered.end;
                continue;
            }
            let cells = (&mut fars[column], &mut layers[column], &mut masks[column]);
            merge(
                simd,
                &spans,
                column,
                x.mul_add(across, down).max(farthest),
                lane,
                cells,
            );
            x = x + simd.splat(CELL_WIDTH as f32);
            column += 1;
        }
    }
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn fill<S: Masking>(simd: S, triangles: &Triangles, depths: &mut Depths) {
    let mut setup = Setup {
        bounds: [[0.0; TILE]; 4],
        edges: [[[0.0; TILE]; 2]; 4],
        plane: [[0.0; TILE]; 4],
    };
    for first in (0..CLUSTER).step_by(S::LANES) {
        let live = triangles.easy >> first & S::ALL;
        if live != 0 {
            for i in SetBits(set_up(simd, triangles, first, live, depths.size(), &mut setup).into())
            {
                draw(simd, &setup, i % TILE, depths);
            }
        }
    }
}
