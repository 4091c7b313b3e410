//! Pairs and masks give the bits that one store would.

use cullis::glam::{Mat4, Vec3, Vec4};
use cullis::{
    Aabb, Aabbs, Bounds, Bvh, Culler, Frustum, Lod, Objects, Screen, Visibility, from_fn,
};
use cullis_oracle::generate::random::{in_cube, pick};
use fastrand::Rng;

use crate::support::allocator::allocations;
use crate::support::calls::Outputs;
use crate::support::{cube, cull, effort, frustum, random_bits, rng, square_projection, stale};

on_each_backend!(every_call_takes_a_pair_and_a_mask);

fn scatter(rng: &mut Rng, len: usize) -> Vec<Aabb> {
    let aabb = |_| match rng.u16(..300) {
        0 => Aabb::EMPTY,
        1 => Aabb::new(Vec3::NAN, Vec3::NAN),
        _ => cube((in_cube(rng) * 60.0).as_vec3().into(), 6.0 * rng.f32()),
    };
    (0..len).map(aabb).collect()
}

/// The bits of each call, for `candidates` where it takes some.
fn answers(
    culler: Culler,
    bounds: &dyn Bounds,
    candidates: &Visibility,
    parts: usize,
) -> Vec<Visibility> {
    let frusta = [
        frustum(square_projection()),
        Frustum::from_planes(&[Vec4::X]).unwrap(),
    ];
    let mut all = vec![stale(); 2];
    culler.cull_views(&frusta, bounds, &mut all);
    all.push(cull(culler, &frusta[0], bounds));
    let mut classes = cullis::Classification::new();
    culler.classify(&frusta[1], bounds, &mut classes);
    all.extend([classes.visible().clone(), classes.inside().clone()]);
    let mut visible = stale();
    for part in visible.split(candidates.len(), parts) {
        culler.cull_part(&frusta[0], bounds, part);
    }
    all.push(visible);

    let screen = Screen::new(
        square_projection(),
        cullis::DepthOrder::Forward,
        [99.0; 2].into(),
    )
    .unwrap();
    let mut refined = [(); 3].map(|()| candidates.clone());
    culler.refine(&frusta[0], bounds, &mut refined[0]);
    culler.refine_by_size(&screen, 9.0, bounds, &mut refined[1]);
    culler.refine_by_distance(Vec3::ZERO, 20.0..50.0, bounds, &mut refined[2]);
    all.extend(refined);

    let (mut footprints, mut levels) = (Vec::new(), Vec::new());
    culler.project(&screen, bounds, candidates, &mut footprints);
    let mut large = Visibility::new();
    large.fill(candidates.len(), false);
    footprints
        .iter()
        .for_each(|it| large.set(it.index, it.size() > 9.0));
    let lod = Lod::by_distance(Vec3::ZERO, &[50.0]).unwrap();
    culler.select_levels(&lod, bounds, candidates, &mut levels);
    all.extend([large, levels.iter().map(|&level| level == 1).collect()]);
    all
}

fn every_call_takes_a_pair_and_a_mask(culler: Culler) {
    let rng = &mut rng(220);
    for _ in 0..effort(60) {
        let lens = [(); 4].map(|()| pick(rng, &[0, 1, 17, 63, 64, 65, 128, 300, 1100, 2500]));
        let [a, b, c, d] = lens.map(|len| scatter(rng, len));
        let one = [&a[..], &b, &c, &d].concat();
        let [outer, inner, candidates] = [one.len(), b.len() + c.len(), one.len()].map(|len| {
            let share = pick(rng, &[0.005, 0.1, 0.7, 1.0]);
            random_bits(rng, len, share)
        });
        let parts = rng.usize(1..9);
        let mut expected = answers(culler, &one, &candidates, parts);

        let (stored, tree) = (Aabbs::from_iter(b), Bvh::from_iter(d));
        let middle = (&stored, from_fn(c.len(), |i| c[i]));
        assert!(
            answers(culler, &((&a, middle), &tree), &candidates, parts) == expected,
            "{lens:?}"
        );

        let allowed =
            |i: usize| i < a.len() || i >= a.len() + inner.len() || inner.contains(i - a.len());
        let allowed =
            Visibility::from_iter((0..one.len()).map(|i| allowed(i) && outer.contains(i)));
        expected.iter_mut().for_each(|bits| *bits &= &allowed);
        let nested = (&a, (middle.only(&inner), &tree));
        assert!(
            answers(culler, &nested.only(&outer), &candidates, parts) == expected,
            "{lens:?}"
        );
        assert!(
            answers(
                culler,
                &stored.only(&random_bits(rng, stored.len(), 0.0)),
                &random_bits(rng, stored.len(), 1.0),
                1
            )
            .iter()
            .all(|bits| bits.count() == 0)
        );
    }
}

#[test]
fn threads_agree_and_one_allocates_nothing() {
    let (culler, rng) = (Culler::new(), &mut rng(221));
    let [a, b] = [70_001, 90_000].map(|len| scatter(rng, len));
    let stored = Objects::from_iter(a.iter().map(|&aabb| (aabb, Mat4::IDENTITY)));
    let (pair, mask) = ((&stored, &b), random_bits(rng, a.len() + b.len(), 0.5));
    let frusta = [
        frustum(square_projection()),
        Frustum::from_planes(&[Vec4::X]).unwrap(),
    ];
    let expected = frusta
        .each_ref()
        .map(|frustum| cull(culler, frustum, pair.only(&mask)));
    let mut visible = [stale(), stale()];
    culler.par_cull_views(&frusta, pair.only(&mask), &mut visible);
    assert!(visible == expected);
    culler.par_cull(&frusta[1], pair.only(&mask), &mut visible[0]);
    assert!(visible[0] == expected[1]);

    let mut outputs = Outputs::default();
    outputs.query(culler, &frusta, pair.only(&mask));
    assert_eq!(
        allocations(|| outputs.query(culler, &frusta, pair.only(&mask))),
        0
    );
}

#[cfg(panic = "unwind")]
#[test]
fn a_mask_of_the_wrong_length_panics_with_both() {
    use crate::support::{assert_mentions, panic_message};
    let (pair, mask) = (
        ([Aabb::EMPTY; 2], [Aabb::EMPTY]),
        Visibility::from_iter([true; 2]),
    );
    assert_mentions(
        panic_message(|| _ = pair.only(&mask)),
        &["3 objects", "mask for 2"],
    );
}
