//! `find_casters` for a usual set of 24 shadow maps, and in the views that are worst for it.

use std::cell::LazyCell;
use std::f32::consts::FRAC_PI_2;
use std::hint::black_box;

use cullis::frame::{self, Receivers, View};
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Culler, Frustum};
use cullis_scenes::{Camera, Loaded, Mesh, Meshes, Perspective, Scene};

use super::occlusion::{cameras, frames, mean, race, with_triangles};
use super::world::with_sun;
use super::{Bench, Goal, Setup, Work};
use crate::heap::weigh;
use crate::interior::Interior;

/// A map's camera, and for a cascade the slice of the view that reads it.
type Map = (frame::Camera, Option<Frustum>);

/// Four cascades of 2048², and eight spot lights and two point lights of 1024² with a range of 12 m, near the eye.
fn maps(camera: &Camera) -> Vec<Map> {
    let lens = camera.perspective().unwrap_or(Perspective::PUBLISHED);
    let cascade = |ends: &[f32]| {
        let projection = Perspective {
            near: ends[0],
            far: ends[1],
            ..lens
        }
        .matrix();
        let slice = Camera {
            projection,
            ..*camera
        };
        let clip = Aabb::new(Vec3::new(-1.0, -1.0, 0.0), Vec3::ONE).corners();
        let corners = clip.map(|corner| slice.view_projection().inverse().project_point3(corner));
        let sun = Camera::orthographic(Interior::TO_SUN, &Aabb::from_points(corners), None);
        (
            sun.for_picture([2048; 2]).with_depth_clamp(),
            Some(slice.frustum()),
        )
    };
    let cone = Perspective {
        vertical_fov: FRAC_PI_2,
        aspect: 1.0,
        near: 0.1,
        far: 12.0,
    };
    let mut rng = fastrand::Rng::with_seed(2);
    let faces = [Vec3::AXES, Vec3::AXES.map(|axis| -axis)].concat();
    let lamps = (0..10).flat_map(|lamp| {
        let at = camera.eye() + Vec3::new(16.0 * rng.f32() - 8.0, 0.8, 16.0 * rng.f32() - 8.0);
        let ways = if lamp < 8 {
            vec![Vec3::new(0.3, -1.0, 0.2)]
        } else {
            faces.clone()
        };
        ways.into_iter().map(move |way| {
            (
                Camera::looking_at(at, at + way, cone.matrix()).for_picture([1024; 2]),
                None,
            )
        })
    });
    [0.1, 5.0, 15.5, 48.0, 150.0]
        .windows(2)
        .map(cascade)
        .chain(lamps)
        .collect()
}

/// A whole frame. Returns its casters.
fn frame(
    interior: &Interior,
    culler: Culler,
    camera: &Camera,
    maps: &[Map],
    views: &mut [View],
) -> usize {
    let (view, lights) = views.split_first_mut().expect("a view for the camera");
    interior.find_visible(culler, &camera.for_picture(Interior::SIZE), view);
    let all = Receivers::new(view, &interior.objects);
    let casters = maps.iter().zip(lights).map(|((light, slice), casters)| {
        let receivers = slice.as_ref().map_or(all, |slice| all.within(slice));
        let occluder = |i| interior.occluders.get(i);
        culler.find_casters_for(receivers, light, 2.0, &interior.objects, occluder, casters);
        casters.visible().count()
    });
    casters.sum()
}

pub fn usual(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let (interior, cameras) = (&LazyCell::new(|| Interior::new(&loaded)), &cameras(&loaded));
        let shots = Vec::from_iter(cameras.iter().map(|camera| (camera, maps(camera))));
        let mut views = vec![View::new(); 25];
        let mut play = || {
            let casters = shots
                .iter()
                .map(|(camera, maps)| frame(interior, *culler, camera, maps, &mut views) as f64);
            mean(casters)
        };
        let name = |what: &str| format!("{}, {what}", loaded.scene.name);
        bench.figure(
            &name("the casters of 24 maps, against their frusta's"),
            "objects",
            Goal::None,
            &mut || {
                let mut visible = cullis::Visibility::new();
                let mut in_frustum = |(light, _): &Map| {
                    culler.cull(light.frustum(), &interior.objects, &mut visible);
                    visible.count() as f64
                };
                [
                    play(),
                    mean(
                        shots
                            .iter()
                            .map(|(_, maps)| maps.iter().map(&mut in_frustum).sum()),
                    ),
                ]
            },
        );
        bench.figure(
            &name("a frame with 24 maps, against the camera alone"),
            "ms",
            Goal::None,
            &mut || {
                interior.check_casters(*culler, &cameras[0]);
                let whole: Work = Box::new(|| _ = black_box(play()));
                let times = race([whole, frames(interior, cameras, *culler, 1)]);
                [0, 1].map(|k| times[k] / cameras.len() as f64)
            },
        );
    }
}

pub fn worst(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    type Crowd = (&'static str, fn() -> Scene, u32, f64);
    let crowds: [Crowd; 3] = [
        ("1,000 panes of glass", || panes(1000), 2048, 4.0),
        ("3,000 panes and a map of 4096²", || panes(3000), 4096, 4.0),
        ("300,000 cubes from the air", || plain(548), 2048, 1.5),
    ];
    for (name, scene, side, most) in crowds {
        bench.figure(
            &format!("{name}: `find_casters`, against `find_visible`"),
            "ms",
            Goal::AtMost(most),
            &mut || {
                let loaded = Loaded::from(scene());
                let (interior, camera) = (Interior::new(&loaded), [loaded.scene.camera]);
                let (sun, mut views) = (over_all(&loaded, side), [View::new(), View::new()]);
                // With no occluder, all that shows shades itself.
                frame(&interior, *culler, &camera[0], &sun, &mut views);
                assert!(
                    views[0]
                        .visible()
                        .iter()
                        .all(|i| views[1].visible().contains(i))
                );
                let both: Work =
                    Box::new(|| _ = frame(&interior, *culler, &camera[0], &sun, &mut views));
                let times = race([both, frames(&interior, &camera, *culler, 1)]);
                [times[0] - times[1], times[1]]
            },
        );
    }
    bench.figure(
        "a million cubes: the two views, against 150",
        "MB",
        Goal::AtMost(1.0),
        &mut || {
            let loaded = Loaded::from(plain(1000));
            let (interior, sun) = (Interior::new(&loaded), over_all(&loaded, 2048));
            let bytes = weigh(|| {
                let mut views = [View::new(), View::new()];
                frame(&interior, *culler, &loaded.scene.camera, &sun, &mut views);
                views
            });
            [bytes / 1e6, 150.0]
        },
    );
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let name = format!(
            "{} merged into 16 meshes, with a sun, against itself",
            loaded.scene.name
        );
        bench.figure(&name, "ms", Goal::AtMost(1.0), &mut || {
            let (merged, cameras) = (merged(&loaded, 16), cameras(&loaded));
            let interiors = [Interior::new(&merged), Interior::new(&loaded)];
            interiors[0].check_visible(*culler, &cameras[0], 1, false);
            let times = race(
                interiors
                    .each_ref()
                    .map(|it| with_sun(it, &cameras, *culler)),
            );
            [0, 1].map(|k| times[k] / cameras.len() as f64)
        });
    }
}

fn over_all(loaded: &Loaded, side: u32) -> [Map; 1] {
    let sun = Camera::orthographic(Interior::TO_SUN, &loaded.bounds(), None);
    [(sun.for_picture([side; 2]).with_depth_clamp(), None)]
}

fn copies(aabb: Aabb, places: impl Iterator<Item = Vec3>, eye: Vec3, target: Vec3) -> Scene {
    let transforms = Vec::from_iter(places.map(Mat4::from_translation));
    let lens = Perspective {
        far: f32::INFINITY,
        ..Perspective::PUBLISHED
    };
    Scene {
        name: String::new(),
        boxes: vec![aabb; transforms.len()],
        transforms,
        camera: Camera::looking_at(eye, target, lens.matrix()),
    }
}

/// One behind another, each filling the view.
fn panes(count: u16) -> Scene {
    let pane = Aabb::from_center_half_extents(Vec3::ZERO, Vec3::new(100.0, 100.0, 0.005));
    let place = |i| Vec3::NEG_Z * (1.0 + 50.0 * f32::from(i) / f32::from(count));
    copies(pane, (0..count).map(place), Vec3::ZERO, Vec3::NEG_Z)
}

/// `side` × `side` cubes, from so high that all show.
fn plain(side: u32) -> Scene {
    let cube = Aabb::from_center_half_extents(Vec3::ZERO, Vec3::splat(0.5));
    let place = |i: u32| 3.0 * Vec3::new((i % side) as f32, 0.0, (i / side) as f32);
    let middle = 0.5 * place(side * side - 1);
    copies(
        cube,
        (0..side * side).map(place),
        middle + Vec3::new(0.0, 2.75, 0.55) * side as f32,
        middle,
    )
}

/// The opaque objects dealt out to `count` meshes, each of which so spans the scene. It stops at two million triangles.
fn merged(loaded: &Loaded, count: usize) -> Loaded {
    let (mut all, mut triangles) = (vec![Mesh::of_boxes(&[]); count], 0);
    for (i, to) in loaded.scene.transforms.iter().enumerate() {
        if let Some(mesh) = loaded
            .meshes
            .get(i)
            .filter(|mesh| mesh.opaque && triangles < 2_000_000)
        {
            let whole = &mut all[i % count];
            let first = whole.positions.len() as u32;
            whole
                .indices
                .extend(mesh.indices.iter().map(|index| first + index));
            whole
                .positions
                .extend(mesh.positions.iter().map(|&at| to.transform_point3(at)));
            triangles += mesh.indices.len() / 3;
        }
    }
    let boxes = all
        .iter()
        .map(|mesh| Aabb::from_points(mesh.positions.iter().copied()))
        .collect();
    let scene = Scene {
        boxes,
        transforms: vec![Mat4::IDENTITY; count],
        ..loaded.scene.clone()
    };
    let of_object = (0..count as u32).map(Some).collect();
    Loaded {
        meshes: Meshes { all, of_object },
        ..scene.into()
    }
}
