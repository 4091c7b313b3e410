//! The one place where a renderer says what it draws.

use core::fmt;

use glam::{DMat4, DVec2, DVec4, Mat4, Vec4};

use crate::check::Error;
use crate::culler::screen::Screen;
use crate::frustum::Frustum;
use crate::frustum::projection::{
    DepthOrder, DepthRange, F32_ROUNDING, F64_ROUNDING, Projection, in_range,
};
use crate::kernel::raster::data::{Grid, MAX_SIZE};
use crate::occlusion::viewport::Picture;

/// What a volume has room for beside a camera's own six planes.
const MAX_CLIP_PLANES: usize = Frustum::MAX_PLANES - 6;

/// A camera, and the picture that the renderer draws through it. A shadow map is one too.
///
/// Make it anew for each frame. With temporal anti-aliasing, pass the jittered lens.
#[derive(Clone)]
pub struct Camera {
    pub(super) projection: Projection,
    order: DepthOrder,
    pub(super) grid: Grid,
    clip_planes: [Vec4; MAX_CLIP_PLANES],
    clip_count: usize,
    pub(super) depth_clamp: bool,
    /// In pixels.
    pub(super) margin: f32,
    frustum: Frustum,
}

impl Camera {
    /// The camera that draws `size` pixels through `projection * view`. The product is formed in `f64`.
    ///
    /// # Errors
    ///
    /// If a matrix holds a NaN or an infinity or their product is no projection, a side is 0 or over
    /// 8192, or the lens is a perspective whose depth does not run in this `order`.
    pub fn new(
        projection: Mat4,
        view: Mat4,
        depth: DepthRange,
        order: DepthOrder,
        size: [u32; 2],
    ) -> Result<Self, Error> {
        Self::from_rounded(
            [projection.as_dmat4(), view.as_dmat4()],
            F32_ROUNDING,
            depth,
            order,
            size,
        )
    }

    /// The same for a renderer that keeps its camera in `f64`, far from the origin.
    ///
    /// # Errors
    ///
    /// As for [`new`](Self::new).
    pub fn new_f64(
        projection: DMat4,
        view: DMat4,
        depth: DepthRange,
        order: DepthOrder,
        size: [u32; 2],
    ) -> Result<Self, Error> {
        Self::from_rounded([projection, view], F64_ROUNDING, depth, order, size)
    }

    fn from_rounded(
        [lens, view]: [DMat4; 2],
        rounding: f64,
        depth: DepthRange,
        order: DepthOrder,
        size: [u32; 2],
    ) -> Result<Self, Error> {
        Error::unless_finite(lens.is_finite(), "projection")?;
        Error::unless_finite(view.is_finite(), "view matrix")?;
        let grid = grid(size)?;
        let lens = in_range(lens);
        let projection = Projection::new(in_range(lens * view), depth, rounding)?;
        // The lens alone shows its order however far out the camera is. If its eye is not at the origin
        // and its lines of sight are nearly parallel, they may converge, and the order may be right.
        let alone = Projection::new(lens, depth, rounding)?;
        let eye_at_origin = lens.w_axis.with_z(0.0) == DVec4::ZERO;
        if alone.contradicts(order)
            && (eye_at_origin || !(alone.is_parallel() || alone.is_narrow()))
        {
            return Err(Error::WrongDepthOrder {
                reversed: order == DepthOrder::Forward,
            });
        }
        Ok(Self::of(projection, order, grid))
    }

    /// It does not check the order of depth.
    pub(super) fn of(projection: Projection, order: DepthOrder, grid: Grid) -> Self {
        Self {
            margin: 0.0,
            frustum: Frustum::from_projection(&projection, false, &[]),
            projection,
            order,
            grid,
            clip_planes: [Vec4::ZERO; MAX_CLIP_PLANES],
            clip_count: 0,
            depth_clamp: false,
        }
    }

    /// This camera with so many samples for each pixel, at the standard positions of Direct3D, Vulkan
    /// and Metal, and with clip-space +Y at the picture's top.
    ///
    /// Vulkan promises those positions only where `standardSampleLocations` is set, and Direct3D only at
    /// the quality level `D3D11_STANDARD_MULTISAMPLE_PATTERN`.
    ///
    /// +Y is at the top in Direct3D, Metal and wgpu, and in Vulkan with a viewport of negative height. If
    /// the first row of your target is at clip-space -Y, as in plain Vulkan, the pattern is mirrored:
    /// pass `Mat4::from_scale(Vec3::new(1.0, -1.0, 1.0)) * projection`. OpenGL has no standard pattern.
    /// If `GL_SAMPLE_POSITION` gives Vulkan's numbers, mirror the lens likewise, since its y runs upward.
    /// If it gives one minus each y, pass the lens as it is. For any other pattern, cull without occluders.
    ///
    /// # Errors
    ///
    /// Unless `samples` is 1, 2, 4 or 8.
    pub fn with_samples(self, samples: u32) -> Result<Self, Error> {
        let grid =
            Grid::new(self.grid.size, samples).ok_or(Error::InvalidSampleCount { samples })?;
        Ok(Self { grid, ..self })
    }

    /// This camera, cut by these world-space planes in place of any earlier ones: a section, a mirror, or
    /// water. They are as for [`Frustum::from_planes`]. What they cut away is not visible and hides nothing.
    ///
    /// # Errors
    ///
    /// If a plane holds a NaN or an infinity, or there are more than 26.
    pub fn with_clip_planes(mut self, planes: &[Vec4]) -> Result<Self, Error> {
        if planes.len() > MAX_CLIP_PLANES {
            return Err(Error::TooManyClipPlanes {
                count: planes.len(),
            });
        }
        if let Some(index) = planes.iter().position(|plane| !plane.is_finite()) {
            return Err(Error::PlaneNotFinite { index });
        }
        self.clip_planes[..planes.len()].copy_from_slice(planes);
        self.clip_count = planes.len();
        Ok(self.with_new_frustum())
    }

    /// This camera, for a renderer that clamps depth and does not clip it, as for a sun's casters. What
    /// lies before the near plane or beyond the far one is then in view.
    #[must_use]
    pub fn with_depth_clamp(self) -> Self {
        Self {
            depth_clamp: true,
            ..self
        }
        .with_new_frustum()
    }

    /// This camera, for objects that are drawn up to so many `pixels` beyond their boxes: wide points and
    /// lines, and outlines. For a point 16 pixels wide, pass 8. The frustum widens too.
    ///
    /// # Errors
    ///
    /// Unless `pixels` is from 0 to 8192.
    pub fn with_margin(self, pixels: f32) -> Result<Self, Error> {
        if !(0.0..=MAX_SIZE as f32).contains(&pixels) {
            return Err(Error::InvalidMargin);
        }
        Ok(Self {
            margin: pixels,
            ..self
        }
        .with_new_frustum())
    }

    /// The volume that it shows, for every call that takes one.
    #[must_use]
    pub fn frustum(&self) -> &Frustum {
        &self.frustum
    }

    /// Its screen, for [`project`](crate::Culler::project) and [`refine_by_size`](crate::Culler::refine_by_size).
    #[must_use]
    pub fn screen(&self) -> Screen {
        Screen::of_matrix(
            &self.projection.matrix,
            self.order,
            DVec2::from(self.grid.size.map(f64::from)),
        )
    }

    fn with_new_frustum(self) -> Self {
        let size = DVec2::from(self.grid.size.map(f64::from));
        let widened = (self.margin > 0.0).then(|| {
            self.projection
                .widened(1.0 + 2.0 * f64::from(self.margin) / size)
        });
        let frustum = Frustum::from_projection(
            widened.as_ref().unwrap_or(&self.projection),
            self.depth_clamp,
            &self.clip_planes[..self.clip_count],
        );
        Self { frustum, ..self }
    }

    /// Under a depth clamp all that is before the near plane has one depth, and the order of the draws
    /// decides what shows. So that plane still cuts occluders.
    pub(crate) fn picture(&self) -> Picture<'_> {
        Picture {
            cuts: &self.clip_planes[..self.clip_count],
            projection: &self.projection,
            depth: self.projection.depth(self.order),
            grid: self.grid,
            margin: self.margin,
        }
    }

    /// A shadow map holds only depth, so there it does not matter which caster wins.
    pub(super) fn shadow_map(&self) -> Picture<'_> {
        let mut picture = self.picture();
        if let Some(depth) = picture
            .depth
            .as_mut()
            .filter(|depth| self.depth_clamp && !depth.perspective)
        {
            let [near, _] = &mut depth.clips;
            *near = DVec4::W;
        }
        picture
    }
}

impl fmt::Debug for Camera {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Camera")
            .field("view_projection", &self.projection.matrix)
            .field("order", &self.order)
            .field("size", &self.grid.size)
            .field("samples", &self.grid.samples)
            .field("clip_planes", &&self.clip_planes[..self.clip_count])
            .field("depth_clamp", &self.depth_clamp)
            .field("margin", &self.margin)
            .finish()
    }
}

/// A grid of one sample for each pixel.
pub(super) fn grid([width, height]: [u32; 2]) -> Result<Grid, Error> {
    let sound = width.min(height) > 0 && width.max(height) <= MAX_SIZE;
    Grid::new([width, height], 1)
        .filter(|_| sound)
        .ok_or(Error::InvalidBufferSize { width, height })
}
