//! Occlusion culling: the scene's own triangles, drawn into a depth buffer in software.
//!
//! | File | Job |
//! |---|---|
//! | `sweep`, `order`, `budget` | the walk from front to back, its sort, and which occluders it draws |
//! | `groups`, `list`, `judge` | a large store's nodes and leaves, the objects' rectangles, and the tests of one object |
//! | `draw`, `placement`, `clip` | one occluder: its hierarchy, its model space, and what `f32` cannot place |
//! | `viewport`, `outline` | the camera and a box, as the rasteriser needs them |
//! | `occluder/` | a mesh, prepared |

pub(crate) mod budget;
pub(crate) mod clip;
mod draw;
pub(crate) mod groups;
pub(crate) mod judge;
pub(crate) mod list;
mod occluder;
mod order;
pub(crate) mod outline;
mod placement;
pub(crate) mod sweep;
pub(crate) mod viewport;

pub use occluder::{Faces, Occluder};
