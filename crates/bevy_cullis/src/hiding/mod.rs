//! Occlusion and shadow culling, as a last step in filling a view's lists.
//!
//! 1. [`Hiding::begin`] decides whether the view is swept, and makes its cullis cameras.
//! 2. [`Hiding::take`] moves the meshes in its frusta that may be hidden into one flat list. All else is
//!    listed as without the component.
//! 3. [`Hiding::finish`] runs `find_visible` on that list, or for a light `find_casters_for` once for each
//!    of its maps and each camera that reads it. Only what stays is marked visible.
//!
//! All errs toward keeping: a mesh hides only if it is known to be opaque (`assets`, `occluders`) and
//! known to be drawn (`drawn`), and a view that cannot be described keeps its whole list.

mod assets;
mod components;
mod drawn;
mod jitter;
mod lens;
mod maps;
mod occluders;
mod renderer;
mod state;
mod sweep;

use std::any::TypeId;

use bevy_app::{App, PostUpdate};
use bevy_asset::{AssetEventSystems, Assets};
use bevy_camera::visibility::{
    DynamicSkinnedMeshBounds, NoCpuCulling, VisibilityClass, VisibilitySystems,
};
use bevy_camera::{Camera, Camera3d};
use bevy_ecs::archetype::Archetype;
use bevy_ecs::prelude::*;
use bevy_ecs::query::ContiguousQueryData;
use bevy_ecs::system::SystemParam;
use bevy_light::cluster::ClusterVisibilityClass;
use bevy_light::{NotShadowReceiver, TransmittedShadowReceiver, VolumetricFog};
use bevy_mesh::morph::MeshMorphWeights;
use bevy_mesh::skinning::SkinnedMesh;
use bevy_mesh::{Mesh, Mesh3d};
use bevy_pbr::{MeshMaterial3d, SpecializedMaterialPipelineCache, StandardMaterial};
use bevy_render::camera::TemporalJitter;
use bevy_render::view::Msaa;
use bevy_render::{ExtractSchedule, Render, RenderApp, RenderSystems};
use bevy_transform::components::GlobalTransform;

pub use components::{CullHidden, OcclusionRole};
use maps::{Lights, Map};
use occluders::Occluders;
use state::{Eye, Meshes, State};

use crate::tables::Table;
use crate::view::{View, Viewer};

pub fn build(app: &mut App) {
    let begin_frame = state::begin_frame
        .run_if(resource_exists::<Assets<Mesh>>)
        .run_if(resource_exists::<Assets<StandardMaterial>>)
        .after(AssetEventSystems)
        .before(VisibilitySystems::CheckVisibility)
        .ambiguous_with_all();
    app.init_resource::<State>()
        .add_systems(PostUpdate, begin_frame);
}

pub fn connect_to_renderer(app: &mut App) {
    if let Some(render_app) = app.get_sub_app_mut(RenderApp) {
        let answer = renderer::answer
            .run_if(resource_exists::<SpecializedMaterialPipelineCache>)
            .in_set(RenderSystems::Cleanup);
        render_app
            .init_resource::<renderer::Survey>()
            .add_systems(ExtractSchedule, renderer::exchange.ambiguous_with_all())
            .add_systems(Render, answer.ambiguous_with_all());
        app.world_mut().resource_mut::<State>().drawn.rendering = true;
    }
}

/// What decides whether a table's meshes may be hidden.
pub type Columns = (
    Option<&'static MeshMaterial3d<StandardMaterial>>,
    Option<&'static OcclusionRole>,
    (
        Has<MeshMorphWeights>,
        Has<SkinnedMesh>,
        Has<DynamicSkinnedMeshBounds>,
    ),
    (Has<NotShadowReceiver>, Has<TransmittedShadowReceiver>),
);
type Slices<'a> = <Columns as ContiguousQueryData>::Contiguous<'a, 'a>;

type CameraData = (
    Entity,
    &'static Camera,
    &'static GlobalTransform,
    &'static Archetype,
    Option<&'static CullHidden>,
    (Option<&'static Msaa>, Option<&'static TemporalJitter>),
    (Has<VolumetricFog>, Has<NoCpuCulling>),
);
type GpuCulledReceiver = (With<Mesh3d>, With<NoCpuCulling>, Without<NotShadowReceiver>);

/// What is done to the view in hand.
#[derive(Default)]
enum Plan {
    #[default]
    KeepAll,
    Camera,
    /// A light's maps, and the cameras that read them.
    Light(Vec<Map>, Vec<Entity>),
}

#[derive(Default)]
struct Work {
    plan: Plan,
    meshes: Meshes,
    receives_anywhere: bool,
    casters: Vec<sweep::Casters>,
}

#[derive(SystemParam)]
pub struct Hiding<'w, 's> {
    state: ResMut<'w, State>,
    work: Local<'s, Work>,
    cameras: Query<'w, 's, CameraData, With<Camera3d>>,
    gpu_culled: Query<'w, 's, (), GpuCulledReceiver>,
    lights: Lights<'w, 's>,
    occluders: Occluders<'w, 's>,
}

impl Hiding<'_, '_> {
    /// Returns whether any camera needs the view's lists at all.
    pub fn begin(&mut self, view: &View) -> bool {
        let plan = match view.viewer {
            Viewer::Camera(camera) => self.plan_camera(camera),
            // Bevy fills cascades for every camera, but draws them only for a 3D one.
            Viewer::Sun { camera, .. }
                if !self.state.eyes.is_empty() && !self.cameras.contains(camera) =>
            {
                return false;
            }
            Viewer::Sun { light, camera } => {
                self.plan_light(vec![camera], || self.lights.cascades(light, camera))
            }
            Viewer::Lamp(light) => {
                let active = self
                    .cameras
                    .iter()
                    .filter(|(_, camera, ..)| camera.is_active);
                self.plan_light(active.map(|(entity, ..)| entity).collect(), || {
                    self.lights.faces(light)
                })
            }
        };
        self.work.plan = plan.unwrap_or_default();
        self.work.meshes.clear();
        self.work.receives_anywhere = !self.gpu_culled.is_empty();
        true
    }

    fn plan_camera(&mut self, entity: Entity) -> Option<Plan> {
        let (_, camera, transform, archetype, settings, (msaa, jitter), (fog, sees_all)) =
            self.cameras.get(entity).ok()?;
        let (settings, frame) = (settings.filter(|_| !sees_all)?, self.state.frame);
        let rendering = self.state.drawn.rendering;
        let eye = self.state.eyes.entry(entity).or_default();
        let samples = msaa.copied().unwrap_or_default().samples();
        let setup = Some((archetype.id(), samples, camera.invert_culling));
        if eye.setup != setup {
            *eye = Eye {
                setup,
                since: frame,
                ..Eye::default()
            };
        }
        (eye.frame, eye.picture) = (frame, None);
        (eye.draw_cost, eye.has_fog) = (settings.draw_cost, fog);
        eye.depth = -lens::matrix(transform.to_matrix().inverse()).row(2);
        eye.asked_jitter = jitter.map(|jitter| jitter.offset.into());
        let jitter = match eye.asked_jitter {
            Some(asked) if rendering => Some(eye.jitter.foretell(frame, asked)?),
            asked => asked,
        };
        let size = camera
            .physical_viewport_size()
            .filter(|size| size.min_element() > 0)?;
        let picture = lens::picture(camera, transform, size, samples, jitter);
        if let (Err(error), true) = (&picture, eye.since == frame) {
            log::warn!("the camera {entity} has `CullHidden`, but hides nothing: {error}");
        }
        eye.picture = Some(picture.ok()?);
        Some(Plan::Camera)
    }

    /// Lit fog is a receiver everywhere, and so is all that a camera without the component may see.
    fn plan_light(
        &self,
        cameras: Vec<Entity>,
        maps: impl FnOnce() -> Option<Vec<Map>>,
    ) -> Option<Plan> {
        let has_receivers = |camera| {
            let eye = self.state.eyes.get(camera);
            eye.is_some_and(|eye| {
                eye.frame == self.state.frame && eye.picture.is_some() && !eye.has_fog
            })
        };
        let swept = !cameras.is_empty() && cameras.iter().all(has_receivers);
        Some(Plan::Light(swept.then(maps)??, cameras))
    }

    /// Whether a table that has boxes, and whose entities are of `class`, goes through [`take`](Self::take).
    pub fn may_hide(&self, columns: &Slices, class: Option<&VisibilityClass>) -> bool {
        let &(materials, roles, (morphs, skinned, dynamic_bounds), _) = columns;
        !matches!(self.work.plan, Plan::KeepAll)
            // An entity that is a light as well must stay visible for that.
            && class.is_some_and(|class| class[..] == [TypeId::of::<Mesh3d>()])
            && (materials.is_some() || roles.is_some())
            && !morphs
            && (!skinned || dynamic_bounds)
    }

    /// Takes the rows that may be hidden out of `rows`.
    pub fn take(&mut self, table: &Table, columns: &Slices, rows: &mut Vec<u32>) {
        let (Some(boxes), &(materials, roles, _, (_, reads_behind))) = (&table.boxes, columns)
        else {
            return;
        };
        // Such a receiver reads the maps at its material's thickness behind its surface.
        self.work.receives_anywhere |= reads_behind && !rows.is_empty();
        let pulled = &self.state.catalogue.pulled_forward;
        let (materials, meshes) = (
            materials.filter(|_| !pulled.is_empty()),
            &mut self.work.meshes,
        );
        rows.retain(|&row| {
            let row = row as usize;
            let stays = roles.is_some_and(|roles| matches!(roles[row], OcclusionRole::Ignored))
                || materials.is_some_and(|materials| pulled.contains(&materials[row].id()));
            if !stays {
                meshes.push(table.entities[row], boxes.object(row));
            }
            stays
        });
    }

    /// Notes entities that are listed without a closer look. If they are drawn, they may be so anywhere.
    pub fn note_kept(&mut self, columns: &Slices, class: Option<&VisibilityClass>) {
        let &(.., (not_receiver, _)) = columns;
        let mut classes = class.into_iter().flat_map(|class| class.iter());
        self.work.receives_anywhere |=
            !not_receiver && classes.any(|&class| class != TypeId::of::<ClusterVisibilityClass>());
    }

    /// Hands each mesh that was taken and stays to `keep`, with the index of a frustum that needs it.
    pub fn finish(&mut self, view: &View, keep: impl FnMut(usize, Entity)) {
        let Work {
            plan,
            meshes,
            receives_anywhere,
            casters,
        } = &mut *self.work;
        match (&*plan, view.viewer) {
            (Plan::Camera, Viewer::Camera(camera)) => {
                let eye = self.state.eyes.get_mut(&camera).expect("`begin` made it");
                std::mem::swap(&mut eye.meshes, meshes);
                eye.receives_anywhere = *receives_anywhere;
                sweep::camera(&mut self.state, &self.occluders, camera, keep);
            }
            (Plan::Light(maps, cameras), _) => {
                let light = sweep::Light {
                    view,
                    maps,
                    cameras,
                    meshes,
                };
                light.sweep(&mut self.state, &self.occluders, casters, keep);
            }
            _ => {}
        }
    }
}
