//! What a view's time follows. `tests/suite/` holds the answers themselves to the flat ones.

use glam::{Mat4, Vec3};

use crate::shape::Aabb;
use crate::simd::Backend;
use crate::store::layout::{Layout, Sealed};
use crate::store::objects::Objects;

const CUBE: Aabb = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);

fn at(x: f32) -> Mat4 {
    Mat4::from_translation(Vec3::X * x)
}

fn row(backend: Backend) -> Objects {
    let mut objects = Objects::new().with_backend(backend).unwrap();
    objects.extend((0..640).map(|i| (CUBE, at(i as f32))));
    objects
}

/// What a view's time follows: the outliers, and in world space the largest half-extent of a
/// block and the coarsest unit.
#[track_caller]
fn assert_fit(objects: &Objects, outliers: u32) {
    let Layout::One(crate::store::storage::Storage::Stored(_, proxies)) = objects.layout() else {
        unreachable!()
    };
    let count: u32 = proxies.segments[0]
        .direct
        .outliers
        .iter()
        .map(|word| word.count_ones())
        .sum();
    assert!(
        count <= outliers + proxies.waiting.len() as u32,
        "{count} outliers"
    );
    for lattice in &proxies.segments[0].direct.lattices {
        let (half, unit) = (
            lattice.half[0] / lattice.origin[3],
            lattice.origin[3].recip(),
        );
        assert!(half < 40.0 && unit < 0.02, "{half} {unit}");
    }
}

#[test]
fn one_far_huge_tiny_or_odd_object_leaves_its_neighbours_alone() {
    let scaled = |by| at(70.0) * Mat4::from_scale(Vec3::splat(by));
    let transforms = [
        at(1e6),
        at(-1e30),
        scaled(1e5),
        scaled(1e-30),
        scaled(f32::NAN),
    ];
    for (backend, transform) in Backend::available().flat_map(|it| transforms.map(|to| (it, to))) {
        let mut objects = row(backend);
        (0..8).for_each(|_| objects.set_transform(70, transform));
        assert_fit(&objects, 1);
        objects.set_transforms(&Vec::from_iter(objects.iter().map(|(_, to)| to)));
        assert_fit(&objects, 1);
        (0..8).for_each(|_| objects.set_transform(70, at(70.0)));
        assert_fit(&objects, 0);
    }
}

#[test]
fn a_long_run_of_edits_leaves_no_trace() {
    Backend::available().for_each(edit_at_length);
}

fn edit_at_length(backend: Backend) {
    let (mut objects, mut rng) = (row(backend), fastrand::Rng::with_seed(1));
    for spread in [100.0, 1e4, 1e7] {
        for _ in 0..5000 {
            objects.set_transform(rng.usize(..640), at(spread * rng.f32()));
        }
        (0..640).for_each(|i| objects.set_transform(i, at(i as f32)));
        assert_fit(&objects, 0);
    }
    for step in 0..2000 {
        (0..640).for_each(|i| objects.set_transform(i, at((i + step) as f32)));
    }
    assert_fit(&objects, 0);
}

/// 40,000 cubes in rows, or in no order.
fn field(shuffled: bool) -> Objects {
    let cell = |i: u32| 8.0 * Vec3::from([i % 32, i / 32 % 32, i / 1024].map(|k| k as f32));
    let mut places = Vec::from_iter((0..40_000).map(cell));
    if shuffled {
        fastrand::Rng::with_seed(1).shuffle(&mut places);
    }
    places
        .into_iter()
        .map(|place| (CUBE, Mat4::from_translation(place)))
        .collect()
}

fn segment(objects: &Objects) -> &super::Segment {
    let Layout::One(crate::store::storage::Storage::Stored(_, proxies)) = objects.layout() else {
        unreachable!()
    };
    &proxies.segments[0]
}

/// The mean width of the blocks in use, and the objects that have no proxy.
fn looseness(objects: &Objects) -> (f32, u32) {
    let segment = segment(objects);
    let all = if segment.is_sorted() {
        &segment.mapped.blocks
    } else {
        &segment.direct
    };
    let widths = (0..all.len())
        .map(|block| all.corners(block))
        .map(|[low, high]| (high - low).element_sum());
    let lanes = [&segment.direct, &segment.mapped.blocks]
        .into_iter()
        .flat_map(|it| it.outliers.iter().zip(&it.vacant));
    (
        widths.sum::<f32>() / all.len() as f32,
        lanes
            .map(|(outliers, vacant)| (outliers & !vacant).count_ones())
            .sum(),
    )
}

fn send(objects: &mut Objects, count: usize, seed: u64, to: impl Fn(Vec3) -> Vec3) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..count {
        let anywhere = 256.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32());
        objects.set_transform(
            rng.usize(..objects.len()),
            Mat4::from_translation(to(anywhere)),
        );
    }
}

#[test]
fn only_a_large_store_in_no_order_is_sorted() {
    let (ordered, shuffled) = (field(false), field(true));
    assert!(!segment(&ordered).is_sorted() && segment(&ordered).mapped.blocks.len() == 0);
    assert!(segment(&shuffled).is_sorted() && looseness(&shuffled).0 < 120.0);
    assert!(!segment(&shuffled.iter().take(10_000).collect()).is_sorted());
    let mut pushed = Objects::new();
    shuffled
        .iter()
        .for_each(|(aabb, transform)| pushed.push(aabb, transform));
    assert!(segment(&pushed).is_sorted());
}

#[test]
fn respawned_and_parked_objects_leave_their_blocks_tight() {
    let mut objects = field(false);
    let (fresh, _) = looseness(&objects);
    send(&mut objects, 400, 1, |anywhere| anywhere);
    send(&mut objects, 400, 2, |_| Vec3::Y * -1e4);
    send(&mut objects, 400, 3, |_| Vec3::splat(1e30));
    let (width, outliers) = looseness(&objects);
    assert!(
        !segment(&objects).is_sorted() && width < 1.1 * fresh,
        "{width} against {fresh}"
    );
    assert!(outliers < 32, "{outliers} outliers");
    assert!(looseness(&objects.iter().collect()).1 < 32);
}

#[test]
fn an_order_is_given_up_under_many_edits_and_mended_in_a_calm() {
    let everything = crate::Frustum::from_planes(&[]).unwrap();
    let touch = |objects: &mut Objects, count: usize| {
        for index in (0..objects.len()).cycle().take(count) {
            objects.set_transform(index, objects.get(index).unwrap().1);
        }
    };
    for jumps in [false, true] {
        let mut objects = field(true);
        if jumps {
            send(&mut objects, 40_000, 1, |anywhere| anywhere);
        } else {
            touch(&mut objects, 210_000);
        }
        assert!(!segment(&objects).is_sorted());
        for _ in 0..260 {
            crate::Culler::new().cull(&everything, &objects, &mut crate::Visibility::new());
            touch(&mut objects, 400);
        }
        assert!(segment(&objects).is_sorted() && looseness(&objects).0 < 120.0);
    }
}
