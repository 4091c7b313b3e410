//! The vector trait that the kernels are written over, and one file per instruction set.
//!
//! A value of a [`Simd`] type is proof that the CPU has its instructions: only `detect` makes one,
//! and only such a token makes a [`Vector`]. That is why the methods here are safe.

use core::ops::{Add, Div, Mul, Sub};

/// Implements an operator, or methods of [`Vector`], as one intrinsic expression each.
#[allow(unused_macros, reason = "some targets have only the scalar back end")]
macro_rules! intrinsics {
    ($vector:ident: $($operator:ident::$method:ident = $intrinsic:ident),+) => {$(
        impl core::ops::$operator for $vector {
            type Output = Self;
            intrinsics!(fn $method(self, other: Self) -> Self = Self($intrinsic(self.0, other.0)););
        }
    )+};
    ($(fn $name:ident($this:ident $(, $arg:ident: $type:ty)*) -> $out:ty = $body:expr;)+) => {$(
        #[cfg_attr(optimised, inline(always))]
        #[allow(unused_unsafe, reason = "some targets declare these intrinsics safe")]
        fn $name($this $(, $arg: $type)*) -> $out {
            // SAFETY: the expression touches no memory, and `self` proves the CPU feature.
            unsafe { $body }
        }
    )+};
}

#[cfg(target_arch = "x86_64")]
pub(crate) mod avx2;
#[cfg(target_arch = "x86_64")]
pub(crate) mod avx512;
mod backend;
#[cfg(all(target_arch = "aarch64", target_endian = "little"))]
pub(crate) mod neon;
pub(crate) mod scalar;
#[cfg(all(target_arch = "wasm32", target_feature = "simd128"))]
pub(crate) mod simd128;
#[cfg(target_arch = "x86_64")]
pub(crate) mod sse4;

mod bits;
pub(crate) mod cast;
pub(crate) mod compress;

pub use backend::Backend;
pub(crate) use bits::SetBits;

/// 1.5 × 2²³. Adding it rounds a float of under 2²² to a whole number, and leaves that in its low bits.
pub(crate) const ROUNDER: f32 = 12_582_912.0;
/// The lanes of the widest vector.
pub(crate) const MAX_LANES: usize = 16;

/// One `f32` per lane. A comparison gives one bit per lane, and is false for a NaN.
pub(crate) trait Vector:
    Copy + Add<Output = Self> + Sub<Output = Self> + Mul<Output = Self> + Div<Output = Self>
{
    /// `self * factor + addend`, fused where that is fast.
    fn mul_add(self, factor: Self, addend: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    /// Either operand if one is a NaN.
    fn min(self, other: Self) -> Self;
    /// Either operand if one is a NaN.
    fn max(self, other: Self) -> Self;
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    /// All bits set, which is a NaN, where the sign bit is set, and zero elsewhere.
    fn sign_fill(self) -> Self;
    fn lt(self, other: Self) -> u32;
    fn le(self, other: Self) -> u32;
    /// `a < b` for two pairs. Without a move-mask instruction, both cost as much as one.
    #[cfg_attr(optimised, inline(always))]
    fn lt_both([a, b]: [Self; 2], [c, d]: [Self; 2]) -> [u32; 2] {
        [a.lt(b), c.lt(d)]
    }
    /// Writes the start of `out`.
    fn store(self, out: &mut [f32]);
}

/// One `i16` per lane.
pub(crate) trait Shorts: Copy {
    /// `self * other / 2¹⁵`, rounded to the nearest.
    fn mul_fraction(self, other: Self) -> Self;
    fn wrapping_add(self, other: Self) -> Self;
    fn saturating_add(self, other: Self) -> Self;
    fn saturating_sub(self, other: Self) -> Self;
    fn min(self, other: Self) -> Self;
    /// Rounded down.
    fn sixteenth(self) -> Self;
    /// The sign bits of `self`, and then those of `next`.
    fn signs(self, next: Self) -> u64;
}

/// An instruction set that this CPU has.
pub(crate) trait Simd: Copy + Sync + core::panic::RefUnwindSafe + 'static {
    const LANES: usize;
    /// A bit for each lane.
    const ALL: u32 = (1 << Self::LANES) - 1;
    const SHORT_LANES: usize = 2 * Self::LANES;
    type F: Vector;
    type H: Shorts;

    /// Runs `work` with the instruction set enabled. All that it calls must be inlined into it.
    fn enable<R>(self, work: impl FnOnce() -> R) -> R;

    fn splat(self, value: f32) -> Self::F;

    /// Reads the start of `values`.
    fn load(self, values: &[f32]) -> Self::F;

    fn splat_short(self, value: i16) -> Self::H;

    /// Reads the start of `values`.
    fn load_shorts(self, values: &[i16]) -> Self::H;

    /// The first four floats of `floats(lane)`, a vector for each.
    fn quads<'a>(self, floats: impl Fn(usize) -> &'a [f32]) -> [Self::F; 4];

    /// The top three rows of `matrix(lane)`, as `[column][row]`.
    #[cfg_attr(optimised, inline(always))]
    fn transpose<'a>(self, matrix: impl Fn(usize) -> &'a [f32; 16]) -> [[Self::F; 3]; 4] {
        let mut out = [[self.splat(0.0); 3]; 4];
        for (k, column) in out.iter_mut().enumerate() {
            let [x, y, z, _] = self.quads(
                #[cfg_attr(optimised, inline(always))]
                |lane| &matrix(lane)[4 * k..],
            );
            *column = [x, y, z];
        }
        out
    }

    /// `column[indices[lane]]`. An index past the end reads the last value.
    #[cfg_attr(optimised, inline(always))]
    fn gather(self, column: &[f32], indices: &[u32]) -> Self::F {
        assert!(!column.is_empty());
        let mut values = [0.0; MAX_LANES];
        for (value, &index) in values.iter_mut().zip(&indices[..Self::LANES]) {
            *value = column[(index as usize).min(column.len() - 1)];
        }
        self.load(&values)
    }

    /// Writes `start + i` for each set bit `i` to the front of `out`, and returns how many.
    #[cfg_attr(optimised, inline(always))]
    fn compress(self, start: u32, bits: u16, out: &mut [u32; 16]) -> usize {
        compress::compress(start, bits, out)
    }
}

/// One `u32` per lane. A *mask* has all bits of a lane set or none.
pub(crate) trait Words: Copy {
    fn and(self, other: Self) -> Self;
    fn or(self, other: Self) -> Self;
    fn xor(self, other: Self) -> Self;
    /// `self & !other`.
    fn and_not(self, other: Self) -> Self;
    /// A mask.
    fn equals(self, other: Self) -> Self;
    /// `self - other`, or zero if that is negative. Both are under 2¹⁶.
    fn excess_over(self, other: Self) -> Self;
    /// Clears the lowest `counts` bits. `self` repeats every four bits and each count is a multiple
    /// of four under 2¹⁶, so a shift does it too.
    fn clear_low(self, counts: Self) -> Self;
    /// A bit for each lane of a mask.
    fn bits(self) -> u32;
    /// Writes the start of `out`.
    fn store(self, out: &mut [u32]);
}

/// An instruction set that the rasteriser runs on. It has at most eight lanes, as a tile has.
pub(crate) trait Masking: Simd {
    type W: Words;

    fn splat_word(self, value: u32) -> Self::W;

    /// Reads the start of `values`.
    fn load_words(self, values: &[u32]) -> Self::W;

    /// The mask of `a < b`.
    fn less(self, a: Self::F, b: Self::F) -> Self::W;

    /// `set` where `mask` is, and `clear` elsewhere.
    fn select(self, mask: Self::W, set: Self::F, clear: Self::F) -> Self::F;

    /// Rounds down `values`, which are from 0 to under 2¹⁶.
    fn truncate(self, values: Self::F) -> Self::W;
}

/// Runs plain Rust that moves memory, with wider moves if the CPU has them.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn with_wide_moves<R>(work: impl FnOnce() -> R) -> R {
    #[cfg(target_arch = "x86_64")]
    if let Some(simd) = avx2::Avx2::detect() {
        return simd.enable(work);
    }
    work()
}

/// Asks for the cache line of `values[index]`, which need not exist.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn prefetch<T>(values: &[T], index: usize) {
    prefetch_at(values.as_ptr().wrapping_add(index));
}

#[cfg_attr(optimised, inline(always))]
fn prefetch_at<T>(address: *const T) {
    #[cfg(target_arch = "x86_64")]
    {
        use core::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        // SAFETY: every x86-64 CPU has SSE, and a prefetch cannot fault at any address.
        unsafe { _mm_prefetch::<_MM_HINT_T0>(address.cast()) }
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = address;
}
