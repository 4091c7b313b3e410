//! The catalogue: each method's source, idea and faults.

use std::fmt;

use super::foreign::{self, Ispc};
use crate::simd::Backend;

/// A published way to cull boxes.
///
/// | Variants | Source |
/// |---|---|
/// | `Giesen…` | Fabian Giesen, "View frustum culling", 2010 |
/// | `GameDev…` | "Useless Snippet #2: AABB/Frustum test", GameDev.net, 2013 |
/// | `Kapoulkine` | Arseny Kapoulkine, "View frustum culling optimization: representation matters", 2009 |
/// | `Stratus` | the StratusGFX engine's article on frustum culling |
/// | `CornerInside…`, `Sat…` | Bruno Opsenica, "More (Robust) Frustum Culling", 2021 |
///
/// All but Opsenica's are *plane tests*: they drop a box that is wholly behind one plane, and so
/// keep one that lies off an edge or a corner of the frustum and crosses two planes there. None
/// allows for rounding, so each may drop a box that barely touches, and none gives a defined
/// answer for an empty, infinite or NaN box.
///
/// The four-lane methods use glam's vectors: SSE2 on x86-64, NEON on aarch64, plain code elsewhere.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Method {
    /// Takes the eight corners to world space, and drops the box if all are behind one plane.
    /// It spends up to 48 dot products where six would do.
    Giesen1,
    /// Takes the eight corners to clip space, where the plane tests are comparisons with `±w`.
    /// Multiplying the matrices first loses precision far from the origin.
    Giesen2,
    /// [`Giesen2`](Self::Giesen2) with shared products: each corner picks `min` or `max` on each
    /// axis, so 24 multiplications serve all eight.
    Giesen2b,
    /// [`Giesen2b`](Self::Giesen2b) without `z`: it tests `near ≤ w ≤ far`. That holds only for
    /// an ordinary perspective, not an orthographic or oblique one.
    Giesen3,
    /// Tests only the corner farthest along each normal (the p-vertex), as the larger of `n·min`
    /// and `n·max` on each axis. The opposite corner tells inside from crossing. It takes world
    /// boxes, so a turned object is kept whenever the larger box around it is.
    Giesen4,
    /// [`Giesen4`](Self::Giesen4) from centre and extent: `n·c ± |n|·e` against `-d`.
    Giesen4b,
    /// [`Giesen4b`](Self::Giesen4b) with boxes stored as centre and extent and `|n|` found once.
    Giesen4c,
    /// [`Giesen4b`](Self::Giesen4b) without halving: `min + max`, `max - min` and `2d`.
    Giesen4d,
    /// One dot product a plane: the extent takes the normal's signs by XOR and is added to the
    /// centre. It cannot tell inside from crossing.
    Giesen5,
    /// [`Giesen5`](Self::Giesen5) on four boxes at a time, stored as SoA.
    Giesen5FourBoxes,
    /// [`Giesen5`](Self::Giesen5) on one box against transposed planes. Six planes leave two of
    /// the eight lanes idle.
    Giesen5FourPlanes,
    /// [`Giesen4c`](Self::Giesen4c) in plain C over an array of centres and extents, leaving at
    /// the first plane that rejects. The branches mispredict on boxes in no order.
    GameDevPlain,
    /// [`GameDevPlain`](Self::GameDevPlain) with `|n|` found once and tests of sign bits, in C.
    /// A distance of `-0.0` counts as negative.
    GameDevOptimised,
    /// [`GameDevOptimised`](Self::GameDevOptimised) in SSE scalar instructions, on x86-64 only.
    /// Compilers now emit those for plain code too.
    GameDevSseOne,
    /// [`GameDevOptimised`](Self::GameDevOptimised) on four boxes, transposed on the fly, with no
    /// early exit.
    GameDevSseFour,
    /// Takes one model-space box to clip space as two groups of four corners, and compares them
    /// with `±w` without dividing or branching. Any projection works. Every box pays for a matrix
    /// product and eight corners, however far outside it is.
    Kapoulkine,
    /// A frame in which every object has moved: it fits a world box to the eight transformed
    /// corners, then tests that box's corners as [`Giesen1`](Self::Giesen1) does, against five
    /// planes if the far one is at infinity. The fitted box is too large for a turned object.
    Stratus,
    /// Keeps a box if one of its eight clip-space corners is inside, in scalar code. It **drops
    /// visible boxes**: large ones around the camera and long ones across the view.
    CornerInside,
    /// [`CornerInside`](Self::CornerInside) on one box's corners as two groups of four lanes.
    CornerInsideSimd,
    /// The separating-axis test on 26 axes in view space, leaving at the first that separates, in
    /// C with an SSE matrix product. It needs a symmetric perspective. It normalises the box's
    /// axes, so a flat box gives NaN and is kept wherever it is, and it takes those axes for face
    /// normals, so it keeps some sheared boxes that miss. It scales the near plane's interval by
    /// `far / near`, rounding error included, so with an infinite far plane the long edges may fail
    /// to separate. Every visible box pays for all 26 axes.
    Sat,
    /// [`Sat`](Self::Sat) in ISPC for SSE4, at `-O2` with fast-math, over SoA boxes. It gathers
    /// matrices that an SSE loop multiplies first. Lanes idle until the last box of a gang is
    /// settled, and under fast-math the answer for a flat box is not defined.
    SatIspcSse4,
    /// [`SatIspcSse4`](Self::SatIspcSse4) for AVX2.
    SatIspcAvx2,
    /// [`SatIspcSse4`](Self::SatIspcSse4) with the matrix product inside the kernel.
    SatIspcSse4ProductInside,
    /// [`SatIspcAvx2`](Self::SatIspcAvx2) with the matrix product inside the kernel.
    SatIspcAvx2ProductInside,
    /// [`SatIspcSse4`](Self::SatIspcSse4) in hand-written intrinsics, with the same axes, exits and gathers.
    SatSse4,
    /// [`SatSse4`](Self::SatSse4) for AVX2.
    SatAvx2,
}

/// Every method and its name, in the order of declaration.
const NAMES: [(Method, &str); 26] = [
    (Method::Giesen1, "Giesen 1"),
    (Method::Giesen2, "Giesen 2"),
    (Method::Giesen2b, "Giesen 2b"),
    (Method::Giesen3, "Giesen 3"),
    (Method::Giesen4, "Giesen 4"),
    (Method::Giesen4b, "Giesen 4b"),
    (Method::Giesen4c, "Giesen 4c"),
    (Method::Giesen4d, "Giesen 4d"),
    (Method::Giesen5, "Giesen 5"),
    (Method::Giesen5FourBoxes, "Giesen 5, four boxes"),
    (Method::Giesen5FourPlanes, "Giesen 5, four planes"),
    (Method::GameDevPlain, "GameDev plain"),
    (Method::GameDevOptimised, "GameDev optimised"),
    (Method::GameDevSseOne, "GameDev SSE, one box"),
    (Method::GameDevSseFour, "GameDev SSE, four boxes"),
    (Method::Kapoulkine, "Kapoulkine"),
    (Method::Stratus, "StratusGFX"),
    (Method::CornerInside, "corner-inside, scalar"),
    (Method::CornerInsideSimd, "corner-inside, SIMD"),
    (Method::Sat, "SAT, scalar"),
    (Method::SatIspcSse4, "SAT, ISPC sse4"),
    (Method::SatIspcAvx2, "SAT, ISPC avx2"),
    (
        Method::SatIspcSse4ProductInside,
        "SAT, ISPC sse4, product inside",
    ),
    (
        Method::SatIspcAvx2ProductInside,
        "SAT, ISPC avx2, product inside",
    ),
    (Method::SatSse4, "SAT, intrinsics sse4"),
    (Method::SatAvx2, "SAT, intrinsics avx2"),
];

impl Method {
    /// Every method, whether or not it can run here.
    pub fn all() -> impl Iterator<Item = Self> {
        NAMES.into_iter().map(|(method, _)| method)
    }

    /// The methods that this CPU and this build can run.
    pub fn available() -> impl Iterator<Item = Self> {
        Self::all().filter(|method| method.is_available())
    }

    /// Whether the method tests world-space boxes, which [`Batch::new`](super::Batch::new) fits
    /// beforehand. The others read a box and a matrix for each object on every call.
    #[must_use]
    pub fn takes_world_boxes(self) -> bool {
        matches!(
            self,
            Self::Giesen5 | Self::Giesen5FourBoxes | Self::Giesen5FourPlanes
        ) || self.is_three_way()
    }

    pub(super) fn is_three_way(self) -> bool {
        matches!(
            self,
            Self::Giesen4
                | Self::Giesen4b
                | Self::Giesen4c
                | Self::Giesen4d
                | Self::GameDevPlain
                | Self::GameDevOptimised
                | Self::GameDevSseOne
                | Self::GameDevSseFour
        )
    }

    pub(super) fn is_available(self) -> bool {
        match self {
            Self::GameDevPlain | Self::GameDevOptimised | Self::Sat => foreign::C::get().is_some(),
            Self::GameDevSseOne => cfg!(target_arch = "x86_64"),
            Self::SatIspcSse4 | Self::SatIspcSse4ProductInside => Ispc::sse4().is_some(),
            Self::SatIspcAvx2 | Self::SatIspcAvx2ProductInside => Ispc::avx2().is_some(),
            Self::SatSse4 => Backend::available().any(|backend| backend == Backend::Sse4),
            Self::SatAvx2 => Backend::available().any(|backend| backend == Backend::Avx2),
            _ => true,
        }
    }

    pub(super) fn requirement(self) -> &'static str {
        match self {
            Self::GameDevSseOne => "an x86-64 CPU",
            Self::SatIspcSse4 | Self::SatIspcSse4ProductInside => {
                "a CPU with SSE4.2 and a build with the ISPC kernels"
            }
            Self::SatIspcAvx2 | Self::SatIspcAvx2ProductInside => {
                "a CPU with AVX2 and a build with the ISPC kernels"
            }
            Self::SatSse4 => "a CPU with SSE4.2",
            Self::SatAvx2 => "a CPU with AVX2",
            _ => "a build with a C compiler for this target",
        }
    }
}

impl fmt::Display for Method {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(NAMES[*self as usize].1)
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_in_the_order_of_declaration() {
        assert!(super::Method::all().map(|m| m as usize).eq(0..26));
    }
}
