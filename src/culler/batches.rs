//! The objects that have a bit, a batch at a time.

use core::borrow::Borrow;

use super::Culler;
use crate::frustum::Frustum;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Stages};
use crate::query::Output;
use crate::query::bits::word_at;
use crate::query::visibility::Visibility;
use crate::simd::SetBits;
use crate::store::layout::{Layout, Part};

/// The objects that are culled at once, into words on the stack. Arbitrary.
const AT_ONCE: usize = 1 << 15;

/// Up to [`BATCH`] objects, as a kernel takes them.
pub(crate) struct Lent<'a> {
    pub(crate) source: &'a Source<'a>,
    /// Where they are in the source.
    pub(crate) batch: &'a Batch,
    /// The user's index of each.
    pub(crate) objects: &'a [u32],
}

/// Gathers the objects of one part into full batches.
pub(crate) struct Batcher<'a> {
    stages: &'a dyn Stages,
    part: &'a Part<'a>,
    waiting: Batch,
}

impl<'a> Batcher<'a> {
    pub(crate) fn new(culler: &Culler, part: &'a Part) -> Self {
        Self {
            stages: culler.stages,
            part,
            waiting: Batch::EMPTY,
        }
    }

    /// Takes the part's own objects from `start` that have a bit in `words`.
    #[inline]
    pub(crate) fn take_words(&mut self, start: usize, words: &[u64], work: &mut impl FnMut(Lent)) {
        let mut taken = 0;
        while taken < words.len() {
            let first = (start + 64 * taken) as u32;
            taken += (self.stages).enqueue_words(first, &words[taken..], &mut self.waiting);
            if self.waiting.is_full() {
                self.flush(work);
            }
        }
    }

    /// Takes the part's own objects from `start` on that are in `volume` and not masked.
    pub(crate) fn take_inside(
        &mut self,
        culler: &Culler,
        volume: &Frustum,
        start: usize,
        work: &mut impl FnMut(Lent),
    ) {
        let len = self.part.storage.len();
        for start in (start..len).step_by(AT_ONCE) {
            let words = &mut [0; AT_ONCE / 64][..(len - start).min(AT_ONCE).div_ceil(64)];
            culler.run_masked(volume, self.part, Output::new(words, start));
            self.take_words(start, words, work);
        }
    }

    /// Takes one of them.
    #[inline]
    pub(crate) fn take(&mut self, object: u32, work: &mut impl FnMut(Lent)) {
        if self.waiting.push(object) {
            self.flush(work);
        }
    }

    /// Lends `work` the objects that wait, if there are any.
    pub(crate) fn flush(&mut self, work: &mut impl FnMut(Lent)) {
        let len = self.waiting.taken();
        let first = self.part.first as u32;
        if len == 0 {
            return;
        }
        let objects: [u32; BATCH] =
            core::array::from_fn(|i| self.waiting.indices[i].wrapping_add(first));
        self.part
            .storage
            .with_batch(&self.waiting, |source, batch| {
                work(Lent {
                    source,
                    batch,
                    objects: &objects[..len],
                })
            });
        self.waiting.advance();
    }
}

impl Culler {
    /// Lends `work` the objects that have a bit in `chosen` and are not masked, ascending.
    #[inline]
    #[track_caller]
    pub(crate) fn for_batches(
        &self,
        layout: &Layout,
        chosen: &Visibility,
        mut work: impl FnMut(Lent),
    ) {
        self.walk(layout, chosen, |_, lent| work(lent));
    }

    /// Lends `work` the objects that are in `volume` and not masked.
    pub(crate) fn for_batches_in(
        &self,
        volume: &Frustum,
        layout: &Layout,
        mut work: impl FnMut(Lent),
    ) {
        layout.for_parts(|part| {
            let mut batcher = Batcher::new(self, part);
            batcher.take_inside(self, volume, 0, &mut work);
            batcher.flush(&mut work);
        });
    }

    /// Clears the bits of the masked objects, and of those in whose lanes `drops` sets a bit.
    #[inline]
    #[track_caller]
    pub(crate) fn clear_where(
        &self,
        layout: &Layout,
        visible: &mut Visibility,
        mut drops: impl FnMut(&Lent) -> u64,
    ) {
        self.walk(layout, &mut *visible, |visible, lent| {
            for lane in SetBits(drops(&lent) & lent.batch.live()) {
                visible.set(lent.objects[lane] as usize, false);
            }
        });
        layout.clear_masked(visible);
    }

    /// `work` gets `chosen` back, so that it may clear the bits that are behind the walk.
    #[inline]
    #[track_caller]
    fn walk<V: Borrow<Visibility>>(
        &self,
        layout: &Layout,
        mut chosen: V,
        mut work: impl FnMut(&mut V, Lent),
    ) {
        /// The words that are copied at once. Arbitrary.
        const RUN: usize = 32;
        layout.check_result(chosen.borrow().len());
        layout.for_parts(|part| {
            let mut batcher = Batcher::new(self, part);
            let len = part.storage.len();
            for start in (0..len).step_by(64 * RUN) {
                let words = &mut [0; RUN][..(len - start).div_ceil(64).min(RUN)];
                for (i, word) in words.iter_mut().enumerate() {
                    *word = word_at(chosen.borrow().as_words(), part.first + start + 64 * i);
                }
                part.apply_masks(start, words);
                batcher.take_words(start, words, &mut |lent| work(&mut chosen, lent));
            }
            batcher.flush(&mut |lent| work(&mut chosen, lent));
        });
    }
}

/// A bit for each of the first `len` lanes that `chosen` holds for.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn lanes_where(len: usize, chosen: impl Fn(usize) -> bool) -> u64 {
    let lanes = (0..len.min(BATCH)).rev();
    lanes.fold(0, |bits, lane| bits << 1 | u64::from(chosen(lane)))
}
