//! How many draws a frame's lists hold.

use std::any::TypeId;

use bevy::camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, VisibleEntities, VisibleMeshEntities,
};
use bevy::prelude::*;

/// The lengths of a frame's lists.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Lists {
    /// Over all cameras.
    pub meshes: usize,
    /// Over all shadow maps.
    pub casters: usize,
}

impl Lists {
    /// Those of the last frame.
    pub fn of(world: &mut World) -> Self {
        let [meshes, casters] = Self::entities(world).map(|all| all.len());
        Self { meshes, casters }
    }

    /// What they hold: the meshes, and the casters.
    pub fn entities(world: &mut World) -> [Vec<Entity>; 2] {
        let mut cameras = world.query::<&VisibleEntities>();
        let meshes = cameras
            .iter(world)
            .flat_map(|seen| seen.get(TypeId::of::<Mesh3d>()));
        let meshes = meshes.copied().collect();
        let mut lights = world.query::<AnyOf<(
            &CascadesVisibleEntities,
            &CubemapVisibleEntities,
            &VisibleMeshEntities,
        )>>();
        let casters = lights.iter(world).flat_map(|(sun, point, spot)| {
            let cascades = sun
                .into_iter()
                .flat_map(|sun| sun.entities.values().flatten());
            cascades
                .chain(point.into_iter().flat_map(CubemapVisibleEntities::iter))
                .chain(spot)
                .flat_map(|list| &list.entities)
        });
        [meshes, casters.copied().collect()]
    }
}
