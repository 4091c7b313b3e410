//! What a camera shows.

use core::fmt;

use super::camera::Camera;
use super::receivers::Lazy;
use crate::culler::Culler;
use crate::frustum::Frustum;
use crate::kernel::raster::data::Rectangle;
use crate::occlusion::Occluder;
use crate::occlusion::budget::Policy;
use crate::occlusion::sweep::Sweep;
use crate::occlusion::view::{RasterView, Window};
use crate::query::visibility::Visibility;
use crate::store::layout::{Bounds, Layout};

/// The answer for a camera or a light, and all the scratch memory that finding it takes.
///
/// Keep one for each from frame to frame. Once it has grown, a frame on one thread allocates nothing.
#[derive(Clone)]
pub struct View {
    pub(super) visible: Visibility,
    pub(super) draw_cost: f32,
    /// The first `used` hold the last frame. With none, `visible` holds all that is in the frustum.
    pub(super) parts: Vec<Part>,
    pub(super) used: usize,
    /// The camera's volume, if the last call was for one.
    pub(super) frustum: Option<Frustum>,
    pub(super) receivers: Lazy,
}

/// A window of the picture, which one thread sweeps.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub(super) view: Option<RasterView>,
    pub(super) sweep: Sweep,
    pub(super) candidates: Visibility,
    /// In a shadow map, the receivers' rectangles.
    pub(super) marks: Vec<Rectangle>,
}

impl View {
    /// A view of no objects.
    #[must_use]
    pub fn new() -> Self {
        Self {
            visible: Visibility::new(),
            draw_cost: 1.0,
            parts: Vec::new(),
            used: 0,
            frustum: None,
            receivers: Lazy::default(),
        }
    }

    /// The objects to draw.
    #[must_use]
    pub fn visible(&self) -> &Visibility {
        &self.visible
    }

    /// Says what a draw costs you, as a multiple of the usual. More spends more time on occluders to save
    /// draws, and no value hides a visible object. It is 1 at first.
    ///
    /// The time grows about as the fourth root, so try 0.1 or 10. At 0 no occluder is drawn, and at
    /// infinity all are.
    ///
    /// # Panics
    ///
    /// If `cost` is negative or a NaN.
    #[track_caller]
    pub fn set_draw_cost(&mut self, cost: f32) {
        assert!(cost >= 0.0, "a draw cost of {cost} is not 0 or more");
        self.draw_cost = cost;
    }

    /// Starts a frame of so many parts.
    pub(super) fn begin(&mut self, parts: usize, frustum: Option<&Frustum>) {
        if self.parts.len() < parts {
            self.parts.resize_with(parts, Part::default);
        }
        (self.used, self.frustum) = (parts, frustum.cloned());
        self.receivers.forget();
    }

    /// Makes the answer of all that any part shows.
    pub(super) fn gather(&mut self, len: usize) {
        self.visible.fill(len, false);
        for object in self.parts[..self.used]
            .iter()
            .flat_map(|part| part.sweep.shown())
        {
            self.visible.set(object.index, true);
        }
    }
}

impl Default for View {
    fn default() -> Self {
        Self::new()
    }
}

impl fmt::Debug for View {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("View")
            .field("visible", &self.visible)
            .field("draw_cost", &self.draw_cost)
            .finish_non_exhaustive()
    }
}

/// Each object's occluder, in the space of its box.
pub(super) type Occluders<'a, 'o> = &'a mut dyn FnMut(usize) -> Option<&'o Occluder>;

impl Culler {
    /// Finds the objects that `camera` shows: those in its frustum that the others do not hide.
    ///
    /// `occluder(index)` gives an object's opaque triangles, in the same space as its box, or `None` for
    /// glass, foliage and skinned meshes. It is asked only about objects that show, and may be asked twice.
    ///
    /// Prefer it to [`occlude`](Self::occlude). Where little is hidden, as in the open or from the air,
    /// [`cull`](Self::cull) keeps about as few in a small part of the time.
    ///
    /// # Contract
    ///
    /// It is that of the [frustum](crate#contract) and of [`OcclusionBuffer`](crate::OcclusionBuffer),
    /// with these changes.
    ///
    /// 1. "Pixel centre" becomes "sample". A camera of one sample has it at the centre.
    /// 2. What a clip plane cuts away is not visible and hides nothing. The rest of a cut wall still hides.
    /// 3. An occluder is left undrawn where that would not pay, so more may stay than after
    ///    [`occlude`](Self::occlude). See [`View::set_draw_cost`].
    /// 4. An occluder that sticks out of its object's box by over a quarter of its own longest side is taken
    ///    for a mistake, and hides nothing.
    /// 5. The answer never depends on a clock or on an earlier frame. It may depend on the layout, and on how
    ///    a store has arranged itself, but only in which hidden objects it keeps.
    #[track_caller]
    pub fn find_visible<'a>(
        &self,
        camera: &Camera,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<&'a Occluder>,
        view: &mut View,
    ) {
        self.cull(camera.frustum(), &bounds, &mut view.visible);
        self.hide(camera, &bounds.layout(), &mut occluder, view);
    }

    /// Drops what is hidden from the objects in the frustum.
    pub(super) fn hide(
        &self,
        camera: &Camera,
        layout: &Layout,
        occluder: Occluders,
        view: &mut View,
    ) {
        let window = RasterView::new(&camera.picture(), Window::whole(camera.grid.size))
            .filter(|_| view.draw_cost > 0.0);
        view.begin(usize::from(window.is_some()), Some(camera.frustum()));
        if let Some(window) = window {
            let policy = Policy::Pay {
                draw_cost: view.draw_cost,
                share: 1.0,
            };
            let part = &mut view.parts[0];
            self.sweep(
                part.view.insert(window),
                layout,
                &view.visible,
                occluder,
                policy,
                &mut part.sweep,
            );
            view.gather(layout.len());
        }
    }

    pub(super) fn sweep(
        &self,
        window: &RasterView,
        layout: &Layout,
        candidates: &Visibility,
        occluder: Occluders,
        policy: Policy,
        sweep: &mut Sweep,
    ) {
        sweep.reserve(layout.len());
        sweep.list(self, window, layout, candidates);
        sweep.depths.reset(window.grid, 0.0);
        sweep.run(
            self,
            window,
            layout,
            &mut |index| Some((occluder(index)?, None)),
            policy,
        );
    }
}
