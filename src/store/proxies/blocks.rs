//! An array of blocks of proxies, and the edits that keep each block's box around its spheres.
//!
//! It knows nothing of which object is in which lane. `segment.rs` does.

use glam::{Vec3A, Vec4};

use crate::frustum::planes::Planes;
use crate::kernel::fit::Spheres;
use crate::kernel::proxies::{BLOCK, Block, Lattice, RADIUS_BIAS, RANGE, REGION, quantise};
use crate::kernel::stages::Stages;
use crate::simd::{ROUNDER, SetBits, prefetch};

/// A box only grows with an edit, so it is made tight again after this many. Tuned.
const MOST_EDITS: u8 = 64;
/// An object has *jumped* if it moved by more than this share of its block's largest half-extent. It has
/// *left* the block if the box would have to grow by this share of its width to hold it. Tuned.
const FAR_MOVE: f32 = 0.125;
/// More than the rounding of a distance to a region's corner, as a share of its coordinates: four
/// operations of 2⁻²⁴ each, and as many in the corner itself.
const REGION_ROUNDING: f32 = 1e-6;

/// The corners of a world-space box.
pub(super) type Corners = [Vec3A; 2];
const NOWHERE: Corners = [Vec3A::INFINITY, Vec3A::NEG_INFINITY];

#[derive(Clone, Default)]
pub(crate) struct Blocks {
    pub(crate) proxies: Vec<Block>,
    pub(crate) lattices: Vec<Lattice>,
    /// For each block, a bit for each lane whose proxy means nothing. That takes in the vacant lanes.
    pub(crate) outliers: Vec<u64>,
    /// For each block, a bit for each lane that holds no object.
    pub(crate) vacant: Vec<u64>,
    /// For each [`REGION`] blocks, a box around their proxies.
    regions: Vec<Corners>,
    histories: Vec<History>,
}

#[derive(Clone, Copy, Default)]
struct History {
    /// The block's largest half-extent in units, and its number of outliers, when its lattice was chosen.
    half: u16,
    outliers: u8,
    /// The edits since its box was tight.
    edits: u8,
}

/// Why a sphere got no proxy.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Refusal {
    /// It is far from the block's box.
    Left,
    /// It is beyond the lattice's range, or non-finite.
    OutOfRange,
}

impl Blocks {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.proxies.len()
    }

    /// Whether all proxies of a region lie beyond one of `planes`.
    #[inline]
    pub(crate) fn is_region_outside(&self, region: usize, planes: &Planes) -> bool {
        let [low, high] = self.regions[region];
        let rounding = REGION_ROUNDING * low.abs().max(high.abs()).element_sum();
        planes.used().iter().any(|plane| {
            let normal = Vec3A::from(plane.normal);
            (normal * low).max(normal * high).element_sum() + plane.offset < -rounding
        })
    }

    /// Roughly what share of the proxies is inside `planes`, judged by the middles of the regions.
    pub(crate) fn share_inside(&self, planes: &Planes) -> f32 {
        let inside = self.regions.iter().filter(|[low, high]| {
            let middle = 0.5 * (low + high);
            planes
                .used()
                .iter()
                .all(|plane| Vec3A::from(plane.normal).dot(middle) + plane.offset >= 0.0)
        });
        inside.count() as f32 / self.regions.len() as f32
    }

    /// The world-space box around a block's spheres.
    #[inline]
    pub(super) fn corners(&self, block: usize) -> Corners {
        let Lattice {
            origin,
            middle,
            half,
        } = self.lattices[block];
        let [.., scale] = origin;
        let unit = scale.recip();
        let [origin, middle, half] = [origin, middle, half].map(|v| Vec3A::from_vec4(v.into()));
        [
            origin + (middle - half) * unit,
            origin + (middle + half) * unit,
        ]
    }

    pub(super) fn reserve(&mut self, blocks: usize) {
        self.proxies.reserve_exact(blocks);
        self.lattices.reserve_exact(blocks);
        self.outliers.reserve_exact(blocks);
        self.vacant.reserve_exact(blocks);
        self.histories.reserve_exact(blocks);
    }

    pub(super) fn truncate(&mut self, blocks: usize) {
        self.proxies.truncate(blocks);
        self.lattices.truncate(blocks);
        self.outliers.truncate(blocks);
        self.vacant.truncate(blocks);
        self.histories.truncate(blocks);
        self.regions.truncate(blocks.div_ceil(REGION));
    }

    /// Adds a block with a lattice for `spheres`, but for the `vacant` lanes, and returns its number.
    pub(super) fn push(
        &mut self,
        stages: &dyn Stages,
        spheres: &mut Spheres,
        vacant: u64,
    ) -> usize {
        let block = self.grow(vacant);
        self.quantise_all(stages, block, spheres);
        self.regions[block / REGION] = union(self.regions[block / REGION], self.corners(block));
        block
    }

    /// Adds a block with no object, and the lattice and the box of another.
    pub(super) fn push_vacant_like(&mut self, model: usize) -> usize {
        let block = self.grow(u64::MAX);
        (self.proxies[block], self.lattices[block]) = (self.proxies[model], self.lattices[model]);
        self.histories[block].half = self.histories[model].half;
        block
    }

    fn grow(&mut self, vacant: u64) -> usize {
        let block = self.len();
        if block == self.proxies.capacity() {
            // Doubling could leave half of the memory unused.
            self.reserve(1 + block / 8);
        }
        self.proxies.push(Block([[0; BLOCK]; 4]));
        self.lattices.push(Lattice::default());
        self.outliers.push(vacant);
        self.vacant.push(vacant);
        self.histories.push(History::default());
        self.regions.resize(block / REGION + 1, NOWHERE);
        block
    }

    /// Gives a block a new lattice, for its objects' `spheres`.
    pub(super) fn refit(&mut self, stages: &dyn Stages, block: usize, spheres: &mut Spheres) {
        self.quantise_all(stages, block, spheres);
        self.measure_region(block / REGION);
    }

    fn quantise_all(&mut self, stages: &dyn Stages, block: usize, spheres: &mut Spheres) {
        SetBits(self.vacant[block]).for_each(|lane| spheres[3][lane % BLOCK] = f32::NAN);
        let lattice = &mut self.lattices[block];
        self.outliers[block] = stages.fit(spheres, &mut self.proxies[block], lattice);
        self.histories[block] = History {
            half: Vec4::from(lattice.half).max_element() as u16,
            outliers: self.outliers[block].count_ones() as u8,
            edits: 0,
        };
    }

    fn measure_region(&mut self, region: usize) {
        let blocks = region * REGION..self.len().min((region + 1) * REGION);
        self.regions[region] = blocks.map(|block| self.corners(block)).fold(NOWHERE, union);
    }

    /// Makes a lane an outlier, which is always right, and asks for the memory that [`place`](Self::place) needs.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn withdraw(&mut self, block: usize, lane: usize) {
        self.outliers[block] |= 1 << lane;
        prefetch(&self.lattices, block);
        for column in &self.proxies[block].0 {
            prefetch(column, lane);
        }
    }

    #[inline]
    pub(super) fn vacate(&mut self, block: usize, lane: usize) {
        self.outliers[block] |= 1 << lane;
        self.vacant[block] |= 1 << lane;
    }

    /// Writes one proxy, and tells whether its object has jumped. Unless it `may_leave`, the block's box
    /// grows as far as the lattice reaches.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn place(
        &mut self,
        block: usize,
        lane: usize,
        sphere: Vec4,
        may_leave: bool,
    ) -> Result<bool, Refusal> {
        let (lattice, columns) = (&mut self.lattices[block], &mut self.proxies[block].0);
        let origin = Vec4::from(lattice.origin);
        let [scale, rounder] = [origin.w, ROUNDER].map(Vec4::splat);
        let shorts = quantise(
            sphere,
            [origin.with_w(0.0), scale, Vec4::W * RADIUS_BIAS, rounder],
            |a, b, c| a * b + c,
        );
        let (centre, radius) = (Vec3A::from_vec4(shorts - ROUNDER), shorts.w - ROUNDER);
        let [middle, half] = [lattice.middle, lattice.half].map(|v| Vec3A::from_vec4(v.into()));
        let (low, high) = (
            (middle - half).min(centre - radius),
            (middle + half).max(centre + radius),
        );
        if may_leave && (high - low - 2.0 * (1.0 + FAR_MOVE) * half).element_sum() > 0.0 {
            return Err(Refusal::Left);
        }
        if !(centre.abs() + radius).cmple(Vec3A::splat(RANGE)).all() {
            return Err(Refusal::OutOfRange);
        }
        let old = Vec4::from(columns.each_ref().map(|column| f32::from(column[lane])));
        for (column, short) in columns.iter_mut().zip(shorts.to_array()) {
            column[lane] = short.to_bits() as i16;
        }
        set_box(lattice, low, high);
        self.outliers[block] &= !(1 << lane);
        let (region, position) = (&mut self.regions[block / REGION], Vec3A::from_vec4(sphere));
        *region = union(*region, [position - sphere.w, position + sphere.w]);
        let edits = &mut self.histories[block].edits;
        *edits = edits.saturating_add(1);
        Ok((old - centre.extend(radius)).abs().max_element() > FAR_MOVE * half.max_element())
    }

    /// Whether the box is due to be made tight.
    #[inline]
    pub(super) fn is_worn(&self, block: usize) -> bool {
        self.histories[block].edits >= MOST_EDITS
    }

    /// Whether it has more outliers than its lattice was chosen with. One that was left out then may move
    /// about without a new lattice, which would leave it out again.
    pub(super) fn has_new_outliers(&self, block: usize) -> bool {
        self.outliers[block].count_ones() > self.histories[block].outliers.into()
    }

    /// Shrinks a block's box to its proxies. Returns whether that leaves the lattice needlessly coarse.
    pub(super) fn tighten(&mut self, block: usize) -> bool {
        self.histories[block].edits = 0;
        let (columns, outliers) = (&mut self.proxies[block].0, self.outliers[block]);
        // An outlier takes a neighbour's place, so that no loop needs a mask.
        let neighbour = (!outliers).trailing_zeros() as usize % BLOCK;
        for lane in SetBits(outliers) {
            columns
                .iter_mut()
                .for_each(|column| column[lane] = column[neighbour]);
        }
        let [low, high] = [-1, 1].map(|sign: i16| {
            Vec3A::from_array([0, 1, 2].map(|k| {
                let ends = columns[k]
                    .iter()
                    .zip(&columns[3])
                    .map(|(x, radius)| sign * x + radius);
                f32::from(sign * ends.fold(i16::MIN, i16::max))
            }))
        });
        set_box(&mut self.lattices[block], low, high);
        // A region shrinks with one block in four, which is often enough. Tuned.
        if block.is_multiple_of(4) {
            self.measure_region(block / REGION);
        }
        // Its largest half-extent is under a quarter of what it was.
        (high - low).max_element() < f32::from(self.histories[block].half) / 2.0
    }
}

#[inline]
pub(super) fn union([low, high]: Corners, other: Corners) -> Corners {
    [low.min(other[0]), high.max(other[1])]
}

#[inline]
fn set_box(lattice: &mut Lattice, low: Vec3A, high: Vec3A) {
    lattice.middle = ((low + high) * 0.5).extend(0.0).into();
    lattice.half = ((high - low) * 0.5).extend(0.0).into();
}
