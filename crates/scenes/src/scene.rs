use std::collections::BTreeMap;

use cullis::Aabb;
use cullis::glam::{Mat4, Vec3};

use crate::camera::Camera;
use crate::mesh::Meshes;

/// Objects, each a model-space box and a transform, and a camera to see them through.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    /// A short label for tables.
    pub name: String,
    /// Each object's box in model space.
    pub boxes: Vec<Aabb>,
    /// Each object's transform from model space to world space.
    pub transforms: Vec<Mat4>,
    /// The default point of view.
    pub camera: Camera,
}

/// A scene with what a viewer needs to show it.
#[derive(Clone, Debug)]
pub struct Loaded {
    /// The objects. One whose place is unknown has an infinite box, so that it is always kept.
    pub scene: Scene,
    /// A finite box to draw for each object: the scene's own, or else the mesh at rest.
    pub rest_boxes: Vec<Aabb>,
    /// The triangles, if they were asked for and there are any.
    pub meshes: Meshes,
    /// The cameras that stand in the scene, by their index in the file. Further nodes with the same
    /// camera are numbered on from the file's last.
    pub cameras: BTreeMap<usize, Camera>,
    /// What the user should know, a line each.
    pub notes: Vec<String>,
}

impl Loaded {
    /// The world-space box around all that is drawn.
    #[must_use]
    pub fn bounds(&self) -> Aabb {
        bounds(&self.rest_boxes, &self.scene.transforms)
    }

    /// As [`Scene::tiled`], leaving room for the objects whose boxes are infinite.
    #[must_use]
    pub fn tiled(self, n: usize) -> Self {
        Self {
            scene: self.scene.repeated(n, &self.bounds()),
            rest_boxes: self.rest_boxes.repeat(n * n),
            meshes: Meshes {
                of_object: self.meshes.of_object.repeat(n * n),
                ..self.meshes
            },
            ..self
        }
    }
}

impl From<Scene> for Loaded {
    fn from(scene: Scene) -> Self {
        Self {
            rest_boxes: scene.boxes.clone(),
            cameras: [(0, scene.camera)].into(),
            meshes: Meshes::default(),
            notes: Vec::new(),
            scene,
        }
    }
}

/// The world-space box around the finite objects.
pub(crate) fn bounds(boxes: &[Aabb], transforms: &[Mat4]) -> Aabb {
    let world = boxes
        .iter()
        .zip(transforms)
        .map(|(aabb, to)| aabb.transformed(to));
    let finite = world.filter(|aabb| aabb.min.is_finite() && aabb.max.is_finite());
    Aabb::from_points(finite.flat_map(|aabb| [aabb.min, aabb.max]))
}

impl Scene {
    /// The objects in a store.
    #[must_use]
    pub fn objects(&self) -> cullis::Objects {
        self.boxes
            .iter()
            .copied()
            .zip(self.transforms.iter().copied())
            .collect()
    }

    /// Each object's box, fitted again in world space.
    #[must_use]
    pub fn world_boxes(&self) -> Vec<Aabb> {
        let objects = self.boxes.iter().zip(&self.transforms);
        objects.map(|(aabb, to)| aabb.transformed(to)).collect()
    }

    /// The world-space box around every finite object.
    #[must_use]
    pub fn bounds(&self) -> Aabb {
        bounds(&self.boxes, &self.transforms)
    }

    /// The scene repeated `n` × `n` times along X and Z, around the original and its camera.
    ///
    /// Object `i` of each copy has an index equal to `i` modulo the original's length.
    #[must_use]
    pub fn tiled(&self, n: usize) -> Self {
        self.repeated(n, &self.bounds())
    }

    fn repeated(&self, n: usize, bounds: &Aabb) -> Self {
        let size = (bounds.max - bounds.min).max(Vec3::ZERO);
        // A margin keeps the copies apart, even those of a scene that is flat along X or Z.
        let pitch = size + size.max_element() / 20.0;
        let step = |i: usize| i as f32 - ((n - 1) / 2) as f32;
        let mut transforms = Vec::with_capacity(self.transforms.len() * n * n);
        for tile in 0..n * n {
            let offset = (pitch * Vec3::new(step(tile % n), 0.0, step(tile / n))).extend(0.0);
            transforms.extend(self.transforms.iter().copied().map(|mut transform| {
                transform.w_axis += offset;
                transform
            }));
        }
        Self {
            name: format!("{} {n}×{n}", self.name),
            boxes: self.boxes.repeat(n * n),
            transforms,
            camera: self.camera,
        }
    }
}

#[cfg(test)]
mod tests {
    #[test]
    fn tiles_surround_the_original_without_overlap() {
        let scene = crate::mixed_of(50);
        let tiled = scene.tiled(3);
        assert_eq!((tiled.boxes.len(), tiled.transforms.len()), (450, 450));
        assert_eq!(tiled.transforms[200..250], scene.transforms);
        let size = scene.bounds().max - scene.bounds().min;
        let shift = |tile: usize| tiled.transforms[50 * tile].w_axis - scene.transforms[0].w_axis;
        assert!(shift(5).x > size.x && shift(7).z > size.z && shift(0).x < -size.x);
        assert_eq!(scene.tiled(1).transforms, scene.transforms);
    }
}
