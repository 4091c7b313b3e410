//! A camera as the rasteriser needs it: rows that give pixels and nearness, for a window of its picture.
//!
//! A window is a screen of its own. Threads each take a part of the picture that way, and a shadow map
//! is drawn only where it has receivers.

use glam::{DMat4, DVec2, DVec3, DVec4, Vec3, Vec4};

use crate::frustum::planes::MAX_PLANES;
use crate::frustum::projection::{Depth, Projection, middle, pixel_rows};
use crate::kernel::raster::data::{Grid, MAX_NEARNESS, MAX_SIZE};
use crate::kernel::stages::Rows;

/// The contract's margin around a box, in pixels.
pub(crate) const MARGIN: f32 = 1.0;
/// A world-space box that is fitted in `f32` is off by two roundings of its coordinates.
const FIT_ROUNDING: f64 = 1.2e-7;
/// The guard band reaches this many times as far from the middle as the screen does, and at least
/// [`LEAST_GUARD`] pixels. A wider one clips less, but leaves `f32` less room to err. Tuned.
const GUARD: f64 = 1.5;
/// With it, a polygon is as seldom clipped in a small window as on a whole 1080p screen. Tuned.
const LEAST_GUARD: f64 = 1536.0;
/// The inverse of the rows must be right to this share, or the outlines' margins would not hold.
const INVERSE_ERROR: f64 = 1e-9;

/// What the renderer draws.
pub(crate) struct Picture<'a> {
    pub(crate) projection: &'a Projection,
    /// `None` if there is no telling what lies behind what.
    pub(crate) depth: Option<Depth>,
    pub(crate) grid: Grid,
    /// The world-space planes by which it also cuts.
    pub(crate) cuts: &'a [Vec4],
    /// How many pixels beyond its box an object may be drawn.
    pub(crate) margin: f32,
}

/// Some of a picture's pixels.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    pub(crate) start: [u32; 2],
    pub(crate) size: [u32; 2],
}

/// The rows of a matrix whose `x / w` and `y / w` are pixels from the middle of the window.
#[derive(Clone, Copy)]
pub(super) struct ScreenRows {
    pub(super) x: DVec4,
    pub(super) y: DVec4,
    pub(super) nearness: DVec4,
    pub(super) w: DVec4,
}

impl ScreenRows {
    #[inline]
    pub(super) fn map(&self, change: impl Fn(DVec4) -> DVec4) -> Self {
        Self {
            x: change(self.x),
            y: change(self.y),
            nearness: change(self.nearness),
            w: change(self.w),
        }
    }

    /// With pixels from the first one's centre, which lies `middle` before the middle, and depth
    /// for nearness.
    pub(super) fn to_kernel(self, middle: DVec2) -> [DVec4; 4] {
        [
            self.x + self.w * middle.x,
            self.y + self.w * middle.y,
            -self.nearness,
            self.w,
        ]
    }
}

#[derive(Clone)]
pub(crate) struct Viewport {
    pub(crate) grid: Grid,
    /// The window's first pixel, in the whole picture.
    pub(crate) start: [u32; 2],
    /// An object shows if it comes within so many pixels of a sample that is open.
    pub(crate) margin: f32,
    /// For world space.
    pub(super) rows: ScreenRows,
    /// The first `clip_count` cut occluders.
    pub(super) clips: [DVec4; MAX_PLANES],
    pub(super) clip_count: usize,
    /// A point near the camera.
    pub(crate) origin: Vec3,
    /// From a plane relative to the origin to that plane in pixels and nearness.
    pub(super) to_screen: DMat4,
    /// The middle of the window, in its pixels.
    pub(super) middle: DVec2,
    /// How far from there a corner may lie without being clipped.
    pub(super) guard: f64,
    /// The sign of the determinant of the rows.
    pub(super) orientation: f64,
    /// Whether nearness is `1 / w`, where `w` is the distance along the view.
    pub(crate) perspective: bool,
    /// The nearness that a step of one pixel along both x and y is worth, in the depth that the renderer
    /// stores. It is zero unless that depth has a slope across the picture, as under an oblique near plane.
    pub(crate) depth_slope: f64,
    /// How far a box near the camera may lie from its triangles along each axis, if it was fitted in `f32`.
    pub(super) box_error: DVec3,
}

impl Viewport {
    /// For all of the picture.
    pub(crate) fn whole(picture: &Picture) -> Option<Self> {
        let size = picture.grid.size;
        Self::new(
            picture,
            Window {
                start: [0; 2],
                size,
            },
        )
    }

    /// `None` if the matrix is too nearly singular to tell what lies behind what.
    pub(crate) fn new(picture: &Picture, window: Window) -> Option<Self> {
        let matrix = &picture.projection.matrix;
        let depth = picture.depth?;
        let origin = middle(matrix);
        let w = matrix.row(3);
        let at_origin = origin.as_dvec3().extend(1.0);
        let scale = if depth.perspective {
            w.truncate().length()
        } else {
            w.dot(at_origin).abs()
        };
        let [start, size, whole] =
            [window.start, window.size, picture.grid.size].map(|it| DVec2::from(it.map(f64::from)));
        let [x, y] = pixel_rows(matrix, whole);
        let centre = start + 0.5 * size;
        let rows = ScreenRows {
            x: x - w * centre.x,
            y: y - w * centre.y,
            nearness: depth.nearness,
            w,
        }
        .map(|row| row / scale);

        let middle = 0.5 * size - 0.5;
        let [x, y, away, w] = rows
            .map(|row| row.with_w(row.dot(at_origin)))
            .to_kernel(middle);
        let planes = DMat4::from_cols(x, y, -away, w);
        let to_screen = planes.try_inverse()?;
        // Each entry is judged beside the terms that make it, so that no unit of length matters.
        let residue = (planes * to_screen - DMat4::IDENTITY).to_cols_array();
        let terms = (planes.abs() * to_screen.abs()).to_cols_array();
        let mut entries = residue.iter().zip(terms);
        if !(to_screen.is_finite()
            && entries.all(|(residue, terms)| residue.abs() <= INVERSE_ERROR * terms.max(1.0)))
        {
            return None;
        }

        let stored = matrix.row(2);
        let stored = to_screen * stored.with_w(stored.dot(at_origin));
        let depth_slope = (stored.x.abs() + stored.y.abs()) / stored.z.abs();

        let mut clips = [DVec4::W; MAX_PLANES];
        let given = depth
            .clips
            .map(|plane| plane / scale)
            .into_iter()
            .chain(picture.cuts.iter().map(|plane| plane.as_dvec4()));
        clips
            .iter_mut()
            .zip(given)
            .for_each(|(clip, plane)| *clip = plane);
        Some(Self {
            grid: Grid {
                size: window.size,
                ..picture.grid
            },
            start: window.start,
            margin: MARGIN + picture.margin,
            rows,
            clips,
            clip_count: depth.clips.len() + picture.cuts.len(),
            origin,
            to_screen,
            middle,
            // The largest screen leaves the guard band only a few pixels.
            guard: (GUARD * 0.5 * size.max_element())
                .clamp(LEAST_GUARD, f64::from(MAX_SIZE / 2 + 4)),
            orientation: planes.determinant().signum(),
            perspective: depth.perspective,
            // A NaN, from a depth that is the same everywhere, becomes the greatest slope.
            depth_slope: depth_slope.min(MAX_NEARNESS.into()),
            box_error: origin.as_dvec3().abs() * FIT_ROUNDING,
        })
    }

    /// What `project` needs. Its depth is the nearness, negated.
    pub(crate) fn kernel_rows(&self) -> Rows {
        Rows::new(
            self.rows.to_kernel(self.middle),
            self.origin,
            self.box_error,
        )
    }

    /// The four planes that lie `margin` pixels outside the window.
    pub(crate) fn sides(&self, margin: f64) -> [DVec4; 4] {
        let ScreenRows { x, y, w, .. } = self.rows;
        let half = self.middle + 0.5 + margin;
        [
            w * half.x + x,
            w * half.x - x,
            w * half.y + y,
            w * half.y - y,
        ]
    }

    /// The plane that keeps all that is at least this near.
    pub(crate) fn nearer_than(&self, nearness: f32) -> DVec4 {
        self.rows.nearness - self.rows.w * f64::from(nearness)
    }

    /// For an orthographic view: the direction toward the camera, and the most that a point moves in a
    /// step of one pixel along both x and y that keeps its depth.
    pub(crate) fn toward_light(&self) -> Option<(DVec3, f64)> {
        // The rows of `to_screen` are the steps in the world that change x, y and nearness by one.
        let [across, down, nearer] = [0, 1, 2].map(|row| self.to_screen.row(row).truncate());
        let toward = nearer.try_normalize()?;
        (self.rows.w.truncate() == DVec3::ZERO).then(|| (toward, across.length() + down.length()))
    }

    /// How many pixels a unit of length spans at most, at a nearness of 1 or in a parallel view.
    pub(crate) fn pixels_a_unit(&self) -> f64 {
        let forward = self.rows.w.truncate().normalize_or_zero() * f64::from(self.perspective);
        let across = |row: DVec4| (row.truncate() - forward * forward.dot(row.truncate())).length();
        across(self.rows.x).max(across(self.rows.y))
    }
}
