//! The rest of a frame: a group for each kernel, then derived volumes and work on results.

use std::hint::black_box;

use criterion::Criterion;
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Culler, DepthRange, Error, Frustum, Verdict, Visibility};
use cullis_measure::{Frame, Workload};

use crate::{Group, cullers};

pub fn all(criterion: &mut Criterion) {
    kernels(criterion);
    volumes(criterion);
    debugging(criterion);
    results(criterion);
}

fn kernels(criterion: &mut Criterion) {
    let frame = Frame::default();
    let mut operations = Vec::new();
    for culler in cullers() {
        operations.extend(
            frame
                .operations(culler)
                .into_iter()
                .map(|o| (culler.backend(), o)),
        );
    }
    // The "cullis" groups cover `cull` itself.
    operations.retain(|(_, operation)| !operation.name.starts_with("cull,"));
    operations.sort_by_key(|(_, operation)| operation.name);
    for same in operations.chunk_by_mut(|a, b| a.1.name == b.1.name) {
        let mut group = Group::new(criterion, same[0].1.name, frame.objects());
        for (backend, operation) in same {
            group.bench(format!("{backend}/{}", operation.layout), || {
                &mut operation.run
            });
        }
    }
}

fn point(at: Vec3) -> Aabb {
    Aabb::new(at, at)
}

/// Building each kind of volume from the grid's camera, which is at the origin and faces +Z.
fn volumes(criterion: &mut Criterion) {
    let camera = cullis_scenes::grid().camera;
    let (matrix, view) = (camera.view_projection(), camera.frustum());
    let door =
        [(-1.0, -2.0), (1.0, -2.0), (1.0, 2.0), (-1.0, 2.0)].map(|(x, y)| Vec3::new(x, y, 10.0));
    let other = cullis_scenes::flight(64)[1].frustum();
    let planes: Vec<_> = view.planes().collect();

    let mut group = Group::new(criterion, "volumes", 1);
    let mut bench = |name: &str, build: &dyn Fn() -> Result<Frustum, Error>| {
        let volume = build().expect("the input is sound");
        let holds = |z| volume.intersects_aabb(&point(Vec3::Z * z));
        assert!(holds(40.0) && !holds(-40.0), "{name} is wrong");
        group.bench(name, || || _ = black_box(black_box(build)()));
    };
    bench("from_view_projection", &|| {
        Frustum::from_view_projection(matrix, DepthRange::ZeroToOne)
    });
    bench("from_planes", &|| Frustum::from_planes(&planes));
    bench("extruded", &|| view.extruded(Vec3::new(0.3, 1.0, 0.2)));
    bench("extruded_to", &|| {
        view.extruded_to(Vec3::new(50.0, 200.0, 20.0))
    });
    bench("depth_slice", &|| {
        view.depth_slice(Vec3::ZERO, Vec3::Z, 25.0..50.0)
    });
    bench("intersection", &|| Ok(view.intersection(&other)));
    bench("through_portal", &|| view.through_portal(Vec3::ZERO, &door));
    bench("behind_occluder", &|| {
        Frustum::behind_occluder(Vec3::ZERO, &door)
    });
}

fn debugging(criterion: &mut Criterion) {
    let view = &cullis_scenes::grid().camera.frustum();
    let behind = &point(Vec3::NEG_Z);
    assert_eq!((view.corners().len(), view.edges(1e3).len()), (8, 12));
    assert!(matches!(
        view.explain(behind, &Mat4::IDENTITY),
        Verdict::BeyondPlane { .. }
    ));

    let mut group = Group::new(criterion, "debugging", 1);
    group.bench("corners", || || _ = black_box(black_box(view).corners()));
    group.bench("edges", || || _ = black_box(black_box(view).edges(1e3)));
    group.bench("explain", || {
        || _ = black_box(view.explain(black_box(behind), &Mat4::IDENTITY))
    });
}

fn results(criterion: &mut Criterion) {
    let workload = Workload::new(cullis_scenes::mixed()).in_world_space();
    let mut visible = Visibility::new();
    Culler::new().cull(&workload.frusta[0], &workload.aabbs, &mut visible);
    let (visible, mut indices) = (&visible, Vec::new());
    visible.write_indices(&mut indices);
    assert!(
        visible
            .iter()
            .eq(indices.iter().map(|&index| index as usize))
    );

    let mut group = Group::new(criterion, "results", visible.len());
    group.bench("write_indices", || {
        || visible.write_indices(black_box(&mut indices))
    });
    group.bench("iter", || {
        || _ = black_box(black_box(visible).iter().sum::<usize>())
    });
    group.bench("count", || || _ = black_box(black_box(visible).count()));
    let mut layer = visible.clone();
    group.bench("and", || || *black_box(&mut layer) &= visible);
    group.bench("or", || || *black_box(&mut layer) |= visible);
    assert_eq!(layer, *visible);
    group.bench("subtract", || || *black_box(&mut layer) -= visible);
}
