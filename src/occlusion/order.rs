//! Rectangles from front to back.

use crate::kernel::raster::data::Rectangle;

/// The order need only be rough, so one pass of a counting sort does. Tuned.
const BUCKETS: usize = 2048;
/// So few are put in order exactly, which costs little after that pass. Tuned.
const FEW: usize = 256;

/// Puts a few in order exactly, by insertion.
pub(super) fn sort_few(rectangles: &mut [Rectangle]) {
    for next in 1..rectangles.len() {
        let new = rectangles[next];
        let mut at = next;
        while at > 0 && rectangles[at - 1].nearest < new.nearest {
            rectangles[at] = rectangles[at - 1];
            at -= 1;
        }
        rectangles[at] = new;
    }
}

/// Adds `rectangles` to `sorted`, the nearest first. `starts` is scratch memory.
pub(super) fn sort(rectangles: &[Rectangle], sorted: &mut Vec<Rectangle>, starts: &mut Vec<u32>) {
    // Positive floats order as their bits do, which are nearly their logarithms.
    let (mut low, mut high) = (u32::MAX, 0);
    for rectangle in rectangles {
        let bits = rectangle.nearest.to_bits();
        if rectangle.nearest > 0.0 && rectangle.nearest < f32::INFINITY {
            low = if bits < low { bits } else { low };
            high = if bits > high { bits } else { high };
        }
    }
    // The first bucket is for what is infinitely near, and the last for what has no nearness.
    let count = BUCKETS.min(4 * rectangles.len() + 4);
    let shift = (high.saturating_sub(low) / (count as u32 - 2))
        .checked_ilog2()
        .map_or(0, |log| log + 1);
    let bucket = |it: &Rectangle| {
        (((high + (1 << shift)).saturating_sub(it.nearest.to_bits()) >> shift) as usize)
            .min(count - 1)
    };

    starts.clear();
    starts.reserve(BUCKETS);
    starts.resize(count, 0);
    let starts = &mut starts[..];
    for rectangle in rectangles {
        starts[bucket(rectangle)] += 1;
    }
    let mut total = 0;
    for start in &mut *starts {
        total += core::mem::replace(start, total);
    }
    let before = sorted.len();
    sorted.resize(before + rectangles.len(), Rectangle::default());
    let sorted = &mut sorted[before..];
    for rectangle in rectangles {
        let start = &mut starts[bucket(rectangle)];
        sorted[*start as usize] = *rectangle;
        *start += 1;
    }
    if sorted.len() <= FEW {
        sort_few(sorted);
    }
}
