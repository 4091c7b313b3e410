//! Well-behaved cameras in a small world, for tests whose ground truth uses a fixed margin.

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, DVec3, Mat4, Vec3};
use cullis::{DepthOrder, DepthRange, Frustum};
use cullis_oracle::generate::random::{between, in_cube, rotation};
use cullis_oracle::{Source, View};
use fastrand::Rng;

/// All that it sees lies within 100 of the origin.
pub struct Camera {
    pub matrix: Mat4,
    pub reversed: bool,
    pub near: f32,
    pub eye: Vec3,
    pub forward: Vec3,
    pub view: View,
    pub frustum: Frustum,
}

impl Camera {
    /// Perspective or orthographic, with depth either way.
    pub fn random(rng: &mut Rng) -> Self {
        let [fov, aspect, near, far] = [(0.4, 1.6), (0.6, 1.5), (0.3, 2.0), (15.0, 35.0)]
            .map(|(low, high)| between(rng, low, high) as f32);
        let reversed = rng.bool();
        let (first, last) = if reversed { (far, near) } else { (near, far) };
        let projection = match rng.u8(..3) {
            0 => directx::orthographic(-9.0 * aspect, 7.0, -8.0, 6.0 * fov, first, last),
            _ => directx::perspective(fov, aspect, first, last),
        };
        let (turn, eye) = (rotation(rng), (in_cube(rng) * 10.0).as_vec3());
        let matrix = projection
            * DMat4::from_mat3_translation(turn, eye.as_dvec3())
                .inverse()
                .as_mat4();
        let view = View::new(
            "Camera".into(),
            Source::Matrix(
                matrix,
                DepthRange::ZeroToOne,
                [DepthOrder::Forward, DepthOrder::Reversed][usize::from(reversed)],
            ),
            eye.as_dvec3(),
            2.0,
        );
        Self {
            matrix,
            reversed,
            near,
            eye,
            forward: -turn.z_axis.as_vec3(),
            frustum: view.frustum(),
            view,
        }
    }

    /// How far inside the nearest plane a point lies.
    pub fn clearance(&self, point: DVec3) -> f64 {
        let heights = self
            .view
            .volume
            .planes()
            .iter()
            .map(|plane| plane.dot(point.extend(1.0)));
        heights.fold(f64::INFINITY, f64::min)
    }

    /// The point at these normalised device coordinates.
    pub fn unproject(&self, device: DVec3) -> DVec3 {
        self.matrix.as_dmat4().inverse().project_point3(device)
    }

    /// A point in view or around it.
    pub fn point(&self, rng: &mut Rng) -> DVec3 {
        let across = in_cube(rng) * 1.3;
        let [start, end] = [0.0, 1.0].map(|depth| self.unproject(across.with_z(depth)));
        start.lerp(end, between(rng, -0.1, 1.1))
    }
}
