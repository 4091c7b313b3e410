//! What a back end offers, and the small buffers that go in and out. ISPC sees the same layouts.

use glam::{DVec3, DVec4, Vec3};

use super::proxies::{BLOCK, Block, Lattice, NodeScratch};
use crate::frustum::planes::Planes;
use crate::kernel::source::{GROUP, Source};

/// The groups that one call of stage 1 takes. Tuned.
pub(crate) const GROUPS: usize = 64;
/// The objects that one call of a later stage takes: a bit each in a word.
pub(crate) const BATCH: usize = 64;

/// The kernels of one back end.
///
/// No index can make one read out of bounds: a group that would pass the end of the columns is
/// read from `span - GROUP` instead, and a single index is clamped likewise. Stage 1 needs a span
/// of at least one group, and the others of one object.
pub trait Stages: Sync + core::panic::RefUnwindSafe {
    /// Stage 1 for stores, first half: settles whole blocks.
    fn block_boxes(&self, lattices: &[Lattice], planes: &Planes, scratch: &mut NodeScratch);

    /// Its second half: keeps the objects whose centre is inside or, if `whole`, that are wholly so.
    fn proxies(&self, blocks: &[Block], planes: &Planes, whole: bool, scratch: &mut NodeScratch);

    /// Stage 1 for world-space boxes in columns.
    fn corner(&self, source: &Source, planes: &Planes, keep: Keep, chunk: &mut Chunk);

    /// Stage 1. Keeps the objects whose centre is inside or, if `whole`, that are wholly inside.
    fn centre(&self, source: &Source, planes: &Planes, whole: bool, chunk: &mut Chunk);

    /// The half of `centre` that all views share.
    fn store_spheres(&self, source: &Source, chunk: &Chunk, spheres: &mut SharedSpheres);

    /// The half of `centre` that each view repeats.
    fn centre_of_spheres(&self, spheres: &SharedSpheres, planes: &Planes, chunk: &mut Chunk);

    /// Stage 2: the plane test.
    fn planes(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult;

    /// Stage 3: the separating-axis test, for objects that stage 2 doubts.
    fn sat(&self, source: &Source, planes: &Planes, batch: &Batch) -> BatchResult;

    /// Adds the doubtful objects of `groups`, a bit each, to `batch` until it is full. Returns the
    /// groups that are left.
    fn enqueue(&self, chunk: &Chunk, groups: u64, batch: &mut Batch) -> u64;

    /// The same for a bit per object from `start`. Returns how many of `words` it took.
    fn enqueue_words(&self, start: u32, words: &[u64], batch: &mut Batch) -> usize;

    /// The x, y, z and radius of a sphere around each object.
    fn enclose(&self, source: &Source, batch: &Batch, spheres: &mut [[f32; BLOCK]; 4]);

    /// The same for the block of objects from `start`.
    fn enclose_block(&self, source: &Source, start: u32, spheres: &mut [[f32; BLOCK]; 4]);

    /// Makes a block's lattice and proxies from its `spheres`, which it spoils, and returns its outliers.
    fn fit(&self, spheres: &mut [[f32; BLOCK]; 4], block: &mut Block, lattice: &mut Lattice)
    -> u64;
}

/// The kernels that measure visible objects. Indices are clamped as for [`Stages`].
pub trait Measures: Sync + core::panic::RefUnwindSafe {
    /// Each object's rectangle on the screen.
    fn project(&self, source: &Source, rows: &Rows, batch: &Batch, out: &mut Projected);

    /// Each object's least and greatest distance from `eye`.
    fn distance(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances);

    /// The distance from `eye` to each object's centre, and its radius.
    fn apparent(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances);

    /// The distance from `eye` to each object's nearest point, and how much its transform stretches.
    fn nearest_point(&self, source: &Source, eye: &[f32; 3], batch: &Batch, out: &mut Distances);
}

/// Which boxes `corner` keeps. The rest of those that pass every plane are doubtful.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Keep {
    /// All that pass every plane.
    Passing = 0,
    /// Those that cross at most one, and so are certainly visible.
    Touching = 1,
    /// Those that cross none.
    Whole = 2,
}

/// Groups of consecutive objects for stage 1, and a bit per object of what it makes of them.
#[repr(C)]
pub struct Chunk {
    pub(crate) starts: [u32; GROUPS],
    pub(crate) kept: [u16; GROUPS],
    pub(crate) doubtful: [u16; GROUPS],
    pub(crate) count: u32,
    /// Whether each group starts where the one before ends.
    pub(crate) consecutive: bool,
}

impl Chunk {
    pub(crate) const EMPTY: Self = Self {
        starts: [0; GROUPS],
        kept: [0; GROUPS],
        doubtful: [0; GROUPS],
        count: 0,
        consecutive: false,
    };

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn len(&self) -> usize {
        (self.count as usize).min(GROUPS)
    }

    /// A bit for each group that has a doubtful object.
    #[inline]
    pub(crate) fn doubts(&self) -> u64 {
        const LOW: u64 = 0x7fff_7fff_7fff_7fff;
        let fours = self.doubtful.as_chunks::<4>().0[..self.len().div_ceil(4)]
            .iter()
            .rev();
        let groups = fours.fold(0, |groups, four| {
            // The sum carries into the top bit of each quarter that is not zero, and the product
            // brings those four bits together.
            let word = join(four);
            let tops = (word | ((word & LOW) + LOW)) & !LOW;
            groups << 4 | tops.wrapping_mul(0x2000_4000_8001) >> 60
        });
        groups & u64::MAX.unbounded_shr((GROUPS - self.len()) as u32)
    }

    /// Adds a group, and tells whether that fills the chunk.
    #[inline]
    pub(crate) fn push(&mut self, start: usize) -> bool {
        self.starts[self.count as usize] = start as u32;
        self.count += 1;
        self.len() == GROUPS
    }
}

/// The bits of four groups as one word.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn join(groups: &[u16; 4]) -> u64 {
    groups
        .iter()
        .rev()
        .fold(0, |word, &group| word << GROUP | u64::from(group))
}

/// Fills `words` with the bits of the first `len` of `groups`.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn join_all(groups: &[u16; GROUPS], len: usize, words: &mut [u64]) {
    for (word, four) in words.iter_mut().zip(groups.as_chunks().0) {
        *word = join(four);
    }
    words[words.len() - 1] &= u64::MAX >> ((GROUP * len).wrapping_neg() % 64);
}

/// Indices that wait for a kernel, which takes the first [`BATCH`].
#[repr(C)]
pub struct Batch {
    pub(crate) indices: [u32; 2 * BATCH],
    pub(crate) len: u32,
}

impl Batch {
    pub(crate) const EMPTY: Self = Self {
        indices: [0; 2 * BATCH],
        len: 0,
    };

    /// The first `len` objects of a source.
    pub(crate) fn of_first(len: usize) -> Self {
        Self {
            indices: core::array::from_fn(|i| i as u32),
            len: len as u32,
        }
    }

    /// How many indices a kernel takes.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn taken(&self) -> usize {
        (self.len as usize).min(BATCH)
    }

    /// A bit for each index taken. A kernel's other bits mean nothing.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn live(&self) -> u64 {
        u64::MAX.unbounded_shr((BATCH - self.taken()) as u32)
    }

    /// Adds an index, and tells whether that fills the batch.
    #[inline]
    pub(crate) fn push(&mut self, index: u32) -> bool {
        self.indices[self.len as usize] = index;
        self.len += 1;
        self.is_full()
    }

    #[inline]
    pub(crate) fn is_full(&self) -> bool {
        self.taken() == BATCH
    }

    /// Drops the indices taken.
    #[inline]
    pub(crate) fn advance(&mut self) {
        self.len -= self.taken() as u32;
        if self.len > 0 {
            self.indices.copy_within(BATCH.., 0);
        }
    }
}

/// A bit per object of a batch. An object in none of these is outside.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct BatchResult {
    /// Visible.
    pub(crate) kept: u64,
    /// Those of `kept` that are wholly inside.
    pub(crate) inside: u64,
    /// Passes every plane, yet may miss.
    pub(crate) doubtful: u64,
    /// Needs `f64`.
    pub(crate) needs_f64: u64,
}

/// For each group of a chunk: the x, y and z of its bounding spheres, then their radii squared.
#[repr(C, align(64))]
pub struct SharedSpheres(pub(crate) [[[f32; GROUP]; 4]; GROUPS]);

/// From world space to the screen. Each row applies to a position relative to `origin`.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Rows {
    /// Pixel x, pixel y and depth, each times `w`, and then `w`.
    pub(crate) clip: [[f32; 4]; 4],
    /// How uncertain the bounds themselves leave each of those.
    pub(crate) errors: [f32; 4],
    pub(crate) origin: [f32; 3],
}

impl Rows {
    /// From rows for positions themselves. The bounds may be off by `box_error` along each axis.
    pub(crate) fn new(clip: [DVec4; 4], origin: Vec3, box_error: DVec3) -> Self {
        let [x, y, z, w] = clip;
        let from_origin = |row: DVec4| {
            row.with_w(row.dot(origin.as_dvec3().extend(1.0)))
                .as_vec4()
                .to_array()
        };
        let error = |row: DVec4| row.truncate().abs().dot(box_error) as f32;
        Self {
            clip: [
                from_origin(x),
                from_origin(y),
                from_origin(z),
                from_origin(w),
            ],
            errors: [error(x), error(y), error(z), error(w)],
            origin: origin.to_array(),
        }
    }
}

/// The box around each object on the screen. A NaN means unbounded.
#[derive(Clone)]
#[repr(C)]
pub struct Projected {
    pub(crate) left: [f32; BATCH],
    pub(crate) top: [f32; BATCH],
    pub(crate) least_depth: [f32; BATCH],
    pub(crate) right: [f32; BATCH],
    pub(crate) bottom: [f32; BATCH],
    pub(crate) most_depth: [f32; BATCH],
}

impl Projected {
    pub(crate) const ZERO: Self = Self {
        left: [0.0; BATCH],
        top: [0.0; BATCH],
        least_depth: [0.0; BATCH],
        right: [0.0; BATCH],
        bottom: [0.0; BATCH],
        most_depth: [0.0; BATCH],
    };
}

/// Two lengths for each object. A NaN means unknown.
pub(crate) type Distances = [[f32; BATCH]; 2];
