//! The answer for a camera or a light, and the buffers that it was found with.

use core::fmt;

use super::camera::Camera;
use super::mask::Mask;
use super::receivers::Lazy;
use crate::frustum::Frustum;
use crate::occlusion::budget::Effort;
use crate::occlusion::sweep::Sweep;
use crate::occlusion::viewport::Viewport;
use crate::query::visibility::Visibility;

/// The most windows that a picture is cut into. Each sets up the large polygons again, so more gain little.
pub(super) const MOST_PANES: usize = 8;

/// The answer for a camera or a light, and all the scratch memory that finding it takes.
///
/// Keep one for each from frame to frame. Once it has grown, a frame on one thread allocates nothing.
#[derive(Clone)]
pub struct View {
    pub(super) visible: Visibility,
    pub(super) draw_cost: f32,
    /// Whose answer it holds.
    camera: Option<Camera>,
    /// For a light: the volume outside which nothing shades a receiver.
    pub(super) casting: Option<Frustum>,
    /// The first `used` hold this frame. With none, `visible` is all that is in the volume.
    panes: Vec<Pane>,
    used: usize,
    pub(super) receivers: Lazy,
    /// Scratch memory: the objects that threads share out, or the receivers that a light may reach.
    pub(super) candidates: Visibility,
    /// For a light: those receivers on its map.
    pub(super) mask: Mask,
}

/// A window of the picture, which one thread sweeps.
#[derive(Clone)]
pub(super) struct Pane {
    pub(super) viewport: Viewport,
    pub(super) sweep: Sweep,
}

impl View {
    /// A view of no objects.
    #[must_use]
    pub fn new() -> Self {
        Self {
            visible: Visibility::new(),
            draw_cost: 1.0,
            camera: None,
            casting: None,
            panes: Vec::new(),
            used: 0,
            receivers: Lazy::default(),
            candidates: Visibility::new(),
            mask: Mask::default(),
        }
    }

    /// The objects to draw.
    #[must_use]
    pub fn visible(&self) -> &Visibility {
        &self.visible
    }

    /// The objects of [`visible`](Self::visible), roughly by each box's nearest point. Opaque draws in this
    /// order make the most of the GPU's depth test.
    pub fn front_to_back(&self) -> impl Iterator<Item = usize> {
        let mut panes = self.panes().iter();
        let mut lists: [_; MOST_PANES] = core::array::from_fn(|_| {
            let shown = panes.next()?.sweep.shown();
            Some(shown.filter(|(_, note)| !note.repeated).peekable())
        });
        let merged = core::iter::from_fn(move || {
            let lists = lists.iter_mut().map_while(Option::as_mut);
            let heads = lists.filter_map(|list| Some((list.peek()?.0.nearest, list)));
            let (_, nearest) = heads.max_by(|a, b| a.0.total_cmp(&b.0))?;
            nearest.next().map(|(object, _)| object.index as usize)
        });
        // A matrix that is nearly singular has no order of depth.
        let unordered = (self.used == 0).then(|| self.visible.iter());
        merged.chain(unordered.into_iter().flatten())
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

    /// The depth buffer as a picture of the camera's size, row by row from clip-space (-1, +1).
    ///
    /// A pixel's *nearness* is 0 where no occluder is drawn. Elsewhere it is at most one over the occluder's
    /// depth or, for a lens whose lines of sight are parallel or nearly so, its distance from the far plane in
    /// clip space. A light's view starts at its receivers, and is 10²⁰ or more where it has none.
    pub fn nearness(&self) -> impl Iterator<Item = f32> {
        self.nearness_over(
            self.camera
                .as_ref()
                .map_or([0; 2], |camera| camera.grid.size),
        )
    }

    pub(super) fn nearness_over(&self, [width, height]: [u32; 2]) -> impl Iterator<Item = f32> {
        let elsewhere = if self.casting.is_some() {
            f32::INFINITY
        } else {
            0.0
        };
        (0..width * height).map(move |i| {
            let within = |Pane { viewport, sweep }: &Pane| {
                let x = (i % width).wrapping_sub(viewport.start[0]);
                let y = (i / width).wrapping_sub(viewport.start[1]);
                let [width, height] = viewport.grid.size;
                (x < width && y < height).then(|| sweep.depths.at(x as usize, y as usize))
            };
            self.panes().iter().find_map(within).unwrap_or(elsewhere)
        })
    }

    /// Lets go of the last frame.
    pub(super) fn forget(&mut self) {
        self.camera = None;
        self.casting = None;
        self.used = 0;
        self.receivers.forget();
    }

    /// Starts a frame, with no pane yet.
    pub(super) fn begin(&mut self, camera: &Camera) {
        self.forget();
        self.camera = Some(camera.clone());
    }

    /// Adds a pane. Its sweep is left to be reset by the thread that takes it.
    pub(super) fn add_pane(&mut self, viewport: Viewport) -> &mut Pane {
        match self.panes.get_mut(self.used) {
            Some(pane) => pane.viewport = viewport,
            None => self.panes.push(Pane {
                viewport,
                sweep: Sweep::default(),
            }),
        }
        self.used += 1;
        &mut self.panes[self.used - 1]
    }

    /// The same, and lends the mask too.
    pub(super) fn add_masked_pane(&mut self, viewport: Viewport) -> (&mut Pane, &mut Mask) {
        self.add_pane(viewport);
        (&mut self.panes[self.used - 1], &mut self.mask)
    }

    pub(super) fn panes(&self) -> &[Pane] {
        &self.panes[..self.used]
    }

    pub(super) fn camera_and_panes(&mut self) -> Option<(&Camera, &mut [Pane])> {
        Some((self.camera.as_ref()?, &mut self.panes[..self.used]))
    }

    /// For a sweep with this `share` of the usual allowance.
    pub(super) fn effort(&self, share: f32) -> Effort {
        Effort {
            draw_cost: self.draw_cost,
            share,
            ..Effort::ALL
        }
    }

    /// Sets the bits of all that any pane shows.
    pub(super) fn gather(&mut self) {
        for pane in &mut self.panes[..self.used] {
            pane.sweep.mark_shown(&mut self.visible);
        }
    }

    /// The camera, or the light, of the frame that it holds.
    #[track_caller]
    pub(super) fn camera(&self) -> &Camera {
        let camera = self.camera.as_ref();
        camera.expect("the view holds no camera's frame: call `find_visible` with it first")
    }

    /// The volume outside which it keeps nothing.
    #[track_caller]
    pub(super) fn volume(&self) -> &Frustum {
        let own = self.camera().frustum();
        self.casting.as_ref().unwrap_or(own)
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
