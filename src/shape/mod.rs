//! Bounding shapes, one value each.

mod aabb;
pub(crate) mod divide;
mod solid;
mod sphere;

pub use aabb::Aabb;
pub(crate) use solid::{Degenerate, Solid};
pub use sphere::Sphere;

/// The coordinate magnitudes whose squares are safe in `f32`. Objects of other sizes go to `f64`.
pub(crate) const ORDINARY: core::ops::Range<f32> = 1e-12..1e12;
