//! Safe wrappers of the ISPC kernels.
//!
//! For every call, the token in [`Ispc`] proves the CPU's features, and `layouts.rs` checks the shared structs.
//! A kernel clamps each index and count that it finds in a struct. What is left is the length of each slice,
//! and each wrapper says why that is enough.

/// Calls an export. It takes what it reads by reference, then whole numbers, then what it writes.
///
/// The call is unsafe: each slice must hold as much as the kernel is told, and each other pointer stay valid.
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
            use $crate::backend::ispc::layouts as checked;
            checked::bindings::$name($(checked::theirs($input),)* $($number as i32,)* $(checked::theirs_mut($output),)+)
        };
        #[cfg(feature = "compile-ispc")]
        $crate::backend::ispc::probe_stack();
        export($(core::ptr::from_ref($input).cast(),)* $($number as u32,)* $(core::ptr::from_mut($output).cast(),)+)
    }};
    (type $type:ty, $ignored:expr) => { $type };
}

#[cfg(ispc_bindings)]
mod layouts;
mod raster;
mod stages;

/// The kernels in ISPC, for the instruction set of the token `S`.
#[derive(Clone, Copy)]
pub(crate) struct Ispc<S>(pub(super) S);

/// Touches, page by page, more stack than any kernel takes, so that none can step over a guard page.
/// The prebuilt kernels do that themselves, but ISPC has no option for it.
#[cfg(feature = "compile-ispc")]
#[inline(never)]
fn probe_stack() {
    // `scripts/ispc check` holds each kernel's frame under this.
    core::hint::black_box(&mut core::mem::MaybeUninit::<[u8; 24 << 10]>::uninit());
}
