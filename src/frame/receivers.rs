//! Where the surfaces lie that a camera shows: small boxes that hold every receiver of a shadow.
//!
//! A visible object's own box is too large for that, as one floor slab spans a whole building. So each
//! is split into *pieces*, and a piece that misses the frustum, or that the camera's depth buffer hides,
//! is dropped. The rest are split again until each is small beside its distance. A receiver lies in its
//! object's box and shows, so some piece that holds it passes every test.
//!
//! The pieces do not depend on the light. They are made when the first light asks, and kept in a store
//! that each light culls.

use core::fmt;
use std::sync::{PoisonError, RwLock, RwLockReadGuard};

use glam::{Affine3, Mat4, Vec3};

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
const PIECE: f32 = 0.45;
/// Once this many pieces have been made for a window, none is split again. It bounds the work. Arbitrary.
const MOST_PIECES: usize = 4096;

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
    /// Whether a non-finite object shows, whose surface may be anywhere.
    pub(super) anywhere: bool,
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
        self.anywhere = false;
        if view.panes().is_empty() {
            for index in view.visible.iter() {
                if let Some((aabb, transform)) = self.object(layout, index) {
                    self.pieces.push(aabb, transform);
                }
            }
        }
        for part in view.panes() {
            self.find_in(culler, part, frustum, layout);
        }
        self.ready = true;
    }

    /// `None` for a non-finite object, which is noted.
    fn object(&mut self, layout: &Layout, index: usize) -> Option<(Aabb, Mat4)> {
        let (aabb, transform) = layout.read(index as u32, |source, at| source.object(at));
        let sound = aabb.is_finite() && transform.is_finite() && !aabb.is_empty();
        self.anywhere |= !sound;
        sound.then_some((aabb, transform))
    }

    fn find_in(
        &mut self,
        culler: &Culler,
        Pane {
            window: view,
            sweep,
        }: &Pane,
        frustum: &Frustum,
        layout: &Layout,
    ) {
        self.rounds[0].clear();
        for (object, note) in sweep.shown() {
            match self.object(layout, object.index as usize) {
                // Its own occluder might hide all its pieces.
                Some((aabb, transform)) if note.protrudes => self.pieces.push(aabb, transform),
                Some((aabb, transform)) => self.rounds[0].push(aabb, Affine3::from_mat4(transform)),
                None => {}
            }
        }
        // A piece may be this long for each unit of distance. Near the eye that would be needlessly
        // fine, so none counts as nearer than the median object.
        let longest = PIECE * view.grid.size[1] as f32 / view.pixels_a_unit() as f32;
        let median = sweep
            .shown()
            .nth(sweep.shown().count() / 2)
            .map_or(1.0, |(object, _)| object.nearest);

        let (mut made, [round, next]) = (0, &mut self.rounds);
        while !round.boxes.is_empty() {
            let source = Shape::as_source(&round.boxes).with_transforms(&round.transforms);
            let layout = &Layout::flat(source);
            culler.cull_layout(frustum, layout, &mut self.in_frustum);
            self.rectangles.clear();
            Lister::new(culler, view, view.margin).list(
                culler,
                layout,
                &self.in_frustum,
                &mut self.rectangles,
            );
            let shown = culler
                .raster
                .keep_shown(&sweep.depths, &mut self.rectangles);

            next.clear();
            let judge = Judge {
                raster: culler.raster,
                view,
                depths: &sweep.depths,
            };
            for piece in &self.rectangles[..shown] {
                let (aabb, transform) = (
                    round.boxes[piece.index as usize],
                    round.transforms[piece.index as usize],
                );
                let axes = transform.matrix3;
                let lengths = (aabb.max - aabb.min)
                    * Vec3::new(
                        axes.x_axis.length(),
                        axes.y_axis.length(),
                        axes.z_axis.length(),
                    );
                let limit = if view.perspective {
                    longest / piece.nearest.min(median)
                } else {
                    longest
                };
                let halve = lengths
                    .cmpgt(Vec3::splat(limit.max(0.5 * lengths.max_element())))
                    .bitmask();
                let leaf = halve == 0 || made + next.boxes.len() >= MOST_PIECES;
                if leaf && !judge.sight(piece, || solid(layout, piece.index)).shows() {
                    continue;
                }
                if leaf {
                    self.pieces.push(aabb, transform);
                } else {
                    next.push_parts(aabb, transform, halve);
                }
            }
            made += next.boxes.len();
            core::mem::swap(round, next);
        }
    }

    pub(super) fn layout(&self) -> Layout<'_> {
        self.pieces.layout()
    }
}
