//! Giesen's methods: the same plane test, with less arithmetic at each step.

use glam::{Mat4, Vec3, Vec3Swizzles, Vec4};

use super::answer::{Answer, CROSSING, INSIDE, OUTSIDE, answer_lanes, kept};
use super::clip;
use super::layout::{BoxLanes, Centered};
use super::view::View;
use crate::shape::Aabb;

#[cfg_attr(optimised, inline(always))]
pub(super) fn method_1(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    test_corners(&view.planes, &world_corners(aabb, model))
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn world_corners(aabb: &Aabb, model: &Mat4) -> [Vec3; 8] {
    let [x, y, z, w] = [model.x_axis, model.y_axis, model.z_axis, model.w_axis];
    aabb.corners()
        .map(|c| (x * c.x + y * c.y + z * c.z + w).truncate())
}

/// A corner on a plane counts as inside.
#[cfg_attr(optimised, inline(always))]
pub(super) fn test_corners(planes: &[Vec4], corners: &[Vec3; 8]) -> Answer {
    let rejects = |plane: &Vec4| corners.iter().all(|c| plane.truncate().dot(*c) < -plane.w);
    kept(!planes.iter().any(rejects))
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn method_2(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    let rows = clip::rows(view, model, [0, 1, 2, 3]);
    test_clip_corners(
        |i| clip::corner(&rows, aabb, i),
        |[x, y, z, w]| outcode(x, y, w, z < 0.0, z > w),
    )
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn method_2b(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    let corner = shared_products(clip::rows(view, model, [0, 1, 2, 3]), aabb);
    test_clip_corners(corner, |[x, y, z, w]| outcode(x, y, w, z < 0.0, z > w))
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn method_3(view: &View, aabb: &Aabb, model: &Mat4) -> Answer {
    let [near, far] = view.depths;
    let corner = shared_products(clip::rows(view, model, [0, 1, 3]), aabb);
    test_clip_corners(corner, |[x, y, w]| outcode(x, y, w, w < near, w > far))
}

/// Multiplies each row by both ends of each axis. A corner is then three additions a row.
#[cfg_attr(optimised, inline(always))]
fn shared_products<const N: usize>(rows: [[f32; 4]; N], aabb: &Aabb) -> impl Fn(usize) -> [f32; N] {
    let products = |end: Vec3| rows.map(|row| [row[0] * end.x, row[1] * end.y, row[2] * end.z]);
    let (low, high) = (products(aabb.min), products(aabb.max));
    #[cfg_attr(optimised, inline(always))]
    move |index| {
        let mut corner = [0.0; N];
        for r in 0..N {
            let pick = |k: usize| clip::pick(index, k, low[r][k], high[r][k]);
            corner[r] = pick(0) + pick(1) + pick(2) + rows[r][3];
        }
        corner
    }
}

/// A bit for each plane that a corner is behind.
#[cfg_attr(optimised, inline(always))]
fn outcode(x: f32, y: f32, w: f32, too_near: bool, too_far: bool) -> u32 {
    let behind = [x < -w, x > w, y < -w, y > w, too_near, too_far];
    behind
        .iter()
        .fold(0, |code, &bit| code << 1 | u32::from(bit))
}

#[cfg_attr(optimised, inline(always))]
fn test_clip_corners<C>(corner: impl Fn(usize) -> C, outcode: impl Fn(C) -> u32) -> Answer {
    kept((0..8).fold(!0, |common, i| common & outcode(corner(i))) == 0)
}

/// The loop of all the method 4s. `reach` gives the least and greatest `n·p` over the box.
#[cfg_attr(optimised, inline(always))]
fn classify(planes: &[Vec4; 6], reach: impl Fn(usize, Vec3) -> [f32; 2]) -> Answer {
    let mut answer = INSIDE;
    for (i, plane) in planes.iter().enumerate() {
        let [least, greatest] = reach(i, plane.truncate());
        if greatest < -plane.w {
            return OUTSIDE;
        }
        if least < -plane.w {
            answer = CROSSING;
        }
    }
    answer
}

#[cfg_attr(optimised, inline(always))]
fn around(middle: f32, radius: f32) -> [f32; 2] {
    [middle - radius, middle + radius]
}

pub(super) fn method_4(view: &View, boxes: &[Aabb], answers: &mut [Answer]) {
    for (aabb, answer) in boxes.iter().zip(answers) {
        *answer = classify(&view.planes, |_, n| {
            let (a, b) = (n * aabb.min, n * aabb.max);
            [a.min(b).element_sum(), a.max(b).element_sum()]
        });
    }
}

pub(super) fn method_4b(view: &View, boxes: &[Aabb], answers: &mut [Answer]) {
    for (aabb, answer) in boxes.iter().zip(answers) {
        let Centered { center, extent } = Centered::new(aabb);
        *answer = classify(&view.planes, |_, n| {
            around(n.dot(center), n.abs().dot(extent))
        });
    }
}

pub(super) fn method_4c(view: &View, boxes: &[Centered], answers: &mut [Answer]) {
    let absolute = view.planes.map(|plane| plane.truncate().abs());
    for (b, answer) in boxes.iter().zip(answers) {
        *answer = classify(&view.planes, |i, n| {
            around(n.dot(b.center), absolute[i].dot(b.extent))
        });
    }
}

pub(super) fn method_4d(view: &View, boxes: &[Aabb], answers: &mut [Answer]) {
    let planes = view.planes.map(|plane| plane.with_w(2.0 * plane.w));
    for (aabb, answer) in boxes.iter().zip(answers) {
        let sum = aabb.min + aabb.max;
        let size = aabb.max - aabb.min;
        *answer = classify(&planes, |_, n| around(n.dot(sum), n.abs().dot(size)));
    }
}

#[cfg_attr(optimised, inline(always))]
fn sign_bit(value: f32) -> u32 {
    value.to_bits() & 1 << 31
}

/// XORs `signs` into `values`.
#[cfg_attr(optimised, inline(always))]
fn flip<const N: usize>(values: [f32; N], signs: [u32; N]) -> [f32; N] {
    std::array::from_fn(|i| f32::from_bits(values[i].to_bits() ^ signs[i]))
}

/// The same in one instruction, which the compiler does not find when the lanes are equal.
#[cfg_attr(optimised, inline(always))]
fn flip_lanes(values: Vec4, signs: [u32; 4]) -> Vec4 {
    #[cfg(target_arch = "x86_64")]
    {
        use bytemuck::cast;
        use std::arch::x86_64::{__m128, _mm_xor_ps};

        // SAFETY: every x86-64 CPU has SSE.
        unsafe {
            let values = cast::<[f32; 4], __m128>(values.into());
            let flipped = _mm_xor_ps(values, cast::<[u32; 4], __m128>(signs));
            cast::<__m128, [f32; 4]>(flipped).into()
        }
    }
    #[cfg(not(target_arch = "x86_64"))]
    flip(values.into(), signs).into()
}

pub(super) fn method_5(view: &View, boxes: &[Centered], answers: &mut [Answer]) {
    let planes = view
        .planes
        .map(|p| (p, p.truncate().to_array().map(sign_bit)));
    for (b, answer) in boxes.iter().zip(answers) {
        *answer = kept(!planes.iter().any(|&(plane, signs)| {
            let farthest = b.center + Vec3::from(flip(b.extent.into(), signs));
            plane.truncate().dot(farthest) < -plane.w
        }));
    }
}

/// Four planes, a lane each.
struct PlaneLanes {
    normal: [Vec4; 3],
    signs: [[u32; 4]; 3],
    minus_d: Vec4,
}

impl PlaneLanes {
    #[cfg_attr(optimised, inline(always))]
    fn new([a, b, c, d]: [Vec4; 4]) -> Self {
        let lanes = Mat4::from_cols(a, b, c, d).transpose();
        let normal = [lanes.x_axis, lanes.y_axis, lanes.z_axis];
        let signs = |n: Vec4| [sign_bit(n.x), sign_bit(n.y), sign_bit(n.z), sign_bit(n.w)];
        Self {
            normal,
            signs: [signs(normal[0]), signs(normal[1]), signs(normal[2])],
            minus_d: -lanes.w_axis,
        }
    }

    /// Method 5 in each lane: a box is outside if this is under `minus_d`.
    #[cfg_attr(optimised, inline(always))]
    fn farthest(&self, boxes: &BoxLanes) -> Vec4 {
        let term = |k: usize| self.normal[k] * (boxes[k] + flip_lanes(boxes[3 + k], self.signs[k]));
        term(0) + term(1) + term(2)
    }
}

pub(super) fn method_5_four_boxes(view: &View, boxes: &[BoxLanes], answers: &mut [Answer]) {
    let planes = view.planes.map(|plane| PlaneLanes::new([plane; 4]));
    for (four, answers) in boxes.iter().zip(answers.as_chunks_mut::<4>().0) {
        let none = Vec4::ZERO.cmplt(Vec4::ZERO);
        let outside = planes
            .iter()
            .fold(none, |o, p| o | p.farthest(four).cmplt(p.minus_d));
        *answers = answer_lanes!(outside, !none);
    }
}

pub(super) fn method_5_four_planes(view: &View, boxes: &[Centered], answers: &mut [Answer]) {
    let [left, right, bottom, top, near, far] = view.planes;
    let sides = PlaneLanes::new([left, right, bottom, top]);
    let caps = PlaneLanes::new([near, far, near, far]);
    for (
        Centered {
            center: c,
            extent: e,
        },
        answer,
    ) in boxes.iter().zip(answers)
    {
        // `map` would pass the six through the stack, where the loads stall: three times as slow.
        let lanes = [c.xxxx(), c.yyyy(), c.zzzz(), e.xxxx(), e.yyyy(), e.zzzz()];
        let rejects = |planes: &PlaneLanes| planes.farthest(&lanes).cmplt(planes.minus_d);
        *answer = kept(!(rejects(&sides) | rejects(&caps)).any());
    }
}
