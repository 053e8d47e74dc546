//! Dropping what is left of a model, when its simulation is dropped or its scope ends.
//!
//! Each transaction is running while its future is dropped, so that `Drop` code can still release and
//! spawn. The kernel must be current.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::thread;

use crate::kernel::Kernel;

/// After so many panics in the model's `Drop` code, what is left is leaked.
const MOST_PANICS: usize = 1_000;

impl<'k> Kernel<'k> {
    /// Drops the modeller's futures and values. Returns the first panic of their `Drop` code.
    pub(crate) fn close(&'k self) -> thread::Result<()> {
        despite_panics(|| {
            self.trace().stop();
            self.schedule.abandon();
            let mut kills_left = self.most_kills();
            self.drop_all(&mut kills_left, || self.components.close());
            self.components.drop_last();
            self.drop_all(&mut kills_left, || self.components.close());
        })
    }

    /// The same for the futures and the agenda alone, so that the host can still read the values.
    pub(crate) fn end_for_good(&'k self) -> thread::Result<()> {
        if self.cells.moving().is_some() {
            // A coroutine is suspended in the middle of a move, so nothing can be dropped.
            return Ok(());
        }
        self.trace().stop();
        self.tasks.records.close(self);
        despite_panics(|| self.drop_all(&mut self.most_kills(), || false))
    }

    /// `Drop` code that always leaves more to drop is given up on, and the rest is leaked.
    fn most_kills(&self) -> usize {
        self.cells.len() as usize + 100_000
    }

    /// `drop_values` says whether it found any.
    fn drop_all(&'k self, kills_left: &mut usize, drop_values: impl Fn() -> bool) {
        for _ in 0..1_000 {
            let had_values = drop_values();
            self.agenda.clear();
            let had_deferred = self.catch_up();
            let present =
                self.cells.iter().filter(|task| task.is_present() && !task.header.is_dropping());
            let most = if self.tasks.kinds.have_all_ended() { 0 } else { *kills_left };
            let kills = present.take(most).map(|task| task.kill(self)).count();
            *kills_left -= kills;
            if !had_values && !had_deferred && kills == 0 {
                return;
            }
        }
    }
}

/// Calls `f` again after each panic, for the rest of its work.
fn despite_panics(f: impl Fn()) -> thread::Result<()> {
    let panics = (0..MOST_PANICS).map_while(|_| catch_unwind(AssertUnwindSafe(&f)).err());
    panics.collect::<Vec<_>>().into_iter().next().map_or(Ok(()), Err)
}
