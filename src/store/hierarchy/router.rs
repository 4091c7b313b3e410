//! The k-d tree that leads a point to a sorted node. It only guides where objects go, and no view reads it.

use glam::Vec3;

use crate::shape::divide::{Cut, Item, halve};

#[derive(Clone, Default)]
pub(super) struct Router {
    /// The root comes first.
    forks: Vec<Fork>,
    /// No descent takes more steps.
    depth: u8,
}

/// An *end* of the tree leads to itself either way, so that descents of any length can run side by side.
#[derive(Clone, Copy)]
struct Fork {
    value: f32,
    axis: u8,
    depth: u8,
    /// For the points under `value`, and for the others.
    next: [u32; 2],
    /// For an end.
    node: Option<u32>,
}

impl Router {
    pub(super) fn clear(&mut self) {
        self.forks.clear();
        self.depth = 0;
    }

    pub(super) fn is_empty(&self) -> bool {
        self.forks.is_empty()
    }

    /// Whether it has grown much deeper than a balanced tree, as it does when objects arrive along a line.
    pub(super) fn is_lopsided(&self) -> bool {
        u32::from(self.depth) > 2 * self.forks.len().ilog2() + 2
    }

    /// Makes it anew, with `shares` ends for equal shares of the `items`. `node` tells each share's node.
    pub(super) fn build(
        &mut self,
        items: &mut [Item],
        shares: usize,
        node: &mut dyn FnMut(&mut [Item]) -> u32,
    ) {
        self.clear();
        if shares > 0 {
            self.add_end(0, None);
            self.grow(0, items, shares, node);
        }
    }

    fn grow(
        &mut self,
        end: usize,
        items: &mut [Item],
        shares: usize,
        node: &mut dyn FnMut(&mut [Item]) -> u32,
    ) {
        if shares == 1 {
            return self.forks[end].node = Some(node(items));
        }
        let (cut, low, high) = halve(items, shares);
        let first = self.fork(end, cut, [None; 2]);
        self.grow(first, low, shares / 2, node);
        self.grow(first + 1, high, shares - shares / 2, node);
    }

    /// Sends the points of `node` that lie above the cut to a `new` one.
    pub(super) fn split(&mut self, node: u32, cut: Cut, new: u32) {
        let end = self.forks.iter().position(|fork| fork.node == Some(node));
        self.fork(
            end.expect("every node has an end"),
            cut,
            [Some(node), Some(new)],
        );
    }

    /// Makes an end a fork, and returns the first of its two new ends.
    fn fork(&mut self, end: usize, cut: Cut, nodes: [Option<u32>; 2]) -> usize {
        let first = self.forks.len() as u32;
        let depth = self.forks[end].depth;
        self.forks[end] = Fork {
            value: cut.value,
            axis: cut.axis as u8,
            depth,
            next: [first, first + 1],
            node: None,
        };
        nodes
            .into_iter()
            .for_each(|node| self.add_end(depth + 1, node));
        first as usize
    }

    fn add_end(&mut self, depth: u8, node: Option<u32>) {
        self.depth = self.depth.max(depth);
        self.forks.push(Fork {
            value: 0.0,
            axis: 0,
            depth,
            next: [self.forks.len() as u32; 2],
            node,
        });
    }

    /// Writes each point's node. Taking all a step at a time hides the latency of each one's loads.
    #[inline]
    pub(super) fn route(&self, points: &[Vec3], nodes: &mut [u32]) {
        nodes.fill(0);
        for _ in 0..self.depth {
            for (at, point) in nodes.iter_mut().zip(points) {
                let fork = &self.forks[*at as usize];
                *at = fork.next[usize::from(point.as_ref()[usize::from(fork.axis)] >= fork.value)];
            }
        }
        for at in nodes {
            *at = self.forks[*at as usize]
                .node
                .expect("a descent stops at an end");
        }
    }
}
