//! Running a simulation.

use std::panic::Location;

use super::drive::has_more;
use super::{Outcome, Simulation};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::kernel::schedule::Due;
use crate::text::Exact;

/// # Running
///
/// Each run returns an error after a mistake in the model. A panic in the model passes through to
/// the caller, and later runs of that simulation return an error that says who panicked and when.
impl Simulation {
    /// Runs until nothing is left to happen, and leaves the clock at the last event.
    ///
    /// With a generator that has no limit or closing time, that is never. Shifts, breakdowns and
    /// sampling keep a run going only while a transaction waits for capacity that they will bring.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("trip", advance(3.0));
    /// assert_eq!((sim.run()?, sim.now()), (Outcome::Finished, 3.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// After a mistake in the model, or when the model passes one of its [limits](Self#limits).
    /// Every later run returns the same error. Transactions that wait for ever are not an error:
    /// that is [`Outcome::Blocked`].
    ///
    /// # Panics
    ///
    /// If the model panics. Later runs then return an error.
    pub fn run(&mut self) -> Result<Outcome, Error> {
        self.drive(f64::INFINITY, false)
    }

    /// Runs everything up to and including time `end`, and leaves the clock at `end` unless the
    /// model stops the run first. An infinite `end` makes this [`run`](Self::run).
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("tick", 1.0, || async {});
    /// assert_eq!(sim.run_until(5.0)?, Outcome::TimeReached);
    /// assert_eq!(sim.report().kinds[0].created, 5); // The tick at 5 is included.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). Also if `end` is NaN or in the past, after which the simulation
    /// can still be run.
    #[track_caller]
    pub fn run_until(&mut self, end: f64) -> Result<Outcome, Error> {
        self.drive(self.checked_end(end, Location::caller())?, false)
    }

    pub(crate) fn checked_end(&self, end: f64, at: SourceLine) -> Result<f64, Error> {
        if end >= self.now() {
            if end.is_finite() {
                self.kernel
                    .visit(|kernel| kernel.details.check_end(kernel, end, ErrorKind::InvalidEnd))?;
            }
            return Ok(end.abs());
        }
        let message = format!("asked to run until {}, which is not now or later", Exact(end));
        Err(self.kernel.visit(|kernel| kernel.mistake(ErrorKind::InvalidEnd, message, at)))
    }

    /// [`run_until`](Self::run_until) this much later than now.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.run_for(2.0)?;
    /// sim.run_for(3.0)?;
    /// assert_eq!(sim.now(), 5.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run). Also if `duration` is negative or NaN, after which the simulation
    /// can still be run.
    #[track_caller]
    pub fn run_for(&mut self, duration: f64) -> Result<Outcome, Error> {
        let end = self.now() + duration;
        // An end that misses the clock's grid only by rounding is meant to be on it.
        let on_grid = self.kernel.visit(|kernel| kernel.schedule.rounded(end));
        let is_live = (on_grid - end).abs() <= 4.0 * f64::EPSILON * end;
        self.run_until(if is_live && duration > 0.0 { on_grid } else { end })
    }

    /// GPSS's `START count`: runs until the model's calls of [`terminate`](crate::terminate) add
    /// up to `count`.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("lorry", 10.0, || async { terminate(2) });
    /// assert_eq!((sim.start(6)?, sim.now()), (Outcome::Terminated, 30.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn start(&mut self, count: u64) -> Result<Outcome, Error> {
        self.kernel.visit(|kernel| kernel.set_termination_count(Some(count)));
        let outcome = self.run();
        self.kernel.visit(|kernel| kernel.set_termination_count(None));
        outcome
    }

    /// Moves the next transaction as far as it can go, and the clock to it if need be. The turn
    /// of a generator and a scheduled change of capacity are steps too.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("trip", advance(3.0));
    /// assert_eq!((sim.step()?, sim.now()), (Outcome::Stepped, 0.0)); // The trip begins.
    /// assert_eq!((sim.step()?, sim.now()), (Outcome::Stepped, 3.0)); // It ends.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`run`](Self::run).
    pub fn step(&mut self) -> Result<Outcome, Error> {
        self.drive(f64::INFINITY, true)
    }

    /// When the next step would happen, or `None` if nothing is left to happen.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("trip", advance(3.0));
    /// sim.run_until(1.0)?;
    /// assert_eq!(sim.next_event_time(), Some(3.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn next_event_time(&self) -> Option<f64> {
        self.kernel.visit(|kernel| {
            if kernel.is_busy_now() {
                return Some(kernel.now());
            }
            let change = kernel.agenda.first(Due::is_event).filter(|_| has_more(kernel));
            let times = [kernel.schedule.next_time(kernel), change.map(|change| change.time)];
            times.into_iter().chain([self.foreign_events.get().next]).flatten().reduce(f64::min)
        })
    }
}
