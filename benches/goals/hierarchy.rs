//! `Bvh` against `Aabbs`, on world boxes in shuffled order.

use std::alloc::{GlobalAlloc, Layout, System};
use std::hint::black_box;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Instant;

use cullis::glam::{Mat4, Vec3};
use cullis::{Aabb, Aabbs, Bounds, Bvh, Culler, Visibility};
use cullis_scenes::{Camera, Perspective, Scene, grid_of, mixed_of};
use fastrand::Rng;

use crate::Setup;
use crate::table::{Goal, duel, heading, row, row_in};
use crate::work;

const MILLION: usize = 1_000_000;

/// Mixed boxes overlap, so many leaves lie across the planes. The grid's are small and apart.
pub fn goals(Setup { culler, .. }: &Setup) {
    for make in [grid_of, mixed_of] {
        against_flat(culler, make);
    }
    heading("`Bvh` against `Aabbs`, mixed, fewer boxes");
    for count in [100, 1_000, 10_000, 100_000] {
        let boxes = mixed_of(count).world_boxes();
        let (flat, bvh) = (
            Aabbs::from_iter(boxes.clone()),
            Bvh::from_iter(boxes.clone()),
        );
        let camera = seeing(culler, &flat, count / 10);
        let times = duel(
            cull(culler, &camera, &bvh, &boxes),
            cull(culler, &camera, &flat, &boxes),
        );
        row(&format!("{count} boxes, 10% visible"), times, Goal::None);
    }
}

fn shuffled(scene: &Scene) -> Vec<Aabb> {
    let mut boxes = scene.world_boxes();
    Rng::with_seed(3).shuffle(&mut boxes);
    boxes
}

fn against_flat(culler: &Culler, make: fn(usize) -> Scene) {
    let scene = make(MILLION);
    heading(&format!(
        "`Bvh` against `Aabbs`, {}, a million world boxes, shuffled",
        scene.name
    ));
    let boxes = shuffled(&scene);
    let (mut flat, flat_bytes) = weigh(|| Aabbs::from_iter(boxes.iter().copied()));
    let (mut bvh, bvh_bytes) = weigh(|| Bvh::from_iter(boxes.iter().copied()));
    for (percent, goal) in [
        (1, Goal::Faster(25.0)),
        (10, Goal::Faster(4.0)),
        (50, Goal::None),
        (100, Goal::Faster(1.0)),
    ] {
        let camera = seeing(culler, &flat, MILLION * percent / 100);
        let times = duel(
            cull(culler, &camera, &bvh, &boxes),
            cull(culler, &camera, &flat, &boxes),
        );
        row(&format!("{percent}% visible"), times, goal);
    }

    let near = seeing(culler, &flat, MILLION / 100);
    let build = || _ = black_box(Bvh::from_iter(boxes.iter().copied()));
    row(
        "building, against one flat pass",
        duel(build, cull(culler, &near, &flat, &boxes)),
        Goal::AtMost(100.0),
    );
    let megabytes = |bytes: f64| format!("{:.1} MB", bytes / 1e6);
    row_in(
        megabytes,
        "memory",
        [bvh_bytes as f64, flat_bytes as f64],
        Goal::AtMost(2.5),
    );

    let many = shuffled(&make(10 * MILLION));
    let large = Bvh::from_iter(many.iter().copied());
    let same = seeing(culler, &large, MILLION / 100);
    let times = duel(
        cull(culler, &same, &large, &many),
        cull(culler, &near, &bvh, &boxes),
    );
    row(
        "ten million against one million, 10,000 visible in each",
        times,
        Goal::AtMost(3.0),
    );

    // Each frame nudges other objects, by up to a quarter of the smallest box's side.
    let mut rng = Rng::with_seed(1);
    let mut nudge = |_| (rng.usize(..MILLION), direction(&mut rng) * 0.25);
    let moves: Vec<(usize, Aabb)> = (0..MILLION)
        .map(&mut nudge)
        .map(|(i, by)| (i, moved(&boxes[i], by)))
        .collect();
    let (frustum, mut results) = (near.frustum(), [Visibility::new(), Visibility::new()]);
    let ([in_bvh, in_flat], frames) = (&mut results, || moves.chunks(MILLION / 100).cycle());
    let (mut bvh_frames, mut flat_frames) = (frames(), frames());
    let times = duel(
        || {
            bvh_frames
                .next()
                .into_iter()
                .flatten()
                .for_each(|&(i, aabb)| bvh.set(i, aabb));
            culler.cull(&frustum, &bvh, in_bvh);
        },
        || {
            flat_frames
                .next()
                .into_iter()
                .flatten()
                .for_each(|&(i, aabb)| flat.set(i, aabb));
            culler.cull(&frustum, &flat, in_flat);
        },
    );
    _ = cull(culler, &near, &bvh, &Vec::from_iter(bvh.iter()));
    row(
        "moving 1% a little, then culling at 1% visible",
        times,
        Goal::Faster(2.0),
    );

    let shifted: Vec<Aabb> = boxes
        .iter()
        .map(|aabb| moved(aabb, direction(&mut rng) * 0.25))
        .collect();
    let mut frames = [&shifted, &boxes].into_iter().cycle();
    let refill = || {
        flat.clear();
        flat.extend(shifted.iter().copied());
    };
    let times = duel(|| bvh.set_all(frames.next().expect("endless")), refill);
    row(
        "`set_all` with every box moved a little, against refilling `Aabbs`",
        times,
        Goal::None,
    );
}

/// A tenth of the objects each cross the world once in 1,000 frames.
pub fn drift(Setup { culler, .. }: &Setup) {
    heading("`Bvh` after 1,000 frames in which a tenth of a million boxes drift across the world");
    let mut boxes = mixed_of(MILLION).world_boxes();
    let mut bvh = Bvh::from_iter(boxes.iter().copied());
    let half = boxes
        .iter()
        .fold(Vec3::ZERO, |half, aabb| half.max(aabb.max));
    let mut rng = Rng::with_seed(2);
    let mut steps: Vec<Vec3> = (0..MILLION / 10)
        .map(|_| direction(&mut rng) * half / 500.0)
        .collect();
    let mut frames = Vec::new();
    for _ in 0..1000 {
        for (aabb, step) in boxes.iter_mut().zip(&mut steps) {
            let beyond = (aabb.min * step.signum()).cmpgt(half);
            *step = Vec3::select(beyond, -*step, *step);
            *aabb = moved(aabb, *step);
        }
        let start = Instant::now();
        boxes[..steps.len()]
            .iter()
            .enumerate()
            .for_each(|(i, aabb)| bvh.set(i, *aabb));
        frames.push(start.elapsed().as_secs_f64());
    }
    let start = Instant::now();
    let fresh = Bvh::from_iter(boxes.iter().copied());
    let build = start.elapsed().as_secs_f64();
    for percent in [1, 10] {
        let camera = seeing(culler, &fresh, MILLION * percent / 100);
        let times = duel(
            cull(culler, &camera, &bvh, &boxes),
            cull(culler, &camera, &fresh, &boxes),
        );
        row(
            &format!("{percent}% visible, against a fresh tree"),
            times,
            Goal::AtMost(2.0),
        );
    }
    frames.sort_by(f64::total_cmp);
    row(
        "the median frame's 100,000 edits, against building",
        [frames[500], build],
        Goal::None,
    );
    row(
        "the slowest frame's",
        [frames[999], build],
        Goal::AtMost(1.0),
    );
}

fn cull<B: Bounds>(culler: &Culler, camera: &Camera, bounds: B, boxes: &[Aabb]) -> impl FnMut() {
    work::cull(*culler, camera, bounds, move |i| (boxes[i], Mat4::IDENTITY))
}

/// A camera that sees `count` objects or just over: from the middle, with the far plane drawn in,
/// or from further and further back.
fn seeing(culler: &Culler, bounds: impl Bounds, count: usize) -> Camera {
    let forward = Vec3::new(0.3, 0.2, 1.0).normalize();
    let camera = |far: f32| {
        let eye = -forward * (far - 400.0).max(0.0) * 0.7;
        Camera::looking_at(
            eye,
            eye + forward,
            Perspective {
                far,
                ..Perspective::PUBLISHED
            }
            .matrix(),
        )
    };
    let (mut low, mut high, mut visible) = (1.0, 10_000.0, Visibility::new());
    for _ in 0..20 {
        let far = f32::midpoint(low, high);
        culler.cull(&camera(far).frustum(), &bounds, &mut visible);
        *(if visible.count() < count {
            &mut low
        } else {
            &mut high
        }) = far;
    }
    camera(high)
}

fn direction(rng: &mut Rng) -> Vec3 {
    (Vec3::new(rng.f32(), rng.f32(), rng.f32()) - 0.5).normalize_or(Vec3::X)
}

fn moved(aabb: &Aabb, by: Vec3) -> Aabb {
    Aabb::new(aabb.min + by, aabb.max + by)
}

/// What `make` makes, and the heap bytes that it holds.
fn weigh<T>(make: impl FnOnce() -> T) -> (T, usize) {
    let before = HEAP.0.load(Relaxed);
    (make(), HEAP.0.load(Relaxed) - before)
}

struct Heap(AtomicUsize);

#[global_allocator]
static HEAP: Heap = Heap(AtomicUsize::new(0));

// SAFETY: every call goes to `System` unchanged.
unsafe impl GlobalAlloc for Heap {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        self.0.fetch_add(layout.size(), Relaxed);
        // SAFETY: the caller's promises are `System`'s.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        self.0.fetch_sub(layout.size(), Relaxed);
        // SAFETY: as above.
        unsafe { System.dealloc(pointer, layout) }
    }

    unsafe fn realloc(&self, pointer: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        self.0.fetch_add(size.wrapping_sub(layout.size()), Relaxed);
        // SAFETY: as above.
        unsafe { System.realloc(pointer, layout, size) }
    }
}
