//! The faults that the documentation describes are there.

use cullis::Aabb;
use cullis::classic::{Batch, Method, View};
use cullis::glam::{Mat4, Vec3, Vec4};

use crate::{is_corner_inside, is_sat, keeps, touches};

const STILL: Mat4 = Mat4::IDENTITY;

fn aabb(min: [f32; 3], max: [f32; 3]) -> Aabb {
    Aabb::new(min.into(), max.into())
}

#[test]
fn only_corner_inside_drops_a_visible_box() {
    let across_the_view = aabb([-500.0, -1.0, -11.0], [500.0, 1.0, -9.0]);
    let around_the_camera = aabb([-200.0; 3], [200.0; 3]);
    for visible in [across_the_view, around_the_camera] {
        assert!(touches(visible, STILL));
        for method in Method::available() {
            assert_eq!(
                keeps(method, visible, STILL),
                !is_corner_inside(method),
                "{method}"
            );
        }
    }
}

#[test]
fn plane_tests_keep_a_box_off_an_edge() {
    let hidden = aabb([110.0, -1.0, -200.0], [300.0, 1.0, -50.0]);
    assert!(!touches(hidden, STILL));
    for method in Method::available() {
        let plane_test = !is_sat(method) && !is_corner_inside(method);
        assert_eq!(keeps(method, hidden, STILL), plane_test, "{method}");
    }
}

#[test]
fn the_normalising_sat_keeps_a_flat_box_behind_the_camera() {
    let flat = aabb([-1.0, -1.0, 10.0], [1.0, 1.0, 10.0]);
    assert!(!touches(flat, STILL));
    assert!(keeps(Method::Sat, flat, STILL));
    assert!(!keeps(
        Method::Sat,
        aabb([-1.0, -1.0, 10.0], [1.0, 1.0, 10.01]),
        STILL
    ));
    assert!(!keeps(Method::Kapoulkine, flat, STILL));
}

#[test]
fn sat_keeps_a_sheared_box_that_only_a_face_separates() {
    // A wide, thin slab that passes a far corner of the frustum at a distance.
    let normal = Vec3::new(1.0, 1.0, -1.0).normalize();
    let (u, v) = normal.any_orthonormal_pair();
    let center = Vec3::new(100.0, 100.0, -100.0) + 5.0 * normal;
    let slab = aabb([-200.0, -200.0, -1.0], [200.0, 200.0, 1.0]);
    let placed = |third: Vec3| {
        Mat4::from_cols(
            u.extend(0.0),
            v.extend(0.0),
            third.extend(0.0),
            Vec4::from((center, 1.0)),
        )
    };
    let (square, sheared) = (placed(normal), placed(normal + 2.0 * u));
    assert!(!touches(slab, square) && !touches(slab, sheared));
    for method in Method::available().filter(|&method| is_sat(method)) {
        assert!(
            !keeps(method, slab, square) && keeps(method, slab, sheared),
            "{method}"
        );
    }
}

#[test]
fn a_fitted_box_keeps_a_turned_object_that_its_own_box_drops() {
    // A rod that runs beside the right plane.
    let rod = aabb([-0.1, -0.1, -10.0], [0.1, 0.1, 10.0]);
    let turn = Mat4::from_translation(Vec3::new(25.0, 0.0, -20.0))
        * Mat4::from_rotation_y(-45_f32.to_radians());
    assert!(!touches(rod, turn));
    for method in Method::available() {
        let fits = method.takes_world_boxes() || method == Method::Stratus;
        assert_eq!(keeps(method, rod, turn), fits, "{method}");
    }
}

#[test]
fn stratus_counts_a_corner_on_a_plane_as_inside() {
    let on_the_right_plane = aabb([1.0, 0.0, 0.5], [2.0, 1.0, 0.5]);
    let mut batch = Batch::new(Method::Stratus, &[on_the_right_plane], &[STILL]).unwrap();
    batch.cull(&View::new(STILL, STILL).unwrap()).unwrap();
    assert!(batch.visible().contains(0));
}
