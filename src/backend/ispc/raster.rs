//! The wrappers of the rasteriser and the measures.

use super::Ispc;
use super::stages::lend;
use crate::check::MAX_LEN;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::*;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Distances, Measures, Projected, Rows};
use crate::simd;

/// `Depths` in `ispc/raster/data.isph`. A kernel keeps within what `grid` implies.
#[repr(C)]
pub(super) struct LentDepths {
    pub(super) far: *const f32,
    pub(super) layer: *const f32,
    pub(super) masks: *const u32,
    pub(super) coarse: *const f32,
    pub(super) grid: *const Grid,
}

/// Only pointers from a `&mut Depths` may be written through. `Depths::reset` alone sizes the arrays,
/// and it makes each as long as the grid implies.
macro_rules! lend_depths {
    ($depths:ident.$pointer:ident) => {
        LentDepths {
            far: $depths.far.$pointer().cast(),
            layer: $depths.layer.$pointer().cast(),
            masks: $depths.masks.$pointer().cast(),
            coarse: $depths.coarse.$pointer(),
            grid: $depths.grid(),
        }
    };
}

macro_rules! raster {
    ($isa:literal, $token:ty) => {
        impl Measures for Ispc<$token> {
            fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Projected) {
                call!($isa project(&lend(source, 1), rows, batch => out));
            }

            fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                call!($isa distance(&lend(source, 1), eye, batch => out));
            }

            fn apparent(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                call!($isa apparent(&lend(source, 1), eye, batch => out));
            }

            fn nearest_point(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                call!($isa nearest_point(&lend(source, 1), eye, batch => out));
            }
        }

        impl Raster for Ispc<$token> {
            fn vertices(&self, cluster: &Cluster, placement: &Placement, out: &mut Polygons) {
                let len = cluster.len.min(CLUSTER);
                let rows = &cluster.rows[..cluster.row(len.div_ceil(TILE), 0)];
                call!($isa vertices(rows, placement; cluster.quad_packets.min(CLUSTER); len => out));
            }

            fn fill(&self, polygons: &Polygons, depths: &mut Depths) -> Filled {
                let mut filled = Filled::default();
                match depths.grid().samples {
                    1 => call!($isa fill(polygons => &mut lend_depths!(depths.as_mut_ptr), &mut filled)),
                    _ => call!($isa fill_samples(polygons => &mut lend_depths!(depths.as_mut_ptr), &mut filled)),
                }
                filled
            }

            fn rectangles(&self, projected: &Projected, objects: &[u32], screen: &Extent, out: &mut [Rectangle; BATCH]) -> usize {
                let mut len = 0_u32;
                call!($isa rectangles(projected, objects, screen; objects.len().min(BATCH) => out, &mut len));
                len as usize
            }

            fn coarsen(&self, depths: &mut Depths) {
                call!($isa coarsen(=> &mut lend_depths!(depths.as_mut_ptr)));
            }

            fn count_hidden(&self, depths: &Depths, rectangles: &[Rectangle]) -> usize {
                let (len, mut count) = (rectangles.len().min(MAX_LEN), 0_u32);
                call!($isa count_hidden(&lend_depths!(depths.as_ptr), rectangles; len => &mut count));
                count as usize
            }

            fn keep_shown(&self, depths: &Depths, rectangles: &mut [Rectangle]) -> usize {
                let (len, mut count) = (rectangles.len().min(MAX_LEN), 0_u32);
                call!($isa keep_shown(&lend_depths!(depths.as_ptr); len => rectangles, &mut count));
                count as usize
            }

            fn probe(&self, depths: &Depths, rectangle: &Rectangle, outline: &Outline) -> Sight {
                let mut sight = Sight::default();
                call!($isa probe(&lend_depths!(depths.as_ptr), rectangle, outline => &mut sight));
                sight
            }

            fn stake(&self, targets: &Targets, rectangle: &Rectangle) -> f32 {
                let mut stake = 0.0_f32;
                call!($isa stake(targets, rectangle => &mut stake));
                stake
            }

            fn uncover(&self, rectangle: &Rectangle, outline: &Outline, depths: &mut Depths) {
                call!($isa uncover(rectangle, outline => &mut lend_depths!(depths.as_mut_ptr)));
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
