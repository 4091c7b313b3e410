//! Reads any bytes as volumes, objects and edits. Nothing may panic, and nothing visible be dropped.
//!
//! The fuzzer in `fuzz/` includes this file, so it uses nothing else of the suite.

use cullis::frame::View;
use cullis::glam::{Mat4, Vec2, Vec3, Vec4};
use cullis::{
    Aabb, Aabbs, Backend, Bounds, Bvh, Classification, Culler, DepthOrder, DepthRange, Faces,
    Frustum, Objects, Occluder, OcclusionBuffer, Precision, Screen, Sphere, Spheres, Visibility,
};
use cullis_oracle::generate::random::two_to;
use cullis_oracle::{Expect, Picture, Ruling, Volume, ZBuffer};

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

/// Reads the bytes as a camera, triangles and boxes. Any may be odd, and the oracle judges where
/// `f64` can: a sound camera, and coordinates within a few powers of ten.
///
/// It returns how many of the boxes that the oracle could hide were hidden, and how many stayed.
pub fn check_occlusion(bytes: &[u8]) -> [usize; 2] {
    use cullis::glam::camera::rh::proj::directx;
    let mut input = Input {
        bytes: bytes.iter(),
        last: 1.0,
    };
    let (kind, size) = (
        input.byte() % 5,
        [(); 2].map(|()| u32::from(input.byte() % 70) + 1),
    );
    let (matrix, order) = match kind {
        0 => (
            directx::perspective(1.5, 1.0, 0.5, 100.0),
            DepthOrder::Forward,
        ),
        1 => (
            directx::perspective_infinite_reverse(1.0, 1.5, 1.0),
            DepthOrder::Reversed,
        ),
        2 | 3 => (
            directx::orthographic(-4.0, 4.0, -4.0, 4.0, -6.0, 100.0),
            DepthOrder::Forward,
        ),
        _ => (input.matrix(), DepthOrder::Forward),
    };
    let transform = if input.byte() < 128 {
        Mat4::IDENTITY
    } else {
        input.matrix()
    };
    let faces = if input.byte() < 128 {
        Faces::Both
    } else {
        Faces::Front
    };
    let positions: Vec<Vec3> = (0..3 * (1 + input.byte() % 6))
        .map(|_| input.point())
        .collect();
    let occluder = Occluder::new(
        &positions,
        &Vec::from_iter(0..positions.len() as u32),
        faces,
    )
    .unwrap();
    let boxes: Vec<Aabb> = (0..6).map(|_| input.aabb()).collect();

    let tame = |point: Vec3| {
        point
            .to_array()
            .iter()
            .all(|&x| x == 0.0 || (1e-4..1e4).contains(&x.abs()))
    };
    let sound = kind < 4
        && positions.iter().copied().all(tame)
        && (0..4).all(|k| tame(transform.col(k).truncate()));
    let mut oracle = ZBuffer::new(matrix, DepthRange::ZeroToOne, order, size);
    for &triangle in positions.as_chunks().0.iter().filter(|_| sound) {
        oracle.draw(triangle, &transform, faces);
    }
    let needed = |aabb: &Aabb| {
        sound && tame(aabb.min) && tame(aabb.max) && !oracle.may_hide(aabb, &Mat4::IDENTITY)
    };
    let needed: Visibility = boxes.iter().map(needed).collect();
    let (mut buffer, mut visible) = (
        OcclusionBuffer::new(size[0], size[1]).unwrap(),
        Visibility::new(),
    );
    let drawn = oracle.depths().iter().any(|depth| depth.is_finite());
    let in_view = |aabb: &Aabb| {
        Volume::from_view_projection(matrix, DepthRange::ZeroToOne).touches(aabb, &Mat4::IDENTITY)
    };
    let hidable = |&i: &usize| {
        sound
            && drawn
            && !needed.contains(i)
            && tame(boxes[i].min)
            && tame(boxes[i].max)
            && in_view(&boxes[i])
    };
    let (hidable, mut tally) = (Vec::from_iter((0..boxes.len()).filter(hidable)), [0; 2]);
    let corners = [(-1e3, -1e3), (1e3, -1e3), (0.0, 1e3)].map(|(x, y)| Vec3::new(x, y, -50.0));
    let wall = Occluder::new(&corners, &[0, 1, 2], Faces::Front).unwrap();
    for culler in Backend::available().map(|backend| Culler::new().with_backend(backend).unwrap()) {
        _ = buffer.begin(matrix, DepthRange::ZeroToOne, order);
        visible.fill(boxes.len(), true);
        culler.occlude(
            &mut buffer,
            &boxes,
            |_| Some((&occluder, transform)),
            &mut visible,
        );
        if let Some(lost) = needed.iter().find(|&i| !visible.contains(i)) {
            panic!(
                "{culler:?} {kind} {size:?}: {:?} behind {faces:?} {positions:?} {transform}",
                boxes[lost]
            );
        }
        hidable
            .iter()
            .for_each(|&i| tally[usize::from(visible.contains(i))] += 1);

        // Whatever is in the buffer by now, a plain wall must still hide.
        let behind = Aabb::new(Vec3::new(-9.0, -9.0, -70.0), Vec3::new(9.0, 9.0, -60.0));
        culler.draw_occluder(&mut buffer, &wall, Mat4::IDENTITY);
        visible.fill(1, true);
        culler.refine_by_occlusion(&buffer, [behind], &mut visible);
        assert!(
            kind == 4 || visible.count() == 0,
            "{culler:?} {kind} {size:?}: {positions:?} {transform}"
        );
    }
    let picture = Picture {
        samples: 1 << (input.byte() % 4),
        depth_clamp: input.byte() < 32,
        ..Picture::new(matrix, DepthRange::ZeroToOne, order, size)
    };
    let clip_planes =
        Vec::from_iter((0..input.byte() % 8 / 3).map(|_| input.point().extend(input.point().x)));
    let sound = sound
        && clip_planes
            .iter()
            .all(|plane| tame(plane.truncate()) && tame(Vec3::splat(plane.w)));
    let own = (Aabb::from_points(&positions), transform);
    let objects = cullis::Objects::from_iter(
        boxes
            .iter()
            .map(|&aabb| (aabb, Mat4::IDENTITY))
            .chain([own]),
    );
    let triangles = positions
        .as_chunks()
        .0
        .iter()
        .map(|&triangle| (triangle, transform, faces));
    let judged = |i: usize| sound && i < boxes.len() && tame(boxes[i].min) && tame(boxes[i].max);
    check_frame(
        Picture {
            clip_planes,
            ..picture
        },
        &objects,
        &occluder,
        triangles.filter(|_| sound),
        judged,
    );
    tally
}

/// The same through `find_visible`, where the last object has the occluder. The calls that follow it
/// in a frame must at least not panic.
fn check_frame(
    picture: Picture,
    objects: &cullis::Objects,
    occluder: &Occluder,
    triangles: impl Iterator<Item = ([Vec3; 3], Mat4, Faces)>,
    judged: impl Fn(usize) -> bool,
) {
    let Ok(camera) = picture.camera() else {
        return;
    };
    let mut oracle = ZBuffer::from(picture.clone());
    triangles.for_each(|(triangle, transform, faces)| oracle.draw(triangle, &transform, faces));
    let needed = |&(i, (aabb, to)): &(usize, (Aabb, Mat4))| {
        judged(i) && camera.frustum().intersects_aabb(&aabb) && !oracle.may_hide(&aabb, &to)
    };
    let needed = Vec::from_iter(objects.iter().enumerate().filter(needed));
    let occluder = |i: usize| (i + 1 == objects.len()).then_some(occluder);
    let (mut view, mut casters, mut levels) = (View::new(), View::new(), Vec::new());
    for culler in Backend::available().map(|backend| Culler::new().with_backend(backend).unwrap()) {
        culler.find_visible(&camera, objects, occluder, &mut view);
        if let Some(lost) = needed.iter().find(|(i, _)| !view.visible().contains(*i)) {
            panic!("{culler:?}: {lost:?} is lost through {picture:?}");
        }
        culler.find_casters(&view, &camera, 1.0, objects, occluder, &mut casters);
        if let Ok(lod) = cullis::Lod::by_error(&camera, 1.0, &[]) {
            culler.select_levels_with(
                &lod,
                objects,
                |_| &[0.0, 0.01, 0.1],
                view.visible(),
                &mut levels,
            );
            assert!(view.visible().iter().all(|i| levels[i] < 3));
        }
    }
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
