//! A whole headless frame, with stock Bevy and with the plugin. `-- THREADS` runs it on more than one.

#[path = "../tests/support/mod.rs"]
mod support;

use std::any::TypeId;
use std::time::Duration;

use bevy_app::{App, Update};
use bevy_camera::Camera3d;
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{CubemapVisibleEntities, VisibleEntities};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::SingleThreadedExecutor;
use bevy_math::{Quat, Vec3};
use bevy_mesh::Mesh3d;
use bevy_tasks::{ComputeTaskPool, TaskPoolBuilder};
use bevy_transform::prelude::*;
use cullis_measure::{Cell, Machine, Race, Report, Table};

#[derive(Clone, Copy, PartialEq)]
enum Lights {
    None,
    Sun,
    /// Point lights in view, with a range of 40.
    Lamps(u8),
}

/// Entities all around a camera that sees 12% of them.
fn world(
    cullis: bool,
    count: usize,
    moving: bool,
    lights: Lights,
    threads: usize,
) -> (App, Entity) {
    let (mut app, mut rng) = (
        support::app(cullis, lights != Lights::None),
        fastrand::Rng::with_seed(1),
    );
    let lens = bevy_camera::PerspectiveProjection {
        fov: 1.13,
        aspect_ratio: 16.0 / 9.0,
        ..Default::default()
    };
    let camera = app
        .world_mut()
        .spawn((Camera3d::default(), bevy_camera::Projection::from(lens)))
        .id();
    let mut vector = || Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5;
    let entities = Vec::from_iter((0..count).map(|_| {
        let at = Transform::from_translation(vector() * 500.0)
            .with_rotation(Quat::from_scaled_axis(vector() * 6.0));
        (
            Mesh3d::default(),
            Aabb::from_min_max(Vec3::NEG_ONE, Vec3::ONE),
            GlobalTransform::from(at),
        )
    }));
    app.world_mut().spawn_batch(entities);
    if let Lights::Lamps(lamps) = lights {
        for i in (0..lamps).map(f32::from) {
            let light = bevy_light::PointLight {
                shadow_maps_enabled: true,
                range: 40.0,
                ..Default::default()
            };
            app.world_mut().spawn((
                light,
                GlobalTransform::from_xyz(30.0 * i - 45.0, 0.0, -100.0),
            ));
        }
    }
    if lights == Lights::Sun {
        let light = bevy_light::DirectionalLight {
            shadow_maps_enabled: true,
            ..Default::default()
        };
        app.world_mut().spawn((
            light,
            GlobalTransform::from(
                Transform::default().looking_to(Vec3::new(0.3, -1.0, 0.2), Vec3::X),
            ),
        ));
    }
    if moving {
        app.add_systems(
            Update,
            |mut all: Query<&mut GlobalTransform, With<Mesh3d>>, mut frame: Local<u8>| {
                *frame ^= 1;
                for mut transform in &mut all {
                    let mut affine = transform.affine();
                    affine.translation.x += f32::from(*frame) - 0.5;
                    *transform = affine.into();
                }
            },
        );
    }
    if threads == 1 {
        for (_, schedule) in app.world_mut().resource_mut::<Schedules>().iter_mut() {
            schedule.set_executor(SingleThreadedExecutor::new());
        }
    }
    (0..4).for_each(|_| app.update());
    (app, camera)
}

/// What four point lights add to a frame of 100,000 entities.
fn lamps(threads: usize) -> String {
    let mut apps = [(false, 0), (false, 4), (true, 0), (true, 4)]
        .map(|(cullis, lamps)| world(cullis, 100_000, false, Lights::Lamps(lamps), threads).0);
    let [_, theirs, _, ours] = apps.each_mut().map(|app| {
        let mut lights = app.world_mut().query::<&CubemapVisibleEntities>();
        let faces = lights
            .iter(app.world())
            .flat_map(CubemapVisibleEntities::iter);
        faces.map(|face| face.entities.len()).sum::<usize>()
    });
    assert!(
        0 < theirs && theirs <= ours && ours - theirs <= theirs / 500,
        "{ours} casters against {theirs}"
    );
    let mut race = Race::new();
    for app in &mut apps {
        race.add("", || app.update());
    }
    let times = race.run(Duration::from_secs(6));
    let [stock, plugin] = [0, 2].map(|i| 1e3 * (times[i + 1].median - times[i].median));
    let share = plugin / stock;
    format!(
        "Four point lights among 100,000 add {stock:.2} ms to stock Bevy, and {plugin:.2} ms with the plugin: {share:.2} of that."
    )
}

fn main() {
    if !std::env::args().any(|argument| argument == "--bench") {
        return;
    }
    let threads = std::env::args()
        .find_map(|argument| argument.parse().ok())
        .unwrap_or(1);
    ComputeTaskPool::get_or_init(|| TaskPoolBuilder::new().num_threads(threads).build());
    let method = format!(
        "`App::update` on {threads} thread(s), with `CameraPlugin` and no transform propagation."
    );
    let mut table = Table::new(
        "Bevy: a frame",
        method,
        ["Entities", "Visible", "Stock", "Plugin", "Faster"],
    );
    for (name, count, moving, lights) in [
        ("160,000, still", 160_000, false, Lights::None),
        ("160,000, all moving", 160_000, true, Lights::None),
        (
            "160,000, still, with four cascades",
            160_000,
            false,
            Lights::Sun,
        ),
        ("100, still", 100, false, Lights::None),
        ("100, all moving", 100, true, Lights::None),
    ] {
        let [(mut stock, a), (mut ours, b)] =
            [false, true].map(|cullis| world(cullis, count, moving, lights, threads));
        let seen = |app: &App, camera| {
            let list = app
                .world()
                .get::<VisibleEntities>(camera)
                .expect("a camera")
                .get(TypeId::of::<Mesh3d>());
            let place = |&entity| {
                app.world()
                    .get::<GlobalTransform>(entity)
                    .expect("a mesh")
                    .translation()
                    .to_array()
                    .map(f32::to_bits)
            };
            list.iter()
                .map(place)
                .collect::<std::collections::HashSet<_>>()
        };
        let (theirs, kept) = (seen(&stock, a), seen(&ours, b));
        assert!(
            theirs.is_subset(&kept) && kept.len() - theirs.len() <= theirs.len() / 500,
            "the lists differ"
        );
        let times = Race::new()
            .add("", || stock.update())
            .add("", || ours.update())
            .run(Duration::from_secs(2));
        let (share, ratio) = (
            kept.len() as f64 / count as f64,
            times[0].median / times[1].median,
        );
        let times = times.into_iter().map(Cell::Seconds);
        table.push(
            name,
            [Cell::Share(share)]
                .into_iter()
                .chain(times)
                .chain([Cell::Ratio(ratio)]),
        );
    }
    table.findings.push(lamps(threads));
    print!(
        "{}",
        Report {
            machine: Machine::detect(),
            tables: vec![table]
        }
    );
}
