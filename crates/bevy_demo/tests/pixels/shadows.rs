//! Each kind of light and filter, on a walk through a seeded village and through the building.

use bevy::camera::visibility::{RenderLayers, VisibilityRange};
use bevy::light::{
    CascadeShadowConfigBuilder, FogVolume, NotShadowCaster, NotShadowReceiver,
    ShadowFilteringMethod, VolumetricFog, VolumetricLight,
};
use bevy::prelude::*;
use bevy_cullis::{CullHidden, OcclusionRole};
use cullis_bevy_demo::{Scene, sun};
use fastrand::Rng;

use crate::cameras::split_screen;
use crate::stage::{LEARN, Stage};

crate::acts! {
    a_sun: FewerMeshes, FewerCasters;
    a_point_light: FewerMeshes, FewerCasters;
    a_spot_light: FewerMeshes, FewerCasters;
    the_temporal_filter_and_a_large_bias: FewerCasters;
    two_cameras_share_a_lamp: FewerCasters;
    a_camera_without_the_component_shares_a_lamp: AllCasters;
    volumetric_fog: AllCasters;
    a_light_that_opts_out: AllCasters;
    fog_on_what_receives_no_shadow: FewerMeshes;
    a_roof_with_a_range_in_split_screen: FewerMeshes;
    water_that_is_never_hidden: FewerMeshes, FewerCasters;
    a_still_view_whose_sun_turns: FewerMeshes, FewerCasters;
    the_building_with_four_samples: FewerMeshes, FewerCasters;
}

/// Slabs, roofs and crates in the air, of which some are mirrored, cast no shadow, or are on another layer.
fn village(stage: &mut Stage) {
    let mut rng = Rng::with_seed(3);
    let ground = stage.add(
        Cuboid::default(),
        Color::WHITE,
        Transform::from_xyz(0.0, -0.5, 0.0).with_scale(Vec3::new(80.0, 1.0, 80.0)),
    );
    let parts = stage
        .world()
        .entity(ground)
        .components::<(&Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
    let (cube, white) = (parts.0.clone(), parts.1.clone());
    let sheet = Mesh3d(stage.world().add_asset(Rectangle::default()));
    for i in 0..400 {
        let mut vector = || Vec3::new(rng.f32(), rng.f32(), rng.f32());
        let size = [
            Vec3::new(9.0, 5.0, 0.3),
            Vec3::new(6.0, 0.3, 6.0),
            Vec3::ONE,
            Vec3::ONE,
            Vec3::splat(0.3),
        ][i % 5];
        let at = Transform {
            translation: (vector() - Vec3::new(0.5, 0.0, 0.5)) * Vec3::new(50.0, 6.0, 50.0),
            rotation: Quat::from_scaled_axis((vector() - 0.5) * Vec3::new(0.3, 6.0, 0.3)),
            scale: size * (0.5 + 0.5 * vector()) * if i % 7 == 0 { -1.0 } else { 1.0 },
        };
        let entity = stage.spawn((
            if i % 3 == 0 { &sheet } else { &cube }.clone(),
            white.clone(),
            at,
        ));
        match i % 11 {
            0 => stage.insert(entity, NotShadowCaster),
            1 => stage.insert(entity, RenderLayers::layer(1)),
            _ => {}
        }
    }
}

fn place(step: usize) -> Transform {
    let angle = 0.9 * step as f32;
    Transform::from_xyz(9.0 * angle.sin(), 1.7, 9.0 * angle.cos()).looking_to(
        Vec3::new((2.3 * angle).cos(), -0.25, (2.3 * angle).sin()),
        Vec3::Y,
    )
}

fn walk(stage: &mut Stage, steps: usize) {
    village(stage);
    stage.insert(stage.camera, place(0));
    stage.play(LEARN);
    for step in 1..=steps {
        stage.insert(stage.camera, place(step));
        stage.play(1);
    }
}

/// It also sees the layer that the camera does not.
fn add_sun(stage: &mut Stage) -> Entity {
    let cascades = CascadeShadowConfigBuilder {
        first_cascade_far_bound: 4.0,
        maximum_distance: 60.0,
        ..default()
    };
    stage.spawn((sun(), cascades.build(), RenderLayers::from_layers(&[0, 1])))
}

fn add_point(stage: &mut Stage, shadow_normal_bias: f32) -> Entity {
    let light = PointLight {
        shadow_maps_enabled: true,
        range: 30.0,
        intensity: 2e7,
        shadow_normal_bias,
        ..default()
    };
    stage.spawn((light, Transform::from_xyz(2.0, 3.5, 1.0)))
}

fn add_spot(stage: &mut Stage, shadow_normal_bias: f32) {
    let light = SpotLight {
        shadow_maps_enabled: true,
        range: 60.0,
        intensity: 5e7,
        outer_angle: 1.1,
        shadow_normal_bias,
        ..default()
    };
    stage.spawn((
        light,
        Transform::from_xyz(-3.0, 14.0, 2.0).looking_at(Vec3::ZERO, Vec3::X),
    ));
}

fn a_sun(stage: &mut Stage) {
    add_sun(stage);
    walk(stage, 20);
}

fn a_point_light(stage: &mut Stage) {
    add_point(stage, PointLight::DEFAULT_SHADOW_NORMAL_BIAS);
    walk(stage, 20);
}

fn a_spot_light(stage: &mut Stage) {
    add_spot(stage, SpotLight::DEFAULT_SHADOW_NORMAL_BIAS);
    walk(stage, 20);
}

fn the_temporal_filter_and_a_large_bias(stage: &mut Stage) {
    let sun = add_sun(stage);
    stage
        .world()
        .get_mut::<DirectionalLight>(sun)
        .unwrap()
        .shadow_normal_bias = 8.0;
    add_point(stage, 5.0);
    add_spot(stage, 5.0);
    stage.insert(stage.camera, ShadowFilteringMethod::Temporal);
    walk(stage, 12);
}

fn two_cameras_share_a_lamp(stage: &mut Stage) {
    split_screen(stage, place(3));
    add_sun(stage);
    add_point(stage, 0.6);
    walk(stage, 8);
}

fn a_camera_without_the_component_shares_a_lamp(stage: &mut Stage) {
    let second = split_screen(stage, place(3));
    stage.world().entity_mut(second).remove::<CullHidden>();
    add_point(stage, 0.6);
    walk(stage, 2);
}

fn volumetric_fog(stage: &mut Stage) {
    let sun = add_sun(stage);
    stage.insert(sun, VolumetricLight);
    stage.insert(
        stage.camera,
        VolumetricFog {
            step_count: 16,
            ..default()
        },
    );
    stage.spawn((
        FogVolume {
            density_factor: 0.03,
            ..default()
        },
        Transform::from_scale(Vec3::splat(40.0)),
    ));
    walk(stage, 3);
}

fn a_light_that_opts_out(stage: &mut Stage) {
    let light = add_point(stage, 0.6);
    stage.insert(light, OcclusionRole::Ignored);
    walk(stage, 1);
}

/// The sun is behind the wall, and so is a prop, whose shadow falls on the fog before the wall.
fn fog_on_what_receives_no_shadow(stage: &mut Stage) {
    let backdrop = stage.wall();
    stage.insert(
        backdrop,
        (NotShadowReceiver, NotShadowCaster, OcclusionRole::Ignored),
    );
    stage.add(
        Cuboid::default(),
        Color::WHITE,
        Transform::from_xyz(0.0, 9.0, -9.0),
    );
    let screen = stage.add(
        Rectangle::from_length(0.5),
        Color::WHITE,
        Transform::from_xyz(1.0, 1.0, 4.0),
    );
    stage.insert(screen, NotShadowCaster);
    stage.add(
        Cuboid::from_length(0.1),
        Color::WHITE,
        Transform::from_xyz(1.25, 1.25, 3.0),
    );
    let light = stage.spawn(sun());
    stage.insert(
        light,
        Transform::default().looking_to(Vec3::new(0.0, -1.0, 1.0), Vec3::Y),
    );
    let fog = DistanceFog {
        directional_light_color: Color::WHITE,
        directional_light_exponent: 1.0,
        falloff: FogFalloff::Exponential { density: 0.05 },
        color: Color::BLACK,
    };
    stage.insert(stage.camera, fog);
    stage.play(2 * LEARN);
}

/// Each camera stands under a roof of its own, far from the other.
fn a_roof_with_a_range_in_split_screen(stage: &mut Stage) {
    split_screen(stage, Transform::from_xyz(200.0, 0.0, 8.0));
    stage.wall();
    stage.prop();
    for x in [0.0, 200.0] {
        let at = |y| Transform::from_xyz(x, y, 2.0);
        stage.add(Cuboid::new(20.0, 0.2, 20.0), Color::WHITE, at(-2.0));
        stage.add(Cuboid::default(), Color::WHITE, at(0.5));
        let roof = stage.add(Cuboid::new(40.0, 0.2, 40.0), Color::WHITE, at(6.0));
        stage.insert(roof, VisibilityRange::abrupt(0.0, 50.0));
    }
    stage.spawn(sun());
    stage.play(2 * LEARN);
}

fn water_that_is_never_hidden(stage: &mut Stage) {
    let water = stage.add(
        Cuboid::new(80.0, 0.1, 80.0),
        Color::WHITE,
        Transform::from_xyz(0.0, 0.1, 0.0),
    );
    stage.insert(water, OcclusionRole::Ignored);
    add_sun(stage);
    add_point(stage, 0.6);
    walk(stage, 6);
}

/// The camera's answer may be kept, and the cascades' may not.
fn a_still_view_whose_sun_turns(stage: &mut Stage) {
    let light = add_sun(stage);
    walk(stage, 0);
    stage.insert(
        light,
        Transform::default().looking_to(Vec3::new(0.6, -0.5, 0.2), Vec3::Y),
    );
    stage.play(2);
}

fn the_building_with_four_samples(stage: &mut Stage) {
    let building = Scene::open(None).unwrap();
    building.spawn(stage.world());
    stage.spawn(sun());
    stage.insert(stage.camera, (Msaa::Sample4, building.cameras()[0]));
    stage.play(LEARN);
    for place in building.cameras() {
        stage.insert(stage.camera, place);
        stage.play(1);
    }
}
