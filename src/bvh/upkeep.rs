//! Keeping the tree good while its boxes move, a little at a time.
//!
//! A box that strays leaves its leaf and is inserted afresh, which mends the tree at large. Every
//! edit also pays toward repacking the next node in turn, which mends it in the small: it merges
//! thin blocks, untangles siblings and shrinks stale bounds.

use glam::Vec3A;

use super::blocks::{Block, Kind, Place, WIDTH, size};
use super::build::FILL;
use super::edit::STRETCH;
use super::{Bvh, kind_of};
use crate::shape::Aabb;

/// What an edit pays if the box stays in its leaf. Tuned.
pub(super) const NUDGE: usize = 1;
/// What it pays if a leaf gains or loses a box. Tuned.
pub(super) const RESHAPE: usize = 8;
/// What it costs to look at the next block. One in fifteen or so is a node, and gets repacked. Tuned.
const VISIT: usize = 128;
/// `set_all` builds a new tree when the typical leaf has grown by this factor. Tuned.
const OUTRUN: f32 = 2.5;

#[derive(Clone, Default)]
pub(super) struct Upkeep {
    paid: usize,
    next: usize,
    /// The typical size of a leaf before the first `set_all`.
    typical: Option<f32>,
}

impl Bvh {
    /// Replaces a box with one that its leaf does not hold.
    #[inline(never)]
    pub(super) fn shift(&mut self, object: u32, min: Vec3A, max: Vec3A) {
        let (place, aabb) = (
            Place(self.places[object as usize]),
            Aabb::new(min.into(), max.into()),
        );
        // Either way the leaf's bound is about to change.
        self.blocks
            .prefetch_box(self.blocks.header(place.block()).parent);
        if self.nudge(place, &aabb) {
            self.pay(NUDGE);
        } else {
            self.relocate(object, aabb);
            self.pay(RESHAPE);
        }
    }

    #[inline]
    pub(super) fn pay(&mut self, amount: usize) {
        self.upkeep.paid += amount;
        while self.upkeep.paid >= VISIT {
            self.upkeep.paid -= VISIT;
            self.upkeep.next = (self.upkeep.next + 1) % self.blocks.len();
            self.repack(Block(self.upkeep.next as u32));
        }
    }

    /// Deals a node's grandchildren out anew among as few children as hold them.
    fn repack(&mut self, node: Block) {
        if self.blocks.kind(node).height() == 0 {
            return;
        }
        let mut children = [node; WIDTH];
        let children = &mut children[..self.blocks.count(node)];
        let mut total = 0;
        for (child, link) in children.iter_mut().zip(self.blocks.links(node)) {
            *child = Block(link);
            total += self.blocks.count(*child);
            self.blocks.prefetch(*child, true);
        }
        let shares = total.div_ceil(FILL).min(children.len());
        // Dealing out whole blocks leaves ragged borders, which the levels below then fray further.
        // So higher up it is worth it only to merge children that have grown thin.
        if self.blocks.kind(node).height() > 1 && 3 * shares > children.len() {
            return;
        }
        self.deal::<{ WIDTH * WIDTH }>(children, shares);
        for &child in &children[shares..] {
            self.blocks.vacate(node);
            self.blocks.release(child);
        }
        self.tighten(node);
        self.shorten();
    }

    /// Takes a new box for every object.
    pub(super) fn refit(&mut self, boxes: &[Aabb]) {
        let before = self.upkeep.typical.unwrap_or_else(|| self.typical_leaf());
        self.upkeep.typical = Some(before);
        let mut leaving = Vec::new();
        self.refit_block(self.root, boxes, &mut leaving);
        if self.typical_leaf() > OUTRUN * before {
            *self = Self::build(boxes);
            return;
        }
        leaving.extend(
            self.unbounded
                .iter()
                .flatten()
                .flat_map(|&block| self.blocks.links(block)),
        );
        for object in leaving {
            let (place, aabb) = (Place(self.places[object as usize]), boxes[object as usize]);
            if kind_of(&aabb) == Kind::LEAF || !self.nudge(place, &aabb) {
                self.relocate(object, aabb);
            }
        }
        self.pay(NUDGE * boxes.len());
    }

    /// Lists in `leaving` the objects that have turned non-finite, and the farthest of each stretched leaf.
    fn refit_block(&mut self, block: Block, boxes: &[Aabb], leaving: &mut Vec<u32>) {
        let height = self.blocks.kind(block).height();
        if height == 1 {
            let objects = self
                .blocks
                .links(block)
                .flat_map(|leaf| self.blocks.links(Block(leaf)));
            objects.for_each(|object| crate::simd::prefetch(boxes, object as usize));
        }
        let places = (0..self.blocks.count(block)).map(|lane| block.lane(lane));
        for place in places.clone() {
            let link = self.blocks.link(place);
            if height > 0 {
                self.refit_block(Block(link), boxes, leaving);
            } else if kind_of(&boxes[link as usize]) == Kind::LEAF {
                self.blocks.set_aabb(place, &boxes[link as usize]);
            } else {
                leaving.push(link);
            }
        }
        let bound = self.blocks.measure(block);
        self.set_bound(block, bound);
        if height == 0 && size(&bound) > STRETCH * self.blocks.header(block).fitted_size {
            let centre = |place| self.blocks.aabb(place).min + self.blocks.aabb(place).max;
            let mean = places.clone().map(centre).sum::<glam::Vec3>() / places.len() as f32;
            let farthest =
                places.max_by_key(|&place| centre(place).distance_squared(mean).abs().to_bits());
            leaving.extend(farthest.map(|place| self.blocks.link(place)));
        }
    }

    /// About the geometric mean of the leaves' sizes, which a few giants hardly move: a float's
    /// bits are nearly its logarithm.
    fn typical_leaf(&self) -> f32 {
        let leaves = (0..self.blocks.len() as u32)
            .map(Block)
            .filter(|&block| self.blocks.kind(block) == Kind::LEAF);
        let bits = leaves.map(|leaf| {
            u64::from(
                size(&self.blocks.header(leaf).bound)
                    .max(0.0)
                    .abs()
                    .to_bits(),
            )
        });
        let (sum, count) = bits.fold((0, 0), |(sum, count), bits| (sum + bits, count + 1));
        f32::from_bits((sum / count) as u32)
    }
}
