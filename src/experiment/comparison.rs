//! Which of two scenarios is better.

use std::collections::{BTreeMap, HashSet};
use std::fmt;

use super::spread::Spread;
use super::{Interval, Results, Sample, invalid, warnings};
use crate::error::Error;
use crate::report::table::digits;
use crate::text::{Plain, Significant, counted, percent, quoted};

/// A metric, and which way is better.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    pub(super) metric: String,
    is_to_maximise: bool,
}

impl Goal {
    /// Less is better.
    pub fn minimise(metric: impl Into<String>) -> Self {
        Self { metric: metric.into(), is_to_maximise: false }
    }

    /// More is better.
    pub fn maximise(metric: impl Into<String>) -> Self {
        Self { metric: metric.into(), is_to_maximise: true }
    }

    /// Its metric.
    pub fn metric(&self) -> &str {
        &self.metric
    }

    /// A value of the metric, turned so that more is better.
    pub(super) fn merit(&self, value: f64) -> f64 {
        if self.is_to_maximise { value } else { -value }
    }

    pub(super) fn verdict(&self, difference: &Interval) -> Verdict {
        match difference.contains(0.0) {
            true => Verdict::Undecided,
            false if self.merit(difference.mean) > 0.0 => Verdict::Better,
            false => Verdict::Worse,
        }
    }
}

/// How the first of two scenarios stands to the second.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Verdict {
    /// The whole interval of the difference is on the good side of zero.
    Better,
    /// It is on the bad side.
    Worse,
    /// It holds zero: the scenarios are alike, or it takes more replications to tell.
    Undecided,
}

impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Better => "better",
            Self::Worse => "worse",
            Self::Undecided => "undecided",
        })
    }
}

/// Two scenarios, compared by [`Results::compare`]. `Display` says it in two lines, and adds any
/// warnings.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Comparison {
    /// The label of the first.
    pub first: String,
    /// The label of the second.
    pub second: String,
    /// What they were compared by.
    pub goal: Goal,
    /// The metric in the first, less that in the second.
    pub difference: Interval,
    /// Whether that is a paired interval. If not, it is Welch's.
    pub is_paired: bool,
    /// How the first stands to the second.
    pub verdict: Verdict,
    /// Reasons to doubt the verdict: the warnings of the two scenarios' runs and of the experiment as
    /// a whole, failed replications, or a difference that hardly ever varied.
    pub warnings: Vec<String>,
}

impl Results {
    /// Compares the scenarios with these labels. With common random numbers the interval is paired,
    /// over the replications that both have. Otherwise it is Welch's.
    ///
    /// The confidence holds for one comparison. To choose among many scenarios, use
    /// [`Experiment::select_best`](super::Experiment::select_best).
    ///
    /// # Errors
    ///
    /// If a label or the metric is unknown, or there is nothing to compare.
    pub fn compare(&self, first: &str, second: &str, goal: Goal) -> Result<Comparison, Error> {
        let (a, b, metric) = (self.scenario(first)?, self.scenario(second)?, &goal.metric);
        let (first, second) = (a.scenario().label(), b.scenario().label());
        let (difference, spread) = match self.is_paired {
            true => {
                let pairs = self.side_by_side(&[a, b], metric)?;
                let differences: Vec<_> = pairs.iter().map(|pair| pair[0] - pair[1]).collect();
                (Interval::of(&differences, self.confidence)?, Spread::of(differences))
            }
            false => {
                let spread = |of: &Sample| {
                    of.values(metric).map(|all| Spread::of(all.into_iter().map(|one| one.1)))
                };
                let wider = std::cmp::max_by_key(spread(a)?, spread(b)?, |spread| spread.unusual);
                (a.interval(metric)?.less(b.interval(metric)?), wider)
            }
        };
        let mut warnings = self.warnings_about(&[first, second]);
        if spread.is_thin() && first != second {
            warnings.push(spread.warning_between(metric, [first, second]));
        }
        let (first, second, verdict) = (first.into(), second.into(), goal.verdict(&difference));
        let is_paired = self.is_paired;
        Ok(Comparison { first, second, goal, difference, is_paired, verdict, warnings })
    }

    /// The warnings, less those of other scenarios' runs, and one for replications that failed.
    pub(super) fn warnings_about(&self, labels: &[&str]) -> Vec<String> {
        let labels: HashSet<_> = labels.iter().copied().collect();
        let others = self.warning_counts.iter().filter(|one| !labels.contains(&*one.scenario));
        let others: HashSet<_> = others.map(ToString::to_string).collect();
        let mut warnings = self.warnings.clone();
        warnings.retain(|warning| !others.contains(warning));
        let mut failures = self.failures.iter().filter(|one| labels.contains(&*one.scenario));
        if let Some(first) = failures.next() {
            let count = counted(1 + failures.count() as u64, "failed replication");
            warnings.push(format!("this leaves out {count}, such as {first}"));
        }
        warnings
    }

    /// For each replication that observed the metric in all of these samples, its value in each.
    pub(super) fn side_by_side(
        &self,
        samples: &[&Sample],
        metric: &str,
    ) -> Result<Vec<Vec<f64>>, Error> {
        let mut rows: BTreeMap<u64, Vec<f64>> = BTreeMap::new();
        for sample in samples {
            for (replication, value) in sample.values(metric)? {
                rows.entry(replication).or_default().push(value);
            }
        }
        let rows: Vec<_> = rows.into_values().filter(|row| row.len() == samples.len()).collect();
        match rows.is_empty() {
            true => {
                Err(invalid(format!("no replication observed {} in each scenario", quoted(metric))))
            }
            false => Ok(rows),
        }
    }
}

impl fmt::Display for Comparison {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (first, second) = (quoted(&self.first), quoted(&self.second));
        match self.verdict {
            Verdict::Undecided => write!(f, "Between {first} and {second} it is undecided")?,
            verdict => write!(f, "{first} is {verdict} than {second}")?,
        }
        let interval = &self.difference;
        let [mean, low, high] = [interval.mean, interval.low(), interval.high()]
            .map(|value| Significant(value, digits(f)));
        let (metric, confidence) = (Plain(&self.goal.metric), percent(interval.confidence));
        let basis = match self.is_paired {
            true => counted(interval.count, "pair"),
            false => format!("Welch, {}", counted(interval.count, "replication")),
        };
        write!(
            f,
            ".\n{metric} differs by {mean}, {confidence} interval {low} to {high} ({basis})."
        )?;
        warnings::write(f, &self.warnings)
    }
}
