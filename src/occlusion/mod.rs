//! Occlusion culling: the scene's own triangles, drawn into a depth buffer in software.

mod clip;
mod draw;
pub(crate) mod occluder;
mod order;
mod outline;
mod view;

use core::fmt;

use glam::Mat4;

use crate::culler::Culler;
use crate::culler::batches::Batches;
use crate::error::Error;
use crate::frustum::camera::{DepthOrder, DepthRange, F32_ROUNDING, Projection};
use crate::kernel::raster::data::{Depths, MAX_SIZE, Rectangle, Triangles};
use crate::kernel::stages::BATCH;
use crate::layout::{Bounds, Layout};
use crate::source::Transform;
use crate::visibility::Visibility;
use draw::Painter;
use occluder::Occluder;
use view::View;

/// A depth buffer that occluders are drawn into. Keep it from frame to frame.
///
/// # Contract
///
/// 1. **An object is hidden only if, at every pixel centre within one pixel of its box on the
///    screen, an occluder is nearer than the box is there.** Equal depth hides nothing, and in
///    [`occlude`](Culler::occlude) no object hides itself, even where its occluder sticks out of its box. A sphere counts as the cube around it.
/// 2. A pixel centre within 1/64 pixel of a triangle's edge may count either way, but an edge that
///    two triangles share never leaks. So at the picture's own size no other pixel changes, and a
///    smaller buffer can close only a gap about one of its pixels wide.
/// 3. What the volume clips away (before the near plane, oblique or not) hides nothing.
/// 4. Every projection and transform of the [frustum contract](crate#contract) works.
/// 5. A triangle with a NaN or an infinity hides nothing. An odd object is kept, and so is one that
///    is off the screen.
/// 6. The answer depends on this frame alone, and once the buffer has grown a frame allocates nothing.
///
/// Back ends may differ in which of the hidden objects they keep.
#[derive(Clone)]
pub struct OcclusionBuffer {
    depths: Depths,
    /// Without one, nothing is hidden.
    view: Option<View>,
    threshold: f32,
    triangles: Box<[Triangles; 2]>,
    /// The objects of a call: in order of index, and from front to back.
    rectangles: [Vec<Rectangle>; 2],
    drawn: Vec<(usize, crate::shape::Aabb, Mat4)>,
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
        if width.min(height) == 0 || width.max(height) > MAX_SIZE {
            return Err(Error::InvalidBufferSize { width, height });
        }
        Ok(Self {
            depths: Depths::new([width, height]),
            view: None,
            threshold: 0.0,
            triangles: Box::new([Triangles::NONE; 2]),
            rectangles: Default::default(),
            drawn: Vec::new(),
        })
    }

    /// The width and the height, in pixels.
    #[must_use]
    pub fn size(&self) -> [u32; 2] {
        self.depths.size()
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
        self.threshold = pixels;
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
        let matrix = view_projection.as_dmat4();
        self.view = None;
        self.depths.clear();
        let projection = Projection::new(matrix, depth, F32_ROUNDING)?;
        self.view = View::new(&projection, order, self.size());
        Ok(())
    }

    /// For a picture of the buffer: each pixel's nearness, row by row from clip-space (-1, +1).
    ///
    /// It is 0 where nothing is drawn. Elsewhere it is at most one over the occluder's depth or,
    /// for an orthographic camera, its distance from the far plane in clip space.
    pub fn nearness(&self) -> impl Iterator<Item = f32> {
        let [width, height] = self.size().map(|side| side as usize);
        (0..width * height).map(move |i| self.depths.at(i % width, i / width))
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
        let occluder =
            &mut |index| occluder(index).map(|(mesh, transform)| (mesh, transform.matrix()));
        self.occlude_layout(buffer, &bounds.layout(), occluder, visible);
    }

    /// Draws `occluder`, placed by `transform`, into `buffer`. Nearer ones should come first.
    pub fn draw_occluder(
        &self,
        buffer: &mut OcclusionBuffer,
        occluder: &Occluder,
        transform: impl Transform,
    ) {
        let OcclusionBuffer {
            depths,
            view,
            triangles,
            ..
        } = buffer;
        if let Some(view) = view {
            Painter {
                culler: self,
                view,
                depths,
                triangles,
                threshold: 0.0,
            }
            .draw(occluder, &transform.matrix());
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
            self.for_rectangles(
                view,
                buffer.size(),
                &layout,
                visible,
                &mut |mut rest, visible| {
                    while self
                        .next_shown(view, &buffer.depths, &layout, &mut rest, visible)
                        .is_some()
                    {}
                },
            );
        }
    }

    #[track_caller]
    fn occlude_layout<'a>(
        &self,
        buffer: &mut OcclusionBuffer,
        layout: &Layout,
        occluder: &mut dyn FnMut(usize) -> Option<(&'a Occluder, Mat4)>,
        visible: &mut Visibility,
    ) {
        layout.check_result(visible.len());
        let OcclusionBuffer {
            depths,
            view: Some(view),
            threshold,
            triangles,
            rectangles: [list, sorted],
            drawn,
        } = buffer
        else {
            return;
        };
        // With room for all of a scene of usual size, no later camera makes the buffer grow.
        for list in [&mut *list, &mut *sorted] {
            list.clear();
            list.reserve(layout.len().min(1 << 20));
        }
        self.for_rectangles(view, depths.size(), layout, visible, &mut |some, _| {
            list.extend_from_slice(some)
        });
        order::sort(list, sorted);

        list.clear();
        drawn.clear();
        drawn.reserve(layout.len().min(1 << 12));
        let mut painter = Painter {
            culler: self,
            view,
            depths,
            triangles,
            threshold: *threshold,
        };
        let (mut rest, mut stale) = (&sorted[..], 0);
        while let Some(object) = self.next_shown(view, painter.depths, layout, &mut rest, visible) {
            list.push(object);
            if let Some((mesh, transform)) = occluder(object.index as usize)
                && mesh.len > 0
                && painter.is_coarse(&object, mesh.len)
            {
                painter.draw(mesh, &transform);
                stale = list.len();
                drawn.push((object.index as usize, mesh.bounds, transform));
            }
        }
        // What was drawn after an object may hide it too.
        let mut rest = &list[..stale];
        while self
            .next_shown(view, depths, layout, &mut rest, visible)
            .is_some()
        {}
        // But an object's own occluder may stick out of its box, so that must be hidden as well.
        for &(index, bounds, transform) in &*drawn {
            if !visible.contains(index) {
                let whole = Rectangle::whole(depths.size());
                let solid = crate::shape::Solid::from_aabb(&bounds, &transform);
                let hidden = solid.is_ok_and(|solid| {
                    self.raster
                        .hides(depths, &whole, &outline::outline(view, &solid))
                });
                visible.set(index, !hidden);
            }
        }
    }

    /// Hands `take` the rectangles of the visible objects, a batch at a time.
    fn for_rectangles(
        &self,
        view: &View,
        size: [u32; 2],
        layout: &Layout,
        visible: &mut Visibility,
        take: &mut dyn FnMut(&[Rectangle], &mut Visibility),
    ) {
        let (rows, mut batches) = (
            view.projection(),
            Batches::new(self.stages, layout, visible),
        );
        let (mut projected, mut room) = ([[0.0; BATCH]; 5], [Rectangle::default(); BATCH]);
        while let Some(objects) = batches.next(visible, |source, batch| {
            self.stages.project(source, &rows, batch, &mut projected);
        }) {
            take(
                order::rectangles(&projected, objects, size, &mut room),
                visible,
            );
        }
    }

    /// Takes objects off the front of `rest`, and clears their bits, until it takes one that shows.
    fn next_shown(
        &self,
        view: &View,
        depths: &Depths,
        layout: &Layout,
        rest: &mut &[Rectangle],
        visible: &mut Visibility,
    ) -> Option<Rectangle> {
        loop {
            let (hidden, after) = rest.split_at(self.raster.count_hidden(depths, rest));
            hidden
                .iter()
                .for_each(|object| visible.set(object.index as usize, false));
            let object;
            (object, *rest) = after.split_first()?;
            let outline = layout
                .solid(object.index)
                .map(|solid| outline::outline(view, &solid));
            if !outline.is_some_and(|outline| self.raster.hides(depths, object, &outline)) {
                return Some(*object);
            }
            visible.set(object.index as usize, false);
        }
    }
}
