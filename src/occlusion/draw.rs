//! Drawing one occluder, without its parts that face away, are hidden, or would not pay.
//!
//! A small mesh is drawn at once, its clusters from front to back. A large one has *branches*, which
//! wait in a heap by their nearness. The sweep opens each when it gets that far, so a terrain's distant
//! hills are drawn after the houses in front of them, if at all.

use core::cmp::Ordering;
use std::collections::BinaryHeap;

use glam::{DVec3, Mat4};

use super::budget::{self, Budget};
use super::clip::{Clipper, Quad};
use super::occluder::{FAN_OUT, Node, Occluder};
use super::order::sort_few;
use super::placement::Placed;
use super::viewport::Viewport;
use crate::kernel::raster::Raster;
use crate::kernel::raster::data::{CLUSTER, Cluster, Depths, Polygons, Rectangle, TILE};
use crate::kernel::stages::{BATCH, Batch, Projected};
use crate::simd::SetBits;
use crate::store::borrowed::Shape;

/// A branch that waits to be opened.
#[derive(Clone)]
struct Branch {
    /// Its index is that of the node, within the level.
    rectangle: Rectangle,
    level: u32,
    /// Its place in [`Workspace::meshes`].
    mesh: u32,
}

impl Ord for Branch {
    fn cmp(&self, other: &Self) -> Ordering {
        self.rectangle.nearest.total_cmp(&other.rectangle.nearest)
    }
}

impl PartialOrd for Branch {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Branch {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Branch {}

/// The memory that drawing needs.
#[derive(Clone)]
pub(super) struct Workspace {
    /// A cluster on the screen, and what is left of its clipped polygons.
    polygons: [Polygons; 2],
    projected: Projected,
    rectangles: [Rectangle; BATCH],
    branches: BinaryHeap<Branch>,
    /// The occluders that have branches.
    meshes: Vec<(Occluder, Placed)>,
}

impl Default for Workspace {
    fn default() -> Self {
        Self {
            polygons: [Polygons::NONE; 2],
            projected: Projected::ZERO,
            rectangles: [Rectangle::default(); BATCH],
            branches: BinaryHeap::new(),
            meshes: Vec::new(),
        }
    }
}

impl Workspace {
    /// Makes room for the large meshes of a usual frame.
    pub(super) fn reserve(&mut self) {
        self.branches.reserve(4096);
        self.meshes.reserve(256);
    }

    /// Whether a branch waits that is at least this near.
    #[inline]
    pub(super) fn has_branch(&self, nearness: f32) -> bool {
        let nearest = self.branches.peek();
        nearest.is_some_and(|branch| branch.rectangle.nearest >= nearness)
    }

    /// Lets go of the occluders.
    pub(super) fn clear(&mut self) {
        self.branches.clear();
        self.meshes.clear();
    }
}

pub(super) struct Painter<'a> {
    pub(super) raster: &'a dyn Raster,
    pub(super) viewport: &'a Viewport,
    pub(super) depths: &'a mut Depths,
    pub(super) budget: &'a mut Budget,
    pub(super) workspace: &'a mut Workspace,
}

impl Painter<'_> {
    /// Whether a node of an occluder is worth drawing, or opening.
    #[inline]
    pub(super) fn pays(
        &self,
        worth: f32,
        occluder: &Occluder,
        node: Node,
        rectangle: &Rectangle,
    ) -> bool {
        let polygons = occluder.polygons_in(node);
        self.budget
            .pays(worth, rectangle, polygons, occluder.triangles_in(polygons))
    }

    /// Draws the occluder of an object with this transform, but for its branches.
    pub(super) fn draw(&mut self, occluder: &Occluder, transform: &Mat4) {
        self.budget.spent += budget::PLACING;
        occluder.prefetch();
        let model = occluder.to_world(transform);
        let Some(placed) = Placed::new(self.viewport, model, occluder.bounds(), occluder.facing())
        else {
            return;
        };
        match occluder.root() {
            Node { level: 0, .. } => self.draw_cluster(&occluder.cluster(0), &placed),
            root @ Node { level: 1, .. } => self.open(occluder, &placed, root, 0),
            root => {
                self.open(occluder, &placed, root, self.workspace.meshes.len() as u32);
                self.workspace.meshes.push((occluder.clone(), placed));
            }
        }
    }

    /// Opens the nearest branch, if it is at least this near.
    #[inline]
    pub(super) fn open_branch(&mut self, nearness: f32) -> bool {
        if !self.workspace.has_branch(nearness) {
            return false;
        }
        let Branch {
            rectangle,
            level,
            mesh,
        } = self.workspace.branches.pop().expect("it was just seen");
        let node = Node {
            level,
            index: rectangle.index,
        };
        let meshes = core::mem::take(&mut self.workspace.meshes);
        let (occluder, placed) = &meshes[mesh as usize];
        if self.raster.count_hidden(self.depths, &[rectangle]) == 0
            && self.pays(
                self.budget.worth(self.raster, &rectangle),
                occluder,
                node,
                &rectangle,
            )
        {
            self.open(occluder, placed, node, mesh);
        }
        self.workspace.meshes = meshes;
        true
    }

    /// Draws a node's children if they are clusters, and otherwise makes them branches of `mesh`.
    fn open(&mut self, occluder: &Occluder, placed: &Placed, node: Node, mesh: u32) {
        let level = node.level - 1;
        let boxes = occluder.boxes(node.level - 1);
        let mut batch = Batch::EMPTY;
        for index in (node.index as usize * FAN_OUT..boxes.len()).take(FAN_OUT) {
            if level > 0 || !placed.faces_away(&boxes[index], occluder.cone(index)) {
                batch.push(index as u32);
            }
        }
        let Workspace {
            projected,
            rectangles,
            ..
        } = &mut *self.workspace;
        self.raster.project(
            &Shape::as_source(boxes),
            &placed.kernel_rows(self.viewport),
            &batch,
            projected,
        );
        let len = self.raster.rectangles(
            projected,
            &batch.indices[..batch.taken()],
            &self.viewport.grid.extent(0.5),
            rectangles,
        );
        sort_few(&mut rectangles[..len]);
        self.budget.spent += budget::PLACING;

        let mut next = 0;
        loop {
            next += self
                .raster
                .count_hidden(self.depths, &self.workspace.rectangles[next..len]);
            let Some(&rectangle) = self.workspace.rectangles[..len].get(next) else {
                return;
            };
            next += 1;
            let index = rectangle.index;
            if rectangle.nearest == f32::INFINITY && placed.misses(&boxes[index as usize]) {
                continue;
            }
            if level > 0 {
                self.workspace.branches.push(Branch {
                    rectangle,
                    level,
                    mesh,
                });
            } else if self.pays(
                self.budget.worth(self.raster, &rectangle),
                occluder,
                Node { level, index },
                &rectangle,
            ) {
                self.draw_cluster(&occluder.cluster(index as usize), placed);
            }
        }
    }

    fn draw_cluster(&mut self, cluster: &Cluster, placed: &Placed) {
        let [whole, pieces] = &mut self.workspace.polygons;
        self.raster.vertices(cluster, &placed.placement, whole);
        self.budget.spent += budget::POLYGON * cluster.len as f32
            + budget::CLIPPING * whole.unclipped.count_ones() as f32;
        let mut fill =
            |polygons: &mut Polygons| fill(self.raster, polygons, self.depths, self.budget);
        if whole.unclipped != 0 {
            let clipper = Clipper::new(self.viewport, placed);
            let mut len = 0;
            pieces.ready = 0;
            pieces.facing = whole.facing;
            for i in SetBits(whole.unclipped.into()) {
                let corner = |corner: usize| {
                    let rows = &cluster.rows[cluster.row(i / TILE, corner)..][..3];
                    DVec3::new(
                        rows[0].0[i % TILE].into(),
                        rows[1].0[i % TILE].into(),
                        rows[2].0[i % TILE].into(),
                    )
                };
                clipper.clip(
                    [corner(0), corner(1), corner(2), corner(3)],
                    &mut |quad: Quad| {
                        for (column, &value) in pieces.corners.iter_mut().zip(quad.as_flattened()) {
                            column[len] = value;
                        }
                        pieces.ready |= 1 << len;
                        len = (len + 1) % CLUSTER;
                        if len == 0 {
                            fill(pieces);
                        }
                    },
                );
            }
            fill(pieces);
        }
        fill(whole);
    }
}

/// Draws all that is ready, and leaves nothing so. A folded quad is drawn as its two triangles.
fn fill(raster: &dyn Raster, polygons: &mut Polygons, depths: &mut Depths, budget: &mut Budget) {
    let mut draw = |polygons: &Polygons| {
        let filled = raster.fill(polygons, depths);
        budget.charge(filled);
        filled.folded
    };
    if polygons.ready != 0 {
        polygons.ready = draw(polygons);
    }
    if polygons.ready != 0 {
        let (first_three, fourth) = polygons.corners.split_at_mut(9);
        let saved = [fourth[0], fourth[1], fourth[2]];
        fourth.copy_from_slice(&first_three[6..]);
        draw(polygons);
        polygons.corners.copy_within(6..9, 3);
        polygons.corners[6..9].copy_from_slice(&saved);
        polygons.corners[9..].copy_from_slice(&saved);
        draw(polygons);
    }
    polygons.ready = 0;
}
