//! Samples, jitter, viewports, lenses, layers and several cameras.

use bevy::anti_alias::taa::TemporalAntiAliasing;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, RenderLayers};
use bevy::camera::{ScalingMode, Viewport};
use bevy::core_pipeline::prepass::{DeferredPrepass, DepthPrepass};
use bevy::material::OpaqueRendererMethod;
use bevy::prelude::*;
use bevy::render::camera::TemporalJitter;

use crate::stage::{LEARN, SIZE, Stage, Upscaled, magenta};

crate::acts! {
    a_crack_under_four_samples: Shows, FewerMeshes;
    a_crack_under_jitter: Shows, FewerMeshes;
    a_crack_under_temporal_anti_aliasing: FewerMeshes;
    a_crack_in_a_viewport: Shows, FewerMeshes;
    invert_culling: Shows, FewerMeshes;
    a_mirrored_camera: Shows, FewerMeshes;
    an_orthographic_camera: Shows, FewerMeshes;
    two_cameras_and_layers: Shows, FewerMeshes;
    a_crack_under_an_upscaler: Shows;
    a_mover_comes_out_under_motion_vectors: Shows;
    a_skin_comes_out_under_motion_vectors: Shows;
    a_deferred_wall: Shows, FewerMeshes;
}

/// Two walls with a gap between `from` and `to` pixels right of the picture's middle, which is an edge
/// between pixels. One prop is behind the gap, and another behind a wall.
fn crack(stage: &mut Stage, from: f32, to: f32) {
    let pixel = 2.0 * 8.0 * (PerspectiveProjection::default().fov / 2.0).tan() / SIZE[1] as f32;
    for x in [from * pixel - 3.0, to * pixel + 3.0] {
        stage.add(
            Rectangle::new(6.0, 4.0),
            Color::BLACK,
            Transform::from_xyz(x, 0.0, 0.0),
        );
    }
    stage.prop();
    stage.add(
        Cuboid::default(),
        magenta(),
        Transform::from_xyz(3.0, 0.0, -3.0),
    );
}

/// The gap misses the pixels' centres, and holds their samples at 1/8.
fn a_crack_under_four_samples(stage: &mut Stage) {
    crack(stage, 0.05, 0.2);
    stage.play(LEARN);
    stage.insert(stage.camera, Msaa::Sample4);
    stage.play(LEARN);
}

fn a_crack_under_jitter(stage: &mut Stage) {
    crack(stage, 0.05, 0.35);
    for frame in 0..20 {
        let offset = Vec2::X * [0.0, 0.25, -0.25][frame % 3];
        stage.insert(stage.camera, TemporalJitter { offset });
        stage.play(1);
    }
}

fn a_crack_under_temporal_anti_aliasing(stage: &mut Stage) {
    crack(stage, 0.05, 0.35);
    stage.insert(stage.camera, TemporalAntiAliasing::default());
    stage.play(36);
}

/// An odd width puts a pixel's centre in the middle.
fn a_crack_in_a_viewport(stage: &mut Stage) {
    crack(stage, -0.2, 0.2);
    stage.play(LEARN);
    let viewport = Viewport {
        physical_position: UVec2::new(21, 7),
        physical_size: UVec2::new(201, 130),
        ..default()
    };
    stage.insert(
        stage.camera,
        Camera {
            viewport: Some(viewport),
            ..default()
        },
    );
    stage.play(3);
}

fn a_crack_under_an_upscaler(stage: &mut Stage) {
    crack(stage, -0.2, 0.2);
    stage.insert(stage.camera, Upscaled(UVec2::new(201, 130)));
    stage.play(2 * LEARN);
}

/// Once the camera has begun to hide, moves `mover` from behind the wall and on, a few pixels a frame.
fn come_out(stage: &mut Stage, mover: Entity) {
    stage.insert(stage.camera, TemporalAntiAliasing::default());
    stage.insert(mover, Transform::from_xyz(3.2, 0.0, -3.0));
    stage.play(28);
    for x in [3.9, 4.3, 4.7] {
        stage.insert(mover, Transform::from_xyz(x, 0.0, -3.0));
        stage.play(1);
    }
}

fn a_mover_comes_out_under_motion_vectors(stage: &mut Stage) {
    stage.wall();
    let prop = stage.prop();
    come_out(stage, prop);
}

fn a_skin_comes_out_under_motion_vectors(stage: &mut Stage) {
    let (prop, joint) = crate::meshes::skinned(stage);
    stage.insert(prop, DynamicSkinnedMeshBounds);
    come_out(stage, joint);
}

/// Turns the camera's winding, which opens the wall, and then the wall around, which closes it.
fn turned(stage: &mut Stage, turn: fn(&mut Stage)) {
    let wall = stage.wall();
    stage.prop();
    stage.play(LEARN);
    turn(stage);
    stage.play(LEARN);
    stage.insert(
        wall,
        Transform::from_rotation(Quat::from_rotation_y(std::f32::consts::PI)),
    );
    stage.play(2);
}

fn invert_culling(stage: &mut Stage) {
    turned(stage, |stage| {
        let camera = stage.camera;
        stage
            .world()
            .get_mut::<Camera>(camera)
            .unwrap()
            .invert_culling = true;
    });
}

fn a_mirrored_camera(stage: &mut Stage) {
    turned(stage, |stage| {
        stage.insert(
            stage.camera,
            Transform::from_xyz(0.0, 0.0, 8.0).with_scale(Vec3::new(-1.0, 1.0, 1.0)),
        )
    });
}

fn an_orthographic_camera(stage: &mut Stage) {
    let scaling_mode = ScalingMode::FixedVertical {
        viewport_height: 8.0,
    };
    let lens = OrthographicProjection {
        scaling_mode,
        ..OrthographicProjection::default_3d()
    };
    stage.insert(stage.camera, Projection::from(lens));
    a_mirrored_camera(stage);
}

pub fn split_screen(stage: &mut Stage, second: Transform) -> Entity {
    let second = stage.add_camera(second);
    for (order, camera) in [(0, stage.camera), (1, second)] {
        let half = UVec2::new(SIZE[0] / 2, SIZE[1]);
        let viewport = Viewport {
            physical_position: UVec2::X * half * order,
            physical_size: half,
            ..default()
        };
        stage.insert(
            camera,
            Camera {
                order: order as isize,
                viewport: Some(viewport),
                ..default()
            },
        );
    }
    second
}

/// The second camera does not draw the wall.
fn two_cameras_and_layers(stage: &mut Stage) {
    let second = split_screen(stage, Transform::from_xyz(0.5, 0.0, 8.0));
    let prop = stage.prop();
    stage.wall();
    stage.play(LEARN);
    stage.insert(second, RenderLayers::layer(1));
    stage.insert(prop, RenderLayers::from_layers(&[0, 1]));
    stage.play(3);
}

/// A camera without the deferred prepass does not draw it.
fn a_deferred_wall(stage: &mut Stage) {
    stage.wall_of(StandardMaterial {
        opaque_render_method: OpaqueRendererMethod::Deferred,
        ..default()
    });
    stage.prop();
    stage.play(LEARN);
    stage.insert(stage.camera, (DepthPrepass, DeferredPrepass));
    stage.play(LEARN);
}
