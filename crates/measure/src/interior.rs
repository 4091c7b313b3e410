//! A scene with triangles, ready for a whole frame.

use std::cell::RefCell;

use cullis::frame::{self, View};
use cullis::glam::Vec3;
use cullis::{Culler, DepthOrder, DepthRange, Objects, OcclusionBuffer, Visibility};
use cullis_oracle::{Picture, Shadows, Surface, ZBuffer};
use cullis_scenes::{Camera, Loaded, Occluders};

/// The objects, their occluders and a sun.
pub struct Interior<'a> {
    pub(crate) loaded: &'a Loaded,
    pub(crate) objects: Objects,
    pub(crate) occluders: Occluders,
    /// Its one map is fitted to the whole scene.
    pub(crate) sun: Camera,
}

impl<'a> Interior<'a> {
    /// The size of the picture in every measurement.
    pub const SIZE: [u32; 2] = [1920, 1080];
    /// The size of the sun's map, and the radius of its filter in texels.
    pub const SHADOW_SIZE: [u32; 2] = [2048; 2];
    const RADIUS: f32 = 2.0;
    pub(crate) const TO_SUN: Vec3 = Vec3::new(0.4, 0.8, 0.45);

    /// Prepares the scene's occluders.
    #[must_use]
    pub fn new(loaded: &'a Loaded) -> Self {
        let bounds = Some(loaded.bounds()).filter(|bounds| !bounds.is_empty());
        let bounds = bounds.unwrap_or(cullis::Aabb::new(Vec3::ZERO, Vec3::ONE));
        Self {
            loaded,
            objects: loaded.scene.objects(),
            occluders: loaded.meshes.occluders(),
            sun: Camera::orthographic(Self::TO_SUN, &bounds, None),
        }
    }

    /// What is in the camera's frustum.
    #[must_use]
    pub fn in_frustum(&self, culler: Culler, camera: &Camera) -> Visibility {
        let mut visible = Visibility::new();
        culler.cull(&camera.frustum(), &self.objects, &mut visible);
        visible
    }

    /// What may shade that from the sun, by the volume alone.
    ///
    /// # Panics
    ///
    /// If the camera is not finite.
    #[must_use]
    pub fn in_swept_frustum(&self, culler: Culler, camera: &Camera) -> Visibility {
        let mut casters = Visibility::new();
        culler.cull(
            &camera
                .frustum()
                .extruded(Self::TO_SUN)
                .expect("a direction"),
            &self.objects,
            &mut casters,
        );
        casters
    }

    /// The work to time for a camera.
    pub fn find_visible(&self, culler: Culler, camera: &frame::Camera, view: &mut View) {
        culler.find_visible(camera, &self.objects, |i| self.occluders.get(i), view);
    }

    /// The work to time for the sun.
    pub fn find_casters(&self, culler: Culler, view: &View, casters: &mut View) {
        let sun = self.sun.for_picture(Self::SHADOW_SIZE).with_depth_clamp();
        culler.find_casters(
            view,
            &sun,
            Self::RADIUS,
            &self.objects,
            |i| self.occluders.get(i),
            casters,
        );
    }

    /// Why an object is in a view of this scene, or is not.
    #[must_use]
    pub fn explain(&self, culler: Culler, view: &View, index: usize) -> frame::Reason {
        culler.explain(view, &self.objects, |i| self.occluders.get(i), index)
    }

    /// The same camera's frame step by step, with every occluder drawn: `cull`, `begin` and `occlude`.
    ///
    /// # Panics
    ///
    /// If the camera is not finite.
    pub fn occlude(
        &self,
        culler: Culler,
        camera: &Camera,
        buffer: &mut OcclusionBuffer,
        visible: &mut Visibility,
    ) {
        culler.cull(&camera.frustum(), &self.objects, visible);
        buffer
            .begin(
                camera.view_projection(),
                DepthRange::ZeroToOne,
                DepthOrder::Forward,
            )
            .expect("a sound camera");
        let occluder = |i: usize| Some((self.occluders.get(i)?, self.loaded.scene.transforms[i]));
        culler.occlude(buffer, &self.objects, occluder, visible);
    }

    /// Holds the answer of `find_visible` to the oracle's z-buffer, at the size that is timed.
    ///
    /// # Panics
    ///
    /// If a visible object is hidden.
    pub fn check_visible(&self, culler: Culler, camera: &Camera, samples: u32, threads: bool) {
        let (picture, mut view) = (
            camera
                .for_picture(Self::SIZE)
                .with_samples(samples)
                .expect("a standard count"),
            View::new(),
        );
        let asked = std::sync::Mutex::new(Vec::new());
        let occluder = |i: usize| {
            self.occluders
                .get(i)
                .inspect(|_| asked.lock().expect("no panic").push(i))
        };
        match threads {
            true => culler.par_find_visible(&picture, &self.objects, occluder, &mut view),
            false => culler.find_visible(&picture, &self.objects, occluder, &mut view),
        }
        self.check_kept(
            culler,
            camera,
            samples,
            asked.into_inner().expect("no panic"),
            view.visible(),
        );
    }

    /// The same for `occlude`.
    ///
    /// # Panics
    ///
    /// If a visible object is hidden.
    pub fn check_occlude(&self, culler: Culler, camera: &Camera) {
        let (asked, mut kept) = (RefCell::new(Vec::new()), self.in_frustum(culler, camera));
        let mut buffer = OcclusionBuffer::new(Self::SIZE[0], Self::SIZE[1]).expect("a sound size");
        buffer
            .begin(
                camera.view_projection(),
                DepthRange::ZeroToOne,
                DepthOrder::Forward,
            )
            .expect("a sound camera");
        let occluder = |i: usize| {
            Some((
                self.occluders
                    .get(i)
                    .inspect(|_| asked.borrow_mut().push(i))?,
                self.loaded.scene.transforms[i],
            ))
        };
        culler.occlude(&mut buffer, &self.objects, occluder, &mut kept);
        self.check_kept(culler, camera, 1, asked.into_inner(), &kept);
    }

    /// The oracle draws only the `occluders` that the library asked for, which makes it no less strict.
    fn check_kept(
        &self,
        culler: Culler,
        camera: &Camera,
        samples: u32,
        occluders: Vec<usize>,
        kept: &Visibility,
    ) {
        let (scene, mut oracle) = (
            &self.loaded.scene,
            ZBuffer::from(Picture {
                samples,
                ..picture(camera, Self::SIZE)
            }),
        );
        for surface in occluders.into_iter().filter_map(|i| self.surface(i)) {
            surface
                .triangles
                .iter()
                .for_each(|&triangle| oracle.draw(triangle, &surface.transform, surface.faces));
        }
        for i in self
            .in_frustum(culler, camera)
            .iter()
            .filter(|&i| !kept.contains(i))
        {
            assert!(
                oracle.may_hide(&scene.boxes[i], &scene.transforms[i]),
                "object {i} of {} is lost",
                scene.name
            );
        }
    }

    /// Holds the answer of `find_casters` to the oracle's two shadow maps, at the sizes that are timed.
    ///
    /// # Panics
    ///
    /// If a shadow that shows is lost.
    pub fn check_casters(&self, culler: Culler, camera: &Camera) {
        let (mut view, mut casters) = (View::new(), View::new());
        self.find_visible(culler, &camera.for_picture(Self::SIZE), &mut view);
        self.find_casters(culler, &view, &mut casters);
        let surfaces =
            |objects: &Visibility| Vec::from_iter(objects.iter().filter_map(|i| self.surface(i)));
        let mut all = self.in_swept_frustum(culler, camera);
        all |= casters.visible();
        let sun = Picture {
            depth_clamp: true,
            ..picture(&self.sun, Self::SHADOW_SIZE)
        };
        let shadows = Shadows::new(
            &picture(camera, Self::SIZE),
            &sun,
            Self::RADIUS.into(),
            &surfaces(&all),
        );
        assert_eq!(
            shadows.faults(&surfaces(casters.visible())),
            0,
            "{} loses shadows",
            self.loaded.scene.name
        );
    }

    fn surface(&self, object: usize) -> Option<Surface> {
        let mesh = self.loaded.meshes.get(object)?;
        Some(Surface {
            triangles: mesh.triangles().collect(),
            transform: self.loaded.scene.transforms[object],
            faces: mesh.faces,
            opaque: mesh.opaque,
        })
    }
}

/// The oracle's form of a camera.
fn picture(camera: &Camera, size: [u32; 2]) -> Picture {
    Picture {
        view: camera.view.as_dmat4(),
        ..Picture::new(
            camera.projection,
            DepthRange::ZeroToOne,
            DepthOrder::Forward,
            size,
        )
    }
}
