//! `find_casters`, judged by the oracle's two shadow maps.

use std::sync::LazyLock;

use cullis::frame::{Receivers, View};
use cullis::glam::camera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{Mat4, Vec3, Vec4};
use cullis::{Aabb, Culler, DepthOrder, DepthRange};
use cullis_oracle::generate::random::{direction, in_cube, pick};
use cullis_oracle::{Picture, Shadows};

use super::world::{World, village};
use crate::support::{aabb, cube, effort, rng};

on_each_backend!(
    every_shadow_that_shows_is_cast,
    a_roof_stands_for_all_under_it,
    a_filter_reaches_past_the_edge_of_a_caster,
    a_light_that_reaches_no_receiver_has_no_casters,
    an_odd_object_casts_and_receives_anywhere,
    a_protruding_occluder_leaves_its_object_a_receiver,
    a_light_may_have_its_own_objects_and_part_of_the_receivers,
);
#[cfg(not(target_family = "wasm"))]
on_each_backend!(threads_lose_no_shadow);

pub fn looking(lens: Mat4, eye: Vec3, forward: Vec3, size: [u32; 2]) -> Picture {
    let forward = forward.normalize();
    let view = look_to_mat4(
        eye,
        forward,
        if forward.y.abs() > 0.99 {
            Vec3::Z
        } else {
            Vec3::Y
        },
    );
    Picture::new(
        lens * view,
        DepthRange::ZeroToOne,
        DepthOrder::Reversed,
        size,
    )
}

pub fn perspective(eye: Vec3, forward: Vec3, fov: f32, far: f32, size: [u32; 2]) -> Picture {
    looking(
        directx::perspective(fov, size[0] as f32 / size[1] as f32, far, 0.1),
        eye,
        forward,
        size,
    )
}

/// Its near plane runs through `middle`, so half of the world lies before it.
pub fn sun(toward: Vec3, middle: Vec3, half: f32, side: u32) -> Picture {
    Picture {
        depth_clamp: true,
        ..looking(
            directx::orthographic(-half, half, -half, half, 60.0, 0.0),
            middle,
            -toward,
            [side; 2],
        )
    }
}

struct Case {
    world: World,
    camera: Picture,
    /// Each with its filter's radius.
    lights: Vec<(Picture, f32, Shadows)>,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let mut rng = rng(200);
    let case = |turn: usize| {
        let world = village(&mut rng);
        let eye = in_cube(&mut rng).as_vec3() * Vec3::new(15.0, 1.0, 15.0) + Vec3::Y * 2.0;
        let forward = (direction(&mut rng).as_vec3() * Vec3::new(1.0, 0.3, 1.0)).normalize();
        let mut camera = match turn % 5 {
            0 => looking(
                directx::orthographic(-6.0, 6.0, -4.0, 4.0, 50.0, 0.0),
                eye,
                forward,
                [120, 80],
            ),
            _ => perspective(eye, forward, 1.0, pick(&mut rng, &[15.0, 500.0]), [120, 80]),
        };
        camera.samples = pick(&mut rng, &[1, 1, 4]);
        camera
            .clip_planes
            .extend((turn.is_multiple_of(4)).then_some(Vec4::new(0.0, -1.0, 0.0, 3.0)));

        let (high, ahead) = (
            direction(&mut rng).as_vec3().with_y(1.0),
            eye + forward * 6.0,
        );
        let inside_a_box = world.surfaces[rng.usize(1..world.surfaces.len())]
            .transform
            .w_axis
            .truncate()
            + 0.1;
        let mut lights = vec![
            sun(high, Vec3::ZERO, 45.0, 200),
            Picture {
                depth_clamp: false,
                ..sun(high, ahead + high * 2.0, 8.0, 150)
            },
            sun(high.with_y(0.05), ahead, 20.0, 150),
            sun(forward, ahead, 12.0, 100),
            sun(-forward, ahead, 12.0, 100),
            perspective(ahead + high * 8.0, -high, 1.2, 30.0, [100, 100]),
        ];
        let lamp = if turn.is_multiple_of(2) {
            inside_a_box
        } else {
            ahead
        };
        let faces = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        lights.extend(
            faces.map(|face| perspective(lamp, face, std::f32::consts::FRAC_PI_2, 25.0, [64, 64])),
        );
        let judge = |light| {
            let radius = pick(&mut rng, &[0.0, 1.0, 2.0, 6.0]);
            let shadows = Shadows::new(&camera, &light, f64::from(radius), &world.surfaces);
            (light, radius, shadows)
        };
        let lights = lights.into_iter().map(judge).collect();
        Case {
            world,
            camera,
            lights,
        }
    };
    (0..effort(20)).map(case).collect()
});

fn every_shadow_that_shows_is_cast(culler: Culler) {
    let (mut shading, mut kept, mut in_maps, mut caught) = (0, 0, 0, 0);
    for (
        turn,
        Case {
            world,
            camera,
            lights,
        },
    ) in CASES.iter().enumerate()
    {
        let view = world.view(culler, camera);
        for (index, (light, radius, shadows)) in lights.iter().enumerate() {
            let casters = world.casters(culler, &view, light, *radius);
            let surfaces = || casters.iter().map(|i| &world.surfaces[i]);
            assert_eq!(shadows.faults(surfaces()), 0, "case {turn}, light {index}");
            caught += usize::from(index == 0 && shadows.faults(surfaces().step_by(2)) > 0);
            (shading, kept) = (shading + shadows.shading(), kept + casters.count());
            in_maps +=
                crate::support::cull(culler, light.camera().unwrap().frustum(), &world.objects)
                    .count();
        }
    }
    assert!(
        shading > 1000 * CASES.len() && 2 * caught > CASES.len(),
        "{shading} {caught}"
    );
    assert!(5 * kept < 2 * in_maps, "{kept} of {in_maps}");
}

/// Each window of the picture has receivers of its own.
#[cfg(not(target_family = "wasm"))]
fn threads_lose_no_shadow(culler: Culler) {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(3).build();
    let (pool, rng) = (pool.unwrap(), &mut rng(201));
    let (mut shading, mut kept, mut all) = (0, 0, 0);
    for _ in 0..effort(4) {
        let boxes = [(); 4].map(|()| Vec::from_iter(village(rng).objects.iter()));
        let world = World::new(
            boxes
                .concat()
                .into_iter()
                .map(|(aabb, to)| (aabb, to, true)),
        );
        let eye = direction(rng).as_vec3().with_y(0.0).normalize() * 28.0 + Vec3::Y * 5.0;
        let camera = perspective(eye, -eye, 0.3, 500.0, [400, 60]);
        let mut view = View::new();
        let occluder = |i: usize| world.occluders[i].as_ref();
        pool.install(|| {
            culler.par_find_visible(
                &camera.camera().unwrap(),
                &world.objects,
                occluder,
                &mut view,
            )
        });
        let light = sun(direction(rng).as_vec3().with_y(1.0), Vec3::ZERO, 45.0, 200);
        let shadows = Shadows::new(&camera, &light, 2.0, &world.surfaces);
        let casters = world.casters(culler, &view, &light, 2.0);
        assert_eq!(
            shadows.faults(casters.iter().map(|i| &world.surfaces[i])),
            0
        );
        shading += shadows.shading();
        kept += casters.count();
        all += casters.len();
    }
    assert!(shading > 0 && kept < all, "{shading} {kept} {all}");
}

/// It looks down at the ground around the origin from a height of 2.
pub fn downward() -> Picture {
    perspective(Vec3::Y * 2.0, Vec3::NEG_Y, 1.0, 100.0, [200, 200])
}

pub fn ground() -> Aabb {
    aabb([-100.0, -1.0, -100.0], [100.0, 0.0, 100.0])
}

fn a_roof_stands_for_all_under_it(culler: Culler) {
    let roof = aabb([-9.0, 20.0, -9.0], [9.0, 21.0, 9.0]);
    let others = [
        [0.0, 10.0, 0.0],
        [0.0, -10.0, 0.0],
        [30.0, 30.0, 0.0],
        [0.0, 30.0, 0.0],
    ]
    .map(|at| cube(at, 0.3));
    let world = World::of([ground(), roof].into_iter().chain(others));
    let casters = world.casters(
        culler,
        &world.view(culler, &downward()),
        &sun(Vec3::Y, Vec3::ZERO, 50.0, 1024),
        2.0,
    );
    assert!(casters.iter().eq([1, 5]), "{casters:?}");
}

fn a_light_may_have_its_own_objects_and_part_of_the_receivers(culler: Culler) {
    let tiles = World::of([-0.7, 0.7].map(|x| cube([x, 0.0, 0.0], 0.1)));
    let view = tiles.view(culler, &downward());
    let clouds = [-0.7, 0.7, 9.0].map(|x| cube([x, 5.0, 0.0], 0.1));
    let light = sun(Vec3::Y, Vec3::ZERO, 50.0, 1024).camera().unwrap();
    let casters = |receivers| {
        let mut casters = View::new();
        culler.find_casters_for(receivers, &light, 1.0, &clouds[..], |_| None, &mut casters);
        Vec::from_iter(casters.visible().iter())
    };
    let all = Receivers::new(&view, &tiles.objects);
    let [right, sky] =
        [Vec4::X, Vec4::Y - Vec4::W].map(|plane| cullis::Frustum::from_planes(&[plane]).unwrap());
    assert_eq!(casters(all), [0, 1]);
    assert_eq!(casters(all.within(&right)), [1]);
    assert_eq!(casters(all.within(&sky)), []);
}

/// The camera sees the ground out to 1.09, and a texel is 0.1 wide.
fn a_filter_reaches_past_the_edge_of_a_caster(culler: Culler) {
    let world = World::of([ground(), aabb([1.55, 9.0, -1.0], [3.0, 10.0, 1.0])]);
    let (view, light) = (
        world.view(culler, &downward()),
        sun(Vec3::Y, Vec3::ZERO, 50.0, 1000),
    );
    assert!(
        Shadows::new(&downward(), &light, 5.0, &world.surfaces).faults(&world.surfaces[..1]) > 0
    );
    assert!(world.casters(culler, &view, &light, 5.0).contains(1));
    assert!(
        world
            .casters(culler, &view, &light, f32::INFINITY)
            .contains(1)
    );

    let farther = World::of([ground(), aabb([4.0, 9.0, -1.0], [5.0, 10.0, 1.0])]);
    assert!(
        !farther
            .casters(culler, &farther.view(culler, &downward()), &light, 5.0)
            .contains(1)
    );
}

fn a_light_that_reaches_no_receiver_has_no_casters(culler: Culler) {
    let world = World::of([
        ground(),
        cube([40.0, 1.0, 0.0], 1.0),
        cube([0.0, 9.0, 0.0], 1.0),
    ]);
    let view = world.view(culler, &downward());
    let lamp = |at, forward| {
        world
            .casters(
                culler,
                &view,
                &perspective(at, forward, 1.5, 15.0, [512; 2]),
                2.0,
            )
            .count()
    };
    assert_eq!(lamp(Vec3::new(45.0, 1.0, 0.0), Vec3::NEG_X), 0);
    assert_eq!(lamp(Vec3::Y * 5.0, Vec3::Y), 0);
    assert_eq!(lamp(Vec3::Y * 12.0, Vec3::NEG_Y), 1);
}

fn an_odd_object_casts_and_receives_anywhere(culler: Culler) {
    let mut world = World::of([ground(), cube([30.0, 5.0, 0.0], 1.0), cube([0.0; 3], 1.0)]);
    world.objects.set(
        2,
        Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY),
        Mat4::IDENTITY,
    );
    world.occluders[2] = None;
    let level = perspective(Vec3::Y * 2.0, Vec3::X, 1.0, 100.0, [200, 200]);
    assert_eq!(
        world
            .casters(
                culler,
                &world.view(culler, &level),
                &sun(Vec3::Y, Vec3::ZERO, 50.0, 256),
                1.0
            )
            .count(),
        3
    );
}

fn a_protruding_occluder_leaves_its_object_a_receiver(culler: Culler) {
    let mut world = World::of([
        aabb([-100.0, -1.0, -100.0], [100.0, 0.5, 100.0]),
        cube([0.0, 9.0, 0.0], 0.3),
    ]);
    world.objects.set(0, ground(), Mat4::IDENTITY);
    assert!(
        world
            .casters(
                culler,
                &world.view(culler, &downward()),
                &sun(Vec3::Y, Vec3::ZERO, 50.0, 256),
                1.0
            )
            .contains(1)
    );
}

#[cfg(panic = "unwind")]
#[test]
fn misuse_panics_with_its_cause() {
    use crate::support::{assert_mentions, panic_message};
    let (culler, world, light) = (
        Culler::new(),
        World::of([ground()]),
        sun(Vec3::Y, Vec3::ZERO, 50.0, 256),
    );
    let view = world.view(culler, &downward());
    assert_mentions(
        panic_message(|| world.casters(culler, &View::new(), &light, 1.0)),
        &["find_visible"],
    );
    assert_mentions(
        panic_message(|| world.casters(culler, &view, &light, f32::NAN)),
        &["radius", "NaN"],
    );
    assert_mentions(
        panic_message(|| World::of([ground(); 2]).casters(culler, &view, &light, 1.0)),
        &["2 objects", "for 1"],
    );
    assert_mentions(
        panic_message(|| View::new().set_draw_cost(-1.0)),
        &["draw cost of -1"],
    );
}
