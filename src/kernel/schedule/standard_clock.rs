//! The executor that keeps exponential delays on a standard clock, and all else on an event list.

use std::cell::{Cell, RefCell};
use std::ptr;

use super::backend::Executor;
use super::event_list::EventList;
use super::{Head, Notice, TimerState};
use crate::calendar::{RateTable, Seated, Ticking};
use crate::kernel::{Kernel, increment};
use crate::random::{Purpose, Seed, Source};
use crate::stats::ClockReport;

pub(crate) struct StandardClock<'k> {
    list: EventList,
    /// The timers that have a rate, and no due time.
    table: RefCell<RateTable<Notice<'k>>>,
    /// The stream that draws a length for a delay that has to restart after an eviction.
    lifetimes: RefCell<Source>,
    /// How many ticks have rung a timer since the last reset.
    hits: Cell<u64>,
    is_abandoned: Cell<bool>,
}

impl Seated for Notice<'_> {
    #[inline(always)]
    fn seat(self) -> u32 {
        self.alarm().setting()
    }

    #[inline(always)]
    fn set_seat(self, seat: u32) {
        self.alarm().set_setting(seat);
    }

    #[inline(always)]
    fn is(self, other: Self) -> bool {
        ptr::eq(self.alarm(), other.alarm())
    }

    #[inline(always)]
    fn expect_pick(self) {
        self.warm_cache();
    }
}

impl<'k> StandardClock<'k> {
    pub(super) fn new(seed: Seed) -> Self {
        Self {
            list: EventList::default(),
            table: RefCell::new(RateTable::new(seed.generator(Purpose::Clock, "", 0))),
            lifetimes: RefCell::new(seed.source(Purpose::Clock, "", 1)),
            hits: Cell::new(0),
            is_abandoned: Cell::new(false),
        }
    }

    pub(super) fn reseed(&self, seed: Seed, now: f64) {
        self.table.borrow_mut().reseed(seed.generator(Purpose::Clock, "", 0), now);
        self.lifetimes.replace(seed.source(Purpose::Clock, "", 1));
    }

    #[inline(always)]
    pub(super) fn takes(rate: f64) -> bool {
        RateTable::<Notice<'_>>::RATES.contains(&rate)
    }

    /// The fast path of [`start`](Self::start). Says whether it could be taken.
    #[inline(always)]
    pub(crate) fn try_start(&self, timer: Notice<'k>, rate: f64, now: f64) -> bool {
        let is_started = self.table.borrow_mut().try_add(Ticking { timer, rate, since: now });
        if is_started {
            timer.alarm().tick(rate);
        }
        is_started
    }

    pub(crate) fn start(&self, timer: Notice<'k>, rate: f64, now: f64) {
        timer.alarm().tick(rate);
        self.table.borrow_mut().add(Ticking { timer, rate, since: now });
    }

    /// Returns how long the timer has been ticking.
    #[inline(never)]
    pub(crate) fn stop(&self, timer: Notice<'k>, now: f64) -> f64 {
        if self.is_abandoned.get() {
            return 0.0;
        }
        now - self.table.borrow_mut().remove(timer, timer.alarm().rate(), now)
    }

    pub(crate) fn draw_lifetime(&self, rate: f64) -> f64 {
        self.lifetimes.borrow().exponential() / rate
    }

    /// The fast path of [`ring_next`](Executor::ring_next), which takes a transaction from its tick
    /// straight to its move.
    #[inline(always)]
    pub(super) fn next_instant(&self, kernel: &'k Kernel<'k>, horizon: f64) -> Head<'k> {
        let Some((time, notice)) = self.next_hit(kernel, horizon) else {
            return if self.list.ring_next(kernel, horizon) { Head::Again } else { Head::Idle };
        };
        // A tick that is too close to move the clock needs a turn, where a standstill is noticed.
        let takes_time = time > kernel.now();
        kernel.schedule.skip_to(time);
        if let Ok(task) = notice.get()
            && takes_time
            && !task.alarm.has_waker.get()
        {
            task.alarm.set_state(TimerState::Fired);
            return Head::Next(task);
        }
        kernel.ring(notice);
        Head::Again
    }

    /// Takes off the timer that the clock picks next, unless the list or the horizon comes first.
    #[inline(always)]
    fn next_hit(&self, kernel: &'k Kernel<'k>, horizon: f64) -> Option<(f64, Notice<'k>)> {
        let horizon = horizon.min(f64::MAX);
        let limit = if self.list.is_empty() { horizon } else { self.limit(kernel, horizon) };
        let hit = self.table.borrow_mut().advance(limit)?;
        increment(&self.hits);
        Some(hit)
    }

    /// The last time up to `horizon` at which a tick comes before the list.
    #[inline(never)]
    fn limit(&self, kernel: &'k Kernel<'k>, horizon: f64) -> f64 {
        self.list.next_time(kernel).filter(|&time| time <= horizon).map_or(horizon, f64::next_down)
    }
}

impl<'k> Executor<'k> for StandardClock<'k> {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.list.set_timer(notice, due);
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        self.list.cancel_timer(kernel);
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let Some((time, notice)) = self.next_hit(kernel, horizon) else {
            return self.list.ring_next(kernel, horizon);
        };
        kernel.schedule.skip_to(time);
        kernel.ring(notice);
        true
    }

    fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let listed = self.list.next_time(kernel);
        self.table.borrow().foresee(listed.map_or(f64::MAX, f64::next_down)).or(listed)
    }

    fn has_timer(&self, kernel: &'k Kernel<'k>) -> bool {
        !self.table.borrow().is_empty() || self.list.has_timer(kernel)
    }

    fn abandon(&self) {
        self.is_abandoned.set(true);
    }

    fn count_listed_event(&self) {
        self.list.count_listed_event();
    }

    fn reset(&self) {
        self.list.reset();
        self.hits.set(0);
        self.table.borrow_mut().thinned = 0;
    }

    fn report(&self) -> Option<ClockReport> {
        let thinned = self.table.borrow().thinned;
        Some(ClockReport { by_clock: self.hits.get(), by_list: self.list.rung(), thinned })
    }
}
