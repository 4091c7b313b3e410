//! Unusual lenses with views of their own, for cameras and lights in a world some tens of units wide.

use cullis::glam::dcamera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{DMat4, DVec3, DVec4, Mat4};
use cullis::{DepthOrder, DepthRange};
use fastrand::Rng;

use super::random::{between, decades, in_cube};
use crate::Picture;

/// How many kinds there are. Each comes in `f32` and then in `f64`.
pub const KINDS: usize = 8;

/// A picture of `size` from `eye` toward `forward`, which shows some 60 units ahead. The kinds take turns.
pub fn picture(rng: &mut Rng, turn: usize, eye: DVec3, forward: DVec3, size: [u32; 2]) -> Picture {
    let mut matrix = lens(rng, turn % KINDS);
    let remap = |scale: f64, offset: f64| {
        DMat4::from_translation(DVec3::Z * offset) * DMat4::from_scale(DVec3::ONE.with_z(scale))
    };
    let (mut order, mut depth) = (DepthOrder::Forward, DepthRange::ZeroToOne);
    if rng.bool() {
        (matrix, order) = (remap(-1.0, 1.0) * matrix, DepthOrder::Reversed);
    }
    if rng.u8(..4) == 0 {
        (matrix, depth) = (remap(2.0, -1.0) * matrix, DepthRange::NegOneToOne);
    }
    let forward = forward.normalize();
    let view = look_to_mat4(eye, forward, forward.any_orthonormal_vector());
    let round = |matrix: DMat4| match turn / KINDS % 2 {
        0 => matrix.as_mat4().as_dmat4(),
        _ => matrix,
    };
    Picture {
        matrix: round(matrix),
        view: round(view),
        ..Picture::new(Mat4::IDENTITY, depth, order, size)
    }
}

/// Right-handed, with depth from 0 to 1.
fn lens(rng: &mut Rng, kind: usize) -> DMat4 {
    let skew = in_cube(rng);
    let (left, bottom) = (0.6 * skew.x - 0.5, 0.6 * skew.y - 0.5);
    let off_centre = directx::frustum(left, left + 1.0, bottom, bottom + 1.0, 0.8, 60.0);
    let parallel = directx::orthographic(-12.0, 14.0, -13.0, 11.0, -5.0, 60.0);
    let shear = DMat4::from_cols(DVec4::X, DVec4::Y, skew.with_z(1.0).extend(0.0), DVec4::W);
    // Depth gains a slope across the picture, as under an oblique near plane.
    let tilt = |by: f64| {
        DMat4::from_cols(
            DVec4::X + DVec4::Z * (by * skew.z),
            DVec4::Y + DVec4::Z * (by * skew.x),
            DVec4::Z,
            DVec4::W,
        )
    };
    match kind {
        0 => off_centre,
        1 => off_centre * shear,
        2 => parallel * shear,
        3 => tilt(0.4) * DMat4::from_scale(DVec3::new(1.0, 1.0, 0.5)) * off_centre,
        4 => tilt(decades(rng, -1.0, 0.5)) * parallel,
        5 => warped(rng),
        // Turned about the lines of sight and sheared, so that no entry is zero by construction.
        6 => warped(rng) * DMat4::from_rotation_z(3.0 * skew.z) * shear,
        _ => {
            let mut lens = parallel;
            lens.z_axis.w = decades(rng, -9.0, -3.0).copysign(skew.z);
            lens
        }
    }
}

/// A light-space perspective, after Wimmer, Scherzer and Purgathofer (2004): `w` grows across the lines of
/// sight, which stay parallel. Its horizon is sometimes within the picture.
fn warped(rng: &mut Rng) -> DMat4 {
    let (distance, horizon) = (between(rng, 12.0, 40.0), between(rng, 0.8, 2.5));
    DMat4::from_cols(
        DVec4::X * 1.5,
        DVec4::new(0.0, horizon, 0.1, 1.0),
        DVec4::Z * -0.4,
        DVec4::new(0.0, 0.0, 0.1 * distance, distance),
    )
}
