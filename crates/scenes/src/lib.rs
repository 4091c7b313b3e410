//! The scenes that cullis's benchmarks, examples and tests share.
//!
//! Every random scene is seeded, so a call gives the same objects on every run.

mod building;
mod camera;
#[cfg(feature = "viewer")]
pub mod cli;
pub mod gltf;
#[cfg(feature = "viewer")]
pub mod lettering;
mod mesh;
mod outdoors;
mod scene;
mod size;
mod synthetic;

pub use building::building;
pub use camera::{Camera, Perspective};
pub use mesh::{Mesh, Meshes, Occluders};
pub use outdoors::{open_field, terrain};
pub use scene::{Loaded, Scene};
pub use synthetic::{
    crossing_two_planes, flight, gamedev_random, gamedev_worst, grid, grid_of, mixed, mixed_of,
    town,
};
