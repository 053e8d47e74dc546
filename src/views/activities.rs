//! Activities that start whenever they can: the three-phase approach and activity scanning.

use std::cell::Cell;
use std::panic::Location;

use super::Scheduler;
use super::run::Handler;
use crate::calendar::Standstill;
use crate::error::{Error, Limit, SourceLine};
use crate::kernel::Kernel;
use crate::kernel::schedule::Grid;
use crate::report::Report;
use crate::simulation::{Outcome, Simulation};

/// A conditional activity. If it can start, it changes the state, schedules what follows from that
/// and returns `true`. If not, it changes nothing.
pub type Activity<S, E> = fn(&mut S, &mut Scheduler<E>) -> bool;

/// Tries `count` activities in order, from the first again after each that starts, until none does.
fn start_all(
    kernel: &Kernel<'_>,
    count: usize,
    mut start: impl FnMut(usize) -> bool,
    at: SourceLine,
) -> Result<(), Error> {
    let (standstill, limit) = (Standstill::default(), kernel.limits.steps_per_instant.get());
    while let Some(index) = (0..count).find(|&index| start(index)) {
        if standstill.exceeds(limit, kernel.now(), 1) {
            let message = format!(
                "started activities over {limit} times in one instant, number {index} last; one \
                 that starts must make its own condition false"
            );
            kernel.fail(
                kernel.by_running(Error::past(Limit::StepsPerInstant(limit), message).at(at)),
            );
        }
        kernel.check()?;
    }
    Ok(())
}

struct Phases<'a, S, B, C> {
    state: &'a mut S,
    bound: B,
    count: usize,
    start: C,
    at: SourceLine,
}

impl<S, E, B, C> Handler<E> for Phases<'_, S, B, C>
where
    B: FnMut(&mut S, &mut Scheduler<E>, E),
    C: FnMut(usize, &mut S, &mut Scheduler<E>) -> bool,
{
    const SETTLES: bool = true;

    fn handle(&mut self, events: &mut Scheduler<E>, event: E) {
        (self.bound)(self.state, events, event);
    }

    fn settle(&mut self, kernel: &Kernel<'_>, events: &mut Scheduler<E>) -> Result<(), Error> {
        start_all(kernel, self.count, |index| (self.start)(index, self.state, events), self.at)
    }
}

impl<E> Scheduler<E> {
    /// Tocher's three phases, up to and including time `end`: move the clock, give all the events
    /// that are bound to that time to `bound`, and then start `conditional` activities until none
    /// can. The first in the list that can start always does.
    ///
    /// The activities are also tried when a run begins, and before an end event. So a condition must
    /// depend on the state alone, not on the clock or a draw, or a pause would change the results.
    ///
    /// ```
    /// use movetime::prelude::*;
    /// use movetime::views::Scheduler;
    ///
    /// struct Yard {
    ///     lorries: u32,
    ///     cranes: u32,
    /// }
    ///
    /// fn start_loading(yard: &mut Yard, events: &mut Scheduler<()>) -> bool {
    ///     let can_start = yard.lorries > 0 && yard.cranes > 0;
    ///     if can_start {
    ///         (yard.lorries, yard.cranes) = (yard.lorries - 1, yard.cranes - 1);
    ///         events.after(10.0, ());
    ///     }
    ///     can_start
    /// }
    ///
    /// let mut events = Scheduler::new(Simulation::new(1));
    /// let mut yard = Yard { lorries: 5, cranes: 2 };
    /// let end_loading = |yard: &mut Yard, _: &mut _, ()| yard.cranes += 1;
    /// events.run_three_phase(f64::INFINITY, &mut yard, end_loading, &[start_loading])?;
    /// assert_eq!(events.now(), 30.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run_until`](Self::run_until).
    #[track_caller]
    pub fn run_three_phase<S>(
        &mut self,
        end: f64,
        state: &mut S,
        bound: impl FnMut(&mut S, &mut Self, E),
        conditional: &[Activity<S, E>],
    ) -> Result<Outcome, Error> {
        let at = Location::caller();
        let start =
            |index: usize, state: &mut S, events: &mut Self| conditional[index](state, events);
        self.drive(end, &mut Phases { state, bound, count: conditional.len(), start, at }, at)
    }
}

/// Activity scanning: the clock moves in fixed steps, and at each the activities are tried until
/// none can start. Nothing is scheduled, so the state has to say when things are due, and the model
/// notices that at the next step.
///
/// ```
/// use movetime::prelude::*;
/// use movetime::views::ActivityScan;
///
/// fn ring(due: &mut f64) -> bool {
///     let is_due = now() >= *due;
///     if is_due {
///         *due = now() + 0.25;
///     }
///     is_due
/// }
///
/// let mut due = 0.0;
/// ActivityScan::new(Simulation::new(1), 0.1).run_until(0.7, &mut due, &[ring])?;
/// assert_eq!(due, 0.6 + 0.25);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Debug)]
pub struct ActivityScan {
    ticks: Scheduler<()>,
    grid: Grid,
    step: f64,
    /// The time of the latest step. The clock's resolution may have moved that off the grid.
    last_step: Cell<Option<f64>>,
}

impl ActivityScan {
    /// Takes over a simulation that has no transactions. The steps are at the multiples of `step`,
    /// which must be finite and above 0.
    #[track_caller]
    pub fn new(sim: Simulation, step: f64) -> Self {
        let at = Location::caller();
        let (mut ticks, grid) = (Scheduler::new(sim), Grid::new(step));
        if step.is_normal() && step > 0.0 {
            ticks.at(grid.nearest((ticks.now() / step + 1e-9).floor() * step + step), ());
        } else {
            let message = format!("set a step of {step:?}, but it must be finite and above 0");
            ticks.sim.kernel.visit(|kernel| kernel.fail(kernel.invalid(message, at)));
        }
        let last_step = Cell::new(Some(ticks.now()).filter(|&now| grid.nearest(now) == now));
        Self { ticks, grid, step, last_step }
    }

    /// Scans now and at every step up to and including time `end`, or until the model calls
    /// [`stop`](crate::stop). The first activity in the list that can start always does, and returns
    /// `true`.
    ///
    /// # Errors
    ///
    /// As for [`Scheduler::run_until`], and if the step is too short to move the clock.
    #[track_caller]
    pub fn run_until<S>(
        &mut self,
        end: f64,
        state: &mut S,
        activities: &[fn(&mut S) -> bool],
    ) -> Result<Outcome, Error> {
        let (grid, step, last_step, at) =
            (self.grid, self.step, &self.last_step, Location::caller());
        let bound = |_: &mut S, ticks: &mut Scheduler<()>, ()| {
            last_step.set(Some(ticks.now()));
            ticks.at(grid.nearest(ticks.now() + step), ());
            if ticks.next_event_time() == Some(ticks.now()) {
                let message =
                    format!("set a step of {step:?}, which is too short to move the clock");
                ticks.sim.kernel.visit(|kernel| kernel.fail(kernel.invalid(message, at)));
            }
        };
        // A run that goes on from between two steps has nothing to scan yet.
        let start = |index: usize, state: &mut S, ticks: &mut Scheduler<()>| {
            last_step.get() == Some(ticks.now()) && activities[index](state)
        };
        self.ticks.drive(end, &mut Phases { state, bound, count: activities.len(), start, at }, at)
    }

    /// Gives every random stream a new future, as [`Simulation::reseed`] does. Events that are
    /// scheduled keep their times.
    pub fn reseed(&mut self, number: u64) {
        self.ticks.reseed(number);
    }

    /// The statistics so far.
    pub fn report(&self) -> Report {
        self.ticks.report()
    }
}
