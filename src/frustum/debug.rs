//! For debugging: a volume's outline, and why a box was dropped.

use core::fmt;

use glam::{DVec3, DVec4, Mat4, Vec3, Vec4};

use super::Frustum;
use super::nearest::{Line, normalize};
use super::single::{Containment, locate};
use crate::shape::{Aabb, Degenerate, Solid};

/// Why a box is kept or dropped. `Display` says it in words.
///
/// Planes are numbered as they were given to [`Frustum::from_planes`], as
/// [`Frustum::from_view_projection`] lists them, or as a derived volume's [`Frustum::planes`] does.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub enum Verdict {
    /// Kept: it touches the volume.
    Visible,
    /// Kept: it or its transform holds a NaN or an infinity.
    NotFinite,
    /// Dropped: it has `min > max` on an axis.
    EmptyBox,
    /// Dropped: the planes enclose nothing.
    EmptyVolume,
    /// Dropped at either precision: it lies wholly beyond a plane.
    BeyondPlane {
        /// The plane that it is farthest beyond.
        plane: usize,
        /// By how much.
        distance: f32,
    },
    /// Dropped only by the exact test: it passes every plane, yet an axis separates it.
    Separated {
        /// A unit vector from the box toward the volume.
        axis: Vec3,
        /// The two planes at whose edge, or the three at whose corner, the box misses.
        planes: Vec<usize>,
        /// The gap along the axis.
        distance: f32,
    },
    /// The transform has no translation, and what looks like one in its bottom row, which is
    /// ignored. It was probably given by rows.
    #[non_exhaustive]
    LooksTransposed {
        /// What became of the box with the transform as it is.
        verdict: Box<Verdict>,
    },
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Visible => f.write_str("kept: it touches the volume"),
            Self::LooksTransposed { verdict } => write!(
                f,
                "{verdict}; but the transform looks transposed, as its translation is in the bottom row: give it by columns"
            ),
            Self::NotFinite => f.write_str("kept: it or its transform holds a NaN or an infinity"),
            Self::EmptyBox => f.write_str("dropped: it is empty, with min > max on an axis"),
            Self::EmptyVolume => f.write_str("dropped: the planes enclose nothing"),
            Self::BeyondPlane { plane, distance } => {
                write!(f, "dropped: it is {distance} beyond plane {plane}")
            }
            Self::Separated {
                axis,
                planes,
                distance,
            } => {
                write!(
                    f,
                    "dropped: it misses by {distance} along {axis}, where planes {planes:?} meet"
                )
            }
        }
    }
}

impl Frustum {
    /// The corners, each once. An endless volume has only those that are not at infinity.
    #[must_use]
    pub fn corners(&self) -> Vec<Vec3> {
        let mut corners: Vec<Vec3> = Vec::new();
        for (line, ends) in self.stretches() {
            for corner in ends.map(|end| (line.foot + line.direction * end).as_vec3()) {
                if corner.is_finite() && !corners.iter().any(|&known| same(known, corner)) {
                    corners.push(corner);
                }
            }
        }
        corners
    }

    /// The edges as lines, each once. An endless one is drawn for a length of `reach`.
    #[must_use]
    pub fn edges(&self, reach: f32) -> Vec<[Vec3; 2]> {
        let reach = f64::from(reach);
        let mut edges: Vec<[Vec3; 2]> = Vec::new();
        for (line, [start, end]) in self.stretches() {
            let ends = match (start.is_finite(), end.is_finite()) {
                (true, true) => [start, end],
                (true, false) => [start, start + reach],
                (false, true) => [end, end - reach],
                (false, false) => [-0.5 * reach, 0.5 * reach],
            };
            let [a, b] = ends.map(|end| (line.foot + line.direction * end).as_vec3());
            let known = |&[c, d]: &[Vec3; 2]| same(a, c) && same(b, d) || same(a, d) && same(b, c);
            if a.is_finite() && b.is_finite() && !same(a, b) && !edges.iter().any(known) {
                edges.push([a, b]);
            }
        }
        edges
    }

    /// Why the exact test keeps or drops a box placed by `transform`.
    #[must_use]
    pub fn explain(&self, aabb: &Aabb, transform: &Mat4) -> Verdict {
        let verdict = self.judge(Solid::from_aabb(aabb, transform));
        let bottom = transform.row(3);
        if transform.w_axis == Vec4::W && bottom.is_finite() && bottom != Vec4::W {
            return Verdict::LooksTransposed {
                verdict: Box::new(verdict),
            };
        }
        verdict
    }

    pub(crate) fn judge(&self, solid: Result<Solid, Degenerate>) -> Verdict {
        let solid = match solid {
            Err(Degenerate::NotFinite) => return Verdict::NotFinite,
            Err(Degenerate::Empty) => return Verdict::EmptyBox,
            Ok(_) if self.empty => return Verdict::EmptyVolume,
            Ok(solid) => solid,
        };
        let misses = |planes: &[usize]| {
            let planes: Vec<DVec4> = planes.iter().map(|&i| self.exact[i]).collect();
            locate(&planes, &solid, true) == Containment::Outside
        };
        let mut planes: Vec<usize> = (0..self.len).collect();
        if !misses(&planes) {
            return Verdict::Visible;
        }
        let (plane, distance) = widest_gap(self.exact().iter().copied(), &solid);
        if misses(&[plane]) {
            return Verdict::BeyondPlane {
                plane: self.given[plane].into(),
                distance,
            };
        }
        // Leave out each plane that the box misses without. Two or three remain.
        for i in (0..self.len).rev() {
            let left_out = planes.remove(i);
            if !misses(&planes) {
                planes.insert(i, left_out);
            }
        }
        let blends = blends(
            &planes.iter().map(|&i| self.exact[i]).collect::<Vec<_>>(),
            &solid,
        );
        let (best, distance) = widest_gap(blends.iter().copied(), &solid);
        let axis = blends
            .get(best)
            .map_or(Vec3::ZERO, |blend| blend.truncate().as_vec3());
        Verdict::Separated {
            axis,
            planes: planes.iter().map(|&i| self.given[i].into()).collect(),
            distance,
        }
    }

    /// The corners that are not at infinity. Each comes once for each of its edges.
    pub(crate) fn vertices(&self) -> impl Iterator<Item = DVec3> {
        let ends = self.stretches();
        ends.flat_map(|(line, ends)| ends.map(|end| line.foot + line.direction * end))
            .filter(|corner| corner.is_finite())
    }

    /// Whether it has edges, and none is endless.
    pub(crate) fn is_bounded(&self) -> bool {
        let finite = self
            .stretches()
            .map(|(_, ends)| ends.iter().all(|end| end.is_finite()));
        finite.reduce(|all, finite| all && finite) == Some(true)
    }

    /// For each two planes, the stretch of their line that lies in the volume.
    fn stretches(&self) -> impl Iterator<Item = (Line, [f64; 2])> {
        let planes = if self.empty { &[] } else { self.exact() };
        let pairs = (0..planes.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        pairs.filter_map(|(i, j)| {
            let line = Line::between(planes[i], planes[j])?;
            let ends = line.clip(
                (0..planes.len())
                    .filter(|&k| k != i && k != j)
                    .map(|k| planes[k]),
            )?;
            Some((line, ends))
        })
    }
}

const TWO_ULPS: f32 = 2.5e-7;

fn same(a: Vec3, b: Vec3) -> bool {
    (a - b).abs().max_element() <= TWO_ULPS * a.abs().max_element()
}

/// Which of `planes` the solid is farthest beyond, and how far.
fn widest_gap(planes: impl Iterator<Item = DVec4>, solid: &Solid) -> (usize, f32) {
    let gaps = planes
        .map(|plane| solid.pull_back(plane))
        .map(|plane| solid.pad - plane.w - solid.radius(plane.truncate()));
    let widest = gaps.enumerate().max_by(|a, b| a.1.total_cmp(&b.1));
    widest.map_or((0, 0.0), |(index, gap)| (index, gap as f32))
}

/// The blends of two planes that are parallel to a box axis, or of three to a box face.
fn blends(planes: &[DVec4], solid: &Solid) -> Vec<DVec4> {
    let plane = |i: usize| planes.get(i).copied().unwrap_or(DVec4::ZERO);
    let along = |k: usize| {
        DVec3::from_array([0, 1, 2].map(|i| plane(i).truncate().dot(solid.axes.col(k % 3))))
    };
    let weights = (0..3).map(|k| {
        along(k)
            .cross(if planes.len() == 2 {
                DVec3::Z
            } else {
                along(k + 1)
            })
            .abs()
    });
    weights
        .filter_map(|w| normalize(plane(0) * w.x + plane(1) * w.y + plane(2) * w.z))
        .collect()
}
