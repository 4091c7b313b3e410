//! Passes over a flat array, a chunk's worth of objects at a time.

use core::ops::Range;

use super::Culler;
use super::pipeline::Pipeline;
use super::stored::{self, Task};
use crate::frustum::Frustum;
use crate::kernel::source::{GROUP, Source};
use crate::kernel::stages::{Chunk, GROUPS, SharedSpheres, join_all};
use crate::query::bits::Aligned;
use crate::query::{Output, Query};
use crate::simd::SetBits;
use crate::store::hierarchy::{Hierarchy, LEAST_TO_SORT};
use crate::store::layout::Part;
use crate::store::storage::Storage;

const CHUNK: usize = GROUPS * GROUP;
const GROUPS_PER_WORD: usize = 64 / GROUP;
/// A word with fewer candidates is cheaper by index than through stage 1. Tuned.
const DENSE: u32 = 14;
/// More doubts than this in a piece make the next few count as crowded. Tuned.
const CROWD: usize = CHUNK / 16;
/// A store this small is not worth a pass over its proxies. Tuned.
const SMALL: usize = 256;

/// Overwrites all of `output`.
#[inline]
pub(super) fn cull(query: Query, storage: &Storage, mut output: Output) {
    let range = range(storage, output.start, output.visible);
    let mut chunk = Chunk::EMPTY;
    let source = match storage {
        Storage::Flat(source) if range.len() <= CHUNK => source,
        Storage::Stored(source, _) if range.len() < SMALL => source,
        _ => {
            return cull_chunks(
                Pipeline::new(query, storage, output),
                range,
                Task::ALL,
                &mut chunk,
            );
        }
    };
    if range.is_empty() {
        return;
    }
    // A small batch often has no doubts, and is then done before a pipeline would be set up.
    first_stage(query, (source, 0, range), true, &mut chunk, &mut output);
    if chunk.doubtful[..chunk.len()]
        .iter()
        .any(|&lanes| lanes != 0)
    {
        let mut pipeline = Pipeline::new(query, storage, output);
        pipeline.take_doubtful(&chunk);
        pipeline.finish();
    }
}

pub(super) fn cull_chunks(
    mut pipeline: Pipeline,
    range: Range<usize>,
    task: Task,
    chunk: &mut Chunk,
) {
    let Storage::Stored(source, hierarchy) = pipeline.storage else {
        cull_pieces(&mut pipeline, range, chunk);
        return pipeline.finish();
    };
    let end = stored::first_stage(&mut pipeline, source, hierarchy, range.clone(), task);
    if task.share.start == 0 {
        cull_pieces(&mut pipeline, end..range.end, chunk);
    }
    pipeline.finish();
    stored::redo_stale(&mut pipeline, hierarchy, range.start..end, task);
}

fn cull_pieces(pipeline: &mut Pipeline, range: Range<usize>, chunk: &mut Chunk) {
    let storage = pipeline.storage;
    let mut crowded_until = 0;
    storage.for_pieces(range, CHUNK, |source, first, piece| {
        let before = pipeline.doubted;
        let end = first + piece.end;
        let crowded = end <= crowded_until;
        first_stage(
            pipeline.query,
            (source, first, piece),
            crowded,
            chunk,
            &mut pipeline.output,
        );
        pipeline.take_doubtful(chunk);
        if pipeline.doubted - before > CROWD {
            crowded_until = end + 16 * CHUNK;
        }
    });
}

/// Stage 1 on one piece of a source whose first object is `first`.
#[cfg_attr(optimised, inline(always))]
fn first_stage(
    query: Query,
    (source, first, piece): (&Source, usize, Range<usize>),
    crowded: bool,
    chunk: &mut Chunk,
    output: &mut Output,
) {
    cover(chunk, &piece);
    if source.span() >= GROUP {
        query.first_stage(source, output.inside.is_some(), crowded, chunk);
    }
    trim(chunk, source);
    if first > 0 {
        cover(chunk, &(first + piece.start..first + piece.end));
    }
    write(chunk, output);
}

/// Loads and transforms a piece once, then takes it through every view while it is in cache.
///
/// `range` is of the part's own objects, and starts at a word. `results` start with the object `start` of all.
pub(super) fn cull_views<R>(
    culler: &Culler,
    frusta: &[Frustum],
    (part, range): (&Part, Range<usize>),
    (results, start): (&mut [R], usize),
    words: fn(&mut R) -> &mut [u64],
) {
    let mut spheres = SharedSpheres([[[0.0; GROUP]; 4]; GROUPS]);
    let mut chunk = Chunk::EMPTY;
    part.storage
        .for_pieces(range, CHUNK, |source, first, piece| {
            let readable = source.span() >= GROUP;
            let shared = readable
                && culler
                    .query(&frusta[0])
                    .corner_test(source, false, false)
                    .is_none();
            cover(&mut chunk, &piece);
            if shared {
                culler.stages.store_spheres(source, &chunk, &mut spheres);
            }
            let flat = Storage::Flat(*source);
            for (frustum, result) in frusta.iter().zip(&mut *results) {
                let query = culler.query(frustum);
                if shared {
                    culler
                        .stages
                        .centre_of_spheres(&spheres, &frustum.rounded, &mut chunk);
                } else if readable {
                    query.first_stage(source, false, false, &mut chunk);
                }
                trim(&mut chunk, source);
                let bit = part.first + first + piece.start - start;
                let mut bits = Aligned::new(words(result), bit..bit + piece.len());
                let mut pipeline =
                    Pipeline::new(query, &flat, Output::new(bits.words(), piece.start));
                write(&chunk, &mut pipeline.output);
                pipeline.take_doubtful(&chunk);
                pipeline.finish();
                part.apply_masks(first + piece.start, bits.words());
            }
        });
}

/// Clears the bits of the candidates that are not visible. The first bit is that of the object `start`.
pub(super) fn refine(query: Query, storage: &Storage, words: &mut [u64], start: usize) {
    if let Storage::Stored(_, hierarchy) = storage
        && is_dense(words)
        && refine_by_culling(query, storage, hierarchy, words, start)
    {
        return;
    }
    // Candidates keep their bits until they are found to be outside.
    let output = Output {
        background: !0,
        ..Output::new(words, start)
    };
    let mut pipeline = Pipeline::new(query, storage, output);
    let source = match storage {
        Storage::Flat(source) | Storage::Stored(source, _) => Some(source),
        // Going by index asks the user's function for no object but the candidates.
        Storage::Fetched(_) => None,
    };
    let source = source.filter(|source| source.span() >= GROUP);
    let mut chunk = Chunk::EMPTY;
    for index in 0..pipeline.output.visible.len() {
        let word = pipeline.output.visible[index];
        if word == 0 {
            continue;
        }
        let Some(source) = source.filter(|_| word.count_ones() >= DENSE) else {
            SetBits(word).for_each(|bit| pipeline.take((start + 64 * index + bit) as u32));
            continue;
        };
        for shift in (0..64)
            .step_by(GROUP)
            .filter(|shift| (word >> shift) as u16 != 0)
        {
            if chunk.push(start + 64 * index + shift) {
                refine_groups(&mut pipeline, source, &mut chunk);
            }
        }
    }
    if let Some(source) = source.filter(|_| chunk.len() > 0) {
        refine_groups(&mut pipeline, source, &mut chunk);
    }
    pipeline.finish();
}

/// Culls into scratch memory, and keeps the candidates that are visible there. A large store with sorted objects
/// needs its own, and this returns `false` if another thread has that.
fn refine_by_culling(
    query: Query,
    storage: &Storage,
    hierarchy: &Hierarchy,
    words: &mut [u64],
    start: usize,
) -> bool {
    let mut in_runs = |scratch: &mut [u64]| {
        for (words, start) in words
            .chunks_mut(scratch.len())
            .zip((start..).step_by(64 * scratch.len()))
        {
            let range = range(storage, start, words);
            let visible = &mut scratch[..words.len()];
            let pipeline = Pipeline::new(query, storage, Output::new(visible, start));
            let task = Task {
                wanted: Some(words),
                ..Task::ALL
            };
            cull_chunks(pipeline, range, task, &mut { Chunk::EMPTY });
            words
                .iter_mut()
                .zip(scratch.iter())
                .for_each(|(word, visible)| *word &= visible);
        }
    };
    if hierarchy.away_count == 0 || storage.len() <= LEAST_TO_SORT {
        in_runs(&mut [0; LEAST_TO_SORT / 64]);
        return true;
    }
    let scratch = hierarchy.answer.0.try_lock();
    scratch.map(|mut scratch| in_runs(&mut scratch)).is_ok()
}

/// Whether some words have so many candidates that a pass over the proxies may pay.
fn is_dense(words: &[u64]) -> bool {
    let sample = words.iter().step_by(words.len() / 16 + 1);
    sample.map(|word| word.count_ones()).sum::<u32>() > 32
}

fn refine_groups(pipeline: &mut Pipeline, source: &Source, chunk: &mut Chunk) {
    pipeline.query.first_stage(source, false, true, chunk);
    trim(chunk, source);
    for group in 0..chunk.len() {
        let start = chunk.starts[group] as usize - pipeline.output.start;
        let word = &mut pipeline.output.visible[start / 64];
        *word &= !(u64::from(!(chunk.kept[group] | chunk.doubtful[group])) << (start % 64));
        chunk.doubtful[group] &= (*word >> (start % 64)) as u16;
    }
    pipeline.take_doubtful(chunk);
    chunk.count = 0;
}

/// The objects that `words` stand for.
fn range(storage: &Storage, start: usize, words: &[u64]) -> Range<usize> {
    start..storage.len().min(start + 64 * words.len())
}

/// Fills the chunk with the groups of `piece`.
#[inline]
fn cover(chunk: &mut Chunk, piece: &Range<usize>) {
    chunk.count = piece.len().div_ceil(GROUP) as u32;
    chunk.consecutive = true;
    let words = piece.len().div_ceil(64);
    for (word, starts) in chunk.starts.as_chunks_mut::<GROUPS_PER_WORD>().0[..words]
        .iter_mut()
        .enumerate()
    {
        *starts = core::array::from_fn(|i| (piece.start + 64 * word + GROUP * i) as u32);
    }
}

/// Puts right the last group, if it passes the end of the source.
///
/// Stage 1 read that group from further back, so a tail costs one more vector and no scalar code.
/// A source too short even for that goes to stage 2 whole.
#[inline]
fn trim(chunk: &mut Chunk, source: &Source) {
    let last = chunk.len() - 1;
    let start = chunk.starts[last] as usize;
    if start + GROUP > source.len {
        let present = (1 << (source.len - start)) - 1;
        let shift = (start + GROUP).saturating_sub(source.span());
        (chunk.kept[last], chunk.doubtful[last]) = match source.span() >= GROUP {
            true => (
                chunk.kept[last] >> shift & present,
                chunk.doubtful[last] >> shift & present,
            ),
            false => (0, present),
        };
    }
}

/// Overwrites the words of a piece with what stage 1 kept.
#[inline]
fn write(chunk: &Chunk, output: &mut Output) {
    let first = (chunk.starts[0] as usize - output.start) / 64;
    let words = first..first + chunk.len().div_ceil(GROUPS_PER_WORD);
    let visible = &mut output.visible[words.clone()];
    join_all(&chunk.kept, chunk.len(), visible);
    if let Some(inside) = &mut output.inside {
        inside[words].copy_from_slice(visible);
    }
}
