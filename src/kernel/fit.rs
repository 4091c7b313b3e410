//! Making proxies: a sphere around each object, and a lattice for a block's spheres.
//!
//! 1. `enclose` gives each object a sphere, with a margin for all later rounding.
//! 2. `fit` takes the box around a block's spheres. If that would make the unit larger than most of the
//!    spheres, it leaves out those that lie far from the rest, and takes the box again.
//! 3. The box's middle becomes the lattice's origin, its size sets the unit, and each sphere is quantised.
//!
//! What is left out is an *outlier*, as is a non-finite or empty object. It has no proxy, and every view hands it
//! to stage 2 until the store finds it another block.

use glam::{Vec3A, Vec4};

use super::load::{Object, Reader};
use super::proxies::{BLOCK, Block, ERROR, Lattice, RADIUS_BIAS, RANGE, quantise};
use super::stages::Batch;
use super::vector3::{Vector3, vector3};
use crate::kernel::source::GROUP;
use crate::shape::ORDINARY;
use crate::simd::{MAX_LANES, ROUNDER, Simd, Vector};

/// The radius takes in this much of the magnitudes: more than the pad and the errors of stage 2,
/// and more than sixteen times the rounding of the centre.
const MARGIN: f32 = 6e-6;
/// No magnitude is squared, so a proxy can stand for an object far beyond [`ORDINARY`]. Up to this one, the
/// sum of a block's distances stays under `f32::MAX`.
const FARTHEST: f32 = 1e35;
/// A new lattice's spheres reach this far, which leaves them room to move. Tuned.
const FILLED: f32 = RANGE / 1.5;
/// A unit is at least this share of the origin's coordinates, or a plane's offset would be off by
/// more than half a unit.
const FINEST: f32 = 1e-6;
/// An outlier lies this many times as far from the mean as the average object does. Tuned.
const FAR: f32 = 3.5;
/// With more outliers than this, a coarse lattice is the lesser cost. Tuned.
const MOST_FAR: u32 = 12;

/// x, y, z and radius in world space. The radius is a NaN or huge for a non-finite or empty object.
pub(crate) type Spheres = [[f32; BLOCK]; 4];

#[cfg_attr(optimised, inline(always))]
fn enclose<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    object: &Object<S, SPHERE, TRANSFORMED>,
    out: &mut Spheres,
    lane: usize,
) {
    let simd = object.simd;
    let margin =
        (object.magnitudes().sum()).mul_add(simd.splat(MARGIN), simd.splat(ORDINARY.start));
    let radius = object
        .extent
        .spoil_if_negative(object.bounding_radius() + margin);
    let Vector3([x, y, z]) = object.world_centre();
    for (value, column) in [x, y, z, radius].into_iter().zip(out) {
        (value * simd.splat(0.5)).store(&mut column[lane..]);
    }
}

/// The spheres around a batch.
#[cfg_attr(optimised, inline(always))]
pub(super) fn enclose_batch<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    batch: &Batch,
    out: &mut Spheres,
) {
    for lane in (0..batch.taken()).step_by(S::LANES) {
        enclose(&reader.gather_apart(&batch.indices[lane..]), out, lane);
    }
}

/// The spheres around the block of objects from `start`.
#[cfg_attr(optimised, inline(always))]
pub(super) fn enclose_block<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    start: u32,
    out: &mut Spheres,
) {
    for lane in (0..BLOCK).step_by(S::LANES) {
        let group = start + (lane - lane % GROUP) as u32;
        enclose(&reader.load(group, lane % GROUP), out, lane);
    }
}

/// Whether a sphere can have a proxy in some lattice. Its margin bounds its centre too.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn is_ordinary(radius: f32) -> bool {
    radius < MARGIN * FARTHEST
}

/// Makes a block's proxies and lattice from its `spheres`, which it spoils. Returns the outliers.
#[cfg_attr(optimised, inline(always))]
pub(super) fn fit<S: Simd>(
    simd: S,
    spheres: &mut Spheres,
    block: &mut Block,
    lattice: &mut Lattice,
) -> u64 {
    let mut outliers = !below(simd, &spheres[3], MARGIN * FARTHEST);
    let (origin, half) = loop {
        // An outlier takes a neighbour's place, so that no loop needs a mask.
        let neighbour = (!outliers).trailing_zeros() as usize;
        for column in &mut *spheres {
            let mut rest = outliers;
            while rest != 0 {
                column[rest.trailing_zeros() as usize] =
                    column.get(neighbour).copied().unwrap_or(0.0);
                rest &= rest - 1;
            }
        }
        let [low, high] = box_around(simd, spheres);
        let origin = (low + high) * 0.5;
        let half = (high - origin).max(origin - low);
        let error = half.max_element() * (f32::from(ERROR) / FILLED);
        let coarse = below(simd, &spheres[3], error).count_ones() as usize > BLOCK / 2;
        let far = if coarse {
            far_from_the_rest(simd, spheres) & !outliers
        } else {
            0
        };
        if far == 0 || (outliers | far).count_ones() > MOST_FAR {
            break (origin, half);
        }
        outliers |= far;
    };

    let unit = (half.max_element() / FILLED).max(FINEST * origin.abs().element_sum());
    let scale = unit.max(ORDINARY.start).recip();
    let origins = [origin.x, origin.y, origin.z, 0.0];
    for (k, column) in spheres.iter_mut().enumerate() {
        let [origin, bias] = [origins[k], if k == 3 { RADIUS_BIAS } else { 0.0 }];
        for lane in (0..BLOCK).step_by(S::LANES) {
            let value = simd.load(&column[lane..]);
            let lattice = [
                simd.splat(origin),
                simd.splat(scale),
                simd.splat(bias),
                simd.splat(ROUNDER),
            ];
            quantise(
                value,
                lattice,
                #[cfg_attr(optimised, inline(always))]
                |a, b, c| a.mul_add(b, c),
            )
            .store(&mut column[lane..]);
        }
        for (short, float) in block.0[k].iter_mut().zip(column) {
            *short = float.to_bits() as i16;
        }
    }
    *lattice = Lattice {
        origin: origin.extend(scale).into(),
        middle: [0.0; 4],
        half: (half * scale + f32::from(ERROR + 2)).extend(0.0).into(),
    };
    outliers
}

/// A bit for each of `values` that is under `limit`.
#[cfg_attr(optimised, inline(always))]
fn below<S: Simd>(simd: S, values: &[f32; BLOCK], limit: f32) -> u64 {
    let mut bits = 0;
    for lane in (0..BLOCK).step_by(S::LANES) {
        bits |= u64::from(simd.load(&values[lane..]).lt(simd.splat(limit))) << lane;
    }
    bits
}

/// Folds each vector's lanes into one.
#[cfg_attr(optimised, inline(always))]
fn reduce<S: Simd>(vectors: Vector3<S::F>, fold: impl Fn(Vec4, Vec4) -> Vec4) -> Vec3A {
    let mut lanes = [[0.0; MAX_LANES]; 3];
    for (vector, lanes) in vectors.0.into_iter().zip(&mut lanes) {
        vector.store(lanes);
    }
    if S::LANES == 1 {
        return Vec3A::new(lanes[0][0], lanes[1][0], lanes[2][0]);
    }
    let mut quads = [Vec4::ZERO; 3];
    for (quad, lanes) in quads.iter_mut().zip(&lanes) {
        *quad = Vec4::from_slice(lanes);
        for at in (4..S::LANES).step_by(4) {
            *quad = fold(*quad, Vec4::from_slice(&lanes[at..]));
        }
    }
    let rows = glam::Mat4::from_cols(quads[0], quads[1], quads[2], quads[2]).transpose();
    Vec3A::from_vec4(fold(
        fold(rows.x_axis, rows.y_axis),
        fold(rows.z_axis, rows.w_axis),
    ))
}

/// The corners of the box around the spheres.
#[cfg_attr(optimised, inline(always))]
fn box_around<S: Simd>(simd: S, spheres: &Spheres) -> [Vec3A; 2] {
    let mut low = Vector3([simd.splat(f32::INFINITY); 3]);
    let mut high = Vector3([simd.splat(f32::NEG_INFINITY); 3]);
    for lane in (0..BLOCK).step_by(S::LANES) {
        let centre = vector3!(k => simd.load(&spheres[k][lane..]));
        let radius = simd.load(&spheres[3][lane..]);
        low = vector3!(k => low.0[k].min(centre.0[k] - radius));
        high = vector3!(k => high.0[k].max(centre.0[k] + radius));
    }
    [reduce::<S>(low, Vec4::min), reduce::<S>(high, Vec4::max)]
}

/// A bit for each sphere that reaches much farther from the mean centre than the others.
#[cfg_attr(optimised, inline(always))]
fn far_from_the_rest<S: Simd>(simd: S, spheres: &Spheres) -> u64 {
    let mut sum = Vector3([simd.splat(0.0); 3]);
    for lane in (0..BLOCK).step_by(S::LANES) {
        sum = sum + vector3!(k => simd.load(&spheres[k][lane..]));
    }
    let mean = reduce::<S>(sum, |a, b| a + b) / BLOCK as f32;
    let mut distances = [0.0; BLOCK];
    let mut sum = simd.splat(0.0);
    for lane in (0..BLOCK).step_by(S::LANES) {
        let offset = vector3!(k => simd.load(&spheres[k][lane..]) - simd.splat(mean[k]));
        let distance = offset.abs().largest() + simd.load(&spheres[3][lane..]);
        distance.store(&mut distances[lane..]);
        sum = sum + distance;
    }
    let average = reduce::<S>(Vector3([sum; 3]), |a, b| a + b).x / BLOCK as f32;
    !below(simd, &distances, FAR * average)
}
