//! AVX-512 as Skylake-X has it: sixteen lanes.

use core::arch::x86_64::*;

use super::{Shorts, Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Avx512(());

#[derive(Clone, Copy)]
pub(crate) struct F32x16(__m512);

#[derive(Clone, Copy)]
pub(crate) struct I16x32(__m512i);

impl Avx512 {
    pub(crate) fn detect() -> Option<Self> {
        (is_x86_feature_detected!("avx512f")
            && is_x86_feature_detected!("avx512dq")
            && is_x86_feature_detected!("avx512bw")
            && is_x86_feature_detected!("avx512vl")
            && is_x86_feature_detected!("avx512cd")
            && is_x86_feature_detected!("bmi1")
            && is_x86_feature_detected!("bmi2")
            && is_x86_feature_detected!("lzcnt")
            && is_x86_feature_detected!("popcnt"))
        .then_some(Self(()))
    }
}

impl Simd for Avx512 {
    const LANES: usize = 16;
    type F = F32x16;
    type H = I16x32;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        #[target_feature(
            enable = "avx512f,avx512dq,avx512bw,avx512vl,avx512cd,bmi1,bmi2,lzcnt,popcnt"
        )]
        fn enabled<R>(work: impl FnOnce() -> R) -> R {
            work()
        }
        // SAFETY: `detect` found these features.
        unsafe { enabled(work) }
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x16 = F32x16(_mm512_set1_ps(value));
        fn splat_short(self, value: i16) -> I16x32 = I16x32(_mm512_set1_epi16(value));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> I16x32 {
        // SAFETY: the slice has 32 values, and `self` proves the feature.
        I16x32(unsafe { _mm512_loadu_si512(values[..32].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> F32x16 {
        // SAFETY: the slice has 16 floats, and `self` proves the feature.
        F32x16(unsafe { _mm512_loadu_ps(values[..16].as_ptr()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [F32x16; 4] {
        // SAFETY: each load reads four floats that its slice has, and `self` proves the feature.
        unsafe {
            let mut m = [_mm512_setzero_ps(); 4];
            for (i, all) in m.iter_mut().enumerate() {
                *all = _mm512_castps128_ps512(_mm_loadu_ps(floats(i)[..4].as_ptr()));
                *all = _mm512_insertf32x4::<1>(*all, _mm_loadu_ps(floats(i + 4)[..4].as_ptr()));
                *all = _mm512_insertf32x4::<2>(*all, _mm_loadu_ps(floats(i + 8)[..4].as_ptr()));
                *all = _mm512_insertf32x4::<3>(*all, _mm_loadu_ps(floats(i + 12)[..4].as_ptr()));
            }
            let xy = [
                _mm512_unpacklo_ps(m[0], m[1]),
                _mm512_unpacklo_ps(m[2], m[3]),
            ];
            let zw = [
                _mm512_unpackhi_ps(m[0], m[1]),
                _mm512_unpackhi_ps(m[2], m[3]),
            ];
            [
                F32x16(_mm512_shuffle_ps::<0x44>(xy[0], xy[1])),
                F32x16(_mm512_shuffle_ps::<0xee>(xy[0], xy[1])),
                F32x16(_mm512_shuffle_ps::<0x44>(zw[0], zw[1])),
                F32x16(_mm512_shuffle_ps::<0xee>(zw[0], zw[1])),
            ]
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn transpose<'a>(self, matrix: impl Fn(usize) -> &'a [f32; 16]) -> [[F32x16; 3]; 4] {
        // SAFETY: `self` proves the feature.
        unsafe {
            // Within each 128-bit quarter, so a quarter holds one column's row of four matrices.
            // The bottom row drops out here, which leaves 52 shuffles instead of 64.
            let mut fours = [[_mm512_setzero_ps(); 3]; 4];
            for (i, rows) in fours.iter_mut().enumerate() {
                let (a, b) = (self.load(matrix(4 * i)).0, self.load(matrix(4 * i + 1)).0);
                let c = self.load(matrix(4 * i + 2)).0;
                let d = self.load(matrix(4 * i + 3)).0;
                let xy = [_mm512_unpacklo_ps(a, b), _mm512_unpacklo_ps(c, d)];
                let zw = [_mm512_unpackhi_ps(a, b), _mm512_unpackhi_ps(c, d)];
                rows[0] = _mm512_shuffle_ps::<0x44>(xy[0], xy[1]);
                rows[1] = _mm512_shuffle_ps::<0xee>(xy[0], xy[1]);
                rows[2] = _mm512_shuffle_ps::<0x44>(zw[0], zw[1]);
            }
            // Then the quarters themselves.
            let mut out = [[self.splat(0.0); 3]; 4];
            for row in 0..3 {
                let [a, b, c, d] = [fours[0][row], fours[1][row], fours[2][row], fours[3][row]];
                let low = [
                    _mm512_shuffle_f32x4::<0x44>(a, b),
                    _mm512_shuffle_f32x4::<0x44>(c, d),
                ];
                let high = [
                    _mm512_shuffle_f32x4::<0xee>(a, b),
                    _mm512_shuffle_f32x4::<0xee>(c, d),
                ];
                out[0][row] = F32x16(_mm512_shuffle_f32x4::<0x88>(low[0], low[1]));
                out[1][row] = F32x16(_mm512_shuffle_f32x4::<0xdd>(low[0], low[1]));
                out[2][row] = F32x16(_mm512_shuffle_f32x4::<0x88>(high[0], high[1]));
                out[3][row] = F32x16(_mm512_shuffle_f32x4::<0xdd>(high[0], high[1]));
            }
            out
        }
    }

    #[cfg_attr(optimised, inline(always))]
    fn compress(self, start: u32, bits: u16, out: &mut [u32; 16]) -> usize {
        // SAFETY: `out` has 16 indices, and `self` proves the feature.
        unsafe {
            let lanes = _mm512_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
            let indices = _mm512_add_epi32(lanes, _mm512_set1_epi32(start.cast_signed()));
            // In a register, then stored: Zen 4 runs the form that writes memory as microcode.
            let packed = _mm512_mask_compress_epi32(indices, bits, indices);
            _mm512_storeu_si512(out.as_mut_ptr().cast(), packed);
        }
        bits.count_ones() as usize
    }
}

intrinsics!(F32x16: Add::add = _mm512_add_ps, Sub::sub = _mm512_sub_ps);
intrinsics!(F32x16: Mul::mul = _mm512_mul_ps, Div::div = _mm512_div_ps);

impl Vector for F32x16 {
    intrinsics! {
        fn mul_add(self, factor: Self, addend: Self) -> Self =
            Self(_mm512_fmadd_ps(self.0, factor.0, addend.0));
        fn abs(self) -> Self = Self(_mm512_andnot_ps(_mm512_set1_ps(-0.0), self.0));
        fn sqrt(self) -> Self = Self(_mm512_sqrt_ps(self.0));
        fn min(self, other: Self) -> Self = Self(_mm512_min_ps(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(_mm512_max_ps(self.0, other.0));
        fn and(self, other: Self) -> Self = Self(_mm512_and_ps(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(_mm512_or_ps(self.0, other.0));
        fn sign_fill(self) -> Self =
            Self(_mm512_castsi512_ps(_mm512_srai_epi32::<31>(_mm512_castps_si512(self.0))));
        fn lt(self, other: Self) -> u32 =
            _mm512_cmp_ps_mask::<_CMP_LT_OQ>(self.0, other.0).into();
        fn le(self, other: Self) -> u32 =
            _mm512_cmp_ps_mask::<_CMP_LE_OQ>(self.0, other.0).into();
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 16 floats, and `self` proves the feature.
        unsafe { _mm512_storeu_ps(out[..16].as_mut_ptr(), self.0) }
    }
}

impl Shorts for I16x32 {
    intrinsics! {
        fn mul_fraction(self, other: Self) -> Self = Self(_mm512_mulhrs_epi16(self.0, other.0));
        fn wrapping_add(self, other: Self) -> Self = Self(_mm512_add_epi16(self.0, other.0));
        fn saturating_add(self, other: Self) -> Self = Self(_mm512_adds_epi16(self.0, other.0));
        fn saturating_sub(self, other: Self) -> Self = Self(_mm512_subs_epi16(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(_mm512_min_epi16(self.0, other.0));
        fn sixteenth(self) -> Self = Self(_mm512_srai_epi16::<4>(self.0));
        fn signs(self, next: Self) -> u64 =
            u64::from(_mm512_movepi16_mask(self.0)) | u64::from(_mm512_movepi16_mask(next.0)) << 32;
    }
}
