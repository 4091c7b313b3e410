//! Moving, adding and removing one box. Each leaves every bound holding all that is below it.

use glam::Vec3;

use super::blocks::{Block, Kind, Place, WIDTH, size};
use super::{Bvh, kind_of};
use crate::shape::Aabb;
use crate::shape::divide::{Item, divide};

/// A leaf whose boxes move gets this share of its size to spare. Tuned.
const ROOM: f32 = 1.0 / 64.0;

/// A leaf may stretch to this many times its fitted size before a box that moves must leave it. Tuned.
pub(super) const STRETCH: f32 = 1.25;

impl Bvh {
    /// Overwrites a box where it is, if it still belongs there.
    #[inline]
    pub(super) fn nudge(&mut self, place: Place, aabb: &Aabb) -> bool {
        let (block, kind) = (place.block(), kind_of(aabb));
        if self.blocks.kind(block) != kind {
            return false;
        }
        if kind == Kind::LEAF {
            let header = self.blocks.header(block);
            let grown = header.bound.union(aabb);
            if grown != header.bound {
                if size(&grown) > STRETCH * header.fitted_size {
                    return false;
                }
                // A leaf whose boxes move gets room to spare, so that most moves write one block.
                let room = (grown.max - grown.min) * ROOM;
                let roomy = Aabb::new(
                    (grown.min - room).max(Vec3::MIN),
                    (grown.max + room).min(Vec3::MAX),
                );
                self.enlarge(block, &roomy);
            }
        }
        self.blocks.set_aabb(place, aabb);
        true
    }

    pub(super) fn relocate(&mut self, object: u32, aabb: Aabb) {
        self.remove(Place(self.places[object as usize]));
        self.insert(aabb, object);
    }

    pub(super) fn insert(&mut self, aabb: Aabb, object: u32) {
        let kind = kind_of(&aabb);
        if let Kind::Unbounded { kept } = kind {
            let list = &mut self.unbounded[usize::from(kept)];
            if list
                .last()
                .is_none_or(|&last| self.blocks.count(last) == WIDTH)
            {
                list.push(self.blocks.allocate(kind));
            }
            let last = list[list.len() - 1];
            return self.append(last, &aabb, object);
        }
        let mut leaf = self.best_leaf(&aabb);
        if self.blocks.count(leaf) == WIDTH {
            let halves = [leaf, self.split(leaf)];
            let [first, second] = halves
                .map(|half| self.blocks.header(half).bound)
                .map(|bound| size(&bound.union(&aabb)) - size(&bound));
            leaf = halves[usize::from(second < first)];
        }
        self.append(leaf, &aabb, object);
        let before = size(&self.blocks.header(leaf).bound).max(0.0);
        self.enlarge(leaf, &aabb);
        let header = self.blocks.header_mut(leaf);
        // The box belongs here, so the room that it takes is no stretch.
        header.fitted_size += (size(&header.bound) - before).max(0.0);
    }

    /// Moves half of a full block to a new sibling, which it returns.
    fn split(&mut self, block: Block) -> Block {
        let kind = self.blocks.kind(block);
        if block == self.root {
            self.root = self.blocks.allocate(Kind::Tree {
                height: kind.height() + 1,
            });
            self.adopt(self.root, block);
            self.fit(self.root);
        } else if self.blocks.count(self.parent(block)) == WIDTH {
            self.split(self.parent(block));
        }
        let sibling = self.blocks.allocate(kind);
        self.adopt(self.parent(block), sibling);
        self.deal::<WIDTH>(&[block, sibling], 2);
        sibling
    }

    /// Deals all that some siblings hold, at most `N` boxes, among the first `shares` of them.
    pub(super) fn deal<const N: usize>(&mut self, siblings: &[Block], shares: usize) {
        let (mut entries, mut len) = ([(Aabb::EMPTY, 0); N], 0);
        for &block in siblings {
            for (lane, link) in self.blocks.links(block).enumerate() {
                entries[len] = (self.blocks.aabb(block.lane(lane)), link);
                len += 1;
            }
        }
        let mut items: [Item; N] = core::array::from_fn(|i| Item::new(&entries[i].0, i));
        let mut next = 0;
        divide(&mut items[..len], shares, &mut |share| {
            let block = siblings[next];
            next += 1;
            self.blocks.reset(block, self.blocks.kind(block));
            for item in share {
                let (aabb, link) = &entries[item.index as usize];
                self.append(block, aabb, *link);
            }
            self.fit(block);
        });
    }

    /// Takes the box or child at `place` out of its block.
    pub(super) fn remove(&mut self, place: Place) {
        let block = place.block();
        let list = match self.blocks.kind(block) {
            Kind::Unbounded { kept } => Some(usize::from(kept)),
            _ => None,
        };
        let donor = list
            .and_then(|list| self.unbounded[list].last().copied())
            .unwrap_or(block);
        let (last, aabb, link) = self.blocks.vacate(donor);
        if last != place {
            self.put(place, &aabb, link);
        }
        match (list, self.blocks.count(donor)) {
            (Some(list), 0) => {
                self.unbounded[list].pop();
                self.blocks.release(donor);
            }
            (Some(_), _) => {}
            (None, 0) if block != self.root => {
                self.blocks.release(block);
                self.remove(self.blocks.header(block).parent);
            }
            (None, _) => {
                self.tighten(block);
                self.shorten();
            }
        }
    }

    /// Drops roots that have only one child.
    pub(super) fn shorten(&mut self) {
        while self.blocks.kind(self.root) != Kind::LEAF && self.blocks.count(self.root) == 1 {
            let child = Block(self.blocks.link(self.root.lane(0)));
            self.blocks.release(self.root);
            self.blocks.header_mut(child).parent = Place::NONE;
            self.root = child;
        }
    }

    fn parent(&self, block: Block) -> Block {
        self.blocks.header(block).parent.block()
    }

    /// Adds a box and its link to a block that is not full, and leaves the bounds to the caller.
    #[inline]
    pub(super) fn append(&mut self, block: Block, aabb: &Aabb, link: u32) {
        let place = self.blocks.occupy(block);
        self.put(place, aabb, link);
    }

    pub(super) fn adopt(&mut self, parent: Block, child: Block) {
        let bound = self.blocks.header(child).bound;
        self.append(parent, &bound, child.0);
    }

    /// Writes a lane, and tells the object or child where it now is.
    #[inline]
    fn put(&mut self, place: Place, aabb: &Aabb, link: u32) {
        self.blocks.set_aabb(place, aabb);
        self.blocks.set_link(place, link);
        match self.blocks.kind(place.block()).height() {
            0 => self.places[link as usize] = place.0,
            _ => self.blocks.header_mut(Block(link)).parent = place,
        }
    }

    /// Sets a block's bound and its parent's copy, and returns the parent.
    #[inline]
    pub(super) fn set_bound(&mut self, block: Block, bound: Aabb) -> Option<Block> {
        let header = self.blocks.header_mut(block);
        header.bound = bound;
        let place = Some(header.parent).filter(|&place| place != Place::NONE)?;
        self.blocks.set_aabb(place, &bound);
        Some(place.block())
    }

    /// Makes a block's bound tight, and records that as its fitted size.
    pub(super) fn fit(&mut self, block: Block) {
        let bound = self.blocks.measure(block);
        self.set_bound(block, bound);
        self.blocks.header_mut(block).fitted_size = size(&bound).max(0.0);
    }

    /// Grows the bounds from `block` up to hold `aabb`.
    fn enlarge(&mut self, block: Block, aabb: &Aabb) {
        self.climb(block, |bvh, block| {
            bvh.blocks.header(block).bound.union(aabb)
        });
    }

    /// Shrinks the bounds from `block` up to what they hold.
    pub(super) fn tighten(&mut self, block: Block) {
        self.climb(block, |bvh, block| bvh.blocks.measure(block));
        let header = self.blocks.header_mut(block);
        header.fitted_size = header.fitted_size.min(size(&header.bound).max(0.0));
    }

    /// Sets bounds from `block` up, until one stays as it is.
    #[inline]
    fn climb(&mut self, block: Block, bound: impl Fn(&Self, Block) -> Aabb) {
        let mut next = Some(block);
        while let Some(block) = next {
            let bound = bound(self, block);
            if bound == self.blocks.header(block).bound {
                break;
            }
            next = self.set_bound(block, bound);
        }
    }
}
