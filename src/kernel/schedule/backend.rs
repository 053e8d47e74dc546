//! The choice of executor, and the interface that each one has.

use super::event_list::EventList;
use super::standard_clock::StandardClock;
use super::{Notice, Target};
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
    /// The textbook's list of event notices, a binary heap by time and sequence. Its trajectory is
    /// exactly that of `Chains`.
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
    ///
    /// It is a little faster than `Chains` when ten thousand or more exponential delays run at once,
    /// and no faster otherwise.
    StandardClock,
    /// The simplest executor there can be. It shows that the interface is all that one needs.
    #[cfg(test)]
    Naive,
}

/// The executor of one simulation.
pub(super) enum Chosen<'k> {
    /// The schedule holds the chains by value, for the sake of their fast path.
    Chains,
    /// The standard clock has a fast path too.
    Clock(Box<StandardClock<'k>>),
    /// An executor that is known only by its interface. Since the compiler cannot see what dropping
    /// it does, it may hold no reference into the kernel, and keeps a [`Setting`] for each timer.
    Other(Box<dyn for<'any> Executor<'any>>),
}

impl Backend {
    pub(super) fn executor<'k>(self, seed: Seed) -> Chosen<'k> {
        match self {
            Self::Chains => Chosen::Chains,
            Self::EventList => Chosen::Other(Box::<EventList>::default()),
            Self::StandardClock => Chosen::Clock(Box::new(StandardClock::new(seed))),
            #[cfg(test)]
            Self::Naive => Chosen::Other(Box::<naive::Naive>::default()),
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

/// Keeps pending timers in order.
///
/// Cancellation is lazy. An entry may stay after it was cancelled, and the executor asks
/// [`Alarm::is_due_at`](super::Alarm::is_due_at) or [`Setting::if_live`] whether it still counts.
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

    /// The simulation is being dropped. No timer will ring again, so cancelled ones may stay.
    fn abandon(&self) {}

    /// Adds an event from outside the executor to the [`report`](Self::report).
    fn count_listed_event(&self) {}

    /// Starts the figures of the [`report`](Self::report) afresh.
    fn reset(&self) {}

    fn report(&self) -> Option<ClockReport> {
        None
    }
}

/// One setting of a timer, by number.
#[derive(Clone, Copy)]
pub(super) struct Setting {
    /// The timer's [`Target`], packed.
    target: u32,
    stamp: u32,
}

impl Setting {
    /// Stands for a timer that has just been set.
    #[inline(always)]
    pub(super) fn of(notice: Notice<'_>) -> Self {
        Self { target: notice.alarm().packed_target(), stamp: notice.alarm().setting() }
    }

    /// The timer, if it still rings at `time` by this setting. Stamps wrap after 2³² timers, which is
    /// why the time is compared too.
    #[inline(always)]
    pub(super) fn if_live<'k>(self, kernel: &'k Kernel<'k>, time: f64) -> Option<Notice<'k>> {
        let notice = kernel.notice_of(Target::unpack(self.target));
        (notice.alarm().is_due_at(time) && notice.alarm().setting() == self.stamp).then_some(notice)
    }
}
