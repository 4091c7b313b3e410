//! Spoils a good object with the numbers of rule 5.

use super::random::pick;
use cullis::glam::Mat4;
use cullis::{Aabb, Sphere};
use fastrand::Rng;

/// A NaN, an infinity, or a finite number at the edge of what `f32` holds, of either sign.
pub fn number(rng: &mut Rng) -> f32 {
    let signalling = f32::from_bits(0x7f80_0001);
    let least = f32::from_bits(1);
    let edges = [
        f32::NAN,
        signalling,
        f32::INFINITY,
        f32::INFINITY,
        f32::MAX,
        f32::MAX,
        1e30,
        3e19,
        1e12,
        f32::MIN_POSITIVE,
        least,
        0.0,
    ];
    let magnitude = pick(rng, &edges);
    if rng.bool() { magnitude } else { -magnitude }
}

fn spoil(rng: &mut Rng, numbers: &mut [f32]) {
    for _ in 0..pick(rng, &[1, 1, 1, 2, 3]) {
        numbers[rng.u32(..numbers.len() as u32) as usize] = number(rng);
    }
}

/// `aabb` made empty, vast, infinite or NaN.
pub fn aabb(rng: &mut Rng, mut aabb: Aabb) -> Aabb {
    let (axis, vast) = (rng.u32(..3) as usize, number(rng).abs());
    match rng.u8(..8) {
        0 => aabb = Aabb::EMPTY,
        1 => aabb.min[axis] = aabb.max[axis].next_up(),
        2 => (aabb.min[axis], aabb.max[axis]) = (-vast, vast),
        3 => aabb = Aabb::new([-vast; 3].into(), [vast; 3].into()),
        4 | 5 => spoil(rng, aabb.min.as_mut()),
        _ => spoil(rng, aabb.max.as_mut()),
    }
    aabb
}

/// `sphere` made empty, vast, infinite or NaN.
pub fn sphere(rng: &mut Rng, sphere: Sphere) -> Sphere {
    let mut numbers = sphere.center.extend(sphere.radius);
    match rng.u8(..4) {
        0 => numbers.w = -numbers.w,
        1 => numbers.w = number(rng),
        _ => spoil(rng, numbers.as_mut()),
    }
    Sphere::new(numbers.truncate(), numbers.w)
}

/// `transform` with one to three odd numbers in it.
pub fn transform(rng: &mut Rng, mut transform: Mat4) -> Mat4 {
    spoil(rng, transform.as_mut());
    transform
}
