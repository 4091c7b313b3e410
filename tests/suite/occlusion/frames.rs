//! `find_visible`: samples, clip planes, and the choice of occluders.

use std::sync::LazyLock;

use cullis::frame::{Camera, View};
use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{DMat4, DVec3, Mat4, Vec3, Vec4};
use cullis::{Aabb, Bvh, Culler, DepthOrder, DepthRange, Error, Faces, Visibility};
use cullis_oracle::Picture;
use cullis_oracle::generate::random::{direction, pick};

use super::props::{at, square, wall, wide};
use super::random::SCENES;
use super::{Scene, Thing};
use crate::support::allocator::allocations;
use crate::support::{cube, cull, rng, square_projection};

on_each_backend!(
    nothing_visible_is_hidden,
    a_gap_between_pixel_centres_shows_to_its_samples,
    each_sample_sees_through_its_own_hole,
    what_a_clip_plane_cuts_away_hides_nothing,
    a_camera_in_f64_far_from_the_origin,
    a_plain_wall_hides_a_single_box,
    a_flipped_occluder_hides_with_its_back,
    a_depth_clamp_keeps_what_is_before_and_beyond,
    a_frame_stands_alone_and_allocates_nothing,
    a_crowd_is_not_drawn_but_the_wall_behind_it_is,
);
#[cfg(not(target_family = "wasm"))]
on_each_backend!(threads_lose_nothing);

/// The random scenes through cameras with samples and clip planes, and what must stay in each.
static FRAMES: LazyLock<Vec<(&Scene, Picture, Visibility)>> = LazyLock::new(|| {
    let mut rng = rng(180);
    let frame = |(scene, _): &'static (Scene, _)| {
        let mut picture = Picture {
            samples: pick(&mut rng, &[1, 2, 4, 8]),
            ..scene.lens.picture()
        };
        for _ in 0..pick(&mut rng, &[0, 0, 1, 2, 6]) {
            let thing = &scene.things[20 * rng.usize(..8)];
            let (through, normal) = (
                thing.transform.transform_point3(thing.triangles[0][0]),
                direction(&mut rng).as_vec3(),
            );
            picture
                .clip_planes
                .push(normal.extend(-normal.dot(through)));
        }
        // Rounding may put the eye beyond a water surface, and depth then runs the other way.
        if let Err(error) = picture.camera() {
            let named = matches!(error, Error::WrongDepthOrder { .. }) && picture.has_wrong_order();
            assert!(named, "{error}: {picture:?}");
            return None;
        }
        let needed = scene.needed_in(picture.clone());
        Some((scene, picture, needed))
    };
    SCENES.iter().filter_map(frame).collect()
});

/// Asserts that `kept` holds all of `needed` in the frustum, and returns how many it hides and could.
#[track_caller]
fn judge(
    culler: Culler,
    (scene, picture, needed): &(&Scene, Picture, Visibility),
    kept: &Visibility,
) -> [usize; 2] {
    let in_frustum = cull(culler, picture.camera().unwrap().frustum(), &scene.objects);
    assert!(kept.iter().all(|i| in_frustum.contains(i)));
    if let Some(lost) = in_frustum
        .iter()
        .find(|&i| needed.contains(i) && !kept.contains(i))
    {
        panic!("{:?} is lost through {picture:?}", scene.things[lost]);
    }
    [
        in_frustum.count() - kept.count(),
        in_frustum.iter().filter(|&i| !needed.contains(i)).count(),
    ]
}

fn nothing_visible_is_hidden(culler: Culler) {
    assert!(10 * FRAMES.len() >= 9 * SCENES.len());
    for cost in [1.0, f32::INFINITY] {
        let (mut view, mut hidden, mut could) = (View::new(), 0, 0);
        view.set_draw_cost(cost);
        for frame in &*FRAMES {
            let tally = judge(culler, frame, &frame.0.found(culler, &frame.1, &mut view));
            (hidden, could) = (hidden + tally[0], could + tally[1]);
        }
        assert!(
            10 * hidden > 7 * could,
            "only {hidden} of {could} are hidden"
        );
    }
}

#[cfg(not(target_family = "wasm"))]
fn threads_lose_nothing(culler: Culler) {
    for threads in [1, 2, 3, 8] {
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(threads)
            .build()
            .unwrap();
        let (mut view, mut counts) = (View::new(), [0; 2]);
        for (scene, picture, needed) in &*WIDE {
            let camera = picture.camera().unwrap();
            pool.install(|| {
                culler.par_find_visible(
                    &camera,
                    &scene.objects,
                    |i| Some(&scene.occluders[i]),
                    &mut view,
                )
            });
            counts[0] += judge(
                culler,
                &(scene, picture.clone(), needed.clone()),
                view.visible(),
            )[0];
            counts[1] += judge(
                culler,
                &(scene, picture.clone(), needed.clone()),
                &scene.found(culler, picture, &mut View::new()),
            )[0];
        }
        assert!(
            counts[1] > 0 && 10 * counts[0] > 9 * counts[1],
            "{threads} threads: {counts:?}"
        );
    }
}

/// Scenes that are wide and full enough to be shared out.
#[cfg(not(target_family = "wasm"))]
static WIDE: LazyLock<Vec<(Scene, Picture, Visibility)>> = LazyLock::new(|| {
    let widen = |(scene, picture, _): &(&Scene, Picture, _)| {
        let picture = Picture {
            size: [1100, 30],
            ..picture.clone()
        };
        let scene = Scene::new(scene.lens, [&scene.things[..]; 4].concat());
        let needed = scene.needed_in(picture.clone());
        (scene, picture, needed)
    };
    FRAMES.iter().take(26).map(widen).collect()
});

/// 90° and 1000 × 1000 pixels: at a depth of 10 a pixel is 0.02 wide.
fn p() -> Picture {
    square([1000, 1000]).picture()
}

fn found(culler: Culler, picture: &Picture, things: impl Into<Vec<Thing>>) -> Vec<usize> {
    Scene::new(square(picture.size), things.into())
        .found(culler, picture, &mut View::new())
        .iter()
        .collect()
}

fn a_gap_between_pixel_centres_shows_to_its_samples(culler: Culler) {
    let all = [-50.0, 50.0];
    let things = [
        at([0.0, 0.0, -20.0]),
        wall([-50.0, -0.008], all, -10.0),
        wall([0.008, 50.0], all, -10.0),
    ];
    for (samples, shows) in [(1, false), (2, true), (4, true), (8, true)] {
        assert_eq!(
            found(culler, &Picture { samples, ..p() }, things.clone()).contains(&0),
            shows,
            "{samples}"
        );
    }
}

/// A hole a twentieth of a pixel wide, at each sixteenth of a pixel. The positions are Direct3D's, from
/// the centre and with y down.
fn each_sample_sees_through_its_own_hole(culler: Culler) {
    let patterns: [&[(i8, i8)]; 4] = [
        &[(0, 0)],
        &[(4, 4), (-4, -4)],
        &[(-2, -6), (6, -2), (-6, 2), (2, 6)],
        &[
            (1, -3),
            (-1, 3),
            (5, 1),
            (-3, -5),
            (-5, 5),
            (-7, -1),
            (3, 7),
            (7, -7),
        ],
    ];
    for (pattern, i) in patterns
        .into_iter()
        .flat_map(|pattern| (0..225_u8).map(move |i| (pattern, i)))
    {
        let (right, down) = ((i % 15) as i8 - 7, (i / 15) as i8 - 7);
        // A pixel is 1 wide at a depth of 10, and its centre is at (2.5, 1.5).
        let (x, y, all) = (
            2.5 + f32::from(right) / 16.0,
            1.5 - f32::from(down) / 16.0,
            [-50.0, 50.0],
        );
        let things = [
            at([5.0, 3.0, -20.0]),
            wall([-50.0, x - 0.025], all, -10.0),
            wall([x + 0.025, 50.0], all, -10.0),
            wall(all, [-50.0, y - 0.025], -10.0),
            wall(all, [y + 0.025, 50.0], -10.0),
        ];
        let picture = Picture {
            samples: pattern.len() as u32,
            size: [20, 20],
            ..p()
        };
        assert_eq!(
            found(culler, &picture, things).contains(&0),
            pattern.contains(&(right, down)),
            "{pattern:?} {right} {down}"
        );
    }
}

fn what_a_clip_plane_cuts_away_hides_nothing(culler: Culler) {
    let things = [
        wide(-10.0),
        at([0.0, -2.0, -30.0]),
        at([0.0, -9.0, -30.0]),
        at([0.0, 5.0, -5.0]),
    ];
    let section = Vec4::new(0.0, -1.0, 0.0, -1.0);
    // More than four planes across one occluder take another path.
    let frame = [Vec4::X, Vec4::NEG_X, Vec4::Y, Vec4::new(1.0, 1.0, 0.0, 0.0)]
        .map(|plane| plane.with_w(99.0));
    for clip_planes in [
        vec![section],
        [&frame[..], &[section]].concat(),
        vec![section; 26],
    ] {
        assert_eq!(
            found(culler, &Picture { clip_planes, ..p() }, things.clone()),
            [0, 1]
        );
    }
}

/// The box shows by 3 pixels past a wall that is 1 away.
fn a_camera_in_f64_far_from_the_origin(culler: Culler) {
    for step in 0..100_u8 {
        let base = Vec3::new(3e5, 100.0, -2e5);
        let turn = Mat4::from_rotation_y(0.0628 * f32::from(step));
        // The eye is not at a point that `f32` can hold.
        let aside = 0.011;
        let eye = DMat4::from_translation(base.as_dvec3())
            * turn.as_dmat4()
            * DMat4::from_translation(DVec3::X * f64::from(aside));
        let things = [
            wall([-9.0, aside], [-9.0, 9.0], -1.0),
            Thing::bare(Aabb::new(
                Vec3::new(-1.0, -1.0, -11.0),
                Vec3::new(aside + 0.06, 1.0, -10.0),
            )),
            at([-3.0, 0.0, -10.0]),
        ];
        let transform = Mat4::from_translation(base) * turn;
        let scene = Scene::new(
            square([1000; 2]),
            things.map(|thing| Thing { transform, ..thing }).into(),
        );
        let (lens, mut view) = (square_projection().as_dmat4(), View::new());
        let camera = Camera::new_f64(
            lens,
            eye.inverse(),
            DepthRange::ZeroToOne,
            DepthOrder::Forward,
            [1000; 2],
        )
        .unwrap();
        culler.find_visible(
            &camera,
            &scene.objects,
            |i| Some(&scene.occluders[i]),
            &mut view,
        );
        assert!(view.visible().iter().eq([0, 1]), "{step}: {view:?}");
    }
}

fn a_plain_wall_hides_a_single_box(culler: Culler) {
    for (size, samples) in [
        ([100, 100], 1),
        ([1920, 1080], 4),
        ([3840, 2160], 1),
        ([8192, 8192], 1),
    ] {
        for (wall, z) in [
            (wide(-10.0), -10.51),
            (wide(-10.0), -90.0),
            (wall([-1.0, 1.0], [-1.0, 1.0], -10.0), -20.0),
        ] {
            assert_eq!(
                found(
                    culler,
                    &Picture {
                        size,
                        samples,
                        ..p()
                    },
                    [at([0.0, 0.0, z]), wall]
                ),
                [1],
                "{size:?} {z}"
            );
        }
    }
}

fn a_flipped_occluder_hides_with_its_back(culler: Culler) {
    // So many triangles, which do not merge, make clusters that are skipped by their facing.
    let strips = (-50..50_i8)
        .map(f32::from)
        .flat_map(|x| wall([x, x + 1.5], [-50.0, 50.0], -10.0).triangles);
    for front in [wide(-10.0), Thing::of(strips.collect())] {
        let back = Thing::of(front.triangles.iter().map(|&[a, b, c]| [c, b, a]).collect());
        let both = Thing {
            faces: Faces::Both,
            ..back.clone()
        };
        let (boxes, camera, mut view) = (
            [front.aabb, cube([0.0, 0.0, -20.0], 1.0)],
            p().camera().unwrap(),
            View::new(),
        );
        for (occluder, hides) in [
            (front.occluder().flipped(), false),
            (front.occluder().flipped().flipped(), true),
            (back.occluder(), false),
            (back.occluder().flipped(), true),
            (both.occluder().flipped(), true),
        ] {
            culler.find_visible(&camera, boxes, |i| (i == 0).then_some(&occluder), &mut view);
            assert_eq!(view.visible().contains(1), !hides, "{occluder:?}");
        }
    }
}

fn a_depth_clamp_keeps_what_is_before_and_beyond(culler: Culler) {
    let matrix = directx::orthographic(-9.0, 9.0, -9.0, 9.0, 0.0, 100.0).as_dmat4();
    // The wall has the same depth as the box behind it, so either may show.
    let things = [
        at([0.0, 0.0, 5.0]),
        at([0.0, 0.0, -500.0]),
        wide(9.0),
        at([30.0, 0.0, -5.0]),
    ];
    assert_eq!(
        found(culler, &Picture { matrix, ..p() }, things.clone()),
        [0; 0]
    );
    assert_eq!(
        found(
            culler,
            &Picture {
                matrix,
                depth_clamp: true,
                ..p()
            },
            things
        ),
        [0, 1, 2]
    );
}

fn a_frame_stands_alone_and_allocates_nothing(culler: Culler) {
    let (mut view, mut casters) = (View::new(), View::new());
    for round in 0..2 {
        for (scene, picture, _) in FRAMES.iter().take(33) {
            let occluder = |i: usize| Some(&scene.occluders[i]);
            let count = allocations(|| {
                let camera = picture.camera().unwrap();
                culler.find_visible(&camera, &scene.objects, occluder, &mut view);
                culler.find_casters(&view, &camera, 1.0, &scene.objects, occluder, &mut casters);
            });
            assert!(round == 0 || count == 0, "{count} allocations");

            let (camera, mut fresh) = (picture.camera().unwrap(), [View::new(), View::new()]);
            let [seen, cast] = &mut fresh;
            let fetched = cullis::from_fn(scene.objects.len(), |i| scene.objects.get(i).unwrap());
            culler.find_visible(&camera, fetched, occluder, seen);
            culler.find_casters(seen, &camera, 1.0, fetched, occluder, cast);
            assert_eq!(
                [view.visible(), casters.visible()],
                [seen.visible(), cast.visible()]
            );
        }
    }
}

fn a_crowd_is_not_drawn_but_the_wall_behind_it_is(culler: Culler) {
    let grid = |z: f32| {
        (0..1600_u16).map(move |i| {
            Vec3::new(f32::from(i % 40) - 20.0, f32::from(i / 40) - 20.0, z)
                * Vec3::new(z / 25.0, z / 25.0, 1.0)
        })
    };
    let mut things =
        Vec::from_iter(grid(-20.0).map(|at| wall([at.x, at.x + 0.1], [at.y, at.y + 0.1], at.z)));
    things.push(wide(-30.0));
    things.extend(grid(-50.0).map(|centre| at(centre.into())));
    let (scene, camera) = (Scene::new(square([1000; 2]), things), p().camera().unwrap());
    let tree = Bvh::from_iter(scene.things.iter().map(|thing| thing.aabb));
    let [none, usual, all] = [0.0, 1.0, f32::INFINITY].map(|cost| {
        let (mut view, mut asked) = (View::new(), 0);
        view.set_draw_cost(cost);
        let occluder = |i: usize| {
            asked += 1;
            Some(&scene.occluders[i])
        };
        culler.find_visible(&camera, &tree, occluder, &mut view);
        (view.visible().count(), asked)
    });
    assert_eq!([none, all], [(3201, 0), (1601, 1601)]);
    assert!(usual.0 == 1601 && usual.1 < 400, "{usual:?}");
}
