//! NEON on AArch64: four lanes.

use core::arch::aarch64::*;

use super::{Masking, Shorts, Simd, Vector, Words};

#[derive(Clone, Copy)]
pub(crate) struct Neon(());

#[derive(Clone, Copy)]
pub(crate) struct F32x4(float32x4_t);

#[derive(Clone, Copy)]
pub(crate) struct I16x8(int16x8_t);

#[derive(Clone, Copy)]
pub(crate) struct U32x4(uint32x4_t);

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        cfg!(target_feature = "neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    const LANES: usize = 4;
    type F = F32x4;
    type H = I16x8;

    #[cfg_attr(optimised, inline(always))]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x4 = F32x4(vdupq_n_f32(value));
        fn splat_short(self, value: i16) -> I16x8 = I16x8(vdupq_n_s16(value));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_shorts(self, values: &[i16]) -> I16x8 {
        // SAFETY: the slice has 8 values, and `self` proves the feature.
        I16x8(unsafe { vld1q_s16(values[..8].as_ptr().cast()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn load(self, values: &[f32]) -> F32x4 {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        F32x4(unsafe { vld1q_f32(values[..4].as_ptr()) })
    }

    #[cfg_attr(optimised, inline(always))]
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [F32x4; 4] {
        let (a, b) = (self.load(floats(0)).0, self.load(floats(1)).0);
        let c = self.load(floats(2)).0;
        let d = self.load(floats(3)).0;
        // SAFETY: `self` proves the feature.
        unsafe {
            let xy = [vzip1q_f32(a, c), vzip1q_f32(b, d)];
            let zw = [vzip2q_f32(a, c), vzip2q_f32(b, d)];
            [
                F32x4(vzip1q_f32(xy[0], xy[1])),
                F32x4(vzip2q_f32(xy[0], xy[1])),
                F32x4(vzip1q_f32(zw[0], zw[1])),
                F32x4(vzip2q_f32(zw[0], zw[1])),
            ]
        }
    }
}

impl F32x4 {
    intrinsics! {
        fn bits(self) -> uint32x4_t = vreinterpretq_u32_f32(self.0);
    }
}

intrinsics!(F32x4: Add::add = vaddq_f32, Sub::sub = vsubq_f32);
intrinsics!(F32x4: Mul::mul = vmulq_f32, Div::div = vdivq_f32);

impl Vector for F32x4 {
    intrinsics! {
        fn mul_add(self, factor: Self, addend: Self) -> Self =
            Self(vfmaq_f32(addend.0, self.0, factor.0));
        fn abs(self) -> Self = Self(vabsq_f32(self.0));
        fn sqrt(self) -> Self = Self(vsqrtq_f32(self.0));
        fn min(self, other: Self) -> Self = Self(vminq_f32(self.0, other.0));
        fn max(self, other: Self) -> Self = Self(vmaxq_f32(self.0, other.0));
        fn and(self, other: Self) -> Self =
            Self(vreinterpretq_f32_u32(vandq_u32(self.bits(), other.bits())));
        fn or(self, other: Self) -> Self =
            Self(vreinterpretq_f32_u32(vorrq_u32(self.bits(), other.bits())));
        fn sign_fill(self) -> Self =
            Self(vreinterpretq_f32_s32(vshrq_n_s32::<31>(vreinterpretq_s32_f32(self.0))));
        fn lt(self, other: Self) -> u32 = U32x4(vcltq_f32(self.0, other.0)).bits();
        fn le(self, other: Self) -> u32 = U32x4(vcleq_f32(self.0, other.0)).bits();
    }

    #[cfg_attr(optimised, inline(always))]
    fn lt_both([a, b]: [Self; 2], [c, d]: [Self; 2]) -> [u32; 2] {
        // SAFETY: the vectors prove the feature.
        let both = unsafe {
            // The first mask keeps the low half of each lane, so one sum serves both.
            let halves = vsliq_n_u32::<16>(vcltq_f32(a.0, b.0), vcltq_f32(c.0, d.0));
            let weights = vcombine_u32(
                vcreate_u32(0x0002_0002_0001_0001),
                vcreate_u32(0x0008_0008_0004_0004),
            );
            vaddvq_u32(vandq_u32(halves, weights))
        };
        [both & 0xffff, both >> 16]
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        unsafe { vst1q_f32(out[..4].as_mut_ptr(), self.0) }
    }
}

impl Shorts for I16x8 {
    intrinsics! {
        fn mul_fraction(self, other: Self) -> Self = Self(vqrdmulhq_s16(self.0, other.0));
        fn wrapping_add(self, other: Self) -> Self = Self(vaddq_s16(self.0, other.0));
        fn saturating_add(self, other: Self) -> Self = Self(vqaddq_s16(self.0, other.0));
        fn saturating_sub(self, other: Self) -> Self = Self(vqsubq_s16(self.0, other.0));
        fn min(self, other: Self) -> Self = Self(vminq_s16(self.0, other.0));
        fn sixteenth(self) -> Self = Self(vshrq_n_s16::<4>(self.0));
        fn signs(self, next: Self) -> u64 = {
            // Lane `i` of `next` goes in the high byte beside lane `i` of `self`, so one sum serves both.
            let [low, high] = [self.0, next.0].map(|half| vreinterpretq_u16_s16(half));
            let bytes = vcltzq_s8(vreinterpretq_s8_u16(vsriq_n_u16::<8>(high, low)));
            let weights = vcombine_u8(vcreate_u8(0x0808_0404_0202_0101), vcreate_u8(0x8080_4040_2020_1010));
            vaddvq_u16(vreinterpretq_u16_u8(vandq_u8(bytes, weights))).into()
        };
    }
}

impl Masking for Neon {
    type W = U32x4;

    intrinsics! {
        fn splat_word(self, value: u32) -> U32x4 = U32x4(vdupq_n_u32(value));
        fn less(self, a: F32x4, b: F32x4) -> U32x4 = U32x4(vcltq_f32(a.0, b.0));
        fn select(self, mask: U32x4, set: F32x4, clear: F32x4) -> F32x4 =
            F32x4(vbslq_f32(mask.0, set.0, clear.0));
        fn truncate(self, values: F32x4) -> U32x4 = U32x4(vcvtq_u32_f32(values.0));
    }

    #[cfg_attr(optimised, inline(always))]
    fn load_words(self, values: &[u32]) -> U32x4 {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        U32x4(unsafe { vld1q_u32(values[..4].as_ptr().cast()) })
    }
}

impl Words for U32x4 {
    intrinsics! {
        fn and(self, other: Self) -> Self = Self(vandq_u32(self.0, other.0));
        fn or(self, other: Self) -> Self = Self(vorrq_u32(self.0, other.0));
        fn xor(self, other: Self) -> Self = Self(veorq_u32(self.0, other.0));
        fn and_not(self, other: Self) -> Self = Self(vbicq_u32(self.0, other.0));
        fn equals(self, other: Self) -> Self = Self(vceqq_u32(self.0, other.0));
        fn excess_over(self, other: Self) -> Self = Self(vqsubq_u32(self.0, other.0));
        fn clear_low(self, counts: Self) -> Self =
            Self(vshlq_u32(self.0, vreinterpretq_s32_u32(vminq_u32(counts.0, vdupq_n_u32(32)))));
        fn bits(self) -> u32 = {
            let weights = vcombine_u32(vcreate_u32(2 << 32 | 1), vcreate_u32(8 << 32 | 4));
            vaddvq_u32(vandq_u32(self.0, weights))
        };
    }

    #[cfg_attr(optimised, inline(always))]
    fn store(self, out: &mut [u32]) {
        // SAFETY: the slice has 4 values, and `self` proves the feature.
        unsafe { vst1q_u32(out[..4].as_mut_ptr().cast(), self.0) }
    }
}
