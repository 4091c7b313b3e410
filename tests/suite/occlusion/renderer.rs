//! What a real renderer asks of a `View`: pairs, masks, later questions, margins, fitted maps and reasons.

use std::sync::LazyLock;

use cullis::frame::{Reason, Receivers, View};
use cullis::glam::{DVec3, Mat4, Vec3, Vec4};
use cullis::{
    Aabb, Aabbs, Bounds, Culler, Faces, Frustum, Lod, Objects, Occluder, Verdict, Visibility,
};
use cullis_oracle::generate::random::{direction, in_cube, pick};
use cullis_oracle::{Picture, Shadows, receivers};

use super::casters::{perspective, sun};
use super::world::{World, village};
use crate::support::allocator::allocations;
use crate::support::{aabb, assert_mentions, cube, cull, effort, random_bits, rng};

on_each_backend!(
    a_masked_pair_loses_nothing_and_allocates_nothing,
    later_questions_lose_nothing,
    world_boxes_hide_by_transformed_occluders,
    the_receivers_box_holds_them_all,
    a_wide_point_shows_past_an_edge,
    the_occluder_follows_the_level,
);

struct Case {
    world: World,
    camera: Picture,
    /// What the camera draws, and what the sun does.
    drawn: Visibility,
    casting: Visibility,
    /// Of all objects, drawn or not, those that the drawn ones do not hide.
    unhidden: Visibility,
    receivers: Vec<DVec3>,
    sun: Picture,
    shadows: Shadows,
}

static CASES: LazyLock<Vec<Case>> = LazyLock::new(|| {
    let rng = &mut rng(230);
    let case = |_| {
        // Three villages in one place are enough objects for threads.
        let boxes = [(); 3]
            .map(|()| village(rng))
            .map(|world| Vec::from_iter(world.objects.iter()));
        let boxes = boxes.concat();
        let [drawn, casting] = [0.5, 0.7].map(|share| random_bits(rng, boxes.len(), share));
        let solid = |opaque: &dyn Fn(usize) -> bool| {
            World::new(
                boxes
                    .iter()
                    .enumerate()
                    .map(|(i, &(aabb, to))| (aabb, to, opaque(i))),
            )
        };
        let world = solid(&|_| true);
        let eye = direction(rng).as_vec3().with_y(0.0).normalize() * 26.0 + Vec3::Y * 2.5;
        let camera = Picture {
            samples: pick(rng, &[1, 4]),
            margin: pick(rng, &[0.0, 0.0, 2.5, 8.0]),
            ..perspective(eye, -eye, 0.35, 500.0, [390, 64])
        };
        let surfaces =
            |bits: &Visibility| Vec::from_iter(bits.iter().map(|i| world.surfaces[i].clone()));
        let receivers = receivers(&camera, &surfaces(&drawn));
        let sun = sun(direction(rng).as_vec3().with_y(1.0), Vec3::ZERO, 45.0, 200);
        Case {
            unhidden: solid(&|i| drawn.contains(i)).needed(&camera),
            shadows: Shadows::on(&receivers, &sun, 2.0, &surfaces(&casting)),
            world,
            camera,
            drawn,
            casting,
            receivers,
            sun,
        }
    };
    (0..effort(8)).map(case).collect()
});

impl Case {
    fn view<'a>(
        &self,
        culler: Culler,
        bounds: impl Bounds,
        occluder: impl Fn(usize) -> Option<&'a Occluder> + Sync,
        threads: bool,
    ) -> View {
        let (camera, mut view) = (self.camera.camera().unwrap(), View::new());
        match threads {
            true => culler.par_find_visible(&camera, bounds.only(&self.drawn), occluder, &mut view),
            false => culler.find_visible(&camera, bounds.only(&self.drawn), occluder, &mut view),
        }
        let lost = |&i: &usize| self.unhidden.contains(i) && !view.visible().contains(i);
        assert_eq!(self.drawn.iter().find(lost), None, "{:?}", self.camera);
        assert!(view.visible().iter().all(|i| self.drawn.contains(i)));
        view
    }

    fn plain_view(&self, culler: Culler, threads: bool) -> View {
        self.view(
            culler,
            &self.world.objects,
            |i| self.world.occluders[i].as_ref(),
            threads,
        )
    }

    fn check_casters(&self, casters: &View) {
        let casters = casters.visible();
        assert_eq!(
            self.shadows
                .faults(casters.iter().map(|i| &self.world.surfaces[i])),
            0
        );
        assert!(casters.iter().all(|i| self.casting.contains(i)));
    }
}

fn a_masked_pair_loses_nothing_and_allocates_nothing(culler: Culler) {
    for case in &*CASES {
        let still = Objects::from_iter(case.world.objects.iter().take(201));
        let moving = Objects::from_iter(case.world.objects.iter().skip(201));
        let (all, occluder) = ((&still, &moving), |i: usize| {
            case.world.occluders[i].as_ref()
        });
        let mut view = case.view(culler, all, occluder, false);
        assert_eq!(view.visible(), case.plain_view(culler, false).visible());

        let [camera, sun] = [&case.camera, &case.sun].map(|picture| picture.camera().unwrap());
        let (mut casters, mut later) = (View::new(), case.casting.clone());
        let mut frame = || {
            culler.find_visible(&camera, all.only(&case.drawn), occluder, &mut view);
            assert_eq!(view.front_to_back().count(), view.visible().count());
            culler.refine_by_view(&view, all, &mut later);
            assert!(
                culler
                    .receiver_bounds(Receivers::new(&view, &all), &Mat4::IDENTITY)
                    .is_some()
            );
            culler.find_casters(
                &view,
                &sun,
                2.0,
                all.only(&case.casting),
                occluder,
                &mut casters,
            );
        };
        frame();
        assert_eq!(allocations(frame), 0);
        case.check_casters(&casters);
    }
}

fn later_questions_lose_nothing(culler: Culler) {
    let (mut hidden, mut could) = (0, 0);
    for (case, threads) in CASES.iter().flat_map(|case| [(case, false), (case, true)]) {
        let (view, objects) = (case.plain_view(culler, threads), &case.world.objects);
        let mut visible = random_bits(&mut rng(0), objects.len(), 1.0);
        culler.refine_by_view(&view, objects, &mut visible);
        assert_eq!(case.unhidden.iter().find(|&i| !visible.contains(i)), None);
        let camera = case.camera.camera().unwrap();
        let in_frustum = cull(culler, camera.frustum(), objects);
        assert!(visible.iter().all(|i| in_frustum.contains(i)));
        hidden += in_frustum.count() - visible.count();
        could += in_frustum.count() - case.unhidden.count();

        // Each object comes once, and the near half of the order is nearer than the far half.
        let mut order = Vec::from_iter(view.front_to_back());
        let depth = |&i: &usize| {
            let (aabb, to) = objects.get(i).unwrap();
            let w = |corner| {
                (case.camera.matrix * to.transform_point3(corner).extend(1.0).as_dvec4()).w
            };
            aabb.corners()
                .map(w)
                .into_iter()
                .fold(f64::INFINITY, f64::min)
        };
        let rising = order
            .windows(2)
            .filter(|pair| depth(&pair[0]) <= 1.02 * depth(&pair[1]));
        assert!(10 * rising.count() >= 9 * order.len().saturating_sub(4));
        order.sort_unstable();
        assert!(view.visible().iter().eq(order));
    }
    assert!(10 * hidden > 7 * could, "{hidden} of {could}");
}

fn world_boxes_hide_by_transformed_occluders(culler: Culler) {
    let (mut kept, mut expected) = (0, 0);
    for case in &*CASES {
        let objects = &case.world.objects;
        let boxes = Aabbs::from_iter(objects.iter().map(|(aabb, to)| aabb.transformed(&to)));
        let placed = objects.iter().zip(&case.world.occluders);
        let placed =
            Vec::from_iter(placed.map(|((_, to), it)| it.as_ref().unwrap().transformed(&to)));
        let view = case.view(culler, &boxes, |i| Some(&placed[i]), false);
        let mut casters = View::new();
        let (sun, casting) = (case.sun.camera().unwrap(), boxes.only(&case.casting));
        culler.find_casters(
            &view,
            &sun,
            2.0,
            casting,
            |i| Some(&placed[i]),
            &mut casters,
        );
        case.check_casters(&casters);

        let mut through_model_space = case.drawn.clone();
        culler.refine_by_view(
            &case.plain_view(culler, false),
            &boxes,
            &mut through_model_space,
        );
        kept += view.visible().count();
        expected += through_model_space.count();
    }
    assert!(10 * kept <= 12 * expected, "{kept} against {expected}");
}

/// The box around its turned bounds is far larger than that around its corners.
#[test]
fn a_transformed_occluder_hides_from_a_tight_world_box() {
    let corners = [Vec3::X, Vec3::Y, Vec3::Z].map(|axis| axis * 30.0);
    let facing = cullis::glam::Quat::from_rotation_arc(Vec3::ONE.normalize(), Vec3::Z);
    let (turn, back) = (
        Mat4::from_quat(facing),
        Mat4::from_translation(Vec3::Z * -40.0),
    );
    let wall = Occluder::from_triangles([corners], Faces::Front)
        .transformed(&turn)
        .transformed(&back);
    let tight = Aabb::from_points(corners.map(|corner| (back * turn).transform_point3(corner)));
    let (camera, mut view) = (ahead().camera().unwrap(), View::new());
    let boxes = [tight, cube([0.0, 0.0, -60.0], 1.0)];
    for (wall, hides) in [(wall.flipped(), false), (wall, true)] {
        Culler::new().find_visible(&camera, boxes, |i| (i == 0).then_some(&wall), &mut view);
        assert_eq!(view.visible().contains(1), !hides);
    }
}

fn the_receivers_box_holds_them_all(culler: Culler) {
    let (rng, mut ratios) = (&mut rng(231), Vec::new());
    for (case, threads) in CASES.iter().flat_map(|case| [(case, false), (case, true)]) {
        let view = case.plain_view(culler, threads);
        let all = Receivers::new(&view, &case.world.objects);
        let part =
            case.receivers[rng.usize(..case.receivers.len())].as_vec3() + in_cube(rng).as_vec3();
        let planes = Vec3::AXES.into_iter().flat_map(|axis| [axis, -axis]);
        let planes = Vec::from_iter(planes.map(|normal| normal.extend(4.0 - normal.dot(part))));
        let volume = Frustum::from_planes(&planes).unwrap();
        let matrix = case.sun.matrix.as_mat4();
        for (receivers, planes) in [(all, &[][..]), (all.within(&volume), &planes)] {
            let fit = culler.receiver_bounds(receivers, &matrix).unwrap();
            let inside = |point: &&DVec3| {
                planes
                    .iter()
                    .all(|plane| plane.as_dvec4().dot(point.extend(1.0)) >= 0.0)
            };
            let points = case.receivers.iter().filter(inside);
            let least =
                Aabb::from_points(points.map(|point| matrix.project_point3(point.as_vec3())));
            assert!(
                fit.min.cmple(least.min).all() && least.max.cmple(fit.max).all(),
                "{fit:?} {least:?}"
            );
            ratios.push(
                (fit.max - fit.min).truncate().max_element()
                    / (least.max - least.min).truncate().max_element(),
            );
        }
        let nowhere = Frustum::from_planes(&[Vec4::new(0.0, 1.0, 0.0, -99.0)]).unwrap();
        assert_eq!(culler.receiver_bounds(all.within(&nowhere), &matrix), None);
    }
    ratios.sort_by(f32::total_cmp);
    assert!(ratios[ratios.len() / 2] < 1.7, "{ratios:?}");
}

/// 90° and 1000 × 1000 pixels: at a depth of 20 a pixel is 0.04 wide.
fn ahead() -> Picture {
    perspective(
        Vec3::ZERO,
        Vec3::NEG_Z,
        std::f32::consts::FRAC_PI_2,
        1000.0,
        [1000; 2],
    )
}

fn a_wide_point_shows_past_an_edge(culler: Culler) {
    let point = |x: f32, y: f32| cube([0.04 * x, 0.04 * y, -20.0], 0.0);
    let walls = [aabb([-5.0, -5.0, -10.0], [0.0, 5.0, -10.0])];
    // 7 and 20 pixels behind the wall's edge, and past the picture's corner.
    let points = [
        point(-7.0, 0.0),
        point(-20.0, 0.0),
        point(507.0, 507.0),
        point(520.0, 0.0),
    ];
    let world = World::of(walls.into_iter().chain(points));
    for (margin, expected) in [(0.0, &[0][..]), (8.0, &[0, 1, 3])] {
        let view = world.view(culler, &Picture { margin, ..ahead() });
        assert_eq!(Vec::from_iter(view.visible().iter()), expected);
        let mut later = Visibility::from_iter([true; 5]);
        culler.refine_by_view(&view, &world.objects, &mut later);
        assert_eq!(&later, view.visible());
    }
    for margin in [-1.0, f32::NAN, 9e3] {
        assert_mentions(
            Picture { margin, ..ahead() }.camera().unwrap_err(),
            &["margin", "0 to 8192"],
        );
    }
}

/// A crate shows past the coarse level of a ball, and not past the fine one.
fn the_occluder_follows_the_level(culler: Culler) {
    let disc = |sides: u8| {
        let rim = move |i: u8| {
            Mat4::from_rotation_z(std::f32::consts::TAU * f32::from(i) / f32::from(sides))
                .transform_point3(Vec3::X * 10.0)
        };
        Occluder::from_triangles(
            (0..sides).map(|i| [Vec3::ZERO, rim(i), rim(i + 1)]),
            Faces::Front,
        )
    };
    let discs = [disc(64), disc(4)];
    let objects = Objects::from_iter([
        (
            cube([0.0; 3], 10.0),
            Mat4::from_translation(Vec3::Z * -60.0),
        ),
        (cube([6.2, 10.7, -80.0], 0.3), Mat4::IDENTITY),
    ]);
    let (camera, errors, mut view) = (ahead().camera().unwrap(), [0.0, 3.0], View::new());
    for (pixels, level) in [(1.0, 0), (50.0, 1)] {
        let lod = Lod::by_error(&camera, pixels, &errors).unwrap();
        let choose = |i| usize::from(culler.select_level(&lod, &objects, i, &errors, Lod::NONE));
        culler.find_visible(
            &camera,
            &objects,
            |i| (i == 0).then(|| &discs[choose(i)]),
            &mut view,
        );
        let mut levels = Vec::new();
        culler.select_levels(&lod, &objects, view.visible(), &mut levels);
        assert_eq!((levels[0], view.visible().contains(1)), (level, level == 1));
    }
}

#[test]
fn a_view_says_why_and_shows_its_depths() {
    let wall = |x: f32, z: f32| aabb([x - 3.0, -3.0, z], [x + 3.0, 3.0, z]);
    let cubes = [
        [0.0, 0.0, -30.0],
        [0.0, 0.0, -2000.0],
        [16.0, 0.0, -20.0],
        [0.0, 15.0, -20.0],
    ];
    let world = World::of(
        [wall(0.0, -5.0), wall(0.0, -10.0), wall(8.0, -10.0)]
            .into_iter()
            .chain(cubes.map(|at| cube(at, 0.5))),
    );
    let (culler, mask) = (Culler::new(), Visibility::from_iter((0..7).map(|i| i != 0)));
    let (bounds, occluder) = (world.objects.only(&mask), |i: usize| {
        world.occluders[i].as_ref()
    });
    let (mut view, mut casters) = (View::new(), View::new());
    culler.find_visible(&ahead().camera().unwrap(), bounds, occluder, &mut view);
    let why = |view: &View, index| culler.explain(view, bounds, occluder, index);
    assert_eq!(
        [why(&view, 0), why(&view, 1)],
        [Reason::Masked, Reason::Kept]
    );
    assert!(matches!(why(&view, 3), Reason::Hidden { by: 1, .. }));
    assert!(matches!(
        why(&view, 4),
        Reason::Outside(Verdict::BeyondPlane { plane: 4, .. })
    ));
    assert_mentions(why(&view, 5), &["object 2 hides"]);

    let depths = Vec::from_iter(view.nearness());
    assert_eq!((depths.len(), depths[0]), (1_000_000, 0.0));
    assert!((0.099..=0.1).contains(&depths[500_500]));

    let light = sun(Vec3::X, Vec3::ZERO, 50.0, 512).camera().unwrap();
    culler.find_casters(&view, &light, 1.0, bounds, occluder, &mut casters);
    assert_eq!(
        [why(&casters, 2), why(&casters, 3)],
        [Reason::Kept, Reason::Unneeded]
    );
}

#[test]
fn a_sky_that_is_left_out_receives_nothing() {
    let boxes = [
        cube([0.0, 0.0, -10.0], 1.0),
        cube([9.0, 50.0, -30.0], 1.0),
        cube([0.0; 3], 200.0),
    ];
    let world = World::new(boxes.map(|aabb| (aabb, Mat4::IDENTITY, false)));
    let (culler, mut view) = (Culler::new(), View::new());
    let light = sun(Vec3::Y, Vec3::ZERO, 60.0, 512);
    for sky in [true, false] {
        let mask = Visibility::from_iter([true, true, sky]);
        culler.find_visible(
            &ahead().camera().unwrap(),
            world.objects.only(&mask),
            |_| None,
            &mut view,
        );
        assert_eq!(world.casters(culler, &view, &light, 1.0).contains(1), sky);
    }
}
