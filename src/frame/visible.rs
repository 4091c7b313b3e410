//! What a camera shows, of the objects and of anything that is asked about later.

use super::camera::Camera;
use super::view::{Pane, View};
use crate::culler::Culler;
use crate::culler::batches::Lent;
use crate::frustum::Frustum;
use crate::kernel::raster::data::Sight;
use crate::kernel::stages::BATCH;
use crate::occlusion::Occluder;
use crate::occlusion::budget::Effort;
use crate::occlusion::judge::Judge;
use crate::occlusion::list::Lister;
use crate::occlusion::sweep::Scene;
use crate::occlusion::viewport::Viewport;
use crate::query::visibility::Visibility;
use crate::store::layout::{Bounds, Layout};

/// Each object's occluder, in the space of its box.
pub(super) type Occluders<'a, 'o> = &'a mut dyn FnMut(usize) -> Option<&'o Occluder>;

impl Culler {
    /// Finds the objects that `camera` shows: those in its frustum that the others do not hide.
    ///
    /// `occluder(index)` gives an object's opaque triangles, in the same space as its box, or `None` for
    /// glass, foliage and skinned meshes. It is asked only about objects that show, and may be asked twice.
    ///
    /// What the renderer will not draw must hide nothing, so leave it out first, by [`Bounds::only`]. Where
    /// little is hidden, as in the open or from the air, [`cull`](Self::cull) keeps about as few in a small
    /// part of the time.
    ///
    /// # Contract
    ///
    /// It is that of the [frustum](crate#contract), for every projection and transform, and then:
    ///
    /// 1. **An object is hidden only if, at every sample within one pixel of its box on the screen, an
    ///    occluder is nearer than the box is there.** The camera's margin adds to that pixel. Equal depth hides
    ///    nothing, no object hides itself, and a sphere counts as the cube around it.
    /// 2. A sample within 1/64 pixel of a triangle's edge, or of the line where the near plane or a clip plane
    ///    cuts it, may count either way. An edge that two triangles share never leaks.
    /// 3. What the near plane or a clip plane cuts away hides nothing. The rest of a cut wall still hides.
    /// 4. A triangle with a NaN or an infinity hides nothing, and an object with one is kept.
    /// 5. An occluder that sticks out of its object's box by over a quarter of its own longest side is taken
    ///    for a mistake, and hides nothing.
    /// 6. An occluder is left undrawn where that would not pay: see [`View::set_draw_cost`].
    /// 7. The answer never depends on a clock or on an earlier frame. It may depend on the back end, the layout
    ///    and how a store has arranged itself, but only in which hidden objects it keeps.
    #[track_caller]
    pub fn find_visible<'a>(
        &self,
        camera: &Camera,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<&'a Occluder>,
        view: &mut View,
    ) {
        self.find_in_one_pane(camera, &bounds.layout(), &mut occluder, view);
    }

    #[track_caller]
    pub(super) fn find_in_one_pane(
        &self,
        camera: &Camera,
        layout: &Layout,
        occluder: Occluders,
        view: &mut View,
    ) {
        view.visible.fill(layout.len(), false);
        view.begin(camera);
        let Some(viewport) = Viewport::whole(&camera.picture()) else {
            return self.cull_layout(camera.frustum(), layout, &mut view.visible);
        };
        let effort = view.effort(1.0);
        self.sweep_pane(
            view.add_pane(viewport),
            camera.frustum(),
            layout,
            occluder,
            effort,
        );
        view.gather();
    }

    /// Sweeps one window of a camera's picture.
    pub(super) fn sweep_pane(
        &self,
        Pane { viewport, sweep }: &mut Pane,
        volume: &Frustum,
        layout: &Layout,
        occluder: Occluders,
        effort: Effort,
    ) {
        let scene = Scene {
            culler: self,
            viewport,
            layout,
            volume,
        };
        sweep.reserve(layout.len());
        sweep.list(scene);
        sweep.reset(viewport.grid, 0.0);
        sweep.run(scene, &mut |index| Some((occluder(index)?, None)), effort);
    }

    /// Clears the bits of `visible` whose objects the camera of `view` cannot see: those outside its frustum,
    /// and those that this frame's occluders hide. It draws nothing.
    ///
    /// The objects may be any: the ranges of lights, particles, decals, or chunks to stream. The contract is that of
    /// [`find_visible`](Self::find_visible). With a light's view, it clears those that would cast no shadow that shows.
    ///
    /// # Panics
    ///
    /// If `view` holds no frame, or `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn refine_by_view(&self, view: &View, bounds: impl Bounds, visible: &mut Visibility) {
        let layout = bounds.layout();
        self.refine_layout(view.volume(), &layout, visible);
        self.clear_hidden(view, &layout, visible);
    }

    /// Clears the bits of the objects that some pane hides and none shows.
    #[track_caller]
    pub(super) fn clear_hidden(&self, view: &View, layout: &Layout, visible: &mut Visibility) {
        self.clear_where(layout, visible, |lent| {
            let mut hidden = 0;
            let mut shown = 0;
            for pane in view.panes() {
                let [hides, shows] = self.judge_batch(pane, lent);
                hidden |= hides;
                shown |= shows;
            }
            hidden & !shown
        });
    }

    /// The lanes that are hidden, and those that show. The others are off the screen.
    fn judge_batch(&self, Pane { viewport, sweep }: &Pane, lent: &Lent) -> [u64; 2] {
        let judge = Judge::new(self, viewport, &sweep.depths);
        let lanes: [u32; BATCH] = core::array::from_fn(|lane| lane as u32);
        let mut lister = Lister::new(self, viewport);
        let rectangles = lister.rectangles(lent, &lanes[..lent.objects.len()]);
        let mut hidden = rectangles
            .iter()
            .fold(0, |all, object| all | 1 << object.index);
        let mut shown = 0;
        let open = self.raster.keep_shown(&sweep.depths, rectangles);
        for object in &rectangles[..open] {
            let at = lent.batch.indices[object.index as usize];
            let sight = judge.sight(object, || lent.source.solid(at as usize).ok());
            hidden ^= u64::from(sight.cell != Sight::HIDDEN) << object.index;
            shown |= u64::from(sight.shows()) << object.index;
        }
        [hidden, shown]
    }
}
