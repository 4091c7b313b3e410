use cullis::glam::camera::rh::{proj::directx, view};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, DepthOrder, DepthRange, Frustum, frame};

/// A right-handed camera with depth from 0 (near) to 1 (far).
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Camera {
    /// World space to view space, without scale. The camera looks down -Z.
    pub view: Mat4,
    /// View space to clip space.
    pub projection: Mat4,
}

/// The parameters of a symmetric perspective projection.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Perspective {
    /// The angle from the bottom of the view to its top, in radians.
    pub vertical_fov: f32,
    /// Width over height.
    pub aspect: f32,
    /// The distance to the near plane.
    pub near: f32,
    /// The distance to the far plane, which may be infinite.
    pub far: f32,
}

impl Perspective {
    /// The lens of the published grid.
    pub const PUBLISHED: Self = Self {
        vertical_fov: 65_f32.to_radians(),
        aspect: 16.0 / 9.0,
        near: 0.1,
        far: 990.0,
    };

    /// The projection matrix.
    #[must_use]
    pub fn matrix(&self) -> Mat4 {
        if self.far.is_finite() {
            directx::perspective(self.vertical_fov, self.aspect, self.near, self.far)
        } else {
            directx::perspective_infinite(self.vertical_fov, self.aspect, self.near)
        }
    }
}

impl Camera {
    /// A camera at `eye` that faces `target`, with +Y up unless it looks along Y.
    ///
    /// The view holds NaNs if the two points are the same.
    #[must_use]
    pub fn looking_at(eye: Vec3, target: Vec3, projection: Mat4) -> Self {
        let forward = (target.as_dvec3() - eye.as_dvec3()).normalize().as_vec3();
        let up = if forward.x.hypot(forward.z) < 1e-6 {
            Vec3::NEG_Z
        } else {
            Vec3::Y
        };
        let view = view::look_to_mat4(eye, forward, up);
        Self { view, projection }
    }

    /// A camera that sees all of the finite box `bounds`, from the front and a little above.
    #[must_use]
    pub fn framing(bounds: &Aabb) -> Self {
        let (center, radius) = if bounds.is_empty() {
            (Vec3::ZERO, 0.0)
        } else {
            let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
            (
                min.midpoint(max).as_vec3(),
                (min.distance(max) / 2.0) as f32,
            )
        };
        // A speck far from the origin still needs an eye that `f32` can tell from it.
        let radius = radius.max(center.abs().max_element() * 1e-3);
        let radius = if radius > 1e-20 { radius } else { 1.0 };
        let distance = 1.05 * radius / (Perspective::PUBLISHED.vertical_fov / 2.0).sin();
        let lens = Perspective {
            near: radius / 1000.0,
            far: f32::INFINITY,
            ..Perspective::PUBLISHED
        };
        let eye = center + Vec3::new(0.4, 0.4, 1.0).normalize() * distance;
        Self::looking_at(eye, center, lens.matrix())
    }

    /// World space to clip space.
    #[must_use]
    pub fn view_projection(&self) -> Mat4 {
        self.projection * self.view
    }

    /// What the camera sees.
    ///
    /// # Panics
    ///
    /// If its matrices are not finite. No scene of this crate has such a camera.
    #[must_use]
    pub fn frustum(&self) -> Frustum {
        Frustum::from_view_projection(self.view_projection(), DepthRange::ZeroToOne)
            .expect("the camera is finite")
    }

    /// It as cullis is told of it, for a picture of `size` pixels.
    ///
    /// # Panics
    ///
    /// If its matrices are not finite, or a side is out of range.
    #[must_use]
    pub fn for_picture(&self, size: [u32; 2]) -> frame::Camera {
        frame::Camera::new(
            self.projection,
            self.view,
            DepthRange::ZeroToOne,
            DepthOrder::Forward,
            size,
        )
        .expect("a sound camera")
    }

    /// An orthographic camera that looks along `-toward` and just holds `bounds`. Its view is widened
    /// to the `aspect` ratio, if there is one.
    #[must_use]
    pub fn orthographic(toward: Vec3, bounds: &Aabb, aspect: Option<f32>) -> Self {
        let view = Self::looking_at(toward, Vec3::ZERO, Mat4::IDENTITY).view;
        let seen = bounds.transformed(&view);
        let (middle, half) = (
            seen.min.midpoint(seen.max),
            ((seen.max - seen.min) / 2.0).max(Vec3::splat(1e-3)),
        );
        let width = aspect.map_or(half.x, |aspect| half.x.max(half.y * aspect));
        let half = Vec3::new(
            width,
            aspect.map_or(half.y, |aspect| width / aspect),
            half.z,
        );
        let (low, high) = (middle - half, middle + half);
        Self {
            view,
            projection: directx::orthographic(low.x, high.x, low.y, high.y, -high.z, -low.z),
        }
    }

    /// The camera this `share` of the way to `other`'s place and heading, in a straight line.
    #[must_use]
    pub fn toward(&self, other: &Self, share: f32) -> Self {
        let [(_, from, start), (_, to, end)] =
            [self, other].map(|it| it.view.inverse().to_scale_rotation_translation());
        Self {
            view: Mat4::from_rotation_translation(from.slerp(to, share), start.lerp(end, share))
                .inverse(),
            ..*self
        }
    }

    /// Where the camera stands.
    #[must_use]
    pub fn eye(&self) -> Vec3 {
        self.view.inverse().w_axis.truncate()
    }

    /// The unit vector along which it looks.
    #[must_use]
    pub fn forward(&self) -> Vec3 {
        -self.view.row(2).truncate()
    }

    /// The projection's parameters, if it is a symmetric perspective.
    ///
    /// They describe the matrix as it was rounded, so `far` can differ from the value that it was
    /// built from by `far / near` units in the last place.
    #[must_use]
    pub fn perspective(&self) -> Option<Perspective> {
        let p = self.projection.as_dmat4();
        let symmetric = p.z_axis.w == -1.0 && p.z_axis.x == 0.0 && p.z_axis.y == 0.0;
        symmetric.then(|| Perspective {
            vertical_fov: (2.0 * p.y_axis.y.recip().atan()) as f32,
            aspect: (p.y_axis.y / p.x_axis.x) as f32,
            near: (p.w_axis.z / p.z_axis.z) as f32,
            far: (p.w_axis.z / (p.z_axis.z + 1.0)).abs() as f32,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_perspective_gives_its_parameters_back() {
        let camera = |lens: Perspective| Camera::looking_at(Vec3::X, Vec3::ZERO, lens.matrix());
        let lens = camera(Perspective::PUBLISHED).perspective().unwrap();
        assert!((lens.vertical_fov.to_degrees() - 65.0).abs() < 1e-4);
        assert!((lens.aspect - 16.0 / 9.0).abs() < 1e-6);
        assert!((lens.near - 0.1).abs() < 1e-7 && (lens.far - 990.0).abs() < 2.0);

        let far = f32::INFINITY;
        let endless = camera(Perspective { far, ..lens });
        assert_eq!(endless.perspective().unwrap().far, far);
        assert_eq!(crate::gamedev_worst(0).camera.perspective(), None);
    }

    #[test]
    fn looking_straight_down_works() {
        let camera = Camera::looking_at(Vec3::Y * 5.0, Vec3::ZERO, Mat4::IDENTITY);
        assert_eq!(camera.forward(), Vec3::NEG_Y);
        assert_eq!(camera.eye(), Vec3::Y * 5.0);
    }

    #[test]
    fn framing_shows_every_corner() {
        for bounds in [
            Aabb::new(Vec3::new(-500.0, 0.0, 3.0), Vec3::new(20.0, 0.0, 4.0)),
            Aabb::new(Vec3::splat(-1e-4), Vec3::splat(1e-4)),
            Aabb::new(Vec3::splat(6e6), Vec3::splat(6e6)),
            Aabb::new(Vec3::ZERO, Vec3::ZERO),
        ] {
            let matrix = Camera::framing(&bounds).view_projection();
            for corner in bounds.corners() {
                let clip = matrix * corner.extend(1.0);
                assert!(clip.truncate().abs().max_element() < clip.w && clip.z > 0.0);
            }
        }
    }
}
