//! Walks through a building or a glTF file, and shows the draws that `CullHidden` saves.

use std::path::PathBuf;

use bevy::asset::UnapprovedPathMode;
use bevy::camera::primitives::{Aabb, CascadesFrusta, Frustum};
use bevy::core_pipeline::tonemapping::Tonemapping;
use bevy::prelude::*;
use bevy_cullis::{CullHidden, CullisPlugin};
use clap::Parser;
use cullis_bevy_demo::{Lists, Scene, sun};

/// The camera makes one turn at each of its places in this many seconds.
const TURN: f32 = 12.0;

/// Shows the draws that occlusion and shadow culling save in Bevy. Space turns them off and on.
#[derive(Parser, Resource)]
struct Args {
    /// A .gltf or .glb file [default: a generated office building]
    file: Option<PathBuf>,
    /// Print the counts and leave after this many frames
    #[arg(long, value_name = "N")]
    frames: Option<u32>,
}

#[derive(Resource)]
struct Places(Vec<Transform>);

fn main() -> AppExit {
    let args = Args::parse();
    let scene = match Scene::open(args.file.as_deref()) {
        Ok(scene) => scene,
        Err(error) => {
            eprintln!("error: {error:#}");
            return AppExit::error();
        }
    };
    App::new()
        .add_plugins(DefaultPlugins.set(AssetPlugin {
            unapproved_path_mode: UnapprovedPathMode::Allow,
            ..default()
        }))
        .add_plugins(CullisPlugin)
        .insert_resource(GlobalAmbientLight {
            brightness: 600.0,
            ..default()
        })
        .insert_resource(Places(scene.cameras()))
        .insert_resource(args)
        .add_systems(Startup, move |world: &mut World| {
            // The default tone mapping needs look-up tables that this build leaves out.
            world.spawn((
                Camera3d::default(),
                Tonemapping::AcesFitted,
                CullHidden::default(),
            ));
            world.spawn(sun());
            scene.spawn(world);
        })
        .add_systems(Update, (walk, toggle))
        .add_systems(Last, report)
        .run()
}

fn walk(mut camera: Single<&mut Transform, With<Camera>>, places: Res<Places>, time: Res<Time>) {
    let turns = time.elapsed_secs() / TURN;
    **camera = places.0[turns as usize % places.0.len()];
    camera.rotate_y(turns * std::f32::consts::TAU);
}

fn toggle(
    camera: Single<(Entity, Has<CullHidden>), With<Camera>>,
    keys: Res<ButtonInput<KeyCode>>,
    mut commands: Commands,
) {
    let (camera, on) = *camera;
    match keys.just_pressed(KeyCode::Space) {
        true if on => _ = commands.entity(camera).remove::<CullHidden>(),
        true => _ = commands.entity(camera).insert(CullHidden::default()),
        false => {}
    }
}

/// What Bevy's own tests of the frusta would list. It takes longer than the culling, so it is done seldom.
fn in_frusta(world: &mut World) -> Lists {
    let cameras = Vec::from_iter(
        world
            .query_filtered::<&Frustum, With<Camera>>()
            .iter(world)
            .copied(),
    );
    let mut suns = world.query::<&CascadesFrusta>();
    let cascades = Vec::from_iter(
        suns.iter(world)
            .flat_map(|sun| sun.frusta.values().flatten())
            .copied(),
    );
    let mut lists = Lists::default();
    for (aabb, at) in world
        .query_filtered::<(&Aabb, &GlobalTransform), With<Mesh3d>>()
        .iter(world)
    {
        let count = |frusta: &[Frustum], near: bool| {
            frusta
                .iter()
                .filter(|frustum| frustum.intersects_obb(aabb, &at.affine(), near, !near))
                .count()
        };
        lists.meshes += count(&cameras, true);
        lists.casters += count(&cascades, false);
    }
    lists
}

fn report(world: &mut World, mut frames: Local<u32>) {
    match Scene::poll(world) {
        Ok(loaded) => *frames += u32::from(loaded),
        Err(error) => {
            eprintln!("error: {error:#}");
            world.write_message(AppExit::error());
        }
    }
    let last = world
        .resource::<Args>()
        .frames
        .is_some_and(|last| *frames >= last);
    if last || frames.is_multiple_of(15) {
        let (kept, all) = (Lists::of(world), in_frusta(world));
        let text = format!(
            "drawing {} of {} meshes and {} of {} casters",
            kept.meshes, all.meshes, kept.casters, all.casters
        );
        for mut window in world.query::<&mut Window>().iter_mut(world) {
            window.title = format!("cullis: {text}. Space: off and on");
        }
        if last {
            println!("{text}");
            world.write_message(AppExit::Success);
        }
    }
}
