//! AVX2 with FMA: eight lanes.

use core::arch::x86_64::*;

use super::{Masking, Shorts, Simd, Vector, Words};

#[derive(Clone, Copy)]
pub(crate) struct Avx2(());

#[derive(Clone, Copy)]
pub(crate) struct F32x8(__m256);

#[derive(Clone, Copy)]
pub(crate) struct I16x16(__m256i);

#[derive(Clone, Copy)]
pub(crate) struct U32x8(__m256i);

impl Avx2 {
    #[inline]
    pub(crate) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx2")
            && is_x86_feature_detected!("fma")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Self(()))
    }
}

impl Simd for Avx2 {
    const LANES: usize = 8;
    type F = F32x8;
    type H = I16x16;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(enable = "avx2,fma,bmi1,bmi2,lzcnt,popcnt")]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x8 = F32x8(_mm256_set1_ps(value));
        fn splat_short(self, value: i16) -> I16x16 = I16x16(_mm256_set1_epi16(value));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> I16x16 {
        // SAFETY: the slice has 16 values, and `self` proves the feature.
        I16x16(unsafe { _mm256_loadu_si256(values[..16].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> F32x8 {
        // SAFETY: the slice has 8 floats, and `self` proves the feature.
        F32x8(unsafe { _mm256_loadu_ps(values[..8].as_ptr()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [F32x8; 4] {
        // SAFETY: each load reads four floats that its slice has, and `self` proves the feature.
        unsafe {
            // The loads cross the 128-bit halves, which spares the shuffle port.
            let mut m = [_mm256_setzero_ps(); 4];
            for (i, pair) in m.iter_mut().enumerate() {
                *pair = _mm256_loadu2_m128(floats(i + 4)[..4].as_ptr(), floats(i)[..4].as_ptr());
            }
            let xy = [
                _mm256_unpacklo_ps(m[0], m[1]),
                _mm256_unpacklo_ps(m[2], m[3]),
            ];
            let zw = [
                _mm256_unpackhi_ps(m[0], m[1]),
                _mm256_unpackhi_ps(m[2], m[3]),
            ];
            [
                F32x8(_mm256_shuffle_ps::<0x44>(xy[0], xy[1])),
                F32x8(_mm256_shuffle_ps::<0xee>(xy[0], xy[1])),
                F32x8(_mm256_shuffle_ps::<0x44>(zw[0], zw[1])),
                F32x8(_mm256_shuffle_ps::<0xee>(zw[0], zw[1])),
            ]
        }
    }
}

intrinsics!(F32x8: Add::add = _mm256_add_ps, Sub::sub = _mm256_sub_ps);
intrinsics!(F32x8: Mul::mul = _mm256_mul_ps, Div::div = _mm256_div_ps);

impl Vector for F32x8 {
    intrinsics! {
        fn mul_add(self, factor: Self, addend: Self) -> Self =
            Self(_mm256_fmadd_ps(self.0, factor.0, addend.0));
        fn abs(self) -> Self = Self(_mm256_andnot_ps(_mm256_set1_ps(-0.0), self.0));
        fn sqrt(self) -> Self = Self(_mm256_sqrt_ps(self.0));
        fn min(self, other: Self) -> Self = Self(_mm256_min_ps(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(_mm256_max_ps(self.0, other.0));
        fn and(self, other: Self) -> Self = Self(_mm256_and_ps(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm256_or_ps(self.0, other.0));
        fn sign_fill(self) -> Self =
            Self(_mm256_castsi256_ps(_mm256_srai_epi32::<31>(_mm256_castps_si256(self.0))));
        fn lt(self, other: Self) -> u32 =
            _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LT_OQ>(self.0, other.0)) as u32;
        fn le(self, other: Self) -> u32 =
            _mm256_movemask_ps(_mm256_cmp_ps::<_CMP_LE_OQ>(self.0, other.0)) as u32;
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 8 floats, and `self` proves the feature.
        unsafe { _mm256_storeu_ps(out[..8].as_mut_ptr(), self.0) }
    }
}

impl Shorts for I16x16 {
    intrinsics! {
        fn mul_fraction(self, other: Self) -> Self = Self(_mm256_mulhrs_epi16(self.0, other.0));
        fn wrapping_add(self, other: Self) -> Self = Self(_mm256_add_epi16(self.0, other.0));
        fn saturating_add(self, other: Self) -> Self = Self(_mm256_adds_epi16(self.0, other.0));
        fn saturating_sub(self, other: Self) -> Self = Self(_mm256_subs_epi16(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm256_min_epi16(self.0, other.0));
        fn sixteenth(self) -> Self = Self(_mm256_srai_epi16::<4>(self.0));
        fn signs(self, next: Self) -> u64 = {
            let bytes = _mm256_permute4x64_epi64::<0xd8>(_mm256_packs_epi16(self.0, next.0));
            u64::from(_mm256_movemask_epi8(bytes) as u32)
        };
    }
}

impl Masking for Avx2 {
    type W = U32x8;

    intrinsics! {
        fn splat_word(self, value: u32) -> U32x8 = U32x8(_mm256_set1_epi32(value.cast_signed()));
        fn less(self, a: F32x8, b: F32x8) -> U32x8 =
            U32x8(_mm256_castps_si256(_mm256_cmp_ps::<_CMP_LT_OQ>(a.0, b.0)));
        fn select(self, mask: U32x8, set: F32x8, clear: F32x8) -> F32x8 =
            F32x8(_mm256_blendv_ps(clear.0, set.0, _mm256_castsi256_ps(mask.0)));
        fn truncate(self, values: F32x8) -> U32x8 = U32x8(_mm256_cvttps_epi32(values.0));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_words(self, values: &[u32]) -> U32x8 {
        // SAFETY: the slice has 8 values, and `self` proves the feature.
        U32x8(unsafe { _mm256_loadu_si256(values[..8].as_ptr().cast()) })
    }
}

impl Words for U32x8 {
    intrinsics! {
        fn and(self, other: Self) -> Self = Self(_mm256_and_si256(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm256_or_si256(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(_mm256_xor_si256(self.0, other.0));
        fn and_not(self, other: Self) -> Self = Self(_mm256_andnot_si256(other.0, self.0));
        fn equals(self, other: Self) -> Self = Self(_mm256_cmpeq_epi32(self.0, other.0));
        fn excess_over(self, other: Self) -> Self = Self(_mm256_subs_epu16(self.0, other.0));
        fn clear_low(self, counts: Self) -> Self = Self(_mm256_sllv_epi32(self.0, counts.0));
        fn bits(self) -> u32 = _mm256_movemask_ps(_mm256_castsi256_ps(self.0)) as u32;
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the slice has 8 values, and `self` proves the feature.
        unsafe { _mm256_storeu_si256(out[..8].as_mut_ptr().cast(), self.0) }
    }
}
