//! The ways in which the articles store their boxes.

use glam::{Mat4, Vec3, Vec4};

use crate::shape::Aabb;

/// A box as `c/gamedev.c` declares it.
#[derive(Clone, Copy, Default)]
#[repr(C)]
pub(super) struct Centered {
    pub center: Vec3,
    pub extent: Vec3,
}

impl Centered {
    #[cfg_attr(optimised, inline(always))]
    pub fn new(aabb: &Aabb) -> Self {
        Self {
            center: (aabb.min + aabb.max) * 0.5,
            extent: (aabb.max - aabb.min) * 0.5,
        }
    }
}

/// Four boxes, a lane each: the centres' x, y and z, then the extents'.
pub(super) type BoxLanes = [Vec4; 6];

/// Groups of four boxes. Points at the origin fill the last.
pub(super) fn in_fours(boxes: &[Centered]) -> Vec<[Centered; 4]> {
    let fill =
        |some: &[Centered]| std::array::from_fn(|i| some.get(i).copied().unwrap_or_default());
    boxes.chunks(4).map(fill).collect()
}

/// Two overlapping loads a box and two transposes, whose unused halves compile to nothing.
#[cfg_attr(optimised, inline(always))]
pub(super) fn transpose(four: &[Centered; 4]) -> BoxLanes {
    let lanes = |load: fn(&Centered) -> Vec4| {
        Mat4::from_cols(
            load(&four[0]),
            load(&four[1]),
            load(&four[2]),
            load(&four[3]),
        )
        .transpose()
    };
    let c = lanes(|b| b.center.extend(b.extent.x));
    let e = lanes(|b| Vec4::new(b.center.z, b.extent.x, b.extent.y, b.extent.z));
    [c.x_axis, c.y_axis, c.z_axis, c.w_axis, e.z_axis, e.w_axis]
}

/// The six columns of `min` and `max`, one after another.
pub(super) fn columns(boxes: &[Aabb]) -> Vec<f32> {
    let column = |k: usize| boxes.iter().map(move |b| [b.min, b.max][k / 3][k % 3]);
    (0..6).flat_map(column).collect()
}

/// `min` then `max`, as `c/sat.c` declares a box. `Aabb` itself promises no layout.
pub(super) fn corners(boxes: &[Aabb]) -> Vec<[Vec3; 2]> {
    boxes.iter().map(|aabb| [aabb.min, aabb.max]).collect()
}

#[track_caller]
pub(super) fn check_lengths(boxes: &[Aabb], transforms: &[glam::Mat4]) {
    let boxes = boxes.len();
    let transforms = transforms.len();
    assert!(
        boxes == transforms,
        "{boxes} boxes but {transforms} transforms; give one for each box"
    );
}

/// See `Batch::MAX_LEN`.
pub(super) const MAX_LEN: usize = 1 << 24;
