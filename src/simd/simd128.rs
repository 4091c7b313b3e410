//! WebAssembly SIMD: four lanes. A module cannot detect it, so the build's flags decide.

use core::arch::wasm32::*;

use super::{Masking, Shorts, Simd, Vector, Words};

#[derive(Clone, Copy)]
pub(crate) struct Simd128;

#[derive(Clone, Copy)]
pub(crate) struct F32x4(v128);

#[derive(Clone, Copy)]
pub(crate) struct I16x8(v128);

#[derive(Clone, Copy)]
pub(crate) struct U32x4(v128);

impl Simd for Simd128 {
    const LANES: usize = 4;
    type F = F32x4;
    type H = I16x8;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x4 = F32x4(f32x4_splat(value));
        fn splat_short(self, value: i16) -> I16x8 = I16x8(i16x8_splat(value));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> I16x8 {
        // SAFETY: the slice has 8 values, and `self` proves the feature.
        I16x8(unsafe { v128_load(values[..8].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> F32x4 {
        // SAFETY: the slice has 4 floats, and the load needs no alignment.
        F32x4(unsafe { v128_load(values[..4].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [F32x4; 4] {
        let (low, high) = (i32x4_shuffle::<0, 4, 1, 5>, i32x4_shuffle::<2, 6, 3, 7>);
        let (a, b) = (self.load(floats(0)).0, self.load(floats(1)).0);
        let c = self.load(floats(2)).0;
        let d = self.load(floats(3)).0;
        let xy = [low(a, c), low(b, d)];
        let zw = [high(a, c), high(b, d)];
        [
            low(xy[0], xy[1]),
            high(xy[0], xy[1]),
            low(zw[0], zw[1]),
            high(zw[0], zw[1]),
        ]
        .map(F32x4)
    }
}

intrinsics!(F32x4: Add::add = f32x4_add, Sub::sub = f32x4_sub);
intrinsics!(F32x4: Mul::mul = f32x4_mul, Div::div = f32x4_div);

impl Vector for F32x4 {
    intrinsics! {
        fn mul_add(self, factor: Self, addend: Self) -> Self = self * factor + addend;
        fn abs(self) -> Self = Self(f32x4_abs(self.0));
        fn sqrt(self) -> Self = Self(f32x4_sqrt(self.0));
        fn min(self, other: Self) -> Self = Self(f32x4_pmin(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(f32x4_pmax(self.0, other.0));
        fn and(self, other: Self) -> Self = Self(v128_and(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(v128_or(self.0, other.0));
        fn sign_fill(self) -> Self = Self(i32x4_shr(self.0, 31));
        fn lt(self, other: Self) -> u32 = i32x4_bitmask(f32x4_lt(self.0, other.0)).into();
        fn le(self, other: Self) -> u32 = i32x4_bitmask(f32x4_le(self.0, other.0)).into();
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 4 floats, and the store needs no alignment.
        unsafe { v128_store(out[..4].as_mut_ptr().cast(), self.0) }
    }
}

impl Shorts for I16x8 {
    intrinsics! {
        fn mul_fraction(self, other: Self) -> Self = Self(i16x8_q15mulr_sat(self.0, other.0));
        fn wrapping_add(self, other: Self) -> Self = Self(i16x8_add(self.0, other.0));
        fn saturating_add(self, other: Self) -> Self = Self(i16x8_add_sat(self.0, other.0));
        fn saturating_sub(self, other: Self) -> Self = Self(i16x8_sub_sat(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(i16x8_min(self.0, other.0));
        fn sixteenth(self) -> Self = Self(i16x8_shr(self.0, 4));
        fn signs(self, next: Self) -> u64 = i8x16_bitmask(i8x16_narrow_i16x8(self.0, next.0)).into();
    }
}

impl Masking for Simd128 {
    type W = U32x4;

    intrinsics! {
        fn splat_word(self, value: u32) -> U32x4 = U32x4(u32x4_splat(value));
        fn less(self, a: F32x4, b: F32x4) -> U32x4 = U32x4(f32x4_lt(a.0, b.0));
        fn select(self, mask: U32x4, set: F32x4, clear: F32x4) -> F32x4 =
            F32x4(v128_bitselect(set.0, clear.0, mask.0));
        fn truncate(self, values: F32x4) -> U32x4 = U32x4(i32x4_trunc_sat_f32x4(values.0));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_words(self, values: &[u32]) -> U32x4 {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        U32x4(unsafe { v128_load(values[..4].as_ptr().cast()) })
    }
}

impl Words for U32x4 {
    intrinsics! {
        fn and(self, other: Self) -> Self = Self(v128_and(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(v128_or(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(v128_xor(self.0, other.0));
        fn and_not(self, other: Self) -> Self = Self(v128_andnot(self.0, other.0));
        fn equals(self, other: Self) -> Self = Self(i32x4_eq(self.0, other.0));
        fn excess_over(self, other: Self) -> Self = Self(u16x8_sub_sat(self.0, other.0));
        fn clear_low(self, counts: Self) -> Self = {
            // There is no shift by lane. The float -2ⁿ, made a whole number, is the ones from bit n.
            let ones = i32x4_trunc_sat_f32x4(i32x4_add(i32x4_shl(counts.0, 23), f32x4_splat(-1.0)));
            Self(v128_andnot(ones, i32x4_gt(counts.0, i32x4_splat(31)))).and(self)
        };
        fn bits(self) -> u32 = i32x4_bitmask(self.0).into();
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        unsafe { v128_store(out[..4].as_mut_ptr().cast(), self.0) }
    }
}
