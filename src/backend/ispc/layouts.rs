//! The structs that both languages see, and two checks that they agree.
//!
//! With any archive, the export `layouts` reports ISPC's sizes and offsets when a back end is first
//! used. Under feature `compile-ispc` with libclang, bindgen also translates ISPC's own headers, and
//! every struct and every call is checked against those while compiling.

use core::mem::offset_of;

use super::raster::LentDepths;
use super::stages::Lent;
use crate::frustum::planes::{Plane, Planes};
use crate::kernel::proxies::{Lattice, NodeScratch};
use crate::kernel::raster::data::*;
use crate::kernel::stages::*;

macro_rules! layouts {
    ($($ours:ident as $theirs:ident { $($field:ident),+ })+) => {
        /// Each struct's size and its fields' offsets, in the order of `layouts` in `exports.ispc`.
        pub(super) const LAYOUTS: &[u32] = &[$(size_of::<$ours>() as u32, $(offset_of!($ours, $field) as u32,)+)+];
        $(
            #[cfg(ispc_bindings)]
            const _: () = {
                impl checked::Shared for $ours {
                    type Theirs = checked::bindings::$theirs;
                }
                assert!(size_of::<$ours>() == size_of::<checked::bindings::$theirs>());
                $(assert!(offset_of!($ours, $field) == offset_of!(checked::bindings::$theirs, $field));)+
            };
        )+
    };
}

layouts! {
    Lent as Source { columns, transforms, magnitudes, shape_stride, transform_stride, span, shape_layout, transform_layout }
    Plane as Plane { normal, offset, twice_offset, fractions, rises }
    Planes as Planes { count, all }
    Chunk as Chunk { starts, kept, doubtful, count, consecutive }
    Batch as Batch { indices, len }
    BatchResult as BatchResult { kept, inside, doubtful, needs_f64 }
    Lattice as Lattice { origin, middle, half }
    NodeScratch as NodeScratch { leaves, offsets, kept, doubtful, inside, crossing, planes, count }
    Rows as Rows { clip, errors, origin }
    Projected as Projected { left, top, least_depth, right, bottom, most_depth }
    Grid as Grid { size, samples, reach, offsets }
    LentDepths as Depths { far, layer, masks, coarse, grid }
    Placement as Placement { x, y, nearness, w, least_w, planes, crossed, origin, middle, guard, shrink, w_error, facing }
    Polygons as Polygons { corners, ready, unclipped, facing }
    Filled as Filled { folded, strips, vectors }
    Extent as Extent { last, margin }
    Rectangle as Rectangle { columns, bands, nearest, farthest, index }
    Outline as Outline { left, right, faces }
    Sight as Sight { cell, nearness }
    Targets as Targets { left, right, top, bottom, nearness, weight, len, blur }
}

#[cfg(ispc_bindings)]
pub(super) mod checked {
    use crate::kernel::proxies::Block;
    use crate::kernel::raster::data::Tile;
    use crate::kernel::stages::SharedSpheres;

    /// What bindgen makes of ISPC's headers, with the symbols' prefix and suffix left off.
    #[allow(
        clippy::all,
        clippy::undocumented_unsafe_blocks,
        dead_code,
        unused_imports
    )]
    pub(in crate::backend::ispc) mod bindings {
        include!(concat!(env!("OUT_DIR"), "/exports.rs"));
        pub use exports::*;
        // This unit's header declares the same structs, so its bindings leave them out.
        include!(concat!(env!("OUT_DIR"), "/proxies.rs"));
        pub use proxies::proxies;
    }

    /// What ISPC sees behind a pointer to this.
    pub(in crate::backend::ispc) trait Shared {
        type Theirs;
    }

    macro_rules! shared {
        ($([$($generics:tt)*] $ours:ty => $theirs:ty),+) => {$(
            impl<$($generics)*> Shared for $ours {
                type Theirs = $theirs;
            }
        )+};
    }

    shared! {
        [] f32 => f32, [] u32 => u32, [] u64 => u64, [] Block => i16, [] Tile<f32> => f32, [] SharedSpheres => f32,
        [T: Shared] [T] => T::Theirs, [T: Shared, const N: usize] [T; N] => T::Theirs
    }

    pub(in crate::backend::ispc) fn theirs<T: Shared + ?Sized>(ours: &T) -> *const T::Theirs {
        core::ptr::from_ref(ours).cast()
    }

    pub(in crate::backend::ispc) fn theirs_mut<T: Shared + ?Sized>(ours: &mut T) -> *mut T::Theirs {
        core::ptr::from_mut(ours).cast()
    }
}
