//! Grown volumes, orthographic portals and occluders, and the camera in `f64`.

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, DVec3, Mat4, Vec3, Vec4};
use cullis::{Aabb, Classification, Culler, DepthRange, Error, Frustum};
use cullis_oracle::generate::random::{between, direction, in_cube};
use cullis_oracle::{Source, Volume, cameras};

use crate::support::{cube, cull, effort, frustum, rng, square_projection};

fn point(at: Vec3) -> Aabb {
    Aabb::new(at, at)
}

#[test]
fn a_margin_moves_every_plane() {
    let view = frustum(square_projection());
    let holds = |margin: f32, at: [f32; 3]| {
        view.grown(margin)
            .unwrap()
            .intersects_aabb(&point(at.into()))
    };
    assert!(holds(1.0, [0.0, 0.0, -100.9]) && !holds(1.0, [0.0, 0.0, -101.1]));
    assert!(holds(1.0, [11.4, 0.0, -10.0]) && !holds(1.0, [11.5, 0.0, -10.0]));
    assert!(holds(-1.0, [0.0, 8.5, -10.0]) && !holds(-1.0, [0.0, 8.7, -10.0]));
    assert!(view.grown(-60.0).unwrap().is_empty());
    assert!(matches!(view.grown(f32::NAN), Err(Error::NotFinite { .. })));
}

#[test]
fn an_empty_volume_stays_empty_through_its_planes() {
    let edge_on = Frustum::behind_occluder(Vec3::ZERO, &[Vec3::X, Vec3::Y, Vec3::ONE.with_z(0.0)]);
    let apart = Frustum::from_planes(&[
        Vec4::new(1.0, 0.0, 0.0, -1.0),
        Vec4::new(-1.0, 0.0, 0.0, 0.5),
    ]);
    let apart = apart.unwrap();
    assert!(
        Frustum::from_planes(&Vec::from_iter(apart.planes()))
            .unwrap()
            .is_empty()
    );
    assert!(apart.grown(2.0).unwrap().is_empty());
    for empty in [
        edge_on,
        apart.depth_slice(Vec3::ZERO, Vec3::Z, 0.0..1.0),
        Frustum::from_planes(&[Vec4::NEG_W]),
    ]
    .map(Result::unwrap)
    {
        for margin in [0.0, 2.0, 1e9] {
            let planes: Vec<Vec4> = empty
                .planes()
                .map(|plane| plane + Vec4::W * margin)
                .collect();
            assert!(Frustum::from_planes(&planes).unwrap().is_empty());
            assert!(empty.grown(margin).unwrap().is_empty());
        }
    }
}

fn square(z: f32) -> [Vec3; 4] {
    [(5.0, -1.0), (7.0, -1.0), (7.0, 1.0), (5.0, 1.0)].map(|(x, y)| Vec3::new(x, y, z))
}

#[test]
fn an_orthographic_camera_looks_straight_past_a_square() {
    let boxes = [[30.0, 0.0, -50.0], [6.0, 0.0, -50.0], [6.0, 0.0, -5.0]].map(|at| cube(at, 0.5));
    let (culler, mut classes) = (Culler::new(), Classification::new());
    culler.classify(
        &Frustum::behind_occluder_along(Vec3::NEG_Z, &square(-10.0)).unwrap(),
        boxes,
        &mut classes,
    );
    assert!(classes.inside().iter().eq([1]));
    assert!(
        Frustum::behind_occluder_along(Vec3::X, &square(-10.0))
            .unwrap()
            .is_empty()
    );

    let view = frustum(directx::orthographic(-40.0, 40.0, -40.0, 40.0, 1.0, 100.0));
    let through = |direction, z| {
        cull(
            culler,
            &view.through_portal_along(direction, &square(z)).unwrap(),
            boxes,
        )
    };
    assert!(through(Vec3::NEG_Z, -10.0).iter().eq([1]));
    // The camera has passed this door, and sees the other edge-on.
    assert_eq!(
        (
            through(Vec3::NEG_Z, -0.5).count(),
            through(Vec3::X, -10.0).count()
        ),
        (3, 3)
    );
    assert_eq!(
        view.through_portal_along(Vec3::ZERO, &square(-10.0)).err(),
        Some(Error::ZeroDirection)
    );
}

#[test]
fn a_slanted_polygon_casts_a_prism() {
    let (mut rng, everywhere) = (rng(170), Frustum::from_planes(&[]).unwrap());
    for _ in 0..effort(200) {
        let (middle, normal, sight) = (
            in_cube(&mut rng) * 50.0,
            direction(&mut rng),
            direction(&mut rng),
        );
        if normal.dot(sight).abs() < 0.2 {
            continue;
        }
        let ((u, v), count) = (normal.any_orthonormal_pair(), rng.u8(4..32));
        let on = |angle: f64, radius: f64| middle + (u * angle.cos() + v * angle.sin()) * radius;
        let corners: Vec<Vec3> = (0..count)
            .map(|i| on(std::f64::consts::TAU * f64::from(i) / f64::from(count), 3.0).as_vec3())
            .collect();
        let portal = everywhere
            .through_portal_along(sight.as_vec3(), &corners)
            .unwrap();
        let hidden = Frustum::behind_occluder_along(sight.as_vec3(), &corners).unwrap();
        let angle = between(&mut rng, 0.0, 7.0);
        for (radius, along, inside) in [
            (2.0, 0.1, true),
            (2.0, 500.0, true),
            (2.0, -0.1, false),
            (3.2, 30.0, false),
        ] {
            let at = point((on(angle, radius) + sight * along).as_vec3());
            assert_eq!(
                [portal.intersects_aabb(&at), hidden.intersects_aabb(&at)],
                [inside; 2]
            );
        }
    }
}

#[test]
fn a_camera_in_f64_keeps_a_far_plane_that_f32_would_lose() {
    let eye = DVec3::Z * 1_601_000.0;
    let matrix =
        cullis::glam::dcamera::rh::proj::directx::perspective(1.0, 16.0 / 9.0, 0.05, 1000.0)
            * DMat4::from_translation(-eye);
    let boxes =
        [10.0, 950.0, 1050.0, -50.0].map(|ahead| cube([0.0, 0.0, eye.z as f32 - ahead], 1.0));
    for scale in [1.0, 1e-200, 1e200] {
        let view =
            Frustum::from_view_projection_f64(matrix * scale, DepthRange::ZeroToOne).unwrap();
        assert!(cull(Culler::new(), &view, boxes).iter().eq([0, 1]));
    }
    assert!(
        cull(Culler::new(), &frustum(matrix.as_mat4()), boxes)
            .iter()
            .eq([0, 1, 2])
    );
    let from = |matrix| Frustum::from_view_projection_f64(matrix, DepthRange::ZeroToOne).err();
    assert!(matches!(
        from(matrix * f64::INFINITY),
        Some(Error::NotFinite { .. })
    ));
    assert_eq!(from(DMat4::ZERO), Some(Error::NotAProjection));
}

#[test]
fn every_kind_of_camera_holds_to_the_contract_in_f64() {
    let mut rng = rng(171);
    for view in cameras(rng.u64(..), effort(110)) {
        let Source::Matrix(matrix, depth, _) = view.source else {
            unreachable!()
        };
        let frustum = Frustum::from_view_projection_f64(matrix.as_dmat4(), depth).unwrap();
        // In `f64` the rounded matrix is itself the camera, on whichever side it has put the eye.
        let volume = Volume::from_rounded(matrix.as_dmat4(), depth, None, 1e-15);
        let boxes: Vec<Aabb> = (0..60).map(|_| view.world_box(&mut rng)).collect();
        let visible = cull(Culler::new(), &frustum, &boxes);
        for (i, aabb) in boxes.iter().enumerate() {
            assert!(
                volume
                    .judge_box(aabb, &Mat4::IDENTITY)
                    .exact
                    .allows(visible.contains(i)),
                "{aabb:?} {}",
                view.name
            );
        }
    }
}
