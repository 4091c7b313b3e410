//! Cameras, made in `f32` as an engine makes them, rounding errors included.

use super::random::{between, decades, in_cube, rotation, world};
use super::{Source, View};
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, Mat4, Vec3, Vec4};
use cullis::{DepthOrder, DepthRange};
use fastrand::Rng;

#[derive(Clone, Copy, Debug)]
enum Lens {
    Perspective,
    Orthographic,
    OffAxis,
    Oblique,
    InfiniteFar,
    /// So distant that the far plane is rounding noise.
    DistantFar,
    Narrow,
    Wide,
    Short,
    ShearedOrthographic,
    InfiniteReverse,
    /// Lengyel's oblique near plane, close to the eye and across the view.
    Water,
    /// Its lines of sight part, or converge, a little.
    NearlyOrthographic,
}

const LENSES: [Lens; 13] = {
    use Lens::*;
    [
        Perspective,
        Orthographic,
        OffAxis,
        Oblique,
        InfiniteFar,
        DistantFar,
        Narrow,
        Wide,
        Short,
        ShearedOrthographic,
        InfiniteReverse,
        Water,
        NearlyOrthographic,
    ]
};

/// Right-handed, with depth from 0 to 1.
fn projection(rng: &mut Rng, lens: Lens, size: f32) -> Mat4 {
    let mut power = |low, high| decades(rng, low, high) as f32;
    let (fov, aspect) = (power(-0.5, 0.35), power(-0.4, 0.4));
    let (near, far) = (size * power(-2.0, 0.0), size * power(0.5, 3.3));
    let (distant, narrow, short) = (power(5.0, 18.0), power(-4.0, -1.0), power(-4.0, -1.0));
    let (width, height) = (power(-0.5, 1.0), power(-0.5, 1.0));
    let skew = in_cube(rng).as_vec3();
    let (left, bottom) = (width * (skew.x - 0.5), height * (skew.y - 0.5));
    let window = |unit: f32| [left, left + width, bottom, bottom + height].map(|x| x * unit);
    let orthographic = || {
        let [left, right, bottom, top] = window(size);
        directx::orthographic(left, right, bottom, top, size * skew.z.round(), far)
    };
    match lens {
        Lens::Perspective => directx::perspective(fov, aspect, near, far),
        Lens::Orthographic => orthographic(),
        Lens::OffAxis => {
            let [left, right, bottom, top] = window(near);
            directx::frustum(left, right, bottom, top, near, far)
        }
        Lens::Oblique => {
            // A mirror's plane takes the place of the depth row, which tilts the far plane too.
            let mirror = Vec4::new(skew.x, skew.y, -1.0, -size) * between(rng, 0.3, 1.2) as f32;
            let mut rows = directx::perspective(fov, aspect, near, far).transpose();
            rows.z_axis = mirror;
            rows.transpose()
        }
        Lens::InfiniteFar => directx::perspective_infinite(fov, aspect, near),
        Lens::DistantFar => directx::perspective(fov, aspect, near, near * distant),
        Lens::Narrow => directx::perspective(narrow, aspect, near, far),
        Lens::Wide => directx::perspective(3.1 - narrow, aspect, near, far),
        Lens::Short => directx::perspective(fov, aspect, size, size * (1.0 + short)),
        Lens::ShearedOrthographic => {
            let depth_axis = Vec4::new(skew.x, skew.y, 1.0, 0.0);
            orthographic() * Mat4::from_cols(Vec4::X, Vec4::Y, depth_axis, Vec4::W)
        }
        Lens::InfiniteReverse => directx::perspective_infinite_reverse(fov, aspect, near),
        Lens::Water => {
            let lens = directx::perspective(fov, aspect, near, far);
            // Sometimes the surface runs along the top of the view, and its face only just ends.
            let lean = [0.0, 0.9 * skew.y, 1.0][rng.usize(..3)] * (fov / 2.0).tan();
            let surface = Vec4::new(
                0.1 * skew.x.round(),
                1.0,
                -lean,
                -size * decades(rng, -6.0, 0.0) as f32,
            );
            oblique(lens, surface)
        }
        Lens::NearlyOrthographic => {
            let mut lens = orthographic();
            lens.z_axis.w = decades(rng, -5.0, -1.5).copysign(skew.x.into()) as f32 / far;
            lens
        }
    }
}

/// A right-handed perspective with depth from 0 to 1, with the view-space `plane` for its near plane.
/// After Lengyel, "Oblique View Frustum Depth Projection and Clipping" (2005).
#[must_use]
pub fn oblique(lens: Mat4, plane: Vec4) -> Mat4 {
    let corner = lens.inverse() * Vec4::new(plane.x.signum(), plane.y.signum(), 1.0, 1.0);
    let mut rows = lens.transpose();
    rows.z_axis = plane / plane.dot(corner);
    rows.transpose()
}

/// Maps clip-space `z` to `scale * z + offset * w`.
fn remap_depth(scale: f32, offset: f32) -> Mat4 {
    Mat4::from_translation(Vec3::Z * offset) * Mat4::from_scale(Vec3::new(1.0, 1.0, scale))
}

pub(super) fn camera(rng: &mut Rng, turn: usize) -> View {
    let lens = LENSES[turn % LENSES.len()];
    let (size, eye) = world(rng, -15.0);
    let mut matrix = projection(rng, lens, size as f32);
    let mut name = format!("{lens:?}");
    let mut sometimes = |label: &str| {
        let chosen = rng.u8(..3) == 0;
        if chosen {
            name += label;
        }
        chosen
    };
    if sometimes(", left-handed") {
        matrix *= Mat4::from_scale(Vec3::new(1.0, 1.0, -1.0));
    }
    if sometimes(", flipped Y") {
        matrix = Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0)) * matrix;
    }
    let mut reversed = matches!(lens, Lens::InfiniteReverse);
    if sometimes(", depth reversed") {
        reversed = !reversed;
        matrix = remap_depth(-1.0, 1.0) * matrix;
    }
    let mut depth = DepthRange::ZeroToOne;
    if sometimes(", OpenGL") {
        (matrix, depth) = (remap_depth(2.0, -1.0) * matrix, DepthRange::NegOneToOne);
    }
    let view = DMat4::from_mat3(rotation(rng)) * DMat4::from_translation(-eye);
    let order = [DepthOrder::Forward, DepthOrder::Reversed][usize::from(reversed)];
    View::new(
        name,
        Source::Matrix(matrix * view.as_mat4(), depth, order),
        eye,
        size,
    )
}
