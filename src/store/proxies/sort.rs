//! Putting objects in a spatial order: median splits along the widest axis, down to blocks.
//!
//! Objects that are parked far away are set apart first. A split by count would deal a few of them to
//! every block.

use glam::{Vec3, Vec4};

use super::Reader;
use super::mapped::Mapped;
use crate::kernel::fit::is_ordinary;
use crate::kernel::proxies::BLOCK;
use crate::shape::divide::{Item, divide};

/// An object is *remote* if it reaches this many times as far from the median centre as the median object
/// does. Tuned.
const REMOTE: f32 = 16.0;
/// The medians are taken of about this many objects. Arbitrary.
const SAMPLE: usize = 63;

/// New blocks for the `members` of a segment of `len` objects.
pub(super) fn sort(reader: &Reader, members: &[u16], len: usize) -> Mapped {
    let (mut items, mut radii) = (Vec::with_capacity(members.len()), vec![0.0; len]);
    for members in members.chunks(BLOCK) {
        let [x, y, z, radius] = &reader.gather(members);
        items.extend(members.iter().enumerate().map(|(i, &member)| {
            radii[usize::from(member)] = radius[i];
            // A non-finite object gets no proxy, and must only not be a NaN here.
            let centre = if is_ordinary(radius[i]) {
                Vec3::new(x[i], y[i], z[i])
            } else {
                Vec3::ZERO
            };
            Item {
                centre,
                index: member.into(),
            }
        }));
    }
    let mut mapped = Mapped::with_capacity(members.len() / BLOCK + 8, len);
    let mut rest = &mut items[..];
    while !rest.is_empty() {
        let near = set_apart_remote(rest, &radii);
        let (group, remote) = rest.split_at_mut(near);
        divide(group, near.div_ceil(BLOCK), &mut |share| {
            let (mut objects, mut spheres) = ([0; BLOCK], [[0.0; BLOCK]; 4]);
            for (lane, item) in share.iter().enumerate().take(BLOCK) {
                objects[lane] = item.index as u16;
                let sphere = Vec4::from((item.centre, radii[item.index as usize]));
                (0..4).for_each(|k| spheres[k][lane] = sphere[k]);
            }
            mapped.push_sorted(reader, &objects[..share.len()], &mut spheres);
        });
        rest = remote;
    }
    mapped
}

/// Moves the remote items to the end, and returns how many are not. That is never none.
fn set_apart_remote(items: &mut [Item], radii: &[f32]) -> usize {
    let sample = Vec::from_iter(
        items
            .iter()
            .copied()
            .step_by(items.len().div_ceil(SAMPLE) | 1),
    );
    let median = |of: &dyn Fn(&Item) -> f32| {
        let mut values = Vec::from_iter(sample.iter().map(of));
        *values
            .select_nth_unstable_by(sample.len() / 2, f32::total_cmp)
            .1
    };
    let middle = Vec3::from([0, 1, 2].map(|k| median(&|item| item.centre[k])));
    // `min` turns a non-finite object's NaN into the farthest reach.
    let reach = |item: &Item| {
        ((item.centre - middle).abs().max_element() + radii[item.index as usize]).min(f32::MAX)
    };
    let limit = REMOTE * median(&reach);
    let (mut near, mut end) = (0, items.len());
    while near < end {
        if reach(&items[near]) <= limit {
            near += 1;
        } else {
            end -= 1;
            items.swap(near, end);
        }
    }
    near
}
