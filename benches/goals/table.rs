//! Markdown tables of ratios.

use std::time::Duration;

use cullis_measure::Race;

/// What a ratio of two times is held to.
#[derive(Clone, Copy)]
pub enum Goal {
    /// Theirs over ours is at least this.
    Faster(f64),
    /// Ours over theirs is at most this.
    AtMost(f64),
    None,
}

pub fn heading(title: &str) {
    println!("\n### {title}\n\n| Work | Ours | Against | Ratio | Goal |\n|---|--:|--:|--:|---|");
}

pub fn row(work: &str, [ours, theirs]: [f64; 2], goal: Goal) {
    row_in(time, work, [ours, theirs], goal);
}

pub fn row_in(unit: fn(f64) -> String, work: &str, [ours, theirs]: [f64; 2], goal: Goal) {
    let verdict = |met: bool| if met { "met" } else { "**missed**" };
    let (ratio, goal) = match goal {
        Goal::Faster(least) => (
            format!("{:.2}× faster", theirs / ours),
            format!("≥ {least}: {}", verdict(theirs / ours >= least)),
        ),
        Goal::AtMost(most) => (
            format!("{:.2}×", ours / theirs),
            format!("≤ {most}: {}", verdict(ours / theirs <= most)),
        ),
        Goal::None => (format!("{:.2}×", ours / theirs), String::new()),
    };
    println!(
        "| {work} | {} | {} | {ratio} | {goal} |",
        unit(ours),
        unit(theirs)
    );
}

pub fn time(seconds: f64) -> String {
    match seconds {
        ..1e-6 => format!("{:.1} ns", seconds * 1e9),
        ..1e-3 => format!("{:.1} µs", seconds * 1e6),
        _ => format!("{:.2} ms", seconds * 1e3),
    }
}

/// The median time of each contender.
pub fn medians(race: &mut Race) -> Vec<f64> {
    race.run(Duration::from_millis(400))
        .iter()
        .map(|timing| timing.median)
        .collect()
}

/// The median times of two pieces of work that take turns.
pub fn duel(ours: impl FnMut(), theirs: impl FnMut()) -> [f64; 2] {
    let times = medians(Race::new().add("ours", ours).add("theirs", theirs));
    [times[0], times[1]]
}
