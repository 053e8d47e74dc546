//! One replication of one scenario.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::OnceLock;

use tracing::subscriber::NoSubscriber;
use tracing::{Dispatch, Span, dispatcher};

use super::branching::Past;
use super::row::Recorder;
use super::{Metrics, Scenario, invalid};
use crate::error::{Error, ErrorKind};
use crate::kernel::Backend;
use crate::random::{Purpose, Seed};
use crate::simulation::Simulation;
use crate::text::panic_message;

/// What the simulations of a study are made with.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Setup {
    pub(super) seed: u64,
    pub(super) backend: Backend,
    pub(super) warm_up: Option<f64>,
    pub(super) resolution: Option<f64>,
    /// Whether each scenario has random numbers of its own.
    pub(super) is_independent: bool,
    /// The time up to which all replications have one past.
    pub(super) branch: Option<f64>,
}

impl Setup {
    pub(super) fn seed_of(&self, scenario: &Scenario) -> u64 {
        use rand::Rng;
        let seed = Seed { seed: self.seed, replication: 0 };
        match self.is_independent {
            true => seed.generator(Purpose::Scenario, scenario.label(), 0).next_u64(),
            false => self.seed,
        }
    }

    pub(super) fn simulation(&self, seed: u64, replication: u64) -> Simulation {
        let builder =
            Simulation::builder().seed(seed).replication(replication).backend(self.backend);
        let builder = self.warm_up.into_iter().fold(builder, |builder, time| builder.warm_up(time));
        self.resolution.into_iter().fold(builder, |builder, step| builder.resolution(step)).build()
    }

    /// Refuses what every replication would.
    pub(super) fn check(&self) -> Result<(), Error> {
        for (name, value, least) in [
            ("warm-up", self.warm_up, 0.0),
            ("resolution", self.resolution, f64::MIN_POSITIVE),
            ("branch time", self.branch, 0.0),
        ] {
            if let Some(value) = value.filter(|value| !(least..f64::INFINITY).contains(value)) {
                return Err(invalid(format!("an experiment cannot have a {name} of {value:?}")));
            }
        }
        Ok(())
    }
}

/// One replication of one scenario, as the function of
/// [`Experiment::from_fn`](super::Experiment::from_fn) is given it.
#[derive(Debug)]
pub struct Trial<'a> {
    pub(super) setup: &'a Setup,
    /// One scenario, or all of them for a model that runs in lockstep.
    pub(super) scenarios: &'a [Scenario],
    pub(super) replication: u64,
    /// In an experiment that branches, the past that each replay has to match.
    pub(super) past: &'a OnceLock<Past>,
}

impl Trial<'_> {
    /// Its scenario.
    pub fn scenario(&self) -> &Scenario {
        &self.scenarios[0]
    }

    /// Its seed, which is the experiment's unless the scenarios are independent.
    pub fn seed(&self) -> u64 {
        self.setup.seed_of(self.scenario())
    }

    /// Its number, from 0.
    pub fn replication(&self) -> u64 {
        self.replication
    }

    /// An empty simulation with that seed and number, and the experiment's options.
    pub fn simulation(&self) -> Simulation {
        self.setup.simulation(self.seed(), self.replication)
    }

    /// Hands a simulation to a model function, and records what it returns and the report.
    pub(super) fn simulate<M: Metrics>(
        &self,
        mut sim: Simulation,
        model: impl Fn(&mut Simulation, &Scenario) -> Result<M, Error>,
        recorder: &mut Recorder,
    ) -> Result<(), Error> {
        let returned = panic::catch_unwind(AssertUnwindSafe(|| model(&mut sim, self.scenario())));
        // The simulation knows who panicked and when, and of an error that the function let pass.
        sim.kernel.visit(|kernel| kernel.check())?;
        let metrics = returned.map_err(|payload| panicked(&*payload))??;
        if sim.now() == 0.0 && (sim.was_cut_off() || sim.next_event_time() == Some(0.0)) {
            return Err(invalid(
                "the model function did not run its simulation; end it with `sim.run_until(end)`"
                    .to_owned(),
            ));
        }
        metrics.record(recorder);
        recorder.record_report(sim.report());
        recorder.end_row()
    }
}

pub(super) fn panicked(payload: &(dyn Any + Send)) -> Error {
    Error::new(ErrorKind::Panicked, format!("the model {}", panic_message(payload)), None)
}

/// A thread's subscriber and span, for the threads that work for it.
pub(super) struct Listener(Dispatch, Span);

impl Listener {
    pub(super) fn of_this_thread() -> Self {
        Self(dispatcher::get_default(Dispatch::clone), Span::current())
    }

    pub(super) fn hears<R>(&self, work: impl FnOnce() -> R) -> R {
        // Once any default has been set, even "none", `tracing` stops passing events to `log`.
        if self.0.is::<NoSubscriber>() && !has_subscriber() {
            return work();
        }
        dispatcher::with_default(&self.0, || self.1.in_scope(work))
    }
}

fn has_subscriber() -> bool {
    dispatcher::get_default(|dispatch| !dispatch.is::<NoSubscriber>())
}

pub(super) fn replication_span(scenario: Option<&str>, replication: u64) -> Span {
    // `tracing` may keep the answer of the first thread to reach a call site, and "nobody listens"
    // would then hold for a subscriber that is used later.
    if !has_subscriber() {
        return Span::none();
    }
    tracing::info_span!(target: "movetime::experiment", "replication", scenario, replication)
}
