//! `find_visible` at 1920 × 1080, as means over a scene's cameras.

use std::cell::LazyCell;
use std::hint::black_box;
use std::time::{Duration, Instant};

use cullis::frame::View;
use cullis::glam::Vec3;
use cullis::{Culler, OcclusionBuffer, Visibility};
use cullis_scenes::{Camera, Loaded, building, open_field, terrain};

use super::{Bench, Entry, Goal, Setup, Work};
use crate::interior::Interior;
use crate::published::twins::twins;
use crate::race::Race;

/// A tour goes straight from each camera to the next in so many frames, through walls.
const TOUR_STEPS: u8 = 20;

/// The generated scenes, and the files that have triangles.
pub(super) fn with_triangles(files: &[Loaded]) -> impl Iterator<Item = Loaded> {
    let files = files
        .iter()
        .filter(|loaded| !loaded.meshes.all.is_empty())
        .cloned();
    [building, open_field]
        .into_iter()
        .map(|scene| scene())
        .chain(files)
}

pub(super) fn cameras(loaded: &Loaded) -> Vec<Camera> {
    let all = Vec::from_iter(loaded.cameras.values().copied());
    if all.is_empty() {
        vec![loaded.scene.camera]
    } else {
        all
    }
}

/// Each camera's frame in turn.
pub(super) fn frames<'a>(
    interior: &'a Interior,
    cameras: &'a [Camera],
    culler: Culler,
    samples: u32,
) -> Work<'a> {
    let mut view = View::new();
    Box::new(move || {
        for camera in cameras {
            let camera = camera
                .for_picture(Interior::SIZE)
                .with_samples(samples)
                .expect("a standard count");
            interior.find_visible(culler, &camera, black_box(&mut view));
        }
    })
}

/// Milliseconds for each of `works`, by turns.
pub(super) fn race<'a>(works: impl IntoIterator<Item = Work<'a>>) -> Vec<f64> {
    let mut race = Race::new();
    works.into_iter().for_each(|work| _ = race.add("", work));
    race.run(Duration::from_secs(1))
        .iter()
        .map(|time| time.median * 1e3)
        .collect()
}

pub(super) fn mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    values.sum::<f64>() / count
}

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files) {
        let (interior, cameras) = (&LazyCell::new(|| Interior::new(&loaded)), &cameras(&loaded));
        let mut figure = |what: &str, unit, goal, measure: &dyn Fn() -> [f64; 2]| {
            bench.figure(
                &format!("{}, {what}", loaded.scene.name),
                unit,
                goal,
                &mut { measure },
            );
        };
        figure("preparing, against 0.2 s", "ms", Goal::AtMost(1.0), &|| {
            let start = Instant::now();
            black_box(loaded.meshes.occluders());
            [start.elapsed().as_secs_f64() * 1e3, 200.0]
        });
        figure("kept, against the frustum", "objects", Goal::None, &|| {
            kept(interior, cameras, *culler)
        });
        let against_one = |other: Work| {
            let times = race([other, frames(interior, cameras, *culler, 1)]);
            [0, 1].map(|k| times[k] / cameras.len() as f64)
        };
        figure(
            "`occlude`, against `find_visible`",
            "ms",
            Goal::None,
            &|| against_one(step_by_step(interior, cameras, *culler)),
        );
        figure(
            "four samples, against one",
            "ms",
            Goal::AtMost(2.5),
            &|| {
                interior.check_visible(*culler, &cameras[0], 4, false);
                against_one(frames(interior, cameras, *culler, 4))
            },
        );
        figure("all threads, against one", "ms", Goal::Faster(1.4), &|| {
            against_one(on_threads(interior, cameras, *culler))
        });
        if cameras.len() > 1 {
            figure(
                "a tour's worst frame, against its mean",
                "ms",
                Goal::AtMost(2.5),
                &|| tour(interior, cameras, *culler),
            );
            for (name, toward) in [("from above", Vec3::Y), ("isometric", Vec3::ONE)] {
                figure(
                    &format!("all of it {name}, against the mean"),
                    "ms",
                    Goal::None,
                    &|| {
                        let whole = [Camera::orthographic(
                            toward,
                            &loaded.bounds(),
                            Some(16.0 / 9.0),
                        )];
                        interior.check_visible(*culler, &whole[0], 1, false);
                        let times = race([
                            frames(interior, &whole, *culler, 1),
                            frames(interior, cameras, *culler, 1),
                        ]);
                        [times[0], times[1] / cameras.len() as f64]
                    },
                );
            }
        }
        for pair in twins() {
            let entry = |culler: Culler| {
                Entry::new(culler.backend().to_string(), move || {
                    interior.check_visible(culler, &cameras[0], 1, false);
                    frames(interior, cameras, culler, 1)
                })
            };
            let name = format!("{}, all cameras, {}", loaded.scene.name, pair[1].backend());
            bench.compare(
                &name,
                loaded.scene.boxes.len() * cameras.len(),
                Goal::Within(1.15),
                vec![entry(pair[1]), entry(pair[0])],
            );
        }
    }
    bench.figure(
        "2.1 million triangles of terrain as one mesh, against 1,024",
        "ms",
        Goal::AtMost(1.25),
        &mut || {
            let both = [1, 32].map(|chunks| terrain(1024, chunks));
            let (interiors, cameras) = (both.each_ref().map(Interior::new), cameras(&both[0]));
            interiors
                .iter()
                .for_each(|interior| interior.check_visible(*culler, &cameras[0], 1, false));
            let times = race(
                interiors
                    .iter()
                    .map(|interior| frames(interior, &cameras, *culler, 1)),
            );
            [0, 1].map(|k| times[k] / cameras.len() as f64)
        },
    );
}

fn kept(interior: &Interior, cameras: &[Camera], culler: Culler) -> [f64; 2] {
    let kept = |camera: &Camera| {
        let mut view = View::new();
        interior.check_visible(culler, camera, 1, false);
        interior.find_visible(culler, &camera.for_picture(Interior::SIZE), &mut view);
        view.visible().count() as f64
    };
    [
        mean(cameras.iter().map(kept)),
        mean(
            cameras
                .iter()
                .map(|camera| interior.in_frustum(culler, camera).count() as f64),
        ),
    ]
}

fn step_by_step<'a>(interior: &'a Interior, cameras: &'a [Camera], culler: Culler) -> Work<'a> {
    interior.check_occlude(culler, &cameras[0]);
    let [width, height] = Interior::SIZE;
    let (mut buffer, mut visible) = (
        OcclusionBuffer::new(width, height).expect("a sound size"),
        Visibility::new(),
    );
    Box::new(move || {
        cameras.iter().for_each(|camera| {
            interior.occlude(culler, camera, &mut buffer, black_box(&mut visible))
        })
    })
}

fn on_threads<'a>(interior: &'a Interior, cameras: &'a [Camera], culler: Culler) -> Work<'a> {
    interior.check_visible(culler, &cameras[0], 1, true);
    let mut view = View::new();
    Box::new(move || {
        for camera in cameras {
            let camera = camera.for_picture(Interior::SIZE);
            culler.par_find_visible(
                &camera,
                &interior.objects,
                |i| interior.occluders.get(i),
                black_box(&mut view),
            );
        }
    })
}

/// The worst frame and the mean. Each frame counts with the least of five rounds, so that the worst is
/// the library's and not the system's.
fn tour(interior: &Interior, cameras: &[Camera], culler: Culler) -> [f64; 2] {
    let leg = |pair: &[Camera]| {
        Vec::from_iter(
            (0..TOUR_STEPS)
                .map(|step| pair[0].toward(&pair[1], f32::from(step) / f32::from(TOUR_STEPS))),
        )
    };
    let (path, mut view) = (
        Vec::from_iter(cameras.windows(2).flat_map(leg)),
        View::new(),
    );
    let mut times = vec![f64::INFINITY; path.len()];
    for _ in 0..5 {
        for (time, camera) in times.iter_mut().zip(&path) {
            let start = Instant::now();
            interior.find_visible(
                culler,
                &camera.for_picture(Interior::SIZE),
                black_box(&mut view),
            );
            *time = time.min(start.elapsed().as_secs_f64() * 1e3);
        }
    }
    let worst = (0..path.len())
        .max_by(|&a, &b| times[a].total_cmp(&times[b]))
        .expect("two cameras");
    interior.check_visible(culler, &path[worst], 1, false);
    [times[worst], mean(times.into_iter())]
}
