//! Bounds in SoA form: owned storage, borrowed views, and the one view that kernels read.

mod aabbs;
mod columns;
mod source;
mod spheres;
mod views;

pub use aabbs::Aabbs;
pub(crate) use columns::Aligned;
pub(crate) use source::{GROUP, MAX_LEN, Source, check_index, check_len};
pub use spheres::Spheres;
pub use views::{AabbColumns, Transform, Transformed};
