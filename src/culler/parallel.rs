//! The same calls on rayon's current pool.

use super::flat::cull_chunks;
use super::pipeline::Pipeline;
use super::stored::{Share, Task};
use super::{Culler, Precision, resize_views};
use crate::frustum::Frustum;
use crate::kernel::stages::Chunk;
use crate::query::visibility::Visibility;
use crate::query::{Output, Query};
use crate::store::layout::{Bounds, Layout};
use crate::store::storage::Storage;

/// The least work, in world-space boxes, that pays for waking a thread: some 100 µs. Tuned.
const WORTHWHILE: usize = 1 << 17;
/// Parts per thread, so that a thread that wakes late takes less. Arbitrary.
const PARTS_PER_THREAD: usize = 8;
/// Each share of a sorted store has an answer of its own, to be merged on one thread. Arbitrary.
const MOST_SHARES: usize = 8;

impl Culler {
    /// [`cull`](Self::cull) on rayon's current pool, with the same result.
    ///
    /// A small batch stays on the caller's thread.
    #[track_caller]
    pub fn par_cull(&self, frustum: &Frustum, bounds: impl Bounds, visible: &mut Visibility) {
        let layout = bounds.layout();
        let words = visible.resize(layout.len());
        match (part_words(&layout, 1), &layout) {
            (None, _) => self.run(frustum, &layout, Output::new(words, 0)),
            (_, Layout::One(storage @ Storage::Stored(source, hierarchy)))
                if hierarchy.away_count > source.len / 2
                    && (self.precision == Precision::Exact || source.world_columns().is_none()) =>
            {
                cull_by_nodes(self.query(frustum), storage, words);
            }
            (Some(size), _) => share(words.chunks_mut(size).enumerate(), |(i, words)| {
                self.run(frustum, &layout, Output::new(words, 64 * size * i));
            }),
        }
    }

    /// [`cull_views`](Self::cull_views) on rayon's current pool, with the same result.
    ///
    /// # Panics
    ///
    /// If there are not as many results as frusta.
    #[track_caller]
    pub fn par_cull_views(
        &self,
        frusta: &[Frustum],
        bounds: impl Bounds,
        visible: &mut [Visibility],
    ) {
        let layout = bounds.layout();
        resize_views(frusta, &layout, visible);
        let size = part_words(&layout, frusta.len());
        if size.is_some() && is_sorted(&layout) && frusta.len() >= rayon::current_num_threads() {
            share(frusta.iter().zip(visible), |(frustum, visible)| {
                self.run(frustum, &layout, Output::new(&mut visible.words, 0));
            });
        } else if let Some(size) = size {
            let mut views: Vec<_> = visible
                .iter_mut()
                .map(|view| view.words.chunks_mut(size))
                .collect();
            let parts = core::iter::from_fn(|| {
                views
                    .iter_mut()
                    .map(Iterator::next)
                    .collect::<Option<Vec<_>>>()
            });
            share(parts.enumerate(), |(i, mut part)| {
                self.run_views(frusta, &layout, 64 * size * i, &mut part, |words| words);
            });
        } else {
            self.run_views(frusta, &layout, 0, visible, |visible| &mut visible.words);
        }
    }
}

/// Shares out a store's sorted nodes, each of which has objects all over the answer.
fn cull_by_nodes(query: Query, storage: &Storage, words: &mut [u64]) {
    let step = rayon::current_num_threads().min(MOST_SHARES);
    let mut others = vec![vec![0; words.len()]; step - 1];
    let outputs = [&mut *words]
        .into_iter()
        .chain(others.iter_mut().map(Vec::as_mut_slice));
    share(outputs.enumerate(), |(start, words)| {
        let pipeline = Pipeline::new(query, storage, Output::new(words, 0));
        let task = Task {
            share: Share { start, step },
            ..Task::ALL
        };
        cull_chunks(pipeline, 0..storage.len(), task, &mut { Chunk::EMPTY });
    });
    for other in &others {
        words
            .iter_mut()
            .zip(other)
            .for_each(|(word, other)| *word ^= other);
    }
}

/// The words in each range of a flat array, or `None` to stay on this thread.
fn part_words(layout: &Layout, views: usize) -> Option<usize> {
    let mut work = 0_usize;
    layout.for_parts(|part| {
        let len = part.storage.len();
        work = work.saturating_add(match part.storage {
            Storage::Stored(..) => len.saturating_mul(views) / 3,
            Storage::Flat(source) if !source.has_transforms() => len.saturating_mul(views),
            _ => len.saturating_mul(2 + views),
        });
    });
    if views == 0 || work < WORTHWHILE {
        return None;
    }
    let threads = rayon::current_num_threads();
    let parts = threads
        * if is_sorted(layout) {
            1
        } else {
            PARTS_PER_THREAD
        };
    // Whole chunks, which also keeps two threads' words out of one cache line but at the ends.
    (threads > 1).then(|| layout.len().div_ceil(64 * parts).next_multiple_of(16))
}

/// Whether a good share of the objects is in sorted leaves, all of which every range must go through.
fn is_sorted(layout: &Layout) -> bool {
    let mut sorted = 0;
    layout.for_parts(|part| {
        if let Storage::Stored(_, hierarchy) = part.storage {
            sorted += hierarchy.away_count;
        }
    });
    sorted > layout.len() / 16
}

/// Does the parts on the pool and on this thread, which starts at once instead of sleeping while
/// the pool wakes.
pub(crate) fn share<T>(parts: impl Iterator<Item = T> + Send, work: impl Fn(T) + Sync) {
    let parts = std::sync::Mutex::new(parts);
    let next = || parts.lock().ok()?.next();
    let drain = || core::iter::from_fn(next).for_each(&work);
    rayon::in_place_scope(|scope| {
        for _ in 1..rayon::current_num_threads() {
            scope.spawn(|_| drain());
        }
        drain();
    });
}
