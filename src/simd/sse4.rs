//! SSE4.2: four lanes, no fused multiply-add.

use core::arch::x86_64::*;

use super::{Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Sse4(());

#[derive(Clone, Copy)]
pub(crate) struct F32x4(__m128);

impl Sse4 {
    pub(crate) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("sse4.2") && is_x86_feature_detected!("popcnt"))
            .then_some(Self(()))
    }
}

impl Simd for Sse4 {
    const LANES: usize = 4;
    type F = F32x4;

    #[inline(always)]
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
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> F32x4 {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        F32x4(unsafe { _mm_loadu_ps(values[..4].as_ptr()) })
    }

    #[inline(always)]
    fn transpose<'a>(self, matrix: impl Fn(usize) -> &'a [f32; 16]) -> [[F32x4; 3]; 4] {
        let mut out = [[self.splat(0.0); 3]; 4];
        for (k, column) in out.iter_mut().enumerate() {
            let (a, b) = (
                self.load(&matrix(0)[4 * k..]).0,
                self.load(&matrix(1)[4 * k..]).0,
            );
            let (c, d) = (
                self.load(&matrix(2)[4 * k..]).0,
                self.load(&matrix(3)[4 * k..]).0,
            );
            // SAFETY: `self` proves the feature.
            *column = unsafe {
                let (xy_ab, xy_cd) = (_mm_unpacklo_ps(a, b), _mm_unpacklo_ps(c, d));
                [
                    F32x4(_mm_movelh_ps(xy_ab, xy_cd)),
                    F32x4(_mm_movehl_ps(xy_cd, xy_ab)),
                    F32x4(_mm_movelh_ps(_mm_unpackhi_ps(a, b), _mm_unpackhi_ps(c, d))),
                ]
            };
        }
        out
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

    #[inline(always)]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        unsafe { _mm_storeu_ps(out[..4].as_mut_ptr(), self.0) }
    }
}
