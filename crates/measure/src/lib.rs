//! The timer, yardsticks and tables that cullis's measurements share.

mod machine;
mod plane_loop;
mod race;
mod read_loop;

pub use machine::Machine;
pub use plane_loop::PlaneLoop;
pub use race::{Race, Timing};
pub use read_loop::ReadLoop;
