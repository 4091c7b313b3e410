//! A frame on rayon's current pool.
//!
//! The picture is cut into windows side by side, which balance better than windows one above the other.
//! Each thread sweeps one as a screen of its own, and an object stays if it shows in any.

use super::camera::Camera;
use super::view::{Part, View};
use crate::culler::Culler;
use crate::culler::parallel::share;
use crate::frustum::Frustum;
use crate::kernel::raster::data::CELL_WIDTH;
use crate::occlusion::Occluder;
use crate::occlusion::budget::Policy;
use crate::occlusion::view::{RasterView, Window};
use crate::store::layout::Bounds;

/// A narrower window would mostly set up its neighbours' polygons again. Tuned.
const LEAST_WIDTH: u32 = 128;
/// Each window sets up the large polygons again, so more gain little. Arbitrary.
const MOST_WINDOWS: u32 = 8;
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
        self.par_cull(camera.frustum(), &bounds, &mut view.visible);
        self.par_hide(camera, &bounds.layout(), &occluder, view);
    }

    fn par_hide<'a>(
        &self,
        camera: &Camera,
        layout: &crate::store::layout::Layout,
        mut occluder: &(dyn Fn(usize) -> Option<&'a Occluder> + Sync),
        view: &mut View,
    ) {
        let ([width, height], picture) = (camera.grid.size, camera.picture());
        let polygons = || {
            view.visible
                .iter()
                .filter_map(occluder)
                .map(Occluder::polygons)
                .sum::<usize>()
        };
        let large = view.visible.count() >= MANY_OBJECTS || polygons() >= MANY_POLYGONS;
        let threads = if large && view.draw_cost > 0.0 {
            rayon::current_num_threads() as u32
        } else {
            1
        };
        let count = threads.min(width / LEAST_WIDTH).min(MOST_WINDOWS);
        if count < 2 {
            return self.hide(camera, layout, &mut occluder, view);
        }

        view.begin(count as usize, Some(camera.frustum()));
        let edge = |i: u32| {
            (i * width / count)
                .next_multiple_of(CELL_WIDTH as u32)
                .min(width)
        };
        let parts = &mut view.parts[..count as usize];
        for (i, part) in (0..).zip(&mut *parts) {
            part.view = RasterView::new(
                &picture,
                Window {
                    start: [edge(i), 0],
                    size: [edge(i + 1) - edge(i), height],
                },
            );
        }
        if parts.iter().any(|part| part.view.is_none()) {
            return self.hide(camera, layout, &mut occluder, view);
        }
        let policy = Policy::Pay {
            draw_cost: view.draw_cost,
            share: (count as f32).sqrt().recip(),
        };
        share(
            parts.iter_mut(),
            |Part {
                 view: window,
                 sweep,
                 candidates,
                 ..
             }| {
                let window = window.as_ref().expect("all were just checked");
                // The plane test is enough to leave out the other windows' objects.
                let sides = Frustum::around(window.sides(2.0).into_iter().take(2));
                self.with_precision(crate::culler::Precision::Planes)
                    .cull_layout(&sides, layout, candidates);
                *candidates &= &view.visible;
                self.sweep(window, layout, candidates, &mut { occluder }, policy, sweep);
            },
        );
        view.gather(layout.len());
    }
}
