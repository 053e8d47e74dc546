//! Why a run returned.

use std::fmt;

use crate::kernel::diagnose::Blocked;

/// Why a run returned. After any of these, the host may add to the model and run it again.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Outcome {
    /// Every transaction has ended, and no more will arrive.
    Finished,
    /// Nothing is left to happen, but transactions are still waiting.
    Blocked(Blocked),
    /// The clock reached the time asked for, and there is more to come.
    TimeReached,
    /// The model called [`stop`](crate::stop).
    Stopped,
    /// The termination count of [`Simulation::start`](crate::Simulation::start) reached zero.
    Terminated,
    /// [`Simulation::step`](crate::Simulation::step) moved one transaction.
    Stepped,
    /// [`Simulation::run_with_budget`](crate::Simulation::run_with_budget) used up its budget.
    BudgetSpent,
}

impl fmt::Display for Outcome {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Finished => "every transaction has ended",
            Self::Blocked(blocked) => return blocked.fmt(f),
            Self::TimeReached => "the end time was reached",
            Self::Stopped => "the model stopped the run",
            Self::Terminated => "the termination count was reached",
            Self::Stepped => "one transaction moved",
            Self::BudgetSpent => "the budget was spent before the end of the run",
        })
    }
}
