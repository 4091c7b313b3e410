//! Few boxes for the receivers of a crowded view.
//!
//! A piece for each object would cost every shadow map more than it can save, where very many show or where they
//! lie many deep, as panes of glass may. Those are gathered by their tile of the picture and their rank in depth,
//! and each such *bin* becomes one world-space box around them.

use glam::{Mat4, Vec3A};

use crate::kernel::raster::data::{Grid, Rectangle};
use crate::shape::Aabb;

// All of these are tuned. None bears on safety.

/// The bins across the picture, down it, and in depth.
const BINS: [usize; 3] = [12, 8, 8];
/// Up to so many objects stay apart. If there are more, those do that cover this share of the picture.
const MOST_APART: usize = 2048;
const PROMINENT: f32 = 1.0 / 256.0;
/// None stays apart if their rectangles cover the picture this many times over.
const MOST_LAYERS: f32 = 100.0;
/// More than the rounding of a world-space box, as a share of its terms: five operations of 2⁻²⁴ each.
const ROUNDING: f32 = 1e-6;

#[derive(Default)]
pub(super) struct Merger {
    /// Each bin's corners. It is empty until one is needed.
    bins: Vec<[Vec3A; 2]>,
    /// The picture's cells, and the objects that show.
    counts: [usize; 3],
    /// How many more objects may stay apart, and the cells that each must have.
    room: usize,
    least_cells: f32,
}

impl Merger {
    /// Starts a window, with the rectangles that show in it.
    pub(super) fn start<'a>(&mut self, grid: &Grid, shown: impl Iterator<Item = &'a Rectangle>) {
        let whole = Rectangle::whole(grid);
        let (count, cells) = shown.fold((0, 0.0), |(count, cells), it| {
            (count + 1, cells + it.cells())
        });
        let crowded = cells > MOST_LAYERS * whole.cells();
        self.bins.clear();
        self.counts = [
            usize::from(whole.columns[1]) + 1,
            usize::from(whole.bands[1]) + 1,
            count,
        ];
        self.room = if crowded { 0 } else { MOST_APART };
        self.least_cells = if count > MOST_APART {
            PROMINENT * whole.cells()
        } else {
            0.0
        };
    }

    /// How many show in the window.
    pub(super) fn objects(&self) -> usize {
        self.counts[2]
    }

    /// Takes the object that is `rank`th from the front, unless it stays apart.
    #[inline]
    pub(super) fn takes(
        &mut self,
        rank: usize,
        object: &Rectangle,
        aabb: &Aabb,
        transform: &Mat4,
    ) -> bool {
        if self.room > 0 && object.cells() >= self.least_cells {
            self.room -= 1;
            return false;
        }
        let middle = |[first, last]: [u16; 2]| usize::from(first + last) / 2;
        let place = [middle(object.columns), middle(object.bands), rank];
        let bin = (0..3).fold(0, |bin, k| {
            let share = place[k] as f32 / self.counts[k] as f32;
            bin * BINS[k] + ((share * BINS[k] as f32) as usize).min(BINS[k] - 1)
        });
        self.bins.resize(
            BINS.iter().product(),
            [Vec3A::INFINITY, Vec3A::NEG_INFINITY],
        );
        let [low, high] = &mut self.bins[bin];
        let corners = in_world(aabb, transform);
        *low = low.min(corners[0]);
        *high = high.max(corners[1]);
        true
    }

    /// The boxes of the bins that have objects. One that has overflowed is not finite.
    pub(super) fn boxes(&self) -> impl Iterator<Item = Aabb> {
        let used = self.bins.iter().filter(|[low, high]| low.x <= high.x);
        used.map(|&[low, high]| Aabb::new(low.into(), high.into()))
    }
}

/// The corners of a world-space box around an object. They are infinite if `f32` overflows.
#[inline]
fn in_world(aabb: &Aabb, transform: &Mat4) -> [Vec3A; 2] {
    let origin = Vec3A::from_vec4(transform.w_axis);
    let mut low = origin;
    let mut high = origin;
    let mut terms = origin.abs();
    for k in 0..3 {
        let axis = Vec3A::from_vec4(transform.col(k));
        let (a, b) = (axis * aabb.min[k], axis * aabb.max[k]);
        low += a.min(b);
        high += a.max(b);
        terms += a.abs().max(b.abs());
    }
    if terms.is_finite() {
        [low - terms * ROUNDING, high + terms * ROUNDING]
    } else {
        [Vec3A::NEG_INFINITY, Vec3A::INFINITY]
    }
}
