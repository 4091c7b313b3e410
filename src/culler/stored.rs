//! Stage 1 over a store's hierarchy.
//!
//! 1. Each home node writes its words. The bits of the objects that are away get a *background*: "visible" if
//!    most of those are, so that the work follows whichever there are fewer of.
//! 2. Each sorted node flips the bits of its objects that differ from the background.
//!
//! A doubtful object is left with a clear bit, which a later stage may flip.

use core::ops::Range;

use glam::Vec3A;

use super::batches::lanes_where;
use super::pipeline::Pipeline;
use crate::frustum::Containment;
use crate::kernel::proxies::{BLOCK, NODE, NodeScratch};
use crate::kernel::source::{GROUP, Source};
use crate::kernel::stages::{Chunk, GROUPS, join};
use crate::query::Query;
use crate::simd::{SetBits, prefetch};
use crate::store::hierarchy::Hierarchy;
use crate::store::hierarchy::nodes::Node;

// All of these are tuned. None bears on an answer.

/// With more doubts than this, a leaf of world-space boxes is cheaper through `corner`.
const CROWD: u32 = 12;
/// A range with under one object for so many sorted ones is cheaper to read from the objects.
const SLIVER: usize = 16;
/// The plane test on world-space boxes is cheaper on their columns if there are fewer than so many, or if this
/// share of them is both sorted and visible.
const FEW_PLAIN: usize = 8192;
const PLAIN_SHARE: f32 = 0.02;
/// Such boxes count as in no order once every leaf crosses a plane, in a run of nodes that is one part in this many.
const UNORDERED: usize = 8;
/// The order saves a view about as much as it costs an edit of one object in this many.
const EDITS_PAID: usize = 24;

/// How much of a view's work to do.
#[derive(Clone, Copy)]
pub(super) struct Task<'a> {
    /// A word for each of the output's. The bits of the objects that have none there may be left wrong.
    pub(super) wanted: Option<&'a [u64]>,
    pub(super) share: Share,
}

/// Every `step`th sorted node from `start`. The share that starts at 0 also has all that is not sorted, and
/// the others need an output of zeros. The answer is the exclusive or of all shares' outputs.
#[derive(Clone, Copy)]
pub(super) struct Share {
    pub(super) start: usize,
    pub(super) step: usize,
}

impl Task<'_> {
    pub(super) const ALL: Self = Self {
        wanted: None,
        share: Share { start: 0, step: 1 },
    };
}

/// One view of a store.
struct Pass<'a, 'p, 'o> {
    pipeline: &'a mut Pipeline<'p, 'o>,
    source: &'a Source<'a>,
    hierarchy: &'a Hierarchy,
    /// As in [`Task`].
    wanted: Option<&'a [u64]>,
    /// Whether the query is the plane test on world-space boxes. `corner` doubts none of those, and costs
    /// less than their proxies' doubts would.
    plain: bool,
    /// Whether the background is "visible".
    full: bool,
    scratch: &'a mut NodeScratch,
}

/// Writes the words of the first objects of `range`, as far as the hierarchy serves, and returns where they end.
pub(super) fn first_stage(
    pipeline: &mut Pipeline,
    source: &Source,
    hierarchy: &Hierarchy,
    range: Range<usize>,
    Task { wanted, share }: Task,
) -> usize {
    hierarchy.activity.note_view(source.len / EDITS_PAID);
    let range = range.start..range.end.min(hierarchy.len()).max(range.start);
    let plain = source.world_columns().is_some()
        && !pipeline.query.exact
        && pipeline.output.inside.is_none();
    let visible = sorted_share_inside(hierarchy, pipeline.query);
    let scattered = visible * hierarchy.away_count as f32;
    if range.len() <= hierarchy.away_count / SLIVER
        || plain && (range.len() < FEW_PLAIN || scattered > PLAIN_SHARE * range.len() as f32)
    {
        return range.start;
    }
    let mut pass = Pass {
        pipeline,
        source,
        hierarchy,
        wanted,
        plain,
        full: visible > 0.5,
        scratch: &mut NodeScratch::new(),
    };
    let end = match share.start {
        0 => pass.write_homes(range.start / BLOCK..range.end / BLOCK) * BLOCK,
        _ => range.end,
    };
    for node in hierarchy
        .sorted
        .iter()
        .skip(share.start)
        .step_by(share.step)
    {
        pass.scatter(node, &(range.start..end));
    }
    end
}

/// Tests anew the objects of `range` whose proxies were stale, once all others are settled.
pub(super) fn redo_stale(
    pipeline: &mut Pipeline,
    hierarchy: &Hierarchy,
    range: Range<usize>,
    task: Task,
) {
    for object in hierarchy
        .stale()
        .filter(|&object| range.contains(&(object as usize)))
    {
        pipeline.output.clear(object as usize);
        if task.share.start == 0 {
            pipeline.take(object);
        }
    }
    pipeline.finish();
}

/// Roughly what share of the sorted objects is in the volume, judged by the middles of some nodes.
fn sorted_share_inside(hierarchy: &Hierarchy, query: Query) -> f32 {
    const SAMPLE: usize = 64;
    let nodes = &hierarchy.sorted;
    let mut inside = 0;
    let mut all = 1;
    for node in nodes.iter().step_by((nodes.len() / SAMPLE) | 1) {
        let mut planes = query.frustum.rounded.used().iter();
        let holds =
            planes.all(|plane| Vec3A::from(plane.normal).dot(node.middle()) >= -plane.offset);
        all += node.present.count_ones();
        inside += node.present.count_ones() * u32::from(holds);
    }
    inside as f32 / all as f32
}

impl Pass<'_, '_, '_> {
    /// Step 1, for some `words`. Returns where it stopped.
    #[inline]
    fn write_homes(&mut self, words: Range<usize>) -> usize {
        let mut unordered = 0;
        for number in words.start / NODE..words.end.div_ceil(NODE) {
            let first = number * NODE;
            let slots = words.start.saturating_sub(first)..(words.end - first).min(NODE);
            let end = first + slots.end;
            self.write_home(&self.hierarchy.homes[number], first, slots);
            // Boxes in no order gain nothing from their leaves' boxes.
            let all_cross = self.plain && core::mem::take(&mut self.scratch.crossing) == u32::MAX;
            unordered = if all_cross { unordered + NODE } else { 0 };
            if unordered > words.len() / UNORDERED {
                return end;
            }
        }
        words.end
    }

    /// Writes the words of some `slots` of a node whose own start with the store's word `first`.
    #[cfg_attr(optimised, inline(always))]
    fn write_home(&mut self, node: &Node, first: usize, slots: Range<usize>) {
        let query = self.pipeline.query;
        let len = slots.len();
        let word = first + slots.start - self.pipeline.output.start / BLOCK;
        let away = &self.hierarchy.away[first + slots.start..][..len];
        let place = node.locate(&query.frustum.rounded);
        if place == Containment::Outside && node.with_outliers == 0 {
            return self.pipeline.output.write(word, len, |words| {
                if self.full {
                    words.copy_from_slice(away);
                } else {
                    words.fill(0);
                }
            });
        }
        let chosen = node.present & u32::MAX >> (NODE - len) << slots.start;
        let scratch = &mut *self.scratch;
        test_boxes(query, self.hierarchy, node, chosen, place, scratch);
        if !self.plain {
            test_proxies(
                query,
                self.hierarchy,
                self.pipeline.output.inside.is_some(),
                scratch,
            );
        }
        if self.source.world_columns().is_some() {
            let crowded = SetBits(scratch.crossing.into())
                .filter(|&slot| self.plain || scratch.doubtful[slot].count_ones() > CROWD);
            let crowded = crowded.fold(0, |all, slot| all | 1 << slot);
            test_corners(self.pipeline, self.source, first, crowded, scratch);
        }
        let irregular = if node.ragged {
            chosen
        } else {
            chosen & node.with_outliers
        };
        apply_records(self.hierarchy, irregular, scratch);

        let kept = &mut scratch.kept[slots.clone()];
        if self.full {
            kept.iter_mut()
                .zip(away)
                .for_each(|(kept, away)| *kept |= away);
        }
        (self.pipeline.output).write(word, len, |words| words.copy_from_slice(kept));
        if scratch.crossing | node.with_outliers != 0 {
            let doubts = &mut scratch.doubtful[slots.clone()];
            for (doubts, wanted) in doubts
                .iter_mut()
                .zip(self.wanted.map_or(&[][..], |all| &all[word..]))
            {
                *doubts &= wanted;
            }
            (self.pipeline).take_words((first + slots.start) * BLOCK, doubts, Some(self.source));
        }
    }

    /// Step 2, for the objects of `range`.
    #[inline]
    fn scatter(&mut self, node: &Node, range: &Range<usize>) {
        let query = self.pipeline.query;
        let leaves = &self.hierarchy.leaves;
        let place = node.locate(&query.frustum.rounded);
        let background = if self.full {
            Containment::Inside
        } else {
            Containment::Outside
        };
        if place == background && node.with_outliers == 0 {
            return;
        }
        let scratch = &mut *self.scratch;
        test_boxes(query, self.hierarchy, node, node.present, place, scratch);
        let differing = if self.full {
            !scratch.inside
        } else {
            scratch.inside | scratch.crossing
        };
        let slots = (differing | node.with_outliers) & node.present;
        // The leaves that matter are scattered, and no prefetcher foresees them.
        for leaf in node.leaves_in(scratch.crossing) {
            (0..4 * BLOCK)
                .step_by(32)
                .for_each(|at| prefetch(&leaves.proxies[leaf].0[0], at));
        }
        for leaf in node.leaves_in(slots) {
            prefetch(&leaves.records, leaf);
            (0..BLOCK)
                .step_by(16)
                .for_each(|at| prefetch(&leaves.objects[leaf], at));
        }
        test_proxies(
            query,
            self.hierarchy,
            self.pipeline.output.inside.is_some(),
            scratch,
        );
        apply_records(self.hierarchy, slots, scratch);
        for slot in SetBits(slots.into()).map(|slot| slot % NODE) {
            let leaf = node.leaves[slot] as usize;
            let flipped = if self.full {
                !(self.scratch.kept[slot] | leaves.records[leaf].vacant)
            } else {
                self.scratch.kept[slot]
            };
            self.settle(
                &leaves.objects[leaf],
                flipped,
                self.scratch.doubtful[slot],
                range,
            );
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn settle(
        &mut self,
        objects: &[u32; BLOCK],
        mut flipped: u64,
        mut doubtful: u64,
        range: &Range<usize>,
    ) {
        if range.len() < self.hierarchy.len() {
            // A branch on each object's place in the range would mostly be foreseen wrongly.
            let within = lanes_where(BLOCK, |lane| {
                objects[lane].wrapping_sub(range.start as u32) < range.len() as u32
            });
            flipped &= within;
            doubtful &= within;
        }
        if flipped == u64::MAX {
            self.pipeline.output.flip(objects.iter().copied());
        } else {
            self.pipeline
                .output
                .flip(SetBits(flipped).map(|lane| objects[lane % BLOCK]));
        }
        for object in SetBits(doubtful).map(|lane| objects[lane % BLOCK] as usize) {
            let is_wanted =
                |words: &[u64]| words[(object - range.start) / 64] >> (object % 64) & 1 != 0;
            if self.wanted.is_none_or(is_wanted) {
                self.pipeline.take_unread(object, self.source);
            }
        }
    }
}

/// Starts `scratch` for the `chosen` slots of a node that lies in `place`: settles whole leaves by their boxes.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn test_boxes(
    query: Query,
    hierarchy: &Hierarchy,
    node: &Node,
    chosen: u32,
    place: Containment,
    scratch: &mut NodeScratch,
) {
    scratch.leaves = node.leaves;
    scratch.count = NODE as u32 - chosen.leading_zeros();
    scratch.inside = if place == Containment::Inside { !0 } else { 0 };
    scratch.crossing = 0;
    if place == Containment::Intersecting {
        (query.stages).block_boxes(&hierarchy.leaves.lattices, &query.frustum.rounded, scratch);
    }
    start_verdicts(chosen, scratch);
}

/// Gives the `chosen` leaves the verdicts of their boxes, and the others none.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn start_verdicts(chosen: u32, scratch: &mut NodeScratch) {
    scratch.inside &= chosen;
    scratch.crossing &= chosen;
    scratch.kept = [0; NODE];
    scratch.doubtful = [0; NODE];
    SetBits(scratch.inside.into()).for_each(|slot| scratch.kept[slot % NODE] = !0);
}

/// Settles most objects of the leaves that cross a plane.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn test_proxies(
    query: Query,
    hierarchy: &Hierarchy,
    whole: bool,
    scratch: &mut NodeScratch,
) {
    if scratch.crossing != 0 {
        (query.stages).proxies(
            &hierarchy.leaves.proxies,
            &query.frustum.rounded,
            whole,
            scratch,
        );
    }
}

/// Makes the outliers in some `slots` doubtful, and leaves their vacant lanes no verdict.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn apply_records(hierarchy: &Hierarchy, slots: u32, scratch: &mut NodeScratch) {
    for slot in SetBits(slots.into()).map(|slot| slot % NODE) {
        let record = &hierarchy.leaves.records[scratch.leaves[slot] as usize];
        scratch.kept[slot] &= !(record.vacant | record.outliers);
        scratch.doubtful[slot] = scratch.doubtful[slot] & !record.vacant | record.outliers;
    }
}

/// Takes the `chosen` home leaves of world-space boxes through the plane test whole. Slot 0 is the word `first`.
fn test_corners(
    pipeline: &Pipeline,
    source: &Source,
    first: usize,
    mut chosen: u64,
    scratch: &mut NodeScratch,
) {
    while chosen != 0 {
        let mut chunk = Chunk::EMPTY;
        let slots = SetBits(chosen).take(GROUPS * GROUP / BLOCK);
        for (starts, slot) in chunk
            .starts
            .as_chunks_mut::<4>()
            .0
            .iter_mut()
            .zip(slots.clone())
        {
            *starts = core::array::from_fn(|k| ((first + slot) * BLOCK + k * GROUP) as u32);
            chunk.count += 4;
        }
        chunk.consecutive =
            (chunk.starts[chunk.len() - 1] - chunk.starts[0]) as usize == (chunk.len() - 1) * GROUP;
        (pipeline.query).first_stage(source, pipeline.output.inside.is_some(), true, &mut chunk);
        for (at, slot) in slots.enumerate() {
            scratch.kept[slot] = join(&chunk.kept.as_chunks().0[at]);
            scratch.doubtful[slot] = join(&chunk.doubtful.as_chunks().0[at]);
            chosen &= !(1 << slot);
        }
    }
}
