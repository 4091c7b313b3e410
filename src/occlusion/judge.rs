//! Whether one object shows, by the cheapest test that settles it.

use super::outline::{Side, outline, tighten};
use super::viewport::Viewport;
use crate::culler::Culler;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::{Depths, Rectangle, Sight, TILE};
use crate::shape::Solid;
use crate::store::layout::Layout;

/// `None` for a non-finite or empty object.
pub(crate) fn solid(layout: &Layout, index: u32) -> Option<Solid> {
    layout.read(index, |source, at| source.solid(at).ok())
}

/// Tests objects against a buffer.
#[derive(Clone, Copy)]
pub(crate) struct Judge<'a> {
    raster: &'a dyn Raster,
    viewport: &'a Viewport,
    depths: &'a Depths,
}

/// An object that shows whatever is drawn.
pub(super) const ALWAYS: Sight = Sight {
    cell: 0,
    nearness: f32::INFINITY,
};

impl<'a> Judge<'a> {
    #[inline]
    pub(crate) fn new(culler: &Culler, viewport: &'a Viewport, depths: &'a Depths) -> Self {
        Self {
            raster: culler.raster,
            viewport,
            depths,
        }
    }

    /// Tests an object by its rectangle, and then as [`sight`](Self::sight) does.
    pub(crate) fn test(&self, object: &Rectangle, solid: impl FnOnce() -> Option<Solid>) -> Sight {
        match self
            .raster
            .count_hidden(self.depths, core::slice::from_ref(object))
        {
            0 => self.sight(object, solid),
            _ => Sight {
                cell: Sight::HIDDEN,
                nearness: 0.0,
            },
        }
    }

    /// Where an object shows whose rectangle is not hidden. Its `solid` is asked for only if its outline
    /// must be tested, and without one it stays.
    #[inline]
    pub(crate) fn sight(&self, object: &Rectangle, solid: impl FnOnce() -> Option<Solid>) -> Sight {
        // Most visible objects need no outline, as nothing is in front of even their farthest corner in
        // the middle of their rectangle. The middle of one that the screen cuts may miss the box.
        let [left, right] = object.columns;
        let [top, bottom] = object.bands;
        let whole = Rectangle::whole(self.depths.grid());
        let uncut = left > 0 && top > 0 && right < whole.columns[1] && bottom < whole.bands[1];
        let (tile, lane) =
            (self.depths).locate(usize::from(left + right) / 2, usize::from(top + bottom) / 2);
        let middle = |nearness| Sight {
            cell: (TILE * tile + lane) as u32,
            nearness,
        };
        if uncut && self.still_holds(middle(object.farthest)) {
            return middle(object.nearest);
        }
        solid().map_or(ALWAYS, |solid| self.probe(object, &solid))
    }

    /// Whether a box that is no object's shows.
    pub(super) fn sees(&self, solid: &Solid) -> bool {
        let mut rectangle = Rectangle::whole(&self.viewport.grid);
        tighten(self.viewport, solid, self.viewport.margin, &mut rectangle);
        self.probe(&rectangle, solid).shows()
    }

    fn probe(&self, rectangle: &Rectangle, solid: &Solid) -> Sight {
        let outline = outline(self.viewport, solid, self.viewport.margin, Side::Front);
        self.raster.probe(self.depths, rectangle, &outline)
    }

    /// Whether nothing in the cell where a box was seen is nearer than the box.
    #[inline]
    pub(super) fn still_holds(&self, Sight { cell, nearness }: Sight) -> bool {
        self.depths.nearest_in(cell as usize) <= nearness
    }
}
