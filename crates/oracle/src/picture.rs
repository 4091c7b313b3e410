//! What a renderer draws: polygons clipped and sampled in `f64`, a sample at a time.

use cullis::frame::Camera;
use cullis::glam::{DMat4, DVec2, DVec3, DVec4, Mat4, Vec4};
use cullis::{DepthOrder, DepthRange};

use crate::Volume;

/// A camera as its user describes it.
#[derive(Clone, Debug)]
pub struct Picture {
    /// The lens: from view space to clip space.
    pub matrix: DMat4,
    /// From world space to view space.
    pub view: DMat4,
    /// The range of depth.
    pub depth: DepthRange,
    /// Which way it runs.
    pub order: DepthOrder,
    /// In pixels.
    pub size: [u32; 2],
    /// For each pixel: 1, 2, 4 or 8.
    pub samples: u32,
    /// World-space planes by which the renderer also cuts.
    pub clip_planes: Vec<Vec4>,
    /// Whether the near plane cuts nothing.
    pub depth_clamp: bool,
    /// How many pixels beyond its box an object may be drawn.
    pub margin: f32,
}

/// A point on the screen, and its distance as a ratio of two terms that are linear there.
type Point = (DVec2, DVec2);

impl Picture {
    /// With an identity view, one sample for each pixel, and nothing else.
    #[must_use]
    pub fn new(matrix: Mat4, depth: DepthRange, order: DepthOrder, size: [u32; 2]) -> Self {
        Self {
            matrix: matrix.as_dmat4(),
            view: DMat4::IDENTITY,
            depth,
            order,
            size,
            samples: 1,
            clip_planes: Vec::new(),
            depth_clamp: false,
            margin: 0.0,
        }
    }

    /// The library's form of it.
    ///
    /// # Errors
    ///
    /// If the library refuses it.
    pub fn camera(&self) -> Result<Camera, cullis::Error> {
        let Self {
            matrix,
            view,
            depth,
            order,
            size,
            ..
        } = *self;
        let camera = match self.is_rounded() {
            true => Camera::new(matrix.as_mat4(), view.as_mat4(), depth, order, size),
            false => Camera::new_f64(matrix, view, depth, order, size),
        };
        let camera = camera?
            .with_samples(self.samples)?
            .with_margin(self.margin)?
            .with_clip_planes(&self.clip_planes)?;
        Ok(if self.depth_clamp {
            camera.with_depth_clamp()
        } else {
            camera
        })
    }

    /// Whether `f32` holds the lens and the view.
    fn is_rounded(&self) -> bool {
        [self.matrix, self.view]
            .iter()
            .all(|matrix| matrix.as_mat4().as_dmat4() == *matrix)
    }

    /// From world space to clip space.
    #[must_use]
    pub fn to_clip(&self) -> DMat4 {
        self.matrix * self.view
    }

    /// What the frustum contract demands of this camera, but for its clip planes and its depth clamp.
    #[must_use]
    pub fn volume(&self) -> Volume {
        let rounding = if self.is_rounded() { 4e-7 } else { 1e-15 };
        let share = |side: u32| f64::from(side) / (f64::from(side) + 2.0 * f64::from(self.margin));
        let wider = DMat4::from_scale(DVec2::from(self.size.map(share)).extend(1.0));
        Volume::from_rounded(
            wider * self.to_clip(),
            self.depth,
            Some(self.order),
            rounding,
        )
    }

    /// Whether the lens is a perspective whose eye is on the drawn side of what `order` calls its near plane.
    #[must_use]
    pub fn has_wrong_order(&self) -> bool {
        let eye = self.matrix.inverse().z_axis;
        self.depth_planes()[0].dot(self.matrix * (eye / eye.w)) > 0.0
    }

    /// Each sample's place within its pixel, from the table "Standard Sample Locations" of the Vulkan
    /// specification.
    fn pattern(&self) -> &'static [[f64; 2]] {
        match self.samples {
            1 => &[[0.5, 0.5]],
            2 => &[[0.75, 0.75], [0.25, 0.25]],
            4 => &[
                [0.375, 0.125],
                [0.875, 0.375],
                [0.125, 0.625],
                [0.625, 0.875],
            ],
            _ => &[
                [0.5625, 0.3125],
                [0.4375, 0.6875],
                [0.8125, 0.5625],
                [0.3125, 0.1875],
                [0.1875, 0.8125],
                [0.0625, 0.4375],
                [0.6875, 0.9375],
                [0.9375, 0.0625],
            ],
        }
    }

    /// The number of samples in all. They are numbered by pixel, row by row.
    pub(crate) fn len(&self) -> usize {
        self.size[0] as usize * self.size[1] as usize * self.samples as usize
    }

    /// Where a sample lies, in pixels from the top left corner.
    pub(crate) fn place(&self, sample: usize) -> DVec2 {
        let (pixel, width) = (sample / self.samples as usize, self.size[0] as usize);
        DVec2::new((pixel % width) as f64, (pixel / width) as f64)
            + DVec2::from(self.pattern()[sample % self.samples as usize])
    }

    /// In clip space: the near plane, and the far one.
    pub(crate) fn depth_planes(&self) -> [DVec4; 2] {
        let least = if self.depth == DepthRange::ZeroToOne {
            DVec4::Z
        } else {
            DVec4::Z + DVec4::W
        };
        match self.order {
            DepthOrder::Forward => [least, DVec4::W - DVec4::Z],
            DepthOrder::Reversed => [DVec4::W - DVec4::Z, least],
        }
    }

    /// In clip space and over `w`: the depth that the renderer stores, signed to grow with distance.
    pub(crate) fn stored_depth(&self) -> DVec4 {
        match self.order {
            DepthOrder::Forward => DVec4::Z,
            DepthOrder::Reversed => DVec4::NEG_Z,
        }
    }

    /// Whether `w` hardly changes along a line of sight, and so may as well shrink as grow.
    pub(crate) fn is_parallel(&self) -> bool {
        let [z, w] = [2, 3].map(|row| self.matrix.row(row).truncate().length());
        let warped = |back: DMat4| back.z_axis.w.abs() < 1e-4 * back.w_axis.w.abs();
        z > 20.0 * w || self.matrix.try_inverse().is_some_and(warped)
    }

    /// The eye, or the direction toward an orthographic camera.
    pub(crate) fn eye(&self) -> DVec4 {
        let rows = self.to_clip().transpose();
        let last = match self.is_parallel() {
            true => rows * -self.stored_depth(),
            false => DVec4::W,
        };
        let system = DMat4::from_cols(rows.x_axis, rows.y_axis, rows.w_axis, last).transpose();
        system
            .try_inverse()
            .map_or(DVec4::NAN, |inverse| inverse.w_axis)
    }

    /// Where a point of clip space lies, in pixels from the top left corner.
    pub(crate) fn pixel(&self, clip: DVec4) -> DVec2 {
        DVec2::new(clip.w + clip.x, clip.w - clip.y) / clip.w
            * DVec2::from(self.size.map(f64::from))
            / 2.0
    }

    /// What the renderer leaves of a convex polygon near the screen. A point's *distance* is its `w` or,
    /// where the lines of sight are parallel, its stored depth.
    pub(crate) fn on_screen(&self, polygon: &[DVec3]) -> Vec<Point> {
        let mut points = Vec::from_iter(polygon.iter().map(|point| point.extend(1.0)));
        for plane in &self.clip_planes {
            points = cut(&points, plane.as_dvec4());
        }
        let to_clip = self.to_clip();
        points
            .iter_mut()
            .for_each(|point| *point = to_clip * *point);
        let [across, down] = self
            .size
            .map(|side| DVec4::W * (1.0 + f64::from(8.0 + 2.0 * self.margin) / f64::from(side)));
        let near = (!self.depth_clamp).then(|| self.depth_planes()[0]);
        let sides = [
            across + DVec4::X,
            across - DVec4::X,
            down + DVec4::Y,
            down - DVec4::Y,
        ];
        for plane in near.into_iter().chain(sides) {
            points = cut(&points, plane);
        }
        let depth = self.is_parallel().then(|| self.stored_depth());
        let project = |clip: &DVec4| {
            let distance = match depth {
                Some(depth) => DVec2::new(depth.dot(*clip) / clip.w, 1.0),
                None => DVec2::new(1.0, clip.w.recip()),
            };
            (self.pixel(*clip), distance)
        };
        points
            .iter()
            .filter(|clip| clip.w > 0.0)
            .map(project)
            .collect()
    }

    /// Calls `take` for each sample within `radius` of a convex polygon, with the distance of the
    /// polygon there and of each edge's closest point.
    pub(crate) fn visit(&self, points: &[Point], radius: f64, mut take: impl FnMut(usize, f64)) {
        let (width, count) = (self.size[0] as usize, self.samples as usize);
        for (sample, &offset) in self.pattern().iter().enumerate() {
            let between = |k: usize, low: f64, high: f64| {
                (low - offset[k]).ceil() as usize
                    ..((high - offset[k] + 1.0) as usize).min(self.size[k] as usize)
            };
            let mut take = |x: usize, y: usize, ratio: DVec2| {
                take((y * width + x) * count + sample, ratio.x / ratio.y)
            };

            let heights = points.iter().map(|point| point.0.y);
            let (top, bottom) = (
                heights.clone().fold(f64::INFINITY, f64::min),
                heights.fold(0.0, f64::max),
            );
            for y in between(1, top, bottom) {
                let level = y as f64 + offset[1];
                let crossings = edges(points).filter(|(a, b)| (a.0.y < level) != (b.0.y < level));
                let crossings =
                    crossings.map(|(a, b)| blend(a, b, (level - a.0.y) / (b.0.y - a.0.y)));
                let leftward = |a: &Point, b: &Point| a.0.x.total_cmp(&b.0.x);
                let Some((left, right)) = crossings
                    .clone()
                    .min_by(leftward)
                    .zip(crossings.max_by(leftward))
                else {
                    continue;
                };
                let step = (right.0.x - left.0.x).max(1e-300).recip();
                for x in between(0, left.0.x, right.0.x) {
                    take(
                        x,
                        y,
                        left.1
                            .lerp(right.1, (x as f64 + offset[0] - left.0.x) * step),
                    );
                }
            }

            for (a, b) in edges(points).filter(|_| radius > 0.0) {
                let along = b.0 - a.0;
                for y in between(1, a.0.y.min(b.0.y) - radius, a.0.y.max(b.0.y) + radius) {
                    let level = y as f64 + offset[1];
                    let shares = match along.y {
                        0.0 => [0.0, 1.0],
                        rise => [-radius, radius]
                            .map(|by| ((level + by - a.0.y) / rise).clamp(0.0, 1.0)),
                    };
                    let [from, to] = shares.map(|share| a.0.x + along.x * share);
                    for x in between(0, from.min(to) - radius, from.max(to) + radius) {
                        let place = DVec2::new(x as f64 + offset[0], level);
                        let share = (place - a.0).dot(along) / along.length_squared().max(1e-300);
                        let closest = blend(a, b, share.clamp(0.0, 1.0));
                        if closest.0.distance(place) <= radius {
                            take(x, y, closest.1);
                        }
                    }
                }
            }
        }
    }
}

fn blend(a: Point, b: Point, share: f64) -> Point {
    (a.0.lerp(b.0, share), a.1.lerp(b.1, share))
}

fn cut(points: &[DVec4], plane: DVec4) -> Vec<DVec4> {
    let cut = |(a, b): (DVec4, DVec4)| {
        let (from, to) = (plane.dot(a), plane.dot(b));
        let crossing = ((from < 0.0) != (to < 0.0)).then(|| (a * to - b * from) / (to - from));
        (from >= 0.0).then_some(a).into_iter().chain(crossing)
    };
    edges(points).flat_map(cut).collect()
}

pub(crate) fn edges<T: Copy>(points: &[T]) -> impl Iterator<Item = (T, T)> + Clone {
    (0..points.len()).map(|i| (points[i], points[(i + 1) % points.len()]))
}
