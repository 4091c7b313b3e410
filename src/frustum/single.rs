//! One object at a time, in `f64`.
//!
//! This also settles the few objects that the kernels cannot: the non-finite, the huge, the tiny, those
//! whose transform cancels their position, and those that cross many planes.

use glam::{DVec3, DVec4, Mat4};

use super::Frustum;
use super::nearest::{nearest_point, normalize};
use super::planes::MAX_PLANES;
use crate::shape::{Aabb, Degenerate, Solid};

/// A hundred times what `nearest_point` lets a plane give way, so that a sphere that just touches stays.
const SOLVER_ERROR: f64 = 1e-10;

/// Where an object lies with respect to a volume.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Containment {
    /// It misses the volume.
    Outside,
    /// It is visible, and perhaps not all of it.
    Intersecting,
    /// All of it is inside.
    Inside,
}

impl Frustum {
    /// Whether one world-space box touches the volume, exactly.
    #[must_use]
    pub fn intersects_aabb(&self, aabb: &Aabb) -> bool {
        self.intersects_obb(aabb, &Mat4::IDENTITY)
    }

    /// Whether one model-space box, placed by `transform`, touches the volume, exactly.
    #[must_use]
    pub fn intersects_obb(&self, aabb: &Aabb, transform: &Mat4) -> bool {
        self.locate(Solid::from_aabb(aabb, transform), true) != Containment::Outside
    }

    /// By the plane test alone unless `exact`.
    pub(crate) fn locate(&self, solid: Result<Solid, Degenerate>, exact: bool) -> Containment {
        match solid {
            Err(Degenerate::NotFinite) => Containment::Intersecting,
            Ok(solid) if !self.empty => locate(self.exact(), &solid, exact),
            _ => Containment::Outside,
        }
    }
}

pub(super) fn locate(planes: &[DVec4], solid: &Solid, exact: bool) -> Containment {
    let mut inside = true;
    let mut crossed = 0_u32;
    for (i, &plane) in planes.iter().enumerate() {
        let plane = solid.pull_back(plane);
        let radius = solid.radius(plane.truncate());
        if plane.w + radius < 0.0 {
            return Containment::Outside;
        }
        inside &= plane.w - radius >= 2.0 * solid.pad;
        crossed |= u32::from(plane.w < radius) << i;
    }
    let crossed_planes = (0..planes.len())
        .filter(|i| crossed >> i & 1 != 0)
        .map(|i| planes[i]);
    if inside {
        Containment::Inside
    } else if !exact || crossed.count_ones() < 2 || touches(crossed_planes, solid) {
        Containment::Intersecting
    } else {
        Containment::Outside
    }
}

/// Whether some point of the solid is kept by all `planes`, asked in the solid's own coordinates.
fn touches(planes: impl Iterator<Item = DVec4>, solid: &Solid) -> bool {
    let faces = DVec3::AXES
        .into_iter()
        .flat_map(|axis| [axis.extend(1.0), (-axis).extend(1.0)]);
    let mut all = [DVec4::ZERO; 6 + MAX_PLANES];
    let mut len = 0;
    for plane in faces.chain(planes.filter_map(|plane| normalize(solid.pull_back(plane)))) {
        all[len] = plane;
        len += 1;
    }
    nearest_point(&all[..len])
        .is_some_and(|point| !solid.is_sphere || point.length() <= 1.0 + SOLVER_ERROR)
}
