//! Stage 3: the separating-axis test, as blends of the planes that an object crosses.
//!
//! Any blend of a volume's planes with non-negative weights also bounds the volume, so an object
//! beyond a blend is outside however the weights were rounded. By Farkas' lemma an object that
//! misses is beyond a blend of at most three planes that it crosses. For a box, two planes blend
//! into one parallel to a box axis (the axis "volume edge × box axis"), and three into one
//! parallel to a box face (the axis "box face normal"). For a sphere, they blend into the plane
//! that faces it from their common edge or corner.
//!
//! So the volume needs no list of edges or corners, and may be endless or flat.

use super::load::{Reader, Side};
use super::stages::{Batch, BatchResult};
use super::vector3::{Vector3, vector3};
use crate::frustum::planes::{MAX_PLANES, Planes};
use crate::simd::{Simd, Vector};

/// An object that crosses more planes has too many triples, and is cheaper in `f64`. Tuned.
const MOST_CROSSED: usize = 6;
/// A blend that is not this far below zero may only have underflowed.
const UNDERFLOW: f32 = -1e-36;

/// The greatest value of `side` over the object. Negative if the object is beyond it.
#[cfg_attr(optimised, inline(always))]
fn clearance<F: Vector, const SPHERE: bool>(side: Side<F>) -> F {
    side.s + side.radius::<SPHERE>()
}

/// The least clearance of the blends of `a` and `b` that are parallel to a box axis.
#[cfg_attr(optimised, inline(always))]
fn box_edge<F: Vector>(a: &Side<F>, b: &Side<F>) -> F {
    let blends = vector3!(k => a.times(b.p.0[k].abs()).plus(b, a.p.0[k].abs()));
    let [x, y, z] = vector3!(k => clearance::<F, false>(blends.0[k])).0;
    x.min(y).min(z)
}

/// The least clearance of the blends of `a`, `b` and `c` that are parallel to a box face.
#[cfg_attr(optimised, inline(always))]
fn box_face<F: Vector>(a: &Side<F>, b: &Side<F>, c: &Side<F>) -> F {
    let along = vector3!(k => Vector3([a.p.0[k], b.p.0[k], c.p.0[k]])).0;
    let [x, y, z] = vector3!(k => {
        let (u, v) = (along[(k + 1) % 3], along[(k + 2) % 3]);
        // `u × v` cancels when the view is narrow or the box is sheared. Taking `u` out of the
        // result once more leaves only an error that does not tilt the blend.
        let rough = u.cross(v);
        let weights = (rough * u.dot(u) - u * rough.dot(u)).abs().0;
        clearance::<F, false>(a.times(weights[0]).plus(b, weights[1]).plus(c, weights[2]))
    })
    .0;
    x.min(y).min(z)
}

/// Takes from `side` its part along `base` (Gram-Schmidt), and tells how many `base`s that was.
#[cfg_attr(optimised, inline(always))]
fn reject<S: Simd>(simd: S, side: &Side<S::F>, base: &Side<S::F>) -> (Side<S::F>, S::F) {
    let share = side.p.dot(base.p) / base.p.dot(base.p);
    (side.plus(base, simd.splat(0.0) - share), share)
}

/// The clearance of the blend of `N` sides that faces the ball from where they all meet.
#[cfg_attr(optimised, inline(always))]
fn sphere_feature<S: Simd, const N: usize>(simd: S, sides: [&Side<S::F>; N]) -> S::F {
    let zero = simd.splat(0.0);
    let mut square = [*sides[0]; N];
    let mut shares = [[zero; N]; N];
    for i in 1..N {
        square[i] = *sides[i];
        for j in 0..i {
            (square[i], shares[i][j]) = reject(simd, &square[i], &square[j]);
        }
    }
    // The nearest point is `Σ -s p / (p · p)` over the squared-up sides. Scaling by the last
    // `p · p` spares dividing by it, which is zero for a flattened sphere.
    let scale = square[N - 1].p.dot(square[N - 1].p);
    let mut weights = [zero; N];
    let mut total = zero;
    for i in (0..N).rev() {
        let Side { s, p } = square[i];
        let mut opposite = if i == N - 1 { s } else { s * scale / p.dot(p) };
        for j in i + 1..N {
            opposite = shares[j][i].mul_add(weights[j], opposite);
        }
        weights[i] = (zero - opposite).max(zero);
        total = total + weights[i];
    }
    // Weights that sum to one keep the squares in `clearance` from underflowing.
    let share = simd.splat(1.0) / total;
    let mut blend = sides[0].times(weights[0] * share);
    for i in 1..N {
        blend = blend.plus(sides[i], weights[i] * share);
    }
    clearance::<S::F, true>(blend)
}

#[cfg_attr(optimised, inline(always))]
pub(super) fn sat<S: Simd, const SPHERE: bool, const TRANSFORMED: bool>(
    reader: Reader<S, SPHERE, TRANSFORMED>,
    planes: &Planes,
    batch: &Batch,
) -> BatchResult {
    let simd = reader.simd;
    let zero = simd.splat(0.0);
    let underflow = simd.splat(UNDERFLOW);
    let mut sides = [Side {
        s: zero,
        p: Vector3([zero; 3]),
    }; MAX_PLANES];
    let mut crossing = [0; MAX_PLANES];
    let mut verdicts = BatchResult::default();
    for lane in (0..batch.taken()).step_by(S::LANES) {
        let live = (batch.live() >> lane) as u32 & S::ALL;
        let body = reader.gather_apart(&batch.indices[lane..]).world_body();
        // A power of two, so exact, that brings the products below into range.
        let scale = simd.splat(1.0) / body.magnitude.and(simd.splat(f32::INFINITY));

        // The planes that some lane crosses. `over[n]` has the lanes that cross more than `n`.
        let mut count = 0;
        let mut over = [0; MOST_CROSSED + 1];
        for plane in planes.used() {
            let side = body.pull_back(plane).times(scale);
            let lanes = live & side.s.lt(side.radius::<SPHERE>());
            (sides[count], crossing[count]) = (side, lanes);
            count += usize::from(lanes != 0);
            for n in (1..=MOST_CROSSED).rev() {
                over[n] |= over[n - 1] & lanes;
            }
            over[0] |= lanes;
        }

        let mut alive = live & !over[MOST_CROSSED];
        for i in 1..count {
            for j in 0..i {
                let lanes = alive & crossing[i] & crossing[j];
                if lanes == 0 {
                    continue;
                }
                let (a, b) = (&sides[i], &sides[j]);
                let edge = if SPHERE {
                    sphere_feature(simd, [a, b])
                } else {
                    box_edge(a, b)
                };
                let mut outside = lanes & edge.lt(underflow);
                for (c, crossing) in sides[..j].iter().zip(crossing) {
                    if lanes & crossing != 0 {
                        let face = if SPHERE {
                            sphere_feature(simd, [a, b, c])
                        } else {
                            box_face(a, b, c)
                        };
                        outside |= lanes & crossing & face.lt(underflow);
                    }
                }
                alive &= !outside;
            }
        }
        verdicts.kept |= u64::from(alive) << lane;
        verdicts.needs_f64 |= u64::from(over[MOST_CROSSED]) << lane;
    }
    verdicts
}
