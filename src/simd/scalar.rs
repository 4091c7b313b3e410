//! One lane, in plain Rust: the kernels as their own specification.

use super::{Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Simd for Scalar {
    const LANES: usize = 1;
    type F = f32;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[inline(always)]
    fn splat(self, value: f32) -> f32 {
        value
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> f32 {
        values[0]
    }

    #[inline(always)]
    fn transpose<'a>(self, matrix: impl Fn(usize) -> &'a [f32; 16]) -> [[f32; 3]; 4] {
        let m = matrix(0);
        [0, 4, 8, 12].map(|column| [m[column], m[column + 1], m[column + 2]])
    }
}

impl Vector for f32 {
    #[inline(always)]
    fn mul_add(self, factor: f32, addend: f32) -> f32 {
        self * factor + addend
    }

    #[inline(always)]
    fn abs(self) -> f32 {
        f32::abs(self)
    }

    #[inline(always)]
    fn sqrt(self) -> f32 {
        f32::sqrt(self)
    }

    #[inline(always)]
    fn min(self, other: f32) -> f32 {
        if self < other { self } else { other }
    }

    #[inline(always)]
    fn max(self, other: f32) -> f32 {
        if self > other { self } else { other }
    }

    #[inline(always)]
    fn and(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() & other.to_bits())
    }

    #[inline(always)]
    fn or(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() | other.to_bits())
    }

    #[inline(always)]
    fn sign_fill(self) -> f32 {
        f32::from_bits((self.to_bits().cast_signed() >> 31).cast_unsigned())
    }

    #[inline(always)]
    fn lt(self, other: f32) -> u32 {
        u32::from(self < other)
    }

    #[inline(always)]
    fn le(self, other: f32) -> u32 {
        u32::from(self <= other)
    }

    #[inline(always)]
    fn store(self, out: &mut [f32]) {
        out[0] = self;
    }
}
