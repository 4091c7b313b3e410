//! What a cull is asked, and the bits that it answers in.

pub(crate) mod bits;
pub(crate) mod visibility;

use crate::frustum::Frustum;
use crate::kernel::source::Source;
use crate::kernel::stages::{Chunk, Keep, Stages};
use crate::simd::SetBits;

/// What is asked, and of which back end.
#[derive(Clone, Copy)]
pub struct Query<'a> {
    pub(crate) stages: &'a dyn Stages,
    pub(crate) frustum: &'a Frustum,
    pub(crate) exact: bool,
}

impl Query<'_> {
    /// What `corner` must keep if it is the cheaper stage 1. For `Exact` it does more work than
    /// `centre` and doubts far less, which pays when the boxes are `crowded` along the planes.
    #[inline]
    pub(crate) fn corner_test(&self, source: &Source, whole: bool, crowded: bool) -> Option<Keep> {
        match () {
            _ if source.world_columns().is_none() => None,
            _ if whole => Some(Keep::Whole),
            _ if !self.exact => Some(Keep::Passing),
            _ => crowded.then_some(Keep::Touching),
        }
    }

    /// Stage 1.
    #[inline]
    pub(crate) fn first_stage(
        &self,
        source: &Source,
        whole: bool,
        crowded: bool,
        chunk: &mut Chunk,
    ) {
        match self.corner_test(source, whole, crowded) {
            Some(keep) => self
                .stages
                .corner(source, &self.frustum.rounded, keep, chunk),
            None => self
                .stages
                .centre(source, &self.frustum.rounded, whole, chunk),
        }
    }
}

/// The bits to write, for a range of objects.
pub struct Output<'a> {
    pub(crate) visible: &'a mut [u64],
    pub(crate) inside: Option<&'a mut [u64]>,
    /// The object of the first bit: a multiple of 64.
    pub(crate) start: usize,
    /// What the bits of unsettled objects hold: all ones or all zeros.
    pub(crate) background: u64,
}

impl<'a> Output<'a> {
    #[inline]
    pub(crate) fn new(visible: &'a mut [u64], start: usize) -> Self {
        Self {
            visible,
            inside: None,
            start,
            background: 0,
        }
    }

    /// Runs `write` on `len` words from `first`, of the visible objects and of those inside.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn write(&mut self, first: usize, len: usize, write: impl Fn(&mut [u64])) {
        write(&mut self.visible[first..][..len]);
        if let Some(inside) = &mut self.inside {
            write(&mut inside[first..][..len]);
        }
    }

    /// Settles `object(i)` for each bit `i` of `settled`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn settle(
        &mut self,
        settled: u64,
        [kept, inside]: [u64; 2],
        object: impl Fn(usize) -> u32 + Copy,
    ) {
        let start = self.start;
        flip(
            self.visible,
            start,
            SetBits(settled & (kept ^ self.background)).map(object),
        );
        if let Some(words) = &mut self.inside {
            flip(
                words,
                start,
                SetBits(settled & (inside ^ self.background)).map(object),
            );
        }
    }

    pub(crate) fn clear(&mut self, object: usize) {
        self.write((object - self.start) / 64, 1, |word| {
            word[0] &= !(1 << (object % 64))
        });
    }

    /// Flips the bits of those `objects` that it has, among the visible and among those inside.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn flip(&mut self, objects: impl Iterator<Item = u32> + Clone) {
        if let Some(words) = &mut self.inside {
            flip(words, self.start, objects.clone());
        }
        flip(self.visible, self.start, objects);
    }
}

/// Flips the bits of those `objects` that `words` has. Its first bit is that of the object `start`.
///
/// It goes by the byte, as two writes to one word would often be in flight at once.
#[cfg_attr(optimised, inline(always))]
fn flip(words: &mut [u64], start: usize, objects: impl Iterator<Item = u32>) {
    // Without BMI2, a load is cheaper than a shift by a variable count.
    const BITS: [u8; 8] = [1, 2, 4, 8, 16, 32, 64, 128];
    let order = if cfg!(target_endian = "big") { 7 } else { 0 };
    let bytes: &mut [u8] = bytemuck::cast_slice_mut(words);
    for object in objects.map(|object| object as usize) {
        if let Some(byte) = bytes.get_mut((object.wrapping_sub(start) / 8) ^ order) {
            *byte ^= BITS[object % 8];
        }
    }
}
