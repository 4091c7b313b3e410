//! Boxes or spheres as a column for each coordinate.

use super::aligned::Aligned;
use crate::kernel::source::{GROUP, Shapes, Source};
use crate::shape::{Aabb, ORDINARY, Sphere};

/// A group's magnitude is measured again if it is this many times a new member's. Arbitrary.
const STALE: f32 = 64.0;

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

    pub(super) fn truncate(&mut self, len: usize) {
        self.len = len;
    }

    /// The columns with their padding.
    #[inline]
    fn padded(&self) -> [&[f32]; N] {
        let floats = &*self.floats;
        let span = self.len.next_multiple_of(GROUP);
        core::array::from_fn(|k| &floats[k * self.stride..][..span])
    }

    #[inline]
    fn row(&self, index: usize) -> [f32; N] {
        core::array::from_fn(|k| self.floats[k * self.stride + index])
    }

    #[inline]
    fn set_row(&mut self, index: usize, row: [f32; N]) {
        let floats = &mut *self.floats;
        for (k, value) in row.into_iter().enumerate() {
            floats[k * self.stride + index] = value;
        }
    }

    #[inline]
    fn push_row(&mut self, row: [f32; N]) {
        self.reserve(1);
        self.set_row(self.len, row);
        self.len += 1;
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

pub(super) type SphereColumns = Columns<4>;

impl SphereColumns {
    #[inline]
    pub(super) fn get(&self, index: usize) -> Sphere {
        Sphere::from_row(self.row(index))
    }

    #[inline]
    pub(super) fn set(&mut self, index: usize, sphere: Sphere) {
        self.set_row(index, sphere.to_row());
    }

    #[inline]
    pub(super) fn push(&mut self, sphere: Sphere) {
        self.push_row(sphere.to_row());
    }

    #[inline]
    pub(super) fn source(&self) -> Source<'_> {
        Source::new(self.len, Shapes::SphereColumns(self.padded()))
    }
}

#[derive(Clone, Default)]
pub(super) struct BoxColumns {
    columns: Columns<6>,
    /// See [`Source::magnitudes`]. Settling this when a box is stored spares the plane test 16 of its
    /// 40 operations.
    magnitudes: Vec<f32>,
}

impl BoxColumns {
    #[inline]
    pub(super) fn len(&self) -> usize {
        self.columns.len
    }

    #[inline]
    pub(super) fn get(&self, index: usize) -> Aabb {
        Aabb::from_row(self.columns.row(index))
    }

    /// A group's magnitude that is too large only costs time, so it is measured again only when it
    /// may be far too large.
    #[inline]
    pub(super) fn set(&mut self, index: usize, aabb: Aabb) {
        self.columns.set_row(index, aabb.to_row());
        let group = index / GROUP;
        let new = magnitude(&aabb);
        let old = self.magnitudes[group];
        self.magnitudes[group] = if old > STALE * new {
            self.measure(group)
        } else {
            old.max(new)
        };
    }

    #[inline]
    pub(super) fn push(&mut self, aabb: Aabb) {
        let group = self.len() / GROUP;
        self.columns.push_row(aabb.to_row());
        match self.magnitudes.get_mut(group) {
            Some(old) => *old = old.max(magnitude(&aabb)),
            None => self.magnitudes.push(magnitude(&aabb)),
        }
    }

    pub(super) fn truncate(&mut self, len: usize) {
        self.columns.truncate(len);
        self.magnitudes.truncate(len.div_ceil(GROUP));
    }

    pub(super) fn reserve(&mut self, additional: usize) {
        self.columns.reserve(additional);
        self.magnitudes.reserve(additional.div_ceil(GROUP));
    }

    #[inline]
    pub(super) fn source(&self) -> Source<'_> {
        Source {
            magnitudes: &self.magnitudes,
            ..Source::new(self.len(), Shapes::BoxColumns(self.columns.padded()))
        }
    }

    fn measure(&self, group: usize) -> f32 {
        let members = group * GROUP..self.len().min((group + 1) * GROUP);
        members
            .map(|index| magnitude(&self.get(index)))
            .fold(0.0, f32::max)
    }
}

/// The largest coordinate magnitude, or infinity for a box that is non-finite, empty or huge.
///
/// It is never `-0.0`, which `max` may return for two zeros and whose bits outrank all others.
#[inline]
fn magnitude(aabb: &Aabb) -> f32 {
    let magnitude = aabb.max.abs().max(aabb.min.abs()).max_element();
    if aabb.min.cmple(aabb.max).all() && magnitude < ORDINARY.end {
        magnitude
    } else {
        f32::INFINITY
    }
}
