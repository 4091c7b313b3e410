//! What a `Camera` accepts, and what it gives.

use cullis::frame::Camera;
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Vec3, Vec4};
use cullis::{Culler, DepthOrder, DepthRange, Error, Visibility};

use super::props::square;
use crate::support::{assert_mentions, cube, square_projection};

fn camera() -> Camera {
    square([1000, 1000]).picture().camera().unwrap()
}

#[test]
fn a_bad_camera_is_an_error_that_names_the_fault() {
    use DepthOrder::{Forward, Reversed};
    let new = |lens, view, order, size| Camera::new(lens, view, DepthRange::ZeroToOne, order, size);
    let (lens, far_out) = (
        square_projection(),
        Mat4::from_translation(Vec3::splat(1e7)),
    );
    for view in [Mat4::IDENTITY, far_out] {
        for forward in [
            lens,
            directx::perspective(0.01, 1.0, 1.0, 9.0),
            directx::perspective(1.0, 1.0, 10.0, 10.1),
        ] {
            assert_mentions(
                new(forward, view, Reversed, [9, 9]).unwrap_err(),
                &["pass `DepthOrder::Forward`"],
            );
        }
        let reversed = directx::perspective_infinite_reverse(1.0, 1.0, 0.1);
        assert_mentions(
            new(reversed, view, Forward, [9, 9]).unwrap_err(),
            &["pass `DepthOrder::Reversed`"],
        );
    }
    assert!(
        new(
            lens * Mat4::from_translation(Vec3::ONE),
            Mat4::IDENTITY,
            Reversed,
            [9, 9]
        )
        .is_err()
    );
    assert_mentions(
        new(lens * f32::NAN, far_out, Forward, [9, 9]).unwrap_err(),
        &["projection", "NaN"],
    );
    assert_mentions(
        new(lens, far_out * f32::NAN, Forward, [9, 9]).unwrap_err(),
        &["view matrix", "NaN"],
    );
    assert_eq!(
        new(lens, Mat4::ZERO, Forward, [9, 9]).unwrap_err(),
        Error::NotAProjection
    );
    assert_mentions(new(lens, far_out, Forward, [0, 9]).unwrap_err(), &["0 × 9"]);

    for samples in [0, 3, 16] {
        assert_mentions(
            camera().with_samples(samples).unwrap_err(),
            &[&format!("{samples} samples"), "1, 2, 4 or 8"],
        );
    }
    assert_mentions(
        camera().with_clip_planes(&[Vec4::X; 27]).unwrap_err(),
        &["27", "26"],
    );
    assert_mentions(
        camera()
            .with_clip_planes(&[Vec4::X, Vec4::NAN])
            .unwrap_err(),
        &["plane 1"],
    );
}

#[test]
fn a_camera_has_the_frustum_and_the_screen_of_its_matrix() {
    let (camera, matrix) = (camera(), square_projection());
    assert!(
        camera
            .frustum()
            .planes()
            .eq(crate::support::frustum(matrix).planes())
    );
    let screens = [
        camera.screen(),
        cullis::Screen::new(matrix, DepthOrder::Forward, [1000.0; 2].into()).unwrap(),
    ];
    let [ours, theirs] = screens.map(|screen| {
        let mut footprints = Vec::new();
        Culler::new().project(
            &screen,
            [cube([1.0, 2.0, -9.0], 1.0)],
            &Visibility::from_iter([true]),
            &mut footprints,
        );
        footprints
    });
    assert_eq!(ours, theirs);
}
