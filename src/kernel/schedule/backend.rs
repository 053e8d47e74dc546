//! The choice of executor, and the interface that each one has.

use super::event_list::EventList;
use super::standard_clock::{Rates, StandardClock};
use super::{Notice, Turn};
use crate::calendar::Place;
use crate::kernel::Kernel;
use crate::random::Seed;
use crate::stats::ClockReport;

#[cfg(test)]
#[path = "../../../tests/backend/naive.rs"]
mod naive;

/// The executor that runs a model. Every model is right on each of them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Backend {
    /// A future and a current events chain, as in GPSS. This is the fastest for most models.
    #[default]
    Chains,
    /// One list of event notices, by time, priority and sequence. Its trajectory is exactly that of
    /// `Chains`.
    EventList,
    /// Vakili's standard clock, in Chen's hybrid with an event list.
    ///
    /// An exponential delay gets no lifetime and no list entry. One Poisson stream ticks at the sum
    /// of the rates, and each tick picks an event or is thinned. Every other delay goes on the
    /// list, as does an exponential that names its stream, and any delay if the clock has a
    /// resolution.
    ///
    /// The results have the same distribution as on the other backends, but since all such delays
    /// share one stream, a change in one part of a model changes the times in the others.
    StandardClock,
    /// The simplest executor there can be. It shows that the interface is all that one needs.
    #[cfg(test)]
    Naive,
}

impl Backend {
    /// `None` for the chains, which the schedule holds by value.
    pub(super) fn executor(self, seed: Seed) -> Option<Box<dyn for<'k> Executor<'k>>> {
        match self {
            Self::Chains => None,
            Self::EventList => Some(Box::<EventList>::default()),
            Self::StandardClock => Some(Box::new(StandardClock::new(seed))),
            #[cfg(test)]
            Self::Naive => Some(Box::<naive::Naive>::default()),
        }
    }

    /// The name in users' results files, which must never change.
    #[cfg(feature = "experiment")]
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Chains => "chains",
            Self::EventList => "event_list",
            Self::StandardClock => "standard_clock",
            #[cfg(test)]
            Self::Naive => "naive",
        }
    }

    /// Whether a world view is to keep its own events in an event list, and not on a chain.
    pub(crate) fn prefers_a_list(self) -> bool {
        self != Self::Chains
    }
}

/// Keeps pending timers and turns in order.
///
/// Cancellation is lazy. An entry may stay after it was cancelled, and the executor asks
/// [`Alarm::is_due_at`](super::Alarm::is_due_at) or [`Turn::is_live_timer`] whether it still counts.
pub(super) trait Executor<'k> {
    /// `due` is finite and later than now.
    fn set_timer(&self, notice: Notice<'k>, due: f64);

    /// One of the timers is no longer live, so it may be time to sweep.
    fn cancel_timer(&self, kernel: &'k Kernel<'k>);

    /// Moves the clock to the next live timer up to `horizon`, and [rings](Kernel::ring) all that are
    /// due then, in the order in which they were set. Returns `false` if there is none. It may also
    /// return `true` after only dropping cancelled entries.
    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool;

    /// When [`ring_next`](Self::ring_next) would ring a timer.
    fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64>;

    fn has_timer(&self, kernel: &'k Kernel<'k>) -> bool {
        self.next_time(kernel).is_some()
    }

    /// Adds a turn to this instant. No two turns have the same place.
    fn add_turn(&self, now: f64, place: Place, turn: Turn);

    /// Takes the turn with the lowest place, live or not.
    fn next_turn(&self, now: f64) -> Option<Turn>;

    /// Shows `accepts` the turns in order, live or not, and returns whether it accepted one.
    fn any_turn(&self, now: f64, accepts: &mut dyn FnMut(Turn) -> bool) -> bool;

    /// Where exponential delays go undrawn, if this executor has a standard clock.
    fn rates(&self) -> Option<&Rates> {
        None
    }

    /// Adds an event from outside the executor to the [`report`](Self::report).
    fn count_listed_event(&self) {}

    /// Starts the figures of the [`report`](Self::report) afresh.
    fn reset(&self) {}

    fn report(&self) -> Option<ClockReport> {
        None
    }
}
