//! `cargo bench --bench ten_thousand`: the benchmark of Bruno Opsenica's "More (Robust) Frustum Culling"
//! (2021), with his methods and ours, in ISPC and in intrinsics.
//!
//! One iteration is one frame of 10,000 objects. On a Core i5-6600K he measured 1.2 ms for the corner-inside
//! test and 0.3 ms in SIMD; and 0.85 ms for the separating-axis test (SAT), and 0.3 ms in ISPC.
//!
//! On his grid few boxes reach our SAT kernel. In the second scene every box crosses two planes, so all do.

use std::hint::black_box;
use std::time::Duration;

use criterion::measurement::WallTime;
use criterion::{BenchmarkGroup, Criterion};
use cullis::classic::{Batch, Method, View};
use cullis::glam::Mat4;
use cullis::{Aabbs, Backend, Bounds, Culler, DepthRange, Precision, Visibility};
use cullis_oracle::{Ruling, Volume};
use cullis_scenes::{Scene, crossing_two_planes, grid};

type Group<'a> = BenchmarkGroup<'a, WallTime>;

/// His versions, and then his SAT as we wrote it in intrinsics.
const ARTICLE: [Method; 9] = [
    Method::CornerInside,
    Method::CornerInsideSimd,
    Method::Sat,
    Method::SatIspcSse4ProductInside,
    Method::SatIspcAvx2ProductInside,
    Method::SatIspcSse4,
    Method::SatIspcAvx2,
    Method::SatSse4,
    Method::SatAvx2,
];

fn ten_thousand(criterion: &mut Criterion) {
    for (name, scene) in [("grid", grid()), ("two planes", crossing_two_planes())] {
        // The oracle says of each object: keep it, drop it, or either, as it only grazes the frustum.
        let oracle =
            Volume::from_view_projection(scene.camera.view_projection(), DepthRange::ZeroToOne);
        let placed = scene.boxes.iter().zip(&scene.transforms);
        let rulings = Vec::from_iter(placed.map(|(aabb, to)| oracle.judge_box(aabb, to)));
        let world = Aabbs::from_iter(scene.world_boxes());
        let world_rulings = Vec::from_iter(
            world
                .iter()
                .map(|aabb| oracle.judge_box(&aabb, &Mat4::IDENTITY)),
        );

        let group = &mut criterion.benchmark_group(name);
        article(group, &scene, &rulings);

        // Six columns of floats (SoA), read in place, so that nothing is worked out beforehand.
        let columns = [0, 1, 2, 3, 4, 5]
            .map(|k| Vec::from_iter(world.iter().map(|aabb| [aabb.min, aabb.max][k / 3][k % 3])));
        let [x, y, z, high_x, high_y, high_z] = columns.each_ref().map(Vec::as_slice);
        let columns = cullis::AabbColumns::new([x, y, z], [high_x, high_y, high_z]);
        ours(group, "world boxes", &scene, columns, &world_rulings);

        let boxes = Aabbs::from_iter(scene.boxes.iter().copied());
        ours(
            group,
            "matrices",
            &scene,
            boxes.with_transforms(&scene.transforms),
            &rulings,
        );
        ours(group, "store", &scene, scene.objects(), &rulings);
    }
}

/// The time includes the products of the view and each model matrix, as his does.
fn article(group: &mut Group, scene: &Scene, rulings: &[Ruling]) {
    let view = View::new(scene.camera.view, scene.camera.projection).expect("a sound camera");
    for method in Method::available().filter(|method| ARTICLE.contains(method)) {
        let mut batch =
            Batch::new(method, &scene.boxes, &scene.transforms).expect("it is available");
        batch.cull(&view).expect("a symmetric perspective");
        // The corner-inside test drops visible boxes, which is why he wrote the other. It must keep no others.
        let drops_visible = matches!(method, Method::CornerInside | Method::CornerInsideSimd);
        let visible = batch.visible();
        for (i, ruling) in rulings.iter().enumerate() {
            let excused = drops_visible && !visible.contains(i);
            assert!(
                excused || ruling.exact.allows(visible.contains(i)),
                "{method} errs on box {i}"
            );
        }
        group.bench_function(format!("article/{method}"), |bencher| {
            bencher.iter(|| batch.cull(black_box(&view)));
        });
    }
}

/// Our plane test and our exact test, on each back end of this CPU.
fn ours(group: &mut Group, layout: &str, scene: &Scene, bounds: impl Bounds, rulings: &[Ruling]) {
    let frustum = scene.camera.frustum();
    let mut visible = Visibility::new();
    for (test, precision) in [("planes", Precision::Planes), ("exact", Precision::Exact)] {
        for backend in Backend::available() {
            let culler = Culler::new().with_precision(precision);
            let culler = culler.with_backend(backend).expect("it is available");
            culler.cull(&frustum, &bounds, &mut visible);
            for (i, ruling) in rulings.iter().enumerate() {
                assert!(
                    ruling.at(precision).allows(visible.contains(i)),
                    "{backend} errs on box {i}"
                );
            }
            group.bench_function(format!("{layout}/{test}/{backend}"), |bencher| {
                bencher.iter(|| culler.cull(black_box(&frustum), &bounds, black_box(&mut visible)));
            });
        }
    }
}

fn main() {
    // There are about a hundred benchmarks. `--measurement-time` overrides this.
    let mut criterion = Criterion::default()
        .warm_up_time(Duration::from_millis(200))
        .measurement_time(Duration::from_millis(700))
        .sample_size(20)
        .nresamples(5_000)
        .configure_from_args();
    ten_thousand(&mut criterion);
    criterion.final_summary();
}
