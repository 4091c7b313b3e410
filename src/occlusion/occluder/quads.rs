//! Merging triangles into convex quads, since every edge costs the rasteriser a row of partly covered cells.
//!
//! Two polygons that share an edge merge if their union is convex and has at most four corners. A corner
//! where the outline runs exactly straight does not count, so a finely tessellated wall grows, round by
//! round, into one quad. Polygons that lose a corner must lie exactly in one plane. Two triangles that
//! lose none may meet at a small angle, as the rasteriser allows for that.
//!
//! Edges are matched by their ends' positions, so vertices that are split for their normals still join.
//! The union covers exactly what its parts did, so merging changes no sample's coverage.

use glam::{DVec3, Vec3};

/// Two triangles may pair if the cosine of the angle between them is over this. Tuned.
const LEAST_COSINE: f64 = 0.9;
/// A sine under this is zero but for the rounding of `f64`. One that `f32` corners can make is far larger.
const EXACTLY: f64 = 1e-13;
/// The rounds end when under one polygon in this many merges. Arbitrary.
const WORTHWHILE: usize = 16;
const NONE: u32 = u32::MAX;

/// The quad `abcd` is the triangles `abc` and `acd`. A triangle has `d = c`.
#[derive(Clone, Copy)]
pub(super) struct Polygon {
    pub(super) corners: [Vec3; 4],
    /// 3 or 4, or 0 once it has merged into another.
    pub(super) len: u8,
    flat: bool,
}

impl Polygon {
    /// `None` if the triangle has no area, a NaN or an infinity.
    pub(super) fn new([a, b, c]: [Vec3; 3]) -> Option<Self> {
        let size = normal([a, b, c]).abs().element_sum();
        // Adding zero turns -0.0 into 0.0, so that equal corners have equal bits.
        (size > 0.0 && size.is_finite()).then(|| Self {
            corners: [a + 0.0, b + 0.0, c + 0.0, c + 0.0],
            len: 3,
            flat: true,
        })
    }

    /// The corner `steps` on from the first, around and around.
    fn corner(&self, steps: usize) -> Vec3 {
        self.corners[if self.len == 3 { steps % 3 } else { steps % 4 }]
    }

    fn longest_edge(&self) -> usize {
        let length = |&edge: &usize| {
            self.corner(edge)
                .distance_squared(self.corner(edge + 1))
                .to_bits()
        };
        (0..self.len.into()).max_by_key(length).unwrap_or(0)
    }

    /// The union with `other`, whose edge `theirs` is edge `ours` of this one, reversed.
    fn union(&self, ours: usize, other: &Self, theirs: usize) -> Option<Self> {
        if !(self.flat && other.flat) {
            return None;
        }
        let [first, second] =
            [self, other].map(|it| normal([it.corners[0], it.corners[1], it.corners[2]]));
        let dot = first.dot(second);
        let squares = first.length_squared() * second.length_squared();
        if dot <= 0.0 || dot * dot < LEAST_COSINE * LEAST_COSINE * squares {
            return None;
        }
        let flat = first.cross(second).length_squared() <= EXACTLY * EXACTLY * squares;

        // Each part's outline runs from one end of the shared edge to just before the other.
        let mut corners = [Vec3::ZERO; 6];
        let mut len = 0;
        for (part, edge, next, next_edge) in
            [(self, ours, other, theirs), (other, theirs, self, ours)]
        {
            let [before, at, after] = [
                next.corner(next_edge + usize::from(next.len) - 1),
                part.corner(edge + 1),
                part.corner(edge + 2),
            ]
            .map(|it| it.as_dvec3());
            let turn = (at - before).cross(after - at);
            let straight = turn.length_squared()
                <= EXACTLY * EXACTLY * at.distance_squared(before) * at.distance_squared(after);
            if if straight {
                !flat || (at - before).dot(after - at) <= 0.0
            } else {
                turn.dot(first) <= 0.0
            } {
                return None;
            }
            for step in 1 + usize::from(straight)..part.len.into() {
                corners[len] = part.corner(edge + step);
                len += 1;
            }
        }
        (3..=4).contains(&len).then(|| Self {
            corners: [corners[0], corners[1], corners[2], corners[len - 1]],
            len: len as u8,
            flat,
        })
    }
}

/// As long as twice the triangle's area.
pub(super) fn normal(corners: [Vec3; 3]) -> DVec3 {
    let [a, b, c] = corners.map(|corner| corner.as_dvec3());
    (b - a).cross(c - a)
}

pub(super) fn merge(polygons: &mut Vec<Polygon>) {
    let mut table = Vec::new();
    // An edge's number must fit 32 bits, and a table that fits the cache is faster. Arbitrary.
    for run in polygons.chunks_mut(1 << 20) {
        // A quad's diagonal is mostly the longest edge of both its triangles.
        merge_round(run, &mut table, true);
    }
    loop {
        polygons.retain(|polygon| polygon.len > 0);
        let merged: usize = polygons
            .chunks_mut(1 << 20)
            .map(|run| merge_round(run, &mut table, false))
            .sum();
        if merged * WORTHWHILE <= polygons.len() {
            return polygons.retain(|polygon| polygon.len > 0);
        }
    }
}

/// Merges each polygon with at most one that comes before it, and returns how many did. `table` is a
/// hash table, with linear probing, of the edges seen so far: four times the polygon, and the edge.
fn merge_round(polygons: &mut [Polygon], table: &mut Vec<u32>, only_longest: bool) -> usize {
    let slots = (polygons.len() * if only_longest { 2 } else { 8 }).next_power_of_two();
    table.clear();
    table.resize(slots, NONE);
    let mut merged = 0;
    let mut done = vec![false; polygons.len()];
    for index in 0..polygons.len() {
        let polygon = polygons[index];
        let longest = if only_longest {
            polygon.longest_edge()
        } else {
            0
        };
        let edges = if only_longest {
            longest..longest + 1
        } else {
            0..polygon.len.into()
        };
        for edge in edges.filter(|_| polygon.flat) {
            let (from, to) = (polygon.corner(edge), polygon.corner(edge + 1));
            // The sum is the same for either direction, so an edge's partner is on its own way to a free slot.
            let mut slot = (hash(from).wrapping_add(hash(to)) >> 32) as usize & (slots - 1);
            let mut union = None;
            for _ in 0..MOST_PROBES {
                let entry = table[slot];
                if entry == NONE {
                    table[slot] = (4 * index + edge) as u32;
                    break;
                }
                let earlier = entry as usize / 4;
                let theirs = entry as usize % 4;
                let other = &polygons[earlier];
                if !done[earlier]
                    && earlier != index
                    && other.corner(theirs) == to
                    && other.corner(theirs + 1) == from
                {
                    union = other
                        .union(theirs, &polygon, edge)
                        .map(|union| (earlier, union));
                    if union.is_some() {
                        break;
                    }
                }
                slot = (slot + 1) & (slots - 1);
            }
            if let Some((earlier, union)) = union {
                polygons[earlier] = union;
                polygons[index].len = 0;
                done[earlier] = true;
                done[index] = true;
                merged += 1;
                break;
            }
        }
    }
    merged
}

/// An edge that finds no slot in so many is left alone, so a mesh of one triangle repeated stays fast. Arbitrary.
const MOST_PROBES: usize = 16;

/// Multiplies by 2⁶⁴ over the golden ratio, as in Fibonacci hashing.
fn hash(point: Vec3) -> u64 {
    let mix = |hash: u64, coordinate: f32| {
        (hash.rotate_left(26) ^ u64::from(coordinate.to_bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15)
    };
    let hash = mix(mix(mix(0, point.x), point.y), point.z);
    (hash ^ hash >> 29).wrapping_mul(0x9e37_79b9_7f4a_7c15)
}
