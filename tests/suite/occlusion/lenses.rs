//! Unusual lenses with views of their own, in both precisions, as cameras and as lights.

use std::sync::LazyLock;

use cullis::frame::View;
use cullis::glam::dcamera::rh::view::look_at_mat4;
use cullis::glam::{DMat4, DVec3, Mat4, Vec3};
use cullis::{Aabb, Culler, DepthOrder, DepthRange, Lod, Visibility};
use cullis_oracle::generate::lenses::{KINDS, picture};
use cullis_oracle::generate::random::{direction, in_cube, pick};
use cullis_oracle::{Picture, Shadows};

use super::casters::perspective;
use super::world::{World, village};
use crate::support::{aabb, cube, cull, effort, rng};

on_each_backend!(
    nothing_visible_is_hidden,
    every_shadow_that_shows_is_cast,
    a_warped_sun_has_its_casters,
    an_oblique_light_keeps_what_shades_a_tap,
);

struct Case {
    world: World,
    camera: Picture,
    needed: Visibility,
    /// Each with its filter's radius.
    lights: Vec<(Picture, f32, Shadows)>,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let rng = &mut rng(210);
    let case = |turn: usize| {
        let world = village(rng);
        let eye = in_cube(rng) * DVec3::new(12.0, 1.0, 12.0) + DVec3::Y * 3.0;
        let forward = (direction(rng) * DVec3::new(1.0, 0.3, 1.0)).normalize();
        let camera = picture(rng, turn, eye, forward, [90, 60]);
        let light = |kind: usize| {
            let high = direction(rng).with_y(0.8).normalize();
            let light = picture(rng, kind, eye + forward * 8.0 + high * 20.0, -high, [64; 2]);
            let radius = pick(rng, &[0.0, 2.0, 6.0]);
            let shadows = Shadows::new(&camera, &light, f64::from(radius), &world.surfaces);
            (light, radius, shadows)
        };
        let lights = (0..KINDS)
            .map(|k| k + turn % 2 * KINDS)
            .map(light)
            .collect();
        Case {
            needed: world.needed(&camera),
            world,
            camera,
            lights,
        }
    };
    (0..effort(4 * KINDS).max(2)).map(case).collect()
});

fn nothing_visible_is_hidden(culler: Culler) {
    let (mut hidden, mut could) = (0, 0);
    for case in &*CASES {
        let view = case.world.view(culler, &case.camera);
        let lost = case.needed.iter().find(|&i| !view.visible().contains(i));
        assert_eq!(lost, None, "{:?}", case.camera);
        let camera = case.camera.camera().unwrap();
        let in_frustum = cull(culler, camera.frustum(), &case.world.objects).count();
        hidden += in_frustum - view.visible().count();
        could += in_frustum - case.needed.count();
    }
    assert!(2 * hidden > could, "only {hidden} of {could} are hidden");
}

fn every_shadow_that_shows_is_cast(culler: Culler) {
    let (mut shading, mut kept, mut in_maps) = (0, 0, 0);
    for Case {
        world,
        camera,
        lights,
        ..
    } in &*CASES
    {
        let view = world.view(culler, camera);
        for (light, radius, shadows) in lights {
            let casters = world.casters(culler, &view, light, *radius);
            let faults = shadows.faults(casters.iter().map(|i| &world.surfaces[i]));
            assert_eq!(faults, 0, "{light:?} at {radius} for {camera:?}");
            shading += shadows.shading();
            kept += casters.count();
            in_maps += cull(culler, light.camera().unwrap().frustum(), &world.objects).count();
        }
    }
    assert!(shading > 1000 * CASES.len(), "{shading}");
    assert!(10 * kept < 8 * in_maps, "{kept} of {in_maps}");
}

fn lens(columns: [f32; 16], order: DepthOrder, side: u32) -> Picture {
    let matrix = Mat4::from_cols_array(&columns);
    Picture::new(matrix, DepthRange::ZeroToOne, order, [side; 2])
}

/// A light-space perspective, in `f32` and in `f64`. Its `w` is 30 at the origin.
fn warped(toward: DVec3) -> [Picture; 2] {
    let columns = [
        1.0, 0.0, 0.0, 0.0, 0.0, 1.2, 0.5, 1.0, 0.0, 0.0, -0.5, 0.0, 0.0, -22.0, 0.0, 0.0,
    ];
    let view =
        DMat4::from_translation(DVec3::Y * 30.0) * look_at_mat4(DVec3::ZERO, toward, DVec3::Y);
    [view.as_mat4().as_dmat4(), view].map(|view| Picture {
        view,
        ..lens(columns, DepthOrder::Forward, 1024)
    })
}

fn a_warped_sun_has_its_casters(culler: Culler) {
    let boxes = [
        cube([0.0; 3], 1.0),
        aabb([-9.0, -2.0, -9.0], [9.0, -1.0, 9.0]),
    ];
    let world = World::new(boxes.map(|aabb| (aabb, Mat4::IDENTITY, false)));
    let eye = Vec3::new(0.0, 12.0, 1.0);
    let view = world.view(culler, &perspective(eye, -eye, 1.0, 100.0, [200; 2]));
    let rng = &mut rng(211);
    let others = (0..effort(100)).map(|_| (in_cube(rng) * 5.0).with_y(-2.0));
    for light in others.chain([DVec3::new(5.0, -2.0, 1.0)]).flat_map(warped) {
        assert!(
            world.casters(culler, &view, &light, 1.0).contains(0),
            "{light:?}"
        );
    }
}

#[test]
fn a_warped_lens_serves_every_call_alike_in_both_precisions() {
    let (culler, rng) = (Culler::new(), &mut rng(212));
    for _ in 0..effort(100) {
        let toward = (in_cube(rng) * 5.0).with_y(-2.0).normalize();
        for picture in warped(toward) {
            let along = |by: f64, half| cube((toward * by).as_vec3().into(), half);
            // The middle one hides the one behind it. The last two lie beyond the depth planes.
            let boxes = [along(-9.0, 0.2), along(0.0, 3.0), along(9.0, 0.2)];
            let world = World::of(
                boxes
                    .into_iter()
                    .chain([along(-40.0, 1.0), along(40.0, 1.0)]),
            );
            assert!(world.view(culler, &picture).visible().iter().eq([0, 1]));

            // In the middle of the picture `w` is 22 / 1.2, so a unit spans 33.5 pixels along y.
            let (camera, mut levels) = (picture.camera().unwrap(), Vec::new());
            let lod = Lod::by_error(&camera, 1.0, &[0.0, 0.029, 0.031]).unwrap();
            culler.select_levels(&lod, boxes, &Visibility::from_iter([true; 3]), &mut levels);
            assert_eq!(levels, [1; 3]);

            let (point, mut footprints) = ([along(0.0, 0.0)], Vec::new());
            culler.project(
                &camera.screen(),
                point,
                &Visibility::from_iter([true]),
                &mut footprints,
            );
            assert!(footprints[0].size() < 0.01 && (footprints[0].depth - 0.5).abs() < 1e-4);
        }
    }
}

/// Two texels from the tile's edge, the wall behind it has the nearer depth.
fn an_oblique_light_keeps_what_shades_a_tap(culler: Culler) {
    let columns = [
        1.0, 0.0, 0.0, 0.0, 0.0, 1.0, 0.4, 0.0, 0.0, 0.0, -0.5, -1.0, 0.0, 0.0, 0.1, 0.0,
    ];
    let light = lens(columns, DepthOrder::Reversed, 256);
    let flat = |half: f32, z: f32| aabb([-half, -half, z], [half, half, z]);
    let world = World::of([flat(1.0, -20.0), flat(9.0, -40.0)]);
    let camera = perspective(Vec3::Z * -10.0, Vec3::NEG_Z, 1.0, 20.0, [200; 2]);
    let shadows = Shadows::new(&camera, &light, 2.0, &world.surfaces);
    assert!(shadows.faults(&world.surfaces[..1]) > 0);
    let casters = world.casters(culler, &world.view(culler, &camera), &light, 2.0);
    assert!(casters.iter().eq([0, 1]));
}

/// The box is in world space and the occluder is not, which no picture agrees with.
#[test]
fn an_occluder_far_outside_its_box_hides_nothing() {
    let wall = World::of([aabb([-5.0, -5.0, 0.0], [5.0, 5.0, 0.0])]);
    let camera = perspective(Vec3::Z * 20.0, Vec3::NEG_Z, 1.5, 100.0, [200; 2]);
    for (moved, hides) in [(12.0, false), (4.0, false), (0.5, true), (0.0, true)] {
        let place = Mat4::from_translation(Vec3::X * moved);
        let boxes: [Aabb; 2] = [
            wall.objects.get(0).unwrap().0.transformed(&place),
            cube([0.0, 0.0, -10.0], 1.0),
        ];
        let occluder = |i: usize| wall.occluders.get(i)?.as_ref();
        let mut view = View::new();
        Culler::new().find_visible(&camera.camera().unwrap(), boxes, occluder, &mut view);
        assert_eq!(view.visible().contains(1), !hides, "{moved}");
    }
}
