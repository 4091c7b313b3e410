//! The shadow casters whose shadows can be seen.
//!
//! The idea is that of Bittner, Mattausch, Silvennoinen and Wimmer, "Shadow Caster Culling for Efficient
//! Shadow Mapping" (I3D 2011): a mask of the receivers, in the light's view. Here the mask is the depth
//! buffer itself.
//!
//! 1. The boxes around the camera's receivers (`receivers.rs`) get rectangles on the shadow map, wider by
//!    the filter's radius. The rest of the work keeps to a window around those.
//! 2. The window's buffer starts infinitely near, so that it hides everything. Around each box it is
//!    then pushed back to that box's back faces (`kernel/raster/uncover.rs`).
//! 3. The objects are swept from the light, as for a camera.
//!    Where the map's depth has a slope across it, they count as farther by what the filter spans.
//!
//! The mask needs no memory of its own: a texel with no receiver is one that the buffer still hides.
//!
//! So at each texel, an object that is dropped has no receiver within the radius, lies behind all that
//! it has, or lies behind a caster that stays. In none of these cases can it change how a receiver's
//! depth compares with the map's.

use glam::DVec4;

use super::camera::Camera;
use super::receivers::Receivers;
use super::view::{Occluders, Part, View};
use crate::culler::{Culler, Precision};
use crate::frustum::Frustum;
use crate::kernel::raster::data::{CELL_HEIGHT, CELL_WIDTH, MAX_SIZE, Rectangle};
use crate::occlusion::Occluder;
use crate::occlusion::budget::Policy;
use crate::occlusion::judge::{MARGIN, solid};
use crate::occlusion::list::list;
use crate::occlusion::outline::{Side, outline};
use crate::occlusion::view::{RasterView, Window};
use crate::store::layout::{Bounds, Layout};

/// A shadow map's allowance of work, beside a camera's. It has more occluders that pay. Tuned.
const SHARE: f32 = 1.5;

impl Culler {
    /// Finds the objects that `light`'s shadow map needs, for the shadows that show in `view`.
    ///
    /// `view` holds this frame's [`find_visible`](Self::find_visible) of the same `bounds`. `light` is the
    /// map's own camera: a sun's cascade, a spot light or a face of a point light. `radius` is how far the
    /// filter reaches, in texels. `occluder` is as for `find_visible`, but gives the sides that the shadow
    /// pass draws, and `None` for an object that the pass leaves out.
    ///
    /// If the light reaches no receiver there are no casters, and its pass can be skipped. The work on
    /// the receivers is done once for each frame of `view`, and several threads may share it.
    ///
    /// Prefer it to [`Frustum::extruded`]. For lights that have their own objects, or for cascades, see
    /// [`find_casters_for`](Self::find_casters_for).
    ///
    /// # Contract
    ///
    /// A *receiver* is a point of any object's surface that the camera shows, behind glass too. The map
    /// that is drawn from the casters alone tells lit from shaded just as the one drawn from all objects
    /// does: for every receiver, at every texel within `radius` of it, and under any bias that moves
    /// receivers toward the light. A texel centre at an edge may count either way, as a pixel centre does.
    ///
    /// - A spot or point light reaches no receiver beyond its far plane.
    /// - An object with a NaN or an infinity is a caster. It may also receive anywhere, so give a skinned mesh a finite box.
    /// - A bias along the normal moves a receiver sideways too. Add that to `radius`.
    /// - Lit fog has receivers everywhere, and a map that is kept over several frames has those of
    ///   other views. For both, cull with [`Frustum::extruded`] or the light's own frustum.
    ///
    /// # Panics
    ///
    /// If `view` is not a camera's view of as many objects as `bounds`, or `radius` is negative or a NaN.
    #[track_caller]
    pub fn find_casters<'a>(
        &self,
        view: &View,
        light: &Camera,
        radius: f32,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<&'a Occluder>,
        casters: &mut View,
    ) {
        let receivers = Receivers::new(view, &bounds);
        self.cast(
            receivers,
            light,
            radius,
            &bounds.layout(),
            &mut occluder,
            casters,
        );
    }

    /// [`find_casters`](Self::find_casters) among other objects than the camera's, or for only some of
    /// the receivers, under the same contract.
    ///
    /// Prefer `find_casters` unless each light has a list of its own, as with layers, or a map serves
    /// only part of the view, as a cascade does. For a map that several cameras share, unite their casters.
    ///
    /// # Panics
    ///
    /// If `radius` is negative or a NaN.
    #[track_caller]
    pub fn find_casters_for<'a>(
        &self,
        receivers: Receivers,
        light: &Camera,
        radius: f32,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<&'a Occluder>,
        casters: &mut View,
    ) {
        self.cast(
            receivers,
            light,
            radius,
            &bounds.layout(),
            &mut occluder,
            casters,
        );
    }

    #[track_caller]
    fn cast(
        &self,
        shown: Receivers,
        light: &Camera,
        radius: f32,
        layout: &Layout,
        occluder: Occluders,
        casters: &mut View,
    ) {
        assert!(
            radius >= 0.0,
            "a filter radius of {radius} texels is not 0 or more"
        );
        let margin = radius.min(MAX_SIZE as f32) + MARGIN;
        let (receivers, frustum) = (shown.pieces(self), shown.frustum);
        casters.begin(1, None);
        let (map, policy) = (
            light.shadow_map(),
            Policy::Pay {
                draw_cost: casters.draw_cost,
                share: SHARE,
            },
        );
        let Some(whole) = RasterView::new(&map, Window::whole(light.grid.size)) else {
            return self.cull_layout(light.frustum(), layout, &mut casters.visible);
        };
        let Part {
            sweep,
            candidates,
            marks,
            ..
        } = &mut casters.parts[0];
        let far = light
            .projection
            .far_plane()
            .filter(|_| whole.perspective && !light.depth_clamp);
        let reach = Frustum::around(whole.sides(margin.into()).into_iter().chain(far));
        let by_planes = self.with_precision(Precision::Planes);
        by_planes.cull_layout(&reach, &receivers.layout(), candidates);
        if let Some(volume) = shown.within {
            by_planes.refine(volume, &receivers.pieces, candidates);
        }
        marks.clear();
        marks.extend(receivers.anywhere.then(|| Rectangle::whole(&whole.grid)));
        list(self, &whole, &receivers.layout(), candidates, margin, marks);
        // A tap compares stored depths, so under a slope it may be shaded from behind its receiver.
        let lag = (whole.depth_slope * f64::from(margin)) as f32;
        for mark in marks.iter_mut() {
            mark.farthest = (mark.farthest - lag).max(0.0);
        }
        let Some(all) = marks.iter().copied().reduce(|a, b| a.union(&b)) else {
            return casters.visible.fill(layout.len(), false);
        };

        let start = [
            u32::from(all.columns[0]) * CELL_WIDTH as u32,
            u32::from(all.bands[0]) * CELL_HEIGHT as u32,
        ];
        let end = [
            u32::from(all.columns[1] + 1) * CELL_WIDTH as u32,
            u32::from(all.bands[1] + 1) * CELL_HEIGHT as u32,
        ];
        let size = [0, 1].map(|k| end[k].min(light.grid.size[k]) - start[k]);
        let Some(window) = RasterView::new(&map, Window { start, size }) else {
            return self.cull_layout(light.frustum(), layout, &mut casters.visible);
        };
        sweep.depths.reset(
            window.grid,
            if receivers.anywhere {
                0.0
            } else {
                f32::INFINITY
            },
        );
        for mark in marks.iter_mut().filter(|_| !receivers.anywhere) {
            mark.columns = mark.columns.map(|column| column - all.columns[0]);
            mark.bands = mark.bands.map(|band| band - all.bands[0]);
            if let Some(piece) = solid(&receivers.layout(), mark.index) {
                let mut outline = outline(&window, &piece, margin, Side::Back);
                outline.faces.iter_mut().for_each(|face| face.offset -= lag);
                self.raster.uncover(mark, &outline, &mut sweep.depths);
            }
        }

        let behind = (all.farthest > 0.0).then(|| window.nearer_than(all.farthest));
        // The window lies within the light's four sides, which come first among its planes.
        let own = light.frustum().exact().iter().skip(4).copied();
        let swept = whole
            .toward_light()
            .into_iter()
            .flat_map(|(direction, texel)| {
                // A texel within the radius lies at most this far from its receiver, at the same depth.
                let aside = DVec4::W * (f64::from(margin) * texel);
                frustum
                    .swept(direction.extend(0.0))
                    .map(move |plane| plane + aside)
            });
        self.cull_layout(
            &Frustum::around(own.chain(window.sides(0.0)).chain(behind).chain(swept)),
            layout,
            candidates,
        );
        sweep.list(self, &window, layout, candidates);
        sweep.prune(self);
        sweep.run(
            self,
            &window,
            layout,
            &mut |index| Some((occluder(index)?, None)),
            policy,
        );
        casters.gather(layout.len());
    }
}
