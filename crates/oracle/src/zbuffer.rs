//! What the occlusion contract lets a culler hide: a plain z-buffer in `f64`, a sample at a time.

use std::cell::OnceCell;

use cullis::glam::{DMat4, DVec2, DVec4, Mat4, Vec3};
use cullis::{Aabb, DepthOrder, DepthRange, Faces};

use crate::picture::{Picture, edges};

/// A sample this many pixels from a triangle's edge may count either way.
pub(crate) const EDGE: f64 = 1.0 / 64.0;
/// The side in pixels of the squares that settle deeply hidden boxes at once.
const SQUARE: usize = 16;

/// The corners of a box's faces, by [`Aabb::corners`]. Each runs anticlockwise as seen from outside.
pub const SIDES: [[usize; 4]; 6] = [
    [0, 4, 6, 2],
    [1, 3, 7, 5],
    [0, 1, 5, 4],
    [2, 6, 7, 3],
    [0, 2, 3, 1],
    [4, 5, 7, 6],
];

/// For each sample, the nearest occluder that may count as covering it.
pub struct ZBuffer {
    pub(crate) picture: Picture,
    eye: DVec4,
    depths: Vec<f64>,
    /// The greatest of `depths` in each square.
    farthest: OnceCell<Vec<f64>>,
}

impl From<Picture> for ZBuffer {
    fn from(picture: Picture) -> Self {
        Self {
            eye: picture.eye(),
            depths: vec![f64::INFINITY; picture.len()],
            farthest: OnceCell::new(),
            picture,
        }
    }
}

impl ZBuffer {
    /// An empty buffer for a camera with one sample for each pixel.
    #[must_use]
    pub fn new(matrix: Mat4, depth: DepthRange, order: DepthOrder, size: [u32; 2]) -> Self {
        Picture::new(matrix, depth, order, size).into()
    }

    /// Draws a triangle, and the samples within 1/64 pixel of it.
    pub fn draw(&mut self, triangle: [Vec3; 3], transform: &Mat4, faces: Faces) {
        self.draw_within(EDGE, triangle, transform, faces);
    }

    pub(crate) fn draw_within(
        &mut self,
        radius: f64,
        triangle: [Vec3; 3],
        transform: &Mat4,
        faces: Faces,
    ) {
        let mut depths = std::mem::take(&mut self.depths);
        self.visit(radius, triangle, transform, faces, |sample, depth| {
            depths[sample] = depths[sample].min(depth)
        });
        (self.depths, self.farthest) = (depths, OnceCell::new());
    }

    /// Calls `take` with each sample within `radius` of a triangle that is drawn, and its depth there.
    pub(crate) fn visit(
        &self,
        radius: f64,
        triangle: [Vec3; 3],
        transform: &Mat4,
        faces: Faces,
        take: impl FnMut(usize, f64),
    ) {
        let model = affine(transform);
        let [a, b, c] = triangle.map(|corner| model.transform_point3(corner.as_dvec3()));
        let outward = (b - a).cross(c - a) * if model.determinant() < 0.0 { -1.0 } else { 1.0 };
        let backward = outward.dot(self.eye.truncate() - a * self.eye.w) < 0.0;
        let points = self.picture.on_screen(&[a, b, c]);
        // Of a hair on the screen there is no telling the side, and all of it may count either way.
        let area: f64 = edges(&points).map(|(a, b)| a.0.perp_dot(b.0)).sum();
        let hair =
            area.abs() <= edges(&points).map(|(a, b)| a.0.distance(b.0)).sum::<f64>() / 256.0;
        if faces != Faces::Front || !backward || hair && radius > 0.0 {
            self.picture.visit(&points, radius, take);
        }
    }

    /// Each sample's `w`, or depth where the lines of sight are parallel. Infinite where nothing is drawn.
    #[must_use]
    pub fn depths(&self) -> &[f64] {
        &self.depths
    }

    /// Whether rule 1 lets the box be hidden.
    #[must_use]
    pub fn may_hide(&self, aabb: &Aabb, transform: &Mat4) -> bool {
        let model = affine(transform);
        if !(aabb.min.is_finite() && aabb.max.is_finite() && model.is_finite()) {
            return aabb.is_empty() && !model.is_nan();
        }
        let corners = aabb
            .corners()
            .map(|corner| model.transform_point3(corner.as_dvec3()));
        let hides = |side: [usize; 4]| {
            let (points, mut hidden) = (self.picture.on_screen(&side.map(|i| corners[i])), true);
            if !self.is_deeply_hidden(&points) {
                self.picture.visit(&points, self.reach(), |sample, depth| {
                    hidden &= self.depths[sample] < depth
                });
            }
            hidden
        };
        aabb.is_empty() || SIDES.into_iter().all(hides)
    }

    /// How far from a box, in pixels, a sample must be hidden.
    fn reach(&self) -> f64 {
        1.0 + f64::from(self.picture.margin)
    }

    /// Whether a polygon's nearest corner is behind all that is drawn around it.
    fn is_deeply_hidden(&self, points: &[(DVec2, DVec2)]) -> bool {
        let [columns, rows] = self
            .picture
            .size
            .map(|side| (side as usize).div_ceil(SQUARE));
        let farthest = self.farthest.get_or_init(|| {
            let mut farthest = vec![f64::NEG_INFINITY; columns * rows];
            for (sample, &depth) in self.depths.iter().enumerate() {
                let [x, y] = self
                    .picture
                    .place(sample)
                    .to_array()
                    .map(|at| at as usize / SQUARE);
                farthest[y * columns + x] = depth.max(farthest[y * columns + x]);
            }
            farthest
        });
        let nearest = points
            .iter()
            .map(|point| point.1.x / point.1.y)
            .fold(f64::INFINITY, f64::min);
        let range = |k: usize, count: usize| {
            let places = points.iter().map(|point| point.0[k]);
            let (low, high) = (
                places.clone().fold(f64::INFINITY, f64::min),
                places.fold(0.0, f64::max),
            );
            (low - self.reach()) as usize / SQUARE
                ..count.min((high + self.reach()) as usize / SQUARE + 1)
        };
        range(1, rows).all(|y| range(0, columns).all(|x| farthest[y * columns + x] < nearest))
    }
}

fn affine(transform: &Mat4) -> DMat4 {
    let mut rows = transform.as_dmat4().transpose();
    rows.w_axis = DVec4::W;
    rows.transpose()
}
