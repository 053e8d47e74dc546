//! What an experiment found.

use std::collections::{HashMap, HashSet};
use std::fmt;
use std::sync::Arc;

use super::branching::warn_if_all_alike;
use super::part::{Name, Part, WithKinds};
use super::revisions::Revisions;
use super::row::{Names, Row, Run};
use super::scenario::position_of;
use super::trial::Setup;
use super::{Interval, Scenario, Shard, WarningCount, invalid, unknown};
use crate::error::Error;
use crate::text::{Plain, quoted};

/// What an experiment found: every metric of every replication of every scenario.
///
/// `Display` prints the intervals, to five significant digits or as many as `{:.8}` asks for. It
/// leaves out a metric that is always zero or never observed. By kind and by period it prints the
/// main figures, and [`only`](Self::only) gives any of the others.
///
/// A figure of the report is called by its subject and its field, such as `teller.mean_wait`,
/// `teller.utilisation` or `customer.mean_time_in_system`.
#[derive(Clone, Debug, PartialEq)]
pub struct Results {
    pub(super) samples: Vec<Sample>,
    pub(super) failures: Vec<Failure>,
    pub(super) warnings: Vec<String>,
    pub(super) warning_counts: Vec<WarningCount>,
    pub(super) seed: u64,
    pub(super) confidence: f64,
    pub(super) warm_up: Option<f64>,
    pub(super) branch: Option<f64>,
    pub(super) is_paired: bool,
    /// Whether the observations are batches of one run.
    pub(super) is_batched: bool,
    pub(super) is_cancelled: bool,
    /// Whether the metrics were asked for by name.
    pub(super) is_chosen: bool,
    pub(super) shard: Option<Shard>,
}

impl Results {
    /// The interval of a metric, where there is one scenario.
    ///
    /// # Errors
    ///
    /// If there are several, or as [`Sample::interval`].
    pub fn interval(&self, metric: &str) -> Result<Interval, Error> {
        match &self.samples[..] {
            [only] => only.interval(metric),
            all => Err(invalid(format!(
                "there are {} scenarios; choose one with `scenario(label)`",
                all.len()
            ))),
        }
    }

    /// The results of the scenario with this label. Spaces in it may be added or left out, as long
    /// as only one scenario then matches.
    ///
    /// # Errors
    ///
    /// If there is none.
    pub fn scenario(&self, label: &str) -> Result<&Sample, Error> {
        let labels = self.samples.iter().map(|sample| sample.scenario.label());
        Ok(&self.samples[position_of(label, labels)?])
    }

    /// The results of each scenario, in the order given.
    pub fn scenarios(&self) -> &[Sample] {
        &self.samples
    }

    /// The names of all metrics.
    pub fn metrics(&self) -> Vec<&str> {
        let mut seen = HashSet::new();
        self.samples.iter().flat_map(Sample::metrics).filter(|name| seen.insert(*name)).collect()
    }

    /// The same results with just these metrics, in this order, to print or export.
    ///
    /// # Errors
    ///
    /// If one of them is unknown.
    pub fn only(&self, metrics: impl IntoIterator<Item: AsRef<str>>) -> Result<Self, Error> {
        let metrics: Vec<_> = metrics.into_iter().collect();
        metrics.iter().try_for_each(|metric| self.check_metric(metric.as_ref()))?;
        let mut chosen = Self { is_chosen: true, ..self.clone() };
        for sample in &mut chosen.samples {
            let mut seen = HashSet::new();
            let distinct = metrics.iter().map(AsRef::as_ref).filter(|metric| seen.insert(*metric));
            sample.columns = distinct.filter_map(|metric| sample.column(metric).cloned()).collect();
            sample.index_columns();
        }
        Ok(chosen)
    }

    /// The replications that ended in an error or a panic.
    pub fn failures(&self) -> &[Failure] {
        &self.failures
    }

    /// How many planned replications are not in the figures: they failed, were cancelled, or belong
    /// to another shard.
    pub fn missing(&self) -> u64 {
        self.samples.iter().map(Sample::missing).sum()
    }

    /// Whether the host program stopped the experiment before its end.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled
    }

    /// Reasons to doubt the figures, apart from missing replications.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The warnings of the runs, by scenario, kind and subject, as values that a program can test.
    /// [`warnings`](Self::warnings) has a sentence for each.
    pub fn warning_counts(&self) -> &[WarningCount] {
        &self.warning_counts
    }

    /// The seed of the experiment.
    pub fn seed(&self) -> u64 {
        self.seed
    }

    /// The confidence of its intervals.
    pub fn confidence(&self) -> f64 {
        self.confidence
    }

    /// The time at which its figures start, if a warm-up was given or found.
    pub fn warm_up(&self) -> Option<f64> {
        self.warm_up
    }

    pub(super) fn check_metric(&self, metric: &str) -> Result<(), Error> {
        match self.samples.iter().any(|sample| sample.column(metric).is_some()) {
            true => Ok(()),
            false => Err(unknown("metric", metric, self.metrics().into_iter())),
        }
    }
}

/// The results of one scenario.
#[derive(Clone, Debug, PartialEq)]
pub struct Sample {
    pub(super) scenario: Scenario,
    pub(super) replications: Vec<u64>,
    pub(super) columns: Vec<Column>,
    /// The indices of the columns, in the order of their names.
    by_name: Vec<usize>,
    planned: u64,
    confidence: f64,
}

/// One metric in each replication of a sample, with NaN where it was not observed.
#[derive(Clone, Debug)]
pub(super) struct Column {
    pub(super) name: String,
    pub(super) part: Option<Arc<Part>>,
    pub(super) values: Vec<f64>,
}

impl PartialEq for Column {
    fn eq(&self, other: &Self) -> bool {
        let bits = |value: &f64| value.to_bits();
        self.name == other.name && self.values.iter().map(bits).eq(other.values.iter().map(bits))
    }
}

impl Sample {
    /// Its scenario.
    pub fn scenario(&self) -> &Scenario {
        &self.scenario
    }

    /// The mean of a metric over the replications that observed it, and its interval.
    ///
    /// # Errors
    ///
    /// If there is no such metric, in which case the message has the nearest names, or no
    /// replication observed it.
    pub fn interval(&self, metric: &str) -> Result<Interval, Error> {
        self.interval_of(self.known_column(metric)?).ok_or_else(|| self.unobserved(metric))
    }

    /// A metric in each replication that observed it, as the replication's number and the value.
    ///
    /// # Errors
    ///
    /// If there is no such metric.
    pub fn values(&self, metric: &str) -> Result<Vec<(u64, f64)>, Error> {
        Ok(self.observed(self.known_column(metric)?).collect())
    }

    /// The names of its metrics.
    pub fn metrics(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(|column| column.name.as_str())
    }

    /// The numbers of the replications that are in its figures, rising.
    pub fn replications(&self) -> &[u64] {
        &self.replications
    }

    /// How many more were planned.
    pub fn missing(&self) -> u64 {
        self.planned - self.replications.len() as u64
    }

    pub(super) fn observed(&self, column: &Column) -> impl Iterator<Item = (u64, f64)> {
        let pairs = self.replications.iter().copied().zip(column.values.iter().copied());
        pairs.filter(|(_, value)| !value.is_nan())
    }

    pub(super) fn interval_of(&self, column: &Column) -> Option<Interval> {
        Interval::over(column.values.iter().copied(), self.confidence)
    }

    pub(super) fn column(&self, metric: &str) -> Option<&Column> {
        self.place_of(metric).map(|at| &self.columns[at])
    }

    fn place_of(&self, metric: &str) -> Option<usize> {
        let found = self.by_name.binary_search_by(|&at| self.columns[at].name.as_str().cmp(metric));
        found.ok().map(|at| self.by_name[at])
    }

    fn index_columns(&mut self) {
        self.by_name = (0..self.columns.len()).collect();
        self.by_name.sort_unstable_by_key(|&at| &self.columns[at].name);
    }

    /// The metrics that are by period, each with its interval if it was observed.
    pub(crate) fn by_period(&self) -> impl Iterator<Item = (&Part, Option<Interval>)> {
        self.columns.iter().filter_map(|column| {
            let part = column.part.as_deref().filter(|part| part.period.is_some())?;
            Some((part, self.interval_of(column)))
        })
    }

    /// Whether the metric is one of [those](Self::by_period).
    #[cfg(feature = "timeline")]
    pub(crate) fn is_by_period(&self, metric: &str) -> bool {
        self.column(metric).and_then(|it| it.part.as_ref()).is_some_and(|it| it.period.is_some())
    }

    /// Puts in the zeros of the kinds and periods that replications lack. `parts` are those of all
    /// scenarios, and `may_have_parts` has a flag for each replication.
    fn fill_in(&mut self, parts: &[(String, Arc<Part>)], may_have_parts: &[bool]) {
        let (mut sorts, mut with_kinds) = (HashSet::new(), WithKinds::default());
        for Column { part, values, .. } in &self.columns {
            sorts.extend(part.as_ref().map(|part| part.sort()));
            part.iter().for_each(|part| with_kinds.note(part, values.iter().copied()));
        }
        for (name, part) in parts.iter().filter(|(_, part)| sorts.contains(&part.sort())) {
            let [whole, same] = [&part.whole, &part.same_as].map(|it| self.place_of(it.as_ref()?));
            let at = self.place_of(name).unwrap_or_else(|| {
                let values = vec![f64::NAN; may_have_parts.len()];
                self.columns.push(Column { name: name.clone(), part: Some(part.clone()), values });
                self.columns.len() - 1
            });
            for row in (0..may_have_parts.len()).filter(|&row| may_have_parts[row]) {
                let observed =
                    |at: usize| Some(self.columns[at].values[row]).filter(|it| !it.is_nan());
                let value = observed(at)
                    .or_else(|| observed(same.filter(|_| !with_kinds.has(part, row))?))
                    .or_else(|| observed(whole?).map(|_| 0.0));
                self.columns[at].values[row] = value.unwrap_or(f64::NAN);
            }
        }
        self.index_columns();
    }

    fn known_column(&self, metric: &str) -> Result<&Column, Error> {
        self.column(metric).ok_or_else(|| match self.replications.is_empty() {
            true => self.unobserved(metric),
            false => unknown("metric", metric, self.metrics()),
        })
    }

    fn unobserved(&self, metric: &str) -> Error {
        let label = quoted(self.scenario.label());
        invalid(format!("no replication of {label} observed {}", quoted(metric)))
    }
}

/// A replication that ended in an error or a panic.
///
/// [`Experiment::rerun`](super::Experiment::rerun) repeats it alone. So does the model function, on
/// a simulation built with this seed and replication.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure {
    /// The label of its scenario.
    pub scenario: String,
    /// The seed of its simulation.
    pub seed: u64,
    /// Its number.
    pub replication: u64,
    /// What went wrong.
    pub message: String,
}

impl Failure {
    pub(super) fn new(setup: &Setup, scenario: &Scenario, replication: u64, message: &str) -> Self {
        let (seed, message) = (setup.seed_of(scenario), message.to_owned());
        Self { scenario: scenario.label().to_owned(), seed, replication, message }
    }
}

impl fmt::Display for Failure {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { scenario, seed, replication, message } = self;
        let scenario = quoted(scenario);
        write!(f, "replication {replication} of {scenario} with seed {seed}: {}", Plain(message))
    }
}

/// Turns rows into results, a scenario at a time.
pub(super) struct Gathered {
    setup: Setup,
    results: Results,
    revisions: Revisions,
    /// For each sample, a flag for each replication.
    may_have_parts: Vec<Vec<bool>>,
}

impl Gathered {
    pub(super) fn new(setup: Setup, confidence: f64) -> Self {
        let results = Results {
            samples: Vec::new(),
            failures: Vec::new(),
            warnings: Vec::new(),
            warning_counts: Vec::new(),
            seed: setup.seed,
            confidence,
            warm_up: setup.warm_up,
            branch: setup.branch,
            is_paired: !setup.is_independent,
            is_batched: false,
            is_cancelled: false,
            is_chosen: false,
            shard: None,
        };
        Self { setup, results, revisions: Revisions::default(), may_have_parts: Vec::new() }
    }

    pub(super) fn finish(mut self) -> Results {
        self.results.warnings.extend(self.revisions.warning());
        let (samples, mut seen) = (&mut self.results.samples, HashSet::new());
        let parts: Vec<_> = (samples.iter().flat_map(|sample| &sample.columns))
            .filter_map(|column| Some((&column.name, column.part.as_ref()?)))
            .filter(|(name, _)| seen.insert(*name))
            .map(|(name, part)| (name.clone(), part.clone()))
            .collect();
        if !parts.is_empty() {
            let each = samples.iter_mut().zip(&self.may_have_parts);
            each.for_each(|(sample, flags)| sample.fill_in(&parts, flags));
        }
        self.results
    }

    /// The runs must come in the order of their replications.
    pub(super) fn add<'a>(
        &mut self,
        scenario: &Scenario,
        runs: impl Iterator<Item = (&'a u64, &'a Run)> + Clone,
        planned: u64,
    ) {
        let (mut table, mut replications) = (ColumnsByName::default(), Vec::new());
        let mut counts = WarningCount::of_rows(scenario, runs.clone());
        if self.setup.branch.is_some() {
            warn_if_all_alike(scenario, runs.clone(), &mut counts);
        }
        let Results { warnings, warning_counts, failures, .. } = &mut self.results;
        warnings.extend(counts.iter().map(WarningCount::to_string));
        warning_counts.extend(counts);
        let rows = runs.clone().filter_map(|(_, run)| run.as_ref().ok());
        self.may_have_parts.push(rows.map(Row::may_have_parts).collect());
        for (&replication, run) in runs {
            match run {
                Ok(row) => {
                    table.push(&row.names, &row.values);
                    replications.push(replication);
                    self.revisions.note(row);
                }
                Err(why) => failures.push(Failure::new(&self.setup, scenario, replication, why)),
            }
        }
        let (scenario, confidence) = (scenario.clone(), self.results.confidence);
        let (columns, by_name) = (table.columns, Vec::new());
        let mut sample = Sample { scenario, replications, columns, by_name, planned, confidence };
        sample.index_columns();
        self.results.samples.push(sample);
    }
}

/// Columns in the order in which their names first come.
#[derive(Default)]
struct ColumnsByName<'a> {
    columns: Vec<Column>,
    by_name: HashMap<&'a str, usize>,
    /// The columns of each list of names, by its address.
    places: HashMap<*const Name, Vec<usize>>,
    rows: usize,
}

impl<'a> ColumnsByName<'a> {
    fn push(&mut self, names: &'a Names, values: &[f64]) {
        let places = self.places.entry(Arc::as_ptr(names).cast()).or_insert_with(|| {
            let place = |Name { text: name, part }: &'a Name| {
                *self.by_name.entry(name).or_insert_with(|| {
                    let values = vec![f64::NAN; self.rows];
                    self.columns.push(Column { name: name.clone(), part: part.clone(), values });
                    self.columns.len() - 1
                })
            };
            names.iter().map(place).collect()
        });
        places.iter().zip(values).for_each(|(&at, &value)| self.columns[at].values.push(value));
        self.rows += 1;
        if places.len() < self.columns.len() {
            self.columns.iter_mut().for_each(|column| column.values.resize(self.rows, f64::NAN));
        }
    }
}
