//! `Objects` in no order, and after edits that break its order.

use std::cell::LazyCell;

use cullis::Objects;
use cullis::glam::Vec3;
use cullis_scenes::{Scene, grid_of, mixed_of};

use super::large::LARGE;
use super::{Bench, Entry, Goal, Setup};
use crate::stress;
use crate::workload::Workload;

/// `set_transforms` leaves the proxies in the order of the indices.
fn in_index_order(scene: &Scene) -> Objects {
    let mut objects = scene.objects();
    objects.set_transforms(&scene.transforms);
    objects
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
