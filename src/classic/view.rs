//! What the published methods derive from a camera, once a frame.

use glam::{Mat4, Vec3, Vec4};

use super::error::Error;
use super::method::Method;

/// A camera, in each of the forms that the published methods take.
#[derive(Clone, Debug)]
pub struct View {
    /// World space to a view space that looks down -Z.
    pub(super) view: Mat4,
    pub(super) view_projection: Mat4,
    /// Left, right, bottom, top, near, far. They keep `n·p + d ≥ 0` and are not normalised.
    pub(super) planes: [Vec4; 6],
    /// The distances to the near and far planes, if the projection is an ordinary perspective.
    pub(super) depths: [f32; 2],
    /// Meaningful if it is symmetric too.
    pub(super) lens: Lens,
    ordinary: bool,
    symmetric: bool,
}

/// A symmetric perspective, as `c/sat.c` and `ispc/classic/sat.ispc` declare it.
#[derive(Clone, Copy, Debug)]
#[repr(C)]
pub(super) struct Lens {
    /// Half the near plane's width and height.
    pub(super) x_near: f32,
    pub(super) y_near: f32,
    /// Negative.
    pub(super) z_near: f32,
    pub(super) z_far: f32,
}

impl View {
    /// The camera with an affine `view` and a `projection` to depth 0..1, as in the articles.
    ///
    /// Either handedness works, and so do reverse-Z and an infinite far plane.
    ///
    /// # Errors
    ///
    /// [`Error::InvalidCamera`] if a matrix is singular or not finite.
    pub fn new(view: Mat4, projection: Mat4) -> Result<Self, Error> {
        let view_projection = projection * view;
        let singular = |matrix: Mat4| matrix.as_dmat4().determinant() == 0.0;
        if !view_projection.is_finite() || singular(view) || singular(projection) {
            return Err(Error::InvalidCamera);
        }
        let [x, y, z, w] = [0, 1, 2, 3].map(|i| view_projection.row(i));
        let mut planes = [w + x, w - x, w + y, w - y, z, w - z];

        // A left-handed camera is a right-handed one in a mirrored view space.
        let handedness = if projection.z_axis.w > 0.0 { -1.0 } else { 1.0 };
        let mirror = Mat4::from_scale(Vec3::new(1.0, 1.0, handedness));
        let view = mirror * view;
        let projection = projection * mirror;
        let [x, y, z, w] = [0, 1, 2, 3].map(|i| projection.row(i));

        // At distance `t` an ordinary perspective has `clip.w = t` and `clip.z = z.w - z.z t`.
        let [mut near, mut far] = [z.w / z.z, z.w / (z.z + 1.0)];
        let reverse_z = z.w > 0.0;
        if reverse_z {
            planes.swap(4, 5);
            (near, far) = (far, near);
        }
        // A far plane that lies behind the eye cuts nothing off.
        let far = if far > 0.0 { far } else { f32::INFINITY };
        let ordinary = w == Vec4::NEG_Z && z.x == 0.0 && z.y == 0.0 && near > 0.0 && near < far;
        Ok(Self {
            view,
            view_projection,
            planes,
            depths: [near, far],
            lens: Lens {
                x_near: near / x.x.abs(),
                y_near: near / y.y.abs(),
                z_near: -near,
                z_far: -far,
            },
            ordinary,
            symmetric: ordinary && x == x * Vec4::X && y == y * Vec4::Y,
        })
    }

    /// Fails unless `method` works with this kind of projection.
    pub(super) fn check(&self, method: Method) -> Result<(), Error> {
        let suits = match method {
            Method::Giesen3 => self.ordinary,
            Method::Sat
            | Method::SatIspcSse4
            | Method::SatIspcAvx2
            | Method::SatIspcSse4ProductInside
            | Method::SatIspcAvx2ProductInside
            | Method::SatSse4
            | Method::SatAvx2 => self.symmetric,
            _ => true,
        };
        suits
            .then_some(())
            .ok_or(Error::UnsupportedProjection(method))
    }
}
