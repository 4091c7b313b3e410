//! The timer, yardsticks and tables that cullis's measurements share.
//!
//! A [`Workload`] is a scene and its cameras. It makes [`Contender`]s, checks their answers
//! against the oracle, and then times them in a [`Race`].

mod contender;
mod machine;
mod operations;
mod plane_loop;
mod race;
mod read_loop;
mod report;
pub mod stress;
mod workload;

pub use contender::{Claim, Contender};
pub use machine::Machine;
pub use operations::{Frame, Operation};
pub use plane_loop::PlaneLoop;
pub use race::{Race, Timing};
pub use read_loop::ReadLoop;
pub use report::{Cell, Report, Table};
pub use workload::{FLIGHT_FRAMES, Mistakes, Outcome, Workload};
