//! The wrappers of the rasteriser.

use super::Ispc;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::*;
use crate::simd;
use crate::source::MAX_LEN;

/// `Depths` in `ispc/raster/data.isph`. A kernel keeps within the tiles that `size` implies.
#[repr(C)]
pub(super) struct LentDepths {
    pub(super) far: *const f32,
    pub(super) layer: *const f32,
    pub(super) masks: *const u32,
    pub(super) size: [u32; 2],
}

/// Only pointers from a `&mut Depths` may be written through.
macro_rules! lend_depths {
    ($depths:ident.$pointer:ident) => {{
        let len = $depths.columns() * ($depths.size()[1] as usize).div_ceil(CELL_HEIGHT * TILE);
        LentDepths {
            far: $depths.far[..len].$pointer().cast(),
            layer: $depths.layer[..len].$pointer().cast(),
            masks: $depths.masks[..len].$pointer().cast(),
            size: $depths.size(),
        }
    }};
}

macro_rules! raster {
    ($isa:literal, $token:ty) => {
        impl Raster for Ispc<$token> {
            fn corners(&self, packets: &[Packet], placement: &Placement, out: &mut Triangles) {
                call!($isa corners(packets, placement; packets.len().min(CLUSTER / TILE) => out));
            }

            fn fill(&self, triangles: &Triangles, depths: &mut Depths) {
                call!($isa fill(triangles => &mut lend_depths!(depths.as_mut_ptr)));
            }

            fn count_hidden(&self, depths: &Depths, rectangles: &[Rectangle]) -> usize {
                let (len, mut count) = (rectangles.len().min(MAX_LEN), 0_u32);
                call!($isa count_hidden(&lend_depths!(depths.as_ptr), rectangles; len => &mut count));
                count as usize
            }

            fn hides(&self, depths: &Depths, rectangle: &Rectangle, outline: &Outline) -> bool {
                let mut hidden = 0_u32;
                call!($isa hides(&lend_depths!(depths.as_ptr), rectangle, outline => &mut hidden));
                hidden != 0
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
