//! `begin` and `occlude` at 1920 × 1080, as means over a scene's cameras.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Culler, OcclusionBuffer, Visibility};
use cullis_scenes::{Camera, Loaded, Meshes, Perspective, Scene, building};

use super::{Bench, Entry, Goal, Setup};
use crate::interior::Interior;
use crate::published::twins::twins;
use crate::race::Race;

/// Each camera's frame, in turn, for a dial of `pixels`. It returns how many objects stay.
fn frames<'a>(
    interior: &'a Interior,
    cameras: &'a [Camera],
    culler: Culler,
    pixels: f32,
) -> impl FnMut() -> usize + 'a {
    interior.check(culler, &cameras[0], Interior::SIZE);
    let in_frusta: Vec<Visibility> = cameras
        .iter()
        .map(|camera| interior.in_frustum(culler, camera))
        .collect();
    let [width, height] = Interior::SIZE;
    let (mut buffer, mut visible) = (
        OcclusionBuffer::new(width, height).expect("a sound size"),
        Visibility::new(),
    );
    buffer.set_min_pixels_per_triangle(pixels);
    move || {
        let frame = |(camera, in_frustum)| {
            visible.clone_from(in_frustum);
            interior.occlude(culler, camera, &mut buffer, &mut visible);
            black_box(&visible).count()
        };
        cameras.iter().zip(&in_frusta).map(frame).sum()
    }
}

/// Milliseconds for each of `works`, by turns.
fn race(works: Vec<impl FnMut() -> usize>) -> Vec<f64> {
    let mut race = Race::new();
    works
        .into_iter()
        .for_each(|mut work| _ = race.add("", move || _ = work()));
    race.run(Duration::from_millis(600))
        .iter()
        .map(|time| time.median * 1e3)
        .collect()
}

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    let built_in = [building(), open_field()];
    for loaded in built_in
        .iter()
        .chain(files)
        .filter(|loaded| !loaded.meshes.all.is_empty())
    {
        one_scene(loaded, *culler, bench);
    }
}

fn one_scene(loaded: &Loaded, culler: Culler, bench: &mut dyn Bench) {
    let cameras: Vec<Camera> = loaded.cameras.values().copied().collect();
    let cameras = if cameras.is_empty() {
        &[loaded.scene.camera][..]
    } else {
        &cameras
    };
    let (interior, count) = (
        &LazyCell::new(|| Interior::new(loaded)),
        cameras.len() as f64,
    );
    let in_frusta = |interior: &Interior| {
        cameras
            .iter()
            .map(|camera| interior.in_frustum(culler, camera).count() as f64)
            .sum::<f64>()
    };
    let name = |what: &str| format!("{}, {what}", loaded.scene.name);

    bench.figure(
        &name("preparing, against a second"),
        "ms",
        Goal::AtMost(1.0),
        &mut || {
            let start = Instant::now();
            black_box(loaded.meshes.occluders());
            [start.elapsed().as_secs_f64() * 1e3, 1e3]
        },
    );
    bench.figure(
        &name("kept, against the frustum"),
        "objects",
        Goal::None,
        &mut || {
            cameras
                .iter()
                .for_each(|camera| interior.check(culler, camera, Interior::SIZE));
            [
                frames(interior, cameras, culler, 0.0)() as f64 / count,
                in_frusta(interior) / count,
            ]
        },
    );
    bench.figure(
        &name("the worst camera, against the mean"),
        "ms",
        Goal::None,
        &mut || {
            let times = race(
                cameras
                    .chunks(1)
                    .map(|camera| frames(interior, camera, culler, 0.0))
                    .collect(),
            );
            [
                times.iter().copied().fold(0.0, f64::max),
                times.iter().sum::<f64>() / count,
            ]
        },
    );
    let dials = || [16.0, 0.0].map(|pixels| frames(interior, cameras, culler, pixels));
    bench.figure(
        &name("kept at 16 pixels a triangle, against 0"),
        "objects",
        Goal::None,
        &mut || dials().map(|mut work| work() as f64 / count),
    );
    bench.figure(
        &name("time at 16 pixels a triangle, against 0"),
        "ms",
        Goal::None,
        &mut || {
            let times = race(dials().into());
            [times[0] / count, times[1] / count]
        },
    );
    bench.figure(
        &name("an object in the frustum at 16 times the scene"),
        "ns",
        Goal::AtMost(1.05),
        &mut || {
            let tiled = loaded.clone().tiled(4);
            let both = [&Interior::new(&tiled), &**interior];
            let times = race(
                both.map(|interior| frames(interior, cameras, culler, 0.0))
                    .into(),
            );
            [0, 1].map(|k| times[k] * 1e6 / in_frusta(both[k]))
        },
    );
    for pair in twins() {
        let entry = |culler: Culler| {
            Entry::new(culler.backend().to_string(), move || {
                let mut work = frames(interior, cameras, culler, 0.0);
                move || _ = work()
            })
        };
        let name = name(&format!("all cameras, {}", pair[1].backend()));
        bench.compare(
            &name,
            loaded.scene.boxes.len() * cameras.len(),
            Goal::Within(1.15),
            vec![entry(pair[1]), entry(pair[0])],
        );
    }
}

/// 2,500 cubes from above, none of which hides another.
fn open_field() -> Loaded {
    let place = |i: u16| {
        Mat4::from_translation(
            Vec3::new(f32::from(i % 50) - 24.5, 0.0, f32::from(i / 50) - 24.5) * 6.0,
        )
    };
    let scene = Scene {
        name: "open field".into(),
        boxes: vec![Aabb::new(Vec3::NEG_ONE, Vec3::ONE); 2500],
        transforms: (0..2500).map(place).collect(),
        camera: Camera::looking_at(Vec3::Y * 250.0, Vec3::ZERO, Perspective::PUBLISHED.matrix()),
    };
    Loaded {
        meshes: Meshes::of_boxes(&scene.boxes),
        ..scene.into()
    }
}
