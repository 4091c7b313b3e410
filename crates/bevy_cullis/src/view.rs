//! A camera or a light, as culling sees it.

use bevy_camera::primitives::{Frustum, Sphere};
use bevy_camera::visibility::RenderLayers;
use bevy_ecs::prelude::*;
use cullis::glam::Vec4;

/// Whose lists are being filled.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
#[cfg_attr(not(feature = "pbr"), allow(dead_code))]
pub enum Viewer {
    Camera(Entity),
    /// A directional light's cascades for one camera.
    Sun {
        light: Entity,
        camera: Entity,
    },
    /// A point or spot light.
    Lamp(Entity),
}

/// A camera, or the cascades or cube faces of a light.
pub struct View<'a> {
    pub viewer: Viewer,
    pub frusta: &'a [cullis::Frustum],
    pub layers: &'a RenderLayers,
    /// Whose distance counts for visibility ranges. With none, nothing is in range.
    pub origin: Option<Entity>,
    pub lamp: Option<Reach>,
}

/// How far a point or spot light shines.
pub struct Reach {
    pub range: Sphere,
    /// The cube around that sphere.
    pub cube: cullis::Frustum,
}

impl Reach {
    #[cfg(feature = "lights")]
    pub fn new(range: Sphere) -> Self {
        use cullis::glam::Vec3;
        let center = Vec3::from(range.center.to_array());
        let side = |normal: Vec3| normal.extend(range.radius - normal.dot(center));
        let [x, y, z] = Vec3::AXES;
        Self {
            cube: volume([x, y, z, -x, -y, -z].map(side)),
            range,
        }
    }
}

/// Bevy's frustum without the plane `left_out`.
pub fn convert(frustum: &Frustum, left_out: Option<usize>) -> cullis::Frustum {
    let mut planes = frustum
        .half_spaces
        .map(|half| Vec4::from(half.normal_d().to_array()));
    if let Some(index) = left_out {
        planes[index] = Vec4::W;
    }
    volume(planes)
}

/// The volume of those planes that are finite. If they enclose nothing it is all of space, since Bevy's
/// test keeps large boxes even then.
pub fn volume<const N: usize>(planes: [Vec4; N]) -> cullis::Frustum {
    let planes = planes.map(|plane| if plane.is_finite() { plane } else { Vec4::W });
    let of = |planes: &[Vec4]| cullis::Frustum::from_planes(planes).expect("finite planes");
    Some(of(&planes))
        .filter(|volume| !volume.is_empty())
        .unwrap_or_else(|| of(&[]))
}
