//! The shadow casters whose shadows can be seen.
//!
//! The idea is that of Bittner, Mattausch, Silvennoinen and Wimmer, "Shadow Caster Culling for Efficient
//! Shadow Mapping" (I3D 2011): a mask of the receivers, in the light's view. Here the mask is the depth
//! buffer itself.
//!
//! 1. The boxes around the camera's receivers (`receivers.rs`) get rectangles on the shadow map, wider by
//!    the filter's radius. The rest of the work keeps to a window around those.
//! 2. The window's buffer starts infinitely near, so that it hides everything. Around each box it is
//!    then pushed back to that box's back faces (`mask.rs`).
//! 3. The objects are swept from the light, as for a camera.
//!    Where the map's depth has a slope across it, they count as farther by what the filter spans.
//!
//! A texel with no receiver is one that the buffer still hides.
//!
//! So at each texel, an object that is dropped has no receiver within the radius, lies behind all that
//! it has, or lies behind a caster that stays. In none of these cases can it change how a receiver's
//! depth compares with the map's.

use glam::DVec4;

use super::camera::Camera;
use super::mask::Mask;
use super::receivers::{Pieces, Receivers};
use super::view::{Pane, View};
use super::visible::Occluders;
use crate::culler::{Culler, Precision};
use crate::frustum::Frustum;
use crate::kernel::raster::data::{CELL_HEIGHT, CELL_WIDTH, MAX_SIZE, Outline, Rectangle};
use crate::occlusion::Occluder;
use crate::occlusion::budget::Effort;
use crate::occlusion::judge::solid;
use crate::occlusion::list::Lister;
use crate::occlusion::outline::{Side, outline};
use crate::occlusion::sweep::{Scene, Sweep};
use crate::occlusion::viewport::{MARGIN, Viewport, Window};
use crate::store::layout::{Bounds, Layout};

/// A shadow map's allowance of work beside a camera's, if it has at least `MANY` candidates that may shade a
/// receiver. With fewer it has that much less. Tuned.
const SHARE: f32 = 1.5;
const MANY: f32 = 300.0;
/// What a draw into a map costs, beside one for a camera: it has only depth to write. Tuned.
const DRAW_COST: f32 = 0.3;
/// See [`Effort::patience`]. Tuned.
const PATIENCE: usize = 1 << 14;

impl Culler {
    /// Finds the objects that `light`'s shadow map needs, for the shadows that show in `view`.
    ///
    /// `view` holds this frame's [`find_visible`](Self::find_visible) of the same `bounds`. `light` is the
    /// map's own camera: a sun's cascade, a spot light or a face of a point light. `radius` is how far the
    /// filter reaches, in texels. `occluder` is as for `find_visible`, but gives the sides and the level
    /// that the shadow pass draws. Leave out what that pass does, by [`Bounds::only`].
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
    /// - The receivers are what `view` shows, whatever mask `bounds` has here. So an object may receive and not
    ///   cast, or cast and not be drawn. Keep a sky box out of `view`, or it is a receiver.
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
        casters.visible.fill(layout.len(), false);
        casters.begin(light);
        let Some(map) = Map::new(light, radius) else {
            return self.cast_all(light, layout, casters);
        };
        let pieces = shown.pieces(self);
        let Some(all) = map.list_receivers(self, &pieces, shown.within, casters) else {
            casters.casting = Some(Frustum::around([-DVec4::W]));
            return;
        };
        let Some(viewport) = map.viewport_around(&all) else {
            return self.cast_all(light, layout, casters);
        };
        let volume = map.volume(&viewport, &all, shown.frustum);
        let usual = casters.effort(1.0);
        let (Pane { viewport, sweep }, mask) = casters.add_masked_pane(viewport);
        let scene = Scene {
            culler: self,
            viewport,
            layout,
            volume: &volume,
        };
        sweep.list(scene);
        map.mark(scene, &pieces, &all, mask, sweep);
        sweep.prune(self);
        let effort = map_effort(usual, sweep.candidates(scene));
        sweep.run(scene, &mut |index| Some((occluder(index)?, None)), effort);
        casters.gather();
        casters.casting = Some(volume);
    }

    /// The fallback, which is always right: all that is in the light's own frustum.
    fn cast_all(&self, light: &Camera, layout: &Layout, casters: &mut View) {
        self.cull_layout(light.frustum(), layout, &mut casters.visible);
        casters.casting = Some(light.frustum().clone());
    }
}

/// What a map with so many `candidates` may spend, where a camera would have the `usual`.
fn map_effort(usual: Effort, candidates: usize) -> Effort {
    Effort {
        draw_cost: DRAW_COST * usual.draw_cost,
        share: SHARE * ((candidates + 1) as f32 / MANY).min(1.0),
        patience: if usual.draw_cost.is_finite() {
            PATIENCE
        } else {
            usual.patience
        },
        ..usual
    }
}

/// A shadow map, and its filter.
struct Map<'a> {
    light: &'a Camera,
    whole: Viewport,
    /// A texel may shade the receivers within so many others.
    reach: f32,
    /// A tap compares stored depths, so under a slope it may be shaded from this far behind its receiver.
    lag: f32,
}

impl<'a> Map<'a> {
    /// `None` if the light's matrix is too nearly singular.
    fn new(light: &'a Camera, radius: f32) -> Option<Self> {
        let whole = Viewport::whole(&light.shadow_map())?;
        let reach = radius.min(MAX_SIZE as f32) + MARGIN;
        Some(Self {
            light,
            reach,
            lag: (whole.depth_slope * f64::from(reach + light.margin)) as f32,
            whole,
        })
    }

    /// Step 1. Lists the marks, and returns the rectangle around them if there are any.
    fn list_receivers(
        &self,
        culler: &Culler,
        pieces: &Pieces,
        within: Option<&Frustum>,
        casters: &mut View,
    ) -> Option<Rectangle> {
        let candidates = &mut casters.candidates;
        let marks = &mut casters.mask.marks;
        let has_range = self.whole.perspective && !self.light.depth_clamp;
        let far = self.light.projection.far_plane().filter(|_| has_range);
        let lit = Frustum::around(self.whole.sides(self.reach.into()).into_iter().chain(far));
        let by_planes = culler.with_precision(Precision::Planes);
        by_planes.cull_layout(&lit, &pieces.layout(), candidates);
        if let Some(volume) = within {
            by_planes.refine_layout(volume, &pieces.layout(), candidates);
        }
        marks.clear();
        marks.extend(pieces.anywhere.then(|| Rectangle::whole(&self.whole.grid)));
        Lister::with_margin(culler, &self.whole, self.reach).list(
            &pieces.layout(),
            candidates,
            marks,
        );
        for mark in marks.iter_mut() {
            mark.farthest = (mark.farthest - self.lag).max(0.0);
        }
        marks.iter().copied().reduce(|a, b| a.union(&b))
    }

    fn viewport_around(&self, all: &Rectangle) -> Option<Viewport> {
        let pixels = |cells: [u16; 2], side: usize, end: u32| {
            let start = u32::from(cells[0]) * side as u32;
            (
                start,
                (u32::from(cells[1] + 1) * side as u32).min(end) - start,
            )
        };
        let (left, width) = pixels(all.columns, CELL_WIDTH, self.light.grid.size[0]);
        let (top, height) = pixels(all.bands, CELL_HEIGHT, self.light.grid.size[1]);
        let window = Window {
            start: [left, top],
            size: [width, height],
        };
        Viewport::new(&self.light.shadow_map(), window)
    }

    /// Step 2, for marks within the rectangle `all`, which is the scene's window.
    fn mark(
        &self,
        scene: Scene,
        pieces: &Pieces,
        all: &Rectangle,
        mask: &mut Mask,
        sweep: &mut Sweep,
    ) {
        if pieces.anywhere {
            return sweep.reset(scene.viewport.grid, 0.0);
        }
        for mark in &mut mask.marks {
            mark.columns = mark.columns.map(|column| column - all.columns[0]);
            mark.bands = mark.bands.map(|band| band - all.bands[0]);
        }
        let back_faces = |mark: &Rectangle| {
            solid(&pieces.layout(), mark.index).map_or(Outline::EVERYWHERE, |piece| {
                let mut outline = outline(scene.viewport, &piece, self.reach, Side::Back);
                outline
                    .faces
                    .iter_mut()
                    .for_each(|face| face.offset -= self.lag);
                outline
            })
        };
        mask.paint(
            scene.culler,
            sweep.candidates(scene),
            back_faces,
            scene.viewport.grid,
            &mut sweep.depths,
        );
    }

    /// The volume that holds every caster for the receivers within `all`, which lie in the volume `shown`.
    fn volume(&self, viewport: &Viewport, all: &Rectangle, shown: &Frustum) -> Frustum {
        // The window lies within the light's four sides, which come first among its planes.
        let own = self.light.frustum().exact().iter().skip(4).copied();
        let sides = viewport.sides(self.light.margin.into());
        let behind = (all.farthest > 0.0).then(|| viewport.nearer_than(all.farthest));
        let swept = self
            .whole
            .toward_light()
            .into_iter()
            .flat_map(|(direction, texel)| {
                // A texel within the radius lies at most this far from its receiver, at the same depth.
                let aside = DVec4::W * (f64::from(self.reach + self.light.margin) * texel);
                shown
                    .swept(direction.extend(0.0))
                    .map(move |plane| plane + aside)
            });
        Frustum::around(own.chain(sides).chain(behind).chain(swept))
    }
}
