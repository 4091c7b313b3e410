//! Worlds of solid boxes, which both the library and the oracle can draw.

use cullis::frame::View;
use cullis::glam::{Mat4, Quat, Vec3};
use cullis::{Aabb, Culler, Faces, Objects, Occluder, Visibility};
use cullis_oracle::generate::random::{in_cube, pick};
use cullis_oracle::{Picture, Surface, ZBuffer};
use fastrand::Rng;

use super::props::box_triangles;
use crate::support::{aabb, cube};

/// Solid boxes.
pub struct World {
    pub surfaces: Vec<Surface>,
    pub objects: Objects,
    pub occluders: Vec<Option<Occluder>>,
}

impl World {
    /// Each box with its transform, and whether it is opaque.
    pub fn new(boxes: impl IntoIterator<Item = (Aabb, Mat4, bool)>) -> Self {
        let mut world = Self {
            surfaces: Vec::new(),
            objects: Objects::new(),
            occluders: Vec::new(),
        };
        for (aabb, transform, opaque) in boxes {
            let triangles = box_triangles(&aabb);
            let faces = if world.surfaces.len().is_multiple_of(3) {
                Faces::Both
            } else {
                Faces::Front
            };
            world
                .occluders
                .push(opaque.then(|| Occluder::from_triangles(triangles.clone(), faces)));
            world.objects.push(aabb, transform);
            world.surfaces.push(Surface {
                triangles,
                transform,
                faces,
                opaque,
            });
        }
        world
    }

    pub fn of(boxes: impl IntoIterator<Item = Aabb>) -> Self {
        Self::new(boxes.into_iter().map(|aabb| (aabb, Mat4::IDENTITY, true)))
    }

    pub fn view(&self, culler: Culler, camera: &Picture) -> View {
        let mut view = View::new();
        culler.find_visible(
            &camera.camera().unwrap(),
            &self.objects,
            |i| self.occluders[i].as_ref(),
            &mut view,
        );
        view
    }

    pub fn casters(&self, culler: Culler, view: &View, light: &Picture, radius: f32) -> Visibility {
        let mut casters = View::new();
        culler.find_casters(
            view,
            &light.camera().unwrap(),
            radius,
            &self.objects,
            |i| self.occluders[i].as_ref(),
            &mut casters,
        );
        casters.visible().clone()
    }

    /// What the oracle says that `camera` must keep.
    pub fn needed(&self, camera: &Picture) -> Visibility {
        let mut oracle = ZBuffer::from(camera.clone());
        for surface in self.surfaces.iter().filter(|surface| surface.opaque) {
            for &triangle in &surface.triangles {
                oracle.draw(triangle, &surface.transform, surface.faces);
            }
        }
        let volume = camera.volume();
        let shows = |(aabb, to)| volume.touches(&aabb, &to) && !oracle.may_hide(&aabb, &to);
        self.objects.iter().map(shows).collect()
    }
}

/// A ground slab and tiles, walls with slits, panes of glass, roofs, and clutter that is often no occluder.
pub fn village(rng: &mut Rng) -> World {
    let mut boxes = vec![(
        aabb([-30.0, -1.0, -30.0], [30.0, -0.1, 30.0]),
        Mat4::IDENTITY,
        rng.bool(),
    )];
    for i in 0..130 {
        let at = in_cube(rng).as_vec3() * Vec3::new(22.0, 0.0, 22.0);
        let place = Mat4::from_rotation_translation(
            Quat::from_rotation_y(pick(rng, &[0.0, 0.0, 0.6, 1.57])),
            at,
        );
        match i % 13 {
            0 | 1 => boxes.extend(
                [(-5.0, -0.1), (0.1, 5.0)]
                    .map(|(a, b)| (aabb([a, 0.0, 0.0], [b, 4.0, 0.2]), place, true)),
            ),
            2 => boxes.push((aabb([-3.0, 0.0, 0.0], [3.0, 3.0, 0.0]), place, false)),
            3 => boxes.push((aabb([-6.0, 4.0, -6.0], [6.0, 4.3, 6.0]), place, true)),
            4 => boxes.push((aabb([-3.0, 0.0, -3.0], [3.0, 0.0, 3.0]), place, true)),
            _ => {
                let turn = Mat4::from_scale_rotation_translation(
                    in_cube(rng).as_vec3(),
                    Quat::from_scaled_axis(in_cube(rng).as_vec3()),
                    Vec3::Y * 7.0 * rng.f32(),
                );
                boxes.push((cube([0.0; 3], 0.7), place * turn, rng.bool()));
            }
        }
    }
    World::new(boxes)
}
