//! Building a tree at once.

use super::blocks::{Block, Blocks, Kind};
use super::{Bvh, kind_of};
use crate::check::check_len;
use crate::shape::Aabb;
use crate::shape::divide::{Item, divide};
use crate::simd::prefetch;

/// A new block has at most this many of its sixteen lanes taken, which leaves room for arrivals. Tuned.
pub(super) const FILL: usize = 14;

impl Bvh {
    pub(super) fn build(boxes: &[Aabb]) -> Self {
        check_len(boxes.len());
        let mut items = Vec::with_capacity(boxes.len());
        let in_tree = boxes
            .iter()
            .enumerate()
            .filter(|(_, aabb)| kind_of(aabb) == Kind::LEAF);
        items.extend(in_tree.map(|(index, aabb)| Item::new(aabb, index)));

        let mut bvh = Self {
            blocks: Blocks::default(),
            root: Block(0),
            places: vec![0; boxes.len()],
            unbounded: Default::default(),
            upkeep: Default::default(),
            scratch: Default::default(),
        };
        bvh.scratch.fit(boxes.len());
        let leaves = items.len().div_ceil(FILL).max(1);
        bvh.blocks.reserve(leaves + leaves / (FILL - 2));
        let height = (leaves - 1)
            .checked_ilog(FILL)
            .map_or(0, |levels| levels + 1);
        bvh.root = bvh.build_block(boxes, &mut items, height as u8);
        if items.len() < boxes.len() {
            for (index, aabb) in boxes
                .iter()
                .enumerate()
                .filter(|(_, aabb)| kind_of(aabb) != Kind::LEAF)
            {
                bvh.insert(*aabb, index as u32);
            }
        }
        bvh
    }

    fn build_block(&mut self, boxes: &[Aabb], items: &mut [Item], height: u8) -> Block {
        let block = self.blocks.allocate(Kind::Tree { height });
        if height == 0 {
            for item in items {
                self.append(block, &boxes[item.index as usize], item.index);
            }
        } else {
            if height == 1 {
                // These arrive while the last cuts are made.
                for item in &*items {
                    prefetch(boxes, item.index as usize);
                    prefetch(&self.places, item.index as usize);
                }
            }
            divide(
                items,
                items.len().div_ceil(FILL.pow(height.into())),
                &mut |share| {
                    let child = self.build_block(boxes, share, height - 1);
                    self.adopt(block, child);
                },
            );
        }
        self.fit(block);
        block
    }
}
