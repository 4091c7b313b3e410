//! Why an object is not in a view.

use core::fmt;

use super::view::View;
use crate::check::check_index;
use crate::culler::Culler;
use crate::frustum::Verdict;
use crate::kernel::raster::data::Rectangle;
use crate::occlusion::Occluder;
use crate::occlusion::judge::{Judge, solid};
use crate::occlusion::list::Lister;
use crate::occlusion::sweep::Sweep;
use crate::occlusion::viewport::Viewport;
use crate::query::visibility::Visibility;
use crate::store::layout::{Bounds, Layout};

/// Why an object is in a view or not, from [`Culler::explain`]. `Display` says it in words.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Reason {
    /// It is in the view.
    Kept,
    /// A mask leaves it out.
    Masked,
    /// It misses the camera's frustum. The verdict tells beyond which plane: the camera's own six, or four
    /// under a depth clamp, and then its clip planes.
    Outside(Verdict),
    /// It is behind other objects.
    #[non_exhaustive]
    Hidden {
        /// The one that hides it. Of several that do so together, the last from front to back.
        by: usize,
    },
    /// It can change no sample that counts: in a light's view, it shades no receiver.
    Unneeded,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Kept => f.write_str("kept: it is in the view"),
            Self::Masked => f.write_str("dropped: a mask leaves it out"),
            Self::Outside(verdict) => verdict.fmt(f),
            Self::Hidden { by } => write!(f, "dropped: object {by} hides it"),
            Self::Unneeded => {
                f.write_str("dropped: it can change no sample, or shades no receiver")
            }
        }
    }
}

impl Culler {
    /// Tells why the object at `index` is in `view` or not. Pass what the view was found with.
    ///
    /// It is for debugging: it allocates, and draws the occluders again, one by one.
    ///
    /// # Panics
    ///
    /// If `view` holds no frame of as many objects as `bounds`, or `index` is out of range.
    #[track_caller]
    pub fn explain<'a>(
        &self,
        view: &View,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<&'a Occluder>,
        index: usize,
    ) -> Reason {
        let layout = bounds.layout();
        let frustum = view.camera().frustum();
        layout.check_result(view.visible.len());
        check_index(index, layout.len());
        if view.visible.contains(index) {
            return Reason::Kept;
        }
        let mut alone = Visibility::from_iter((0..layout.len()).map(|i| i == index));
        layout.clear_masked(&mut alone);
        if !alone.contains(index) {
            return Reason::Masked;
        }
        self.refine_layout(frustum, &layout, &mut alone);
        if !alone.contains(index) {
            let verdict = layout.read(index as u32, |source, at| frustum.judge(source.solid(at)));
            return Reason::Outside(verdict);
        }
        let hider = self.find_hider(view, &layout, &alone, &mut occluder);
        hider.map_or(Reason::Unneeded, |by| Reason::Hidden { by })
    }

    /// Draws the view's objects that lie over the one in `alone`, until that is hidden.
    fn find_hider<'a>(
        &self,
        view: &View,
        layout: &Layout,
        alone: &Visibility,
        occluder: &mut dyn FnMut(usize) -> Option<&'a Occluder>,
    ) -> Option<usize> {
        let camera = view.camera();
        let is_light = view.casting.is_some();
        let picture = if is_light {
            camera.shadow_map()
        } else {
            camera.picture()
        };
        let viewport = Viewport::whole(&picture)?;
        let mut rectangles = Vec::new();
        let mut lister = Lister::new(self, &viewport);
        lister.list(layout, alone, &mut rectangles);
        let object = rectangles.pop()?;
        lister.list(layout, &view.visible, &mut rectangles);
        rectangles.retain(|other| overlap(other, &object) > 0 && other.nearest >= object.farthest);
        rectangles.sort_by(|a, b| b.nearest.total_cmp(&a.nearest));

        let mut sweep = Sweep::default();
        sweep.reset(viewport.grid, 0.0);
        let mut drawn = Vec::new();
        for other in rectangles {
            let (aabb, transform) = layout.read(other.index, |source, at| source.object(at));
            let Some(mesh) = occluder(other.index as usize).filter(|mesh| mesh.suits(&aabb)) else {
                continue;
            };
            sweep.draw_all(self, &viewport, mesh, &transform);
            let judge = Judge::new(self, &viewport, &sweep.depths);
            if !judge.test(&object, || solid(layout, object.index)).shows() {
                return Some(other.index as usize);
            }
            drawn.push(other);
        }
        // A masked buffer depends on the order of drawing, so the view's may have hidden a little more.
        let widest = drawn
            .into_iter()
            .max_by_key(|other| overlap(other, &object));
        widest
            .filter(|_| !is_light)
            .map(|other| other.index as usize)
    }
}

/// The cells that two rectangles share.
fn overlap(a: &Rectangle, b: &Rectangle) -> u32 {
    let shared =
        |a: [u16; 2], b: [u16; 2]| u32::from((a[1].min(b[1]) + 1).saturating_sub(a[0].max(b[0])));
    shared(a.columns, b.columns) * shared(a.bands, b.bands)
}
