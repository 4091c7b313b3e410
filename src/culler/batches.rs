//! The visible objects, a batch at a time.

use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Stages};
use crate::query::visibility::Visibility;
use crate::simd::SetBits;
use crate::store::layout::Layout;

/// A walk over the set bits. It holds no borrow, so bits may be cleared behind it.
pub(crate) struct Batches<'a> {
    stages: &'a dyn Stages,
    layout: &'a Layout<'a>,
    /// The next word.
    word: usize,
    objects: Batch,
}

impl<'a> Batches<'a> {
    #[inline]
    #[track_caller]
    pub(crate) fn new(stages: &'a dyn Stages, layout: &'a Layout, visible: &Visibility) -> Self {
        layout.check_result(visible.len());
        Self {
            stages,
            layout,
            word: 0,
            objects: Batch::EMPTY,
        }
    }

    /// Runs `kernel` on the next objects, and returns them.
    #[inline]
    pub(crate) fn next(
        &mut self,
        visible: &Visibility,
        kernel: impl FnMut(&Source, &Batch),
    ) -> Option<&[u32]> {
        let (start, words) = (64 * self.word as u32, &visible.words[self.word..]);
        self.objects.advance();
        self.word += self.stages.enqueue_words(start, words, &mut self.objects);
        if self.objects.len == 0 {
            return None;
        }
        self.layout.with_objects(&self.objects, kernel);
        Some(&self.objects.indices[..self.objects.taken()])
    }
}

/// Clears the bit of each of `objects` whose lane `drops` holds for.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn clear(visible: &mut Visibility, objects: &[u32], drops: impl Fn(usize) -> bool) {
    let lanes = (0..objects.len().min(BATCH)).rev();
    for lane in SetBits(lanes.fold(0, |bits, lane| bits << 1 | u64::from(drops(lane)))) {
        visible.set(objects[lane] as usize, false);
    }
}
