//! Seeded scenes through every kind of camera, judged by the oracle's z-buffer.

use std::sync::LazyLock;

use cullis::glam::{DMat4, DVec3, Mat4, Vec3};
use cullis::{Aabb, Aabbs, Bvh, Culler, DepthOrder, DepthRange, Faces, Sphere, Visibility};
use cullis_oracle::generate::odd;
use cullis_oracle::generate::random::{between, decades, in_cube, pick, rotation};
use cullis_oracle::{Source, View, cameras};
use fastrand::Rng;

use super::{Lens, Scene, Thing};
use crate::support::allocator::allocations;
use crate::support::{effort, rng};

on_each_backend!(
    nothing_visible_is_hidden,
    every_pixel_is_as_near_as_it_says,
    a_tessellated_wall_never_leaks,
    every_layout_gives_the_same_bits,
    a_frame_stands_alone_and_allocates_nothing
);

fn lens(rng: &mut Rng, view: &View) -> Lens {
    let Source::Matrix(matrix, depth, order) = view.source else {
        unreachable!()
    };
    let size = if rng.u8(..12) == 0 {
        pick(rng, &[[1, 1], [8192, 3], [2, 4000]])
    } else {
        [rng.u32(20..130), rng.u32(20..90)]
    };
    Lens {
        matrix,
        depth,
        order,
        size,
    }
}

/// The point at these device coordinates, where depth is 0 at the near plane and 1 at the far.
fn point(lens: &Lens, device: DVec3) -> DVec3 {
    let z = if lens.order == DepthOrder::Reversed {
        1.0 - device.z
    } else {
        device.z
    };
    let z = if lens.depth == DepthRange::ZeroToOne {
        z
    } else {
        2.0 * z - 1.0
    };
    lens.matrix
        .as_dmat4()
        .inverse()
        .project_point3(device.with_z(z))
}

/// A fan of triangles, or a bare box, in a model space of its own.
fn thing(rng: &mut Rng, lens: &Lens, solid: bool) -> Thing {
    let depth = if rng.bool() {
        between(rng, -0.1, 1.0)
    } else {
        1.0 - decades(rng, -3.0, 0.0)
    };
    let (middle, reach) = (
        in_cube(rng).with_z(depth),
        if solid {
            decades(rng, -0.7, 1.0)
        } else {
            decades(rng, -2.5, -0.5)
        },
    );
    let thickness = (1.0 - depth) * pick(rng, &[0.0, 0.01, 0.9]);
    let count = if solid {
        pick(rng, &[3, 4, 4, 7, 80])
    } else {
        2
    };
    let corner = |i: usize| {
        let (sine, cosine) = (std::f64::consts::TAU * i as f64 / count as f64 + middle.x).sin_cos();
        point(
            lens,
            middle
                + DVec3::new(
                    sine * reach,
                    cosine * reach,
                    thickness * between(rng, -1.0, 1.0),
                ),
        )
    };
    let mut rim: Vec<DVec3> = (0..count).map(corner).collect();
    let hub = point(lens, middle);
    if solid && rng.u8(..6) == 0 {
        // On through the near plane, and often past the eye.
        rim[0] = hub.lerp(point(lens, in_cube(rng).with_z(0.0)), 3.0);
    }

    let scale = (in_cube(rng) * 0.3 + 0.7) * pick(rng, &[1.0, -1.0, 0.01, 50.0]);
    let placed = DMat4::from_mat3_translation(rotation(rng), hub)
        * DMat4::from_scale(scale)
        * DMat4::from_mat3(rotation(rng));
    let transform = if rng.u8(..4) == 0 {
        Mat4::IDENTITY
    } else {
        placed.as_mat4()
    };
    let local = |point: DVec3| {
        transform
            .as_dmat4()
            .inverse()
            .transform_point3(point)
            .as_vec3()
    };
    let triangles = (0..count).map(|i| [hub, rim[i], rim[(i + 1) % count]].map(local));
    let mut thing = Thing {
        transform,
        faces: pick(rng, &[Faces::Front, Faces::Both]),
        ..Thing::of(triangles.collect())
    };
    if !solid {
        thing.triangles.clear();
        if rng.u8(..30) == 0 {
            thing.aabb = odd::aabb(rng, thing.aabb);
        }
    }
    thing
}

/// Each scene, and what must stay in it.
pub static SCENES: LazyLock<Vec<(Scene, Visibility)>> = LazyLock::new(|| {
    let mut rng = rng(150);
    let scene = |view: View| {
        let lens = lens(&mut rng, &view);
        let scene = Scene::new(
            lens,
            (0..170)
                .map(|i| thing(&mut rng, &lens, i % 20 == 0))
                .collect(),
        );
        let needed = scene.needed();
        (scene, needed)
    };
    cameras(crate::support::rng(151).u64(..), effort(220))
        .into_iter()
        .map(scene)
        .collect()
});

/// Some of the scenes, for `fences`.
pub fn fenced_scenes() -> &'static [(Scene, Visibility)] {
    &SCENES[..SCENES.len().min(40)]
}

fn nothing_visible_is_hidden(culler: Culler) {
    let (mut hidden, mut could) = (0, 0);
    for (scene, needed) in &*SCENES {
        for kept in scene.kept(culler) {
            if let Some(lost) = needed.iter().find(|&i| !kept.contains(i)) {
                panic!("{:?} is lost through {:?}", scene.things[lost], scene.lens);
            }
            hidden += kept.len() - kept.count();
            could += kept.len() - needed.count();
        }
    }
    // Cells of 8 × 4 are coarse on screens this small: about 73% are hidden.
    assert!(
        100 * hidden > 60 * could,
        "only {hidden} of {could} are hidden"
    );
}

fn every_pixel_is_as_near_as_it_says(culler: Culler) {
    let mut rng = rng(152);
    for _ in 0..effort(10) {
        let lens = super::props::square([rng.u32(30..70), rng.u32(30..70)]);
        let triangle = |_| {
            [(); 3].map(|()| {
                (in_cube(&mut rng) * DVec3::new(9.0, 9.0, 7.0) - DVec3::Z * 6.0).as_vec3()
            })
        };
        let thing = Thing {
            faces: Faces::Both,
            ..Thing::of((0..12).map(triangle).collect())
        };
        let mut buffer = lens.buffer();
        culler.draw_occluder(&mut buffer, &thing.occluder(), Mat4::IDENTITY);
        let mut oracle =
            cullis_oracle::ZBuffer::new(lens.matrix, lens.depth, lens.order, lens.size);
        thing
            .triangles
            .iter()
            .for_each(|&triangle| oracle.draw(triangle, &Mat4::IDENTITY, Faces::Both));
        let (drawn, covered) = super::pixels_held(&buffer, &oracle);
        assert!(10 * drawn >= 9 * covered, "{drawn} of {covered} pixels");
    }
}

/// Its corners often lie on pixel centres, and it passes the guard band and the near plane.
fn a_tessellated_wall_never_leaks(culler: Culler) {
    let mut rng = rng(153);
    for _ in 0..effort(30) {
        let size = pick(&mut rng, &[[64, 64], [333, 77], [1920, 1080], [8192, 50]]);
        let (lens, steps) = (super::props::square(size), rng.i32(2..40));
        let (jitter, tilt) = (pick(&mut rng, &[0.0, 0.2]), pick(&mut rng, &[0.0, 0.7]));
        let reach = pick(&mut rng, &[8.5, 17.0, 3000.0]) * (1.0 + 9.0 * tilt);
        let offsets: Vec<DVec3> = (0..41 * 41).map(|_| in_cube(&mut rng) * jitter).collect();
        let corner = |[i, j]: [i32; 2]| {
            let inner = f64::from(u8::from(i.min(j) > 0 && i.max(j) < steps));
            let at = (DVec3::new(i.into(), j.into(), 0.0) + offsets[(41 * i + j) as usize] * inner)
                * 2.0
                / f64::from(steps)
                - 1.0;
            let at = at * reach + 0.125;
            at.with_z(-8.0 + tilt * at.x).as_vec3()
        };
        let cell = |n: i32| {
            let (i, j) = (n % steps, n / steps);
            [
                [[i, j], [i + 1, j], [i + 1, j + 1]],
                [[i, j], [i + 1, j + 1], [i, j + 1]],
            ]
            .map(|triangle| triangle.map(corner))
        };
        let mut buffer = lens.buffer();
        culler.draw_occluder(
            &mut buffer,
            &Thing::of((0..steps * steps).flat_map(cell).collect()).occluder(),
            Mat4::IDENTITY,
        );
        let mut behind = Visibility::from_iter([true]);
        let everywhere = Aabb::new(Vec3::new(-99.0, -99.0, -99.0), Vec3::new(99.0, 99.0, -90.0));
        culler.refine_by_occlusion(&buffer, [everywhere], &mut behind);
        assert_eq!(
            behind.count(),
            0,
            "{size:?}, {steps} steps, {jitter} {tilt} {reach}"
        );
    }
}

fn every_layout_gives_the_same_bits(culler: Culler) {
    for (turn, (scene, _)) in SCENES.iter().take(33).enumerate() {
        let mut buffer = scene.lens.buffer();
        macro_rules! kept {
            ($bounds:expr) => {{
                let mut visible = Visibility::new();
                scene.occlude(culler, &mut buffer, $bounds, &mut visible);
                visible
            }};
        }
        let (boxes, transforms): (Aabbs, Vec<Mat4>) = scene.objects.iter().unzip();
        let expected = kept!(&scene.objects);
        assert_eq!(kept!(boxes.with_transforms(&transforms)), expected);
        assert_eq!(
            kept!(cullis::from_fn(boxes.len(), |i| scene
                .objects
                .get(i)
                .unwrap())),
            expected
        );

        let world: Vec<Aabb> = scene
            .objects
            .iter()
            .map(|(aabb, to)| aabb.transformed(&to))
            .collect();
        let expected = kept!(&world);
        assert_eq!(kept!(&Aabbs::from_iter(world.clone())), expected);
        assert_eq!(kept!(&Bvh::from_iter(world.clone())), expected);

        let spheres: Vec<Sphere> = world
            .iter()
            .map(|aabb| Sphere::new(aabb.min, (aabb.max - aabb.min).length()))
            .collect();
        let expected = kept!(&spheres);
        assert_eq!(
            kept!(&cullis::Spheres::from_iter(spheres.clone())),
            expected
        );
        if turn >= 4 {
            continue;
        }
        let cubes = spheres.iter().map(|it| {
            Thing::bare(Aabb::from_center_half_extents(
                it.center,
                Vec3::splat(0.99 * it.radius),
            ))
        });
        let needed = Scene::new(scene.lens, cubes.chain(scene.things.clone()).collect()).needed();
        assert!(
            needed
                .iter()
                .all(|i| i >= spheres.len() || expected.contains(i))
        );
    }
}

fn a_frame_stands_alone_and_allocates_nothing(culler: Culler) {
    let (mut buffer, mut visible) = (
        cullis::OcclusionBuffer::new(100, 70).unwrap(),
        Visibility::new(),
    );
    for (frame, (scene, _)) in SCENES.iter().take(33).enumerate() {
        let count = allocations(|| {
            scene.occlude(culler, &mut buffer, &scene.objects, &mut visible);
            culler.refine_by_occlusion(&buffer, &scene.objects, &mut visible);
        });
        assert!(frame == 0 || count == 0, "{count} allocations");
        let (mut fresh, mut expected) = (
            cullis::OcclusionBuffer::new(100, 70).unwrap(),
            Visibility::new(),
        );
        scene.occlude(culler, &mut fresh, &scene.objects, &mut expected);
        assert_eq!(visible, expected);
        assert!(buffer.nearness().eq(fresh.nearness()));
    }
}
