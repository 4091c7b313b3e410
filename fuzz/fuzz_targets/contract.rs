//! Feeds arbitrary bits to the library as matrices, planes, boxes and edits.

#![no_main]

#[path = "../../tests/suite/arbitrary.rs"]
mod arbitrary;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| arbitrary::check(bytes));
