//! Keeping a store's proxies in step with its objects. `kernel/proxies.rs` says what they are.
//!
//! Only whole blocks have them. An edit at first only makes its object an outlier, which is always
//! right, and asks for the memory. When several have gathered, they get their proxies together, on
//! full vectors and with that memory at hand.

use glam::{Vec3A, Vec4};

use crate::backend::Backend;
use crate::frustum::planes::Planes;
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::{BLOCK, BLOCKS, Block, ERROR, Frame, RANGE};
use crate::kernel::stages::{BATCH, Batch, Stages};
use crate::simd::{ROUNDER, prefetch};
use crate::source::Source;

/// After this many edits a block's box is made tight again.
const MOST_EDITS: u8 = 64;

const NOWHERE: [Vec3A; 2] = [Vec3A::INFINITY, Vec3A::NEG_INFINITY];

#[derive(Clone)]
pub struct Proxies {
    /// The back end that makes them. No answer depends on it.
    pub(crate) stages: &'static dyn Stages,
    pub(crate) blocks: Vec<Block>,
    pub(crate) frames: Vec<Frame>,
    /// A bit for each object whose proxy means nothing.
    pub(crate) outliers: Vec<u64>,
    /// For each [`BLOCKS`] blocks, the corners of a world-space box around their proxies.
    regions: Vec<[Vec3A; 2]>,
    histories: Vec<History>,
    /// The edited objects that wait for a proxy.
    waiting: Vec<u32>,
}

#[derive(Clone, Copy)]
struct History {
    /// The block's largest half-extent, and its number of outliers, when its frame was chosen.
    half: u16,
    outliers: u8,
    /// The edits since its box was tight.
    edits: u8,
}

impl Default for Proxies {
    fn default() -> Self {
        Self {
            stages: Backend::fastest().1.0,
            blocks: Vec::new(),
            frames: Vec::new(),
            outliers: Vec::new(),
            regions: Vec::new(),
            histories: Vec::new(),
            waiting: Vec::new(),
        }
    }
}

impl Proxies {
    /// The number of objects in whole blocks.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.blocks.len() * BLOCK
    }

    /// Whether all proxies of the region that `block` is in lie beyond one of `planes`.
    #[inline]
    pub(crate) fn is_region_outside(&self, block: usize, planes: &Planes) -> bool {
        let [low, high] = self.regions[block / BLOCKS];
        let rounding = 1e-6 * low.abs().max(high.abs()).element_sum();
        planes.used().iter().any(|plane| {
            let normal = Vec3A::from(plane.normal);
            (normal * low).max(normal * high).element_sum() + plane.offset < -rounding
        })
    }

    pub(crate) fn reserve(&mut self, objects: usize) {
        self.blocks.reserve(objects / BLOCK);
        self.frames.reserve(objects / BLOCK);
        self.outliers.reserve(objects / BLOCK);
        self.histories.reserve(objects / BLOCK);
    }

    /// Keeps the whole blocks of the first `len` objects.
    pub(crate) fn truncate(&mut self, len: usize) {
        let blocks = len / BLOCK;
        if blocks < self.blocks.len() {
            self.blocks.truncate(blocks);
            self.frames.truncate(blocks);
            self.outliers.truncate(blocks);
            self.histories.truncate(blocks);
            self.regions.truncate(blocks.div_ceil(BLOCKS));
            self.waiting
                .retain(|&index| index as usize / BLOCK < blocks);
        }
    }

    /// Adds the next block of `source`.
    pub(crate) fn push(&mut self, source: &Source) {
        self.blocks.push(Block([[0; BLOCK]; 4]));
        self.frames.push(Frame::default());
        self.outliers.push(0);
        self.histories.push(History {
            half: 0,
            outliers: 0,
            edits: 0,
        });
        let block = self.blocks.len() - 1;
        self.regions.resize(block / BLOCKS + 1, NOWHERE);
        self.fit(source, block);
        self.regions[block / BLOCKS] = around(self.regions[block / BLOCKS], &self.frames[block]);
    }

    /// Notes that an object has changed, and tells whether it is time to [`catch_up`](Self::catch_up).
    #[inline]
    pub(crate) fn withdraw(&mut self, index: usize) -> bool {
        let block = index / BLOCK;
        let Some(outliers) = self.outliers.get_mut(block) else {
            return false;
        };
        *outliers |= 1 << (index % BLOCK);
        prefetch(&self.frames, block);
        for column in &self.blocks[block].0 {
            prefetch(column, index % BLOCK);
        }
        self.waiting.push(index as u32);
        // Those that wait cost every view some time, which only a large store does not notice.
        self.waiting.len() >= (self.blocks.len() / 32).clamp(8, BATCH)
    }

    /// Gives the waiting objects their proxies.
    pub(crate) fn catch_up(&mut self, source: &Source) {
        let (mut batch, mut spheres) = (Batch::EMPTY, [[0.0; BATCH]; 4]);
        batch.len = self.waiting.len() as u32;
        batch.indices[..self.waiting.len()].copy_from_slice(&self.waiting);
        self.waiting.clear();
        self.stages.enclose(source, &batch, &mut spheres);

        let (mut troubled, mut count) = ([(0, false); BATCH], 0);
        for (i, &index) in batch.indices[..batch.taken()].iter().enumerate() {
            let (block, sphere) = (
                index as usize / BLOCK,
                spheres.each_ref().map(|column| column[i]),
            );
            let placed = self.place(block, index as usize % BLOCK, sphere.into());
            let stranded = !placed && is_ordinary(sphere[3]);
            troubled[count] = (block, stranded);
            count += usize::from(stranded || self.histories[block].edits >= MOST_EDITS);
        }
        for &(block, stranded) in &troubled[..count] {
            let history = self.histories[block];
            // An object that the last fit left out may move about without another.
            let unfit = stranded && self.outliers[block].count_ones() > history.outliers.into()
                || history.edits >= MOST_EDITS
                    && self.tighten(block) < f32::from(history.half) / 4.0;
            if unfit {
                self.fit(source, block);
            }
            // A region shrinks with one block in four, which is often enough.
            if unfit || block.is_multiple_of(4) {
                let frames = self.frames.chunks(BLOCKS).nth(block / BLOCKS);
                self.regions[block / BLOCKS] = frames.into_iter().flatten().fold(NOWHERE, around);
            }
        }
    }

    /// Writes one proxy, if the frame has room for it.
    #[inline]
    fn place(&mut self, block: usize, lane: usize, sphere: Vec4) -> bool {
        let (frame, columns) = (&mut self.frames[block], &mut self.blocks[block].0);
        let origin = Vec4::from(frame.origin);
        let units = (sphere - origin.with_w(0.0)) * origin.w + Vec4::W * (f32::from(ERROR) + 0.5);
        let shorts = units + ROUNDER;
        let (centre, radius) = (Vec3A::from_vec4(shorts - ROUNDER), shorts.w - ROUNDER);
        let edits = &mut self.histories[block].edits;
        if !(centre.abs() + radius).cmple(Vec3A::splat(RANGE)).all() {
            *edits = MOST_EDITS;
            return false;
        }
        let old = columns.each_ref().map(|column| f32::from(column[lane]));
        for (column, short) in columns.iter_mut().zip(shorts.to_array()) {
            column[lane] = short.to_bits() as i16;
        }
        self.outliers[block] &= !(1 << lane);
        let ([low, high], middle) = (&mut self.regions[block / BLOCKS], Vec3A::from_vec4(sphere));
        (*low, *high) = (low.min(middle - sphere.w), high.max(middle + sphere.w));

        let [middle, half] = [frame.middle, frame.half].map(|v| Vec3A::from_vec4(v.into()));
        // One leap may be all that the box was so large for.
        let leap = (Vec4::from(old) - centre.extend(radius))
            .abs()
            .max_element();
        *edits = if 8.0 * leap > half.max_element() {
            MOST_EDITS
        } else {
            edits.saturating_add(1)
        };
        bound(
            frame,
            (middle - half).min(centre - radius),
            (middle + half).max(centre + radius),
        );
        true
    }

    /// Shrinks a block's box to its proxies, and returns the largest half-extent.
    fn tighten(&mut self, block: usize) -> f32 {
        self.histories[block].edits = 0;
        let (columns, outliers) = (&mut self.blocks[block].0, self.outliers[block]);
        let neighbour = (!outliers).trailing_zeros() as usize % BLOCK;
        for lane in crate::simd::SetBits(outliers) {
            columns
                .iter_mut()
                .for_each(|column| column[lane] = column[neighbour]);
        }
        let [low, high] = [-1, 1].map(|sign: i16| {
            Vec3A::from_array([0, 1, 2].map(|k| {
                let ends = columns[k]
                    .iter()
                    .zip(&columns[3])
                    .map(|(x, radius)| sign * x + radius);
                f32::from(sign * ends.fold(i16::MIN, i16::max))
            }))
        });
        bound(&mut self.frames[block], low, high);
        (high - low).max_element() / 2.0
    }

    /// Chooses a block's frame anew.
    fn fit(&mut self, source: &Source, block: usize) {
        let (start, frame) = ((block * BLOCK) as u32, &mut self.frames[block]);
        let outliers = self
            .stages
            .fit(source, start, &mut self.blocks[block], frame);
        self.outliers[block] = outliers;
        self.histories[block] = History {
            half: Vec4::from(frame.half).max_element() as u16,
            outliers: outliers.count_ones() as u8,
            edits: 0,
        };
    }
}

/// A region with room for a block's box too.
#[inline]
fn around([low, high]: [Vec3A; 2], frame: &Frame) -> [Vec3A; 2] {
    let [origin, middle, half] =
        [frame.origin, frame.middle, frame.half].map(|v| Vec3A::from_vec4(v.into()));
    let unit = frame.origin[3].recip();
    [
        low.min(origin + (middle - half) * unit),
        high.max(origin + (middle + half) * unit),
    ]
}

#[inline]
fn bound(frame: &mut Frame, low: Vec3A, high: Vec3A) {
    frame.middle = ((low + high) * 0.5).extend(0.0).into();
    frame.half = ((high - low) * 0.5).extend(0.0).into();
}

#[cfg(test)]
mod tests {
    use glam::{Mat4, Vec3};

    use crate::backend::Backend;
    use crate::layout::{Layout, Sealed};
    use crate::shape::Aabb;
    use crate::store::objects::Objects;

    const CUBE: Aabb = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);

    fn at(x: f32) -> Mat4 {
        Mat4::from_translation(Vec3::X * x)
    }

    fn row(backend: Backend) -> Objects {
        let mut objects = Objects::new().with_backend(backend).unwrap();
        objects.extend((0..640).map(|i| (CUBE, at(i as f32))));
        objects
    }

    /// What a view's time follows: the outliers, and in world space the largest half-extent of a
    /// block and the coarsest unit.
    #[track_caller]
    fn assert_fit(objects: &Objects, outliers: u32) {
        let Layout::Stored(_, proxies) = objects.layout() else {
            unreachable!()
        };
        let count: u32 = proxies.outliers.iter().map(|word| word.count_ones()).sum();
        assert!(
            count <= outliers + proxies.waiting.len() as u32,
            "{count} outliers"
        );
        for frame in &proxies.frames {
            let (half, unit) = (frame.half[0] / frame.origin[3], frame.origin[3].recip());
            assert!(half < 40.0 && unit < 0.02, "{half} {unit}");
        }
    }

    #[test]
    fn one_far_huge_tiny_or_odd_object_leaves_its_neighbours_alone() {
        let scaled = |by| at(70.0) * Mat4::from_scale(Vec3::splat(by));
        let transforms = [
            at(1e6),
            at(-1e30),
            scaled(1e5),
            scaled(1e-30),
            scaled(f32::NAN),
        ];
        for (backend, transform) in
            Backend::available().flat_map(|it| transforms.map(|to| (it, to)))
        {
            let mut objects = row(backend);
            (0..8).for_each(|_| objects.set_transform(70, transform));
            assert_fit(&objects, 1);
            objects.set_transforms(&Vec::from_iter(objects.iter().map(|(_, to)| to)));
            assert_fit(&objects, 1);
            (0..8).for_each(|_| objects.set_transform(70, at(70.0)));
            assert_fit(&objects, 0);
        }
    }

    #[test]
    fn a_long_run_of_edits_leaves_no_trace() {
        Backend::available().for_each(edit_at_length);
    }

    fn edit_at_length(backend: Backend) {
        let (mut objects, mut rng) = (row(backend), fastrand::Rng::with_seed(1));
        for spread in [100.0, 1e4, 1e7] {
            for _ in 0..5000 {
                objects.set_transform(rng.usize(..640), at(spread * rng.f32()));
            }
            (0..640).for_each(|i| objects.set_transform(i, at(i as f32)));
            assert_fit(&objects, 0);
        }
        for step in 0..2000 {
            (0..640).for_each(|i| objects.set_transform(i, at((i + step) as f32)));
        }
        assert_fit(&objects, 0);
    }
}
