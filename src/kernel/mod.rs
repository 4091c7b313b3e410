//! Each algorithm once, over [`Simd`]. The files in `ispc/` are their twins, name for name.
//!
//! Stage 1 (`centre`, or `corner` for world-space boxes) reads every object and settles most.
//! Stage 2 (`planes`) and stage 3 (`sat`) read only the doubtful ones, by index, so they too run
//! on full vectors. Stage 1 settles an object only by a margin at which the later stages would
//! agree, so the answer never depends on the path that an object takes.

mod centre;
mod corner;
mod load;
mod measure;
mod planes;
mod sat;
mod stages;
mod vector3;

pub(crate) use corner::{SCATTERED_AHEAD, crossed_by};
pub(crate) use stages::*;

use crate::bounds::{GROUP, Source};
use crate::frustum::Planes;
use crate::simd::Simd;

/// Each plane moves outward by this much of the largest sum of magnitudes that goes into one of
/// the object's world coordinates. The rounding errors of stages 2 and 3 add up to at most
/// `20 × 2⁻²⁴` along each axis, and `√3` times that along a normal.
const PAD: f32 = 2.1e-6;

/// The kernels in intrinsics.
#[derive(Clone, Copy)]
pub(crate) struct Intrinsics<S>(pub(crate) S);

/// Calls the instance of a kernel that suits the source's layout, with the CPU features enabled.
macro_rules! dispatch {
    ($($kernel:ident)::+($simd:expr, $source:ident $(, $argument:expr)*)) => {
        match ($source.round, $source.transforms.is_some()) {
            (false, false) => dispatch!(@ $($kernel)::+, false, false, $simd, $source $(, $argument)*),
            (false, true) => dispatch!(@ $($kernel)::+, false, true, $simd, $source $(, $argument)*),
            (true, false) => dispatch!(@ $($kernel)::+, true, false, $simd, $source $(, $argument)*),
            (true, true) => dispatch!(@ $($kernel)::+, true, true, $simd, $source $(, $argument)*),
        }
    };
    (@ $($kernel:ident)::+, $round:tt, $placed:tt, $simd:expr, $source:ident $(, $argument:expr)*) => {
        $simd.enable(
            #[inline(always)]
            || $($kernel)::+(load::Reader::<S, $round, $placed>::new($simd, $source) $(, $argument)*),
        )
    };
}

impl<S: Simd> Stages for Intrinsics<S> {
    fn corner(&self, source: &Source, planes: &Planes, keep: Keep, sieve: &mut Sieve) {
        let simd = self.0;
        simd.enable(
            #[inline(always)]
            || match keep {
                Keep::Passing => corner::corner::<S, 8>(simd, Keep::Passing, source, planes, sieve),
                Keep::Touching => {
                    corner::corner::<S, 4>(simd, Keep::Touching, source, planes, sieve)
                }
                Keep::Whole => corner::corner::<S, 4>(simd, Keep::Whole, source, planes, sieve),
            },
        );
    }

    fn centre(&self, source: &Source, planes: &Planes, whole: bool, sieve: &mut Sieve) {
        dispatch!(centre::centre(self.0, source, planes, whole, sieve));
    }

    fn store_balls(&self, source: &Source, sieve: &Sieve, balls: &mut Balls) {
        dispatch!(centre::store_balls(self.0, source, sieve, balls));
    }

    fn centre_of_balls(&self, balls: &Balls, planes: &Planes, sieve: &mut Sieve) {
        self.0.enable(
            #[inline(always)]
            || centre::centre_of_balls(self.0, balls, planes, sieve),
        );
    }

    fn planes(&self, source: &Source, planes: &Planes, batch: &Batch) -> Verdicts {
        dispatch!(planes::planes(self.0, source, planes, batch))
    }

    fn sat(&self, source: &Source, planes: &Planes, batch: &Batch) -> Verdicts {
        dispatch!(sat::sat(self.0, source, planes, batch))
    }

    fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Rectangles) {
        dispatch!(measure::project(self.0, source, rows, batch, out));
    }

    fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
        dispatch!(measure::distance(self.0, source, eye, batch, out));
    }

    fn enqueue(&self, sieve: &Sieve, groups: u64, batch: &mut Batch) -> u64 {
        self.0.enable(
            #[inline(always)]
            || {
                let (mut groups, mut len) = (groups, batch.len as usize);
                while groups != 0 && len < BATCH {
                    let group = groups.trailing_zeros() as usize;
                    let out = batch.indices[len..]
                        .first_chunk_mut::<GROUP>()
                        .expect("spare room");
                    len += self
                        .0
                        .compress(sieve.starts[group], sieve.doubtful[group], out);
                    groups &= groups - 1;
                }
                batch.len = len as u32;
                groups
            },
        )
    }
}
