//! A large store keeps its proxies in an order of its own, which must change no answer.

use cullis::glam::camera::rh::{proj::directx, view::look_to_mat4};
use cullis::glam::{Mat4, Vec3, Vec4};
use cullis::{
    Aabb, Aabbs, Culler, DepthRange, Frustum, Objects, Precision, Sphere, Spheres, Visibility,
    from_fn,
};
use cullis_oracle::generate::random::{direction, in_cube, pick};
use fastrand::Rng;

use crate::layouts::answers;
use crate::support::allocator::{allocations, weighed};
use crate::support::{cube, effort, rng};

on_each_backend!(storms_of_edits_keep_the_flat_answer);

const HALF_SIZE: f32 = 150.0;

/// The three stores, and the plain list that they must equal.
struct World {
    model: Vec<(Aabb, Vec3)>,
    objects: Objects,
    boxes: Aabbs,
    spheres: Spheres,
}

fn placed((aabb, at): (Aabb, Vec3)) -> (Aabb, Mat4) {
    (aabb, Mat4::from_translation(at))
}

fn in_world((aabb, at): (Aabb, Vec3)) -> Aabb {
    Aabb::new(aabb.min + at, aabb.max + at)
}

fn ball((aabb, at): (Aabb, Vec3)) -> Sphere {
    Sphere::new(at, aabb.max.x)
}

fn anywhere(rng: &mut Rng) -> Vec3 {
    in_cube(rng).as_vec3() * HALF_SIZE
}

impl World {
    fn new(culler: Culler, rng: &mut Rng, len: usize, shuffled: bool) -> Self {
        let cell = |i: usize| {
            Vec3::from([i % 40, i / 40 % 40, i / 1600].map(|k| 7.5 * k as f32)) - HALF_SIZE
        };
        let mut model =
            Vec::from_iter((0..len).map(|i| (cube([0.0; 3], 0.1 + 2.0 * rng.f32()), cell(i))));
        if shuffled {
            rng.shuffle(&mut model);
        }
        let mut world = Self {
            objects: Objects::new().with_backend(culler.backend()).unwrap(),
            boxes: Aabbs::new().with_backend(culler.backend()).unwrap(),
            spheres: Spheres::new().with_backend(culler.backend()).unwrap(),
            model,
        };
        world
            .objects
            .extend(world.model.iter().copied().map(placed));
        world
            .boxes
            .extend(world.model.iter().copied().map(in_world));
        world.spheres.extend(world.model.iter().copied().map(ball));
        world
    }

    fn set(&mut self, index: usize, new: (Aabb, Vec3)) {
        self.model[index] = new;
        self.objects.set(index, new.0, placed(new).1);
        self.boxes.set(index, in_world(new));
        self.spheres.set(index, ball(new));
    }

    fn push(&mut self, new: (Aabb, Vec3)) {
        self.model.push(new);
        self.objects.push(new.0, placed(new).1);
        self.boxes.push(in_world(new));
        self.spheres.push(ball(new));
    }

    fn swap_remove(&mut self, index: usize) {
        _ = (
            self.model.swap_remove(index),
            self.objects.swap_remove(index),
        );
        _ = (
            self.boxes.swap_remove(index),
            self.spheres.swap_remove(index),
        );
    }

    /// Many edits of one kind, at random or to a run of neighbours.
    fn storm(&mut self, rng: &mut Rng) {
        let (kind, in_a_run, first) = (rng.u8(..9), rng.u8(..4) == 0, rng.usize(..1 << 20));
        let far = direction(rng).as_vec3() * pick(rng, &[2e3, 1e6, 1e13, 1e30, 3e38]);
        for step in 0..pick(rng, &[3, 70, 900, 6000]) {
            let index = if in_a_run {
                first + step
            } else {
                rng.usize(..)
            } % self.model.len();
            let (aabb, at) = self.model[index];
            match kind {
                0 => self.set(index, (aabb, at + in_cube(rng).as_vec3() * 4.0)),
                1 | 2 => self.set(index, (cube([0.0; 3], 1.0), anywhere(rng))),
                3 => self.set(index, (aabb, far)),
                4 => self.set(index, (aabb, at + far)),
                5 if step < 100 => self.set(
                    index,
                    (
                        cube([0.0; 3], pick(rng, &[0.0, -1.0, 300.0, 1e9, f32::NAN])),
                        at,
                    ),
                ),
                6 => self.push((aabb, anywhere(rng))),
                7 if self.model.len() > 9000 => self.swap_remove(index),
                _ => self.set(index, (aabb, at)),
            }
        }
    }

    fn check(&self, culler: Culler, rng: &mut Rng) {
        let lens = match rng.u8(..3) {
            0 => directx::perspective_infinite_reverse(1.0, 1.5, 0.1),
            _ => directx::perspective(0.5 + rng.f32(), 1.5, 0.1, pick(rng, &[30.0, 120.0, 900.0])),
        };
        let view = look_to_mat4(
            anywhere(rng) * pick(rng, &[0.5, 3.0]),
            direction(rng).as_vec3(),
            Vec3::Y,
        );
        let frustum = &match rng.u8(..3) {
            0 => Frustum::from_planes(&[direction(rng).as_vec3().extend(HALF_SIZE * rng.f32())]),
            _ => Frustum::from_view_projection(lens * view, DepthRange::ZeroToOne),
        }
        .unwrap();
        let culler = culler.with_precision(pick(rng, &[Precision::Exact, Precision::Planes]));
        let (len, model) = (self.model.len(), &self.model);
        assert!(
            answers(culler, frustum, &self.objects)
                == answers(culler, frustum, from_fn(len, |i| placed(model[i])))
        );
        assert!(
            answers(culler, frustum, &self.boxes)
                == answers(culler, frustum, from_fn(len, |i| in_world(model[i])))
        );
        assert!(
            answers(culler, frustum, &self.spheres)
                == answers(culler, frustum, from_fn(len, |i| ball(model[i])))
        );
    }
}

fn play(culler: Culler, len: usize, storms: usize) {
    let rng = &mut rng(len as u64 + culler.backend() as u64);
    for shuffled in [false, true] {
        let mut world = World::new(culler, rng, len, shuffled);
        for _ in 0..storms {
            world.check(culler, rng);
            world.storm(rng);
        }
        world.objects = world.objects.clone();
        world.check(culler, rng);
        world.model.reverse();
        world.objects.clear();
        world
            .objects
            .extend(world.model.iter().copied().map(placed));
        world.objects.set_transforms(&Vec::from_iter(
            world.model.iter().map(|&object| placed(object).1),
        ));
        world
            .model
            .clone()
            .into_iter()
            .enumerate()
            .for_each(|(index, object)| world.set(index, object));
        world.check(culler, rng);
    }
}

fn storms_of_edits_keep_the_flat_answer(culler: Culler) {
    play(culler, 20_000, effort(20));
}

/// The first segment ends at 65,536.
#[test]
fn so_do_those_across_segments() {
    play(Culler::new(), 68_000, effort(50));
}

#[test]
fn threads_and_small_parts_agree_and_a_cull_allocates_nothing() {
    let (culler, frustum) = (
        Culler::new(),
        Frustum::from_planes(&[Vec4::X, Vec4::Y]).unwrap(),
    );
    let World { objects, model, .. } = World::new(culler, &mut rng(7), 420_000, true);
    let [mut expected, mut visible] = [(); 2].map(|()| Visibility::new());
    culler.cull(
        &frustum,
        from_fn(model.len(), |i| placed(model[i])),
        &mut expected,
    );
    visible
        .split(model.len(), 90)
        .for_each(|part| culler.cull_part(&frustum, &objects, part));
    assert!(visible == expected);
    assert_eq!(
        allocations(|| culler.cull(&frustum, &objects, &mut visible)),
        0
    );
    assert!(visible == expected);
    #[cfg(feature = "rayon")]
    {
        culler.par_cull(&frustum, &objects, &mut visible);
        assert!(visible == expected);
    }
}

#[test]
fn an_object_takes_at_most_112_bytes_however_it_is_edited() {
    for (len, shuffled, respawns) in [
        (70_000, true, 0),
        (70_000, true, 14_000),
        (90_000, false, 20_000),
        (45_000, true, 90_000),
    ] {
        let rng = &mut rng(8);
        let World { model, .. } = World::new(Culler::new(), rng, len, shuffled);
        let (_, bytes) = weighed(|| {
            let mut objects = Objects::new();
            model
                .iter()
                .for_each(|&object| objects.push(object.0, placed(object).1));
            (0..respawns).for_each(|_| {
                objects.set_transform(rng.usize(..len), Mat4::from_translation(anywhere(rng)))
            });
            objects
        });
        assert!(
            bytes <= 112 * len,
            "{} bytes for each of {len}",
            bytes / len
        );
    }
}
