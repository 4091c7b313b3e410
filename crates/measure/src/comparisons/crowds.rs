//! `find_casters` in the views that are worst for it.

use cullis::frame::View;
use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Culler};
use cullis_scenes::{Camera, Loaded, Mesh, Meshes, Perspective, Scene};

use super::maps::{Map, frame};
use super::occlusion::{cameras, frames, race, with_triangles};
use super::world::with_sun;
use super::{Bench, Goal, Setup, Work};
use crate::heap::{allocations, weigh};
use crate::interior::Interior;

pub fn goals(setup: &Setup, bench: &mut dyn Bench) {
    times(setup.culler, bench);
    memory(setup.culler, bench);
    merged_levels(setup, bench);
}

/// A scene with no occluder, in which all shows, under one sun.
struct Crowd<'a> {
    interior: Interior<'a>,
    sun: [Map; 1],
}

impl<'a> Crowd<'a> {
    /// The sun's map is `side` texels wide.
    fn new(loaded: &'a Loaded, side: u32) -> Self {
        let interior = Interior::new(loaded);
        let sun = [(interior.sun.for_picture([side; 2]).with_depth_clamp(), None)];
        Self { interior, sun }
    }

    fn frame(&self, culler: Culler, views: &mut [View; 2]) {
        let camera = &self.interior.loaded.scene.camera;
        frame(&self.interior, culler, camera, &self.sun, views);
    }

    /// The camera's view and the sun's, after one frame.
    fn checked(&self, culler: Culler) -> [View; 2] {
        let mut views = [View::new(), View::new()];
        self.frame(culler, &mut views);
        // With no occluder, all that shows shades itself.
        let [shown, casters] = views.each_ref().map(View::visible);
        assert!(shown.count() > shown.len() / 2 && shown.iter().all(|i| casters.contains(i)));
        views
    }
}

fn times(culler: Culler, bench: &mut dyn Bench) {
    type Case = (&'static str, fn() -> Scene, u32, f64);
    let cases: [Case; 3] = [
        ("1,000 panes of glass", || panes(1000), 2048, 4.0),
        ("3,000 panes and a map of 4096²", || panes(3000), 4096, 4.0),
        ("300,000 cubes from the air", || plain(548), 2048, 1.5),
    ];
    for (name, scene, side, most) in cases {
        let name = format!("{name}: `find_casters`, against `find_visible`");
        bench.figure(&name, "ms", Goal::AtMost(most), &mut || {
            let loaded = Loaded::from(scene());
            let crowd = Crowd::new(&loaded, side);
            let mut views = crowd.checked(culler);
            let both: Work = Box::new(|| crowd.frame(culler, &mut views));
            let times = race([
                both,
                frames(&crowd.interior, &[loaded.scene.camera], culler, 1),
            ]);
            [times[0] - times[1], times[1]]
        });
    }
}

fn memory(culler: Culler, bench: &mut dyn Bench) {
    for (cubes, side) in [("a million", 1000), ("ten million", 3163)] {
        let name = format!("{cubes} cubes: the two views, against 150 bytes a cube");
        bench.figure(&name, "MB", Goal::AtMost(1.0), &mut || {
            let loaded = Loaded::from(plain(side));
            let crowd = Crowd::new(&loaded, 2048);
            [
                weigh(|| crowd.checked(culler)),
                150.0 * f64::from(side * side),
            ]
            .map(|bytes| bytes / 1e6)
        });
    }
    let name = "200,000 cubes: ten more of the same frame, against the first";
    bench.figure(name, "allocations", Goal::AtMost(0.0), &mut || {
        let loaded = Loaded::from(plain(448));
        let crowd = Crowd::new(&loaded, 2048);
        let mut views = [View::new(), View::new()];
        let first = allocations(|| views = crowd.checked(culler));
        let later = allocations(|| (0..10).for_each(|_| crowd.frame(culler, &mut views)));
        [later as f64, first as f64]
    });
}

fn merged_levels(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        for count in [16, 32] {
            let name = format!(
                "{} merged into {count} meshes, with a sun, against itself",
                loaded.scene.name
            );
            bench.figure(&name, "ms", Goal::AtMost(1.0), &mut || {
                let (merged, cameras) = (merged(&loaded, count), cameras(&loaded));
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
