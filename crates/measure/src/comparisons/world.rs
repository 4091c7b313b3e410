//! `find_visible` in a world of many copies of one scene, against the one copy that its cameras stand in.

use std::cell::LazyCell;
use std::hint::black_box;

use cullis::Culler;
use cullis::frame::View;
use cullis_scenes::{Camera, Loaded, Perspective};
use fastrand::Rng;

use super::occlusion::{cameras, frames, race, with_triangles};
use super::{Bench, Goal, Setup, Work};
use crate::interior::Interior;

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for one in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let cameras = &Vec::from_iter(cameras(&one).into_iter().map(endless));
        let small = &LazyCell::new(|| Interior::new(&one));
        for count in [10_000, 100_000, 1_000_000] {
            for (shuffled, most) in [(false, 1.5), (true, 2.0)] {
                let loaded = &LazyCell::new(|| world(&one, count, shuffled));
                let large = &LazyCell::new(|| Interior::new(loaded));
                let order = if shuffled { "shuffled" } else { "in order" };
                let mut figure = |what: &str, most, works: &dyn Fn() -> Vec<f64>| {
                    let name = format!("{}, {count} objects {order}: {what}", one.scene.name);
                    bench.figure(&name, "ms", Goal::AtMost(most), &mut || {
                        let times = works();
                        [0, 1].map(|k| times[k] / cameras.len() as f64)
                    });
                };
                figure("against one tile", most, &|| {
                    large.check_visible(*culler, &cameras[0], 1, false);
                    race([large, small as &Interior].map(|it| frames(it, cameras, *culler, 1)))
                });
                if count < 1_000_000 {
                    continue;
                }
                figure("with a sun over all, against one tile", most, &|| {
                    race([large, small as &Interior].map(|it| with_sun(it, cameras, *culler)))
                });
                figure("streamed, against untouched", 2.0, &|| {
                    let mut loaded = Loaded::clone(loaded);
                    let objects = stream(&mut loaded, *culler, &cameras[0]);
                    let mut streamed = Interior::new(&loaded);
                    streamed.objects = objects;
                    streamed.check_visible(*culler, &cameras[0], 1, false);
                    race([&streamed, large as &Interior].map(|it| frames(it, cameras, *culler, 1)))
                });
            }
        }
    }
}

/// With no far plane, so that every tile ahead is in the frustum.
fn endless(camera: Camera) -> Camera {
    let far = f32::INFINITY;
    let lens = camera
        .perspective()
        .map(|lens| Perspective { far, ..lens }.matrix());
    Camera {
        projection: lens.unwrap_or(camera.projection),
        ..camera
    }
}

/// Tiles of one scene, less the objects that are farthest from its camera, so that `count` are left.
fn world(one: &Loaded, count: usize, shuffled: bool) -> Loaded {
    let tiles = (count as f64 / one.scene.boxes.len() as f64).sqrt().ceil();
    let mut loaded = one.clone().tiled(tiles as usize);
    let eye = one.scene.camera.eye();
    let places = loaded.scene.world_boxes();
    let mut nearest = Vec::from_iter(0..places.len());
    nearest.sort_by_key(|&i| places[i].min.distance(eye).to_bits());
    nearest[..count].sort();
    for (to, &from) in nearest[..count].iter().enumerate() {
        swap(&mut loaded, to, from);
    }
    loaded.scene.boxes.truncate(count);
    loaded.scene.transforms.truncate(count);
    loaded.rest_boxes.truncate(count);
    loaded.meshes.of_object.truncate(count);

    let mut rng = Rng::with_seed(1);
    for i in (0..count).filter(|_| shuffled) {
        swap(&mut loaded, i, rng.usize(..=i));
    }
    loaded
}

fn swap(loaded: &mut Loaded, i: usize, j: usize) {
    loaded.scene.boxes.swap(i, j);
    loaded.scene.transforms.swap(i, j);
    loaded.rest_boxes.swap(i, j);
    loaded.meshes.of_object.swap(i, j);
}

/// Gives 1% of the slots an object from anywhere in each of 240 frames. They trade places, so the world stays the same.
fn stream(loaded: &mut Loaded, culler: Culler, camera: &Camera) -> cullis::Objects {
    let (mut objects, mut rng) = (loaded.scene.objects(), Rng::with_seed(2));
    for _ in 0..240 {
        for _ in 0..objects.len() / 200 {
            let pair = [(); 2].map(|()| rng.usize(..objects.len()));
            swap(loaded, pair[0], pair[1]);
            for i in pair {
                objects.set(i, loaded.scene.boxes[i], loaded.scene.transforms[i]);
            }
        }
        culler.cull(&camera.frustum(), &objects, &mut cullis::Visibility::new());
    }
    objects
}

/// Each camera's frame in turn, with the casters of one sun.
pub(super) fn with_sun<'a>(
    interior: &'a Interior,
    cameras: &'a [Camera],
    culler: Culler,
) -> Work<'a> {
    let (mut view, mut casters) = (View::new(), View::new());
    Box::new(move || {
        for camera in cameras {
            interior.find_visible(culler, &camera.for_picture(Interior::SIZE), &mut view);
            interior.find_casters(culler, &view, black_box(&mut casters));
        }
    })
}
