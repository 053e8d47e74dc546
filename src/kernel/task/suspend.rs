//! Keeping an evicted transaction from moving.

use std::cell::Cell;

use super::Task;
use crate::kernel::{Deferred, Kernel};

#[derive(Default)]
pub(super) struct Suspension {
    /// How many claims the transaction has to get back before it can move.
    evictions: Cell<u32>,
    /// Whether its delays lose their progress when they are next frozen.
    must_restart: Cell<bool>,
    /// When the present suspension began.
    since: Cell<f64>,
    /// The length of the suspensions that have ended and not been asked about.
    length: Cell<f64>,
}

impl Suspension {
    #[inline]
    pub(super) fn reset(&self) {
        self.evictions.set(0);
        self.must_restart.set(false);
        self.length.set(0.0);
    }
}

impl<'k> Task<'k> {
    pub(crate) fn is_suspended(&self) -> bool {
        self.turn.is_suspended()
    }

    /// Keeps it from moving until [`resume`](Self::resume) has been called as often. A running task
    /// first finishes its move.
    pub(crate) fn suspend(&'k self, kernel: &'k Kernel<'k>, must_restart: bool) {
        let suspension = &self.extras(kernel).suspension;
        suspension.evictions.update(|count| count + 1);
        suspension.must_restart.update(|already| already | must_restart);
        if kernel.cells.is_in_use(self) {
            kernel.defer(Deferred::Freeze(self.id()));
        } else {
            self.freeze(kernel);
        }
    }

    /// Carries out a suspension, unless the transaction has been resumed since.
    pub(in crate::kernel) fn freeze(&'k self, kernel: &'k Kernel<'k>) {
        let Suspension { evictions, must_restart, since, .. } = &self.extras(kernel).suspension;
        if !self.is_suspended() {
            since.set(kernel.now());
        }
        if evictions.get() == 0 {
            must_restart.set(false);
        } else if !self.spare_remainders(kernel) {
            kernel.schedule.suspend(self);
            self.freeze_delays(kernel, must_restart.take());
        }
    }

    /// The transaction takes a turn in any case, to find what came for it in the meantime.
    pub(crate) fn resume(&'k self, kernel: &'k Kernel<'k>) {
        let Suspension { evictions, since, length, .. } = &self.extras(kernel).suspension;
        evictions.update(|count| count - 1);
        if evictions.get() == 0 && self.is_suspended() {
            length.update(|length| length + (kernel.now() - since.get()));
            kernel.schedule.cancel_turn(self);
            kernel.schedule.make_ready(self);
            self.thaw_delays(kernel);
        }
    }
}

#[cfg(feature = "network")]
impl super::Transaction {
    /// How long evictions have kept the transaction suspended since this was last asked.
    #[track_caller]
    pub(crate) fn take_time_suspended(self) -> f64 {
        let at = std::panic::Location::caller();
        crate::kernel::call_or_unwind("Transaction::take_time_suspended", at, |kernel| {
            let Some(task) = self.task(kernel, at)? else { return Ok(0.0) };
            let Some(extras) = task.existing_extras(kernel) else { return Ok(0.0) };
            let since = extras.suspension.since.replace(kernel.now());
            let ongoing = if task.is_suspended() { kernel.now() - since } else { 0.0 };
            Ok(extras.suspension.length.take() + ongoing)
        })
    }
}
