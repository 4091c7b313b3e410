//! Open scenes with triangles, where occlusion has little to hide or one mesh is very large.

use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Faces};

use crate::camera::{Camera, Perspective};
use crate::mesh::{Mesh, Meshes};
use crate::scene::{Loaded, Scene};

/// 2,500 cubes from above, none of which hides another.
#[must_use]
pub fn open_field() -> Loaded {
    let place = |i: u16| {
        Mat4::from_translation(
            Vec3::new(f32::from(i % 50) - 24.5, 0.0, f32::from(i / 50) - 24.5) * 6.0,
        )
    };
    let scene = Scene {
        name: "open field".into(),
        boxes: vec![Aabb::new(Vec3::NEG_ONE, Vec3::ONE); 2500],
        transforms: (0..2500).map(place).collect(),
        camera: Camera::looking_at(Vec3::Y * 250.0, Vec3::ZERO, Perspective::PUBLISHED.matrix()),
    };
    Loaded {
        meshes: Meshes::of_boxes(&scene.boxes),
        ..scene.into()
    }
}

/// Hills of `side` × `side` square metres, two triangles each, as `chunks` × `chunks` meshes. 10,000 huts
/// that hide nothing stand on them, and eight cameras at eye height.
#[must_use]
pub fn terrain(side: u32, chunks: u32) -> Loaded {
    let ground = |x: f32, z: f32| {
        let height = 14.0 * (x / 41.0).sin() * (z / 57.0).cos()
            + 3.0 * (x / 9.0 + z / 13.0).sin()
            + 0.3 * (x * 0.9).sin() * (z * 1.1).sin();
        Vec3::new(x, height, z)
    };
    let cells = side / chunks;
    let chunk = |chunk: u32| {
        let corner = |i: u32| {
            ground(
                (chunk % chunks * cells + i % (cells + 1)) as f32,
                (chunk / chunks * cells + i / (cells + 1)) as f32,
            )
        };
        let cell = |i: u32| {
            [0, cells + 1, 1, 1, cells + 1, cells + 2]
                .map(|k| i / cells * (cells + 1) + i % cells + k)
        };
        Mesh {
            positions: (0..(cells + 1) * (cells + 1)).map(corner).collect(),
            indices: (0..cells * cells).flat_map(cell).collect(),
            faces: Faces::Front,
            opaque: true,
        }
    };
    let all = Vec::from_iter((0..chunks * chunks).map(chunk));

    let mut rng = fastrand::Rng::with_seed(6);
    let mut somewhere = || ground(rng.f32() * side as f32, rng.f32() * side as f32) + Vec3::Y * 2.0;
    let huts = Vec::from_iter(
        (0..10_000).map(|_| Aabb::from_center_half_extents(somewhere(), Vec3::splat(1.5))),
    );
    let camera = |index| {
        let (eye, target) = (somewhere(), somewhere());
        (
            index,
            Camera::looking_at(eye, target.with_y(eye.y), Perspective::PUBLISHED.matrix()),
        )
    };
    let cameras: std::collections::BTreeMap<_, _> = (0..8).map(camera).collect();
    let boxes = Vec::from_iter(
        all.iter()
            .map(|mesh| Aabb::from_points(&mesh.positions))
            .chain(huts),
    );
    let of_object = (0..boxes.len())
        .map(|i| (i < all.len()).then_some(i as u32))
        .collect();
    let scene = Scene {
        name: format!("terrain in {} meshes", all.len()),
        transforms: vec![Mat4::IDENTITY; boxes.len()],
        boxes,
        camera: cameras[&0],
    };
    Loaded {
        meshes: Meshes { all, of_object },
        cameras,
        ..scene.into()
    }
}
