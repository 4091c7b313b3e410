//! Stage 1 over a store's proxies, a pass of blocks at a time.

use core::ops::Range;

use super::pipeline::Pipeline;
use crate::kernel::proxies::{BLOCK, BLOCKS, Pass};
use crate::kernel::stages::{Chunk, GROUPS, join};
use crate::proxies::Proxies;
use crate::simd::SetBits;
use crate::source::{GROUP, Source};

/// With more doubts than this, a block of world-space boxes is cheaper through `corner`.
const CROWD: u32 = 12;

/// Writes the words of the first objects of `range`, as far as proxies serve, and returns where they end.
pub(super) fn first_stage(
    pipeline: &mut Pipeline,
    source: &Source,
    proxies: &Proxies,
    range: Range<usize>,
) -> usize {
    let end = range.end.min(proxies.len()).max(range.start);
    let plain = is_plain(pipeline, source);
    if plain && range.len() < 4 * BLOCKS * BLOCK {
        return range.start;
    }
    let mut pass = Pass::new();
    for region in range.start / (BLOCK * BLOCKS)..end.div_ceil(BLOCK * BLOCKS) {
        let first = (region * BLOCKS).max(range.start / BLOCK);
        let blocks = first..((region + 1) * BLOCKS).min(end / BLOCK);
        if blocks.is_empty() {
            break;
        }
        let words = blocks.start - pipeline.output.start / BLOCK
            ..blocks.end - pipeline.output.start / BLOCK;
        if proxies.is_region_outside(first, &pipeline.query.frustum.rounded) {
            pipeline.output.visible[words.clone()].fill(0);
            pipeline
                .output
                .inside
                .iter_mut()
                .for_each(|inside| inside[words.clone()].fill(0));
            let outliers = &proxies.outliers[blocks];
            if outliers.iter().fold(0, |any, word| any | word) != 0 {
                pipeline.take_words(first * BLOCK, outliers, Some(source));
            }
            continue;
        }
        let doubts = run(pipeline, source, proxies, blocks.clone(), !0, &mut pass);
        let output = &mut pipeline.output;
        output.visible[words.clone()].copy_from_slice(&pass.kept[..blocks.len()]);
        if let Some(inside) = &mut output.inside {
            inside[words].copy_from_slice(&pass.kept[..blocks.len()]);
        }
        if doubts {
            pipeline.take_words(first * BLOCK, &pass.doubtful[..blocks.len()], Some(source));
        }
        // Boxes in no order gain nothing from their blocks' frames.
        if plain && pass.crossing == u32::MAX {
            return blocks.end * BLOCK;
        }
    }
    end
}

/// Clears the bits of the candidates that have proxies and are outside, and returns where they end.
pub(super) fn refine(pipeline: &mut Pipeline, source: &Source, proxies: &Proxies) -> usize {
    let (mut pass, end) = (Pass::new(), proxies.blocks.len());
    for first in (0..end).step_by(BLOCKS) {
        let blocks = first..(first + BLOCKS).min(end);
        let words = pipeline.output.visible[blocks.clone()].iter().rev();
        // A block with one candidate is cheaper by index.
        let several = |word: &u64| u32::from(word & word.wrapping_sub(1) != 0);
        let wanted = words.fold(0, |wanted, word| wanted << 1 | several(word));
        run(pipeline, source, proxies, blocks.clone(), wanted, &mut pass);
        for (i, word) in pipeline.output.visible[blocks.clone()]
            .iter_mut()
            .enumerate()
        {
            *word &= pass.kept[i] | pass.doubtful[i];
            pass.doubtful[i] &= *word;
        }
        pipeline.take_words(first * BLOCK, &pass.doubtful[..blocks.len()], Some(source));
    }
    proxies.len()
}

/// Whether the query is the plane test on world-space boxes. `corner` doubts none of those, and
/// costs less than their proxies' doubts would.
fn is_plain(pipeline: &Pipeline, source: &Source) -> bool {
    source.world_columns().is_some() && !pipeline.query.exact && pipeline.output.inside.is_none()
}

/// Fills `kept` and `doubtful` for all of `blocks`, and tells whether there may be doubts. Those
/// without a bit in `wanted` may be left all doubtful.
#[cfg_attr(optimised, inline(always))]
fn run(
    pipeline: &Pipeline,
    source: &Source,
    proxies: &Proxies,
    blocks: Range<usize>,
    wanted: u32,
    pass: &mut Pass,
) -> bool {
    let (query, whole) = (pipeline.query, pipeline.output.inside.is_some());
    let (planes, present) = (&query.frustum.rounded, u32::MAX >> (BLOCKS - blocks.len()));
    (pass.inside, pass.crossing) = (0, !0);
    if wanted != 0 {
        query
            .stages
            .frames(&proxies.frames[blocks.clone()], planes, pass);
    }
    (pass.kept, pass.doubtful) = ([0; BLOCKS], [0; BLOCKS]);
    SetBits(pass.inside.into()).for_each(|i| pass.kept[i % BLOCKS] = !0);
    let crossing = pass.crossing & present;
    SetBits((crossing & !wanted).into()).for_each(|i| pass.doubtful[i % BLOCKS] = !0);
    pass.crossing = crossing & wanted;
    let plain = is_plain(pipeline, source);
    if pass.crossing != 0 && !plain {
        query
            .stages
            .proxies(&proxies.blocks[blocks.clone()], planes, whole, pass);
    }

    let outliers = &proxies.outliers[blocks.clone()];
    let some_outliers = outliers.iter().fold(0, |any, word| any | word) != 0;
    if some_outliers {
        for ((kept, doubtful), outliers) in
            pass.kept.iter_mut().zip(&mut pass.doubtful).zip(outliers)
        {
            (*kept, *doubtful) = (*kept & !outliers, *doubtful | outliers);
        }
    }
    if source.world_columns().is_some() {
        let mut crowded = u64::from(pass.crossing);
        if !plain {
            let crowds = SetBits(crowded).filter(|&i| pass.doubtful[i].count_ones() > CROWD);
            crowded = crowds.fold(0, |all, i| all | 1 << i);
        }
        test_corners(pipeline, source, blocks.start, crowded, pass);
    }
    some_outliers || crossing != 0
}

/// Takes the `chosen` blocks of world-space boxes through the plane test whole.
fn test_corners(
    pipeline: &Pipeline,
    source: &Source,
    first: usize,
    mut chosen: u64,
    pass: &mut Pass,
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
            pass.kept[i] = join(&chunk.kept.as_chunks().0[at]);
            pass.doubtful[i] = join(&chunk.doubtful.as_chunks().0[at]);
            chosen &= !(1 << i);
        }
    }
}
