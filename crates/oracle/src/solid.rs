//! A box or an ellipsoid as the affine image of the unit cube or ball.

use crate::clip::{ball_survives, clip_cube, side};
use cullis::glam::{DMat3, DVec3, DVec4, Mat3, Mat4};
use cullis::{Aabb, Sphere};

/// A generous bound on the relative rounding error of a whole clip in `f64`.
const ROUNDING: f64 = 1e-13;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Form {
    Cube,
    Ball,
}

impl Form {
    /// How far the unit shape reaches along `direction`, in units of its length.
    pub fn reach(self, direction: DVec3) -> f64 {
        match self {
            Self::Cube => direction.abs().element_sum(),
            Self::Ball => direction.length(),
        }
    }

    /// Whether `planes` leave anything of the unit shape.
    pub fn survives(self, planes: &[DVec4]) -> bool {
        match self {
            Self::Cube => !clip_cube(planes).is_empty(),
            Self::Ball => ball_survives(planes),
        }
    }
}

pub(crate) struct Solid {
    pub form: Form,
    center: DVec3,
    axes: DMat3,
    translation: DVec3,
    /// Per world axis, the size of the terms that were summed, before any of them cancelled.
    terms: DVec3,
}

impl Solid {
    pub fn from_box(aabb: &Aabb, transform: &Mat4) -> Self {
        let (min, max) = (aabb.min.as_dvec3(), aabb.max.as_dvec3());
        Self::new(Form::Cube, (min + max) / 2.0, (max - min) / 2.0, transform)
    }

    pub fn from_sphere(sphere: &Sphere, transform: &Mat4) -> Self {
        let half = DVec3::splat(sphere.radius.into());
        Self::new(Form::Ball, sphere.center.as_dvec3(), half, transform)
    }

    fn new(form: Form, center: DVec3, half: DVec3, transform: &Mat4) -> Self {
        let linear = Mat3::from_mat4(*transform).as_dmat3();
        let translation = transform.w_axis.truncate().as_dvec3();
        Self {
            form,
            center: linear * center + translation,
            axes: linear * DMat3::from_diagonal(half),
            translation,
            terms: linear.abs() * (center.abs() + half) + translation.abs(),
        }
    }

    /// The contract's `S`, but for the camera.
    pub fn magnitude(&self) -> f64 {
        let half = DVec3::from_array([0, 1, 2].map(|k| self.form.reach(self.axes.row(k))));
        (self.center.abs() + half)
            .max(self.translation.abs())
            .max_element()
    }

    /// A world-space plane in the space of the unit shape. Distances keep their world scale.
    pub fn pull_back(&self, plane: DVec4) -> DVec4 {
        (self.axes.transpose() * plane.truncate()).extend(side(plane, self.center))
    }

    /// How wrong a distance to `plane` may be.
    pub fn rounding(&self, plane: DVec4) -> f64 {
        ROUNDING * side(plane.abs(), self.terms)
    }
}
