//! How the drivers get at the objects of one store, slice or function.

use core::ops::Range;

use crate::kernel::source::Source;
use crate::kernel::stages::Batch;
use crate::store::hierarchy::Hierarchy;

/// Objects that are all kept in one way. Indices here start at the first of them.
#[derive(Clone, Copy)]
pub enum Storage<'a> {
    /// In order, in memory.
    Flat(Source<'a>),
    /// The same, and all but the last few are in a hierarchy.
    Stored(Source<'a>, &'a Hierarchy),
    /// A few at a time, on demand.
    Fetched(&'a dyn Fetch),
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
            Self::Flat(source) | Self::Stored(source, _) => source.len,
            Self::Fetched(objects) => objects.len(),
        }
    }

    /// What `read` makes of the object at `index`, from a source and its place there.
    #[inline]
    pub(crate) fn read<R>(&self, index: u32, read: impl Fn(&Source, usize) -> R) -> R {
        match self {
            Self::Flat(source) | Self::Stored(source, _) => read(source, index as usize),
            Self::Fetched(objects) => {
                let mut result = None;
                objects.lend_batch(&[index], &mut |source| result = Some(read(source, 0)));
                result.expect("the object is lent")
            }
        }
    }

    /// Lends `work` a source that holds a batch of positions, and the batch as it lies there.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn with_batch(&self, batch: &Batch, mut work: impl FnMut(&Source, &Batch)) {
        match self {
            Self::Flat(source) | Self::Stored(source, _) => work(source, batch),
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
                Self::Flat(source) | Self::Stored(source, _) => work(source, 0, piece),
                Self::Fetched(objects) => {
                    objects.lend_range(piece, &mut |source| work(source, start, 0..source.len));
                }
            }
            start += most;
        }
    }
}
