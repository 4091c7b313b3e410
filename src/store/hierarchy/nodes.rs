//! Nodes, and the edits of a leaf that its node must follow.

use glam::{Vec3, Vec3A, Vec4};

use super::Hierarchy;
use super::leaves::{Corners, Placed, Refusal, Room};
use crate::frustum::Containment;
use crate::frustum::planes::Planes;
use crate::kernel::proxies::NODE;
use crate::simd::SetBits;

/// Sorted nodes come in *tiers*, each a hierarchy of its own. An object that would spoil a leaf of one tier, being
/// huge or far away, goes to the next. The last takes anything, and is where the non-finite go.
pub(super) const TIERS: usize = 4;
pub(super) const LAST_TIER: u8 = TIERS as u8 - 1;
/// What home leaves and their nodes have for a tier.
pub(super) const HOME: u8 = u8::MAX;

/// More than the rounding of a distance to a node's corner, as a share of its coordinates: four
/// operations of 2⁻²⁴ each, and as many in the corner itself.
const ROUNDING: f32 = 1e-6;
const NOWHERE: Corners = [Vec3A::INFINITY, Vec3A::NEG_INFINITY];

/// What a view needs of a node that it skips comes first, in one cache line.
#[derive(Clone)]
#[repr(C)]
pub(crate) struct Node {
    /// The box around its leaves' spheres.
    pub(crate) bounds: Corners,
    /// A bit for each slot that has a leaf, and for each whose leaf may have outliers.
    pub(crate) present: u32,
    pub(crate) with_outliers: u32,
    /// For a home node: whether a leaf has ever had a vacant lane.
    pub(crate) ragged: bool,
    pub(super) tier: u8,
    pub(crate) leaves: [u32; NODE],
    /// For a sorted node: the x, y and z of the mean of each leaf, or infinity.
    seeds: [[f32; NODE]; 3],
}

impl Node {
    pub(super) fn new(tier: u8) -> Self {
        Self {
            bounds: NOWHERE,
            present: 0,
            with_outliers: 0,
            ragged: false,
            tier,
            leaves: [0; NODE],
            seeds: [[f32::INFINITY; NODE]; 3],
        }
    }

    #[inline]
    pub(super) fn leaf(&self, slot: usize) -> Option<usize> {
        (self.present >> slot & 1 != 0).then(|| self.leaves[slot] as usize)
    }

    /// The leaves in those `slots` that have one.
    #[inline]
    pub(crate) fn leaves_in(&self, slots: u32) -> impl Iterator<Item = usize> {
        SetBits((slots & self.present).into()).map(|slot| self.leaves[slot % NODE] as usize)
    }

    /// Where all its proxies lie. It errs toward `Intersecting`.
    #[inline]
    pub(crate) fn locate(&self, planes: &Planes) -> Containment {
        if self.present == 0 {
            return Containment::Outside;
        }
        let [low, high] = self.bounds;
        let rounding = ROUNDING * low.abs().max(high.abs()).element_sum();
        let mut inside = true;
        for plane in planes.used() {
            let normal = Vec3A::from(plane.normal);
            let (a, b) = (normal * low, normal * high);
            if a.max(b).element_sum() + plane.offset < -rounding {
                return Containment::Outside;
            }
            inside = inside && a.min(b).element_sum() + plane.offset > rounding;
        }
        if inside {
            Containment::Inside
        } else {
            Containment::Intersecting
        }
    }

    #[inline]
    pub(crate) fn middle(&self) -> Vec3A {
        0.5 * (self.bounds[0] + self.bounds[1])
    }

    pub(super) fn seed(&self, slot: usize) -> Vec3 {
        self.seeds.each_ref().map(|column| column[slot]).into()
    }

    fn set_seed(&mut self, slot: usize, seed: Vec3A) {
        (0..3).for_each(|k| self.seeds[k][slot] = seed[k]);
    }

    /// The leaf whose seed is nearest along its worst axis, since a box around a cube wastes least.
    #[inline]
    pub(super) fn nearest_leaf(&self, point: Vec3) -> usize {
        let mut keys = [0.0; NODE];
        for (slot, key) in keys.iter_mut().enumerate() {
            let [x, y, z] = [0, 1, 2].map(|k| (self.seeds[k][slot] - point[k]).abs());
            let larger = |a: f32, b: f32| if a > b { a } else { b };
            // The slot rides in the low bits of a float that is neither subnormal nor infinite.
            let distance = larger(larger(x, y), larger(z, f32::MIN_POSITIVE));
            let distance = if distance < f32::MAX {
                distance
            } else {
                f32::MAX
            };
            *key = f32::from_bits(distance.to_bits() & !(NODE as u32 - 1) | slot as u32);
        }
        let fours = keys.as_chunks().0.iter().map(|&four| Vec4::from(four));
        let least = fours.fold(Vec4::INFINITY, Vec4::min).min_element();
        self.leaves[least.to_bits() as usize % NODE] as usize
    }
}

impl Hierarchy {
    /// A leaf's node, and its slot there.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn parent(&mut self, leaf: usize) -> (&mut Node, usize) {
        let record = &self.leaves.records[leaf];
        let nodes = if record.tier == HOME {
            &mut self.homes
        } else {
            &mut self.sorted
        };
        let slot = usize::from(record.slot) % NODE;
        (&mut nodes[record.node as usize], slot)
    }

    pub(super) fn attach(&mut self, leaf: usize, node: usize, slot: usize) {
        let record = &mut self.leaves.records[leaf];
        record.node = node as u32;
        record.slot = slot as u8;
        let (node, _) = self.parent(leaf);
        node.leaves[slot] = leaf as u32;
        node.present |= 1 << slot;
    }

    pub(super) fn detach(&mut self, leaf: usize) {
        let (node, slot) = self.parent(leaf);
        node.present &= !(1 << slot);
        node.with_outliers &= !(1 << slot);
        node.set_seed(slot, Vec3A::INFINITY);
    }

    /// Tells a leaf's node of its new box and outliers.
    pub(super) fn publish(&mut self, leaf: usize) {
        let corners = self.leaves.corners(leaf);
        let has_outliers = self.leaves.records[leaf].outliers != 0;
        let seed = (self.leaves.records[leaf].tier != HOME).then(|| self.leaves.mean(leaf));
        let (node, slot) = self.parent(leaf);
        node.bounds = union(node.bounds, corners);
        node.with_outliers = node.with_outliers & !(1 << slot) | u32::from(has_outliers) << slot;
        if let Some(seed) = seed {
            node.set_seed(slot, seed);
        }
    }

    /// Shrinks the box of a leaf's node.
    pub(super) fn measure_parent(&mut self, leaf: usize) {
        let (node, _) = self.parent(leaf);
        let present = node.present;
        let leaves = node.leaves;
        let boxes = SetBits(present.into()).map(|slot| self.leaves.corners(leaves[slot] as usize));
        self.parent(leaf).0.bounds = boxes.fold(NOWHERE, union);
    }

    /// Makes a lane an outlier, which is always right.
    pub(super) fn make_outlier(&mut self, leaf: usize, lane: usize) {
        self.leaves.records[leaf].outliers |= 1 << lane;
        let (node, slot) = self.parent(leaf);
        node.with_outliers |= 1 << slot;
    }

    /// [`Leaves::place`](super::leaves::Leaves::place), and the node follows. Tells whether the object has jumped.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn place(
        &mut self,
        leaf: usize,
        lane: usize,
        sphere: Vec4,
        room: Room,
    ) -> Result<bool, Refusal> {
        let had_outliers = self.leaves.records[leaf].outliers != 0;
        let Placed { jumped, grew } = self.leaves.place(leaf, lane, sphere, room)?;
        if grew {
            let corners = self.leaves.corners(leaf);
            let (node, _) = self.parent(leaf);
            node.bounds = union(node.bounds, corners);
        }
        if had_outliers && self.leaves.records[leaf].outliers == 0 {
            let (node, slot) = self.parent(leaf);
            node.with_outliers &= !(1 << slot);
        }
        Ok(jumped)
    }
}

#[inline]
fn union([low, high]: Corners, other: Corners) -> Corners {
    [low.min(other[0]), high.max(other[1])]
}
