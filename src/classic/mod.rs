//! The published culling methods, faults included, for study and for comparison.
//!
//! None of them holds to this crate's contract: use [`Culler`](crate::Culler) to draw frames.
//! Each [`Method`] says where it comes from, how it works and where it goes wrong. A [`Batch`]
//! lays objects out as its method wants them, so that [`Batch::cull`] is the work to time.
//!
//! ```
//! use cullis::Aabb;
//! use cullis::classic::{Batch, Method, View};
//! use cullis::glam::{Mat4, Vec3, camera::rh::proj::directx::perspective};
//!
//! let view = View::new(Mat4::IDENTITY, perspective(1.5, 1.0, 0.1, 100.0))?;
//! // A wall across the view, with no corner inside it.
//! let wall = Aabb::new(Vec3::new(-500.0, -1.0, -11.0), Vec3::new(500.0, 1.0, -9.0));
//!
//! for (method, kept) in [(Method::Kapoulkine, true), (Method::CornerInside, false)] {
//!     let mut batch = Batch::new(method, &[wall], &[Mat4::IDENTITY])?;
//!     batch.cull(&view)?;
//!     assert_eq!(batch.visible().contains(0), kept);
//! }
//! # Ok::<(), cullis::classic::Error>(())
//! ```

mod answer;
mod batch;
mod clip;
mod error;
mod foreign;
mod gamedev;
mod giesen;
mod layout;
mod method;
mod opsenica;
#[cfg(target_arch = "x86_64")]
mod sat;
mod stratus;
mod view;

pub use batch::Batch;
pub use error::Error;
pub use foreign::compilers;
pub use method::Method;
pub use opsenica::Rejections;
pub use view::View;
