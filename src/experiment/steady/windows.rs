//! A run's figures in many short windows of equal length.
//!
//! They are differences between reports, so looking changes nothing in the model.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Error;
use crate::experiment::invalid;
use crate::experiment::part::{Part, WithKinds};
use crate::experiment::row::Recorder;
use crate::experiment::warnings::kind_of;
use crate::report::metric::{Absence, Metric, Pooling, Reader, Subject};
use crate::simulation::{Outcome, Simulation};
use crate::stats::ratio;
use crate::text::Exact;
use crate::warning::Warning;

pub(super) const WINDOWS: usize = 1_000;
/// The total and the weight of a stretch of time that observed nothing.
const EMPTY: (f64, f64) = (0.0, 0.0);
/// Stands for the sums at a time when the report had no such row, until they are filled in.
const ABSENT: (f64, f64) = (0.0, f64::NAN);

pub(super) struct Windows {
    /// The start, and the end of each window.
    pub(super) times: Vec<f64>,
    pub(super) series: Vec<Series>,
    pub(super) warnings: Vec<Warning>,
    /// Whether the report had periods with no cycle. Each happens once, so none has a series.
    pub(super) has_unfolded_periods: bool,
}

/// A mean as a total over a weight, such as waits over their count, each from time 0 to each of
/// the windows' times.
#[derive(Clone)]
pub(super) struct Series {
    pub(super) name: String,
    pub(super) part: Option<Part>,
    pub(super) pooling: Pooling,
    absence: Absence,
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
            has_unfolded_periods: false,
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
                metrics.extend(group.iter().map(|&metric| (metric, subject.period)));
            });
            recorder.end_row()?;
            let names = recorder.rows.remove(0).names;
            for (name, &(Metric { figure, pooling, absence, .. }, period)) in
                names.iter().zip(&metrics)
            {
                if period.is_some_and(|period| period.cycle.is_none()) {
                    windows.has_unfolded_periods = true;
                    continue;
                }
                let time = period.map_or(time, |period| period.duration);
                let value = figure.value().unwrap_or(0.0);
                let (suffix, sum) = match pooling {
                    Pooling::Total => ("_rate", (value, time)),
                    Pooling::Mean(weight) => ("", (value * weight, weight)),
                    Pooling::TimeAverage | Pooling::Backlog => ("", (value * time, time)),
                    Pooling::Snapshot => continue,
                };
                if !places.contains_key(&name.text) {
                    places.insert(name.text.clone(), windows.series.len());
                    // A batch that observed nothing is not 0, so no part has a whole.
                    let part = name.part.as_deref().map(|part| Part {
                        figure: format!("{}{suffix}", part.figure),
                        whole: None,
                        ..part.clone()
                    });
                    let (name, sums) = (format!("{}{suffix}", name.text), Vec::new());
                    windows.series.push(Series { name, part, pooling, absence, sums });
                }
                let sums = &mut windows.series[places[&name.text]].sums;
                sums.resize(at, ABSENT);
                sums.push(sum);
            }
            windows.warnings = report.typed_warnings;
            if at == count && outcome != Outcome::TimeReached {
                let message = format!("nothing is left to happen at the end: {outcome}");
                windows.warnings.push(Warning::new(kind_of(&outcome), message));
            }
        }
        windows.fill_in();
        Ok(windows)
    }

    /// A subject or a kind counts as empty while the report has no row for it.
    fn fill_in(&mut self) {
        self.series.iter_mut().for_each(|series| series.sums.resize(self.times.len(), ABSENT));
        // A kind's figure over time has the weights of that figure for all kinds.
        let of_all_kinds = |part: &Part| {
            let period = part.period.as_ref().map(|(index, _)| format!("period[{index}]."));
            format!("{}.{}{}", part.subject, period.unwrap_or_default(), part.figure)
        };
        let places: HashMap<_, _> = self.series.iter().map(|it| it.name.clone()).zip(0..).collect();
        let mut with_kinds = WithKinds::default();
        for Series { part, sums, .. } in &self.series {
            part.iter().for_each(|part| with_kinds.note(part, sums.iter().map(|sum| sum.1)));
        }
        for at in 0..self.series.len() {
            let Series { part, pooling, absence, sums, .. } = &self.series[at];
            let is_over_time = part.is_none() && !matches!(pooling, Pooling::Mean(_));
            let of_kind = part.as_ref().filter(|part| part.kind.is_some());
            let whole = of_kind.and_then(|part| Some((part, *places.get(&of_all_kinds(part))?)));
            let filled = |window: usize| {
                let whole =
                    whole.map(|(part, at): (_, usize)| (part, self.series[at].sums[window]));
                match whole.filter(|(_, sum)| !sum.1.is_nan()) {
                    _ if !sums[window].1.is_nan() => sums[window],
                    Some((part, sum))
                        if part.same_as.is_some() && !with_kinds.has(part, window) =>
                    {
                        sum
                    }
                    Some((_, (_, weight))) if *absence != Absence::Unobserved => (0.0, weight),
                    _ if is_over_time => (0.0, self.times[window]),
                    _ => EMPTY,
                }
            };
            self.series[at].sums = (0..sums.len()).map(filled).collect();
        }
    }
}

impl Series {
    /// The sum of the series of one metric in several runs.
    pub(super) fn pooled<'a>(mut all: impl Iterator<Item = &'a Self>) -> Self {
        let mut pooled = all.next().expect("there is at least one run").clone();
        for other in all {
            for (sum, more) in pooled.sums.iter_mut().zip(&other.sums) {
                *sum = (sum.0 + more.0, sum.1 + more.1);
            }
        }
        pooled
    }

    /// How many windows the series has.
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
