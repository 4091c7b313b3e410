//! The shapes, and their collections against a `Vec`.

use crate::support::cases::{ODD, maybe_odd};
use crate::support::objects::{Layout, Object, Stored};
use crate::support::{aabb, cube, effort, rng};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Aabbs, Culler, Spheres};

/// Edits must also keep up whatever the collection notes about its odd objects.
#[test]
fn edited_collections_equal_fresh_ones() {
    let mut rng = rng(30);
    for case in ODD
        .iter()
        .step_by(3)
        .filter(|case| case.stored.layout != Layout::Tree)
    {
        let layout = case.stored.layout;
        let (mut boxes, mut spheres, mut model) = (Aabbs::new(), Spheres::new(), Vec::new());
        for step in 0..effort(150) {
            let (object, index) = (
                maybe_odd(&mut rng, &case.view, layout, 6),
                rng.usize(..model.len().max(1)),
            );
            let edit = if model.is_empty() { 0 } else { rng.u8(..100) };
            macro_rules! edit {
                ($collection:ident, $value:ident, $variant:ident) => {{
                    let text = |object: &Object| match object {
                        Object::$variant(value, _) => format!("{value:?}"),
                        _ => unreachable!(),
                    };
                    match edit {
                        0..40 => ($collection.push($value), model.push(object)).0,
                        40..50 => ($collection.extend([$value; 3]), model.extend([object; 3])).0,
                        50..75 => ($collection.set(index, $value), model[index] = object).0,
                        75..99 => assert_eq!(
                            format!("{:?}", $collection.swap_remove(index)),
                            text(&model.swap_remove(index))
                        ),
                        _ => ($collection.clear(), model.clear()).0,
                    }
                    assert_eq!(
                        ($collection.len(), $collection.is_empty()),
                        (model.len(), model.is_empty())
                    );
                    assert_eq!(
                        $collection.get(index).map(|value| format!("{value:?}")),
                        model.get(index).map(text)
                    );
                    assert!($collection.get(model.len()).is_none());
                    if step % 50 == 0 {
                        assert!(
                            $collection
                                .iter()
                                .map(|value| format!("{value:?}"))
                                .eq(model.iter().map(text))
                        );
                    }
                }};
            }
            match object {
                Object::Box(aabb, _) => edit!(boxes, aabb, Box),
                Object::Sphere(sphere, _) => edit!(spheres, sphere, Sphere),
            }
            let fresh = Stored::new(layout, &model);
            let expected = fresh.cull(Culler::new(), &case.frustum);
            let edited = Stored {
                boxes: boxes.clone(),
                spheres: spheres.clone(),
                ..fresh
            };
            assert_eq!(edited.cull(Culler::new(), &case.frustum), expected);
        }
    }
}

#[test]
fn a_box_around_points() {
    let points = [Vec3::new(1.0, -2.0, 3.0), Vec3::new(-4.0, 5.0, 3.0)];
    assert_eq!(
        Aabb::from_points(points),
        aabb([-4.0, -2.0, 3.0], [1.0, 5.0, 3.0])
    );
    assert_eq!(Aabb::from_points(&points[..0]), Aabb::EMPTY);
    assert!(
        Aabb::from_points([points[0], Vec3::NAN, points[1]])
            .min
            .is_nan()
    );
    assert_eq!(
        cube([1.0, 2.0, 3.0], 0.5),
        aabb([0.5, 1.5, 2.5], [1.5, 2.5, 3.5])
    );
}

#[test]
fn a_box_has_eight_corners_and_twelve_edges() {
    let aabb = aabb([1.0, 2.0, 3.0], [2.0, 4.0, 7.0]);
    let (corners, edges) = (aabb.corners(), aabb.edges());
    assert_eq!(Aabb::from_points(corners), aabb);
    for corner in corners {
        let at_corner = edges.iter().filter(|edge| edge.contains(&corner));
        let spans: Vec<Vec3> = at_corner.map(|[a, b]| (*a - *b).abs()).collect();
        assert_eq!((spans.len(), spans.iter().sum()), (3, aabb.max - aabb.min));
        assert_eq!(corners.iter().filter(|&&other| other == corner).count(), 1);
    }
}

#[test]
fn a_transformed_box_is_the_box_around_its_corners() {
    let mut rng = rng(31);
    for case in ODD
        .iter()
        .filter(|case| case.stored.layout == Layout::ModelBoxes)
    {
        let (aabb, transform): (Aabb, Mat4) = case.view.model_box(&mut rng);
        let exact = transform.as_dmat4();
        let place = |p: Vec3| (exact * p.as_dvec3().extend(1.0)).truncate().as_vec3();
        let (expected, world) = (
            Aabb::from_points(aabb.corners().map(place)),
            aabb.transformed(&transform),
        );
        let slack = case.view.volume.tolerance(&aabb, &transform) as f32 / 10.0 + f32::MIN_POSITIVE;
        assert!(
            world.min.abs_diff_eq(expected.min, slack)
                && world.max.abs_diff_eq(expected.max, slack),
            "{world:?} is not {expected:?}"
        );
    }
}
