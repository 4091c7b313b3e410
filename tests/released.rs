//! A program written against every public item of each release. It only ever grows.
//!
//! CI also builds each part against its own commit, which proves that it asks for no more than that
//! release gave. The plugin's part is in `crates/bevy_cullis/tests/released.rs`.

#[path = "released/at_10ee886.rs"]
mod at_10ee886;
#[path = "released/at_6b0ab50.rs"]
mod at_6b0ab50;
#[path = "released/at_94a2357.rs"]
mod at_94a2357;
