//! Waiting for a time: delays and deadlines.
//!
//! Every transaction has one timer built into its record, which serves a plain `advance`. A deadline,
//! a second delay, or a delay inside a combinator takes a [`Timer`] from a pool. The states of both
//! are listed in `schedule/alarm.rs`.

mod countdown;
mod sleep;
mod suspend;

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::task::Waker;

pub(crate) use countdown::Countdown;
pub(crate) use sleep::Delay;

use super::raw::{Linked, Links, List, Pool};
use super::schedule::{Alarm, ForeignWaker, KeptWaker, Notice, Target, TimerState};
use super::{Deferred, Kernel, Task, increment};
use crate::key::SimId;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum TimerKind {
    /// Time that the transaction spends, as in `advance`.
    Delay,
    /// A time at which the transaction gives up, as in `timeout`.
    Deadline,
}

/// Any timer but a transaction's built-in one.
struct Timer<'k> {
    owner: Cell<&'k Task<'k>>,
    alarm: Alarm,
    kind: Cell<TimerKind>,
    waker: KeptWaker,
    links: Links<'k, Self>,
}

impl<'k> Linked<'k> for Timer<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.links
    }
}

/// The pooled timers of one transaction.
#[derive(Default)]
pub(crate) struct TimersOfTask<'k>(List<'k, Timer<'k>>);

impl TimersOfTask<'_> {
    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.0.first().is_none()
    }
}

#[derive(Clone, Copy)]
enum AnyTimer<'k> {
    BuiltIn(&'k Task<'k>),
    Pooled(&'k Timer<'k>),
}

impl<'k> AnyTimer<'k> {
    #[inline(always)]
    fn alarm(self) -> &'k Alarm {
        match self {
            Self::BuiltIn(task) => &task.alarm,
            Self::Pooled(timer) => &timer.alarm,
        }
    }

    #[inline(always)]
    fn notice(self) -> Notice<'k> {
        match self {
            Self::BuiltIn(task) => Notice::left(task),
            Self::Pooled(timer) => Notice::right(&timer.alarm),
        }
    }

    #[inline(always)]
    fn owner(self) -> &'k Task<'k> {
        match self {
            Self::BuiltIn(task) => task,
            Self::Pooled(timer) => timer.owner.get(),
        }
    }

    #[inline(always)]
    fn kind(self) -> TimerKind {
        match self {
            Self::BuiltIn(_) => TimerKind::Delay,
            Self::Pooled(timer) => timer.kind.get(),
        }
    }

    /// Sets the timer for a time, which may be now or infinite.
    #[inline(always)]
    fn set(self, kernel: &'k Kernel<'k>, due: f64) {
        if !kernel.schedule.try_set_timer(self.alarm(), self.notice(), due) {
            self.set_in_general(kernel, due);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_in_general(self, kernel: &'k Kernel<'k>, due: f64) {
        self.trace_start(kernel, Some(self.alarm().known_length.get()));
        self.alarm().set_setting(kernel.timers.next_stamp());
        if !kernel.schedule.set_timer(self.notice(), due) {
            // A delay of zero goes to the end of its class, even if an earlier wait of the same move
            // has left the transaction a turn.
            if self.kind() == TimerKind::Delay {
                kernel.schedule.cancel_turn(self.owner());
            }
            self.ring(kernel);
        }
    }

    /// Puts the timer on the standard clock.
    #[inline(always)]
    fn set_rate(self, kernel: &Kernel<'k>, rate: f64) {
        let schedule = &kernel.schedule;
        if kernel.trace().is_on() || !schedule.clock().try_start(self.notice(), rate, kernel.now())
        {
            self.set_rate_in_general(kernel, rate);
        }
    }

    #[cold]
    #[inline(never)]
    fn set_rate_in_general(self, kernel: &Kernel<'k>, rate: f64) {
        self.trace_start(kernel, None);
        kernel.schedule.clock().start(self.notice(), rate, kernel.now());
    }

    #[inline(always)]
    fn ring(self, kernel: &'k Kernel<'k>) {
        self.trace_stop(kernel);
        match self {
            Self::BuiltIn(task) => {
                task.alarm.set_state(TimerState::Fired);
                kernel.schedule.make_ready(task);
                self.swap_waker(kernel, None)
                    .into_iter()
                    .for_each(|waker| waker.wake_later(kernel));
            }
            Self::Pooled(Timer { owner, alarm, kind, .. })
                if kind.get() == TimerKind::Deadline && alarm.state() != TimerState::Due =>
            {
                kernel.schedule.add_deadline(owner.get(), alarm);
            }
            Self::Pooled(timer) => {
                timer.alarm.set_state(TimerState::Fired);
                timer.waker.wake(kernel, timer.owner.get());
            }
        }
    }

    #[inline(always)]
    fn has_waker(self) -> bool {
        match self {
            Self::BuiltIn(task) => task.alarm.has_waker.get(),
            Self::Pooled(timer) => timer.waker.is_there(),
        }
    }

    /// Returns the waker that the timer had.
    #[inline(always)]
    fn swap_waker(self, kernel: &Kernel<'k>, waker: Option<ForeignWaker>) -> Option<ForeignWaker> {
        let late_wakers = &kernel.timers.late_wakers;
        match self {
            Self::BuiltIn(task) => match (task.alarm.has_waker.replace(waker.is_some()), waker) {
                (_, Some(waker)) => late_wakers.borrow_mut().insert(task.slot(), waker),
                (true, None) => late_wakers.borrow_mut().remove(&task.slot()),
                (false, None) => None,
            },
            Self::Pooled(timer) => {
                let before = timer.waker.take();
                timer.waker.set(waker);
                before
            }
        }
    }

    /// Makes the timer unused, from any state.
    #[inline(always)]
    fn cancel(self, kernel: &'k Kernel<'k>) {
        if self.has_waker() {
            self.cancel_with_waker(kernel);
        } else {
            self.cancel_without_waker(kernel);
        }
    }

    /// Dropping the waker may run the modeller's code, so that comes last.
    #[cold]
    #[inline(never)]
    fn cancel_with_waker(self, kernel: &'k Kernel<'k>) {
        let _waker = self.swap_waker(kernel, None);
        self.cancel_without_waker(kernel);
    }

    #[inline(always)]
    fn cancel_without_waker(self, kernel: &'k Kernel<'k>) {
        let alarm = self.alarm();
        if let Self::Pooled(timer) = self {
            timer.owner.get().timers.0.remove(timer);
            kernel.timers.spare.push(timer);
        }
        if kernel.trace().is_on() && alarm.is_running() {
            self.trace_stop(kernel);
        }
        let state = alarm.state();
        if state == TimerState::Ticking {
            kernel.schedule.clock().stop(self.notice(), kernel.now());
        }
        alarm.set_state(TimerState::Unused);
        match state {
            TimerState::Scheduled => kernel.schedule.cancel_timer(kernel),
            TimerState::Spared => kernel.defer(Deferred::Freeze(self.owner().id())),
            _ => {}
        }
    }

    /// A trace shows delays, but not deadlines. A delay that is only thawed has begun already.
    #[inline]
    fn trace_start(self, kernel: &Kernel<'k>, delay: Option<f64>) {
        if kernel.trace().is_on() && self.kind() == TimerKind::Delay && !self.alarm().is_running() {
            kernel.trace().advance(self.owner(), delay);
        }
    }

    #[inline]
    fn trace_stop(self, kernel: &Kernel<'k>) {
        if kernel.trace().is_on() && self.kind() == TimerKind::Delay {
            kernel.trace().wake(self.owner());
        }
    }
}

pub(super) struct Timers<'k> {
    pool: Pool<Timer<'k>>,
    spare: List<'k, Timer<'k>>,
    /// By slot, the wakers of built-in timers that were handed to a combinator after they began.
    late_wakers: RefCell<BTreeMap<u32, ForeignWaker>>,
    stamps: Cell<u64>,
}

impl<'k> Timers<'k> {
    pub(super) fn new(sim: SimId) -> Self {
        let (pool, spare, late_wakers) = Default::default();
        Self { pool, spare, late_wakers, stamps: Cell::new(sim.first_stamp() >> 32) }
    }

    #[inline(always)]
    fn next_stamp(&self) -> u32 {
        increment(&self.stamps) as u32
    }

    pub(super) fn progress(&self) -> u64 {
        self.stamps.get()
    }

    /// How many stamps were issued since this timer was last set, so the older timer has more.
    pub(super) fn age_of(&self, alarm: &Alarm) -> u32 {
        let age = |stamp| (self.stamps.get() as u32).wrapping_sub(stamp);
        age(alarm.stamp()).min(age(alarm.setting()))
    }

    #[inline]
    fn get(&'k self, kernel: &Kernel<'k>, target: Target) -> Option<AnyTimer<'k>> {
        match target {
            Target::Task(slot) => kernel.cells.get(slot).map(AnyTimer::BuiltIn),
            Target::Timer(index) => self.pool.get(index).map(AnyTimer::Pooled),
        }
    }

    #[inline]
    fn at(&'k self, kernel: &Kernel<'k>, target: Target) -> AnyTimer<'k> {
        self.get(kernel, target).expect("the timer is of this simulation")
    }

    #[inline]
    pub(super) fn notice_of(&'k self, kernel: &Kernel<'k>, target: Target) -> Notice<'k> {
        self.at(kernel, target).notice()
    }

    pub(super) fn owner_of(&'k self, kernel: &Kernel<'k>, target: Target) -> &'k Task<'k> {
        self.at(kernel, target).owner()
    }

    #[inline(always)]
    pub(super) fn ring(&'k self, kernel: &'k Kernel<'k>, notice: Notice<'k>) {
        match notice.get() {
            Ok(task) if !kernel.trace().is_on() && !task.alarm.has_waker.get() => {
                task.alarm.set_state(TimerState::Fired);
                kernel.schedule.make_ready(task);
            }
            _ => self.ring_in_general(kernel, notice),
        }
    }

    #[inline(never)]
    fn ring_in_general(&'k self, kernel: &'k Kernel<'k>, notice: Notice<'k>) {
        match notice.get() {
            Ok(task) => AnyTimer::BuiltIn(task).ring(kernel),
            Err(_) => self.at(kernel, notice.alarm().target()).ring(kernel),
        }
    }

    #[inline]
    fn add(
        &'k self,
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        kind: TimerKind,
        waker: &Waker,
    ) -> &'k Timer<'k> {
        let timer = self.spare.pop().unwrap_or_else(|| {
            kernel.charge(size_of::<Timer<'_>>() + kernel.schedule.bytes_per_event(), || None);
            self.pool.push(Timer {
                owner: Cell::new(owner),
                alarm: Alarm::new(Target::Timer(self.pool.len())),
                kind: Cell::new(kind),
                waker: KeptWaker::default(),
                links: Links::default(),
            })
        });
        timer.owner.set(owner);
        timer.kind.set(kind);
        timer.waker.set(ForeignWaker::of(kernel, waker));
        owner.timers.0.insert(None, timer);
        timer
    }
}

/// Wakes a wait ahead of its timer, so that it can set another.
#[derive(Default)]
pub(crate) struct Reminder(KeptWaker);

impl Reminder {
    pub(crate) fn keep(&self, kernel: &Kernel<'_>, waker: &Waker) {
        self.0.set(ForeignWaker::of(kernel, waker));
    }

    pub(crate) fn wake<'k>(&self, kernel: &Kernel<'k>, owner: &'k Task<'k>) {
        self.0.wake(kernel, owner);
    }
}

impl Kernel<'_> {
    /// A number that changes whenever a timer is set.
    pub(crate) fn timers_set(&self) -> u64 {
        self.timers.progress()
    }
}

/// # The timers of a transaction
impl<'k> Task<'k> {
    fn all_timers(&'k self) -> impl Iterator<Item = AnyTimer<'k>> {
        [AnyTimer::BuiltIn(self)].into_iter().chain(self.timers.0.iter().map(AnyTimer::Pooled))
    }

    fn delays(&'k self) -> impl Iterator<Item = AnyTimer<'k>> {
        self.all_timers().filter(|timer| timer.kind() == TimerKind::Delay)
    }

    pub(super) fn alarms(&'k self) -> impl Iterator<Item = (&'k Alarm, TimerKind)> {
        self.all_timers().map(|timer| (timer.alarm(), timer.kind()))
    }

    /// How many delays it is in, counting those that are suspended or never end.
    pub(super) fn running_delays(&'k self) -> usize {
        self.delays().filter(|delay| delay.alarm().is_running()).count()
    }

    /// Whether it is in an `advance` that never ends.
    pub(super) fn sleeps_for_ever(&'k self) -> bool {
        self.delays().any(|delay| delay.alarm().state() == TimerState::Never)
    }

    /// Cancels all the task's timers, including those whose wait was leaked and so never dropped.
    #[cold]
    pub(super) fn cancel_timers(&'k self, kernel: &'k Kernel<'k>) {
        AnyTimer::BuiltIn(self).cancel(kernel);
        while let Some(timer) = self.timers.0.first() {
            AnyTimer::Pooled(timer).cancel(kernel);
        }
    }

    /// Has a routine move next at this time.
    #[inline(always)]
    pub(crate) fn resume_at(&'k self, kernel: &'k Kernel<'k>, due: f64) {
        self.alarm.set_stamp(kernel.timers.next_stamp());
        AnyTimer::BuiltIn(self).set(kernel, due);
    }

    /// Has a routine move next when the standard clock picks it.
    #[inline(never)]
    pub(crate) fn resume_at_rate(&'k self, kernel: &Kernel<'k>, rate: f64) {
        AnyTimer::BuiltIn(self).set_rate(kernel, rate);
    }
}
