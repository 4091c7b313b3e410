//! A box's silhouette and front faces on the screen.
//!
//! Each face is a half-space of pixels and nearness. A front face bounds the nearness, and its blend
//! with a back face that cancels the nearness is an edge of the silhouette. Any blend with no
//! negative weight bounds the box, so flat boxes and those beside the eye need no code of their own.

use glam::{DVec3, DVec4};

use super::view::View;
use crate::kernel::raster::data::Outline;
use crate::shape::Solid;

/// A pixel, and a twentieth for rounding.
const MARGIN: f64 = 1.05;
/// As good as infinite, and safe to add to.
const ENDLESS: f32 = 1e30;

/// A sphere counts as its cube.
pub(super) fn outline(view: &View, solid: &Solid) -> Outline {
    let axes = [solid.axes.x_axis, solid.axes.y_axis, solid.axes.z_axis];
    let direction = |k: usize| match axes[k % 3] {
        DVec3::ZERO => axes[(k + 1) % 3].cross(axes[(k + 2) % 3]),
        axis => axis,
    };
    let centre = solid.center - view.origin;
    let pad = view.box_error + (solid.pad + 1e-8 * centre.abs().max_element());
    let mut faces = [[DVec4::ZERO; 2]; 3];
    for (k, pair) in faces.iter_mut().enumerate() {
        let normal = direction(k + 1).cross(direction(k + 2));
        let radius =
            solid.axes.transpose_mul_vec3(normal).abs().element_sum() + normal.abs().dot(pad);
        let (middle, half) = (
            view.to_screen * normal.extend(-normal.dot(centre)),
            view.to_screen.w_axis * radius,
        );
        *pair = [half + middle, half - middle];
    }

    let mut outline = Outline {
        left: [[0.0, -ENDLESS]; 4],
        right: [[0.0, ENDLESS]; 4],
        faces: [[0.0, 0.0, ENDLESS]; 3],
    };
    let (mut lefts, mut rights) = (outline.left.iter_mut(), outline.right.iter_mut());
    for (k, out) in outline.faces.iter_mut().enumerate() {
        let Some(front) = faces[k].into_iter().find(|face| face.z < 0.0) else {
            continue;
        };
        let plane = around(front) * -front.z.recip();
        let plane = plane.with_z(plane.z + 7.0 * plane.x.max(0.0) + 3.0 * plane.y.max(0.0));
        if let Some(plane) = narrow(plane.with_z(plane.z + 1e-6 * plane.z.abs())) {
            *out = plane;
        }
        let others = faces[(k + 1) % 3].into_iter().chain(faces[(k + 2) % 3]);
        for back in others.filter(|face| face.z >= 0.0) {
            let edge = around(front * back.z - back * front.z);
            // A level edge leans a little, which the margin covers.
            let across = edge.x.abs().max(1e-6 * edge.y.abs()).copysign(edge.x);
            let side = if across > 0.0 {
                &mut lefts
            } else {
                &mut rights
            };
            if let Some([_, slope, offset]) = narrow(edge * -across.recip())
                && let Some(out) = side.next()
            {
                *out = [slope, offset];
            }
        }
    }
    outline
}

/// The greatest `a * x + b * y + c` within a pixel of `(x, y)`.
fn around(
    DVec4 {
        x: a, y: b, w: c, ..
    }: DVec4,
) -> DVec3 {
    DVec3::new(a, b, c + (a.abs() + b.abs()) * MARGIN)
}

/// `None` if `f32` could overflow.
fn narrow(values: DVec3) -> Option<[f32; 3]> {
    values
        .abs()
        .cmplt(DVec3::splat(1e25))
        .all()
        .then(|| values.as_vec3().to_array())
}
