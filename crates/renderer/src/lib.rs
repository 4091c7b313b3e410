//! A small renderer that uses cullis as an application would. See `docs/programs.md`.
//!
//! A frame is three steps: [`Views`] turns a camera into two volumes, one for what is seen and one
//! for what can shade it; [`Lists`] culls the objects against both; [`Renderer`] draws the lists.

mod compute;
mod gpu;
mod image;
mod lists;
mod meshes;
mod open;
mod overlay;
mod pipeline;
mod renderer;
mod views;

pub use gpu::Gpu;
pub use image::{Image, Offscreen};
pub use lists::{Culling, Lists, Saved};
pub use open::count_open;
pub use overlay::Overlay;
pub use renderer::Renderer;
pub use views::{Views, orthographic, reversed_view_projection};
