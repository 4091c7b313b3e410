//! Safe wrappers of the ISPC kernels.
//!
//! A call is sound because of three things. The token in [`Ispc`] proves the CPU's features.
//! `lend` checks that the columns hold as many values as the kernel is told, and the kernel clamps
//! every index and count. And both languages lay the shared structs out alike, which is checked
//! against the generated bindings when this file compiles.

use core::mem::offset_of;
use core::ptr::{self, from_mut, from_ref};

use crate::bounds::{GROUP, MAX_LEN, Source};
use crate::frustum::{Plane, Planes};
use crate::kernel::{
    Balls, Batch, Distances, Intrinsics, Keep, Rectangles, Rows, Sieve, Stages, Verdicts,
};
use crate::simd;

/// The kernels in ISPC, for the instruction set of the token `S`.
#[derive(Clone, Copy)]
pub(crate) struct Ispc<S>(pub(crate) S);

#[repr(C)]
struct Lent {
    columns: [*const f32; 6],
    transforms: *const f32,
    reach: *const f32,
    span: u32,
    round: u32,
}

/// The source as pointers, for a kernel that reads `least` objects at once.
#[inline]
fn lend(source: &Source, least: usize) -> Lent {
    let span = source.span();
    assert!(least <= span && span <= MAX_LEN + 1);
    Lent {
        columns: source.columns.map(|column| column[..span].as_ptr()),
        transforms: source
            .transforms
            .map_or(ptr::null(), |all| all[..span].as_ptr().cast()),
        reach: source
            .reach
            .get(..span.div_ceil(GROUP))
            .map_or(ptr::null(), <[f32]>::as_ptr),
        span: span as u32,
        round: source.round.into(),
    }
}

macro_rules! same_layout {
    ($($ours:ty = $theirs:ty { $($field:ident),+ })+) => {
        const _: () = {$(
            assert!(size_of::<$ours>() == size_of::<$theirs>());
            $(assert!(offset_of!($ours, $field) == offset_of!($theirs, $field));)+
        )+};
    };
}

/// Calls an export with references for its pointers: what it reads, a flag if it takes one, and
/// what it writes.
macro_rules! call {
    ($export:path: $($input:expr),+; $($flag:ident)? => $output:expr) => {
        // SAFETY: see the top of this file. Each reference is to the whole of what the kernel
        // reads or writes through it.
        unsafe { $export($(from_ref($input).cast(),)+ $($flag,)? from_mut($output).cast()) }
    };
}

macro_rules! back_end {
    ($ffi:ident, $token:ty) => {
        include!(concat!(env!("ISPC_OUT_DIR"), "/", stringify!($ffi), ".rs"));

        same_layout! {
            Lent = $ffi::Source { columns, transforms, reach, span, round }
            Plane = $ffi::Plane { normal, offset, twice_offset, rises }
            Planes = $ffi::Planes { count, all }
            Sieve = $ffi::Sieve { starts, kept, doubtful, count, consecutive }
            Batch = $ffi::Batch { indices, len }
            Verdicts = $ffi::Verdicts { kept, inside, doubtful, hard }
        }

        impl Stages for Ispc<$token> {
            fn corner(&self, source: &Source, planes: &Planes, keep: Keep, sieve: &mut Sieve) {
                let keep = keep as i32;
                call!($ffi::corner: &lend(source, GROUP), planes; keep => sieve);
            }

            fn centre(&self, source: &Source, planes: &Planes, whole: bool, sieve: &mut Sieve) {
                call!($ffi::centre: &lend(source, GROUP), planes; whole => sieve);
            }

            fn store_balls(&self, source: &Source, sieve: &Sieve, balls: &mut Balls) {
                call!($ffi::store_balls: &lend(source, GROUP), sieve; => balls);
            }

            fn centre_of_balls(&self, balls: &Balls, planes: &Planes, sieve: &mut Sieve) {
                call!($ffi::centre_of_balls: balls, planes; => sieve);
            }

            fn planes(&self, source: &Source, planes: &Planes, batch: &Batch) -> Verdicts {
                let mut verdicts = Verdicts::default();
                call!($ffi::planes: &lend(source, 1), planes, batch; => &mut verdicts);
                verdicts
            }

            fn sat(&self, source: &Source, planes: &Planes, batch: &Batch) -> Verdicts {
                let mut verdicts = Verdicts::default();
                call!($ffi::sat: &lend(source, 1), planes, batch; => &mut verdicts);
                verdicts
            }

            fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Rectangles) {
                call!($ffi::project: &lend(source, 1), rows, batch; => out);
            }

            fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
                call!($ffi::distance: &lend(source, 1), eye, batch; => out);
            }

            /// Bookkeeping, not a stage: the twins share it, so they differ in the kernels alone.
            fn enqueue(&self, sieve: &Sieve, groups: u64, batch: &mut Batch) -> u64 {
                Intrinsics(self.0).enqueue(sieve, groups, batch)
            }
        }
    };
}

#[cfg(target_arch = "x86_64")]
back_end!(cullis_sse4, simd::sse4::Sse4);
#[cfg(target_arch = "x86_64")]
back_end!(cullis_avx2, simd::avx2::Avx2);
#[cfg(target_arch = "x86_64")]
back_end!(cullis_avx512, simd::avx512::Avx512);
#[cfg(target_arch = "aarch64")]
back_end!(cullis_neon, simd::neon::Neon);
