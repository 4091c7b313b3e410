//! Safe wrappers of the ISPC kernels.
//!
//! A call is sound because of three things. The token in [`Ispc`] proves the CPU's features. A wrapper
//! checks that each slice holds as much as the kernel is told, and the kernel clamps every index and
//! count. And both languages lay the shared structs out alike, which `layouts.rs` checks.

/// Calls an export. It takes what it reads by reference, then whole numbers, then what it writes.
macro_rules! call {
    ($isa:literal $name:ident($($input:expr),* $(; $number:expr)* => $($output:expr),+)) => {{
        unsafe extern "C" {
            #[link_name = concat!(env!("ISPC_PREFIX"), stringify!($name), "_", $isa)]
            fn export(
                $(_: call!(type *const u8, $input),)*
                $(_: call!(type u32, $number),)*
                $(_: call!(type *mut u8, $output),)+
            );
        }
        // The same call through ISPC's own declaration is never made, but it must type-check.
        #[cfg(ispc_bindings)]
        let _ = || {
            use $crate::backend::ispc::layouts::checked;
            // SAFETY: the closure never runs.
            unsafe { checked::bindings::$name($(checked::theirs($input),)* $($number as i32,)* $(checked::theirs_mut($output),)+) }
        };
        #[cfg(feature = "compile-ispc")]
        $crate::backend::ispc::probe_stack();
        // SAFETY: see the top of this file. Each reference is to the whole of what the kernel
        // reads or writes through it.
        unsafe { export($(core::ptr::from_ref($input).cast(),)* $($number as u32,)* $(core::ptr::from_mut($output).cast(),)+) }
    }};
    (type $type:ty, $ignored:expr) => { $type };
}

mod layouts;
mod raster;
mod stages;

/// The kernels in ISPC, for the instruction set of the token `S`.
#[derive(Clone, Copy)]
pub(crate) struct Ispc<S>(S);

/// Touches, page by page, more stack than any kernel takes, so that none can step over a guard page.
/// The prebuilt kernels do that themselves, but ISPC has no option for it.
#[cfg(feature = "compile-ispc")]
#[inline(never)]
fn probe_stack() {
    // `scripts/ispc check` holds each kernel's frame under this.
    core::hint::black_box(&mut core::mem::MaybeUninit::<[u8; 24 << 10]>::uninit());
}
