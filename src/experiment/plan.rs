//! What an experiment is to do.

use std::collections::HashSet;
use std::fmt;
use std::ops::ControlFlow;
use std::path::PathBuf;

use super::interval::check_confidence;
use super::progress::Callback;
use super::row::Recorder;
use super::runner::Runner;
use super::scenario::position_of;
use super::trial::Setup;
use super::{Metrics, Precision, Progress, Results, Scenario, Shard, Trial, invalid};
use crate::error::Error;
use crate::kernel::Backend;
use crate::simulation::Simulation;
use crate::text::quoted;

pub(super) const MOST_SCENARIOS: usize = 100_000;
/// Every figure of every run is kept in memory, so scenarios times replications is limited.
pub(super) const MOST_RUNS: u64 = 10_000_000;

/// Leaves a row in the recorder for each of the trial's scenarios.
pub(super) type Model<'m> =
    Box<dyn Fn(&Trial<'_>, &mut Recorder) -> Result<(), Error> + Send + Sync + 'm>;

/// Replications of a model, under one scenario or many, on every core.
///
/// The results depend on the model and the options alone: not on the number of threads, nor on
/// how often the study was stopped and resumed, nor on how it was split into shards.
///
/// ```
/// use movetime::experiment::{Experiment, Goal, Grid, Verdict};
/// use movetime::prelude::*;
///
/// let results = Experiment::new(|sim, scenario| {
///     let teller = sim.resource("teller", scenario.get("tellers"));
///     sim.generate("customer", exp_mean(1.0), move || async move {
///         seize(teller).await;
///         advance(exp_mean(1.8)).await;
///         release(teller);
///     });
///     sim.run_until(480.0)
/// })
/// .scenarios(Grid::new().vary("tellers", [2, 3]))
/// .run()?;
///
/// let comparison = results.compare("tellers=3", "tellers=2", Goal::minimise("teller.mean_wait"))?;
/// assert_eq!(comparison.verdict, Verdict::Better);
/// # Ok::<(), movetime::Error>(())
/// ```
#[must_use = "nothing is simulated until `run`"]
pub struct Experiment<'m> {
    pub(super) model: Model<'m>,
    /// How many scenarios the model runs in lockstep, if it does.
    pub(super) lanes: Option<usize>,
    pub(super) setup: Setup,
    pub(super) scenarios: Vec<Scenario>,
    pub(super) replications: u64,
    pub(super) at_most: u64,
    pub(super) precisions: Vec<Precision>,
    pub(super) confidence: f64,
    pub(super) threads: Option<usize>,
    pub(super) callback: Option<Callback<'m>>,
    pub(super) file: Option<PathBuf>,
    pub(super) version: Option<String>,
    pub(super) shard: Option<Shard>,
}

impl<'m> Experiment<'m> {
    /// An experiment whose function puts the model into the simulation that it is given, and runs
    /// it. Every figure of the report becomes a metric, beside any [`Metrics`] that it returns.
    pub fn new<M: Metrics>(
        model: impl Fn(&mut Simulation, &Scenario) -> Result<M, Error> + Send + Sync + 'm,
    ) -> Self {
        Self::of(Box::new(move |trial, recorder| {
            trial.simulate(trial.simulation(), &model, recorder)
        }))
    }

    /// An experiment on any function of a [`Trial`], such as one that hands its simulation to one of
    /// the [`views`](crate::views). The metrics are just those that it returns.
    pub fn from_fn<M: Metrics>(
        model: impl Fn(&Trial<'_>) -> Result<M, Error> + Send + Sync + 'm,
    ) -> Self {
        Self::of(Box::new(move |trial, recorder| {
            model(trial)?.record(recorder);
            recorder.end_row()
        }))
    }

    pub(super) fn of(model: Model<'m>) -> Self {
        Self {
            model,
            lanes: None,
            setup: Setup::default(),
            scenarios: vec![Scenario::new("base")],
            replications: 30,
            at_most: 100_000,
            precisions: Vec::new(),
            confidence: 0.95,
            threads: None,
            callback: None,
            file: None,
            version: None,
            shard: None,
        }
    }

    /// The scenarios: a list of them or of labels, a [`Grid`](super::Grid), or those of a
    /// [`Factorial`](super::Factorial). The default is one, labelled "base".
    pub fn scenarios(mut self, scenarios: impl IntoIterator<Item: Into<Scenario>>) -> Self {
        self.scenarios = scenarios.into_iter().take(MOST_SCENARIOS + 1).map(Into::into).collect();
        self
    }

    /// How many replications each scenario gets, or starts with where the data decide. The default
    /// is 30.
    pub fn replications(mut self, count: u64) -> Self {
        self.replications = count;
        self
    }

    /// Adds replications until every scenario has this precision. Call it again for more metrics.
    ///
    /// A narrow interval counts only once nine values differ from the commonest, since a rare event
    /// may not have happened yet. After 1,000 replications without that, there is a warning instead.
    pub fn precision(mut self, precision: Precision) -> Self {
        self.precisions.push(precision);
        self
    }

    /// The most replications that a precision or a selection may take of one scenario. The default
    /// is 100,000.
    pub fn at_most(mut self, count: u64) -> Self {
        self.at_most = count;
        self
    }

    /// Of intervals, verdicts and selections. The default is 0.95.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.confidence = confidence;
        self
    }

    /// The seed of the whole experiment. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.setup.seed = seed;
        self
    }

    /// The executor of each simulation.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.setup.backend = backend;
        self
    }

    /// Resets the statistics of each replication at this time.
    /// [`SteadyState::find_warm_up`](super::SteadyState::find_warm_up) suggests one.
    pub fn warm_up(mut self, time: f64) -> Self {
        self.setup.warm_up = Some(time);
        self
    }

    /// As [`SimulationBuilder::resolution`](crate::SimulationBuilder::resolution).
    pub fn resolution(mut self, resolution: f64) -> Self {
        self.setup.resolution = Some(resolution);
        self
    }

    /// Gives each scenario random numbers of its own, and so makes comparisons unpaired. By default
    /// they have common random numbers, which tell scenarios apart with far fewer replications.
    pub fn independent(mut self) -> Self {
        self.setup.is_independent = true;
        self
    }

    /// Uses this many threads of its own. The default is the current `rayon` pool, which has one
    /// for each core unless `RAYON_NUM_THREADS` says otherwise.
    pub fn threads(mut self, count: usize) -> Self {
        self.threads = Some(count);
        self
    }

    /// Calls `callback` after each replication, in place of the progress bar that a terminal gets.
    /// After a `Break`, no more replications are begun.
    pub fn on_progress(
        mut self,
        callback: impl FnMut(Progress) -> ControlFlow<()> + Send + 'm,
    ) -> Self {
        self.callback = Some(Callback::new(Box::new(callback)));
        self
    }

    /// Appends each finished replication to this file, and first takes from it those that it has.
    ///
    /// The file of another study is refused. To tell whether the model is still the same, the first
    /// replication is run again at each start, unless there is a
    /// [`model_version`](Self::model_version).
    pub fn results_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.file = Some(path.into());
        self
    }

    /// Vouches that results files with this text are of this very model: a commit, say, or a
    /// checksum of its input.
    pub fn model_version(mut self, version: impl Into<String>) -> Self {
        self.version = Some(version.into());
        self
    }

    /// Runs only this shard's replications, into the results file, for [`Results::merge`].
    pub fn shard(mut self, shard: Shard) -> Self {
        self.shard = Some(shard);
        self
    }

    /// Runs the replications. Those that fail or panic are listed in the results, and after a
    /// cancellation the results hold those that had finished.
    ///
    /// # Errors
    ///
    /// If an option is out of range, the results file is another study's or cannot be written, or
    /// every replication fails.
    pub fn run(&self) -> Result<Results, Error> {
        self.with_runner(|runner| {
            let all: Vec<_> = (0..self.scenarios.len()).collect();
            let mut count = self.replications;
            loop {
                runner.note_plan(count)?;
                runner.fill(&all, 0..count)?;
                let mut results = runner.results(|_| count)?;
                let next = self.next_count(count, &mut results);
                match next.map_err(|unknown| runner.explain_absence(unknown))? {
                    Some(_) if runner.is_cancelled() => {
                        return Ok(Results { is_cancelled: true, ..results });
                    }
                    Some(next) => count = next,
                    None => return Ok(results),
                }
            }
        })
    }

    /// Runs one replication of the scenario with this label, alone and on this thread, as for a
    /// debugger or a trace.
    ///
    /// # Errors
    ///
    /// If there is no such scenario, or with the error of the replication.
    pub fn rerun(&self, scenario: &str, replication: u64) -> Result<Results, Error> {
        self.check()?;
        let index = position_of(scenario, self.scenarios.iter().map(Scenario::label))?;
        Runner::new(self).alone(index, replication)
    }

    pub(super) fn with_runner<T>(
        &self,
        work: impl FnOnce(&mut Runner<'_, 'm>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        self.check()?;
        work(&mut Runner::new(self).open(&self.scenarios)?)
    }

    /// The most replications that the data may call for.
    pub(super) fn ceiling(&self) -> u64 {
        self.at_most.min(MOST_RUNS / self.scenarios.len() as u64).max(self.replications)
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        check_confidence(self.confidence)?;
        self.setup.check()?;
        self.precisions.iter().try_for_each(Precision::check)?;
        let (count, mut labels) = (self.scenarios.len(), HashSet::new());
        let fault = if !(1..=MOST_SCENARIOS).contains(&count) {
            format!("an experiment takes 1 to {MOST_SCENARIOS} scenarios")
        } else if let Some(twin) = self.scenarios.iter().find(|one| !labels.insert(one.label())) {
            format!("two scenarios are labelled {}", quoted(twin.label()))
        } else if !(1..=MOST_RUNS).contains(&self.replications.saturating_mul(count as u64)) {
            let each = self.replications;
            format!(
                "an experiment takes 1 to {MOST_RUNS} replications in all, not {count} × {each}"
            )
        } else if let Some(threads) = self.threads.filter(|count| !(1..=4_096).contains(count)) {
            format!("an experiment takes 1 to 4096 threads, not {threads}")
        } else if let Some(lanes) = self.lanes.filter(|&lanes| lanes != count) {
            format!("the sweep has {lanes} variants, so it cannot run {count} scenarios")
        } else if self.lanes.is_some() && self.setup.is_independent {
            "the variants of a sweep share their random numbers, so cannot be independent".into()
        } else if self.shard.is_some() && self.file.is_none() {
            "a shard needs a results file, or there would be nothing to merge".into()
        } else if self.shard.is_some() && !self.precisions.is_empty() {
            "a shard cannot stop at a precision, since it does not see the other shards".into()
        } else {
            return Ok(());
        };
        Err(invalid(fault))
    }
}

impl fmt::Debug for Experiment<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Experiment")
            .field("scenarios", &self.scenarios)
            .field("replications", &self.replications)
            .finish_non_exhaustive()
    }
}
