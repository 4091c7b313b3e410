//! Culling changes no pixel, shadows included.

use cullis::glam::camera::rh::proj::directx;
use cullis::glam::{Mat4, UVec2, Vec3};
use cullis::{Aabb, Culler, Precision};
use cullis_renderer::{Culling, Gpu, Image, Offscreen, Overlay, Renderer, Views, orthographic};
use cullis_scenes::{Camera, Loaded, Perspective, Scene, flight, grid, grid_of, mixed, mixed_of};

const SIZE: UVec2 = UVec2::new(320, 180);

struct Studio {
    renderer: Renderer,
    target: Offscreen,
}

impl Studio {
    fn new(loaded: impl Into<Loaded>) -> Self {
        Self::with_samples(loaded, 1)
    }

    fn with_samples(loaded: impl Into<Loaded>, samples: u32) -> Self {
        let gpu = Gpu::headless().unwrap();
        Self {
            renderer: Renderer::new(&gpu, &loaded.into(), Offscreen::FORMAT, samples).unwrap(),
            target: Offscreen::new(&gpu, SIZE).unwrap(),
        }
    }

    fn views(&self, camera: &Camera) -> Views {
        self.renderer.views(camera, SIZE).unwrap()
    }

    fn cull(&mut self, culling: Culling, precision: Precision, views: &Views) -> [Vec<u32>; 2] {
        self.renderer.lists.cull(
            culling,
            Culler::new().with_precision(precision),
            &views.volumes,
        );
        self.renderer.lists.read().unwrap()
    }

    fn picture(&mut self, views: &Views) -> Image {
        self.renderer
            .draw(&self.target.view, views, &views.camera, &Overlay::default())
            .unwrap();
        self.target.read().unwrap()
    }

    /// Returns how many objects each pass drew on the CPU's exact lists.
    #[track_caller]
    fn assert_culling_is_invisible(&mut self, camera: &Camera) -> [usize; 2] {
        let views = self.views(camera);
        let [all, _] = self.cull(Culling::Off, Precision::Exact, &views);
        let unculled = self.picture(&views);
        for culling in [Culling::Gpu, Culling::Cpu] {
            for precision in [Precision::Planes, Precision::Exact] {
                let lists = self.cull(culling, precision, &views);
                assert!(
                    lists.iter().all(|list| list.len() < all.len()),
                    "nothing is culled"
                );
                let wrong = self.picture(&views).differences(&unculled);
                assert_eq!(
                    wrong, 0,
                    "pixels differ: {culling:?}, {precision:?}, {camera:?}"
                );
            }
        }
        self.renderer.lists.counts().unwrap()
    }
}

fn fly_through(scene: Scene, frames: usize, lens: fn(&Camera, &Aabb) -> Camera) {
    let mut studio = Studio::new(scene);
    for camera in flight(frames) {
        let camera = lens(&camera, &studio.renderer.bounds);
        let [drawn, casters] = studio.assert_culling_is_invisible(&camera);
        assert!(
            100 < drawn && drawn < casters,
            "{drawn} drawn, {casters} casters"
        );
    }
}

#[test]
fn a_perspective_flight_is_the_same_culled() {
    fly_through(grid(), 4, |camera, _| *camera);
    fly_through(mixed(), 7, |camera, _| *camera);
}

#[test]
fn an_orthographic_flight_is_the_same_culled() {
    fly_through(grid(), 4, orthographic);
    fly_through(mixed(), 7, orthographic);
}

#[test]
fn near_and_far_planes_that_cut_the_scene_change_nothing() {
    fly_through(mixed(), 3, |camera, _| {
        let lens = Perspective {
            near: 20.0,
            far: 60.0,
            ..Perspective::PUBLISHED
        };
        Camera {
            projection: lens.matrix(),
            ..*camera
        }
    });
}

/// The lenses are forward-Z, and their far planes mostly rounding.
#[test]
fn far_and_distant_cameras_change_nothing() {
    for (away, near, far, scale) in [
        (0.0, 0.001, 10_000.0, 90.0),
        (35_400.0, 0.01, 1000.0, 9.0),
        (1_601_000.0, 0.05, 1000.0, 9.0),
    ] {
        let mut scene = mixed_of(3000);
        let place = Mat4::from_translation(Vec3::Z * away) * Mat4::from_scale(Vec3::splat(scale));
        scene.transforms.iter_mut().for_each(|to| *to = place * *to);
        let mut studio = Studio::new(scene);
        for camera in flight(3) {
            let eye = place.transform_point3(camera.eye() / 2.0);
            let lens = Perspective {
                near,
                far,
                ..Perspective::PUBLISHED
            };
            let camera = Camera::looking_at(eye, eye + camera.forward() * 100.0, lens.matrix());
            let [drawn, _] = studio.assert_culling_is_invisible(&camera);
            assert!(drawn > 100, "{drawn} drawn");

            // The renderer draws with reverse-Z, and the lens's own volume must serve as well.
            let mut views = studio.views(&camera);
            let whole = studio.picture(&views);
            views.volumes[0] = camera.frustum();
            for culling in [Culling::Gpu, Culling::Cpu] {
                studio.cull(culling, Precision::Exact, &views);
                assert_eq!(studio.picture(&views).differences(&whole), 0, "{camera:?}");
            }
        }
    }
}

#[test]
fn mirrored_flat_coincident_and_unbounded_objects_change_nothing() {
    let mut scene = mixed_of(600);
    for (index, transform) in scene.transforms.iter_mut().enumerate() {
        *transform *= Mat4::from_scale(Vec3::ONE.with_x([-1.0, 0.0, 1.0][index % 3]));
    }
    // Where two boxes coincide, the picture depends on the order of the list.
    scene.boxes.extend_from_within(..);
    scene.transforms.extend_from_within(..);
    let mut loaded = Loaded::from(scene);
    loaded.scene.boxes[7] = Aabb::new(Vec3::NEG_INFINITY, Vec3::INFINITY);
    let mut studio = Studio::new(loaded);
    // Some of these cameras face away from the scene, which leaves only the unbounded object.
    let drawn: Vec<_> = flight(8)
        .iter()
        .map(|camera| studio.assert_culling_is_invisible(camera)[0])
        .collect();
    assert!(
        drawn.contains(&1) && drawn.iter().any(|&count| count > 100),
        "{drawn:?}"
    );
}

/// The camera looks down at a floor (0). A box (1) behind it casts a shadow on that floor.
fn floor_and_caster() -> Scene {
    let around = |center, half| Aabb::from_center_half_extents(center, half);
    Scene {
        name: "floor".into(),
        boxes: vec![
            around(Vec3::ZERO, Vec3::new(40.0, 0.0, 40.0)),
            around(Vec3::new(9.0, 20.0, -12.0), Vec3::ONE),
            around(Vec3::new(-30.0, 20.0, 30.0), Vec3::ONE),
        ],
        transforms: vec![Mat4::IDENTITY; 3],
        camera: Camera::looking_at(Vec3::Y * 10.0, Vec3::ZERO, Perspective::PUBLISHED.matrix()),
    }
}

#[test]
fn withholding_a_visible_object_or_its_unseen_caster_fails_the_comparison() {
    let scene = floor_and_caster();
    let mut studio = Studio::new(scene.clone());
    let views = studio.views(&scene.camera);
    studio.cull(Culling::Off, Precision::Exact, &views);
    let unculled = studio.picture(&views);
    for (view, object) in [(0, 0), (1, 1)] {
        assert_eq!(
            studio.cull(Culling::Cpu, Precision::Exact, &views),
            [vec![0], vec![0, 1]]
        );
        assert_eq!(studio.picture(&views).differences(&unculled), 0);
        studio.renderer.lists.withhold(view, object);
        assert!(studio.picture(&views).differences(&unculled) > 500);
    }
}

#[test]
fn a_caster_just_beside_the_view_is_kept_for_the_shadow_filter() {
    // Seen from the sun, a box just above the picture shades no point in it. But the top row of
    // pixels samples the shadow map a little way off.
    let mut scene = floor_and_caster();
    let light = Studio::new(scene.clone()).views(&scene.camera).light;
    let sun = light.row(2).truncate().normalize() * 30.0;
    let lens = directx::orthographic(-5.0, 5.0, -5.0, 5.0, 0.0, 50.0);
    scene.camera = Camera::looking_at(sun, Vec3::ZERO, lens);
    scene.boxes[1] = Aabb::new(Vec3::new(-3.0, 5.002, -9.0), Vec3::new(3.0, 7.0, -8.0));
    scene.transforms[1] = scene.camera.view.inverse();

    let mut studio = Studio::new(scene.clone());
    assert_eq!(studio.assert_culling_is_invisible(&scene.camera), [1, 2]);
    let views = studio.views(&scene.camera);
    let whole = studio.picture(&views);
    studio.renderer.lists.withhold(1, 1);
    assert!(studio.picture(&views).differences(&whole) > 0);
}

#[test]
fn the_compute_pass_lists_what_the_library_does_at_any_length() {
    for count in [1, 32, 33, 257, 8_193, 40_000] {
        let scene = grid_of(count);
        let mut studio = Studio::new(scene.clone());
        let views = studio.views(&Camera::looking_at(
            Vec3::new(3.0, 2.0, -30.0),
            Vec3::ZERO,
            scene.camera.projection,
        ));
        let on_gpu = studio.cull(Culling::Gpu, Precision::Exact, &views);
        assert!(!on_gpu[0].is_empty());
        assert_eq!(
            on_gpu,
            studio.cull(Culling::Cpu, Precision::Exact, &views),
            "{count} objects"
        );
    }
}

#[test]
fn occlusion_saves_most_draws_and_changes_only_open_pixels() {
    assert_occlusion_is_invisible(1);
}

#[test]
fn the_same_with_four_samples() {
    assert_occlusion_is_invisible(4);
}

fn assert_occlusion_is_invisible(samples: u32) {
    let mut loaded = cullis_scenes::building();
    // The lowest storey's first rows are enough, and every other object is mirrored.
    let Loaded {
        scene,
        rest_boxes,
        meshes,
        ..
    } = &mut loaded;
    scene.boxes.truncate(1100);
    scene.transforms.truncate(1100);
    rest_boxes.truncate(1100);
    meshes.of_object.truncate(1100);
    scene
        .transforms
        .iter_mut()
        .step_by(2)
        .for_each(|to| *to *= Mat4::from_scale(Vec3::ONE.with_x(-1.0)));
    let (mut studio, mut open) = (Studio::with_samples(loaded.clone(), samples), 0);
    let inside = [0, 3].map(|i| loaded.cameras[&i]);
    for camera in [
        inside[0],
        inside[1],
        orthographic(&inside[0], &studio.renderer.bounds),
    ] {
        let [in_frustum, casters] = studio.assert_culling_is_invisible(&camera);
        let views = studio.views(&camera);
        let whole = studio.picture(&views);
        let saved = studio
            .renderer
            .lists
            .occlude(Culler::new(), &views)
            .unwrap();
        assert!(2 * saved.draws > in_frustum, "{saved} of {in_frustum}");
        // The orthographic camera sees over the walls, so most of the floor may receive shadows.
        let least = if inside.iter().any(|it| it.projection == camera.projection) {
            casters / 2
        } else {
            0
        };
        assert!(saved.shadow_draws > least, "{saved} of {casters}");
        let lists = studio.renderer.lists.read().unwrap();
        let count = |picture: &Image| {
            cullis_renderer::count_open(&loaded, &views, &lists, [picture, &whole])
        };
        open += count(&studio.picture(&views)).unwrap();

        // The check notices what is missing from either list.
        for (view, list) in lists.iter().enumerate() {
            studio.cull(Culling::Cpu, Precision::Exact, &views);
            studio
                .renderer
                .lists
                .occlude(Culler::new(), &views)
                .unwrap();
            list.iter()
                .step_by(2 - view)
                .for_each(|&object| studio.renderer.lists.withhold(view, object as usize));
            assert!(count(&studio.picture(&views)).is_err(), "{view}");
        }
    }
    assert!(open < 10, "{open} pixels");
}
