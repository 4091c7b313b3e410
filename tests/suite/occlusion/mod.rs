//! The occlusion contract: the faults that engines' users report, and random scenes.

mod camera;
mod casters;
mod frames;
mod large;
mod lenses;
mod meshes;
mod props;
mod random;
mod renderer;
mod reported;
mod world;

pub use random::fenced_scenes;

use cullis::frame::View;
use cullis::glam::{Mat4, Vec3};
use cullis::{
    Aabb, Culler, DepthOrder, DepthRange, Faces, Objects, Occluder, OcclusionBuffer, Visibility,
};
use cullis_oracle::{Picture, ZBuffer};

#[derive(Clone, Copy, Debug)]
pub struct Lens {
    matrix: Mat4,
    depth: DepthRange,
    order: DepthOrder,
    size: [u32; 2],
}

impl Lens {
    fn picture(&self) -> Picture {
        Picture::new(self.matrix, self.depth, self.order, self.size)
    }

    fn buffer(&self) -> OcclusionBuffer {
        let mut buffer = OcclusionBuffer::new(self.size[0], self.size[1]).unwrap();
        buffer.begin(self.matrix, self.depth, self.order).unwrap();
        buffer
    }
}

/// An object, with the triangles that it hides with.
#[derive(Clone, Debug)]
pub struct Thing {
    aabb: Aabb,
    transform: Mat4,
    triangles: Vec<[Vec3; 3]>,
    faces: Faces,
}

impl Thing {
    fn of(triangles: Vec<[Vec3; 3]>) -> Self {
        Self {
            aabb: Aabb::from_points(triangles.as_flattened()),
            transform: Mat4::IDENTITY,
            triangles,
            faces: Faces::Front,
        }
    }

    fn bare(aabb: Aabb) -> Self {
        Self {
            aabb,
            ..Self::of(Vec::new())
        }
    }

    fn occluder(&self) -> Occluder {
        Occluder::from_triangles(self.triangles.iter().copied(), self.faces)
    }
}

pub struct Scene {
    lens: Lens,
    things: Vec<Thing>,
    objects: Objects,
    occluders: Vec<Occluder>,
}

impl Scene {
    fn new(lens: Lens, things: Vec<Thing>) -> Self {
        Self {
            lens,
            objects: things
                .iter()
                .map(|thing| (thing.aabb, thing.transform))
                .collect(),
            occluders: things.iter().map(Thing::occluder).collect(),
            things,
        }
    }

    fn all(&self) -> Visibility {
        self.things.iter().map(|_| true).collect()
    }

    fn occlude(
        &self,
        culler: Culler,
        buffer: &mut OcclusionBuffer,
        bounds: impl cullis::Bounds,
        visible: &mut Visibility,
    ) {
        visible.fill(self.things.len(), true);
        buffer
            .begin(self.lens.matrix, self.lens.depth, self.lens.order)
            .unwrap();
        culler.occlude(
            buffer,
            bounds,
            |i| Some((&self.occluders[i], self.things[i].transform)),
            visible,
        );
    }

    /// What stays after one call, and after drawing everything by hand.
    fn kept(&self, culler: Culler) -> [Visibility; 2] {
        let (mut at_once, mut by_hand, mut buffer) = (self.all(), self.all(), self.lens.buffer());
        for (occluder, thing) in self.occluders.iter().zip(&self.things) {
            culler.draw_occluder(&mut buffer, occluder, thing.transform);
        }
        culler.refine_by_occlusion(&buffer, &self.objects, &mut by_hand);
        self.occlude(culler, &mut buffer, &self.objects, &mut at_once);
        [at_once, by_hand]
    }

    /// Prepares the scene again, makes every call on it, and asserts that all of `needed` stays.
    pub fn check_afresh(&self, culler: Culler, needed: &Visibility) {
        let scene = Self::new(self.lens, self.things.clone());
        for kept in scene.kept(culler) {
            assert!(needed.iter().all(|i| kept.contains(i)));
        }
        let (mut view, mut casters) = (View::new(), View::new());
        for samples in [1, 8] {
            if let Ok(camera) = (Picture {
                samples,
                ..self.lens.picture()
            })
            .camera()
            {
                culler.find_visible(
                    &camera,
                    &scene.objects,
                    |i| Some(&scene.occluders[i]),
                    &mut view,
                );
                let bare = Vec::from_iter(scene.objects.iter().filter(|(aabb, to)| {
                    aabb.min.is_finite() && aabb.max.is_finite() && to.is_finite()
                }));
                let bare = Objects::from_iter(bare);
                culler.find_visible(&camera, &bare, |_| None, &mut view);
                culler.find_casters(&view, &camera, 2.0, &bare, |_| None, &mut casters);
            }
        }
    }

    /// What `find_visible` keeps.
    fn found(&self, culler: Culler, picture: &Picture, view: &mut View) -> Visibility {
        culler.find_visible(
            &picture.camera().unwrap(),
            &self.objects,
            |i| Some(&self.occluders[i]),
            view,
        );
        view.visible().clone()
    }

    /// What the oracle says must stay.
    fn needed(&self) -> Visibility {
        self.needed_in(self.lens.picture())
    }

    fn needed_in(&self, picture: Picture) -> Visibility {
        let mut oracle = ZBuffer::from(picture);
        for thing in &self.things {
            thing
                .triangles
                .iter()
                .for_each(|&triangle| oracle.draw(triangle, &thing.transform, thing.faces));
        }
        self.things
            .iter()
            .map(|thing| !oracle.may_hide(&thing.aabb, &thing.transform))
            .collect()
    }
}

/// How many pixels the buffer and the oracle each cover. Asserts that the buffer is nowhere the nearer.
fn pixels_held(buffer: &OcclusionBuffer, oracle: &ZBuffer) -> (usize, usize) {
    let (mut drawn, mut covered) = (0, 0);
    for (nearness, &depth) in buffer.nearness().zip(oracle.depths()) {
        assert!(
            f64::from(nearness) <= depth.recip(),
            "{nearness} at a depth of {depth}"
        );
        drawn += usize::from(nearness > 0.0);
        covered += usize::from(depth.is_finite());
    }
    (drawn, covered)
}
