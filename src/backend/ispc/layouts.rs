//! The check that both languages lay the shared structs out alike, and agree on each export's arguments.
//!
//! Under feature `compile-ispc` with libclang, bindgen translates ISPC's own headers, and every struct and every
//! call is held to those while compiling. CI does that for the very sources that the archives are made from.

use core::mem::offset_of;

use super::stages::Lent;
use crate::frustum::planes::{Plane, Planes};
use crate::kernel::proxies::{Block, Lattice, NodeScratch};
use crate::kernel::raster::data::*;
use crate::kernel::raster::depths::LentDepths;
use crate::kernel::stages::*;

macro_rules! layouts {
    ($($ours:ident as $theirs:ident { $($field:ident),+ })+) => {$(
        impl Shared for $ours {
            type Theirs = bindings::$theirs;
        }
        const _: () = {
            assert!(size_of::<$ours>() == size_of::<bindings::$theirs>());
            $(assert!(offset_of!($ours, $field) == offset_of!(bindings::$theirs, $field));)+
        };
    )+};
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
    Targets as Targets { left, right, top, bottom, nearness, weight, len, spread }
}

/// What bindgen makes of ISPC's headers, with the symbols' prefix and suffix left off.
#[allow(
    clippy::all,
    clippy::undocumented_unsafe_blocks,
    dead_code,
    unused_imports
)]
pub(super) mod bindings {
    include!(concat!(env!("OUT_DIR"), "/exports.rs"));
    pub use exports::*;
    // This unit's header declares the same structs, so its bindings leave them out.
    include!(concat!(env!("OUT_DIR"), "/proxies.rs"));
    pub use proxies::proxies;
}

/// What ISPC sees behind a pointer to this.
pub(super) trait Shared {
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

pub(super) fn theirs<T: Shared + ?Sized>(ours: &T) -> *const T::Theirs {
    core::ptr::from_ref(ours).cast()
}

pub(super) fn theirs_mut<T: Shared + ?Sized>(ours: &mut T) -> *mut T::Theirs {
    core::ptr::from_mut(ours).cast()
}
