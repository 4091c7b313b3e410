//! Proof that planes enclose nothing.
//!
//! An empty volume drops every object, so rounding may not decide it. `f64` only nominates a few
//! planes that seem to conflict. They do if some blend of them, with no negative weight, has no
//! normal and a negative offset (Farkas' lemma), and that is checked in exact arithmetic.

use glam::DVec4;

use super::nearest::nearest_point;
use super::planes::MAX_PLANES;

/// Products of four entries outside this range could overflow, or lose bits to underflow: `(1e70)⁴` is under
/// 1e308, and the last of the 212 bits of `(1e-58)⁴` is over 1e-308.
const EXACT_RANGE: core::ops::Range<f64> = 1e-58..1e70;

/// A plane as the sum of two rows, which `f64` need not hold exactly.
pub(super) type Sum = [DVec4; 2];

/// The bit of a plane's offset in a set of columns. The normal has those below it.
const OFFSET: u32 = 1 << 3;

/// Whether `planes` certainly enclose nothing. They have unit normals, and `exact(i)` is what
/// plane `i` was rounded from.
pub(super) fn is_proven(planes: &[DVec4], exact: impl Fn(usize) -> Sum) -> bool {
    if nearest_point(planes).is_some() {
        return false;
    }
    // Set aside each plane that the conflict does without. `DVec4::W` keeps every point.
    let mut left = [DVec4::W; MAX_PLANES];
    left[..planes.len()].copy_from_slice(planes);
    let mut needed = [[DVec4::ZERO; 2]; 4];
    let mut count = 0;
    for (i, &plane) in planes.iter().enumerate().rev() {
        left[i] = DVec4::W;
        if nearest_point(&left[..planes.len()]).is_some() {
            left[i] = plane;
            // A true conflict never needs more than four (Helly's theorem).
            let Some(place) = needed.get_mut(count) else {
                return false;
            };
            *place = exact(i);
            count += 1;
        }
    }
    let entries = needed.as_flattened().iter().flat_map(DVec4::to_array);
    let in_range = { entries }.all(|entry| entry == 0.0 || EXACT_RANGE.contains(&entry.abs()));
    in_range
        && (0..OFFSET)
            .filter(|axes| axes.count_ones() as usize + 1 == count)
            .any(|axes| blend_keeps_nothing(&needed[..count], axes) == Some(true))
}

/// Whether the blend of `planes` that cancels their normals along `axes` proves a conflict.
///
/// Its weights are cofactors, so each entry of the blend is a determinant.
fn blend_keeps_nothing(planes: &[Sum], axes: u32) -> Option<bool> {
    let all = (1 << planes.len()) - 1;
    let offset = determinant_sign(planes, all, axes | OFFSET)?;
    let mut proven = offset != 0;
    for other in bits((OFFSET - 1) & !axes) {
        proven &= determinant_sign(planes, all, axes | 1 << other)? == 0;
    }
    for (i, sign) in (0..planes.len()).rev().zip([1, -1, 1, -1]) {
        let weight = sign * determinant_sign(planes, all & !(1 << i), axes)?;
        proven &= weight * offset <= 0;
    }
    Some(proven)
}

/// The exact sign of the determinant of some `rows` and as many `columns` of `planes`.
fn determinant_sign(planes: &[Sum], rows: u32, columns: u32) -> Option<i32> {
    let mut total = Total {
        parts: [0.0; 64],
        len: 0,
    };
    total.add_determinant(1.0, planes, rows, columns)?;
    Some(match total.parts[..total.len].last() {
        None => 0,
        Some(largest) => largest.signum() as i32,
    })
}

fn bits(set: u32) -> impl Iterator<Item = usize> {
    (0..4).filter(move |i| set >> i & 1 != 0)
}

/// A sum without rounding, after Shewchuk, "Adaptive precision floating-point arithmetic and fast
/// robust geometric predicates" (1997).
struct Total {
    /// They grow in magnitude, share no bits and are not zero, so the last one has the sum's sign.
    parts: [f64; 64],
    len: usize,
}

impl Total {
    /// `None` if there is no room for the parts.
    fn add(&mut self, mut carry: f64) -> Option<()> {
        for i in 0..core::mem::take(&mut self.len) {
            let part = self.parts[i];
            let sum = carry + part;
            let taken = sum - carry;
            self.push((carry - (sum - taken)) + (part - taken))?;
            carry = sum;
        }
        self.push(carry)
    }

    fn push(&mut self, part: f64) -> Option<()> {
        if part != 0.0 {
            *self.parts.get_mut(self.len)? = part;
            self.len += 1;
        }
        Some(())
    }

    /// Adds `factor` times a determinant, expanded along its first row.
    fn add_determinant(
        &mut self,
        factor: f64,
        planes: &[Sum],
        rows: u32,
        columns: u32,
    ) -> Option<()> {
        if factor == 0.0 {
            return Some(());
        }
        let Some(row) = bits(rows).next() else {
            return self.add(factor);
        };
        for (column, factor) in bits(columns).zip([factor, -factor, factor, -factor]) {
            for entry in planes[row].map(|term| term[column]) {
                let product = factor * entry;
                for part in [product, factor.mul_add(entry, -product)] {
                    self.add_determinant(part, planes, rows ^ 1 << row, columns ^ 1 << column)?;
                }
            }
        }
        Some(())
    }
}
