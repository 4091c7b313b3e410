//! What every layout comes down to, and the checks on lengths.

use glam::{Mat4, Vec3};

use crate::shape::{Aabb, Sphere};

/// Stage 1 reads objects in groups of this many: a cache line of each column.
pub(crate) const GROUP: usize = 16;

/// Gather instructions take signed 32-bit indices.
pub(crate) const MAX_LEN: usize = i32::MAX as usize;

/// Borrowed columns, with or without transforms.
#[derive(Clone, Copy, Debug)]
pub struct Source<'a> {
    /// The number of objects. The columns may be padded beyond it.
    pub(crate) len: usize,
    /// Boxes: `min` x, y, z, then `max` x, y, z. Spheres: centre x, y, z, then the radius thrice.
    pub(crate) columns: [&'a [f32]; 6],
    /// Whether the objects are spheres.
    pub(crate) round: bool,
    pub(crate) transforms: Option<&'a [[f32; 16]]>,
    /// For each group, at least its largest coordinate magnitude, or infinity if that is not
    /// known. Empty if none is known.
    pub(crate) reach: &'a [f32],
}

impl<'a> Source<'a> {
    /// World-space boxes.
    #[inline]
    pub(crate) fn boxes(len: usize, columns: [&'a [f32]; 6]) -> Self {
        Self {
            len,
            columns,
            round: false,
            transforms: None,
            reach: &[],
        }
    }

    /// How many entries every column and the transforms have.
    #[inline(always)]
    pub(crate) fn span(&self) -> usize {
        self.columns[0].len()
    }

    pub(crate) fn aabb(&self, index: usize) -> Aabb {
        Aabb::new(self.vector(0, index), self.vector(3, index))
    }

    pub(crate) fn sphere(&self, index: usize) -> Sphere {
        Sphere::new(self.vector(0, index), self.columns[3][index])
    }

    pub(crate) fn transform(&self, index: usize) -> Mat4 {
        self.transforms
            .map_or(Mat4::IDENTITY, |all| Mat4::from_cols_array(&all[index]))
    }

    fn vector(&self, first: usize, index: usize) -> Vec3 {
        Vec3::from_array([0, 1, 2].map(|axis| self.columns[first + axis][index]))
    }
}

#[inline]
#[track_caller]
pub(crate) fn check_len(len: usize) {
    assert!(
        len <= MAX_LEN,
        "{len} objects are more than the {MAX_LEN} that one call accepts: cull them in batches"
    );
}

#[inline]
#[track_caller]
pub(crate) fn check_index(index: usize, len: usize) {
    assert!(
        index < len,
        "index {index} is out of range for {len} objects"
    );
}
