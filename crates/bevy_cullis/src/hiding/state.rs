//! What lasts from frame to frame in the main world.

use bevy_asset::{AssetEvent, Assets};
use bevy_ecs::entity::EntityHashMap;
use bevy_ecs::prelude::*;
use bevy_mesh::Mesh;
use bevy_pbr::StandardMaterial;
use bevy_platform::collections::HashMap;

use super::assets::Catalogue;
use super::drawn::Drawn;
use super::eyes::Eye;
use super::sweep::Sweep;
use crate::view::Viewer;

#[derive(Resource, Default)]
pub struct State {
    pub frame: u64,
    pub catalogue: Catalogue,
    pub drawn: Drawn,
    pub eyes: EntityHashMap<Eye>,
    /// By viewer and frustum, but for those that a job has.
    pub sweeps: HashMap<(Viewer, usize), Box<Sweep>>,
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
        sweeps,
    } = &mut *state;
    eyes.retain(|_, eye| eye.frame == *frame);
    // A light whose camera is paused is not planned, and so starts afresh with it.
    sweeps.retain(|_, sweep| sweep.active == *frame);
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
