//! The sorted leaves: taking in objects one by one, and sorting many at once.
//!
//! One by one, it works as a B-tree does, so no step takes long. The router leads an object to a node, and there
//! it joins the leaf with the nearest mean. A full leaf is split at its median, and so is a full node.
//!
//! Many at once are split at medians from the top down, which gives full leaves that do not overlap.

use std::sync::PoisonError;

use glam::{Vec3, Vec4};

use super::leaves::{Refusal, Room};
use super::nodes::{HOME, LAST_TIER, Node};
use super::{Hierarchy, lengthen, sphere_at};
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::{BLOCK, NODE};
use crate::kernel::source::Source;
use crate::shape::Degenerate;
use crate::shape::divide::{Item, divide, halve};
use crate::simd::{SetBits, prefetch};

// All of these are tuned. None bears on an answer.

/// An object would spoil a leaf whose box had to grow to this many times its width to hold it.
const SPOILS: f32 = 6.0;
/// The box of a leaf with fewer objects than this says too little to turn one away.
const ESTABLISHED: u32 = 12;
/// In a sort, an object is *remote* if it lies this many times as far from the median centre as the median
/// object does. A split by count would deal a few such to every leaf.
const REMOTE: f32 = 16.0;
/// A sort of up to so many objects keeps its scratch memory, so that a refill allocates nothing.
const KEPT_ITEMS: usize = 1 << 16;

impl Hierarchy {
    /// Finds a lane for every homeless object that is not empty.
    #[inline]
    pub(super) fn house(&mut self, source: &Source) {
        while !self.homeless.is_empty() {
            self.house_batch(source);
        }
    }

    fn house_batch(&mut self, source: &Source) {
        let len = self.homeless.len().min(BLOCK);
        let mut batch = [(0, 0); BLOCK];
        batch[..len].copy_from_slice(&self.homeless[self.homeless.len() - len..]);
        self.homeless.truncate(self.homeless.len() - len);
        let batch = &batch[..len];
        let spheres = self.gather(source, batch.iter().map(|&(object, _)| object));
        self.make_room();

        // Most go straight to a vacant lane of the first tier. The others would change its shape, so they wait.
        let mut left = u64::MAX >> (BLOCK - len);
        if !self.routers[0].is_empty() {
            let centres: [Vec3; BLOCK] = core::array::from_fn(|i| centre(sphere_at(&spheres, i)));
            let leaves = self.nearest_leaves(&centres[..len]);
            for (i, &(object, tier)) in batch.iter().enumerate() {
                let leaf = leaves[i] as usize;
                let admitted = tier == 0
                    && self.is_homeless(object)
                    && self.leaves.records[leaf].vacant != 0
                    && self
                        .admit(source, leaf, object, sphere_at(&spheres, i), SPOILS)
                        .is_ok();
                left ^= u64::from(admitted) << i;
            }
        }
        for i in SetBits(left) {
            let (object, tier) = batch[i];
            if self.is_homeless(object) {
                self.insert(source, object, sphere_at(&spheres, i), tier);
            }
        }
    }

    #[inline]
    fn is_homeless(&self, object: u32) -> bool {
        (object as usize) < self.len() && self.find(object as usize).is_none()
    }

    /// Makes the memory that only a store with sorted leaves needs.
    pub(super) fn make_room(&mut self) {
        let len = self.len();
        lengthen(&mut self.places, len, 0);
        let answer = self.answer.0.get_mut();
        let answer = answer.unwrap_or_else(PoisonError::into_inner);
        lengthen(answer, len / BLOCK + 1, 0);
    }

    /// The first tier's leaf for each point. It asks for their memory.
    #[inline]
    fn nearest_leaves(&self, points: &[Vec3]) -> [u32; BLOCK] {
        let mut found = [0; BLOCK];
        self.routers[0].route(points, &mut found[..points.len()]);
        for (found, &point) in found.iter_mut().zip(points) {
            *found = self.sorted[*found as usize].nearest_leaf(point) as u32;
            prefetch(&self.leaves.records, *found as usize);
        }
        for leaf in found[..points.len()].iter().map(|&leaf| leaf as usize) {
            let lane = self.leaves.records[leaf].vacant.trailing_zeros() as usize;
            self.leaves.prefetch(leaf, lane);
            prefetch(&self.leaves.objects[leaf], lane);
        }
        found
    }

    /// Puts an object in the first vacant lane of a leaf, unless that refuses it.
    #[cfg_attr(optimised, inline(always))]
    fn admit(
        &mut self,
        source: &Source,
        leaf: usize,
        object: u32,
        sphere: Vec4,
        growth: f32,
    ) -> Result<(), Refusal> {
        let lane = self.leaves.records[leaf].vacant.trailing_zeros() as usize;
        self.place(leaf, lane, sphere, Room::UpTo(growth))?;
        self.link(object, leaf, lane);
        if self.leaves.records[leaf].is_worn() {
            self.tighten(source, leaf);
        }
        Ok(())
    }

    #[inline]
    fn link(&mut self, object: u32, leaf: usize, lane: usize) {
        self.leaves.records[leaf].vacant &= !(1 << lane);
        self.leaves.objects[leaf][lane] = object;
        self.places[object as usize] = (leaf * BLOCK + lane) as u32;
        self.away[object as usize / BLOCK] |= 1 << (object as usize % BLOCK);
        self.away_count += 1;
    }

    /// Takes in one object, in `tier` or a later one, whatever that needs.
    fn insert(&mut self, source: &Source, object: u32, sphere: Vec4, mut tier: u8) {
        let ordinary = is_ordinary(sphere.w);
        if !ordinary {
            if matches!(source.solid(object as usize), Err(Degenerate::Empty)) {
                return;
            }
            tier = LAST_TIER;
        }
        let item = Item {
            centre: centre(sphere),
            index: object,
        };
        loop {
            if self.routers[usize::from(tier)].is_empty() {
                return self.build_tier(source, tier, &mut [item]);
            }
            let mut node = [0];
            self.routers[usize::from(tier)].route(&[item.centre], &mut node);
            let leaf = self.sorted[node[0] as usize].nearest_leaf(item.centre);
            let record = self.leaves.records[leaf];
            if record.vacant == 0 {
                self.split(source, leaf);
                continue;
            }
            let choosy = tier != LAST_TIER && record.members() >= ESTABLISHED;
            let growth = if choosy { SPOILS } else { f32::INFINITY };
            match self.admit(source, leaf, object, sphere, growth) {
                Ok(()) => return,
                Err(Refusal::Far) if choosy => tier += 1,
                Err(_) => {
                    let lane = record.vacant.trailing_zeros() as usize;
                    self.link(object, leaf, lane);
                    self.make_outlier(leaf, lane);
                    if ordinary {
                        self.fit(source, leaf);
                    }
                    return;
                }
            }
        }
    }

    fn split(&mut self, source: &Source, leaf: usize) {
        // A store that grows by edits needs the memory more than a later sort does.
        self.items = Vec::new();
        if self.parent(leaf).0.present == u32::MAX {
            self.split_node(self.leaves.records[leaf].node as usize);
        }
        let new = self.leaves.split(leaf);
        self.add_to(self.leaves.records[leaf].node as usize, new);
        for lane in SetBits(!self.leaves.records[new].vacant) {
            self.places[self.leaves.objects[new][lane] as usize] = (new * BLOCK + lane) as u32;
        }
        for half in [new, leaf] {
            self.tighten(source, half);
            self.shed_misfits(source, half);
        }
    }

    fn split_node(&mut self, node: usize) {
        let old = &self.sorted[node];
        let mut items: [Item; NODE] = core::array::from_fn(|slot| Item {
            centre: old.seed(slot),
            index: old.leaves[slot],
        });
        let tier = old.tier;
        let new = self.new_node(tier);
        let (cut, low, high) = halve(&mut items, 2);
        for leaf in high.iter().map(|item| item.index as usize) {
            self.detach(leaf);
            self.add_to(new, leaf);
            self.publish(leaf);
        }
        self.measure_parent(low[0].index as usize);
        let router = &mut self.routers[usize::from(tier)];
        router.split(node as u32, cut, new as u32);
        if router.is_lopsided() {
            self.reroute(tier);
        }
    }

    fn new_node(&mut self, tier: u8) -> usize {
        let free = self.sorted.iter().position(|node| node.present == 0);
        let node = free.unwrap_or(self.sorted.len());
        lengthen(&mut self.sorted, node + 1, Node::new(tier));
        self.sorted[node] = Node::new(tier);
        node
    }

    fn add_to(&mut self, node: usize, leaf: usize) {
        self.attach(
            leaf,
            node,
            self.sorted[node].present.trailing_ones() as usize,
        );
    }

    /// Frees a leaf that no object is linked to.
    pub(super) fn release(&mut self, leaf: usize) {
        self.detach(leaf);
        let (node, _) = self.parent(leaf);
        let tier = node.tier;
        let emptied = node.present == 0;
        self.leaves.free(leaf);
        if emptied && tier != HOME {
            self.reroute(tier);
        }
    }

    /// Makes a tier's router anew, from the middles of its nodes.
    fn reroute(&mut self, tier: u8) {
        let nodes = self.sorted.iter().zip(0..);
        let nodes = nodes.filter(|(node, _)| node.tier == tier && node.present != 0);
        self.items.clear();
        self.items.extend(nodes.map(|(node, index)| Item {
            centre: node.middle().into(),
            index,
        }));
        let shares = self.items.len();
        self.routers[usize::from(tier)].build(&mut self.items, shares, &mut |share| share[0].index);
    }

    /// Sorts anew all that have a bit in `away`, whether or not they are in a sorted leaf.
    pub(super) fn sort_all(&mut self, source: &Source) {
        for node in self.sorted.drain(..).rev() {
            node.leaves_in(!0).for_each(|leaf| self.leaves.free(leaf));
        }
        self.routers.iter_mut().for_each(|router| router.clear());
        self.sorted_width = None;
        self.make_room();
        let mut items = self.take_away(source);
        let mut rest = &mut items[..];
        for tier in 0..=LAST_TIER {
            let near = match tier {
                _ if rest.is_empty() => break,
                LAST_TIER => rest.len(),
                _ => set_apart_remote(rest),
            };
            let (group, remote) = rest.split_at_mut(near);
            self.build_tier(source, tier, group);
            rest = remote;
        }
        if items.capacity() <= KEPT_ITEMS {
            self.items = items;
        }
        self.house(source);
    }

    /// Clears `away`, and returns its objects. Those that are not ordinary become homeless instead.
    fn take_away(&mut self, source: &Source) -> Vec<Item> {
        let mut items = core::mem::take(&mut self.items);
        items.clear();
        items.reserve_exact(
            self.away
                .iter()
                .map(|word| word.count_ones() as usize)
                .sum(),
        );
        for word in 0..self.away.len() {
            let lanes = core::mem::take(&mut self.away[word]);
            let Some(spheres) = (lanes != 0).then(|| self.enclose(source, word)) else {
                continue;
            };
            for lane in SetBits(lanes) {
                let sphere = sphere_at(&spheres, lane);
                let index = (word * BLOCK + lane) as u32;
                if is_ordinary(sphere.w) {
                    let centre = sphere.truncate();
                    items.push(Item { centre, index });
                } else {
                    self.homeless.push((index, 0));
                }
            }
        }
        self.away_count = 0;
        items
    }

    /// Fills a tier that has no node.
    fn build_tier(&mut self, source: &Source, tier: u8, items: &mut [Item]) {
        let mut router = core::mem::take(&mut self.routers[usize::from(tier)]);
        router.build(items, items.len().div_ceil(NODE * BLOCK), &mut |share| {
            let node = self.new_node(tier);
            divide(share, share.len().div_ceil(BLOCK), &mut |members| {
                let leaf = self.leaves.allocate(tier, u64::MAX);
                self.add_to(node, leaf);
                for (lane, member) in members.iter().enumerate() {
                    self.link(member.index, leaf, lane);
                }
                self.fit(source, leaf);
                self.shed_misfits(source, leaf);
            });
            node as u32
        });
        self.routers[usize::from(tier)] = router;
    }
}

/// What guides an object to a leaf. One that is not ordinary has no place, and must only not be a NaN here.
#[inline]
fn centre(sphere: Vec4) -> Vec3 {
    if is_ordinary(sphere.w) {
        sphere.truncate()
    } else {
        Vec3::ZERO
    }
}

/// Moves the remote items to the end, and returns how many are not. That is never none.
fn set_apart_remote(items: &mut [Item]) -> usize {
    const SAMPLE: usize = 63;
    let sample: [Vec3; SAMPLE] = core::array::from_fn(|i| items[i * items.len() / SAMPLE].centre);
    let median =
        |mut values: [f32; SAMPLE]| *values.select_nth_unstable_by(SAMPLE / 2, f32::total_cmp).1;
    let middle = Vec3::from([0, 1, 2].map(|k| median(sample.map(|centre| centre[k]))));
    let distance = |centre: Vec3| (centre - middle).abs().max_element();
    let limit = REMOTE * median(sample.map(distance));
    let mut near = 0;
    let mut end = items.len();
    while near < end {
        if distance(items[near].centre) <= limit {
            near += 1;
        } else {
            end -= 1;
            items.swap(near, end);
        }
    }
    near
}
