//! Stores that the sweep walks as a hierarchy, and views that are too crowded for a piece of each object.

use std::sync::LazyLock;

use cullis::frame::{Receivers, View};
use cullis::glam::{DVec3, Mat4, Vec3};
use cullis::{Aabb, Aabbs, Bounds, Bvh, Culler, Objects, Occluder, Sphere, Spheres, Visibility};
use cullis_oracle::generate::random::in_cube;
use cullis_oracle::{Picture, Shadows, receivers};

use super::casters::{perspective, sun};
use super::world::World;
use crate::support::allocator::{allocations, weighed};
use crate::support::{aabb, cube, cull, random_bits, rng};

on_each_backend!(a_walk_loses_nothing, crowded_views_lose_no_shadow);

const LEN: usize = 36_000;

struct Case {
    world: World,
    camera: Picture,
    needed: Visibility,
    receivers: Vec<DVec3>,
    sun: Picture,
    shadows: Shadows,
}

impl Case {
    fn new(boxes: impl Iterator<Item = (Aabb, bool)>, camera: Picture, sun: Picture) -> Self {
        let world = World::new(boxes.map(|(aabb, opaque)| (aabb, Mat4::IDENTITY, opaque)));
        let receivers = receivers(&camera, &world.surfaces);
        Self {
            needed: world.needed(&camera),
            shadows: Shadows::on(&receivers, &sun, 2.0, &world.surfaces),
            world,
            camera,
            receivers,
            sun,
        }
    }

    fn boxes(&self) -> impl Iterator<Item = Aabb> {
        self.world.objects.iter().map(|(aabb, _)| aabb)
    }

    /// Returns how many objects show, and how many cast.
    #[track_caller]
    fn check(&self, culler: Culler, bounds: impl Bounds) -> [usize; 2] {
        let occluder = |i: usize| self.world.occluders[i].as_ref();
        let [camera, sun] = [&self.camera, &self.sun].map(|it| it.camera().unwrap());
        let (mut view, mut casters) = (View::new(), View::new());
        let in_frustum = cull(culler, camera.frustum(), &bounds);
        for threads in [true, false] {
            match threads {
                true => culler.par_find_visible(&camera, &bounds, occluder, &mut view),
                false => culler.find_visible(&camera, &bounds, occluder, &mut view),
            }
            assert_eq!(
                self.needed.iter().find(|&i| !view.visible().contains(i)),
                None
            );
            assert!(view.visible().iter().all(|i| in_frustum.contains(i)));
            assert_eq!(view.front_to_back().count(), view.visible().count());
        }
        let mut frame = || {
            culler.find_visible(&camera, &bounds, occluder, &mut view);
            culler.find_casters(&view, &sun, 2.0, &bounds, occluder, &mut casters);
        };
        frame();
        assert_eq!(allocations(frame), 0);
        let surfaces = casters.visible().iter().map(|i| &self.world.surfaces[i]);
        assert_eq!(self.shadows.faults(surfaces), 0);
        let fit = culler.receiver_bounds(Receivers::new(&view, &bounds), &Mat4::IDENTITY);
        let [low, high] = fit
            .map(|fit| [fit.min, fit.max].map(|it| it.as_dvec3()))
            .unwrap();
        assert!(
            self.receivers
                .iter()
                .all(|at| (at.cmpge(low) & at.cmple(high)).all())
        );
        [view, casters].map(|it| it.visible().count())
    }
}

/// Rows of crates, in order or not, with walls and roofs among them. The eye is in a yard with a gate.
static TOWNS: LazyLock<[Case; 2]> = LazyLock::new(|| {
    [false, true].map(|shuffled| {
        let rng = &mut rng(240);
        let mut boxes = Vec::from_iter((0..LEN).map(|i| {
            let at = Vec3::new((i % 200) as f32 - 100.0, 0.0, (i / 200) as f32 - 90.0) * 2.0;
            let half = match rng.u16(..400) {
                0 | 1 => Vec3::new(6.0, 4.0, 0.2),
                2 => Vec3::new(5.0, 0.2, 5.0),
                _ => return (cube((at + 0.3 * in_cube(rng).as_vec3()).into(), 0.3), false),
            };
            (
                Aabb::from_center_half_extents(at + Vec3::Y * 3.0, half),
                true,
            )
        }));
        boxes[0] = (aabb([-30.0, -2.0, -12.0], [-0.3, 9.0, -11.0]), true);
        boxes[1] = (aabb([0.3, -2.0, -12.0], [30.0, 9.0, -11.0]), true);
        if shuffled {
            rng.shuffle(&mut boxes);
        }
        let camera = perspective(Vec3::new(0.9, 1.0, 0.9), Vec3::NEG_Z, 0.6, 500.0, [390, 96]);
        Case::new(
            boxes.into_iter(),
            camera,
            sun(Vec3::new(0.3, 0.5, 0.8), Vec3::ZERO, 260.0, 700),
        )
    })
});

fn a_walk_loses_nothing(culler: Culler) {
    let rng = &mut rng(241);
    for case in &*TOWNS {
        let boxes = Vec::from_iter(case.boxes());
        let [shown, casters] = case.check(culler, &case.world.objects);
        assert!(
            shown < 2 * case.needed.count() + 100 && casters < LEN / 10,
            "{shown} {casters}"
        );
        case.check(culler, Bvh::from_iter(case.boxes()));

        // Every slot first holds something else, and the last edits still wait when the view comes.
        let others = [
            Aabb::EMPTY,
            cube([f32::NAN; 3], 1.0),
            cube([0.0; 3], 1e6),
            cube([1e9; 3], 1.0),
        ];
        let other = |i: usize| *others.get(i % 50).unwrap_or(&boxes[(i * 7919) % LEN]);
        let mut streamed = Aabbs::from_iter((0..LEN).map(other));
        let mut order = Vec::from_iter(0..LEN);
        rng.shuffle(&mut order);
        let last = Vec::from_iter(case.needed.iter().take(9));
        order
            .iter()
            .filter(|i| !last.contains(i))
            .for_each(|&i| streamed.set(i, boxes[i]));
        last.iter().for_each(|&i| streamed.set(i, boxes[i]));
        case.check(culler, &streamed);

        let head = Aabbs::from_iter(case.boxes().take(1001));
        let rest = Aabbs::from_iter(case.boxes().skip(1001));
        let mut mask = random_bits(rng, LEN, 1.0);
        let dropped = (0..LEN).find(|&i| boxes[i].min.z > 150.0).unwrap();
        mask.set(dropped, false);
        case.check(culler, (&head, &rest).only(&mask));
    }
}

#[test]
fn a_mask_and_spheres_go_through_the_walk() {
    let (case, mut view) = (&TOWNS[1], View::new());
    let camera = case.camera.camera().unwrap();
    let ball = |aabb: Aabb| Sphere::new(0.5 * (aabb.min + aabb.max), 0.4);
    let (spheres, mask) = (
        Spheres::from_iter(case.boxes().map(ball)),
        random_bits(&mut rng(242), LEN, 0.5),
    );
    Culler::new().find_visible(&camera, spheres.only(&mask), |_| None, &mut view);
    assert!(*view.visible() == cull(Culler::new(), camera.frustum(), spheres.only(&mask)));
}

#[test]
fn a_views_memory_follows_what_it_lists() {
    let wall = Occluder::from_triangles(
        [[(-90.0, -90.0), (90.0, -90.0), (0.0, 90.0)].map(|(x, y)| Vec3::new(x, y, -5.0))],
        cullis::Faces::Both,
    );
    let camera = perspective(Vec3::ZERO, Vec3::NEG_Z, 0.6, 5000.0, [256, 128])
        .camera()
        .unwrap();
    let [few, many] = [40_000, 400_000].map(|len| {
        let rng = &mut rng(243);
        let behind = (1..len).map(|_| {
            cube(
                (100.0 * in_cube(rng).as_vec3() - 400.0 * Vec3::Z).into(),
                0.5,
            )
        });
        let boxes = Aabbs::from_iter(
            [aabb([-90.0, -90.0, -5.0], [90.0, 90.0, -5.0])]
                .into_iter()
                .chain(behind),
        );
        let (view, bytes) = weighed(|| {
            let mut view = View::new();
            Culler::new().find_visible(&camera, &boxes, |i| (i == 0).then_some(&wall), &mut view);
            view
        });
        assert!(view.visible().iter().eq([0]));
        bytes
    });
    assert!(many < few + 360_000 / 4, "{few} and {many} bytes");
}

#[test]
fn a_refill_allocates_nothing() {
    for case in &*TOWNS {
        let some = || case.world.objects.iter().take(20_000);
        let mut objects = Objects::from_iter(some());
        let refill = || {
            objects.clear();
            objects.extend(some());
        };
        assert_eq!(allocations(refill), 0);
    }
}

/// Panes of glass, one behind another, and a plain of crates from the air. Some float, and shade the others.
static CROWDS: LazyLock<[Case; 2]> = LazyLock::new(|| {
    let rng = &mut rng(244);
    let pane = |i: u8| {
        aabb(
            [-9.0, -9.0, -2.0 - 0.05 * f32::from(i)],
            [9.0, 9.0, -2.0 - 0.05 * f32::from(i)],
        )
    };
    let specks = (0..400).map(|_| cube((30.0 * in_cube(rng).as_vec3()).into(), 0.3));
    let panes = Case::new(
        (0..150).map(pane).chain(specks).map(|aabb| (aabb, false)),
        perspective(Vec3::ZERO, Vec3::NEG_Z, 0.6, 500.0, [48, 32]),
        sun(Vec3::new(0.3, 0.5, 0.8), Vec3::ZERO, 50.0, 500),
    );
    let crates = (0..LEN).map(|i| {
        let height = if rng.u8(..40) == 0 {
            30.0 * rng.f32()
        } else {
            0.0
        };
        (
            cube(
                [(i % 200) as f32 - 100.0, height, (i / 200) as f32 - 90.0],
                0.4,
            ),
            false,
        )
    });
    let plain = Case::new(
        crates,
        perspective(
            Vec3::new(0.0, 150.0, 20.0),
            Vec3::new(0.0, -1.0, -0.1),
            0.9,
            500.0,
            [256, 256],
        ),
        sun(Vec3::new(0.3, 0.5, 0.8), Vec3::ZERO, 150.0, 500),
    );
    [panes, plain]
});

fn crowded_views_lose_no_shadow(culler: Culler) {
    for (case, least_shown) in CROWDS.iter().zip([150, 17_000]) {
        let [shown, casters] = case.check(culler, &case.world.objects);
        assert!(
            shown >= least_shown && casters < case.world.objects.len(),
            "{shown} {casters}"
        );
    }
}
