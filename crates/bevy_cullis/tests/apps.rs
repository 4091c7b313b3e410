//! An app that runs without the plugin runs with it.

mod support;

use std::any::TypeId;

use bevy_app::{App, PostUpdate, Startup};
use bevy_camera::Camera3d;
use bevy_camera::primitives::Aabb;
use bevy_camera::visibility::{VisibleEntities, check_visibility_cpu_culling};
use bevy_cullis::{CullisPlugin, ExactCulling};
use bevy_ecs::prelude::*;
use bevy_ecs::schedule::{LogLevel, ScheduleBuildSettings};
use bevy_light::{check_dir_light_mesh_visibility, check_point_light_mesh_visibility};
use bevy_math::{Quat, Vec3};
use bevy_mesh::Mesh3d;
use bevy_transform::prelude::*;

#[test]
fn an_app_without_cameras_runs() {
    let mut bare = App::new();
    bare.add_plugins(CullisPlugin).update();
    let mut minimal = App::new();
    minimal.add_plugins((bevy_app::TaskPoolPlugin::default(), CullisPlugin));
    minimal.add_systems(PostUpdate, |mut commands: Commands| {
        _ = commands.spawn(Transform::IDENTITY)
    });
    minimal.update();
    assert_eq!(
        minimal
            .world_mut()
            .query::<&Transform>()
            .iter(minimal.world())
            .count(),
        1
    );
}

fn has_stock_culling(app: &mut App) -> [bool; 3] {
    fn type_of<M, S: IntoSystem<(), (), M>>(_: S) -> TypeId {
        TypeId::of::<S::System>()
    }
    app.update();
    let systems = app.get_schedule(PostUpdate).unwrap().systems().unwrap();
    let types = Vec::from_iter(systems.map(|(_, system)| system.system_type()));
    [
        type_of(check_visibility_cpu_culling),
        type_of(check_dir_light_mesh_visibility),
        type_of(check_point_light_mesh_visibility),
    ]
    .map(|stock| types.contains(&stock))
}

#[test]
fn the_stock_systems_are_taken_out() {
    assert_eq!(has_stock_culling(&mut support::app(false, true)), [true; 3]);
    assert_eq!(has_stock_culling(&mut support::app(true, true)), [false; 3]);
    assert_eq!(
        has_stock_culling(&mut support::app(true, false)),
        [false; 3]
    );
}

#[test]
fn an_app_with_a_sparse_disabling_component_keeps_the_stock_systems() {
    #[derive(Component)]
    #[component(storage = "SparseSet")]
    struct Asleep;

    let mut app = support::app(true, true);
    app.world_mut().register_disabling_component::<Asleep>();
    assert_eq!(has_stock_culling(&mut app), [true; 3]);
}

#[test]
fn post_update_is_initialised_after_startup() {
    #[derive(Resource)]
    struct Seed(u8);
    struct Copied(u8);
    impl FromWorld for Copied {
        fn from_world(world: &mut World) -> Self {
            Self(world.resource::<Seed>().0)
        }
    }
    let mut app = support::app(true, true);
    app.add_systems(Startup, |mut commands: Commands| {
        commands.insert_resource(Seed(7))
    });
    app.add_systems(
        PostUpdate,
        |copied: Local<Copied>, mut seed: ResMut<Seed>| seed.0 += copied.0,
    );
    app.update();
    assert_eq!(app.world().resource::<Seed>().0, 14);
}

#[test]
fn it_adds_no_ambiguity() {
    let [stock, ours] = [false, true].map(|cullis| {
        let mut app = support::app(cullis, true);
        app.update();
        app.get_schedule(PostUpdate)
            .unwrap()
            .graph()
            .conflicting_systems()
            .len()
    });
    assert!(ours <= stock, "{ours} against {stock}");

    let mut app = support::app(true, false);
    app.configure_schedules(ScheduleBuildSettings {
        ambiguity_detection: LogLevel::Error,
        ..Default::default()
    });
    app.update();
}

/// A flat box of 400 m under an eye that is 2 m up and looks 35° upward. Bevy's plane test keeps it.
fn hills(app: &mut App) -> Entity {
    let eye = Transform::from_xyz(0.0, 2.0, 0.0)
        .with_rotation(Quat::from_rotation_x(35_f32.to_radians()));
    let flat = Aabb::from_min_max(Vec3::new(-200.0, 0.0, -200.0), Vec3::new(200.0, 0.0, 200.0));
    app.world_mut().spawn((Mesh3d::default(), flat));
    app.world_mut()
        .spawn((Camera3d::default(), GlobalTransform::from(eye)))
        .id()
}

fn meshes(visible: &VisibleEntities) -> usize {
    visible.len(TypeId::of::<Mesh3d>())
}

#[test]
fn bounds_that_bevy_forgives_are_forgiven_unless_the_test_is_exact() {
    for (cullis, exact, listed) in [(false, false, 1), (true, false, 1), (true, true, 0)] {
        let mut app = support::app(cullis, false);
        if exact {
            app.insert_resource(ExactCulling);
        }
        let camera = hills(&mut app);
        app.update();
        assert_eq!(meshes(app.world().get(camera).unwrap()), listed);
    }
}

#[test]
fn an_order_that_names_the_stock_system_holds() {
    #[derive(Resource, Default)]
    struct Seen(Vec<usize>);
    let look =
        || |camera: Single<&VisibleEntities>, mut seen: ResMut<Seen>| seen.0.push(meshes(&camera));
    let mut app = support::app(true, false);
    hills(&mut app);
    app.init_resource::<Seen>().add_systems(
        PostUpdate,
        (
            look().after(check_visibility_cpu_culling),
            look().before(check_visibility_cpu_culling),
        ),
    );
    app.update();
    assert_eq!(app.world().resource::<Seen>().0, [0, 1]);
}
