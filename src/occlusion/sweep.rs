//! The walk through a view's objects, from front to back.
//!
//! 1. `list`: each candidate gets a rectangle on the screen. A large store lists its nodes instead (`groups.rs`).
//! 2. `enqueue`: those are sorted by their nearest point.
//! 3. `visit`: in that order, an object that the buffer hides is dropped. One that shows is kept, and its
//!    occluder is drawn if that pays (`budget.rs`). A group that shows is opened with the next few, in a *wave*,
//!    and what they hold joins the queue.
//! 4. `retest`: the objects that were kept are tested once more, since what was drawn later may hide them.
//!
//! An object is dropped only by a test against a buffer that holds real occluders, so neither the order
//! nor the choice of occluders can lose one. In step 4 the buffer holds an object's own occluder too.
//! That cannot hide it while it lies within the box, as equal depth hides nothing. If it may stick out,
//! the box around the occluder must be hidden as well.

use glam::Mat4;

use super::budget::{Budget, Effort, PLACING};
use super::draw::{Painter, Workspace};
use super::groups::Groups;
use super::judge::{ALWAYS, Judge, solid};
use super::list::Lister;
use super::occluder::{Fit, Occluder};
use super::order::sort;
use super::viewport::Viewport;
use crate::culler::Culler;
use crate::frustum::Frustum;
use crate::kernel::raster::data::{Depths, Grid, Rectangle, Sight};
use crate::query::visibility::Visibility;
use crate::shape::Solid;
use crate::store::layout::Layout;

/// The coarse level is made anew after this much work, if more than so many objects are left. Tuned.
const COARSEN_AFTER: f32 = 60e3;
const COARSEN_FOR: usize = 64;
/// A wave makes at least so many entries, if there are groups for that. Each sorts all that wait again. Tuned.
const WAVE: usize = 1024;
/// After so many objects in a row with no occluder, the next most likely has none either. Tuned.
const BARE: usize = 8;
/// A camera's lists start with room for so many objects, so that in a usual scene no later frame makes them grow.
const USUAL: usize = 4096;

/// An object's occluder, and its transform unless that is the object's own.
pub(crate) type Occluders<'a, 'o> =
    &'a mut dyn FnMut(usize) -> Option<(&'o Occluder, Option<Mat4>)>;

/// What is swept, and through which window.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub(crate) culler: &'a Culler,
    pub(crate) viewport: &'a Viewport,
    pub(crate) layout: &'a Layout<'a>,
    /// No object outside it is a candidate.
    pub(crate) volume: &'a Frustum,
}

/// What is known of an object that is not hidden.
#[derive(Clone, Copy)]
pub(crate) struct Note {
    /// Where it was seen. It may be off the screen, and then does not show.
    pub(crate) sight: Sight,
    /// Whether the buffer holds an occluder of it that may stick out of its box.
    pub(crate) protrudes: bool,
    /// Whether an earlier window of the picture shows it too.
    pub(crate) repeated: bool,
}

/// A depth buffer, and all the memory that a walk needs.
#[derive(Clone, Default)]
pub(crate) struct Sweep {
    pub(crate) depths: Depths,
    /// The candidates that are not yet sorted.
    listed: Vec<Rectangle>,
    /// From front to back: an object for each note, a gap, and from `next` on those that wait.
    queue: Vec<Rectangle>,
    notes: Vec<Note>,
    next: usize,
    /// How many objects were kept before the last occluder was drawn.
    kept_early: usize,
    /// How many objects in a row have been found to have no occluder.
    bare: usize,
    /// How many entries were found hidden in their turn.
    skipped: usize,
    /// The work that was done when the coarse level was last made.
    coarsened_at: f32,
    groups: Groups,
    buckets: Vec<u32>,
    budget: Budget,
    workspace: Box<Workspace>,
}

impl Sweep {
    /// Empties it, and gives every sample of `grid` this `nearness`.
    pub(crate) fn reset(&mut self, grid: Grid, nearness: f32) {
        self.depths.reset(grid, nearness);
        self.notes.clear();
    }

    /// Makes room for a camera's view of so many objects.
    pub(crate) fn reserve(&mut self, objects: usize) {
        let room = objects.min(USUAL);
        self.listed.reserve(room.saturating_sub(self.listed.len()));
        self.queue.reserve(room.saturating_sub(self.queue.len()));
        self.notes.reserve(room.saturating_sub(self.notes.len()));
        self.workspace.reserve();
    }

    /// Lists the objects in the scene's volume.
    pub(crate) fn list(&mut self, scene: Scene) {
        self.listed.clear();
        self.groups.list(scene, &mut self.listed);
    }

    /// Lists the `chosen` objects instead, whatever the volume, and returns those that come near the screen.
    pub(crate) fn list_chosen(&mut self, scene: Scene, chosen: &Visibility) -> &[Rectangle] {
        self.listed.clear();
        Lister::new(scene.culler, scene.viewport).list(scene.layout, chosen, &mut self.listed);
        &self.listed
    }

    /// Roughly how many objects are listed.
    pub(crate) fn candidates(&self, scene: Scene) -> usize {
        let count = |entry| {
            scene
                .group(entry)
                .map_or(1, |group| self.groups.objects(group))
        };
        self.listed.iter().map(count).sum()
    }

    /// Drops those listed objects whose rectangles the buffer hides already.
    pub(crate) fn prune(&mut self, culler: &Culler) {
        culler.raster.coarsen(&mut self.depths);
        let len = culler.raster.keep_shown(&self.depths, &mut self.listed);
        self.listed.truncate(len);
    }

    /// Walks through the listed objects.
    pub(crate) fn run(&mut self, scene: Scene, occluders: Occluders, effort: Effort) {
        self.start(effort, scene.layout.len());
        self.enqueue();
        loop {
            let object = self.skip_hidden(scene.culler);
            let nearness = object.map_or(0.0, |object| object.nearest);
            if self
                .painter(scene.culler, scene.viewport)
                .open_branch(nearness)
            {
                self.kept_early = self.notes.len();
                continue;
            }
            match object {
                Some(group) if scene.group(&group).is_some() => self.open_waves(scene),
                Some(_) if self.is_fruitless(effort) => self.keep_untested(scene),
                Some(object) => self.visit(scene, object, occluders),
                None => break,
            }
        }
        self.workspace.clear();
        self.retest(scene, occluders);
    }

    fn start(&mut self, effort: Effort, objects: usize) {
        self.queue.clear();
        self.notes.clear();
        self.next = 0;
        self.kept_early = 0;
        self.bare = 0;
        self.skipped = 0;
        self.coarsened_at = 0.0;
        self.budget.start(effort, objects);
        self.workspace.clear();
    }

    /// Sorts the listed objects in among those that wait.
    fn enqueue(&mut self) {
        self.listed.extend_from_slice(&self.queue[self.next..]);
        self.next = self.notes.len();
        self.queue.truncate(self.next);
        sort(&self.listed, &mut self.queue, &mut self.buckets);
        self.listed.clear();
    }

    /// Moves on to the next object whose rectangle is not hidden.
    #[inline]
    fn skip_hidden(&mut self, culler: &Culler) -> Option<Rectangle> {
        let buffer_changed =
            self.queue.len() - self.next > COARSEN_FOR && self.coarsen(culler, COARSEN_AFTER);
        let raster = culler.raster;
        let depths = &self.depths;
        (self.budget).update_targets(raster, depths, &mut self.queue, self.next, buffer_changed);
        let hidden = raster.count_hidden(depths, &self.queue[self.next..]);
        self.next += hidden;
        self.skipped += hidden;
        self.queue.get(self.next).copied()
    }

    /// Makes the coarse level anew if more than this much `work` has been done since, and tells whether it did.
    #[inline]
    fn coarsen(&mut self, culler: &Culler, work: f32) -> bool {
        let due = self.budget.spent - self.coarsened_at > work;
        if due {
            culler.raster.coarsen(&mut self.depths);
            self.coarsened_at = self.budget.spent;
        }
        due
    }

    /// Opens groups until an object, or a branch of an occluder, is the nearest that shows.
    fn open_waves(&mut self, scene: Scene) {
        self.coarsen(scene.culler, COARSEN_AFTER / 2.0);
        let is_due = |sweep: &Self| {
            let entry = sweep.queue.get(sweep.next);
            entry.is_some_and(|it| {
                scene.group(it).is_some() && !sweep.workspace.has_branch(it.nearest)
            })
        };
        while is_due(self) {
            self.open_wave(scene);
            self.next += (scene.culler.raster).count_hidden(&self.depths, &self.queue[self.next..]);
        }
        self.budget.forget_targets();
    }

    /// Opens the nearest groups that show, and sorts what they hold in among the others.
    fn open_wave(&mut self, scene: Scene) {
        let judge = Judge::new(scene.culler, scene.viewport, &self.depths);
        // A wave is large beside what it sorts again and what is kept, so a view in which all shows takes few.
        let mut room = WAVE.max(self.notes.len() / 4 + (self.queue.len() - self.next) / 4);
        while room > 0 && self.next < self.queue.len() {
            let entry = self.queue[self.next];
            self.next += 1;
            match scene.group(&entry) {
                None => self.listed.push(entry),
                Some(group) if judge.test(&entry, || self.groups.solid(group)).shows() => {
                    room = room.saturating_sub(self.groups.choose(group));
                }
                Some(_) => {}
            }
        }
        self.groups.open(scene, &mut self.listed);
        // Where nothing is drawn yet, the test would mostly be wasted.
        if self.kept_early > 0 {
            let len = (scene.culler.raster).keep_shown(&self.depths, &mut self.listed);
            self.listed.truncate(len);
        }
        self.enqueue();
    }

    /// Whether so many objects have been kept since an occluder was drawn, and so few dropped, that tests do not pay.
    #[inline]
    fn is_fruitless(&self, effort: Effort) -> bool {
        self.notes.len() - self.kept_early > effort.patience && self.skipped < self.notes.len() / 8
    }

    /// Keeps all objects up to the next group.
    fn keep_untested(&mut self, scene: Scene) {
        while let Some(&object) = self
            .queue
            .get(self.next)
            .filter(|it| scene.group(it).is_none())
        {
            self.next += 1;
            self.keep(object, ALWAYS, None);
        }
    }

    #[inline]
    fn keep(&mut self, object: Rectangle, sight: Sight, drawn: Option<Fit>) {
        self.queue[self.notes.len()] = object;
        self.notes.push(Note {
            sight,
            protrudes: drawn == Some(Fit::Protrudes),
            repeated: false,
        });
        if drawn.is_some() {
            self.kept_early = self.notes.len();
        }
    }

    /// Keeps the next object unless its box is hidden, and draws its occluder if that pays.
    #[inline]
    fn visit(&mut self, scene: Scene, object: Rectangle, occluders: Occluders) {
        self.next += 1;
        let judge = Judge::new(scene.culler, scene.viewport, &self.depths);
        let sight = judge.sight(&object, || {
            self.budget
                .probes()
                .then(|| solid(scene.layout, object.index))?
        });
        if sight.cell == Sight::HIDDEN {
            return;
        }
        let fit = sight
            .shows()
            .then(|| self.draw(scene, &object, occluders))
            .flatten();
        self.keep(object, sight, fit);
    }

    /// Tells how the object's occluder lies in its box, if it is drawn.
    #[inline]
    fn draw(&mut self, scene: Scene, object: &Rectangle, occluders: Occluders) -> Option<Fit> {
        // Asking for an occluder often misses the cache, so weighing comes first unless most have none.
        let weigh = || self.budget.worth(scene.culler.raster, object);
        let weighed = (self.bare < BARE).then(weigh);
        if weighed.is_some_and(|worth| worth <= PLACING) {
            return None;
        }
        let answer = occluders(object.index as usize);
        self.bare = if answer.is_none() { self.bare + 1 } else { 0 };
        let (occluder, given) = answer?;
        let worth = weighed.unwrap_or_else(weigh);
        let mut painter = self.painter(scene.culler, scene.viewport);
        if occluder.is_empty() || !painter.pays(worth, occluder, occluder.root(), object) {
            return None;
        }
        let (transform, fit) = given
            .map(|given| (given, Fit::Protrudes))
            .unwrap_or_else(|| {
                let (aabb, own) = scene
                    .layout
                    .read(object.index, |source, at| source.object(at));
                (own, occluder.fit(&aabb))
            });
        (fit != Fit::Misplaced).then(|| painter.draw(occluder, &transform))?;
        Some(fit)
    }

    /// Drops the objects that a later occluder has hidden.
    fn retest(&mut self, scene: Scene, occluders: Occluders) {
        let judge = Judge::new(scene.culler, scene.viewport, &self.depths);
        let mut len = 0;
        for i in 0..self.kept_early {
            let object = self.queue[i];
            let mut note = self.notes[i];
            if note.sight.shows() && !judge.still_holds(note.sight) {
                let sight = judge.test(&object, || solid(scene.layout, object.index));
                let spared = !sight.shows()
                    && note.protrudes
                    && occluder_shows(scene, judge, object.index, occluders);
                note.sight = if spared { note.sight } else { sight };
            }
            (self.queue[len], self.notes[len]) = (object, note);
            len += usize::from(note.sight.cell != Sight::HIDDEN);
        }
        self.queue.truncate(self.notes.len());
        self.queue.drain(len..self.kept_early);
        self.notes.drain(len..self.kept_early);
    }

    /// The result of [`run`](Self::run): the objects that are not hidden, from front to back.
    pub(crate) fn kept(&self) -> impl Iterator<Item = (&Rectangle, &Note)> + Clone {
        self.queue.iter().zip(&self.notes)
    }

    /// Those of them that are on the screen.
    pub(crate) fn shown(&self) -> impl Iterator<Item = (&Rectangle, &Note)> + Clone {
        self.kept().filter(|(_, note)| note.sight.shows())
    }

    /// Sets the bits of the objects that show, and notes which were set before.
    pub(crate) fn mark_shown(&mut self, visible: &mut Visibility) {
        for (object, note) in self.queue.iter().zip(&mut self.notes) {
            if note.sight.shows() {
                note.repeated = visible.contains(object.index as usize);
                visible.set(object.index as usize, true);
            }
        }
    }

    /// Draws all of one occluder.
    pub(crate) fn draw_all(
        &mut self,
        culler: &Culler,
        viewport: &Viewport,
        occluder: &Occluder,
        transform: &Mat4,
    ) {
        self.start(Effort::ALL, 0);
        let mut painter = self.painter(culler, viewport);
        if !occluder.is_empty() {
            painter.draw(occluder, transform);
        }
        while painter.open_branch(0.0) {}
        self.workspace.clear();
    }

    #[inline]
    fn painter<'a>(&'a mut self, culler: &Culler, viewport: &'a Viewport) -> Painter<'a> {
        Painter {
            raster: culler.raster,
            viewport,
            depths: &mut self.depths,
            budget: &mut self.budget,
            workspace: &mut self.workspace,
        }
    }
}

impl Scene<'_> {
    /// The number of the group that an entry stands for, unless it is an object.
    #[inline]
    fn group(&self, entry: &Rectangle) -> Option<usize> {
        (entry.index as usize).checked_sub(self.layout.len())
    }
}

/// Whether the box around an object's occluder shows, or there is no telling.
fn occluder_shows(scene: Scene, judge: Judge, index: u32, occluders: Occluders) -> bool {
    let Some((occluder, given)) = occluders(index as usize) else {
        return true;
    };
    let transform =
        given.unwrap_or_else(|| scene.layout.read(index, |source, at| source.object(at).1));
    Solid::from_aabb(&occluder.outer_box(), &transform)
        .ok()
        .is_none_or(|solid| judge.sees(&solid))
}
