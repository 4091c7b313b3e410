//! The one spatial index, which every store keeps in step with its objects.
//!
//! # Layout
//!
//! The objects stay in the user's order. Their *proxies* (`kernel/proxies.rs`) lie in *leaves* of 64 lanes
//! (`leaves.rs`), and up to 32 leaves make a *node* (`nodes.rs`). A million objects have some 600 nodes, which a
//! view simply goes through. There are two kinds of leaf:
//!
//! - A **home** leaf holds the objects of one word of the answer, lane for bit, so a view writes that word at once.
//!   Every object starts there, and a store that is small or in a spatial order has little else.
//! - A **sorted** leaf holds any objects that lie near each other (`sorted.rs`), and a view scatters its bits.
//!
//! An object leaves home if it moves far, if it would spoil its leaf's box, or if that box is of no use as the
//! indices are in no spatial order (`review.rs`). The last few objects, which fill no word, have no proxies.
//!
//! # An edit (`edit.rs`)
//!
//! 1. The object waits, and its proxy is *stale*.
//! 2. Once several wait, their spheres are worked out together, on full vectors.
//! 3. Each is written to its lane, and the boxes of the leaf and the node grow to hold it. One that has moved
//!    far is *homeless* until the batch ends, and then goes to the nearest sorted leaf.
//!
//! # Why no object is lost
//!
//! Between calls, every view tests the stale objects themselves. Each other one that is not empty is in exactly one
//! lane. That is an *outlier*, which every view tests likewise, or has a sphere around the object, within the boxes
//! of its leaf and its node. Step 1 makes that true at once, and each later step keeps it so. The order decides only the time.

mod edit;
pub(crate) mod leaves;
pub(crate) mod nodes;
mod review;
mod router;
mod sorted;
#[cfg(test)]
mod tests;

use std::sync::Mutex;

use crate::kernel::fit::Spheres;
use crate::kernel::proxies::{BLOCK, NODE};
use crate::kernel::source::Source;
use crate::kernel::stages::{Batch, Stages};
use crate::shape::divide::Item;
use crate::simd::{Backend, SetBits};
use leaves::Leaves;
use nodes::{HOME, Node, TIERS};
use review::Activity;
use router::Router;

/// In a smaller store no object leaves home, and a view is short whatever the order. Tuned.
const LEAST_TO_LEAVE: usize = 1024;
/// A smaller store is not sorted, as scattering its bits would cost more than its boxes save. Tuned.
pub(crate) const LEAST_TO_SORT: usize = 16_384;

#[derive(Clone)]
pub struct Hierarchy {
    /// The back end that makes the proxies. No answer depends on it.
    pub(crate) stages: &'static dyn Stages,
    pub(crate) leaves: Leaves,
    /// Slot `s` of node `n` has the home leaf of word `32 n + s`, unless all its objects have left.
    pub(crate) homes: Vec<Node>,
    /// The nodes of the sorted leaves. One with no leaf is free.
    pub(crate) sorted: Vec<Node>,
    /// For each word, a bit for each object that is in a sorted leaf.
    pub(crate) away: Vec<u64>,
    /// How many bits that is.
    pub(crate) away_count: usize,
    /// For those objects: 64 times the leaf, plus the lane.
    places: Vec<u32>,
    routers: [Router; TIERS],
    /// The edited objects that wait for a proxy: at most a batch.
    waiting: Vec<u32>,
    /// The objects that are in no lane, each with the first tier to try. One may be here twice.
    homeless: Vec<(u32, u8)>,
    /// Whether every home leaf is given up, however tight. That is a `Bvh`.
    eager: bool,
    /// The words whose order has been judged.
    reviewed: usize,
    /// How wide the leaves were before all objects first moved at once.
    sorted_width: Option<f32>,
    pub(crate) activity: Activity,
    /// Scratch memory: for a sort, and for an answer that a caller has no room for.
    items: Vec<Item>,
    pub(crate) answer: Answer,
}

/// A word for each of the store's.
#[derive(Default)]
pub(crate) struct Answer(pub(crate) Mutex<Vec<u64>>);

impl Clone for Answer {
    fn clone(&self) -> Self {
        let words = self.0.lock().map_or(0, |words| words.len());
        Self(Mutex::new(vec![0; words]))
    }
}

impl Default for Hierarchy {
    fn default() -> Self {
        let (_, (stages, _)) = Backend::fastest();
        Self {
            stages,
            leaves: Leaves::default(),
            homes: Vec::new(),
            sorted: Vec::new(),
            away: Vec::new(),
            away_count: 0,
            places: Vec::new(),
            routers: Default::default(),
            waiting: Vec::new(),
            homeless: Vec::new(),
            eager: false,
            reviewed: 0,
            sorted_width: None,
            activity: Activity::default(),
            items: Vec::new(),
            answer: Answer::default(),
        }
    }
}

impl Hierarchy {
    /// One that sorts all its objects, however they are edited.
    pub(crate) fn eager() -> Self {
        Self {
            eager: true,
            ..Self::default()
        }
    }

    /// The objects that have proxies: the first ones, and a multiple of 64.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        BLOCK * self.away.len()
    }

    /// Whether so many `objects` fill a word that has no proxies yet.
    #[inline]
    pub(crate) fn lags(&self, objects: usize) -> bool {
        self.len() + BLOCK <= objects
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = &Node> {
        self.homes.iter().chain(&self.sorted)
    }

    /// The object in each lane of a leaf.
    #[inline]
    pub(crate) fn objects(&self, leaf: usize) -> impl Fn(usize) -> u32 + Copy {
        let record = &self.leaves.records[leaf];
        let first = (record.node as usize * NODE + usize::from(record.slot)) * BLOCK;
        let listed = (record.tier != HOME).then(|| &self.leaves.objects[leaf]);
        move |lane| listed.map_or((first + lane) as u32, |objects| objects[lane % BLOCK])
    }

    /// Gives the next 64 objects of `source` a home leaf.
    pub(crate) fn push(&mut self, source: &Source) {
        let word = self.away.len();
        self.away.push(0);
        if self.away_count > 0 {
            self.make_room();
        }
        if word.is_multiple_of(NODE) {
            self.homes.push(Node::new(HOME));
        }
        let leaf = self.leaves.allocate(HOME, 0);
        self.attach(leaf, word / NODE, word % NODE);
        self.fit(source, leaf);
        self.house(source);
    }

    /// Keeps the whole words of `source`, which has shrunk.
    #[inline]
    pub(crate) fn truncate(&mut self, source: &Source) {
        if source.len < BLOCK {
            return self.clear();
        }
        while self.len() > source.len {
            let word = self.away.len() - 1;
            self.call_back(word);
            if let Some(leaf) = self.home(word) {
                self.release(leaf);
            }
            self.away.pop();
            self.homes.truncate(word.div_ceil(NODE));
            self.reviewed = self.reviewed.min(word);
            self.waiting
                .retain(|&object| object as usize / BLOCK < word);
        }
        self.house(source);
    }

    /// Forgets every object, and keeps the memory.
    pub(crate) fn clear(&mut self) {
        self.leaves.clear();
        self.homes.clear();
        self.sorted.clear();
        self.away.clear();
        self.away_count = 0;
        self.routers.iter_mut().for_each(Router::clear);
        self.waiting.clear();
        self.reviewed = 0;
        self.sorted_width = None;
        self.activity = Activity::default();
    }

    #[inline]
    fn home(&self, word: usize) -> Option<usize> {
        self.homes[word / NODE].leaf(word % NODE)
    }

    #[inline]
    fn is_away(&self, object: usize) -> bool {
        self.away[object / BLOCK] >> (object % BLOCK) & 1 != 0
    }

    /// The leaf and lane of an object that is away.
    #[inline]
    fn place_away(&self, object: usize) -> (usize, usize) {
        let place = self.places[object] as usize;
        (place / BLOCK, place % BLOCK)
    }

    /// The only leaf and lane that an object can be in.
    #[cfg_attr(optimised, inline(always))]
    fn lane_of(&self, object: usize) -> Option<(usize, usize)> {
        if self.is_away(object) {
            return Some(self.place_away(object));
        }
        Some((self.home(object / BLOCK)?, object % BLOCK))
    }

    /// An object's leaf and lane. It has none if it is empty or homeless.
    #[cfg_attr(optimised, inline(always))]
    fn find(&self, object: usize) -> Option<(usize, usize)> {
        let place = self.lane_of(object);
        place.filter(|&(leaf, lane)| self.leaves.records[leaf].vacant >> lane & 1 == 0)
    }

    /// Takes a word's objects out of the sorted leaves.
    fn call_back(&mut self, word: usize) {
        while let Some(lane) = SetBits(self.away[word]).next() {
            let object = word * BLOCK + lane;
            let (leaf, lane) = self.place_away(object);
            self.take_out(object, leaf, lane);
        }
    }

    /// The spheres around up to 64 objects, of which there is at least one.
    fn gather(&self, source: &Source, objects: impl Iterator<Item = u32>) -> Spheres {
        let mut batch = Batch::EMPTY;
        for object in objects {
            source.prefetch(object as usize);
            batch.push(object);
        }
        let mut spheres = [[0.0; BLOCK]; 4];
        self.stages.enclose(source, &batch, &mut spheres);
        spheres
    }

    /// The spheres around the objects of a word.
    #[inline]
    fn enclose(&self, source: &Source, word: usize) -> Spheres {
        let mut spheres = [[0.0; BLOCK]; 4];
        (self.stages).enclose_block(source, (word * BLOCK) as u32, &mut spheres);
        spheres
    }
}

/// One of some spheres.
#[inline]
fn sphere_at(spheres: &Spheres, lane: usize) -> glam::Vec4 {
    spheres.each_ref().map(|column| column[lane]).into()
}

/// Makes `values` at least `len` long.
#[inline]
fn lengthen<T: Clone>(values: &mut Vec<T>, len: usize, value: T) {
    if len > values.len() {
        super::reserve_tightly(values, len - values.len());
        values.resize(len, value);
    }
}
