//! Levels of detail.

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, Quat, Vec3};
use cullis::{Aabb, Bounds, Culler, Error, Lod, Sphere, Visibility};

use crate::support::cases::LONG;
use crate::support::objects::Object;
use crate::support::{cube, random_bits, rng, square_projection};

on_each_backend!(
    an_object_at_a_threshold_gets_one_level,
    a_swaying_camera_changes_nothing,
    direction_changes_no_size,
    every_layout_gets_the_level_of_its_centre
);

fn select(culler: Culler, lod: Lod, bounds: impl Bounds, len: usize, levels: &mut Vec<u8>) {
    culler.select_levels(&lod, bounds, &(0..len).map(|_| true).collect(), levels);
}

fn an_object_at_a_threshold_gets_one_level(culler: Culler) {
    let mut boxes = [19.9, 20.0, 49.9, 60.0, 60.0].map(|z| cube([0.0, 0.0, -z], 2.0));
    boxes[4].max.x = f32::INFINITY;
    let mut levels = Vec::new();
    select(
        culler,
        Lod::by_distance(Vec3::ZERO, &[20.0, 50.0]).unwrap(),
        boxes,
        5,
        &mut levels,
    );
    assert_eq!(levels, [0, 1, 1, 2, 0]);
}

/// The sphere is 108 pixels wide at 20.
fn a_swaying_camera_changes_nothing(culler: Culler) {
    let rules: [fn(Vec3) -> Result<Lod<'static>, Error>; 2] = [
        |eye| Lod::by_distance(eye, &[20.0]),
        |eye| Lod::by_size(eye, square_projection(), 1080.0, &[108.0]),
    ];
    for rule in rules {
        let (sphere, mut levels) = ([Sphere::new(Vec3::Z * -20.0, 2.0)], Vec::new());
        let mut level = |z: f32, share: f32| {
            select(
                culler,
                rule(Vec3::Z * z).unwrap().with_hysteresis(share).unwrap(),
                sphere,
                1,
                &mut levels,
            );
            levels[0]
        };
        assert_eq!([0.01, -0.01, 0.01, -0.01].map(|z| level(z, 0.05)), [1; 4]);
        assert_eq!(
            [-1.5, 0.01, 0.9, 1.5, -0.9].map(|z| level(z, 0.05)),
            [0, 0, 0, 1, 1]
        );
        assert_eq!([-0.01, 0.01].map(|z| level(z, 0.0)), [0, 1]);
    }
}

fn direction_changes_no_size(culler: Culler) {
    let (mut levels, eye) = (Vec::new(), Vec3::new(1e5, 3.0, 7.0));
    let turn = |i: usize| Quat::from_scaled_axis(Vec3::new(1.0, 0.1 * i as f32, 0.5) * i as f32);
    let around =
        |i: usize| Mat4::from_rotation_translation(turn(i + 1), eye + turn(i) * Vec3::Z * 100.0);
    let ball = cullis::from_fn(70, |i| (Sphere::new(Vec3::ZERO, 3.7 / 1.08), around(i)));
    select(
        culler,
        Lod::by_size(eye, square_projection(), 1080.0, &[37.1, 36.9]).unwrap(),
        ball,
        70,
        &mut levels,
    );
    assert_eq!(levels, [1; 70]);
    let flat = directx::orthographic(-100.0, 100.0, -100.0, 100.0, 0.0, 1.0);
    select(
        culler,
        Lod::by_size(Vec3::ZERO, flat, 1080.0, &[99.0, 37.1, 36.9]).unwrap(),
        ball,
        70,
        &mut levels,
    );
    assert_eq!(levels, [2; 70]);
    // The eye is inside this tile's sphere, whose size is still finite: 1,080 × 141.4 / 100.
    let tile = cullis::from_fn(70, |i| {
        (
            Aabb::new(Vec3::new(-100.0, 0.0, -100.0), Vec3::new(100.0, 0.0, 100.0)),
            around(i),
        )
    });
    select(
        culler,
        Lod::by_size(eye, square_projection(), 1080.0, &[1530.0, 1525.0]).unwrap(),
        tile,
        70,
        &mut levels,
    );
    assert_eq!(levels, [1; 70]);
}

fn every_layout_gets_the_level_of_its_centre(culler: Culler) {
    let mut rng = rng(160);
    for case in &*LONG {
        let centres = case.objects.iter().map(|object| match object {
            Object::Box(aabb, to) => (to, aabb.min.as_dvec3().midpoint(aabb.max.as_dvec3())),
            Object::Sphere(sphere, to) => (to, sphere.center.as_dvec3()),
        });
        // A transform that cancels most of a position leaves the rounding of all of it.
        let (distances, roundings): (Vec<f64>, Vec<f64>) = centres
            .map(|(to, centre)| {
                let (to, centre) = (to.as_dmat4(), centre.extend(1.0));
                let magnitudes = (to.abs() * centre.abs()).truncate();
                (
                    (to * centre).truncate().length(),
                    1e-6 * magnitudes.length(),
                )
            })
            .unzip();
        let mut thresholds: Vec<f32> = distances[..9]
            .iter()
            .map(|&d| 1.01 * d as f32)
            .filter(|d| d.is_finite())
            .collect();
        thresholds.sort_by(f32::total_cmp);
        let (visible, mut levels): (Visibility, _) =
            (random_bits(&mut rng, distances.len(), 0.7), Vec::new());
        let lod = Lod::by_distance(Vec3::ZERO, &thresholds).unwrap();
        with_bounds!(&case.stored, |bounds| culler.select_levels(
            &lod,
            bounds,
            &visible,
            &mut levels
        ));
        let mut wrong = 0;
        for (i, &distance) in distances.iter().enumerate() {
            let level = |side: f64| {
                thresholds
                    .iter()
                    .filter(|&&t| distance + side * roundings[i].max(1e-3 * distance) >= t.into())
                    .count() as u8
            };
            assert_eq!(levels[i] == Lod::NONE, !visible.contains(i));
            if visible.contains(i)
                && (1e-9..1e9).contains(&distance)
                && !(level(-1.0)..=level(1.0)).contains(&levels[i])
            {
                // One object in a hundred is odd, and gets the finest level.
                assert_eq!(levels[i], 0, "{:?}", case.objects[i]);
                wrong += 1;
            }
        }
        assert!(wrong < distances.len() / 50, "{wrong}");
    }
}

#[test]
fn a_bad_rule_is_an_error() {
    let by_size = |sizes| Lod::by_size(Vec3::ZERO, square_projection(), 100.0, sizes).err();
    assert_eq!(by_size(&[1.0, 2.0]), Some(Error::InvalidThresholds));
    for distances in [&[2.0, 1.0][..], &[f32::NAN], &[-1.0], &[1.0; 255]] {
        assert_eq!(
            Lod::by_distance(Vec3::ZERO, distances).err(),
            Some(Error::InvalidThresholds)
        );
    }
    assert!(matches!(
        Lod::by_distance(Vec3::NAN, &[]),
        Err(Error::NotFinite { .. })
    ));
    assert_eq!(
        Lod::by_size(Vec3::ZERO, Mat4::ZERO, 1.0, &[]).err(),
        Some(Error::NotAProjection)
    );
    assert_eq!(
        Lod::by_size(Vec3::ZERO, Mat4::IDENTITY, 0.0, &[]).err(),
        Some(Error::InvalidScreenSize)
    );
    for share in [-0.1, 1.0, f32::NAN] {
        assert_eq!(
            Lod::by_distance(Vec3::ZERO, &[])
                .unwrap()
                .with_hysteresis(share)
                .err(),
            Some(Error::InvalidHysteresis)
        );
    }
}

on_each_backend!(
    the_eye_inside_a_tile_gets_its_finest_level,
    errors_match_those_worked_out_in_f64,
    an_error_keeps_its_level_near_a_threshold
);

fn camera_at(eye: Vec3, lens: Mat4) -> cullis::frame::Camera {
    let view = Mat4::from_rotation_y(0.7) * Mat4::from_translation(-eye);
    cullis::frame::Camera::new(
        lens,
        view,
        cullis::DepthRange::ZeroToOne,
        cullis::DepthOrder::Forward,
        [1000; 2],
    )
    .unwrap()
}

fn levels_of(culler: Culler, lod: &Lod, bounds: impl cullis::Bounds, len: usize) -> Vec<u8> {
    let mut levels = Vec::new();
    culler.select_levels(
        lod,
        bounds,
        &Visibility::from_iter(vec![true; len]),
        &mut levels,
    );
    levels
}

fn the_eye_inside_a_tile_gets_its_finest_level(culler: Culler) {
    let (eye, half) = (Vec3::new(60.0, 2.0, 60.0), Vec3::new(64.0, 4.0, 64.0));
    let tiles = [Vec3::ZERO, Vec3::X * 150.0, Vec3::X * 900.0, Vec3::NAN]
        .map(|at| Aabb::from_center_half_extents(at, half));
    let camera = camera_at(eye, crate::support::square_projection());
    for lod in [
        Lod::by_nearest_distance(eye, &[20.0, 50.0]),
        Lod::by_error(&camera, 1.0, &[0.0, 0.04, 0.1]),
    ] {
        let lod = lod.unwrap();
        assert_eq!(levels_of(culler, &lod, tiles, 4), [0, 1, 2, 0]);
        assert_eq!(
            levels_of(
                culler,
                &lod,
                cullis::from_fn(4, |i| (tiles[i], Mat4::IDENTITY)),
                4
            ),
            [0, 1, 2, 0]
        );
    }
    assert!(
        Lod::by_error(&camera, f32::NAN, &[]).is_err()
            && Lod::by_error(&camera, 1.0, &[2.0, 1.0]).is_err()
    );
}

/// With 90° and 1000 pixels, a unit spans 500 pixels from a unit away. The orthographic lens gives it 10.
fn errors_match_those_worked_out_in_f64(culler: Culler) {
    use cullis_oracle::generate::random::{decades, in_cube, rotation};
    let mut rng = crate::support::rng(165);
    let lists = [
        &[0.0, 0.01, 0.03, 0.1, 0.4][..],
        &[0.002, 0.05],
        &[0.0],
        &[],
    ];
    let (eye, mut seen) = (Vec3::new(3.0, -40.0, 9.0), [0; 5]);
    for orthographic in [false, true] {
        let lens = if orthographic {
            cullis::glam::camera::rh::proj::directx::orthographic(
                -50.0, 50.0, -50.0, 50.0, 0.0, 9.0,
            )
        } else {
            crate::support::square_projection()
        };
        let (mut objects, mut expected) = (cullis::Objects::new(), Vec::new());
        for i in 0..2000 {
            let (turn, at) = (
                rotation(&mut rng),
                in_cube(&mut rng) * decades(&mut rng, 0.5, 2.7),
            );
            let scale = (in_cube(&mut rng) * 0.4 + 0.6) * decades(&mut rng, -0.5, 0.7);
            let half = in_cube(&mut rng).abs() * 5.0;
            let distance = ((turn.transpose() * at).abs() - half * scale)
                .max(cullis::glam::DVec3::ZERO)
                .length();
            let pixels = scale.max_element() * if orthographic { 10.0 } else { 500.0 / distance };
            let level = |limit: f64| {
                lists[i % 4]
                    .iter()
                    .skip(1)
                    .filter(|&&error| f64::from(error) * pixels < limit)
                    .count() as u8
            };
            expected.push(level(1.99)..=level(2.01));
            let placed = cullis::glam::DMat4::from_mat3_translation(turn, at + eye.as_dvec3())
                * cullis::glam::DMat4::from_scale(scale);
            objects.push(
                Aabb::from_center_half_extents(Vec3::ZERO, half.as_vec3()),
                placed.as_mat4(),
            );
        }
        let (lod, mut levels) = (
            Lod::by_error(&camera_at(eye, lens), 2.0, lists[0]).unwrap(),
            Vec::new(),
        );
        culler.select_levels_with(
            &lod,
            &objects,
            |i| lists[i % 4],
            &Visibility::from_iter([true; 2000]),
            &mut levels,
        );
        let alike = levels_of(culler, &lod, &objects, 2000);
        for (i, (level, expected)) in levels.iter().zip(expected).enumerate() {
            assert!(
                expected.contains(level) && (i % 4 > 0 || alike[i] == *level),
                "{i}: {level} for {expected:?}"
            );
            seen[usize::from(*level)] += 1;
        }
    }
    assert!(seen.iter().all(|&count| count > 30), "{seen:?}");
}

/// Level 1 errs by a pixel from 50 away.
fn an_error_keeps_its_level_near_a_threshold(culler: Culler) {
    let (visible, mut levels) = (Visibility::from_iter([true]), Vec::new());
    for (distance, level) in [
        (49.0, 0),
        (54.0, 0),
        (56.0, 1),
        (46.0, 1),
        (44.0, 0),
        (900.0, 2),
        (1.0, 0),
    ] {
        let camera = camera_at(
            Vec3::X * (distance + 1.0),
            crate::support::square_projection(),
        );
        let lod = Lod::by_error(&camera, 1.0, &[])
            .unwrap()
            .with_hysteresis(0.1)
            .unwrap();
        culler.select_levels_with(
            &lod,
            [cullis::Sphere::new(Vec3::ZERO, 1.0)],
            |_| &[0.0, 0.1, 1.0],
            &visible,
            &mut levels,
        );
        assert_eq!(levels, [level], "{distance}");
    }
}
