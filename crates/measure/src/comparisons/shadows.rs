//! `find_casters` for a sun and for many lamps, and the levels of detail that end a frame.

use std::cell::LazyCell;
use std::f32::consts::FRAC_PI_2;
use std::hint::black_box;

use cullis::frame::View;
use cullis::glam::Vec3;
use cullis::{Culler, Lod, Visibility};
use cullis_scenes::{Camera, Perspective, building, mixed};

use super::occlusion::{cameras, frames, mean, race, with_triangles};
use super::{Bench, Entry, Goal, Setup, Work};
use crate::interior::Interior;

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let (interior, cameras) = (&LazyCell::new(|| Interior::new(&loaded)), &cameras(&loaded));
        let (mut view, mut casters, name) = (View::new(), View::new(), &loaded.scene.name);
        let mut frame = |camera: &Camera| {
            interior.find_visible(*culler, &camera.for_picture(Interior::SIZE), &mut view);
            interior.find_casters(*culler, &view, &mut casters);
            black_box(&casters).visible().count() as f64
        };
        bench.figure(
            &format!("{name}, the sun's casters, against the swept frustum"),
            "objects",
            Goal::None,
            &mut || {
                let swept = |camera| interior.in_swept_frustum(*culler, camera).count() as f64;
                [
                    mean(cameras.iter().map(&mut frame)),
                    mean(cameras.iter().map(swept)),
                ]
            },
        );
        bench.figure(
            &format!("{name}, `find_casters`, against `find_visible`"),
            "ms",
            Goal::AtMost(2.0),
            &mut || {
                interior.check_casters(*culler, &cameras[0]);
                let both: Work = Box::new(|| cameras.iter().for_each(|camera| _ = frame(camera)));
                let times = race([both, frames(interior, cameras, *culler, 1)]);
                [times[0] - times[1], times[1]].map(|time| time / cameras.len() as f64)
            },
        );
    }
    bench.figure(
        "64 point lights among 100,000 objects, against 384 culls",
        "ms",
        Goal::AtMost(1.0),
        &mut || lamps(*culler),
    );
}

/// The lamps have a range of 12 m and hang within 30 m of the camera. The time includes the receivers.
fn lamps(culler: Culler) -> [f64; 2] {
    let one = building();
    let tiles = (100_000.0 / one.scene.boxes.len() as f64).sqrt().ceil() as usize;
    let (loaded, mut rng) = (one.tiled(tiles), fastrand::Rng::with_seed(8));
    let (interior, camera) = (Interior::new(&loaded), [loaded.scene.camera]);
    let lens = Perspective {
        vertical_fov: FRAC_PI_2,
        aspect: 1.0,
        near: 0.1,
        far: 12.0,
    };
    let lamp = |_| {
        let at = camera[0].eye() + Vec3::new(rng.f32() - 0.5, 0.01, rng.f32() - 0.5) * 60.0;
        Vec3::AXES
            .into_iter()
            .flat_map(|axis| [axis, -axis])
            .map(move |face| Camera::looking_at(at, at + face, lens.matrix()))
    };
    let faces = Vec::from_iter(
        (0..64)
            .flat_map(lamp)
            .map(|face| face.for_picture([512; 2])),
    );

    let (mut view, mut casters, mut visible) = (View::new(), View::new(), Visibility::new());
    let mut frame = |check: bool| {
        interior.find_visible(culler, &camera[0].for_picture(Interior::SIZE), &mut view);
        for face in &faces {
            culler.find_casters(
                &view,
                face,
                2.0,
                &interior.objects,
                |i| interior.occluders.get(i),
                black_box(&mut casters),
            );
            let placed = |i: usize| (loaded.scene.boxes[i], loaded.scene.transforms[i]);
            let near = || face.frustum().grown(0.2).expect("a margin");
            assert!(
                !check
                    || casters
                        .visible()
                        .iter()
                        .map(placed)
                        .all(|(aabb, to)| near().intersects_obb(&aabb, &to))
            );
        }
    };
    frame(true);
    let culls: Work = Box::new(|| {
        faces.iter().for_each(|face| {
            culler.cull(face.frustum(), &interior.objects, black_box(&mut visible))
        })
    });
    let times = race([
        Box::new(|| frame(false)),
        frames(&interior, &camera, culler, 1),
        culls,
    ]);
    [times[0] - times[1], times[2]]
}

/// 10,000 visible objects of 200 meshes, each with five levels.
pub fn levels(Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    let (scene, mut rng) = (mixed(), fastrand::Rng::with_seed(9));
    let (objects, all) = (
        &scene.objects(),
        &Visibility::from_iter(scene.boxes.iter().map(|_| true)),
    );
    let errors = &Vec::from_iter(
        (0..200)
            .map(|_| 0.5 + rng.f32())
            .map(|size| [0.0, 0.02, 0.04, 0.08, 0.16].map(|error| error * size)),
    );
    let meshes = &Vec::from_iter(scene.boxes.iter().map(|_| rng.usize(..200)));
    let camera = &scene.camera.for_picture(Interior::SIZE);
    let rule = |list| {
        Lod::by_error(camera, 1.0, list)
            .and_then(|lod| lod.with_hysteresis(0.05))
            .expect("a sound rule")
    };
    let by_mesh = Entry::new("each mesh's errors", move || {
        let (lod, mut levels) = (rule(&[]), Vec::new());
        let select = move |levels: &mut _| {
            culler.select_levels_with(&lod, objects, |i| &errors[meshes[i]], all, levels)
        };
        select(&mut levels);
        for (mesh, list) in errors.iter().enumerate() {
            let mut expected = Vec::new();
            culler.select_levels(&rule(list), objects, all, &mut expected);
            assert!((0..levels.len()).all(|i| meshes[i] != mesh || levels[i] == expected[i]));
        }
        move || select(black_box(&mut levels))
    });
    let single = Entry::new("one list of distances", || {
        let lod = Lod::by_distance(scene.camera.eye(), &[20.0, 40.0, 80.0, 160.0])
            .and_then(|lod| lod.with_hysteresis(0.05));
        let (lod, mut levels) = (lod.expect("a sound rule"), Vec::new());
        move || culler.select_levels(&lod, objects, all, black_box(&mut levels))
    });
    bench.compare(
        "levels by each mesh's errors",
        objects.len(),
        Goal::AtMost(2.0),
        vec![by_mesh, single],
    );
}
