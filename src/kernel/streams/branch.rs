//! Giving every stream a new future, and noticing when that cannot have changed anything.
//!
//! A stream keeps its key for good. In a branch its numbers come from that key and the branch's
//! *salt*. How the salt is derived is part of users' results.

use std::cell::Cell;
use std::rc::Rc;

use super::Streams;
use crate::kernel::Kernel;
use crate::kernel::schedule::TimerState;
use crate::random::{Seed, Source, Uniforms, mix};
use crate::text::{Exact, quoted};
use crate::warning::{Warning, WarningKind};

#[derive(Clone, Copy)]
pub(super) struct Branch {
    /// The hash of all the numbers that the simulation was reseeded with, in order. So a number that
    /// is given twice does not bring the same draws twice.
    pub(super) salt: u64,
    time: f64,
    /// When the standard clock's count of ticks had last been reset, and that count.
    ticks: (f64, u64),
    /// Whether a transaction has drawn from a stream of its own.
    has_keyed_draw: bool,
}

fn ticks(kernel: &Kernel<'_>) -> (f64, u64) {
    (kernel.window_start(), kernel.schedule.report().map_or(0, |clock| clock.by_clock))
}

impl Streams {
    pub(crate) fn reseed(&self, kernel: &Kernel<'_>, number: u64) {
        let salt = mix(mix(self.branch.get().map_or(0, |earlier| earlier.salt), 0), number);
        let (time, ticks) = (kernel.now(), ticks(kernel));
        self.branch.set(Some(Branch { salt, time, ticks, has_keyed_draw: false }));
        self.each(kernel, |source| source.reseed(salt));
        kernel.schedule.reseed(Seed { seed: mix(self.seed.seed, salt), ..self.seed });
    }

    /// Visits every stream but the standard clock's.
    pub(super) fn each(&self, kernel: &Kernel<'_>, mut visit: impl FnMut(&Source)) {
        visit(&self.host);
        self.named.iter().for_each(&mut visit);
        kernel.tasks.kinds.sources().for_each(&mut visit);
        self.others.borrow().iter().for_each(|source| visit(source));
    }

    /// What the key of a transaction's draw becomes after a reseeding.
    pub(super) fn in_branch(&self, key: u64) -> u64 {
        let Some(branch) = self.branch.get() else { return key };
        self.branch.set(Some(Branch { has_keyed_draw: true, ..branch }));
        mix(key, branch.salt)
    }

    fn has_drawn_in<'k>(&self, kernel: &'k Kernel<'k>, branch: Branch) -> bool {
        let (since, count) = ticks(kernel);
        let has_ticked = count > if since == branch.ticks.0 { branch.ticks.1 } else { 0 };
        // A delay on the standard clock is being drawn for as long as it lasts.
        let mut alarms = kernel.cells.iter().flat_map(|task| task.alarms());
        let mut has_drawn = has_ticked
            || branch.has_keyed_draw
            || alarms.any(|(alarm, _)| alarm.state() == TimerState::Ticking);
        self.each(kernel, |source| has_drawn |= !source.is_at_start_of(branch.salt));
        has_drawn
    }

    pub(crate) fn warnings<'k>(&self, kernel: &'k Kernel<'k>) -> Vec<Warning> {
        let given = self.given.borrow();
        let unused = given.iter().filter(|(_, is_used)| !is_used.get()).map(|(name, _)| {
            let message = format!(
                "no draw has used the generator that `stream_from` put behind {}; only a \
                 distribution with `.on(stream)` does. To give all draws a new future, call `reseed`",
                quoted(name)
            );
            Warning::new(WarningKind::UnusedStream, message).about(&**name)
        });
        let is_in_vain = |&it: &Branch| kernel.now() > it.time && !self.has_drawn_in(kernel, it);
        let in_vain = self.branch.get().filter(is_in_vain).map(|branch| {
            let message = format!(
                "nothing has been drawn since the reseeding at t={}, so every number gives this \
                 same future; times that were drawn before then, or read from a log, stay as they are",
                Exact(branch.time)
            );
            Warning::new(WarningKind::SameFutures, message)
        });
        unused.chain(in_vain).collect()
    }
}

/// A generator of the modeller's, which notes that it has been drawn from.
pub(super) struct Watched {
    pub(super) generator: Box<dyn Uniforms>,
    pub(super) is_used: Rc<Cell<bool>>,
}

impl Uniforms for Watched {
    fn next_uniform(&mut self) -> f64 {
        self.is_used.set(true);
        self.generator.next_uniform()
    }

    fn next_bits(&mut self) -> u64 {
        self.is_used.set(true);
        self.generator.next_bits()
    }
}
