//! The proxies of up to 65,536 consecutive objects, and the choice of their order.
//!
//! A segment is in one of two states.
//!
//! - **In index order.** Block `b` of `direct` holds the objects from `64 * b`, so a view writes its answer
//!   as one word. An object that moves far from its block leaves its lane vacant and goes to `mapped`.
//! - **Sorted.** `direct` is empty, and `mapped` holds all in a spatial order. A view settles far more whole
//!   blocks, and pays for scattering the visible bits to the user's indices.
//!
//! A sorted segment makes an edit up to a quarter slower and a cull faster, so the state follows the work. A
//! segment in disorder is sorted when it has grown much, or when it has been culled often and edited little.
//! It goes back to index order once edits outweigh culls, or jumps have undone its order.

use std::sync::atomic::{AtomicU32, Ordering};

use glam::Vec4;

use super::Reader;
use super::blocks::{Blocks, Refusal, union};
use super::mapped::Mapped;
use super::sort::sort;
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::BLOCK;
use crate::simd::SetBits;

// All of these are tuned. None bears on an answer.

/// In a smaller store no object leaves its block, and a view is short whatever the order.
const LEAST_TO_MAP: usize = 1024;
/// The fewest objects that a store, and a segment of it, must have to be sorted.
const LEAST_TO_SORT: [usize; 2] = [16_384, 2048];
/// A block in index order that has lost this many objects is moving as a whole, and takes them back.
const MOST_VACANT: u32 = 16;
/// A sort takes about as long as it saves in this many culls.
const CULLS_TO_PAY: usize = 128;
/// The edits of each object, within so many culls, up to which a sort pays, and from which it is given up.
const EDITS_TO_SORT: usize = 2;
const EDITS_TO_GIVE_UP: usize = 5;
/// If more than one object in this many jumps within them, no order would last.
const JUMPS_TO_GIVE_UP: usize = 4;
/// A segment may be sorted once one part in this many of it is new: after single pushes, and after a bulk.
const GROWTH_TO_SORT: [usize; 2] = [2, 16];
/// A block is *loose* if along every axis it spans this share of the box around it and an unrelated block.
const LOOSE: f32 = 0.6;

#[derive(Default)]
pub(crate) struct Segment {
    pub(crate) direct: Blocks,
    pub(crate) mapped: Mapped,
    /// The objects that have proxies: a multiple of 64.
    pub(crate) len: usize,
    account: Account,
    /// The culls since the account was opened. They have only a shared borrow.
    culls: AtomicU32,
}

/// What has happened since the order was last judged.
#[derive(Clone, Copy, Default)]
struct Account {
    pushes: usize,
    edits: usize,
    jumps: usize,
}

impl Clone for Segment {
    fn clone(&self) -> Self {
        Self {
            direct: self.direct.clone(),
            mapped: self.mapped.clone(),
            culls: AtomicU32::new(0),
            ..*self
        }
    }
}

impl Segment {
    #[inline]
    pub(crate) fn is_sorted(&self) -> bool {
        self.direct.len() * BLOCK < self.len
    }

    /// Stops once more could not matter, so that threads do not keep passing the cache line about.
    #[inline]
    pub(crate) fn count_cull(&self) {
        let culls = self.culls.load(Ordering::Relaxed);
        if (culls as usize) < CULLS_TO_PAY {
            self.culls.store(culls + 1, Ordering::Relaxed);
        }
    }

    /// Takes in the next 64 objects.
    pub(super) fn push(&mut self, reader: &Reader) {
        let (first, sorted) = (self.len, self.is_sorted());
        let spheres = &mut reader.block(first);
        self.len += BLOCK;
        if sorted {
            self.mapped.push(
                reader,
                &core::array::from_fn::<_, BLOCK, _>(|i| (first + i) as u16),
                spheres,
            );
        } else {
            let block = self.direct.push(reader.stages, spheres, 0);
            self.send_outliers_away(reader, block);
        }
    }

    pub(super) fn count_push(&mut self) {
        self.account.pushes += BLOCK;
    }

    /// Keeps the first `len` objects, a multiple of 64, and the memory of index order.
    pub(super) fn truncate(&mut self, len: usize) {
        if len == 0 {
            self.mapped = Mapped::default();
        } else if self.mapped.blocks.len() > 0 {
            (len..self.len).for_each(|object| self.mapped.remove(object));
            self.mapped.trim();
        }
        self.direct.truncate(len / BLOCK);
        self.account.pushes = self.account.pushes.saturating_sub(self.len - len);
        self.len = len;
    }

    /// Makes an object that has changed an outlier in index order. Its place in `mapped` is only asked
    /// for, as to wait for that would take as long as the rest of the edit.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn withdraw(&mut self, object: usize) {
        if object / BLOCK < self.direct.len() {
            self.direct.withdraw(object / BLOCK, object % BLOCK);
        }
        self.mapped.prefetch_place(object);
    }

    /// The other half of [`withdraw`](Self::withdraw).
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn withdraw_mapped(&mut self, object: usize) {
        if let Some((block, lane)) = self.mapped.find(object) {
            self.mapped.blocks.withdraw(block, lane);
        }
    }

    /// Gives an object that was withdrawn the proxy of its new `sphere`.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn update(&mut self, reader: &Reader, object: usize, sphere: Vec4) {
        self.account.edits += 1;
        let found = self.mapped.find(object);
        let (blocks, (block, lane)) = match found {
            Some(place) => (&mut self.mapped.blocks, place),
            None => (&mut self.direct, (object / BLOCK, object % BLOCK)),
        };
        match (
            blocks.place(block, lane, sphere, reader.source.len >= LEAST_TO_MAP),
            found,
        ) {
            (Ok(_), Some(_)) if blocks.is_worn(block) => _ = blocks.tighten(block),
            // The object that jumped may be all that made the box so large.
            (Ok(jumped), None) if jumped || blocks.is_worn(block) => {
                self.account.jumps += usize::from(jumped);
                if self.direct.tighten(block) {
                    self.refit(reader, block);
                }
            }
            (Ok(_), _) => {}
            (Err(_), Some(_)) => self.move_mapped(reader, object, sphere),
            (Err(refusal), None) => self.move_direct(reader, object, sphere, refusal),
        }
    }

    /// For an object whose block in index order has refused it.
    #[inline(never)]
    fn move_direct(&mut self, reader: &Reader, object: usize, sphere: Vec4, refusal: Refusal) {
        let (block, ordinary) = (object / BLOCK, is_ordinary(sphere.w));
        if !ordinary || refusal == Refusal::OutOfRange {
            if ordinary && self.direct.has_new_outliers(block) || self.direct.tighten(block) {
                self.refit(reader, block);
            }
            return;
        }
        self.account.jumps += 1;
        if self.direct.vacant[block].count_ones() < MOST_VACANT {
            self.direct.vacate(block, object % BLOCK);
            return self.mapped.admit(reader, object, sphere);
        }
        let vacant = core::mem::take(&mut self.direct.vacant[block]);
        SetBits(vacant).for_each(|lane| self.mapped.remove(block * BLOCK + lane));
        self.refit(reader, block);
    }

    /// For an object whose mapped block has refused it. It goes back to its own lane if it can.
    #[inline(never)]
    fn move_mapped(&mut self, reader: &Reader, object: usize, sphere: Vec4) {
        if !is_ordinary(sphere.w) {
            return;
        }
        self.mapped.remove(object);
        let (block, lane) = (object / BLOCK, object % BLOCK);
        if !self.is_sorted() && self.direct.place(block, lane, sphere, true).is_ok() {
            self.direct.vacant[block] &= !(1 << lane);
        } else {
            self.account.jumps += 1;
            self.mapped.admit(reader, object, sphere);
        }
    }

    #[inline(never)]
    fn refit(&mut self, reader: &Reader, block: usize) {
        self.direct
            .refit(reader.stages, block, &mut reader.block(block * BLOCK));
        self.send_outliers_away(reader, block);
    }

    /// Finds a block for each object that a new lattice has left out for being far or large.
    #[inline]
    fn send_outliers_away(&mut self, reader: &Reader, block: usize) {
        let outliers = self.direct.outliers[block] & !self.direct.vacant[block];
        if outliers == 0 || reader.source.len < LEAST_TO_MAP {
            return;
        }
        let spheres = reader.block(block * BLOCK);
        for lane in SetBits(outliers).filter(|&lane| is_ordinary(spheres[3][lane])) {
            self.direct.vacate(block, lane);
            let sphere = spheres.each_ref().map(|column| column[lane]);
            self.mapped
                .admit(reader, block * BLOCK + lane, sphere.into());
        }
    }

    /// Whether [`mend`](Self::mend) has something to decide.
    #[inline]
    pub(super) fn is_due(&mut self) -> bool {
        self.is_busy()
            || self.is_wasteful()
            || self.has_grown(false)
            || *self.culls.get_mut() as usize >= CULLS_TO_PAY
    }

    #[inline]
    fn is_busy(&self) -> bool {
        self.account.edits > EDITS_TO_GIVE_UP * self.len
            || self.account.jumps > self.len / JUMPS_TO_GIVE_UP
    }

    #[inline]
    fn has_grown(&self, bulk: bool) -> bool {
        GROWTH_TO_SORT[usize::from(bulk)] * self.account.pushes >= self.len
    }

    /// Whether `mapped` has grown past what the bytes for each object allow. At most a quarter of the
    /// objects leave index order.
    #[inline]
    fn is_wasteful(&self) -> bool {
        let allowed = if self.is_sorted() {
            5 * self.len / 4
        } else {
            self.len / 2
        };
        self.mapped.blocks.len() > allowed / BLOCK + 64
    }

    /// Judges the order, and changes it if that pays. `bulk` says that a run of pushes has just ended.
    #[inline(never)]
    pub(super) fn mend(&mut self, reader: &Reader, bulk: bool) {
        if !(self.has_grown(bulk) || self.is_due()) {
            return;
        }
        let calm = *self.culls.get_mut() as usize >= CULLS_TO_PAY
            && self.account.edits <= EDITS_TO_SORT * self.len;
        let large = reader.source.len >= LEAST_TO_SORT[0] && self.len >= LEAST_TO_SORT[1];
        if (calm || self.has_grown(bulk)) && large && !self.is_busy() && self.is_in_disorder() {
            let all = Vec::from_iter((0..self.len).map(|object| object as u16));
            (self.direct, self.mapped) = Default::default();
            self.mapped = sort(reader, &all, self.len);
        } else if self.is_sorted() && (self.is_wasteful() || self.is_busy()) {
            let len = core::mem::take(self).len;
            self.direct.reserve(len / BLOCK);
            (0..len / BLOCK).for_each(|_| self.push(reader));
        } else if self.is_wasteful() {
            self.mapped = sort(reader, &Vec::from_iter(self.mapped.members()), self.len);
        }
        (self.account, self.culls) = Default::default();
    }

    /// Whether over an eighth of a sorted segment, or a quarter of another, is in blocks that no view settles.
    fn is_in_disorder(&self) -> bool {
        let blocks = self.len / BLOCK;
        if self.is_sorted() {
            return self.mapped.unsorted_blocks() > blocks / 8;
        }
        let is_loose = |&block: &usize| {
            let own = self.direct.corners(block);
            // A stride that is prime meets no period in the user's order.
            let both = union(
                own,
                self.direct.corners((block * 389 + blocks / 2) % blocks),
            );
            (own[1] - own[0]).cmpge(LOOSE * (both[1] - both[0])).all()
        };
        (0..blocks).filter(is_loose).count() + 2 * self.mapped.len() / BLOCK > blocks / 4
    }
}
