//! What the contract of cullis demands of a box or a sphere, and seeded inputs that are hard to
//! judge.
//!
//! The kernels look for a plane that separates. The oracle instead cuts the box by one plane after
//! another and sees whether anything is left. It does so in `f64`, and again in integers when `f64`
//! is too coarse to tell, so "touches" means what it does in the contract: in exact arithmetic.

mod camera;
mod clip;
mod exact;
pub mod generate;
mod picture;
mod shadows;
mod solid;
#[cfg(test)]
mod tests;
mod volume;
mod zbuffer;

pub use generate::{Source, View, cameras, plane_sets, views};
pub use picture::Picture;
pub use shadows::{Shadows, Surface, receivers};
pub use volume::{Expect, Ruling, Volume};
pub use zbuffer::{SIDES, ZBuffer};
