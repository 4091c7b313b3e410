//! Work to be timed. Its answer is checked first.

use std::hint::black_box;

use cullis::glam::Mat4;
use cullis::{Aabb, Aabbs, Bounds, Culler, DepthRange, Precision, Visibility};
use cullis_oracle::Volume;
use cullis_scenes::{Camera, Scene};

/// The oracle sees every object of a scene up to this size, and as many of a larger one.
const CHECKED: usize = 10_000;

/// A scene in both layouts.
pub struct Stored {
    pub scene: Scene,
    pub model: Aabbs,
    pub world: Aabbs,
}

impl Stored {
    pub fn new(scene: Scene) -> Self {
        let model = scene.boxes.iter().copied().collect();
        let world = scene.world_boxes().into_iter().collect();
        Self {
            scene,
            model,
            world,
        }
    }

    /// Culls the boxes with their matrices if `placed`, or else the world boxes.
    pub fn cull(&self, culler: Culler, placed: bool) -> Box<dyn FnMut() + '_> {
        let Scene {
            boxes,
            transforms,
            camera,
            ..
        } = &self.scene;
        if placed {
            let bounds = self.model.with_transforms(transforms);
            Box::new(cull(culler, camera, bounds, |i| (boxes[i], transforms[i])))
        } else {
            Box::new(cull(culler, camera, &self.world, |i| self.world_box(i)))
        }
    }

    pub fn world_box(&self, index: usize) -> (Aabb, Mat4) {
        (self.world.get(index).expect("in range"), Mat4::IDENTITY)
    }
}

pub fn cull<B: Bounds, O: Fn(usize) -> (Aabb, Mat4)>(
    culler: Culler,
    camera: &Camera,
    bounds: B,
    object: O,
) -> impl FnMut() + use<B, O> {
    let (frustum, mut visible) = (camera.frustum(), Visibility::new());
    culler.cull(&frustum, &bounds, &mut visible);
    check(camera, culler.precision(), &visible, object);
    move || culler.cull(black_box(&frustum), &bounds, black_box(&mut visible))
}

/// Holds `visible` to the contract.
pub fn check(
    camera: &Camera,
    precision: Precision,
    visible: &Visibility,
    object: impl Fn(usize) -> (Aabb, Mat4),
) {
    let volume = Volume::from_view_projection(camera.view_projection(), DepthRange::ZeroToOne);
    for index in (0..visible.len()).step_by(visible.len().div_ceil(CHECKED) | 1) {
        let (aabb, transform) = object(index);
        let allowed = volume
            .expect(&aabb, &transform, precision)
            .allows(visible.contains(index));
        assert!(allowed, "wrong answer for object {index}");
    }
}

pub fn layout_name(placed: bool) -> &'static str {
    if placed {
        "with matrices"
    } else {
        "world boxes"
    }
}
