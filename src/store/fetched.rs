//! Bounds that a function gives on demand.

use core::fmt;
use core::ops::Range;

use super::borrowed::Shape;
use crate::kernel::source::{Source, Transform};
use crate::kernel::stages::BATCH;
use crate::shape::{Aabb, Sphere};
use crate::simd::cast::Pairs;
use crate::simd::with_wide_moves;
use crate::store::layout::{Layout, Sealed};
use crate::store::storage::{Fetch, Storage, WINDOW};

/// `len` objects that `f(index)` gives on demand, from data in any form. Nothing is allocated.
///
/// It returns an [`Aabb`] or a [`Sphere`] in world space, or either in model space with a
/// [`Transform`], as `(Aabb, T)`. It may be called more than once for an index, and must then give
/// the same answer.
///
/// If most objects stand still, prefer [`Objects`](crate::Objects), which is several times as fast.
///
/// ```
/// use cullis::glam::{Mat4, Vec3, Vec4};
/// use cullis::{Aabb, Culler, Frustum, Visibility};
///
/// let mesh = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);
/// let instances = [-5.0, 5.0].map(|x| Mat4::from_translation(Vec3::X * x));
/// let bounds = cullis::from_fn(instances.len(), |i| (mesh, instances[i]));
///
/// let mut visible = Visibility::new();
/// Culler::new().cull(&Frustum::from_planes(&[Vec4::X])?, bounds, &mut visible);
/// assert!(visible.iter().eq([1]));
/// # Ok::<(), cullis::Error>(())
/// ```
pub fn from_fn<B: Bound, F: Fn(usize) -> B + Sync>(len: usize, f: F) -> FromFn<F> {
    FromFn { len, f }
}

/// What [`from_fn`] returns.
#[derive(Clone, Copy)]
pub struct FromFn<F> {
    len: usize,
    f: F,
}

impl<F> fmt::Debug for FromFn<F> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("FromFn")
            .field("len", &self.len)
            .finish_non_exhaustive()
    }
}

/// What the function of [`from_fn`] may return.
#[diagnostic::on_unimplemented(
    note = "return an `Aabb` or a `Sphere`, or either with a `cullis::Transform`, as `(Aabb, T)`"
)]
pub trait Bound {
    type Shape: Shape;
    type Transform: Copy;

    fn split(&self) -> (&Self::Shape, &Self::Transform);

    fn as_source<'a>(shapes: &'a [Self::Shape], transforms: &'a [Self::Transform]) -> Source<'a>;
}

macro_rules! in_world_space {
    ($($shape:ty),+) => {$(
        impl Bound for $shape {
            type Shape = Self;
            type Transform = ();

            #[cfg_attr(optimised, inline(always))]
            fn split(&self) -> (&Self, &()) {
                (self, &())
            }

            #[inline]
            fn as_source<'a>(shapes: &'a [Self], _: &[()]) -> Source<'a> {
                Shape::as_source(shapes)
            }
        }
    )+};
}

in_world_space!(Aabb, Sphere);

impl<S: Shape, T: Transform> Bound for (S, T) {
    type Shape = S;
    type Transform = T;

    #[cfg_attr(optimised, inline(always))]
    fn split(&self) -> (&S, &T) {
        (&self.0, &self.1)
    }

    #[inline]
    fn as_source<'a>(shapes: &'a [S], transforms: &'a [T]) -> Source<'a> {
        S::as_source(shapes).with_transforms(transforms)
    }
}

impl<B: Bound, F: Fn(usize) -> B + Sync> FromFn<F> {
    #[cfg_attr(optimised, inline(always))]
    fn lend<const MOST: usize>(
        &self,
        len: usize,
        index: impl Fn(usize) -> usize,
        work: &mut dyn FnMut(&Source),
    ) {
        let mut pairs = Pairs::<_, _, MOST>::NEW;
        let pairs = &mut pairs;
        let (shapes, transforms) = with_wide_moves(
            #[cfg_attr(optimised, inline(always))]
            || {
                { pairs }.fill(
                    len,
                    #[cfg_attr(optimised, inline(always))]
                    |i| (self.f)(index(i)),
                    B::split,
                )
            },
        );
        work(&B::as_source(shapes, transforms));
    }
}

impl<B: Bound, F: Fn(usize) -> B + Sync> Fetch for FromFn<F> {
    fn len(&self) -> usize {
        self.len
    }

    fn lend_range(&self, range: Range<usize>, work: &mut dyn FnMut(&Source)) {
        self.lend::<WINDOW>(range.len(), move |i| range.start + i, work);
    }

    fn lend_batch(&self, indices: &[u32], work: &mut dyn FnMut(&Source)) {
        self.lend::<BATCH>(indices.len(), |i| indices[i] as usize, work);
    }
}

impl<B: Bound, F: Fn(usize) -> B + Sync> Sealed for FromFn<F> {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        Layout::One(Storage::Fetched(self))
    }
}
