//! What the example, the pixel tests and the benchmark share.

mod lists;
mod offscreen;
mod scene;

pub use lists::Lists;
pub use offscreen::{Culling, offscreen, pixels, settle, target, without_gpu_preprocessing};
pub use scene::{Scene, sun};
