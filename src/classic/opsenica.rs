//! Opsenica's corner-inside test, and the count of what each group of his SAT's axes rejects.
//!
//! The SAT itself is in `c/sat.c`, `ispc/classic/sat.ispc` and `sat.rs`.

use glam::{Mat4, Vec4};

use super::error::Error;
use super::method::Method;
use super::view::View;
use super::{clip, foreign, layout};
use crate::shape::Aabb;

#[cfg_attr(optimised, inline(always))]
pub(super) fn corner_inside(view: &View, aabb: &Aabb, model: &Mat4) -> bool {
    let rows = clip::rows(view, model, [0, 1, 2, 3]);
    (0..8).any(|i| {
        let [x, y, z, w] = clip::corner(&rows, aabb, i);
        -w <= x && x <= w && -w <= y && y <= w && 0.0 <= z && z <= w
    })
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn corner_inside_simd(view: &View, aabb: &Aabb, model: &Mat4) -> bool {
    let inside = |[x, y, z, w]: [Vec4; 4]| {
        x.abs().cmple(w) & y.abs().cmple(w) & z.cmpge(Vec4::ZERO) & z.cmple(w)
    };
    let [low, high] = clip::corner_lanes(view, aabb, model);
    (inside(low) | inside(high)).any()
}

/// How many objects each group of axes is the first to reject in [`Method::Sat`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Rejections {
    /// The view direction and the four side normals.
    pub frustum_normals: usize,
    /// The box's three axes.
    pub box_axes: usize,
    /// The box's axes crossed with the camera's right.
    pub cross_right: usize,
    /// The box's axes crossed with the camera's up.
    pub cross_up: usize,
    /// The box's axes crossed with the frustum's four long edges.
    pub cross_long_edges: usize,
}

impl Rejections {
    /// Runs the scalar SAT on each of `boxes` under its transform, and counts.
    ///
    /// # Errors
    ///
    /// If [`Method::Sat`] is not available, or `view` is not a symmetric perspective.
    ///
    /// # Panics
    ///
    /// If the slices differ in length.
    pub fn count(view: &View, boxes: &[Aabb], transforms: &[Mat4]) -> Result<Self, Error> {
        layout::check_lengths(boxes, transforms);
        let c = foreign::C::get().ok_or(Error::Unavailable(Method::Sat))?;
        view.check(Method::Sat)?;
        let [
            frustum_normals,
            box_axes,
            cross_right,
            cross_up,
            cross_long_edges,
        ] = c.sat_rejections(view, &layout::corners(boxes), transforms);
        Ok(Self {
            frustum_normals,
            box_axes,
            cross_right,
            cross_up,
            cross_long_edges,
        })
    }
}
