//! What the plane tests write: a word for each box, as in `c/gamedev.c`.

use glam::{BVec4A, Vec4};

pub(super) type Answer = u32;

pub(super) const OUTSIDE: Answer = 0;
/// Also the answer of a two-way method for every box that it keeps.
pub(super) const CROSSING: Answer = 1;
pub(super) const INSIDE: Answer = 2;

#[inline(always)]
pub(super) fn kept(keep: bool) -> Answer {
    if keep { CROSSING } else { OUTSIDE }
}

/// Four answers, picked without leaving the vector registers.
#[inline(always)]
pub(super) fn answer_lanes(outside: BVec4A, crossing: BVec4A) -> [Answer; 4] {
    let lanes = |answer| Vec4::splat(f32::from_bits(answer));
    let kept = Vec4::select(crossing, lanes(CROSSING), lanes(INSIDE));
    let answers = Vec4::select(outside, lanes(OUTSIDE), kept);
    answers.to_array().map(f32::to_bits)
}
