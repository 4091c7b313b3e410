//! What the rasteriser reads and writes. ISPC sees the same layouts.

pub(crate) const CELL_WIDTH: usize = 8;
pub(crate) const CELL_HEIGHT: usize = 4;
/// The cells that lie one above the other in a tile, and the triangles in a packet.
pub(crate) const TILE: usize = 8;
/// The triangles that are skipped or drawn together.
pub(crate) const CLUSTER: usize = 32;
/// The longest side in pixels. Beyond it `f32` could not place an edge well enough.
pub(crate) const MAX_SIZE: u32 = 8192;
/// Each triangle grows by this many pixels. That is more than the error of its edges, so a shared
/// edge cannot leak, and with that error it is under the contract's 1/64.
pub(crate) const GROWTH: f32 = 1.0 / 160.0;
/// No occluder counts as nearer than this, so that no sum overflows.
pub(crate) const NEAREST: f32 = 1e20;
/// Taken off a nearness, whose share of error is unbounded if it has underflowed.
pub(crate) const FLOOR: f32 = 1e-30;
/// Each band's first row, within a vector.
pub(super) const ROWS: [f32; TILE] = [0.0, 4.0, 8.0, 12.0, 16.0, 20.0, 24.0, 28.0];

#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub(crate) struct Tile<T>(pub(crate) [T; TILE]);

/// The depth buffer, as rows of tiles.
#[derive(Clone)]
pub struct Depths {
    size: [u32; 2],
    /// No pixel of the cell is farther than this.
    pub(crate) far: Vec<Tile<f32>>,
    /// Nor is any pixel of its mask farther than this. A layer that is no nearer than `far` is empty.
    pub(crate) layer: Vec<Tile<f32>>,
    /// Bit `4 x + y` for each pixel.
    pub(crate) masks: Vec<Tile<u32>>,
}

impl Depths {
    pub(crate) fn new(size: [u32; 2]) -> Self {
        assert!(size.iter().all(|side| (1..=MAX_SIZE).contains(side)));
        let len = (size[0] as usize).div_ceil(CELL_WIDTH)
            * (size[1] as usize).div_ceil(CELL_HEIGHT * TILE);
        Self {
            size,
            far: vec![Tile::default(); len],
            layer: vec![Tile::default(); len],
            masks: vec![Tile::default(); len],
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn size(&self) -> [u32; 2] {
        self.size
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn columns(&self) -> usize {
        (self.size[0] as usize).div_ceil(CELL_WIDTH)
    }

    pub(crate) fn clear(&mut self) {
        self.far.fill(Tile::default());
        self.layer.fill(Tile::default());
    }

    /// The least nearness that the pixel may have.
    pub(crate) fn at(&self, x: usize, y: usize) -> f32 {
        let band = y / CELL_HEIGHT;
        let (tile, lane) = (band / TILE * self.columns() + x / CELL_WIDTH, band % TILE);
        let covered =
            self.masks[tile].0[lane] >> (x % CELL_WIDTH * CELL_HEIGHT + y % CELL_HEIGHT) & 1;
        self.far[tile].0[lane].max(self.layer[tile].0[lane] * covered as f32)
    }
}

/// Eight triangles in model space: the x, y and z of each corner in turn.
#[derive(Clone, Copy)]
#[repr(C, align(32))]
pub struct Packet(pub(crate) [[f32; TILE]; 9]);

/// From an occluder's model space to the screen.
#[repr(C)]
pub struct Placement {
    /// For positions relative to `origin`: x and y from the middle of the screen and nearness, each
    /// times `w`; `w`; and the near and the far plane.
    pub(crate) rows: [[f32; 4]; 6],
    /// For the magnitudes of those positions: the least `w` at which `f32` is exact enough.
    pub(crate) least_w: [f32; 4],
    pub(crate) origin: [f32; 3],
    /// The middle of the screen, in pixels.
    pub(crate) middle: [f32; 2],
    /// How far from the middle a corner may lie without being clipped.
    pub(crate) guard: f32,
    /// Nearness is multiplied by `shrink - push / w`, which errs toward farther.
    pub(crate) shrink: f32,
    pub(crate) push: f32,
    /// The sign of a front face's area on the screen, or zero if either side hides.
    pub(crate) facing: f32,
}

/// A cluster's worth of triangles on the screen.
#[derive(Clone)]
#[repr(C, align(32))]
pub struct Triangles {
    /// The x, y and nearness of each corner in turn.
    pub(crate) corners: [[f32; CLUSTER]; 9],
    /// A bit for each that is ready to be drawn.
    pub(crate) easy: u32,
    /// A bit for each that must be clipped, or needs `f64`.
    pub(crate) hard: u32,
}

impl Triangles {
    pub(crate) const NONE: Self = Self {
        corners: [[0.0; CLUSTER]; 9],
        easy: 0,
        hard: 0,
    };
}

/// The cells within a pixel of a box.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Rectangle {
    /// The first and the last.
    pub(crate) columns: [u16; 2],
    pub(crate) bands: [u16; 2],
    /// At least the box's nearness, and at least zero.
    pub(crate) nearest: f32,
    /// Whose box it is.
    pub(crate) index: u32,
}

impl Rectangle {
    /// All of a screen, and nearer than anything.
    pub(crate) fn whole(size: [u32; 2]) -> Self {
        Self {
            columns: [0, ((size[0] as usize - 1) / CELL_WIDTH) as u16],
            bands: [0, ((size[1] as usize - 1) / CELL_HEIGHT) as u16],
            nearest: f32::INFINITY,
            index: 0,
        }
    }
}

/// A box itself.
#[repr(C)]
pub struct Outline {
    /// A pixel `(x, y)` is within a pixel of the box only if `x` is at least each `slope * y + offset`,
    pub(crate) left: [[f32; 2]; 4],
    /// and at most each of these.
    pub(crate) right: [[f32; 2]; 4],
    /// Around the cell that starts there, the box is no nearer than any `a * x + b * y + c`.
    pub(crate) faces: [[f32; 3]; 3],
}
