//! Flat arrays that fit in the cache.

use std::hint::black_box;

use cullis::classic::{Batch, Method, View};
use cullis::glam::Vec4;
use cullis::{Backend, DepthRange, Frustum, Precision};
use cullis_measure::{PlaneLoop, Race};
use cullis_scenes::{gamedev_random, gamedev_worst, grid, grid_of, mixed};

use crate::Setup;
use crate::table::{Goal, duel, heading, medians, row, time};
use crate::work::{Stored, check, layout_name};

pub fn goals(Setup { culler, files }: &Setup) {
    heading("10,000 boxes");
    let (exact, planes) = (*culler, culler.with_precision(Precision::Planes));
    let scenes = [grid(), mixed()].map(Stored::new);
    for stored in &scenes {
        for (culler, least) in [(planes, 1.5), (exact, 1.0)] {
            let work = format!(
                "{}, world boxes, `{:?}`, against the auto-vectorised loop",
                stored.scene.name,
                culler.precision()
            );
            row(
                &work,
                duel(stored.cull(culler, false), plane_loop(stored)),
                Goal::Faster(least),
            );
        }
        let sat = classic(Method::Sat, stored).expect("scalar SAT is right on this scene");
        let work = format!(
            "{}, with matrices, `Exact`, against scalar SAT",
            stored.scene.name
        );
        row(
            &work,
            duel(stored.cull(exact, true), sat),
            Goal::Faster(20.0),
        );
    }
    for stored in scenes
        .into_iter()
        .chain(files.iter().cloned().map(Stored::new))
    {
        let work = format!(
            "{}, with matrices, `Exact` against `Planes`",
            stored.scene.name
        );
        row(
            &work,
            duel(stored.cull(exact, true), stored.cull(planes, true)),
            Goal::AtMost(1.25),
        );
    }
    let few = Stored::new(grid_of(500));
    let matrix = cullis_scenes::flight(7)[3].view_projection();
    let build = || {
        _ = black_box(Frustum::from_view_projection(
            black_box(matrix),
            DepthRange::ZeroToOne,
        ))
    };
    row(
        "building a `Frustum`, against culling 500 boxes with matrices",
        duel(build, few.cull(exact, true)),
        Goal::AtMost(1.0),
    );
}

fn plane_loop(stored: &Stored) -> impl FnMut() {
    let mut boxes = PlaneLoop::new(&stored.scene.world_boxes());
    let planes: Vec<Vec4> = stored.scene.camera.frustum().planes().collect();
    boxes.cull(&planes);
    check(
        &stored.scene.camera,
        Precision::Planes,
        &boxes.visible().collect(),
        |i| stored.world_box(i),
    );
    move || black_box(&mut boxes).cull(black_box(&planes))
}

pub fn small_batches(Setup { culler, .. }: &Setup) {
    heading("Small batches, against the fastest `classic` method for the layout");
    let scenes = [32, 47]
        .into_iter()
        .flat_map(|count| [gamedev_random(count), gamedev_worst(count)]);
    for stored in scenes.map(Stored::new) {
        for placed in [false, true] {
            let mut race = Race::new();
            race.add(
                "",
                stored.cull(culler.with_precision(Precision::Planes), placed),
            );
            race.add("", stored.cull(*culler, placed));

            let rivals = Method::available().filter(|method| method.takes_world_boxes() != placed);
            let rivals: Vec<Method> = rivals
                .filter(|&method| {
                    let work = classic(method, &stored);
                    work.map(|work| race.add("", work)).is_some()
                })
                .collect();
            let times = medians(&mut race);
            let (best, method) = times[2..]
                .iter()
                .zip(rivals)
                .min_by(|a, b| a.0.total_cmp(b.0))
                .expect("a rival");
            for (ours, precision) in times.iter().zip([Precision::Planes, Precision::Exact]) {
                let (name, len) = (&stored.scene.name, stored.world.len());
                let work = format!(
                    "{name} {len}, {}, `{precision:?}`, against `{method:?}`",
                    layout_name(placed)
                );
                row(&work, [*ours, *best], Goal::Faster(1.0));
            }
        }
    }
}

/// The method's work, if it takes the scene's camera and drops nothing visible there.
fn classic(method: Method, stored: &Stored) -> Option<impl FnMut() + use<>> {
    let scene = &stored.scene;
    let view = View::new(scene.camera.view, scene.camera.projection).ok()?;
    let mut batch = Batch::new(method, &scene.boxes, &scene.transforms).ok()?;
    batch.cull(&view).ok()?;
    let (frustum, visible) = (scene.camera.frustum(), batch.visible());
    let mut objects = scene.boxes.iter().zip(&scene.transforms).enumerate();
    let sound = objects.all(|(i, (aabb, transform))| {
        visible.contains(i) || !frustum.intersects_obb(aabb, transform)
    });
    sound.then_some(move || _ = black_box(&mut batch).cull(black_box(&view)))
}

/// Every back end, and each ISPC one as a multiple of its twin's time.
pub fn back_ends(Setup { culler, .. }: &Setup) {
    let all: Vec<Backend> = Backend::available().collect();
    let names: String = all
        .iter()
        .map(|backend| format!(" `{backend}` |"))
        .collect();
    println!(
        "\n### Back ends\n\n| 10,000 boxes |{names}\n|---|{}",
        "--:|".repeat(all.len())
    );
    for stored in [grid(), mixed()].map(Stored::new) {
        for (placed, precision) in [false, true]
            .into_iter()
            .flat_map(|placed| [(placed, Precision::Planes), (placed, Precision::Exact)])
        {
            let mut race = Race::new();
            for &backend in &all {
                let culler = culler
                    .with_backend(backend)
                    .expect("available")
                    .with_precision(precision);
                race.add(backend.to_string(), stored.cull(culler, placed));
            }
            let times = medians(&mut race);
            print!(
                "| {}, {}, `{precision:?}` |",
                stored.scene.name,
                layout_name(placed)
            );
            for (backend, seconds) in all.iter().zip(&times) {
                let twin = all
                    .iter()
                    .position(|twin| format!("ispc-{twin}") == backend.to_string());
                let ratio = twin.map(|twin| format!(" ({:.2}×)", seconds / times[twin]));
                print!(" {}{} |", time(*seconds), ratio.unwrap_or_default());
            }
            println!();
        }
    }
}
