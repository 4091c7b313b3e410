//! Cutting boxes into equal shares along their widest spread.
//!
//! Cutting by count and not by position gives the same depth and the same `n log n` time for any
//! input: a million equal boxes, a line, or one giant among dwarfs.

use core::cmp::Ordering;

use glam::Vec3;

use super::Aabb;

/// The spread of a share is judged from about this many of its boxes. Arbitrary.
const SAMPLE: usize = 12;

/// A box to be sorted into a share.
#[derive(Clone, Copy)]
pub(crate) struct Item {
    pub(crate) centre: Vec3,
    pub(crate) index: u32,
}

/// Cuts `items` into `shares` compact ones of equal count, and hands each to `take`.
pub(crate) fn divide(items: &mut [Item], shares: usize, take: &mut dyn FnMut(&mut [Item])) {
    if shares < 2 {
        return take(items);
    }
    let (_, low, high) = halve(items, shares);
    divide(low, shares / 2, take);
    divide(high, shares - shares / 2, take);
}

/// The plane between two halves.
#[derive(Clone, Copy)]
pub(crate) struct Cut {
    pub(crate) axis: usize,
    pub(crate) value: f32,
}

/// Cuts `items` in two, for half of the `shares` and for the rest.
pub(crate) fn halve(items: &mut [Item], shares: usize) -> (Cut, &mut [Item], &mut [Item]) {
    let sample = items.iter().step_by((items.len() / SAMPLE).max(1));
    let spread = sample.fold(Aabb::EMPTY, |all, item| {
        all.union(&Aabb::new(item.centre, item.centre))
    });
    let at = (items.len() as u64 * (shares / 2) as u64 / shares as u64) as usize;
    let axis = (spread.max - spread.min).max_position();
    match axis {
        0 => select::<0>(items, at),
        1 => select::<1>(items, at),
        _ => select::<2>(items, at),
    }
    let value = items[at].centre[axis];
    let (low, high) = items.split_at_mut(at);
    (Cut { axis, value }, low, high)
}

fn select<const AXIS: usize>(items: &mut [Item], cut: usize) {
    // No centre is a NaN.
    items.select_nth_unstable_by(cut, |a, b| {
        a.centre[AXIS]
            .partial_cmp(&b.centre[AXIS])
            .unwrap_or(Ordering::Equal)
    });
}
