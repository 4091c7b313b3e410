//! Bounding shapes, one value each.

mod aabb;
mod sphere;

pub use aabb::Aabb;
pub use sphere::Sphere;
