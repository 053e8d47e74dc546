//! An executor of one plain list, which is searched from end to end for everything.

use std::cell::RefCell;

use super::{Executor, Notice, Setting};
use crate::kernel::Kernel;

#[derive(Default)]
pub(super) struct Naive {
    /// In the order in which they were set.
    timers: RefCell<Vec<(f64, Setting)>>,
}

impl<'k> Executor<'k> for Naive {
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.timers.borrow_mut().push((due, Setting::of(notice)));
    }

    fn cancel_timer(&self, kernel: &'k Kernel<'k>) {
        self.timers.borrow_mut().retain(|&(due, timer)| timer.if_live(kernel, due).is_some());
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let Some(time) = self.next_time(kernel).filter(|&time| time <= horizon) else {
            return false;
        };
        kernel.schedule.skip_to(time);
        let due: Vec<_> =
            self.timers.borrow_mut().extract_if(.., |timer| timer.0 == time).collect();
        for (_, timer) in due {
            kernel.ring(timer.if_live(kernel, time).expect("cancelled timers are dropped at once"));
        }
        true
    }

    fn next_time(&self, _: &'k Kernel<'k>) -> Option<f64> {
        self.timers.borrow().iter().map(|timer| timer.0).reduce(f64::min)
    }
}
