//! What lasts from frame to frame in the main world.

use bevy_asset::{AssetEvent, Assets};
use bevy_ecs::archetype::ArchetypeId;
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;
use bevy_pbr::StandardMaterial;
use cullis::glam::{Affine3A, Vec4};
use cullis::{Aabb, frame};

use super::assets::Catalogue;
use super::drawn::Drawn;
use super::jitter::Jitter;
use super::occluders::Winding;

/// The meshes in a view's frusta that may be hidden.
#[derive(Default)]
pub struct Meshes {
    pub entities: Vec<Entity>,
    pub boxes: Vec<Aabb>,
    pub transforms: Vec<Affine3A>,
}

impl Meshes {
    pub fn clear(&mut self) {
        self.entities.clear();
        self.boxes.clear();
        self.transforms.clear();
    }

    /// Bevy's centre and half-extents are rounded, so the mesh may stick out of their box by two roundings.
    /// cullis would then have to take all of the box for a receiver, so it is made larger by twice that.
    #[inline]
    pub fn push(&mut self, entity: Entity, (aabb, transform): (Aabb, Affine3A)) {
        self.entities.push(entity);
        let pad = 2.0 * f32::EPSILON * aabb.min.abs().max(aabb.max.abs());
        self.boxes.push(Aabb::new(aabb.min - pad, aabb.max + pad));
        self.transforms.push(transform);
    }
}

/// A camera that has `CullHidden`.
#[derive(Default)]
pub struct Eye {
    /// Its components, its samples and `invert_culling`, and the frame since which they have been so.
    /// They choose its pipelines.
    pub setup: Option<(ArchetypeId, u32, bool)>,
    pub since: u64,
    pub jitter: Jitter,
    /// Its `TemporalJitter` in the main world.
    pub asked_jitter: Option<[f32; 2]>,
    /// The last frame in which it was active, and what it then drew. With no picture it hid nothing.
    pub frame: u64,
    pub picture: Option<(frame::Camera, Winding)>,
    pub draw_cost: f32,
    /// The plane whose distance is a point's depth in the view.
    pub depth: Vec4,
    pub has_fog: bool,
    pub meshes: Meshes,
    /// Whether it draws something that receives shadows and has no trusted box.
    pub receives_anywhere: bool,
    pub view: frame::View,
}

#[derive(Resource, Default)]
pub struct State {
    pub frame: u64,
    pub catalogue: Catalogue,
    pub drawn: Drawn,
    pub eyes: EntityHashMap<Eye>,
}

/// Runs before any view is culled.
pub fn begin_frame(
    mut state: ResMut<State>,
    (meshes, mut mesh_events): (Res<Assets<Mesh>>, MessageReader<AssetEvent<Mesh>>),
    (materials, mut material_events): (
        Res<Assets<StandardMaterial>>,
        MessageReader<AssetEvent<StandardMaterial>>,
    ),
) {
    let State {
        frame,
        catalogue,
        drawn,
        eyes,
    } = &mut *state;
    eyes.retain(|_, eye| eye.frame == *frame);
    *frame += 1;
    drawn.begin_frame(*frame);
    catalogue.begin_frame();
    for event in mesh_events.read() {
        catalogue.note_mesh(event, &meshes, drawn.rendering);
    }
    for event in material_events.read() {
        catalogue.note_material(event, &materials);
    }
}
