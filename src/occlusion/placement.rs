//! The view from an occluder's model space, and how far `f32` can be trusted there.
//!
//! The rows go into model space in `f64`, and are then made relative to the point of the occluder's box
//! that is nearest to the eye, so their terms are small where precision matters. Three errors remain,
//! and each is made to err toward hiding less:
//!
//! | Error | Remedy |
//! |---|---|
//! | The renderer rounds world positions | nearness shrinks by `w_error`, and clip planes move inward |
//! | A row is applied in `f32` | nearness shrinks by [`SHRINK`], and clip planes move inward again |
//! | So is a pixel's position, which is divided by `w` | a corner whose `w` is under `least_w` goes through `f64` |

use glam::{DMat3, DMat4, DVec3, DVec4, Mat4, Vec3A, Vec4};

use super::view::{RasterView, ScreenRows};
use crate::frustum::camera::F32_ROUNDING;
use crate::kernel::raster::data::{
    MAX_CROSSED, MAX_SIZE, NEARNESS_FLOOR, POLYGON_GROWTH, Placement,
};
use crate::kernel::stages::Rows;
use crate::shape::Aabb;

/// The error of a row applied in `f32`, as a share of the magnitudes in it: six roundings of 2⁻²⁴.
const ROW_ERROR: f64 = 3.6e-7;
/// The error of an edge in `fill`, in pixels for each pixel that its coordinates reach: eight roundings.
const EDGE_ERROR: f64 = 0.004 / MAX_SIZE as f64;
/// A nearness shrinks by more than the share of error that `least_w` leaves in `w`, which is at most
/// [`POLYGON_GROWTH`] over the least guard band: 4.1e-6.
pub(super) const SHRINK: f64 = 1.0 - 5e-6;
/// A row whose terms sum to less than this cannot overflow `f32`, nor can the products of two.
const LARGEST_TERMS: f64 = 1e30;

#[derive(Clone)]
pub(super) struct Placed {
    /// Its transpose takes a plane from world space to model space.
    model: DMat4,
    /// How far the renderer may round a world position along each axis, and a plane's own share of that.
    rounding: DVec4,
    /// For model space.
    pub(super) rows: ScreenRows,
    /// A bit for each of the view's clip planes that the occluder crosses.
    pub(super) crossed: u32,
    /// Homogeneous, and zero if either side hides.
    eye: Vec4,
    pub(super) placement: Placement,
}

impl Placed {
    /// For an occluder within `bounds`. `facing` is 1 if its front hides, -1 if its back does, and 0
    /// if both do. `None` if the transform is non-finite, or a clip plane leaves nothing.
    pub(super) fn new(
        view: &RasterView,
        transform: &Mat4,
        bounds: &Aabb,
        facing: f64,
    ) -> Option<Self> {
        let model = transform.is_finite().then(|| transform.as_dmat4())?;
        let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
        let rounding = F32_ROUNDING * (model.abs() * min.abs().max(max.abs()).extend(1.0));
        let mut rows = view.rows;
        if !view.perspective {
            rows.nearness.w -= rows.nearness.abs().dot(rounding);
        }
        let rows = rows.map(|row| model.transpose_mul_vec4(row));

        // The eye is where x, y and w all vanish, and these minors give it with no inverse.
        let [x, y, w] = [rows.x.truncate(), rows.y.truncate(), rows.w.truncate()];
        let toward = y.cross(w) * rows.x.w + w.cross(x) * rows.y.w + x.cross(y) * rows.w.w;
        let eye = toward.extend(-x.dot(y.cross(w)));
        let mirrored = DMat3::from_mat4(model).determinant() < 0.0;
        let sign = if mirrored {
            -view.orientation
        } else {
            view.orientation
        };

        let nearest =
            Some(eye.truncate() / eye.w).filter(|eye| view.perspective && eye.is_finite());
        let origin = nearest
            .unwrap_or(0.5 * (min + max))
            .clamp(min, max)
            .as_vec3();
        let at_origin = origin.as_dvec3().extend(1.0);
        let extent = (at_origin.truncate() - min)
            .max(max - at_origin.truncate())
            .extend(1.0);
        let relative = |row: DVec4| row.with_w(row.dot(at_origin));
        let lowered = |row: DVec4| {
            row.with_w(
                row.w
                    - ROW_ERROR * row.abs().dot(extent)
                    - f64::from(NEARNESS_FLOOR) * extent.element_sum(),
            )
        };
        let terms = |row: DVec4| row.abs().dot(extent.max(DVec4::ONE));
        let narrow = |row: DVec4| row.as_vec4().to_array();

        let local = rows.map(relative);
        let (mut planes, mut crossed, mut count) = ([[0.0; 4]; MAX_CROSSED], 0, 0);
        let mut largest = terms(local.x) + terms(local.y) + terms(local.nearness) + terms(local.w);
        for (i, &plane) in view.clips[..view.clip_count].iter().enumerate() {
            let plane = pull_back(&model, rounding, plane);
            let ends = [plane.truncate() * min, plane.truncate() * max];
            if ends[0].max(ends[1]).element_sum() + plane.w < 0.0 {
                return None;
            }
            if ends[0].min(ends[1]).element_sum() + plane.w <= 0.0 {
                planes[count % MAX_CROSSED] = narrow(lowered(relative(plane)));
                (crossed, count, largest) = (
                    crossed | 1 << i,
                    count + 1,
                    largest + terms(relative(plane)),
                );
            }
        }

        // What the growth leaves, after the edges' own error, for that of the corners.
        let room =
            f64::from(POLYGON_GROWTH) - EDGE_ERROR * (view.guard + view.middle.max_element());
        let errors = local.x.abs().max(local.y.abs()) + local.w.abs() * view.guard;
        let trusted = largest < LARGEST_TERMS && room > 0.0 && count <= MAX_CROSSED;
        Some(Self {
            model,
            rounding,
            rows,
            crossed,
            eye: (eye * (sign * facing / eye.abs().max_element())).as_vec4(),
            placement: Placement {
                x: narrow(local.x),
                y: narrow(local.y),
                nearness: narrow(if view.perspective {
                    local.nearness
                } else {
                    lowered(local.nearness)
                }),
                w: narrow(local.w),
                least_w: narrow(errors * (ROW_ERROR / room) + f64::from(NEARNESS_FLOOR)),
                planes,
                crossed: count.min(MAX_CROSSED) as u32,
                origin: origin.to_array(),
                middle: view.middle.as_vec2().to_array(),
                // No corner is within a negative guard band, so all go through `f64`.
                guard: if trusted { view.guard as f32 } else { -1.0 },
                shrink: SHRINK as f32,
                w_error: view.rows.w.truncate().abs().dot(rounding.truncate()) as f32,
                facing: (sign * facing) as f32,
            },
        })
    }

    /// One of the view's clip planes, in model space.
    pub(super) fn clip_plane(&self, view: &RasterView, index: usize) -> DVec4 {
        pull_back(&self.model, self.rounding, view.clips[index])
    }

    /// As [`RasterView::kernel_rows`].
    pub(super) fn kernel_rows(&self, view: &RasterView) -> Rows {
        Rows::new(
            self.rows.to_kernel(view.middle),
            self.placement.origin.into(),
            DVec3::ZERO,
        )
    }

    /// Whether all polygons in a box face away. `cone` holds their normals: an axis, and the sine of the
    /// widest angle to it. The test is that of meshoptimizer's cluster cones.
    #[inline]
    pub(super) fn faces_away(&self, aabb: &Aabb, cone: Vec4) -> bool {
        let (min, max) = (Vec3A::from(aabb.min), Vec3A::from(aabb.max));
        let sight = (min + max) * (0.5 * self.eye.w) - Vec3A::from_vec4(self.eye);
        Vec3A::from_vec4(cone).dot(sight)
            > cone.w * sight.length() + ((max - min) * (0.5 * self.eye.w)).length()
    }

    /// Whether a box lies beyond a side of the screen, or a clip plane.
    pub(super) fn misses(&self, aabb: &Aabb) -> bool {
        let Placement {
            x,
            y,
            w,
            middle,
            origin,
            planes,
            crossed,
            ..
        } = &self.placement;
        let [min, max] =
            [aabb.min, aabb.max].map(|corner| (corner - glam::Vec3::from(*origin)).extend(1.0));
        let (x, y, across, down) = (
            Vec4::from(*x),
            Vec4::from(*y),
            Vec4::from(*w) * (middle[0] + 1.0),
            Vec4::from(*w) * (middle[1] + 1.0),
        );
        let mut planes = planes[..*crossed as usize]
            .iter()
            .map(|&plane| Vec4::from(plane))
            .chain([across - x, across + x, down - y, down + y]);
        planes.any(|plane| (plane * min).max(plane * max).element_sum() < 0.0)
    }
}

fn pull_back(model: &DMat4, rounding: DVec4, plane: DVec4) -> DVec4 {
    model.transpose_mul_vec4(plane.with_w(plane.w - plane.abs().dot(rounding)))
}
