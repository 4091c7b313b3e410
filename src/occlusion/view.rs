//! A camera as the rasteriser needs it, in world space and in an occluder's model space.

use glam::{DMat3, DMat4, DVec2, DVec3, DVec4, Mat4, Vec3A, Vec4};

use crate::frustum::camera::{Depth, DepthOrder, F32_ROUNDING, Projection, middle};
use crate::kernel::raster::data::{FLOOR, GROWTH, MAX_SIZE, Placement};
use crate::kernel::stages::Rows;
use crate::shape::Aabb;

/// The error of a row applied in `f32`, as a share of the magnitudes in it: six roundings.
const ERROR: f64 = 3.6e-7;
/// The error of an edge in `fill`, in pixels for each pixel that its coordinates reach.
const EDGE_ERROR: f64 = 0.004 / MAX_SIZE as f64;
/// A nearness shrinks by more than the share of error that `least_w` leaves in it.
pub(super) const SHRINK: f64 = 1.0 - 5e-6;

/// A world-space box that is fitted in `f32` is off by two roundings of its coordinates.
const FIT_ROUNDING: f64 = 1.2e-7;

#[derive(Clone)]
pub(super) struct View {
    /// As in [`Placement::rows`], for world space.
    rows: [DVec4; 6],
    /// A point near the camera.
    pub(super) origin: DVec3,
    /// From a plane relative to the origin to that plane in pixels and nearness.
    pub(super) to_screen: DMat4,
    pub(super) middle: DVec2,
    pub(super) guard: f64,
    /// The sign of the determinant of the first four rows.
    orientation: f64,
    perspective: bool,
    /// How far a box near the camera may lie from its triangles, along each axis.
    pub(super) box_error: DVec3,
}

impl View {
    /// `None` if the matrix is too nearly singular to tell what lies behind what.
    pub(super) fn new(projection: &Projection, order: DepthOrder, size: [u32; 2]) -> Option<Self> {
        let matrix = &projection.matrix;
        let [x, y, _, w] = [0, 1, 2, 3].map(|row| matrix.row(row));
        let Depth {
            nearness,
            clips: [near, far],
            perspective,
        } = projection.depth(order, false)?;
        let scale = if perspective {
            w.truncate().length()
        } else {
            w.dot(middle(matrix).as_dvec3().extend(1.0)).abs()
        };
        let half = 0.5 * DVec2::from(size.map(f64::from));
        let rows = [x * half.x, y * -half.y, nearness, w, near, far].map(|row| row / scale);

        let (origin, middle) = (middle(matrix).as_dvec3(), half - 0.5);
        let planes =
            DMat4::from_cols_array_2d(&in_pixels(&rows, middle, origin).map(|row| row.to_array()));
        let to_screen = planes.try_inverse()?;
        // Each entry is judged beside the terms that make it, so that no unit of length matters.
        let residue = (planes * to_screen - DMat4::IDENTITY).to_cols_array();
        let terms = (planes.abs() * to_screen.abs()).to_cols_array();
        let sound = residue
            .iter()
            .zip(terms)
            .all(|(residue, terms)| residue.abs() <= 1e-9 * terms.max(1.0));
        (sound && to_screen.is_finite()).then(|| Self {
            rows,
            origin,
            to_screen,
            middle,
            guard: (1.5 * half.max_element()).clamp(1536.0, f64::from(MAX_SIZE / 2) + 4.0),
            orientation: planes.determinant().signum(),
            perspective,
            box_error: origin.abs() * FIT_ROUNDING,
        })
    }

    /// What `project` needs to give rectangles, and the nearness negated.
    pub(super) fn projection(&self) -> Rows {
        projection(&self.rows, self.middle, self.origin, self.box_error)
    }

    /// The view from the model space of an occluder within `bounds`. `None` for an odd transform.
    pub(super) fn place(&self, transform: &Mat4, bounds: &Aabb, one_sided: bool) -> Option<Placed> {
        let model = transform.is_finite().then(|| transform.as_dmat4())?;
        let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());

        // A renderer rounds world positions, and so does whoever fits a world-space box.
        let rounding = F32_ROUNDING * (model.abs() * min.abs().max(max.abs()).extend(1.0));
        let mut rows = self.rows;
        let push = rows[3].truncate().abs().dot(rounding.truncate());
        if !self.perspective {
            rows[2].w -= rows[2].abs().dot(rounding);
            rows[4].w -= rows[4].abs().dot(rounding);
        }
        let rows = rows.map(|row| model.transpose() * row);

        // The eye is where x, y and w all vanish, and these minors give it with no inverse.
        let [x, y, w] = [0, 1, 3].map(|i| rows[i].truncate());
        let toward = y.cross(w) * rows[0].w + w.cross(x) * rows[1].w + x.cross(y) * rows[3].w;
        let mirrored = DMat3::from_mat4(model).determinant() < 0.0;
        let sign = if mirrored {
            -self.orientation
        } else {
            self.orientation
        };
        let eye = toward.extend(-x.dot(y.cross(w))) * sign;

        let nearest =
            Some(eye.truncate() / eye.w).filter(|eye| self.perspective && eye.is_finite());
        let origin = nearest
            .unwrap_or(0.5 * (min + max))
            .clamp(min, max)
            .as_vec3();
        let origin_64 = origin.as_dvec3();
        let extent = (origin_64 - min).max(max - origin_64).extend(1.0);
        let mut local = rows.map(|row| row.with_w(row.dot(origin_64.extend(1.0))));
        let mut largest = 0.0_f64;
        for (i, row) in local.iter_mut().enumerate() {
            let magnitude = row.abs().dot(extent.max(DVec4::ONE));
            largest = largest.max(magnitude);
            if i >= 4 || i == 2 && !self.perspective {
                row.w -= ERROR * row.abs().dot(extent) + f64::from(FLOOR) * extent.element_sum();
            }
        }
        let budget = f64::from(GROWTH) - EDGE_ERROR * (self.guard + self.middle.max_element());
        let errors = local[0].abs().max(local[1].abs()) + local[3].abs() * self.guard;
        let facing = if one_sided { sign } else { 0.0 };
        Some(Placed {
            rows,
            push,
            eye: (eye / eye.abs().max_element()).as_vec4() * f32::from(one_sided),
            placement: Placement {
                rows: local.map(|row| row.as_vec4().to_array()),
                least_w: (errors * (ERROR / budget) + f64::from(FLOOR))
                    .as_vec4()
                    .to_array(),
                origin: origin.to_array(),
                middle: self.middle.as_vec2().to_array(),
                // No corner is easy if `f32` could overflow, or the buffer leaves it no room to err.
                guard: if largest < 1e30 && budget > 0.0 {
                    self.guard as f32
                } else {
                    -1.0
                },
                shrink: SHRINK as f32,
                push: push as f32,
                facing: facing as f32,
            },
        })
    }
}

/// The view from an occluder's model space.
pub(super) struct Placed {
    /// As in [`Placement::rows`], for model space itself.
    pub(super) rows: [DVec4; 6],
    pub(super) push: f64,
    /// Homogeneous, and zero if either side hides.
    eye: Vec4,
    pub(super) placement: Placement,
}

impl Placed {
    /// As [`View::projection`].
    pub(super) fn projection(&self) -> Rows {
        let Placement { middle, origin, .. } = self.placement;
        projection(
            &self.rows,
            middle.map(f64::from).into(),
            origin.map(f64::from).into(),
            DVec3::ZERO,
        )
    }

    /// Whether a cluster wholly faces away, or lies before the near plane.
    #[inline]
    pub(super) fn skips(&self, aabb: &Aabb, cone: Vec4) -> bool {
        let (min, max) = (Vec3A::from(aabb.min), Vec3A::from(aabb.max));
        let (centre, half) = (0.5 * (min + max), 0.5 * (max - min));
        let (sight, axis) = (
            centre * self.eye.w - Vec3A::from_vec4(self.eye),
            Vec3A::from_vec4(cone),
        );
        let near = Vec4::from(self.placement.rows[4]);
        let normal = Vec3A::from_vec4(near);
        let offset = centre - Vec3A::from(self.placement.origin);
        (axis.dot(sight) > cone.w * sight.length() + (half * self.eye.w).length())
            | ((normal * offset + normal.abs() * half).element_sum() + near.w < 0.0)
    }
}

/// The first four rows, for positions relative to `origin` and pixels from the top left.
fn in_pixels(rows: &[DVec4; 6], middle: DVec2, origin: DVec3) -> [DVec4; 4] {
    let [x, y, nearness, w, ..] = *rows;
    [x + w * middle.x, y + w * middle.y, nearness, w]
        .map(|row| row.with_w(row.dot(origin.extend(1.0))))
}

fn projection(rows: &[DVec4; 6], middle: DVec2, origin: DVec3, box_error: DVec3) -> Rows {
    let [x, y, nearness, w] = in_pixels(rows, middle, origin);
    let errors = [x, y, nearness, w].map(|row| row.truncate().abs().dot(box_error));
    [x, y, -nearness, w, origin.extend(1.0), errors.into()].map(|row| row.as_vec4().to_array())
}
