//! Occlusion culling step by step, for those who choose their occluders or keep their own lists.

use core::fmt;

use glam::Mat4;

use super::budget::Policy;
use super::occluder::Occluder;
use super::sweep::Sweep;
use super::view::{Picture, RasterView, Window};
use crate::check::Error;
use crate::culler::Culler;
use crate::frustum::camera::{DepthOrder, DepthRange, F32_ROUNDING, Projection};
use crate::kernel::raster::data::{Grid, MAX_SIZE};
use crate::kernel::source::Transform;
use crate::query::visibility::Visibility;
use crate::store::layout::Bounds;

/// A depth buffer that occluders are drawn into. Keep it from frame to frame.
///
/// Prefer [`Culler::find_visible`], which is one call and draws only the occluders that pay. Use this
/// to choose the occluders yourself, or to test more objects later. It knows only pixel centres and the
/// matrix's own planes, so it is not for a renderer that multisamples or has clip planes.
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
/// 1. **An object is hidden only if, at every pixel centre within one pixel of its box on the
///    screen, an occluder is nearer than the box is there.** Equal depth hides nothing, and in
///    [`occlude`](Culler::occlude) no object hides itself, even where its occluder sticks out of its box. A sphere counts as the cube around it.
/// 2. A pixel centre within 1/64 pixel of a triangle's edge, or of the line where the near plane or another
///    clip plane cuts it, may count either way, but an edge that two triangles share never leaks. So at the picture's own size no other pixel changes, and a
///    smaller buffer can close only a gap about one of its pixels wide.
/// 3. What the volume clips away (before the near plane, oblique or not) hides nothing.
/// 4. Every projection and transform of the [frustum contract](crate#contract) works.
/// 5. A triangle with a NaN or an infinity hides nothing. An object with one is kept, and so is one that
///    is off the screen.
/// 6. The answer depends on this frame alone, and once the buffer has grown a frame allocates nothing.
///
/// Back ends may differ in which of the hidden objects they keep.
#[derive(Clone)]
pub struct OcclusionBuffer {
    sweep: Sweep,
    /// Without one, nothing is hidden.
    view: Option<RasterView>,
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
        let mut sweep = Sweep::default();
        sweep.depths.reset(grid([width, height])?, 0.0);
        Ok(Self {
            sweep,
            view: None,
            min_pixels: 0.0,
        })
    }

    /// The width and the height, in pixels.
    #[must_use]
    pub fn size(&self) -> [u32; 2] {
        self.sweep.depths.grid().size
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
        let grid = *self.sweep.depths.grid();
        self.view = None;
        self.sweep.depths.reset(grid, 0.0);
        let projection = Projection::new(view_projection.as_dmat4(), depth, F32_ROUNDING)?;
        let view = RasterView::new(
            &Picture::new(&projection, order, grid),
            Window::whole(grid.size),
        );
        self.view = view.map(RasterView::with_fitted_boxes);
        Ok(())
    }

    /// For a picture of the buffer: each pixel's nearness, row by row from clip-space (-1, +1).
    ///
    /// It is 0 where nothing is drawn. Elsewhere it is at most one over the occluder's depth or,
    /// for a camera that is orthographic or nearly so, its distance from the far plane in clip space.
    pub fn nearness(&self) -> impl Iterator<Item = f32> {
        let [width, height] = self.size().map(|side| side as usize);
        (0..width * height).map(move |i| self.sweep.depths.at(i % width, i / width))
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
        let Some(view) = &buffer.view else {
            return;
        };
        let occluder =
            &mut |index| occluder(index).map(|(mesh, transform)| (mesh, Some(transform.matrix())));
        let sweep = &mut buffer.sweep;
        sweep.reserve(layout.len());
        sweep.list(self, view, &layout, visible);
        sweep.listed().for_each(|index| visible.set(index, false));
        sweep.run(
            self,
            view,
            &layout,
            occluder,
            Policy::MinPixels(buffer.min_pixels),
        );
        sweep
            .shown()
            .for_each(|object| visible.set(object.index, true));
    }

    /// Draws `occluder`, placed by `transform`, into `buffer`. Nearer ones should come first.
    pub fn draw_occluder(
        &self,
        buffer: &mut OcclusionBuffer,
        occluder: &Occluder,
        transform: impl Transform,
    ) {
        if let Some(view) = &buffer.view {
            buffer
                .sweep
                .draw_all(self, view, occluder, &transform.matrix());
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
        let layout = bounds.layout();
        layout.check_result(visible.len());
        if let Some(view) = &buffer.view {
            buffer.sweep.refine(self, view, &layout, visible);
        }
    }
}

/// A grid of one sample for each pixel.
pub(crate) fn grid([width, height]: [u32; 2]) -> Result<Grid, Error> {
    let sound = width.min(height) > 0 && width.max(height) <= MAX_SIZE;
    Grid::new([width, height], 1)
        .filter(|_| sound)
        .ok_or(Error::InvalidBufferSize { width, height })
}
