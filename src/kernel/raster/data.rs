//! What the rasteriser reads and writes. ISPC sees the same layouts.

pub use super::depths::Depths;
use crate::simd::cast::Eight;

/// A cell has 32 pixels, so that its coverage is one `u32`.
pub(crate) const CELL_WIDTH: usize = 8;
pub(crate) const CELL_HEIGHT: usize = 4;
/// The cells in a tile, and the polygons in a packet.
pub(crate) const TILE: usize = 8;
/// The tiles in a block of the coarse level, which makes it square.
pub(crate) const BLOCK_TILES: usize = 4;
/// The polygons that are skipped or drawn together: a bit each in a `u32`.
pub(crate) const CLUSTER: usize = 32;
/// The longest side in pixels. Beyond it `f32` could not place an edge to within [`POLYGON_GROWTH`].
pub(crate) const MAX_SIZE: u32 = 8192;
pub(crate) const MAX_SAMPLES: usize = 8;
/// The most clip planes that `vertices` tests. An occluder that crosses more is drawn through `f64`. Arbitrary.
pub(crate) const MAX_CROSSED: usize = 4;
/// The most objects that `benefit` looks at. Tuned.
pub(crate) const MAX_TARGETS: usize = 128;
/// Each polygon grows by this many pixels. That is more than the error of its edges, so a shared
/// edge cannot leak, and with that error it is under the contract's 1/64.
pub(crate) const POLYGON_GROWTH: f32 = 1.0 / 160.0;
/// No occluder counts as nearer than this, so that no gradient overflows.
pub(crate) const MAX_NEARNESS: f32 = 1e20;
/// Taken off each nearness, since one that has underflowed may be wrong by any share of itself.
pub(crate) const NEARNESS_FLOOR: f32 = 1e-30;
/// Each band's first row, within a strip.
pub(super) const FIRST_ROWS: [f32; TILE] = [0.0, 4.0, 8.0, 12.0, 16.0, 20.0, 24.0, 28.0];

/// A value for each cell of a tile.
pub(crate) type Tile<T> = Eight<T>;

/// A screen's pixels and their samples.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub struct Grid {
    pub(crate) size: [u32; 2],
    pub(crate) samples: u32,
    /// The farthest that a sample lies from its pixel's centre, along x or y.
    pub(crate) reach: f32,
    /// Each sample's x and y from there.
    pub(crate) offsets: [[f32; 2]; MAX_SAMPLES],
}

impl Grid {
    /// `None` unless there are 1, 2, 4 or 8 `samples`.
    pub(crate) fn new(size: [u32; 2], samples: u32) -> Option<Self> {
        // In sixteenths of a pixel, with y down: the standard patterns of Direct3D 11 and Vulkan.
        let pattern: &[[i8; 2]] = match samples {
            1 => &[[0, 0]],
            2 => &[[4, 4], [-4, -4]],
            4 => &[[-2, -6], [6, -2], [-6, 2], [2, 6]],
            8 => &[
                [1, -3],
                [-1, 3],
                [5, 1],
                [-3, -5],
                [-5, 5],
                [-7, -1],
                [3, 7],
                [7, -7],
            ],
            _ => return None,
        };
        let mut offsets = [[0.0; 2]; MAX_SAMPLES];
        for (offset, sixteenths) in offsets.iter_mut().zip(pattern) {
            *offset = sixteenths.map(|it| f32::from(it) / 16.0);
        }
        let reach = offsets
            .as_flattened()
            .iter()
            .fold(0.0, |most, it| it.abs().max(most));
        Some(Self {
            size,
            samples,
            reach,
            offsets,
        })
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn columns(&self) -> usize {
        (self.size[0] as usize).div_ceil(CELL_WIDTH)
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn tiles(&self) -> usize {
        self.columns() * (self.size[1] as usize).div_ceil(CELL_HEIGHT * TILE)
    }

    /// The length of a row of the coarse level, with room to load a vector from its last block.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn coarse_stride(&self) -> usize {
        self.columns().div_ceil(BLOCK_TILES) + TILE
    }

    /// The screen, for what lies within `pixels` of a sample.
    pub(crate) fn extent(&self, pixels: f32) -> Extent {
        Extent {
            last: self.size.map(|side| (side - 1) as f32),
            margin: pixels + self.reach,
        }
    }
}

/// Up to [`CLUSTER`] polygons in model space, in packets of [`TILE`].
pub struct Cluster<'a> {
    /// For each packet, the x, y and z of each corner in turn.
    pub(crate) rows: &'a [Tile<f32>],
    /// So many packets, the first ones, have four corners. The others have three.
    pub(crate) quad_packets: usize,
    /// The number of polygons.
    pub(crate) len: usize,
}

impl Cluster<'_> {
    /// The row of a packet's corner's x. A triangle's fourth corner is its third.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn row(&self, packet: usize, corner: usize) -> usize {
        let corners = 3 + usize::from(packet < self.quad_packets);
        3 * (3 * packet + packet.min(self.quad_packets) + corner.min(corners - 1))
    }
}

/// From an occluder's model space to the screen. Each row applies to a position relative to `origin`.
#[derive(Clone)]
#[repr(C)]
pub struct Placement {
    /// Pixels from the middle of the screen, and nearness, each times `w`.
    pub(crate) x: [f32; 4],
    pub(crate) y: [f32; 4],
    pub(crate) nearness: [f32; 4],
    pub(crate) w: [f32; 4],
    /// Applied to a position's magnitudes: the least `w` at which `f32` is exact enough.
    pub(crate) least_w: [f32; 4],
    /// The first `crossed` are the clip planes that the occluder crosses.
    pub(crate) planes: [[f32; 4]; MAX_CROSSED],
    pub(crate) crossed: u32,
    pub(crate) origin: [f32; 3],
    /// The middle of the screen, in pixels.
    pub(crate) middle: [f32; 2],
    /// The guard band: how far from the middle a corner may lie without being clipped.
    pub(crate) guard: f32,
    /// Nearness is multiplied by `shrink - w_error / w`, which errs toward farther.
    pub(crate) shrink: f32,
    pub(crate) w_error: f32,
    /// The sign of a front face's area on the screen, or zero if either side hides.
    pub(crate) facing: f32,
}

/// A cluster's worth of quads on the screen. A quad `abcd` is the triangles `abc` and `acd`, and a
/// triangle has `d = c`.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct Polygons {
    /// The x, y and nearness of each corner in turn.
    pub(crate) corners: [[f32; CLUSTER]; 12],
    /// A bit for each that can be drawn as it is.
    pub(crate) ready: u32,
    /// A bit for each that must be clipped, or needs `f64`.
    pub(crate) unclipped: u32,
    /// As in [`Placement`].
    pub(crate) facing: f32,
}

impl Polygons {
    pub(crate) const NONE: Self = Self {
        corners: [[0.0; CLUSTER]; 12],
        ready: 0,
        unclipped: 0,
        facing: 0.0,
    };
}

/// What `fill` did.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Filled {
    /// A bit for each quad that it left undrawn, as it is concave or too far from flat.
    pub(crate) folded: u32,
    /// The strips that it walked, and the vectors of cells in them.
    pub(crate) strips: u32,
    pub(crate) vectors: u32,
}

/// The screen, as `rectangles` needs it.
#[repr(C)]
pub struct Extent {
    /// The last pixel's x and y.
    pub(crate) last: [f32; 2],
    /// How far from a box a pixel centre counts as near it.
    pub(crate) margin: f32,
}

/// The cells around a box.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Rectangle {
    /// The first and the last.
    pub(crate) columns: [u16; 2],
    pub(crate) bands: [u16; 2],
    /// At least the box's greatest nearness, and at least zero. Infinite if a corner is behind the eye.
    pub(crate) nearest: f32,
    /// At most its least nearness, or else zero.
    pub(crate) farthest: f32,
    /// Whose box it is.
    pub(crate) index: u32,
}

impl Rectangle {
    /// All of a screen, and nearer than anything.
    pub(crate) fn whole(grid: &Grid) -> Self {
        Self {
            columns: [0, (grid.columns() - 1) as u16],
            bands: [0, ((grid.size[1] as usize - 1) / CELL_HEIGHT) as u16],
            nearest: f32::INFINITY,
            farthest: 0.0,
            index: 0,
        }
    }

    /// The one around both.
    pub(crate) fn union(&self, other: &Self) -> Self {
        let around = |a: [u16; 2], b: [u16; 2]| [a[0].min(b[0]), a[1].max(b[1])];
        Self {
            columns: around(self.columns, other.columns),
            bands: around(self.bands, other.bands),
            nearest: self.nearest.max(other.nearest),
            farthest: self.farthest.min(other.farthest),
            index: self.index,
        }
    }

    #[inline]
    pub(crate) fn cells(&self) -> f32 {
        let ([left, right], [top, bottom]) = (self.columns, self.bands);
        f32::from(right - left + 1) * f32::from(bottom - top + 1)
    }
}

/// A box on the screen: its silhouette and its faces.
#[repr(C)]
pub struct Outline {
    /// A pixel is near the box only if it is to the right of all these edges.
    pub(crate) left: [Edge; 4],
    /// It must also be to the left of all these.
    pub(crate) right: [Edge; 4],
    /// The front faces, each of which bounds the box's nearness from above. For `uncover` they are the back
    /// faces, which bound it from below.
    pub(crate) faces: [DepthPlane; 3],
}

/// The line `x = slope * y + offset`, in pixels.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct Edge {
    pub(crate) slope: f32,
    pub(crate) offset: f32,
}

/// The nearness `across * x + down * y + offset`, for the cell whose first pixel is `(x, y)`.
#[derive(Clone, Copy)]
#[repr(C)]
pub struct DepthPlane {
    pub(crate) across: f32,
    pub(crate) down: f32,
    pub(crate) offset: f32,
}

/// What the buffer says of a box.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Sight {
    /// The first cell in which the box shows, as eight times its tile and its lane, or else
    /// [`HIDDEN`](Self::HIDDEN) or [`OFF_SCREEN`](Self::OFF_SCREEN).
    pub(crate) cell: u32,
    /// At least the box's nearness in that cell.
    pub(crate) nearness: f32,
}

impl Sight {
    pub(crate) const HIDDEN: u32 = u32::MAX;
    /// The box comes near no cell.
    pub(crate) const OFF_SCREEN: u32 = u32::MAX - 1;

    #[inline]
    pub(crate) fn shows(self) -> bool {
        self.cell < Self::OFF_SCREEN
    }
}

/// The rectangles of objects that an occluder might hide, in cells. Entries past `len` weigh nothing.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct Targets {
    /// The first column and the one past the last, and the same for bands.
    pub(crate) left: [f32; MAX_TARGETS],
    pub(crate) right: [f32; MAX_TARGETS],
    pub(crate) top: [f32; MAX_TARGETS],
    pub(crate) bottom: [f32; MAX_TARGETS],
    /// Only an occluder that is nearer than this counts.
    pub(crate) nearness: [f32; MAX_TARGETS],
    /// What covering one of its cells is worth.
    pub(crate) weight: [f32; MAX_TARGETS],
    pub(crate) len: u32,
    /// Each target also counts as covered by this share of the occluder's cells, wherever it is.
    pub(crate) spread: f32,
}
