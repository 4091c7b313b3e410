//! A scene with triangles, ready for occlusion culling.

use cullis::{Culler, DepthOrder, DepthRange, Objects, OcclusionBuffer, Visibility};
use cullis_oracle::ZBuffer;
use cullis_scenes::{Camera, Loaded, Occluders};

/// The objects and their occluders.
pub struct Interior<'a> {
    loaded: &'a Loaded,
    objects: Objects,
    occluders: Occluders,
}

impl<'a> Interior<'a> {
    /// The size of the buffer in every measurement.
    pub const SIZE: [u32; 2] = [1920, 1080];

    /// Prepares the scene's occluders.
    #[must_use]
    pub fn new(loaded: &'a Loaded) -> Self {
        Self {
            loaded,
            objects: loaded.scene.objects(),
            occluders: loaded.meshes.occluders(),
        }
    }

    /// What is in the camera's frustum.
    #[must_use]
    pub fn in_frustum(&self, culler: Culler, camera: &Camera) -> Visibility {
        let mut visible = Visibility::new();
        culler.cull(&camera.frustum(), &self.objects, &mut visible);
        visible
    }

    /// The work to time: `begin` and `occlude`.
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

    /// Holds the answer to the oracle's z-buffer, at `size`.
    ///
    /// # Panics
    ///
    /// If a visible object is hidden.
    pub fn check(&self, culler: Culler, camera: &Camera, size: [u32; 2]) {
        let (scene, mut hidden) = (&self.loaded.scene, self.in_frustum(culler, camera));
        let (mut kept, mut drawn) = (hidden.clone(), Vec::new());
        let mut buffer = OcclusionBuffer::new(size[0], size[1]).expect("a sound size");
        buffer
            .begin(
                camera.view_projection(),
                DepthRange::ZeroToOne,
                DepthOrder::Forward,
            )
            .expect("a sound camera");
        let occluder = |i: usize| {
            self.occluders
                .get(i)
                .inspect(|_| drawn.push(i))
                .zip(Some(scene.transforms[i]))
        };
        culler.occlude(&mut buffer, &self.objects, occluder, &mut kept);
        let mut oracle = ZBuffer::new(
            camera.view_projection(),
            DepthRange::ZeroToOne,
            DepthOrder::Forward,
            size,
        );
        for (i, mesh) in drawn
            .into_iter()
            .filter_map(|i| Some((i, self.loaded.meshes.get(i)?)))
        {
            mesh.triangles()
                .for_each(|triangle| oracle.draw(triangle, &scene.transforms[i], mesh.faces));
        }
        hidden -= &kept;
        for i in hidden.iter() {
            assert!(
                oracle.may_hide(&scene.boxes[i], &scene.transforms[i]),
                "object {i} of {} is lost",
                scene.name
            );
        }
    }
}
