//! Each comparison once: its scene, its contenders and its check.

mod crowds;
mod flat;
mod hierarchy;
mod large;
mod maps;
mod occlusion;
mod operations;
mod order;
mod renderer;
mod scenes;
mod shadows;
mod world;

use std::ops::Deref;

use cullis::{Backend, Culler};
use cullis_scenes::Loaded;

use crate::contender::Contender;
use crate::workload::Workload;

/// What the command line chose.
pub struct Setup {
    /// The back end of the comparisons that do not go through all.
    pub culler: Culler,
    /// Scenes to add, with their meshes.
    pub files: Vec<Loaded>,
}

/// What our figure is held to, beside the other's.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Theirs over ours is at least this.
    Faster(f64),
    /// Ours over theirs is at most this.
    AtMost(f64),
    /// Neither is more than this many times the other.
    Within(f64),
    /// It is only reported.
    None,
}

/// Work to be timed.
pub type Work<'a> = Box<dyn FnMut() + 'a>;

/// A contender that is made, and checked, only if it is chosen.
pub struct Entry<'a> {
    /// Its label.
    pub name: String,
    /// Makes it.
    pub prepare: Box<dyn FnOnce() -> Work<'a> + 'a>,
}

impl<'a> Entry<'a> {
    fn new<F: FnMut() + 'a>(name: impl Into<String>, prepare: impl FnOnce() -> F + 'a) -> Self {
        Self {
            name: name.into(),
            prepare: Box::new(|| Box::new(prepare())),
        }
    }

    /// The contender that `enter` makes, held to the oracle.
    fn of(
        name: impl Into<String>,
        workload: impl Source<'a>,
        enter: impl FnOnce(&'a Workload) -> Contender<'a> + 'a,
    ) -> Self {
        Self::new(name, move || {
            let mut contender = enter(workload.get());
            workload.get().check(&mut contender);
            move || contender.cull_all()
        })
    }
}

/// A workload, or one that is made on first use.
trait Source<'a>: Copy + 'a {
    fn get(self) -> &'a Workload;
}

impl<'a> Source<'a> for &'a Workload {
    fn get(self) -> &'a Workload {
        self
    }
}

impl<'a, F: FnOnce() -> Workload> Source<'a> for &'a std::cell::LazyCell<Workload, F> {
    fn get(self) -> &'a Workload {
        self.deref()
    }
}

/// What times the comparisons, and prints.
pub trait Bench {
    /// Times contenders that each test `objects`. Ours is the first, and is held to the fastest other.
    fn compare(&mut self, name: &str, objects: usize, goal: Goal, entries: Vec<Entry>);

    /// Takes our figure and another's, in `unit`, that no race gives.
    fn figure(&mut self, name: &str, unit: &str, goal: Goal, measure: &mut dyn FnMut() -> [f64; 2]);
}

/// A name, and the comparisons that it chooses.
pub type Section = (&'static str, fn(&Setup, &mut dyn Bench));

/// The comparisons that have goals.
pub const GOALS: [Section; 18] = [
    ("flat", flat::goals),
    ("layouts", flat::layouts),
    ("small", flat::small_batches),
    ("backends", flat::twins),
    // Before `memory`: for a while after gigabytes are freed, a second thread has gained nothing.
    ("threads", large::threads),
    ("objects", large::objects),
    ("order", order::goals),
    ("memory", large::memory),
    ("views", large::views),
    ("hierarchy", hierarchy::goals),
    ("drift", hierarchy::drift),
    ("occlusion", occlusion::goals),
    ("shadows", shadows::goals),
    ("maps", maps::goals),
    ("crowds", crowds::goals),
    ("world", world::goals),
    ("renderer", renderer::goals),
    ("levels", shadows::levels),
];

/// Those that time each thing for its own sake.
pub const SURVEYS: [Section; 2] = [("scenes", scenes::all), ("operations", operations::all)];

fn cullers() -> impl Iterator<Item = Culler> {
    Backend::available().map(|backend| {
        Culler::new()
            .with_backend(backend)
            .expect("it is available")
    })
}
