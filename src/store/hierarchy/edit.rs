//! Following an object that has changed: the steps of an edit in `mod.rs`.

use glam::Vec4;

use super::leaves::{Refusal, Room};
use super::nodes::{HOME, LAST_TIER};
use super::{Hierarchy, LEAST_TO_LEAVE, sphere_at};
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::BLOCK;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch};
use crate::simd::{SetBits, prefetch};

// All of these are tuned. None bears on an answer.

/// Waiting edits cost every view some time, so one may wait for each this many objects.
const OBJECTS_PER_WAITING: usize = 2048;
/// A home leaf that has lost this many objects is moving as a whole, and may take them back.
const MOST_DEPARTURES: u8 = 16;
/// A home leaf, and a sorted one, with fewer objects than this is not worth its memory.
const THIN_HOME: u32 = 24;
const THIN_SORTED: u32 = 12;

impl Hierarchy {
    /// Step 1. Tells whether it is time to [`catch_up`](Self::catch_up).
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn make_stale(&mut self, object: usize, objects: usize) -> bool {
        if object >= self.len() {
            return self.lags(objects);
        }
        self.waiting.push(object as u32);
        if self.is_away(object) {
            // To wait for its place would take as long as the rest of the edit.
            prefetch(&self.places, object);
        }
        self.waiting.len() >= (objects / OBJECTS_PER_WAITING).clamp(8, BATCH)
    }

    /// The waiting objects, each once. Their proxies are out of date, and nothing else says so.
    #[inline]
    pub(crate) fn stale(&self) -> impl Iterator<Item = u32> {
        let waiting = self.waiting.iter().copied().enumerate();
        waiting.filter_map(|(i, object)| (!self.waiting[..i].contains(&object)).then_some(object))
    }

    /// For any leaf, the lanes of those objects.
    pub(crate) fn stale_lanes(&self) -> impl Fn(usize) -> u64 + use<> {
        let mut places = [(0, 0); BATCH];
        let mut len = 0;
        for place in self
            .waiting
            .iter()
            .filter_map(|&object| self.find(object as usize))
        {
            places[len] = place;
            len += 1;
        }
        move |leaf| {
            let within = places[..len].iter().filter(|place| place.0 == leaf);
            within.fold(0, |lanes, (_, lane)| lanes | 1 << lane)
        }
    }

    /// Steps 2 and 3, and a little of any work on the order.
    pub(crate) fn catch_up(&mut self, source: &Source) {
        let mut batch = Batch::EMPTY;
        batch.len = self.waiting.len() as u32;
        batch.indices[..self.waiting.len()].copy_from_slice(&self.waiting);
        for object in self.waiting.iter().map(|&object| object as usize) {
            if let Some((leaf, lane)) = self.lane_of(object) {
                self.leaves.prefetch(leaf, lane);
                prefetch(&self.leaves.records, leaf);
            }
        }
        self.waiting.clear();
        let edited = &batch.indices[..batch.taken()];
        if !edited.is_empty() {
            let mut spheres = [[0.0; BATCH]; 4];
            self.stages.enclose(source, &batch, &mut spheres);
            for (i, &object) in edited.iter().enumerate() {
                self.update(source, object as usize, sphere_at(&spheres, i));
            }
            self.house(source);
        }
        self.follow_activity(source, edited);
    }

    #[cfg_attr(optimised, inline(always))]
    fn update(&mut self, source: &Source, object: usize, sphere: Vec4) {
        let Some((leaf, lane)) = self.find(object) else {
            return self.return_home(object, sphere);
        };
        let room = if source.len >= LEAST_TO_LEAVE {
            Room::InPlace
        } else {
            Room::UpTo(f32::INFINITY)
        };
        match self.place(leaf, lane, sphere, room) {
            Ok(jumped) => {
                // The object that jumped may be all that made a home leaf's box so large.
                let record = &self.leaves.records[leaf];
                if record.is_worn() || jumped && record.tier == HOME {
                    self.tighten(source, leaf);
                }
            }
            Err(refusal) => self.move_on(source, object, (leaf, lane), sphere, refusal),
        }
    }

    /// For an object whose leaf has refused it.
    #[inline(never)]
    fn move_on(
        &mut self,
        source: &Source,
        object: usize,
        (leaf, lane): (usize, usize),
        sphere: Vec4,
        refusal: Refusal,
    ) {
        let record = self.leaves.records[leaf];
        let ordinary = is_ordinary(sphere.w);
        if source.len < LEAST_TO_LEAVE || ordinary && refusal == Refusal::OutOfRange {
            self.make_outlier(leaf, lane);
            return if ordinary && self.leaves.records[leaf].has_new_outliers() {
                self.refit(source, leaf);
            } else {
                self.tighten(source, leaf);
            };
        }
        let stays = record.tier == HOME && !self.is_sorting(source);
        if stays && ordinary && record.departures >= MOST_DEPARTURES {
            self.call_back(object / BLOCK);
            self.leaves.records[leaf].vacant = 0;
            return self.refit(source, leaf);
        }
        if stays && record.members() > 1 {
            self.vacate(object, leaf, lane);
            self.leaves.records[leaf].departures += u8::from(ordinary);
        } else {
            self.take_out(object, leaf, lane);
        }
        if record.tier == HOME {
            self.homeless.push((object as u32, 0));
        } else {
            self.return_home(object, sphere);
        }
    }

    /// Puts an object that is in no lane into its own, if it fits there.
    #[inline]
    fn return_home(&mut self, object: usize, sphere: Vec4) {
        let home = self.home(object / BLOCK);
        if home.is_none_or(|leaf| {
            self.place(leaf, object % BLOCK, sphere, Room::InPlace)
                .is_err()
        }) {
            self.homeless.push((object as u32, 0));
        }
    }

    /// Empties an object's lane.
    #[inline]
    fn vacate(&mut self, object: usize, leaf: usize, lane: usize) {
        let record = &mut self.leaves.records[leaf];
        record.vacant |= 1 << lane;
        record.outliers &= !(1 << lane);
        record.edits = record.edits.saturating_add(1);
        let settled = record.outliers == 0;
        let tier = record.tier;
        let (node, slot) = self.parent(leaf);
        node.with_outliers &= !(u32::from(settled) << slot);
        node.ragged = true;
        if tier != HOME {
            self.away[object / BLOCK] &= !(1 << (object % BLOCK));
            self.away_count -= 1;
        }
    }

    /// Empties an object's lane, and gives up its leaf if that is then thin and others can take the rest.
    #[inline]
    pub(super) fn take_out(&mut self, object: usize, leaf: usize, lane: usize) {
        self.vacate(object, leaf, lane);
        let record = self.leaves.records[leaf];
        let least = match record.tier {
            HOME => THIN_HOME,
            _ if self.parent(leaf).0.present.is_power_of_two() => 1,
            _ => THIN_SORTED,
        };
        if record.members() < least {
            self.dissolve(leaf);
        }
    }

    /// Makes a leaf's objects homeless, and frees it.
    pub(super) fn dissolve(&mut self, leaf: usize) {
        let record = self.leaves.records[leaf];
        let tier = if record.tier == HOME { 0 } else { record.tier };
        self.evict(leaf, !record.vacant, tier);
        self.release(leaf);
    }

    /// Makes the objects in some `lanes` homeless, to try the tiers from `tier` on.
    fn evict(&mut self, leaf: usize, lanes: u64, tier: u8) {
        for lane in SetBits(lanes) {
            let object = self.objects(leaf)(lane);
            self.vacate(object as usize, leaf, lane);
            self.homeless.push((object, tier));
        }
    }

    /// Sends the objects in some `lanes` to the next tier, if there is one. Tells whether any went.
    fn pass_on(&mut self, source: &Source, leaf: usize, lanes: u64) -> bool {
        let tier = self.leaves.records[leaf].tier;
        let passes = lanes != 0 && tier != LAST_TIER && source.len >= LEAST_TO_LEAVE;
        if passes {
            self.evict(leaf, lanes, tier.wrapping_add(1));
        }
        passes
    }

    /// Sends on the objects that spoil a leaf's box.
    pub(super) fn shed_misfits(&mut self, source: &Source, leaf: usize) {
        // A finer lattice may show more.
        while self.pass_on(source, leaf, self.leaves.misfits(leaf)) {
            self.tighten(source, leaf);
            self.measure_parent(leaf);
        }
    }

    /// Gives a leaf a lattice for its objects, and sends on those that this leaves out.
    pub(super) fn fit(&mut self, source: &Source, leaf: usize) {
        let record = self.leaves.records[leaf];
        let object = self.objects(leaf);
        let mut spheres = if record.tier == HOME {
            self.enclose(source, object(0) as usize / BLOCK)
        } else {
            // A vacant lane reads some member, whose memory is needed anyway.
            let member = (!record.vacant).trailing_zeros() as usize;
            let used = |lane: usize| {
                if record.vacant >> lane & 1 == 0 {
                    lane
                } else {
                    member
                }
            };
            self.gather(source, (0..BLOCK).map(used).map(object))
        };
        self.leaves.fit(self.stages, leaf, &mut spheres);
        self.pass_on(source, leaf, self.leaves.records[leaf].outliers);
        if record.tier == HOME && self.leaves.records[leaf].members() == 0 {
            // Its box means nothing, and would spoil its node's.
            return self.release(leaf);
        }
        self.publish(leaf);
    }

    #[inline(never)]
    pub(super) fn refit(&mut self, source: &Source, leaf: usize) {
        self.fit(source, leaf);
        self.measure_parent(leaf);
    }

    /// Shrinks a leaf's box, and its lattice if that has become coarse.
    #[inline(never)]
    pub(super) fn tighten(&mut self, source: &Source, leaf: usize) {
        if self.leaves.tighten(leaf) {
            return self.refit(source, leaf);
        }
        self.publish(leaf);
        // A node shrinks with one leaf in four, which is often enough.
        if self.leaves.records[leaf].slot.is_multiple_of(4) {
            self.measure_parent(leaf);
        }
    }
}
