//! From the bits of doubtful objects to a batch of their indices.
//!
//! A batch has room for twice what a kernel takes, so a whole group or word is written without a
//! check, and only its set bits count toward the length.

use super::stages::{BATCH, Batch, Chunk};
use crate::kernel::source::GROUP;
use crate::simd::Simd;

#[cfg_attr(optimised, inline(always))]
pub(super) fn enqueue<S: Simd>(simd: S, chunk: &Chunk, mut groups: u64, batch: &mut Batch) -> u64 {
    let mut len = batch.len as usize;
    while groups != 0 && len < BATCH {
        let group = groups.trailing_zeros() as usize;
        let out = batch.indices[len..]
            .first_chunk_mut::<GROUP>()
            .expect("spare room");
        len += simd.compress(chunk.starts[group], chunk.doubtful[group], out);
        groups &= groups - 1;
    }
    batch.len = len as u32;
    groups
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn enqueue_words(start: u32, words: &[u64], batch: &mut Batch) -> usize {
    let mut len = batch.len as usize;
    let mut taken = 0;
    while taken < words.len() && len < BATCH {
        let mut word = words[taken];
        let first = start + 64 * taken as u32;
        let out = batch.indices[len..]
            .first_chunk_mut::<BATCH>()
            .expect("spare room");
        len += word.count_ones() as usize;
        // Four at a time, wanted or not: a branch for each bit would be mispredicted.
        for four in out.as_chunks_mut::<4>().0 {
            for index in four {
                *index = first + word.trailing_zeros();
                word &= word.wrapping_sub(1);
            }
            if word == 0 {
                break;
            }
        }
        taken += 1;
    }
    batch.len = len as u32;
    taken
}
