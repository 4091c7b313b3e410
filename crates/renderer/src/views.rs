//! From a camera to the matrices that draw a frame and the volumes that cull it.

use anyhow::{Context, Result};
use cullis::glam::camera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{Mat4, UVec2, Vec3};
use cullis::{Aabb, DepthOrder, DepthRange, Frustum, frame};
use cullis_scenes::Camera;

/// The camera's, then the light's.
pub(crate) const VIEWS: usize = 2;
/// The unit vector toward the sun.
pub(crate) const TO_LIGHT: Vec3 = Vec3::new(0.36, 0.8, -0.48);
/// How far from a point its shadow is sampled, in texels: 2 along the normal (see `draw.wgsl`),
/// `√2` for the filter, and the rest for rounding.
pub(crate) const SAMPLING_REACH: f32 = 4.0;

/// A camera and the sun's view of what it sees.
#[derive(Clone, Debug)]
pub struct Views {
    /// World space to the camera's clip space, reverse-Z.
    pub camera: Mat4,
    /// The picture's size in pixels.
    pub size: UVec2,
    /// The samples for each pixel.
    pub samples: u32,
    /// World space to the shadow map's clip space, reverse-Z.
    pub light: Mat4,
    /// The edge of a shadow-map texel in world space.
    pub texel: f32,
    /// The shadow map's edge in texels.
    pub shadow_size: u32,
    /// What the camera sees, and what can cast a shadow on that.
    pub volumes: [Frustum; 2],
}

impl Views {
    /// The views for a picture of `size` pixels of a scene within `bounds`.
    pub(crate) fn new(camera: &Camera, size: UVec2, samples: u32, bounds: &Aabb) -> Result<Self> {
        let camera = reversed_view_projection(camera, size);
        let seen = Frustum::from_view_projection(camera, DepthRange::ZeroToOne)
            .context("the camera is unusable")?;
        // The room around the scene gives a flat one some volume.
        let room = (bounds.max - bounds.min)
            .max(bounds.max.abs() * 1e-2)
            .max_element()
            * 1e-2;
        let bounds = Aabb::new(bounds.min - room, bounds.max + room);
        let receivers = seen.intersection(&box_volume(&bounds)?);

        // The map is a square around the receivers, and as deep as the scene.
        let to_light_space = look_to_mat4(Vec3::ZERO, -TO_LIGHT, Vec3::Y);
        let scene = bounds.transformed(&to_light_space);
        let corners = receivers.corners().into_iter();
        let fit = Aabb::from_points(corners.map(|corner| to_light_space.transform_point3(corner)));
        let fit = if fit.is_empty() { scene } else { fit };
        let shadow_size = (2 * size.y).next_power_of_two().clamp(256, 4096);
        let side = (fit.max - fit.min).truncate().max_element().max(room);
        let texel = side / (shadow_size as f32 - 2.0 * SAMPLING_REACH);
        let reach = SAMPLING_REACH * texel;
        let (low, high) = (fit.min - reach, fit.min + side + reach);
        let projection = directx::orthographic(
            low.x,
            high.x,
            low.y,
            high.y,
            reach - scene.min.z,
            -scene.max.z - reach,
        );

        // A point on the edge of the picture reads texels beside it, so casters there count too.
        let casters = receivers.grown(reach)?.extruded(TO_LIGHT)?;
        Ok(Self {
            camera,
            size,
            samples,
            light: projection * to_light_space,
            texel,
            shadow_size,
            volumes: [seen, casters],
        })
    }

    /// The camera and the shadow map, as cullis is told of them.
    pub(crate) fn cameras(&self) -> Result<[frame::Camera; VIEWS], cullis::Error> {
        let camera = |matrix, size| {
            frame::Camera::new(
                matrix,
                Mat4::IDENTITY,
                DepthRange::ZeroToOne,
                DepthOrder::Reversed,
                size,
            )
        };
        Ok([
            camera(self.camera, self.size.into())?.with_samples(self.samples)?,
            camera(self.light, [self.shadow_size; 2])?,
        ])
    }
}

/// The camera's matrix with depth from 1 (near) to 0 (far), widened to fit `size` pixels.
#[must_use]
pub fn reversed_view_projection(camera: &Camera, size: UVec2) -> Mat4 {
    let mut rows = camera.projection.transpose();
    rows.x_axis *= (rows.y_axis.y / rows.x_axis.x).abs() * size.y as f32 / size.x as f32;
    rows.z_axis = rows.w_axis - rows.z_axis;
    rows.transpose() * camera.view
}

/// `camera` with an orthographic lens that is a quarter as tall as `bounds` is across.
#[must_use]
pub fn orthographic(camera: &Camera, bounds: &Aabb) -> Camera {
    let across = bounds.min.distance(bounds.max);
    let (half, far) = (across / 8.0, camera.eye().distance(bounds.min) + across);
    Camera {
        projection: directx::orthographic(-half, half, -half, half, 0.0, far),
        ..*camera
    }
}

fn box_volume(aabb: &Aabb) -> Result<Frustum> {
    let slab = |axis: Vec3| {
        [
            axis.extend(-axis.dot(aabb.min)),
            (-axis).extend(axis.dot(aabb.max)),
        ]
    };
    Frustum::from_planes(Vec3::AXES.map(slab).as_flattened()).context("the scene is too large")
}
