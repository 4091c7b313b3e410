//! Every public item that the release at commit 10ee886 added.

use std::fmt::Debug;
use std::panic::{RefUnwindSafe, UnwindSafe};

use cullis::frame::{Camera, Receivers, View};
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, Mat4, Vec3, Vec4};
use cullis::*;

const fn plain<T: Debug + Clone + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe>() {}
const fn borrowed<T: Debug + Copy + Send + Sync + Unpin>() {}

const _: () = {
    plain::<(Camera, View)>();
    borrowed::<Receivers>();
};

const DOOR: [Vec3; 3] = [
    Vec3::new(-9.0, -9.0, -5.0),
    Vec3::new(9.0, -9.0, -5.0),
    Vec3::new(0.0, 9.0, -5.0),
];

fn camera(order: DepthOrder) -> Result<Camera, Error> {
    let lens = directx::perspective(1.0, 1.0, 0.1, 100.0);
    Camera::new(
        lens,
        Mat4::IDENTITY,
        DepthRange::ZeroToOne,
        order,
        [64_u32; 2],
    )
}

/// The door, and a cube behind it.
fn boxes() -> [Aabb; 2] {
    let cube = Aabb::from_center_half_extents(Vec3::Z * -10.0, Vec3::ONE);
    [Aabb::from_points(DOOR), cube]
}

/// Every new call of a culler. The trait is usable as an object, and on threads with no further bound.
fn frame(bounds: &dyn Bounds) -> Result<(), Error> {
    let door = Occluder::from_triangles([DOOR], Faces::Front);
    let door: Occluder = door.flipped().flipped();
    let occluder = |index: usize| (index == 0).then_some(&door);
    let camera = camera(DepthOrder::Forward)?
        .with_samples(4_u32)?
        .with_clip_planes(&[Vec4::W])?;
    let (culler, mut view, mut casters) = (Culler::new(), View::new(), View::default());
    view.set_draw_cost(2.0_f32);
    culler.find_visible(&camera, bounds, occluder, &mut view);
    assert!(view.visible().iter().eq([0]));
    #[cfg(feature = "rayon")]
    culler.par_find_visible(&camera, bounds, occluder, &mut view);
    assert!(view.visible().iter().eq([0]));

    let lens = directx::orthographic(-20.0, 20.0, -20.0, 20.0, 0.0, 50.0).as_dmat4();
    let (depth, order) = (DepthRange::ZeroToOne, DepthOrder::Forward);
    let sun = Camera::new_f64(lens, DMat4::IDENTITY, depth, order, [64; 2])?.with_depth_clamp();
    culler.find_casters(&view, &sun, 2.0_f32, bounds, occluder, &mut casters);
    assert!(casters.visible().iter().eq([0]));
    let volume: &Frustum = camera.frustum();
    let receivers = Receivers::new(&view, bounds).within(volume);
    culler.find_casters_for(
        receivers,
        &sun,
        2.0_f32,
        &boxes()[..1],
        occluder,
        &mut casters,
    );
    assert_eq!(casters.visible().len(), 1);

    let (screen, mut visible): (Screen, _) = (camera.screen(), Visibility::from_iter([true; 2]));
    culler.refine_by_size(&screen, 1.0, bounds, &mut visible);
    let mut levels = Vec::<u8>::new();
    let lod = Lod::by_nearest_distance(Vec3::ZERO, &[7.0])?;
    culler.select_levels(&lod, bounds, &visible, &mut levels);
    assert_eq!(levels, [0, 1]);
    let lod = Lod::by_error(&camera, 1.0_f32, &[])?;
    culler.select_levels_with(&lod, bounds, |_: usize| &[0.0, 1e-3], &visible, &mut levels);
    assert_eq!(levels, [1, 1]);
    Ok(())
}

#[test]
fn frames() -> Result<(), Error> {
    let mut objects = Objects::new().with_backend(Backend::Scalar)?;
    objects.extend(boxes().map(|aabb| (aabb, Mat4::IDENTITY)));
    frame(&objects)?;
    frame(&Aabbs::from_iter(boxes()).with_backend(Backend::Scalar)?)?;
    frame(&Bvh::from_iter(boxes()))?;
    assert!(Spheres::new().with_backend(Backend::Scalar)?.is_empty());
    Ok(())
}

#[test]
fn variants() {
    let size = |error| match error {
        Error::WrongDepthOrder { reversed, .. } => usize::from(!reversed),
        Error::InvalidSampleCount { samples, .. } => u32::min(samples, 9) as usize,
        Error::TooManyClipPlanes { count, .. } => count,
        _ => 0,
    };
    let sound = || camera(DepthOrder::Forward).unwrap();
    assert_eq!(size(camera(DepthOrder::Reversed).unwrap_err()), 1);
    assert_eq!(size(sound().with_samples(3).unwrap_err()), 3);
    assert_eq!(
        size(sound().with_clip_planes(&[Vec4::X; 27]).unwrap_err()),
        27
    );
}
