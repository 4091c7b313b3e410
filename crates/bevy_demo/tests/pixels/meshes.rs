//! Meshes that come, go, deform, or are not what they seem.

use bevy::asset::RenderAssetUsages;
use bevy::camera::visibility::{DynamicSkinnedMeshBounds, VisibilityRange};
use bevy::mesh::morph::{MeshMorphWeights, MorphAttributes};
use bevy::mesh::skinning::{SkinnedMesh, SkinnedMeshInverseBindposes};
use bevy::mesh::{Indices, PrimitiveTopology, VertexAttributeValues};
use bevy::pbr::wireframe::{Wireframe, WireframeColor};
use bevy::prelude::*;
use bevy_cullis::OcclusionRole;

use crate::stage::{LEARN, Stage, magenta};

crate::acts! {
    a_wall_hides: FewerMeshes;
    a_render_world_mesh_hides: FewerMeshes;
    a_strip_hides: FewerMeshes;
    a_mesh_that_is_never_uploaded: Shows;
    a_mesh_that_is_edited: Shows, FewerMeshes;
    spawning_and_hiding: Shows, FewerMeshes;
    a_mirrored_wall: Shows, FewerMeshes;
    a_cross_fade: Shows;
    an_abrupt_range: Shows, FewerMeshes;
    a_morphing_mesh: Shows;
    a_skin_without_dynamic_bounds: Shows;
    a_skin_with_dynamic_bounds: Shows, FewerMeshes;
    a_wireframe: Shows;
    a_simpler_mesh: FewerMeshes;
}

fn wall() -> Mesh {
    Rectangle::new(6.0, 4.0).into()
}

fn hides(stage: &mut Stage, mesh: Mesh) -> Entity {
    let wall = stage.add(mesh, Color::WHITE, Transform::IDENTITY);
    stage.prop();
    stage.play(LEARN);
    wall
}

fn a_wall_hides(stage: &mut Stage) {
    hides(stage, wall());
}

fn a_render_world_mesh_hides(stage: &mut Stage) {
    let mut mesh = wall();
    mesh.asset_usage = RenderAssetUsages::RENDER_WORLD;
    hides(stage, mesh);
}

fn a_strip_hides(stage: &mut Stage) {
    let corners = [
        [-3.0, -2.0, 0.0],
        [3.0, -2.0, 0.0],
        [-3.0, 2.0, 0.0],
        [3.0, 2.0, 0.0],
    ];
    let strip = Mesh::new(PrimitiveTopology::TriangleStrip, default())
        .with_inserted_attribute(Mesh::ATTRIBUTE_POSITION, corners.to_vec())
        .with_inserted_attribute(Mesh::ATTRIBUTE_NORMAL, vec![[0.0, 0.0, 1.0]; 4]);
    hides(stage, strip);
}

/// Its like is drawn beside it.
fn a_mesh_that_is_never_uploaded(stage: &mut Stage) {
    let mut mesh = wall();
    mesh.asset_usage = RenderAssetUsages::MAIN_WORLD;
    let ghost = hides(stage, mesh);
    let material = stage
        .world()
        .get::<MeshMaterial3d<StandardMaterial>>(ghost)
        .unwrap()
        .clone();
    let twin = stage.add(wall(), Color::WHITE, Transform::from_xyz(7.0, 0.0, 0.0));
    stage.insert(twin, material);
    stage.play(LEARN);
}

fn a_mesh_that_is_edited(stage: &mut Stage) {
    let entity = hides(stage, wall());
    let id = stage.world().get::<Mesh3d>(entity).unwrap().id();
    for mesh in [
        wall().with_inserted_indices(Indices::U32(vec![0, 1, 2])),
        wall(),
    ] {
        stage
            .world()
            .resource_mut::<Assets<Mesh>>()
            .insert(id, mesh)
            .unwrap();
        stage.play(LEARN);
    }
}

fn spawning_and_hiding(stage: &mut Stage) {
    let wall = hides(stage, wall());
    for visibility in [Visibility::Hidden, Visibility::Inherited] {
        stage.insert(wall, visibility);
        stage.play(2);
    }
    for x in [4.0, 0.0] {
        stage.insert(wall, Transform::from_xyz(x, 0.0, 0.0));
        stage.play(2);
    }
    let parts = stage
        .world()
        .entity(wall)
        .components::<(&Mesh3d, &MeshMaterial3d<StandardMaterial>)>();
    let parts = (parts.0.clone(), parts.1.clone());
    stage.world().despawn(wall);
    stage.play(2);
    stage.spawn(parts);
    stage.play(2);
}

fn a_mirrored_wall(stage: &mut Stage) {
    let wall = hides(stage, wall());
    for scale in [Vec3::new(-1.0, 1.0, 1.0), Vec3::new(1.0, 1.0, -1.0)] {
        stage.insert(wall, Transform::from_scale(scale));
        stage.play(2);
    }
}

/// The camera is halfway through the wall's fade.
fn a_cross_fade(stage: &mut Stage) {
    let wall = stage.wall();
    stage.insert(
        wall,
        VisibilityRange {
            start_margin: 0.0..1.0,
            end_margin: 6.0..10.0,
            use_aabb: false,
        },
    );
    stage.prop();
    stage.play(LEARN);
}

fn an_abrupt_range(stage: &mut Stage) {
    let wall = hides(stage, wall());
    for end in [5.0, 50.0] {
        stage.insert(wall, VisibilityRange::abrupt(0.0, end));
        stage.play(3);
    }
}

/// The prop's box stays behind the wall, and its vertices come out in front.
fn a_morphing_mesh(stage: &mut Stage) {
    stage.wall();
    let cube = Mesh::from(Cuboid::default());
    let forward = MorphAttributes::new(Vec3::Z * 5.0, Vec3::ZERO, Vec3::ZERO);
    let targets = vec![forward; cube.count_vertices()];
    let prop = stage.add(
        cube.with_morph_targets(targets),
        magenta(),
        Transform::from_xyz(0.0, 0.0, -3.0),
    );
    stage.insert(prop, MeshMorphWeights::Value { weights: vec![1.0] });
    stage.play(LEARN);
}

/// A prop behind the wall, and the one joint that moves it.
pub fn skinned(stage: &mut Stage) -> (Entity, Entity) {
    stage.wall();
    let cube = Mesh::from(Cuboid::default());
    let count = cube.count_vertices();
    let mesh = cube
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_JOINT_INDEX,
            VertexAttributeValues::Uint16x4(vec![[0; 4]; count]),
        )
        .with_inserted_attribute(
            Mesh::ATTRIBUTE_JOINT_WEIGHT,
            vec![[1.0, 0.0, 0.0, 0.0]; count],
        )
        .with_generated_skinned_mesh_bounds()
        .unwrap();
    let prop = stage.add(mesh, magenta(), Transform::from_xyz(0.0, 0.0, -3.0));
    let joint = stage.spawn(Transform::from_xyz(0.0, 0.0, 2.0));
    let inverse_bindposes = stage
        .world()
        .add_asset(SkinnedMeshInverseBindposes::from(vec![Mat4::IDENTITY]));
    stage.insert(
        prop,
        SkinnedMesh {
            inverse_bindposes,
            joints: vec![joint],
        },
    );
    (prop, joint)
}

fn a_skin_without_dynamic_bounds(stage: &mut Stage) {
    skinned(stage);
    stage.play(LEARN);
}

fn a_skin_with_dynamic_bounds(stage: &mut Stage) {
    let (prop, joint) = skinned(stage);
    stage.insert(prop, DynamicSkinnedMeshBounds);
    stage.play(LEARN);
    stage.insert(joint, Transform::from_xyz(0.0, 0.0, -2.0));
    stage.play(2);
}

/// The wall has too many triangles to hide by itself.
fn a_simpler_mesh(stage: &mut Stage) {
    let dense = Plane3d::new(Vec3::Z, Vec2::splat(3.0))
        .mesh()
        .subdivisions(230)
        .build();
    let entity = stage.add(dense, Color::WHITE, Transform::IDENTITY);
    let simpler = stage.world().add_asset(wall());
    stage.insert(entity, OcclusionRole::HidesBy(simpler));
    stage.prop();
    stage.play(LEARN);
}

/// On Bevy 0.20 a second prop's lines are drawn through the wall.
fn a_wireframe(stage: &mut Stage) {
    stage.wall();
    let color = magenta().base_color;
    let before = stage.add(
        Cuboid::default(),
        Color::BLACK,
        Transform::from_xyz(2.0, 0.0, 1.0),
    );
    stage.insert(before, (Wireframe, WireframeColor { color }));
    #[cfg(bevy_0_20)]
    {
        let behind = stage.prop();
        stage.insert(
            behind,
            (
                Wireframe,
                WireframeColor { color },
                bevy::pbr::wireframe::WireframeXray(true),
            ),
        );
    }
    // Bevy leaves it open whether new lines show in their first frame.
    stage.update();
    stage.play(2 * LEARN);
}
