//! The store of boxes with their transforms.

use glam::{Affine3, Mat4};

use crate::check::{check_count, check_index};
use crate::kernel::proxies::BLOCK;
use crate::kernel::source::{AsTransforms, Shapes, Source, Transform, Transforms};
use crate::shape::Aabb;
use crate::simd::cast::Strided;
use crate::simd::{prefetch, with_wide_moves};
use crate::store::hierarchy::Hierarchy;
use crate::store::reserve_tightly;

/// Model-space boxes with a transform each, stored so that what stands still costs a view little.
///
/// Storing an object works out a sphere of 8 bytes around it, and keeps that in a hierarchy, whatever the order of
/// the indices. A view skips 64 or 2,048 neighbours at a time, and only the few objects at the volume's border touch
/// their box and transform. The frustum's answers are those of [`with_transforms`](crate::Aabbs::with_transforms),
/// and indices work as in a `Vec`. `collect` and `extend` give a tighter hierarchy than pushes do.
///
/// If most objects move between views, prefer `with_transforms` or [`from_fn`](crate::from_fn).
///
/// ```
/// use cullis::glam::{Mat4, Vec3};
/// use cullis::{Aabb, Objects};
///
/// let mut objects = Objects::new();
/// objects.push(Aabb::new(Vec3::NEG_ONE, Vec3::ONE), Mat4::IDENTITY);
/// objects.set_transform(0, Mat4::from_translation(Vec3::X));
/// assert_eq!(objects.get(0).unwrap().1.w_axis.x, 1.0);
/// ```
#[derive(Clone, Default)]
pub struct Objects {
    rows: Records,
    hierarchy: Hierarchy,
}

store!(Objects of (Aabb, Mat4), "objects");

impl Objects {
    /// Adds an object at the end.
    #[inline]
    pub fn push(&mut self, aabb: Aabb, transform: impl Transform) {
        self.append((aabb, transform.matrix()));
    }

    /// Replaces the object at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[inline]
    #[track_caller]
    pub fn set(&mut self, index: usize, aabb: Aabb, transform: impl Transform) {
        self.replace(index, (aabb, transform.matrix()));
    }

    /// Moves the object at `index`.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[cfg_attr(optimised, inline(always))]
    #[track_caller]
    pub fn set_transform(&mut self, index: usize, transform: impl Transform) {
        check_index(index, self.len());
        let record = &mut self.rows.0[index];
        // Stores would fetch the record's two lines one by one.
        prefetch(record, 0);
        prefetch(record, RECORD - 1);
        place(record, AsTransforms::as_transforms(&[transform]).get(0));
        self.changed(index);
    }

    /// Moves every object, several times as fast as moving them one by one. It leaves the hierarchy
    /// in the order of the indices, since no other would last.
    ///
    /// # Panics
    ///
    /// If there are not as many transforms as objects.
    #[track_caller]
    pub fn set_transforms<T: Transform>(&mut self, transforms: &[T]) {
        check_count(self.len(), transforms.len(), "transforms");
        self.hierarchy.clear_for_moving();
        for (block, transforms) in transforms.chunks(BLOCK).enumerate() {
            let records = &mut self.rows.0[block * BLOCK..];
            with_wide_moves(
                #[cfg_attr(optimised, inline(always))]
                || {
                    let all = T::as_transforms(transforms);
                    for (i, record) in records[..transforms.len()].iter_mut().enumerate() {
                        prefetch(transforms, BLOCK + i);
                        place(record, all.get(i));
                    }
                },
            );
            if transforms.len() == BLOCK {
                self.hierarchy.push(&self.rows.source());
            }
        }
    }
}

impl<T: Transform> Extend<(Aabb, T)> for Objects {
    fn extend<I: IntoIterator<Item = (Aabb, T)>>(&mut self, objects: I) {
        self.append_all(objects.into_iter().map(|(aabb, to)| (aabb, to.matrix())));
    }
}

impl<T: Transform> FromIterator<(Aabb, T)> for Objects {
    fn from_iter<I: IntoIterator<Item = (Aabb, T)>>(objects: I) -> Self {
        let mut all = Self::new();
        all.extend(objects);
        all
    }
}

/// The floats of a transform's four columns of three, and then those of the box.
const RECORD: usize = 18;

/// All of an object in two cache lines.
#[derive(Clone, Default)]
struct Records(Vec<[f32; RECORD]>);

#[cfg_attr(optimised, inline(always))]
fn place(record: &mut [f32; RECORD], columns: [f32; 12]) {
    let [transform @ .., _, _, _, _, _, _] = record;
    *transform = columns;
}

impl Records {
    #[inline]
    fn len(&self) -> usize {
        self.0.len()
    }

    #[inline]
    fn get(&self, index: usize) -> (Aabb, Mat4) {
        let [transform @ .., a, b, c, d, e, f] = self.0[index];
        (
            Aabb::from_row([a, b, c, d, e, f]),
            Affine3::from_cols_array(&transform).into(),
        )
    }

    #[inline]
    fn set(&mut self, index: usize, (aabb, transform): (Aabb, Mat4)) {
        place(&mut self.0[index], Mat4::as_transforms(&[transform]).get(0));
        self.0[index][12..].copy_from_slice(&aabb.to_row());
    }

    #[inline]
    fn push(&mut self, object: (Aabb, Mat4)) {
        self.reserve(1);
        self.0.push([0.0; RECORD]);
        self.set(self.len() - 1, object);
    }

    fn truncate(&mut self, len: usize) {
        self.0.truncate(len);
    }

    #[inline]
    fn reserve(&mut self, additional: usize) {
        reserve_tightly(&mut self.0, additional);
    }

    #[inline]
    fn source(&self) -> Source<'_> {
        Source {
            transforms: Transforms::Columns(Strided::new(&self.0, 0)),
            ..Source::new(self.len(), Shapes::Boxes(Strided::new(&self.0, 12)))
        }
    }
}
