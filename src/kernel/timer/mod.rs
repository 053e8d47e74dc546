//! Waiting for a time.

mod alarm;
mod rounding;
mod sleep;
mod told;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::task::Waker;

pub(super) use alarm::{Alarm, Target, TimerState, Turn};
pub(crate) use sleep::{Delay, Sleep};

use super::current_chain::rank_in_instant;
use super::executor::Deferred;
use super::list::{Linked, Links, List};
use super::pool::{Either, Pool};
use super::waker::{ForeignWaker, KeptWaker};
use super::{Backend, Grid, Kernel, Options, Task, increment};
use crate::key::SimId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimerKind {
    /// Time that the transaction spends, as in `advance`.
    Delay,
    /// A time at which it gives up, as in `timeout`.
    Deadline,
}

/// Any timer but a transaction's built-in one.
pub(super) struct Timer<'k> {
    pub(super) owner: Cell<&'k Task<'k>>,
    pub(super) alarm: Alarm,
    purpose: Cell<TimerKind>,
    waker: KeptWaker,
    links: Links<'k, Self>,
}

impl Timer<'_> {
    pub(super) fn rank(&self) -> u64 {
        rank_in_instant(self.purpose.get(), self.owner.get().priority())
    }

    pub(super) fn notice(&self) -> Turn {
        Turn::new(self.alarm.target(), self.alarm.notice.get())
    }
}

impl<'k> Linked<'k> for Timer<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.links
    }
}

/// A transaction's built-in timer, or any other.
pub(super) type Notice<'k> = Either<'k, Task<'k>, Timer<'k>>;

impl<'k> Notice<'k> {
    #[inline(always)]
    fn whose(self) -> Result<&'k Task<'k>, &'k Timer<'k>> {
        self.get().map_err(|timer| timer.expect("only an empty place has no sleeper"))
    }

    #[inline(always)]
    pub(super) fn alarm(self) -> &'k Alarm {
        self.whose().map_or_else(|timer| &timer.alarm, |transaction| &transaction.alarm)
    }
}

pub(super) struct Timers<'k> {
    all: Pool<Timer<'k>>,
    spare: List<'k, Timer<'k>>,
    /// By slot, the wakers of built-in timers that were handed to a combinator after they began.
    late_wakers: RefCell<BTreeMap<u32, ForeignWaker>>,
    pub(super) stamps: Cell<u64>,
    grid: Option<Grid>,
    snap: RefCell<Option<rounding::Snap>>,
    /// Whether there is a grid or a snap.
    rounds: Cell<bool>,
    /// The first time that cannot go straight on the chain: infinity, or 0 with a grid, a snap or
    /// an event list, or while the run is traced.
    plain_limit: Cell<f64>,
    can_be_plain: bool,
}

impl<'k> Timers<'k> {
    pub(super) fn new(sim: SimId, Options { grid, backend, .. }: Options) -> Self {
        let (all, spare, late_wakers, snap) = Default::default();
        let (stamps, plain_limit) = (Cell::new(sim.first_stamp() >> 32), Cell::new(0.0));
        let can_be_plain = backend == Backend::Chains;
        let rounds = Cell::new(grid.is_some());
        let timers =
            Self { all, spare, late_wakers, stamps, grid, snap, rounds, plain_limit, can_be_plain };
        timers.allow_plain(true);
        timers
    }

    pub(super) fn allow_plain(&self, allows: bool) {
        let is_plain = allows && self.can_be_plain && !self.rounds.get();
        self.plain_limit.set(if is_plain { f64::INFINITY } else { 0.0 });
    }

    /// How many timers were set after this one.
    pub(super) fn age_of(&self, alarm: &Alarm) -> u32 {
        let age = |stamp: &Cell<u32>| (self.stamps.get() as u32).wrapping_sub(stamp.get());
        age(&alarm.stamp).min(age(&alarm.notice))
    }

    #[inline]
    pub(super) fn at(&self, index: u32) -> &Timer<'k> {
        self.all.at(index)
    }
}

impl<'k> Kernel<'k> {
    /// Sets the time of a routine's next move.
    #[inline(always)]
    pub(crate) fn resume_at(&'k self, routine: &'k Task<'k>, due: f64) {
        routine.alarm.stamp.set(self.next_stamp());
        self.set_alarm(&routine.alarm, Notice::left(routine), due);
    }

    #[inline(always)]
    fn next_stamp(&self) -> u32 {
        increment(&self.timers.stamps) as u32
    }

    /// The `alarm` is the sleeper's.
    #[inline(always)]
    fn set_alarm(&'k self, alarm: &Alarm, sleeper: Notice<'k>, due: f64) {
        if due > self.now() && due < self.timers.plain_limit.get() {
            alarm.schedule(due);
            self.future.notices.push(due, sleeper);
        } else {
            self.set_unusual_alarm(alarm, sleeper, due);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_unusual_alarm(&'k self, alarm: &Alarm, sleeper: Notice<'k>, due: f64) {
        self.trace_start(alarm, alarm.target(), Some(alarm.length.get()));
        alarm.notice.set(self.next_stamp());
        match self.on_grid(due) {
            f64::INFINITY => alarm.phase.set(TimerState::Never),
            due if due > self.now() => {
                alarm.schedule(due);
                match &self.notices {
                    Some(notices) => {
                        self.list_timer(notices, due, Turn::new(alarm.target(), alarm.notice.get()))
                    }
                    None => self.future.notices.push(due, sleeper),
                }
            }
            _ => {
                self.give_up_turn(alarm.target());
                self.expire(sleeper);
            }
        }
    }

    /// A delay of zero goes to the end of its class, even if an earlier wait of the same move has
    /// left the transaction a turn.
    fn give_up_turn(&'k self, target: Target) {
        match target {
            Target::Transaction(slot) => self.cancel_turn(self.transactions.at(slot)),
            Target::Timer(index) => {
                let timer = self.timers.at(index);
                if timer.purpose.get() == TimerKind::Delay {
                    self.cancel_turn(timer.owner.get());
                }
            }
        }
    }

    #[inline]
    pub(crate) fn has_grid(&self) -> bool {
        self.timers.grid.is_some()
    }

    /// A time as the clock's resolution has it, and never one before now.
    pub(crate) fn on_grid(&self, time: f64) -> f64 {
        match self.timers.rounds.get() {
            _ if time <= self.now() => self.now(),
            false => time,
            true => self.snapped(time).max(self.now()),
        }
    }

    #[inline]
    fn add_timer(
        &'k self,
        owner: &'k Task<'k>,
        purpose: TimerKind,
        waker: &Waker,
    ) -> &'k Timer<'k> {
        let timer = self.timers.spare.pop().unwrap_or_else(|| {
            self.charge_sleeper(size_of::<Timer<'_>>());
            self.timers.all.push(Timer {
                owner: Cell::new(owner),
                alarm: Alarm::new(Target::Timer(self.timers.all.len())),
                purpose: Cell::new(purpose),
                waker: KeptWaker::default(),
                links: Links::default(),
            })
        });
        timer.owner.set(owner);
        timer.purpose.set(purpose);
        timer.waker.set(self.foreign_waker(waker));
        owner.timers.insert(None, timer);
        timer
    }

    pub(super) fn sleeper(&'k self, target: Target) -> Notice<'k> {
        match target {
            Target::Transaction(slot) => Notice::left(self.transactions.at(slot)),
            Target::Timer(index) => Notice::right(self.timers.at(index)),
        }
    }

    /// A timer's time has come.
    #[inline(never)]
    pub(super) fn expire(&'k self, sleeper: Notice<'k>) {
        self.trace_stop(sleeper.alarm().target());
        match sleeper.whose() {
            Ok(transaction) => {
                transaction.alarm.phase.set(TimerState::Fired);
                self.wake(transaction, self.swap_late_waker(transaction, None));
            }
            Err(timer) if timer.purpose.get() == TimerKind::Deadline => {
                timer.alarm.phase.set(TimerState::Due);
                timer.alarm.notice.set(timer.alarm.stamp.get());
                self.add_deadline(timer);
            }
            Err(timer) => self.fire(timer),
        }
    }

    pub(super) fn fire(&self, timer: &Timer<'k>) {
        timer.alarm.phase.set(TimerState::Fired);
        self.wake_kept(timer.owner.get(), &timer.waker);
    }

    #[inline(always)]
    fn swap_waker(&self, sleeper: Notice<'k>, waker: Option<ForeignWaker>) -> Option<ForeignWaker> {
        match sleeper.whose() {
            Ok(transaction) => self.swap_late_waker(transaction, waker),
            Err(timer) => {
                let before = timer.waker.take();
                timer.waker.set(waker);
                before
            }
        }
    }

    #[inline(always)]
    fn swap_late_waker(&self, of: &Task<'k>, waker: Option<ForeignWaker>) -> Option<ForeignWaker> {
        match (of.alarm.has_waker.replace(waker.is_some()), waker) {
            (_, Some(waker)) => self.timers.late_wakers.borrow_mut().insert(of.slot(), waker),
            (true, None) => self.timers.late_wakers.borrow_mut().remove(&of.slot()),
            (false, None) => None,
        }
    }

    /// Removes a timer in any phase.
    #[inline]
    fn cancel_timer(&'k self, sleeper: Notice<'k>) {
        let (alarm, _waker) = (sleeper.alarm(), self.swap_waker(sleeper, None));
        if let Err(timer) = sleeper.whose() {
            timer.owner.get().timers.remove(timer);
            self.timers.spare.push(timer);
        }
        if self.is_traced() && alarm.is_running() {
            self.trace_stop(alarm.target());
        }
        match alarm.phase.replace(TimerState::Unused) {
            TimerState::Scheduled => self.count_cancelled(),
            TimerState::Ticking => _ = self.stop_ticking(alarm.target()),
            TimerState::Spared => self.freeze_after_move(sleeper),
            _ => {}
        }
    }

    #[cold]
    #[inline(never)]
    fn freeze_after_move(&self, sleeper: Notice<'k>) {
        let owner = sleeper.whose().unwrap_or_else(|timer| timer.owner.get());
        self.defer(Deferred::Freeze(owner.id()));
    }

    /// Takes a transaction's delays off the chain. Its deadlines stay, since they are in model time.
    pub(super) fn freeze_delays(&'k self, transaction: &'k Task<'k>, must_restart: bool) {
        for alarm in transaction.delays().map(Notice::alarm) {
            if alarm.phase.get() == TimerState::Scheduled {
                alarm.phase.set(TimerState::Frozen);
                alarm.due.set(alarm.due.get() - self.now());
                self.count_cancelled();
            } else if alarm.phase.get() == TimerState::Ticking {
                alarm.phase.set(TimerState::Paused);
                alarm.length.set(alarm.length.get() + self.stop_ticking(alarm.target()));
            }
            if must_restart {
                if alarm.phase.get() == TimerState::Paused {
                    self.fix_length(alarm);
                }
                alarm.due.set(alarm.length.get());
            }
        }
    }

    pub(super) fn thaw_delays(&'k self, transaction: &'k Task<'k>) {
        for sleeper in transaction.delays() {
            let alarm = sleeper.alarm();
            if alarm.phase.get() == TimerState::Frozen {
                self.set_unusual_alarm(alarm, sleeper, self.now() + alarm.due.get());
            } else if alarm.phase.get() == TimerState::Paused {
                self.start_ticking(alarm, alarm.due.get());
            }
        }
    }

    /// Cancels the timers of waits that were forgotten, or moved out of their transaction.
    #[cold]
    pub(super) fn cancel_leaked_timers(&'k self, transaction: &'k Task<'k>) {
        self.cancel_timer(Notice::left(transaction));
        while let Some(timer) = transaction.timers.first() {
            self.cancel_timer(Notice::right(timer));
        }
    }
}

impl<'k> Task<'k> {
    fn delays(&'k self) -> impl Iterator<Item = Notice<'k>> {
        let delays = self.timers.iter().filter(|timer| timer.purpose.get() == TimerKind::Delay);
        [Notice::left(self)].into_iter().chain(delays.map(Notice::right))
    }

    /// Whether it is in an `advance` that never ends.
    pub(super) fn sleeps_for_ever(&'k self) -> bool {
        self.delays().any(|delay| delay.alarm().phase.get() == TimerState::Never)
    }
}
