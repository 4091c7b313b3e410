//! Cuts a cube by half-spaces.
//!
//! A vertex remembers the three planes that it lies on, and two vertices that share two planes
//! span an edge. Edges are never inferred from coordinates, so nothing degenerates when the cube
//! stands for a flat box or a point. A vertex on a cutting plane counts as inside.

use cullis::glam::{DVec3, DVec4};

/// The cube's faces take the low bits of [`Vertex::planes`], and cut `i` takes bit `CUBE_FACES + i`.
pub(crate) const CUBE_FACES: usize = 6;

#[derive(Clone, Debug)]
pub(crate) struct Vertex<P> {
    pub point: P,
    pub planes: u64,
}

impl<P> Vertex<P> {
    /// The two planes of the edge to `other`, if there is such an edge.
    pub fn edge_to(&self, other: &Self) -> Option<u64> {
        let shared = self.planes & other.planes;
        (shared.count_ones() == 2).then_some(shared)
    }
}

/// The faces at a corner of the cube. Face `2k` is the low one on axis `k`, and `2k + 1` the high.
pub(crate) fn faces_at(corner: usize) -> u64 {
    (0..3).map(|k| 1 << (2 * k + (corner >> k & 1))).sum()
}

/// The positions of the set bits.
pub(crate) fn bits(mask: u64) -> impl Iterator<Item = usize> {
    (0..64).filter(move |bit| mask >> bit & 1 == 1)
}

/// Removes the vertices that are not `inside`, and adds one where an edge leaves the half-space.
///
/// `crossing` gets the inner end, the outer end and the planes of the new vertex.
pub(crate) fn cut<P>(
    vertices: Vec<Vertex<P>>,
    index: usize,
    inside: impl Fn(&P) -> bool,
    crossing: impl Fn(&P, &P, u64) -> P,
) -> Vec<Vertex<P>> {
    let (mut kept, lost): (Vec<_>, Vec<_>) = vertices.into_iter().partition(|v| inside(&v.point));
    for inner in 0..kept.len() {
        for outer in &lost {
            if let Some(edge) = kept[inner].edge_to(outer) {
                let planes = edge | 1 << (CUBE_FACES + index);
                let point = crossing(&kept[inner].point, &outer.point, planes);
                kept.push(Vertex { point, planes });
            }
        }
    }
    kept
}

/// How far inside `plane` a point lies, in units of the plane's normal.
pub(crate) fn side(plane: DVec4, point: DVec3) -> f64 {
    plane.dot(point.extend(1.0))
}

/// A factor from 1 to 2, in no pattern, for the slack given to plane `index`.
///
/// Where many planes meet in one point, rounding sorts the vertices there at random and their number
/// doubles with each cut. Uneven slack pulls the planes apart.
pub(crate) fn uneven(index: usize) -> f64 {
    1.0 + fastrand::Rng::with_seed(index as u64).f64()
}

/// What `planes` leave of the cube from -1 to 1.
pub(crate) fn clip_cube(planes: &[DVec4]) -> Vec<Vertex<DVec3>> {
    let corner = |i: usize| Vertex {
        point: DVec3::from_array([0, 1, 2].map(|k| if i >> k & 1 == 1 { 1.0 } else { -1.0 })),
        planes: faces_at(i),
    };
    let mut vertices: Vec<_> = (0..8).map(corner).collect();
    for (index, &plane) in planes.iter().enumerate() {
        if vertices.iter().all(|v| side(plane, v.point) >= 0.0) {
            continue;
        }
        let crossing = |&inner: &DVec3, &outer: &DVec3, _| {
            let (above, below) = (side(plane, inner), side(plane, outer));
            inner + (outer - inner) * (above / (above - below))
        };
        vertices = cut(vertices, index, |&p| side(plane, p) >= 0.0, crossing);
    }
    vertices
}

/// Whether `planes` leave anything of the unit ball.
///
/// The nearest point of the clipped cube is the centre, or lies on a face, or on an edge.
pub(crate) fn ball_survives(planes: &[DVec4]) -> bool {
    let allowed = |point: DVec3| {
        let rounding = |plane: DVec4| 1e-15 * plane.abs().element_sum();
        point.length_squared() <= 1.0 && planes.iter().all(|&p| side(p, point) >= -rounding(p))
    };
    let foot = |plane: &DVec4| plane.truncate() * (-plane.w / plane.truncate().length_squared());
    if allowed(DVec3::ZERO) || planes.iter().map(foot).any(allowed) {
        return true;
    }
    let vertices = clip_cube(planes);
    vertices.iter().any(|a| {
        let mut ends = vertices.iter().filter(|b| a.edge_to(b).is_some());
        ends.any(|b| nearest_on_segment(a.point, b.point).length_squared() <= 1.0)
    })
}

fn nearest_on_segment(a: DVec3, b: DVec3) -> DVec3 {
    let along = b - a;
    let t = -a.dot(along) / along.length_squared().max(f64::MIN_POSITIVE);
    a + along * t.clamp(0.0, 1.0)
}
