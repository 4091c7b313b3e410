//! Whether one object shows, by the cheapest test that settles it.

use super::outline::{Side, outline, tighten};
use super::view::RasterView;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::{Depths, Rectangle, Sight, TILE};
use crate::shape::Solid;
use crate::store::layout::Layout;

/// The contract's margin around a box, in pixels.
pub(crate) const MARGIN: f32 = 1.0;

/// `None` for a non-finite or empty object.
pub(crate) fn solid(layout: &Layout, index: u32) -> Option<Solid> {
    layout.read(index, |source, at| source.solid(at).ok())
}

pub(crate) struct Judge<'a> {
    pub(crate) raster: &'a dyn Raster,
    pub(crate) view: &'a RasterView,
    pub(crate) layout: &'a Layout<'a>,
    /// Whether an object that comes near no sample counts as shown.
    pub(crate) keeps_unseen: bool,
}

/// An object that shows whatever is drawn.
const ALWAYS: Sight = Sight {
    cell: 0,
    nearness: f32::INFINITY,
};

impl Judge<'_> {
    pub(super) fn hides(&self, depths: &Depths, object: &Rectangle) -> bool {
        self.raster
            .count_hidden(depths, core::slice::from_ref(object))
            == 1
            || self.sight(depths, object, || true).is_none()
    }

    /// Where an object shows whose rectangle is not hidden. `None` if its box is. It stays without the
    /// test of its outline unless `probes` says that this pays.
    #[inline]
    pub(crate) fn sight(
        &self,
        depths: &Depths,
        object: &Rectangle,
        probes: impl FnOnce() -> bool,
    ) -> Option<Sight> {
        // Most visible objects need no outline, as nothing is in front of even their farthest corner in
        // the middle of their rectangle. The middle of one that the screen cuts may miss the box.
        let ([left, right], [top, bottom], whole) = (
            object.columns,
            object.bands,
            Rectangle::whole(depths.grid()),
        );
        let (tile, lane) =
            depths.locate(usize::from(left + right) / 2, usize::from(top + bottom) / 2);
        let middle = Sight {
            cell: (TILE * tile + lane) as u32,
            nearness: object.farthest,
        };
        if left > 0
            && top > 0
            && right < whole.columns[1]
            && bottom < whole.bands[1]
            && holds(depths, middle)
        {
            return Some(Sight {
                nearness: object.nearest,
                ..middle
            });
        }
        if !probes() {
            return Some(ALWAYS);
        }
        solid(self.layout, object.index)
            .map_or(Some(ALWAYS), |solid| self.probe(depths, object, &solid))
    }

    /// Whether a box that is no object's shows.
    pub(super) fn sees(&self, depths: &Depths, solid: &Solid) -> bool {
        let mut rectangle = Rectangle::whole(&self.view.grid);
        tighten(self.view, solid, MARGIN, &mut rectangle);
        self.probe(depths, &rectangle, solid).is_some()
    }

    fn probe(&self, depths: &Depths, rectangle: &Rectangle, solid: &Solid) -> Option<Sight> {
        let sight = self.raster.probe(
            depths,
            rectangle,
            &outline(self.view, solid, MARGIN, Side::Front),
        );
        match sight.cell {
            Sight::HIDDEN => None,
            Sight::OFF_SCREEN => self.keeps_unseen.then_some(ALWAYS),
            _ => Some(sight),
        }
    }
}

/// Whether nothing in the cell where a box was seen is nearer than the box.
#[inline]
pub(super) fn holds(depths: &Depths, Sight { cell, nearness }: Sight) -> bool {
    let (tile, lane) = (cell as usize / TILE, cell as usize % TILE);
    depths.far[tile].0[lane] <= nearness && depths.layer[tile].0[lane] <= nearness
}
