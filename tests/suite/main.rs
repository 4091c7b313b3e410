//! Holds every back end to the contract. `docs/testing.md` describes the suite and its settings.
//!
//! It is one binary so that the oracle judges each object once, however many tests use it.

#[macro_use]
mod support;

mod allocation;
mod arbitrary;
mod backends;
mod batches;
mod cameras;
mod contract;
mod debugging;
#[cfg(unix)]
mod fences;
mod fuzzed;
mod hierarchy;
mod layouts;
mod levels;
mod margins;
#[cfg(panic = "unwind")]
mod misuse;
mod objects;
mod occlusion;
mod order;
mod pairs;
mod portals;
mod queries;
mod reported;
mod screen;
mod shadows;
mod slices;
mod storage;
#[cfg(not(target_family = "wasm"))]
mod threads;
mod visibility;
mod volumes;
