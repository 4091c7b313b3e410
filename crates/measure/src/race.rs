//! Timing by turns, so that a busy neighbour or a change of clock slows every contender alike.

use std::time::{Duration, Instant};

use serde::Serialize;

/// The least length of a timed turn. It hides the cost of reading the clock.
const TURN: Duration = Duration::from_micros(800);
const MIN_ROUNDS: usize = 5;

/// Pieces of work to be timed against each other.
#[derive(Default)]
pub struct Race<'a> {
    contenders: Vec<Entry<'a>>,
}

struct Entry<'a> {
    name: String,
    /// Does the work a given number of times. The loop is inside, clear of the indirect call.
    repeat: Box<dyn FnMut(u32) + 'a>,
}

/// What one call of a contender took, in seconds.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Timing {
    /// The name given to [`Race::add`].
    #[serde(skip)]
    pub name: String,
    /// The median over its turns, with the drift that all contenders share taken out.
    pub median: f64,
    /// The first quartile of its turns, drift included.
    pub low: f64,
    /// The third quartile.
    pub high: f64,
}

impl<'a> Race<'a> {
    /// A race with no contenders.
    #[must_use]
    pub fn new() -> Self {
        Self::default()
    }

    /// Enters a contender. It must pass its result to [`std::hint::black_box`].
    pub fn add(&mut self, name: impl Into<String>, mut work: impl FnMut() + 'a) -> &mut Self {
        self.contenders.push(Entry {
            name: name.into(),
            repeat: Box::new(move |calls| (0..calls).for_each(|_| work())),
        });
        self
    }

    pub(crate) fn len(&self) -> usize {
        self.contenders.len()
    }

    /// Gives the contenders turns for about `duration` in all, and at least five each.
    ///
    /// A turn starts with untimed calls, which bring the contender's data back into the caches.
    /// The timings come in the order of entry.
    pub fn run(&mut self, duration: Duration) -> Vec<Timing> {
        let start = Instant::now();
        let contenders = &mut self.contenders;
        let calls: Vec<u32> = contenders.iter_mut().map(Entry::calls_a_turn).collect();
        let mut samples = vec![Vec::new(); contenders.len()];
        let mut round = 0;
        while round < MIN_ROUNDS || start.elapsed() < duration {
            for (i, contender) in contenders.iter_mut().enumerate() {
                contender.time(calls[i].div_ceil(4));
                samples[i].push(contender.time(calls[i]).as_secs_f64() / f64::from(calls[i]));
            }
            round += 1;
        }
        let paces = paces(&samples);
        let timings = contenders.iter().zip(&samples);
        timings
            .map(|(c, s)| Timing::of(&c.name, s, &paces))
            .collect()
    }
}

/// How slow each round was beside the typical one, by the geometric mean of its turns.
///
/// A shared core runs at one of two speeds, as its sibling thread comes and goes. When it spends
/// about half the time at each, two plain medians can fall on different sides, and their ratio is
/// off by half. Dividing by the pace first compares turns that ran next to each other.
fn paces(samples: &[Vec<f64>]) -> Vec<f64> {
    let mean = |round: usize| {
        let logarithms = samples
            .iter()
            .map(|turns| turns[round].max(f64::MIN_POSITIVE).ln());
        (logarithms.sum::<f64>() / samples.len() as f64).exp()
    };
    let means: Vec<f64> = (0..samples.first().map_or(0, Vec::len)).map(mean).collect();
    let [_, typical, _] = quartiles(means.clone());
    means.iter().map(|mean| mean / typical).collect()
}

fn quartiles(mut values: Vec<f64>) -> [f64; 3] {
    values.sort_by(f64::total_cmp);
    [1, 2, 3].map(|k| {
        values
            .get(values.len() * k / 4)
            .copied()
            .unwrap_or(f64::NAN)
    })
}

impl Entry<'_> {
    fn time(&mut self, calls: u32) -> Duration {
        let start = Instant::now();
        (self.repeat)(calls);
        start.elapsed()
    }

    fn calls_a_turn(&mut self) -> u32 {
        // The first call may allocate and fault pages in.
        self.time(1);
        let mut calls = 1;
        while self.time(calls) < TURN && calls < 1 << 24 {
            calls *= 2;
        }
        calls
    }
}

impl Timing {
    fn of(name: &str, turns: &[f64], paces: &[f64]) -> Self {
        let [low, _, high] = quartiles(turns.to_vec());
        let [_, median, _] = quartiles(
            turns
                .iter()
                .zip(paces)
                .map(|(turn, pace)| turn / pace)
                .collect(),
        );
        Self {
            name: name.into(),
            median,
            low,
            high,
        }
    }

    /// The same timing in other units, or for a part of the work.
    #[must_use]
    pub fn scaled(&self, factor: f64) -> Self {
        Self {
            name: self.name.clone(),
            median: self.median * factor,
            low: self.low * factor,
            high: self.high * factor,
        }
    }

    /// Half the distance between the quartiles, as a share of the median.
    #[must_use]
    pub fn spread(&self) -> f64 {
        (self.high - self.low) / 2.0 / self.median
    }
}

#[cfg(test)]
mod tests {
    use std::cell::RefCell;

    use super::*;

    #[test]
    fn quartiles_ignore_outliers() {
        let timing = Timing::of("a", &[900.0, 5.0, 0.0, 4.0, 3.0], &[1.0; 5]);
        assert_eq!((timing.low, timing.median, timing.high), (3.0, 4.0, 5.0));
        assert_eq!(timing.spread(), 0.25);
    }

    #[test]
    fn a_change_of_speed_in_mid_round_leaves_the_ratio_alone() {
        let samples = [vec![1.0, 1.0, 1.0, 2.0, 2.0], vec![3.0, 3.0, 6.0, 6.0, 6.0]];
        let [a, b] = [0, 1].map(|k| Timing::of("", &samples[k], &paces(&samples)).median);
        assert!((b / a - 3.0).abs() < 1e-9);
    }

    #[test]
    fn contenders_take_turns() {
        let turns = RefCell::new(Vec::new());
        let mut race = Race::new();
        for name in ["a", "b"] {
            let turns = &turns;
            race.add(name, move || {
                let mut turns = turns.borrow_mut();
                if turns.last() != Some(&name) {
                    turns.push(name);
                }
            });
        }
        let timings = race.run(Duration::ZERO);
        assert_eq!([&timings[0].name, &timings[1].name], ["a", "b"]);
        assert_eq!(*turns.borrow(), ["a", "b"].repeat(1 + MIN_ROUNDS));
    }
}
