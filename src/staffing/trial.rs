//! Replications of one roster, and their figures by period.

use std::collections::BTreeMap;
use std::sync::{Mutex, OnceLock, PoisonError};

use super::{Roster, Staffing, Standard, invalid};
use crate::error::{Error, ErrorKind};
use crate::experiment::{Experiment, Interval};
use crate::report::Report;
use crate::stats::{ResourceReport, ratio};
use crate::text::quoted;

/// What one run saw of one resource in one period.
#[derive(Clone, Copy, Default)]
pub(super) struct Seen {
    numerator: f64,
    denominator: f64,
    pub(super) reported: Option<f64>,
    pub(super) requests: f64,
    /// The requests that reneged or balked.
    pub(super) unserved: f64,
    /// The requests that were waiting when the run ended. The last period has those of all periods.
    pub(super) left_waiting: f64,
    pub(super) has_queue: bool,
    pub(super) duration: f64,
    pub(super) busy_time: f64,
    pub(super) overtime: f64,
}

impl Seen {
    fn add(&mut self, standard: Standard, row: &ResourceReport) {
        let (numerator, denominator) = standard.ratio(row);
        let unserved = (row.queue.reneged + row.queue.balked) as f64;
        self.numerator += numerator;
        self.denominator += denominator;
        self.requests += denominator.max(row.queue.served as f64 + unserved);
        self.unserved += unserved;
        self.has_queue |= row.queue.max_length > 0;
        self.overtime += row.overtime;
    }

    /// For the periods from the index `first` on. The last servers stay, so any later period counts
    /// with the last.
    fn by_period(
        standard: Standard,
        row: &ResourceReport,
        span: f64,
        first: u64,
        all: &mut [Self],
    ) {
        let periods = row.periods.iter().filter(|period| period.index >= first);
        let periods = periods.map(|it| ((it.index - first) as usize, it.duration, &it.figures));
        let last = all.len() - 1;
        for (at, duration, row) in periods.chain(row.periods.is_empty().then_some((0, span, row))) {
            all[at.min(last)].add(standard, row);
            if let Some(seen) = all.get_mut(at) {
                (seen.reported, seen.duration) = (standard.reported(row), duration);
                seen.busy_time = row.mean_in_use.unwrap_or(0.0) * duration;
            }
        }
        all[last].left_waiting = row.queue.length as f64;
    }
}

/// The replications of one roster.
pub(super) struct Trial {
    /// By replication and cell.
    runs: Vec<Vec<Seen>>,
    pub(super) warnings: Vec<String>,
}

impl Trial {
    /// `first` is the index of the roster's first period in the report.
    pub(super) fn run(
        staffing: &Staffing<'_>,
        (roster, first): (&Roster, u64),
        (seed, replications): (u64, u64),
    ) -> Result<Self, Error> {
        let (runs, warnings) =
            replicate(staffing, roster, (seed, replications), |report, rows| {
                let mut cells = vec![Seen::default(); roster.servers.len()];
                for (row, cells) in rows.iter().zip(cells.chunks_mut(roster.periods())) {
                    Seen::by_period(
                        staffing.standard,
                        row,
                        report.end - report.start,
                        first,
                        cells,
                    );
                }
                cells
            })?;
        Ok(Self { runs, warnings })
    }

    pub(super) fn cell(&self, cell: usize) -> impl Iterator<Item = &Seen> {
        self.runs.iter().map(move |run| &run[cell])
    }

    /// The mean over the replications.
    pub(super) fn mean(&self, cell: usize, value: fn(&Seen) -> f64) -> f64 {
        self.cell(cell).map(value).sum::<f64>() / self.runs.len() as f64
    }

    /// The figure of all replications' requests together. A mean of each replication's figure would
    /// give the few requests of a quiet day as much weight as the many of a busy one.
    pub(super) fn figure(&self, cell: usize, confidence: f64) -> Option<Interval> {
        let weight = self.mean(cell, |seen| seen.denominator);
        let mean = ratio(self.mean(cell, |seen| seen.numerator), weight)?;
        let residual = |seen: &Seen| (seen.numerator - mean * seen.denominator) / weight;
        let residuals: Vec<f64> = self.cell(cell).map(residual).collect();
        Some(Interval { mean, ..Interval::of(&residuals, confidence).ok()? })
    }
}

/// Reads each replication's report and the rows of the roster's resources. Gives what was read, and the
/// warnings of the runs.
pub(super) fn replicate<T: Send>(
    staffing: &Staffing<'_>,
    roster: &Roster,
    (seed, replications): (u64, u64),
    read: impl Fn(&Report, &[&ResourceReport]) -> T + Sync,
) -> Result<(Vec<T>, Vec<String>), Error> {
    let (runs, failure) = (Mutex::new(BTreeMap::new()), OnceLock::new());
    let run = |trial: &crate::experiment::Trial<'_>| {
        let mut sim = trial.simulation();
        (staffing.model)(&mut sim, roster)?;
        sim.kernel.visit(|kernel| kernel.check())?;
        let mut report = sim.report();
        let is_measured = |row: &&ResourceReport| {
            let has_periods = !row.periods.is_empty() || report.end == report.start;
            row.waits.service_levels.iter().map(|it| it.target).eq([staffing.standard.limit()])
                && (has_periods || staffing.period.is_none())
        };
        let rows = roster.resources.iter().map(|name| {
            report.resource(name).filter(is_measured).ok_or_else(|| {
                invalid(format!(
                    "{}, which the model must make by `Roster::resource`",
                    quoted(name)
                ))
            })
        });
        let read = read(&report, &rows.collect::<Result<Vec<_>, _>>()?);
        runs.lock().unwrap_or_else(PoisonError::into_inner).insert(trial.replication(), read);
        // Of the report, the experiment needs only the warnings.
        report.resources.clear();
        Ok(report)
    };
    // After one runaway the other replications would run away too, each for a long time.
    let experiment = Experiment::from_fn(|trial| match failure.get() {
        Some(error) => Err(Error::clone(error)),
        None => run(trial).inspect_err(|error: &Error| _ = failure.set(error.clone())),
    });
    let experiment = experiment.seed(seed).replications(replications).backend(staffing.backend);
    let experiment = experiment.scenarios(["the roster"]).confidence(staffing.confidence);
    let results = staffing.threads.into_iter().fold(experiment, Experiment::threads).run();
    let results = failure.into_inner().map_or(results, Err)?;
    if let Some(panic) = results.failures().first() {
        return Err(Error::new(ErrorKind::Panicked, panic.to_string(), None));
    }
    let runs = runs.into_inner().unwrap_or_else(PoisonError::into_inner);
    Ok((runs.into_values().collect(), results.warnings().to_vec()))
}
