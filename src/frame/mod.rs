//! A whole frame: the draws for a camera and for its shadows, by one call each.
//!
//! The [crate's docs](crate) open with one, and `examples/frame/` has all that a real renderer adds.
//! [`Culler::find_visible`](crate::Culler::find_visible) and
//! [`Culler::find_casters`](crate::Culler::find_casters) give the contracts.

pub(crate) mod buffer;
mod camera;
mod casters;
mod explain;
mod fitting;
pub(crate) mod lod;
mod mask;
mod merge;
#[cfg(feature = "rayon")]
mod parallel;
mod receivers;
mod view;
mod visible;

pub use camera::Camera;
pub use explain::Reason;
pub use receivers::Receivers;
pub use view::View;
