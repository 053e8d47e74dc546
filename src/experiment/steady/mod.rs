//! Long-run figures: a run is cut into windows, from which come the warm-up, the batch means, and
//! the signs that there is no steady state.

mod signs;
mod warm_up;
mod windows;

use std::fmt;

use rayon::prelude::*;

pub use self::warm_up::WarmUp;
use self::windows::{Series, WINDOWS, Windows};
use super::interval::check_confidence;
use super::part::Name;
use super::results::Gathered;
use super::row::{Names, REVISION, Row};
use super::runner::Runs;
use super::trial::{Listener, Setup};
use super::{Results, Scenario, WarningCount, invalid, unknown};
use crate::error::Error;
use crate::kernel::Backend;
use crate::report::metric::Pooling::{Backlog, TimeAverage};
use crate::simulation::Simulation;
use crate::text::{Exact, quoted};

/// The long-run figures of a model, by batch means on one run.
///
/// ```
/// use movetime::experiment::SteadyState;
/// use movetime::prelude::*;
///
/// let results = SteadyState::new(100_000.0, |sim| {
///     let server = sim.resource("server", 1);
///     sim.generate("job", exp_rate(0.5), move || async move {
///         seize(server).await;
///         advance(exp_rate(1.0)).await;
///         release(server);
///     });
/// })
/// .run()?;
/// assert!(results.interval("server.mean_wait")?.contains(1.0));
/// assert!(results.warnings().is_empty());
/// # Ok::<(), movetime::Error>(())
/// ```
#[must_use = "nothing is simulated until `run` or `find_warm_up`"]
pub struct SteadyState<'m> {
    build: Box<dyn Fn(&mut Simulation) + Send + Sync + 'm>,
    end: f64,
    setup: Setup,
    batches: usize,
    confidence: f64,
}

impl<'m> SteadyState<'m> {
    /// A run until `end` of the model that `build` puts into a simulation. Unlike the function of
    /// an [`Experiment`](super::Experiment), `build` does not run it.
    pub fn new(end: f64, build: impl Fn(&mut Simulation) + Send + Sync + 'm) -> Self {
        Self { build: Box::new(build), end, setup: Setup::default(), batches: 20, confidence: 0.95 }
    }

    /// The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.setup.seed = seed;
        self
    }

    /// The executor.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.setup.backend = backend;
        self
    }

    /// As [`SimulationBuilder::resolution`](crate::SimulationBuilder::resolution).
    pub fn resolution(mut self, resolution: f64) -> Self {
        self.setup.resolution = Some(resolution);
        self
    }

    /// Leaves out the time up to this.
    ///
    /// By default, MSER-5 finds a warm-up for the mean of each queue, resource, store, level and
    /// gauge. That is done on a second run, made beside the first: cut by its own figures, a run
    /// would lose its early peaks, and its means would be too low. Since runs differ, twice the
    /// longest is left out, up to half of the run.
    pub fn warm_up(mut self, time: f64) -> Self {
        self.setup.warm_up = Some(time);
        self
    }

    /// How many batches of equal length to make, from 2 to 100. The default is 20.
    pub fn batches(mut self, count: usize) -> Self {
        self.batches = count;
        self
    }

    /// Of the intervals. The default is 0.95.
    pub fn confidence(mut self, confidence: f64) -> Self {
        self.confidence = confidence;
        self
    }

    /// Makes the run. In the results, the batches stand where replications would.
    ///
    /// The metrics are the report's means, and its counts per unit of time, such as
    /// `job.finished_rate`. There is a warning where batches are correlated, a queue grows without
    /// bound, or the run is too short to get past its warm-up. The warnings of the report at the end
    /// of the run are passed on. A batch that did not observe a mean is left out of its interval.
    ///
    /// # Errors
    ///
    /// If an option is out of range, or the model fails, stops or resets its statistics.
    pub fn run(&self) -> Result<Results, Error> {
        self.check()?;
        let start = self.setup.warm_up.unwrap_or(0.0);
        let count = WINDOWS.next_multiple_of(self.batches);
        let listener = Listener::of_this_thread();
        let observe = |replication| listener.hears(|| self.observe(replication, start, count));
        let (run, pilot) =
            rayon::join(|| observe(0), || self.setup.warm_up.is_none().then(|| observe(1)));
        let (Windows { times, series, warnings, has_unfolded_periods }, pilot) =
            (run?, pilot.transpose()?);
        let runs = [&warnings].into_iter().chain(pilot.as_ref().map(|pilot| &pilot.warnings));
        let warning_counts = WarningCount::of("base", (0..).zip(runs.map(Vec::as_slice)));
        let sentence = |counted: &WarningCount| match (counted.replication, counted.count) {
            (0, 1) => counted.warning.to_string(),
            (0, _) => format!("{}; the run that found the warm-up had this too", counted.warning),
            _ => format!("in the run that found the warm-up, {}", counted.warning),
        };
        let mut warnings: Vec<_> = warning_counts.iter().map(sentence).collect();
        if has_unfolded_periods {
            warnings.push(
                "the figures by period are left out, since a period that happens once has no \
                 steady state; fold the periods over a cycle"
                    .to_owned(),
            );
        }
        // Among thousands of series by kind and period, some would show a sign by chance.
        let wholes: Vec<_> = series.iter().filter(|one| one.part.is_none()).cloned().collect();
        let growing: Vec<_> = wholes.iter().filter_map(signs::growth).collect();
        let mut skipped = 0;
        if let Some(pilot) = pilot {
            let states = pilot.series.iter().filter(|series| {
                series.part.is_none() && [TimeAverage, Backlog].contains(&series.pooling)
            });
            let cuts = states.map(|series| (warm_up::mser_5(series), series));
            if let Some((cut, slowest)) = cuts.max_by_key(|(cut, _)| *cut) {
                let half = count / 2 / self.batches * self.batches;
                skipped = (2 * cut).next_multiple_of(self.batches).min(half);
                if growing.is_empty() {
                    warnings.extend(warm_up::unsettled(cut, slowest));
                }
            }
        }
        if growing.is_empty() {
            warnings.extend(signs::correlation(&wholes, skipped, self.batches));
        }
        warnings.splice(..0, growing);

        let name =
            |it: &Series| Name { text: it.name.clone(), part: it.part.clone().map(Into::into) };
        let names: Names = series.iter().map(name).collect();
        let columns: Vec<_> =
            series.iter().map(|one| one.batch_values(skipped, self.batches)).collect();
        let row = |batch: usize| {
            let values = columns.iter().map(|column| column[batch]).collect();
            Ok(Row { names: names.clone(), values, warnings: Vec::new(), revision: REVISION })
        };
        let batches: Runs = (0..).zip((0..self.batches).map(row)).collect();
        let setup = Setup { warm_up: Some(times[skipped]), ..self.setup };
        let mut gathered = Gathered::new(setup, self.confidence);
        gathered.add(&Scenario::new("base"), batches.iter(), self.batches as u64);
        Ok(Results { warnings, warning_counts, is_batched: true, ..gathered.finish() })
    }

    /// Finds the warm-up of one metric by MSER-5, on its course averaged over some replications.
    /// Ten or so give a curve that is smooth enough to judge by eye too.
    ///
    /// # Errors
    ///
    /// As [`run`](Self::run), and if the metric is not one of its or was never observed.
    pub fn find_warm_up(&self, metric: &str, replications: u64) -> Result<WarmUp, Error> {
        self.check()?;
        if !(1..=10_000).contains(&replications) {
            return Err(invalid(format!(
                "a warm-up is found from 1 to 10000 replications, not {replications}"
            )));
        }
        let listener = Listener::of_this_thread();
        let course = |replication| {
            let Windows { times, mut series, warnings, .. } =
                listener.hears(|| self.observe(replication, 0.0, WINDOWS))?;
            match series.iter().position(|series| series.name == metric) {
                Some(at) => Ok((times, series.swap_remove(at), warnings)),
                None => Err(unknown("metric", metric, series.iter().map(|one| one.name.as_str()))),
            }
        };
        let courses: Vec<Result<_, Error>> =
            (0..replications).into_par_iter().map(course).collect();
        let courses = courses.into_iter().collect::<Result<Vec<_>, _>>()?;
        let pooled = Series::pooled(courses.iter().map(|course| &course.1));
        if pooled.mean(0..WINDOWS).is_none() {
            return Err(invalid(format!("no replication observed {}", quoted(metric))));
        }
        let warnings = (0..).zip(courses.iter().map(|course| course.2.as_slice()));
        Ok(WarmUp::of(&courses[0].0, &pooled, WarningCount::of("base", warnings)))
    }

    fn observe(&self, replication: u64, start: f64, count: usize) -> Result<Windows, Error> {
        let setup = Setup { warm_up: None, ..self.setup };
        let mut sim = setup.simulation(setup.seed, replication);
        (self.build)(&mut sim);
        if sim.now() > 0.0 {
            return Err(invalid(
                "the function of a steady state builds the model, and must not run it".into(),
            ));
        }
        Windows::observe(&mut sim, start, self.end, count)
    }

    fn check(&self) -> Result<(), Error> {
        check_confidence(self.confidence)?;
        self.setup.check()?;
        let start = self.setup.warm_up.unwrap_or(0.0);
        if !(self.end > start && self.end.is_finite()) {
            let (start, end) = (Exact(start), Exact(self.end));
            return Err(invalid(format!(
                "a steady state needs a finite end after {start}, not {end}"
            )));
        }
        match self.batches {
            2..=100 => Ok(()),
            count => Err(invalid(format!("a steady state takes 2 to 100 batches, not {count}"))),
        }
    }
}

impl fmt::Debug for SteadyState<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("SteadyState").field("end", &self.end).finish_non_exhaustive()
    }
}
