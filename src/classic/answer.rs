//! What the plane tests write: a word for each box, as in `c/gamedev.c`.

pub(super) type Answer = u32;

pub(super) const OUTSIDE: Answer = 0;
/// Also the answer of a two-way method for every box that it keeps.
pub(super) const CROSSING: Answer = 1;
pub(super) const INSIDE: Answer = 2;

#[cfg_attr(optimised, inline(always))]
pub(super) fn kept(keep: bool) -> Answer {
    if keep { CROSSING } else { OUTSIDE }
}

/// Four answers, picked without leaving the vector registers.
///
/// It is a macro because the type of a `Vec4`'s mask depends on glam's features, which any crate in
/// the program may set.
macro_rules! answer_lanes {
    ($outside:expr, $crossing:expr) => {{
        use $crate::classic::answer::{CROSSING, INSIDE, OUTSIDE};
        let lanes = |answer| glam::Vec4::splat(f32::from_bits(answer));
        let kept = glam::Vec4::select($crossing, lanes(CROSSING), lanes(INSIDE));
        let answers = glam::Vec4::select($outside, lanes(OUTSIDE), kept);
        answers.to_array().map(f32::to_bits)
    }};
}
pub(super) use answer_lanes;
