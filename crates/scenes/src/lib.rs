//! The scenes that cullis's benchmarks, examples and tests share.
//!
//! Every random scene is seeded, so a call gives the same objects on every run.

mod camera;
mod scene;
mod synthetic;

pub use camera::{Camera, Perspective};
pub use scene::Scene;
pub use synthetic::{flight, gamedev_random, gamedev_worst, grid, grid_of, mixed, mixed_of};
