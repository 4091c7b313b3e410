//! A Bevy camera as a cullis one.

use bevy_camera::Camera;
use bevy_render::camera::TemporalJitter;
use bevy_transform::components::GlobalTransform;
use cullis::glam::{DMat3, DMat4, Mat4, Vec4Swizzles};
use cullis::{DepthOrder, DepthRange, Error, frame};

use super::occluders::Winding;

/// Bevy's glam need not be cullis's.
pub fn matrix(matrix: bevy_math::Mat4) -> Mat4 {
    Mat4::from_cols_array(&matrix.to_cols_array())
}

/// What a cullis camera is made from.
#[derive(Clone, Copy, PartialEq)]
pub struct Lens {
    pub clip_from_view: Mat4,
    pub view_from_world: Mat4,
    pub size: [u32; 2],
    pub samples: u32,
}

impl Lens {
    /// All of Bevy's passes have reversed depth.
    pub fn camera(&self) -> Result<frame::Camera, Error> {
        let (range, order) = (DepthRange::ZeroToOne, DepthOrder::Reversed);
        frame::Camera::new(
            self.clip_from_view,
            self.view_from_world,
            range,
            order,
            self.size,
        )?
        .with_samples(self.samples)
    }
}

pub struct Picture {
    pub lens: Lens,
    pub camera: frame::Camera,
    pub winding: Winding,
}

/// The picture that the camera draws at `size`.
pub fn picture(
    camera: &Camera,
    transform: &GlobalTransform,
    size: bevy_math::UVec2,
    samples: u32,
    jitter: Option<[f32; 2]>,
) -> Result<Picture, Error> {
    let mut lens = camera.clip_from_view();
    if let Some(offset) = jitter {
        TemporalJitter {
            offset: offset.into(),
        }
        .jitter_projection(&mut lens, size.as_vec2());
    }
    let lens = Lens {
        clip_from_view: matrix(lens),
        view_from_world: matrix(transform.to_matrix().inverse()),
        size: size.into(),
        samples,
    };
    let winding = Winding {
        mirrored: is_mirrored(lens.clip_from_view.as_dmat4() * lens.view_from_world.as_dmat4()),
        inverted: camera.invert_culling,
    };
    Ok(Picture {
        lens,
        camera: lens.camera()?,
        winding,
    })
}

/// Whether right, up and toward the eye are a left-handed triple. Toward the eye, `w` falls in a
/// perspective, and reversed depth rises in a parallel view.
fn is_mirrored(clip_from_world: DMat4) -> bool {
    let [x, y, z, w] = [0, 1, 2, 3].map(|row| clip_from_world.row(row).xyz());
    let toward_eye = if w.length_squared() > 0.0 { -w } else { z };
    DMat3::from_cols(x, y, toward_eye).determinant() < 0.0
}
