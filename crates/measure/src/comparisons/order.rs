//! `Objects` in no order, and after edits that break its order.

use std::cell::LazyCell;
use std::time::{Duration, Instant};

use cullis::glam::Vec3;
use cullis::{Culler, Objects, Visibility};
use cullis_scenes::{Scene, grid_of, mixed_of};

use super::large::LARGE;
use super::{Bench, Entry, Goal, Setup};
use crate::heap::allocations;
use crate::stress;
use crate::workload::Workload;

/// `set_transforms` leaves the proxies in the order of the indices.
fn in_index_order(scene: &Scene) -> Objects {
    let mut objects = scene.objects();
    objects.set_transforms(&scene.transforms);
    objects
}

/// Pushes all objects, and then sends 1% elsewhere in each of 240 frames. An edit counts by the shorter of two like runs,
/// which leaves out the times when the system took the core away. One in which a vector grows does not count.
fn slowest_edit(scene: &Scene, culler: Culler) -> Duration {
    let len = scene.boxes.len();
    let run = || {
        let mut objects = Objects::with_capacity(len);
        let mut rng = fastrand::Rng::with_seed(1);
        let mut times = Vec::new();
        for step in 0..len + 240 * (len / 100) {
            let start = Instant::now();
            let grown = allocations(|| match scene.boxes.get(step) {
                Some(&aabb) => objects.push(aabb, scene.transforms[step]),
                None => objects.set_transform(rng.usize(..len), scene.transforms[rng.usize(..len)]),
            });
            times.push(start.elapsed() * u32::from(grown == 0));
            if step >= len && step % (len / 100) == 0 {
                culler.cull(&scene.camera.frustum(), &objects, &mut Visibility::new());
            }
        }
        times
    };
    let shorter = run()
        .into_iter()
        .zip(run())
        .map(|(first, second)| first.min(second));
    shorter.max().unwrap_or_default()
}

pub fn goals(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    for (count, few_visible, goal) in [
        (80_000, false, 1.2),
        (80_000, true, 2.5),
        (LARGE, false, 1.5),
        (LARGE, true, 4.0),
    ] {
        let shuffled = &LazyCell::new(|| match few_visible {
            true => stress::seeing(mixed_of(count), 0.01),
            false => Workload::new(mixed_of(count)),
        });
        let entries = vec![
            Entry::of("cullis", shuffled, move |w| w.stored(culler)),
            Entry::of("in index order", shuffled, move |w| {
                w.editing(culler, in_index_order(&w.scene), |_| {})
            }),
        ];
        let visible = if few_visible { ", 1% visible" } else { "" };
        bench.compare(
            &format!("{count} shuffled `Objects`{visible}"),
            count,
            Goal::Faster(goal),
            entries,
        );
    }

    for (what, scene) in [("in order", grid_of as fn(_) -> _), ("shuffled", mixed_of)] {
        let name = format!("a million {what}, pushed and streamed: the slowest edit, against 1");
        bench.figure(&name, "ms", Goal::AtMost(1.0), &mut || {
            [
                slowest_edit(&scene(1_000_000), culler).as_secs_f64() * 1e3,
                1.0,
            ]
        });
    }

    const COUNT: usize = 102_400;
    let untouched = &LazyCell::new(|| Workload::new(grid_of(COUNT)));
    for (what, one_in, parked) in [
        ("1% respawned", 100, None),
        ("2% parked at 1e4", 50, Some(1e4)),
        ("2% parked at 1e30", 50, Some(1e30)),
    ] {
        let edited = &LazyCell::new(|| {
            let (mut scene, mut rng) = (grid_of(COUNT), fastrand::Rng::with_seed(1));
            for _ in 0..COUNT / one_in {
                let elsewhere = untouched.scene.transforms[rng.usize(..COUNT)].w_axis;
                scene.transforms[rng.usize(..COUNT)].w_axis =
                    parked.map_or(elsewhere, |far| Vec3::splat(-far).extend(1.0));
            }
            Workload::new(scene)
        });
        let ours = Entry::of("cullis", edited, move |w| {
            let mut objects = untouched.scene.objects();
            let moves = w
                .scene
                .transforms
                .iter()
                .enumerate()
                .filter(|&(i, to)| *to != untouched.scene.transforms[i]);
            moves.for_each(|(i, &to)| objects.set_transform(i, to));
            w.editing(culler, objects, |_| {})
        });
        let entries = vec![
            ours,
            Entry::of("untouched", untouched, move |w| w.stored(culler)),
        ];
        bench.compare(
            &format!("a grid of {COUNT}, {what}"),
            COUNT,
            Goal::AtMost(1.5),
            entries,
        );
    }
}
