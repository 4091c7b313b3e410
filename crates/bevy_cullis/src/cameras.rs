//! The cameras' lists.

use std::any::TypeId;

use bevy_camera::Camera;
use bevy_camera::primitives::Frustum;
use bevy_camera::visibility::{NoCpuCulling, RenderLayers, VisibleEntities};
use bevy_ecs::prelude::*;
use bevy_transform::components::GlobalTransform;

use crate::candidates::{Candidates, sort};
use crate::view::{View, Viewer, convert};

/// Bevy's cameras draw what lies beyond their far plane.
const FAR: usize = 5;

type CameraData<'a> = (
    Entity,
    &'a Camera,
    &'a Frustum,
    Option<&'a RenderLayers>,
    Has<NoCpuCulling>,
    &'a mut VisibleEntities,
);

pub fn cull(
    mut cameras: Query<CameraData>,
    mut candidates: Candidates<(With<GlobalTransform>, Without<NoCpuCulling>)>,
    mut classes: Local<Vec<(TypeId, Vec<Entity>)>>,
) -> Result {
    candidates.parts.end_frame();
    for (entity, camera, frustum, layers, sees_all, mut visible) in &mut cameras {
        if !camera.is_active {
            continue;
        }
        let frustum = if sees_all {
            cullis::Frustum::from_planes(&[])?
        } else {
            convert(frustum, Some(FAR))
        };
        let view = View {
            viewer: Viewer::Camera(entity),
            frusta: &[frustum],
            layers: layers.unwrap_or_default(),
            origin: Some(entity),
            lamp: None,
        };
        // There are few classes, so a search beats a hash.
        candidates.find(&view, |_, entities, of_entities| {
            for &class in of_entities.into_iter().flat_map(|classes| classes.iter()) {
                match classes.iter_mut().find(|(known, _)| *known == class) {
                    Some((_, list)) => list.extend_from_slice(entities),
                    None => classes.push((class, entities.to_vec())),
                }
            }
        })?;
        visible.clear_all();
        for (class, list) in &mut *classes {
            sort(list);
            visible.get_mut(*class).append(list);
        }
    }
    #[cfg(feature = "pbr")]
    candidates.finish(|viewer, _, entities| {
        if let Viewer::Camera(camera) = viewer
            && let Ok((.., mut visible)) = cameras.get_mut(camera)
        {
            let list = visible.get_mut(TypeId::of::<bevy_mesh::Mesh3d>());
            list.extend_from_slice(entities);
            sort(list);
        }
    });
    Ok(())
}
