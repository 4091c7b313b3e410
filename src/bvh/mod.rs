//! A hierarchy of boxes: a balanced tree, sixteen wide, that is edited in place like an R-tree
//! (Guttman, "R-trees: a dynamic index structure for spatial searching", 1984).

mod blocks;
mod build;
mod edit;
mod query;
mod search;
mod upkeep;

use core::fmt;

use glam::Vec3A;

use crate::check::{check_count, check_index, check_len};
use crate::shape::Aabb;
use blocks::{Block, Blocks, Kind, Place};

/// World-space boxes in a hierarchy, so that culling costs what is visible and not what exists.
///
/// It has the interface and the indices of [`Aabbs`](crate::Aabbs), and `&bvh` goes wherever
/// `&boxes` does, with the same result. Every edit leaves it ready for a query, and pays for a
/// little of its upkeep. Collecting into one builds it at once, which is faster than pushing.
///
/// Prefer `Aabbs`, whose edits cost less, unless very many boxes stand still and a few per cent are visible.
///
/// # Panics
///
/// An edit panics if the tree would pass 8 GiB, which takes about 200 million boxes.
#[derive(Clone)]
pub struct Bvh {
    blocks: Blocks,
    root: Block,
    /// Where each object is.
    places: Vec<u32>,
    /// The blocks of objects that have no place in space, and so none in the tree: the empty, then
    /// those with a NaN or an infinity. Only the last block of each is not full.
    unbounded: [Vec<Block>; 2],
    upkeep: upkeep::Upkeep,
    scratch: query::Scratch,
}

impl Bvh {
    /// No boxes.
    #[must_use]
    pub fn new() -> Self {
        Self::build(&[])
    }

    /// The number of boxes.
    #[must_use]
    pub fn len(&self) -> usize {
        self.places.len()
    }

    /// Whether there are no boxes.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.places.is_empty()
    }

    /// The box at `index`, or `None` past the end.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<Aabb> {
        self.places
            .get(index)
            .map(|&place| self.blocks.aabb(Place(place)))
    }

    /// The boxes in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Aabb> {
        self.places
            .iter()
            .map(|&place| self.blocks.aabb(Place(place)))
    }

    /// Adds a box at the end.
    pub fn push(&mut self, aabb: Aabb) {
        check_len(self.len() + 1);
        self.places.push(0);
        self.scratch.fit(self.places.len());
        self.insert(aabb, self.len() as u32 - 1);
        self.pay(upkeep::RESHAPE);
    }

    /// Replaces the box at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, index: usize, aabb: Aabb) {
        check_index(index, self.len());
        let place = Place(self.places[index]);
        self.blocks.prefetch_box(place);
        // In registers: through memory, the box would wait for the last edit's stores to finish.
        let (min, max) = (Vec3A::from(aabb.min), Vec3A::from(aabb.max));
        if self.blocks.holds(place.block(), min, max) {
            self.blocks
                .set_aabb(place, &Aabb::new(min.into(), max.into()));
            self.pay(upkeep::NUDGE);
        } else {
            self.shift(index as u32, min, max);
        }
    }

    /// Replaces every box, for a frame in which most things move.
    ///
    /// This refits the tree in one pass. Only if the boxes have outrun its upkeep, as when all are
    /// moved at random, does it build a new one.
    ///
    /// # Panics
    ///
    /// If `boxes` has another length.
    #[track_caller]
    pub fn set_all(&mut self, boxes: &[Aabb]) {
        check_count(self.len(), boxes.len(), "boxes");
        self.refit(boxes);
    }

    /// Removes and returns the box at `index`. The last box takes its index.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn swap_remove(&mut self, index: usize) -> Aabb {
        check_index(index, self.len());
        let place = Place(self.places[index]);
        let removed = self.blocks.aabb(place);
        self.remove(place);
        self.places.swap_remove(index);
        if let Some(&moved) = self.places.get(index) {
            self.blocks.set_link(Place(moved), index as u32);
        }
        self.pay(upkeep::RESHAPE);
        removed
    }

    /// Removes every box.
    pub fn clear(&mut self) {
        *self = Self::new();
    }
}

/// The kind of block that holds a box.
#[inline]
fn kind_of(aabb: &Aabb) -> Kind {
    if aabb.is_finite() && aabb.min.cmple(aabb.max).all() {
        Kind::LEAF
    } else {
        Kind::Unbounded {
            kept: !aabb.is_empty(),
        }
    }
}

impl Default for Bvh {
    fn default() -> Self {
        Self::new()
    }
}

impl FromIterator<Aabb> for Bvh {
    fn from_iter<I: IntoIterator<Item = Aabb>>(boxes: I) -> Self {
        Self::build(&Vec::from_iter(boxes))
    }
}

impl Extend<Aabb> for Bvh {
    fn extend<I: IntoIterator<Item = Aabb>>(&mut self, boxes: I) {
        if self.is_empty() {
            *self = Self::from_iter(boxes);
        } else {
            boxes.into_iter().for_each(|aabb| self.push(aabb));
        }
    }
}

impl fmt::Debug for Bvh {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
