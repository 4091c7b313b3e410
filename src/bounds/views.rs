//! Bounds that borrow the caller's memory.

use glam::{Affine3A, Mat4};

use super::Source;
use crate::simd;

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
        Self(Source::boxes(len, columns))
    }

    /// These boxes in model space, each placed by the transform at its index. Nothing is copied.
    ///
    /// # Panics
    ///
    /// If there are not as many transforms as boxes.
    #[must_use]
    #[track_caller]
    pub fn with_transforms<T: Transform>(self, transforms: &'a [T]) -> Transformed<'a> {
        Transformed::new(self.0, transforms)
    }
}

/// Model-space bounds with a transform each, as `with_transforms` returns them.
#[derive(Clone, Copy, Debug)]
pub struct Transformed<'a>(pub(crate) Source<'a>);

impl<'a> Transformed<'a> {
    #[inline]
    #[track_caller]
    pub(super) fn new<T: Transform>(source: Source<'a>, transforms: &'a [T]) -> Self {
        let (len, count) = (source.len, transforms.len());
        assert!(
            count == len,
            "{len} objects but {count} transforms: each object needs one"
        );
        Self(Source {
            columns: source.columns.map(|column| &column[..len]),
            transforms: Some(T::as_floats(transforms)),
            reach: &[],
            ..source
        })
    }
}

/// A model-to-world transform that is read in place: [`Mat4`], [`Affine3A`], or column-major
/// `[f32; 16]` or `[[f32; 4]; 4]`.
///
/// The bottom row is ignored. Cast a slice of another library's matrices to one of the arrays.
pub trait Transform: Sealed {}

pub trait Sealed: Sized {
    fn as_floats(transforms: &[Self]) -> &[[f32; 16]];
}

macro_rules! transforms {
    ($($type:ty => $cast:path),+ $(,)?) => {$(
        impl Transform for $type {}
        impl Sealed for $type {
            #[inline]
            fn as_floats(transforms: &[Self]) -> &[[f32; 16]] {
                $cast(transforms)
            }
        }
    )+};
}

transforms! {
    Mat4 => simd::matrices_as_floats,
    Affine3A => simd::affines_as_floats,
    [[f32; 4]; 4] => simd::nested_as_floats,
    [f32; 16] => core::convert::identity,
}
