//! The exports of `ispc/classic/sat.ispc`, for each instruction set.

use std::ptr;

use glam::Mat4;

use crate::classic::Batch;
use crate::classic::view::Lens;

#[derive(Clone, Copy)]
pub(in crate::classic) struct Ispc {
    sat: unsafe fn(&Lens, *const Mat4, *const f32, *const Mat4, i32, *mut u32) -> i32,
    compiler_version: unsafe extern "C" fn() -> i32,
}

/// A constructor that gives `None` unless the CPU has what `$token` stands for.
macro_rules! target {
    ($name:ident, $ffi:ident, $token:path) => {
        #[cfg(not(all(ispc, target_arch = "x86_64")))]
        pub fn $name() -> Option<Self> {
            None
        }

        #[cfg(all(ispc, target_arch = "x86_64"))]
        pub fn $name() -> Option<Self> {
            use bindings::$ffi as ffi;
            const _: () = assert!(size_of::<Lens>() == size_of::<ffi::Lens>());
            const _: () = assert!(size_of::<Mat4>() == size_of::<ffi::Mat4>());

            unsafe fn sat(
                lens: &Lens,
                view: *const Mat4,
                columns: *const f32,
                matrices: *const Mat4,
                len: i32,
                list: *mut u32,
            ) -> i32 {
                let lens = ptr::from_ref(lens).cast();
                // SAFETY: only the pointers' types change, and the caller vouches for the rest.
                unsafe {
                    ffi::classic_sat(
                        lens,
                        view.cast(),
                        columns,
                        matrices.cast(),
                        len,
                        list.cast(),
                    )
                }
            }

            $token().map(|_| Self {
                sat,
                compiler_version: ffi::classic_compiler_version,
            })
        }
    };
}

#[cfg(all(ispc, target_arch = "x86_64"))]
mod bindings {
    include!(concat!(env!("ISPC_OUT_DIR"), "/cullis_classic_sse4.rs"));
    include!(concat!(env!("ISPC_OUT_DIR"), "/cullis_classic_avx2.rs"));
}

impl Ispc {
    /// The room that a list needs past its last index, for a store of a whole vector.
    pub const SLACK: usize = 8;

    target!(sse4, cullis_classic_sse4, crate::simd::sse4::Sse4::detect);
    target!(avx2, cullis_classic_avx2, crate::simd::avx2::Avx2::detect);

    /// Lists the visible boxes and returns their number. Without a `view`, the matrices are
    /// model-view matrices.
    pub fn sat(
        self,
        lens: &Lens,
        view: Option<&Mat4>,
        columns: &[f32],
        matrices: &[Mat4],
        list: &mut [u32],
    ) -> usize {
        let len = matrices.len();
        assert!(
            len <= Batch::MAX_LEN && columns.len() == 6 * len && list.len() >= len + Self::SLACK
        );
        let view = view.map_or(ptr::null(), ptr::from_ref);
        // SAFETY: `self` proves the CPU's features. The kernel reads `len` matrices and six columns
        // of `len` by offsets that fit 32 bits, and writes at most `len` indices and the slack.
        unsafe {
            (self.sat)(
                lens,
                view,
                columns.as_ptr(),
                matrices.as_ptr(),
                len as i32,
                list.as_mut_ptr(),
            ) as usize
        }
    }

    pub fn compiler(self) -> String {
        // SAFETY: `self` proves the CPU's features.
        let version = unsafe { (self.compiler_version)() };
        format!("ISPC {}.{}", version / 100, version % 100)
    }
}
