//! A convex polygon seen from an eye or along a direction, and the planes of the cone or prism
//! beyond it.
//!
//! Rounded points are never quite flat or convex, so there are two cones: one that holds the true
//! one, for portals, and one that it holds, for occluders.

use glam::{DVec3, DVec4, Vec3};

use super::planes::MAX_PLANES;
use crate::check::Error;

/// A corner may be astray by this share of the polygon's size. Arbitrary.
const ASTRAY: f64 = 0.01;
/// Or by what rounding to a millimetre does to two corners, if that is more, up to `MOST_ASTRAY`.
const EXPORTED: f64 = 3e-3;
const MOST_ASTRAY: f64 = 0.05;
/// The error of an `f32` corner that has been through a transform, as a share of its coordinates: 16 roundings.
const CORNER_ROUNDING: f64 = 1e-6;
/// A polygon that is narrower than this share of its length is a line but for one rounding of `f32`.
const NO_WIDTH: f64 = 1e-7;
/// A polygon counts as at least this share of its size thick, so that a view almost along it is edge-on. Arbitrary.
const LEAST_THICKNESS: f64 = 1e-4;
/// A point is beyond a side only by more than this share of their sizes: 1,000 roundings of `f64`.
const SIDE_NOISE: f64 = 1e-13;
/// Less than this share of the area is nothing. Arbitrary, between the roundings of `f64` and of `f32`.
const NO_AREA_LEFT: f64 = 1e-9;

#[derive(Clone, Copy)]
pub(super) enum Viewer {
    At(DVec3),
    /// An orthographic camera's unit direction.
    Along(DVec3),
}

impl Viewer {
    pub(super) fn at(eye: Vec3) -> Result<Self, Error> {
        Error::unless_finite(eye.is_finite(), "eye")?;
        Ok(Self::At(eye.as_dvec3()))
    }

    /// The line of sight to a point, which is relative to the eye if there is one.
    fn ray(self, point: DVec3) -> DVec3 {
        match self {
            Self::At(_) => point,
            Self::Along(direction) => direction,
        }
    }

    /// The plane of the lines of sight to the line from `point` along `edge`.
    fn side(self, point: DVec3, edge: DVec3) -> DVec4 {
        let normal = self.ray(point).cross(edge);
        normal.extend(if let Self::At(_) = self {
            0.0
        } else {
            -normal.dot(point)
        })
    }
}

pub(super) struct Polygon {
    viewer: Viewer,
    /// The eye, or else a corner.
    origin: DVec3,
    /// From the origin, anticlockwise about `normal`.
    points: Vec<DVec3>,
    /// Of unit length, and pointing away from the viewer.
    normal: DVec3,
}

impl Polygon {
    /// `None` if the polygon is seen edge-on.
    pub(super) fn seen_by(viewer: Viewer, points: &[Vec3]) -> Result<Option<Self>, Error> {
        Error::unless_finite(points.iter().all(|point| point.is_finite()), "polygon")?;
        if points.len() < 3 {
            return Err(Error::TooFewPoints {
                count: points.len(),
            });
        }
        let first = points[0].as_dvec3();
        let origin = if let Viewer::At(eye) = viewer {
            eye
        } else {
            first
        };
        let magnitude = largest(points.iter().map(|point| point.abs().max_element().into()));
        let mut points: Vec<DVec3> = points
            .iter()
            .map(|point| point.as_dvec3() - first)
            .collect();
        let (mut normal, thickness) = check(&points, magnitude)?;
        let size = largest(points.iter().map(|point| point.length()));

        if normal.dot(viewer.ray(first - origin)) < 0.0 {
            normal = -normal;
            points.reverse();
        }
        points.iter_mut().for_each(|point| *point += first - origin);
        let edge_on = points.iter().any(|point| match viewer {
            Viewer::At(_) => normal.dot(*point) <= thickness + CORNER_ROUNDING * point.length(),
            Viewer::Along(direction) => normal.dot(direction) <= thickness / size,
        });
        Ok((!edge_on).then_some(Self {
            viewer,
            origin,
            points,
            normal,
        }))
    }

    /// At most the distance from the eye to the polygon, and nearly that.
    pub(super) fn distance(&self) -> f64 {
        let heights = self.points.iter().map(|point| -self.normal.dot(*point));
        let height = -largest(heights);
        let flat = |point: DVec3| point.reject_from_normalized(self.normal);
        let outline = || edges(&self.points).map(|(a, b)| (flat(a), flat(b)));
        // The foot of the eye is inside if the outline winds around it.
        let turn = outline().map(|(a, b)| self.normal.dot(a.cross(b)).atan2(a.dot(b)));
        if turn.sum::<f64>().abs() > 1.0 {
            return height;
        }
        let aside = outline().map(|(a, b)| {
            let share = -a.dot(b - a) / a.distance_squared(b).max(f64::MIN_POSITIVE);
            -a.lerp(b, share.clamp(0.0, 1.0)).length()
        });
        height.hypot(largest(aside))
    }

    /// Planes that keep all that is seen through the polygon: the sides of its convex hull.
    pub(super) fn around(&self) -> Vec<DVec4> {
        let size = largest(self.points.iter().map(|point| point.length()));
        let cuts = |side: DVec4, point: DVec3| {
            side.dot(point.extend(1.0)) < -SIDE_NOISE * side.truncate().length() * size
        };
        let side_from = |a: DVec3| {
            let sides = self.points.iter().map(|&b| (self.viewer.side(a, b - a), b));
            let sides = sides.filter(|(side, _)| *side != DVec4::ZERO);
            let (side, _) =
                sides.reduce(|best, next| if cuts(best.0, next.1) { next } else { best })?;
            (!self.points.iter().any(|&point| cuts(side, point))).then_some(side)
        };
        let starts = self
            .points
            .iter()
            .step_by(self.points.len().div_ceil(2 * MAX_PLANES));
        let nearest = -largest(self.points.iter().map(|point| -self.normal.dot(*point)));
        self.planes(starts.filter_map(|&start| side_from(start)), nearest)
    }

    /// At most 32 planes that keep only what is behind the polygon.
    pub(super) fn within(&self) -> Vec<DVec4> {
        // Leaving out corners gives a polygon inside this one, unless they are dents. So a side
        // moves inward to the innermost corner that it passes.
        let all = self.points.len();
        let count = self.points.len().min(MAX_PLANES - 1);
        let points: Vec<DVec3> = (0..count).map(|i| self.points[i * all / count]).collect();
        let sides = edges(&points).enumerate().map(|(i, (a, b))| {
            let passed = &self.points[i * all / count + 1..(i + 1) * all / count];
            let inward = |side: DVec4, point: &DVec3| match side.dot(point.extend(1.0)) > 0.0 {
                true => self.viewer.side(*point, b - a),
                false => side,
            };
            passed.iter().fold(self.viewer.side(a, b - a), inward)
        });
        let farthest = largest(self.points.iter().map(|point| self.normal.dot(*point)));
        let mut planes = self.planes(sides, farthest);
        // The corners that are left may lie on one line, and then bound nothing.
        if area(&points).dot(self.normal) <= NO_AREA_LEFT * area(&self.points).length() {
            planes = vec![DVec4::NEG_W];
        }
        planes
    }

    /// `sides`, and the polygon's own plane at `depth`, in world space.
    fn planes(&self, sides: impl Iterator<Item = DVec4>, depth: f64) -> Vec<DVec4> {
        let all = sides.chain([self.normal.extend(-depth)]);
        all.map(|plane| plane - DVec4::W * plane.truncate().dot(self.origin))
            .collect()
    }
}

/// The unit normal about which the points run anticlockwise, and how thick the polygon is.
/// The first point is the origin, and `magnitude` is the largest coordinate before it was made so.
fn check(points: &[DVec3], magnitude: f64) -> Result<(DVec3, f64), Error> {
    let longest = |a: DVec3, b: DVec3| {
        if b.length_squared() > a.length_squared() {
            b
        } else {
            a
        }
    };
    let span = points.iter().copied().fold(DVec3::ZERO, longest);
    let widest = points
        .iter()
        .map(|point| span.cross(*point))
        .fold(DVec3::ZERO, longest);
    if widest.length() <= NO_WIDTH * span.length_squared() {
        return Err(Error::PolygonWithoutArea);
    }
    let size = span.length();
    let rounding = CORNER_ROUNDING * magnitude;
    let exported = EXPORTED.min(MOST_ASTRAY * size);
    let give = exported.max(ASTRAY * size) + rounding;
    // Every corner has a say in the area's direction. A polygon that crosses itself has none.
    let area = area(points);
    let normal = match area.length() >= 0.5 * widest.length() {
        true => area.normalize(),
        false => widest.normalize(),
    };
    let height = |side: f64| largest(points.iter().map(|point| side * normal.dot(*point)));
    let thickness = height(1.0) + height(-1.0);
    if thickness > give {
        return Err(Error::PolygonNotFlat);
    }
    for (a, b) in edges(points) {
        // A short edge's direction is uncertain, and more so the farther it is drawn out.
        let astray = |point: &DVec3| {
            let allowed = give * (b - a).length() + (exported + rounding) * point.distance(a);
            normal.cross(b - a).dot(*point - a) < -allowed
        };
        if points.iter().any(astray) {
            return Err(Error::PolygonNotConvex);
        }
    }
    Ok((normal, thickness + LEAST_THICKNESS * size + rounding))
}

fn edges(points: &[DVec3]) -> impl Iterator<Item = (DVec3, DVec3)> {
    points
        .iter()
        .copied()
        .zip(points.iter().copied().cycle().skip(1))
}

/// Twice the area, along the normal.
fn area(points: &[DVec3]) -> DVec3 {
    edges(points)
        .map(|(a, b)| (a - points[0]).cross(b - points[0]))
        .sum()
}

fn largest(values: impl Iterator<Item = f64>) -> f64 {
    values.fold(f64::NEG_INFINITY, f64::max)
}
