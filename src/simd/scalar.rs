//! One lane, in plain Rust: the kernels as their own specification.

use super::{Masking, Shorts, Simd, Vector, Words};

#[derive(Clone, Copy)]
pub(crate) struct Scalar;

impl Simd for Scalar {
    const LANES: usize = 1;
    const SHORT_LANES: usize = 1;
    type F = f32;
    type H = i16;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat(self, value: f32) -> f32 {
        value
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> f32 {
        values[0]
    }

    #[cfg_attr(optimised, inline(always))]
    fn splat_short(self, value: i16) -> i16 {
        value
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> i16 {
        values[0]
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [f32; 4] {
        let floats = floats(0);
        [floats[0], floats[1], floats[2], floats[3]]
    }
}

impl Shorts for i16 {
    #[cfg_attr(optimised, inline(always))]
    fn mul_fraction(self, other: i16) -> i16 {
        ((i32::from(self) * i32::from(other) + (1 << 14)) >> 15) as i16
    }

    #[cfg_attr(optimised, inline(always))]
    fn wrapping_add(self, other: i16) -> i16 {
        i16::wrapping_add(self, other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn saturating_add(self, other: i16) -> i16 {
        i16::saturating_add(self, other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn saturating_sub(self, other: i16) -> i16 {
        i16::saturating_sub(self, other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, other: i16) -> i16 {
        Ord::min(self, other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sixteenth(self) -> i16 {
        self >> 4
    }

    #[cfg_attr(optimised, inline(always))]
    fn signs(self, next: i16) -> u64 {
        u64::from(self < 0) | u64::from(next < 0) << 1
    }
}

impl Vector for f32 {
    #[cfg_attr(optimised, inline(always))]
    fn mul_add(self, factor: f32, addend: f32) -> f32 {
        self * factor + addend
    }

    #[cfg_attr(optimised, inline(always))]
    fn abs(self) -> f32 {
        f32::abs(self)
    }

    #[cfg_attr(optimised, inline(always))]
    fn sqrt(self) -> f32 {
        f32::sqrt(self)
    }

    #[cfg_attr(optimised, inline(always))]
    fn min(self, other: f32) -> f32 {
        if self < other { self } else { other }
    }

    #[cfg_attr(optimised, inline(always))]
    fn max(self, other: f32) -> f32 {
        if self > other { self } else { other }
    }

    #[cfg_attr(optimised, inline(always))]
    fn and(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() & other.to_bits())
    }

    #[cfg_attr(optimised, inline(always))]
    fn or(self, other: f32) -> f32 {
        f32::from_bits(self.to_bits() | other.to_bits())
    }

    #[cfg_attr(optimised, inline(always))]
    fn sign_fill(self) -> f32 {
        f32::from_bits((self.to_bits().cast_signed() >> 31).cast_unsigned())
    }

    #[cfg_attr(optimised, inline(always))]
    fn lt(self, other: f32) -> u32 {
        u32::from(self < other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn le(self, other: f32) -> u32 {
        u32::from(self <= other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        out[0] = self;
    }
}

impl Masking for Scalar {
    type W = u32;

    #[cfg_attr(optimised, inline(always))]
    fn splat_word(self, value: u32) -> u32 {
        value
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_words(self, values: &[u32]) -> u32 {
        values[0]
    }

    #[cfg_attr(optimised, inline(always))]
    fn less(self, a: f32, b: f32) -> u32 {
        u32::from(a < b).wrapping_neg()
    }

    #[cfg_attr(optimised, inline(always))]
    fn select(self, mask: u32, set: f32, clear: f32) -> f32 {
        if mask != 0 { set } else { clear }
    }

    #[cfg_attr(optimised, inline(always))]
    fn truncate(self, values: f32) -> u32 {
        values as u32
    }
}

impl Words for u32 {
    #[cfg_attr(optimised, inline(always))]
    fn and(self, other: u32) -> u32 {
        self & other
    }

    #[cfg_attr(optimised, inline(always))]
    fn or(self, other: u32) -> u32 {
        self | other
    }

    #[cfg_attr(optimised, inline(always))]
    fn xor(self, other: u32) -> u32 {
        self ^ other
    }

    #[cfg_attr(optimised, inline(always))]
    fn and_not(self, other: u32) -> u32 {
        self & !other
    }

    #[cfg_attr(optimised, inline(always))]
    fn equals(self, other: u32) -> u32 {
        u32::from(self == other).wrapping_neg()
    }

    #[cfg_attr(optimised, inline(always))]
    fn excess_over(self, other: u32) -> u32 {
        self.saturating_sub(other)
    }

    #[cfg_attr(optimised, inline(always))]
    fn clear_low(self, counts: u32) -> u32 {
        self.unbounded_shl(counts)
    }

    #[cfg_attr(optimised, inline(always))]
    fn bits(self) -> u32 {
        self & 1
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [u32]) {
        out[0] = self;
    }
}
