//! Bevy's shadow maps as cullis cameras, with the margins that its shaders need.
//!
//! Before it reads a map, the shader moves a receiver along its normal, by `√2 × shadow_normal_bias`
//! texels. Across the light that adds to the filter's radius. Along the light it may move the receiver
//! away, which `find_casters` does not allow for, so the casters are moved toward the light by as much.

use std::f32::consts::{FRAC_PI_2, SQRT_2};

use bevy_camera::primitives::CUBE_MAP_FACES;
use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use bevy_light::{
    CascadeShadowConfig, Cascades, DirectionalLight, DirectionalLightShadowMap, PointLight,
    PointLightShadowMap, SpotLight, spot_light_clip_from_view, spot_light_world_from_view,
};
use bevy_reflect::structs::{GetField, Struct};
use bevy_transform::prelude::*;
use cullis::frame::Camera;
use cullis::glam::{Affine3A, Vec3A};

use super::components::OcclusionRole;
use super::lens::{Lens, matrix};

/// Each tap is bilinear, and reads texels up to one away along each axis.
const BILINEAR: f32 = SQRT_2;
/// The Gaussian filter reads texels up to three away along each axis.
const GAUSSIAN: f32 = 3.0 * SQRT_2;
/// A cube map's farthest tap, as a share of the receiver's depth: 0.875 × √2 × `POINT_SHADOW_SCALE`.
const CUBE_FILTER: f32 = 0.0038;
/// What the shaders take for a spot light's texel, in metres.
const SPOT_TEXEL: f32 = 0.0134;

/// The radius of the widest filter of a flat map, in texels. That of the temporal one is `f / texel`,
/// where Bevy's `f` runs through 0.015 at a texel of 0.0039 m and 0.035 at one of 0.0229 m.
fn filter_radius(texel: f32) -> f32 {
    GAUSSIAN.max(1.06 + 0.011 / texel + BILINEAR)
}

pub struct Map {
    pub lens: Lens,
    pub camera: Camera,
    /// In texels.
    pub radius: f32,
    /// The casters are scaled about the origin, then moved.
    scale: f32,
    shift: Vec3A,
    /// For a cascade, the depths in the camera's view that read it.
    pub depths: Option<[f32; 2]>,
}

impl Map {
    /// A caster's transform, moved toward the light.
    #[inline(always)]
    pub fn toward_light(&self, transform: &Affine3A) -> Affine3A {
        Affine3A {
            matrix3: transform.matrix3 * self.scale,
            translation: transform.translation * self.scale + self.shift,
        }
    }
}

type Sun = (
    &'static DirectionalLight,
    &'static Cascades,
    &'static CascadeShadowConfig,
    &'static GlobalTransform,
);
type Lamp = (
    AnyOf<(&'static PointLight, &'static SpotLight)>,
    &'static GlobalTransform,
);

#[derive(SystemParam)]
pub struct Lights<'w, 's> {
    suns: Query<'w, 's, Sun>,
    lamps: Query<'w, 's, Lamp>,
    roles: Query<'w, 's, &'static OcclusionRole>,
    flat: Option<Res<'w, DirectionalLightShadowMap>>,
    cube: Option<Res<'w, PointLightShadowMap>>,
}

impl Lights<'_, '_> {
    /// Whether a light needs all its casters. Percentage-closer soft shadows read the depths themselves,
    /// over any radius. Their fields exist only under a feature of Bevy's, hence the reflection.
    fn needs_all(&self, entity: Entity, light: &impl Struct) -> bool {
        matches!(self.roles.get(entity), Ok(OcclusionRole::Ignored))
            || light.get_field::<bool>("soft_shadows_enabled") == Some(&true)
            || light
                .get_field::<Option<f32>>("soft_shadow_size")
                .is_some_and(Option::is_some)
    }

    /// How far from an `eye` a point may read a map, if it lies up to `stretch` times as far away as it is deep.
    pub fn reach(&self, eye: bevy_math::Vec3, stretch: f32) -> f32 {
        let suns = self
            .suns
            .iter()
            .filter(|(light, ..)| light.shadow_maps_enabled);
        let suns = suns.filter_map(|(_, _, config, _)| Some(stretch * config.bounds.last()?));
        let lamps = self.lamps.iter().filter_map(|((point, spot), at)| {
            let point = point.filter(|it| it.shadow_maps_enabled).map(|it| it.range);
            let spot = spot.filter(|it| it.shadow_maps_enabled).map(|it| it.range);
            Some(point.or(spot)? + eye.distance(at.translation()))
        });
        suns.chain(lamps).fold(0.0, f32::max)
    }

    /// A sun's maps for a camera, or `None` if all its casters must stay.
    pub fn cascades(&self, entity: Entity, camera: Entity) -> Option<Vec<Map>> {
        let (light, cascades, config, at) = self.suns.get(entity).ok()?;
        if self.needs_all(entity, light) {
            return None;
        }
        let size = u32::try_from(self.flat.as_ref()?.size).ok()?;
        let normal_bias = SQRT_2 * light.shadow_normal_bias.abs();
        let map = |(i, cascade): (usize, &bevy_light::cascade::Cascade)| {
            let away = (normal_bias * cascade.texel_size - light.shadow_depth_bias).max(0.0);
            let near = i.checked_sub(1).map_or(Some(f32::NEG_INFINITY), |before| {
                Some(config.bounds.get(before)? * (1.0 - config.overlap_proportion))
            });
            let lens = Lens {
                clip_from_view: matrix(cascade.clip_from_world),
                view_from_world: Default::default(),
                size: [size; 2],
                samples: 1,
            };
            Some(Map {
                lens,
                camera: lens.camera().ok()?.with_depth_clamp(),
                radius: Some(filter_radius(cascade.texel_size) + normal_bias)
                    .filter(|radius| *radius >= 0.0)?,
                scale: 1.0,
                shift: Vec3A::from(at.back().to_array()) * away,
                depths: Some([near?, *config.bounds.get(i)?]),
            })
        };
        cascades
            .cascades
            .get(&camera)?
            .iter()
            .enumerate()
            .map(map)
            .collect()
    }

    /// A point or spot light's maps, or `None` if all its casters must stay.
    pub fn faces(&self, entity: Entity) -> Option<Vec<Map>> {
        match self.lamps.get(entity).ok()? {
            ((Some(light), None), at)
                if !self.needs_all(entity, light) && light.shadow_depth_bias >= 0.0 =>
            {
                let cone = Cone {
                    half_angle: FRAC_PI_2 / 2.0,
                    near: light.shadow_map_near_z,
                    size: self.cube.as_ref()?.size,
                    normal_bias: light.shadow_normal_bias,
                    filter: (BILINEAR, CUBE_FILTER),
                };
                let place = Transform::from_translation(at.translation());
                let faces = CUBE_MAP_FACES.iter();
                faces
                    .map(|face| cone.map(place.looking_to(face.target, face.up).compute_affine()))
                    .collect()
            }
            ((None, Some(light)), at)
                if !self.needs_all(entity, light) && light.shadow_depth_bias >= 0.0 =>
            {
                let cone = Cone {
                    half_angle: light.outer_angle,
                    near: light.shadow_map_near_z,
                    size: self.flat.as_ref()?.size,
                    normal_bias: light.shadow_normal_bias,
                    filter: (filter_radius(SPOT_TEXEL), 0.0),
                };
                Some(vec![cone.map(spot_light_world_from_view(at))?])
            }
            _ => None,
        }
    }
}

/// A spot light's map, or a face of a point light's.
struct Cone {
    half_angle: f32,
    near: f32,
    size: usize,
    normal_bias: f32,
    /// The filter's reach: so many texels, and such a share of the receiver's depth.
    filter: (f32, f32),
}

impl Cone {
    /// A point that moves by `r` times its depth moves by at most `r √(1 + 2 tan²) / (1 - r)` on the plane
    /// at depth 1, the most being at a corner of the map.
    fn map(&self, world_from_view: bevy_math::Affine3A) -> Option<Map> {
        let tan = self.half_angle.tan();
        let texel = 2.0 * tan / self.size as f32;
        let bias = SQRT_2 * self.normal_bias.abs() * texel;
        let r = bias + self.filter.1;
        let radius = self.filter.0 + r * (1.0 + 2.0 * tan * tan).sqrt() / ((1.0 - r) * texel);
        // A tap keeps its receiver's depth, and may land in the next face. Twice `r` covers both.
        let scale = 1.0 / (1.0 + 2.0 * r);
        let lens = Lens {
            clip_from_view: matrix(spot_light_clip_from_view(
                self.half_angle,
                self.near * scale,
            )),
            view_from_world: matrix(world_from_view.inverse().into()),
            size: [u32::try_from(self.size).ok()?; 2],
            samples: 1,
        };
        (r < 0.5 && radius >= 0.0).then_some(Map {
            lens,
            camera: lens.camera().ok()?,
            radius,
            scale,
            shift: Vec3A::from(world_from_view.translation.to_array()) * (1.0 - scale),
            depths: None,
        })
    }
}
