//! The render world's half: it answers the main world's questions about each frame.

use bevy_asset::AssetId;
use bevy_camera::MainPassResolutionOverride;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_material::OpaqueRendererMethod;
use bevy_mesh::Mesh;
use bevy_pbr::{
    MeshPipelineKey, PreparedMaterial, RenderMaterialInstances, SpecializedMaterialPipelineCache,
    SpecializedPrepassMaterialPipelineCache, SpecializedShadowMaterialPipelineCache, ViewKeyCache,
};
use bevy_render::MainWorld;
use bevy_render::batching::gpu_preprocessing::GpuPreprocessingSupport;
use bevy_render::camera::{ExtractedCamera, TemporalJitter};
use bevy_render::erased_render_asset::ErasedRenderAssets;
use bevy_render::mesh::RenderMesh;
use bevy_render::render_asset::RenderAssets;
use bevy_render::render_resource::PipelineCache;
use bevy_render::sync_world::MainEntity;

use super::assets::Version;
use super::drawn::{Pass, Question};
use super::jitter::{Jitter, Report};
use super::state::State;

/// The questions about one frame, each with room for its answer.
#[derive(Resource, Default)]
pub struct Survey {
    frame: u64,
    draws: Vec<(Question, Option<bool>)>,
    uploads: Vec<(AssetId<Mesh>, Version, bool)>,
    cameras: Vec<Exposure>,
    gpu_preprocessing: bool,
}

/// How a camera was drawn.
struct Exposure {
    camera: Entity,
    /// Its jitter in the main world, and the one that it was drawn with.
    asked: Option<[f32; 2]>,
    used: Option<[f32; 2]>,
    rescaled: bool,
}

/// Runs at extraction. It hands over the answers for the frame before, and takes this one's questions.
pub fn exchange(mut main: ResMut<MainWorld>, mut survey: ResMut<Survey>) {
    let Some(mut state) = main.get_resource_mut::<State>() else {
        return;
    };
    let State {
        frame,
        catalogue,
        drawn,
        eyes,
        ..
    } = &mut *state;
    let survey = &mut *survey;
    drawn.gpu_preprocessing = survey.gpu_preprocessing;
    for (question, answer) in survey.draws.drain(..) {
        if let Some(answer) = answer {
            drawn.note(&question.kind, answer);
        }
    }
    for (id, version, uploaded) in survey.uploads.drain(..) {
        if let Some(mesh) = catalogue
            .meshes
            .get_mut(&id)
            .filter(|mesh| mesh.version == version)
        {
            mesh.uploaded |= uploaded;
        }
    }
    for exposure in survey.cameras.drain(..) {
        let Some(eye) = eyes
            .get_mut(&exposure.camera)
            .filter(|eye| eye.since <= survey.frame)
        else {
            continue;
        };
        eye.rescaled = exposure.rescaled;
        match exposure.asked.zip(exposure.used) {
            Some((asked, used)) => eye.jitter.note(Report {
                frame: survey.frame,
                asked,
                used,
            }),
            None => eye.jitter = Jitter::default(),
        }
    }

    survey.frame = *frame;
    survey
        .draws
        .extend(drawn.questions.drain(..).map(|question| (question, None)));
    survey.uploads.extend(
        catalogue
            .uploading
            .iter()
            .map(|&(id, version)| (id, version, false)),
    );
    survey
        .cameras
        .extend(eyes.iter().map(|(&camera, eye)| Exposure {
            camera,
            asked: eye.asked_jitter,
            used: None,
            rescaled: false,
        }));
}

/// Runs once the frame is drawn.
pub fn answer(renderer: Renderer, mut survey: ResMut<Survey>) {
    for (question, answer) in &mut survey.draws {
        *answer = renderer.draws(question);
    }
    for (id, _, uploaded) in &mut survey.uploads {
        *uploaded = renderer.meshes.get(*id).is_some();
    }
    for (main, jitter, rescaled) in &renderer.cameras {
        if let Some(exposure) = survey.cameras.iter_mut().find(|it| it.camera == main.id()) {
            exposure.used = jitter.map(|jitter| jitter.offset.into());
            exposure.rescaled = rescaled;
        }
    }
    survey.gpu_preprocessing = renderer
        .preprocessing
        .is_some_and(|support| support.is_available());
}

type CameraData = (
    &'static MainEntity,
    Option<&'static TemporalJitter>,
    Has<MainPassResolutionOverride>,
);

/// The render world, once a frame is drawn.
#[derive(SystemParam)]
pub struct Renderer<'w, 's> {
    meshes: Res<'w, RenderAssets<RenderMesh>>,
    instances: Res<'w, RenderMaterialInstances>,
    materials: Res<'w, ErasedRenderAssets<PreparedMaterial>>,
    pipelines: Res<'w, PipelineCache>,
    view_keys: Res<'w, ViewKeyCache>,
    forward: Res<'w, SpecializedMaterialPipelineCache>,
    prepass: Option<Res<'w, SpecializedPrepassMaterialPipelineCache>>,
    shadow: Res<'w, SpecializedShadowMaterialPipelineCache>,
    preprocessing: Option<Res<'w, GpuPreprocessingSupport>>,
    cameras: Query<'w, 's, CameraData, With<ExtractedCamera>>,
}

impl Renderer<'_, '_> {
    /// `None` if the view has had no pipeline at all, as when a light is over the renderer's limit.
    fn draws(&self, Question { kind, view, entity }: &Question) -> Option<bool> {
        let entity = MainEntity::from(*entity);
        let instance = self.instances.instances.get(&entity);
        let material = instance.and_then(|instance| self.materials.get(instance.asset_id));
        let deferred = material
            .is_some_and(|it| it.properties.render_method == OpaqueRendererMethod::Deferred);
        let pipeline = match kind.pass {
            Pass::Sun | Pass::Lamp => self.shadow.get(view)?.get(&entity).map(|entry| entry.0),
            Pass::Camera(..) if !deferred => self.forward.get(view)?.get(&entity).copied(),
            Pass::Camera(..)
                if self
                    .view_keys
                    .get(view)?
                    .contains(MeshPipelineKey::DEFERRED_PREPASS) =>
            {
                self.prepass
                    .as_ref()?
                    .get(view)?
                    .get(&entity)
                    .map(|entry| entry.1)
            }
            Pass::Camera(..) => None,
        };
        Some(
            material.is_some()
                && pipeline.is_some_and(|id| self.pipelines.get_render_pipeline(id).is_some()),
        )
    }
}
