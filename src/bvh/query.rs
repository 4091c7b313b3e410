//! Culling through the tree, up to 64 blocks of a level to each call of a kernel.
//!
//! A subtree that is wholly inside or outside is settled by its links alone. When most objects are
//! visible the result starts full, so that the work follows whichever there are fewer of.

use std::sync::{Mutex, PoisonError};

use super::Bvh;
use super::blocks::{Block, Blocks, Place};
use crate::culler::pipeline::Pipeline;
use crate::kernel::corner::{SCATTERED_AHEAD, crossed_by};
use crate::kernel::source::{GROUP, Source};
use crate::kernel::stages::{Batch, Chunk};
use crate::query::visibility::fill;
use crate::query::{Output, Query};
use crate::simd::SetBits;
use crate::store::layout::{Layout, Sealed};
use crate::store::storage::{Storage, Tree};

/// With under one candidate in this many, `refine` tests each where it lies and skips the tree. Tuned.
const SPARSE: usize = 256;
/// How many objects a walk gathers before it sets their bits. Arbitrary.
const FOUND: usize = 256;

/// Room for the answer for all objects, so that `refine` need not allocate. A thread that finds it
/// taken does not wait, but tests its candidates where they lie.
#[derive(Default)]
pub(super) struct Scratch(Mutex<Vec<u64>>);

impl Scratch {
    pub(super) fn fit(&mut self, objects: usize) {
        if let Ok(words) = self.0.get_mut() {
            words.resize(objects.div_ceil(64), 0);
        }
    }
}

impl Clone for Scratch {
    fn clone(&self) -> Self {
        let words = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        Self(Mutex::new(words.clone()))
    }
}

impl Sealed for Bvh {
    #[inline]
    fn layout(&self) -> Layout<'_> {
        Layout::One(Storage::Tree(self.blocks.source(self.len()), self))
    }
}

impl Tree for Bvh {
    fn places(&self) -> &[u32] {
        &self.places
    }

    fn object_at(&self, position: u32) -> u32 {
        self.blocks.link(Place(position))
    }

    fn cull(&self, query: Query, output: Output) {
        let full = self.is_mostly_visible(query);
        let background = if full { !0 } else { 0 };
        let mut output = Output {
            background,
            ..output
        };
        let len = (self.len() - output.start).min(64 * output.visible.len());
        fill(output.visible, len, full);
        if let Some(inside) = &mut output.inside {
            fill(inside, len, full);
        }

        for (list, kept) in self.unbounded.iter().zip([false, true]) {
            if kept || full {
                list.iter()
                    .for_each(|&block| output.settle_all([kept, false], self.blocks.links(block)));
            }
        }
        let layout = Storage::Tree(self.blocks.source(self.len()), self);
        let pipeline = Pipeline::new(query, &layout, output);
        let mut walk = Walk {
            source: &self.blocks.source(self.len()),
            blocks: &self.blocks,
            pipeline,
            found: [0; FOUND + GROUP],
            len: 0,
        };
        let mut chunk = Chunk::EMPTY;
        chunk.push(self.root.start());
        walk.visit(self.blocks.kind(self.root).height(), &mut chunk, !0);
        walk.flip_found();
        walk.pipeline.finish();
    }

    fn refine(&self, query: Query, words: &mut [u64]) {
        let candidates: usize = words.iter().map(|word| word.count_ones() as usize).sum();
        if candidates >= self.len() / SPARSE
            && let Ok(mut scratch) = self.scratch.0.try_lock()
        {
            let all = &mut scratch[..words.len()];
            self.cull(query, Output::new(all, 0));
            return words
                .iter_mut()
                .zip(all)
                .for_each(|(word, all)| *word &= *all);
        }
        let layout = Storage::Tree(self.blocks.source(self.len()), self);
        let output = Output {
            background: !0,
            ..Output::new(words, 0)
        };
        let mut pipeline = Pipeline::new(query, &layout, output);
        for word in 0..pipeline.output.visible.len() {
            for bit in SetBits(pipeline.output.visible[word]) {
                pipeline.take(self.places[64 * word + bit]);
            }
        }
        pipeline.finish();
    }
}

impl Bvh {
    /// A guess from a few objects. It decides only the speed.
    fn is_mostly_visible(&self, query: Query) -> bool {
        if self.len() < 16 * GROUP {
            return false;
        }
        let mut sample = Batch::EMPTY;
        for &place in self.places.iter().step_by(self.len() / GROUP).take(GROUP) {
            sample.push(place);
        }
        let verdicts = query.stages.planes(
            &self.blocks.source(self.len()),
            &query.frustum.rounded,
            &sample,
        );
        (verdicts.kept & sample.live()).count_ones() as usize > GROUP / 2
    }
}

/// One query on its way down.
struct Walk<'a, 'o> {
    source: &'a Source<'a>,
    blocks: &'a Blocks,
    pipeline: Pipeline<'a, 'o>,
    /// Objects whose bits are to be the opposite of the background. They lie all over the result,
    /// and one long loop sets them faster than a short one for each leaf.
    found: [u32; FOUND + GROUP],
    len: usize,
}

impl Walk<'_, '_> {
    /// Settles or queues all that is below the chunk's blocks, and empties it. They are wholly
    /// inside every plane that has no bit in `crossed`.
    fn visit(&mut self, height: u8, chunk: &mut Chunk, crossed: u32) {
        let (blocks, query, source) = (self.blocks, self.pipeline.query, self.source);
        let whole = height > 0 || self.pipeline.output.inside.is_some();
        let keep = query
            .corner_test(source, whole, true)
            .expect("world-space boxes");
        let planes = &query.frustum.rounded;
        query
            .stages
            .corner(source, &planes.only(crossed), keep, chunk);

        let (mut below, mut crossed) = (Chunk::EMPTY, 0);
        for group in 0..chunk.len() {
            let block = Place(chunk.starts[group]).block();
            let (links, present) = (
                blocks.link_row(block),
                ((1_u32 << blocks.count(block)) - 1) as u16,
            );
            chunk.doubtful[group] &= present;
            let doubtful = chunk.doubtful[group];
            let opposite =
                present & !doubtful & (chunk.kept[group] ^ self.pipeline.output.background as u16);
            if height == 0 {
                let (found, mut len) = (self.room(), 0);
                for (lane, &object) in links.iter().enumerate() {
                    found[len % GROUP] = object;
                    len += usize::from(opposite >> lane & 1);
                }
                self.len += len;
                continue;
            }
            let children =
                |lanes: u16| SetBits(lanes.into()).map(|lane| Block(links[lane % GROUP]));
            children(opposite).for_each(|child| blocks.prefetch(child, false));
            let own = crossed_by(&blocks.header(block).bound, planes);
            for child in children(doubtful) {
                // The kernel asks for the later boxes itself, while it works on the earlier.
                blocks.prefetch(child, below.len() < SCATTERED_AHEAD);
                if height > 1 {
                    blocks.prefetch_header(child);
                }
                crossed |= own;
                if below.push(child.start()) {
                    self.visit(height - 1, &mut below, core::mem::take(&mut crossed));
                }
            }
            children(opposite).for_each(|child| self.find_all(height - 1, child));
        }
        if height == 0 {
            self.pipeline.take_doubtful(chunk);
        } else if below.len() > 0 {
            self.visit(height - 1, &mut below, crossed);
        }
        chunk.count = 0;
    }

    /// Finds every object below `block`.
    fn find_all(&mut self, height: u8, block: Block) {
        let blocks = self.blocks;
        if height == 0 {
            *self.room() = *blocks.link_row(block);
            self.len += blocks.count(block);
            return;
        }
        blocks
            .links(block)
            .for_each(|child| blocks.prefetch(Block(child), false));
        blocks
            .links(block)
            .for_each(|child| self.find_all(height - 1, Block(child)));
    }

    /// Where the next leaf's objects go.
    #[inline]
    fn room(&mut self) -> &mut [u32; GROUP] {
        if self.len > FOUND {
            self.flip_found();
        }
        self.found[self.len..]
            .first_chunk_mut()
            .expect("spare room")
    }

    fn flip_found(&mut self) {
        let (output, len) = (&mut self.pipeline.output, core::mem::take(&mut self.len));
        output.settle_all(
            [output.background == 0; 2],
            self.found[..len].iter().copied(),
        );
    }
}
