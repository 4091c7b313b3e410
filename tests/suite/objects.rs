//! Stores keep proxies, which must change no answer.

use crate::layouts::answers;
use crate::support::camera::Camera;
use crate::support::cases::{HARD, at_each_precision};
use crate::support::objects::{Layout, Object, Stored};
use crate::support::{cube, effort, rng};
use cullis::glam::{Affine3, Mat4, Quat, Vec3};
use cullis::{Aabb, Aabbs, Culler, Objects, Sphere, Spheres, from_fn};
use cullis_oracle::generate::random::{decades, direction, in_cube, pick};
use fastrand::Rng;

on_each_backend!(
    crowds_at_the_border_get_the_flat_answer,
    edits_keep_the_flat_answer
);

/// Each block is one hard object, moved by amounts from its rounding up to many times its size. So
/// the proxies' errors are of every size beside the gaps to the planes.
fn crowds_at_the_border_get_the_flat_answer(culler: Culler) {
    let mut rng = rng(170);
    let stored = HARD.iter().filter(|case| {
        matches!(
            case.stored.layout,
            Layout::WorldBoxes | Layout::WorldSpheres | Layout::Objects
        )
    });
    for (case, culler) in at_each_precision(culler, stored.step_by(4)) {
        let (layout, mut objects) = (case.stored.layout, Vec::new());
        for &object in &case.objects[..5] {
            let aabb = match object {
                Object::Box(aabb, _) => aabb,
                Object::Sphere(sphere, _) => cube(sphere.center.into(), sphere.radius),
            };
            let tolerance = case.view.volume.tolerance(&aabb, &object.transform());
            let widest = decades(&mut rng, 0.0, 6.0);
            objects.extend((0..64).map(|_| {
                let by = direction(&mut rng) * tolerance * widest * decades(&mut rng, -4.0, 0.0);
                match (object, by.as_vec3()) {
                    (Object::Box(b, to), by) if layout == Layout::Objects => {
                        Object::Box(b, Mat4::from_translation(by) * to)
                    }
                    (Object::Box(b, to), by) => Object::Box(Aabb::new(b.min + by, b.max + by), to),
                    (Object::Sphere(s, to), by) => {
                        Object::Sphere(Sphere::new(s.center + by, s.radius), to)
                    }
                }
            }));
        }
        let stored = Stored::new(layout, &objects).on(culler);
        let (boxes, spheres) = (
            Vec::from_iter(stored.boxes.iter()),
            Vec::from_iter(stored.spheres.iter()),
        );
        let flat = match layout {
            Layout::WorldBoxes => answers(culler, &case.frustum, boxes),
            Layout::WorldSpheres => answers(culler, &case.frustum, spheres),
            _ => answers(
                culler,
                &case.frustum,
                stored.boxes.with_transforms(&stored.transforms),
            ),
        };
        let same = with_bounds!(&stored, |bounds| answers(culler, &case.frustum, bounds)) == flat;
        assert!(same, "{layout:?} in {:?}", case.view.source);
    }
}

/// Mostly a small object near `around`, and sometimes a far, huge, tiny or odd one.
fn object(rng: &mut Rng, around: Vec3) -> (Aabb, Mat4) {
    let mut rarely = |choices: &[f32]| {
        if rng.u8(..40) == 0 {
            pick(rng, choices)
        } else {
            1.0
        }
    };
    let (away, size) = (
        rarely(&[30.0, 1e4, 1e9, 1e30]),
        rarely(&[1e-20, 0.0, 50.0, 1e7, -1.0, f32::NAN, f32::INFINITY]),
    );
    let turn = Quat::from_scaled_axis(in_cube(rng).as_vec3() * 3.0);
    let place = around + in_cube(rng).as_vec3() * away;
    let transform =
        Affine3::from_scale_rotation_translation(in_cube(rng).as_vec3(), turn, place).into();
    (cube(in_cube(rng).as_vec3().into(), 0.3 * size), transform)
}

fn edits_keep_the_flat_answer(culler: Culler) {
    let mut rng = rng(171);
    for _ in 0..effort(12) {
        let camera = Camera::random(&mut rng);
        let (mut model, mut objects) = (
            Vec::<(Aabb, Mat4)>::new(),
            Objects::new().with_backend(culler.backend()).unwrap(),
        );
        let (mut boxes, mut spheres) = (
            Aabbs::new().with_backend(culler.backend()).unwrap(),
            Spheres::new().with_backend(culler.backend()).unwrap(),
        );
        let world = |(aabb, to): (Aabb, Mat4)| aabb.transformed(&to);
        let sphere =
            |(aabb, to): (Aabb, Mat4)| Sphere::new(to.w_axis.truncate(), aabb.max.x - aabb.min.x);
        for round in 0..40 {
            // A run of neighbours gathers at one place, so whole blocks are settled, move and shrink.
            let (around, kind) = (
                camera.point(&mut rng).as_vec3(),
                if round < 4 { 0 } else { rng.u8(..7) },
            );
            let first = rng.usize(..model.len().max(1));
            for index in first..first + pick(&mut rng, &[1, 5, 70, 200]) {
                let mut new = object(&mut rng, around);
                match kind {
                    0 | 1 => {
                        objects.push(new.0, new.1);
                        _ = (
                            model.push(new),
                            boxes.push(world(new)),
                            spheres.push(sphere(new)),
                        );
                        continue;
                    }
                    _ if index >= model.len() => break,
                    2 => {
                        let removed = [objects.swap_remove(index), model.swap_remove(index)];
                        assert_eq!(format!("{:?}", removed[0]), format!("{:?}", removed[1]));
                        _ = (boxes.swap_remove(index), spheres.swap_remove(index));
                        continue;
                    }
                    3 => objects.set(index, new.0, new.1),
                    _ => {
                        new.0 = model[index].0;
                        if kind == 4 {
                            new.1 = model[index].1;
                            new.1.w_axis += Vec3::splat(0.4).extend(0.0);
                        }
                        if kind < 6 {
                            objects.set_transform(index, new.1);
                        }
                    }
                }
                _ = (
                    model[index] = new,
                    boxes.set(index, world(new)),
                    spheres.set(index, sphere(new)),
                );
            }
            if kind == 6 {
                objects.set_transforms(&model.iter().map(|object| object.1).collect::<Vec<_>>());
            }
            let (len, view) = (model.len(), &camera.frustum);
            assert!(
                answers(culler, view, &objects)
                    == answers(culler, view, from_fn(len, |i| model[i]))
            );
            assert!(
                answers(culler, view, &boxes)
                    == answers(culler, view, from_fn(len, |i| world(model[i])))
            );
            assert!(
                answers(culler, view, &spheres)
                    == answers(culler, view, from_fn(len, |i| sphere(model[i])))
            );
        }
        assert_eq!(format!("{:?}", objects.clone()), format!("{model:?}"));
        assert!(objects.get(model.len()).is_none());
    }
}

#[test]
#[cfg(panic = "unwind")]
fn bad_indices_and_lengths_panic_and_change_nothing() {
    use crate::support::{assert_mentions, panic_message};
    let object = (cube([0.0; 3], 1.0), Mat4::IDENTITY);
    let mut objects = Objects::from_iter([object; 17]);
    for message in [
        panic_message(|| objects.set(19, Aabb::EMPTY, Mat4::ZERO)),
        panic_message(|| objects.set_transform(19, Mat4::ZERO)),
        panic_message(|| objects.set_transforms(&[Mat4::ZERO; 19])),
        panic_message(|| objects.swap_remove(19)),
    ] {
        assert_mentions(message, &["17", "19"]);
    }
    assert!(objects.iter().eq([object; 17]));
}

/// Stores skip thousands of neighbours at once, so those must notice when one of them leaves.
#[test]
fn one_of_a_far_crowd_comes_into_view() {
    use cullis::glam::Vec3;
    let (view, cube) = (
        crate::support::frustum(crate::support::square_projection()),
        crate::support::cube([0.0; 3], 1.0),
    );
    let behind =
        |i: usize| Mat4::from_translation(Vec3::new((i % 64) as f32, 0.0, 5.0 + (i / 64) as f32));
    let mut objects: Objects = (0..9000).map(|i| (cube, behind(i))).collect();
    // The first steps stay within a block's frame, and the others do not.
    for (i, z) in [
        (30, -0.5),
        (3, -2.0),
        (2100, -60.0),
        (8000, -5.0),
        (8999, -5.0),
        (4000, f32::NAN),
    ] {
        for _ in 0..20 {
            objects.set_transform(i, Mat4::from_translation(Vec3::Z * z));
            assert!(
                crate::support::cull(Culler::new(), &view, &objects)
                    .iter()
                    .eq([i])
            );
        }
        (0..20).for_each(|_| objects.set_transform(i, behind(i)));
        assert_eq!(
            crate::support::cull(Culler::new(), &view, &objects).count(),
            0
        );
    }
}
