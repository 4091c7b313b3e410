//! Holds every back end to the contract. `docs/testing.md` describes the suite and its settings.
//!
//! It is one binary so that the oracle judges each object once, however many tests use it.

#[macro_use]
mod support;

mod allocation;
mod backends;
mod batches;
mod contract;
#[cfg(unix)]
mod fences;
#[cfg(panic = "unwind")]
mod misuse;
mod queries;
mod reported;
mod screen;
mod storage;
#[cfg(not(target_family = "wasm"))]
mod threads;
mod visibility;
mod volumes;
