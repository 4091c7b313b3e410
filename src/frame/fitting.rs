//! The box around a view's receivers, to fit a shadow map to.
//!
//! The receivers lie in the pieces of `receivers.rs`, in the camera's frustum and in any volume that they are
//! limited to. A convex solid reaches farthest at a corner, and a corner of a piece cut by those volumes is
//! on a face of the piece, or is a corner of the volumes. So the faces are clipped, and those corners added.

use glam::{DMat4, DVec3, DVec4, Mat4};

use super::receivers::Receivers;
use crate::culler::{Culler, Precision};
use crate::frustum::Frustum;
use crate::frustum::projection::meet;
use crate::kernel::stages::{Projected, Rows};
use crate::occlusion::clip::cut;
use crate::shape::{Aabb, Solid};
use crate::store::layout::Layout;

/// The box grows by this share of its terms, which covers a renderer's rounding of the same product.
const ROUNDING: f64 = 1e-6;
/// A face has four corners, and each plane of a volume adds at most one.
const MOST_CORNERS: usize = 4 + Frustum::MAX_PLANES;

impl Culler {
    /// A box around every receiver, in the space that `matrix` leads to from world space. `None` if there is
    /// no receiver.
    ///
    /// With a light's view matrix, it is the box to fit the light's lens to. A receiver that may be anywhere, or
    /// at `w <= 0` under a projection, makes it endless. It shares its work with
    /// [`find_casters`](Self::find_casters).
    ///
    /// # Panics
    ///
    /// If `matrix` holds a NaN or an infinity.
    #[must_use]
    #[track_caller]
    pub fn receiver_bounds(&self, receivers: Receivers, matrix: &Mat4) -> Option<Aabb> {
        assert!(matrix.is_finite(), "the matrix holds a NaN or an infinity");
        let volumes = || [receivers.frustum].into_iter().chain(receivers.within);
        if volumes().any(Frustum::is_empty) {
            return None;
        }
        let volume = Frustum::around(volumes().flat_map(|volume| volume.exact().iter().copied()));
        let pieces = receivers.pieces(self);
        let mut fit = Fit {
            matrix: matrix.as_dmat4(),
            low: DVec3::INFINITY,
            high: DVec3::NEG_INFINITY,
        };
        if pieces.anywhere {
            volume.vertices().for_each(|corner| fit.add(corner));
            if !volume.is_bounded() {
                fit.add(DVec3::NAN);
            }
        }
        (self.with_precision(Precision::Planes)).add_pieces(&pieces.layout(), &volume, &mut fit);
        fit.rounded_outward()
    }

    /// Adds what `volume` leaves of the pieces. Most are spared that, as their rough boxes add nothing.
    fn add_pieces(&self, pieces: &Layout, volume: &Frustum, fit: &mut Fit) {
        let rows = Rows::new(
            [0, 1, 2, 3].map(|row| fit.matrix.row(row)),
            glam::Vec3::ZERO,
            DVec3::ZERO,
        );
        let mut rough = Projected::ZERO;
        self.for_batches_in(volume, pieces, |lent| {
            self.raster
                .project(lent.source, &rows, lent.batch, &mut rough);
            for (lane, &at) in lent.batch.indices[..lent.objects.len()].iter().enumerate() {
                let low = [rough.left[lane], rough.top[lane], rough.least_depth[lane]];
                let high = [
                    rough.right[lane],
                    rough.bottom[lane],
                    rough.most_depth[lane],
                ];
                let [low, high] = [low, high].map(|corner| DVec3::from(corner.map(f64::from)));
                if !(fit.low.cmple(low) & high.cmple(fit.high)).all()
                    && let Ok(piece) = lent.source.solid(at as usize)
                {
                    fit.add_piece(&piece, volume.exact());
                }
            }
        });
    }
}

/// The box so far.
struct Fit {
    matrix: DMat4,
    low: DVec3,
    high: DVec3,
}

impl Fit {
    /// The box around a world-space point, in the matrix's space.
    fn around(&self, point: DVec3) -> [DVec3; 2] {
        let image = self.matrix * point.extend(1.0);
        let terms = self.matrix.abs() * point.abs().extend(1.0);
        if image.w > ROUNDING * terms.w {
            let middle = image.truncate() / image.w;
            let error = (terms.truncate() + middle.abs() * terms.w) * (ROUNDING / image.w);
            [middle - error, middle + error]
        } else {
            [DVec3::NEG_INFINITY, DVec3::INFINITY]
        }
    }

    fn add(&mut self, point: DVec3) {
        let [low, high] = self.around(point);
        self.low = self.low.min(low);
        self.high = self.high.max(high);
    }

    fn holds(&self, point: DVec3) -> bool {
        let [low, high] = self.around(point);
        (self.low.cmple(low) & high.cmple(self.high)).all()
    }

    /// Adds what `planes` leave of a piece's faces, and those of their corners that lie in it.
    fn add_piece(&mut self, piece: &Solid, planes: &[DVec4]) {
        let mut crossed = [DVec4::ZERO; Frustum::MAX_PLANES];
        let mut count = 0;
        for &plane in planes {
            let side = piece.pull_back(plane);
            let radius = piece.radius(side.truncate());
            if side.w < -radius {
                return;
            }
            crossed[count] = plane + DVec4::W * piece.pad;
            count += usize::from(side.w < radius);
        }
        let own = Aabb::new(glam::Vec3::NEG_ONE, glam::Vec3::ONE).corners();
        let own = own.map(|corner| piece.center + piece.axes * corner.as_dvec3());
        if count == 0 {
            return own.into_iter().for_each(|corner| self.add(corner));
        }
        if own.iter().all(|&corner| self.holds(corner)) {
            return;
        }
        self.add_corners(piece, &crossed[..count]);
        for face in [
            [0, 4, 6, 2],
            [1, 3, 7, 5],
            [0, 1, 5, 4],
            [2, 6, 7, 3],
            [0, 2, 3, 1],
            [4, 5, 7, 6],
        ] {
            let mut polygon = [DVec3::ZERO; MOST_CORNERS];
            polygon[..4].copy_from_slice(&face.map(|i: usize| own[i]));
            let len =
                (crossed[..count].iter()).fold(4, |len, &plane| cut(&mut polygon, len, plane));
            polygon[..len].iter().for_each(|&corner| self.add(corner));
        }
    }

    /// Adds each point of a piece where three of the `planes` meet, and which the others keep.
    fn add_corners(&mut self, piece: &Solid, planes: &[DVec4]) {
        // A flat piece is its own face.
        let Some(to_piece) = piece.axes.try_inverse() else {
            return;
        };
        let pairs = (0..planes.len()).flat_map(|i| (0..i).map(move |j| (i, j)));
        for three in pairs.flat_map(|(i, j)| (0..j).map(move |k| [i, j, k])) {
            let Some(corner) = meet(three.map(|i| planes[i])) else {
                continue;
            };
            let kept = |plane: &DVec4| plane.dot(corner.extend(1.0)) >= -piece.pad;
            let within = (to_piece * (corner - piece.center))
                .abs()
                .cmple(DVec3::ONE)
                .all();
            if within && planes.iter().all(kept) {
                self.add(corner);
            }
        }
    }

    /// [`ROUNDING`] is far more than that of `f32`.
    fn rounded_outward(&self) -> Option<Aabb> {
        (self.low.x <= self.high.x).then(|| Aabb::new(self.low.as_vec3(), self.high.as_vec3()))
    }
}
