//! The wrappers of the stages.

use core::ptr;

use super::Ispc;
use crate::check::MAX_LEN;
use crate::frustum::planes::Planes;
use crate::kernel::fit::Spheres;
use crate::kernel::proxies::{Block, Lattice, NodeScratch};
use crate::kernel::source::{GROUP, Shapes, Source, Transforms};
use crate::kernel::stages::*;
use crate::simd;

/// `Source` in `ispc/common.isph`.
#[repr(C)]
pub(super) struct Lent {
    /// An array of shapes is in the first.
    pub(super) columns: [*const f32; 6],
    pub(super) transforms: *const f32,
    pub(super) magnitudes: *const f32,
    /// In floats.
    pub(super) shape_stride: u32,
    pub(super) transform_stride: u32,
    pub(super) span: u32,
    /// The variants of [`Shapes`] and of [`Transforms`], by number.
    pub(super) shape_layout: u32,
    pub(super) transform_layout: u32,
}

/// The source as pointers, for a kernel that reads `least` objects at once. Each array has `span` entries.
#[inline]
pub(super) fn lend(source: &Source, least: usize) -> Lent {
    let span = source.span();
    assert!(least <= span && span <= MAX_LEN + 1);
    let array = |(start, stride)| ([start; 6], stride);
    let (shape_layout, (columns, shape_stride)) = match source.shapes.first(span) {
        Shapes::BoxColumns(all) => (0, (all.map(<[f32]>::as_ptr), 1)),
        Shapes::SphereColumns([x, y, z, r]) => (1, ([x, y, z, r, r, r].map(<[f32]>::as_ptr), 1)),
        Shapes::Boxes(all) => (2, array(all.as_raw())),
        Shapes::Spheres(all) => (3, array(all.as_raw())),
    };
    let (transform_layout, (transforms, transform_stride)) = match source.transforms.first(span) {
        Transforms::None => (0, (ptr::null(), 0)),
        Transforms::Matrices(all) => (1, (all.as_ptr().cast(), 16)),
        Transforms::Columns(all) => (2, all.as_raw()),
        Transforms::Rows(all) => (3, all.as_raw()),
    };
    let magnitudes = source.magnitudes.get(..span.div_ceil(GROUP));
    Lent {
        columns,
        transforms,
        magnitudes: magnitudes.map_or(ptr::null(), <[f32]>::as_ptr),
        shape_stride: shape_stride as u32,
        transform_stride: transform_stride as u32,
        span: span as u32,
        shape_layout,
        transform_layout,
    }
}

/// `$narrow` has the kernels that exist for at most eight lanes.
macro_rules! back_end {
    ($isa:literal, $narrow:literal, $token:ty) => {
        impl Stages for Ispc<$token> {
            fn block_boxes(&self, lattices: &[Lattice], planes: &Planes, scratch: &mut NodeScratch) {
                assert!(!lattices.is_empty());
                // SAFETY: it clamps each leaf to the number of lattices, of which there is one at least.
                unsafe { call!($isa block_boxes(lattices, planes; lattices.len() => scratch)) };
            }

            fn proxies(&self, blocks: &[Block], planes: &Planes, whole: bool, scratch: &mut NodeScratch) {
                // SAFETY: it stops at a leaf that is past the number of blocks.
                unsafe { call!($isa proxies(blocks, planes; blocks.len(); whole => scratch)) };
            }

            fn corner(&self, source: &Source, planes: &Planes, keep: Keep, chunk: &mut Chunk) {
                assert!(source.world_columns().is_some());
                // SAFETY: `lend` has found a group of objects, and it has all six columns.
                unsafe { call!($isa corner(&lend(source, GROUP), planes; keep => chunk)) };
            }

            fn centre(&self, source: &Source, planes: &Planes, whole: bool, chunk: &mut Chunk) {
                // SAFETY: `lend` has found a group of objects, to which it clamps each start.
                unsafe { call!($isa centre(&lend(source, GROUP), planes; whole => chunk)) };
            }

            fn store_spheres(&self, source: &Source, chunk: &Chunk, spheres: &mut SharedSpheres) {
                // SAFETY: `lend` has found a group of objects, to which it clamps each start.
                unsafe { call!($isa store_spheres(&lend(source, GROUP), chunk => spheres)) };
            }

            fn centre_of_spheres(&self, spheres: &SharedSpheres, planes: &Planes, chunk: &mut Chunk) {
                // SAFETY: all arguments have fixed sizes.
                unsafe { call!($isa centre_of_spheres(spheres, planes => chunk)) };
            }

            fn planes(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult {
                let mut verdicts = BatchResult::default();
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa planes(&lend(source, 1), planes, batch => &mut verdicts)) };
                verdicts
            }

            fn sat(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult {
                let mut verdicts = BatchResult::default();
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa sat(&lend(source, 1), planes, batch => &mut verdicts)) };
                verdicts
            }

            fn enqueue(&self, chunk: &Chunk, mut groups: u64, batch: &mut Batch) -> u64 {
                // SAFETY: all arguments have fixed sizes.
                unsafe { call!($narrow enqueue(chunk => &mut groups, batch)) };
                groups
            }

            fn enqueue_words(&self, start: u32, words: &[u64], batch: &mut Batch) -> usize {
                let mut taken = 0_u32;
                // SAFETY: it is told of no more words than there are.
                unsafe { call!($narrow enqueue_words(words; start; words.len().min(MAX_LEN) => batch, &mut taken)) };
                taken as usize
            }

            fn enclose(&self, source: &Source, batch: &Batch, spheres: &mut Spheres) {
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($narrow enclose_batch(&lend(source, 1), batch => spheres)) };
            }

            fn enclose_block(&self, source: &Source, start: u32, spheres: &mut Spheres) {
                // SAFETY: `lend` has found a group of objects, to which it clamps each start.
                unsafe { call!($narrow enclose_block(&lend(source, GROUP); start => spheres)) };
            }

            fn fit(&self, spheres: &mut Spheres, block: &mut Block, lattice: &mut Lattice) -> u64 {
                let mut outliers = 0_u64;
                // SAFETY: all arguments have fixed sizes.
                unsafe { call!($narrow fit(=> spheres, block, lattice, &mut outliers)) };
                outliers
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
back_end!("sse4", "sse4", simd::sse4::Sse4);
#[cfg(target_arch = "x86_64")]
back_end!("avx2", "avx2", simd::avx2::Avx2);
#[cfg(target_arch = "x86_64")]
back_end!("avx512", "avx2", simd::avx512::Avx512);
#[cfg(target_arch = "aarch64")]
back_end!("neon", "neon", simd::neon::Neon);
