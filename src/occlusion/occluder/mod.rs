//! A mesh prepared for drawing.
//!
//! Its triangles are merged into convex quads (`quads.rs`). Those are ordered into *clusters* that lie
//! together and face alike (`clusters.rs`). The clusters are level 0 of a hierarchy of boxes, in which
//! node `i` holds the nodes from `i * FAN_OUT` of the level below, so it needs no links.

mod clusters;
mod quads;

use core::fmt;
use std::sync::Arc;

use glam::{Affine3, DMat4, Mat4, Vec3, Vec4};

use crate::check::Error;
use crate::kernel::raster::data::{CLUSTER, Cluster, TILE, Tile};
use crate::shape::Aabb;
use crate::simd::prefetch;

/// The children of a node: two vectors of AVX2. Tuned.
pub(super) const FAN_OUT: usize = 16;
/// An occluder that sticks out of its object's box by this share of its own longest side is a mistake.
/// A box that was rounded, or fitted to a simplified mesh, is off by far less. From the contract.
const MISPLACED: f32 = 0.25;

/// How an occluder lies in its object's box.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Fit {
    Within,
    /// It may stick out a little.
    Protrudes,
    /// It is not where its object is drawn, and so hides nothing.
    Misplaced,
}

/// Which side of an occluder's triangles hides.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Faces {
    /// The side that `(b - a) × (c - a)` points to in model space, whatever the handedness of the
    /// projection, and also under a mirroring transform. For the other, see [`Occluder::flipped`].
    Front,
    /// Either side.
    Both,
}

/// Opaque triangles in model space, prepared once and drawn at any number of places.
///
/// They must cover no more than the mesh that the renderer draws. It takes 38 bytes a triangle, and
/// 25 or less where they pair into quads. A clone shares them.
#[derive(Clone)]
pub struct Occluder {
    mesh: Arc<Mesh>,
    faces: Faces,
    flipped: bool,
    /// From the mesh's space to that of the object's box, unless they are one.
    transform: Option<Affine3>,
}

struct Mesh {
    triangles: usize,
    polygons: usize,
    bounds: Aabb,
    /// The level of the one node that holds all.
    top: u32,
    /// As in [`Cluster`]. All clusters are full but the last.
    rows: Box<[Tile<f32>]>,
    /// For each cluster, if there are several: how many packets of quads it and those before it have.
    quad_packets: Box<[u32]>,
    /// For each cluster: the axis of its normals, and the sine of their widest angle to it.
    cones: Box<[Vec4]>,
    /// The boxes of each level under the top in turn, from level 0.
    boxes: Box<[Aabb]>,
}

/// A cluster, or a group of nodes of the level below.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub(super) level: u32,
    pub(super) index: u32,
}

impl Occluder {
    /// The triangles that each three of `indices` make of `positions`. One with a NaN or an
    /// infinity is left out.
    ///
    /// No indices make no triangles. For a mesh without indices, or with any other layout, use
    /// [`from_triangles`](Self::from_triangles).
    ///
    /// # Errors
    ///
    /// If the number of indices is no multiple of three, or one is out of range.
    pub fn new(positions: &[Vec3], indices: &[u32], faces: Faces) -> Result<Self, Error> {
        let (triangles, []) = indices.as_chunks::<3>() else {
            return Err(Error::IncompleteTriangle {
                count: indices.len(),
            });
        };
        if let Some(&index) = indices
            .iter()
            .find(|&&index| index as usize >= positions.len())
        {
            return Err(Error::IndexOutOfRange {
                index,
                positions: positions.len(),
            });
        }
        let corners = |triangle: &[u32; 3]| triangle.map(|i| positions[i as usize]);
        Ok(Self::from_triangles(triangles.iter().map(corners), faces))
    }

    /// The triangles with these corners, from any type of index, stride or topology. One with a NaN or
    /// an infinity is left out.
    ///
    /// ```
    /// use cullis::{Faces, Occluder, glam::Vec3};
    ///
    /// struct Vertex { position: [f32; 3], uv: [f32; 2] }
    /// # let vertices = Vec3::AXES.map(|axis| Vertex { position: axis.into(), uv: [0.0; 2] });
    /// let indices: &[u16] = &[0, 1, 2];
    /// let corner = |index: u16| Vec3::from(vertices[usize::from(index)].position);
    /// let triangles = indices.as_chunks::<3>().0.iter().map(|triangle| triangle.map(corner));
    /// let occluder = Occluder::from_triangles(triangles, Faces::Front);
    /// ```
    #[must_use]
    pub fn from_triangles(triangles: impl IntoIterator<Item = [Vec3; 3]>, faces: Faces) -> Self {
        Self::from_polygons(
            triangles
                .into_iter()
                .filter_map(quads::Polygon::new)
                .collect(),
            faces,
        )
    }

    fn from_polygons(mut polygons: Vec<quads::Polygon>, faces: Faces) -> Self {
        let triangles = polygons.len();
        quads::merge(&mut polygons);
        Self {
            mesh: Arc::new(clusters::build(&polygons, triangles, faces)),
            faces,
            flipped: false,
            transform: None,
        }
    }

    /// This occluder with its other side hiding, for a renderer that draws clockwise or back faces.
    /// It shares the triangles, so it is cheap.
    #[must_use]
    pub fn flipped(&self) -> Self {
        Self {
            flipped: !self.flipped,
            ..self.clone()
        }
    }

    /// This occluder in world space, for an object whose box is: one of [`Aabbs`](crate::Aabbs), say, made by
    /// [`Aabb::transformed`]. It hides what it would under that transform in [`Objects`](crate::Objects).
    ///
    /// It shares the triangles and allocates nothing, so keep one for each instance of a mesh. The bottom row
    /// is ignored.
    #[must_use]
    pub fn transformed(&self, transform: &Mat4) -> Self {
        let transform = Affine3::from_mat4(*transform);
        Self {
            transform: Some(
                self.transform
                    .map_or(transform, |earlier| transform * earlier),
            ),
            ..self.clone()
        }
    }

    /// From the mesh's space to the world's, for an object with this transform.
    #[inline]
    pub(super) fn to_world(&self, object: &Mat4) -> DMat4 {
        let object = object.as_dmat4();
        (self.transform).map_or(object, |own| object * Mat4::from(own).as_dmat4())
    }

    /// A box around it, in the space of its object's box.
    #[inline]
    pub(super) fn outer_box(&self) -> Aabb {
        let bounds = self.mesh.bounds;
        (self.transform).map_or(bounds, |own| bounds.transformed(&own.into()))
    }

    /// 1 if the front hides, -1 if the back does, and 0 if both do.
    pub(super) fn facing(&self) -> f64 {
        match (self.faces, self.flipped) {
            (Faces::Both, _) => 0.0,
            (Faces::Front, false) => 1.0,
            (Faces::Front, true) => -1.0,
        }
    }

    #[inline]
    pub(crate) fn polygons(&self) -> usize {
        self.mesh.polygons
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.polygons() == 0
    }

    /// In the mesh's own space.
    #[inline]
    pub(super) fn bounds(&self) -> &Aabb {
        &self.mesh.bounds
    }

    /// How it lies in its object's box.
    #[inline]
    pub(super) fn fit(&self, aabb: &Aabb) -> Fit {
        let outer = self.outer_box();
        if aabb.contains(&outer) {
            Fit::Within
        } else if self.overhang(aabb) > MISPLACED * (outer.max - outer.min).max_element() {
            Fit::Misplaced
        } else {
            Fit::Protrudes
        }
    }

    /// Whether it may hide for an object with this box.
    pub(crate) fn suits(&self, aabb: &Aabb) -> bool {
        self.fit(aabb) != Fit::Misplaced
    }

    /// At most how far a triangle sticks out of `aabb`. The corners of a turned box may hold none, but each
    /// of its faces does, so this is the widest gap to a face.
    fn overhang(&self, aabb: &Aabb) -> f32 {
        let transform = self.transform.unwrap_or_default().into();
        let gap = |face: usize| {
            let mut flat = self.mesh.bounds;
            let axis = face % 3;
            let level = [flat.min, flat.max][face / 3][axis];
            (flat.min[axis], flat.max[axis]) = (level, level);
            let flat = flat.transformed(&transform);
            (aabb.min - flat.max).max(flat.min - aabb.max).max_element()
        };
        (0..6).map(gap).fold(0.0, f32::max)
    }

    #[inline]
    pub(super) fn root(&self) -> Node {
        Node {
            level: self.mesh.top,
            index: 0,
        }
    }

    #[inline]
    pub(super) fn polygons_in(&self, node: Node) -> usize {
        let full = polygons_in_full(node.level);
        full.min(self.mesh.polygons - full * node.index as usize)
    }

    /// How many of the user's triangles so many polygons stand for, on average.
    #[inline]
    pub(super) fn triangles_in(&self, polygons: usize) -> f32 {
        self.mesh.triangles as f32 * (polygons as f32 / self.mesh.polygons as f32)
    }

    /// Asks for the memory that drawing reads first.
    #[inline]
    pub(super) fn prefetch(&self) {
        match self.mesh.top {
            0 => (0..12)
                .step_by(2)
                .for_each(|row| prefetch(&self.mesh.rows, row)),
            _ => {
                prefetch(&self.mesh.boxes, 0);
                prefetch(&self.mesh.cones, 0);
                prefetch(&self.mesh.quad_packets, 0);
            }
        }
    }

    /// The boxes of a level under the top.
    pub(super) fn boxes(&self, level: u32) -> &[Aabb] {
        let count = |level| self.mesh.polygons.div_ceil(polygons_in_full(level));
        &self.mesh.boxes[(0..level).map(count).sum()..][..count(level)]
    }

    #[inline]
    pub(super) fn cone(&self, cluster: usize) -> Vec4 {
        self.mesh.cones[cluster]
    }

    #[inline]
    pub(super) fn cluster(&self, index: usize) -> Cluster<'_> {
        let mesh = &*self.mesh;
        if mesh.top == 0 {
            let quad_packets = (mesh.rows.len() - 9 * mesh.polygons.div_ceil(TILE)) / 3;
            return Cluster {
                rows: &mesh.rows,
                quad_packets,
                len: mesh.polygons,
            };
        }
        let before = index
            .checked_sub(1)
            .map_or(0, |before| mesh.quad_packets[before] as usize);
        Cluster {
            rows: &mesh.rows[9 * (CLUSTER / TILE) * index + 3 * before..],
            quad_packets: mesh.quad_packets[index] as usize - before,
            len: CLUSTER.min(mesh.polygons - index * CLUSTER),
        }
    }
}

/// The polygons in a full node of this level.
#[inline]
fn polygons_in_full(level: u32) -> usize {
    CLUSTER.saturating_mul(FAN_OUT.saturating_pow(level))
}

impl fmt::Debug for Occluder {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Occluder")
            .field("triangles", &self.mesh.triangles)
            .field("faces", &self.faces)
            .field("flipped", &self.flipped)
            .field("transform", &self.transform)
            .finish()
    }
}
