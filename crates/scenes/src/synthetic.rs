//! The scenes of the published benchmarks, a harder one, and one to look at.

use std::f32::consts::TAU;

use cullis::Aabb;
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Quat, Vec3};
use fastrand::Rng;

use crate::{Camera, Perspective, Scene};

const PUBLISHED_COUNT: usize = 10_000;
const SPACING: f32 = 8.0;
/// Half the size of the mesh that the published grid repeats.
const MODEL_HALF_EXTENTS: Vec3 = Vec3::new(0.009_921_154, 0.009_771_63, 0.010_076_245);

/// Opsenica's 20 × 20 × 25 grid of cubes, from its centre. 1,752 of the 10,000 are visible.
#[must_use]
pub fn grid() -> Scene {
    grid_of(PUBLISHED_COUNT)
}

/// The boxes of [`mixed`], each moved to just outside a long edge of the frustum.
///
/// Every box crosses the two planes of its edge and has its centre outside both, so neither the
/// centre nor the planes settle it.
#[must_use]
pub fn crossing_two_planes() -> Scene {
    let mut scene = mixed();
    scene.name = "crossing two planes".into();
    let mut rng = Rng::with_seed(3);
    let to_world = scene.camera.view.inverse();
    let projection = scene.camera.projection;
    let slopes = [projection.x_axis.x.recip(), projection.y_axis.y.recip()];
    for (aabb, transform) in scene.boxes.iter().zip(&mut scene.transforms) {
        let depth = 40.0 + 160.0 * rng.f32();
        let mut center = Vec3::NEG_Z * depth;
        for axis in 0..2 {
            let sign = if rng.bool() { 1.0 } else { -1.0 };
            let normal =
                to_world.transform_vector3(Vec3::AXES[axis] * sign + Vec3::Z * slopes[axis]);
            let reach = |k: usize| aabb.max[k] * normal.dot(transform.col(k).truncate()).abs();
            let beyond = (0.05 + 0.9 * rng.f32()) * (reach(0) + reach(1) + reach(2));
            center[axis] = sign * (depth * slopes[axis] + beyond);
        }
        transform.w_axis = to_world * center.extend(1.0);
    }
    scene
}

/// A [`grid`] of `count` cubes, with the same spacing and nearly the same proportions.
#[must_use]
pub fn grid_of(count: usize) -> Scene {
    let side = ((count as f64 * 0.8).cbrt().round() as usize).max(1);
    let layers = count.div_ceil(side * side);
    let middle = (Vec3::new(side as f32, side as f32, layers as f32) - 1.0) / 2.0;
    let transforms = (0..count).map(|i| {
        let cell = [i % side, i / side % side, i / (side * side)].map(|k| k as f32);
        let center = (Vec3::from(cell) - middle) * SPACING;
        Mat4::from_translation(center) * Mat4::from_scale(MODEL_HALF_EXTENTS.recip())
    });
    Scene {
        name: "grid".into(),
        boxes: vec![Aabb::new(-MODEL_HALF_EXTENTS, MODEL_HALF_EXTENTS); count],
        transforms: transforms.collect(),
        camera: Camera::looking_at(Vec3::ZERO, Vec3::Z, Perspective::PUBLISHED.matrix()),
    }
}

/// The [`grid`] with each box turned at random and stretched 0.5 to 6 times per axis, shuffled.
#[must_use]
pub fn mixed() -> Scene {
    mixed_of(PUBLISHED_COUNT)
}

/// A [`mixed`] scene of `count` boxes.
#[must_use]
pub fn mixed_of(count: usize) -> Scene {
    let mut rng = Rng::with_seed(1);
    let mut scene = grid_of(count);
    scene.name = "mixed".into();
    for transform in &mut scene.transforms {
        let scale = random_vector(&mut rng, 0.5, 6.0) / MODEL_HALF_EXTENTS;
        let center = transform.w_axis.truncate();
        *transform = Mat4::from_scale_rotation_translation(scale, random_turn(&mut rng), center);
    }
    rng.shuffle(&mut scene.transforms);
    scene
}

/// Buildings on large ground tiles, through a short view. Made for pictures.
#[must_use]
pub fn town() -> Scene {
    const TILE: f32 = 36.0;
    let mut rng = Rng::with_seed(3);
    let mut transforms = Vec::new();
    for tile in 0..9 * 5 {
        let center = Vec3::new((tile % 9 - 4) as f32, 0.0, (tile / 9 - 2) as f32) * TILE;
        let ground = Mat4::from_scale(Vec3::new(TILE, -1.0, TILE));
        transforms.push(Mat4::from_translation(center) * ground);
        for plot in 0..3 * 3 {
            let offset = Vec3::new((plot % 3 - 1) as f32, 0.0, (plot / 3 - 1) as f32) * TILE / 3.0;
            let (size, height) = (random_vector(&mut rng, 3.0, 8.0), rng.f32());
            let size = size * Vec3::ONE.with_y(0.5 + 2.5 * (height * height * height));
            let turn = Quat::from_rotation_y(TAU * rng.f32());
            transforms.push(Mat4::from_scale_rotation_translation(
                size,
                turn,
                center + offset,
            ));
        }
    }
    let lens = Perspective {
        vertical_fov: 0.55,
        near: 4.0,
        far: 150.0,
        ..Perspective::PUBLISHED
    };
    Scene {
        name: "town".into(),
        boxes: vec![
            Aabb::new(Vec3::new(-0.5, 0.0, -0.5), Vec3::new(0.5, 1.0, 0.5));
            transforms.len()
        ],
        transforms,
        camera: Camera::looking_at(
            Vec3::new(-73.0, 19.0, -16.0),
            Vec3::new(40.0, 0.0, 13.0),
            lens.matrix(),
        ),
    }
}

/// A closed flight through the [`grid`]. It starts at the published pose and turns once around.
#[must_use]
pub fn flight(frames: usize) -> Vec<Camera> {
    let pose = |frame: usize| {
        let t = TAU * frame as f32 / frames as f32;
        let eye = Vec3::new(
            45.0 * (2.0 * t).sin(),
            25.0 * (3.0 * t).sin(),
            60.0 * t.sin(),
        );
        let forward = Vec3::new(t.sin(), 0.4 * (2.0 * t).sin(), t.cos());
        Camera::looking_at(eye, eye + forward, Perspective::PUBLISHED.matrix())
    };
    (0..frames).map(pose).collect()
}

/// GameDev's "random" case: centres in `[-1, 2]³` and edges of 0.1 to 0.2, against `[0, 1]³`.
///
/// Every transform is the identity.
#[must_use]
pub fn gamedev_random(count: usize) -> Scene {
    unit_cube_scene("random", count, -1.0, 2.0)
}

/// GameDev's "worst" case: as [`gamedev_random`], with every box inside the cube.
#[must_use]
pub fn gamedev_worst(count: usize) -> Scene {
    unit_cube_scene("worst", count, 0.11, 0.89)
}

fn unit_cube_scene(name: &str, count: usize, low: f32, high: f32) -> Scene {
    let mut rng = Rng::with_seed(2);
    let boxes = (0..count).map(|_| {
        let center = random_vector(&mut rng, low, high);
        Aabb::from_center_half_extents(center, random_vector(&mut rng, 0.1, 0.2) / 2.0)
    });
    Scene {
        name: name.into(),
        boxes: boxes.collect(),
        transforms: vec![Mat4::IDENTITY; count],
        camera: Camera {
            view: Mat4::from_translation(Vec3::NEG_Z),
            projection: directx::orthographic(0.0, 1.0, 0.0, 1.0, 0.0, 1.0),
        },
    }
}

fn random_vector(rng: &mut Rng, low: f32, high: f32) -> Vec3 {
    low + (high - low) * Vec3::new(rng.f32(), rng.f32(), rng.f32())
}

/// A uniform rotation (Shoemake, "Uniform random rotations", 1992).
fn random_turn(rng: &mut Rng) -> Quat {
    let share = rng.f32();
    let (a, b) = ((1.0 - share).sqrt(), share.sqrt());
    let (x, y) = (TAU * rng.f32()).sin_cos();
    let (z, w) = (TAU * rng.f32()).sin_cos();
    Quat::from_xyzw(a * x, a * y, b * z, b * w)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_grid_is_the_published_one() {
        let boxes = grid().world_boxes();
        assert_eq!(boxes.len(), 10_000);
        for (index, center) in [
            (0, Vec3::new(-76.0, -76.0, -96.0)),
            (1, Vec3::new(-68.0, -76.0, -96.0)),
            (20, Vec3::new(-76.0, -68.0, -96.0)),
            (9_999, Vec3::new(76.0, 76.0, 96.0)),
        ] {
            assert!(boxes[index].min.abs_diff_eq(center - 1.0, 1e-4));
            assert!(boxes[index].max.abs_diff_eq(center + 1.0, 1e-4));
        }
        assert_eq!(flight(7)[0], grid().camera);
    }

    #[test]
    fn every_size_is_met_and_repeats() {
        for count in [0, 1, 2, 33, 100, 1_001] {
            for make in [grid_of, mixed_of, gamedev_random, gamedev_worst] {
                let scene = make(count);
                assert_eq!((scene.boxes.len(), scene.transforms.len()), (count, count));
                assert_eq!(scene, make(count));
            }
        }
    }

    #[test]
    fn the_worst_case_lies_inside_the_unit_cube() {
        let scene = gamedev_worst(1_024);
        let bounds = scene.bounds();
        assert!(bounds.min.min_element() > 0.0 && bounds.max.max_element() < 1.0);
        let to_clip = |point| scene.camera.view_projection().project_point3(point);
        assert_eq!(to_clip(Vec3::ZERO), Vec3::new(-1.0, -1.0, 1.0));
        assert_eq!(to_clip(Vec3::ONE), Vec3::new(1.0, 1.0, 0.0));
    }
}
