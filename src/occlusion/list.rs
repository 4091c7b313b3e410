//! The rectangles of a view's objects.

use super::judge::solid;
use super::outline::tighten;
use super::view::RasterView;
use crate::culler::Culler;
use crate::culler::batches::Batches;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::Rectangle;
use crate::kernel::stages::{BATCH, Projected, Rows};
use crate::query::visibility::Visibility;
use crate::store::layout::Layout;

/// Adds the rectangles of those `candidates` that come within `margin` pixels of the screen to `out`.
pub(crate) fn list(
    culler: &Culler,
    view: &RasterView,
    layout: &Layout,
    candidates: &Visibility,
    margin: f32,
    out: &mut Vec<Rectangle>,
) {
    let mut lister = Lister::new(culler, view, layout, candidates, margin);
    while let Some(objects) = lister.next(candidates) {
        out.extend_from_slice(objects);
    }
}

/// The rectangles of some objects, a batch at a time.
pub(super) struct Lister<'a> {
    raster: &'a dyn Raster,
    view: &'a RasterView,
    layout: &'a Layout<'a>,
    margin: f32,
    batches: Batches<'a>,
    rows: Rows,
    projected: Projected,
    rectangles: [Rectangle; BATCH],
}

impl<'a> Lister<'a> {
    pub(super) fn new(
        culler: &Culler,
        view: &'a RasterView,
        layout: &'a Layout,
        candidates: &Visibility,
        margin: f32,
    ) -> Self {
        Self {
            raster: culler.raster,
            view,
            layout,
            margin,
            batches: Batches::new(culler.stages, layout, candidates),
            rows: view.kernel_rows(),
            projected: Projected::ZERO,
            rectangles: [Rectangle::default(); BATCH],
        }
    }

    pub(super) fn next(&mut self, candidates: &Visibility) -> Option<&[Rectangle]> {
        let objects = self.batches.next(candidates, |source, batch| {
            self.raster
                .project(source, &self.rows, batch, &mut self.projected)
        })?;
        let len = self.raster.rectangles(
            &self.projected,
            objects,
            &self.view.grid.extent(self.margin),
            &mut self.rectangles,
        );
        for object in &mut self.rectangles[..len] {
            if object.nearest == f32::INFINITY
                && let Some(solid) = solid(self.layout, object.index)
            {
                tighten(self.view, &solid, self.margin, object);
            }
        }
        Some(&self.rectangles[..len])
    }
}
