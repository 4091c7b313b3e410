//! Finding the leaf that suits a box best.
//!
//! Taking the best child at each level is not enough. A drifting box would stay in the subtree that
//! it has stretched and drag it across the world, which in time makes queries ten times slower.
//! So the search backs up and tries every subtree that could hold a better leaf.

use glam::Vec4;

use super::Bvh;
use super::blocks::{Block, Kind, WIDTH};
use crate::shape::Aabb;

/// A leaf's cost is its growth plus this much of its size. Without that a giant leaf, which never
/// needs to grow, would draw in everything. Tuned.
const LEAN: f32 = 0.125;
/// Among nodes, size only breaks ties: a small node far away must not come before the right one. Arbitrary.
const NODE_LEAN: f32 = 1e-4;
/// The most nodes that a search backs up to, however many overlap. Arbitrary.
const PATIENCE: u32 = 48;

struct Best {
    leaf: Option<Block>,
    cost: f32,
    /// A subtree that must grow by this much is unlikely to hold a better leaf.
    growth: f32,
    patience: u32,
}

impl Bvh {
    pub(super) fn best_leaf(&self, aabb: &Aabb) -> Block {
        let mut best = Best {
            leaf: None,
            cost: 0.0,
            growth: 0.0,
            patience: PATIENCE,
        };
        if self.blocks.kind(self.root) != Kind::LEAF {
            self.search(self.root, aabb, &mut best);
        }
        best.leaf.unwrap_or(self.root)
    }

    fn search(&self, node: Block, aabb: &Aabb, best: &mut Best) {
        let (growths, costs) = self.costs(node, aabb);
        // No cost is negative, so its bits order as it does, and the low four can be the lane.
        let mut keys: [u32; WIDTH] =
            core::array::from_fn(|lane| costs[lane].to_bits() & !15 | lane as u32);
        keys[self.blocks.count(node)..].fill(u32::MAX);
        while let Some(lane) = keys
            .into_iter()
            .min()
            .filter(|&key| key != u32::MAX)
            .map(|key| key as usize % WIDTH)
        {
            let child = Block(self.blocks.link(node.lane(lane)));
            if self.blocks.kind(node).height() == 1 {
                if best.leaf.is_none() || costs[lane] < best.cost {
                    // A quarter of the lean is left for a smaller leaf to win by.
                    let growth = growths[lane] + 0.25 * (costs[lane] - growths[lane]);
                    *best = Best {
                        leaf: Some(child),
                        cost: costs[lane],
                        growth,
                        ..*best
                    };
                }
                return;
            }
            best.patience = best.patience.saturating_sub(u32::from(best.leaf.is_some()));
            self.search(child, aabb, best);
            keys[lane] = u32::MAX;
            for (key, &growth) in keys.iter_mut().zip(&growths) {
                *key = if growth < best.growth && best.patience > 0 {
                    *key
                } else {
                    u32::MAX
                };
            }
        }
    }

    /// How much each child would grow to take `aabb`, and its cost.
    #[inline]
    fn costs(&self, node: Block, aabb: &Aabb) -> ([f32; WIDTH], [f32; WIDTH]) {
        let lanes = self.blocks.lanes(node);
        let lean = if self.blocks.kind(node).height() == 1 {
            LEAN
        } else {
            NODE_LEAN
        };
        let (mut growths, mut costs) = ([0.0; WIDTH], [0.0; WIDTH]);
        for i in 0..WIDTH / 4 {
            let (mut growth, mut size) = (Vec4::ZERO, Vec4::ZERO);
            for k in 0..3 {
                let (min, max) = (lanes[k][i], lanes[3 + k][i]);
                growth += (min - aabb.min[k]).max(Vec4::ZERO) + (aabb.max[k] - max).max(Vec4::ZERO);
                size += max - min;
            }
            growth.write_to_slice(&mut growths[4 * i..]);
            (growth + lean * size)
                .abs()
                .write_to_slice(&mut costs[4 * i..]);
        }
        (growths, costs)
    }
}

#[cfg(test)]
mod tests {
    use glam::Vec3;

    use super::*;
    use crate::bvh::blocks::size;

    /// About the chance that a plane crosses a block, summed over the blocks.
    fn wear(bvh: &Bvh) -> f32 {
        let blocks = (0..bvh.blocks.len() as u32).map(Block);
        let used = blocks.filter(|&block| bvh.blocks.kind(block) != Kind::Free);
        used.map(|block| size(&bvh.blocks.header(block).bound))
            .sum()
    }

    #[test]
    fn drifting_boxes_do_not_wear_the_tree_out() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut point = || Vec3::new(rng.f32(), rng.f32(), rng.f32()) * 300.0;
        let cube = |center| Aabb::from_center_half_extents(center, Vec3::splat(3.0));
        let mut bvh: Bvh = (0..40_000).map(|_| cube(point())).collect();
        let paths: Vec<[Vec3; 2]> = (0..4_000)
            .map(|i| [bvh.get(i).unwrap().min + 3.0, point()])
            .collect();
        for frame in 1..=300 {
            for (index, [from, to]) in paths.iter().enumerate() {
                bvh.set(index, cube(from.lerp(*to, frame as f32 / 300.0)));
            }
        }
        let ratio = wear(&bvh) / wear(&bvh.iter().collect());
        assert!(ratio < 1.3, "{ratio}");
    }
}
