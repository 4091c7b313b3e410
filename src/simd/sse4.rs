//! SSE4.2: four lanes, no fused multiply-add.

use core::arch::x86_64::*;

use super::{Masking, Shorts, Simd, Vector, Words};

#[derive(Clone, Copy)]
pub(crate) struct Sse4(());

#[derive(Clone, Copy)]
pub(crate) struct F32x4(__m128);

#[derive(Clone, Copy)]
pub(crate) struct I16x8(__m128i);

#[derive(Clone, Copy)]
pub(crate) struct U32x4(__m128i);

impl Sse4 {
    pub(crate) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("sse4.2") && is_x86_feature_detected!("popcnt"))
            .then_some(Self(()))
    }
}

impl Simd for Sse4 {
    const LANES: usize = 4;
    type F = F32x4;
    type H = I16x8;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "sse4.2,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x4 = F32x4(_mm_set1_ps(value));
        fn splat_short(self, value: i16) -> I16x8 = I16x8(_mm_set1_epi16(value));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> I16x8 {
        // SAFETY: the slice has 8 values, and `self` proves the feature.
        I16x8(unsafe { _mm_loadu_si128(values[..8].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> F32x4 {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        F32x4(unsafe { _mm_loadu_ps(values[..4].as_ptr()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [F32x4; 4] {
        // SAFETY: each load reads four floats that its slice has, and `self` proves the feature.
        unsafe {
            let mut m = [_mm_setzero_ps(); 4];
            for (i, quad) in m.iter_mut().enumerate() {
                *quad = _mm_loadu_ps(floats(i)[..4].as_ptr());
            }
            let xy = [_mm_unpacklo_ps(m[0], m[1]), _mm_unpacklo_ps(m[2], m[3])];
            let zw = [_mm_unpackhi_ps(m[0], m[1]), _mm_unpackhi_ps(m[2], m[3])];
            [
                F32x4(_mm_shuffle_ps::<0x44>(xy[0], xy[1])),
                F32x4(_mm_shuffle_ps::<0xee>(xy[0], xy[1])),
                F32x4(_mm_shuffle_ps::<0x44>(zw[0], zw[1])),
                F32x4(_mm_shuffle_ps::<0xee>(zw[0], zw[1])),
            ]
        }
    }
}

intrinsics!(F32x4: Add::add = _mm_add_ps, Sub::sub = _mm_sub_ps);
intrinsics!(F32x4: Mul::mul = _mm_mul_ps, Div::div = _mm_div_ps);

impl Vector for F32x4 {
    intrinsics! {
        fn mul_add(self, factor: Self, addend: Self) -> Self =
            Self(_mm_add_ps(_mm_mul_ps(self.0, factor.0), addend.0));
        fn abs(self) -> Self = Self(_mm_andnot_ps(_mm_set1_ps(-0.0), self.0));
        fn sqrt(self) -> Self = Self(_mm_sqrt_ps(self.0));
        fn min(self, other: Self) -> Self = Self(_mm_min_ps(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(_mm_max_ps(self.0, other.0));
        fn and(self, other: Self) -> Self = Self(_mm_and_ps(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm_or_ps(self.0, other.0));
        fn sign_fill(self) -> Self =
            Self(_mm_castsi128_ps(_mm_srai_epi32::<31>(_mm_castps_si128(self.0))));
        fn lt(self, other: Self) -> u32 =
            _mm_movemask_ps(_mm_cmplt_ps(self.0, other.0)) as u32;
        fn le(self, other: Self) -> u32 =
            _mm_movemask_ps(_mm_cmple_ps(self.0, other.0)) as u32;
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        unsafe { _mm_storeu_ps(out[..4].as_mut_ptr(), self.0) }
    }
}

impl Shorts for I16x8 {
    intrinsics! {
        fn mul_fraction(self, other: Self) -> Self = Self(_mm_mulhrs_epi16(self.0, other.0));
        fn wrapping_add(self, other: Self) -> Self = Self(_mm_add_epi16(self.0, other.0));
        fn saturating_add(self, other: Self) -> Self = Self(_mm_adds_epi16(self.0, other.0));
        fn saturating_sub(self, other: Self) -> Self = Self(_mm_subs_epi16(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm_min_epi16(self.0, other.0));
        fn sixteenth(self) -> Self = Self(_mm_srai_epi16::<4>(self.0));
        fn signs(self, next: Self) -> u64 =
            u64::from(_mm_movemask_epi8(_mm_packs_epi16(self.0, next.0)) as u32);
    }
}

impl Masking for Sse4 {
    type W = U32x4;

    intrinsics! {
        fn splat_word(self, value: u32) -> U32x4 = U32x4(_mm_set1_epi32(value.cast_signed()));
        fn less(self, a: F32x4, b: F32x4) -> U32x4 =
            U32x4(_mm_castps_si128(_mm_cmplt_ps(a.0, b.0)));
        fn select(self, mask: U32x4, set: F32x4, clear: F32x4) -> F32x4 =
            F32x4(_mm_blendv_ps(clear.0, set.0, _mm_castsi128_ps(mask.0)));
        fn truncate(self, values: F32x4) -> U32x4 = U32x4(_mm_cvttps_epi32(values.0));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_words(self, values: &[u32]) -> U32x4 {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        U32x4(unsafe { _mm_loadu_si128(values[..4].as_ptr().cast()) })
    }
}

impl Words for U32x4 {
    intrinsics! {
        fn and(self, other: Self) -> Self = Self(_mm_and_si128(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm_or_si128(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(_mm_xor_si128(self.0, other.0));
        fn and_not(self, other: Self) -> Self = Self(_mm_andnot_si128(other.0, self.0));
        fn equals(self, other: Self) -> Self = Self(_mm_cmpeq_epi32(self.0, other.0));
        fn excess_over(self, other: Self) -> Self = Self(_mm_subs_epu16(self.0, other.0));
        fn clear_low(self, counts: Self) -> Self = {
            // There is no shift by lane. The float -2ⁿ, made a whole number, is the ones from bit n.
            let power = _mm_add_epi32(_mm_slli_epi32::<23>(counts.0), _mm_castps_si128(_mm_set1_ps(-1.0)));
            let ones = _mm_cvttps_epi32(_mm_castsi128_ps(power));
            Self(_mm_andnot_si128(_mm_cmpgt_epi32(counts.0, _mm_set1_epi32(31)), ones)).and(self)
        };
        fn bits(self) -> u32 = _mm_movemask_ps(_mm_castsi128_ps(self.0)) as u32;
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        unsafe { _mm_storeu_si128(out[..4].as_mut_ptr().cast(), self.0) }
    }
}
