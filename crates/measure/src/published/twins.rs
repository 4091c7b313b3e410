//! Each ISPC back end against its twin in intrinsics.

use std::hint::black_box;
use std::time::Duration;

use crate::comparisons::Work;
use crate::{Cell, Frame, Interior, Race, Table, Timing, Workload};
use cullis::frame::View;
use cullis::{Backend, Culler, Precision};

/// The intrinsics' culler and ISPC's, for each instruction set that has both here.
pub(crate) fn twins() -> Vec<[Culler; 2]> {
    let twin = |backend: Backend| {
        let ispc = format!("ispc-{backend}").parse().ok()?;
        Some([
            Culler::new().with_backend(backend).ok()?,
            Culler::new().with_backend(ispc).ok()?,
        ])
    };
    Backend::available().filter_map(twin).collect()
}

/// A table for each instruction set.
pub fn tables(duration: Duration) -> Vec<Table> {
    let twins = twins();
    if twins.is_empty() {
        let method = "This build has no ISPC back end that this CPU can run.";
        return vec![Table::new("ISPC against intrinsics", method, ["Kernel"])];
    }
    let (frame, model) = (Frame::default(), Workload::flight(cullis_scenes::grid()));
    let grids = [model.in_world_space(), model];
    let building = cullis_scenes::building();
    let interior = Interior::new(&building);
    let duration = duration / twins.len() as u32;
    twins
        .into_iter()
        .map(|twins| table(twins, &grids, &frame, &interior, duration))
        .collect()
}

fn table(
    twins: [Culler; 2],
    grids: &[Workload; 2],
    frame: &Frame,
    interior: &Interior,
    duration: Duration,
) -> Table {
    let mut table = Table::new(
        format!("ISPC against intrinsics: {}", twins[0].backend()),
        "Time a call on 10,000 objects: the grid over the flight, and \"mixed\" from one pose. \
         Size and distance work on the visible objects only. The building has its own count.",
        [
            "Kernel",
            "Scene",
            "Layout",
            "Intrinsics",
            "ISPC",
            "ISPC's time over intrinsics'",
        ],
    );
    let mut ratios = Vec::new();
    let mut push = |kernel: &str, scene: &str, layout: &str, [ours, ispc]: [Timing; 2]| {
        let ratio = ispc.median / ours.median;
        ratios.push(ratio);
        table.push(
            kernel,
            [
                scene.into(),
                layout.into(),
                Cell::Seconds(ours),
                Cell::Seconds(ispc),
                Cell::Ratio(ratio),
            ],
        );
    };

    let [ours, ispc] = twins.map(|culler| frame.operations(culler));
    let duration = duration / (ours.len() as u32 + 10);
    for grid in grids {
        for precision in [Precision::Planes, Precision::Exact] {
            let contenders = twins.map(|culler| grid.cullis(culler.with_precision(precision)));
            let outcomes = grid.race(contenders.into(), duration);
            push(
                &format!("cull, {precision:?}"),
                "grid",
                grid.layout(),
                [0, 1].map(|k| outcomes[k].time.clone()),
            );
        }
    }
    let outcomes = grids[1].race(twins.map(|culler| grids[1].stored(culler)).into(), duration);
    push(
        "cull, Exact",
        "grid",
        "`Objects`",
        [0, 1].map(|k| outcomes[k].time.clone()),
    );
    let mut race = |kernel: &str, scene: &str, layout: &str, [ours, ispc]: [Work; 2]| {
        let times = Race::new().add("", ours).add("", ispc).run(duration);
        push(kernel, scene, layout, [0, 1].map(|k| times[k].clone()));
    };
    for (kernel, step) in [("set_transforms", 1), ("set_transform on a tenth", 10)] {
        race(
            kernel,
            "grid",
            "`Objects`",
            twins.map(|culler| edits(&grids[1], culler, step)),
        );
    }
    let (loaded, camera) = (interior.loaded, &interior.loaded.scene.camera);
    for (kernel, samples, sun) in [
        ("find_visible", 1, false),
        ("find_visible, 4 samples", 4, false),
        ("find_visible and find_casters", 1, true),
    ] {
        let frame = |culler: Culler| -> Work {
            let (picture, mut views) = (
                camera
                    .for_picture(Interior::SIZE)
                    .with_samples(samples)
                    .expect("a standard count"),
                [View::new(), View::new()],
            );
            match sun {
                true => interior.check_casters(culler, camera),
                false => interior.check_visible(culler, camera, samples, false),
            }
            Box::new(move || {
                let [view, casters] = black_box(&mut views);
                interior.find_visible(culler, &picture, view);
                sun.then(|| interior.find_casters(culler, view, casters));
            })
        };
        race(kernel, &loaded.scene.name, "`Objects`", twins.map(frame));
    }
    for (ours, ispc) in ours.into_iter().zip(ispc) {
        race(ours.name, "mixed", ours.layout, [ours.run, ispc.run]);
    }

    ratios.sort_by(f64::total_cmp);
    let close = ratios
        .iter()
        .filter(|ratio| ratio.max(ratio.recip()) <= 1.15)
        .count();
    let [least, median, most] =
        [0, ratios.len() / 2, ratios.len() - 1].map(|i| Cell::Ratio(ratios[i]));
    table.findings.push(format!(
        "ISPC takes {least} to {most} the time, {median} at the median. The two are within 15% in {close} of {} rows.",
        ratios.len()
    ));
    table
}

/// Moves every `step`th object to where it is, on the back end of `culler`.
fn edits(grid: &Workload, culler: Culler, step: usize) -> Work<'_> {
    let transforms = &grid.scene.transforms;
    let edit = move |objects: &mut cullis::Objects| match step {
        1 => objects.set_transforms(transforms),
        _ => (0..transforms.len())
            .step_by(step)
            .for_each(|i| objects.set_transform(i, transforms[i])),
    };
    let mut objects = grid
        .scene
        .objects()
        .with_backend(culler.backend())
        .expect("it is available");
    grid.check(&mut grid.editing(culler, objects.clone(), edit));
    Box::new(move || edit(black_box(&mut objects)))
}
