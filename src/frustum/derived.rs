//! Volumes made from volumes: shadow casters, cascades, portals and what occluders hide.

use core::ops::Range;

use glam::{DVec4, Vec3};

use super::Frustum;
use super::nearest::{nearest_point, normalize};
use super::planes::MAX_PLANES;
use super::polygon::{Polygon, Viewer};
use crate::check::Error;

/// A line of sight enters by a plane if their cosine is over this. Sides that run along it stay far under. Arbitrary.
const LEAST_ENTRY: f64 = 1e-3;
/// The error of a distance to a plane that was made in `f32`, as a share of the magnitudes in it: 32 roundings.
const PLANE_ROUNDING: f64 = 2e-6;
/// A share that is far over the rounding of `f64`, and far under that of `f32`. Arbitrary between them.
const NOISE: f64 = 1e-9;
/// A length that is not zero, and is under any that `f32` holds.
const LEAST_LENGTH: f64 = 1e-60;

const NOTHING: DVec4 = DVec4::NEG_W;

/// A derived volume that would need more than 32 planes errs on the side that hides nothing
/// visible: a view grows, and what an occluder hides shrinks.
impl Frustum {
    /// This volume swept along `direction` without end.
    ///
    /// Pass the direction *toward* a directional light, and the result holds just the objects that
    /// can shade this volume.
    ///
    /// Prefer [`find_casters`](crate::Culler::find_casters), which keeps far fewer, unless the map lights fog or
    /// is kept over several frames.
    ///
    /// ```
    /// use cullis::{glam::camera::rh::proj::directx, glam::*, *};
    ///
    /// let spheres = Spheres::from_iter([-10.0, 10.0, -80.0].map(|z| Sphere::new(Vec3::Z * z, 1.0)));
    /// let view = Frustum::from_view_projection(directx::perspective(1.0, 1.0, 0.1, 100.0), DepthRange::ZeroToOne).unwrap();
    ///
    /// // One cascade: the view from 0 to 20 deep, with room for filtering, jitter or wind.
    /// let cascade = view.depth_slice(Vec3::ZERO, Vec3::NEG_Z, 0.0..20.0).unwrap().grown(0.5).unwrap();
    /// let sun = cascade.extruded(Vec3::Z).unwrap(); // toward the sun
    /// let lamp = view.extruded_to(Vec3::Z * 5.0).unwrap(); // a point light; `intersection` can trim it
    ///
    /// let mut results = [(); 3].map(|()| Visibility::new());
    /// Culler::new().cull_views(&[view, sun, lamp], &spheres, &mut results);
    /// assert_eq!(results.map(|visible| Vec::from_iter(visible.iter())), [[0, 2], [0, 1], [0, 2]]);
    /// ```
    ///
    /// # Errors
    ///
    /// If `direction` is zero, or holds a NaN or an infinity.
    pub fn extruded(&self, direction: Vec3) -> Result<Self, Error> {
        Ok(self.hull_with(unit(direction)?.extend(0.0)))
    }

    /// The convex hull of this volume and a point light: just the objects that can shade it.
    ///
    /// # Errors
    ///
    /// If `light` holds a NaN or an infinity.
    pub fn extruded_to(&self, light: Vec3) -> Result<Self, Error> {
        Error::unless_finite(light.is_finite(), "light's position")?;
        Ok(self.hull_with(light.as_dvec3().extend(1.0)))
    }

    /// The part of this volume whose distance from `eye`, along `forward`, lies in `depths`: one
    /// cascade of a view. Either end may be infinite.
    ///
    /// # Errors
    ///
    /// If `forward` is zero, it or `eye` holds a NaN or an infinity, or `depths` holds a NaN or
    /// ends before it starts.
    pub fn depth_slice(&self, eye: Vec3, forward: Vec3, depths: Range<f32>) -> Result<Self, Error> {
        Error::unless_finite(eye.is_finite(), "eye")?;
        let forward = unit(forward)?;
        if depths
            .start
            .partial_cmp(&depths.end)
            .is_none_or(|order| order.is_gt())
        {
            return Err(Error::InvalidDepths);
        }
        let beyond = |depth: f32| match depth.is_finite() {
            true => forward.extend(-forward.dot(eye.as_dvec3()) - f64::from(depth)),
            false => NOTHING * f64::from(depth.signum()),
        };
        Ok(self.cut(eye, [beyond(depths.start), -beyond(depths.end)]))
    }

    /// This volume with each plane moved outward by `margin`, or inward if that is negative: room
    /// for shadow filtering, jitter or wind. An empty volume stays empty.
    ///
    /// # Errors
    ///
    /// If `margin` is a NaN or an infinity.
    pub fn grown(&self, margin: f32) -> Result<Self, Error> {
        Error::unless_finite(margin.is_finite(), "margin")?;
        if self.empty {
            return Ok(self.clone());
        }
        Ok(Self {
            hides: self.hides,
            near: self.near,
            ..Self::from_sums(self.len, |i| [self.exact[i], DVec4::W * f64::from(margin)])
        })
    }

    /// The part that this volume and `other` share.
    #[must_use]
    pub fn intersection(&self, other: &Self) -> Self {
        let planes = self.all_planes().chain(other.all_planes());
        Self {
            near: [self.near, other.near]
                .into_iter()
                .flatten()
                .find(|&plane| plane != DVec4::ZERO),
            ..Self::from_many(planes.collect(), self.hides || other.hides, MAX_PLANES)
        }
    }

    /// The part of this volume that `eye` sees through a convex `portal`, of either winding.
    ///
    /// Call it again on the result for the next room. An eye in the portal's plane, or within the
    /// camera's near distance of the portal, may be stepping through: the volume then stays as it is.
    ///
    /// The corners may be rounded, as a level editor's are: see [`Error::PolygonNotFlat`].
    ///
    /// ```
    /// use cullis::{glam::camera::rh::proj::directx, glam::*, *};
    ///
    /// let spheres = Spheres::from_iter([-10.0, -80.0].map(|z| Sphere::new(Vec3::Z * z, 1.0)));
    /// let view = Frustum::from_view_projection(directx::perspective(1.0, 1.0, 0.1, 100.0), DepthRange::ZeroToOne).unwrap();
    /// let square = [(-5.0, -5.0), (5.0, -5.0), (5.0, 5.0), (-5.0, 5.0)].map(|(x, y)| Vec3::new(x, y, -20.0));
    /// let (culler, mut visible, mut hidden) = (Culler::new(), Visibility::new(), Classification::new());
    ///
    /// culler.cull(&view.through_portal(Vec3::ZERO, &square).unwrap(), &spheres, &mut visible);
    /// assert!(visible.iter().eq([1]));
    ///
    /// culler.cull(&view, &spheres, &mut visible);
    /// culler.classify(&Frustum::behind_occluder(Vec3::ZERO, &square).unwrap(), &spheres, &mut hidden);
    /// visible -= hidden.inside();
    /// assert!(visible.iter().eq([0]));
    /// ```
    ///
    /// # Errors
    ///
    /// If the polygon has under three points or no area, is not flat or not convex, or it or `eye`
    /// holds a NaN or an infinity.
    pub fn through_portal(&self, eye: Vec3, portal: &[Vec3]) -> Result<Self, Error> {
        let seen = Polygon::seen_by(Viewer::at(eye)?, portal)?;
        // Recording that there is none keeps the next call from taking this portal for one.
        let near = self.near_plane(eye).unwrap_or(DVec4::ZERO);
        let seen = seen.filter(|portal| portal.distance() > -near.dot(eye.as_dvec3().extend(1.0)));
        Ok(seen.map_or_else(
            || self.clone(),
            |portal| Self {
                near: Some(near),
                ..self.cut(eye, portal.around())
            },
        ))
    }

    /// The volume that a convex `occluder`, of either winding, hides from `eye`.
    ///
    /// An object that [`classify`](crate::Culler::classify) finds `Inside` it is hidden. It is empty
    /// if the eye is in the occluder's plane.
    ///
    /// Prefer [`find_visible`](crate::Culler::find_visible) for more than a polygon or two: it also finds what
    /// several hide together.
    ///
    /// # Errors
    ///
    /// As for [`through_portal`](Self::through_portal).
    pub fn behind_occluder(eye: Vec3, occluder: &[Vec3]) -> Result<Self, Error> {
        Self::behind(Viewer::at(eye)?, occluder)
    }

    /// [`through_portal`](Self::through_portal) for an orthographic camera, which looks along
    /// `direction`. A portal that is seen edge-on, or is not wholly beyond the near plane, leaves
    /// the volume as it is.
    ///
    /// # Errors
    ///
    /// As for `through_portal`, and if `direction` is zero.
    pub fn through_portal_along(&self, direction: Vec3, portal: &[Vec3]) -> Result<Self, Error> {
        let direction = unit(direction)?;
        let seen = Polygon::seen_by(Viewer::Along(direction), portal)?;
        let mut entrances = self
            .exact()
            .iter()
            .filter(|plane| plane.truncate().dot(direction) > LEAST_ENTRY);
        let clipped = entrances.any(|plane| {
            let before = |corner: &Vec3| {
                plane.dot(corner.as_dvec3().extend(1.0)) <= 2.0 * PLANE_ROUNDING * plane.w.abs()
            };
            portal.iter().any(before)
        });
        Ok(match seen.filter(|_| !clipped) {
            None => self.clone(),
            Some(portal) => Self::from_many(
                self.all_planes().chain(portal.around()).collect(),
                self.hides,
                0,
            ),
        })
    }

    /// [`behind_occluder`](Self::behind_occluder) for an orthographic camera, which looks along
    /// `direction`. It is empty if the occluder is seen edge-on.
    ///
    /// # Errors
    ///
    /// As for [`through_portal_along`](Self::through_portal_along).
    pub fn behind_occluder_along(direction: Vec3, occluder: &[Vec3]) -> Result<Self, Error> {
        Self::behind(Viewer::Along(unit(direction)?), occluder)
    }

    fn behind(viewer: Viewer, occluder: &[Vec3]) -> Result<Self, Error> {
        let seen = Polygon::seen_by(viewer, occluder)?;
        let planes = seen.map_or(vec![NOTHING], |occluder| occluder.within());
        Ok(Self::from_many(planes, true, MAX_PLANES))
    }

    fn all_planes(&self) -> impl Iterator<Item = DVec4> {
        self.exact()
            .iter()
            .copied()
            .chain(self.empty.then_some(NOTHING))
    }

    fn cut(&self, eye: Vec3, planes: impl IntoIterator<Item = DVec4>) -> Self {
        Self {
            near: self.near_plane(eye),
            ..Self::from_many(self.all_planes().chain(planes).collect(), self.hides, 0)
        }
    }

    /// The camera's near plane. Planes given one by one have one if they are a pyramid with `eye`
    /// at its apex: it is the plane that cuts the apex off.
    fn near_plane(&self, eye: Vec3) -> Option<DVec4> {
        self.near.or_else(|| {
            let eye = eye.as_dvec3().extend(1.0);
            let heights = self.exact().iter().map(|&plane| (plane.dot(eye), plane));
            let (depth, near) = heights.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
            let rounding = PLANE_ROUNDING * (eye.truncate().length() - depth);
            let sides = heights.filter(|(height, _)| height.abs() <= rounding);
            (sides.count() >= 3).then_some(near - DVec4::W * rounding)
        })
    }

    /// The hull with a homogeneous point.
    fn hull_with(&self, point: DVec4) -> Self {
        if self.empty {
            return self.clone();
        }
        Self::from_many(self.swept(point).collect(), self.hides, 0)
    }

    /// The planes of that hull, with unit normals, by Fourier-Motzkin elimination: the planes that keep
    /// the point stay, and each of the others blends with each of those into a plane through it. The
    /// blends that matter are the silhouette's.
    pub(crate) fn swept(&self, point: DVec4) -> impl Iterator<Item = DVec4> {
        let planes = self.exact().iter().copied();
        let keeping = planes.clone().filter(move |plane| plane.dot(point) >= 0.0);
        // The plane at infinity gives the silhouette of an endless volume.
        let partners = keeping.clone().chain([DVec4::W]);
        let blends = planes
            .filter(move |plane| plane.dot(point) < 0.0)
            .flat_map(move |front| {
                partners.clone().filter_map(move |back| {
                    let (a, b) = (front * back.dot(point), back * -front.dot(point));
                    // What is left of two opposite normals is noise.
                    normalize(a + b)
                        .filter(|_| (a + b).truncate().length() > NOISE * a.truncate().length())
                })
            });
        keeping.chain(blends)
    }

    /// The volume of any number of planes. If there are more than `spare`, those that cut nothing
    /// off are left out.
    fn from_many(planes: Vec<DVec4>, hides: bool, spare: usize) -> Self {
        let empty = planes
            .iter()
            .any(|&plane| normalize(plane).is_none() && plane.w < 0.0);
        let mut planes: Vec<DVec4> = planes.into_iter().filter_map(normalize).collect();
        let nearest = nearest_point(&planes).filter(|_| !empty);
        if let Some(nearest) = nearest.filter(|_| planes.len() > spare) {
            for i in (0..planes.len()).rev() {
                // A plane is needed if the others keep a point that is clearly beyond it.
                let plane = planes[i];
                let clearly = NOISE * (plane.w.abs() + nearest.length()) + LEAST_LENGTH;
                planes[i] = -plane - DVec4::W * clearly;
                if nearest_point(&planes).is_some() {
                    planes[i] = plane;
                } else {
                    planes.remove(i);
                }
            }
        }
        // Only a proof empties a view, and `from_sums` looks for one.
        if empty || hides && (nearest.is_none() || planes.len() > MAX_PLANES) {
            planes = vec![NOTHING];
        }
        while planes.len() > MAX_PLANES {
            // The plane that is most nearly parallel to another is missed least.
            let likeness = |i: usize| {
                let earlier = planes[..i]
                    .iter()
                    .map(|other| other.truncate().dot(planes[i].truncate()));
                (earlier.fold(-1.0, f64::max), i)
            };
            let most = (1..planes.len())
                .map(likeness)
                .max_by(|a, b| a.0.total_cmp(&b.0));
            planes.remove(most.map_or(0, |(_, i)| i));
        }
        Self {
            hides,
            ..Self::from_sums(planes.len(), |i| [planes[i], DVec4::ZERO])
        }
    }
}

fn unit(direction: Vec3) -> Result<glam::DVec3, Error> {
    Error::unless_finite(direction.is_finite(), "direction")?;
    direction
        .as_dvec3()
        .try_normalize()
        .ok_or(Error::ZeroDirection)
}
