//! The rectangles of a view's objects.

use super::outline::tighten;
use super::viewport::Viewport;
use crate::culler::Culler;
use crate::culler::batches::Lent;
use crate::kernel::raster::data::Rectangle;
use crate::kernel::stages::{BATCH, Projected, Rows};
use crate::query::visibility::Visibility;
use crate::store::layout::Layout;

/// Makes rectangles, a batch at a time.
pub(crate) struct Lister<'a> {
    culler: &'a Culler,
    viewport: &'a Viewport,
    margin: f32,
    rows: Rows,
    projected: Projected,
    rectangles: [Rectangle; BATCH],
}

impl<'a> Lister<'a> {
    /// With the viewport's own margin.
    pub(crate) fn new(culler: &'a Culler, viewport: &'a Viewport) -> Self {
        Self::with_margin(culler, viewport, viewport.margin)
    }

    /// A rectangle will hold all within `margin` pixels of its box.
    pub(crate) fn with_margin(culler: &'a Culler, viewport: &'a Viewport, margin: f32) -> Self {
        Self {
            culler,
            viewport,
            margin,
            rows: viewport.kernel_rows(),
            projected: Projected::ZERO,
            rectangles: [Rectangle::default(); BATCH],
        }
    }

    /// The rectangles of those objects that come near the screen, in order. Each has its entry of `names` for
    /// an index.
    pub(crate) fn rectangles(&mut self, lent: &Lent, names: &[u32]) -> &mut [Rectangle] {
        let extent = self.viewport.grid.extent(self.margin);
        let raster = self.culler.raster;
        raster.project(lent.source, &self.rows, lent.batch, &mut self.projected);
        let len = raster.rectangles(&self.projected, names, &extent, &mut self.rectangles);
        for object in &mut self.rectangles[..len] {
            if object.nearest == f32::INFINITY
                && let Some(lane) = names.iter().position(|&name| name == object.index)
                && let Ok(solid) = lent.source.solid(lent.batch.indices[lane] as usize)
            {
                tighten(self.viewport, &solid, self.margin, object);
            }
        }
        &mut self.rectangles[..len]
    }

    /// Adds the rectangles of the `chosen` objects to `out`.
    pub(crate) fn list(&mut self, layout: &Layout, chosen: &Visibility, out: &mut Vec<Rectangle>) {
        self.culler
            .for_batches(layout, chosen, |lent| self.add(&lent, out));
    }

    /// Adds those of one batch.
    #[inline]
    pub(crate) fn add(&mut self, lent: &Lent, out: &mut Vec<Rectangle>) {
        out.extend_from_slice(self.rectangles(lent, lent.objects));
    }
}
