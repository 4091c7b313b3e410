//! The user's values read in place as floats, and buffers that are not cleared first.

use core::marker::PhantomData;
use core::mem::MaybeUninit;

use glam::{Affine3, Affine3A, Mat4};

/// A type that is `N` floats and nothing else. `bytemuck` would need a feature of glam's that builds `syn`, and
/// would make the layouts of our own types public.
///
/// # Safety
///
/// Every byte of it must belong to an `f32`.
pub(crate) unsafe trait Floats<const N: usize>: Sized {
    #[inline]
    fn as_floats(values: &[Self]) -> &[[f32; N]] {
        const { assert!(size_of::<Self>() == 4 * N && align_of::<Self>() >= 4) };
        // SAFETY: size and alignment are checked above, and the trait vouches for the bytes.
        unsafe { core::slice::from_raw_parts(values.as_ptr().cast(), values.len()) }
    }
}

// SAFETY: `Mat4` is `repr(C)`: four columns of four floats.
unsafe impl Floats<16> for Mat4 {}
// SAFETY: `Affine3A` is `repr(C)`: four `Vec3A`s, whose fourth float is a real field and not padding
// under all of glam's features. It lands in the bottom row, which is ignored.
unsafe impl Floats<16> for Affine3A {}
// SAFETY: `Affine3` is `repr(C)`: four `Vec3`s.
unsafe impl Floats<12> for Affine3 {}
// SAFETY: `Aabb` is `repr(C)`: two `Vec3`s.
unsafe impl Floats<6> for crate::shape::Aabb {}
// SAFETY: `Sphere` is `repr(C)`: a `Vec3` and a float.
unsafe impl Floats<4> for crate::shape::Sphere {}

/// `N` floats of each element of a slice.
#[derive(Clone, Copy, Debug)]
pub struct Strided<'a, const N: usize> {
    start: *const f32,
    /// In floats.
    stride: usize,
    len: usize,
    borrow: PhantomData<&'a [f32]>,
}

// SAFETY: it is a shared borrow of floats.
unsafe impl<const N: usize> Send for Strided<'_, N> {}
// SAFETY: as above.
unsafe impl<const N: usize> Sync for Strided<'_, N> {}

impl<'a, const N: usize> Strided<'a, N> {
    /// The floats from `first` on of each element.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn new<const STRIDE: usize>(elements: &'a [[f32; STRIDE]], first: usize) -> Self {
        assert!(N <= STRIDE && first <= STRIDE - N);
        Self {
            start: elements.as_ptr().cast::<f32>().wrapping_add(first),
            stride: STRIDE,
            len: elements.len(),
            borrow: PhantomData,
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn len(&self) -> usize {
        self.len
    }

    /// The first float, and the floats from one element to the next.
    #[cfg(ispc)]
    pub(crate) fn as_raw(&self) -> (*const f32, usize) {
        (self.start, self.stride)
    }

    /// `len` elements from `at`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn window(&self, at: usize, len: usize) -> Self {
        assert!(at <= self.len && len <= self.len - at);
        let start = self.start.wrapping_add(at * self.stride);
        Self {
            start,
            len,
            ..*self
        }
    }

    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn get(&self, index: usize) -> &'a [f32; N] {
        assert!(index < self.len);
        // SAFETY: `new` and `window` keep `len` elements of `N` floats within the borrowed slice.
        unsafe { &*self.start.add(index * self.stride).cast() }
    }

    /// Asks for the first float of an element, which need not exist.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn prefetch(&self, index: usize) {
        super::prefetch_at(self.start.wrapping_add(index.wrapping_mul(self.stride)));
    }

    /// The same for its last float.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn prefetch_end(&self, index: usize) {
        let start = self.start.wrapping_add(N - 1);
        Self { start, ..*self }.prefetch(index);
    }
}

/// Room on the stack for `N` pairs, as two arrays.
#[repr(C, align(64))]
pub(crate) struct Pairs<A, B, const N: usize>([MaybeUninit<B>; N], [MaybeUninit<A>; N]);

impl<A: Copy, B: Copy, const N: usize> Pairs<A, B, N> {
    /// A constant, since an unoptimised function would hold a second copy on its stack.
    pub(crate) const NEW: Self = Self(
        [const { MaybeUninit::uninit() }; N],
        [const { MaybeUninit::uninit() }; N],
    );

    /// The `halves` of `pair(0)` to `pair(len - 1)`.
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn fill<P>(
        &mut self,
        len: usize,
        pair: impl Fn(usize) -> P,
        halves: impl Fn(&P) -> (&A, &B),
    ) -> (&[A], &[B]) {
        let (firsts, seconds) = (&mut self.1[..len], &mut self.0[..len]);
        for i in 0..len {
            let pair = pair(i);
            let (first, second) = halves(&pair);
            copy(first, &mut firsts[i]);
            copy(second, &mut seconds[i]);
        }
        // SAFETY: the loop wrote all `len` of each.
        unsafe {
            (
                core::slice::from_raw_parts(firsts.as_ptr().cast(), len),
                core::slice::from_raw_parts(seconds.as_ptr().cast(), len),
            )
        }
    }
}

/// Copies four bytes at a time. That lets the compiler keep a function's result in registers: moved
/// whole, it goes through the stack in ill-fitting pieces, which takes five times as long.
#[cfg_attr(optimised, inline(always))]
fn copy<T: Copy>(from: &T, to: &mut MaybeUninit<T>) {
    const { assert!(size_of::<T>().is_multiple_of(4) && size_of::<T>() <= 64) };
    let from = core::ptr::from_ref(from).cast::<MaybeUninit<f32>>();
    let to = to.as_mut_ptr().cast::<MaybeUninit<f32>>();
    // A loop would be turned back into one move.
    macro_rules! each {
        ($($i:literal)+) => {$(
            if $i < size_of::<T>() / 4 {
                // SAFETY: both values have these bytes, and `MaybeUninit` takes any.
                unsafe { to.add($i).write_unaligned(from.add($i).read_unaligned()) }
            }
        )+};
    }
    each!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}

/// Eight values that no load of a vector straddles a cache line for.
#[derive(Clone, Copy, Default)]
#[repr(C, align(32))]
pub struct Eight<T>(pub(crate) [T; 8]);

// SAFETY: it is eight values of a type for which zero bytes are one.
unsafe impl<T: bytemuck::Zeroable> bytemuck::Zeroable for Eight<T> {}
