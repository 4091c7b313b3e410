//! The point of a convex polyhedron that is nearest the origin.
//!
//! Planes are added one at a time, after Seidel, "Small-dimensional linear programming and convex
//! hulls made easy" (1991). When the nearest point so far breaks the new plane, the next one lies
//! on that plane, which leaves the same problem in one dimension fewer.

use glam::{DVec3, DVec4};

/// A sum that is this small beside its terms is rounding noise.
const NOISE: f64 = 1e-14;
/// A plane gives way by this much of a point's size and its own offset. That is far more than
/// the rounding, so a flat volume is not empty.
const SLACK: f64 = 1e-12;

/// The nearest point that all `planes` keep, if they keep any. Normals must have unit length.
///
/// `None` can miss points that only an angle too small for `f64` lets in, very far away.
pub(super) fn nearest_point(planes: &[DVec4]) -> Option<DVec3> {
    // Each step counts on the point that it leaves being kept by the planes before, and that point
    // may have needed their slack. So they move outward for good, by more than it can have used.
    let used = |point: DVec3| DVec4::W * (4.0 * SLACK * point.length());
    let mut point = DVec3::ZERO;
    let mut moved = DVec4::ZERO;
    for (i, &first) in planes.iter().enumerate() {
        if keeps(first + moved, point) {
            continue;
        }
        moved += used(point);
        point = -first.w * first.truncate();
        for (j, &second) in planes[..i].iter().enumerate() {
            let second = second + moved;
            if keeps(second, point) {
                continue;
            }
            moved += used(point);
            let earlier = planes[..j].iter().map(|&plane| plane + moved);
            match Line::between(first, second) {
                Some(line) => point = line.nearest_within(earlier)?,
                None if first.truncate().dot(second.truncate()) < 0.0 => return None,
                None => {}
            }
        }
    }
    Some(point)
}

fn keeps(plane: DVec4, point: DVec3) -> bool {
    plane.dot(point.extend(1.0)) >= -slack(plane, point)
}

fn slack(plane: DVec4, point: DVec3) -> f64 {
    SLACK * (point.abs().max_element() + plane.w.abs())
}

/// Where two planes meet.
pub(super) struct Line {
    /// The point that is nearest the origin.
    pub(super) foot: DVec3,
    /// Of unit length.
    pub(super) direction: DVec3,
}

impl Line {
    /// `None` if the planes are parallel.
    pub(super) fn between(first: DVec4, second: DVec4) -> Option<Self> {
        use glam::Vec3Swizzles;
        let (a, b) = (first.truncate(), second.truncate());
        let plus = a.yzx() * b.zxy();
        let minus = a.zxy() * b.yzx();
        let noise = (plus - minus)
            .abs()
            .cmple(NOISE * (plus.abs() + minus.abs()));
        // Crossing twice keeps the line within the first plane however small the angle is.
        let across = DVec3::select(noise, DVec3::ZERO, plus - minus)
            .cross(a)
            .try_normalize()?;
        let start = -first.w * a;
        let foot = start - across * (second.dot(start.extend(1.0)) / b.dot(across));
        Some(Self {
            foot,
            direction: a.cross(across),
        })
    }

    /// The stretch of the line that `planes` keep, as distances from the foot.
    pub(super) fn clip(&self, planes: impl IntoIterator<Item = DVec4>) -> Option<[f64; 2]> {
        let [mut start, mut end] = [f64::NEG_INFINITY, f64::INFINITY];
        for plane in planes {
            let height = plane.dot(self.foot.extend(1.0)) + slack(plane, self.foot);
            let terms = plane.truncate() * self.direction;
            let slope = terms.element_sum();
            if height < 0.0 && slope.abs() <= NOISE * terms.abs().element_sum() {
                return None;
            }
            // The slack grows along the line too, which moves the bound the lenient way.
            let steepness = slope.abs() + if height < 0.0 { SLACK } else { -SLACK };
            if steepness > 0.0 && slope > 0.0 {
                start = start.max(-height / steepness);
            } else if steepness > 0.0 {
                end = end.min(height / steepness);
            }
        }
        (start <= end).then_some([start, end])
    }

    fn nearest_within(&self, planes: impl Iterator<Item = DVec4>) -> Option<DVec3> {
        let [start, end] = self.clip(planes)?;
        Some(self.foot + self.direction * 0.0_f64.clamp(start, end))
    }
}

/// `plane` with a unit normal, if it has a normal.
pub(crate) fn normalize(plane: DVec4) -> Option<DVec4> {
    let length = plane.truncate().length();
    // Scaling a unit normal again would turn it by an ulp, and opposite planes would then meet.
    if (length - 1.0).abs() <= 4.0 * f64::EPSILON {
        return Some(plane);
    }
    (length > 0.0).then(|| plane * length.recip())
}
