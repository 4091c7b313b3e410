//! Says whether a published finding holds here.

use cullis::classic::Method;
use cullis_measure::{Cell, Outcome, Timing};

/// Closer than this, two times are taken for equal.
const MARGIN: f64 = 1.1;

/// The time of `method`, if it ran.
pub fn time_of(outcomes: &[Outcome], method: Method) -> Option<&Timing> {
    let name = method.to_string();
    outcomes
        .iter()
        .map(|outcome| &outcome.time)
        .find(|time| time.name == name)
}

/// Judges the `claim` that `faster` beats `slower`, which the article may have put at `published`
/// times as fast. There is no verdict unless both ran.
pub fn judge(
    claim: &str,
    outcomes: &[Outcome],
    [faster, slower]: [Method; 2],
    published: Option<f64>,
) -> Option<String> {
    let ratio = time_of(outcomes, slower)?.median / time_of(outcomes, faster)?.median;
    let verdict = match published {
        _ if ratio < 1.0 / MARGIN => "**Does not hold**, it is the other way round",
        _ if ratio < MARGIN => "**Does not hold**, the two are about level",
        Some(published) if ratio < 0.7 * published => "Holds, by less",
        _ => "Holds",
    };
    let published = published.map(|ratio| format!(", {} published", Cell::Ratio(ratio)));
    Some(format!(
        "{claim}. {verdict}: {} here{}.",
        Cell::Ratio(ratio),
        published.unwrap_or_default()
    ))
}
