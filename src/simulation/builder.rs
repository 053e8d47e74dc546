//! The options of a simulation.

use std::panic::Location;
use std::rc::Rc;
use std::time::Duration;

use super::Simulation;
use crate::error::Error;
use crate::kernel::schedule::{Due, Grid, Phase, ScheduledChange, TieOrder};
use crate::kernel::{Backend, Kernel, KernelOwner, Options};
use crate::random::{Purpose, Seed};
use crate::scale::Unit;

/// The options of a simulation, from [`Simulation::builder`].
///
/// An option that is out of range becomes the error of the first run.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::builder().seed(7).warm_up(100.0).build();
/// sim.generate("tick", 1.0, || async {});
/// sim.run_until(150.0)?;
/// assert_eq!(sim.report().kinds[0].created, 50);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, Default)]
#[must_use = "the simulation is made by `build`"]
pub struct SimulationBuilder {
    seed: Seed,
    backend: Backend,
    warm_up: Option<f64>,
    resolution: Option<f64>,
    shuffle: Option<u64>,
    pace: Option<Duration>,
    unit: Option<Unit>,
    start: Option<String>,
    has_stream_per_transaction: bool,
}

impl SimulationBuilder {
    /// The seed of all random streams. The default is 0.
    pub fn seed(mut self, seed: u64) -> Self {
        self.seed.seed = seed;
        self
    }

    /// Which of a seed's independent runs this is. The default is 0.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let first_draw = |replication| {
    ///     let sim = Simulation::builder().seed(7).replication(replication).build();
    ///     sim.within(|| draw(exp_mean(1.0)))
    /// };
    /// assert_eq!(first_draw(0), first_draw(0));
    /// assert_ne!(first_draw(0), first_draw(1));
    /// ```
    pub fn replication(mut self, replication: u64) -> Self {
        self.seed.replication = replication;
        self
    }

    /// Keeps random numbers in step between scenarios. See
    /// [`Simulation::set_stream_per_transaction`].
    pub fn stream_per_transaction(mut self) -> Self {
        self.has_stream_per_transaction = true;
        self
    }

    /// The executor.
    pub fn backend(mut self, backend: Backend) -> Self {
        self.backend = backend;
        self
    }

    /// Resets the statistics at this time, after everything that happens then.
    pub fn warm_up(mut self, time: f64) -> Self {
        self.warm_up = Some(time);
        self
    }

    /// What a model time of 1 is. See [`Simulation::set_time_unit`].
    pub fn time_unit(mut self, unit: Unit) -> Self {
        self.unit = Some(unit);
        self
    }

    /// What time 0 stands for, such as `"Mon 09:00"`. See [`Simulation::set_start`].
    pub fn start(mut self, start: &str) -> Self {
        self.start = Some(start.to_owned());
        self
    }

    /// Rounds every move time to the nearest multiple of `resolution`, so that ten steps of 0.1
    /// reach exactly 1. A delay under half of it takes no time, so keep it well below your delays.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::builder().resolution(0.1).build();
    /// sim.generate("tick", 0.1, || async {}).limit(10);
    /// sim.run()?;
    /// assert_eq!(sim.now(), 1.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn resolution(mut self, resolution: f64) -> Self {
        self.resolution = Some(resolution);
        self
    }

    /// Transactions that are ready in one instant at one priority move in a random order, which
    /// this seed decides, and so do deadlines.
    ///
    /// The model's own random streams are untouched. If a result changes with this seed by more
    /// than it does between replications, it depends on the order of simultaneous events.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let last_to_move = |seed| {
    ///     let mut sim = Simulation::builder().shuffle_ties(seed).build();
    ///     let last = sim.shared("");
    ///     for name in ["Ann", "Bob"] {
    ///         sim.spawn(name, async move { last.set(name) });
    ///     }
    ///     sim.run().unwrap();
    ///     sim.within(|| last.get())
    /// };
    /// assert!((0..20).any(|seed| last_to_move(seed) == "Ann")); // Unshuffled, it is always Bob.
    /// ```
    pub fn shuffle_ties(mut self, seed: u64) -> Self {
        self.shuffle = Some(seed);
        self
    }

    /// Makes one unit of model time take this long on the wall clock, counted from the start of
    /// each run. A model that falls behind catches up as fast as it can. No figure changes.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::builder().pace(std::time::Duration::from_millis(1)).build();
    /// sim.spawn("trip", advance(5.0));
    /// sim.run()?; // This takes about 5 ms.
    /// assert_eq!(sim.now(), 5.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn pace(mut self, per_unit: Duration) -> Self {
        self.pace = Some(per_unit).filter(|pace| !pace.is_zero());
        self
    }

    /// An empty simulation at time 0.
    #[track_caller]
    pub fn build(self) -> Simulation {
        let is_time = |time: &f64| (0.0..f64::INFINITY).contains(time);
        let is_step = |step: &f64| step.is_normal() && *step > 0.0;
        let grid = self.resolution.filter(is_step).map(Grid::new);
        let of_ties = self.shuffle.map(|seed| Rc::new(self.seed.source(Purpose::Ties, "", seed)));
        let ties = of_ties
            .clone()
            .map(|source| -> TieOrder { Box::new(move |_| source.up_to(u32::MAX.into()) as u32) });
        let kernel =
            KernelOwner::new(Options { seed: self.seed, backend: self.backend, grid, ties });
        let at = Location::caller();
        kernel.visit(|kernel| {
            of_ties.inspect(|source| kernel.streams.adopt(source));
            let refuse = |option| kernel.fail(kernel.invalid(format!("set a {option}"), at));
            if let Some(step) = self.resolution.filter(|step| !is_step(step)) {
                refuse(format!("resolution of {step:?}, but it must be finite and above 0"));
            }
            match self.warm_up {
                Some(time) if is_time(&time) => {
                    kernel.agenda.add(kernel, Due { time, phase: Phase::Reset }, WarmUp)
                }
                Some(time) => {
                    refuse(format!("warm-up of {time:?}, but it must be finite and 0 or more"))
                }
                None => {}
            }
        });
        let mut sim = Simulation {
            kernel,
            pace: self.pace,
            couriers: Vec::new(),
            foreign_events: Default::default(),
        };
        if let Some(unit) = self.unit {
            sim.set_time_unit(unit);
        }
        if let Some(start) = &self.start {
            sim.set_start(start);
        }
        if self.has_stream_per_transaction {
            sim.set_stream_per_transaction();
        }
        sim
    }
}

impl Simulation {
    /// Gives each transaction a random stream of its own, and each draw a part of that stream. Then
    /// the n-th draw of an arrival has the same luck in every scenario, whatever others draw and
    /// whichever distributions its earlier draws had. A seed gives another trajectory with this
    /// option than without.
    ///
    /// Every delay and `draw` counts, a constant too. Draws [`on`](crate::random::Variate::on) a named
    /// stream are counted apart. No delay goes on the standard clock.
    ///
    /// It is a mistake to set this once there is a transaction or a generator. In an experiment,
    /// make it the first line of the model function.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let patience_after = |stay: &'static dyn Variate| {
    ///     let mut sim = Simulation::new(1);
    ///     sim.set_stream_per_transaction();
    ///     let mut patient = sim.spawn("patient", async move {
    ///         advance(stay).await;
    ///         draw(exp_mean(5.0))
    ///     });
    ///     sim.run().map(|_| patient.take_result())
    /// };
    /// assert_eq!(patience_after(&const { gamma(3.0, 1.0) })?, patience_after(&2.0)?);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn set_stream_per_transaction(&mut self) {
        let at = Location::caller();
        self.kernel.visit(|kernel| {
            if kernel.has_tasks() && !kernel.streams.is_per_transaction() {
                let message = "asked for a stream per transaction, but that must come before the \
                               first transaction or generator";
                return kernel.fail(kernel.invalid(message.to_owned(), at));
            }
            kernel.streams.set_per_transaction(kernel);
        });
    }
}

struct WarmUp;

impl ScheduledChange for WarmUp {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        kernel.reset_statistics();
        Ok(None)
    }
}
