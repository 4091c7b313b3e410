//! Storage for nodes and leaves alike: blocks of sixteen boxes in SoA form.
//!
//! A block is six cache lines, one for each coordinate. Six slices of the one array, each a line
//! further on, are thus columns that the kernels read as they read a flat array's. Each box has a
//! link: an object in a leaf, and a block in a node. Links lie apart, since a subtree that is wholly
//! inside needs nothing else.

use glam::{Vec3A, Vec4};

use crate::check::MAX_LEN;
use crate::kernel::source::{GROUP, Shapes, Source};
use crate::shape::Aabb;
use crate::simd::prefetch;
use crate::store::aligned::Aligned;

pub(super) const WIDTH: usize = GROUP;
const STRIDE: usize = 6 * WIDTH;
/// From a box's first coordinate to just past its last.
const ROW: usize = 5 * WIDTH + 1;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Block(pub(super) u32);

/// A lane of a block, as a position in the columns.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Place(pub(super) u32);

impl Block {
    #[inline]
    pub(super) fn start(self) -> usize {
        self.0 as usize * STRIDE
    }

    #[inline]
    pub(super) fn lane(self, lane: usize) -> Place {
        Place((self.start() + lane) as u32)
    }
}

impl Place {
    /// The parent of the root.
    pub(super) const NONE: Self = Self(u32::MAX);

    #[inline]
    pub(super) fn block(self) -> Block {
        Block(self.0 / STRIDE as u32)
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    /// This many levels above the leaves.
    Tree {
        height: u8,
    },
    /// Degenerate objects that are always kept, or empty ones.
    Unbounded {
        kept: bool,
    },
    Free,
}

impl Kind {
    pub(super) const LEAF: Self = Self::Tree { height: 0 };

    /// Zero if its links are objects.
    #[inline]
    pub(super) fn height(self) -> u8 {
        if let Self::Tree { height } = self {
            height
        } else {
            0
        }
    }
}

/// What an edit needs to know of a block, in half a cache line.
#[derive(Clone, Copy)]
#[repr(align(32))]
pub(super) struct Header {
    /// Holds all its boxes. The parent has a copy.
    pub(super) bound: Aabb,
    pub(super) parent: Place,
    /// The `size` of the bound when it last fitted well.
    pub(super) fitted_size: f32,
}

#[derive(Clone, Default)]
pub(super) struct Blocks {
    /// Vacant lanes hold `Aabb::EMPTY`.
    floats: Aligned,
    links: Vec<[u32; WIDTH]>,
    headers: Vec<Header>,
    /// Each block's kind and number of boxes. Apart from the headers, as queries need only these.
    fills: Vec<(Kind, u8)>,
    free: Vec<Block>,
}

impl Blocks {
    /// The number of blocks, free ones included.
    pub(super) fn len(&self) -> usize {
        self.fills.len()
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        let len = (self.len() + additional).min(MAX_LEN / STRIDE);
        assert!(
            len > self.len(),
            "the hierarchy is full at 8 GiB: share the boxes among several"
        );
        self.floats.grow(len * STRIDE);
        self.links.reserve_exact(additional);
        self.headers.reserve_exact(additional);
        self.fills.reserve_exact(additional);
    }

    pub(super) fn allocate(&mut self, kind: Kind) -> Block {
        let header = Header {
            bound: Aabb::EMPTY,
            parent: Place::NONE,
            fitted_size: 0.0,
        };
        let block = self.free.pop().unwrap_or_else(|| {
            if self.floats.len() == self.len() * STRIDE {
                // Small steps keep memory near what is used.
                self.reserve(self.len() / 16 + 1);
            }
            self.links.push([0; WIDTH]);
            self.headers.push(header);
            self.fills.push((kind, 0));
            Block(self.len() as u32 - 1)
        });
        *self.header_mut(block) = header;
        self.reset(block, kind);
        block
    }

    /// Empties a block.
    pub(super) fn reset(&mut self, block: Block, kind: Kind) {
        self.fills[block.0 as usize] = (kind, 0);
        let (min, max) = self.floats[block.start()..][..STRIDE].split_at_mut(STRIDE / 2);
        min.fill(f32::INFINITY);
        max.fill(f32::NEG_INFINITY);
    }

    pub(super) fn release(&mut self, block: Block) {
        self.fills[block.0 as usize] = (Kind::Free, 0);
        self.free.push(block);
    }

    #[inline]
    pub(super) fn kind(&self, block: Block) -> Kind {
        self.fills[block.0 as usize].0
    }

    #[inline]
    pub(super) fn count(&self, block: Block) -> usize {
        self.fills[block.0 as usize].1.into()
    }

    #[inline]
    pub(super) fn header(&self, block: Block) -> &Header {
        &self.headers[block.0 as usize]
    }

    #[inline]
    pub(super) fn header_mut(&mut self, block: Block) -> &mut Header {
        &mut self.headers[block.0 as usize]
    }

    #[inline]
    pub(super) fn aabb(&self, place: Place) -> Aabb {
        let floats = &self.floats[place.0 as usize..][..ROW];
        Aabb::from_row(core::array::from_fn(|k| floats[k * WIDTH]))
    }

    #[inline]
    pub(super) fn set_aabb(&mut self, place: Place, aabb: &Aabb) {
        let floats = &mut self.floats[place.0 as usize..][..ROW];
        for (k, value) in aabb.to_row().into_iter().enumerate() {
            floats[k * WIDTH] = value;
        }
    }

    #[inline]
    pub(super) fn link(&self, place: Place) -> u32 {
        self.link_row(place.block())[place.0 as usize % WIDTH]
    }

    #[inline]
    pub(super) fn set_link(&mut self, place: Place, link: u32) {
        self.links[place.block().0 as usize][place.0 as usize % WIDTH] = link;
    }

    /// The links of a block's boxes.
    #[inline]
    pub(super) fn links(&self, block: Block) -> impl ExactSizeIterator<Item = u32> + Clone {
        self.link_row(block)[..self.count(block)].iter().copied()
    }

    /// The links of all lanes, vacant ones too.
    #[inline]
    pub(super) fn link_row(&self, block: Block) -> &[u32; WIDTH] {
        &self.links[block.0 as usize]
    }

    /// Takes the next lane of a block that is not full.
    #[inline]
    pub(super) fn occupy(&mut self, block: Block) -> Place {
        let lane = self.count(block);
        debug_assert!(lane < WIDTH);
        self.fills[block.0 as usize].1 += 1;
        block.lane(lane)
    }

    /// Gives up a block's last lane, and returns where it was and what it held.
    pub(super) fn vacate(&mut self, block: Block) -> (Place, Aabb, u32) {
        self.fills[block.0 as usize].1 -= 1;
        let last = block.lane(self.count(block));
        let aabb = self.aabb(last);
        self.set_aabb(last, &Aabb::EMPTY);
        (last, aabb, self.link(last))
    }

    /// A block's six coordinates, four lanes to a vector.
    #[cfg_attr(optimised, inline(always))]
    pub(super) fn lanes(&self, block: Block) -> [[Vec4; WIDTH / 4]; 6] {
        let floats = &self.floats[block.start()..][..STRIDE];
        core::array::from_fn(|k| {
            core::array::from_fn(|i| Vec4::from_slice(&floats[k * WIDTH + 4 * i..]))
        })
    }

    /// The smallest box around a block's boxes.
    #[inline]
    pub(super) fn measure(&self, block: Block) -> Aabb {
        let lanes = self.lanes(block);
        Aabb::from_row(core::array::from_fn(|k| match lanes[k] {
            [a, b, c, d] if k < 3 => a.min(b).min(c.min(d)).min_element(),
            [a, b, c, d] => a.max(b).max(c.max(d)).max_element(),
        }))
    }

    /// Whether a box is ordinary and within a block's bound. An unbounded block holds none.
    #[inline]
    pub(super) fn holds(&self, block: Block, min: Vec3A, max: Vec3A) -> bool {
        let bound = &self.header(block).bound;
        (min.cmpge(bound.min.into()) & min.cmple(max) & max.cmple(bound.max.into())).all()
    }

    /// Asks for the six lines of a box at once. Stores would fetch them one by one.
    #[inline]
    pub(super) fn prefetch_box(&self, place: Place) {
        (0..6)
            .for_each(|line| prefetch(&self.floats, (place.0 as usize).wrapping_add(line * WIDTH)));
    }

    #[inline]
    pub(super) fn prefetch_header(&self, block: Block) {
        prefetch(&self.headers, block.0 as usize);
    }

    /// Asks for a block's links and, if `boxes`, its boxes.
    #[inline]
    pub(super) fn prefetch(&self, block: Block, boxes: bool) {
        prefetch(&self.links, block.0 as usize);
        if boxes {
            self.prefetch_box(block.lane(0));
        }
    }

    /// All blocks as columns, said to hold `len` objects.
    #[inline]
    pub(super) fn source(&self, len: usize) -> Source<'_> {
        let span = self.floats.len() - 5 * WIDTH;
        let columns = core::array::from_fn(|k| &self.floats[k * WIDTH..][..span]);
        Source::new(len, Shapes::BoxColumns(columns))
    }
}

/// The sum of a box's sides. Unlike area or volume, it also ranks boxes that are flat or lines.
#[inline]
pub(super) fn size(aabb: &Aabb) -> f32 {
    (aabb.max - aabb.min).element_sum()
}
