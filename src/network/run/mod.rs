//! A plan in a simulation: its generators (here), the course of resources and streams that it
//! becomes, the transactions of its objects and vehicles, their records, and the guard that ends a
//! runaway.

mod course;
mod guard;
mod object;
mod record;
mod replay;
mod vehicle;

use std::cell::Cell;
use std::rc::Rc;
use std::sync::Arc;

use course::{Leg, TimeStream};
use guard::Guard;
use object::Object;
pub use record::{Fate, Record};
use record::{Recorder, Sink};
use vehicle::FleetState;

use super::Network;
use super::error::{Error, ErrorKind};
use super::model::Arrivals;
use super::plan::{NodeId, Plan};
use crate::kernel::{Component, Kernel};
use crate::prelude::*;
use crate::stats::Rows;
use crate::text::Exact;

/// Shifts and breakdowns run none of our code, so their steps are counted this many at a time.
const STEPS_IN_A_COUNT: u64 = 100_000;

/// What the transactions of one run share.
struct World {
    plan: Arc<Plan>,
    /// Indexed by node.
    course: Vec<Leg>,
    sources: Vec<SourceState>,
    fleets: Vec<FleetState>,
    guard: Guard,
    recorder: Option<Recorder>,
}

/// The state of a source during a run.
struct SourceState {
    made: Cell<u64>,
    entry: NodeId,
    patience: Option<TimeStream>,
    lost: Option<Counter>,
    reneged: Option<Counter>,
    /// Where its objects wait to be assembled.
    bin: Option<UserChain>,
}

/// Puts the logged waits into every report of a run.
struct LoggedRows(Arc<Plan>);

impl Component for LoggedRows {
    fn report<'k>(&self, _: &'k Kernel<'k>, rows: &mut Rows) {
        rows.waits.extend(self.0.logged.iter().map(|logged| logged.row.clone()));
    }
}

impl Network {
    /// Puts the network into a simulation, and runs that through the warm-up to the end. The
    /// results are in the simulation's [report](Simulation::report).
    ///
    /// The simulation gives the seed, the replication and the backend.
    ///
    /// # Errors
    ///
    /// If the run passes its limit on steps or objects, the clock is past the network's start, or
    /// the simulation has another unit of time than the model file.
    pub fn run(&self, sim: &mut Simulation) -> Result<Outcome, Error> {
        self.play(sim, None)
    }

    /// As [`run`](Self::run), and gives `sink` the record of each object as it leaves, and at the
    /// end of those who have not. The warm-up leaves out none of them.
    ///
    /// # Errors
    ///
    /// As for `run`.
    pub fn run_recorded(
        &self,
        sim: &mut Simulation,
        sink: impl FnMut(&Record<'_>) + 'static,
    ) -> Result<Outcome, Error> {
        self.play(sim, Some(Box::new(sink)))
    }

    fn play(&self, sim: &mut Simulation, sink: Option<Sink>) -> Result<Outcome, Error> {
        let model = &self.plan.model;
        model.time_scale.map_or(Ok(()), |scale| adopt(sim, scale))?;
        if sim.now() > model.start {
            let (now, start) = (Exact(sim.now()), Exact(model.start));
            let message = format!("the network starts at {start}, but the clock is at {now}");
            return Err(Error::new(ErrorKind::Run, message));
        } else if sim.now() < model.start {
            sim.run_until(model.start)?;
            sim.reset_statistics();
        }
        let world = self.install(sim, sink);
        let outcome = world.run(sim);
        if let Some(recorder) = &world.recorder {
            sim.within(|| recorder.finish(&world.plan));
        }
        outcome
    }

    fn install(&self, sim: &mut Simulation, sink: Option<Sink>) -> Rc<World> {
        let model = &self.plan.model;
        // Where the modeller has set the network's limits, the simulation's must not come first.
        if model.max_steps.is_some() {
            sim.set_steps_per_instant(u64::MAX);
        }
        if model.max_objects.is_some() {
            sim.kernel.visit(|kernel| kernel.limits.default_memory.set(u64::MAX));
        }
        // The lines on which objects wait are ours, and no help to the modeller.
        sim.kernel.visit(|kernel| kernel.names_lines.set(false));
        if let Some(ties) = self.plan.ties.clone() {
            let snap = Box::new(move |time, now| ties.snap(time, now));
            sim.kernel.visit(|kernel| kernel.schedule.snap_times(snap));
        }
        if let Some(detail) = &model.detail {
            sim.set_detail(detail.clone().on_clock(model.clock));
        }
        let world = Rc::new(World {
            course: course::lay(sim, &self.plan),
            sources: (0..model.sources.len())
                .map(|at| SourceState::new(sim, &self.plan, at))
                .collect(),
            fleets: (0..)
                .zip(&model.fleets)
                .map(|(at, fleet)| FleetState::new(sim, at, fleet))
                .collect(),
            guard: Guard::new(model, self.forecast.steps),
            recorder: sink.map(Recorder::new),
            plan: Arc::clone(&self.plan),
        });
        if !self.plan.logged.is_empty() {
            let rows = LoggedRows(Arc::clone(&self.plan));
            sim.kernel.visit(|kernel| _ = kernel.components.add(kernel, rows));
        }
        sim.within(|| Object::populate(&world));
        (0..model.sources.len()).for_each(|source| generate(sim, &world, source));
        if model.end.is_some() {
            sim.within(|| world.fleets.iter().for_each(|state| state.set_out(&world)));
        }
        if self.forecast.change_steps_per_unit > 0.0 {
            let (world, gap) =
                (Rc::clone(&world), STEPS_IN_A_COUNT as f64 / self.forecast.change_steps_per_unit);
            sim.sample("changes of servers", gap, move || world.guard.spend(STEPS_IN_A_COUNT));
        }
        world
    }
}

/// Gives a simulation the unit of a model file, and its start if the file has one.
fn adopt(sim: &mut Simulation, scale: crate::TimeScale) -> Result<(), Error> {
    if let Some(own) = sim.time_scale().filter(|own| own.unit() != scale.unit()) {
        let (unit, own) = (scale.unit().name(), own.unit().name());
        let message = format!("the network's times are in {unit}, but the simulation's in {own}");
        return Err(Error::new(ErrorKind::Run, message));
    }
    sim.set_time_unit(scale.unit());
    scale.start().inspect(|start| sim.set_start(start));
    Ok(())
}

impl World {
    fn run(&self, sim: &mut Simulation) -> Result<Outcome, Error> {
        let model = &self.plan.model;
        if model.warm_up > 0.0 {
            let outcome =
                sim.run_until(self.plan.snap(model.start + model.warm_up).max(sim.now()))?;
            self.guard.verdict()?;
            if outcome == Outcome::Stopped {
                return Ok(outcome);
            }
            sim.reset_statistics();
        }
        let outcome = sim.run_until(model.end.unwrap_or(f64::INFINITY))?;
        self.guard.verdict()?;
        // A vehicle that waits for riders who will not come is no jam.
        let is_done = matches!(outcome, Outcome::Blocked(_)) && self.guard.is_empty();
        Ok(if is_done && !model.fleets.is_empty() { Outcome::Finished } else { outcome })
    }
}

impl SourceState {
    fn new(sim: &mut Simulation, plan: &Plan, source: usize) -> Self {
        let (class, name) = (&plan.classes[source], &plan.model.sources[source].name);
        let bin = |whole: usize| format!("{name} for {}", plan.model.sources[whole].name);
        Self {
            made: Cell::new(0),
            entry: class.entry,
            patience: class.patience.as_ref().map(|time| TimeStream::new(sim, plan, time, false)),
            lost: class.can_be_lost.then(|| sim.counter(format!("{name} lost"))),
            reneged: class.patience.is_some().then(|| sim.counter(format!("{name} reneged"))),
            bin: class.part_of.map(|whole| sim.user_chain(bin(whole), Discipline::Fifo)),
        }
    }
}

/// Starts the arrivals of a source.
fn generate(sim: &mut Simulation, world: &Rc<World>, index: usize) {
    let (source, start) = (&world.plan.model.sources[index], sim.now());
    let (name, shared) = (source.name.clone(), Rc::clone(world));
    let make = std::convert::identity(
        #[inline(always)]
        move || Object::arrive(&shared, index),
    );
    let mut generator = match &source.arrivals {
        Some(Arrivals::Gaps(gap)) => match gap.exponential_mean() {
            Some(mean) => sim.generate(name, exp_mean(mean), make),
            None => sim.generate(name, from_rand(gap.distribution.clone()), make),
        },
        Some(Arrivals::Rates(cycle)) => {
            sim.generate(name, varying_rate(begun_at(start, cycle)), make)
        }
        Some(Arrivals::At(times)) if source.rows.are_chosen() => {
            replay::generate(sim, world, index, times)
        }
        Some(Arrivals::At(times)) => {
            let times = Arc::clone(times);
            sim.generate_at(name, (0..times.len()).map(move |row| times[row]), make)
        }
        Some(Arrivals::Parts(_)) | None => return,
    };
    if let Some(first) = source.first {
        generator = generator.offset(first - start);
    }
    if let Some(until) = source.until {
        generator = generator.until(until);
    }
    if source.batch > 1 {
        generator = generator.batch(source.batch);
    }
    generator.limit(source.count.unwrap_or(u64::MAX)).priority(source.priority);
}

/// The cycle from time 0 in which this one begins at `start`.
fn begun_at(start: f64, cycle: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let period: f64 = cycle.iter().map(|stretch| stretch.0).sum();
    let (mut head, mut tail) = (Vec::new(), Vec::new());
    if period.is_finite() {
        let mut left = period - start % period;
        for &(length, rate) in cycle {
            head.push((length.min(left), rate));
            tail.push((length - length.min(left), rate));
            left = (left - length).max(0.0);
        }
    } else {
        (head, tail) = (cycle.to_vec(), vec![(start, 0.0)]);
    }
    tail.into_iter().chain(head).filter(|stretch| stretch.0 > 0.0).collect()
}
