//! Many threads give the bits that one gives.

use crate::queries::views_around;
use crate::support::cases::{Case, LONG};
use crate::support::objects::{Layout, Stored};
use crate::support::{PRECISIONS, effort, stale};
use cullis::{Culler, Frustum};
use std::sync::LazyLock;

on_each_backend!(rayon_pools_of_any_size, scoped_threads_with_a_part_each);

/// From nothing to well past the length at which a batch leaves the caller's thread.
static BATCHES: LazyLock<Vec<(&Frustum, Stored)>> = LazyLock::new(|| {
    let cases = LONG[..Layout::ALL.len()].iter();
    let pairs = cases.flat_map(|case| [0, 1, 1000, 16_385, effort(150_001)].map(|len| (case, len)));
    let batch = |(case, len): (&'static Case, usize)| {
        // Mostly runs of one object, so that a long batch is quick on every back end.
        let objects: Vec<_> = (0..len)
            .map(|i| case.objects[if i % 4099 < 300 { i % 2100 } else { 0 }])
            .collect();
        (&case.frustum, Stored::new(case.stored.layout, &objects))
    };
    pairs.map(batch).collect()
});

fn rayon_pools_of_any_size(culler: Culler) {
    for (threads, precision) in [1, 2, 5].into_iter().zip(PRECISIONS.into_iter().cycle()) {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let culler = culler.with_precision(precision);
        for (frustum, stored) in BATCHES.iter() {
            let views = views_around(frustum, 2);
            let (mut visible, mut outputs) = (stale(), [stale(), stale()]);
            with_bounds!(stored, |bounds| pool.install(|| {
                culler.par_cull(frustum, bounds, &mut visible);
                culler.par_cull_views(&views, bounds, &mut outputs);
                culler.par_cull_views(&[], bounds, &mut []);
            }));
            let expected = [0, 1].map(|view| stored.cull(culler, &views[view]));
            assert!(
                visible == expected[0] && outputs == expected,
                "{threads} threads, {} {:?}",
                visible.len(),
                stored.layout
            );
        }
    }
}

fn scoped_threads_with_a_part_each(culler: Culler) {
    for (frustum, stored) in BATCHES.iter() {
        let (mut visible, expected) = (stale(), stored.cull(culler, frustum));
        with_bounds!(stored, |bounds| std::thread::scope(|scope| {
            for part in visible.split(expected.len(), 3) {
                scope.spawn(move || culler.cull_part(frustum, bounds, part));
            }
        }));
        assert!(
            visible == expected,
            "{} {:?}",
            expected.len(),
            stored.layout
        );
    }
}
