//! What a view-projection matrix says of its camera, with room for the rounding that made it.
//!
//! The six planes are sums of the matrix's rows: Gribb and Hartmann, "Fast Extraction of Viewing Frustum
//! Planes from the World-View-Projection Matrix" (2001). Each is kept as its two rows, a [`Sum`], whose
//! magnitudes bound its error. The four sides are taken as they are.
//!
//! The two depth planes need care, in three steps.
//!
//! 1. **Their uncertainty.** Each entry of `projection * view` is off by a share of its magnitude, so
//!    a plane made of the rows `r` is off by `rounding * Σ|r|·(|p|, 1)` at the point `p`. That is the
//!    contract's `e`. With forward-Z the far plane is the difference of two nearly equal rows, so `e`
//!    can exceed the whole depth of the view, and a GPU draws what lies beyond that plane.
//! 2. **Which is the near one.** It is the plane that leaves the eye out. Where the eye is within
//!    `e` of the planes, as it is beside a mirror or a water surface, the matrix cannot tell. Any
//!    plane that some line of sight enters is then treated as a near plane, so both may be.
//! 3. **The moves.** For the volume both move outward by `e`, and a far plane that is mostly
//!    rounding is left out. For occluders a near plane moves inward, since what the renderer may
//!    clip away must hide nothing.
//!
//! So no object is lost whichever way the renderer's own rounding falls: the volume holds all that it may draw,
//! and an occluder only what it must draw.

use glam::{DMat4, DVec2, DVec3, DVec4, Vec3};

use super::empty::Sum;
use super::nearest::normalize;
use crate::check::Error;
use crate::shape::ORDINARY;

/// The range of clip-space depth that a projection matrix was built for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DepthRange {
    /// `0 ≤ z ≤ w`: Direct3D, Vulkan, Metal and wgpu, and reverse-Z too.
    ZeroToOne,
    /// `-w ≤ z ≤ w`: OpenGL.
    NegOneToOne,
}

/// Which way depth runs. A matrix does not tell, when it is orthographic.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum DepthOrder {
    /// Nearer is less.
    Forward,
    /// Nearer is greater: reverse-Z.
    Reversed,
}

/// The contract's `e` for an `f32` matrix, as a share of the magnitudes in a plane's rows: the seven
/// roundings of 2⁻²⁴ that making a lens and a view and multiplying them takes.
pub(crate) const F32_ROUNDING: f64 = 4e-7;
/// The same for an `f64` matrix, with 2⁻⁵³.
pub(crate) const F64_ROUNDING: f64 = 1e-15;
/// A plane moves by this many `e`. The true face may lie a tenth farther out than the rounded one.
const MOVE: f64 = 1.2;
/// A near face counts toward `e` up to this many times its distance from the eye. An oblique one can
/// be endless, and farther out the kernels' pad covers its rounding. From the contract.
const NEAR_FACE: f64 = 1000.0;
/// A plane whose normal is this many times shorter than its rows' has lost more of its direction
/// than the kernels' pad covers.
const CANCELLED: f64 = 32.0;
/// A lens is nearly orthographic if depth changes this many times as fast as `w` along every line of
/// sight, so that `w` differs by about a tenth at most between its depth planes. Arbitrary.
const NEARLY_PARALLEL: f64 = 10.0;

/// The eye is at infinity if the unit normals of the rows x, y and w span less than this volume, or than the
/// matrix's rounding. A thousand times what `f64` loses in making the matrix and that determinant.
const COPLANAR: f64 = 1e-12;
/// A far plane that is within this many `e` of the eye is mostly rounding, and is left out. From the contract.
const MOSTLY_ROUNDING: f64 = 10.0;
/// The diagonal of a narrow view, for each unit of distance: about 6°. Arbitrary.
const NARROW: f64 = 0.1;
/// This and its reciprocal are normal numbers of `f64`, with room to spare.
const LARGEST_SCALE: f64 = 1e300;

/// A view-projection matrix, with its planes, its eye and their uncertainty.
#[derive(Clone)]
pub(crate) struct Projection {
    pub(crate) matrix: DMat4,
    /// `-x`, `+x`, `-y`, `+y`, the least depth and the greatest. One that is left out has no normal.
    pub(crate) planes: [Sum; 6],
    /// A perspective's near plane, as far from the eye as it may be. It has a unit normal.
    pub(crate) near: Option<DVec4>,
    /// The planes of the least and the greatest depth, as the matrix has them.
    depths: [Sum; 2],
    /// `None` if the lines of sight are parallel: an orthographic lens, or one that warps it.
    pub(crate) eye: Option<DVec3>,
    /// Which of `depths` is, or may be, the near plane.
    is_near: [bool; 2],
    range: DepthRange,
    rounding: f64,
}

/// How to tell which of two points on a line of sight is nearer, and what the renderer clips.
#[derive(Clone, Copy)]
pub(crate) struct Depth {
    /// Over `w`, this row is 0 at the farthest and grows toward the camera.
    pub(crate) nearness: DVec4,
    /// The renderer draws all that these two keep, or else nothing behind it.
    pub(crate) clips: [DVec4; 2],
    /// Whether nearness is `1 / w`. Otherwise it is the distance from the far plane in clip space.
    pub(crate) perspective: bool,
}

impl Projection {
    /// `rounding` is the share by which the entries of `matrix` are uncertain.
    pub(crate) fn new(matrix: DMat4, depth: DepthRange, rounding: f64) -> Result<Self, Error> {
        check_view_projection(&matrix)?;
        let [x, y, z, w] = rows(&matrix);
        let least_depth = match depth {
            DepthRange::ZeroToOne => [DVec4::ZERO, z],
            DepthRange::NegOneToOne => [w, z],
        };
        let depths = [least_depth, [w, -z]];
        let mut all = Self {
            matrix,
            planes: [[w, x], [w, -x], [w, y], [w, -y], depths[0], depths[1]],
            near: None,
            depths,
            eye: eye(&matrix, rounding),
            is_near: [false; 2],
            range: depth,
            rounding,
        };
        let eye_side = all.eye_side();
        for (i, sum) in depths.into_iter().enumerate() {
            all.is_near[i] =
                all.eye.is_some() && eye_side.map_or_else(|| all.is_entered(sum), |near| near == i);
            all.planes[4 + i] = all.moved_outward(i, eye_side.is_none());
        }
        Ok(all)
    }

    /// The same camera with a picture that is so many times as wide and as high.
    pub(crate) fn widened(&self, by: DVec2) -> Self {
        let matrix = DMat4::from_scale(by.recip().extend(1.0)) * self.matrix;
        Self::new(matrix, self.range, self.rounding).unwrap_or_else(|_| self.clone())
    }

    /// `None` if there is no telling what lies behind what.
    ///
    /// A clear perspective shows its own order, and the one given is then ignored. But a lens whose lines of
    /// sight converge, as those of a nearly orthographic one may, has the same matrix as a perspective with the
    /// other order.
    pub(crate) fn depth(&self, order: DepthOrder) -> Option<Depth> {
        let given = usize::from(order == DepthOrder::Reversed);
        let [near, far] = [given, 1 - given].map(|i| self.depths[i][0] + self.depths[i][1]);
        if self.is_parallel() {
            return Some(Depth {
                nearness: far,
                clips: [near, far],
                perspective: false,
            });
        }
        if self.contradicts(order) && self.is_narrow() {
            return None;
        }
        let clip = |i: usize| match self.is_near[i] {
            true => self.depths[i][0] + self.depths[i][1] - self.error_in_view(self.depths[i]),
            false => self.planes[4 + i][0] + self.planes[4 + i][1],
        };
        Some(Depth {
            nearness: DVec4::W * self.matrix.row(3).truncate().length(),
            clips: [clip(0), clip(1)],
            perspective: true,
        })
    }

    /// A perspective's far plane, as the volume has it, if the eye's side tells which that is.
    pub(crate) fn far_plane(&self) -> Option<DVec4> {
        let [a, b] = self.planes[5 - self.eye_side()?];
        Some(a + b)
    }

    /// Whether the lines of sight are parallel, or nearly so.
    pub(crate) fn is_parallel(&self) -> bool {
        self.eye.is_none() || is_steep(&self.matrix)
    }

    /// Whether the view is under about 6° across. A wrong order of depth is then no likelier than
    /// lines of sight that converge.
    pub(crate) fn is_narrow(&self) -> bool {
        let [a, .., d] = edges(&self.matrix);
        a.distance(d) * self.matrix.row(3).truncate().length() < NARROW
    }

    /// Whether the eye is clearly beyond the plane that `order` calls the far one.
    pub(crate) fn contradicts(&self, order: DepthOrder) -> bool {
        self.eye_side() == Some(usize::from(order == DepthOrder::Forward))
    }

    /// Which depth plane leaves the eye out, unless there is no eye or rounding hides that.
    fn eye_side(&self) -> Option<usize> {
        let [a, b] = self.depths[0];
        let height = (a + b).dot(self.eye?.extend(1.0));
        (height.abs() > self.error([a, b], self.position())).then_some(usize::from(height > 0.0))
    }

    /// The largest coordinate magnitude of the eye.
    fn position(&self) -> f64 {
        self.eye.map_or(0.0, |eye| eye.abs().max_element())
    }

    /// The uncertainty of a plane among the points whose coordinates reach `magnitude`.
    fn error(&self, [a, b]: Sum, magnitude: f64) -> f64 {
        self.rounding * (a.abs() + b.abs()).dot(DVec3::splat(magnitude).extend(1.0))
    }

    /// How much that uncertainty grows along `edge`.
    fn error_along(&self, [a, b]: Sum, edge: DVec3) -> f64 {
        self.rounding * (a.abs() + b.abs()).truncate().dot(edge.abs())
    }

    /// A row that is at least a plane's uncertainty, at every point of a perspective view.
    fn error_in_view(&self, sum: Sum) -> DVec4 {
        let growth = edges(&self.matrix).map(|edge| self.error_along(sum, edge));
        let growth = growth.into_iter().fold(0.0, f64::max).min(1.0);
        (DVec4::W * self.error(sum, self.position()) + self.matrix.row(3) * growth) * MOVE
    }

    /// Whether some line of sight clearly runs into the side that a plane keeps.
    fn is_entered(&self, sum: Sum) -> bool {
        let normal = (sum[0] + sum[1]).truncate();
        let enters = |edge| normal.dot(edge) > self.error_along(sum, edge);
        edges(&self.matrix).into_iter().any(enters)
    }

    /// Depth plane `i` for the volume. It also notes the near plane. If the eye's side is `unsure`,
    /// a near plane may in truth be the far one.
    fn moved_outward(&mut self, i: usize, unsure: bool) -> Sum {
        let [x, y, _, w] = rows(&self.matrix);
        let sum = self.depths[i];
        let plane = sum[0] + sum[1];
        let position = self.position();
        let corners = [[x, y], [x, -y], [-x, y], [-x, -y]].map(|[a, b]| {
            meet([w + a, w + b, plane]).filter(|corner| w.dot(corner.extend(1.0)) >= 0.0)
        });
        let magnitudes = corners.iter().flatten().map(|c| c.abs().max_element());
        let face = magnitudes.fold(position, f64::max);
        let endless = corners.contains(&None);
        let height = self.eye.map(|eye| plane.dot(eye.extend(1.0)));
        let Some(height) = height.filter(|_| self.is_near[i]) else {
            let e = self.error(sum, face);
            return match height {
                Some(height) if endless || MOSTLY_ROUNDING * e >= height => [DVec4::W, DVec4::ZERO],
                _ => [sum[0] + DVec4::W * (MOVE * e), sum[1]],
            };
        };

        let length = plane.truncate().length();
        let most = (position + NEAR_FACE * height.abs() / length).min(f32::MAX.into());
        let e = self.error(sum, if endless { most } else { face.min(most) });
        let from_eye = |plane: &DVec4| -plane.dot(self.eye.unwrap_or_default().extend(1.0));
        let nears = [self.near, normalize(plane - DVec4::W * (MOVE * e))];
        self.near =
            (nears.into_iter().flatten()).max_by(|a, b| from_eye(a).total_cmp(&from_eye(b)));
        let cancelled = CANCELLED * length < (sum[0].abs() + sum[1].abs()).truncate().length();
        let tilt = match unsure && cancelled {
            true => self.error_in_view(sum),
            false => DVec4::ZERO,
        };
        [sum[0] + DVec4::W * (MOVE * e) + tilt, sum[1]]
    }
}

/// The rows that give a point's pixel x and y, each times `w`, from the top left corner of a screen.
pub(crate) fn pixel_rows(matrix: &DMat4, size: DVec2) -> [DVec4; 2] {
    let [x, y, _, w] = rows(matrix);
    [(w + x) * (0.5 * size.x), (w - y) * (0.5 * size.y)]
}

/// `matrix` times a power of two, which changes no plane and keeps their squares in range.
pub(crate) fn in_range(matrix: DMat4) -> DMat4 {
    let largest = matrix
        .to_cols_array()
        .iter()
        .fold(1.0 / LARGEST_SCALE, |most, x| x.abs().max(most));
    matrix * f64::from_bits(largest.min(LARGEST_SCALE).to_bits() & f64::INFINITY.to_bits()).recip()
}

fn rows(matrix: &DMat4) -> [DVec4; 4] {
    [0, 1, 2, 3].map(|row| matrix.row(row))
}

pub(crate) fn check_view_projection(matrix: &DMat4) -> Result<(), Error> {
    Error::unless_finite(matrix.is_finite(), "view-projection matrix")?;
    if [matrix.x_axis, matrix.y_axis, matrix.z_axis] == [DVec4::ZERO; 3] {
        return Err(Error::NotAProjection);
    }
    Ok(())
}

/// Where the lines of sight meet, unless only rounding keeps that from infinity.
///
/// A light-space perspective warps an orthographic view, so that `w` changes across the lines of sight and
/// not along them. Its three rows are then coplanar, though no entry of them need be zero.
fn eye(matrix: &DMat4, rounding: f64) -> Option<DVec3> {
    let [x, y, _, w] = rows(matrix);
    let [a, b, c] = [x, y, w].map(|row| row.truncate().normalize_or_zero());
    meet([x, y, w]).filter(|_| a.dot(b.cross(c)).abs() > rounding.max(COPLANAR))
}

/// The four edges of a perspective view, from the eye to `w = 1`.
fn edges(matrix: &DMat4) -> [DVec3; 4] {
    let [x, y, _, w] = rows(matrix).map(DVec4::truncate);
    [[x, y], [x, -y], [-x, y], [-x, -y]].map(|[a, b]| {
        let edge = (w + a).cross(w + b);
        edge / edge.dot(w)
    })
}

/// Whether depth changes far faster than `w`, and in one sense, along every line of sight of a perspective.
fn is_steep(matrix: &DMat4) -> bool {
    let slopes = edges(matrix).map(|edge| matrix.row(2).truncate().dot(edge));
    let steep = |sign: f64| slopes.iter().all(|slope| sign * slope > NEARLY_PARALLEL);
    steep(1.0) || steep(-1.0)
}

/// The eye, or the middle of a view whose lines of sight are parallel or nearly so. Relative to it, `f32`
/// loses little.
pub(crate) fn middle(matrix: &DMat4) -> Vec3 {
    let [x, y, z, w] = rows(matrix);
    let parallel = z.truncate().length() > NEARLY_PARALLEL * w.truncate().length()
        || eye(matrix, F32_ROUNDING).is_none()
        || is_steep(matrix);
    let mut thirds = [w, z - 0.5 * w];
    thirds.rotate_left(usize::from(parallel));
    let mut points = thirds.into_iter().filter_map(|third| meet([x, y, third]));
    points
        .find(|point| point.abs().max_element() < f64::from(ORDINARY.end))
        .unwrap_or_default()
        .as_vec3()
}

/// Where three planes meet, if that is one point within the range of `f32`.
pub(crate) fn meet(planes: [DVec4; 3]) -> Option<DVec3> {
    let [a, b, c] = planes.map(DVec4::truncate);
    let across = b.cross(c);
    let sum = across * planes[0].w + c.cross(a) * planes[1].w + a.cross(b) * planes[2].w;
    Some(sum / -a.dot(across)).filter(|point| point.as_vec3().is_finite())
}
