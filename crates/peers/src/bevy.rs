//! Bevy's test as its visibility system runs it, without the entity queries around it.

use bevy_camera::primitives::{Aabb, Frustum, Sphere};
use bevy_math::primitives::{HalfSpace, ViewFrustum};
use bevy_math::{Mat4, Vec4};
use bevy_transform::components::GlobalTransform;
use cullis_measure::{Claim, Contender, Workload};

use crate::list::filter;

pub const NAME: &str = "Bevy";

pub fn contender(workload: &Workload) -> Contender<'static> {
    let frustum = |frustum| {
        let planes = crate::six_planes(frustum);
        let half_spaces = planes.map(|plane| HalfSpace::new(Vec4::from(plane.to_array())));
        Frustum(ViewFrustum { half_spaces })
    };
    let frusta = workload.frusta.iter().map(frustum).collect();
    let scene = &workload.scene;
    let boxes = scene
        .boxes
        .iter()
        .map(|b| Aabb::from_min_max(b.min.to_array().into(), b.max.to_array().into()));
    if workload.is_in_world_space() {
        let test = Frustum::intersects_obb_identity;
        return filter(
            workload,
            NAME,
            Claim::PlaneTest,
            frusta,
            boxes.collect(),
            test,
        );
    }
    let transforms = scene
        .transforms
        .iter()
        .map(|m| GlobalTransform::from(Mat4::from_cols_array(&m.to_cols_array())));
    let objects = boxes.zip(transforms).collect();
    // The system leaves the far plane out, so it keeps what lies beyond.
    filter(
        workload,
        NAME,
        Claim::KeepsVisible,
        frusta,
        objects,
        |frustum, (aabb, transform)| {
            let world_from_local = transform.affine();
            let sphere = Sphere {
                center: world_from_local.transform_point3a(aabb.center),
                radius: transform.radius_vec3a(aabb.half_extents),
            };
            frustum.intersects_sphere(&sphere, false)
                && frustum.intersects_obb(aabb, &world_from_local, true, false)
        },
    )
}
