//! Runs that give control back in time for the host's next frame.

use std::panic::Location;
use std::time::{Duration, Instant};

use super::{Outcome, Simulation};
use crate::error::{Error, ErrorKind};

/// How much one call of [`Simulation::run_with_budget`] may do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Budget {
    steps: u64,
    wall_time: Option<Duration>,
}

impl Budget {
    /// At most this many steps. A step is what [`Simulation::step`] does, or one sample.
    pub const fn steps(count: u64) -> Self {
        Self { steps: count, wall_time: None }
    }

    /// Steps until this much time has passed on the wall clock, and always at least one. A step is
    /// never cut short, so the run may take one step longer.
    pub const fn wall_time(length: Duration) -> Self {
        Self { steps: u64::MAX, wall_time: Some(length) }
    }
}

/// What is left of a budget.
pub(super) struct Allowance {
    steps: u64,
    deadline: Option<Instant>,
}

impl Allowance {
    pub(super) fn is_spent(&self) -> bool {
        self.steps == 0
    }

    pub(super) fn count_step(&mut self) {
        let is_late = self.deadline.is_some_and(|deadline| Instant::now() >= deadline);
        self.steps = if is_late { 0 } else { self.steps.saturating_sub(1) };
    }
}

impl Simulation {
    /// As [`run_until`](Self::run_until), but returns [`Outcome::BudgetSpent`] once the budget is
    /// used up, even in the middle of an instant. The next run goes on from there, and the trajectory
    /// is that of an unbroken run.
    ///
    /// It never waits, neither for an [inbox](Self::inbox) nor for the
    /// [pace](crate::SimulationBuilder::pace).
    ///
    /// ```
    /// use movetime::Budget;
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// sim.generate("car", exp_mean(1.0), || advance(30.0));
    /// while sim.run_with_budget(3_600.0, Budget::steps(500))? == Outcome::BudgetSpent {
    ///     // Draw a frame.
    /// }
    /// assert_eq!(sim.now(), 3_600.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As any run. Also for a budget of wall time on `wasm32-unknown-unknown`, which has no clock.
    #[track_caller]
    pub fn run_with_budget(&mut self, end: f64, budget: Budget) -> Result<Outcome, Error> {
        let at = Location::caller();
        let end = self.checked_end(end, at)?;
        if cfg!(all(target_family = "wasm", target_os = "unknown")) && budget.wall_time.is_some() {
            let message = "this target has no wall clock; give the run a budget of steps";
            return Err(Error::new(ErrorKind::InvalidValue, message.to_owned(), Some(at)));
        }
        let deadline = budget.wall_time.and_then(|length| Instant::now().checked_add(length));
        self.drive_within(end, true, Some(Allowance { steps: budget.steps, deadline }))
    }
}
