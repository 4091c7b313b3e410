//! Materials that are not opaque, not ready, or not Bevy's.

use bevy::asset::uuid_handle;
use bevy::camera::primitives::Aabb;
use bevy::pbr::ScreenSpaceTransmission;
use bevy::prelude::*;
use bevy::render::render_resource::{AsBindGroup, Face};
use bevy::shader::ShaderRef;
use bevy_cullis::OcclusionRole;

use crate::stage::{LEARN, Stage, magenta};

crate::acts! {
    transmissive_glass: Shows;
    hidden_glass_under_two_steps: Shows, FewerMeshes;
    blended_and_masked: Shows, FewerMeshes;
    sides_follow_cull_mode: Shows, FewerMeshes;
    a_texture_that_is_still_loading: Shows, FewerMeshes;
    a_depth_bias: Shows;
    a_custom_vertex_shader: Shows;
    a_custom_discard: Shows;
    a_pipeline_that_is_not_ready: Shows, FewerMeshes;
    opting_out: Shows;
}

const SHADERS: [Handle<Shader>; 3] = [
    uuid_handle!("5b0c1f0e-52a4-4b53-9d0e-6f1c3a7d0001"),
    uuid_handle!("5b0c1f0e-52a4-4b53-9d0e-6f1c3a7d0002"),
    uuid_handle!("5b0c1f0e-52a4-4b53-9d0e-6f1c3a7d0003"),
];
/// Magenta, and drawn 5 m nearer than its box.
const MOVING: usize = 0;
/// Full of holes.
const DISCARDING: usize = 1;
/// Plain, with a shader that an act supplies late.
const LATE: usize = 2;

#[derive(Asset, TypePath, AsBindGroup, Clone)]
struct Custom<const SHADER: usize> {}

impl<const SHADER: usize> Material for Custom<SHADER> {
    fn vertex_shader() -> ShaderRef {
        SHADERS[SHADER].clone().into()
    }

    fn fragment_shader() -> ShaderRef {
        SHADERS[SHADER].clone().into()
    }
}

fn supply(world: &mut World, shader: usize, forward: f32, fragment: &str) {
    let body = format!(
        "@vertex fn vertex(@builtin(instance_index) i: u32, @location(0) at: vec3<f32>) -> @builtin(position) vec4<f32> {{
            return mesh_functions::mesh_position_local_to_clip(mesh_functions::get_world_from_local(i), vec4(at + vec3(0.0, 0.0, {forward:?}), 1.0));
        }}
        @fragment fn fragment(@builtin(position) at: vec4<f32>) -> @location(0) vec4<f32> {{ {fragment} }}"
    );
    #[cfg(not(bevy_0_20))]
    let made = Shader::from_wgsl(
        format!("#import bevy_pbr::mesh_functions\n{body}"),
        format!("custom_{shader}.wgsl"),
    );
    #[cfg(bevy_0_20)]
    let made = Shader::from_wesl(
        format!("import bevy_pbr::render::mesh_functions;\n{body}"),
        format!("custom_{shader}.wesl"),
    );
    world
        .resource_mut::<Assets<Shader>>()
        .insert(&SHADERS[shader], made)
        .unwrap();
}

pub fn add_custom(app: &mut App) {
    app.add_plugins((
        MaterialPlugin::<Custom<MOVING>>::default(),
        MaterialPlugin::<Custom<DISCARDING>>::default(),
        MaterialPlugin::<Custom<LATE>>::default(),
    ));
    supply(
        app.world_mut(),
        MOVING,
        5.0,
        "return vec4(1.0, 0.0, 1.0, 1.0);",
    );
    supply(
        app.world_mut(),
        DISCARDING,
        0.0,
        "if u32(at.x) % 2u == 0u { discard; } return vec4(1.0);",
    );
}

fn customise<const SHADER: usize>(stage: &mut Stage, entity: Entity) {
    let material = MeshMaterial3d::<Custom<SHADER>>(stage.world().add_asset(Custom::<SHADER> {}));
    let mut entity = stage.world().entity_mut(entity);
    entity
        .remove::<MeshMaterial3d<StandardMaterial>>()
        .insert(material);
}

/// Gives a wall that hides the prop each of these materials in turn, by editing its asset.
fn edit(stage: &mut Stage, materials: impl IntoIterator<Item = StandardMaterial>) {
    let wall = stage.wall();
    stage.prop();
    stage.play(LEARN);
    let id = stage
        .world()
        .get::<MeshMaterial3d<StandardMaterial>>(wall)
        .unwrap()
        .id();
    for material in materials {
        stage
            .world()
            .resource_mut::<Assets<StandardMaterial>>()
            .insert(id, material)
            .unwrap();
        stage.play(4);
    }
}

fn transmissive_glass(stage: &mut Stage) {
    stage.insert(stage.camera, ScreenSpaceTransmission::default());
    edit(
        stage,
        [StandardMaterial {
            specular_transmission: 1.0,
            perceptual_roughness: 0.0,
            ..default()
        }],
    );
}

/// Two tinted panes lie before a prop, and two more and another prop behind the wall.
fn hidden_glass_under_two_steps(stage: &mut Stage) {
    stage.wall();
    stage.prop();
    stage.add(
        Cuboid::default(),
        magenta(),
        Transform::from_xyz(0.0, 0.0, 1.0),
    );
    for z in [-2.0, -1.0, 2.0, 3.0] {
        let glass = StandardMaterial {
            base_color: Color::srgb(0.9, 0.9, 0.7),
            specular_transmission: 1.0,
            perceptual_roughness: 0.0,
            ..default()
        };
        stage.add(
            Rectangle::from_length(0.6),
            glass,
            Transform::from_xyz(0.0, 0.0, z),
        );
    }
    stage.insert(
        stage.camera,
        ScreenSpaceTransmission {
            steps: 2,
            ..default()
        },
    );
    stage.play(2 * LEARN);
}

fn blended_and_masked(stage: &mut Stage) {
    let faint = |alpha_mode| StandardMaterial {
        base_color: Color::WHITE.with_alpha(0.2),
        alpha_mode,
        ..default()
    };
    edit(
        stage,
        [AlphaMode::Blend, AlphaMode::Mask(0.5), AlphaMode::Opaque].map(faint),
    );
}

/// `double_sided` only turns the normals.
fn sides_follow_cull_mode(stage: &mut Stage) {
    edit(
        stage,
        [Some(Face::Front), None].map(|cull_mode| StandardMaterial {
            cull_mode,
            double_sided: true,
            ..default()
        }),
    );
}

fn a_texture_that_is_still_loading(stage: &mut Stage) {
    let texture = stage.world().resource::<Assets<Image>>().reserve_handle();
    stage.wall_of(texture.clone());
    stage.prop();
    stage.play(LEARN);
    stage
        .world()
        .resource_mut::<Assets<Image>>()
        .insert(&texture, Image::default())
        .unwrap();
    stage.play(LEARN);
}

fn a_depth_bias(stage: &mut Stage) {
    stage.wall();
    let material = StandardMaterial {
        depth_bias: 2e7,
        ..magenta()
    };
    stage.add(
        Cuboid::default(),
        material,
        Transform::from_xyz(0.0, 0.0, -3.0),
    );
    stage.play(LEARN);
}

fn a_custom_vertex_shader(stage: &mut Stage) {
    stage.wall();
    let prop = stage.prop();
    customise::<MOVING>(stage, prop);
    stage.play(LEARN);
}

fn a_custom_discard(stage: &mut Stage) {
    let wall = stage.wall();
    stage.prop();
    customise::<DISCARDING>(stage, wall);
    stage.play(LEARN);
    stage.insert(wall, OcclusionRole::HidesNothing);
    stage.play(LEARN);
}

fn a_pipeline_that_is_not_ready(stage: &mut Stage) {
    let wall = stage.wall();
    stage.prop();
    customise::<LATE>(stage, wall);
    let mesh = stage.world().get::<Mesh3d>(wall).unwrap().0.clone();
    stage.insert(wall, OcclusionRole::HidesBy(mesh));
    stage.play(LEARN);
    supply(stage.world(), LATE, 0.0, "return vec4(1.0);");
    stage.play(LEARN);
}

/// The prop's box is wrong.
fn opting_out(stage: &mut Stage) {
    stage.wall();
    let prop = stage.add(
        Cuboid::new(1.0, 1.0, 9.0),
        magenta(),
        Transform::from_xyz(0.0, 0.0, -3.0),
    );
    let wrong = Aabb::from_min_max(Vec3::splat(-0.1), Vec3::splat(0.1));
    stage.insert(
        prop,
        (
            wrong,
            bevy::camera::visibility::NoAutoAabb,
            OcclusionRole::Ignored,
        ),
    );
    stage.play(LEARN);
}
