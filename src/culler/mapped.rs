//! Stage 1 over proxies in an order of their own, whose verdicts are scattered to the user's indices.
//!
//! Each object that differs from the background has its bit set in a scratch array, which is then merged
//! with the answer. The background is "visible" if most objects are, so the work follows whichever there are
//! fewer of. The merge and the later stages both flip bits, so their order does not matter.

use core::ops::Range;

use super::pipeline::Pipeline;
use super::stored::test_proxies;
use crate::kernel::proxies::{BLOCK, REGION, RegionScratch};
use crate::kernel::source::Source;
use crate::kernel::stages::BATCH;
use crate::query::Query;
use crate::simd::{SetBits, prefetch};
use crate::store::proxies::{Proxies, SEGMENT, Segment};

/// A range of under one part in this many of a sorted segment is cheaper to read from the objects. Tuned.
const SLIVER: usize = 8;
/// Once this share of the boxes is visible, the plane test is cheaper on their columns. Tuned.
const PLAIN_SHARE: f32 = 0.02;

/// A segment, and the store's waiting edits.
#[derive(Clone, Copy)]
pub(super) struct Part<'a> {
    all: &'a Segment,
    /// The index of its first object.
    base: usize,
    waiting: &'a [u32],
}

impl<'a> Part<'a> {
    /// The one that holds the object `index`.
    pub(super) fn of(proxies: &'a Proxies, index: usize) -> Self {
        Self {
            all: &proxies.segments[index / SEGMENT],
            base: index - index % SEGMENT,
            waiting: &proxies.waiting,
        }
    }
}

/// Writes the words of `range`, and returns its end, or else its start if a flat pass is cheaper.
pub(super) fn cull_sorted(
    pipeline: &mut Pipeline,
    source: &Source,
    segment: Part,
    range: Range<usize>,
    plain: bool,
    scratch: &mut RegionScratch,
) -> usize {
    let share = segment
        .all
        .mapped
        .blocks
        .share_inside(&pipeline.query.frustum.rounded);
    if range.len() < segment.all.len / SLIVER || plain && share > PLAIN_SHARE {
        return range.start;
    }
    let (first, full) = ((range.start - pipeline.output.start) / BLOCK, share > 0.5);
    pipeline.output.write(first, range.len() / BLOCK, |words| {
        words.fill(if full { !0 } else { 0 })
    });
    cull(pipeline, source, segment, range.clone(), full, scratch);
    range.end
}

/// Settles the mapped objects of `range`, whose bits are all set if `full`, and else all clear.
#[inline(never)]
pub(super) fn cull(
    pipeline: &mut Pipeline,
    source: &Source,
    segment: Part,
    range: Range<usize>,
    full: bool,
    scratch: &mut RegionScratch,
) {
    let (base, start) = (segment.base, pipeline.output.start);
    let (question, bits) = (
        (pipeline.query, pipeline.output.inside.is_some()),
        &mut Bits::new(),
    );
    walk(
        question,
        segment,
        full,
        scratch,
        |objects, [kept, doubtful, outside]| {
            bits.set(objects, if full { doubtful | outside } else { kept });
            let doubts = SetBits(doubtful).map(|lane| base + usize::from(objects[lane % BLOCK]));
            doubts
                .filter(|index| range.contains(index))
                .for_each(|index| pipeline.take_unread(index, source));
        },
    );
    pipeline.output.write(
        (range.start - start) / BLOCK,
        range.len() / BLOCK,
        |words| {
            words
                .iter_mut()
                .zip(bits.words(range.start - base))
                .for_each(|(word, bits)| *word ^= bits);
        },
    );
}

/// Clears the bits of the candidates of a sorted segment that are outside.
#[inline(never)]
pub(super) fn refine(
    pipeline: &mut Pipeline,
    source: &Source,
    segment: Part,
    scratch: &mut RegionScratch,
) {
    let full = segment
        .all
        .mapped
        .blocks
        .share_inside(&pipeline.query.frustum.rounded)
        > 0.5;
    let (base, bits) = (segment.base, &mut Bits::new());
    walk(
        (pipeline.query, false),
        segment,
        full,
        scratch,
        |objects, [kept, doubtful, outside]| {
            bits.set(objects, if full { outside } else { kept | doubtful });
            for index in SetBits(doubtful).map(|lane| base + usize::from(objects[lane % BLOCK])) {
                if pipeline.output.visible[index / BLOCK] >> (index % BLOCK) & 1 != 0 {
                    pipeline.take_unread(index, source);
                }
            }
        },
    );
    let words = &mut pipeline.output.visible[base / BLOCK..][..segment.all.len / BLOCK];
    let background = if full { !0 } else { 0 };
    words
        .iter_mut()
        .zip(bits.words(0))
        .for_each(|(word, bits)| *word &= background ^ bits);
}

/// Hands `visit` a block's objects, and its lanes that are kept, doubtful and outside. It skips the blocks
/// that are wholly kept if `full`, and else those that are wholly outside.
#[cfg_attr(optimised, inline(always))]
fn walk(
    question: (Query, bool),
    segment: Part,
    full: bool,
    scratch: &mut RegionScratch,
    mut visit: impl FnMut(&[u16; BLOCK], [u64; 3]),
) {
    let (blocks, objects) = (&segment.all.mapped.blocks, &segment.all.mapped.objects);
    // The places of the edited objects, and a bit for each region that may have one.
    let (mut stale, mut count, mut touched) = ([(0_u16, 0_u8); BATCH], 0, 0_u64);
    for offset in segment
        .waiting
        .iter()
        .map(|&index| (index as usize).wrapping_sub(segment.base))
    {
        if let Some((block, lane)) = segment.all.mapped.find(offset) {
            stale[count] = (block as u16, lane as u8);
            count += 1;
            touched |= 1 << (block / REGION % 64);
        }
    }
    for first in (0..blocks.len()).step_by(REGION) {
        let region = first..blocks.len().min(first + REGION);
        let (outliers, vacant) = (
            &blocks.outliers[region.clone()],
            &blocks.vacant[region.clone()],
        );
        let touched = touched >> (first / REGION % 64) & 1 != 0;
        let all_have_proxies = || !touched && outliers == vacant;
        if !blocks.is_region_outside(first / REGION, &question.0.frustum.rounded) {
            // The blocks that matter are scattered, and no prefetcher foresees them.
            let ask_for_memory = |scratch: &RegionScratch| {
                let inside = if full { 0 } else { scratch.inside };
                for block in SetBits(scratch.crossing.into()).map(|i| first + i) {
                    (0..4 * BLOCK)
                        .step_by(32)
                        .for_each(|at| prefetch(&blocks.proxies[block].0[0], at));
                }
                for objects in SetBits((scratch.crossing | inside).into())
                    .filter_map(|i| objects.get(first + i))
                {
                    [0, 32, BLOCK - 1]
                        .into_iter()
                        .for_each(|at| prefetch(objects, at));
                }
                true
            };
            test_proxies(
                question,
                blocks,
                region.clone(),
                !0,
                ask_for_memory,
                scratch,
            );
            if full && scratch.inside == u32::MAX && all_have_proxies() {
                continue;
            }
        } else if full || !all_have_proxies() {
            scratch.kept = [0; REGION];
            scratch.doubtful[..outliers.len()].copy_from_slice(outliers);
        } else {
            continue;
        }
        for &(block, lane) in &stale[..if touched { count } else { 0 }] {
            if region.contains(&block.into()) {
                scratch.kept[usize::from(block) % REGION] &= !(1 << lane);
                scratch.doubtful[usize::from(block) % REGION] |= 1 << lane;
            }
        }
        for (i, (objects, vacant)) in objects[region].iter().zip(vacant).enumerate().take(REGION) {
            let (kept, doubtful) = (scratch.kept[i], scratch.doubtful[i] & !vacant);
            let outside = !(kept | doubtful | vacant);
            if doubtful | if full { outside } else { kept } != 0 {
                visit(objects, [kept, doubtful, outside]);
            }
        }
    }
}

/// A bit for each object of a segment. They are set by the byte, as two writes to one word would often be
/// in flight at once.
struct Bits([u8; SEGMENT / 8]);

impl Bits {
    #[cfg_attr(optimised, inline(always))]
    fn new() -> Self {
        Self([0; SEGMENT / 8])
    }

    #[cfg_attr(optimised, inline(always))]
    fn set(&mut self, objects: &[u16; BLOCK], lanes: u64) {
        // Without BMI2, a load is cheaper than a shift by a variable count.
        const BIT: [u8; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
        let mut set = |object: u16| self.0[usize::from(object / 8)] |= BIT[usize::from(object % 8)];
        if lanes == u64::MAX {
            objects.iter().copied().for_each(set);
        } else {
            SetBits(lanes).for_each(|lane| set(objects[lane % BLOCK]));
        }
    }

    /// From the word of the object `first`.
    #[inline]
    fn words(&self, first: usize) -> impl Iterator<Item = u64> {
        self.0.as_chunks().0[first / BLOCK..]
            .iter()
            .map(|&bytes| u64::from_le_bytes(bytes))
    }
}
