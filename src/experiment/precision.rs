//! Stopping when the intervals are narrow enough.

use super::spread::{ENOUGH_UNUSUAL, PATIENCE, Spread};
use super::{Experiment, Interval, Results, invalid};
use crate::error::Error;
use crate::text::{Exact, percent, quoted};

/// How narrow the interval of a metric is to be, for [`Experiment::precision`].
#[derive(Clone, Debug, PartialEq)]
pub struct Precision {
    metric: String,
    bound: f64,
    is_relative: bool,
}

impl Precision {
    /// A half-width of at most this.
    pub fn absolute(metric: impl Into<String>, half_width: f64) -> Self {
        Self { metric: metric.into(), bound: half_width, is_relative: false }
    }

    /// A half-width of at most this share of the mean, such as 0.05.
    pub fn relative(metric: impl Into<String>, share: f64) -> Self {
        Self { metric: metric.into(), bound: share, is_relative: true }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        if self.bound > 0.0 && self.bound.is_finite() {
            return Ok(());
        }
        let (metric, bound) = (quoted(&self.metric), Exact(self.bound));
        Err(invalid(format!("the precision of {metric} must be finite and above 0, not {bound}")))
    }

    /// By what factor an interval is too wide, if it is.
    fn excess(&self, interval: Option<Interval>) -> Option<f64> {
        let Some(Interval { mean, half_width, .. }) = interval else { return Some(f64::INFINITY) };
        let wanted = self.bound * if self.is_relative { mean.abs() } else { 1.0 };
        (half_width > wanted).then(|| half_width / wanted)
    }
}

impl Experiment<'_> {
    /// How many replications to go on to, if `count` are too few. Only the data decide.
    pub(super) fn next_count(
        &self,
        count: u64,
        results: &mut Results,
    ) -> Result<Option<u64>, Error> {
        let (mut worst, mut unmet, mut unvaried) = (None::<f64>, Vec::new(), Vec::new());
        for precision in self.precisions.iter().filter(|_| !results.is_cancelled) {
            results.check_metric(&precision.metric)?;
            let mut excess = None::<f64>;
            for sample in results.samples.iter().filter(|one| !one.replications().is_empty()) {
                let values = sample.column(&precision.metric).map_or(&[][..], |one| &one.values);
                let spread = Spread::of(values.iter().copied());
                if let Some(more) = precision.excess(sample.interval(&precision.metric).ok()) {
                    excess = Some(excess.map_or(more, |most| most.max(more)));
                } else if spread.unusual < ENOUGH_UNUSUAL {
                    unvaried.push(spread.warning_in(&precision.metric, sample.scenario.label()));
                }
            }
            unmet.extend(excess.map(|_| precision));
            worst = worst.into_iter().chain(excess).reduce(f64::max);
        }
        let patience = PATIENCE.min(self.ceiling());
        match worst {
            Some(worst) if count < self.ceiling() => {
                // Few looks, each a fair step on, keep a lucky dip in the variance from ending the run.
                let next = (count as f64 * (worst * worst).clamp(1.1, 4.0)).ceil() as u64;
                return Ok(Some(next.min(self.ceiling())));
            }
            None if !unvaried.is_empty() && count < patience => {
                return Ok(Some((2 * count).min(patience)));
            }
            _ => results.warnings.extend(unvaried),
        }
        results.warnings.extend(unmet.into_iter().map(
            |Precision { metric, bound, is_relative }| {
                let bound = if *is_relative { percent(*bound) } else { Exact(*bound).to_string() };
                let metric = quoted(metric);
                format!(
                    "{metric} is not within ±{bound} after {count} replications, which is the limit"
                )
            },
        ));
        Ok(None)
    }
}
