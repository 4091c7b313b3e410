//! Stage 1 for world-space boxes: the plane test itself, at three multiply-adds a corner.
//!
//! The signs of a normal tell which columns hold every box's farthest and nearest corner along it,
//! so the choice is made per plane and not per box. Several groups share the work of choosing.

use core::hint::select_unpredictable;
use core::ops::Range;

use super::centre::{merge, record};
use super::load::{PAD, group_start};
use super::stages::{Chunk, Keep};
use super::vector3::{Vector3, vector3};
use crate::frustum::planes::Planes;
use crate::kernel::source::{GROUP, Source};
use crate::shape::ORDINARY;
use crate::simd::{Simd, Vector, prefetch};

/// The pad of stage 2, and as much again for the rounding here and there.
const MARGIN: f32 = 2.0 * PAD;
/// Scaling by this and back turns a magnitude at which a distance could overflow into infinity.
const OVERFLOW: f32 = 1e19;

/// How many groups ahead the kernel asks for memory when they are scattered. Tuned.
const SCATTERED_AHEAD: usize = 8;

struct Boxes<'a> {
    columns: [&'a [f32]; 6],
    magnitudes: &'a [f32],
}

/// The distance within which a box is doubtful. It is no finite number for a non-finite or empty box.
#[cfg_attr(optimised, inline(always))]
fn margin<S: Simd>(simd: S, columns: &[&[f32]; 6], at: usize) -> S::F {
    let min = vector3!(k => simd.load(&columns[k][at..]));
    let size = vector3!(k => simd.load(&columns[3 + k][at..])) - min;
    let magnitude = (min.abs() + size).sum() * simd.splat(OVERFLOW);
    size.spoil_if_negative(
        magnitude.mul_add(simd.splat(MARGIN / OVERFLOW), simd.splat(ORDINARY.start)),
    )
}

/// Groups `first..first + N`, which are read from `starts` within `window`.
#[cfg_attr(optimised, inline(always))]
fn together<S: Simd, const N: usize>(
    simd: S,
    keep: Keep,
    source: &Boxes,
    planes: &Planes,
    (first, window, starts): (usize, Range<usize>, [usize; N]),
    chunk: &mut Chunk,
) {
    let span = window.len();
    let mut columns = source.columns;
    for column in &mut columns {
        *column = &column[window.start..][..span];
    }
    let mut magnitude = f32::INFINITY.to_bits();
    if let Some(stored) = source
        .magnitudes
        .get(window.start / GROUP..)
        .and_then(|rest| rest.get(..span.div_ceil(GROUP)))
    {
        // Positive floats order as their bits do.
        magnitude = starts.iter().fold(0, |magnitude, start| {
            stored[start / GROUP].to_bits().max(magnitude)
        });
    }
    let stored = f32::from_bits(magnitude) * MARGIN + ORDINARY.start;

    // No box here reaches a plane this far out, as a far plane often is: `√3 × magnitude`, and more.
    let too_far = 2.0 * f32::from_bits(magnitude) + 2.0 * stored;

    let mut bits = [[0; 2]; N];
    for part in 0..GROUP / S::LANES {
        let lane = part * S::LANES;
        // The least distances: of the farthest corner, and the two least of the nearest.
        let [mut far, mut near, mut next_near] = [[simd.splat(f32::INFINITY); N]; 3];
        for plane in planes.used() {
            if plane.offset > too_far {
                continue;
            }
            let normal = Vector3::splat(simd, &plane.normal);
            let offset = simd.splat(plane.offset);
            let rises = plane.rises;
            let high = vector3!(k => select_unpredictable(rises[k], columns[3 + k], columns[k])).0;
            let low = vector3!(k => select_unpredictable(rises[k], columns[k], columns[3 + k])).0;
            for i in 0..N {
                let corner = vector3!(k => simd.load(&high[k][..span][starts[i] + lane..]));
                far[i] = far[i].min(normal.dot_add(corner, offset));
                if keep != Keep::Passing {
                    let corner = vector3!(k => simd.load(&low[k][..span][starts[i] + lane..]));
                    let distance = normal.dot_add(corner, offset);
                    next_near[i] = next_near[i].min(near[i].max(distance));
                    near[i] = near[i].min(distance);
                }
            }
        }
        let mut margins = [simd.splat(stored); N];
        if stored == f32::INFINITY {
            for i in 0..N {
                margins[i] = margin(simd, &columns, starts[i] + lane);
            }
        }
        for i in 0..N {
            let least = match keep {
                Keep::Passing => far[i],
                Keep::Touching => far[i].min(next_near[i]),
                Keep::Whole => near[i],
            };
            merge(
                &mut bits[i],
                Vector::lt_both([margins[i], least], [far[i], simd.splat(0.0) - margins[i]]),
                lane,
            );
        }
    }
    for (i, bits) in bits.into_iter().enumerate() {
        record(chunk, first + i, bits);
    }
}

#[cfg_attr(optimised, inline(always))]
fn scattered<S: Simd, const N: usize>(
    simd: S,
    keep: Keep,
    source: &Boxes,
    planes: &Planes,
    first: usize,
    chunk: &mut Chunk,
) {
    let mut starts = [0; N];
    for (start, &given) in starts.iter_mut().zip(&chunk.starts[first..first + N]) {
        *start = group_start(given, source.columns[0].len());
    }
    for &ahead in chunk.starts[..chunk.len()]
        .iter()
        .skip(first + SCATTERED_AHEAD)
        .take(N)
    {
        for column in source.columns {
            prefetch(column, ahead as usize);
        }
    }
    together(
        simd,
        keep,
        source,
        planes,
        (first, 0..source.columns[0].len(), starts),
        chunk,
    );
}

/// `keep` is a constant, and `N` as many groups as it leaves registers for.
#[cfg_attr(optimised, inline(always))]
pub(super) fn corner<S: Simd, const N: usize>(
    simd: S,
    keep: Keep,
    source: &Source,
    planes: &Planes,
    chunk: &mut Chunk,
) {
    let source = &Boxes {
        columns: *source
            .world_columns()
            .expect("world-space boxes in columns"),
        magnitudes: source.magnitudes,
    };
    let mut first = 0;
    let len = chunk.len();
    // Groups at fixed offsets from one start need one bounds check and one address register.
    while chunk.consecutive && first + N <= len {
        let start = chunk.starts[first] as usize;
        if start + N * GROUP > source.columns[0].len() {
            break;
        }
        let groups = (
            first,
            start..start + N * GROUP,
            core::array::from_fn(|i| i * GROUP),
        );
        together::<S, N>(simd, keep, source, planes, groups, chunk);
        first += N;
    }
    while first + 4 <= len {
        scattered::<S, 4>(simd, keep, source, planes, first, chunk);
        first += 4;
    }
    // The last pair may take in a stale group, whose bits nobody reads.
    while first < len {
        scattered::<S, 2>(simd, keep, source, planes, first, chunk);
        first += 2;
    }
}
