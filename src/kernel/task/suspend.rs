//! Keeping an evicted transaction from moving.

use std::mem;

use super::Task;
use crate::kernel::{Deferred, Kernel};

#[derive(Default)]
pub(super) struct Suspension {
    /// How many claims the transaction has to get back before it can move.
    evictions: u32,
    /// Whether its delays lose their progress when they are next frozen.
    must_restart: bool,
    /// When the present suspension began.
    since: f64,
    /// The length of the suspensions that have ended and not been asked about.
    length: f64,
}

impl<'k> Task<'k> {
    pub(crate) fn is_suspended(&self) -> bool {
        self.turn.is_suspended()
    }

    /// Keeps it from moving until [`resume`](Self::resume) has been called as often. A running task
    /// first finishes its move.
    pub(crate) fn suspend(&'k self, kernel: &'k Kernel<'k>, must_restart: bool) {
        self.extras(kernel, |extras| {
            extras.suspension.evictions += 1;
            extras.suspension.must_restart |= must_restart;
        });
        if kernel.cells.is_in_use(self) {
            kernel.defer(Deferred::Freeze(self.id()));
        } else {
            self.freeze(kernel);
        }
    }

    /// Carries out a suspension, unless the transaction has been resumed since.
    pub(in crate::kernel) fn freeze(&'k self, kernel: &'k Kernel<'k>) {
        let (evictions, must_restart) = self.extras(kernel, |extras| {
            if !self.is_suspended() {
                extras.suspension.since = kernel.now();
            }
            (extras.suspension.evictions, mem::take(&mut extras.suspension.must_restart))
        });
        if evictions > 0 && self.spare_remainders(kernel) {
            self.extras(kernel, |extras| extras.suspension.must_restart = must_restart);
        } else if evictions > 0 {
            kernel.schedule.suspend(self);
            self.freeze_delays(kernel, must_restart);
        }
    }

    /// The transaction takes a turn in any case, to find what came for it in the meantime.
    pub(crate) fn resume(&'k self, kernel: &'k Kernel<'k>) {
        let is_free = self.extras(kernel, |extras| {
            extras.suspension.evictions -= 1;
            extras.suspension.evictions == 0
        });
        if is_free && self.is_suspended() {
            self.extras(kernel, |extras| {
                extras.suspension.length += kernel.now() - extras.suspension.since
            });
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
            let found = self.task(kernel, at)?.filter(|task| task.extras.get() != crate::key::NONE);
            let Some(task) = found else { return Ok(0.0) };
            Ok(task.extras(kernel, |extras| {
                let since = mem::replace(&mut extras.suspension.since, kernel.now());
                let ongoing = if task.is_suspended() { kernel.now() - since } else { 0.0 };
                mem::take(&mut extras.suspension.length) + ongoing
            }))
        })
    }
}
