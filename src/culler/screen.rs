//! Size on the screen and distance from the eye, for the objects that are visible.

use core::ops::Range;

use glam::{DMat4, DVec2, DVec3, Mat4, Vec2, Vec3};

use super::Culler;
use super::batches::lanes_where;
use crate::check::Error;
use crate::check::check_count;
use crate::frustum::projection::{DepthOrder, check_view_projection, middle, pixel_rows};
use crate::kernel::stages::{BATCH, Projected, Rows};
use crate::query::visibility::Visibility;
use crate::store::layout::{Bounds, Layout};

/// A camera and the size of its viewport.
///
/// Pixel (0, 0) is at clip-space (-1, +1): the top left in Direct3D, Metal and wgpu.
///
/// If you have a [`Camera`](crate::frame::Camera), prefer its `screen` to making one.
#[derive(Clone, Copy, Debug)]
pub struct Screen {
    /// With depth negated if it is reversed, so that nearer is always less.
    rows: Rows,
    /// What undoes that.
    depth_sign: f32,
}

impl Screen {
    /// The screen of `size` pixels that `projection * view` draws on.
    ///
    /// # Errors
    ///
    /// If the matrix holds a NaN or an infinity or is no projection, or the size is not positive.
    pub fn new(view_projection: Mat4, order: DepthOrder, size: Vec2) -> Result<Self, Error> {
        let matrix = view_projection.as_dmat4();
        check_view_projection(&matrix)?;
        if !(size.is_finite() && size.min_element() > 0.0) {
            return Err(Error::InvalidScreenSize);
        }
        Ok(Self::of_matrix(&matrix, order, size.as_dvec2()))
    }

    pub(crate) fn of_matrix(matrix: &DMat4, order: DepthOrder, size: DVec2) -> Self {
        let depth_sign = if order == DepthOrder::Forward {
            1.0
        } else {
            -1.0
        };
        let [x, y] = pixel_rows(matrix, size);
        let clip = [x, y, matrix.row(2) * f64::from(depth_sign), matrix.row(3)];
        Self {
            rows: Rows::new(clip, middle(matrix), DVec3::ZERO),
            depth_sign,
        }
    }

    #[inline]
    fn footprint(&self, index: u32, all: &Projected, lane: usize) -> Footprint {
        let [left, top, right, bottom, depth] = [
            all.left[lane],
            all.top[lane],
            all.right[lane],
            all.bottom[lane],
            all.least_depth[lane],
        ];
        let (min, max, depth) = match (right - left + (bottom - top) + depth).is_finite() {
            true => (Vec2::new(left, top), Vec2::new(right, bottom), depth),
            false => (Vec2::NEG_INFINITY, Vec2::INFINITY, f32::NEG_INFINITY),
        };
        Footprint {
            index: index as usize,
            min,
            max,
            depth: depth * self.depth_sign,
        }
    }
}

/// The rectangle that an object covers on the screen, rounded outward and not cut to the screen.
///
/// It is endless, and nearer than anything, if a corner of the object is at or behind the eye or
/// the object holds a NaN or an infinity. A sphere counts as the cube around it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Footprint {
    /// The object.
    pub index: usize,
    /// The top left corner, in pixels.
    pub min: Vec2,
    /// The bottom right corner, in pixels.
    pub max: Vec2,
    /// The nearest depth, as clip-space `z / w`.
    pub depth: f32,
}

impl Footprint {
    /// The longer side, in pixels.
    #[must_use]
    #[inline]
    pub fn size(&self) -> f32 {
        (self.max - self.min).max_element()
    }

    /// How many of `thresholds`, in pixels, the size is under: 0 is the finest level.
    ///
    /// Prefer [`Lod`](crate::Lod), whose levels do not change when the camera turns.
    #[must_use]
    #[inline]
    pub fn level_of_detail(&self, thresholds: &[f32]) -> usize {
        thresholds
            .iter()
            .filter(|&&threshold| self.size() < threshold)
            .count()
    }
}

impl Culler {
    /// Replaces the contents of `footprints` with those of the `visible` objects, ascending.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn project(
        &self,
        screen: &Screen,
        bounds: impl Bounds,
        visible: &Visibility,
        footprints: &mut Vec<Footprint>,
    ) {
        let mut rectangles = Projected::ZERO;
        bounds.layout().check_result(visible.len());
        footprints.clear();
        self.for_batches(&bounds.layout(), visible, |lent| {
            self.raster
                .project(lent.source, &screen.rows, lent.batch, &mut rectangles);
            let lanes = lent.objects.iter().enumerate();
            footprints
                .extend(lanes.map(|(lane, &index)| screen.footprint(index, &rectangles, lane)));
        });
    }

    /// Clears the bits of the objects whose [`Footprint::size`] is under `min_pixels`.
    ///
    /// ```
    /// use cullis::{glam::camera::rh::proj::directx, glam::*, *};
    ///
    /// let spheres = Spheres::from_iter([-10.0, -30.0, -80.0].map(|z| Sphere::new(Vec3::Z * z, 1.0)));
    /// let (eye, lens) = (Vec3::ZERO, directx::perspective(90_f32.to_radians(), 1.0, 0.1, 100.0));
    /// let (culler, mut visible) = (Culler::new(), Visibility::from_iter([true; 3]));
    ///
    /// let screen = Screen::new(lens, DepthOrder::Forward, Vec2::splat(1080.0)).unwrap();
    /// culler.refine_by_size(&screen, 20.0, &spheres, &mut visible);
    /// culler.refine_by_distance(eye, 20.0..f32::INFINITY, &spheres, &mut visible); // any part in range stays
    /// assert!(visible.iter().eq([1]));
    /// ```
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`, or `min_pixels` is a NaN.
    #[track_caller]
    pub fn refine_by_size(
        &self,
        screen: &Screen,
        min_pixels: f32,
        bounds: impl Bounds,
        visible: &mut Visibility,
    ) {
        assert!(!min_pixels.is_nan(), "the least size in pixels is a NaN");
        let mut rectangles = Projected::ZERO;
        self.clear_where(&bounds.layout(), visible, |lent| {
            self.raster
                .project(lent.source, &screen.rows, lent.batch, &mut rectangles);
            lanes_where(lent.objects.len(), |lane| {
                screen.footprint(0, &rectangles, lane).size() < min_pixels
            })
        });
    }

    /// Clears the bits of the objects that have no part within `range` of `eye`, ends included.
    ///
    /// A transformed box counts as the world-space box around it, and a transformed sphere as the
    /// ball around it (under shear, one up to 1.32 times as wide). A NaN in the range is no limit.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`, or `eye` holds a NaN or an infinity.
    #[track_caller]
    pub fn refine_by_distance(
        &self,
        eye: Vec3,
        range: Range<f32>,
        bounds: impl Bounds,
        visible: &mut Visibility,
    ) {
        self.keep_in_range(eye, |_| &range, &bounds.layout(), visible);
    }

    /// As [`refine_by_distance`](Self::refine_by_distance), with a range for each object.
    ///
    /// # Panics
    ///
    /// Also if there are not as many ranges as objects.
    #[track_caller]
    pub fn refine_by_distances(
        &self,
        eye: Vec3,
        ranges: &[Range<f32>],
        bounds: impl Bounds,
        visible: &mut Visibility,
    ) {
        let layout = bounds.layout();
        check_count(layout.len(), ranges.len(), "ranges");
        self.keep_in_range(eye, |index| &ranges[index], &layout, visible);
    }

    #[track_caller]
    fn keep_in_range<'a>(
        &self,
        eye: Vec3,
        range: impl Fn(usize) -> &'a Range<f32>,
        layout: &Layout,
        visible: &mut Visibility,
    ) {
        assert!(eye.is_finite(), "the eye {eye} holds a NaN or an infinity");
        let mut distances = [[0.0; BATCH]; 2];
        self.clear_where(layout, visible, |lent| {
            self.raster
                .distance(lent.source, &eye.to_array(), lent.batch, &mut distances);
            lanes_where(lent.objects.len(), |lane| {
                let range = range(lent.objects[lane] as usize);
                (distances[0][lane] > range.end) | (distances[1][lane] < range.start)
            })
        });
    }
}
