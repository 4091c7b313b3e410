//! A box or a sphere placed in the world, in `f64`.

use glam::{DMat3, DVec3, DVec4, Mat4};

use super::aabb::affine_columns;
use super::{Aabb, Sphere};

/// A thousandth of the contract's tolerance, and 10⁸ roundings of `f64`.
const SIZE_PAD: f64 = 1e-8;
/// 36 roundings of `f64`, which is more than the sums that make a centre and a distance to it take.
const TERMS_PAD: f64 = 4e-15;

/// Why a shape has no place in the world.
#[derive(Clone, Copy)]
pub(crate) enum Degenerate {
    /// It or its transform holds a NaN or an infinity. It is kept.
    NotFinite,
    /// It holds no point. It is dropped.
    Empty,
}

/// The points `center + axes * t`, for `t` in the cube `[-1, 1]³` or, if `is_sphere`, the unit ball.
pub(crate) struct Solid {
    pub(crate) center: DVec3,
    pub(crate) axes: DMat3,
    pub(crate) is_sphere: bool,
    /// Far more than the rounding error in a distance to it, and far less than the tolerance.
    pub(crate) pad: f64,
}

impl Solid {
    pub(crate) fn from_aabb(aabb: &Aabb, transform: &Mat4) -> Result<Self, Degenerate> {
        let columns = check(aabb.is_empty(), aabb.is_finite(), transform)?;
        let (min, max) = (aabb.min.as_dvec3(), aabb.max.as_dvec3());
        Ok(Self::place(
            0.5 * (min + max),
            0.5 * (max - min),
            false,
            columns,
        ))
    }

    pub(crate) fn from_sphere(sphere: &Sphere, transform: &Mat4) -> Result<Self, Degenerate> {
        let Sphere { center, radius } = *sphere;
        let empty = radius < 0.0 && !center.is_nan();
        let columns = check(empty, center.is_finite() && radius.is_finite(), transform)?;
        Ok(Self::place(
            center.as_dvec3(),
            DVec3::splat(radius.into()),
            true,
            columns,
        ))
    }

    fn place(
        local: DVec3,
        half: DVec3,
        is_sphere: bool,
        [x, y, z, translation]: [DVec3; 4],
    ) -> Self {
        let linear = DMat3::from_cols(x, y, z);
        let center = linear * local + translation;
        let size = (center.abs() + linear.abs() * half).max_element();
        // The terms of the centre may cancel, and then their rounding outweighs the size's.
        let terms = (linear.abs() * local.abs() + translation.abs()).max_element();
        let axes = DMat3::from_cols(x * half.x, y * half.y, z * half.z);
        Self {
            center,
            axes,
            is_sphere,
            pad: SIZE_PAD * size + TERMS_PAD * terms,
        }
    }

    /// `plane`, moved outward by the pad, as a plane in `t`.
    pub(crate) fn pull_back(&self, plane: DVec4) -> DVec4 {
        let normal = plane.truncate();
        (self.axes.transpose() * normal).extend(normal.dot(self.center) + plane.w + self.pad)
    }

    /// The largest value of `normal · t`.
    pub(crate) fn radius(&self, normal: DVec3) -> f64 {
        if self.is_sphere {
            normal.length()
        } else {
            normal.abs().element_sum()
        }
    }
}

/// The transform's columns, unless they or the shape are non-finite. A NaN outranks emptiness.
fn check(empty: bool, finite: bool, transform: &Mat4) -> Result<[DVec3; 4], Degenerate> {
    let columns = affine_columns(transform);
    if empty && !columns.iter().any(|column| column.is_nan()) {
        Err(Degenerate::Empty)
    } else if finite && columns.iter().all(|column| column.is_finite()) {
        Ok(columns)
    } else {
        Err(Degenerate::NotFinite)
    }
}
