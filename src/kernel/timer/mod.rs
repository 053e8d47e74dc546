//! Waiting for a time.

mod sleep;
mod told;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::task::Waker;

pub(crate) use sleep::{Delay, Sleep};

use super::current_chain::rank_in_instant;
use super::list::{Linked, Links, List};
use super::pool::{Either, Pool};
use super::{Backend, Grid, Kernel, Options, Transaction, increment};
use crate::key::SimId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Purpose {
    /// Time that the transaction spends, as in `advance`.
    Delay,
    /// A time at which it gives up, as in `timeout`.
    Deadline,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Phase {
    #[default]
    Unused,
    /// On the future events chain.
    Scheduled,
    /// Set for an infinite time, and so on no chain.
    Never,
    /// A delay of a suspended transaction, and so on no chain. `due` is the time that is left.
    Frozen,
    /// On the standard clock.
    Ticking,
    /// Frozen while it was on the standard clock, to which it goes back.
    Paused,
    /// A deadline on the current events chain.
    Due,
    /// Its wait will find it so when it is next polled.
    Fired,
}

/// An entry on the current events chain or the event list: a target, and a stamp that tells whether it is still meant.
#[derive(Clone, Copy, Default)]
pub(super) struct Notice(u64);

#[derive(Clone, Copy)]
pub(super) enum Target {
    /// Where a timer is meant, this stands for the transaction's built-in timer.
    Transaction(u32),
    Timer(u32),
}

impl Target {
    const TIMER: u32 = 1 << 31;

    #[inline(always)]
    fn packed(self) -> u32 {
        match self {
            Self::Transaction(slot) => slot,
            Self::Timer(index) => index | Self::TIMER,
        }
    }

    #[inline(always)]
    fn unpack(bits: u32) -> Self {
        if bits & Self::TIMER == 0 {
            Self::Transaction(bits)
        } else {
            Self::Timer(bits ^ Self::TIMER)
        }
    }
}

impl Notice {
    #[inline(always)]
    pub(super) fn new(target: Target, stamp: u32) -> Self {
        Self(u64::from(stamp) << 32 | u64::from(target.packed()))
    }

    #[inline(always)]
    pub(super) fn target(self) -> Target {
        Target::unpack(self.0 as u32)
    }

    #[inline(always)]
    pub(super) fn stamp(self) -> u32 {
        (self.0 >> 32) as u32
    }
}

/// The state of one timer.
pub(super) struct Alarm {
    pub(super) phase: Cell<Phase>,
    /// Whether a built-in timer has an entry in `Timers::late_wakers`.
    pub(super) has_waker: Cell<bool>,
    /// Set for a moment, while the future events chain is searched for the notice that is meant.
    pub(super) is_found: Cell<bool>,
    /// Whose it is, packed.
    target: u32,
    /// The stamp of its wait.
    stamp: Cell<u32>,
    /// The stamp of its notice on the event list or the current events chain. A thaw changes it.
    notice: Cell<u32>,
    pub(super) due: Cell<f64>,
    /// The whole delay, in case it has to start again.
    pub(super) length: Cell<f64>,
}

impl Alarm {
    pub(super) fn new(target: Target) -> Self {
        let (phase, has_waker, is_found, stamp, notice, due, length) = Default::default();
        Self { phase, has_waker, is_found, target: target.packed(), stamp, notice, due, length }
    }

    #[inline(always)]
    pub(super) fn target(&self) -> Target {
        Target::unpack(self.target)
    }

    /// The slot of the transaction whose built-in timer this is.
    #[inline(always)]
    pub(super) fn index(&self) -> u32 {
        self.target
    }

    #[inline(always)]
    pub(super) fn is_set(&self) -> bool {
        self.phase.get() != Phase::Unused
    }

    #[inline(always)]
    fn schedule(&self, due: f64) {
        self.due.set(due);
        self.phase.set(Phase::Scheduled);
    }

    /// Whether a routine is to move: not if it was woken before its time.
    #[inline(always)]
    pub(super) fn take_turn(&self) -> bool {
        if self.phase.get() == Phase::Fired {
            self.phase.set(Phase::Unused);
        }
        !self.is_set()
    }

    #[inline(always)]
    pub(super) fn is(&self, phase: Phase, notice: Notice) -> bool {
        self.phase.get() == phase && self.notice.get() == notice.stamp()
    }

    #[inline(always)]
    pub(super) fn is_due_at(&self, time: f64) -> bool {
        self.phase.get() == Phase::Scheduled && self.due.get().to_bits() == time.to_bits()
    }

    /// Whether a notice on the event list is still meant. The stamps of notices wrap after 2³²
    /// timers, so the time is compared too.
    #[inline]
    pub(super) fn rings_at(&self, time: f64, notice: Notice) -> bool {
        self.is_due_at(time) && self.notice.get() == notice.stamp()
    }
}

/// Any timer but a transaction's built-in one.
pub(super) struct Timer<'k> {
    pub(super) owner: Cell<&'k Transaction<'k>>,
    pub(super) alarm: Alarm,
    purpose: Cell<Purpose>,
    waker: Cell<Option<Waker>>,
    links: Links<'k, Self>,
}

impl Timer<'_> {
    pub(super) fn rank(&self) -> u64 {
        rank_in_instant(self.purpose.get(), self.owner.get().priority())
    }

    pub(super) fn notice(&self) -> Notice {
        Notice::new(self.alarm.target(), self.alarm.notice.get())
    }
}

impl<'k> Linked<'k> for Timer<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.links
    }
}

/// A transaction's built-in timer, or any other.
pub(super) type Sleeper<'k> = Either<'k, Transaction<'k>, Timer<'k>>;

impl<'k> Sleeper<'k> {
    #[inline(always)]
    fn whose(self) -> Result<&'k Transaction<'k>, &'k Timer<'k>> {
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
    late_wakers: RefCell<BTreeMap<u32, Waker>>,
    pub(super) stamps: Cell<u64>,
    grid: Option<Grid>,
    /// The first time that cannot go straight on the chain: infinity, or 0 with a grid or an event
    /// list, or while the run is traced.
    plain_limit: Cell<f64>,
    can_be_plain: bool,
}

impl<'k> Timers<'k> {
    pub(super) fn new(sim: SimId, Options { grid, backend, .. }: Options) -> Self {
        let (all, spare, late_wakers) = Default::default();
        let (stamps, plain_limit) = (Cell::new(sim.first_stamp() >> 32), Cell::new(0.0));
        let can_be_plain = grid.is_none() && backend == Backend::Chains;
        let timers = Self { all, spare, late_wakers, stamps, grid, plain_limit, can_be_plain };
        timers.allow_plain(true);
        timers
    }

    pub(super) fn allow_plain(&self, allows: bool) {
        self.plain_limit.set(if allows && self.can_be_plain { f64::INFINITY } else { 0.0 });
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
    pub(crate) fn resume_at(&'k self, routine: &'k Transaction<'k>, due: f64) {
        routine.alarm.stamp.set(self.next_stamp());
        self.set_alarm(&routine.alarm, Sleeper::left(routine), due);
    }

    #[inline(always)]
    fn next_stamp(&self) -> u32 {
        increment(&self.timers.stamps) as u32
    }

    /// The `alarm` is the sleeper's.
    #[inline(always)]
    fn set_alarm(&'k self, alarm: &Alarm, sleeper: Sleeper<'k>, due: f64) {
        if due > self.now() && due < self.timers.plain_limit.get() {
            alarm.schedule(due);
            self.future.notices.push(due, sleeper);
        } else {
            self.set_unusual_alarm(alarm, sleeper, due);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_unusual_alarm(&'k self, alarm: &Alarm, sleeper: Sleeper<'k>, due: f64) {
        self.trace_start(alarm, alarm.target(), Some(alarm.length.get()));
        alarm.notice.set(self.next_stamp());
        match self.on_grid(due) {
            f64::INFINITY => alarm.phase.set(Phase::Never),
            due if due > self.now() => {
                alarm.schedule(due);
                match &self.notices {
                    Some(notices) => self.list_timer(
                        notices,
                        due,
                        Notice::new(alarm.target(), alarm.notice.get()),
                    ),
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
                if timer.purpose.get() == Purpose::Delay {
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
        match self.timers.grid {
            _ if time <= self.now() => self.now(),
            Some(grid) => grid.nearest(time).max(self.now()),
            None => time,
        }
    }

    #[inline]
    fn add_timer(
        &'k self,
        owner: &'k Transaction<'k>,
        purpose: Purpose,
        waker: &Waker,
    ) -> &'k Timer<'k> {
        let timer = self.timers.spare.pop().unwrap_or_else(|| {
            self.timers.all.push(Timer {
                owner: Cell::new(owner),
                alarm: Alarm::new(Target::Timer(self.timers.all.len())),
                purpose: Cell::new(purpose),
                waker: Cell::new(None),
                links: Links::default(),
            })
        });
        timer.owner.set(owner);
        timer.purpose.set(purpose);
        timer.waker.set(self.foreign_waker(waker));
        owner.timers.insert(None, timer);
        timer
    }

    pub(super) fn sleeper(&'k self, target: Target) -> Sleeper<'k> {
        match target {
            Target::Transaction(slot) => Sleeper::left(self.transactions.at(slot)),
            Target::Timer(index) => Sleeper::right(self.timers.at(index)),
        }
    }

    /// A timer's time has come.
    #[inline(never)]
    pub(super) fn expire(&'k self, sleeper: Sleeper<'k>) {
        self.trace_stop(sleeper.alarm().target());
        match sleeper.whose() {
            Ok(transaction) => {
                transaction.alarm.phase.set(Phase::Fired);
                self.wake(transaction, self.swap_late_waker(transaction, None));
            }
            Err(timer) if timer.purpose.get() == Purpose::Deadline => {
                timer.alarm.phase.set(Phase::Due);
                timer.alarm.notice.set(timer.alarm.stamp.get());
                self.add_deadline(timer);
            }
            Err(timer) => self.fire(timer),
        }
    }

    pub(super) fn fire(&self, timer: &Timer<'k>) {
        timer.alarm.phase.set(Phase::Fired);
        self.wake(timer.owner.get(), timer.waker.take());
    }

    #[inline(always)]
    fn swap_waker(&self, sleeper: Sleeper<'k>, waker: Option<Waker>) -> Option<Waker> {
        match sleeper.whose() {
            Ok(transaction) => self.swap_late_waker(transaction, waker),
            Err(timer) => timer.waker.replace(waker),
        }
    }

    #[inline(always)]
    fn swap_late_waker(&self, of: &Transaction<'k>, waker: Option<Waker>) -> Option<Waker> {
        match (of.alarm.has_waker.replace(waker.is_some()), waker) {
            (_, Some(waker)) => self.timers.late_wakers.borrow_mut().insert(of.slot(), waker),
            (true, None) => self.timers.late_wakers.borrow_mut().remove(&of.slot()),
            (false, None) => None,
        }
    }

    /// Removes a timer in any phase.
    #[inline]
    fn cancel_timer(&'k self, sleeper: Sleeper<'k>) {
        let (alarm, _waker) = (sleeper.alarm(), self.swap_waker(sleeper, None));
        if let Err(timer) = sleeper.whose() {
            timer.owner.get().timers.remove(timer);
            self.timers.spare.push(timer);
        }
        if self.is_traced() && alarm.is_running() {
            self.trace_stop(alarm.target());
        }
        match alarm.phase.replace(Phase::Unused) {
            Phase::Scheduled => self.count_cancelled(),
            Phase::Ticking => _ = self.stop_ticking(alarm.target()),
            _ => {}
        }
    }

    /// Takes a transaction's delays off the chain. Its deadlines stay, since they are in model time.
    pub(super) fn freeze_delays(&'k self, transaction: &'k Transaction<'k>, must_restart: bool) {
        for alarm in transaction.delays().map(Sleeper::alarm) {
            if alarm.phase.get() == Phase::Scheduled {
                alarm.phase.set(Phase::Frozen);
                alarm.due.set(alarm.due.get() - self.now());
                self.count_cancelled();
            } else if alarm.phase.get() == Phase::Ticking {
                alarm.phase.set(Phase::Paused);
                alarm.length.set(alarm.length.get() + self.stop_ticking(alarm.target()));
            }
            if must_restart {
                if alarm.phase.get() == Phase::Paused {
                    self.fix_length(alarm);
                }
                alarm.due.set(alarm.length.get());
            }
        }
    }

    pub(super) fn thaw_delays(&'k self, transaction: &'k Transaction<'k>) {
        for sleeper in transaction.delays() {
            let alarm = sleeper.alarm();
            if alarm.phase.get() == Phase::Frozen {
                self.set_unusual_alarm(alarm, sleeper, self.now() + alarm.due.get());
            } else if alarm.phase.get() == Phase::Paused {
                self.start_ticking(alarm, alarm.due.get());
            }
        }
    }

    /// Cancels the timers of waits that were forgotten, or moved out of their transaction.
    #[cold]
    pub(super) fn cancel_leaked_timers(&'k self, transaction: &'k Transaction<'k>) {
        self.cancel_timer(Sleeper::left(transaction));
        while let Some(timer) = transaction.timers.first() {
            self.cancel_timer(Sleeper::right(timer));
        }
    }
}

impl<'k> Transaction<'k> {
    fn delays(&'k self) -> impl Iterator<Item = Sleeper<'k>> {
        let delays = self.timers.iter().filter(|timer| timer.purpose.get() == Purpose::Delay);
        [Sleeper::left(self)].into_iter().chain(delays.map(Sleeper::right))
    }

    /// Whether it is in an `advance` that never ends.
    pub(super) fn sleeps_for_ever(&'k self) -> bool {
        self.delays().any(|delay| delay.alarm().phase.get() == Phase::Never)
    }
}
