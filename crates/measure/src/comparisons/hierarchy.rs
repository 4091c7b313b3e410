//! `Bvh` against `Aabbs`, which has the same hierarchy, on world boxes in shuffled order.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Aabbs, Bvh};
use cullis_scenes::{Scene, mixed_of};
use fastrand::Rng;

use super::large::{LARGE, SCENES, reading};
use super::{Bench, Entry, Goal, Setup, Source};
use crate::heap::weigh;
use crate::stress::seeing;
use crate::workload::Workload;

/// `scene` as shuffled world boxes, of which the camera sees `share`.
fn shuffled(scene: Scene, share: f64) -> Workload {
    let mut boxes = scene.world_boxes();
    Rng::with_seed(3).shuffle(&mut boxes);
    seeing(
        Scene {
            transforms: vec![Mat4::IDENTITY; boxes.len()],
            boxes,
            ..scene
        },
        share,
    )
    .in_world_space()
}

fn tree_of(workload: &Workload) -> Bvh {
    workload.aabbs.iter().collect()
}

fn in_tree<'a>(name: &str, workload: impl Source<'a>, culler: cullis::Culler) -> Entry<'a> {
    Entry::of(name, workload, move |w| {
        w.editing(culler, tree_of(w), |_| {})
    })
}

/// Mixed boxes overlap, so many leaves lie across the planes. The grid's are small and apart.
pub fn goals(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    for (scene, make) in SCENES {
        let name = |what: &str| format!("`Bvh`, {scene}, 1.25 million, {what}");
        for percent in [1, 10, 50, 100] {
            let workload = &LazyCell::new(|| shuffled(make(LARGE), f64::from(percent) / 100.0));
            let flat = Entry::of("`Aabbs`", workload, move |w| w.cullis(culler));
            bench.compare(
                &name(&format!("{percent}% visible")),
                LARGE,
                Goal::AtMost(1.25),
                vec![in_tree("cullis", workload, culler), flat],
            );
        }

        let near = &LazyCell::new(|| shuffled(make(LARGE), 0.01));
        let mut against = |what: &str, goal, entries: [Entry; 2]| {
            bench.compare(&name(what), LARGE, goal, entries.into())
        };
        against(
            "1% visible, at the limit",
            Goal::Faster(10.0),
            [in_tree("cullis", near, culler), reading(LARGE, 24)],
        );
        let build = Entry::new("cullis", || || _ = black_box(tree_of(near)));
        against("building", Goal::AtMost(100.0), [build, reading(LARGE, 24)]);
        let many = &LazyCell::new(|| shuffled(make(8 * LARGE), 0.01 / 8.0));
        against(
            "eight times as many with as many visible",
            Goal::AtMost(3.0),
            [
                in_tree("cullis", many, culler),
                in_tree("1.25 million", near, culler),
            ],
        );

        // Boxes move by a quarter of the smallest one's side and back, so the oracle's answers hold.
        let moves = |every: usize| {
            let mut rng = Rng::with_seed(1);
            let some = near.aabbs.iter().enumerate().step_by(every);
            Vec::from_iter(
                some.map(|(i, aabb)| (i, [moved(&aabb, direction(&mut rng) * 0.25), aabb])),
            )
        };
        let ours = Entry::of("cullis", near, |w| {
            let moves = moves(200);
            w.editing(culler, tree_of(w), move |tree| {
                (0..2).for_each(|k| moves.iter().for_each(|(i, to)| tree.set(*i, to[k])))
            })
        });
        let flat = Entry::of("`Aabbs`", near, |w| {
            let moves = moves(200);
            w.editing(culler, w.aabbs.clone(), move |flat| {
                (0..2).for_each(|k| moves.iter().for_each(|(i, to)| flat.set(*i, to[k])))
            })
        });
        against(
            "moving 1% a little and a cull",
            Goal::AtMost(1.25),
            [ours, flat],
        );
        let ours = Entry::of("cullis", near, |w| {
            let away = Vec::from_iter(moves(1).iter().map(|(_, to)| to[0]));
            w.editing(culler, tree_of(w), move |tree| {
                [&away, &w.scene.boxes]
                    .into_iter()
                    .for_each(|all| tree.set_all(all))
            })
        });
        let refill =
            |flat: &mut Aabbs| (flat.clear(), flat.extend(near.scene.boxes.iter().copied())).1;
        let flat = Entry::of("refilling `Aabbs` twice", near, |w| {
            w.editing(culler, Aabbs::new(), move |flat| {
                (0..2).for_each(|_| refill(flat))
            })
        });
        against("`set_all` twice and a cull", Goal::None, [ours, flat]);
        bench.figure(
            &name("memory against `Aabbs`"),
            "MB",
            Goal::AtMost(2.5),
            &mut || {
                [
                    weigh(|| tree_of(near)),
                    weigh(|| Aabbs::from_iter(near.aabbs.iter())),
                ]
                .map(|bytes| bytes / 1e6)
            },
        );
    }
    for count in [100, 1_000, 10_000, 100_000] {
        let workload = &LazyCell::new(|| shuffled(mixed_of(count), 0.1));
        let flat = Entry::of("`Aabbs`", workload, move |w| w.cullis(culler));
        bench.compare(
            &format!("`Bvh`, mixed, {count}, 10% visible"),
            count,
            Goal::None,
            vec![in_tree("cullis", workload, culler), flat],
        );
    }
}

/// A tenth of the objects each cross the world once in 1,000 frames.
pub fn drift(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    const COUNT: usize = 1_000_000;
    let drifted = LazyCell::new(|| {
        let mut scene = Workload::new(mixed_of(COUNT)).in_world_space().scene;
        let (mut tree, half) = (
            Bvh::from_iter(scene.boxes.iter().copied()),
            scene.bounds().max,
        );
        let mut rng = Rng::with_seed(2);
        let mut steps: Vec<Vec3> = (0..COUNT / 10)
            .map(|_| direction(&mut rng) * half / 500.0)
            .collect();
        let mut frames = Vec::new();
        for _ in 0..1000 {
            for (aabb, step) in scene.boxes.iter_mut().zip(&mut steps) {
                *step = Vec3::select((aabb.min * step.signum()).cmpgt(half), -*step, *step);
                *aabb = moved(aabb, *step);
            }
            frames.push(time(|| {
                (0..steps.len()).for_each(|i| tree.set(i, scene.boxes[i]))
            }));
        }
        frames.sort();
        (
            time(|| _ = black_box(Bvh::from_iter(tree.iter()))),
            frames,
            scene,
            tree,
        )
    });
    for percent in [1, 10] {
        let workload = &LazyCell::new(|| {
            seeing(drifted.2.clone(), f64::from(percent) / 100.0).in_world_space()
        });
        let ours = Entry::of("cullis", workload, |w| {
            w.cullis_on("drifted", culler, &drifted.3)
        });
        let name = format!("`Bvh` after 1,000 frames of drift, {percent}% visible");
        bench.compare(
            &name,
            COUNT,
            Goal::AtMost(2.0),
            vec![ours, in_tree("a fresh tree", workload, culler)],
        );
    }
    for (name, frame, goal) in [
        ("median", 500, Goal::None),
        ("slowest", 999, Goal::AtMost(1.0)),
    ] {
        let name = format!("the {name} frame's 100,000 edits, against building");
        bench.figure(&name, "ms", goal, &mut || {
            [drifted.1[frame], drifted.0].map(|time| time.as_secs_f64() * 1e3)
        });
    }
}

fn time(work: impl FnOnce()) -> Duration {
    let start = Instant::now();
    work();
    start.elapsed()
}

fn direction(rng: &mut Rng) -> Vec3 {
    (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5).normalize_or(Vec3::X)
}

fn moved(aabb: &Aabb, by: Vec3) -> Aabb {
    Aabb::new(aabb.min + by, aabb.max + by)
}
