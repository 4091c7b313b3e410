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

use glam::{DMat3, DMat4, DVec3, DVec4, Vec3, Vec3A, Vec4};

use super::viewport::{ScreenRows, Viewport};
use crate::frustum::projection::F32_ROUNDING;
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

/// A point of an occluder's box, relative to which `f32` applies the rows.
struct Anchor {
    origin: Vec3,
    /// How far the box reaches from there along each axis, and then 1.
    extent: DVec4,
}

impl Anchor {
    /// The point of the box that is nearest to a perspective's `eye`, or else its middle.
    fn new(bounds: &Aabb, eye: Option<DVec3>) -> Self {
        let (min, max) = (bounds.min.as_dvec3(), bounds.max.as_dvec3());
        let origin = eye.unwrap_or(0.5 * (min + max)).clamp(min, max).as_vec3();
        let extent = (origin.as_dvec3() - min).max(max - origin.as_dvec3());
        Self {
            origin,
            extent: extent.extend(1.0),
        }
    }

    fn relative(&self, row: DVec4) -> DVec4 {
        row.with_w(row.dot(self.origin.as_dvec3().extend(1.0)))
    }

    /// A relative row, less all that `f32` could add to it within the box.
    fn lowered(&self, row: DVec4) -> DVec4 {
        let floor = f64::from(NEARNESS_FLOOR) * self.extent.element_sum();
        row.with_w(row.w - ROW_ERROR * row.abs().dot(self.extent) - floor)
    }

    /// The sum of a relative row's terms within the box.
    fn terms(&self, row: DVec4) -> f64 {
        row.abs().dot(self.extent.max(DVec4::ONE))
    }
}

/// The clip planes that an occluder crosses.
struct Crossed {
    /// The first [`MAX_CROSSED`], for the kernel.
    planes: [[f32; 4]; MAX_CROSSED],
    /// A bit for each of the view's.
    bits: u32,
    terms: f64,
}

impl Crossed {
    /// Of `planes` in model space. `None` if one leaves nothing of `bounds`.
    fn find(planes: impl Iterator<Item = DVec4>, bounds: &Aabb, anchor: &Anchor) -> Option<Self> {
        let mut crossed = Self {
            planes: [[0.0; 4]; MAX_CROSSED],
            bits: 0,
            terms: 0.0,
        };
        for (i, plane) in planes.enumerate() {
            let ends = [bounds.min, bounds.max].map(|corner| plane.truncate() * corner.as_dvec3());
            if ends[0].max(ends[1]).element_sum() + plane.w < 0.0 {
                return None;
            }
            if ends[0].min(ends[1]).element_sum() + plane.w <= 0.0 {
                let plane = anchor.relative(plane);
                crossed.planes[crossed.count() % MAX_CROSSED] = narrow(anchor.lowered(plane));
                crossed.bits |= 1 << i;
                crossed.terms += anchor.terms(plane);
            }
        }
        Some(crossed)
    }

    fn count(&self) -> usize {
        self.bits.count_ones() as usize
    }
}

impl Placed {
    /// For an occluder within `bounds`. `facing` is 1 if its front hides, -1 if its back does, and 0
    /// if both do. `None` if the transform is non-finite, or a clip plane leaves nothing.
    pub(super) fn new(
        viewport: &Viewport,
        model: DMat4,
        bounds: &Aabb,
        facing: f64,
    ) -> Option<Self> {
        if !model.is_finite() {
            return None;
        }
        let reach = bounds.min.abs().max(bounds.max.abs()).as_dvec3();
        let rounding = F32_ROUNDING * (model.abs() * reach.extend(1.0));
        let rows = model_rows(viewport, &model, rounding);
        let eye = eye(&rows);
        let mirrored = DMat3::from_mat4(model).determinant() < 0.0;
        let facing = facing * viewport.orientation * if mirrored { -1.0 } else { 1.0 };

        let position =
            Some(eye.truncate() / eye.w).filter(|eye| viewport.perspective && eye.is_finite());
        let anchor = Anchor::new(bounds, position);
        let clips = viewport.clips[..viewport.clip_count].iter();
        let crossed = Crossed::find(
            clips.map(|&plane| pull_back(&model, rounding, plane)),
            bounds,
            &anchor,
        )?;
        Some(Self {
            placement: Placement {
                w_error: viewport.rows.w.truncate().abs().dot(rounding.truncate()) as f32,
                facing: facing as f32,
                ..for_kernel(viewport, &rows, &anchor, &crossed)
            },
            model,
            rounding,
            rows,
            crossed: crossed.bits,
            eye: (eye * (facing / eye.abs().max_element())).as_vec4(),
        })
    }

    /// One of the view's clip planes, in model space.
    pub(super) fn clip_plane(&self, viewport: &Viewport, index: usize) -> DVec4 {
        pull_back(&self.model, self.rounding, viewport.clips[index])
    }

    /// As [`Viewport::kernel_rows`].
    pub(super) fn kernel_rows(&self, viewport: &Viewport) -> Rows {
        Rows::new(
            self.rows.to_kernel(viewport.middle),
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
            [aabb.min, aabb.max].map(|corner| (corner - Vec3::from(*origin)).extend(1.0));
        let x = Vec4::from(*x);
        let y = Vec4::from(*y);
        let across = Vec4::from(*w) * (middle[0] + 1.0);
        let down = Vec4::from(*w) * (middle[1] + 1.0);
        let mut planes = planes[..*crossed as usize]
            .iter()
            .map(|&plane| Vec4::from(plane))
            .chain([across - x, across + x, down - y, down + y]);
        planes.any(|plane| (plane * min).max(plane * max).element_sum() < 0.0)
    }
}

/// The view's rows, for model space. A perspective allows for `rounding` later, by `w_error`.
fn model_rows(viewport: &Viewport, model: &DMat4, rounding: DVec4) -> ScreenRows {
    let mut rows = viewport.rows;
    if !viewport.perspective {
        rows.nearness.w -= rows.nearness.abs().dot(rounding);
    }
    rows.map(|row| model.transpose_mul_vec4(row))
}

/// The homogeneous point where x, y and w all vanish. These minors give it with no inverse.
fn eye(rows: &ScreenRows) -> DVec4 {
    let [x, y, w] = [rows.x.truncate(), rows.y.truncate(), rows.w.truncate()];
    let toward = y.cross(w) * rows.x.w + w.cross(x) * rows.y.w + x.cross(y) * rows.w.w;
    toward.extend(-x.dot(y.cross(w)))
}

/// The rows in `f32`, with the limits within which that is exact enough. Either side hides.
fn for_kernel(
    viewport: &Viewport,
    rows: &ScreenRows,
    anchor: &Anchor,
    crossed: &Crossed,
) -> Placement {
    let ScreenRows { x, y, nearness, w } = rows.map(|row| anchor.relative(row));
    let terms = anchor.terms(x) + anchor.terms(y) + anchor.terms(nearness) + anchor.terms(w);
    // What the growth leaves, after the edges' own error, for that of the corners.
    let room =
        f64::from(POLYGON_GROWTH) - EDGE_ERROR * (viewport.guard + viewport.middle.max_element());
    let errors = x.abs().max(y.abs()) + w.abs() * viewport.guard;
    let trusted =
        terms + crossed.terms < LARGEST_TERMS && room > 0.0 && crossed.count() <= MAX_CROSSED;
    Placement {
        x: narrow(x),
        y: narrow(y),
        nearness: narrow(if viewport.perspective {
            nearness
        } else {
            anchor.lowered(nearness)
        }),
        w: narrow(w),
        least_w: narrow(errors * (ROW_ERROR / room) + f64::from(NEARNESS_FLOOR)),
        planes: crossed.planes,
        crossed: crossed.count().min(MAX_CROSSED) as u32,
        origin: anchor.origin.to_array(),
        middle: viewport.middle.as_vec2().to_array(),
        // No corner is within a negative guard band, so all go through `f64`.
        guard: if trusted { viewport.guard as f32 } else { -1.0 },
        shrink: SHRINK as f32,
        w_error: 0.0,
        facing: 0.0,
    }
}

fn narrow(row: DVec4) -> [f32; 4] {
    row.as_vec4().to_array()
}

fn pull_back(model: &DMat4, rounding: DVec4, plane: DVec4) -> DVec4 {
    model.transpose_mul_vec4(plane.with_w(plane.w - plane.abs().dot(rounding)))
}
