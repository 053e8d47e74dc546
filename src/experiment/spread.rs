//! Noticing observations that vary too seldom to show their variance.
//!
//! Until a rare event has happened a few times, the interval of its metric is far too narrow, or
//! has no width at all. No data can tell such a metric from a constant.

use crate::text::{counted, quoted};

/// With this many observations apart from the commonest value, the variance is trusted. Ten
/// observations that all differ are enough.
pub(super) const ENOUGH_UNUSUAL: usize = 9;
/// A procedure runs this many replications to see enough unusual values, and then warns instead.
pub(super) const PATIENCE: u64 = 1_000;

#[derive(Clone, Copy)]
pub(super) struct Spread {
    count: usize,
    /// The median, which is the commonest value wherever few differ from it.
    pub(super) usual: f64,
    /// How many observations differ from the median by more than rounding.
    pub(super) unusual: usize,
}

impl Spread {
    /// The spread of the values that are not NaN.
    pub(super) fn of(values: impl IntoIterator<Item = f64>) -> Self {
        let mut values: Vec<_> = values.into_iter().filter(|value| !value.is_nan()).collect();
        let count = values.len();
        let usual = match count {
            0 => 0.0,
            _ => *values.select_nth_unstable_by(count / 2, f64::total_cmp).1,
        };
        let differs = |value: &&f64| (**value - usual).abs() > 1e-12 * usual.abs();
        Self { count, usual, unusual: values.iter().filter(differs).count() }
    }

    pub(super) fn of_differences(x: &[f64], y: &[f64]) -> Self {
        Self::of(x.iter().zip(y).map(|(x, y)| x - y))
    }

    /// Whether nearly all observations are the same. A few that all differ are not thin, since a t
    /// interval allows for their number.
    pub(super) fn is_thin(self) -> bool {
        self.unusual < ENOUGH_UNUSUAL.min(self.count / 2)
    }

    /// The warning about a metric in the scenario with this label.
    pub(super) fn warning_in(self, metric: &str, label: &str) -> String {
        self.warning(&format!("{} in {}", quoted(metric), quoted(label)))
    }

    /// The warning about the difference of a metric between two scenarios.
    pub(super) fn warning_between(self, metric: &str, labels: [&str; 2]) -> String {
        let [first, second] = labels.map(quoted);
        self.warning(&format!("the difference in {} of {first} and {second}", quoted(metric)))
    }

    fn warning(self, what: &str) -> String {
        let all = counted(self.count as u64, "observation");
        let seen = match self.unusual {
            0 => format!("never varied in {all}"),
            unusual => format!("differed from its usual value in only {unusual} of {all}"),
        };
        format!(
            "{what} {seen}; if it depends on a rare event, that takes more replications to show"
        )
    }
}
