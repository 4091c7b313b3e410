//! The lights' lists of shadow casters.

use std::any::TypeId;

use bevy_camera::primitives::{CascadesFrusta, CubemapFrusta, Frustum, Sphere};
use bevy_camera::visibility::{
    CascadesVisibleEntities, CubemapVisibleEntities, NoCpuCulling, RenderLayers, ViewVisibility,
    VisibleEntities, VisibleMeshEntities,
};
use bevy_camera::{Camera, RenderTarget, ShadowLodOrigin};
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{DirectionalLight, NotShadowCaster, PointLight, SpotLight, get_shadow_lod_origin};
use bevy_mesh::Mesh3d;
use bevy_transform::components::GlobalTransform;

use crate::candidates::{Candidates, sort};
use crate::view::{Reach, View, Viewer, convert};

/// A caster may lie before a cascade's near plane.
const NEAR: usize = 4;

type Casters<'w, 's> = Candidates<
    'w,
    's,
    (
        With<Mesh3d>,
        Without<NotShadowCaster>,
        Without<DirectionalLight>,
        Without<NoCpuCulling>,
    ),
>;
type Sun<'a> = (
    Entity,
    &'a DirectionalLight,
    &'a CascadesFrusta,
    Option<&'a RenderLayers>,
    &'a ViewVisibility,
    &'a mut CascadesVisibleEntities,
);
type LocalLight<'a, Light, Frusta, Lists> = (
    &'a Light,
    &'a GlobalTransform,
    &'a Frusta,
    Option<&'a RenderLayers>,
    &'a mut Lists,
);

/// Fills a list for each of the view's frusta.
fn fill(casters: &mut Casters, view: &View, lists: &mut [&mut VisibleMeshEntities]) -> Result {
    lists.iter_mut().for_each(|list| list.entities.clear());
    casters.find(view, |frustum, entities, _| {
        lists[frustum].entities.extend_from_slice(entities)
    })?;
    for list in lists {
        sort(&mut list.entities);
        list.shrink();
    }
    Ok(())
}

fn add(list: &mut VisibleMeshEntities, entities: &[Entity]) {
    list.entities.extend_from_slice(entities);
    sort(&mut list.entities);
}

pub fn cull_directional(
    mut lights: Query<Sun, Without<SpotLight>>,
    mut casters: Casters,
) -> Result {
    for (entity, light, cascades, layers, visibility, mut lists) in &mut lights {
        let casts = light.shadow_maps_enabled && visibility.get();
        lists
            .entities
            .retain(|camera, _| casts && cascades.frusta.contains_key(camera));
        for (&camera, frusta) in cascades.frusta.iter().filter(|_| casts) {
            let frusta: Vec<_> = frusta
                .iter()
                .map(|frustum| convert(frustum, Some(NEAR)))
                .collect();
            let view = View {
                viewer: Viewer::Sun {
                    light: entity,
                    camera,
                },
                frusta: &frusta,
                layers: layers.unwrap_or_default(),
                origin: Some(camera),
                lamp: None,
            };
            let lists = lists.entities.entry(camera).or_default();
            lists.resize(frusta.len(), Default::default());
            fill(&mut casters, &view, &mut Vec::from_iter(lists))?;
        }
    }
    casters.finish(|viewer, cascade, entities| {
        if let Viewer::Sun { light, camera } = viewer
            && let Ok((.., mut lists)) = lights.get_mut(light)
            && let Some(lists) = lists.entities.get_mut(&camera)
        {
            add(&mut lists[cascade], entities);
        }
    });
    Ok(())
}

type IsLocalLight = Or<(With<PointLight>, With<SpotLight>)>;

/// What Bevy chooses the origin of shadows' visibility ranges from.
#[derive(SystemParam)]
pub struct Origins<'w, 's> {
    cameras: Query<'w, 's, (Entity, &'static RenderTarget), With<Camera>>,
    chosen: Query<'w, 's, Entity, With<ShadowLodOrigin>>,
    lights: Query<'w, 's, Entity, IsLocalLight>,
}

pub fn cull_local(
    cameras: Query<&VisibleEntities>,
    mut points: Query<LocalLight<PointLight, CubemapFrusta, CubemapVisibleEntities>>,
    mut spots: Query<LocalLight<SpotLight, Frustum, VisibleMeshEntities>>,
    mut origins: Origins,
    mut casters: Casters,
    mut lights: Local<Vec<Entity>>,
) -> Result {
    lights.clear();
    lights.extend(
        cameras
            .iter()
            .flat_map(|seen| seen.get(TypeId::of::<ClusterVisibilityClass>())),
    );
    lights.sort_unstable();
    lights.dedup();
    if lights.is_empty() {
        return Ok(());
    }
    let origin = get_shadow_lod_origin(
        origins.cameras.transmute_lens_filtered(),
        origins.chosen.transmute_lens_filtered(),
        origins.lights.transmute_lens_filtered(),
    );
    for &entity in &*lights {
        let mut fill = |frusta: &[_],
                        layers: Option<&_>,
                        at: &GlobalTransform,
                        radius,
                        lists: &mut [&mut _]| {
            let center = at.translation_vec3a();
            let view = View {
                viewer: Viewer::Lamp(entity),
                frusta,
                layers: layers.unwrap_or_default(),
                origin,
                lamp: Some(Reach::new(Sphere { center, radius })),
            };
            fill(&mut casters, &view, lists)
        };
        if let Ok((light, at, faces, layers, mut lists)) = points.get_mut(entity)
            && light.shadow_maps_enabled
        {
            let frusta = faces.frusta.each_ref().map(|face| convert(face, None));
            let lists = &mut Vec::from_iter(lists.iter_mut());
            fill(&frusta, layers, at, light.range, lists)?;
        }
        if let Ok((light, at, frustum, layers, mut list)) = spots.get_mut(entity)
            && light.shadow_maps_enabled
        {
            let frusta = [convert(frustum, None)];
            fill(&frusta, layers, at, light.range, &mut [&mut list])?;
        }
    }
    // A light that is both a point and a spot is never swept.
    casters.finish(|viewer, face, entities| {
        let Viewer::Lamp(light) = viewer else { return };
        if let Ok((.., mut lists)) = points.get_mut(light) {
            add(lists.get_mut(face), entities);
        } else if let Ok((.., mut list)) = spots.get_mut(light) {
            add(&mut list, entities);
        }
    });
    Ok(())
}
