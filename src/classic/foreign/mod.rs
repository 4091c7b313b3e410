//! Safe wrappers of the methods in C and in ISPC.
//!
//! Each language's functions are reached through a value that exists only if the build has them
//! and the CPU can run them.

mod c;
mod ispc;

pub(super) use c::C;
pub(super) use ispc::Ispc;

/// The names and versions of the C and ISPC compilers behind the methods that can run here.
#[must_use]
pub fn compilers() -> Vec<String> {
    let c = C::get().map(C::compiler);
    c.into_iter()
        .chain(Ispc::sse4().map(Ispc::compiler))
        .collect()
}
