//! Blocks that hold objects in an order of their own, with a map each way.
//!
//! An object here is known by its offset in the segment, and lies at a *place*: 64 times its block, plus
//! its lane.

use glam::Vec4;

use super::Reader;
use super::blocks::Blocks;
use crate::kernel::fit::Spheres;
use crate::kernel::proxies::BLOCK;
use crate::simd::prefetch;

/// The place of an object that is not here.
const ABSENT: u32 = u32::MAX;
/// A block has *spread* once it is this many times as wide as when it was sorted. Tuned.
const SPREAD: f32 = 1.5;

#[derive(Clone, Default)]
pub(crate) struct Mapped {
    pub(crate) blocks: Blocks,
    /// The object in each lane. A vacant lane names some object of the segment too.
    pub(crate) objects: Vec<[u16; BLOCK]>,
    /// Each object's place. Those past the end are absent.
    places: Vec<u32>,
    /// The widths of the first blocks, which a sort made, as they were then.
    sorted_widths: Vec<f32>,
    /// The blocks that take arrivals, one for each [`magnitude`].
    open: Vec<(u32, usize)>,
}

impl Mapped {
    pub(super) fn with_capacity(blocks: usize, objects: usize) -> Self {
        let mut mapped = Self {
            objects: Vec::with_capacity(blocks),
            places: vec![ABSENT; objects],
            sorted_widths: Vec::with_capacity(blocks),
            ..Self::default()
        };
        mapped.blocks.reserve(blocks);
        mapped
    }

    /// An object's block and lane.
    #[inline]
    pub(crate) fn find(&self, object: usize) -> Option<(usize, usize)> {
        let place = *self.places.get(object).filter(|&&place| place != ABSENT)? as usize;
        Some((place / BLOCK, place % BLOCK))
    }

    #[inline]
    pub(super) fn prefetch_place(&self, object: usize) {
        if !self.places.is_empty() {
            prefetch(&self.places, object);
        }
    }

    pub(super) fn len(&self) -> usize {
        self.blocks
            .vacant
            .iter()
            .map(|vacant| vacant.count_zeros() as usize)
            .sum()
    }

    pub(super) fn members(&self) -> impl Iterator<Item = u16> {
        (0..self.places.len())
            .filter(|&object| self.places[object] != ABSENT)
            .map(|object| object as u16)
    }

    /// How many blocks no longer hold what a sort put together.
    pub(super) fn unsorted_blocks(&self) -> usize {
        let sorted = self.sorted_widths.iter().enumerate();
        self.blocks.len()
            - sorted
                .filter(|&(block, width)| self.width(block) <= SPREAD * width)
                .count()
    }

    /// The sum of a box's edges, to which the chance that a plane crosses it is proportional.
    fn width(&self, block: usize) -> f32 {
        let [low, high] = self.blocks.corners(block);
        (high - low).element_sum()
    }

    /// Adds a block of up to 64 `objects`, which have these `spheres`.
    pub(super) fn push(
        &mut self,
        reader: &Reader,
        objects: &[u16],
        spheres: &mut Spheres,
    ) -> usize {
        let vacant = u64::MAX.unbounded_shl(objects.len() as u32);
        let block = self.blocks.push(reader.stages, spheres, vacant);
        self.objects
            .reserve_exact(self.blocks.proxies.capacity() - block);
        self.objects.push([objects[0]; BLOCK]);
        for (lane, &object) in objects.iter().enumerate() {
            self.link(object.into(), block, lane);
        }
        block
    }

    /// The same, for the blocks of a sort.
    pub(super) fn push_sorted(&mut self, reader: &Reader, objects: &[u16], spheres: &mut Spheres) {
        let block = self.push(reader, objects, spheres);
        self.sorted_widths.push(self.width(block));
    }

    #[inline]
    fn link(&mut self, object: usize, block: usize, lane: usize) {
        if object >= self.places.len() {
            let len = (object + 1).next_multiple_of(16 * BLOCK);
            self.places.reserve_exact(len - self.places.len());
            self.places.resize(len, ABSENT);
        }
        self.places[object] = (block * BLOCK + lane) as u32;
        self.objects[block][lane] = object as u16;
    }

    /// Takes in one object, beside the last arrivals of about its magnitude. So what is parked far away
    /// gathers in blocks of its own, and makes no other lattice coarse.
    pub(super) fn admit(&mut self, reader: &Reader, object: usize, sphere: Vec4) {
        let class = magnitude(sphere);
        let Some(open) = self.open.iter().position(|open| open.0 == class) else {
            let block = self.push(
                reader,
                &[object as u16],
                &mut sphere.to_array().map(|value| [value; BLOCK]),
            );
            return self.open.push((class, block));
        };
        let mut block = self.open[open].1;
        if self.blocks.vacant[block] == 0 {
            // The last block's lattice will most likely suit the next arrivals too.
            block = self.blocks.push_vacant_like(block);
            self.objects
                .reserve_exact(self.blocks.proxies.capacity() - block);
            self.objects.push([object as u16; BLOCK]);
            self.open[open].1 = block;
        }
        let lane = self.blocks.vacant[block].trailing_zeros() as usize;
        self.blocks.vacant[block] &= !(1 << lane);
        self.link(object, block, lane);
        if self.blocks.place(block, lane, sphere, false).is_err() {
            self.blocks.refit(
                reader.stages,
                block,
                &mut reader.gather(&self.objects[block]),
            );
        }
    }

    /// Does nothing if it is absent.
    pub(super) fn remove(&mut self, object: usize) {
        if let Some((block, lane)) = self.find(object) {
            self.blocks.vacate(block, lane);
            self.places[object] = ABSENT;
        }
    }

    /// Drops the blocks at the end that hold nothing.
    pub(super) fn trim(&mut self) {
        let last = self
            .blocks
            .vacant
            .iter()
            .rposition(|&vacant| vacant != u64::MAX);
        let len = last.map_or(0, |last| last + 1);
        self.blocks.truncate(len);
        self.objects.truncate(len);
        self.sorted_widths.truncate(len);
        self.open.retain(|&(_, block)| block < len);
    }
}

/// The exponent of the largest coordinate or the radius, in steps of 16 times.
fn magnitude(sphere: Vec4) -> u32 {
    sphere.abs().max_element().max(1.0).to_bits() >> 25
}
