//! The nodes and leaves of large stores, which the sweep lists in place of their objects.
//!
//! A *group* waits in the sweep's queue with a rectangle, as an object does, and is dropped whole if the buffer
//! hides it. Else it is opened: a node into its leaves, and a leaf into its objects that are in the volume.
//! A group's box holds all its objects' boxes, so it is hidden only if they all are.
//!
//! An outlier, or a stale object, may lie outside its leaf's box. Those, and the objects that are in no leaf, are listed at the start.

use glam::{Mat4, Vec3};

use super::list::Lister;
use super::sweep::Scene;
use crate::culler::batches::{Batcher, Lent};
use crate::culler::parts::FEW_STORED;
use crate::culler::pipeline;
use crate::culler::stored::{apply_records, start_verdicts, test_boxes, test_proxies};
use crate::frustum::Containment;
use crate::kernel::proxies::{NODE, NodeScratch};
use crate::kernel::raster::data::Rectangle;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch};
use crate::shape::{Aabb, Solid};
use crate::simd::SetBits;
use crate::store::borrowed::Shape;
use crate::store::hierarchy::Hierarchy;
use crate::store::hierarchy::leaves::Corners;
use crate::store::hierarchy::nodes::Node;
use crate::store::layout::Part;
use crate::store::storage::Storage;

/// A store of up to so many objects is listed whole. The budget then knows every target. Tuned.
pub(crate) const MOST_LISTED: usize = 1 << 15;
/// The order saves a sweep about as much as it costs an edit of one object in this many. Tuned.
const EDITS_PAID: usize = 2;

#[derive(Clone, Copy)]
enum Kind {
    /// By its place among all nodes.
    Node(u32),
    Leaf(u32),
}

#[derive(Clone)]
struct Group {
    aabb: Aabb,
    /// The index of its store's first object.
    store: u32,
    kind: Kind,
}

/// The groups of one sweep. Their rectangles' indices follow those of the objects.
#[derive(Clone, Default)]
pub(super) struct Groups {
    all: Vec<Group>,
    /// The places in `all` of those that are to be opened.
    chosen: Vec<u32>,
}

impl Groups {
    /// Starts a sweep: adds a rectangle to `out` for each object or node in the volume.
    pub(super) fn list(&mut self, scene: Scene, out: &mut Vec<Rectangle>) {
        self.all.clear();
        scene.layout.for_parts(|part| {
            let mut listing = Listing::new(scene, part, out);
            let done = match part.storage {
                Storage::Stored(source, hierarchy)
                    if source.len > MOST_LISTED && part.share_allowed() >= FEW_STORED =>
                {
                    hierarchy.activity.note_view(source.len / EDITS_PAID);
                    self.list_nodes(hierarchy, &mut listing);
                    hierarchy.len()
                }
                _ => 0,
            };
            listing.take_rest(done);
            listing.finish();
        });
        self.project(scene, 0, out);
    }

    fn list_nodes(&mut self, hierarchy: &Hierarchy, listing: &mut Listing) {
        hierarchy.stale().for_each(|object| listing.doubt(object));
        let stale = hierarchy.stale_lanes();
        for (node, number) in hierarchy.nodes().zip(0..) {
            for leaf in node.leaves_in(node.with_outliers) {
                let outliers = SetBits(hierarchy.leaves.records[leaf].outliers & !stale(leaf));
                outliers
                    .map(hierarchy.objects(leaf))
                    .for_each(|object| listing.doubt(object));
            }
            if node.locate(&listing.scene.volume.rounded) != Containment::Outside {
                self.add(node.bounds, listing.part, Kind::Node(number));
            }
        }
    }

    fn add(&mut self, [low, high]: Corners, part: &Part, kind: Kind) {
        self.all.push(Group {
            aabb: Aabb::new(Vec3::from(low), Vec3::from(high)),
            store: part.first as u32,
            kind,
        });
    }

    /// Adds the rectangles of the groups from `first` on to `out`.
    fn project(&self, scene: Scene, first: usize, out: &mut Vec<Rectangle>) {
        let chunks = self.all[first..].chunks(BATCH);
        for (groups, start) in chunks.zip((scene.layout.len() + first..).step_by(BATCH)) {
            let boxes: [Aabb; BATCH] = core::array::from_fn(|i| groups[i % groups.len()].aabb);
            let names: [u32; BATCH] = core::array::from_fn(|i| (start + i) as u32);
            let lent = Lent {
                source: &Shape::as_source(&boxes),
                batch: &Batch::of_first(groups.len()),
                objects: &names[..groups.len()],
            };
            let mut lister = Lister::new(scene.culler, scene.viewport);
            out.extend_from_slice(lister.rectangles(&lent, lent.objects));
        }
    }

    pub(super) fn solid(&self, group: usize) -> Option<Solid> {
        Solid::from_aabb(&self.all[group].aabb, &Mat4::IDENTITY).ok()
    }

    /// The most objects that a group may have.
    pub(super) fn objects(&self, group: usize) -> usize {
        match self.all[group].kind {
            Kind::Node(_) => NODE * BATCH,
            Kind::Leaf(_) => BATCH,
        }
    }

    /// Marks a group to be opened, and returns the most entries that this will make.
    pub(super) fn choose(&mut self, group: usize) -> usize {
        self.chosen.push(group as u32);
        match self.all[group].kind {
            Kind::Node(_) => NODE,
            Kind::Leaf(_) => BATCH,
        }
    }

    /// Adds a rectangle to `out` for all that the chosen groups have in the volume.
    pub(super) fn open(&mut self, scene: Scene, out: &mut Vec<Rectangle>) {
        let before = self.all.len();
        let mut chosen = core::mem::take(&mut self.chosen);
        scene.layout.for_parts(|part| {
            if let Storage::Stored(source, hierarchy) = part.storage {
                self.open_in(&chosen, source, hierarchy, Listing::new(scene, part, out));
            }
        });
        chosen.clear();
        self.chosen = chosen;
        self.project(scene, before, out);
    }

    fn open_in(
        &mut self,
        chosen: &[u32],
        source: &Source,
        hierarchy: &Hierarchy,
        mut listing: Listing,
    ) {
        let scratch = &mut NodeScratch::new();
        let mut leaves = [0; NODE];
        let mut count = 0;
        for &group in chosen {
            let Group { store, kind, .. } = self.all[group as usize];
            match kind {
                _ if store as usize != listing.part.first => {}
                Kind::Node(number) => {
                    let node = hierarchy
                        .nodes()
                        .nth(number as usize)
                        .expect("it was listed");
                    self.open_node(hierarchy, node, &listing, scratch);
                }
                Kind::Leaf(leaf) => {
                    leaves[count] = leaf;
                    count += 1;
                }
            }
            if count == NODE {
                listing.take_leaves(source, hierarchy, &leaves, scratch);
                count = 0;
            }
        }
        if count > 0 {
            listing.take_leaves(source, hierarchy, &leaves[..count], scratch);
        }
        listing.finish();
    }

    fn open_node(
        &mut self,
        hierarchy: &Hierarchy,
        node: &Node,
        listing: &Listing,
        scratch: &mut NodeScratch,
    ) {
        let query = listing.scene.culler.query(listing.scene.volume);
        test_boxes(
            query,
            hierarchy,
            node,
            node.present,
            Containment::Intersecting,
            scratch,
        );
        for leaf in node.leaves_in(scratch.inside | scratch.crossing) {
            self.add(
                hierarchy.leaves.corners(leaf),
                listing.part,
                Kind::Leaf(leaf as u32),
            );
        }
    }
}

/// Takes objects of one part through the frustum's later stages, and makes their rectangles.
struct Listing<'a> {
    scene: Scene<'a>,
    part: &'a Part<'a>,
    doubts: Batch,
    kept: Batcher<'a>,
    lister: Lister<'a>,
    out: &'a mut Vec<Rectangle>,
}

impl<'a> Listing<'a> {
    fn new(scene: Scene<'a>, part: &'a Part<'a>, out: &'a mut Vec<Rectangle>) -> Self {
        Self {
            scene,
            part,
            doubts: Batch::EMPTY,
            kept: Batcher::new(scene.culler, part),
            lister: Lister::new(scene.culler, scene.viewport),
            out,
        }
    }

    /// Takes all objects from `start` on.
    fn take_rest(&mut self, start: usize) {
        let Scene { culler, volume, .. } = self.scene;
        (self.kept).take_inside(culler, volume, start, &mut |lent| {
            self.lister.add(&lent, self.out)
        });
    }

    /// Takes the objects of up to a node's worth of `leaves`, but for those that were listed at the start.
    fn take_leaves(
        &mut self,
        source: &Source,
        hierarchy: &Hierarchy,
        leaves: &[u32],
        scratch: &mut NodeScratch,
    ) {
        let query = self.scene.culler.query(self.scene.volume);
        let slots = u32::MAX >> (NODE - leaves.len());
        scratch.leaves[..leaves.len()].copy_from_slice(leaves);
        scratch.count = leaves.len() as u32;
        (query.stages).block_boxes(&hierarchy.leaves.lattices, &query.frustum.rounded, scratch);
        start_verdicts(slots, scratch);
        test_proxies(query, hierarchy, false, scratch);
        apply_records(hierarchy, slots, scratch);
        let stale = hierarchy.stale_lanes();
        for (slot, leaf) in leaves.iter().map(|&leaf| leaf as usize).enumerate() {
            let listed = hierarchy.leaves.records[leaf].outliers | stale(leaf);
            let kept = scratch.kept[slot] & !listed;
            let doubtful = scratch.doubtful[slot] & !listed;
            let objects = |lanes| SetBits(lanes).map(hierarchy.objects(leaf));
            objects(kept | doubtful).for_each(|object| source.prefetch(object as usize));
            objects(doubtful).for_each(|object| self.doubt(object));
            for object in objects(kept).filter(|&object| self.part.allows(object)) {
                (self.kept).take(object, &mut |lent| self.lister.add(&lent, self.out));
            }
        }
    }

    /// Takes an object that may be in the volume.
    #[inline]
    fn doubt(&mut self, object: u32) {
        if self.part.allows(object) && self.doubts.push(object) {
            self.settle_doubts();
        }
    }

    fn settle_doubts(&mut self) {
        let query = self.scene.culler.query(self.scene.volume);
        for i in SetBits(pipeline::kept(query, self.part.storage, &self.doubts)) {
            (self.kept).take(self.doubts.indices[i], &mut |lent| {
                self.lister.add(&lent, self.out)
            });
        }
        self.doubts.advance();
    }

    fn finish(mut self) {
        if self.doubts.len > 0 {
            self.settle_doubts();
        }
        self.kept
            .flush(&mut |lent| self.lister.add(&lent, self.out));
    }
}
