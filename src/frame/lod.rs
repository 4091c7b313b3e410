//! Levels of detail that hold still.

use glam::{Mat4, Vec3};

use super::camera::Camera;
use crate::check::{Error, check_index};
use crate::culler::Culler;
use crate::kernel::source::Source;
use crate::kernel::stages::{BATCH, Batch, Distances};
use crate::occlusion::viewport::Viewport;
use crate::query::visibility::Visibility;
use crate::store::layout::{Bounds, Layout};

/// A rule that gives each object one level of detail, for [`Culler::select_levels`].
///
/// Level 0 is the finest, and each threshold that an object has passed adds one. Turning the camera changes
/// no level. An object with a NaN or an infinity gets level 0.
///
/// Prefer [`by_error`](Self::by_error) where each level's error is known, and otherwise
/// [`by_nearest_distance`](Self::by_nearest_distance), which is right for large objects too.
///
/// ```
/// use cullis::{glam::camera::rh::proj::directx, glam::*, *};
///
/// let spheres = Spheres::from_iter([-10.0, -30.0, -80.0].map(|z| Sphere::new(Vec3::Z * z, 1.0)));
/// let (eye, lens) = (Vec3::ZERO, directx::perspective(90_f32.to_radians(), 1.0, 0.1, 100.0));
/// let (culler, visible) = (Culler::new(), Visibility::from_iter([true; 3]));
///
/// let mut levels = Vec::new(); // keep it for hysteresis, and let it follow the store's `swap_remove`
/// let lod = Lod::by_distance(eye, &[20.0, 50.0]).unwrap().with_hysteresis(0.05).unwrap();
/// culler.select_levels(&lod, &spheres, &visible, &mut levels);
/// assert_eq!(levels, [0, 1, 2]);
/// culler.select_levels(&Lod::by_size(eye, lens, 1080.0, &[20.0]).unwrap(), &spheres, &visible, &mut levels);
/// assert_eq!(levels, [0, 0, 1]); // the last is under 20 pixels wide
///
/// // By each mesh's own errors, as from meshoptimizer or 3D Tiles: the coarsest level that errs by under a pixel.
/// let camera = frame::Camera::new(lens, Mat4::IDENTITY, DepthRange::ZeroToOne, DepthOrder::Forward, [1080; 2]).unwrap();
/// let errors: [&[f32]; 3] = [&[0.0, 0.1], &[0.0, 0.01, 0.1], &[0.0, 0.01, 0.1]];
/// culler.select_levels_with(&Lod::by_error(&camera, 1.0, &[]).unwrap(), &spheres, |i| errors[i], &visible, &mut levels);
/// assert_eq!(levels, [0, 1, 2]);
/// ```
#[derive(Clone, Copy, Debug)]
pub struct Lod<'a> {
    eye: Vec3,
    measure: Measure,
    thresholds: &'a [f32],
    hysteresis: f32,
}

#[derive(Clone, Copy, Debug)]
enum Measure {
    Distance,
    NearestDistance,
    /// The error that is allowed: at a unit of distance if there is `perspective`.
    Error {
        allowed: f32,
        perspective: bool,
    },
    /// The pixels that a unit of radius spans, from a unit away if there is `perspective`.
    Size {
        scale: f32,
        perspective: bool,
    },
}

impl<'a> Lod<'a> {
    /// The level of an object that has had none yet.
    pub const NONE: u8 = u8::MAX;

    /// By the distance from `eye` to the object's centre. Level `i + 1` starts at `distances[i]`.
    ///
    /// # Errors
    ///
    /// If `eye` holds a NaN or an infinity, or `distances` do not ascend from 0 or are over 254.
    pub fn by_distance(eye: Vec3, distances: &'a [f32]) -> Result<Self, Error> {
        Self::new(eye, Measure::Distance, distances, distances.is_sorted())
    }

    /// The same by the distance to the nearest point of the object's bounds, which is 0 from inside.
    /// Under shear, and for a stretched sphere, it may count as nearer than it is.
    ///
    /// # Errors
    ///
    /// As for [`by_distance`](Self::by_distance).
    pub fn by_nearest_distance(eye: Vec3, distances: &'a [f32]) -> Result<Self, Error> {
        Self::new(
            eye,
            Measure::NearestDistance,
            distances,
            distances.is_sorted(),
        )
    }

    /// The coarsest level that errs by under so many `pixels`, in the middle of `camera`'s picture and
    /// at the nearest point of the object's bounds.
    ///
    /// `errors[i]` is how far level `i` strays from the true surface, in the units of the object's box:
    /// meshoptimizer's absolute error, or a tile's geometric error. It grows with the object's scale.
    /// Level 0 is chosen if none is good enough. For a list for each mesh, pass `&[]` here and call
    /// [`select_levels_with`](Culler::select_levels_with).
    ///
    /// # Errors
    ///
    /// If `pixels` is negative or a NaN, `errors` do not ascend from 0 or are over 254, or the camera's
    /// matrix is singular.
    pub fn by_error(camera: &Camera, pixels: f32, errors: &'a [f32]) -> Result<Self, Error> {
        let viewport = Viewport::whole(&camera.picture()).ok_or(Error::NotAProjection)?;
        let measure = Measure::Error {
            allowed: (f64::from(pixels) / viewport.pixels_a_unit()) as f32,
            perspective: viewport.perspective,
        };
        let eye = camera
            .projection
            .eye
            .filter(|_| viewport.perspective)
            .map_or(viewport.origin, |eye| eye.as_vec3());
        Self::new(eye, measure, errors, errors.is_sorted() && pixels >= 0.0)
    }

    /// By how many pixels wide the sphere around the object would be in the middle of a screen that
    /// is `height` pixels tall. Level `i + 1` starts under `sizes[i]`.
    ///
    /// `projection` is the camera's lens alone, without the view. It may be orthographic.
    ///
    /// # Errors
    ///
    /// If `eye` or `projection` holds a NaN or an infinity, `projection` is none, `height` is not
    /// positive, or `sizes` do not descend toward 0 or are over 254.
    pub fn by_size(
        eye: Vec3,
        projection: Mat4,
        height: f32,
        sizes: &'a [f32],
    ) -> Result<Self, Error> {
        Error::unless_finite(projection.is_finite(), "projection")?;
        if !(height.is_finite() && height > 0.0) {
            return Err(Error::InvalidScreenSize);
        }
        let y = projection.row(1);
        let w = projection.row(3);
        let perspective = w.z != 0.0;
        let scale = height * y.x.hypot(y.y) / if perspective { w.z } else { w.w }.abs();
        if !scale.is_normal() {
            return Err(Error::NotAProjection);
        }
        let sorted = sizes.iter().rev().is_sorted();
        Self::new(eye, Measure::Size { scale, perspective }, sizes, sorted)
    }

    /// This rule, but an object keeps its level until it is past a threshold by `share` of it.
    ///
    /// # Errors
    ///
    /// Unless `share` is at least 0 and under 1.
    pub fn with_hysteresis(self, share: f32) -> Result<Self, Error> {
        if !(0.0..1.0).contains(&share) {
            return Err(Error::InvalidHysteresis);
        }
        Ok(Self {
            hysteresis: share,
            ..self
        })
    }

    fn new(
        eye: Vec3,
        measure: Measure,
        thresholds: &'a [f32],
        sorted: bool,
    ) -> Result<Self, Error> {
        Error::unless_finite(eye.is_finite(), "eye")?;
        if !(sorted && thresholds.len() < Self::NONE.into() && thresholds.iter().all(|&t| t >= 0.0))
        {
            return Err(Error::InvalidThresholds);
        }
        Ok(Self {
            eye,
            measure,
            thresholds,
            hysteresis: 0.0,
        })
    }

    /// What to hold against the thresholds, for an object in a lane of `lengths`. A NaN passes none.
    #[inline]
    fn value(&self, [distances, sizes]: &Distances, lane: usize) -> f32 {
        let distance = distances[lane];
        let size = sizes[lane];
        let value = match self.measure {
            Measure::Distance | Measure::NearestDistance => distance,
            Measure::Error {
                allowed,
                perspective: true,
            } => allowed * distance / size,
            Measure::Error { allowed, .. } => allowed / size,
            Measure::Size {
                scale,
                perspective: true,
            } => scale * size / distance,
            Measure::Size { scale, .. } => scale * size,
        };
        if distance + size < f32::INFINITY {
            value
        } else {
            f32::NAN
        }
    }

    /// A threshold times the first is passed by an object that was finer, times the second by a
    /// newcomer, and times the third by one that was coarser.
    fn factors(&self) -> [f32; 3] {
        let late = if matches!(self.measure, Measure::Size { .. }) {
            -self.hysteresis
        } else {
            self.hysteresis
        };
        [1.0 + late, 1.0, 1.0 - late]
    }

    #[inline]
    fn passes(&self, value: f32, threshold: f32) -> bool {
        match self.measure {
            Measure::Distance | Measure::NearestDistance => value >= threshold,
            Measure::Error { .. } => value > threshold,
            Measure::Size { .. } => value < threshold,
        }
    }

    /// Where each level but the first starts. A list of errors has one for the first too.
    #[inline]
    fn starts<'t>(&self, list: &'t [f32]) -> &'t [f32] {
        let first = usize::from(matches!(self.measure, Measure::Error { .. })).min(list.len());
        &list[first..list.len().min(first + usize::from(Self::NONE) - 1)]
    }

    /// For each lane: the finest level that it may keep, the level for a newcomer, and the coarsest.
    #[inline]
    fn levels(&self, values: &[f32; BATCH]) -> [[u32; BATCH]; 3] {
        let mut levels = [[0; BATCH]; 3];
        for (levels, factor) in levels.iter_mut().zip(self.factors()) {
            for threshold in self
                .starts(self.thresholds)
                .iter()
                .map(|threshold| threshold * factor)
            {
                for (level, &value) in levels.iter_mut().zip(values) {
                    *level += u32::from(self.passes(value, threshold));
                }
            }
        }
        levels
    }

    /// One object's level, by steps from the one that it had. Mostly that takes two comparisons.
    #[inline]
    fn step(&self, value: f32, list: &[f32], before: u8) -> u8 {
        let starts = self.starts(list);
        let [up, fresh, down] = self.factors();
        let (mut level, up) = if before == Self::NONE {
            (0, fresh)
        } else {
            (starts.len().min(before.into()), up)
        };
        while level > 0 && !self.passes(value, starts[level - 1] * down) {
            level -= 1;
        }
        while level < starts.len() && self.passes(value, starts[level] * up) {
            level += 1;
        }
        level as u8
    }
}

impl Culler {
    /// Gives each `visible` object one level of detail, at its index in `levels`.
    ///
    /// Keep `levels` from frame to frame: hysteresis reads the levels that it holds. It is made as
    /// long as `bounds`, with [`Lod::NONE`], and the other objects' entries are left alone. When an
    /// object is taken out of a store by `swap_remove`, do the same to `levels`.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn select_levels(
        &self,
        lod: &Lod,
        bounds: impl Bounds,
        visible: &Visibility,
        levels: &mut Vec<u8>,
    ) {
        self.measure(
            lod,
            &bounds.layout(),
            visible,
            levels,
            |objects, values, levels| {
                let [finest, fresh, coarsest] = lod.levels(values);
                for (lane, &index) in objects.iter().enumerate() {
                    let level = &mut levels[index as usize];
                    let before = if *level == Lod::NONE {
                        fresh[lane]
                    } else {
                        u32::from(*level)
                    };
                    *level = before.max(finest[lane]).min(coarsest[lane]) as u8;
                }
            },
        );
    }

    /// As [`select_levels`](Self::select_levels), where `thresholds(index)` gives each object's own list
    /// in place of the rule's: its mesh's errors, distances or sizes.
    ///
    /// The lists are not checked. One that is out of order, or holds a NaN, gives some level within it.
    ///
    /// # Panics
    ///
    /// If `visible` is not as long as `bounds`.
    #[track_caller]
    pub fn select_levels_with<'t>(
        &self,
        lod: &Lod,
        bounds: impl Bounds,
        mut thresholds: impl FnMut(usize) -> &'t [f32],
        visible: &Visibility,
        levels: &mut Vec<u8>,
    ) {
        self.measure(
            lod,
            &bounds.layout(),
            visible,
            levels,
            |objects, values, levels| {
                for (&index, &value) in objects.iter().zip(values) {
                    let level = &mut levels[index as usize];
                    *level = lod.step(value, thresholds(index as usize), *level);
                }
            },
        );
    }

    /// The level that [`select_levels_with`](Self::select_levels_with) gives one object, which has these
    /// `thresholds` and had the level `before`. For [`select_levels`](Self::select_levels), pass the rule's own.
    ///
    /// Call it for the occluder of [`find_visible`](Self::find_visible), which must be that of the level
    /// that is drawn: a fine mesh may hide what shows past a coarse one. Few objects are asked about.
    ///
    /// # Panics
    ///
    /// If `index` is out of range.
    #[must_use]
    #[track_caller]
    pub fn select_level(
        &self,
        lod: &Lod,
        bounds: impl Bounds,
        index: usize,
        thresholds: &[f32],
        before: u8,
    ) -> u8 {
        let layout = bounds.layout();
        check_index(index, layout.len());
        let value = layout.read(index as u32, |source, at| {
            let mut batch = Batch::EMPTY;
            batch.push(at as u32);
            let mut lengths = [[0.0; BATCH]; 2];
            self.lengths(lod, source, &batch, &mut lengths);
            lod.value(&lengths, 0)
        });
        lod.step(value, thresholds, before)
    }

    /// Hands `choose` the visible objects and their values, a batch at a time.
    #[track_caller]
    fn measure(
        &self,
        lod: &Lod,
        layout: &Layout,
        visible: &Visibility,
        levels: &mut Vec<u8>,
        mut choose: impl FnMut(&[u32], &[f32; BATCH], &mut [u8]),
    ) {
        layout.check_result(visible.len());
        levels.resize(layout.len(), Lod::NONE);
        let mut lengths = [[0.0; BATCH]; 2];
        self.for_batches(layout, visible, |lent| {
            self.lengths(lod, lent.source, lent.batch, &mut lengths);
            let values = core::array::from_fn(|lane| lod.value(&lengths, lane));
            choose(lent.objects, &values, levels);
        });
    }

    /// The distances and the sizes that a rule goes by.
    fn lengths(&self, lod: &Lod, source: &Source, batch: &Batch, out: &mut Distances) {
        let eye = &lod.eye.to_array();
        match lod.measure {
            Measure::Distance | Measure::Size { .. } => {
                self.raster.apparent(source, eye, batch, out)
            }
            Measure::NearestDistance | Measure::Error { .. } => {
                self.raster.nearest_point(source, eye, batch, out)
            }
        }
    }
}
