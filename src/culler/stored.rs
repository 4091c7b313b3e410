//! Stage 1 over a store's proxies in index order, a region at a time. `mapped.rs` takes the others.

use core::ops::Range;

use super::mapped::{self, Part};
use super::pipeline::Pipeline;
use crate::kernel::proxies::{BLOCK, REGION, RegionScratch};
use crate::kernel::source::{GROUP, Source};
use crate::kernel::stages::{Chunk, GROUPS, join};
use crate::query::Query;
use crate::simd::SetBits;
use crate::store::proxies::{Blocks, Proxies, SEGMENT, Segment};

/// With more doubts than this, a block of world-space boxes is cheaper through `corner`. Tuned.
const CROWD: u32 = 12;

/// Writes the words of the first objects of `range`, as far as proxies serve, and returns where they end.
/// The range lies within one segment.
pub(super) fn first_stage(
    pipeline: &mut Pipeline,
    source: &Source,
    proxies: &Proxies,
    range: Range<usize>,
    scratch: &mut RegionScratch,
) -> usize {
    let plain = is_plain(pipeline, source);
    if range.start >= proxies.len() || plain && range.len() < 4 * REGION * BLOCK {
        return range.start;
    }
    let (segment, base) = (
        &proxies.segments[range.start / SEGMENT],
        range.start - range.start % SEGMENT,
    );
    let range = range.start..range.end.min(proxies.len());
    if range.start == base {
        segment.count_cull();
    }
    if segment.is_sorted() {
        return mapped::cull_sorted(
            pipeline,
            source,
            Part::of(proxies, base),
            range,
            plain,
            scratch,
        );
    }
    let end = cull_direct(pipeline, source, segment, range.clone(), scratch);
    if segment.mapped.blocks.len() > 0 {
        mapped::cull(
            pipeline,
            source,
            Part::of(proxies, base),
            range.start..end,
            false,
            scratch,
        );
    }
    end
}

/// The bits of vacant lanes are left clear.
#[cfg_attr(optimised, inline(always))]
fn cull_direct(
    pipeline: &mut Pipeline,
    source: &Source,
    segment: &Segment,
    range: Range<usize>,
    scratch: &mut RegionScratch,
) -> usize {
    let (direct, base) = (&segment.direct, range.start - range.start % SEGMENT);
    let all = (range.start - base) / BLOCK..(range.end - base) / BLOCK;
    for region in all.start / REGION..all.end.div_ceil(REGION) {
        let blocks = (region * REGION).max(all.start)..((region + 1) * REGION).min(all.end);
        let (first, len) = (base + blocks.start * BLOCK, blocks.len());
        let word = (first - pipeline.output.start) / BLOCK;
        let outside = direct.is_region_outside(region, &pipeline.query.frustum.rounded);
        let outliers = &direct.outliers[blocks.clone()];
        if outside && outliers.iter().fold(0, |any, word| any | word) == 0 {
            pipeline.output.write(word, len, |words| words.fill(0));
            continue;
        }
        let doubts = outside
            || test_region(
                pipeline,
                source,
                (direct, base),
                blocks.clone(),
                !0,
                scratch,
            );
        if outside {
            (scratch.kept, scratch.crossing) = ([0; REGION], 0);
            scratch.doubtful[..len].copy_from_slice(outliers);
        }
        if doubts && segment.mapped.blocks.len() > 0 {
            for (i, vacant) in direct.vacant[blocks].iter().enumerate().take(REGION) {
                scratch.kept[i] &= !vacant;
                scratch.doubtful[i] &= !vacant;
            }
        }
        pipeline.output.write(word, len, |words| {
            words.copy_from_slice(&scratch.kept[..len])
        });
        if doubts {
            pipeline.take_words(first, &scratch.doubtful[..len], Some(source));
        }
        // Boxes in no order gain nothing from their blocks' boxes.
        if scratch.crossing == u32::MAX && is_plain(pipeline, source) {
            return first + len * BLOCK;
        }
    }
    range.end
}

/// Clears the bits of the candidates that have proxies and are outside, and returns where they end.
pub(super) fn refine(pipeline: &mut Pipeline, source: &Source, proxies: &Proxies) -> usize {
    let scratch = &mut RegionScratch::new();
    for (base, segment) in (0..proxies.len()).step_by(SEGMENT).zip(&proxies.segments) {
        if segment.is_sorted() {
            mapped::refine(pipeline, source, Part::of(proxies, base), scratch);
            continue;
        }
        // A vacant lane is an outlier, so its object is tested by its index.
        for first in (0..segment.direct.len()).step_by(REGION) {
            let blocks = first..(first + REGION).min(segment.direct.len());
            let words = base / BLOCK + blocks.start..base / BLOCK + blocks.end;
            // A block with one candidate is cheaper by index.
            let several = |word: &u64| u32::from(word & word.wrapping_sub(1) != 0);
            let candidates = pipeline.output.visible[words.clone()].iter().rev();
            let wanted = candidates.fold(0, |wanted, word| wanted << 1 | several(word));
            test_region(
                pipeline,
                source,
                (&segment.direct, base),
                blocks,
                wanted,
                scratch,
            );
            for (i, word) in pipeline.output.visible[words.clone()]
                .iter_mut()
                .enumerate()
            {
                *word &= scratch.kept[i] | scratch.doubtful[i];
                scratch.doubtful[i] &= *word;
            }
            pipeline.take_words(
                words.start * BLOCK,
                &scratch.doubtful[..words.len()],
                Some(source),
            );
        }
    }
    proxies.len()
}

/// Whether the query is the plane test on world-space boxes. `corner` doubts none of those, and
/// costs less than their proxies' doubts would.
fn is_plain(pipeline: &Pipeline, source: &Source) -> bool {
    source.world_columns().is_some() && !pipeline.query.exact && pipeline.output.inside.is_none()
}

/// Fills `kept` and `doubtful` for some `blocks` of one region by their proxies, and tells whether there may
/// be doubts. Those without a bit in `wanted` may be left all doubtful. `by_sphere` sees the blocks' verdicts.
/// If it returns `false`, the blocks that are left in `crossing` get none for their objects.
#[cfg_attr(optimised, inline(always))]
pub(super) fn test_proxies(
    (query, whole): (Query, bool),
    all: &Blocks,
    blocks: Range<usize>,
    wanted: u32,
    by_sphere: impl FnOnce(&RegionScratch) -> bool,
    scratch: &mut RegionScratch,
) -> bool {
    let (planes, present) = (&query.frustum.rounded, u32::MAX >> (REGION - blocks.len()));
    (scratch.inside, scratch.crossing) = (0, !0);
    if wanted != 0 {
        query
            .stages
            .block_boxes(&all.lattices[blocks.clone()], planes, scratch);
    }
    (scratch.kept, scratch.doubtful) = ([0; REGION], [0; REGION]);
    SetBits(scratch.inside.into()).for_each(|i| scratch.kept[i % REGION] = !0);
    let crossing = scratch.crossing & present;
    SetBits((crossing & !wanted).into()).for_each(|i| scratch.doubtful[i % REGION] = !0);
    scratch.crossing = crossing & wanted;
    if by_sphere(scratch) && scratch.crossing != 0 {
        query
            .stages
            .proxies(&all.proxies[blocks.clone()], planes, whole, scratch);
    }

    let outliers = &all.outliers[blocks];
    let some_outliers = outliers.iter().fold(0, |any, word| any | word) != 0;
    if some_outliers {
        for ((kept, doubtful), outliers) in scratch
            .kept
            .iter_mut()
            .zip(&mut scratch.doubtful)
            .zip(outliers)
        {
            (*kept, *doubtful) = (*kept & !outliers, *doubtful | outliers);
        }
    }
    some_outliers || crossing != 0
}

/// [`test_proxies`] for blocks in index order from the object `base`, whose boxes can also be read in place.
#[cfg_attr(optimised, inline(always))]
fn test_region(
    pipeline: &Pipeline,
    source: &Source,
    (direct, base): (&Blocks, usize),
    blocks: Range<usize>,
    wanted: u32,
    scratch: &mut RegionScratch,
) -> bool {
    let (plain, first) = (is_plain(pipeline, source), base / BLOCK + blocks.start);
    let question = (pipeline.query, pipeline.output.inside.is_some());
    let doubts = test_proxies(question, direct, blocks, wanted, |_| !plain, scratch);
    if source.world_columns().is_some() {
        let mut crowded = u64::from(scratch.crossing);
        if !plain {
            let crowds = SetBits(crowded).filter(|&i| scratch.doubtful[i].count_ones() > CROWD);
            crowded = crowds.fold(0, |all, i| all | 1 << i);
        }
        test_corners(pipeline, source, first, crowded, scratch);
    }
    doubts
}

/// Takes the `chosen` blocks of world-space boxes through the plane test whole.
fn test_corners(
    pipeline: &Pipeline,
    source: &Source,
    first: usize,
    mut chosen: u64,
    scratch: &mut RegionScratch,
) {
    while chosen != 0 {
        let mut chunk = Chunk::EMPTY;
        let blocks = SetBits(chosen).take(GROUPS * GROUP / BLOCK);
        for (starts, i) in chunk
            .starts
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .zip(blocks.clone())
        {
            *starts = core::array::from_fn(|k| ((first + i) * BLOCK + k * GROUP) as u32);
            chunk.count += 4;
        }
        chunk.consecutive =
            (chunk.starts[chunk.len() - 1] - chunk.starts[0]) as usize == (chunk.len() - 1) * GROUP;
        pipeline
            .query
            .first_stage(source, pipeline.output.inside.is_some(), true, &mut chunk);
        for (at, i) in blocks.enumerate() {
            scratch.kept[i] = join(&chunk.kept.as_chunks().0[at]);
            scratch.doubtful[i] = join(&chunk.doubtful.as_chunks().0[at]);
            chosen &= !(1 << i);
        }
    }
}
