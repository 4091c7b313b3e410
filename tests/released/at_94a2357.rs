//! Every public item that the release at commit 94a2357 added.

use std::fmt::Debug;
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Affine3, Mat4, Vec3};
// A name that the crate root gains must not clash with a user's own.
use cullis::*;
use engine::*;

mod engine {
    pub struct Camera;
    pub struct View;
}

const fn plain<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn value<T: Copy + Eq + Hash>() {}
const fn copy<T: Copy>() {}
const fn store<T: Default + FromIterator<(Aabb, Mat4)> + Extend<(Aabb, Affine3)> + Bounds>() {}
const fn transform<T: Transform>() {}

const _: (Camera, View) = {
    plain::<(
        Objects,
        Occluder,
        OcclusionBuffer,
        Faces,
        Lod,
        FromFn<fn(usize) -> Aabb>,
    )>();
    value::<Faces>();
    copy::<(Lod, FromFn<fn(usize) -> Aabb>)>();
    store::<Objects>();
    transform::<Affine3>();
    transform::<[[f32; 4]; 3]>();
    (Camera, View)
};

const CUBE: Aabb = Aabb::new(Vec3::new(-1.0, -1.0, -11.0), Vec3::new(1.0, 1.0, -9.0));
const BALL: Sphere = Sphere::new(Vec3::new(0.0, 0.0, -10.0), 1.0);
const DOOR: [Vec3; 3] = [
    Vec3::new(-9.0, -9.0, -5.0),
    Vec3::new(9.0, -9.0, -5.0),
    Vec3::new(0.0, 9.0, -5.0),
];

fn projection() -> Mat4 {
    directx::perspective(1.0, 1.0, 0.1, 100.0)
}

/// Every new call of a culler, on one object behind the door.
fn hides_one(bounds: impl Bounds) -> Result<(), Error> {
    let (culler, mut visible, mut levels) = (
        Culler::new(),
        Visibility::from_iter([true]),
        vec![Lod::NONE],
    );
    for lod in [
        Lod::by_distance(Vec3::ZERO, &[5.0])?,
        Lod::by_size(Vec3::ZERO, projection(), 100.0, &[90.0])?.with_hysteresis(0.1)?,
    ] {
        culler.select_levels(&lod, &bounds, &visible, &mut levels);
        assert_eq!(levels, [1_u8]);
    }

    let door = Occluder::new(&DOOR, &[0_u32, 1, 2], Faces::Front)?;
    let mut buffer = OcclusionBuffer::new(64_u32, OcclusionBuffer::MAX_SIZE / 128)?;
    buffer.set_min_pixels_per_triangle(1.0_f32);
    buffer.begin(projection(), DepthRange::ZeroToOne, DepthOrder::Forward)?;
    let mut asked = Vec::<usize>::new();
    let occluder = |index| {
        asked.push(index);
        None::<(&Occluder, Affine3)>
    };
    culler.occlude(&mut buffer, &bounds, occluder, &mut visible);
    assert_eq!((asked, visible.count()), (vec![0], 1));
    culler.draw_occluder(&mut buffer, &door, Mat4::IDENTITY);
    culler.refine_by_occlusion(&buffer, bounds, &mut visible);
    assert_eq!((visible.count(), buffer.size()), (0, [64_u32; 2]));
    assert!(
        buffer
            .nearness()
            .any(|nearness: f32| nearness > 0.19 && nearness <= 0.2)
    );
    Ok(())
}

#[test]
fn layouts() -> Result<(), Error> {
    let rows = [0, 1, 2].map(|k| Mat4::IDENTITY.row(k).to_array());
    for mut objects in [Objects::new(), Objects::with_capacity(9)] {
        objects.push(CUBE, rows);
        objects.clear();
        assert!(objects.is_empty());
        objects.extend([(CUBE, Affine3::IDENTITY); 2]);
        objects.set(1, CUBE, Mat4::IDENTITY);
        objects.set_transform(0, rows);
        objects.set_transforms(&[Mat4::IDENTITY; 2]);
        let object = (CUBE, Mat4::IDENTITY);
        assert_eq!(
            (objects.swap_remove(0), objects.get(0)),
            (object, Some(object))
        );
        assert_eq!((objects.len(), objects.iter().len()), (1, 1));
        hides_one(&objects)?;
    }
    hides_one([CUBE])?;
    hides_one(vec![BALL])?;
    hides_one(&[CUBE][..])?;
    hides_one(from_fn(1, |_| CUBE))?;
    hides_one(from_fn(1, |_| BALL))?;
    hides_one(from_fn(1, |_| (CUBE, rows)))?;
    hides_one(from_fn(1, |_| (BALL, Affine3::IDENTITY)))
}

#[test]
fn volumes_and_results() -> Result<(), Error> {
    let view = Frustum::from_view_projection_f64(projection().as_dmat4(), DepthRange::ZeroToOne)?;
    for volume in [
        view.grown(1.0_f32)?,
        view.through_portal_along(Vec3::NEG_Z, &DOOR)?,
        Frustum::behind_occluder_along(Vec3::NEG_Z, &DOOR)?,
    ] {
        assert!(volume.intersects_aabb(&CUBE));
    }
    let mut layer = Visibility::new();
    layer.push(true);
    assert!(layer.swap_remove(0));
    Ok(())
}

#[test]
fn variants() {
    let _ = |(Faces::Front | Faces::Both)| ();
    let _ = [Error::InvalidThresholds, Error::InvalidHysteresis];
    let size = |error| match error {
        Error::IncompleteTriangle { count, .. } => count,
        Error::IndexOutOfRange {
            index, positions, ..
        } => u32::count_ones(index) as usize + positions,
        Error::InvalidBufferSize { width, height, .. } => u32::max(width, height) as usize,
        _ => 0,
    };
    assert_eq!(size(OcclusionBuffer::new(0, 7).unwrap_err()), 7);
}
