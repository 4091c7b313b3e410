//! Exact frustum culling at the price of the plane test.

mod backend;
mod bounds;
mod bvh;
#[cfg(feature = "classic")]
pub mod classic;
mod culler;
mod error;
mod frustum;
pub mod gpu;
#[cfg(ispc)]
mod ispc;
mod kernel;
mod shape;
mod simd;
mod visibility;

pub use backend::Backend;
pub use bounds::{AabbColumns, Aabbs, Spheres, Transform, Transformed};
pub use bvh::Bvh;
pub use culler::{Bounds, Culler, DepthOrder, Footprint, Precision, Screen};
pub use error::Error;
pub use frustum::{Containment, DepthRange, Frustum, Verdict};
pub use glam;
pub use shape::{Aabb, Sphere};
pub use visibility::{Classification, Visibility, VisibilityPart};
