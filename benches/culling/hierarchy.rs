//! Large worlds: the hierarchy, and threads.

use std::cell::LazyCell;
use std::hint::black_box;
use std::thread;

use criterion::Criterion;
use cullis::glam::Vec3;
use cullis::{Aabb, Bvh, Culler, Precision, Visibility};
use cullis_measure::{Claim, Contender, Workload, stress};

use crate::Group;

const COUNT: usize = 1_000_000;

pub fn all(criterion: &mut Criterion) {
    queries(criterion);
    upkeep(criterion);
    threads(criterion);
}

fn tree_of(workload: &Workload) -> Bvh {
    workload.scene.boxes.iter().copied().collect()
}

/// A contender that makes `call` for the workload's one camera.
fn calling<'a>(workload: &Workload, mut call: impl FnMut(&mut Visibility) + 'a) -> Contender<'a> {
    let claim = Claim::Contract(Precision::Exact);
    workload.contender(
        "cullis",
        claim,
        Visibility::new(),
        move |out, _| call(out),
        Visibility::clone,
    )
}

fn queries(criterion: &mut Criterion) {
    let culler = Culler::new();
    for percent in [1, 10, 100] {
        let workload = LazyCell::new(|| stress::showing(COUNT, f64::from(percent) / 100.0));
        let tree = LazyCell::new(|| tree_of(&workload));
        let mut group = Group::new(criterion, format!("bvh/{percent}% visible"), COUNT);
        group.contender("Aabbs", || &*workload, |w| w.cullis(culler));
        group.contender("Bvh", || &*workload, |w| w.cullis_on("Bvh", culler, &*tree));
    }
}

fn upkeep(criterion: &mut Criterion) {
    let culler = Culler::new();
    let workload = LazyCell::new(|| stress::showing(COUNT, 0.01));
    let mut group = Group::new(criterion, "bvh/upkeep", COUNT);
    group.bench("build", || {
        workload.check(&mut workload.cullis_on("Bvh", culler, &tree_of(&workload)));
        || _ = black_box(tree_of(&workload))
    });
    // Each moves boxes away and back, so that the oracle's answers still hold.
    let moved = |aabb: &Aabb| Aabb::new(aabb.min + Vec3::X, aabb.max + Vec3::X);
    group.contender(
        "set 1% twice, then cull",
        || &*workload,
        |w| {
            let mut tree = tree_of(w);
            calling(w, move |out| {
                let some = || w.scene.boxes.iter().enumerate().step_by(100);
                some().for_each(|(i, aabb)| tree.set(i, moved(aabb)));
                some().for_each(|(i, aabb)| tree.set(i, *aabb));
                culler.cull(&w.frusta[0], &tree, out);
            })
        },
    );
    group.contender(
        "set_all twice, then cull",
        || &*workload,
        |w| {
            let (mut tree, away) = (tree_of(w), Vec::from_iter(w.scene.boxes.iter().map(moved)));
            calling(w, move |out| {
                tree.set_all(&away);
                tree.set_all(&w.scene.boxes);
                culler.cull(&w.frusta[0], &tree, out);
            })
        },
    );
}

fn threads(criterion: &mut Criterion) {
    let culler = Culler::new();
    let cores = thread::available_parallelism().map_or(1, usize::from);
    for count in [10_000, 200_000, COUNT] {
        let workload = LazyCell::new(|| Workload::new(cullis_scenes::mixed_of(count)));
        let bounds = || workload.aabbs.with_transforms(&workload.scene.transforms);
        let mut group = Group::new(criterion, format!("threads/{count}"), count);
        group.contender("cull", || &*workload, |w| w.cullis(culler));
        group.contender(
            "par_cull",
            || &*workload,
            |w| calling(w, |out| culler.par_cull(&w.frusta[0], bounds(), out)),
        );
        group.contender(
            "cull_part on new threads",
            || &*workload,
            |w| {
                let (frustum, bounds) = (&w.frusta[0], bounds());
                calling(w, move |out| {
                    thread::scope(|scope| {
                        for part in out.split(count, cores) {
                            scope.spawn(move || culler.cull_part(frustum, bounds, part));
                        }
                    });
                })
            },
        );
    }
}
