//! Reads any bytes as a camera, a light, an occluder and boxes.

use cullis::frame::{Receivers, View};
use cullis::glam::{Mat4, Vec3};
use cullis::{
    Aabb, Backend, Bounds, Culler, DepthOrder, DepthRange, Faces, Objects, Occluder,
    OcclusionBuffer, Visibility,
};
use cullis_oracle::{Picture, Shadows, Surface, Volume, ZBuffer, receivers};

use super::Input;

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
    let surface = Surface {
        triangles: positions.as_chunks().0.to_vec(),
        transform,
        faces,
        opaque: true,
    };
    let judged = |i: usize| sound && i < boxes.len() && tame(boxes[i].min) && tame(boxes[i].max);
    let camera = match input.byte() % 2 {
        0 => Picture {
            clip_planes,
            margin: f32::from(input.byte() % 8).max(4.0) - 4.0,
            ..picture
        },
        _ => input.unusual_picture(size),
    };
    let light = input.unusual_picture([24; 2]);
    let frame = Frame {
        camera,
        light,
        objects,
        occluder,
        surface: sound.then_some(surface),
    };
    frame.check(judged, input.byte().is_multiple_of(16));
    tally
}

/// Some boxes, of which the last has an occluder.
struct Frame {
    camera: Picture,
    light: Picture,
    objects: Objects,
    occluder: Occluder,
    /// The occluder's triangles, if the oracle can judge them.
    surface: Option<Surface>,
}

impl Frame {
    /// Holds the camera's and the light's answers to the oracle. With `threads`, the picture is made wide
    /// enough, and the objects many enough, to be shared out.
    fn check(mut self, judged: impl Fn(usize) -> bool, threads: bool) {
        let last = self.objects.len() - 1;
        if threads {
            self.camera.size = [260, self.camera.size[1] / 8 + 1];
            let few = Vec::from_iter(self.objects.iter());
            self.objects.extend(few.into_iter().cycle().take(1800));
        }
        let (Ok(camera), Ok(light)) = (self.camera.camera(), self.light.camera()) else {
            return;
        };
        let objects = &self.objects;
        let mut oracle = ZBuffer::from(self.camera.clone());
        for Surface {
            triangles,
            transform,
            faces,
            ..
        } in self.surface.iter()
        {
            triangles
                .iter()
                .for_each(|&triangle| oracle.draw(triangle, transform, *faces));
        }
        let needed = |&(i, (aabb, to)): &(usize, (Aabb, Mat4))| {
            judged(i) && camera.frustum().intersects_aabb(&aabb) && !oracle.may_hide(&aabb, &to)
        };
        let needed = Vec::from_iter(objects.iter().enumerate().filter(needed));
        let surfaces = Vec::from_iter((0..=last).map(|i| match &self.surface {
            Some(surface) if i == last => surface.clone(),
            _ => diagonal(judged(i).then(|| objects.get(i).unwrap().0)),
        }));
        let points = self
            .surface
            .iter()
            .flat_map(|_| receivers(&self.camera, &surfaces));
        let points = Vec::from_iter(points);
        let shadows =
            (self.surface.as_ref()).map(|_| Shadows::on(&points, &self.light, 1.0, &surfaces));

        // A second store holds the occluder's object again in world space, and a masked room around all.
        let (aabb, transform) = objects.get(last).unwrap();
        let room = Aabb::new(Vec3::splat(-9.0), Vec3::splat(9.0));
        let pair = (objects, [aabb.transformed(&transform), room]);
        let mask = Visibility::from_iter((0..objects.len() + 2).map(|i| i <= objects.len()));
        let walls = room
            .corners()
            .map(|corner| Vec3::AXES.map(|axis| corner * axis));
        let others = [
            self.occluder.transformed(&transform),
            Occluder::from_triangles(walls, Faces::Both),
        ];
        let occluder = |i: usize| match i.checked_sub(objects.len()) {
            None => (i == last).then_some(&self.occluder),
            Some(i) => Some(&others[i]),
        };
        let (twin, all) = (objects.len(), pair.only(&mask));
        let (mut view, mut casters, mut levels) = (View::new(), View::new(), Vec::new());
        for backend in Backend::available() {
            let culler = Culler::new().with_backend(backend).unwrap();
            match threads {
                true => culler.par_find_visible(&camera, all, occluder, &mut view),
                false => culler.find_visible(&camera, all, occluder, &mut view),
            }
            let mut later = mask.clone();
            culler.refine_by_view(&view, pair, &mut later);
            later &= view.visible();
            assert_eq!(view.front_to_back().count(), view.visible().count());
            _ = culler.explain(&view, all, occluder, 0);
            let fit = culler.receiver_bounds(Receivers::new(&view, &all), &Mat4::IDENTITY);
            let holds = |point: Vec3| {
                fit.is_some_and(|fit| point.clamp(fit.min, fit.max).distance(point) < 1e-6)
            };
            assert!(
                points.iter().all(|point| holds(point.as_vec3())),
                "{fit:?} {:?}",
                self.camera
            );
            if let Some(lost) = needed.iter().find(|(i, _)| !later.contains(*i)) {
                panic!("{culler:?}: {lost:?} is lost through {:?}", self.camera);
            }
            culler.find_casters(&view, &light, 1.0, all, occluder, &mut casters);
            if let Some(shadows) = &shadows {
                let kept = casters.visible().iter();
                let kept = kept.filter_map(|i| surfaces.get(if i == twin { last } else { i }));
                let faults = shadows.faults(kept);
                assert_eq!(faults, 0, "{culler:?}: {:?} {surfaces:?}", self.light);
            }
            if let Ok(lod) = cullis::Lod::by_error(&camera, 1.0, &[]) {
                let errors = |_| &[0.0, 0.01, 0.1][..];
                culler.select_levels_with(&lod, all, errors, view.visible(), &mut levels);
                assert!(view.visible().iter().all(|i| levels[i] < 3));
            }
        }
    }
}

/// A pane of glass across a box, or nothing.
fn diagonal(aabb: Option<Aabb>) -> Surface {
    let pane = |aabb: Aabb| [0, 3, 6].map(|i| aabb.corners()[i]);
    Surface {
        triangles: Vec::from_iter(aabb.filter(|aabb| !aabb.is_empty()).map(pane)),
        transform: Mat4::IDENTITY,
        faces: Faces::Both,
        opaque: false,
    }
}
