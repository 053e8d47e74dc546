//! Ending a transaction from outside.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

use super::{Task, Tasks};
use crate::error::{Error, ErrorKind};
use crate::kernel::{Deferred, Kernel, swapped};
use crate::stats::Fate;

/// A chain of kills from `Drop` code that is longer than this goes on later, to spare the stack.
const DEEPEST_KILL: u32 = 64;

impl<'k> Task<'k> {
    /// Drops its future, as if it were running, and ends it. A future cannot be dropped in the middle
    /// of its own poll, so a running task is killed after its move. The kernel must be current.
    pub(crate) fn kill(&'k self, kernel: &'k Kernel<'k>) {
        if self.header.is_dropping() {
            // The caller is the victim's own `Drop` code.
            return;
        }
        let Tasks { kills, running, .. } = &kernel.tasks;
        if kernel.cells.is_in_use(self) || kills.get() == DEEPEST_KILL {
            return kernel.defer(Deferred::Kill(self.id()));
        }
        let _deeper = swapped(kills, kills.get() + 1);
        let end = || {
            let _running = swapped(running, Some((self, self.kind())));
            // The killer may catch a panic and go on, so the victim has to end all the same.
            let dropped = catch_unwind(AssertUnwindSafe(|| kernel.cells.clear(self)));
            self.withdraw_claims(kernel);
            self.note_end(kernel, Fate::Killed);
            self.retire(kernel);
            dropped.unwrap_or_else(|payload| resume_unwind(payload));
        };
        if kernel.trace().is_on() { kernel.trace().around_move(self, true, end) } else { end() }
    }
}

impl Tasks<'_> {
    /// Refuses a run after the end of a scope, and from the `Drop` code of a victim, which is half gone.
    pub(crate) fn check_no_kill(&self, kernel: &Kernel<'_>) -> Result<(), Error> {
        if self.final_report.get().is_some() {
            kernel.check()?;
            let message = "the simulation cannot run on, because its scope ended while transactions \
                           or generators still borrowed; run it inside the scope";
            return Err(Error::new(ErrorKind::InvalidValue, message.to_owned(), None));
        }
        if self.kills.get() == 0 {
            return Ok(());
        }
        let message = "ran the simulation while it was being killed".to_owned();
        kernel.fail(kernel.by_running(Error::new(ErrorKind::InvalidValue, message, None)));
        kernel.check()
    }
}
