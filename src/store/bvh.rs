//! The store whose hierarchy always sorts.

use super::borrowed::Shape;
use super::hierarchy::Hierarchy;
use super::reserve_tightly;
use crate::check::{check_count, check_len};
use crate::kernel::source::Source;
use crate::shape::Aabb;

/// World-space boxes, with the interface, the indices and the results of [`Aabbs`](crate::Aabbs).
///
/// Prefer `Aabbs`, which has the same hierarchy and sorts only where that pays. This sorts from 1,024 boxes on,
/// and never gives up its order.
#[derive(Clone)]
pub struct Bvh {
    rows: Rows,
    hierarchy: Hierarchy,
}

store!(Bvh of Aabb, "boxes");

impl Bvh {
    /// Adds a box at the end.
    pub fn push(&mut self, aabb: Aabb) {
        check_len(self.len() + 1);
        self.append(aabb);
    }

    /// Replaces the box at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, index: usize, aabb: Aabb) {
        self.replace(index, aabb);
    }

    /// Replaces every box, for a frame in which most things move. It sorts anew only if they have moved far.
    ///
    /// # Panics
    ///
    /// If `boxes` has another length.
    #[track_caller]
    pub fn set_all(&mut self, boxes: &[Aabb]) {
        check_count(self.len(), boxes.len(), "boxes");
        self.rows.0.copy_from_slice(boxes);
        self.hierarchy.refit_all(&self.rows.source());
    }
}

impl Default for Bvh {
    fn default() -> Self {
        Self {
            rows: Rows(Vec::new()),
            hierarchy: Hierarchy::eager(),
        }
    }
}

impl Extend<Aabb> for Bvh {
    fn extend<I: IntoIterator<Item = Aabb>>(&mut self, boxes: I) {
        self.append_all(boxes.into_iter());
    }
}

impl FromIterator<Aabb> for Bvh {
    fn from_iter<I: IntoIterator<Item = Aabb>>(boxes: I) -> Self {
        let mut all = Self::new();
        all.extend(boxes);
        all
    }
}

/// Whole boxes, as they are read one by one.
#[derive(Clone)]
struct Rows(Vec<Aabb>);

impl Rows {
    fn len(&self) -> usize {
        self.0.len()
    }

    fn get(&self, index: usize) -> Aabb {
        self.0[index]
    }

    #[inline]
    fn set(&mut self, index: usize, aabb: Aabb) {
        self.0[index] = aabb;
    }

    fn push(&mut self, aabb: Aabb) {
        self.reserve(1);
        self.0.push(aabb);
    }

    fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    fn reserve(&mut self, additional: usize) {
        reserve_tightly(&mut self.0, additional);
    }

    #[inline]
    fn source(&self) -> Source<'_> {
        Shape::as_source(&self.0)
    }
}
