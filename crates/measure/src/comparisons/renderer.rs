//! What pairs of stores, masks and later questions add to `find_visible`.

use std::hint::black_box;

use cullis::frame::View;
use cullis::{Bounds, Culler, Objects, Visibility};
use cullis_scenes::Camera;

use super::occlusion::{cameras, race, with_triangles};
use super::{Bench, Goal, Setup, Work};
use crate::interior::Interior;

pub fn goals(Setup { culler, files }: &Setup, bench: &mut dyn Bench) {
    for loaded in with_triangles(files).filter(|loaded| loaded.cameras.len() > 1) {
        let (interior, cameras) = (&Interior::new(&loaded), &cameras(&loaded));
        let (objects, name) = (&interior.objects, &loaded.scene.name);
        let mut against_one = |what: &str, most, work: Work| {
            let mut work = Some(work);
            bench.figure(
                &format!("{name}, {what}, against one store"),
                "ms",
                Goal::AtMost(most),
                &mut || {
                    let times = race(
                        work.take()
                            .into_iter()
                            .chain([frames(interior, cameras, *culler, objects, None)]),
                    );
                    [0, 1].map(|k| times[k] / cameras.len() as f64)
                },
            );
        };
        let still = objects.len() * 19 / 20;
        let pair = (
            Objects::from_iter(objects.iter().take(still)),
            Objects::from_iter(objects.iter().skip(still)),
        );
        against_one(
            "a pair",
            1.15,
            frames(interior, cameras, *culler, &pair, None),
        );
        for (what, one_in, most) in [("a full mask", 1, 1.1), ("a mask that leaves 2%", 50, 1.0)] {
            let mask = Visibility::from_iter((0..objects.len()).map(|i| i % one_in == 0));
            against_one(
                what,
                most,
                frames(interior, cameras, *culler, objects.only(&mask), Some(&mask)),
            );
        }
        let what = format!("{name}, `refine_by_view` on 1,000 boxes, against 50");
        bench.figure(&what, "µs", Goal::AtMost(1.0), &mut || {
            [later_questions(interior, cameras, *culler), 50.0]
        });
    }
}

/// Each camera's frame in turn, once each is found to keep the visible objects of one store, or none that is masked.
fn frames<'a>(
    interior: &'a Interior,
    cameras: &'a [Camera],
    culler: Culler,
    bounds: impl Bounds + 'a,
    mask: Option<&Visibility>,
) -> Work<'a> {
    let mut view = View::new();
    let find = move |camera: &Camera, view: &mut View| {
        culler.find_visible(
            &camera.for_picture(Interior::SIZE),
            &bounds,
            |i| interior.occluders.get(i),
            view,
        );
    };
    find(&cameras[0], &mut view);
    let mut plain = View::new();
    interior.find_visible(culler, &cameras[0].for_picture(Interior::SIZE), &mut plain);
    match mask.filter(|mask| mask.count() < mask.len()) {
        Some(mask) => assert!(view.visible().iter().all(|i| mask.contains(i))),
        None => assert!(view.visible() == plain.visible()),
    }
    Box::new(move || {
        cameras
            .iter()
            .for_each(|camera| find(camera, black_box(&mut view)))
    })
}

/// The microseconds for up to 1,000 of the scene's own boxes, from all over it.
fn later_questions(interior: &Interior, cameras: &[Camera], culler: Culler) -> f64 {
    let step = (interior.objects.len() / 1000).max(1);
    let some = Objects::from_iter(interior.objects.iter().step_by(step).take(1000));
    let views = Vec::from_iter(cameras.iter().map(|camera| {
        let mut view = View::new();
        interior.find_visible(culler, &camera.for_picture(Interior::SIZE), &mut view);
        view
    }));
    let works = views.iter().map(|view| {
        let (some, mut visible) = (&some, Visibility::new());
        visible.fill(some.len(), true);
        culler.refine_by_view(view, some, &mut visible);
        // The sweep also keeps a few objects untested, so the two may differ a little either way.
        let differing =
            (0..some.len()).filter(|&i| visible.contains(i) != view.visible().contains(i * step));
        assert!(
            differing.count() <= some.len() / 10 + 4,
            "it differs from the view"
        );
        Box::new(move || {
            visible.fill(some.len(), true);
            culler.refine_by_view(view, some, black_box(&mut visible));
        }) as Work
    });
    let times = race(works);
    1e3 * times.iter().sum::<f64>() / times.len() as f64
}
