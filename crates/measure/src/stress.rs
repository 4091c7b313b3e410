//! Variations on the shared scenes: the costliest for an exact test, and those where it pays most.

use std::f32::consts::TAU;

use cullis::Aabb;
use cullis::glam::{Mat4, Vec3};
use cullis_scenes::{Camera, Perspective, Scene, flight, mixed};

use crate::Workload;

/// The poses from which wrong answers are counted. More poses give steadier shares.
const POSES: usize = 32;

/// "mixed" seen from outside, so that no early exit is taken.
#[must_use]
pub fn everything_visible() -> Workload {
    let scene = named("everything visible", mixed());
    let camera = Camera::framing(&scene.bounds());
    Workload::new(Scene { camera, ..scene })
}

/// [`cullis_scenes::crossing_two_planes`] from its one camera.
#[must_use]
pub fn crossing_two_planes() -> Workload {
    Workload::new(cullis_scenes::crossing_two_planes())
}

/// A scene from its camera's position, turning once about the vertical.
#[must_use]
pub fn looking_around(scene: Scene) -> Workload {
    let Camera { view, projection } = scene.camera;
    let eye = Mat4::from_translation(scene.camera.eye());
    let turned = |pose: usize| {
        let turn = Mat4::from_rotation_y(TAU * pose as f32 / POSES as f32);
        Camera {
            view: view * (eye * turn * eye.inverse()),
            projection,
        }
    };
    Workload::through(scene, (0..POSES).map(turned).collect())
}

/// A thousand boxes of "mixed", eight times as large, over the flight.
#[must_use]
pub fn large_boxes() -> Workload {
    let mut scene = named("large boxes", mixed());
    scene.boxes.truncate(1_000);
    scene.transforms.truncate(1_000);
    let growth = Mat4::from_scale(Vec3::splat(8.0));
    scene
        .transforms
        .iter_mut()
        .for_each(|transform| *transform *= growth);
    Workload::through(scene, flight(POSES))
}

/// 32 × 32 map tiles, 100 wide and 30 high, from 150 above, looking 45° down.
#[must_use]
pub fn map_tiles() -> Workload {
    let tile = Aabb::new(Vec3::ZERO, Vec3::new(100.0, 30.0, 100.0));
    let corner = |i: usize| {
        100.0 * (Vec3::new((i % 32) as f32, 0.0, (i / 32) as f32) - Vec3::new(16.0, 0.0, 16.0))
    };
    let eye = Vec3::new(30.0, 150.0, 40.0);
    looking_around(Scene {
        name: "map tiles".into(),
        boxes: vec![tile; 1_024],
        transforms: (0..1_024)
            .map(|i| Mat4::from_translation(corner(i)))
            .collect(),
        camera: Camera::looking_at(
            eye,
            eye + Vec3::new(0.0, -1.0, 1.0),
            Perspective::PUBLISHED.matrix(),
        ),
    })
}

/// "mixed" through a lens of 5°, as of a rifle's scope or a spot light, over the flight.
#[must_use]
pub fn narrow_frustum() -> Workload {
    let vertical_fov = 5_f32.to_radians();
    mixed_through(
        "narrow frustum",
        Perspective {
            vertical_fov,
            ..Perspective::PUBLISHED
        },
    )
}

/// "mixed" with the far plane at 12, as of a first shadow cascade, over the flight.
#[must_use]
pub fn short_frustum() -> Workload {
    mixed_through(
        "short frustum",
        Perspective {
            far: 12.0,
            ..Perspective::PUBLISHED
        },
    )
}

/// `count` shuffled boxes of "mixed" in world space, through a lens that shows about `share` of them.
#[must_use]
pub fn showing(count: usize, share: f64) -> Workload {
    let mut scene = cullis_scenes::mixed_of(count);
    let overview = Camera::framing(&scene.bounds());
    // From outside, zooming in on the centre shows fewer and fewer boxes.
    let zoom = |transform: &Mat4| {
        let ndc = overview
            .view_projection()
            .project_point3(transform.w_axis.truncate());
        ndc.x.abs().max(ndc.y.abs()).recip()
    };
    let mut zooms: Vec<f32> = scene.transforms.iter().map(zoom).collect();
    let hidden = ((1.0 - share) * count as f64) as usize;
    let zoom = *zooms
        .select_nth_unstable_by(hidden.min(count - 1), f32::total_cmp)
        .1;
    let projection = Mat4::from_scale(Vec3::new(zoom, zoom, 1.0)) * overview.projection;
    scene.camera = Camera {
        projection,
        ..overview
    };
    Workload::new(named(&format!("{}% visible", 100.0 * share), scene)).in_world_space()
}

/// `scene` through a camera that sees `share` of its objects or just over: from the middle, with the
/// far plane drawn in, or from further and further back.
#[must_use]
pub fn seeing(mut scene: Scene, share: f64) -> Workload {
    let forward = Vec3::new(0.3, 0.2, 1.0).normalize();
    let camera = |far: f32| {
        let eye = -forward * (far - 400.0).max(0.0) * 0.7;
        Camera::looking_at(
            eye,
            eye + forward,
            Perspective {
                far,
                ..Perspective::PUBLISHED
            }
            .matrix(),
        )
    };
    let (mut low, mut high, mut visible) = (1.0, 10_000.0, cullis::Visibility::new());
    let bounds = cullis::from_fn(scene.boxes.len(), |i| (scene.boxes[i], scene.transforms[i]));
    for _ in 0..20 {
        let far = f32::midpoint(low, high);
        cullis::Culler::new().cull(&camera(far).frustum(), bounds, &mut visible);
        *(if (visible.count() as f64) < share * visible.len() as f64 {
            &mut low
        } else {
            &mut high
        }) = far;
    }
    scene.camera = camera(high);
    Workload::new(scene)
}

fn mixed_through(name: &str, lens: Perspective) -> Workload {
    let projection = lens.matrix();
    let cameras = flight(POSES).into_iter().map(|camera| Camera {
        projection,
        ..camera
    });
    Workload::through(named(name, mixed()), cameras.collect())
}

fn named(name: &str, scene: Scene) -> Scene {
    Scene {
        name: name.into(),
        ..scene
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn everything_is_visible() {
        assert_eq!(everything_visible().visible(), 10_000);
    }

    #[test]
    fn every_box_crosses_two_planes_and_some_miss() {
        let workload = crossing_two_planes();
        for (aabb, transform) in workload.scene.boxes.iter().zip(&workload.scene.transforms) {
            let corners = aabb.corners().map(|corner| *transform * corner.extend(1.0));
            let crossed = workload.frusta[0].planes().filter(|plane| {
                plane.dot(transform.w_axis) < 0.0 && corners.iter().any(|c| plane.dot(*c) > 0.0)
            });
            assert_eq!(crossed.count(), 2);
        }
        assert!((1_000..9_900).contains(&workload.visible()));
    }

    #[test]
    fn a_lens_shows_about_the_share_asked_for() {
        assert_eq!(showing(20_000, 1.0).visible(), 20_000);
        assert!((2_000..3_000).contains(&showing(20_000, 0.1).visible()));
    }
}
