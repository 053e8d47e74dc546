//! The clock, and the order of everything that is still to happen.
//!
//! The schedule holds *timers*, which ring at a later time, and *turns*, which are taken in this
//! instant. The turns are on the current events chain. The timers are in an [`Executor`], and only this
//! folder knows which. The chains are the usual executor, and have a fast path that is inlined into
//! every wait.

mod agenda;
mod alarm;
mod backend;
mod chains;
mod current;
mod event_list;
mod rounding;
mod standard_clock;
mod turn;
mod waker;

use std::cell::Cell;

pub(crate) use agenda::{Agenda, Due, Events, Phase, ScheduledChange};
pub(super) use alarm::{Alarm, Notice, Target, TimerState};
pub use backend::Backend;
use backend::{Chosen, Executor};
use chains::Chains;
use current::Current;
pub(crate) use current::TieOrder;
pub(crate) use rounding::{Grid, Rounding};
use standard_clock::StandardClock;
pub(super) use turn::{TurnState, rank_in_instant};
pub(super) use waker::{ForeignWaker, KeptWaker};

use super::{Kernel, Options, Task};
use crate::hint::rarely;
use crate::random::{Seed, Variate};
use crate::stats::ClockReport;

/// The ways from one instant to the next. The scheduler loop is compiled once for each.
pub(super) mod path {
    /// The fast path of the chains.
    pub(crate) const CHAINS: u8 = 0;
    /// The fast path of the standard clock.
    pub(crate) const CLOCK: u8 = 1;
    /// Through the interface of any executor, with a turn for every timer that rings.
    pub(crate) const GENERAL: u8 = 2;
}

/// What the scheduler loop is to do next.
pub(super) enum Head<'k> {
    /// Move this transaction.
    Next(&'k Task<'k>),
    /// Ask again: timers have rung, or a cancelled entry was dropped.
    Again,
    /// Nothing is due up to the horizon.
    Idle,
}

pub(crate) struct Schedule<'k> {
    now: Cell<f64>,
    backend: Backend,
    current: Current<'k>,
    chains: Chains<'k>,
    chosen: Chosen<'k>,
    /// Whether exponential delays go on the standard clock.
    has_rates: Cell<bool>,
    rounding: Rounding,
    /// A timer before this time may take the fast path. It is infinity, or 0 to let none.
    fast_until: Cell<f64>,
}

/// # The clock, and the choice of path
impl<'k> Schedule<'k> {
    pub(super) fn new(Options { seed, backend, grid, ties }: Options) -> Self {
        let chosen = backend.executor(seed);
        let schedule = Self {
            now: Cell::new(0.0),
            backend,
            current: Current::new(ties),
            chains: Chains::default(),
            has_rates: Cell::new(matches!(chosen, Chosen::Clock(_)) && grid.is_none()),
            chosen,
            rounding: Rounding::new(grid),
            fast_until: Cell::new(0.0),
        };
        schedule.allow_fast_path(true);
        schedule
    }

    #[inline]
    fn executor(&self) -> &dyn Executor<'k> {
        match &self.chosen {
            Chosen::Chains => &self.chains,
            Chosen::Clock(clock) => &**clock,
            Chosen::Other(other) => &**other,
        }
    }

    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    /// The one place that decides on the fast path. A trace has to see every step, so it forbids
    /// the path; so do the options that the path knows nothing of.
    pub(super) fn allow_fast_path(&self, allows: bool) {
        let is_fast = allows && matches!(self.chosen, Chosen::Chains) && self.rounding.is_off();
        self.fast_until.set(if is_fast { f64::INFINITY } else { 0.0 });
        self.current.allow_fast_path(allows);
    }

    /// Which [`path`] the scheduler loop is to take.
    pub(super) fn path(&self) -> u8 {
        match self.chosen {
            Chosen::Chains if self.current.has_fast_path() => path::CHAINS,
            Chosen::Clock(_) if self.current.has_fast_path() => path::CLOCK,
            _ => path::GENERAL,
        }
    }

    #[inline(always)]
    pub(crate) fn now(&self) -> f64 {
        self.now.get()
    }

    /// Moves the clock to `time`. Nothing may be due before that.
    #[inline(always)]
    pub(crate) fn skip_to(&self, time: f64) {
        debug_assert!(time >= self.now(), "the clock never goes back");
        self.now.set(time);
    }

    /// As [`skip_to`](Self::skip_to), and rings the timers that are due then.
    pub(crate) fn open_instant(&self, kernel: &'k Kernel<'k>, time: f64) {
        // A cancelled notice may come first.
        while !self.has_turn() && self.executor().ring_next(kernel, time) {}
        self.skip_to(time);
    }

    pub(crate) fn rounding(&self) -> &Rounding {
        &self.rounding
    }

    /// A move time as the clock's resolution has it, and never one before now.
    #[inline]
    pub(crate) fn rounded(&self, time: f64) -> f64 {
        match self.rounding.is_off() {
            _ if time <= self.now() => self.now(),
            true => time,
            false => self.rounding.apply(time, self.now()).max(self.now()),
        }
    }

    /// From now on every move time passes through `snap`, unless the clock has a resolution.
    #[cfg(feature = "network")]
    pub(crate) fn snap_times(&self, snap: rounding::Snap) {
        self.rounding.set_snap(snap);
        self.allow_fast_path(self.current.has_fast_path());
    }

    /// Has the standard clock draw from the streams of another seed.
    pub(crate) fn reseed(&self, seed: Seed) {
        if let Chosen::Clock(clock) = &self.chosen {
            clock.reseed(seed, self.now());
        }
    }

    pub(super) fn reset(&self) {
        self.executor().reset();
    }

    pub(crate) fn report(&self) -> Option<ClockReport> {
        self.executor().report()
    }

    /// Adds to [`ClockReport::by_list`] one event of a `views::Scheduler`, which keeps its events
    /// outside the executor.
    pub(crate) fn count_listed_event(&self) {
        self.executor().count_listed_event();
    }

    /// The simulation is being dropped, so tidying up after cancellations is wasted work.
    pub(super) fn abandon(&self) {
        self.executor().abandon();
    }

    /// The memory that one more pending event takes.
    pub(super) fn bytes_per_event(&self) -> usize {
        if matches!(self.chosen, Chosen::Chains) { 24 } else { 48 }
    }
}

/// # Timers
impl<'k> Schedule<'k> {
    /// Sets a timer on the fast path, and says whether it could. `alarm` is the notice's.
    #[inline(always)]
    pub(super) fn try_set_timer(&self, alarm: &Alarm, notice: Notice<'k>, due: f64) -> bool {
        let is_fast = due > self.now() && due < self.fast_until.get();
        if is_fast {
            alarm.schedule(due);
            self.chains.set_timer(notice, due);
        }
        is_fast
    }

    /// Sets any timer, unless it is due at once, and says whether it did.
    #[inline(always)]
    pub(super) fn set_timer(&self, notice: Notice<'k>, due: f64) -> bool {
        match self.rounded(due) {
            f64::INFINITY => notice.alarm().set_state(TimerState::Never),
            due if due > self.now() => {
                notice.alarm().schedule(due);
                self.executor().set_timer(notice, due);
            }
            _ => return false,
        }
        true
    }

    /// To be called once an alarm has left the state `Scheduled` before its time.
    #[inline]
    pub(super) fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        match self.chosen {
            Chosen::Chains => self.chains.cancel_timer(kernel),
            _ => self.executor().cancel_timer(kernel),
        }
    }

    /// The rate of a delay that goes on the standard clock. Such a delay is never drawn.
    #[inline(always)]
    pub(crate) fn rate_on_clock(&self, delay: &impl Variate) -> Option<f64> {
        let mean = delay.exponential_mean().filter(|_| self.has_rates.get())?;
        rarely();
        Some(mean.recip()).filter(|&rate| StandardClock::takes(rate))
    }

    /// From now on no delay goes on the standard clock.
    pub(crate) fn draw_every_delay(&self) {
        self.has_rates.set(false);
    }

    /// Where a timer goes that has a rate from [`rate_on_clock`](Self::rate_on_clock).
    #[inline(always)]
    pub(super) fn clock(&self) -> &StandardClock<'k> {
        let Chosen::Clock(clock) = &self.chosen else {
            unreachable!("only the standard clock gives a timer a rate")
        };
        clock
    }

    /// Moves the clock to the next timer up to `horizon`. No turn may be left.
    #[inline(always)]
    pub(super) fn next_instant<const PATH: u8>(
        &self,
        kernel: &'k Kernel<'k>,
        horizon: f64,
    ) -> Head<'k> {
        match PATH {
            path::CHAINS => self.chains.next_instant(kernel, horizon),
            path::CLOCK => self.clock().next_instant(kernel, horizon),
            _ if self.executor().ring_next(kernel, horizon) => Head::Again,
            _ => Head::Idle,
        }
    }

    /// When the next timer rings. No turn may be left.
    pub(crate) fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        self.executor().next_time(kernel)
    }

    /// Whether any timer will ring. No turn may be left.
    pub(crate) fn has_timer(&self, kernel: &'k Kernel<'k>) -> bool {
        self.executor().has_timer(kernel)
    }
}
