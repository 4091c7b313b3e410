//! Ordering polygons into clusters and a hierarchy, by splitting them at a median again and again.

use glam::{Vec3, Vec3A, Vec4};

use super::quads::{Polygon, normal};
use super::{FAN_OUT, Faces, Mesh, polygons_in_full};
use crate::kernel::raster::data::{CLUSTER, TILE};
use crate::shape::Aabb;
use crate::simd::cast::Eight;

/// A part of at most this many clusters is split by facing, not by place, if its normals differ by
/// more than [`OPPOSED`] along an axis. Clusters that face one way can be skipped from behind. Tuned.
const BY_FACING: usize = 4;
const OPPOSED: f32 = 1.2;
/// A part's spread is judged by about this many of its polygons. Arbitrary.
const SAMPLE: usize = 64;
/// Widens a cone by far more than the rounding of its normals.
const CONE_MARGIN: f32 = 1e-3;

/// A polygon to be sorted.
#[derive(Clone, Copy)]
struct Item {
    centre: Vec3,
    normal: Vec3,
    index: usize,
}

pub(super) fn build(polygons: &[Polygon], triangles: usize, faces: Faces) -> Mesh {
    let item = |(index, polygon): (usize, &Polygon)| {
        let [a, b, c, d] = polygon.corners;
        Item {
            centre: 0.25 * a + 0.25 * b + 0.25 * c + 0.25 * d,
            normal: unit_normal([a, b, c]),
            index,
        }
    };
    let mut items = Vec::from_iter(polygons.iter().enumerate().map(item));
    divide(&mut items, faces);

    let mut rows = Vec::new();
    let mut quad_packets = Vec::new();
    let mut cones = Vec::new();
    let mut boxes = Vec::new();
    let mut quads_so_far = 0;
    for cluster in items.chunks_mut(CLUSTER) {
        // In the mesh's own order, the polygons of one face follow each other and merge well.
        cluster.sort_unstable_by_key(|item| (polygons[item.index].len == 3, item.index));
        let members = || cluster.iter().map(|item| &polygons[item.index]);
        for packet in cluster.chunks(TILE) {
            let corners = usize::from(polygons[packet[0].index].len);
            let polygon = |lane: usize| &polygons[packet[lane.min(packet.len() - 1)].index];
            rows.extend((0..3 * corners).map(|row| {
                Eight(core::array::from_fn(|lane| {
                    polygon(lane).corners[row / 3][row % 3]
                }))
            }));
            quads_so_far += u32::from(corners == 4);
        }
        quad_packets.push(quads_so_far);
        boxes.push(Aabb::from_points(
            members().flat_map(|polygon| polygon.corners),
        ));
        let second_halves = members().filter(|polygon| polygon.len == 4);
        let second_halves = second_halves.map(
            |&Polygon {
                 corners: [a, _, c, d],
                 ..
             }| unit_normal([a, c, d]),
        );
        cones.push(cone(
            cluster.iter().map(|item| item.normal).chain(second_halves),
        ));
    }

    let mut top = 0;
    let mut start = 0;
    while boxes.len() - start > 1 {
        let end = boxes.len();
        for first in (start..end).step_by(FAN_OUT) {
            boxes.push(
                boxes[first..end.min(first + FAN_OUT)]
                    .iter()
                    .fold(Aabb::EMPTY, |all, aabb| all.union(aabb)),
            );
        }
        top += 1;
        start = end;
    }
    Mesh {
        triangles,
        polygons: polygons.len(),
        bounds: boxes.pop().unwrap_or(Aabb::EMPTY),
        top,
        rows: rows.into(),
        quad_packets: if top > 0 {
            quad_packets.into()
        } else {
            Box::default()
        },
        cones: if top > 0 {
            cones.into()
        } else {
            Box::default()
        },
        boxes: boxes.into(),
    }
}

fn unit_normal(corners: [Vec3; 3]) -> Vec3 {
    normal(corners).normalize_or_zero().as_vec3()
}

fn divide(items: &mut [Item], faces: Faces) {
    if items.len() <= CLUSTER {
        return;
    }
    let spread = |of: fn(&Item) -> Vec3| {
        let values = items
            .iter()
            .step_by(items.len() / SAMPLE + 1)
            .map(|item| Vec3A::from(of(item)));
        let ends = (Vec3A::INFINITY, Vec3A::NEG_INFINITY);
        let (low, high) = values.fold(ends, |(low, high), value| (low.min(value), high.max(value)));
        high - low
    };
    let places = spread(|item| item.centre);
    let normals = spread(|item| item.normal);
    let by_facing = faces == Faces::Front
        && items.len() <= BY_FACING * CLUSTER
        && normals.max_element() > OPPOSED;
    let axis = if by_facing { normals } else { places }.max_position();
    let key = |item: &Item| if by_facing { item.normal } else { item.centre }[axis];

    // The cut falls between two of the largest nodes that this part holds.
    let node = (0..)
        .map(polygons_in_full)
        .take_while(|&node| node < items.len())
        .last()
        .unwrap_or(CLUSTER);
    let cut = items.len().div_ceil(node) / 2 * node;
    items.select_nth_unstable_by(cut, |a, b| {
        key(a).total_cmp(&key(b)).then(a.index.cmp(&b.index))
    });
    let (low, high) = items.split_at_mut(cut);
    divide(low, faces);
    divide(high, faces);
}

/// A sine over 1 means that the normals fit no cone.
fn cone(normals: impl Iterator<Item = Vec3> + Clone) -> Vec4 {
    let axis = normals.clone().sum::<Vec3>().normalize_or_zero();
    let cosine = normals.map(|normal| normal.dot(axis)).fold(1.0, f32::min);
    axis.extend(if cosine > 0.0 {
        (1.0 - cosine * cosine).sqrt() + CONE_MARGIN
    } else {
        2.0
    })
}
