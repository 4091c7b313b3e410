//! How the drivers get at the objects of one store, slice or function.

use core::ops::Range;

use crate::kernel::source::Source;
use crate::kernel::stages::Batch;
use crate::query::{Output, Query};
use crate::store::proxies::Proxies;

/// Objects that are all kept in one way. Indices here start at the first of them.
#[derive(Clone, Copy)]
pub enum Storage<'a> {
    /// In order, in memory.
    Flat(Source<'a>),
    /// The same, and the first of them have proxies.
    Stored(Source<'a>, &'a Proxies),
    /// The tree knows where in the source each object is.
    Tree(Source<'a>, &'a dyn Tree),
    /// A few at a time, on demand.
    Fetched(&'a dyn Fetch),
}

/// A hierarchy, as the driver sees it.
pub trait Tree: Sync {
    /// Each object's position in the source.
    fn places(&self) -> &[u32];

    /// The object at a position of the source.
    fn object_at(&self, position: u32) -> u32;

    /// Overwrites all of `output`.
    fn cull(&self, query: Query, output: Output);

    fn refine(&self, query: Query, words: &mut [u64]);
}

/// The most objects that [`Fetch`] lends at once. They stay in the first-level cache. Tuned.
pub(crate) const WINDOW: usize = 256;

/// Objects that are copied to the stack for as long as a kernel reads them.
pub trait Fetch: Sync {
    fn len(&self) -> usize;

    fn lend_range(&self, range: Range<usize>, work: &mut dyn FnMut(&Source));

    fn lend_batch(&self, indices: &[u32], work: &mut dyn FnMut(&Source));
}

impl<'a> Storage<'a> {
    #[inline]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Flat(source) | Self::Stored(source, _) | Self::Tree(source, _) => source.len,
            Self::Fetched(objects) => objects.len(),
        }
    }

    #[inline]
    pub(crate) fn tree(&self) -> Option<&'a dyn Tree> {
        match self {
            Self::Tree(_, tree) => Some(*tree),
            _ => None,
        }
    }

    /// What `read` makes of the object at one of the user's indices, from a source and its place there.
    #[inline]
    pub(crate) fn read<R>(&self, index: u32, read: impl Fn(&Source, usize) -> R) -> R {
        match self {
            Self::Flat(source) | Self::Stored(source, _) => read(source, index as usize),
            Self::Tree(source, tree) => read(source, tree.places()[index as usize] as usize),
            Self::Fetched(objects) => {
                let mut result = None;
                objects.lend_batch(&[index], &mut |source| result = Some(read(source, 0)));
                result.expect("the object is lent")
            }
        }
    }

    /// As [`with_batch`](Self::with_batch), for a batch of the user's indices.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn with_objects(&self, objects: &Batch, work: impl FnMut(&Source, &Batch)) {
        let mut positions;
        let mut batch = objects;
        if let Some(places) = self.tree().map(Tree::places) {
            positions = Batch::EMPTY;
            for &object in &objects.indices[..objects.taken()] {
                positions.push(places[object as usize]);
            }
            batch = &positions;
        }
        self.with_batch(batch, work);
    }

    /// Lends `work` a source that holds a batch of positions, and the batch as it lies there.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn with_batch(&self, batch: &Batch, mut work: impl FnMut(&Source, &Batch)) {
        match self {
            Self::Flat(source) | Self::Stored(source, _) | Self::Tree(source, _) => {
                work(source, batch)
            }
            Self::Fetched(objects) => {
                let indices = &batch.indices[..batch.taken()];
                objects.lend_batch(indices, &mut |source| {
                    work(source, &Batch::of_first(source.len))
                });
            }
        }
    }

    /// Lends `work` each piece of `range`, of at most `most` positions, as a source, the position of
    /// that source's first object, and the piece as it lies there.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn for_pieces(
        &self,
        range: Range<usize>,
        most: usize,
        mut work: impl FnMut(&Source, usize, Range<usize>),
    ) {
        let most = if matches!(self, Self::Fetched(_)) {
            WINDOW.min(most)
        } else {
            most
        };
        let mut start = range.start;
        while start < range.end {
            let piece = start..range.end.min(start + most);
            match self {
                Self::Flat(source) | Self::Stored(source, _) | Self::Tree(source, _) => {
                    work(source, 0, piece)
                }
                Self::Fetched(objects) => {
                    objects.lend_range(piece, &mut |source| work(source, start, 0..source.len));
                }
            }
            start += most;
        }
    }
}
