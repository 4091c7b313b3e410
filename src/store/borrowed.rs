//! Bounds that borrow the caller's memory.

use crate::kernel::source::{Shapes, Source, Transform};
use crate::shape::{Aabb, Sphere};
use crate::simd::cast::{Floats, Strided};
use crate::store::layout::{Layout, Sealed};

/// Boxes in six columns that the caller owns. The slices need no alignment or padding.
#[derive(Clone, Copy, Debug)]
pub struct AabbColumns<'a>(pub(crate) Source<'a>);

impl<'a> AabbColumns<'a> {
    /// Borrows the x, y and z columns of the boxes' `min` and `max` corners.
    ///
    /// # Panics
    ///
    /// If the columns differ in length.
    #[must_use]
    #[track_caller]
    pub fn new(min: [&'a [f32]; 3], max: [&'a [f32]; 3]) -> Self {
        let columns = [min[0], min[1], min[2], max[0], max[1], max[2]];
        let len = columns[0].len();
        for (column, name) in columns[1..]
            .iter()
            .zip(["min y", "min z", "max x", "max y", "max z"])
        {
            let other = column.len();
            assert!(
                other == len,
                "column {name} has {other} values but column min x has {len}"
            );
        }
        Self(Source::new(len, Shapes::BoxColumns(columns)))
    }

    /// These boxes in model space, each placed by the transform at its index. Nothing is copied.
    ///
    /// # Panics
    ///
    /// If there are not as many transforms as boxes.
    #[must_use]
    #[track_caller]
    pub fn with_transforms<T: Transform>(self, transforms: &'a [T]) -> Transformed<'a> {
        Transformed(self.0.with_transforms(transforms))
    }
}

/// Model-space bounds with a transform each, as `with_transforms` returns them.
#[derive(Clone, Copy, Debug)]
pub struct Transformed<'a>(pub(crate) Source<'a>);

/// An [`Aabb`] or a [`Sphere`].
pub trait Shape: Copy + Sync {
    fn as_source(shapes: &[Self]) -> Source<'_>;
}

impl Shape for Aabb {
    #[inline]
    fn as_source(boxes: &[Self]) -> Source<'_> {
        Source::new(
            boxes.len(),
            Shapes::Boxes(Strided::new(Self::as_floats(boxes), 0)),
        )
    }
}

impl Shape for Sphere {
    #[inline]
    fn as_source(spheres: &[Self]) -> Source<'_> {
        Source::new(
            spheres.len(),
            Shapes::Spheres(Strided::new(Self::as_floats(spheres), 0)),
        )
    }
}

macro_rules! in_place {
    ($([$($generics:tt)*] $type:ty: $this:ident => $source:expr),+ $(,)?) => {$(
        impl<$($generics)*> Sealed for $type {
            #[inline]
            fn layout(&$this) -> Layout<'_> {
                Layout::flat($source)
            }
        }
    )+};
}

in_place! {
    [] AabbColumns<'_>: self => self.0,
    [] Transformed<'_>: self => self.0,
    [S: Shape] [S]: self => S::as_source(self),
    [S: Shape] Vec<S>: self => S::as_source(self),
    [S: Shape, const N: usize] [S; N]: self => S::as_source(self),
}
