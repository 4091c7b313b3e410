//! The jitter that the renderer will give a camera.
//!
//! Temporal anti-aliasing sets `TemporalJitter` in the render world, after culling. So the renderer reports
//! what it used, and the next offset is foretold from that. While it cannot be, the camera hides nothing.

use std::collections::VecDeque;

/// The length of the sequence in Bevy's temporal anti-aliasing.
const PERIOD: usize = 8;

/// A frame that has been drawn.
#[derive(Clone, Copy)]
pub struct Report {
    pub frame: u64,
    /// The offset on the camera in the main world, and the one that it was drawn with.
    pub asked: [f32; 2],
    pub used: [f32; 2],
}

/// The reports of the last frames, with no gap among them.
#[derive(Default)]
pub struct Jitter(VecDeque<Report>);

impl Jitter {
    pub fn note(&mut self, report: Report) {
        if self
            .0
            .back()
            .is_some_and(|last| last.frame + 1 != report.frame)
        {
            self.0.clear();
        }
        if self.0.len() == 2 * PERIOD {
            self.0.pop_front();
        }
        self.0.push_back(report);
    }

    /// The offset of `frame`, for a camera that has `asked` in the main world.
    pub fn foretell(&self, frame: u64, asked: [f32; 2]) -> Option<[f32; 2]> {
        let (reports, first) = (&self.0, self.0.front()?.frame);
        let newest = reports.iter().rev().take(PERIOD);
        if newest.filter(|report| report.asked == report.used).count() == PERIOD {
            return Some(asked);
        }
        let repeats = reports.len() == 2 * PERIOD
            && (0..PERIOD).all(|i| reports[i].used == reports[i + PERIOD].used);
        repeats.then(|| reports[(frame - first) as usize % PERIOD].used)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn after(frames: u64, asked: fn(u64) -> f32, used: fn(u64) -> f32) -> Option<[f32; 2]> {
        let mut jitter = Jitter::default();
        for frame in 0..frames {
            jitter.note(Report {
                frame,
                asked: [asked(frame); 2],
                used: [used(frame); 2],
            });
        }
        jitter.foretell(frames + 1, [asked(frames + 1); 2])
    }

    #[test]
    fn it_follows_the_main_world_or_a_cycle_and_nothing_else() {
        let (zero, count, cycle) = (|_| 0.0, |frame| frame as f32, |frame| (frame % 8) as f32);
        assert_eq!(after(7, count, count), None);
        assert_eq!(after(8, count, count), Some([9.0; 2]));
        assert_eq!(after(15, zero, cycle), None);
        assert_eq!(after(21, zero, cycle), Some([6.0; 2]));
        assert_eq!(after(40, zero, count), None);
    }
}
