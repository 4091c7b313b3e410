//! Where the surfaces lie that a camera shows: small boxes that hold every receiver of a shadow.
//!
//! A visible object's own box is too large for that, as one floor slab spans a whole building. So each
//! is split into *pieces*, and a piece that misses the frustum, or that the camera's depth buffer hides,
//! is dropped. The rest are split again until each is small beside its distance. A receiver lies in its
//! object's box and shows, so some piece that holds it passes every test.
//!
//! Their number is bounded: by what shadow maps could save, and by merging in a crowded view (`merge.rs`).
//!
//! The pieces do not depend on the light. They are made when the first light asks, and kept in a store
//! that each light culls.

use core::fmt;
use core::ops::RangeInclusive;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use glam::{Affine3, Mat4, Vec3};

use super::merge::Merger;
use super::view::{Pane, View};
use crate::culler::{Culler, Precision};
use crate::frustum::Frustum;
use crate::kernel::raster::data::Rectangle;
use crate::occlusion::judge::{Judge, solid};
use crate::occlusion::list::Lister;
use crate::query::visibility::Visibility;
use crate::shape::Aabb;
use crate::store::borrowed::Shape;
use crate::store::layout::{Bounds, Layout, Sealed};
use crate::store::objects::Objects;

/// A piece is split while it could be longer than this share of the picture's height. Tuned.
const PIECE: f32 = 0.25;
/// Under this cost of a draw, pieces get no larger. Tuned.
const LEAST_COST: f32 = 0.1;
/// A window may make a piece for each `UNSEEN_A_PIECE` objects that do not show, within these limits, and then splits
/// none again. A shadow map saves mostly the draws of those. Tuned.
const UNSEEN_A_PIECE: usize = 2;
const PIECES: RangeInclusive<usize> = 1536..=4096;

/// The surfaces that a camera shows, for [`Culler::find_casters_for`].
#[derive(Clone, Copy)]
pub struct Receivers<'a> {
    view: &'a View,
    layout: Layout<'a>,
    /// The camera's volume.
    pub(super) frustum: &'a Frustum,
    pub(super) within: Option<&'a Frustum>,
}

impl<'a> Receivers<'a> {
    /// Those of `view`, which holds this frame's [`find_visible`](Culler::find_visible) of `bounds`.
    /// A mask on `bounds` changes nothing here.
    ///
    /// # Panics
    ///
    /// If `view` is not a camera's view of as many objects as `bounds`.
    #[must_use]
    #[track_caller]
    pub fn new(view: &'a View, bounds: &'a (impl Bounds + ?Sized)) -> Self {
        let layout = bounds.layout();
        assert!(
            view.casting.is_none(),
            "the view holds a light's casters: call `find_visible` with it first"
        );
        let frustum = view.camera().frustum();
        layout.check_result(view.visible.len());
        Self {
            view,
            layout,
            frustum,
            within: None,
        }
    }

    /// Only those in `volume`, in place of any earlier one: the slice of the view that reads a
    /// cascade, or the range of a lamp.
    #[must_use]
    pub fn within(self, volume: &'a Frustum) -> Self {
        Self {
            within: Some(volume),
            ..self
        }
    }

    pub(super) fn pieces(&self, culler: &Culler) -> RwLockReadGuard<'a, Pieces> {
        self.view
            .receivers
            .get(culler, self.view, self.frustum, &self.layout)
    }
}

impl fmt::Debug for Receivers<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Receivers")
            .field("view", self.view)
            .field("within", &self.within)
            .finish_non_exhaustive()
    }
}

/// The pieces of a view, once a light has asked for them.
#[derive(Default)]
pub(super) struct Lazy(RwLock<Pieces>);

impl Clone for Lazy {
    fn clone(&self) -> Self {
        Self::default()
    }
}

impl Lazy {
    pub(super) fn forget(&mut self) {
        self.0
            .get_mut()
            .unwrap_or_else(PoisonError::into_inner)
            .ready = false;
    }

    /// They are made anew after a panic, which leaves them not `ready`.
    fn get(
        &self,
        culler: &Culler,
        view: &View,
        frustum: &Frustum,
        layout: &Layout,
    ) -> RwLockReadGuard<'_, Pieces> {
        let read = || self.0.read().unwrap_or_else(PoisonError::into_inner);
        if !read().ready {
            let mut receivers = self.0.write().unwrap_or_else(PoisonError::into_inner);
            if !receivers.ready {
                receivers.find(
                    &culler.with_precision(Precision::Planes),
                    view,
                    frustum,
                    layout,
                );
            }
        }
        read()
    }
}

#[derive(Default)]
pub(super) struct Pieces {
    ready: bool,
    pub(super) pieces: Objects,
    /// Whether a surface that shows may be anywhere, as that of a non-finite object may.
    pub(super) anywhere: bool,
    merger: Merger,
    /// The pieces to test in this round, and in the next.
    rounds: [Round; 2],
    in_frustum: Visibility,
    rectangles: Vec<Rectangle>,
}

#[derive(Default)]
struct Round {
    boxes: Vec<Aabb>,
    transforms: Vec<Affine3>,
}

impl Round {
    fn clear(&mut self) {
        self.boxes.clear();
        self.transforms.clear();
    }

    fn push(&mut self, aabb: Aabb, transform: Affine3) {
        self.boxes.push(aabb);
        self.transforms.push(transform);
    }

    /// Adds the halves of a box along each axis that `halve` names.
    fn push_parts(&mut self, aabb: Aabb, transform: Affine3, halve: u32) {
        let middle = (0.5 * aabb.min + 0.5 * aabb.max).clamp(aabb.min, aabb.max);
        for part in (0..8).filter(|part| part & !halve == 0) {
            let axes = |bits: u32| glam::BVec3::new(bits & 1 != 0, bits & 2 != 0, bits & 4 != 0);
            self.push(
                Aabb::new(
                    Vec3::select(axes(part), middle, aabb.min),
                    Vec3::select(axes(halve & !part), middle, aabb.max),
                ),
                transform,
            );
        }
    }
}

impl Pieces {
    fn find(&mut self, culler: &Culler, view: &View, frustum: &Frustum, layout: &Layout) {
        self.pieces.clear();
        // Without a pane there is no telling where on the picture anything is.
        let shown = view.visible.count();
        self.anywhere = view.panes().is_empty() && shown > 0;
        let unseen = layout.len() - shown;
        let most = (unseen / UNSEEN_A_PIECE).clamp(*PIECES.start(), *PIECES.end());
        // Cheaper draws are worth less time, by the same fourth root as for occluders.
        let size = PIECE / view.draw_cost.clamp(LEAST_COST, 1.0).sqrt().sqrt();
        for pane in view.panes() {
            self.start_from_objects(pane, layout);
            self.split(culler, pane, frustum, size, most);
        }
        self.ready = true;
    }

    /// Makes the first round of the objects that show in a pane, but for those that are not to be split.
    fn start_from_objects(&mut self, Pane { viewport, sweep }: &Pane, layout: &Layout) {
        /// How many objects ahead it asks for memory. Tuned.
        const AHEAD: usize = 12;
        self.rounds[0].clear();
        self.merger
            .start(&viewport.grid, sweep.shown().map(|(object, _)| object));
        let mut ahead = sweep.kept().skip(AHEAD);
        for (rank, (object, note)) in sweep.shown().enumerate() {
            if let Some((later, _)) = ahead.next() {
                layout.read(later.index, |source, at| source.prefetch(at));
            }
            let (aabb, transform) = layout.read(object.index, |source, at| source.object(at));
            if !(aabb.is_finite() && transform.is_finite()) || aabb.is_empty() {
                self.anywhere = true;
            } else if self.merger.takes(rank, object, &aabb, &transform) {
                continue;
            } else if note.protrudes {
                // Its own occluder might hide all its pieces.
                self.pieces.push(aabb, transform);
            } else {
                self.rounds[0].push(aabb, Affine3::from_mat4(transform));
            }
        }
        for aabb in self.merger.boxes() {
            if aabb.is_finite() {
                self.pieces.push(aabb, Mat4::IDENTITY);
            } else {
                self.anywhere = true;
            }
        }
    }

    /// Splits the first round's boxes down to `size`, and keeps the pieces that show. It stops splitting once it has made `most`.
    fn split(
        &mut self,
        culler: &Culler,
        Pane { viewport, sweep }: &Pane,
        frustum: &Frustum,
        size: f32,
        most: usize,
    ) {
        // A piece may be this long for each unit of distance. Near the eye that would be needlessly
        // fine, so none counts as nearer than the median object.
        let longest = size * viewport.grid.size[1] as f32 / viewport.pixels_a_unit() as f32;
        let median = sweep.shown().nth(self.merger.objects() / 2);
        let median = median.map_or(1.0, |(object, _)| object.nearest);
        let judge = Judge::new(culler, viewport, &sweep.depths);
        let [first, second] = &mut self.rounds;
        let (mut round, mut next) = (first, second);
        let mut made = 0;
        while !round.boxes.is_empty() {
            let layout =
                &Layout::flat(Shape::as_source(&round.boxes).with_transforms(&round.transforms));
            culler.cull_layout(frustum, layout, &mut self.in_frustum);
            self.rectangles.clear();
            let mut lister = Lister::new(culler, viewport);
            lister.list(layout, &self.in_frustum, &mut self.rectangles);
            let shown = (culler.raster).keep_shown(&sweep.depths, &mut self.rectangles);

            next.clear();
            for piece in &self.rectangles[..shown] {
                let aabb = round.boxes[piece.index as usize];
                let transform = round.transforms[piece.index as usize];
                let limit = if viewport.perspective {
                    longest / piece.nearest.min(median)
                } else {
                    longest
                };
                let halve = long_axes(&aabb, &transform, limit);
                if halve != 0 && made + next.boxes.len() < most {
                    next.push_parts(aabb, transform, halve);
                } else if judge.sight(piece, || solid(layout, piece.index)).shows() {
                    self.pieces.push(aabb, transform);
                }
            }
            made += next.boxes.len();
            (round, next) = (next, round);
        }
    }

    pub(super) fn layout(&self) -> Layout<'_> {
        self.pieces.layout()
    }
}

/// A bit for each axis along which a box is longer than `limit`, and than half its longest side.
fn long_axes(aabb: &Aabb, transform: &Affine3, limit: f32) -> u32 {
    let scale = Vec3::from([0, 1, 2].map(|k| transform.matrix3.col(k).length()));
    let lengths = (aabb.max - aabb.min) * scale;
    let least = limit.max(0.5 * lengths.max_element());
    lengths.cmpgt(Vec3::splat(least)).bitmask()
}
