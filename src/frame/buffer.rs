//! Occlusion culling step by step, as a front of a [`View`].

use core::fmt;

use glam::Mat4;

use super::camera::{Camera, grid};
use super::view::{Pane, View};
use crate::check::Error;
use crate::culler::Culler;
use crate::frustum::projection::{DepthOrder, DepthRange, F32_ROUNDING, Projection};
use crate::kernel::raster::data::{Grid, MAX_SIZE};
use crate::kernel::source::Transform;
use crate::occlusion::Occluder;
use crate::occlusion::budget::Effort;
use crate::occlusion::sweep::Scene;
use crate::occlusion::viewport::Viewport;
use crate::query::visibility::Visibility;
use crate::store::layout::Bounds;

/// A depth buffer that occluders are drawn into. Keep it from frame to frame.
///
/// Prefer a [`View`], with [`Culler::find_visible`] and [`Culler::refine_by_view`]. This knows only pixel centres
/// and the matrix's own planes, so it is not for a renderer that multisamples or has clip planes.
///
/// Do not cull shadow casters by the camera's buffer.
///
/// ```
/// use cullis::{glam::camera::rh::proj::directx, glam::*, *};
///
/// let wall = Occluder::from_triangles([[(-9.0, -9.0), (9.0, -9.0), (0.0, 9.0)].map(|(x, y)| Vec3::new(x, y, 0.0))], Faces::Front);
/// let spheres = Spheres::from_iter([-5.0, -20.0].map(|z| Sphere::new(Vec3::Z * z, 1.0)));
/// let mut buffer = OcclusionBuffer::new(1920, 1080).unwrap(); // the picture's size; keep it
/// let (culler, mut visible) = (Culler::new(), Visibility::from_iter([true; 2]));
///
/// buffer.begin(directx::perspective(1.0, 16.0 / 9.0, 0.1, 100.0), DepthRange::ZeroToOne, DepthOrder::Forward).unwrap();
/// culler.draw_occluder(&mut buffer, &wall, Mat4::from_translation(Vec3::Z * -10.0));
/// culler.refine_by_occlusion(&buffer, &spheres, &mut visible);
/// assert!(visible.iter().eq([0]));
/// ```
///
/// # Contract
///
/// It is that of [`Culler::find_visible`] with one sample for each pixel, but every occluder is drawn, even one
/// that sticks far out of its box. An object that is off the screen is kept. Once the buffer has grown, a frame
/// allocates nothing.
#[derive(Clone)]
pub struct OcclusionBuffer {
    /// It has no pane until there is a sound camera, and then hides nothing.
    view: View,
    grid: Grid,
    min_pixels: f32,
}

impl OcclusionBuffer {
    /// The longest side, in pixels.
    pub const MAX_SIZE: u32 = MAX_SIZE;

    /// A buffer of `width` × `height` pixels, at three bits each. The picture's own size is best:
    /// a smaller one keeps more, and may be no faster.
    ///
    /// # Errors
    ///
    /// If a side is 0 or over [`MAX_SIZE`](Self::MAX_SIZE).
    pub fn new(width: u32, height: u32) -> Result<Self, Error> {
        Ok(Self {
            view: View::new(),
            grid: grid([width, height])?,
            min_pixels: 0.0,
        })
    }

    /// The width and the height, in pixels.
    #[must_use]
    pub fn size(&self) -> [u32; 2] {
        self.grid.size
    }

    /// Has [`occlude`](Culler::occlude) skip the occluders, and the parts of them, that have under
    /// `pixels` of the screen for each triangle. More is faster and hides less, and no value hides a
    /// visible object. It is 0 at first, which skips none.
    ///
    /// # Panics
    ///
    /// If `pixels` is negative or a NaN.
    #[track_caller]
    pub fn set_min_pixels_per_triangle(&mut self, pixels: f32) {
        assert!(
            pixels >= 0.0,
            "{pixels} pixels for each triangle is not 0 or more"
        );
        self.min_pixels = pixels;
    }

    /// Clears the buffer, for a frame through `projection * view`.
    ///
    /// A perspective shows its own order of depth. So the wrong `order` goes unnoticed until the camera
    /// is orthographic, or nearly so, and then what is behind hides what is in front. With under about 6°
    /// of view, it hides nothing.
    ///
    /// # Errors
    ///
    /// If the matrix holds a NaN or an infinity, or is no projection. The buffer then hides nothing.
    pub fn begin(
        &mut self,
        view_projection: Mat4,
        depth: DepthRange,
        order: DepthOrder,
    ) -> Result<(), Error> {
        self.view.forget();
        let projection = Projection::new(view_projection.as_dmat4(), depth, F32_ROUNDING)?;
        let camera = Camera::of(projection, order, self.grid);
        self.view.begin(&camera);
        if let Some(viewport) = Viewport::whole(&camera.picture()) {
            self.view.add_pane(viewport).sweep.reset(self.grid, 0.0);
        }
        Ok(())
    }

    /// For a picture of the buffer: each pixel's nearness, row by row from clip-space (-1, +1).
    ///
    /// It is 0 where nothing is drawn. Elsewhere it is at most one over the occluder's depth or,
    /// for a camera that is orthographic or nearly so, its distance from the far plane in clip space.
    pub fn nearness(&self) -> impl Iterator<Item = f32> {
        self.view.nearness_over(self.grid.size)
    }
}

impl fmt::Debug for OcclusionBuffer {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("OcclusionBuffer")
            .field("size", &self.size())
            .finish_non_exhaustive()
    }
}

impl Culler {
    /// Clears the bits of `visible` whose objects the others hide.
    ///
    /// It goes from front to back, and draws each object that is not hidden yet: `occluder(index)`
    /// gives its triangles and their transform, or `None` for glass, foliage and skinned meshes.
    /// What is in `buffer` already hides too.
    ///
    /// Prefer [`find_visible`](Self::find_visible) unless the last hidden object is worth any time.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn occlude<'a, T: Transform>(
        &self,
        buffer: &mut OcclusionBuffer,
        bounds: impl Bounds,
        mut occluder: impl FnMut(usize) -> Option<(&'a Occluder, T)>,
        visible: &mut Visibility,
    ) {
        let layout = bounds.layout();
        layout.check_result(visible.len());
        layout.clear_masked(visible);
        let Some((camera, [Pane { viewport, sweep }])) = buffer.view.camera_and_panes() else {
            return;
        };
        let scene = Scene {
            culler: self,
            viewport,
            layout: &layout,
            volume: camera.frustum(),
        };
        sweep.reserve(layout.len());
        for object in sweep.list_chosen(scene, visible) {
            visible.set(object.index as usize, false);
        }
        let effort = Effort {
            min_pixels: buffer.min_pixels,
            ..Effort::ALL
        };
        let placed = &mut |index| occluder(index).map(|(mesh, to)| (mesh, Some(to.matrix())));
        sweep.run(scene, placed, effort);
        for (object, _) in sweep.kept() {
            visible.set(object.index as usize, true);
        }
    }

    /// Draws `occluder`, placed by `transform`, into `buffer`. Nearer ones should come first.
    pub fn draw_occluder(
        &self,
        buffer: &mut OcclusionBuffer,
        occluder: &Occluder,
        transform: impl Transform,
    ) {
        if let Some((_, [Pane { viewport, sweep }])) = buffer.view.camera_and_panes() {
            sweep.draw_all(self, viewport, occluder, &transform.matrix());
        }
    }

    /// Clears the bits of `visible` whose objects are hidden by what is drawn in `buffer`.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn refine_by_occlusion(
        &self,
        buffer: &OcclusionBuffer,
        bounds: impl Bounds,
        visible: &mut Visibility,
    ) {
        self.clear_hidden(&buffer.view, &bounds.layout(), visible);
    }
}
