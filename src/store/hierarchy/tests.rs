//! What a view's time follows. `tests/suite/` holds the answers themselves to the flat ones.

use glam::{Mat4, Vec3};

use super::{Hierarchy, sphere_at};
use crate::simd::SetBits;
use crate::store::layout::{Layout, Sealed};
use crate::store::storage::Storage;
use crate::{Aabb, Backend, Culler, Frustum, Objects, Visibility};

const CUBE: Aabb = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);

fn at(x: f32) -> Mat4 {
    Mat4::from_translation(Vec3::X * x)
}

/// The store's hierarchy, once each object is found to be in one lane, and within its node's box.
#[track_caller]
fn checked(objects: &Objects) -> &Hierarchy {
    let Layout::One(Storage::Stored(source, all)) = objects.layout() else {
        unreachable!()
    };
    let mut lanes = vec![0; all.len()];
    for node in all.nodes() {
        for leaf in node.leaves_in(!0) {
            let record = all.leaves.records[leaf];
            let spheres = all.gather(&source, (0..64).map(all.objects(leaf)));
            assert!(record.outliers == 0 || node.with_outliers >> record.slot & 1 != 0);
            for lane in SetBits(!record.vacant) {
                let object = all.objects(leaf)(lane) as usize;
                let centre = sphere_at(&spheres, lane).truncate().to_vec3a();
                let within = (centre.cmpge(node.bounds[0]) & centre.cmple(node.bounds[1])).all();
                assert!(within || (record.outliers | all.stale_lanes()(leaf)) >> lane & 1 != 0);
                assert_eq!(all.find(object), Some((leaf, lane)));
                lanes[object] += 1;
            }
        }
    }
    let needs_none = |i| objects.get(i).unwrap().0.is_empty() || all.waiting.contains(&(i as u32));
    assert!((0..all.len()).all(|i| lanes[i] == 1 || lanes[i] == 0 && needs_none(i)));
    assert_eq!(
        all.away_count,
        all.away.iter().map(|word| word.count_ones() as usize).sum()
    );
    all
}

fn row(backend: Backend) -> Objects {
    let mut objects = Objects::new().with_backend(backend).unwrap();
    objects.extend((0..640).map(|i| (CUBE, at(i as f32))));
    objects
}

fn outliers(all: &Hierarchy) -> usize {
    let leaves = all.nodes().flat_map(|node| node.leaves_in(!0));
    leaves
        .map(|leaf| all.leaves.records[leaf].outliers.count_ones() as usize)
        .sum()
}

/// For a row: the outliers, and in world space each leaf's half-extent and unit.
#[track_caller]
fn assert_fit(objects: &Objects, most_outliers: usize) {
    let all = checked(objects);
    assert!(outliers(all) <= most_outliers + all.waiting.len());
    for lattice in &all.leaves.lattices {
        let unit = lattice.origin[3].recip();
        let half = lattice.half[0] * unit;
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
    let mut objects = row(backend);
    let mut rng = fastrand::Rng::with_seed(1);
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

/// Of the field's objects: the mean width of their leaves, and the share whose node is far wider than the field.
fn widths(objects: &Objects) -> [f32; 2] {
    let all = checked(objects);
    let width = |[low, high]: [glam::Vec3A; 2]| (high - low).element_sum();
    let in_field = |(aabb, to): (Aabb, Mat4)| aabb == CUBE && to.w_axis.abs().max_element() < 400.0;
    let mut sum = 0.0;
    let mut count = 0.0;
    let mut spoilt = 0.0;
    for node in all.nodes() {
        for leaf in node.leaves_in(!0) {
            let members = SetBits(!all.leaves.records[leaf].vacant).map(all.objects(leaf));
            let members = members
                .filter(|&i| in_field(objects.get(i as usize).unwrap()))
                .count();
            if width(node.bounds) < 1000.0 {
                sum += members as f32 * width(all.leaves.corners(leaf));
                count += members as f32;
            } else {
                spoilt += members as f32;
            }
        }
    }
    [sum / count, spoilt / count]
}

fn is_sorted(objects: &Objects) -> bool {
    checked(objects).away_count > objects.len() * 9 / 10
}

fn send(objects: &mut Objects, count: usize, seed: u64, to: impl Fn(Vec3) -> (Aabb, Vec3)) {
    let mut rng = fastrand::Rng::with_seed(seed);
    for _ in 0..count {
        let (aabb, place) = to(256.0 * Vec3::new(rng.f32(), rng.f32(), rng.f32()));
        objects.set(
            rng.usize(..objects.len()),
            aabb,
            Mat4::from_translation(place),
        );
    }
}

fn view(objects: &Objects) {
    Culler::new().cull(
        &Frustum::from_planes(&[]).unwrap(),
        objects,
        &mut Visibility::new(),
    );
}

#[test]
fn only_a_large_store_in_no_order_is_sorted() {
    let ordered = field(false);
    let shuffled = field(true);
    assert_eq!(checked(&ordered).away_count, 0);
    assert!(is_sorted(&shuffled) && widths(&shuffled)[0] < 120.0);
    assert_eq!(
        checked(&shuffled.iter().take(10_000).collect()).away_count,
        0
    );
    let mut pushed = Objects::new();
    shuffled
        .iter()
        .for_each(|(aabb, transform)| pushed.push(aabb, transform));
    assert!(is_sorted(&pushed) && widths(&pushed)[0] < 130.0);
}

#[test]
fn far_huge_empty_and_non_finite_objects_spoil_no_leaf_and_no_node() {
    for shuffled in [false, true] {
        let mut objects = field(shuffled);
        let [fresh, _] = widths(&objects);
        send(&mut objects, 400, 1, |anywhere| (CUBE, anywhere));
        send(&mut objects, 400, 2, |_| (CUBE, Vec3::Y * -1e4));
        send(&mut objects, 400, 3, |_| (CUBE, Vec3::splat(1e30)));
        send(&mut objects, 400, 4, |anywhere| {
            (Aabb::new(Vec3::splat(-5e3), Vec3::splat(5e3)), anywhere)
        });
        send(&mut objects, 400, 5, |anywhere| (Aabb::EMPTY, anywhere));
        send(&mut objects, 8, 6, |_| (CUBE, Vec3::NAN));
        // A new store leaves an object at home that lies anywhere in the field.
        for (objects, most) in [(objects.iter().collect(), 1.3), (objects, 1.15)] {
            let [leaves, nodes] = widths(&objects);
            assert!(
                leaves < most * fresh && nodes < 0.05,
                "{leaves} against {fresh}, {nodes}"
            );
            assert!(outliers(checked(&objects)) < 40);
        }
    }
}

#[test]
fn streaming_keeps_the_order() {
    for shuffled in [false, true] {
        let mut objects = field(shuffled);
        for frame in 0..240 {
            send(&mut objects, 400, frame, |anywhere| (CUBE, anywhere));
            view(&objects);
        }
        let [width, _] = widths(&objects);
        assert!(is_sorted(&objects) && width < 120.0, "{width}");
        while objects.len() > 1000 {
            objects.swap_remove(objects.len() / 3);
        }
        assert!(
            checked(&objects)
                .nodes()
                .flat_map(|node| node.leaves_in(!0))
                .count()
                < 100
        );
    }
}

#[test]
fn objects_that_drift_apart_find_new_leaves() {
    let mut objects = field(true);
    let mut rng = fastrand::Rng::with_seed(2);
    let steps = Vec::from_iter((0..1000).map(|_| Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5));
    for _ in 0..200 {
        for (i, &step) in steps.iter().enumerate() {
            let place = objects.get(7 * i).unwrap().1.w_axis.truncate() + step;
            let place = place.rem_euclid(Vec3::new(256.0, 256.0, 320.0));
            objects.set_transform(7 * i, Mat4::from_translation(place));
        }
        view(&objects);
    }
    let [width, _] = widths(&objects);
    assert!(is_sorted(&objects) && width < 140.0, "{width}");
}

#[test]
fn an_order_is_given_up_under_many_edits_and_restored_under_few() {
    let touch = |objects: &mut Objects, count: usize| {
        for index in (0..objects.len()).cycle().take(count) {
            objects.set_transform(index, objects.get(index).unwrap().1);
        }
    };
    for jumps in [false, true] {
        let mut objects = field(true);
        for frame in 0..6 {
            if jumps {
                send(&mut objects, 8000, frame, |anywhere| (CUBE, anywhere));
                view(&objects);
            } else {
                touch(&mut objects, 40_000);
            }
        }
        assert!(checked(&objects).away_count < 10_000);
        for _ in 0..60 {
            view(&objects);
            touch(&mut objects, 400);
        }
        assert!(is_sorted(&objects) && widths(&objects)[0] < 130.0);
    }
}
