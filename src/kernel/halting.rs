//! Stopping a transaction from outside: for good by a kill, or for a while by an eviction.
//!
//! A transaction cannot be stopped in the middle of its own move. That is put off until the move
//! has ended.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::executor::Deferred;
use super::{Kernel, Task, swapped};
use crate::error::{Error, ErrorKind};

/// The turn of a suspended transaction. It is even, and so not the stamp of any notice, and it is
/// not 0, so nothing puts the transaction on the current events chain.
const SUSPENDED: u32 = 4;
/// A chain of kills from `Drop` code that is longer than this goes on later, to spare the stack.
const DEEPEST_KILL: u32 = 64;

impl Task<'_> {
    pub(crate) fn is_suspended(&self) -> bool {
        self.turn.get() == SUSPENDED
    }
}

impl<'k> Kernel<'k> {
    /// Drops a transaction's future, as if that transaction were running, and ends it. The kernel
    /// must be current.
    pub(crate) fn kill(&'k self, victim: &'k Task<'k>) {
        if victim.key.is_busy() {
            // This is its own `Drop` code, or code that that has called.
            return;
        }
        let kills = &self.signals.kills;
        if self.transactions.is_in_use(victim) || kills.get() == DEEPEST_KILL {
            return self.defer(Deferred::Kill(victim.id()));
        }
        let _deeper = swapped(kills, kills.get() + 1);
        let end = || {
            let _running = swapped(&self.running, Some(victim));
            let _source = swapped(&self.source, Some(victim.source()));
            // The killer may catch a panic and go on, so the victim has to end all the same.
            let dropped = catch_unwind(AssertUnwindSafe(|| self.transactions.clear(victim)));
            self.withdraw_all(victim);
            self.retire(victim);
            dropped.unwrap_or_else(|payload| resume_unwind(payload));
        };
        if self.is_traced() { self.until_end_traced(victim, true, end) } else { end() }
    }

    /// A victim is half gone while its `Drop` code runs, so that code cannot run the simulation.
    pub(crate) fn check_no_kill(&self) -> Result<(), Error> {
        if self.signals.kills.get() == 0 {
            return Ok(());
        }
        let message = "ran the simulation while it was being killed".to_owned();
        let error = Error::new(ErrorKind::InvalidValue, message, None);
        self.fail(error.during(self.now(), self.running().map(Task::label)));
        self.check()
    }

    /// Keeps a transaction from moving until [`resume`](Self::resume) has been called as often.
    pub(crate) fn suspend(&'k self, victim: &'k Task<'k>, must_restart: bool) {
        self.extras(victim, |extras| {
            extras.evictions += 1;
            extras.must_restart |= must_restart;
        });
        if self.transactions.is_in_use(victim) {
            self.defer(Deferred::Freeze(victim.id()));
        } else {
            self.freeze(victim);
        }
    }

    pub(super) fn freeze(&'k self, victim: &'k Task<'k>) {
        let (evictions, must_restart) = self.extras(victim, |extras| {
            if !victim.is_suspended() {
                extras.suspended_at = self.now();
            }
            (extras.evictions, std::mem::take(&mut extras.must_restart))
        });
        if evictions > 0 && self.spare_remainders(victim) {
            self.extras(victim, |extras| extras.must_restart = must_restart);
        } else if evictions > 0 {
            self.cancel_turn(victim);
            victim.turn.set(SUSPENDED);
            self.freeze_delays(victim, must_restart);
        }
    }

    /// The transaction takes a turn in any case, to find what came for it in the meantime.
    pub(crate) fn resume(&'k self, victim: &'k Task<'k>) {
        let evictions = self.extras(victim, |extras| {
            extras.evictions -= 1;
            if extras.evictions == 0 && victim.is_suspended() {
                extras.time_suspended += self.now() - extras.suspended_at;
            }
            extras.evictions
        });
        if evictions == 0 && victim.is_suspended() {
            victim.turn.set(0);
            self.make_ready(victim);
            self.thaw_delays(victim);
        }
    }
}

#[cfg(feature = "network")]
impl super::who::Transaction {
    /// How long evictions have kept the transaction suspended since this was last asked.
    #[track_caller]
    pub(crate) fn take_time_suspended(self) -> f64 {
        let at = std::panic::Location::caller();
        super::call_or_unwind("Transaction::take_time_suspended", at, |kernel| {
            let found = self.record(kernel, at)?.filter(|it| it.extras.get() != crate::key::NONE);
            let Some(record) = found else { return Ok(0.0) };
            Ok(kernel.extras(record, |extras| {
                let since = std::mem::replace(&mut extras.suspended_at, kernel.now());
                let ongoing = if record.is_suspended() { kernel.now() - since } else { 0.0 };
                std::mem::take(&mut extras.time_suspended) + ongoing
            }))
        })
    }
}
