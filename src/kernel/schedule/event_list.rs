//! The executor with the textbook's event list: a heap of timers, by time and sequence.
//!
//! When the clock reaches an instant, all its timers ring before anything moves, so that a transaction
//! with several timers finds them all due.

use std::cell::{Cell, RefCell};

use super::Notice;
use super::backend::{Executor, Setting};
use crate::calendar::{self, Cancelled};
use crate::kernel::{Kernel, increment};

#[derive(Default)]
pub(super) struct EventList {
    list: RefCell<calendar::EventList<Setting>>,
    cancelled: Cancelled,
    /// How many timers have rung since the last reset.
    rung: Cell<u64>,
}

impl EventList {
    pub(super) fn rung(&self) -> u64 {
        self.rung.get()
    }

    /// Whether it has no entry, live or not.
    #[inline(always)]
    pub(super) fn is_empty(&self) -> bool {
        self.list.borrow().len() == 0
    }
}

impl<'k> Executor<'k> for EventList {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.list.borrow_mut().push(due, Setting::of(notice));
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        let mut list = self.list.borrow_mut();
        let is_live = |time, timer: Setting| timer.if_live(kernel, time).is_some();
        self.cancelled.add(list.len(), || list.retain(is_live));
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, mut horizon: f64) -> bool {
        let mut has_rung = false;
        loop {
            let Some((time, timer)) = self.list.borrow_mut().pop(horizon) else { return has_rung };
            if let Some(notice) = timer.if_live(kernel, time) {
                // Only the timers that are tied with this one are still to ring.
                (horizon, has_rung) = (time, true);
                increment(&self.rung);
                kernel.schedule.skip_to(time);
                kernel.ring(notice);
            }
        }
    }

    /// Also drops what comes before the first live timer.
    fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let mut list = self.list.borrow_mut();
        loop {
            let (time, timer) = list.first()?;
            if timer.if_live(kernel, time).is_some() {
                return Some(time);
            }
            list.pop(time);
        }
    }

    fn count_listed_event(&self) {
        increment(&self.rung);
    }

    fn reset(&self) {
        self.rung.set(0);
    }
}
