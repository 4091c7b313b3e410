//! One camera at a time: the published methods, and cullis by back end, precision and layout.

use std::cell::LazyCell;
use std::env;

use criterion::Criterion;
use cullis::classic::Method;
use cullis::glam::Affine3A;
use cullis::{AabbColumns, Backend, Culler, Precision};
use cullis_measure::{Contender, Workload};
use cullis_scenes::{gamedev_random, gamedev_worst, gltf, grid, grid_of, mixed, mixed_of};

use crate::{Group, cullers};

const PRECISIONS: [Precision; 2] = [Precision::Planes, Precision::Exact];

pub fn all(criterion: &mut Criterion) {
    exact_against_sat(criterion);
    let mut workloads = vec![Workload::flight(grid()), Workload::flight(mixed())];
    for file in env::var_os("CULLIS_SCENES")
        .iter()
        .flat_map(env::split_paths)
    {
        workloads.push(Workload::new(
            gltf::load(file).unwrap_or_else(|error| panic!("{error}")),
        ));
    }
    for workload in &workloads {
        classic(criterion, workload);
        cullis(criterion, workload);
    }
    gamedev(criterion);
    sizes(criterion);
}

fn published(workload: &Workload, method: Method) -> Contender<'static> {
    workload
        .classic(method)
        .expect("the method suits the scene")
}

/// The headline: on the grid with matrices, each AVX2 back end should be ten times as fast.
fn exact_against_sat(criterion: &mut Criterion) {
    let workload = Workload::new(grid());
    let mut group = Group::new(criterion, "exact against SAT", workload.tests());
    if Method::available().any(|method| method == Method::Sat) {
        group.contender("scalar SAT", || &workload, |w| published(w, Method::Sat));
    }
    for culler in cullers().filter(|c| matches!(c.backend(), Backend::Avx2 | Backend::IspcAvx2)) {
        group.contender(
            culler.backend().to_string(),
            || &workload,
            |w| w.cullis(culler),
        );
    }
}

fn classic(criterion: &mut Criterion, workload: &Workload) {
    let mut group = Group::new(
        criterion,
        format!("classic/{}", workload.scene.name),
        workload.tests(),
    );
    for method in Method::available() {
        match workload.classic(method) {
            Ok(_) => group.contender(method.to_string(), || workload, |w| published(w, method)),
            Err(error) => eprintln!("skipped on {}: {error}", workload.scene.name),
        }
    }
}

fn cullis(criterion: &mut Criterion, model: &Workload) {
    let world = model.in_world_space();
    let affines: Vec<_> = model
        .scene
        .transforms
        .iter()
        .copied()
        .map(Affine3A::from_mat4)
        .collect();
    let column = |k: usize| {
        world
            .scene
            .boxes
            .iter()
            .map(|b| [b.min, b.max][k / 3][k % 3])
            .collect()
    };
    let [x0, y0, z0, x1, y1, z1]: &[Vec<f32>; 6] = &std::array::from_fn(column);
    let columns = AabbColumns::new([x0, y0, z0], [x1, y1, z1]);

    let mut group = Group::new(
        criterion,
        format!("cullis/{}", model.scene.name),
        model.tests(),
    );
    for culler in cullers().flat_map(|culler| PRECISIONS.map(|p| culler.with_precision(p))) {
        let name = |layout| format!("{}/{:?}/{layout}", culler.backend(), culler.precision());
        group.contender(name("world"), || &world, |w| w.cullis(culler));
        group.contender(
            name("columns"),
            || &world,
            |w| w.cullis_on("columns", culler, columns),
        );
        group.contender(name("Mat4"), || model, |w| w.cullis(culler));
        let bounds = model.aabbs.with_transforms(&affines);
        group.contender(
            name("Affine3A"),
            || model,
            |w| w.cullis_on("Affine3A", culler, bounds),
        );
    }
}

fn gamedev(criterion: &mut Criterion) {
    for count in [32, 1_024] {
        for scene in [gamedev_random(count), gamedev_worst(count)] {
            let mut group = Group::new(criterion, format!("gamedev/{} {count}", scene.name), count);
            let workload = Workload::new(scene).in_world_space();
            for method in Method::available().filter(|method| method.takes_world_boxes()) {
                group.contender(method.to_string(), || &workload, |w| published(w, method));
            }
            for precision in PRECISIONS {
                let culler = Culler::new().with_precision(precision);
                group.contender(
                    format!("cullis {precision:?}"),
                    || &workload,
                    |w| w.cullis(culler),
                );
            }
        }
    }
}

fn sizes(criterion: &mut Criterion) {
    for (scene, make) in [("grid", grid_of as fn(_) -> _), ("mixed", mixed_of)] {
        for count in [100, 1_000, 10_000, 100_000, 1_000_000] {
            let model = LazyCell::new(|| Workload::new(make(count)));
            let world = LazyCell::new(|| model.in_world_space());
            let mut group = Group::new(criterion, format!("sizes/{scene} {count}"), count);
            for precision in PRECISIONS {
                let culler = Culler::new().with_precision(precision);
                group.contender(
                    format!("{precision:?}/world"),
                    || &*world,
                    |w| w.cullis(culler),
                );
                group.contender(
                    format!("{precision:?}/Mat4"),
                    || &*model,
                    |w| w.cullis(culler),
                );
            }
        }
    }
}
