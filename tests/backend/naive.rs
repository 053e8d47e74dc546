//! An executor of two plain lists, which are searched from end to end for everything.

use std::cell::RefCell;

use super::{Executor, Notice, Turn};
use crate::calendar::Place;
use crate::kernel::Kernel;

#[derive(Default)]
pub(super) struct Naive {
    /// In the order in which they were set.
    timers: RefCell<Vec<(f64, Turn)>>,
    turns: RefCell<Vec<(Place, Turn)>>,
}

impl<'k> Executor<'k> for Naive {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.timers.borrow_mut().push((due, Turn::of_timer(notice)));
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        self.timers.borrow_mut().retain(|&(due, timer)| timer.is_live_timer(kernel, due));
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let Some(time) = self.next_time(kernel).filter(|&time| time <= horizon) else {
            return false;
        };
        kernel.schedule.skip_to(time);
        let due: Vec<_> =
            self.timers.borrow_mut().extract_if(.., |timer| timer.0 == time).collect();
        due.into_iter().for_each(|(_, timer)| kernel.ring(kernel.notice_of(timer.target())));
        true
    }

    fn next_time(&self, _: &'k Kernel<'k>) -> Option<f64> {
        self.timers.borrow().iter().map(|timer| timer.0).reduce(f64::min)
    }

    fn add_turn(&self, _: f64, place: Place, turn: Turn) {
        let mut turns = self.turns.borrow_mut();
        let before = turns.iter().rposition(|other| other.0 < place);
        turns.insert(before.map_or(0, |before| before + 1), (place, turn));
    }

    fn next_turn(&self, _: f64) -> Option<Turn> {
        let mut turns = self.turns.borrow_mut();
        (!turns.is_empty()).then(|| turns.remove(0).1)
    }

    fn any_turn(&self, _: f64, accepts: &mut dyn FnMut(Turn) -> bool) -> bool {
        self.turns.borrow().iter().any(|&(_, turn)| accepts(turn))
    }
}
