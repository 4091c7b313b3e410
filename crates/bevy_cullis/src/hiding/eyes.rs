//! What a camera that has `CullHidden` will draw in this frame.

use bevy_camera::visibility::NoCpuCulling;
use bevy_camera::{Camera, Camera3d, MainPassResolutionOverride, Projection};
use bevy_core_pipeline::prepass::MotionVectorPrepass;
use bevy_ecs::archetype::{Archetype, ArchetypeId};
use bevy_ecs::prelude::*;
use bevy_ecs::query::QueryData;
use bevy_ecs::system::SystemParam;
use bevy_light::VolumetricFog;
use bevy_pbr::{DistanceFog, ScreenSpaceTransmission};
use bevy_render::camera::TemporalJitter;
use bevy_render::view::Msaa;
use bevy_transform::components::GlobalTransform;
use cullis::Aabb;
use cullis::glam::{Vec3, Vec4};

use super::components::CullHidden;
use super::jitter::Jitter;
use super::lens::{self, Picture};
use super::maps::Lights;
use super::rules::Rules;
use super::state::State;

/// What is remembered of a camera.
#[derive(Default)]
pub struct Eye {
    /// Its components, its samples and `invert_culling`, and the frame since which they have been so.
    /// They choose its pipelines.
    setup: Option<(ArchetypeId, u32, bool)>,
    pub since: u64,
    pub jitter: Jitter,
    /// Its `TemporalJitter` in the main world.
    pub asked_jitter: Option<[f32; 2]>,
    /// Whether the renderer has last drawn it at another resolution than its viewport's.
    pub rescaled: bool,
    /// The last frame in which it was active, and what it then drew. With no picture it hid nothing.
    pub frame: u64,
    pub picture: Option<Picture>,
    pub draw_cost: f32,
    /// The plane whose distance is a point's depth in the view.
    pub depth: Vec4,
    pub has_fog: bool,
}

#[derive(QueryData)]
struct Settings {
    camera: &'static Camera,
    transform: &'static GlobalTransform,
    projection: Option<&'static Projection>,
    archetype: &'static Archetype,
    hidden: &'static CullHidden,
    msaa: Option<&'static Msaa>,
    jitter: Option<&'static TemporalJitter>,
    distance_fog: Option<&'static DistanceFog>,
    transmission: Option<&'static ScreenSpaceTransmission>,
    has_fog: Has<VolumetricFog>,
    rescaled: Has<MainPassResolutionOverride>,
}

#[derive(SystemParam)]
pub struct Cameras<'w, 's> {
    all: Query<'w, 's, (Entity, &'static Camera, Has<MotionVectorPrepass>), With<Camera3d>>,
    hiding: Query<'w, 's, Settings, (With<Camera3d>, Without<NoCpuCulling>)>,
}

impl Cameras<'_, '_> {
    pub fn is_3d(&self, camera: Entity) -> bool {
        self.all.contains(camera)
    }

    pub fn active(&self) -> Vec<Entity> {
        let active = self.all.iter().filter(|(_, camera, _)| camera.is_active);
        active.map(|(entity, ..)| entity).collect()
    }

    /// The renderer forgets the pose of a mesh that is not marked visible, and a motion vector needs the last one.
    pub fn any_has_motion_vectors(&self) -> bool {
        self.all
            .iter()
            .any(|(_, camera, has)| has && camera.is_active)
    }

    /// Brings a camera's eye and the `rules` up to date. Tells whether it has a picture to sweep.
    pub fn describe(&self, entity: Entity, state: &mut State, rules: &mut Rules) -> bool {
        let Ok(it) = self.hiding.get(entity) else {
            return false;
        };
        rules.counts_glass = it.transmission.is_some_and(|glass| glass.steps > 1);
        rules.all_receive = it
            .distance_fog
            .is_some_and(|fog| fog.directional_light_color.to_linear().alpha > 0.0);
        let eye = state.eyes.entry(entity).or_default();
        let samples = it.msaa.copied().unwrap_or_default().samples();
        let setup = Some((it.archetype.id(), samples, it.camera.invert_culling));
        if eye.setup != setup {
            *eye = Eye {
                setup,
                since: state.frame,
                ..Eye::default()
            };
        }
        eye.frame = state.frame;
        eye.draw_cost = it.hidden.draw_cost;
        eye.has_fog = it.has_fog;
        eye.depth = -lens::matrix(it.transform.to_matrix().inverse()).row(2);
        eye.asked_jitter = it.jitter.map(|jitter| jitter.offset.into());
        eye.picture = picture(entity, &it, eye, samples, state.drawn.rendering);
        eye.picture.is_some()
    }

    /// For a perspective camera: a box around all its points that may read a shadow map.
    pub fn shaded_space(&self, entity: Entity, lights: &Lights) -> Option<Aabb> {
        /// Far more than the shaders' rounding. Arbitrary.
        const SLACK: f32 = 1.1;
        let it = self.hiding.get(entity).ok()?;
        let Some(Projection::Perspective(_)) = it.projection else {
            return None;
        };
        // A corner of the picture, at a depth of 1.
        let lens = it.camera.clip_from_view();
        let corner = (1.0 + lens.z_axis.truncate().abs()).truncate()
            / bevy_math::vec2(lens.x_axis.x, lens.y_axis.y);
        let stretch = it.transform.scale().abs().max_element() * corner.extend(1.0).length();
        let eye = it.transform.translation();
        let half = SLACK * lights.reach(eye, stretch);
        Some(Aabb::from_center_half_extents(
            eye.to_array().into(),
            Vec3::splat(half),
        ))
    }
}

fn picture(
    entity: Entity,
    it: &SettingsItem,
    eye: &Eye,
    samples: u32,
    rendering: bool,
) -> Option<Picture> {
    if it.rescaled || eye.rescaled {
        return None;
    }
    let jitter = match eye.asked_jitter {
        Some(asked) if rendering => Some(eye.jitter.foretell(eye.frame, asked)?),
        asked => asked,
    };
    let size = it
        .camera
        .physical_viewport_size()
        .filter(|size| size.min_element() > 0)?;
    let picture = lens::picture(it.camera, it.transform, size, samples, jitter);
    if let (Err(error), true) = (&picture, eye.since == eye.frame) {
        log::warn!("the camera {entity} has `CullHidden`, but hides nothing: {error}");
    }
    picture.ok()
}
