//! The rasteriser's kernels. `ispc/raster/` has their twins.
//!
//! They keep a *masked depth buffer*, after Hasselgren, Andersson and Akenine-Möller, "Masked Software
//! Occlusion Culling" (HPG 2016): coverage for each sample, but depth only for each group of pixels.
//!
//! | Term | Is |
//! |---|---|
//! | *nearness* | depth: 0 for nothing, greater for nearer, and linear across a triangle on the screen |
//! | *cell* | 8 × 4 pixels, with two nearnesses and a 32-bit mask for each sample |
//! | *band* | a row of cells |
//! | *tile* | 8 cells, one above the other. A lane takes a band, so no kernel needs a shuffle |
//! | *strip* | as many bands as a vector has lanes |
//!
//! Pixel centres have whole coordinates, from the top left.
//!
//! `vertices` takes a cluster of polygons to the screen, and `fill` draws them. `rectangles` puts
//! cells around projected boxes, `probe` tests those and the boxes themselves against the buffer, and
//! `benefit` weighs what an occluder might hide. `uncover` marks where a shadow map has receivers.

mod benefit;
mod coarse;
pub(crate) mod data;
pub(crate) mod depths;
mod fill;
mod probe;
mod rectangles;
mod setup;
mod spans;
mod uncover;
mod vertices;

use super::Intrinsics;
use super::stages::{BATCH, Measures, Projected};
use crate::simd::Masking;
use data::*;

/// The rasteriser of one back end. No argument can make a kernel read or write out of bounds.
pub trait Raster: Measures {
    /// Takes a cluster's polygons to the screen, and picks those to draw.
    fn vertices(&self, cluster: &Cluster, placement: &Placement, out: &mut Polygons);

    /// Draws the polygons that are `ready`.
    fn fill(&self, polygons: &Polygons, depths: &mut Depths) -> Filled;

    /// Writes the rectangles of those `objects` that come within `margin` pixels of the screen, and
    /// returns how many.
    fn rectangles(
        &self,
        projected: &Projected,
        objects: &[u32],
        screen: &Extent,
        out: &mut [Rectangle; BATCH],
    ) -> usize;

    /// Brings the coarse level up to date.
    fn coarsen(&self, depths: &mut Depths);

    /// How many of `rectangles`, from the first on, are hidden.
    fn count_hidden(&self, depths: &Depths, rectangles: &[Rectangle]) -> usize;

    /// Moves the rectangles that are not hidden to the front, in order, and returns how many.
    fn keep_shown(&self, depths: &Depths, rectangles: &mut [Rectangle]) -> usize;

    /// Tests the box with this outline, within this rectangle.
    fn probe(&self, depths: &Depths, rectangle: &Rectangle, outline: &Outline) -> Sight;

    /// How many of `targets` an occluder that filled `rectangle` would hide.
    fn benefit(&self, targets: &Targets, rectangle: &Rectangle) -> f32;

    /// Lets all show that may stand in front of a box, given by its back faces.
    fn uncover(&self, rectangle: &Rectangle, outline: &Outline, depths: &mut Depths);
}

impl<S: Masking> Raster for Intrinsics<S> {
    fn vertices(&self, cluster: &Cluster, placement: &Placement, out: &mut Polygons) {
        enabled!(self.0, vertices::vertices(self.0, cluster, placement, out));
    }

    fn fill(&self, polygons: &Polygons, depths: &mut Depths) -> Filled {
        match depths.grid().samples {
            1 => enabled!(self.0, fill::fill::<S, 1>(self.0, polygons, depths)),
            _ => enabled!(
                self.0,
                fill::fill::<S, MAX_SAMPLES>(self.0, polygons, depths)
            ),
        }
    }

    fn rectangles(
        &self,
        projected: &Projected,
        objects: &[u32],
        screen: &Extent,
        out: &mut [Rectangle; BATCH],
    ) -> usize {
        enabled!(
            self.0,
            rectangles::rectangles(self.0, projected, objects, screen, out)
        )
    }

    fn coarsen(&self, depths: &mut Depths) {
        enabled!(self.0, coarse::coarsen(self.0, depths));
    }

    fn count_hidden(&self, depths: &Depths, rectangles: &[Rectangle]) -> usize {
        enabled!(self.0, probe::count_hidden(self.0, depths, rectangles))
    }

    fn keep_shown(&self, depths: &Depths, rectangles: &mut [Rectangle]) -> usize {
        enabled!(self.0, probe::keep_shown(self.0, depths, rectangles))
    }

    fn probe(&self, depths: &Depths, rectangle: &Rectangle, outline: &Outline) -> Sight {
        enabled!(self.0, probe::probe(self.0, depths, rectangle, outline))
    }

    fn benefit(&self, targets: &Targets, rectangle: &Rectangle) -> f32 {
        enabled!(self.0, benefit::benefit(self.0, targets, rectangle))
    }

    fn uncover(&self, rectangle: &Rectangle, outline: &Outline, depths: &mut Depths) {
        enabled!(self.0, uncover::uncover(self.0, rectangle, outline, depths));
    }
}
