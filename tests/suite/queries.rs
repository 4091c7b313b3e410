//! The other ways to cull give the bits that `cull` gives.

use crate::support::cases::{self, HARD, LONG, ODD, at_each_precision};
use crate::support::objects::Layout;
use crate::support::{cube, frustum, random_bits, rng, square_projection, stale};
use cullis::{Aabbs, Classification, Containment, Culler, Frustum};

on_each_backend!(
    classify_obeys_the_contract,
    classify_tells_three_cubes_apart,
    many_views_equal_separate_calls,
    refine_equals_cull_among_the_candidates,
    parts_in_any_order_equal_the_whole,
);

fn classify_obeys_the_contract(culler: Culler) {
    let mut classes = Classification::new();
    for (case, culler) in at_each_precision(culler, cases::all()) {
        with_bounds!(&case.stored, |bounds| culler.classify(
            &case.frustum,
            bounds,
            &mut classes
        ));
        case.check_same("visible", classes.visible(), &case.cull(culler));
        case.check("inside", classes.inside(), |_, ruling| ruling.inside);
        for index in 0..case.objects.len() {
            let expected = match (
                classes.visible().contains(index),
                classes.inside().contains(index),
            ) {
                (false, false) => Containment::Outside,
                (true, false) => Containment::Intersecting,
                (true, true) => Containment::Inside,
                (false, true) => panic!("{:?} is inside but not visible", case.objects[index]),
            };
            assert_eq!(classes.get(index), expected);
        }
        assert_eq!(classes.inside().iter().count(), classes.inside().count());
        assert!(
            classes
                .inside()
                .iter()
                .all(|index| index < case.objects.len())
        );
    }
}

fn classify_tells_three_cubes_apart(culler: Culler) {
    let boxes: Aabbs = [0.0, 10.0, 20.0]
        .map(|x| cube([x, 0.0, -10.0], 1.0))
        .into_iter()
        .collect();
    let mut classes = Classification::new();
    culler.classify(&frustum(square_projection()), &boxes, &mut classes);
    let expected = [
        Containment::Inside,
        Containment::Intersecting,
        Containment::Outside,
    ];
    assert_eq!([0, 1, 2].map(|index| classes.get(index)), expected);
}

/// `count` views, of which every third is `own`.
pub fn views_around(own: &Frustum, count: usize) -> Vec<Frustum> {
    let others = ODD
        .iter()
        .step_by(Layout::ALL.len())
        .map(|case| &case.frustum)
        .cycle();
    let views = others
        .enumerate()
        .map(|(i, other)| if i % 3 == 0 { own } else { other });
    views.take(count).cloned().collect()
}

fn many_views_equal_separate_calls(culler: Culler) {
    let cases = LONG.iter().chain(ODD.iter()).chain(HARD.iter().step_by(7));
    let counts = [1, 2, 5, 0, 3, 6, 1, 2, 9, 4, 70].into_iter().cycle();
    for ((case, culler), count) in at_each_precision(culler, cases).zip(counts) {
        let (views, mut outputs) = (views_around(&case.frustum, count), vec![stale(); count]);
        with_bounds!(&case.stored, |bounds| culler.cull_views(
            &views,
            bounds,
            &mut outputs
        ));
        for (view, output) in views.iter().zip(&outputs) {
            case.check_same((count, view), output, &case.stored.cull(culler, view));
        }
    }
}

fn refine_equals_cull_among_the_candidates(culler: Culler) {
    let mut rng = rng(40);
    let cases = LONG.iter().chain(ODD.iter()).chain(HARD.iter().step_by(7));
    for (case, culler) in at_each_precision(culler, cases) {
        let whole = case.cull(culler);
        for share in [0.0, 0.005, 0.1, 0.6, 1.0] {
            let mut refined = random_bits(&mut rng, whole.len(), share);
            let expected = (0..whole.len())
                .map(|i| whole.contains(i) && refined.contains(i))
                .collect();
            with_bounds!(&case.stored, |bounds| culler.refine(
                &case.frustum,
                bounds,
                &mut refined
            ));
            case.check_same(("refine", share), &refined, &expected);
        }
    }
}

fn parts_in_any_order_equal_the_whole(culler: Culler) {
    let mut rng = rng(41);
    for (case, culler) in at_each_precision(culler, LONG.iter().chain(ODD.iter())) {
        let mut visible = stale();
        let mut parts: Vec<_> = visible
            .split(case.objects.len(), rng.usize(1..12))
            .collect();
        rng.shuffle(&mut parts);
        for part in parts {
            with_bounds!(&case.stored, |bounds| culler.cull_part(
                &case.frustum,
                bounds,
                part
            ));
        }
        case.check_same("parts", &visible, &case.cull(culler));
    }
}
