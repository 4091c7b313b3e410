//! Every public item of the release at commit 6b0ab50.

use std::error::Error as StdError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::str::FromStr;

use cullis::classic::{self, Batch, Method, Rejections, View};
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Affine3A, DMat4, Mat4, Vec2, Vec3, Vec4};
use cullis::gpu::{FrustumData, WGSL};
use cullis::{
    Aabb, AabbColumns, Aabbs, Backend, Bounds, Bvh, Classification, Containment, Culler,
    DepthOrder, DepthRange, Error, Footprint, Frustum, Precision, Screen, Sphere, Spheres,
    Transform, Transformed, Verdict, Visibility, VisibilityPart,
};

macro_rules! implement {
    ($([$($bound:tt)+]: $($type:ty),+;)+) => {$(const _: () = {
        const fn check<T: Debug + Send + Sync + Unpin + RefUnwindSafe + $($bound)+>() {}
        $(check::<$type>();)+
    };)+};
}

implement! {
    [UnwindSafe + Copy + Eq + Hash]: Backend, Containment, DepthOrder, DepthRange, Precision, Method;
    [UnwindSafe + Copy + Eq]: FrustumData, Rejections, classic::Error;
    [UnwindSafe + Copy + PartialEq]: Aabb, Sphere, Footprint;
    [UnwindSafe + Copy]: Culler, Screen, AabbColumns, Transformed;
    [UnwindSafe + Clone]: Frustum, View;
    [UnwindSafe + Clone + Default]: Aabbs, Spheres, Bvh, Culler, Precision, Rejections;
    [UnwindSafe + Clone + Default + Eq]: Visibility, Classification;
    [Hash + FromIterator<bool>]: Visibility;
    [Clone + PartialEq + Display]: Verdict, Method;
    [Clone + Eq + StdError]: Error, classic::Error;
    [Display + FromStr<Err = Error>]: Backend;
    [FromIterator<Aabb> + Extend<Aabb> + Bounds]: Aabbs, Bvh;
    [FromIterator<Sphere> + Extend<Sphere> + Bounds]: Spheres;
    [Bounds]: &Aabbs, &mut Aabbs, &&Spheres, &Bvh, AabbColumns, &AabbColumns, Transformed;
    [Transform]: Mat4, Affine3A, [f32; 16], [[f32; 4]; 4];
    [Sized]: VisibilityPart;
}

const CUBE: Aabb = Aabb::new(Vec3::new(-1.0, -1.0, -11.0), Vec3::new(1.0, 1.0, -9.0));
const BALL: Sphere = Sphere::new(Vec3::new(0.0, 0.0, -10.0), 1.0);
const NO_RESULTS: (Visibility, Classification) = (Visibility::new(), Classification::new());

fn projection() -> Mat4 {
    directx::perspective(1.0, 1.0, 0.1, 100.0)
}

fn camera() -> Frustum {
    Frustum::from_view_projection(projection(), DepthRange::ZeroToOne).unwrap()
}

/// Every call of a culler, on one visible object.
fn sees_one(bounds: impl Bounds) {
    let culler: Culler = Culler::new().with_precision(Precision::Exact);
    let culler: Culler = culler.with_backend(Backend::Scalar).unwrap();
    assert_eq!(
        (culler.backend(), culler.precision()),
        (Backend::Scalar, Precision::Exact)
    );
    let ((mut visible, mut classes), camera) = (NO_RESULTS, [camera()]);
    let screen = Screen::new(projection(), DepthOrder::Forward, Vec2::splat(100.0)).unwrap();
    culler.cull(&camera[0], &bounds, &mut visible);
    culler.par_cull(&camera[0], &bounds, &mut visible);
    culler.cull_views(&camera, &bounds, std::slice::from_mut(&mut visible));
    culler.par_cull_views(&camera, &bounds, std::slice::from_mut(&mut visible));
    for part in visible.split(1, 1) {
        assert_eq!(part.range(), 0..1);
        culler.cull_part(&camera[0], &bounds, part);
    }
    culler.refine(&camera[0], &bounds, &mut visible);
    culler.refine_by_size(&screen, 1.0, &bounds, &mut visible);
    culler.refine_by_distance(Vec3::ZERO, 0.0..50.0, &bounds, &mut visible);
    culler.refine_by_distances(Vec3::ZERO, &vec![0.0..50.0; 1], &bounds, &mut visible);
    let mut footprints: Vec<Footprint> = Vec::new();
    culler.project(&screen, &bounds, &visible, &mut footprints);
    let Footprint {
        index,
        min,
        max,
        depth,
        ..
    } = footprints[0];
    let _: (usize, Vec2, Vec2, f32) = (index, min, max, depth);
    assert_eq!(
        footprints[0].level_of_detail(&[footprints[0].size() + 1.0]),
        1
    );
    culler.classify(&camera[0], bounds, &mut classes);
    assert_eq!(classes.get(0), Containment::Inside);
    assert!(classes.visible() == &visible && classes.inside() == &visible);
}

fn placed<'a, T: Transform>(boxes: &'a Aabbs, transforms: &'a [T]) -> Transformed<'a> {
    boxes.with_transforms(transforms)
}

#[test]
fn stores() {
    macro_rules! edit {
        ($store:expr, $item:expr) => {{
            let mut store = $store;
            store.push($item);
            store.clear();
            assert!(store.is_empty());
            store.extend([$item; 2]);
            store.set(1, $item);
            assert_eq!((store.swap_remove(0), store.get(0)), ($item, Some($item)));
            assert_eq!((store.len(), store.iter().len()), (1, 1));
            sees_one(&store);
            store
        }};
    }
    edit!(Bvh::new(), CUBE).set_all(&[CUBE]);
    let [boxes, _] = [Aabbs::new(), Aabbs::with_capacity(9)].map(|store| edit!(store, CUBE));
    let [spheres, _] = [Spheres::new(), Spheres::with_capacity(9)].map(|store| edit!(store, BALL));
    let [min, max] = [CUBE.min, CUBE.max].map(|corner| corner.to_array().map(|x| [x]));
    let [min, max] = [&min, &max].map(|corner| corner.each_ref().map(|column| &column[..]));
    let columns = AabbColumns::new(min, max);
    sees_one(columns);
    sees_one(columns.with_transforms::<Mat4>(&[Mat4::IDENTITY]));
    sees_one(placed(&boxes, &[Affine3A::IDENTITY]));
    sees_one(placed(&boxes, &[Mat4::IDENTITY.to_cols_array()]));
    sees_one(spheres.with_transforms(&[DMat4::IDENTITY.as_mat4().to_cols_array_2d()]));
    assert_eq!(Culler::MAX_LEN, i32::MAX as usize);
}

#[test]
fn shapes() {
    let (Aabb { min, max }, Sphere { center, radius }) = (CUBE, BALL);
    assert_eq!(
        Aabb::from_center_half_extents(center, Vec3::splat(radius)),
        Aabb { min, max }
    );
    assert_eq!(
        Aabb::from_points(CUBE.corners()),
        Aabb::from_points([&min, &max])
    );
    assert!(Aabb::EMPTY.transformed(&Mat4::IDENTITY).is_empty());
    let _: ([Vec3; 8], [[Vec3; 2]; 12]) = (CUBE.corners(), CUBE.edges());
}

#[test]
fn volumes() -> Result<(), Error> {
    let (view, eye) = (camera(), Vec3::ZERO);
    let door = [(-2.0, -2.0), (2.0, -2.0), (0.0, 2.0)].map(|(x, y)| Vec3::new(x, y, -5.0));
    let planes: Vec<Vec4> = view.planes().collect();
    for volume in [
        Frustum::from_view_projection(projection(), DepthRange::NegOneToOne)?,
        Frustum::from_planes(&planes)?,
        Frustum::behind_occluder(eye, &door)?,
        view.through_portal(eye, &door)?,
        view.extruded(Vec3::Y)?,
        view.extruded_to(Vec3::Y)?,
        view.depth_slice(eye, Vec3::NEG_Z, 1.0..20.0)?,
        view.intersection(&view),
    ] {
        assert!(volume.intersects_aabb(&CUBE) && volume.intersects_obb(&CUBE, &Mat4::IDENTITY));
        assert!(!volume.is_empty() && volume.planes().len() <= Frustum::MAX_PLANES);
        assert_eq!(volume.explain(&CUBE, &Mat4::IDENTITY), Verdict::Visible);
        let _: (Vec<Vec3>, Vec<[Vec3; 2]>) = (volume.corners(), volume.edges(1.0));
    }
    assert_eq!(
        (FrustumData::from(&view).as_bytes().len(), FrustumData::SIZE),
        (528, 528)
    );
    for item in [
        "fn cullis_planes(",
        "fn cullis_exact(",
        "CullisFrustum",
        "CULLIS_IDENTITY",
    ] {
        assert!(WGSL.contains(item));
    }
    Ok(())
}

#[test]
fn results() {
    let (mut visible, mut indices) = (Visibility::new(), Vec::<u32>::new());
    visible.fill(3, true);
    visible.set(1, false);
    let other = visible.clone();
    visible -= &other;
    visible |= &other;
    visible &= &other;
    visible.write_indices(&mut indices);
    assert!(visible.iter().clone().eq([0, 2]) && visible.contains(2) && !visible.is_empty());
    assert_eq!(
        (visible.len(), visible.count(), visible.as_words()),
        (3, 2, &[5_u64][..])
    );
    assert_eq!(indices, [0, 2]);
}

#[test]
fn variants() {
    use Backend::*;
    let backends = [
        Scalar, Sse4, Avx2, Avx512, Neon, Simd128, IspcSse4, IspcAvx2, IspcAvx512, IspcNeon,
    ];
    let names = "scalar sse4 avx2 avx512 neon simd128 ispc-sse4 ispc-avx2 ispc-avx512 ispc-neon";
    assert!(names.split(' ').map(str::parse).eq(backends.map(Ok)));
    assert!(Backend::available().any(|backend| backend == Scalar));

    // These four may be matched without a wildcard.
    let _ = |(Precision::Exact | Precision::Planes)| ();
    let _ = |(DepthOrder::Forward | DepthOrder::Reversed)| ();
    let _ = |(DepthRange::ZeroToOne | DepthRange::NegOneToOne)| ();
    let _ = |(Containment::Outside | Containment::Intersecting | Containment::Inside)| ();
    let _ = [
        Verdict::NotFinite,
        Verdict::EmptyBox,
        Verdict::EmptyVolume,
        Verdict::BeyondPlane {
            plane: 0_usize,
            distance: 0_f32,
        },
        Verdict::Separated {
            axis: Vec3::X,
            planes: vec![0_usize],
            distance: 0_f32,
        },
    ];
    let _ = [
        Error::NotAProjection,
        Error::ZeroDirection,
        Error::InvalidDepths,
        Error::PolygonWithoutArea,
        Error::PolygonNotFlat,
        Error::PolygonNotConvex,
        Error::InvalidScreenSize,
        Error::BackendUnavailable(Scalar),
        Error::UnknownBackend(String::new()),
    ];
    let _ = |error| match error {
        Error::NotFinite { argument, .. } => str::len(argument),
        Error::PlaneNotFinite { index, .. } => index,
        Error::TooManyPlanes { count, .. } | Error::TooFewPoints { count, .. } => count,
        _ => 0,
    };
}

#[test]
fn published_methods() -> Result<(), classic::Error> {
    use Method::*;
    let released = [
        Giesen1,
        Giesen2,
        Giesen2b,
        Giesen3,
        Giesen4,
        Giesen4b,
        Giesen4c,
        Giesen4d,
        Giesen5,
        Giesen5FourBoxes,
        Giesen5FourPlanes,
        GameDevPlain,
        GameDevOptimised,
        GameDevSseOne,
        GameDevSseFour,
        Kapoulkine,
        Stratus,
        CornerInside,
        CornerInsideSimd,
        Sat,
        SatIspcSse4,
        SatIspcAvx2,
        SatIspcSse4ProductInside,
        SatIspcAvx2ProductInside,
    ];
    assert!(
        released
            .iter()
            .all(|&method| Method::all().any(|other| other == method))
    );
    assert!(Giesen4.takes_world_boxes() && !classic::compilers().is_empty());
    let view = View::new(Mat4::IDENTITY, projection())?;
    for method in Method::available() {
        let mut batch = Batch::new(method, &[CUBE], &[Mat4::IDENTITY])?;
        batch.cull(&view)?;
        assert!(
            batch
                .inside()
                .is_none_or(|inside| inside == batch.visible()),
            "{batch:?}"
        );
    }
    let counts = Rejections::count(&view, &[CUBE], &[Mat4::from_rotation_y(3.0)])?;
    let Rejections {
        frustum_normals,
        box_axes,
        cross_right,
        cross_up,
        cross_long_edges,
        ..
    } = counts;
    assert_eq!(
        [
            frustum_normals,
            box_axes,
            cross_right,
            cross_up,
            cross_long_edges
        ],
        [1, 0, 0, 0, 0]
    );
    let _ = [
        classic::Error::Unavailable(Sat),
        classic::Error::UnsupportedProjection(Sat),
        classic::Error::InvalidCamera,
        classic::Error::TooManyObjects(Batch::MAX_LEN),
    ];
    Ok(())
}
