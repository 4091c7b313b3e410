//! The walk through a view's objects, from front to back.
//!
//! 1. Each candidate gets a rectangle on the screen, and those are sorted by their nearest point.
//! 2. In that order, an object that the buffer hides is dropped. One that shows is kept, and its
//!    occluder is drawn if that pays (`budget.rs`).
//! 3. The objects that were kept are tested once more, since what was drawn later may hide them.
//!
//! An object is dropped only by a test against a buffer that holds real occluders, so neither the order
//! nor the choice of occluders can lose one. In step 3 the buffer holds an object's own occluder too.
//! That cannot hide it while it lies within the box, as equal depth hides nothing. If it may stick out,
//! the box around the occluder must be hidden as well.

use glam::Mat4;

use super::budget::{Budget, PLACING, Policy};
use super::draw::{Painter, Workspace};
use super::judge::{Judge, MARGIN, holds};
use super::list::{Lister, list};
use super::occluder::{Fit, Occluder};
use super::order::sort;
use super::view::RasterView;
use crate::culler::Culler;
use crate::kernel::raster::data::{Depths, Rectangle, Sight};
use crate::query::visibility::Visibility;
use crate::shape::Solid;
use crate::store::layout::Layout;

/// The coarse level is made anew after this much work, if more than so many objects are left. Tuned.
const COARSEN_AFTER: f32 = 60e3;
const COARSEN_FOR: usize = 64;
/// This bit of a shown object's index says that its occluder was drawn, and may stick out of its box.
const PROTRUDES: u32 = 1 << 31;

/// An object's occluder, and its transform unless that is the object's own.
pub(crate) type Occluders<'a, 'o> =
    &'a mut dyn FnMut(usize) -> Option<(&'o Occluder, Option<Mat4>)>;

/// An object that stays.
pub(crate) struct Shown {
    pub(crate) index: usize,
    pub(crate) nearest: f32,
    /// Whether the buffer holds an occluder of it that may stick out of its box.
    pub(crate) protrudes: bool,
}

/// A depth buffer, and all the memory that a walk needs.
#[derive(Clone, Default)]
pub(crate) struct Sweep {
    pub(crate) depths: Depths,
    /// The candidates in order of index, and later those that show.
    listed: Vec<Rectangle>,
    /// The candidates from front to back.
    sorted: Vec<Rectangle>,
    /// Where each of those that show was seen.
    sights: Vec<Sight>,
    buckets: Vec<u32>,
    budget: Budget,
    workspace: Box<Workspace>,
}

impl Sweep {
    /// Makes room for all of a scene of usual size, so that no later camera makes the memory grow.
    pub(crate) fn reserve(&mut self, objects: usize) {
        for list in [&mut self.listed, &mut self.sorted] {
            list.reserve(objects.min(1 << 20).saturating_sub(list.len()));
        }
        self.sights
            .reserve(objects.min(1 << 20).saturating_sub(self.sights.len()));
        self.workspace.reserve();
    }

    /// Lists those `candidates` that come near the screen.
    pub(crate) fn list(
        &mut self,
        culler: &Culler,
        view: &RasterView,
        layout: &Layout,
        candidates: &Visibility,
    ) {
        self.listed.clear();
        list(culler, view, layout, candidates, MARGIN, &mut self.listed);
    }

    pub(crate) fn listed(&self) -> impl Iterator<Item = usize> {
        self.listed.iter().map(|object| object.index as usize)
    }

    /// Drops those listed objects whose rectangles the buffer hides already.
    pub(crate) fn prune(&mut self, culler: &Culler) {
        culler.raster.coarsen(&mut self.depths);
        let len = culler.raster.keep_shown(&self.depths, &mut self.listed);
        self.listed.truncate(len);
    }

    /// The result of [`run`](Self::run).
    pub(crate) fn shown(&self) -> impl Iterator<Item = Shown> {
        self.listed.iter().map(|object| Shown {
            index: (object.index & !PROTRUDES) as usize,
            nearest: object.nearest,
            protrudes: object.index & PROTRUDES != 0,
        })
    }

    /// Walks through the listed objects.
    pub(crate) fn run(
        &mut self,
        culler: &Culler,
        view: &RasterView,
        layout: &Layout,
        occluders: Occluders,
        policy: Policy,
    ) {
        let Self {
            depths,
            listed: shown,
            sorted,
            sights,
            buckets,
            budget,
            workspace,
        } = self;
        sort(shown, sorted, buckets);
        shown.clear();
        sights.clear();
        budget.start(policy);
        workspace.clear();
        // `occlude` leaves the frustum to its caller, so it keeps what is off the screen.
        let judge = Judge {
            raster: culler.raster,
            view,
            layout,
            keeps_unseen: !budget.weighs(),
        };
        let mut painter = Painter {
            raster: culler.raster,
            view,
            depths,
            budget,
            workspace,
        };

        let (mut next, mut stale) = (0, 0);
        let mut coarsened = 0.0;
        loop {
            let left = sorted.len() - next;
            let changed = painter.budget.spent - coarsened > COARSEN_AFTER && left > COARSEN_FOR;
            if changed {
                culler.raster.coarsen(painter.depths);
                coarsened = painter.budget.spent;
            }
            painter
                .budget
                .aim(culler.raster, painter.depths, sorted, next, changed);
            next += culler.raster.count_hidden(painter.depths, &sorted[next..]);
            if painter.open_branch(sorted.get(next).map_or(0.0, |object| object.nearest)) {
                stale = shown.len();
                continue;
            }
            let Some(&(mut object)) = sorted.get(next) else {
                break;
            };
            next += 1;
            let Some(sight) = judge.sight(painter.depths, &object, || painter.budget.probes())
            else {
                continue;
            };
            sights.push(sight);
            // Asking for an occluder often misses the cache.
            let worth = painter.budget.worth(culler.raster, &object);
            if worth > PLACING
                && let Some((occluder, transform)) = occluders(object.index as usize)
                && !occluder.is_empty()
                && painter.pays(worth, occluder, occluder.root(), &object)
            {
                let (transform, fit) = match transform {
                    Some(given) => (given, Fit::Protrudes),
                    None => {
                        let (aabb, own) = layout.read(object.index, |source, at| source.object(at));
                        (own, occluder.fit(&aabb))
                    }
                };
                if fit != Fit::Misplaced {
                    painter.draw(occluder, &transform);
                }
                object.index |= if fit == Fit::Protrudes { PROTRUDES } else { 0 };
                stale = shown.len() + 1;
            }
            shown.push(object);
        }
        workspace.clear();

        let mut place = 0;
        shown.retain(|object| {
            place += 1;
            place > stale
                || holds(depths, sights[place - 1])
                || still_shows(&judge, depths, object, occluders)
        });
    }

    /// Draws all of one occluder.
    pub(crate) fn draw_all(
        &mut self,
        culler: &Culler,
        view: &RasterView,
        occluder: &Occluder,
        transform: &Mat4,
    ) {
        let Self {
            depths,
            budget,
            workspace,
            ..
        } = self;
        budget.start(Policy::MinPixels(0.0));
        workspace.clear();
        let mut painter = Painter {
            raster: culler.raster,
            view,
            depths,
            budget,
            workspace,
        };
        if !occluder.is_empty() {
            painter.draw(occluder, transform);
        }
        while painter.open_branch(0.0) {}
        workspace.clear();
    }

    /// Clears the bits of the objects that the buffer hides.
    pub(crate) fn refine(
        &self,
        culler: &Culler,
        view: &RasterView,
        layout: &Layout,
        visible: &mut Visibility,
    ) {
        let judge = Judge {
            raster: culler.raster,
            view,
            layout,
            keeps_unseen: true,
        };
        let mut lister = Lister::new(culler, view, layout, visible, MARGIN);
        while let Some(objects) = lister.next(visible) {
            for object in objects
                .iter()
                .filter(|object| judge.hides(&self.depths, object))
            {
                visible.set(object.index as usize, false);
            }
        }
    }
}

/// For an object whose own occluder may be in the buffer.
fn still_shows(judge: &Judge, depths: &Depths, object: &Rectangle, occluders: Occluders) -> bool {
    let index = object.index & !PROTRUDES;
    let mut occluder_shows = || {
        let (occluder, transform) = occluders(index as usize)?;
        let transform =
            transform.unwrap_or_else(|| judge.layout.read(index, |source, at| source.object(at).1));
        Some(judge.sees(
            depths,
            &Solid::from_aabb(occluder.bounds(), &transform).ok()?,
        ))
    };
    !judge.hides(depths, &Rectangle { index, ..*object })
        || object.index & PROTRUDES != 0 && occluder_shows().unwrap_or(true)
}
