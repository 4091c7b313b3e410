//! `find_casters` for a usual set of 24 shadow maps.

use std::cell::LazyCell;
use std::f32::consts::FRAC_PI_2;
use std::hint::black_box;

use cullis::frame::{self, Receivers, View};
use cullis::glam::Vec3;
use cullis::{Aabb, Culler, Frustum};
use cullis_scenes::{Camera, Perspective};

use super::occlusion::{cameras, frames, mean, race, with_triangles};
use super::{Bench, Goal, Setup, Work};
use crate::interior::Interior;

/// A map's camera, and for a cascade the slice of the view that reads it.
pub(super) type Map = (frame::Camera, Option<Frustum>);

/// Four cascades of 2048², and eight spot lights and two point lights of 1024² with a range of 12 m, near the eye.
fn maps(camera: &Camera) -> Vec<Map> {
    let lens = camera.perspective().unwrap_or(Perspective::PUBLISHED);
    let cascade = |ends: &[f32]| {
        let projection = Perspective {
            near: ends[0],
            far: ends[1],
            ..lens
        }
        .matrix();
        let slice = Camera {
            projection,
            ..*camera
        };
        let clip = Aabb::new(Vec3::new(-1.0, -1.0, 0.0), Vec3::ONE).corners();
        let corners = clip.map(|corner| slice.view_projection().inverse().project_point3(corner));
        let sun = Camera::orthographic(Interior::TO_SUN, &Aabb::from_points(corners), None);
        (
            sun.for_picture([2048; 2]).with_depth_clamp(),
            Some(slice.frustum()),
        )
    };
    let cone = Perspective {
        vertical_fov: FRAC_PI_2,
        aspect: 1.0,
        near: 0.1,
        far: 12.0,
    };
    let mut rng = fastrand::Rng::with_seed(2);
    let faces = [Vec3::AXES, Vec3::AXES.map(|axis| -axis)].concat();
    let lamps = (0..10).flat_map(|lamp| {
        let at = camera.eye() + Vec3::new(16.0 * rng.f32() - 8.0, 0.8, 16.0 * rng.f32() - 8.0);
        let ways = if lamp < 8 {
            vec![Vec3::new(0.3, -1.0, 0.2)]
        } else {
            faces.clone()
        };
        ways.into_iter().map(move |way| {
            (
                Camera::looking_at(at, at + way, cone.matrix()).for_picture([1024; 2]),
                None,
            )
        })
    });
    [0.1, 5.0, 15.5, 48.0, 150.0]
        .windows(2)
        .map(cascade)
        .chain(lamps)
        .collect()
}

/// A whole frame. Returns its casters.
pub(super) fn frame(
    interior: &Interior,
    culler: Culler,
    camera: &Camera,
    maps: &[Map],
    views: &mut [View],
) -> usize {
    let (view, lights) = views.split_first_mut().expect("a view for the camera");
    interior.find_visible(culler, &camera.for_picture(Interior::SIZE), view);
    let all = Receivers::new(view, &interior.objects);
    let casters = maps.iter().zip(lights).map(|((light, slice), casters)| {
        let receivers = slice.as_ref().map_or(all, |slice| all.within(slice));
        let occluder = |i| interior.occluders.get(i);
        culler.find_casters_for(receivers, light, 2.0, &interior.objects, occluder, casters);
        casters.visible().count()
    });
    casters.sum()
}

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let (interior, cameras) = (&LazyCell::new(|| Interior::new(&loaded)), &cameras(&loaded));
        let shots = Vec::from_iter(cameras.iter().map(|camera| (camera, maps(camera))));
        let mut views = vec![View::new(); 25];
        let mut play = || {
            let casters = shots
                .iter()
                .map(|(camera, maps)| frame(interior, *culler, camera, maps, &mut views) as f64);
            mean(casters)
        };
        let name = |what: &str| format!("{}, {what}", loaded.scene.name);
        bench.figure(
            &name("the casters of 24 maps, against their frusta's"),
            "objects",
            Goal::None,
            &mut || {
                let mut visible = cullis::Visibility::new();
                let mut in_frustum = |(light, _): &Map| {
                    culler.cull(light.frustum(), &interior.objects, &mut visible);
                    visible.count() as f64
                };
                [
                    play(),
                    mean(
                        shots
                            .iter()
                            .map(|(_, maps)| maps.iter().map(&mut in_frustum).sum()),
                    ),
                ]
            },
        );
        bench.figure(
            &name("a frame with 24 maps, against the camera alone"),
            "ms",
            Goal::None,
            &mut || {
                interior.check_casters(*culler, &cameras[0]);
                let whole: Work = Box::new(|| _ = black_box(play()));
                let times = race([whole, frames(interior, cameras, *culler, 1)]);
                [0, 1].map(|k| times[k] / cameras.len() as f64)
            },
        );
    }
}
