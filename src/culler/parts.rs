//! The frustum calls, for each part of a pair and under any masks.

use core::ops::Range;

use super::{Culler, flat};
use crate::frustum::Frustum;
use crate::query::Output;
use crate::query::bits::Aligned;
use crate::query::visibility::Visibility;
use crate::store::layout::{Layout, Part};
use crate::store::storage::Storage;

/// Where a mask leaves under this share of borrowed objects, or of a store's, only those are tested. Tuned.
const FEW_BORROWED: f32 = 0.25;
pub(crate) const FEW_STORED: f32 = 1.0 / 64.0;

impl Culler {
    /// Overwrites all of `output`.
    #[inline]
    pub(super) fn run(&self, frustum: &Frustum, layout: &Layout, mut output: Output) {
        match layout {
            Layout::One(storage) => flat::cull(self.query(frustum), storage, output),
            _ => layout.for_parts(|part| self.run_part(frustum, part, &mut output)),
        }
    }

    /// Overwrites the bits that a part has in `output`.
    fn run_part(&self, frustum: &Frustum, part: &Part, output: &mut Output) {
        let mut own = own_range(part, output.start, output.visible.len());
        let first = part.first;
        let start = output.start;
        let bits = |own: Range<usize>| first + own.start - start..first + own.end - start;
        // Only a thread's share can start within one of the part's words, and it has no `inside`.
        if !own.is_empty() && !own.start.is_multiple_of(64) {
            let head = own.start..own.end.min(own.start.next_multiple_of(64));
            let mut word = [0];
            self.run_masked(frustum, part, Output::new(&mut word, own.start / 64 * 64));
            Aligned::new(output.visible, bits(head.clone())).words()[0] =
                word[0] >> (own.start % 64);
            own.start = head.end;
        }
        if !own.is_empty() {
            let mut visible = Aligned::new(output.visible, bits(own.clone()));
            let inside = output.inside.as_deref_mut();
            let mut inside = inside.map(|words| Aligned::new(words, bits(own.clone())));
            let output = Output {
                inside: inside.as_mut().map(Aligned::words),
                ..Output::new(visible.words(), own.start)
            };
            self.run_masked(frustum, part, output);
        }
    }

    /// Overwrites an `output` that is for the part's own indices.
    pub(crate) fn run_masked(&self, frustum: &Frustum, part: &Part, mut output: Output) {
        let few = match part.storage {
            Storage::Flat(_) | Storage::Fetched(_) => FEW_BORROWED,
            Storage::Stored(..) => FEW_STORED,
        };
        if part.is_masked() && output.inside.is_none() && part.share_allowed() < few {
            output.visible.fill(!0);
            part.apply_masks(output.start, output.visible);
            return flat::refine(
                self.query(frustum),
                part.storage,
                output.visible,
                output.start,
            );
        }
        let lent = Output {
            inside: output.inside.as_deref_mut(),
            ..Output::new(output.visible, output.start)
        };
        flat::cull(self.query(frustum), part.storage, lent);
        let start = output.start;
        let len = output.visible.len();
        output.write(0, len, |words| part.apply_masks(start, words));
    }

    /// Fills `words(result)` for each view. The first bit of each is object `start`.
    pub(super) fn run_views<R>(
        &self,
        frusta: &[Frustum],
        layout: &Layout,
        start: usize,
        results: &mut [R],
        words: fn(&mut R) -> &mut [u64],
    ) {
        let len = results.first_mut().map_or(0, |result| words(result).len());
        layout.for_parts(|part| {
            let own = own_range(part, start, len);
            // A store has no work for the views to share.
            let borrowed = matches!(part.storage, Storage::Flat(_) | Storage::Fetched(_));
            let whole_words = own.start.is_multiple_of(64)
                && (own.end.is_multiple_of(64) || own.end == part.storage.len());
            if borrowed && whole_words && frusta.len() > 1 {
                return flat::cull_views(self, frusta, (part, own), (results, start), words);
            }
            for (frustum, result) in frusta.iter().zip(&mut *results) {
                self.run_part(frustum, part, &mut Output::new(words(result), start));
            }
        });
    }

    #[track_caller]
    pub(crate) fn refine_layout(
        &self,
        frustum: &Frustum,
        layout: &Layout,
        visible: &mut Visibility,
    ) {
        layout.check_result(visible.len());
        layout.for_parts(|part| {
            let mut bits = Aligned::new(&mut visible.words, part.range());
            part.apply_masks(0, bits.words());
            flat::refine(self.query(frustum), part.storage, bits.words(), 0);
        });
    }
}

/// Those of a part's own objects that have a bit in so many `words`, which start with the object `start` of all.
fn own_range(part: &Part, start: usize, words: usize) -> Range<usize> {
    let own = |index: usize| index.saturating_sub(part.first).min(part.storage.len());
    own(start)..own(start + 64 * words)
}
