//! Reads any bytes as volumes, objects and edits. Nothing may panic, and nothing visible be dropped.
//!
//! The fuzzer in `fuzz/` includes this module, so it uses nothing else of the suite.

mod occlusion;

pub use occlusion::check_occlusion;

use cullis::glam::{Mat4, Vec2, Vec3, Vec4};
use cullis::{
    Aabb, Aabbs, Backend, Bounds, Bvh, Classification, Culler, DepthOrder, DepthRange, Frustum,
    Objects, Precision, Screen, Sphere, Spheres, Visibility,
};
use cullis_oracle::generate::lenses;
use cullis_oracle::generate::random::{direction, two_to};
use cullis_oracle::{Expect, Picture, Ruling, Volume};

struct Input<'a> {
    bytes: std::slice::Iter<'a, u8>,
    last: f32,
}

impl Input<'_> {
    fn byte(&mut self) -> u8 {
        self.bytes.next().copied().unwrap_or(0)
    }

    /// Any bits. Small and related numbers have short spellings, as they make things touch.
    fn float(&mut self) -> f32 {
        self.last = match self.byte() {
            small @ 0..160 => f32::from((small + 8) % 16) - 8.0,
            160..176 => f32::from(self.byte().cast_signed()) / 10.0,
            176..192 => self.last * two_to(self.byte().cast_signed().into()),
            192..200 => self.last.next_up(),
            200..208 => -self.last,
            208..254 => f32::from_bits(u32::from_le_bytes([(); 4].map(|()| self.byte()))),
            254 => f32::MAX,
            255 => f32::INFINITY,
        };
        self.last
    }

    fn floats<const N: usize>(&mut self) -> [f32; N] {
        [(); N].map(|()| self.float())
    }

    fn point(&mut self) -> Vec3 {
        self.floats().into()
    }

    fn matrix(&mut self) -> Mat4 {
        Mat4::from_cols_array(&self.floats())
    }

    fn aabb(&mut self) -> Aabb {
        let (a, b) = (self.point(), self.point());
        if self.byte() < 224 {
            Aabb::from_points([a, b])
        } else {
            Aabb::new(a, b)
        }
    }

    /// One of the oracle's unusual lenses, looking at the origin from nearby.
    fn unusual_picture(&mut self, size: [u32; 2]) -> Picture {
        let rng = &mut fastrand::Rng::with_seed(u64::from_le_bytes([(); 8].map(|()| self.byte())));
        let forward = direction(rng);
        lenses::picture(rng, self.byte().into(), forward * -12.0, forward, size)
    }

    fn volume(&mut self) -> Option<(Frustum, Volume)> {
        let depth = match self.byte() {
            0..64 => DepthRange::ZeroToOne,
            64..128 => DepthRange::NegOneToOne,
            count => {
                let count = if count < 220 { count % 6 } else { count - 220 };
                let planes: Vec<Vec4> = (0..count).map(|_| self.floats().into()).collect();
                let frustum = Frustum::from_planes(&planes);
                assert_eq!(
                    frustum.is_ok(),
                    count <= 32 && planes.iter().all(|plane| plane.is_finite())
                );
                return Some((frustum.ok()?, Volume::from_planes(&planes)));
            }
        };
        let matrix = self.matrix();
        Some((
            Frustum::from_view_projection(matrix, depth).ok()?,
            Volume::from_rounded(matrix.as_dmat4(), depth, None, 4e-7),
        ))
    }
}

fn check_all(
    frustum: &Frustum,
    bounds: impl Bounds + Copy,
    rulings: &[Ruling],
    describe: impl Fn(usize) -> String,
) {
    let (mut visible, mut classes) = (Visibility::new(), Classification::new());
    for (backend, precision) in
        Backend::available().flat_map(|b| [(b, Precision::Exact), (b, Precision::Planes)])
    {
        let culler = Culler::new()
            .with_backend(backend)
            .unwrap()
            .with_precision(precision);
        culler.cull(frustum, bounds, &mut visible);
        culler.classify(frustum, bounds, &mut classes);
        for (i, ruling) in rulings.iter().enumerate() {
            let lost = ruling.exact == Expect::Keep
                && !(visible.contains(i) && classes.visible().contains(i));
            let swallowed = ruling.inside == Expect::Drop && classes.inside().contains(i);
            assert!(
                !lost && !swallowed,
                "{culler:?} {ruling:?} {:?}: {} in {frustum:?}",
                classes.get(i),
                describe(i)
            );
        }
    }
}

/// The calls whose answers have no ground truth for such input, but which must still return.
fn call_the_rest(input: &mut Input, frustum: &Frustum, bounds: impl Bounds + Copy) {
    let (eye, direction, [near, far]) = (input.point(), input.point(), input.floats());
    let polygon: Vec<Vec3> = (0..input.byte() % 6).map(|_| input.point()).collect();
    let derived = [
        frustum.extruded(direction),
        frustum.extruded_to(eye),
        frustum.depth_slice(eye, direction, near..far),
        frustum.through_portal(eye, &polygon),
        Frustum::behind_occluder(eye, &polygon),
        frustum.through_portal_along(direction, &polygon),
        Frustum::behind_occluder_along(direction, &polygon),
        frustum.grown(near),
    ];
    let mut views: Vec<Frustum> = derived.into_iter().flatten().collect();
    views.push(
        views
            .iter()
            .fold(frustum.clone(), |all, view| all.intersection(view)),
    );
    for view in &views {
        _ = (view.corners(), view.edges(1.0));
    }
    let backends: Vec<Backend> = Backend::available().collect();
    let culler = Culler::new()
        .with_backend(backends[usize::from(input.byte()) % backends.len()])
        .unwrap();
    let mut outputs = vec![Visibility::new(); views.len()];
    culler.cull_views(&views, bounds, &mut outputs);
    culler.refine(frustum, bounds, &mut outputs[0]);
    if eye.is_finite() {
        culler.refine_by_distance(eye, near..far, bounds, &mut outputs[0]);
    }
    if let Ok(screen) = Screen::new(
        input.matrix(),
        DepthOrder::Forward,
        Vec2::from(input.floats()),
    ) {
        culler.project(&screen, bounds, &outputs[0], &mut Vec::new());
        culler.refine_by_size(&screen, 1.0, bounds, &mut outputs[0]);
    }
}

fn check_shapes(input: &mut Input, frustum: &Frustum, volume: &Volume) {
    let objects: Vec<(Aabb, Mat4)> = (0..=input.byte() % 3)
        .map(|_| (input.aabb(), input.matrix()))
        .collect();
    let (boxes, transforms): (Aabbs, Vec<Mat4>) = objects.iter().copied().unzip();
    let spheres: Spheres = boxes
        .iter()
        .map(|aabb| Sphere::new(aabb.min, aabb.max.x))
        .collect();
    let describe = |i: usize| format!("{:?} {:?}", objects[i], spheres.get(i));

    let rulings: Vec<_> = objects
        .iter()
        .map(|(aabb, transform)| volume.judge_box(aabb, transform))
        .collect();
    check_all(
        frustum,
        boxes.with_transforms(&transforms),
        &rulings,
        describe,
    );
    // Only a store of some size has proxies.
    if input.bytes.len().is_multiple_of(8) {
        let many: Objects = objects.iter().copied().cycle().take(256).collect();
        check_all(frustum, &many, &rulings, describe);
    }
    for (i, (aabb, transform)) in objects.iter().enumerate() {
        let kept = frustum.intersects_obb(aabb, transform)
            && frustum.intersects_aabb(&aabb.transformed(transform));
        assert!(
            kept || rulings[i].exact != Expect::Keep,
            "{} in {frustum:?}",
            describe(i)
        );
        _ = frustum.explain(aabb, transform);
    }
    let rulings: Vec<_> = spheres
        .iter()
        .zip(&transforms)
        .map(|(s, t)| volume.judge_sphere(&s, t))
        .collect();
    check_all(
        frustum,
        spheres.with_transforms(&transforms),
        &rulings,
        describe,
    );
    let rulings: Vec<_> = spheres
        .iter()
        .map(|s| volume.judge_sphere(&s, &Mat4::IDENTITY))
        .collect();
    check_all(frustum, &spheres, &rulings, describe);
    call_the_rest(input, frustum, boxes.with_transforms(&transforms));
}

fn check_edits(input: &mut Input, frustum: &Frustum, volume: &Volume) {
    let (mut tree, mut flat, mut rulings) = (Bvh::new(), Aabbs::new(), Vec::new());
    while input.bytes.len() > 0 {
        let (edit, index) = (input.byte(), usize::from(input.byte()) * flat.len() / 256);
        let aabb = input.aabb();
        let ruling = volume.judge_box(&aabb, &Mat4::IDENTITY);
        // A run of edits, so that a short input grows and shrinks a tree by whole leaves.
        for index in index..=index + usize::from(edit / 8).pow(2) / 8 {
            match edit % 8 {
                0 | 1 if index < flat.len() => {
                    _ = (
                        tree.set(index, aabb),
                        flat.set(index, aabb),
                        rulings[index] = ruling,
                    )
                }
                2 | 3 if index < flat.len() => {
                    _ = (
                        tree.swap_remove(index),
                        flat.swap_remove(index),
                        rulings.swap_remove(index),
                    )
                }
                4.. => _ = (tree.push(aabb), flat.push(aabb), rulings.push(ruling)),
                _ => break,
            }
        }
        match edit {
            8 => tree = flat.iter().collect(),
            9 => tree.set_all(&flat.iter().collect::<Vec<_>>()),
            _ => {}
        }
    }
    let describe = |i: usize| format!("box {i}, {:?}", flat.get(i));
    check_all(frustum, &flat, &rulings, describe);
    check_all(frustum, &tree, &rulings, describe);
}

pub fn check(bytes: &[u8]) {
    let mut input = Input {
        bytes: bytes.iter(),
        last: 1.0,
    };
    let check = if input.byte() < 192 {
        check_shapes
    } else {
        check_edits
    };
    if let Some((frustum, volume)) = input.volume() {
        check(&mut input, &frustum, &volume);
    }
}
