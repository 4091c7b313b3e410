//! Levels of detail that hold still.

use glam::{Mat4, Vec3};

use super::Culler;
use super::batches::Batches;
use crate::error::Error;
use crate::kernel::stages::{BATCH, Distances};
use crate::layout::Bounds;
use crate::visibility::Visibility;

/// A rule that gives each object one level of detail, for [`Culler::select_levels`].
///
/// Level 0 is the finest, and each threshold that an object has passed adds one. The rule reads the
/// object's centre and the sphere around it, so turning the camera changes no level. An object
/// with a NaN or an infinity gets level 0.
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
        let (y, w) = (projection.row(1), projection.row(3));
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

    /// For each lane: the finest level that it may keep, the level for a newcomer, and the coarsest.
    #[inline]
    fn levels(&self, [distances, radii]: &Distances) -> [[u32; BATCH]; 3] {
        let values: [f32; BATCH] = core::array::from_fn(|i| {
            let value = match self.measure {
                Measure::Distance => distances[i],
                Measure::Size {
                    scale,
                    perspective: true,
                } => scale * radii[i] / distances[i],
                Measure::Size { scale, .. } => scale * radii[i],
            };
            if distances[i] + radii[i] < f32::INFINITY {
                value
            } else {
                f32::NAN
            }
        });
        let by_distance = matches!(self.measure, Measure::Distance);
        let late = if by_distance {
            self.hysteresis
        } else {
            -self.hysteresis
        };
        let mut levels = [[0; BATCH]; 3];
        for (levels, factor) in levels.iter_mut().zip([1.0 + late, 1.0, 1.0 - late]) {
            for threshold in self.thresholds.iter().map(|threshold| threshold * factor) {
                for (level, &value) in levels.iter_mut().zip(&values) {
                    *level += u32::from(if by_distance {
                        value >= threshold
                    } else {
                        value < threshold
                    });
                }
            }
        }
        levels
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
        let layout = bounds.layout();
        let mut batches = Batches::new(self.stages, &layout, visible);
        let mut lengths = [[0.0; BATCH]; 2];
        levels.resize(layout.len(), Lod::NONE);
        while let Some(objects) = batches.next(visible, |source, batch| {
            self.stages
                .apparent(source, &lod.eye.to_array(), batch, &mut lengths);
        }) {
            let [finest, fresh, coarsest] = lod.levels(&lengths);
            for (lane, &index) in objects.iter().enumerate() {
                let level = &mut levels[index as usize];
                let before = if *level == Lod::NONE {
                    fresh[lane]
                } else {
                    u32::from(*level)
                };
                *level = before.max(finest[lane]).min(coarsest[lane]) as u8;
            }
        }
    }
}
