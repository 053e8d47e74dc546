//! A run's figures in many short windows of equal length.
//!
//! They are differences between reports, so looking changes nothing in the model.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Error;
use crate::experiment::invalid;
use crate::experiment::row::Recorder;
use crate::experiment::warnings::kind_of;
use crate::report::metric::{Metric, Pooling, Reader, Subject};
use crate::simulation::{Outcome, Simulation};
use crate::stats::ratio;
use crate::text::Exact;
use crate::warning::Warning;

pub(super) const WINDOWS: usize = 1_000;
/// The total and the weight of a stretch of time that observed nothing.
const EMPTY: (f64, f64) = (0.0, 0.0);

pub(super) struct Windows {
    /// The start, and the end of each window.
    pub(super) times: Vec<f64>,
    pub(super) series: Vec<Series>,
    pub(super) warnings: Vec<Warning>,
}

/// A mean as a total over a weight, such as waits over their count, each from time 0 to each of
/// the windows' times.
#[derive(Clone)]
pub(super) struct Series {
    pub(super) name: String,
    pub(super) pooling: Pooling,
    sums: Vec<(f64, f64)>,
}

impl Windows {
    pub(super) fn observe(
        sim: &mut Simulation,
        start: f64,
        end: f64,
        count: usize,
    ) -> Result<Self, Error> {
        let time =
            |at| if at == count { end } else { start + (end - start) * at as f64 / count as f64 };
        let mut windows = Self {
            times: (0..=count).map(time).collect(),
            series: Vec::new(),
            warnings: Vec::new(),
        };
        let (mut recorder, mut places, mut metrics) =
            (Recorder::default(), HashMap::new(), Vec::new());
        for (at, &time) in windows.times.iter().enumerate() {
            // What happens at time 0 belongs to the first window.
            let outcome = if time > 0.0 { sim.run_until(time)? } else { Outcome::TimeReached };
            let report = sim.report();
            if outcome == Outcome::Stopped || report.start > 0.0 {
                let (deed, time) = if report.start > 0.0 {
                    ("reset its statistics", report.start)
                } else {
                    ("stopped the run", report.end)
                };
                return Err(invalid(format!(
                    "the model {deed} at t={}, so has no steady state",
                    Exact(time)
                )));
            }
            metrics.clear();
            report.list(&mut |subject: &Subject<'_>, group: &[Metric]| {
                recorder.read(subject, group);
                metrics.extend_from_slice(group);
            });
            recorder.end_row()?;
            let names = recorder.rows.remove(0).names;
            for (name, &Metric { figure, pooling, .. }) in names.iter().zip(&metrics) {
                let value = figure.value().unwrap_or(0.0);
                let (suffix, sum) = match pooling {
                    Pooling::Total => ("_rate", (value, time)),
                    Pooling::Mean(weight) => ("", (value * weight, weight)),
                    Pooling::TimeAverage | Pooling::Backlog => ("", (value * time, time)),
                    Pooling::Snapshot => continue,
                };
                if !places.contains_key(name) {
                    // What is made during the run was empty until then.
                    let is_over_time = !matches!(pooling, Pooling::Mean(_));
                    let empty = |&time: &f64| (0.0, if is_over_time { time } else { 0.0 });
                    let sums = windows.times[..at].iter().map(empty).collect();
                    places.insert(name.clone(), windows.series.len());
                    windows.series.push(Series { name: format!("{name}{suffix}"), pooling, sums });
                }
                windows.series[places[name]].sums.push(sum);
            }
            windows.warnings = report.typed_warnings;
            if at == count && outcome != Outcome::TimeReached {
                let message = format!("nothing is left to happen at the end: {outcome}");
                windows.warnings.push(Warning::new(kind_of(&outcome), message));
            }
        }
        Ok(windows)
    }
}

impl Series {
    /// Of one metric in several runs.
    pub(super) fn pooled<'a>(mut all: impl Iterator<Item = &'a Self>) -> Self {
        let mut pooled = all.next().expect("there is at least one run").clone();
        for other in all {
            for (sum, more) in pooled.sums.iter_mut().zip(&other.sums) {
                *sum = (sum.0 + more.0, sum.1 + more.1);
            }
        }
        pooled
    }

    /// How many windows it has.
    pub(super) fn len(&self) -> usize {
        self.sums.len() - 1
    }

    fn between(&self, windows: Range<usize>) -> (f64, f64) {
        let (from, to) = (self.sums[windows.start], self.sums[windows.end]);
        (to.0 - from.0, to.1 - from.1)
    }

    pub(super) fn mean(&self, windows: Range<usize>) -> Option<f64> {
        let (total, weight) = self.between(windows);
        ratio(total, weight).filter(|mean| mean.is_finite())
    }

    /// The total and the weight of each of `count` batches.
    fn batches(&self, skipped: usize, count: usize) -> impl Iterator<Item = (f64, f64)> {
        let edge = move |batch| skipped + (self.len() - skipped) * batch / count;
        (0..count).map(move |batch| self.between(edge(batch)..edge(batch + 1)))
    }

    /// For each batch, the distance of its mean from the overall mean, scaled by its weight.
    pub(super) fn distances(&self, skipped: usize, count: usize) -> Vec<f64> {
        let Some(mean) = self.mean(skipped..self.len()) else { return vec![f64::NAN; count] };
        let observed = self.batches(skipped, count).filter(|&batch| batch != EMPTY).count();
        let usual_weight = self.between(skipped..self.len()).1 / observed as f64;
        let distance = |(total, weight): (f64, f64)| {
            let distance = (total - mean * weight) / usual_weight;
            // What is left of a constant is only the rounding of the differences.
            if distance.abs() > 1e-11 * mean.abs() { distance } else { 0.0 }
        };
        self.batches(skipped, count).map(distance).collect()
    }

    /// A value for each batch, or NaN for a batch that observed nothing. The mean of the values is
    /// the overall mean, and their spread gives its standard error, even where some batches saw few
    /// customers.
    pub(super) fn batch_values(&self, skipped: usize, count: usize) -> Vec<f64> {
        let mean = self.mean(skipped..self.len()).unwrap_or(f64::NAN);
        let each = self.batches(skipped, count).zip(self.distances(skipped, count));
        each.map(|(batch, distance)| if batch == EMPTY { f64::NAN } else { mean + distance })
            .collect()
    }
}
