//! Bad input gets an error or a panic that names the cause.

use cullis::classic::{Batch, Error, Method, Rejections, View, compilers};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Backend};

use crate::{square_lens, square_view};

#[test]
fn a_method_is_available_just_where_its_code_can_run() {
    let runs = |backend| Backend::available().any(|available| available == backend);
    for method in Method::all() {
        let expected = match method {
            Method::GameDevSseOne => cfg!(target_arch = "x86_64"),
            Method::SatIspcSse4 | Method::SatIspcSse4ProductInside => runs(Backend::IspcSse4),
            Method::SatIspcAvx2 | Method::SatIspcAvx2ProductInside => runs(Backend::IspcAvx2),
            Method::SatSse4 => runs(Backend::Sse4),
            Method::SatAvx2 => runs(Backend::Avx2),
            _ => true,
        };
        assert_eq!(
            Method::available().any(|m| m == method),
            expected,
            "{method}"
        );
        let error = Batch::new(method, &[], &[]).err();
        assert_eq!(error, (!expected).then_some(Error::Unavailable(method)));
    }
    assert_eq!(compilers().len(), 1 + usize::from(runs(Backend::IspcSse4)));
    let message = Error::Unavailable(Method::SatIspcAvx2).to_string();
    assert!(
        message.contains("AVX2") && message.contains("Method::available"),
        "{message}"
    );
}

#[test]
fn a_broken_camera_is_an_error() {
    let flat = Mat4::from_scale(Vec3::new(1.0, 0.0, 1.0));
    for broken in [
        Mat4::ZERO,
        Mat4::NAN,
        flat,
        Mat4::from_translation(Vec3::INFINITY),
    ] {
        assert_eq!(
            View::new(broken, square_lens()).err(),
            Some(Error::InvalidCamera)
        );
        assert_eq!(
            View::new(Mat4::IDENTITY, broken).err(),
            Some(Error::InvalidCamera)
        );
    }
}

#[test]
fn an_unsuitable_projection_is_an_error() {
    let orthographic = View::new(Mat4::IDENTITY, Mat4::IDENTITY).unwrap();
    let error = Rejections::count(&orthographic, &[], &[]).unwrap_err();
    assert_eq!(error, Error::UnsupportedProjection(Method::Sat));
    assert!(
        error.to_string().contains("symmetric perspective"),
        "{error}"
    );
}

#[test]
#[should_panic(expected = "2 boxes but 1 transforms")]
fn a_batch_refuses_unequal_lengths() {
    _ = Batch::new(Method::Sat, &[Aabb::EMPTY; 2], &[Mat4::IDENTITY]);
}

#[test]
#[should_panic(expected = "1 boxes but 0 transforms")]
fn counting_refuses_unequal_lengths() {
    _ = Rejections::count(&square_view(), &[Aabb::EMPTY], &[]);
}

#[test]
fn an_odd_box_leaves_its_neighbours_alone() {
    let cube = |z| Aabb::from_center_half_extents(Vec3::Z * z, Vec3::ONE);
    let odd = [
        Aabb::EMPTY,
        Aabb::new(Vec3::NAN, Vec3::NAN),
        Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY),
    ];
    let boxes: Vec<_> = odd
        .into_iter()
        .flat_map(|odd| [odd, cube(-10.0), cube(10.0)])
        .collect();
    for method in Method::available() {
        let mut batch = Batch::new(method, &boxes, &[Mat4::IDENTITY; 9]).unwrap();
        assert_eq!(batch.visible().count(), 0);
        batch.cull(&square_view()).unwrap();
        assert!(
            batch.visible().iter().filter(|i| i % 3 != 0).eq([1, 4, 7]),
            "{method}"
        );
    }
}
