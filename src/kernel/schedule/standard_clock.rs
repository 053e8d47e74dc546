//! The executor that keeps exponential delays on a standard clock, and all else on an event list.

use std::cell::{Cell, RefCell};

use super::backend::Executor;
use super::event_list::EventList;
use super::{Alarm, Notice, Target, Turn};
use crate::calendar::{Place, RateTable, Ticking};
use crate::kernel::{Kernel, increment};
use crate::random::{Purpose, Seed, Source};
use crate::stats::ClockReport;

pub(super) struct StandardClock {
    list: EventList,
    rates: Rates,
    /// How many ticks have rung a timer since the last reset.
    hits: Cell<u64>,
}

/// The timers that have a rate, and no due time.
pub(crate) struct Rates {
    table: RefCell<RateTable>,
    /// The stream that draws a length for a delay that has to restart after an eviction.
    lifetimes: RefCell<Source>,
}

impl Rates {
    pub(super) fn takes(rate: f64) -> bool {
        RateTable::RATES.contains(&rate)
    }

    pub(crate) fn start(&self, alarm: &Alarm, rate: f64, now: f64) {
        alarm.tick(rate);
        self.table.borrow_mut().add(Ticking { id: id_of(alarm.target()), rate, since: now });
    }

    /// Returns how long the timer has been ticking.
    #[cold]
    pub(crate) fn stop(&self, alarm: &Alarm, now: f64) -> f64 {
        now - self.table.borrow_mut().remove(id_of(alarm.target()), now).since
    }

    pub(crate) fn draw_lifetime(&self, rate: f64) -> f64 {
        self.lifetimes.borrow().exponential() / rate
    }

    pub(super) fn reseed(&self, seed: Seed) {
        self.table.borrow_mut().reseed(seed.generator(Purpose::Clock, "", 0));
        self.lifetimes.replace(seed.source(Purpose::Clock, "", 1));
    }
}

/// Built-in timers have the even ids of the rate table, and other timers the odd ones.
fn id_of(target: Target) -> u32 {
    match target {
        Target::Task(slot) => 2 * slot,
        Target::Timer(index) => 2 * index + 1,
    }
}

fn target_of(id: u32) -> Target {
    if id.is_multiple_of(2) { Target::Task(id / 2) } else { Target::Timer(id / 2) }
}

impl StandardClock {
    pub(super) fn new(seed: Seed) -> Self {
        let table = RefCell::new(RateTable::new(seed.generator(Purpose::Clock, "", 0)));
        let rates = Rates { table, lifetimes: seed.source(Purpose::Clock, "", 1).into() };
        Self { list: EventList::default(), rates, hits: Cell::new(0) }
    }
}

impl<'k> Executor<'k> for StandardClock {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.list.set_timer(notice, due);
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        self.list.cancel_timer(kernel);
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let listed = self.list.next_time(kernel).filter(|&time| time <= horizon);
        let tick = self.rates.table.borrow_mut().advance(listed.map_or(horizon, f64::next_down));
        let Some((time, id)) = tick else { return self.list.ring_next(kernel, horizon) };
        increment(&self.hits);
        kernel.schedule.skip_to(time);
        kernel.ring(kernel.notice_of(target_of(id)));
        true
    }

    fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let listed = self.list.next_time(kernel);
        self.rates.table.borrow().foresee(listed.map_or(f64::INFINITY, f64::next_down)).or(listed)
    }

    fn add_turn(&self, now: f64, place: Place, turn: Turn) {
        self.list.add_turn(now, place, turn);
    }

    fn next_turn(&self, now: f64) -> Option<Turn> {
        self.list.next_turn(now)
    }

    fn any_turn(&self, now: f64, accepts: &mut dyn FnMut(Turn) -> bool) -> bool {
        self.list.any_turn(now, accepts)
    }

    fn rates(&self) -> Option<&Rates> {
        Some(&self.rates)
    }

    fn count_listed_event(&self) {
        self.list.count_listed_event();
    }

    fn reset(&self) {
        self.list.reset();
        self.hits.set(0);
        self.rates.table.borrow_mut().ticks.thinned = 0;
    }

    fn report(&self) -> Option<ClockReport> {
        let thinned = self.rates.table.borrow().ticks.thinned;
        Some(ClockReport { by_clock: self.hits.get(), by_list: self.list.rung(), thinned })
    }
}
