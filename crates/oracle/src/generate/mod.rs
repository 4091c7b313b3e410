//! Seeded volumes, and objects placed where those volumes are hardest to judge.

mod cameras;
pub mod lenses;
mod objects;
pub mod odd;
mod planes;
pub mod random;

pub use cameras::oblique;

use crate::Volume;
use cullis::glam::{DVec3, Mat4, Vec4};
use cullis::{DepthOrder, DepthRange, Frustum};
use fastrand::Rng;
use objects::Outline;

/// What a user would hand to the library.
#[derive(Clone, Debug)]
pub enum Source {
    /// A view-projection matrix, and how its user says that depth runs.
    Matrix(Mat4, DepthRange, DepthOrder),
    /// Planes.
    Planes(Vec<Vec4>),
}

/// A volume to cull against, which can make hard objects for itself.
#[derive(Clone, Debug)]
pub struct View {
    /// Its kind, for failure messages.
    pub name: String,
    /// Its matrix or planes.
    pub source: Source,
    /// Its oracle.
    pub volume: Volume,
    outlines: Vec<Outline>,
}

impl View {
    /// A view whose interesting parts lie within a few thousand times `size` of `focus`.
    #[must_use]
    pub fn new(name: String, source: Source, focus: DVec3, size: f64) -> Self {
        let volume = match &source {
            Source::Matrix(matrix, depth, order) => {
                Volume::from_rounded(matrix.as_dmat4(), *depth, Some(*order), 4e-7)
            }
            Source::Planes(planes) => Volume::from_planes(planes),
        };
        let outline = |reach: f64| Outline::new(volume.planes(), focus, reach * size);
        let outlines = [2.0, 30.0, 3000.0].map(outline).into();
        Self {
            name,
            source,
            volume,
            outlines,
        }
    }

    /// The library's form of the volume.
    ///
    /// # Panics
    ///
    /// If the library refuses it.
    #[must_use]
    pub fn frustum(&self) -> Frustum {
        match &self.source {
            Source::Matrix(matrix, depth, _) => Frustum::from_view_projection(*matrix, *depth),
            Source::Planes(planes) => Frustum::from_planes(planes),
        }
        .unwrap_or_else(|error| panic!("{error}: {} {:?}", self.name, self.source))
    }
}

/// Cameras with every projection that the contract lists, at every scale. The kinds take turns.
#[must_use]
pub fn cameras(seed: u64, count: usize) -> Vec<View> {
    let mut rng = Rng::with_seed(seed);
    (0..count)
        .map(|turn| cameras::camera(&mut rng, turn))
        .collect()
}

/// Sets of 0 to 32 planes: closed, open, flat, empty, narrow, redundant. The kinds take turns.
#[must_use]
pub fn plane_sets(seed: u64, count: usize) -> Vec<View> {
    let mut rng = Rng::with_seed(seed);
    (0..count)
        .map(|turn| planes::plane_set(&mut rng, turn))
        .collect()
}

/// `count` views: half of them [`cameras`], then [`plane_sets`].
#[must_use]
pub fn views(seed: u64, count: usize) -> Vec<View> {
    let mut views = cameras(seed, count.div_ceil(2));
    views.extend(plane_sets(seed, count / 2));
    views
}
