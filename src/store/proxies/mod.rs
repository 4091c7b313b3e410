//! Keeping a store's proxies in step with its objects. `kernel/proxies.rs` says what a proxy is.
//!
//! # Layout
//!
//! The objects stay in the user's order. Their proxies are kept by *segments* of consecutive indices
//! (`segment.rs`), so that a range of the answer needs only its own segments and no sort takes long. A
//! segment has blocks in index order, blocks in an order of their own (`mapped.rs`), or both. The last few
//! objects, which fill no block, have no proxies.
//!
//! # An edit
//!
//! 1. The object joins the waiting ones, which count as outliers, and its memory is asked for.
//! 2. Once several edits wait, their spheres are worked out together, on full vectors.
//! 3. Each is written to its lane, and the boxes of the block and the region grow to hold it. One that
//!    has moved far goes to another block.
//! 4. Where that pays, a segment is sorted (`sort.rs`), or goes back to index order.
//!
//! # Why no object is lost
//!
//! Each object is in exactly one lane that is not vacant. That lane is either an outlier, which every view
//! tests from the object itself, or has a sphere around the object within the boxes of its block and its
//! region. Step 1 makes that true at once, and each later step keeps it so. The order decides only the time.

mod blocks;
mod mapped;
mod segment;
mod sort;

pub(crate) use blocks::Blocks;
pub(crate) use segment::Segment;

use crate::kernel::fit::Spheres;
use crate::kernel::proxies::BLOCK;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Stages};
use crate::simd::Backend;

/// The objects in a segment. An offset fits 16 bits, and their bits of the answer stay in the first-level cache.
pub(crate) const SEGMENT: usize = 1 << 16;
/// Waiting edits cost every view some time, so one may wait for each this many objects. Tuned.
const OBJECTS_PER_WAITING: usize = 2048;

#[derive(Clone)]
pub struct Proxies {
    /// The back end that makes them. No answer depends on it.
    pub(crate) stages: &'static dyn Stages,
    /// Those past `len` are empty, and keep their memory.
    pub(crate) segments: Vec<Segment>,
    /// The objects that have proxies: a multiple of 64.
    len: usize,
    /// The edited objects that wait for a proxy: at most a batch. A mapped one is not yet an outlier, so a
    /// view must take it for one.
    pub(crate) waiting: Vec<u32>,
}

/// Works out the spheres of a segment's objects.
struct Reader<'a> {
    stages: &'a dyn Stages,
    source: &'a Source<'a>,
    /// The index of the segment's first object.
    start: usize,
}

impl Reader<'_> {
    /// Of the 64 from `first`.
    #[cfg_attr(optimised, inline(always))]
    fn block(&self, first: usize) -> Spheres {
        let mut spheres = [[0.0; BLOCK]; 4];
        self.stages
            .enclose_block(self.source, (self.start + first) as u32, &mut spheres);
        spheres
    }

    /// Of up to 64 `objects`, of which there is at least one.
    fn gather(&self, objects: &[u16]) -> Spheres {
        let (mut batch, mut spheres) = (Batch::EMPTY, [[0.0; BLOCK]; 4]);
        objects
            .iter()
            .for_each(|&object| _ = batch.push((self.start + usize::from(object)) as u32));
        self.stages.enclose(self.source, &batch, &mut spheres);
        spheres
    }
}

impl Default for Proxies {
    fn default() -> Self {
        let (_, (stages, _)) = Backend::fastest();
        Self {
            stages,
            segments: Vec::new(),
            len: 0,
            waiting: Vec::new(),
        }
    }
}

/// How objects come into a store.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Arrival {
    /// The store may be culled after each.
    Single,
    /// More follow, and then [`Proxies::end_bulk`].
    Bulk,
    /// All have moved, and will most likely do so again, so no sort would pay.
    Moving,
}

impl Proxies {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The segment of the object `index`.
    #[inline]
    fn segment<'a>(&mut self, source: &'a Source, index: usize) -> (&mut Segment, Reader<'a>) {
        let reader = Reader {
            stages: self.stages,
            source,
            start: index - index % SEGMENT,
        };
        (&mut self.segments[index / SEGMENT], reader)
    }

    /// Keeps the whole blocks of the first `len` objects.
    #[inline]
    pub(crate) fn truncate(&mut self, len: usize) {
        if len < self.len {
            self.len = len - len % BLOCK;
            for (i, segment) in self.segments.iter_mut().enumerate().skip(len / SEGMENT) {
                segment.truncate(self.len.saturating_sub(i * SEGMENT));
            }
            self.waiting.retain(|&index| (index as usize) < self.len);
        }
    }

    /// Adds the next block of `source`.
    pub(crate) fn push(&mut self, source: &Source, arrival: Arrival) {
        if self.len / SEGMENT == self.segments.len() {
            self.segments.reserve_exact(1 + self.segments.len() / 4);
            self.segments.push(Segment::default());
        }
        self.len += BLOCK;
        let (segment, reader) = self.segment(source, self.len - 1);
        segment.push(&reader);
        if arrival != Arrival::Moving {
            segment.count_push();
            if segment.len == SEGMENT || arrival == Arrival::Single && segment.is_due() {
                segment.mend(&reader, segment.len == SEGMENT);
            }
        }
    }

    pub(crate) fn end_bulk(&mut self, source: &Source) {
        if let Some(last) = self.len.checked_sub(1) {
            let (segment, reader) = self.segment(source, last);
            segment.mend(&reader, true);
        }
    }

    /// Notes that an object has changed, and tells whether it is time to [`catch_up`](Self::catch_up).
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn withdraw(&mut self, index: usize) -> bool {
        if index >= self.len {
            return false;
        }
        self.segments[index / SEGMENT].withdraw(index % SEGMENT);
        self.waiting.push(index as u32);
        self.waiting.len() >= (self.len / OBJECTS_PER_WAITING).clamp(8, BATCH)
    }

    /// Gives the waiting objects their proxies, and mends at most one segment.
    pub(crate) fn catch_up(&mut self, source: &Source) {
        let (mut batch, mut spheres) = (Batch::EMPTY, [[0.0; BATCH]; 4]);
        batch.len = self.waiting.len() as u32;
        batch.indices[..self.waiting.len()].copy_from_slice(&self.waiting);
        if self
            .segments
            .iter()
            .any(|segment| segment.mapped.blocks.len() > 0)
        {
            for index in self.waiting.iter().map(|&index| index as usize) {
                self.segments[index / SEGMENT].withdraw_mapped(index % SEGMENT);
            }
        }
        self.waiting.clear();
        self.stages.enclose(source, &batch, &mut spheres);
        for (i, &index) in batch.indices[..batch.taken()].iter().enumerate() {
            let (segment, reader) = self.segment(source, index as usize);
            let sphere = spheres.each_ref().map(|column| column[i]);
            segment.update(&reader, index as usize % SEGMENT, sphere.into());
        }
        // An edit that varies from batch to batch picks the segment, so each has its turn as often as it is edited.
        let pick = batch.indices[batch.indices[0] as usize % batch.taken()];
        let (segment, reader) = self.segment(source, pick as usize);
        if segment.is_due() {
            segment.mend(&reader, false);
        }
    }
}

#[cfg(test)]
mod tests;
