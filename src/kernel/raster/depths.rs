//! The depth buffer. Its arrays are always at least as long as its grid implies, which the kernels in ISPC rely on.

use core::ops::{Deref, DerefMut};

use glam::Vec4;

use super::data::{CELL_HEIGHT, CELL_WIDTH, Grid, MAX_SIZE, TILE, Tile};
use crate::simd::Vector;
use crate::simd::cast::Eight;

/// The depth buffer, as rows of tiles.
#[derive(Clone)]
pub struct Depths {
    grid: Grid,
    /// No sample of the cell is farther than this.
    pub(super) far: Fixed<Tile<f32>>,
    /// The working layer: no sample in the cell's masks is farther than this. A layer that is no nearer than `far` is empty.
    pub(super) layer: Fixed<Tile<f32>>,
    /// For each tile, a tile of masks for each sample. The pixel at `(x, y)` has bit `4 x + y`.
    pub(super) masks: Fixed<Tile<u32>>,
    /// No `far` of the block is less than this.
    pub(super) coarse: Fixed<f32>,
}

impl Default for Depths {
    /// One pixel.
    fn default() -> Self {
        Self {
            grid: Grid::new([1, 1], 1).expect("a standard pattern"),
            far: Fixed::of(1),
            layer: Fixed::of(1),
            masks: Fixed::of(1),
            coarse: Fixed::of(1 + TILE),
        }
    }
}

impl Depths {
    /// Makes it the buffer of `grid`, with every sample at `nearness`.
    pub(crate) fn reset(&mut self, grid: Grid, nearness: f32) {
        let far = self.resize(grid);
        // One `memset`, also where the crate is built without optimisation and `fill` is a slow loop.
        if nearness == 0.0 {
            bytemuck::fill_zeroes(far);
        } else {
            far.fill(Eight([nearness; TILE]));
        }
    }

    /// Makes it the buffer of `grid`, from a `mask` that has a pixel for each of its cells. A cell hides everything
    /// unless `uncover` has marked that pixel, and then takes the nearness there.
    pub(crate) fn reset_from(&mut self, grid: Grid, mask: &Self) {
        /// For the bits of four bands: infinity where they are set.
        const COVERED: [Vec4; 16] = {
            let mut all = [Vec4::ZERO; 16];
            let mut bits = 0;
            while bits < 16 {
                let lane = [0.0, f32::INFINITY];
                all[bits] = Vec4::new(
                    lane[bits & 1],
                    lane[bits >> 1 & 1],
                    lane[bits >> 2 & 1],
                    lane[bits >> 3],
                );
                bits += 1;
            }
            all
        };
        for (row, tiles) in self
            .resize(grid)
            .chunks_exact_mut(grid.columns())
            .enumerate()
        {
            for (column, tiles) in tiles.chunks_mut(CELL_WIDTH).enumerate() {
                // The two cells of the mask that lie over these tiles.
                let (at, lane) = mask.locate(column, 2 * row);
                let far = [lane, lane + 1].map(|lane| Vec4::splat(mask.far[at].0[lane]));
                let bits = [lane, lane + 1].map(|lane| mask.masks[at].0[lane]);
                for (x, tile) in tiles.iter_mut().enumerate() {
                    for (k, half) in tile.0.as_chunks_mut().0.iter_mut().enumerate() {
                        *half = far[k]
                            .max(COVERED[(bits[k] >> (CELL_HEIGHT * x) & 15) as usize])
                            .to_array();
                    }
                }
            }
        }
    }

    /// Sizes the arrays for `grid`, empties all but `far`, and returns that.
    fn resize(&mut self, grid: Grid) -> &mut [Tile<f32>] {
        assert!(grid.size.iter().all(|side| (1..=MAX_SIZE).contains(side)));
        let blocks = grid.tiles() / grid.columns() * grid.coarse_stride();
        // An empty layer's masks are never read.
        self.masks.at_least(grid.tiles() * grid.samples as usize);
        bytemuck::fill_zeroes(self.layer.at_least(grid.tiles()));
        bytemuck::fill_zeroes(self.coarse.at_least(blocks));
        let far = self.far.at_least(grid.tiles());
        self.grid = grid;
        far
    }

    /// For a kernel in ISPC that only reads.
    #[cfg(ispc)]
    #[inline]
    pub(crate) fn lend(&self) -> LentDepths {
        LentDepths {
            far: self.far.as_ptr().cast(),
            layer: self.layer.as_ptr().cast(),
            masks: self.masks.as_ptr().cast(),
            coarse: self.coarse.as_ptr(),
            grid: &self.grid,
        }
    }

    /// For one that also writes to the arrays.
    #[cfg(ispc)]
    #[inline]
    pub(crate) fn lend_mut(&mut self) -> LentDepths {
        LentDepths {
            far: self.far.as_mut_ptr().cast(),
            layer: self.layer.as_mut_ptr().cast(),
            masks: self.masks.as_mut_ptr().cast(),
            coarse: self.coarse.as_mut_ptr(),
            grid: &self.grid,
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn grid(&self) -> &Grid {
        &self.grid
    }

    /// The tile and the lane of a cell.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn locate(&self, column: usize, band: usize) -> (usize, usize) {
        (band / TILE * self.grid.columns() + column, band % TILE)
    }

    /// The greatest nearness that the buffer gives any sample of a cell, numbered as in [`Sight`](super::data::Sight).
    #[inline]
    pub(crate) fn nearest_in(&self, cell: usize) -> f32 {
        let tile = cell / TILE;
        let lane = cell % TILE;
        Vector::max(self.far[tile].0[lane], self.layer[tile].0[lane])
    }

    /// The least nearness that any sample of the pixel may have.
    pub(crate) fn at(&self, x: usize, y: usize) -> f32 {
        let (tile, lane) = self.locate(x / CELL_WIDTH, y / CELL_HEIGHT);
        let samples = self.grid.samples as usize;
        let masks = self.masks[tile * samples..][..samples].iter();
        let mask = masks.fold(!0, |all, masks| all & masks.0[lane]);
        let covered = mask >> (x % CELL_WIDTH * CELL_HEIGHT + y % CELL_HEIGHT) & 1;
        self.far[tile].0[lane].max(self.layer[tile].0[lane] * covered as f32)
    }
}

/// `Depths` in `ispc/raster/data.isph`.
#[cfg(ispc)]
#[repr(C)]
pub(crate) struct LentDepths {
    pub(crate) far: *const f32,
    pub(crate) layer: *const f32,
    pub(crate) masks: *const u32,
    pub(crate) coarse: *const f32,
    pub(crate) grid: *const Grid,
}

/// A slice that only this file can lengthen. It never shrinks, so a window that does and grows again clears nothing.
#[derive(Clone)]
pub(super) struct Fixed<T>(Vec<T>);

impl<T: Copy + Default> Fixed<T> {
    fn of(len: usize) -> Self {
        Self(vec![T::default(); len])
    }

    /// Its first `len` values.
    fn at_least(&mut self, len: usize) -> &mut [T] {
        self.0.resize(len.max(self.0.len()), T::default());
        &mut self.0[..len]
    }
}

impl<T> Deref for Fixed<T> {
    type Target = [T];

    #[cfg_attr(optimised, inline(always))]
    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<T> DerefMut for Fixed<T> {
    #[cfg_attr(optimised, inline(always))]
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.0
    }
}
