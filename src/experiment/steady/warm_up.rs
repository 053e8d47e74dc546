//! Where the start of a run stops showing.

use std::fmt;

use super::windows::Series;
use crate::experiment::WarningCount;
use crate::text::{Exact, Plain, quoted};

/// MSER-5 looks at the means of this many windows.
const GROUP: usize = 5;
/// Welch's moving average reaches this many windows to either side.
const REACH: usize = 20;

/// A warm-up from [`SteadyState::find_warm_up`](super::SteadyState::find_warm_up), with the data to
/// plot it. The three lists have an entry for each window of the run.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct WarmUp {
    /// The metric that was followed.
    pub metric: String,
    /// The end of the warm-up, which is never past half of the run.
    pub time: f64,
    /// The middle of each window.
    pub times: Vec<f64>,
    /// The metric in each, over all replications, if it was observed.
    pub means: Vec<Option<f64>>,
    /// Welch's moving average of that, over 41 windows, or as many as fit around the window.
    pub moving_average: Vec<Option<f64>>,
    /// Why the time should not be trusted, if so.
    pub warning: Option<String>,
    /// The warnings of the replications that it was found from.
    pub warning_counts: Vec<WarningCount>,
}

impl WarmUp {
    pub(super) fn of(edges: &[f64], series: &Series, warning_counts: Vec<WarningCount>) -> Self {
        let (cut, count) = (mser_5(series), series.len());
        let smoothed = |at: usize| {
            let reach = REACH.min(at).min(count - 1 - at);
            series.mean(at - reach..at + reach + 1)
        };
        Self {
            metric: series.name.clone(),
            time: edges[cut],
            times: edges.windows(2).map(|ends| ends[0].midpoint(ends[1])).collect(),
            means: (0..count).map(|at| series.mean(at..at + 1)).collect(),
            moving_average: (0..count).map(smoothed).collect(),
            warning: super::signs::growth(series).or_else(|| unsettled(cut, series)),
            warning_counts,
        }
    }
}

impl fmt::Display for WarmUp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "The warm-up of {} ends at t={}.", Plain(&self.metric), Exact(self.time))?;
        self.warning.iter().try_for_each(|warning| write!(f, "\nWarning: {warning}"))?;
        self.warning_counts.iter().try_for_each(|warning| write!(f, "\nWarning: {warning}"))
    }
}

/// How many windows to leave out, up to half, for the mean of the rest to have the least standard
/// error as independent groups would give it.
pub(super) fn mser_5(series: &Series) -> usize {
    let groups = series.len() / GROUP;
    let (mut count, mut mean, mut squares) = (0.0, 0.0, 0.0);
    let mut best = (f64::INFINITY, 0);
    for group in (0..groups).rev() {
        if let Some(value) = series.mean(group * GROUP..(group + 1) * GROUP) {
            let step: f64 = value - mean;
            count += 1.0;
            mean += step / count;
            squares += step * (value - mean);
        }
        // Rounding must not decide where a constant series is cut.
        let error =
            if squares > count * 1e-18 * mean * mean { squares / (count * count) } else { 0.0 };
        if group <= groups / 2 && count > 0.0 && error <= best.0 {
            best = (error, group * GROUP);
        }
    }
    best.1
}

/// A cut at the very limit means that the run had not settled by then.
pub(super) fn unsettled(cut: usize, series: &Series) -> Option<String> {
    (cut + 2 * GROUP >= series.len() / 2).then(|| {
        format!("{} has not settled by half of the run; make the run longer", quoted(&series.name))
    })
}
