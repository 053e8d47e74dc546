//! Timers that are on the standard clock, and so on no list.
//!
//! The `due` of such a timer is its rate, and its `length` is how long it had run before it was last
//! frozen.

use std::cell::{Cell, RefCell, RefMut};

use super::timer::{Alarm, Target, TimerState};
use super::{Kernel, Task, increment};
use crate::calendar::{RateTable, Ticking};
use crate::hint::rarely;
use crate::random::{Purpose, Seed, Source, Variate};
use crate::stats::ClockReport;

pub(super) struct StandardClock {
    rate_table: RefCell<RateTable>,
    /// For the lifetimes that turn out to be needed after all.
    lifetimes: Source,
    hits: Cell<u64>,
}

impl StandardClock {
    pub(super) fn new(seed: Seed) -> Self {
        let rate_table = RefCell::new(RateTable::new(seed.generator(Purpose::Clock, "", 0)));
        Self { rate_table, lifetimes: seed.source(Purpose::Clock, "", 1), hits: Cell::new(0) }
    }

    pub(super) fn reset(&self) {
        self.hits.set(0);
        self.rate_table.borrow_mut().ticks.thinned = 0;
    }
}

/// Transactions and timers take turns in the rate table's ids.
fn id_of(target: Target) -> u32 {
    match target {
        Target::Transaction(slot) => 2 * slot,
        Target::Timer(index) => 2 * index + 1,
    }
}

fn target_of(id: u32) -> Target {
    if id.is_multiple_of(2) { Target::Transaction(id / 2) } else { Target::Timer(id / 2) }
}

impl<'k> Kernel<'k> {
    /// The rate of a delay that goes on the standard clock. Such a delay is never drawn.
    #[inline(always)]
    pub(crate) fn rate_on_clock(&self, delay: &impl Variate) -> Option<f64> {
        let mean = delay.exponential_mean()?;
        self.clock.as_ref()?;
        rarely();
        Some(mean.recip()).filter(|rate| RateTable::RATES.contains(rate) && !self.has_grid())
    }

    fn rate_table(&self) -> RefMut<'_, RateTable> {
        self.clock
            .as_ref()
            .expect("only the standard clock has ticking timers")
            .rate_table
            .borrow_mut()
    }

    #[cold]
    pub(super) fn start_ticking(&self, alarm: &Alarm, rate: f64) {
        let target = alarm.target();
        self.trace_start(alarm, target, None);
        alarm.phase.set(TimerState::Ticking);
        alarm.due.set(rate);
        self.rate_table().add(Ticking { id: id_of(target), rate, since: self.now() });
    }

    /// Has a routine move next after an exponential time.
    pub(crate) fn resume_at_rate(&self, routine: &Task<'k>, rate: f64) {
        self.start_ticking(&routine.alarm, rate);
    }

    /// Returns how long the timer has been ticking.
    #[cold]
    pub(super) fn stop_ticking(&self, target: Target) -> f64 {
        self.now() - self.rate_table().remove(id_of(target), self.now()).since
    }

    /// Draws the whole length of a frozen delay that has to start again with it. Having no memory,
    /// it is the time that it has run and a fresh exponential.
    pub(super) fn fix_length(&self, alarm: &Alarm) {
        let rest = self.clock.as_ref().map_or(0.0, |clock| clock.lifetimes.exponential());
        alarm.length.set(alarm.length.get() + rest / alarm.due.get());
        alarm.phase.set(TimerState::Frozen);
    }

    /// Moves the clock to the next tick up to `limit` that is not thinned, and rings its timer.
    /// Returns whether there was one.
    pub(super) fn tick_before(&'k self, limit: f64) -> bool {
        let Some(clock) = &self.clock else { return false };
        let Some((time, id)) = self.rate_table().advance(limit) else { return false };
        increment(&clock.hits);
        self.skip_to(time);
        self.expire(self.sleeper(target_of(id)));
        true
    }

    /// When [`tick_before`](Self::tick_before) would ring a timer.
    pub(super) fn next_tick_time(&self, limit: f64) -> Option<f64> {
        self.clock.as_ref()?.rate_table.borrow().foresee(limit)
    }

    /// Counts an event that a scheduler has taken from its own event list.
    pub(crate) fn count_listed_event(&self) {
        self.notices.as_ref().map(|notices| increment(&notices.rung));
    }

    pub(crate) fn clock_report(&self) -> Option<ClockReport> {
        let (clock, notices) = (self.clock.as_ref()?, self.notices.as_ref()?);
        let thinned = clock.rate_table.borrow().ticks.thinned;
        Some(ClockReport { by_clock: clock.hits.get(), by_list: notices.rung.get(), thinned })
    }
}
