//! A matrix stands for the camera that was rounded to make it.

use crate::support::{PRECISIONS, cube, cull, effort, frustum, rng};
use cullis::glam::camera::rh::proj::{directx, opengl};
use cullis::glam::camera::rh::view::look_to_mat4;
use cullis::glam::{DVec3, Mat4, Vec3, Vec4};
use cullis::{Aabb, Aabbs, Culler, DepthRange, Frustum};
use cullis_oracle::generate::random::{between, decades, direction, in_cube};

on_each_backend!(
    forward_z_loses_nothing_far_from_the_origin,
    a_sound_far_plane_still_cuts,
    random_cameras_keep_what_their_users_described,
);

#[track_caller]
fn keeps(culler: Culler, frustum: &Frustum, aabb: Aabb) -> bool {
    let boxes = Aabbs::from_iter([aabb]);
    let kept = PRECISIONS.map(|p| cull(culler.with_precision(p), frustum, &boxes).contains(0));
    assert_eq!(kept, [frustum.intersects_aabb(&aabb); 2]);
    kept[0]
}

/// In each of many headings, whether a box that lies `ahead` is kept.
fn sees(culler: Culler, [near, far]: [f32; 2], eye: Vec3, ahead: f32) -> Vec<bool> {
    let mut rng = rng(150);
    let random = (0..200).map(|_| direction(&mut rng).as_vec3());
    let sees = |forward: Vec3| {
        let view = look_to_mat4(eye, forward, forward.any_orthonormal_vector());
        let frustum = frustum(directx::perspective(1.0, 16.0 / 9.0, near, far) * view);
        assert!(!frustum.is_empty());
        keeps(culler, &frustum, cube((eye + forward * ahead).into(), 1.0))
    };
    random.chain([Vec3::NEG_Z]).map(sees).collect()
}

fn forward_z_loses_nothing_far_from_the_origin(culler: Culler) {
    for (depths, eye, ahead) in [
        ([0.05, 1e3], Vec3::Z * 1_601_000.0, 10.0),
        ([0.01, 1e3], Vec3::new(25_000.0, 100.0, 25_060.0), 950.0),
        ([0.001, 1e4], Vec3::ZERO, 9000.0),
    ] {
        assert!(!sees(culler, depths, eye, ahead).contains(&false), "{eye}");
        assert!(!sees(culler, depths, eye, -100.0).contains(&true), "{eye}");
    }
}

fn a_sound_far_plane_still_cuts(culler: Culler) {
    assert!(!sees(culler, [0.1, 1e3], Vec3::ZERO, 1050.0).contains(&true));
}

/// Points just within the near and far planes of the `f64` camera, which is made in `f32`.
fn random_cameras_keep_what_their_users_described(culler: Culler) {
    let mut rng = rng(151);
    for turn in 0..effort(3000) {
        let [fov, aspect] = [(0.2, 2.2), (0.5, 2.5)].map(|(a, b)| between(&mut rng, a, b) as f32);
        let near = decades(&mut rng, -3.0, 1.0) as f32;
        let far = near * decades(&mut rng, 0.1, 8.0) as f32;
        let eye = (in_cube(&mut rng) * decades(&mut rng, -2.0, 7.0)).as_vec3();
        let forward = direction(&mut rng).as_vec3().normalize();
        let up = forward.any_orthonormal_vector();
        let (projection, depth) = match turn % 4 {
            0 => (
                opengl::perspective(fov, aspect, near, far),
                DepthRange::NegOneToOne,
            ),
            1 => (
                directx::perspective(fov, aspect, far, near),
                DepthRange::ZeroToOne,
            ),
            2 => (
                directx::perspective_infinite(fov, aspect, near),
                DepthRange::ZeroToOne,
            ),
            _ => (
                directx::perspective(fov, aspect, near, far),
                DepthRange::ZeroToOne,
            ),
        };
        let matrix = projection * look_to_mat4(eye, forward, up);
        let frustum = Frustum::from_view_projection(matrix, depth).unwrap();
        assert!(!frustum.is_empty(), "{matrix}");

        let [eye, forward, up] = [eye, forward, up].map(|v| v.as_dvec3());
        let (forward, slope) = (forward.normalize(), (f64::from(fov) / 2.0).tan());
        let boxes = [near, far].repeat(8).into_iter().filter_map(|depth| {
            let across = in_cube(&mut rng) * 0.95 * slope;
            let aside = forward.cross(up) * across.x * f64::from(aspect) + up * across.y;
            let point = eye + (forward + aside) * f64::from(depth);
            // The sides are rounded too, and rule 1 takes them as they are.
            let clear = f64::from(depth) * slope > 1e-4 * eye.length();
            let round = |point: DVec3, outward| point.as_vec3().map(outward);
            let corners = [f32::next_down, f32::next_up].map(|outward| round(point, outward));
            clear.then(|| Aabb::from_points(corners))
        });
        let boxes: Aabbs = boxes.collect();
        assert_eq!(
            cull(culler, &frustum, &boxes).count(),
            boxes.len(),
            "{matrix}"
        );
        assert!(
            boxes.iter().all(|aabb| frustum.intersects_aabb(&aabb)),
            "{matrix}"
        );
    }
}

#[test]
fn a_near_plane_stays_though_its_face_is_endless() {
    let mut rows = directx::perspective(1.5, 1.0, 0.1, 100.0).transpose();
    rows.z_axis = Vec4::new(0.0, -0.3, 0.0, -0.6);
    let below_a_mirror = frustum(Mat4::transpose(&rows));
    let kept = [-1.9, -2.1].map(|y| below_a_mirror.intersects_aabb(&cube([0.0, y, -10.0], 0.0)));
    assert_eq!(kept, [false, true]);
}

/// 60° and 16:9, looking along -Z and up by `pitch`, with the water's surface at y = 0 for a near plane.
pub fn from_under_water(eye: Vec3, pitch: f32) -> Mat4 {
    let place = Mat4::from_translation(eye) * Mat4::from_rotation_x(pitch);
    let lens = directx::perspective(60_f32.to_radians(), 16.0 / 9.0, 0.1, 1000.0);
    cullis_oracle::generate::oblique(lens, place.transpose() * Vec4::Y) * place.inverse()
}

/// At a pitch of 30° the bottom of the view runs along the surface, and at -25° little is above it.
#[test]
fn a_near_plane_stays_however_close_the_eye_is() {
    let flip = Mat4::from_translation(Vec3::Z) * Mat4::from_scale(Vec3::new(1.0, 1.0, -1.0));
    for (x, under) in [
        (1e5, 0.02),
        (1e3, 3e-4),
        (1e3, 0.0),
        (0.0, 0.02),
        (0.0, 30.0),
    ] {
        for pitch in [0.0, -25.0, 29.9999, 30.0_f32].map(f32::to_radians) {
            for order in [Mat4::IDENTITY, flip] {
                let view = frustum(order * from_under_water(Vec3::new(x, -under, 0.0), pitch));
                let kept = [1.0, -10.0].map(|y| view.intersects_aabb(&cube([x, y, -500.0], 0.5)));
                assert_eq!(kept, [true, false], "{x} {under} {pitch} {order}");
            }
        }
    }
}
