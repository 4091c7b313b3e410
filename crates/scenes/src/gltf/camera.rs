//! A file's cameras.

use std::f32::consts::PI;

use ::gltf::json;
use ::gltf::json::camera::Type;
use ::gltf::json::validation::Checked::Valid;
use anyhow::{Context, Result, bail, ensure};
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, Mat4};

use super::document::Document;
use super::node::Place;
use crate::{Camera, Perspective};

/// The camera on a node, or `None` if a scale of zero leaves it facing nowhere.
pub(super) fn place(document: &Document, index: usize, at: &Place) -> Result<Option<Camera>> {
    let camera = document.cameras.get(index).context("it does not exist")?;
    let projection = projection(&serde_path_to_error::deserialize(camera.clone())?)?;
    let Some(turn) = at.turn else {
        return Ok(None);
    };
    // The format says that a camera ignores scale.
    let view =
        DMat4::from_quat(turn.inverse()) * DMat4::from_translation(-at.world.w_axis.truncate());
    let view = view.as_mat4();
    let placed = Camera { view, projection };
    ensure!(
        placed.view_projection().is_finite(),
        "its matrix is not finite in 32 bits"
    );
    Ok(Some(placed))
}

fn projection(camera: &json::Camera) -> Result<Mat4> {
    match (camera.type_, &camera.perspective, &camera.orthographic) {
        (Valid(Type::Perspective), Some(lens), _) => {
            let lens = Perspective {
                vertical_fov: lens.yfov,
                aspect: lens.aspect_ratio.unwrap_or(Perspective::PUBLISHED.aspect),
                near: lens.znear,
                far: lens.zfar.unwrap_or(f32::INFINITY),
            };
            let fov = lens.vertical_fov;
            ensure!(
                0.0 < fov && fov < PI,
                "yfov is {fov}, and must be between 0 and π radians"
            );
            ensure!(lens.aspect > 0.0, "aspectRatio must be above 0");
            ensure!(
                0.0 < lens.near && lens.near < lens.far,
                "znear must be between 0 and zfar"
            );
            Ok(lens.matrix())
        }
        (Valid(Type::Orthographic), _, Some(lens)) => {
            let (x, y) = (lens.xmag, lens.ymag);
            ensure!(x != 0.0 && y != 0.0, "xmag and ymag must not be 0");
            ensure!(lens.znear < lens.zfar, "znear must be under zfar");
            Ok(directx::orthographic(-x, x, -y, y, lens.znear, lens.zfar))
        }
        _ => bail!("its type must be perspective or orthographic, with a property of that name"),
    }
}
