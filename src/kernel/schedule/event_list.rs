//! The executor with one list of timers and turns, by time, priority and sequence.
//!
//! A timer is always later than now, so whatever the list has for this instant is a turn. When the
//! clock reaches an instant, all its timers ring before anything moves, so that a transaction with
//! several timers finds them all due.

use std::cell::{Cell, RefCell};

use super::backend::Executor;
use super::{Notice, Turn};
use crate::calendar::{self, Cancelled, Place};
use crate::kernel::{Kernel, increment};

#[derive(Default)]
pub(super) struct EventList {
    list: RefCell<calendar::EventList<Turn>>,
    cancelled: Cancelled,
    sequence: Cell<u64>,
    /// A buffer for the timers of one instant.
    due: Cell<Vec<Turn>>,
    /// How many timers have rung since the last reset.
    rung: Cell<u64>,
}

impl EventList {
    pub(super) fn rung(&self) -> u64 {
        self.rung.get()
    }
}

impl<'k> Executor<'k> for EventList {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        let place = Place { rank: 0, ticket: increment(&self.sequence) };
        self.list.borrow_mut().insert(due, place, Turn::of_timer(notice));
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        let mut list = self.list.borrow_mut();
        let is_kept = |time, entry: Turn| time == kernel.now() || entry.is_live_timer(kernel, time);
        self.cancelled.add(list.len(), || list.retain(is_kept));
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let Some(time) = self.next_time(kernel).filter(|&time| time <= horizon) else {
            return false;
        };
        kernel.schedule.skip_to(time);
        let mut due = self.due.take();
        due.extend(std::iter::from_fn(|| self.next_turn(time)));
        for timer in due.drain(..).filter(|timer| timer.is_live_timer(kernel, time)) {
            increment(&self.rung);
            kernel.ring(kernel.notice_of(timer.target()));
        }
        self.due.set(due);
        true
    }

    /// Also drops what comes before the first live timer, none of which is live.
    fn next_time(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let mut list = self.list.borrow_mut();
        loop {
            match list.first()? {
                (time, turn) if time == kernel.now() => debug_assert!(!turn.is_live(kernel)),
                (time, timer) if timer.is_live_timer(kernel, time) => return Some(time),
                _ => {}
            }
            list.pop(f64::INFINITY);
        }
    }

    fn add_turn(&self, now: f64, place: Place, turn: Turn) {
        self.list.borrow_mut().insert(now, place, turn);
    }

    fn next_turn(&self, now: f64) -> Option<Turn> {
        self.list.borrow_mut().pop(now).map(|(_, _, turn)| turn)
    }

    fn any_turn(&self, now: f64, accepts: &mut dyn FnMut(Turn) -> bool) -> bool {
        self.list
            .borrow()
            .iter()
            .take_while(|&(time, _)| time <= now)
            .any(|(_, turn)| accepts(turn))
    }

    fn count_listed_event(&self) {
        increment(&self.rung);
    }

    fn reset(&self) {
        self.rung.set(0);
    }
}
