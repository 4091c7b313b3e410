//! Takes the objects that stage 1 doubts through stages 2 and 3, a full batch at a time.

use crate::frustum::Containment;
use crate::kernel::source::Source;
use crate::kernel::stages::{Batch, BatchResult, Chunk, GROUPS, join_all};
use crate::query::{Output, Query};
use crate::simd::SetBits;
use crate::store::storage::Storage;

/// A store of more objects than this is unlikely to be in the cache. Tuned.
const CACHED: usize = 1 << 15;

pub(crate) struct Pipeline<'a, 'o> {
    pub(crate) query: Query<'a>,
    pub(crate) storage: &'a Storage<'a>,
    pub(crate) output: Output<'o>,
    /// How many objects stage 2 has had.
    pub(crate) doubted: usize,
    for_planes: Batch,
    for_sat: Batch,
}

impl<'a, 'o> Pipeline<'a, 'o> {
    #[inline]
    pub(crate) fn new(query: Query<'a>, storage: &'a Storage<'a>, output: Output<'o>) -> Self {
        Self {
            query,
            storage,
            output,
            doubted: 0,
            for_planes: Batch::EMPTY,
            for_sat: Batch::EMPTY,
        }
    }

    /// Takes the chunk's doubtful objects.
    pub(crate) fn take_doubtful(&mut self, chunk: &Chunk) {
        if chunk.consecutive {
            let mut words = [0; GROUPS / 4];
            let words = &mut words[..chunk.len().div_ceil(4)];
            join_all(&chunk.doubtful, chunk.len(), words);
            return self.take_words(chunk.starts[0] as usize, words, None);
        }
        let mut groups = chunk.doubts();
        while groups != 0 {
            groups = self
                .query
                .stages
                .enqueue(chunk, groups, &mut self.for_planes);
            if self.for_planes.is_full() {
                self.run_planes();
            }
        }
    }

    /// Takes the objects from `start` that have a bit in `words`. If stage 1 has left their source
    /// `unread`, it asks for their memory.
    pub(crate) fn take_words(&mut self, start: usize, words: &[u64], unread: Option<&Source>) {
        let mut taken = 0;
        let words = &words[..words
            .iter()
            .rposition(|&word| word != 0)
            .map_or(0, |last| last + 1)];
        while taken < words.len() {
            let first = (start + 64 * taken) as u32;
            let batch = &mut self.for_planes;
            let before = batch.len as usize;
            taken += self
                .query
                .stages
                .enqueue_words(first, &words[taken..], batch);
            if let Some(source) = unread.filter(|source| source.len > CACHED) {
                let new = &batch.indices[before..batch.len as usize];
                new.iter()
                    .for_each(|&index| source.prefetch(index as usize));
            }
            if batch.is_full() {
                self.run_planes();
            }
        }
    }

    /// Takes one object that stage 1 has not seen.
    #[inline]
    pub(crate) fn take(&mut self, position: u32) {
        if self.for_planes.push(position) {
            self.run_planes();
        }
    }

    /// The same for one of a `source` that stage 1 has left unread.
    #[inline]
    pub(crate) fn take_unread(&mut self, position: usize, source: &Source) {
        if source.len > CACHED {
            source.prefetch(position);
        }
        self.take(position as u32);
    }

    /// Settles the objects that still wait.
    #[inline]
    pub(crate) fn finish(&mut self) {
        if self.for_planes.len > 0 {
            self.run_planes();
        }
        if self.for_sat.len > 0 {
            self.run_sat();
        }
    }

    fn run_planes(&mut self) {
        let batch = &self.for_planes;
        self.doubted += batch.taken();
        let verdicts = by_planes(self.query, self.storage, batch);
        record(&mut self.output, batch, verdicts);
        for i in SetBits(verdicts.doubtful & batch.live()) {
            if self.for_sat.push(self.for_planes.indices[i]) {
                self.run_sat();
            }
        }
        self.for_planes.advance();
    }

    fn run_sat(&mut self) {
        let batch = &self.for_sat;
        let verdicts = by_sat(self.query, self.storage, batch);
        record(&mut self.output, batch, verdicts);
        self.for_sat.advance();
    }
}

#[cfg_attr(optimised, inline(always))]
fn by_planes(query: Query, storage: &Storage, batch: &Batch) -> BatchResult {
    judge(query, storage, batch, |source, batch| {
        let mut verdicts = query.stages.planes(source, &query.frustum.rounded, batch);
        if !query.exact {
            verdicts.kept |= core::mem::take(&mut verdicts.doubtful);
        }
        verdicts
    })
}

#[cfg_attr(optimised, inline(always))]
fn by_sat(query: Query, storage: &Storage, batch: &Batch) -> BatchResult {
    judge(query, storage, batch, |source, batch| {
        query.stages.sat(source, &query.frustum.rounded, batch)
    })
}

/// Runs a stage on a batch, and then `f64` on the objects that `f32` cannot settle.
#[cfg_attr(optimised, inline(always))]
fn judge(
    query: Query,
    storage: &Storage,
    batch: &Batch,
    stage: impl Fn(&Source, &Batch) -> BatchResult,
) -> BatchResult {
    let mut verdicts = BatchResult::default();
    storage.with_batch(batch, |source, batch| {
        verdicts = stage(source, batch);
        for i in SetBits(verdicts.needs_f64 & batch.live()) {
            let containment = locate(query, source, batch.indices[i] as usize);
            verdicts.kept |= u64::from(containment != Containment::Outside) << i;
            verdicts.inside |= u64::from(containment == Containment::Inside) << i;
        }
    });
    verdicts
}

#[cold]
fn locate(query: Query, source: &Source, position: usize) -> Containment {
    query.frustum.locate(source.solid(position), query.exact)
}

/// Settles all of a batch that is not doubtful.
fn record(output: &mut Output, batch: &Batch, verdicts: BatchResult) {
    let settled = batch.live() & !verdicts.doubtful;
    let bits = [verdicts.kept, verdicts.inside];
    output.settle(settled, bits, |i| batch.indices[i]);
}

/// The objects of a batch that pass stages 2 and 3.
pub(crate) fn kept(query: Query, storage: &Storage, batch: &Batch) -> u64 {
    let first = by_planes(query, storage, batch);
    let doubts = SetBits(first.doubtful & batch.live());
    let mut rest = Batch::EMPTY;
    doubts.clone().for_each(|i| _ = rest.push(batch.indices[i]));
    let second = (rest.len > 0).then(|| by_sat(query, storage, &rest).kept);
    let passed = doubts
        .enumerate()
        .map(|(k, i)| (second.unwrap_or(0) >> k & 1) << i);
    passed.fold(first.kept & batch.live(), |all, bit| all | bit)
}
