//! Exact frustum culling at the price of the plane test.

mod shape;

pub use glam;
pub use shape::{Aabb, Sphere};
