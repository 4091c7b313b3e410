//! Which occluders are worth drawing.
//!
//! An occluder's *benefit* is how many objects it might still hide: for each *target*, an object behind it that is not
//! tested yet, the share of its rectangle that the occluder's overlaps. Its *cost* follows from its
//! polygons and its area. It is drawn if its benefit for each unit of cost reaches the *price*.
//!
//! The price starts at nothing and rises steeply with the work done so far. So a small scene is drawn
//! whole, a wall in front of many objects is drawn however late it comes, and no frame runs far past its
//! allowance for the sake of a few draws. Work is counted and never timed, so the answer depends on the
//! arguments alone. Its unit is about a nanosecond of AVX2 on Zen 3.
//!
//! All constants here are tuned, on the scenes of `docs/speed.md`. None bears on safety.

use crate::kernel::raster::Raster;
use crate::kernel::raster::data::{
    CELL_HEIGHT, CELL_WIDTH, Depths, Filled, MAX_TARGETS, Rectangle, Targets,
};

/// The work of placing an occluder or opening a node, which mostly waits for memory.
pub(super) const PLACING: f32 = 500.0;
/// The work of taking a polygon to the screen, and of clipping one.
pub(super) const POLYGON: f32 = 10.0;
pub(super) const CLIPPING: f32 = 150.0;
/// The work of filling a strip, and a vector of cells in it.
const STRIP: f32 = 22.0;
const VECTOR: f32 = 4.0;
/// The work of making an outline and testing it.
const PROBE: f32 = 350.0;
/// What drawing is expected to take: for each polygon, for each cell of the rectangle, and for each
/// unit of the edges' length, which goes as the root of the two counts' product.
const FOR_A_POLYGON: f32 = 36.0;
const FOR_A_CELL: f32 = 0.15;
const FOR_EDGES: f32 = 8.0;
/// A node is weighed as if it had at most this many polygons. Only some parts of a larger one may be
/// drawn, and each is weighed again.
const MOST_WEIGHED: usize = 256;

/// Until this much work is done, all is drawn.
const FREE: f32 = 20e3;
/// The price is in objects for each unit of work. It rises from nothing to `BASE_PRICE` over the first
/// [`EARLY`] share of the allowance, and `PRICE * (spent / ALLOWANCE)⁴` is added to that.
const EARLY: f32 = 0.25;
const BASE_PRICE: f32 = 2e-4;
const PRICE: f32 = 1e-3;
const ALLOWANCE: f32 = 320e3;
/// What the test of an outline is worth, in objects. It is over one, as an object that is kept
/// untested costs further work.
const PROBE_BENEFIT: f32 = 10.0;
/// What a node or a leaf that is not opened yet counts for, in objects.
const GROUP_BENEFIT: f32 = 64.0;
/// Once so many allowances are spent, an occluder within so few cells is not weighed. Down a long street such specks
/// all overlap, so each seems to hide many, but it seldom covers even one cell. This saves a tenth of the frame there.
const SPECK_AFTER: f32 = 1.6;
const SPECK: f32 = 4.0;

/// A sample misses most objects behind a small occluder. So this share of those that it stands for
/// count as spread evenly over the screen.
const SPREAD_SHARE: f32 = 0.25;
/// Once under this share of a sample still shows, the hidden objects are taken out of the list.
const SPARSE: f32 = 0.15;
/// An occluder is in front of a target only by more than the margins of both, as a share of nearness.
const IN_FRONT: f32 = 1.0 + 1e-5;

/// How much a sweep may spend on occluders.
#[derive(Clone, Copy)]
pub(crate) struct Effort {
    /// What a draw costs, as a multiple of the usual.
    pub(crate) draw_cost: f32,
    /// The sweep's share of the usual allowance.
    pub(crate) share: f32,
    /// What has fewer pixels for each triangle is not drawn, at any cost.
    pub(crate) min_pixels: f32,
    /// Once it has kept so many objects and dropped few, with no occluder among them, it may keep the rest untested.
    pub(crate) patience: usize,
}

impl Effort {
    /// Every occluder is drawn.
    pub(crate) const ALL: Self = Self {
        draw_cost: f32::INFINITY,
        share: 1.0,
        min_pixels: 0.0,
        patience: usize::MAX,
    };
}

#[derive(Clone)]
pub(super) struct Budget {
    effort: Effort,
    /// The work done so far.
    pub(super) spent: f32,
    targets: Box<Targets>,
    /// The targets are taken anew once fewer objects than this are left.
    resample_under: usize,
    /// An entry with an index from here on is a group.
    objects: usize,
}

impl Default for Budget {
    fn default() -> Self {
        let none = [0.0; MAX_TARGETS];
        let targets = Targets {
            left: none,
            right: none,
            top: none,
            bottom: none,
            nearness: none,
            weight: none,
            len: 0,
            spread: 0.0,
        };
        Self {
            effort: Effort::ALL,
            spent: 0.0,
            targets: Box::new(targets),
            resample_under: 0,
            objects: 0,
        }
    }
}

impl Budget {
    /// Starts a frame.
    pub(super) fn start(&mut self, effort: Effort, objects: usize) {
        self.effort = effort;
        self.spent = 0.0;
        self.objects = objects;
        self.forget_targets();
    }

    /// Has the targets taken anew before the next occluder is weighed.
    pub(super) fn forget_targets(&mut self) {
        // At no cost, and at an infinite one, the targets decide nothing.
        self.resample_under = if self.effort.draw_cost.is_normal() {
            usize::MAX
        } else {
            0
        };
    }

    pub(super) fn charge(&mut self, filled: Filled) {
        self.spent += STRIP * filled.strips as f32 + VECTOR * filled.vectors as f32;
    }

    /// Takes the objects from `next` on as the targets. Of many it takes an even sample, and another
    /// whenever half of them are gone or the buffer has `changed` much.
    #[inline]
    pub(super) fn update_targets(
        &mut self,
        raster: &dyn Raster,
        depths: &Depths,
        objects: &mut Vec<Rectangle>,
        next: usize,
        changed: bool,
    ) {
        if objects.len() - next < self.resample_under || changed && self.resample_under > 0 {
            // Once most are hidden, a sample has few targets left, and testing them all wastes little.
            if self.sample(raster, depths, &objects[next..]) < SPARSE
                && objects.len() - next > MAX_TARGETS
            {
                let len = raster.keep_shown(depths, &mut objects[next..]);
                objects.truncate(next + len);
                self.sample(raster, depths, &objects[next..]);
            }
            let left = objects.len() - next;
            self.resample_under = if left > MAX_TARGETS { left / 2 } else { 0 };
        }
    }

    /// Returns the share of the sample that is not hidden.
    fn sample(&mut self, raster: &dyn Raster, depths: &Depths, objects: &[Rectangle]) -> f32 {
        let targets = &mut *self.targets;
        let step = objects.len().div_ceil(MAX_TARGETS).max(1);
        let mut sample = [Rectangle::default(); MAX_TARGETS];
        let mut taken = 0;
        for &object in objects.iter().skip(step / 2).step_by(step) {
            sample[taken] = object;
            taken += 1;
        }
        let len = raster.keep_shown(depths, &mut sample[..taken]);
        targets.len = len as u32;
        targets.nearness = [f32::INFINITY; MAX_TARGETS];
        for (i, object) in sample[..len].iter().enumerate() {
            targets.left[i] = object.columns[0].into();
            targets.right[i] = f32::from(object.columns[1]) + 1.0;
            targets.top[i] = object.bands[0].into();
            targets.bottom[i] = f32::from(object.bands[1]) + 1.0;
            targets.nearness[i] = object.nearest * IN_FRONT;
            let is_group = object.index as usize >= self.objects;
            let count = if is_group { GROUP_BENEFIT } else { 1.0 };
            targets.weight[i] = count * step as f32 / object.cells();
        }
        targets.spread = SPREAD_SHARE * (step - 1) as f32 / Rectangle::whole(depths.grid()).cells();
        len as f32 / taken as f32
    }

    /// Whether to test an object by its outline, which is then counted.
    #[inline]
    pub(super) fn probes(&mut self) -> bool {
        let pays = self.effort.draw_cost * PROBE_BENEFIT > self.price() * PROBE;
        self.spent += if pays { PROBE } else { 0.0 };
        pays
    }

    /// The work so far, in allowances.
    #[inline]
    fn used(&self) -> f32 {
        self.spent / (self.effort.share * ALLOWANCE)
    }

    #[inline]
    fn price(&self) -> f32 {
        let used = self.used();
        BASE_PRICE * (used / EARLY).clamp(f32::EPSILON, 1.0) + PRICE * (used * used) * (used * used)
    }

    /// The most work that an occluder within `rectangle` is worth.
    #[inline]
    pub(super) fn worth(&self, raster: &dyn Raster, rectangle: &Rectangle) -> f32 {
        let draw_cost = self.effort.draw_cost;
        if !draw_cost.is_normal() {
            return draw_cost;
        }
        if self.used() > SPECK_AFTER && rectangle.cells() <= SPECK {
            return 0.0;
        }
        let worth = draw_cost * raster.benefit(&self.targets, rectangle) / self.price();
        worth.max(FREE - self.spent)
    }

    /// Whether to draw so many polygons, or triangles, within a `rectangle` that is `worth` so much.
    #[inline]
    pub(super) fn pays(
        &self,
        worth: f32,
        rectangle: &Rectangle,
        polygons: usize,
        triangles: f32,
    ) -> bool {
        let cells = rectangle.cells();
        let polygons = polygons.min(MOST_WEIGHED) as f32;
        let cost = PLACING
            + FOR_A_POLYGON * polygons
            + FOR_A_CELL * cells
            + FOR_EDGES * (polygons * cells).sqrt();
        worth >= cost
            && cells * (CELL_WIDTH * CELL_HEIGHT) as f32 >= self.effort.min_pixels * triangles
    }
}
