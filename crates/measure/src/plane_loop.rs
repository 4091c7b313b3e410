//! The plane test as a user would write it for the auto-vectoriser: SoA, no branches.
//!
//! It spends six multiply-adds a plane and is bound by them. ORing sign bits into a word a box was
//! a few percent faster than comparisons, minima or bytes. Two planes at a time over a block was 7
//! to 30% faster than all six at once, whose 42 constants spill from AVX2's 16 registers.

use std::hint::black_box;

use cullis::Aabb;
use cullis::glam::Vec4;

/// The floats in a cache line.
const LINE: usize = 16;
/// The boxes in a block, whose seven columns fit in the first-level cache.
const BLOCK: usize = 1024;

/// World-space boxes as cache-line-aligned columns of centres and extents, and their answers.
pub struct PlaneLoop {
    len: usize,
    /// Seven columns, the last for the answers, from `start` on.
    storage: Vec<f32>,
    start: usize,
}

impl PlaneLoop {
    /// Lays `boxes` out.
    #[must_use]
    pub fn new(boxes: &[Aabb]) -> Self {
        let (len, stride) = (boxes.len(), stride(boxes.len()));
        let mut storage = vec![0.0; 7 * stride + LINE];
        let start = storage.as_ptr().addr().wrapping_neg() / size_of::<f32>() % LINE;
        for (i, aabb) in boxes.iter().enumerate() {
            let (center, extent) = ((aabb.min + aabb.max) / 2.0, (aabb.max - aabb.min) / 2.0);
            for axis in 0..3 {
                storage[start + axis * stride + i] = center[axis];
                storage[start + (3 + axis) * stride + i] = extent[axis];
            }
        }
        Self {
            len,
            storage,
            start,
        }
    }

    /// Tests every box against `planes`, with AVX2 and FMA where the CPU has them.
    ///
    /// # Panics
    ///
    /// With more than six planes.
    pub fn cull(&mut self, planes: &[Vec4]) {
        let mut six = [Vec4::W; 6];
        six[..planes.len()].copy_from_slice(planes);
        let stride = stride(self.len);
        let (input, answers) = self.storage[self.start..].split_at_mut(6 * stride);
        let columns = std::array::from_fn(|k| &input[k * stride..][..stride]);
        let answers = &mut answers[..self.len];
        dispatch(&six, columns, answers);
        black_box(answers);
    }

    /// For each box, whether the last [`cull`](Self::cull) kept it.
    pub fn visible(&self) -> impl Iterator<Item = bool> {
        let answers = &self.storage[self.start + 6 * stride(self.len)..][..self.len];
        answers.iter().map(|answer| answer.is_sign_positive())
    }
}

/// An odd number of cache lines, so that the columns fall in different cache sets.
fn stride(len: usize) -> usize {
    (len.div_ceil(LINE) | 1) * LINE
}

fn dispatch(planes: &[Vec4; 6], columns: [&[f32]; 6], answers: &mut [f32]) {
    #[cfg(target_arch = "x86_64")]
    if is_x86_feature_detected!("avx2") && is_x86_feature_detected!("fma") {
        #[target_feature(enable = "avx2,fma")]
        fn avx2(planes: &[Vec4; 6], columns: [&[f32]; 6], answers: &mut [f32]) {
            test_planes::<true>(planes, columns, answers);
        }
        // SAFETY: the CPU has AVX2 and FMA.
        return unsafe { avx2(planes, columns, answers) };
    }
    test_planes::<{ cfg!(target_arch = "aarch64") }>(planes, columns, answers);
}

#[inline(always)]
fn test_planes<const FMA: bool>(planes: &[Vec4; 6], columns: [&[f32]; 6], answers: &mut [f32]) {
    for (block, answers) in answers.chunks_mut(BLOCK).enumerate() {
        let columns = columns.map(|column| &column[block * BLOCK..]);
        test_pair::<FMA, true>([planes[0], planes[1]], columns, answers);
        test_pair::<FMA, false>([planes[2], planes[3]], columns, answers);
        test_pair::<FMA, false>([planes[4], planes[5]], columns, answers);
    }
}

#[inline(always)]
fn test_pair<const FMA: bool, const FIRST: bool>(
    pair: [Vec4; 2],
    columns: [&[f32]; 6],
    answers: &mut [f32],
) {
    let mul_add = |a: f32, b: f32, c: f32| if FMA { a.mul_add(b, c) } else { a * b + c };
    let factors = |p: Vec4| [p.x, p.y, p.z, p.x.abs(), p.y.abs(), p.z.abs(), p.w];
    let planes = [factors(pair[0]), factors(pair[1])];
    // Equal lengths let the compiler drop the bounds checks.
    let column = |k: usize| &columns[k][..answers.len()];
    let columns = [
        column(0),
        column(1),
        column(2),
        column(3),
        column(4),
        column(5),
    ];
    for (i, answer) in answers.iter_mut().enumerate() {
        let mut signs = if FIRST { 0 } else { answer.to_bits() };
        for plane in &planes {
            let distance = (0..6).fold(plane[6], |sum, k| mul_add(plane[k], columns[k][i], sum));
            signs |= distance.to_bits();
        }
        *answer = f32::from_bits(signs);
    }
}

#[cfg(test)]
mod tests {
    use cullis::glam::Vec3;

    use super::*;

    #[test]
    fn keeps_the_boxes_that_reach_between_two_planes() {
        let cube = |i: u16| Aabb::from_center_half_extents(Vec3::Y * f32::from(i), Vec3::ONE);
        let mut boxes = PlaneLoop::new(&(0..2_075).map(cube).collect::<Vec<_>>());
        boxes.cull(&[
            Vec4::new(0.0, 1.0, 0.0, -10.5),
            Vec4::new(0.0, -2.0, 0.0, 4_145.0),
        ]);
        assert!(
            boxes
                .visible()
                .eq((0..2_075).map(|i| (10..=2_073).contains(&i)))
        );
    }
}
