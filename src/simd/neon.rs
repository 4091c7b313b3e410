//! NEON on AArch64: four lanes.

use core::arch::aarch64::*;

use super::{Simd, Vector};

#[derive(Clone, Copy)]
pub(crate) struct Neon(());

#[derive(Clone, Copy)]
pub(crate) struct F32x4(float32x4_t);

impl Neon {
    pub(crate) fn detect() -> Option<Self> {
        cfg!(target_feature = "neon").then_some(Self(()))
    }
}

impl Simd for Neon {
    const LANES: usize = 4;
    type F = F32x4;

    #[inline(always)]
    fn enable<R>(self, work: impl FnOnce() -> R) -> R {
        work()
    }

    intrinsics! {
        fn splat(self, value: f32) -> F32x4 = F32x4(vdupq_n_f32(value));
    }

    #[inline(always)]
    fn load(self, values: &[f32]) -> F32x4 {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        F32x4(unsafe { vld1q_f32(values[..4].as_ptr()) })
    }

    #[inline(always)]
    fn transpose<'a>(self, matrix: impl Fn(usize) -> &'a [f32; 16]) -> [[F32x4; 3]; 4] {
        core::array::from_fn(|k| {
            let [a, b, c, d] = core::array::from_fn(|lane| self.load(&matrix(lane)[4 * k..]).0);
            // SAFETY: `self` proves the feature.
            let rows = unsafe {
                let (xy_ac, xy_bd) = (vzip1q_f32(a, c), vzip1q_f32(b, d));
                let z = vzip1q_f32(vzip2q_f32(a, c), vzip2q_f32(b, d));
                [vzip1q_f32(xy_ac, xy_bd), vzip2q_f32(xy_ac, xy_bd), z]
            };
            rows.map(F32x4)
        })
    }
}

impl F32x4 {
    intrinsics! {
        fn bits(self) -> uint32x4_t = vreinterpretq_u32_f32(self.0);
        fn pack(self, mask: uint32x4_t) -> u32 = {
            let weights = vcombine_u32(vcreate_u32(2 << 32 | 1), vcreate_u32(8 << 32 | 4));
            vaddvq_u32(vandq_u32(mask, weights))
        };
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
        fn lt(self, other: Self) -> u32 = self.pack(vcltq_f32(self.0, other.0));
        fn le(self, other: Self) -> u32 = self.pack(vcleq_f32(self.0, other.0));
    }

    #[inline(always)]
    fn store(self, out: &mut [f32]) {
        // SAFETY: the slice has 4 floats, and `self` proves the feature.
        unsafe { vst1q_f32(out[..4].as_mut_ptr(), self.0) }
    }
}
