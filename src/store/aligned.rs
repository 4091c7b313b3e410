//! A growable array of floats that starts on a cache line.

use core::ops::{Deref, DerefMut};

use crate::kernel::source::GROUP;

/// Floats that start on a cache line, so that no vector load straddles two.
#[derive(Debug, Default)]
pub(crate) struct Aligned {
    buffer: Vec<f32>,
    /// Where in `buffer` the floats start.
    skip: usize,
}

impl Aligned {
    /// Sets the length to no less than it is. New floats have no particular value.
    pub(crate) fn grow(&mut self, len: usize) {
        let old = self.skip..self.buffer.len();
        self.buffer
            .reserve_exact(len + GROUP - self.buffer.len().min(len + GROUP));
        self.skip = self.buffer.as_ptr().addr().wrapping_neg() % 64 / 4;
        self.buffer.resize((self.skip + len).max(old.end), 0.0);
        if self.skip != old.start {
            self.buffer.copy_within(old, self.skip);
        }
        self.buffer.truncate(self.skip + len);
    }
}

impl Clone for Aligned {
    fn clone(&self) -> Self {
        let mut copy = Self::default();
        copy.grow(self.len());
        copy.copy_from_slice(self);
        copy
    }
}

impl Deref for Aligned {
    type Target = [f32];

    #[inline]
    fn deref(&self) -> &[f32] {
        &self.buffer[self.skip..]
    }
}

impl DerefMut for Aligned {
    #[inline]
    fn deref_mut(&mut self) -> &mut [f32] {
        &mut self.buffer[self.skip..]
    }
}
