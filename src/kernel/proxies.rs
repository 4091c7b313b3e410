//! Stage 1 for stores: bounding spheres in 16-bit integers, worked out when an object is stored.
//!
//! # Layout
//!
//! A *proxy* is such a sphere: 8 bytes where the object has 72, and twice the lanes of `f32`. A *block* holds
//! 64, as a column each of x, y, z and radius. Its *lattice* is the quantisation grid, an origin and a unit of
//! length, and a box around its spheres in those units. A block and its lattice are a leaf of a store's
//! hierarchy, and a *node* has up to 32. This is the compression of
//! Mahovsky and Wyvill, "Memory-Conserving Bounding Volume Hierarchies with Coherent Raytracing" (2006),
//! applied to spheres.
//!
//! # Steps, for the leaves of a node
//!
//! 1. `block_boxes` tests each block's box, a block to a lane. That settles those wholly inside or outside,
//!    and gives each plane's offset in each lattice. A normal is the same in all of them.
//! 2. `proxies` takes the other blocks through the planes that some block crosses, and keeps each sphere's
//!    least distance `d`, in 16-bit fixed point. With `d < -radius` the object is outside. With the centre
//!    well inside it is visible, as the centre is a point of it. All else is doubtful, and goes to stage 2.
//!
//! # Why no object is lost
//!
//! A stored radius is rounded up, and includes [`ERROR`] and the margin of `fit.rs`. So a sphere that is
//! found outside a plane is truly so, by more than stage 2's pad. An offset that saturates is farther than
//! any sphere of the block reaches, and keeps its sign.

use core::ops::{Add, Sub};

use super::vector3::{Vector3, vector3};
use crate::frustum::planes::{MAX_PLANES, Planes};
use crate::simd::{ROUNDER, Shorts, Simd, Vector, prefetch};

/// The objects in a block: a word of the result.
pub(crate) const BLOCK: usize = 64;
/// The most leaves in a node: a bit each in a `u32`.
pub(crate) const NODE: usize = 32;

/// No sphere reaches farther from its origin along an axis, so no distance, at most `√3` times
/// this, overflows.
pub(crate) const RANGE: f32 = 18_000.0;
/// More than the error of a distance: 0.87 from the rounded centre, 0.83 from the normal, 1.5 from
/// the three products, and 1 from the offset. A stored radius includes it.
pub(crate) const ERROR: i16 = 5;

/// What is added to a radius, in units. Rounding to the nearest after adding a half rounds up.
pub(crate) const RADIUS_BIAS: f32 = ERROR as f32 + 0.5;

/// A coordinate or a radius in a lattice's units, in the low 16 bits of a float. `rounder` is [`ROUNDER`], and
/// `mul_add` need not be fused.
#[cfg_attr(optimised, inline(always))]
pub(crate) fn quantise<T: Add<Output = T> + Sub<Output = T>>(
    value: T,
    [origin, scale, bias, rounder]: [T; 4],
    mul_add: impl Fn(T, T, T) -> T,
) -> T {
    mul_add(value - origin, scale, bias) + rounder
}

/// How many blocks ahead `proxies` asks for memory, where every block crosses a plane. Tuned.
const AHEAD: usize = 8;

/// A block's x, y, z and radii, in its lattice.
#[derive(Clone, Copy)]
#[repr(C, align(64))]
pub struct Block(pub(crate) [[i16; BLOCK]; 4]);

#[derive(Clone, Copy, Default)]
#[repr(C)]
pub struct Lattice {
    /// The origin's x, y and z, and then the *scale*: the units in a unit of world space. One load takes all four.
    pub(crate) origin: [f32; 4],
    /// The centre and the half-extents of the box around the spheres, in the lattice. The fourth
    /// floats are padding.
    pub(crate) middle: [f32; 4],
    pub(crate) half: [f32; 4],
}

/// Some leaves, and what one view makes of them. The bits and the other arrays go by position in `leaves`.
#[repr(C)]
pub struct NodeScratch {
    /// The numbers of the first `count`. No number makes a kernel read out of bounds.
    pub(crate) leaves: [u32; NODE],
    /// For each plane and block, the origin's distance in the lattice, as [`ROUNDER`] leaves it.
    pub(crate) offsets: [[f32; NODE]; MAX_PLANES],
    /// A word for each block of `crossing`.
    pub(crate) kept: [u64; NODE],
    pub(crate) doubtful: [u64; NODE],
    /// A bit for each block that is wholly inside, and for each that is not settled.
    pub(crate) inside: u32,
    pub(crate) crossing: u32,
    /// A bit for each plane that one of those may cross.
    pub(crate) planes: u32,
    pub(crate) count: u32,
}

impl NodeScratch {
    #[cfg_attr(optimised, inline(always))]
    pub(crate) fn new() -> Self {
        Self {
            leaves: [0; NODE],
            offsets: [[0.0; NODE]; MAX_PLANES],
            kept: [0; NODE],
            doubtful: [0; NODE],
            inside: 0,
            crossing: 0,
            planes: 0,
            count: 0,
        }
    }
}

/// Bits past `scratch.count` mean nothing.
#[cfg_attr(optimised, inline(always))]
pub(super) fn block_boxes<S: Simd>(
    simd: S,
    lattices: &[Lattice],
    planes: &Planes,
    scratch: &mut NodeScratch,
) {
    let zero = simd.splat(0.0);
    let most = simd.splat(i16::MAX.into());
    let last = lattices.len().checked_sub(1).expect("a lattice");
    scratch.inside = 0;
    scratch.crossing = 0;
    scratch.planes = 0;
    for lane in (0..NODE.min(scratch.count as usize)).step_by(S::LANES) {
        let leaves = &scratch.leaves[lane..][..S::LANES];
        let [x, y, z, scale] = simd.quads(
            #[cfg_attr(optimised, inline(always))]
            |i| &lattices[last.min(leaves[i] as usize)].origin,
        );
        let middle = simd.quads(
            #[cfg_attr(optimised, inline(always))]
            |i| &lattices[last.min(leaves[i] as usize)].middle,
        );
        let half = simd.quads(
            #[cfg_attr(optimised, inline(always))]
            |i| &lattices[last.min(leaves[i] as usize)].half,
        );
        let mut alive = S::ALL;
        let mut crossing = 0;
        let mut crossed = 0;
        for (i, plane) in planes.used().iter().enumerate() {
            let normal = Vector3::splat(simd, &plane.normal);
            let offset = normal.dot_add(Vector3([x, y, z]), simd.splat(plane.offset)) * scale;
            let distance = normal.dot_add(vector3!(k => middle[k]), offset);
            let radius = normal.abs().dot(vector3!(k => half[k]));
            alive &= zero.le(distance + radius);
            if alive == 0 {
                break;
            }
            let lanes = alive & distance.le(radius);
            crossing |= lanes;
            crossed |= u32::from(lanes != 0) << i;
            let offset = offset.min(most).max(zero - most) + simd.splat(ROUNDER);
            offset.store(&mut scratch.offsets[i][lane..]);
        }
        scratch.inside |= (alive & !crossing) << lane;
        scratch.crossing |= (alive & crossing) << lane;
        scratch.planes |= if alive & crossing == 0 { 0 } else { crossed };
    }
}

/// Keeps the objects whose centre is inside or, if `whole`, that are wholly inside. `N` vectors
/// share each load of a plane.
#[cfg_attr(optimised, inline(always))]
pub(super) fn proxies<S: Simd, const N: usize>(
    simd: S,
    blocks: &[Block],
    planes: &Planes,
    whole: bool,
    scratch: &mut NodeScratch,
) {
    let mut crossing = scratch.crossing;
    let ahead = crossing == u32::MAX;
    while crossing != 0 {
        let block = crossing.trailing_zeros() as usize;
        crossing &= crossing - 1;
        let Some(Block([x, y, z, radii])) = blocks.get(scratch.leaves[block] as usize) else {
            break;
        };
        if ahead {
            (0..4 * BLOCK)
                .step_by(32)
                .for_each(|at| prefetch(x, AHEAD * 4 * BLOCK + at));
        }
        let (mut kept, mut outside) = (0, 0);
        for part in 0..BLOCK / (N * S::SHORT_LANES) {
            let first = part * N * S::SHORT_LANES;
            let mut least = [simd.splat_short(i16::MAX); N];
            let mut crossed = scratch.planes;
            while crossed != 0 {
                let plane = crossed.trailing_zeros() as usize;
                crossed &= crossed - 1;
                let [a, b, c] = planes.all[plane].fractions;
                let normal = [
                    simd.splat_short(a),
                    simd.splat_short(b),
                    simd.splat_short(c),
                ];
                let offset = simd.splat_short(scratch.offsets[plane][block].to_bits() as i16);
                for (i, least) in least.iter_mut().enumerate() {
                    let at = first + i * S::SHORT_LANES;
                    let distance = (simd.load_shorts(&x[at..]).mul_fraction(normal[0]))
                        .wrapping_add(simd.load_shorts(&y[at..]).mul_fraction(normal[1]))
                        .wrapping_add(simd.load_shorts(&z[at..]).mul_fraction(normal[2]));
                    *least = least.min(distance.saturating_add(offset));
                }
            }
            let mut shortfalls = least;
            let mut clearances = least;
            for i in 0..N {
                let radius = simd.load_shorts(&radii[first + i * S::SHORT_LANES..]);
                // A sixteenth of the radius is more than the centre's own rounding.
                let depth = match whole {
                    true => radius,
                    false => radius.sixteenth().saturating_add(simd.splat_short(ERROR)),
                };
                shortfalls[i] = depth.saturating_sub(least[i]);
                clearances[i] = least[i].saturating_add(radius);
            }
            for i in (0..N).step_by(2) {
                let at = first + i * S::SHORT_LANES;
                kept |= shortfalls[i].signs(shortfalls[i + 1]) << at;
                outside |= clearances[i].signs(clearances[i + 1]) << at;
            }
        }
        (scratch.kept[block], scratch.doubtful[block]) = (kept, !(kept | outside));
    }
}
