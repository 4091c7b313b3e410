//! Growable columns of floats that start on cache lines.

use core::ops::{Deref, DerefMut};

use super::{GROUP, check_index};

/// Floats that start on a cache line, so that no vector load straddles two.
#[derive(Debug, Default)]
pub(crate) struct Aligned {
    buffer: Vec<f32>,
    /// Where in `buffer` the floats start.
    skip: usize,
}

impl Aligned {
    /// Sets the length to no less than it is. New floats have no particular value.
    pub(crate) fn grow(&mut self, len: usize) {
        let old = self.skip..self.buffer.len();
        self.buffer
            .reserve_exact(len + GROUP - self.buffer.len().min(len + GROUP));
        self.skip = self.buffer.as_ptr().addr().wrapping_neg() % 64 / 4;
        self.buffer.resize((self.skip + len).max(old.end), 0.0);
        if self.skip != old.start {
            self.buffer.copy_within(old, self.skip);
        }
        self.buffer.truncate(self.skip + len);
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.grow(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline]
    fn deref(&self) -> &[f32] {
        &self.buffer[self.skip..]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.buffer[self.skip..]
    }
}

/// `N` columns of equal length in one allocation, each padded to whole groups.
#[derive(Clone, Default)]
pub(super) struct Columns<const N: usize> {
    floats: Aligned,
    /// The capacity of a column.
    stride: usize,
    len: usize,
}

impl<const N: usize> Columns<N> {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.len
    }

    pub(super) fn clear(&mut self) {
        self.len = 0;
    }

    /// The columns with their padding.
    #[inline]
    pub(super) fn padded(&self) -> [&[f32]; N] {
        let (floats, span) = (&*self.floats, self.len.next_multiple_of(GROUP));
        core::array::from_fn(|k| &floats[k * self.stride..][..span])
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Option<[f32; N]> {
        (index < self.len).then(|| core::array::from_fn(|k| self.floats[k * self.stride + index]))
    }

    #[inline]
    #[track_caller]
    pub(super) fn set(&mut self, index: usize, row: [f32; N]) {
        check_index(index, self.len);
        let floats = &mut *self.floats;
        for (k, value) in row.into_iter().enumerate() {
            floats[k * self.stride + index] = value;
        }
    }

    #[inline]
    pub(super) fn push(&mut self, row: [f32; N]) {
        self.reserve(1);
        self.len += 1;
        self.set(self.len - 1, row);
    }

    #[track_caller]
    pub(super) fn swap_remove(&mut self, index: usize) -> [f32; N] {
        check_index(index, self.len);
        let [removed, last] = [index, self.len - 1].map(|i| self.get(i).expect("in range"));
        self.set(index, last);
        self.len -= 1;
        removed
    }

    #[inline]
    pub(super) fn reserve(&mut self, additional: usize) {
        if additional > self.stride - self.len {
            self.widen(self.len.saturating_add(additional));
        }
    }

    #[cold]
    fn widen(&mut self, needed: usize) {
        assert!(
            needed <= isize::MAX as usize / (8 * N),
            "{needed} objects do not fit in memory"
        );
        // An odd number of cache lines keeps the columns out of each other's cache sets.
        let stride = (needed.max(self.stride + self.stride / 4).div_ceil(GROUP) | 1) * GROUP;
        self.floats.grow(N * stride);
        for k in (1..N).rev() {
            self.floats
                .copy_within(k * self.stride..k * self.stride + self.len, k * stride);
        }
        self.stride = stride;
    }
}
