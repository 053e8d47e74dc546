//! Runs the replications that are asked for and not yet known, in parallel, and keeps them all.

use std::cell::LazyCell;
use std::collections::{BTreeMap, HashMap};
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use super::branching::Past;
use super::file::{Journal, Study};
use super::part::{Name, Part};
use super::progress::Meter;
use super::results::Gathered;
use super::row::{REVISION, Recorder, Row, Run};
use super::trial::{Listener, panicked, replication_span};
use super::{Experiment, Failure, Results, Scenario, Shard, Trial, WarningCount, invalid, unknown};
use crate::error::{Error, ErrorKind};
use crate::text::quoted;

/// The runs of one scenario, by replication.
pub(super) type Runs = BTreeMap<u64, Run>;

/// A scenario, by its index, and a replication.
pub(super) type Job = (usize, u64);

pub(super) struct Runner<'e, 'm> {
    plan: &'e Experiment<'m>,
    scenarios: Vec<Scenario>,
    runs: Vec<Runs>,
    /// By label, what the results file has that has not been asked for yet.
    stored: HashMap<String, Runs>,
    journal: Option<Journal>,
    pool: Option<ThreadPool>,
    meter: Meter<'e, 'm>,
    is_cancelled: AtomicBool,
    past: OnceLock<Past>,
}

impl<'e, 'm> Runner<'e, 'm> {
    pub(super) fn new(plan: &'e Experiment<'m>) -> Self {
        Self {
            plan,
            scenarios: Vec::new(),
            runs: Vec::new(),
            stored: HashMap::new(),
            journal: None,
            pool: None,
            meter: Meter::new(plan.callback.as_ref()),
            is_cancelled: AtomicBool::new(false),
            past: OnceLock::new(),
        }
    }

    /// Starts the threads, and opens the results file as that of a study of these scenarios.
    pub(super) fn open(mut self, scenarios: &[Scenario]) -> Result<Self, Error> {
        scenarios.iter().for_each(|scenario| _ = self.add(scenario.clone()));
        if let Some(threads) = self.plan.threads {
            let pool = ThreadPoolBuilder::new().num_threads(threads).build();
            let refusal = |error| invalid(format!("cannot start {threads} threads: {error}"));
            self.pool = Some(pool.map_err(refusal)?);
        }
        if let Some(path) = &self.plan.file {
            let witness = |job| Ok(self.attempt(job, &mut Recorder::default())?.swap_remove(0));
            let (journal, stored) = Journal::open(path, Study::of(self.plan, scenarios), witness)?;
            (self.journal, self.stored) = (Some(journal), stored);
        }
        Ok(self)
    }

    /// Adds a scenario, and returns its index.
    pub(super) fn add(&mut self, scenario: Scenario) -> usize {
        self.scenarios.push(scenario);
        self.runs.push(Runs::new());
        self.runs.len() - 1
    }

    pub(super) fn scenario(&self, index: usize) -> &Scenario {
        &self.scenarios[index]
    }

    pub(super) fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }

    /// How many runs there are, over all scenarios.
    pub(super) fn len(&self) -> u64 {
        self.runs.iter().map(|runs| runs.len() as u64).sum()
    }

    /// Tells the results file how many replications of each scenario make it complete.
    pub(super) fn note_plan(&self, replications: u64) -> Result<(), Error> {
        let note = |journal: &Journal| journal.note_plan(replications, self.plan.confidence);
        self.journal.iter().try_for_each(note)
    }

    /// Gets these replications of these scenarios, as far as they are in this shard.
    pub(super) fn fill(
        &mut self,
        scenarios: &[usize],
        replications: Range<u64>,
    ) -> Result<(), Error> {
        let jobs = self.jobs(scenarios, replications);
        let next = AtomicUsize::new(0);
        let listener = Listener::of_this_thread();
        let work = |_| listener.hears(|| self.work(&jobs, &next));
        let work_on_all = || -> Vec<_> {
            let workers = 0..rayon::current_num_threads().min(jobs.len());
            workers.into_par_iter().with_max_len(1).map(work).collect()
        };
        let shares = self.pool.as_ref().map_or_else(work_on_all, |pool| pool.install(work_on_all));
        for share in shares {
            for ((scenario, replication), run) in share? {
                self.runs[scenario].insert(replication, run);
            }
        }
        self.journal.iter().try_for_each(Journal::sync)
    }

    /// Takes what the file has, and lists what is left to do. That includes what failed in an
    /// earlier start, since the cause may be gone.
    fn jobs(&mut self, scenarios: &[usize], replications: Range<u64>) -> Vec<Job> {
        let (shard, mut jobs) = (self.plan.shard.unwrap_or(Shard::WHOLE), Vec::new());
        let mut taken = 0;
        for replication in replications {
            for &scenario in scenarios {
                let first = if self.plan.lanes.is_some() { 0 } else { scenario };
                if !shard.has(first, replication) || self.runs[scenario].contains_key(&replication)
                {
                    continue;
                }
                let stored = self.stored.get_mut(self.scenarios[scenario].label());
                if let Some(run @ Ok(_)) = stored.and_then(|runs| runs.remove(&replication)) {
                    self.runs[scenario].insert(replication, run);
                    taken += 1;
                } else if jobs.last() != Some(&(first, replication)) {
                    jobs.push((first, replication));
                }
            }
        }
        let to_run = jobs.len() * self.plan.lanes.unwrap_or(1);
        self.meter.plan(taken + to_run as u64, taken);
        jobs
    }

    /// One thread's share of the jobs, which all take from the front.
    fn work(&self, jobs: &[Job], next: &AtomicUsize) -> Result<Vec<(Job, Run)>, Error> {
        let (mut recorder, mut done) = (Recorder::default(), Vec::new());
        while !self.is_cancelled()
            && let Some(&(first, replication)) = jobs.get(next.fetch_add(1, Relaxed))
        {
            let (before, lanes) = (done.len(), self.plan.lanes.unwrap_or(1));
            let each = (first..first + lanes).map(|scenario| (scenario, replication));
            let attempt = self.attempt((first, replication), &mut recorder);
            let failed = if attempt.is_ok() { 0 } else { lanes };
            match attempt {
                Ok(rows) => done.extend(each.zip(rows.into_iter().map(Ok))),
                Err(error) => done.extend(each.map(|job| (job, Err(error.to_string())))),
            }
            if let Some(journal) = &self.journal {
                for ((scenario, _), run) in &done[before..] {
                    let written =
                        journal.append(self.scenarios[*scenario].label(), replication, run);
                    written.inspect_err(|_| self.is_cancelled.store(true, Relaxed))?;
                }
            }
            if self.meter.count(lanes as u64, failed as u64).is_break() {
                self.is_cancelled.store(true, Relaxed);
            }
        }
        Ok(done)
    }

    fn attempt(
        &self,
        (first, replication): Job,
        recorder: &mut Recorder,
    ) -> Result<Vec<Row>, Error> {
        let scenarios = &self.scenarios[first..first + self.plan.lanes.unwrap_or(1)];
        let trial = Trial { setup: &self.plan.setup, scenarios, replication, past: &self.past };
        let scenario = self.plan.lanes.is_none().then(|| trial.scenario().label());
        let span = replication_span(scenario, replication);
        recorder.begin_row();
        let model = AssertUnwindSafe(|| span.in_scope(|| (self.plan.model)(&trial, recorder)));
        let ended = panic::catch_unwind(model).unwrap_or_else(|payload| Err(panicked(&*payload)));
        let rows = std::mem::take(&mut recorder.rows);
        ended.map(|()| rows)
    }

    /// One replication, on this thread and with no file.
    pub(super) fn alone(mut self, scenario: usize, replication: u64) -> Result<Results, Error> {
        self.scenarios.clone_from(&self.plan.scenarios);
        let first = if self.plan.lanes.is_some() { 0 } else { scenario };
        let row =
            self.attempt((first, replication), &mut Recorder::default())?.remove(scenario - first);
        let mut gathered = Gathered::new(self.plan.setup, self.plan.confidence);
        gathered.add(&self.scenarios[scenario], [(&replication, &Ok(row))].into_iter(), 1);
        Ok(gathered.finish())
    }

    /// The results of each scenario's first replications.
    pub(super) fn results(&self, count: impl Fn(usize) -> u64) -> Result<Results, Error> {
        let mut gathered = Gathered::new(self.plan.setup, self.plan.confidence);
        for (index, (scenario, runs)) in self.scenarios.iter().zip(&self.runs).enumerate() {
            gathered.add(scenario, runs.range(..count(index)), count(index));
        }
        let mut results = gathered.finish();
        let is_short = |sample: &super::Sample| sample.missing() > 0;
        results.is_cancelled = self.is_cancelled() && results.samples.iter().any(is_short);
        results.shard = self.plan.shard;
        let has_none = results.samples.iter().all(|sample| sample.replications().is_empty());
        match results.failures.first() {
            // A shard may have so few that this says nothing of the study.
            Some(first) if has_none && !results.is_cancelled && results.shard.is_none() => {
                Err(invalid(format!("every replication failed, the first being {first}")))
            }
            _ => Ok(results),
        }
    }

    /// The warnings of all runs of all scenarios.
    pub(super) fn warning_counts(&self) -> Vec<WarningCount> {
        let each = self.scenarios.iter().zip(&self.runs);
        each.flat_map(|(scenario, runs)| WarningCount::of_rows(scenario, runs.iter())).collect()
    }

    /// Adds to the error about an unknown metric that the results file may be too old for it.
    pub(super) fn explain_absence(&self, error: Error) -> Error {
        if self.runs.iter().flat_map(Runs::values).flatten().all(|row| row.revision >= REVISION) {
            return error;
        }
        invalid(format!(
            "{error}. The results file has replications of an earlier release of movetime; for a \
             metric that has been added since, use a new results file"
        ))
    }

    /// What a metric is part of, if any run has the metric and this scenario has any of its sort.
    fn part(&self, scenario: usize, metric: &str) -> Option<&Part> {
        fn names(runs: &Runs) -> impl Iterator<Item = &Name> {
            runs.values().flatten().flat_map(|row| &*row.names)
        }
        let mut all = names(&self.runs[scenario]).chain(self.runs.iter().flat_map(names));
        let part = all.find(|name| name.text == metric)?.part.as_deref()?;
        let mut own = names(&self.runs[scenario]).filter_map(|name| name.part.as_deref());
        own.any(|other| other.sort() == part.sort()).then_some(part)
    }

    /// A metric in replications that were asked for, to a procedure that cannot do without any.
    pub(super) fn values(
        &self,
        scenario: usize,
        replications: Range<u64>,
        metric: &str,
    ) -> Result<Vec<f64>, Error> {
        let part = LazyCell::new(|| self.part(scenario, metric));
        let value = |replication| match self.runs[scenario].get(&replication) {
            None => {
                Err(Error::new(ErrorKind::Cancelled, "the experiment was cancelled".into(), None))
            }
            Some(Err(message)) => {
                let failure =
                    Failure::new(&self.plan.setup, self.scenario(scenario), replication, message);
                Err(invalid(format!("no choice can be made after a failure: {failure}")))
            }
            Some(Ok(row)) => {
                match row.get(metric).or_else(|| Some(part.as_ref()?.value_without(row))) {
                    None => Err(self.explain_absence(unknown(
                        "metric",
                        metric,
                        row.names.iter().map(|name| &*name.text),
                    ))),
                    Some(value) if value.is_nan() => Err(invalid(format!(
                        "no choice can be made, since replication {replication} of {} did not observe {}",
                        quoted(self.scenario(scenario).label()),
                        quoted(metric)
                    ))),
                    Some(value) => Ok(value),
                }
            }
        };
        replications.map(value).collect()
    }
}
