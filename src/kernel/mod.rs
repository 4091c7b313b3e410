//! Each algorithm once, over [`Simd`]. The files in `ispc/` are their twins, name for name.
//!
//! Stage 1 (`proxies` for stores, or else `centre` or `corner`) settles most objects.
//! Stage 2 (`planes`) and stage 3 (`sat`) read only the doubtful ones, by index, so they too run
//! on full vectors. Stage 1 settles an object only by a margin at which the later stages would
//! agree, so the answer never depends on the path that an object takes.

/// Runs an expression with the CPU features enabled.
macro_rules! enabled {
    ($simd:expr, $work:expr) => {
        $simd.enable(
            #[cfg_attr(optimised, inline(always))]
            || $work,
        )
    };
}

mod centre;
mod corner;
pub(crate) mod fit;
mod load;
mod measure;
mod planes;
pub(crate) mod proxies;
mod queue;
pub(crate) mod raster;
mod sat;
pub(crate) mod source;
pub(crate) mod stages;
pub(crate) mod vector3;

use crate::frustum::planes::Planes;
use crate::simd::{Masking, Simd};
use fit::Spheres;
use proxies::{Block, Lattice, NodeScratch};
use source::{Shapes, Source, Transforms};
use stages::*;

/// The kernels in intrinsics.
#[derive(Clone, Copy)]
pub(crate) struct Intrinsics<S>(pub(crate) S);

/// Calls the instance of a kernel that suits the source's kind of object. The layouts after `for`
/// get instances of their own, whose loops do not ask how to load.
macro_rules! dispatch {
    ($($kernel:ident)::+($simd:expr, $source:ident $(, $argument:expr)*) $(for $($layouts:tt)+)?) => {
        dispatch!(@ [$($kernel)::+] $simd, $source, [$($argument),*] $($($layouts)+)?)
    };
    (@ $kernel:tt $simd:expr, $source:ident, $arguments:tt $(($sphere:tt, $transformed:tt, $shapes:pat, $transforms:pat))*) => {
        match ($source.has_spheres(), $source.has_transforms()) {
            $(_ if const { S::LANES > 1 } && matches!((&$source.shapes, &$source.transforms), ($shapes, $transforms)) => {
                enabled!($simd, match *$source {
                    source @ Source { shapes: $shapes, transforms: $transforms, .. } => {
                        dispatch!(call $kernel $simd, &source, $sphere, $transformed, $arguments)
                    }
                    _ => unreachable!(),
                })
            })*
            (false, false) => enabled!($simd, dispatch!(call $kernel $simd, $source, false, false, $arguments)),
            (false, true) => enabled!($simd, dispatch!(call $kernel $simd, $source, false, true, $arguments)),
            (true, false) => enabled!($simd, dispatch!(call $kernel $simd, $source, true, false, $arguments)),
            (true, true) => enabled!($simd, dispatch!(call $kernel $simd, $source, true, true, $arguments)),
        }
    };
    (call [$($kernel:tt)+] $simd:expr, $source:expr, $sphere:tt, $transformed:tt, [$($argument:expr),*]) => {
        $($kernel)+(load::Reader::<_, $sphere, $transformed>::new($simd, $source) $(, $argument)*)
    };
}

impl<S: Simd> Stages for Intrinsics<S> {
    fn block_boxes(&self, lattices: &[Lattice], planes: &Planes, scratch: &mut NodeScratch) {
        enabled!(
            self.0,
            proxies::block_boxes(self.0, lattices, planes, scratch)
        );
    }

    fn proxies(&self, blocks: &[Block], planes: &Planes, whole: bool, scratch: &mut NodeScratch) {
        enabled!(
            self.0,
            match S::SHORT_LANES {
                32 => proxies::proxies::<S, 2>(self.0, blocks, planes, whole, scratch),
                _ => proxies::proxies::<S, 4>(self.0, blocks, planes, whole, scratch),
            }
        );
    }

    fn corner(&self, source: &Source, planes: &Planes, keep: Keep, chunk: &mut Chunk) {
        let simd = self.0;
        enabled!(
            simd,
            match keep {
                Keep::Passing => corner::corner::<S, 8>(simd, Keep::Passing, source, planes, chunk),
                Keep::Touching =>
                    corner::corner::<S, 4>(simd, Keep::Touching, source, planes, chunk),
                Keep::Whole => corner::corner::<S, 4>(simd, Keep::Whole, source, planes, chunk),
            }
        );
    }

    fn centre(&self, source: &Source, planes: &Planes, whole: bool, chunk: &mut Chunk) {
        dispatch!(centre::centre(self.0, source, planes, whole, chunk) for
            (false, false, Shapes::BoxColumns(_), Transforms::None)
            (true, false, Shapes::SphereColumns(_), Transforms::None)
            (false, true, Shapes::BoxColumns(_), Transforms::Matrices(_))
            (true, true, Shapes::SphereColumns(_), Transforms::Matrices(_))
            (false, true, Shapes::BoxColumns(_), Transforms::Rows(_))
            (false, true, Shapes::Boxes(_), Transforms::Matrices(_))
        );
    }

    fn store_spheres(&self, source: &Source, chunk: &Chunk, spheres: &mut SharedSpheres) {
        dispatch!(centre::store_spheres(self.0, source, chunk, spheres) for
            (false, true, Shapes::BoxColumns(_), Transforms::Matrices(_))
        );
    }

    fn centre_of_spheres(&self, spheres: &SharedSpheres, planes: &Planes, chunk: &mut Chunk) {
        enabled!(
            self.0,
            centre::centre_of_spheres(self.0, spheres, planes, chunk)
        );
    }

    fn planes(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult {
        dispatch!(planes::plane_test(self.0, source, planes, batch) for
            (false, true, Shapes::BoxColumns(_), Transforms::Matrices(_))
            (false, true, Shapes::Boxes(_), Transforms::Columns(_))
        )
    }

    fn sat(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult {
        dispatch!(sat::sat(self.0, source, planes, batch))
    }

    fn enqueue(&self, chunk: &Chunk, groups: u64, batch: &mut Batch) -> u64 {
        enabled!(self.0, queue::enqueue(self.0, chunk, groups, batch))
    }

    fn enqueue_words(&self, start: u32, words: &[u64], batch: &mut Batch) -> usize {
        enabled!(self.0, queue::enqueue_words(start, words, batch))
    }

    fn enclose(&self, source: &Source, batch: &Batch, spheres: &mut Spheres) {
        dispatch!(fit::enclose_batch(self.0, source, batch, spheres));
    }

    fn enclose_block(&self, source: &Source, start: u32, spheres: &mut Spheres) {
        dispatch!(fit::enclose_block(self.0, source, start, spheres) for
            (false, true, Shapes::Boxes(_), Transforms::Columns(_))
        );
    }

    fn fit(&self, spheres: &mut Spheres, block: &mut Block, lattice: &mut Lattice) -> u64 {
        enabled!(self.0, fit::fit(self.0, spheres, block, lattice))
    }
}

impl<S: Masking> Measures for Intrinsics<S> {
    fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Projected) {
        dispatch!(measure::project(self.0, source, rows, batch, out));
    }

    fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
        dispatch!(measure::distance(self.0, source, eye, batch, out));
    }

    fn apparent(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
        dispatch!(measure::apparent(self.0, source, eye, batch, out));
    }

    fn nearest_point(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances) {
        dispatch!(measure::nearest_point(self.0, source, eye, batch, out));
    }
}
