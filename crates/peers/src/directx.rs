//! DirectXMath's exact test, `BoundingFrustum::Intersects`, through its Rust translation.

use cullis::Aabb;
use cullis::glam::{Mat4, Quat, Vec3};
use cullis_measure::{Claim, Contender, Workload};
use cullis_scenes::Camera;
use directx_math::collision::{BoundingBox, BoundingFrustum, BoundingOrientedBox};
use directx_math::{XMFLOAT3, XMFLOAT4, XMFLOAT4X4, XMLoadFloat4x4, XMMATRIX};

use crate::list::filter;

pub const NAME: &str = "DirectXMath";
pub const NAME_STILL: &str = "DirectXMath, boxes transformed beforehand";

/// None unless every camera is a symmetric perspective and no transform shears: DirectXMath's
/// oriented box is a rotation and three extents.
pub fn contenders(workload: &Workload) -> Vec<Contender<'static>> {
    let scene = &workload.scene;
    let frusta: Option<Vec<_>> = workload.cameras.iter().map(frustum).collect();
    let Some(frusta) = frusta.filter(|_| scene.transforms.iter().all(is_square)) else {
        return Vec::new();
    };
    let claim = Claim::PlaneTest;
    if workload.is_in_world_space() {
        let boxes = scene.boxes.iter().map(bounding_box).collect();
        return vec![filter(
            workload,
            NAME,
            claim,
            frusta,
            boxes,
            BoundingFrustum::IntersectsBox,
        )];
    }
    let objects: Vec<_> = scene
        .boxes
        .iter()
        .zip(&scene.transforms)
        .map(object)
        .collect();
    let still = objects.iter().map(in_world).collect();
    vec![
        filter(
            workload,
            NAME,
            claim,
            frusta.clone(),
            objects,
            |f, object| f.IntersectsOrientedBox(&in_world(object)),
        ),
        filter(
            workload,
            NAME_STILL,
            claim,
            frusta,
            still,
            BoundingFrustum::IntersectsOrientedBox,
        ),
    ]
}

fn is_square(transform: &Mat4) -> bool {
    let axis = |k: usize| transform.col(k % 3).truncate().normalize();
    (0..3).all(|k| axis(k).dot(axis(k + 1)).abs() < 1e-3)
}

fn frustum(camera: &Camera) -> Option<BoundingFrustum> {
    let lens = camera.perspective()?;
    let top = (lens.vertical_fov / 2.0).tan();
    // Its frustum looks down +Z.
    let turn = Quat::from_mat4(&camera.view.inverse()) * Quat::from_xyzw(0.0, 1.0, 0.0, 0.0);
    let [x, y, z, w] = turn.normalize().to_array();
    Some(BoundingFrustum {
        Origin: float3(camera.eye()),
        Orientation: XMFLOAT4::set(x, y, z, w),
        RightSlope: top * lens.aspect,
        LeftSlope: -top * lens.aspect,
        TopSlope: top,
        BottomSlope: -top,
        Near: lens.near,
        // It computes the far corners, which must be finite.
        Far: lens.far.min(1e12),
    })
}

fn float3(v: Vec3) -> XMFLOAT3 {
    XMFLOAT3::set(v.x, v.y, v.z)
}

fn bounding_box(aabb: &Aabb) -> BoundingBox {
    BoundingBox {
        Center: float3((aabb.min + aabb.max) / 2.0),
        Extents: float3((aabb.max - aabb.min).abs() / 2.0),
    }
}

fn object((aabb, transform): (&Aabb, &Mat4)) -> (BoundingOrientedBox, XMMATRIX) {
    // A quaternion cannot mirror, so a mirrored object is given as the mirror image of its box.
    let mirror = Vec3::new(transform.determinant().signum(), 1.0, 1.0);
    let mut oriented = BoundingOrientedBox::default();
    let aabb = Aabb::new(aabb.min * mirror, aabb.max * mirror);
    BoundingOrientedBox::CreateFromBoundingBox(&mut oriented, &bounding_box(&aabb));
    let matrix = XMFLOAT4X4::from((*transform * Mat4::from_scale(mirror)).to_cols_array());
    (oriented, XMLoadFloat4x4(&matrix))
}

#[inline(always)]
fn in_world((oriented, matrix): &(BoundingOrientedBox, XMMATRIX)) -> BoundingOrientedBox {
    let mut world = BoundingOrientedBox::default();
    oriented.TransformMatrix(&mut world, *matrix);
    world
}
