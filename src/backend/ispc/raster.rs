//! The wrappers of the rasteriser and the measures.

use super::Ispc;
use super::stages::lend;
use crate::check::MAX_LEN;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::*;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Distances, Measures, Projected, Rows};
use crate::simd;

macro_rules! raster {
    ($isa:literal, $token:ty) => {
        impl Measures for Ispc<$token> {
            fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Projected) {
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa project(&lend(source, 1), rows, batch => out)) };
            }

            fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa distance(&lend(source, 1), eye, batch => out)) };
            }

            fn apparent(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa apparent(&lend(source, 1), eye, batch => out)) };
            }

            fn nearest_point(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                // SAFETY: `lend` has found an object, and it clamps each index.
                unsafe { call!($isa nearest_point(&lend(source, 1), eye, batch => out)) };
            }
        }

        impl Raster for Ispc<$token> {
            fn vertices(&self, cluster: &Cluster, placement: &Placement, out: &mut Polygons) {
                let len = cluster.len.min(CLUSTER);
                let rows = &cluster.rows[..cluster.row(len.div_ceil(TILE), 0)];
                // SAFETY: `rows` was cut to all that `len` polygons have.
                unsafe { call!($isa vertices(rows, placement; cluster.quad_packets.min(CLUSTER); len => out)) };
            }

            fn fill(&self, polygons: &Polygons, depths: &mut Depths) -> Filled {
                let mut filled = Filled::default();
                match depths.grid().samples {
                    // SAFETY: `Depths` has arrays as long as its grid implies, here for one sample.
                    1 => unsafe { call!($isa fill(polygons => &mut depths.lend_mut(), &mut filled)) },
                    // SAFETY: `Depths` has arrays as long as its grid implies.
                    _ => unsafe { call!($isa fill_samples(polygons => &mut depths.lend_mut(), &mut filled)) },
                }
                filled
            }

            fn rectangles(&self, projected: &Projected, objects: &[u32], screen: &Extent, out: &mut [Rectangle; BATCH]) -> usize {
                let mut len = 0_u32;
                // SAFETY: it is told of no more objects than there are, and `out` has room for.
                unsafe { call!($isa rectangles(projected, objects, screen; objects.len().min(BATCH) => out, &mut len)) };
                len as usize
            }

            fn coarsen(&self, depths: &mut Depths) {
                // SAFETY: `Depths` has arrays as long as its grid implies.
                unsafe { call!($isa coarsen(=> &mut depths.lend_mut())) };
            }

            fn count_hidden(&self, depths: &Depths, rectangles: &[Rectangle]) -> usize {
                let len = rectangles.len().min(MAX_LEN);
                let mut count = 0_u32;
                // SAFETY: `Depths` has arrays as long as its grid implies, and there are `len` rectangles.
                unsafe { call!($isa count_hidden(&depths.lend(), rectangles; len => &mut count)) };
                count as usize
            }

            fn keep_shown(&self, depths: &Depths, rectangles: &mut [Rectangle]) -> usize {
                let len = rectangles.len().min(MAX_LEN);
                let mut count = 0_u32;
                // SAFETY: `Depths` has arrays as long as its grid implies, and there are `len` rectangles.
                unsafe { call!($isa keep_shown(&depths.lend(); len => rectangles, &mut count)) };
                count as usize
            }

            fn probe(&self, depths: &Depths, rectangle: &Rectangle, outline: &Outline) -> Sight {
                let mut sight = Sight::default();
                // SAFETY: `Depths` has arrays as long as its grid implies.
                unsafe { call!($isa probe(&depths.lend(), rectangle, outline => &mut sight)) };
                sight
            }

            fn benefit(&self, targets: &Targets, rectangle: &Rectangle) -> f32 {
                let mut benefit = 0.0_f32;
                // SAFETY: all arguments have fixed sizes.
                unsafe { call!($isa benefit(targets, rectangle => &mut benefit)) };
                benefit
            }

            fn uncover(&self, rectangle: &Rectangle, outline: &Outline, depths: &mut Depths) {
                // SAFETY: `Depths` has arrays as long as its grid implies.
                unsafe { call!($isa uncover(rectangle, outline => &mut depths.lend_mut())) };
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
raster!("sse4", simd::sse4::Sse4);
#[cfg(target_arch = "x86_64")]
raster!("avx2", simd::avx2::Avx2);
#[cfg(target_arch = "aarch64")]
raster!("neon", simd::neon::Neon);
