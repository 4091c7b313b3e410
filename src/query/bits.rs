//! Runs of bits that do not start at a word, as those of a pair's second half do not.

use core::ops::Range;

/// A word of `count` ones, from 0 to 63.
#[inline]
pub(crate) fn low_bits(count: usize) -> u64 {
    (1 << count) - 1
}

/// The 64 bits from `bit` on. Those past the end are clear.
#[inline]
pub(crate) fn word_at(words: &[u64], bit: usize) -> u64 {
    let word = |i: usize| u128::from(words.get(bit / 64 + i).copied().unwrap_or(0));
    ((word(1) << 64 | word(0)) >> (bit % 64)) as u64
}

/// A run of bits, moved down to the start of a word for as long as this lives. The drivers so only ever
/// see whole words, and need no second buffer.
pub(crate) struct Aligned<'a> {
    /// All that hold a bit of the run.
    words: &'a mut [u64],
    shift: usize,
    len: usize,
    /// The other bits of the first word, and of the last.
    neighbours: [u64; 2],
}

impl<'a> Aligned<'a> {
    /// The run is not empty.
    pub(crate) fn new(words: &'a mut [u64], run: Range<usize>) -> Self {
        let words = &mut words[run.start / 64..run.end.div_ceil(64)];
        let shift = run.start % 64;
        let last = words.len() - 1;
        let before = words[0] & low_bits(shift);
        let after = words[last] & !(u64::MAX >> (run.end.wrapping_neg() % 64));
        words[last] ^= after;
        if shift > 0 {
            for i in 0..last {
                words[i] = words[i] >> shift | words[i + 1] << (64 - shift);
            }
            words[last] >>= shift;
        }
        Self {
            words,
            shift,
            len: run.len(),
            neighbours: [before, after],
        }
    }

    /// Bits past the run must stay clear, unless it ends at the end of a word.
    pub(crate) fn words(&mut self) -> &mut [u64] {
        &mut self.words[..self.len.div_ceil(64)]
    }
}

impl Drop for Aligned<'_> {
    fn drop(&mut self) {
        let words = &mut *self.words;
        let shift = self.shift;
        let last = words.len() - 1;
        if shift > 0 {
            for i in (0..last).rev() {
                words[i + 1] = words[i + 1] << shift | words[i] >> (64 - shift);
            }
            words[0] <<= shift;
        }
        words[0] |= self.neighbours[0];
        words[last] |= self.neighbours[1];
    }
}
