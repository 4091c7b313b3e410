//! Bad input. Bad data gives an [`Error`], and a bad index or length a panic that names it.

mod error;

pub use error::Error;

/// Gather instructions take signed 32-bit indices.
pub(crate) const MAX_LEN: usize = i32::MAX as usize;

/// Panics unless there is one of `things` for each of `len` objects.
#[inline]
#[track_caller]
pub(crate) fn check_count(len: usize, count: usize, things: &str) {
    assert!(
        count == len,
        "{len} objects but {count} {things}: each object needs one"
    );
}

#[inline]
#[track_caller]
pub(crate) fn check_len(len: usize) {
    assert!(
        len <= MAX_LEN,
        "{len} objects are more than the {MAX_LEN} that one call accepts: cull them in batches"
    );
}

#[inline]
#[track_caller]
pub(crate) fn check_index(index: usize, len: usize) {
    assert!(
        index < len,
        "index {index} is out of range for {len} objects"
    );
}
