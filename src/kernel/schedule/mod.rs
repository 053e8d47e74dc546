//! The clock, and the order of everything that is still to happen.
//!
//! The schedule holds *timers*, which ring at a later time, and *turns*, which are taken in this
//! instant. It keeps both in an [`Executor`], and only this folder knows which. The chains are the
//! usual executor, and have a fast path that is inlined into every wait.

mod agenda;
mod alarm;
mod backend;
mod chains;
mod event_list;
mod rounding;
mod standard_clock;
mod turn;
mod waker;

use std::cell::Cell;

pub(crate) use agenda::{Agenda, Due, Events, Phase, ScheduledChange};
pub(super) use alarm::{Alarm, Notice, Target, TimerState};
pub use backend::Backend;
use backend::Executor;
use chains::Chains;
pub(crate) use rounding::{Grid, Rounding};
pub(super) use standard_clock::Rates;
pub(super) use turn::{Turn, TurnState, rank_in_instant};
pub(super) use waker::{ForeignWaker, KeptWaker};

use super::{Kernel, Options, Task, TaskId, increment};
use crate::calendar::Place;
use crate::hint::rarely;
use crate::random::{Seed, Variate};
use crate::stats::ClockReport;

/// Orders the turns of one instant and priority. It is given whose turn has just come, and the lowest
/// key goes first. Equal keys go first in, first out.
pub(crate) type TieOrder = Box<dyn Fn(TaskId) -> u32>;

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
    chains: Chains<'k>,
    /// The executor, unless that is the chains.
    other: Option<Box<dyn for<'any> Executor<'any>>>,
    has_rates: Cell<bool>,
    /// Counts the turns, to keep those of one rank in order.
    tickets: Cell<u64>,
    ties: Option<TieOrder>,
    rounding: Rounding,
    /// A timer before this time may take the fast path. It is infinity, or 0 to let none.
    fast_until: Cell<f64>,
}

/// # The clock, and the choice of path
impl<'k> Schedule<'k> {
    pub(super) fn new(Options { seed, backend, grid, ties }: Options) -> Self {
        let other = backend.executor(seed);
        let schedule = Self {
            now: Cell::new(0.0),
            backend,
            chains: Chains::new(ties.is_none()),
            has_rates: other.as_ref().is_some_and(|other| other.rates().is_some()).into(),
            other,
            tickets: Cell::new(0),
            ties,
            rounding: Rounding::new(grid),
            fast_until: Cell::new(0.0),
        };
        schedule.allow_fast_path(true);
        schedule
    }

    fn executor(&self) -> &dyn Executor<'k> {
        match &self.other {
            Some(other) => &**other,
            None => &self.chains,
        }
    }

    pub(crate) fn backend(&self) -> Backend {
        self.backend
    }

    /// The one place that decides on the fast path. A trace has to see every step, so it forbids
    /// the path; so do the options that the path knows nothing of.
    pub(super) fn allow_fast_path(&self, allows: bool) {
        let allows = allows && self.other.is_none();
        self.fast_until.set(if allows && self.rounding.is_off() { f64::INFINITY } else { 0.0 });
        self.queue_sole();
        self.chains.allow_fast_path(allows && self.ties.is_none());
    }

    pub(super) fn has_fast_path(&self) -> bool {
        self.chains.has_fast_path()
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
        while !self.has_turn(kernel) && self.executor().ring_next(kernel, time) {}
        self.skip_to(time);
    }

    pub(crate) fn rounding(&self) -> &Rounding {
        &self.rounding
    }

    /// A move time as the clock's resolution has it, and never one before now.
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
        self.allow_fast_path(self.has_fast_path());
    }

    /// Has the standard clock draw from the streams of another seed.
    #[allow(dead_code, reason = "it is for `Simulation::reseed`")]
    pub(crate) fn reseed(&self, seed: Seed) {
        self.executor().rates().inspect(|rates| rates.reseed(seed));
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
        self.chains.abandon();
    }

    /// The memory that one more pending event takes.
    pub(super) fn bytes_per_event(&self) -> usize {
        if self.other.is_some() { 96 } else { 24 }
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
        match &self.other {
            Some(other) => other.cancel_timer(kernel),
            None => self.chains.cancel_timer(kernel),
        }
    }

    /// The rate of a delay that goes on the standard clock. Such a delay is never drawn.
    #[inline(always)]
    pub(crate) fn rate_on_clock(&self, delay: &impl Variate) -> Option<f64> {
        let mean = delay.exponential_mean().filter(|_| self.has_rates.get())?;
        rarely();
        Some(mean.recip()).filter(|&rate| Rates::takes(rate) && self.rounding.grid().is_none())
    }

    /// From now on no delay goes on the standard clock.
    pub(crate) fn draw_every_delay(&self) {
        self.has_rates.set(false);
    }

    /// The timers that have a rate from [`rate_on_clock`](Self::rate_on_clock).
    pub(super) fn rates(&self) -> &Rates {
        self.executor().rates().expect("only the standard clock gives a timer a rate")
    }

    /// Moves the clock to the next timer up to `horizon`. No turn may be left.
    #[inline(always)]
    pub(super) fn next_instant<const IS_FAST: bool>(
        &self,
        kernel: &'k Kernel<'k>,
        horizon: f64,
    ) -> Head<'k> {
        if IS_FAST {
            return self.chains.next_instant(kernel, horizon);
        }
        if self.executor().ring_next(kernel, horizon) { Head::Again } else { Head::Idle }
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

/// # Turns
impl<'k> Schedule<'k> {
    /// Gives a transaction a turn at the end of its priority class, unless it has one or is suspended.
    #[inline(always)]
    pub(super) fn make_ready(&self, task: &'k Task<'k>) {
        if task.turn.is_none() && !self.try_make_ready(task) {
            self.queue_task(task);
        }
    }

    /// The same on the fast path, for a transaction with no turn. Says whether it could.
    #[inline(always)]
    pub(super) fn try_make_ready(&self, task: &'k Task<'k>) -> bool {
        self.chains.try_add_sole(task)
    }

    #[cold]
    fn queue_task(&self, task: &'k Task<'k>) {
        self.queue_sole();
        self.add_turn_of(task);
    }

    /// Makes way for a second turn.
    #[inline]
    fn queue_sole(&self) {
        if let Some(sole) = self.chains.take_sole() {
            self.add_turn_of(sole);
        }
    }

    #[inline]
    fn add_turn_of(&self, task: &'k Task<'k>) {
        let turn = task.turn.queue(task.slot(), self.tickets.get());
        self.add_turn(task, rank_in_instant(false, task.priority()), turn);
    }

    /// Gives a deadline whose time has come a turn, behind every transaction of this instant.
    pub(super) fn add_deadline(&self, owner: &Task<'k>, alarm: &Alarm) {
        alarm.set_state(TimerState::Due);
        self.queue_sole();
        let turn = Turn::new(alarm.target(), alarm.stamp());
        self.add_turn(owner, rank_in_instant(true, owner.priority()), turn);
    }

    #[inline]
    fn add_turn(&self, owner: &Task<'k>, rank: u64, turn: Turn) {
        let place = Place { rank, ticket: increment(&self.tickets) };
        if self.has_fast_path() {
            self.chains.add_turn(self.now(), place, turn);
        } else {
            self.add_turn_in_general(owner, place, turn);
        }
    }

    #[inline(never)]
    fn add_turn_in_general(&self, owner: &Task<'k>, mut place: Place, turn: Turn) {
        if let Some(key_of) = &self.ties {
            // The key goes in the high half. The ticket stays in the low half, to order equal keys.
            place.ticket = u64::from(key_of(owner.id())) << 32 | place.ticket & u64::from(u32::MAX);
        }
        self.executor().add_turn(self.now(), place, turn);
    }

    /// Takes away a transaction's turn, and any suspension. A queued turn stays, but is no longer live.
    #[cold]
    pub(super) fn cancel_turn(&self, task: &Task<'k>) {
        if task.turn.is_sole() {
            self.chains.take_sole();
        }
        task.turn.clear();
    }

    /// Keeps a transaction from getting a turn, until [`cancel_turn`](Self::cancel_turn).
    pub(super) fn suspend(&self, task: &Task<'k>) {
        self.cancel_turn(task);
        task.turn.suspend();
    }

    /// Takes the next turn of this instant, or gives `None` if there is none.
    #[inline(always)]
    pub(super) fn next_turn<const IS_FAST: bool>(
        &self,
        kernel: &'k Kernel<'k>,
    ) -> Option<Head<'k>> {
        if !IS_FAST {
            return Some(self.executor().next_turn(self.now())?.take(kernel));
        }
        if let Some(sole) = self.chains.take_sole() {
            kernel.count_step(Some(sole));
            return Some(Head::Next(sole));
        }
        self.chains.has_queued().then(
            #[inline(always)]
            || self.next_queued(kernel),
        )
    }

    #[cold]
    fn next_queued(&self, kernel: &'k Kernel<'k>) -> Head<'k> {
        self.chains.next_turn(self.now()).map_or(Head::Again, |turn| turn.take(kernel))
    }

    pub(super) fn has_turn(&self, kernel: &'k Kernel<'k>) -> bool {
        self.chains.sole().is_some()
            || self.executor().any_turn(self.now(), &mut |turn| turn.is_live(kernel))
    }

    /// Whose the turns of this instant are, in order.
    pub(super) fn turns(&self, kernel: &'k Kernel<'k>) -> Vec<Target> {
        let mut targets = Vec::from_iter(self.chains.sole().map(|sole| sole.alarm.target()));
        self.executor().any_turn(self.now(), &mut |turn| {
            targets.extend(turn.is_live(kernel).then(|| turn.target()));
            false
        });
        targets
    }
}
