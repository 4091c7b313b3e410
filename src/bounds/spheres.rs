use core::fmt;

use glam::Vec3;

use super::columns::Columns;
use super::{Source, Transform, Transformed};
use crate::shape::Sphere;

/// Spheres stored for culling. They go wherever [`Aabbs`](crate::Aabbs) do.
#[derive(Clone, Default)]
pub struct Spheres(Columns<4>);

impl Spheres {
    /// No spheres.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// No spheres, and room for `capacity`.
    #[must_use]
    pub fn with_capacity(capacity: usize) -> Self {
        let mut spheres = Self::new();
        spheres.0.reserve(capacity);
        spheres
    }

    /// The number of spheres.
    #[must_use]
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are no spheres.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    /// The sphere at `index`, or `None` past the end.
    #[must_use]
    pub fn get(&self, index: usize) -> Option<Sphere> {
        self.0.get(index).map(from_row)
    }

    /// The spheres in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Sphere> {
        let source = self.source();
        (0..self.len()).map(move |index| source.sphere(index))
    }

    /// Adds a sphere at the end.
    pub fn push(&mut self, sphere: Sphere) {
        self.0.push(to_row(sphere));
    }

    /// Replaces the sphere at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn set(&mut self, index: usize, sphere: Sphere) {
        self.0.set(index, to_row(sphere));
    }

    /// Removes and returns the sphere at `index`. The last sphere takes its place.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[track_caller]
    pub fn swap_remove(&mut self, index: usize) -> Sphere {
        from_row(self.0.swap_remove(index))
    }

    /// Removes every sphere and keeps the memory.
    pub fn clear(&mut self) {
        self.0.clear();
    }

    /// These spheres in model space, each placed by the transform at its index. Nothing is copied.
    ///
    /// # Panics
    ///
    /// If there are not as many transforms as spheres.
    #[must_use]
    #[track_caller]
    pub fn with_transforms<'a, T: Transform>(&'a self, transforms: &'a [T]) -> Transformed<'a> {
        Transformed::new(self.source(), transforms)
    }

    #[inline]
    pub(crate) fn source(&self) -> Source<'_> {
        let [x, y, z, radius] = self.0.padded();
        Source {
            round: true,
            ..Source::boxes(self.len(), [x, y, z, radius, radius, radius])
        }
    }
}

fn to_row(sphere: Sphere) -> [f32; 4] {
    sphere.center.extend(sphere.radius).to_array()
}

fn from_row([x, y, z, radius]: [f32; 4]) -> Sphere {
    Sphere::new(Vec3::new(x, y, z), radius)
}

impl Extend<Sphere> for Spheres {
    fn extend<I: IntoIterator<Item = Sphere>>(&mut self, spheres: I) {
        let spheres = spheres.into_iter();
        self.0.reserve(spheres.size_hint().0);
        spheres.for_each(|sphere| self.push(sphere));
    }
}

impl FromIterator<Sphere> for Spheres {
    fn from_iter<I: IntoIterator<Item = Sphere>>(spheres: I) -> Self {
        let mut all = Self::new();
        all.extend(spheres);
        all
    }
}

impl fmt::Debug for Spheres {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.iter()).finish()
    }
}
