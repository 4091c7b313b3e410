//! A whole frame: the draws for a camera and for its shadows, by one call each.
//!
//! ```
//! use cullis::frame::{Camera, View};
//! use cullis::glam::{Mat4, Vec3, camera::rh::proj::directx};
//! use cullis::{Aabb, Culler, DepthOrder, DepthRange, Faces, Objects, Occluder};
//!
//! let corners = [(-9.0, -9.0), (9.0, -9.0), (0.0, 9.0)].map(|(x, y)| Vec3::new(x, y, 0.0));
//! let wall = Occluder::from_triangles([corners], Faces::Front);
//! let place = |z| (Aabb::from_points(corners), Mat4::from_translation(Vec3::Z * z));
//! let objects = Objects::from_iter([-10.0, -40.0, 10.0].map(place));
//! let mut view = View::new(); // keep all three from frame to frame
//!
//! let lens = directx::perspective_infinite_reverse(1.0, 16.0 / 9.0, 0.1);
//! let camera = Camera::new(lens, Mat4::IDENTITY, DepthRange::ZeroToOne, DepthOrder::Reversed, [1920, 1080])?;
//! Culler::new().find_visible(&camera, &objects, |_| Some(&wall), &mut view);
//! assert!(view.visible().iter().eq([0]));
//! # Ok::<(), cullis::Error>(())
//! ```
//!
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
