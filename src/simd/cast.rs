//! Transforms read in place as sixteen column-major floats.

use glam::{Affine3A, Mat4};

/// # Safety
///
/// Every byte of a `T` must belong to an `f32`.
unsafe fn as_floats<T>(values: &[T]) -> &[[f32; 16]] {
    const { assert!(size_of::<T>() == 64 && align_of::<T>() >= align_of::<f32>()) };
    // SAFETY: size and alignment are checked above, and the caller vouches for the bytes.
    unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), values.len()) }
}

pub(crate) fn matrices_as_floats(matrices: &[Mat4]) -> &[[f32; 16]] {
    // SAFETY: `Mat4` is `repr(C)`: four columns of four floats.
    unsafe { as_floats(matrices) }
}

pub(crate) fn affines_as_floats(affines: &[Affine3A]) -> &[[f32; 16]] {
    // SAFETY: `Affine3A` is `repr(C)`: four `Vec3A`s, whose fourth float is a real field and not
    // padding (glam declares the type `Pod`). It lands in the bottom row, which is ignored.
    unsafe { as_floats(affines) }
}

pub(crate) fn nested_as_floats(matrices: &[[[f32; 4]; 4]]) -> &[[f32; 16]] {
    // SAFETY: arrays have no padding.
    unsafe { as_floats(matrices) }
}
