//! Convex volumes: planes from a matrix, and what follows from planes.

mod debug;
mod derived;
mod empty;
mod nearest;
pub(crate) mod planes;
mod polygon;
pub(crate) mod projection;
mod single;

use core::fmt;

use glam::{DMat4, DVec4, Mat4, Vec4};

pub use debug::Verdict;
pub use projection::{DepthOrder, DepthRange};
pub use single::Containment;

use crate::check::Error;
use nearest::normalize;
use planes::{MAX_PLANES, Plane, Planes};
use projection::{F32_ROUNDING, F64_ROUNDING, Projection, in_range};

/// A convex volume of up to 32 planes: a camera's view, or a volume derived from one.
///
/// It may be endless, flat or empty.
#[derive(Clone)]
pub struct Frustum {
    /// Unit normals. A plane that has no normal is left out.
    exact: [DVec4; MAX_PLANES],
    /// The place of each among the planes given.
    given: [u8; MAX_PLANES],
    len: usize,
    empty: bool,
    /// Whether it is empty by a plane that has no normal, which `exact` cannot show.
    void: bool,
    /// Whether the volume is what an occluder hides, so that it may shrink but never grow.
    hides: bool,
    /// The near plane of the camera that the volume comes from, if that is known. Zero if it has none.
    near: Option<DVec4>,
    pub(crate) rounded: Planes,
}

impl Frustum {
    /// The most planes that a volume has.
    pub const MAX_PLANES: usize = MAX_PLANES;

    /// The volume that `projection * view` shows, for any projection.
    ///
    /// Its planes are, in clip space, `-x`, `+x`, `-y`, `+y`, the least depth and the greatest:
    /// left, right, bottom, top, near and far for an ordinary camera. The last two are moved
    /// outward by the matrix's rounding, and a far plane that is mostly rounding is left out: see
    /// the [contract](crate#contract).
    ///
    /// If you have a [`Camera`](crate::frame::Camera), prefer its `frustum`, whose product is formed in `f64`.
    ///
    /// # Errors
    ///
    /// If the matrix holds a NaN or an infinity, or is no projection.
    pub fn from_view_projection(view_projection: Mat4, depth: DepthRange) -> Result<Self, Error> {
        Self::from_matrix(view_projection.as_dmat4(), depth, F32_ROUNDING)
    }

    /// The same from a matrix in `f64`, whose rounding is far smaller. Its far plane therefore
    /// still cuts where that of an `f32` matrix would be left out.
    ///
    /// ```
    /// use cullis::{glam::dcamera::rh::proj::directx, glam::*, *};
    ///
    /// let (eye, lens) = (DVec3::X * 1e9, directx::perspective(1.0, 1.0, 0.1, 1000.0));
    /// let (culler, mut visible) = (Culler::new(), Visibility::new());
    ///
    /// // Positions in `f64`: make them relative to the camera, and leave the eye out of its matrix.
    /// let positions = [eye - DVec3::Z * 10.0, eye + DVec3::Z * 10.0];
    /// let spheres = from_fn(positions.len(), |i| Sphere::new((positions[i] - eye).as_vec3(), 1.0));
    /// culler.cull(&Frustum::from_view_projection_f64(lens, DepthRange::ZeroToOne).unwrap(), spheres, &mut visible);
    /// assert!(visible.iter().eq([0]));
    ///
    /// // Chunks with an `f64` origin: the objects stay as they are, and the camera moves into each chunk.
    /// let cube = Aabb::new(Vec3::NEG_ONE, Vec3::ONE);
    /// let chunks = [(eye - DVec3::Z * 500.0, Objects::from_iter([(cube, Mat4::IDENTITY)]))];
    /// for (origin, objects) in &chunks {
    ///     let matrix = lens * DMat4::from_translation(origin - eye);
    ///     culler.cull(&Frustum::from_view_projection_f64(matrix, DepthRange::ZeroToOne).unwrap(), objects, &mut visible);
    ///     assert_eq!(visible.count(), 1);
    /// }
    /// ```
    ///
    /// # Errors
    ///
    /// If the matrix holds a NaN or an infinity, or is no projection.
    pub fn from_view_projection_f64(
        view_projection: DMat4,
        depth: DepthRange,
    ) -> Result<Self, Error> {
        Self::from_matrix(in_range(view_projection), depth, F64_ROUNDING)
    }

    fn from_matrix(matrix: DMat4, depth: DepthRange, rounding: f64) -> Result<Self, Error> {
        Ok(Self::from_projection(
            &Projection::new(matrix, depth, rounding)?,
            false,
            &[],
        ))
    }

    /// A camera's volume, cut by at most 26 finite planes. With `depth_clamp` it has no depth planes.
    pub(crate) fn from_projection(camera: &Projection, depth_clamp: bool, cuts: &[Vec4]) -> Self {
        let own = &camera.planes[..if depth_clamp { 4 } else { 6 }];
        let sum = |i: usize| {
            own.get(i)
                .copied()
                .unwrap_or_else(|| [cuts[i - own.len()].as_dvec4(), DVec4::ZERO])
        };
        Self {
            near: camera.near,
            ..Self::from_sums(own.len() + cuts.len(), sum)
        }
    }

    /// The volume of `planes`, of which those past the 32nd, or not finite, are left out.
    pub(crate) fn around(planes: impl IntoIterator<Item = DVec4>) -> Self {
        let mut all = [DVec4::ZERO; MAX_PLANES];
        let mut len = 0;
        for plane in planes
            .into_iter()
            .filter(|plane| plane.is_finite())
            .take(MAX_PLANES)
        {
            all[len] = plane;
            len += 1;
        }
        Self::from_sums(len, |i| [all[i], DVec4::ZERO])
    }

    /// The volume in which `ax + by + cz + d >= 0` for every plane `(a, b, c, d)`.
    ///
    /// The planes need not be normalised. If they enclose nothing, nothing is visible.
    ///
    /// # Errors
    ///
    /// If a plane holds a NaN or an infinity, or there are more than 32.
    pub fn from_planes(planes: &[Vec4]) -> Result<Self, Error> {
        if planes.len() > MAX_PLANES {
            return Err(Error::TooManyPlanes {
                count: planes.len(),
            });
        }
        if let Some(index) = planes.iter().position(|plane| !plane.is_finite()) {
            return Err(Error::PlaneNotFinite { index });
        }
        Ok(Self::from_sums(planes.len(), |i| {
            [planes[i].as_dvec4(), DVec4::ZERO]
        }))
    }

    /// The planes, with unit normals that point inward.
    ///
    /// One that has no normal, as a far plane at infinity does not, is left out, and so is a far
    /// plane that is mostly rounding. The planes of an [empty](Self::is_empty) volume enclose nothing:
    /// where it has none to show for that, it gives two that stand back to back, far apart.
    pub fn planes(&self) -> impl ExactSizeIterator<Item = Vec4> {
        const APART: [DVec4; 2] = [
            DVec4::new(1.0, 0.0, 0.0, -1e30),
            DVec4::new(-1.0, 0.0, 0.0, -1e30),
        ];
        let planes = if self.void { &APART } else { self.exact() };
        planes.iter().map(|plane| plane.as_vec4())
    }

    /// Whether the planes enclose nothing. Where that hangs on rounding, the answer is `false`.
    #[must_use]
    pub fn is_empty(&self) -> bool {
        self.empty
    }

    /// Takes at most 32 finite planes.
    fn from_sums(count: usize, sum: impl Fn(usize) -> empty::Sum) -> Self {
        let mut volume = Self {
            exact: [DVec4::ZERO; MAX_PLANES],
            given: [0; MAX_PLANES],
            len: 0,
            empty: false,
            void: false,
            hides: false,
            near: None,
            rounded: Planes::NONE,
        };
        for index in 0..count {
            let [first, second] = sum(index);
            let plane = first + second;
            match normalize(plane) {
                Some(unit) => {
                    volume.exact[volume.len] = unit;
                    volume.given[volume.len] = index as u8;
                    volume.rounded.all[volume.len] = Plane::new(unit.as_vec4());
                    volume.len += 1;
                }
                None => volume.void |= plane.w < 0.0,
            }
        }
        volume.rounded.count = volume.len as u32;
        volume.empty =
            volume.void || empty::is_proven(volume.exact(), |i| sum(volume.given[i].into()));
        if volume.empty {
            volume.rounded.count = 1;
            volume.rounded.all[0] = Plane::NOTHING;
        }
        volume
    }

    pub(crate) fn exact(&self) -> &[DVec4] {
        &self.exact[..self.len]
    }
}

impl fmt::Debug for Frustum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let planes: Vec<_> = self.planes().collect();
        f.debug_struct("Frustum")
            .field("planes", &planes)
            .field("empty", &self.empty)
            .finish()
    }
}
