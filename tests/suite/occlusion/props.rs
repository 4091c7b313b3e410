//! The lens and the simple shapes that the tests' scenes are made of.

use cullis::glam::Vec3;
use cullis::{Aabb, DepthOrder, DepthRange};
use cullis_oracle::SIDES;

use super::{Lens, Thing};
use crate::support::{cube, square_projection};

pub fn square(size: [u32; 2]) -> Lens {
    Lens {
        matrix: square_projection(),
        depth: DepthRange::ZeroToOne,
        order: DepthOrder::Forward,
        size,
    }
}

pub fn quad([a, b, c, d]: [Vec3; 4]) -> Thing {
    Thing::of(vec![[a, b, c], [a, c, d]])
}

/// It faces +Z.
pub fn wall(x: [f32; 2], y: [f32; 2], z: f32) -> Thing {
    quad([(0, 0), (1, 0), (1, 1), (0, 1)].map(|(i, j)| Vec3::new(x[i], y[j], z)))
}

pub fn wide(z: f32) -> Thing {
    wall([-500.0, 500.0], [-500.0, 500.0], z)
}

pub fn at(center: [f32; 3]) -> Thing {
    Thing::bare(cube(center, 0.5))
}

/// They face outward.
pub fn box_triangles(aabb: &Aabb) -> Vec<[Vec3; 3]> {
    let halves = SIDES
        .into_iter()
        .flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
    halves
        .map(|corners| corners.map(|i| aabb.corners()[i]))
        .collect()
}
