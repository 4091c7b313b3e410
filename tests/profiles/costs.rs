//! Prints what the main calls take. Run it with `--release` and without. Its tests are for the latter.

use std::hint::black_box;
use std::time::Instant;

use cullis::frame::View;
use cullis::{Culler, DepthOrder, DepthRange, OcclusionBuffer, Visibility};
use cullis_scenes::{Loaded, building, grid, mixed};

/// Prints the median of 51 calls.
fn time(name: &str, mut work: impl FnMut()) {
    let mut times = [(); 51].map(|()| {
        let start = Instant::now();
        work();
        start.elapsed()
    });
    times.sort();
    println!("{name:<32} {:>10.1} µs", times[25].as_secs_f64() * 1e6);
}

/// Returns the work of a frame, which gives how many objects stay.
fn frame(loaded: &Loaded) -> impl FnMut() -> usize + Send {
    let (scene, occluders) = (&loaded.scene, loaded.meshes.occluders());
    let (objects, mut visible) = (scene.objects(), Visibility::new());
    let mut buffer = OcclusionBuffer::new(1920, 1080).expect("a sound size");
    move || {
        let (culler, matrix) = (Culler::new(), scene.camera.view_projection());
        culler.cull(&scene.camera.frustum(), &objects, &mut visible);
        buffer
            .begin(matrix, DepthRange::ZeroToOne, DepthOrder::Forward)
            .expect("a sound camera");
        let occluder = |i: usize| Some((occluders.get(i)?, scene.transforms[i]));
        culler.occlude(&mut buffer, &objects, occluder, &mut visible);
        visible.count()
    }
}

/// The same by `find_visible`.
fn whole_frame(loaded: &Loaded) -> impl FnMut() -> usize + Send {
    let (scene, occluders) = (&loaded.scene, loaded.meshes.occluders());
    let (objects, mut view) = (scene.objects(), View::new());
    let camera = scene.camera.for_picture([1920, 1080]);
    move || {
        Culler::new().find_visible(&camera, &objects, |i| occluders.get(i), &mut view);
        view.visible().count()
    }
}

fn main() {
    let (culler, mut visible) = (Culler::new(), Visibility::new());
    println!("back end {}", culler.backend());
    for scene in [grid(), mixed()] {
        let (mut objects, frustum) = (scene.objects(), scene.camera.frustum());
        time(&format!("cull, {}", scene.name), || {
            culler.cull(&frustum, &objects, black_box(&mut visible))
        });
        time(&format!("set_transforms, {}", scene.name), || {
            objects.set_transforms(black_box(&scene.transforms))
        });
    }
    let building = building();
    let mut frame = frame(&building);
    time("occlude, building", || _ = black_box(frame()));
    let mut frame = whole_frame(&building);
    time("find_visible, building", || _ = black_box(frame()));
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A stack overflow aborts the test. The work is lent, as `spawn` would copy it many times.
    fn on_a_fibre(mut work: impl FnMut() -> usize + Send) -> usize {
        let work = &mut work;
        let thread = std::thread::Builder::new().stack_size(64 << 10);
        std::thread::scope(|scope| thread.spawn_scoped(scope, work).unwrap().join().unwrap())
    }

    #[test]
    fn an_unoptimised_build_chooses_ispc() {
        assert!(Culler::new().backend().to_string().starts_with("ispc"));
    }

    #[test]
    fn culls_fit_64_kib_of_stack() {
        let scene = mixed();
        let (objects, frustum) = (scene.objects(), scene.camera.frustum());
        let fetched = cullis::from_fn(objects.len(), |i| (scene.boxes[i], scene.transforms[i]));
        let (culler, mut visible) = (Culler::new(), Visibility::new());
        let stored = on_a_fibre(|| {
            culler.cull(&frustum, &objects, &mut visible);
            visible.count()
        });
        let in_place = on_a_fibre(|| {
            culler.cull(&frustum, fetched, &mut visible);
            visible.count()
        });
        assert!(stored > 1000 && stored == in_place);
    }

    #[test]
    fn occlusion_fits_64_kib_of_stack() {
        assert!((10..100).contains(&on_a_fibre(frame(&building()))));
        assert!((10..100).contains(&on_a_fibre(whole_frame(&building()))));
    }
}
