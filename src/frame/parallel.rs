//! A frame on rayon's current pool.
//!
//! The picture is cut into windows side by side, which balance better than windows one above the other.
//! Each thread sweeps one as a screen of its own, and an object stays if it shows in any.

use super::camera::Camera;
use super::view::{MOST_PANES, View};
use crate::culler::Culler;
use crate::culler::parallel::share;
use crate::frustum::Frustum;
use crate::kernel::raster::data::CELL_WIDTH;
use crate::occlusion::Occluder;
use crate::occlusion::groups::MOST_LISTED;
use crate::occlusion::viewport::{Viewport, Window};
use crate::store::layout::{Bounds, Layout, Sealed};

/// A narrower window would mostly set up its neighbours' polygons again. Tuned.
const LEAST_WIDTH: u32 = 128;
/// With fewer objects in the frustum than this, a frame stays on one thread unless they have
/// [`MANY_POLYGONS`]. Either comes to some 100 µs, which pays for waking a thread. Tuned.
const MANY_OBJECTS: usize = 256;
const MANY_POLYGONS: usize = 2000;

impl Culler {
    /// [`find_visible`](Self::find_visible) on rayon's current pool, under the same contract.
    ///
    /// Which of the hidden objects stay may differ with the number of threads. A small scene stays on
    /// the caller's thread, and `occluder` may be asked about any object in the frustum.
    #[track_caller]
    pub fn par_find_visible<'a>(
        &self,
        camera: &Camera,
        bounds: impl Bounds,
        occluder: impl Fn(usize) -> Option<&'a Occluder> + Sync,
        view: &mut View,
    ) {
        let layout = bounds.layout();
        if layout.len() > MOST_LISTED {
            if !self.find_in_panes(camera, &layout, &occluder, view) {
                self.find_in_one_pane(camera, &layout, &mut &occluder, view);
            }
            return;
        }
        let mut in_frustum = core::mem::take(&mut view.candidates);
        self.cull(camera.frustum(), &bounds, &mut in_frustum);
        let polygons = || {
            in_frustum
                .iter()
                .filter_map(&occluder)
                .map(Occluder::polygons)
                .sum::<usize>()
        };
        let large = in_frustum.count() >= MANY_OBJECTS || polygons() >= MANY_POLYGONS;
        let candidates = bounds.only(&in_frustum);
        if !(large && self.find_in_panes(camera, &candidates.layout(), &occluder, view)) {
            self.find_in_one_pane(camera, &candidates.layout(), &mut &occluder, view);
        }
        view.candidates = in_frustum;
    }

    /// Returns `false` if the picture is better left whole.
    fn find_in_panes<'a>(
        &self,
        camera: &Camera,
        layout: &Layout,
        occluder: &(dyn Fn(usize) -> Option<&'a Occluder> + Sync),
        view: &mut View,
    ) -> bool {
        let [width, height] = camera.grid.size;
        let count = (rayon::current_num_threads().min(MOST_PANES) as u32).min(width / LEAST_WIDTH);
        if count < 2 || view.draw_cost == 0.0 {
            return false;
        }
        view.begin(camera);
        let picture = camera.picture();
        let edge = |i: u32| {
            (i * width / count)
                .next_multiple_of(CELL_WIDTH as u32)
                .min(width)
        };
        for i in 0..count {
            let window = Window {
                start: [edge(i), 0],
                size: [edge(i + 1) - edge(i), height],
            };
            let Some(viewport) = Viewport::new(&picture, window) else {
                return false;
            };
            view.add_pane(viewport);
        }
        let effort = view.effort((count as f32).sqrt().recip());
        let (_, panes) = view.camera_and_panes().expect("a frame was begun");
        share(panes.iter_mut(), |pane| {
            let [left, right, ..] = pane.viewport.sides(f64::from(pane.viewport.margin) + 1.0);
            let own = camera.frustum().exact().iter().copied();
            let volume = Frustum::around(own.chain([left, right]));
            self.sweep_pane(pane, &volume, layout, &mut { occluder }, effort);
        });
        view.visible.fill(layout.len(), false);
        view.gather();
        true
    }
}
