//! The limit of any flat pass: a loop that only reads its input.

use std::hint::black_box;
use std::time::Duration;

use bytemuck::{Pod, Zeroable};

use crate::Race;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
struct CacheLine([u64; 8]);

type Reader = fn(&[CacheLine]) -> u64;

/// A buffer, and the fastest way found to read it on this CPU.
///
/// Loads are aligned and as wide as the CPU has them. Beyond the caches, several streams at once
/// keep more prefetches in flight than one, so [`ReadLoop::new`] tries a few counts.
pub struct ReadLoop {
    lines: Vec<CacheLine>,
    reader: Reader,
}

const READERS: [Reader; 4] = [read::<1>, read::<4>, read::<8>, read::<12>];

impl ReadLoop {
    /// Fills a buffer of `bytes`, rounded up to a cache line, and times the ways to read it.
    #[must_use]
    pub fn new(bytes: usize) -> Self {
        let lines = distinct_lines(bytes.div_ceil(size_of::<CacheLine>()));
        let mut race = Race::new();
        for reader in READERS {
            let lines = &lines;
            race.add("", move || _ = black_box(reader(black_box(lines))));
        }
        let timings = race.run(Duration::from_millis(30));
        drop(race);
        let ranked = READERS.into_iter().zip(timings);
        let fastest = ranked.min_by(|a, b| a.1.median.total_cmp(&b.1.median));
        let (reader, _) = fastest.expect("there are readers");
        Self { lines, reader }
    }

    /// Reads every byte once, and returns the XOR of all words.
    pub fn read(&self) -> u64 {
        black_box((self.reader)(black_box(&self.lines)))
    }
}

/// Untouched or equal pages could all be mapped to one page, which would stay in the cache.
fn distinct_lines(count: usize) -> Vec<CacheLine> {
    let word = |i: usize| (i as u64 + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let line = |i: usize| CacheLine(std::array::from_fn(|k| word(8 * i + k)));
    (0..count).map(line).collect()
}

fn read<const STREAMS: usize>(lines: &[CacheLine]) -> u64 {
    #[cfg(target_arch = "x86_64")]
    {
        use std::arch::x86_64::{_mm256_xor_si256, _mm512_xor_si512};

        #[target_feature(enable = "avx512f")]
        fn avx512<const STREAMS: usize>(lines: &[CacheLine]) -> u64 {
            fold::<_, 1, STREAMS>(lines, |a, b| _mm512_xor_si512(a, b))
        }
        #[target_feature(enable = "avx2")]
        fn avx2<const STREAMS: usize>(lines: &[CacheLine]) -> u64 {
            fold::<_, 2, STREAMS>(lines, |a, b| _mm256_xor_si256(a, b))
        }
        if is_x86_feature_detected!("avx512f") {
            // SAFETY: the CPU has AVX-512F.
            return unsafe { avx512::<STREAMS>(lines) };
        }
        if is_x86_feature_detected!("avx2") {
            // SAFETY: the CPU has AVX2.
            return unsafe { avx2::<STREAMS>(lines) };
        }
    }
    fold::<u64, 8, STREAMS>(lines, |a, b| a ^ b)
}

/// XORs `lines` together as `N` vectors each, walking `STREAMS` equal parts side by side.
#[inline(always)]
fn fold<V: Pod, const N: usize, const STREAMS: usize>(
    lines: &[CacheLine],
    xor: impl Fn(V, V) -> V,
) -> u64
where
    [V; N]: Pod,
{
    let lines: &[[V; N]] = bytemuck::cast_slice(lines);
    let length = lines.len() / STREAMS;
    let streams: [_; STREAMS] = std::array::from_fn(|k| &lines[k * length..][..length]);
    let mut sum = [V::zeroed(); N];
    let mut add = |line: &[V; N]| (0..N).for_each(|k| sum[k] = xor(sum[k], line[k]));
    for i in 0..length {
        streams.iter().for_each(|stream| add(&stream[i]));
    }
    lines[STREAMS * length..].iter().for_each(add);
    let words: [u64; 8] = bytemuck::cast(sum);
    words.into_iter().fold(0, |a, b| a ^ b)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_reader_reads_every_word_once() {
        for count in [0, 1, 11, 12, 101] {
            let lines = distinct_lines(count);
            let expected = lines.iter().flat_map(|line| line.0).fold(0, |a, b| a ^ b);
            assert_eq!(READERS.map(|reader| reader(&lines)), [expected; 4]);
            assert_eq!(ReadLoop::new(count * 64).read(), expected);
        }
    }
}
