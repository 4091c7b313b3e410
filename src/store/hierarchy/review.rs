//! Which home leaves are given up, and when no order is kept at all.
//!
//! A large store's home leaves are *reviewed*, a few with each push or edit. One is *loose* if its box holds
//! many of some objects picked from around it in the store, as it does when the indices are in no spatial order.
//! Its objects then go to the sorted leaves.
//!
//! An edit of a sorted object costs about twice that of one at home. So a store whose edits outweigh its views
//! for a few frames is *moving*: its objects go home, and stay there until views have outweighed edits for a while.

use std::sync::atomic::{AtomicU32, Ordering};

use glam::Vec3A;

use super::{Hierarchy, LEAST_TO_LEAVE, LEAST_TO_SORT, sphere_at};
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::BLOCK;
use crate::kernel::source::Source;
use crate::simd::SetBits;

// All of these are tuned. None bears on an answer.

/// The words that are reviewed at once, which takes up to some 100 µs.
const STEP: usize = 16;
/// A leaf is loose if it holds one in `LOOSE` of so many objects, from the `AROUND` nearest by index.
const LANDMARKS: usize = 24;
const LOOSE: usize = 3;
const AROUND: usize = 1 << 16;
/// The words that get their home leaves back with each edit, once the order is given up.
const REBUILT: usize = 16;
/// Each busy frame adds one to the *strain*, and each other one takes one off. From `MOVING` up to `MOST_STRAIN` the
/// store starts moving, and at zero it stops.
const MOVING: u8 = 4;
const MOST_STRAIN: u8 = 32;
/// Leaves have spread once they are this many times as wide as when they were sorted.
const SPREAD: f32 = 1.5;

/// How a store is used. A *frame* is the edits between two views.
#[derive(Default)]
pub(crate) struct Activity {
    /// The most edits that a view in this frame has paid for. Views have only a shared borrow.
    paid: AtomicU32,
    edits: usize,
    /// How many of the last edits were of consecutive objects.
    streak: usize,
    strain: u8,
    moving: bool,
}

impl Clone for Activity {
    fn clone(&self) -> Self {
        Self {
            paid: AtomicU32::new(self.paid.load(Ordering::Relaxed)),
            ..*self
        }
    }
}

impl Activity {
    /// Notes a view to which the order is worth so many `edits`. It seldom writes, so that threads do not keep
    /// passing the cache line about.
    #[inline]
    pub(crate) fn note_view(&self, edits: usize) {
        if self.paid.load(Ordering::Relaxed) < edits as u32 {
            self.paid.fetch_max(edits as u32, Ordering::Relaxed);
        }
    }

    /// Counts a batch of edits, and tells whether it starts a frame. A run through the `objects` ends one too.
    fn count(&mut self, edited: &[u32], objects: usize) -> bool {
        let paid = core::mem::take(self.paid.get_mut()) as usize;
        let starts = paid > 0 || self.streak >= objects / 2;
        if starts {
            self.strain = if self.edits > paid {
                MOST_STRAIN.min(self.strain + 1)
            } else {
                self.strain.saturating_sub(1)
            };
            self.moving = self.strain >= MOVING || self.moving && self.strain > 0;
            self.edits = 0;
            self.streak = 0;
        }
        self.edits += edited.len();
        let consecutive = matches!(edited, [first, .., last] if last.wrapping_sub(*first) as usize == edited.len() - 1);
        self.streak = if consecutive {
            self.streak + edited.len()
        } else {
            0
        };
        starts
    }
}

impl Hierarchy {
    /// Whether loose home leaves are given up.
    #[inline]
    pub(super) fn is_sorting(&self, source: &Source) -> bool {
        if self.eager {
            source.len >= LEAST_TO_LEAVE
        } else {
            source.len >= LEAST_TO_SORT && !self.activity.moving
        }
    }

    /// Starts anew for objects that have all moved, and will most likely do so again.
    pub(crate) fn clear_for_moving(&mut self) {
        self.clear();
        self.activity.strain = MOST_STRAIN;
        self.activity.moving = true;
    }

    /// After a batch of edits: gives up the order, or does a little to restore it.
    pub(super) fn follow_activity(&mut self, source: &Source, edited: &[u32]) {
        if self.activity.count(edited, source.len) && self.activity.moving && !self.eager {
            self.reviewed = 0;
            if self.away_count > source.len / 2 && source.len >= LEAST_TO_SORT {
                self.clear_for_moving();
            }
        }
        for _ in 0..REBUILT.min((source.len - self.len()) / BLOCK) {
            self.push(source);
        }
        self.review(source);
    }

    /// Reviews the next few words, if so many are due.
    #[inline]
    pub(crate) fn review(&mut self, source: &Source) {
        if self.reviewed + STEP <= self.away.len() && self.is_sorting(source) {
            self.review_step(source, |hierarchy, _, leaf| hierarchy.dissolve(leaf));
            self.house(source);
        }
    }

    /// Reviews what a run of `added` pushes has left. If they are a good part of the store, it sorts at once.
    pub(crate) fn review_run(&mut self, source: &Source, added: usize) {
        if 4 * added < source.len || !self.is_sorting(source) {
            return (0..(added / BLOCK).div_ceil(STEP)).for_each(|_| self.review(source));
        }
        let mut loose = false;
        while self.reviewed < self.away.len() {
            self.review_step(source, |hierarchy, word, leaf| {
                hierarchy.away[word] |= !hierarchy.leaves.records[leaf].vacant;
                hierarchy.release(leaf);
                loose = true;
            });
        }
        if loose || self.homeless.len() > self.away_count {
            for (object, _) in self.homeless.drain(..) {
                self.away[object as usize / BLOCK] |= 1 << (object as usize % BLOCK);
            }
            self.sort_all(source);
        }
        self.house(source);
    }

    /// Hands each loose one of the next words, and its leaf, to `give_up`. A leaf first sheds its misfits.
    fn review_step(&mut self, source: &Source, mut give_up: impl FnMut(&mut Self, usize, usize)) {
        let words = self.reviewed..self.away.len().min(self.reviewed + STEP);
        self.reviewed = words.end;
        let span = AROUND.min(source.len);
        let first = (words.start * BLOCK)
            .saturating_sub(span / 2)
            .min(source.len - span);
        // Steps of the golden ratio meet no period in the user's order.
        let share = |i: usize| u64::from((i as u32 + 1).wrapping_mul(0x9e37_79b9));
        let picked = (0..LANDMARKS).map(|i| first as u32 + ((share(i) * span as u64) >> 32) as u32);
        let spheres = self.gather(source, picked);
        let landmarks = (0..LANDMARKS).map(|i| sphere_at(&spheres, i));
        let landmarks = landmarks
            .filter(|sphere| is_ordinary(sphere.w))
            .map(Vec3A::from_vec4);
        let count = landmarks.clone().count();
        for word in words {
            if let Some(leaf) = self.home(word).filter(|_| !self.eager) {
                self.shed_misfits(source, leaf);
            }
            let Some(leaf) = self.home(word) else {
                continue;
            };
            let [low, high] = self.leaves.corners(leaf);
            let held = (landmarks.clone()).filter(|at| (at.cmpge(low) & at.cmple(high)).all());
            if self.eager || LOOSE * held.count() >= count {
                give_up(self, word, leaf);
            }
        }
    }

    /// Follows all objects at once. They keep their leaves, unless those have spread since they were sorted.
    pub(crate) fn refit_all(&mut self, source: &Source) {
        let sorted_width = self.sorted_width.unwrap_or_else(|| self.mean_width());
        self.waiting.clear();
        let mut leaves = Vec::from_iter(self.nodes().flat_map(|node| node.leaves_in(!0)));
        leaves.iter().for_each(|&leaf| self.fit(source, leaf));
        leaves.dedup_by_key(|leaf| core::ptr::from_mut(self.parent(*leaf).0));
        leaves.iter().for_each(|&leaf| self.measure_parent(leaf));
        // An object that was empty is in no lane.
        for word in 0..self.away.len() {
            let at_home = self
                .home(word)
                .map_or(0, |leaf| !self.leaves.records[leaf].vacant);
            let lanes = SetBits(!(self.away[word] | at_home));
            self.homeless
                .extend(lanes.map(|lane| ((word * BLOCK + lane) as u32, 0)));
        }
        self.sorted_width = Some(sorted_width);
        if self.mean_width() > SPREAD * sorted_width {
            self.sort_all(source);
        }
        self.house(source);
    }

    /// Of the first tier's leaves: the sum of a box's edges, to which the chance that a plane crosses it is proportional.
    fn mean_width(&self) -> f32 {
        let nodes = self.sorted.iter().filter(|node| node.tier == 0);
        let boxes = nodes
            .flat_map(|node| node.leaves_in(!0))
            .map(|leaf| self.leaves.corners(leaf));
        let (count, sum) = boxes.fold((0.0, 0.0), |(count, sum), [low, high]| {
            (count + 1.0, sum + (high - low).element_sum())
        });
        sum / f32::max(count, 1.0)
    }
}
