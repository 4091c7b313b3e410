//! What a dropped mesh is worth, and giving up a view whose sweep does not pay.
//!
//! Times here are estimates in microseconds, from counts and never from a clock. They were fitted with the demo's
//! benchmark. None bears on the picture, as a view that is given up keeps its whole list.

/// What an entry of a list costs the CPU, with GPU preprocessing and without.
const RETAINED_ENTRY: f32 = 0.04;
const IMMEDIATE_ENTRY: f32 = 0.5;
/// What a triangle costs a GPU that sets up three billion a second.
const TRIANGLE: f32 = 0.0003;
/// What cullis takes a draw to cost, at its `draw_cost` of 1.
const USUAL_DRAW: f32 = 1.0;
/// The work of a sweep for each mesh that it keeps. Those are what it tests closely, draws and takes for receivers.
const KEPT: f32 = 2.0;
/// A sweep that keeps no more than this is short, and is never given up.
const FEW: usize = 64;
/// Nor is one that drops this many times what it keeps. The price leaves out the shading that this saves the GPU.
const PLENTY: usize = 3;

/// A view is given up at so many *strikes*. A sweep that does not pay earns `STRIKE`, or just one if some of its
/// occluders were not ready yet.
const MOST_STRIKES: u32 = 32;
const STRIKE: u32 = 8;
/// The frames of the first pause, and of the longest. Each is twice the one before.
const PAUSES: [u32; 2] = [30, 240];

/// What drawing one of a view's meshes costs.
#[derive(Clone, Copy)]
pub struct Price(f32);

impl Price {
    /// `factor` is the user's.
    pub fn new(gpu_preprocessing: bool, triangles: f32, factor: f32) -> Self {
        let entry = if gpu_preprocessing {
            RETAINED_ENTRY
        } else {
            IMMEDIATE_ENTRY
        };
        Self(factor * (entry + TRIANGLE * triangles))
    }

    pub fn draw_cost(self) -> f32 {
        self.0 / USUAL_DRAW
    }

    /// What a sweep has saved, less what it took.
    pub fn surplus(self, kept: usize, dropped: usize) -> f32 {
        if self.0.is_infinite() {
            return self.0;
        }
        let work = if kept > FEW { KEPT * kept as f32 } else { 0.0 };
        let surplus = self.0 * dropped as f32 - work;
        if dropped >= PLENTY * kept {
            surplus.max(0.0)
        } else {
            surplus
        }
    }
}

/// Whether a view is swept in this frame.
#[derive(Default)]
pub struct Pace {
    strikes: u32,
    /// The length of the last pause, and what is left of it.
    pause: u32,
    left: u32,
}

impl Pace {
    /// Counts a sweep. It is `settled` if all its occluders were ready.
    pub fn judge(&mut self, surplus: f32, settled: bool) {
        if surplus >= 0.0 {
            *self = Self::default();
            return;
        }
        self.strikes += if settled { STRIKE } else { 1 };
        if self.strikes >= MOST_STRIKES {
            self.strikes = MOST_STRIKES - STRIKE;
            self.pause = (2 * self.pause).clamp(PAUSES[0], PAUSES[1]);
            self.left = self.pause;
        }
    }

    /// Counts a frame, and tells whether to sweep in it.
    pub fn is_due(&mut self) -> bool {
        let due = self.left == 0;
        self.left = self.left.saturating_sub(1);
        due
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn swept(frames: u32, surplus: impl Fn(u32) -> f32, settled: bool) -> Vec<u32> {
        let mut pace = Pace::default();
        let sweeps = |&frame: &u32| {
            let due = pace.is_due();
            if due {
                pace.judge(surplus(frame), settled);
            }
            due
        };
        (0..frames).filter(sweeps).collect()
    }

    #[test]
    fn a_view_that_does_not_pay_is_tried_ever_less_often_until_it_does() {
        assert_eq!(
            swept(700, |_| -1.0, true),
            [0, 1, 2, 3, 34, 95, 216, 457, 698]
        );
        assert_eq!(
            swept(40, |frame| frame as f32 - 10.0, true),
            [0, 1, 2, 3, 34, 35, 36, 37, 38, 39]
        );
        assert_eq!(swept(40, |_| -1.0, false).len(), 32);
    }

    #[test]
    fn heavy_meshes_pay_where_light_ones_do_not() {
        let surplus = |triangles| Price::new(true, triangles, 1.0).surplus(1000, 1000);
        assert!(surplus(12.0) < 0.0 && surplus(50_000.0) > 0.0);
        assert!(Price::new(true, 12.0, f32::INFINITY).surplus(1000, 0) > 0.0);
    }
}
