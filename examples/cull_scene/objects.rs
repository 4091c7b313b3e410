//! A scene in the form that cullis reads.

use cullis::glam::Mat4;
use cullis::{Aabbs, Bvh, Culler, Frustum, Visibility};
use cullis_scenes::Scene;

pub struct Objects<'a> {
    boxes: Aabbs,
    transforms: &'a [Mat4],
    hierarchy: Option<Bvh>,
}

impl<'a> Objects<'a> {
    pub fn new(scene: &'a Scene, hierarchy: bool) -> Self {
        Self {
            boxes: scene.boxes.iter().copied().collect(),
            transforms: &scene.transforms,
            hierarchy: hierarchy.then(|| scene.world_boxes().into_iter().collect()),
        }
    }

    pub fn cull(&self, culler: Culler, frustum: &Frustum, visible: &mut Visibility) {
        let placed = self.boxes.with_transforms(self.transforms);
        if let Some(hierarchy) = &self.hierarchy {
            // A turned box is smaller than its world-space box, so the survivors are tested again.
            culler.cull(frustum, hierarchy, visible);
            culler.refine(frustum, placed, visible);
        } else {
            culler.cull(frustum, placed, visible);
        }
    }
}
