use core::fmt;
use core::str::FromStr;

use crate::simd::Backend;

/// What was wrong with an argument.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Error {
    /// An argument holds a NaN or an infinity.
    #[non_exhaustive]
    NotFinite {
        /// Which argument.
        argument: &'static str,
    },
    /// The plane at `index` holds a NaN or an infinity.
    #[non_exhaustive]
    PlaneNotFinite {
        /// Its place among the planes.
        index: usize,
    },
    /// The matrix sends every position to the same point.
    NotAProjection,
    /// There are more planes than [`Frustum::MAX_PLANES`](crate::Frustum::MAX_PLANES).
    #[non_exhaustive]
    TooManyPlanes {
        /// How many were given.
        count: usize,
    },
    /// A direction has no length.
    ZeroDirection,
    /// A range of depths holds a NaN or ends before it starts.
    InvalidDepths,
    /// A polygon has under three points.
    #[non_exhaustive]
    TooFewPoints {
        /// How many were given.
        count: usize,
    },
    /// A polygon's points lie on one line.
    PolygonWithoutArea,
    /// A polygon's points do not lie in one plane, to within 1% of its size or, for a small one,
    /// what rounding its coordinates to 0.001 does.
    PolygonNotFlat,
    /// A polygon is not convex, or its points are out of order.
    PolygonNotConvex,
    /// A screen's width or height is not a positive number.
    InvalidScreenSize,
    /// This CPU or this build cannot run the back end.
    BackendUnavailable(Backend),
    /// No back end has this name.
    UnknownBackend(String),
    /// The thresholds of a [`Lod`](crate::Lod) are out of order, negative, NaN or too many.
    InvalidThresholds,
    /// A hysteresis is not a share from 0 to under 1.
    InvalidHysteresis,
    /// An occluder's indices do not make whole triangles.
    #[non_exhaustive]
    IncompleteTriangle {
        /// How many indices were given.
        count: usize,
    },
    /// An occluder's index names no position.
    #[non_exhaustive]
    IndexOutOfRange {
        /// The index.
        index: u32,
        /// How many positions were given.
        positions: usize,
    },
    /// A side of a camera's picture or of an occlusion buffer is 0, or over
    /// [`OcclusionBuffer::MAX_SIZE`](crate::OcclusionBuffer::MAX_SIZE).
    #[non_exhaustive]
    InvalidBufferSize {
        /// In pixels.
        width: u32,
        /// In pixels.
        height: u32,
    },
    /// A perspective's depth does not run in the [`DepthOrder`](crate::DepthOrder) that was given.
    #[non_exhaustive]
    WrongDepthOrder {
        /// Whether the lens has reverse-Z.
        reversed: bool,
    },
    /// A pixel has other than 1, 2, 4 or 8 samples.
    #[non_exhaustive]
    InvalidSampleCount {
        /// How many were given.
        samples: u32,
    },
    /// A camera has more than 26 clip planes.
    #[non_exhaustive]
    TooManyClipPlanes {
        /// How many were given.
        count: usize,
    },
    /// A camera's margin is not from 0 to 8192 pixels.
    InvalidMargin,
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let available = || {
            let names: Vec<_> = Backend::available()
                .map(|backend| backend.to_string())
                .collect();
            names.join(", ")
        };
        match self {
            Self::NotFinite { argument } => write!(
                f,
                "the {argument} holds a NaN or an infinity: look for a division by zero or a \
                 normalised zero vector where it is made"
            ),
            Self::PlaneNotFinite { index } => write!(
                f,
                "plane {index} holds a NaN or an infinity: leave out a plane that is at infinity"
            ),
            Self::NotAProjection => f.write_str(
                "the matrix is no projection, as it is zero for every direction: pass \
                 `projection * view`",
            ),
            Self::TooManyPlanes { count } => write!(
                f,
                "{count} planes are more than the 32 that a volume holds: leave some out, or \
                 `refine` with a second volume"
            ),
            Self::ZeroDirection => f.write_str("the direction is zero: give it any other length"),
            Self::InvalidDepths => f.write_str(
                "the range of depths holds a NaN or ends before it starts: pass `near..far`",
            ),
            Self::TooFewPoints { count } => {
                write!(f, "the polygon has {count} points: give it at least three")
            }
            Self::PolygonWithoutArea => {
                f.write_str("the polygon's points lie on one line: give it three that span an area")
            }
            Self::PolygonNotFlat => f.write_str(
                "the polygon's points do not lie in one plane: split it into flat pieces",
            ),
            Self::PolygonNotConvex => f.write_str(
                "the polygon is not convex: list its points in order around the edge, or split it",
            ),
            Self::InvalidScreenSize => {
                f.write_str("the screen size is not positive: pass the width and height in pixels")
            }
            Self::InvalidThresholds => f.write_str(
                "the thresholds are unusable: give at most 254, none negative or NaN, with \
                 distances and errors ascending and sizes descending",
            ),
            Self::InvalidHysteresis => {
                f.write_str("the hysteresis is no share from 0 to under 1: try 0.05")
            }
            Self::IncompleteTriangle { count } => write!(
                f,
                "{count} indices are no multiple of three: give three for each triangle"
            ),
            Self::IndexOutOfRange { index, positions } => {
                write!(f, "index {index} is out of range for {positions} positions")
            }
            Self::InvalidBufferSize { width, height } => write!(
                f,
                "a picture or its occlusion buffer cannot be {width} × {height} pixels: give each side 1 to 8192"
            ),
            Self::WrongDepthOrder { reversed } => {
                let [has, given] = if *reversed {
                    ["Reversed", "Forward"]
                } else {
                    ["Forward", "Reversed"]
                };
                write!(
                    f,
                    "the projection's depth order is not `DepthOrder::{given}`: pass `DepthOrder::{has}`, or check the lens"
                )
            }
            Self::InvalidSampleCount { samples } => write!(
                f,
                "{samples} samples for each pixel have no standard pattern: pass 1, 2, 4 or 8"
            ),
            Self::TooManyClipPlanes { count } => write!(
                f,
                "{count} clip planes are more than the 26 that a camera holds"
            ),
            Self::InvalidMargin => {
                f.write_str("the margin is negative, a NaN or too wide: pass 0 to 8192 pixels")
            }
            Self::BackendUnavailable(backend) => write!(
                f,
                "back end `{backend}` cannot run on this CPU or in this build: choose from {}",
                available()
            ),
            Self::UnknownBackend(name) => {
                write!(
                    f,
                    "no back end is named `{name}`: choose from {}",
                    available()
                )
            }
        }
    }
}

impl std::error::Error for Error {}

impl Error {
    pub(crate) fn unless_finite(finite: bool, argument: &'static str) -> Result<(), Self> {
        if finite {
            Ok(())
        } else {
            Err(Self::NotFinite { argument })
        }
    }
}

impl FromStr for Backend {
    type Err = Error;

    fn from_str(name: &str) -> Result<Self, Error> {
        Self::named(name).ok_or_else(|| Error::UnknownBackend(name.to_owned()))
    }
}
