//! Flat arrays that do not fit in the cache.

use std::f32::consts::FRAC_PI_2;
use std::hint::black_box;

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Vec3};
use cullis::{Bounds, Culler, Frustum, Precision, Visibility};
use cullis_measure::ReadLoop;
use cullis_scenes::{Camera, grid_of, mixed_of};

use crate::Setup;
use crate::table::{Goal, duel, heading, row};
use crate::work::{Stored, check, layout_name};

fn bytes_per_box(placed: bool) -> usize {
    if placed { 24 + size_of::<Mat4>() } else { 24 }
}

pub fn memory(Setup { culler, .. }: &Setup) {
    heading("Millions of boxes, `Exact`");
    for make in [grid_of, mixed_of] {
        let stored = Stored::new(make(1_250_000));
        for placed in [false, true] {
            let bytes = ReadLoop::new(stored.world.len() * bytes_per_box(placed));
            let work = format!(
                "{}, 1.25 million, {}, against only reading them",
                stored.scene.name,
                layout_name(placed)
            );
            row(
                &work,
                duel(stored.cull(*culler, placed), || _ = bytes.read()),
                Goal::AtMost(1.5),
            );
        }
    }
    let [one, ten] = [1_000_000, 10_000_000].map(|count| Stored::new(grid_of(count)));
    for placed in [false, true] {
        let [many, few] = duel(ten.cull(*culler, placed), one.cull(*culler, placed));
        let work = format!(
            "grid, {}, time a box at ten million against one million",
            layout_name(placed)
        );
        row(&work, [many / 1e7, few / 1e6], Goal::None);
        let [many, few] =
            [10_000_000, 1_000_000].map(|count| ReadLoop::new(count * bytes_per_box(placed)));
        let [many, few] = duel(|| _ = many.read(), || _ = few.read());
        row(
            "the same for only reading them",
            [many / 1e7, few / 1e6],
            Goal::None,
        );
    }
}

pub fn threads(Setup { culler, .. }: &Setup) {
    heading("`par_cull` against `cull`");
    for count in [100, 10_000, 45_000, 135_000, 200_000, 1_000_000] {
        let stored = Stored::new(mixed_of(count));
        let frustum = stored.scene.camera.frustum();
        let work = |placed| format!("mixed, {count}, {}", layout_name(placed));
        let goal = if count == 200_000 {
            Goal::Faster(1.6)
        } else {
            Goal::AtMost(1.1)
        };
        let placed = stored.model.with_transforms(&stored.scene.transforms);
        row(
            &work(true),
            duel(
                par_cull(culler, &frustum, placed),
                stored.cull(*culler, true),
            ),
            goal,
        );
        let times = duel(
            par_cull(culler, &frustum, &stored.world),
            stored.cull(*culler, false),
        );
        row(&work(false), times, Goal::AtMost(1.1));
    }
}

fn par_cull(culler: &Culler, frustum: &Frustum, bounds: impl Bounds) -> impl FnMut() {
    let (mut visible, mut expected) = (Visibility::new(), Visibility::new());
    culler.cull(frustum, &bounds, &mut expected);
    culler.par_cull(frustum, &bounds, &mut visible);
    assert!(visible == expected, "threads change the answer");
    move || culler.par_cull(frustum, &bounds, black_box(&mut visible))
}

pub fn views(Setup { culler, .. }: &Setup) {
    heading("`cull_views` against separate calls, 100,000 boxes with matrices");
    for stored in [grid_of(100_000), mixed_of(100_000)].map(Stored::new) {
        let scene = &stored.scene;
        let bounds = stored.model.with_transforms(&scene.transforms);
        for (name, cameras) in [
            ("a camera and four cascades", cascades(&scene.camera)),
            ("six cube faces", cube_faces()),
        ] {
            let frusta: Vec<Frustum> = cameras.iter().map(Camera::frustum).collect();
            let mut together = vec![Visibility::new(); frusta.len()];
            culler.cull_views(&frusta, bounds, &mut together);
            for (camera, visible) in cameras.iter().zip(&together) {
                check(camera, Precision::Exact, visible, |i| {
                    (scene.boxes[i], scene.transforms[i])
                });
            }
            let mut apart = together.clone();
            let times = duel(
                || culler.cull_views(&frusta, bounds, black_box(&mut together)),
                || {
                    frusta
                        .iter()
                        .zip(black_box(&mut apart))
                        .for_each(|(frustum, visible)| culler.cull(frustum, bounds, visible))
                },
            );
            assert!(together == apart, "views change the answer");
            row(&format!("{}, {name}", scene.name), times, Goal::AtMost(0.6));
        }
    }
}

/// The camera, and a sun's orthographic views of four spheres along it.
fn cascades(camera: &Camera) -> Vec<Camera> {
    let cascade = |radius: f32| {
        let target = camera.eye() + camera.forward() * radius;
        let projection =
            directx::orthographic(-radius, radius, -radius, radius, 0.0, 300.0 + radius);
        Camera::looking_at(
            target + 300.0 * Vec3::new(0.3, 0.9, 0.2).normalize(),
            target,
            projection,
        )
    };
    [*camera]
        .into_iter()
        .chain([10.0, 25.0, 60.0, 150.0].map(cascade))
        .collect()
}

fn cube_faces() -> Vec<Camera> {
    let (light, projection) = (
        Vec3::new(1.0, 2.0, 3.0),
        directx::perspective(FRAC_PI_2, 1.0, 0.1, 120.0),
    );
    let directions = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
    directions
        .map(|direction| Camera::looking_at(light, light + direction, projection))
        .collect()
}
