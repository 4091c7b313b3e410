//! Objects that do not fit in the cache.

use std::cell::LazyCell;
use std::f32::consts::FRAC_PI_2;
use std::hint::black_box;

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Vec3};
use cullis::{Bounds, Culler, Objects, Visibility};
use cullis_scenes::{Camera, Scene, grid_of, mixed_of};

use super::{Bench, Entry, Goal, Setup, Source};
use crate::contender::Contender;
use crate::heap::weigh;
use crate::read_loop::ReadLoop;
use crate::stress;
use crate::workload::Workload;

pub const LARGE: usize = 1_250_000;
type Maker = fn(usize) -> Scene;
pub const SCENES: [(&str, Maker); 2] = [("grid", grid_of), ("mixed", mixed_of)];

pub fn reading<'a>(count: usize, bytes: usize) -> Entry<'a> {
    Entry::new(format!("only reading {bytes} bytes each"), move || {
        let input = ReadLoop::new(count * bytes);
        move || _ = input.read()
    })
}

pub fn objects(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    let shuffled = &LazyCell::new(|| Workload::new(mixed_of(LARGE)));
    let ordered = &LazyCell::new(|| stress::seeing(grid_of(LARGE), 0.01));
    let mut against = |what: &str, goal, entries: [Entry; 2]| {
        bench.compare(
            &format!("1.25 million `Objects`, {what}"),
            LARGE,
            goal,
            entries.into(),
        )
    };
    against(
        "shuffled",
        Goal::Faster(1.25),
        [
            Entry::of("cullis", shuffled, move |w| w.stored(culler)),
            reading(LARGE, 24),
        ],
    );
    against(
        "in grid order, 1% visible",
        Goal::Faster(8.0),
        [
            Entry::of("cullis", ordered, move |w| w.stored(culler)),
            reading(LARGE, 24),
        ],
    );

    // Each is put where it already is, so that the oracle's answers hold. That costs the same.
    let once = || {
        Entry::of("one `with_transforms` cull", shuffled, move |w| {
            w.cullis(culler)
        })
    };
    let tenth = Entry::of("cullis", shuffled, move |w| {
        let mut rng = fastrand::Rng::with_seed(1);
        let moves: Vec<(usize, Mat4)> = w
            .scene
            .transforms
            .iter()
            .copied()
            .enumerate()
            .filter(|_| rng.u8(..10) == 0)
            .collect();
        let frame = move |objects: &mut Objects| {
            moves
                .iter()
                .for_each(|&(i, to)| objects.set_transform(i, to))
        };
        // By then the store has settled on the order that suits so many edits.
        let mut objects = w.scene.objects();
        (0..60).for_each(|_| frame(&mut objects));
        w.editing(culler, objects, frame)
    });
    against(
        "`set_transform` on a tenth and a cull",
        Goal::Faster(1.5),
        [tenth, once()],
    );
    let all = Entry::of("cullis", shuffled, move |w| {
        w.editing(culler, w.scene.objects(), |objects| {
            objects.set_transforms(&w.scene.transforms)
        })
    });
    against(
        "`set_transforms` and a cull",
        Goal::AtMost(2.0),
        [all, once()],
    );

    bench.figure(
        "`Objects` pushed one by one, against 112",
        "bytes",
        Goal::AtMost(1.0),
        &mut || {
            let objects = shuffled.scene.boxes.iter().zip(&shuffled.scene.transforms);
            let push = |mut all: Objects, (&aabb, &to)| (all.push(aabb, to), all).1;
            [
                weigh(|| objects.fold(Objects::new(), push)) / LARGE as f64,
                112.0,
            ]
        },
    );
}

pub fn memory(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    for ((name, make), count) in [
        (SCENES[0], LARGE),
        (SCENES[1], LARGE),
        (SCENES[0], 8 * LARGE),
    ] {
        let model = &LazyCell::new(|| Workload::new(make(count)));
        let world = &LazyCell::new(|| model.in_world_space());
        for (layout, bytes, ours) in [
            (
                "world boxes",
                24,
                Entry::of("cullis", world, move |w| w.cullis(culler)),
            ),
            (
                "with matrices",
                88,
                Entry::of("cullis", model, move |w| w.cullis(culler)),
            ),
        ] {
            bench.compare(
                &format!("{name}, {count}, {layout}"),
                count,
                Goal::AtMost(1.5),
                vec![ours, reading(count, bytes)],
            );
        }
    }
}

pub fn threads(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    fn parallel<'a>(w: &'a Workload, culler: Culler, bounds: impl Bounds + 'a) -> Contender<'a> {
        w.calling(culler, move |out| {
            culler.par_cull(&w.frusta[0], &bounds, out)
        })
    }
    fn parts<'a>(w: &'a Workload, culler: Culler) -> Contender<'a> {
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        let bounds = w.aabbs.with_transforms(&w.scene.transforms);
        w.calling(culler, move |out| {
            std::thread::scope(|scope| {
                for part in out.split(w.tests(), cores) {
                    let frustum = &w.frusta[0];
                    scope.spawn(move || culler.cull_part(frustum, bounds, part));
                }
            });
        })
    }
    for count in [100, 10_000, 45_000, 135_000, 200_000, 1_000_000] {
        let model = &LazyCell::new(|| Workload::new(mixed_of(count)));
        let world = &LazyCell::new(|| model.in_world_space());
        let alone = || Entry::of("`cull`", model, move |w| w.cullis(culler));
        let mut against = |what: &str, goal, entries: [Entry; 2]| {
            bench.compare(
                &format!("mixed, {count}, {what}"),
                count,
                goal,
                entries.into(),
            )
        };
        let goal = if count == 200_000 {
            Goal::Faster(1.6)
        } else {
            Goal::AtMost(1.1)
        };
        let ours = Entry::of("cullis", model, move |w| {
            parallel(w, culler, w.aabbs.with_transforms(&w.scene.transforms))
        });
        against("`par_cull` with matrices", goal, [ours, alone()]);
        let ours = Entry::of("cullis", world, move |w| parallel(w, culler, &w.aabbs));
        against(
            "`par_cull` on world boxes",
            Goal::AtMost(1.1),
            [ours, Entry::of("`cull`", world, move |w| w.cullis(culler))],
        );
        let ours = Entry::of("cullis", model, move |w| {
            parallel(w, culler, w.scene.objects())
        });
        against(
            "`par_cull` on `Objects`",
            Goal::AtMost(1.1),
            [ours, Entry::of("`cull`", model, move |w| w.stored(culler))],
        );
        against(
            "`cull_part` on new threads",
            Goal::None,
            [
                Entry::of("cullis", model, move |w| parts(w, culler)),
                alone(),
            ],
        );
    }
}

pub fn views(&Setup { culler, .. }: &Setup, bench: &mut dyn Bench) {
    const COUNT: usize = 100_000;
    for (scene, make) in SCENES {
        for (name, cameras) in [
            ("a camera and four cascades", cascades(&make(1).camera)),
            ("six cube faces", cube_faces()),
        ] {
            let workload = &LazyCell::new(|| Workload::through(make(COUNT), cameras));
            let together = Entry::new("cullis", move || {
                let w = workload.get();
                let (bounds, mut results) = (
                    w.aabbs.with_transforms(&w.scene.transforms),
                    vec![Visibility::new(); w.frusta.len()],
                );
                culler.cull_views(&w.frusta, bounds, &mut results);
                let mut apart = w.cullis(culler);
                assert!(
                    results
                        .iter()
                        .enumerate()
                        .all(|(view, result)| *result == apart.answers(view)),
                    "views change the answer"
                );
                move || culler.cull_views(&w.frusta, bounds, black_box(&mut results))
            });
            let apart = Entry::of("separate calls", workload, move |w| w.cullis(culler));
            bench.compare(
                &format!("`cull_views`, {scene} with matrices, {name}"),
                COUNT,
                Goal::AtMost(0.6),
                vec![together, apart],
            );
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
