//! What goes on in the background: shifts, breakdowns, sampling and the end of the warm-up.
//!
//! These chores are on neither chain. They may repeat for ever without keeping a run alive, and
//! the scheduler loop knows nothing of them: the run stops short of each, and performs it.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Kernel, increment};
use crate::error::Error;

/// Where in its instant a chore comes. All but the first come after every transaction and deadline.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Phase {
    /// A change of capacity.
    Change,
    /// The evictions that it calls for. Work that ends in that very instant has ended by then.
    Eviction,
    Sample,
    Reset,
}

#[derive(Clone, Copy)]
pub(crate) struct Due {
    pub(crate) time: f64,
    pub(crate) phase: Phase,
}

impl Due {
    /// The time up to which events come before it, or `None` if none does any longer.
    pub(crate) fn horizon(self, now: f64) -> Option<f64> {
        match self.phase {
            Phase::Change => (self.time > now).then(|| self.time.next_down()),
            _ => Some(self.time),
        }
    }

    /// Whether it changes the model, and does not just look at it.
    pub(crate) fn is_event(self) -> bool {
        self.phase <= Phase::Eviction
    }
}

pub(crate) trait ScheduledChange: 'static {
    /// Does the work, and says when it is next due.
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error>;

    /// Whether it could help a transaction that is blocked.
    fn is_awaited<'k>(&self, _kernel: &'k Kernel<'k>) -> bool {
        false
    }
}

/// The bits of the time, the moment, and the order in which the chores were made.
type Slot = (u64, Phase, u64);

/// After this many turns with nothing else going on, a chore is no longer waited for. It comes to
/// that only where transactions wait for a coincidence of schedules that never occurs.
const PATIENCE: u32 = 1_000;

pub(super) struct Entry {
    chore: Box<dyn ScheduledChange>,
    /// Its turns with nothing else going on, since the model's progress was `progress`.
    idle_turns: u32,
    progress: u64,
}

impl Entry {
    fn idle_turns(&self, progress: u64) -> u32 {
        if self.progress == progress { self.idle_turns } else { 0 }
    }
}

#[derive(Default)]
pub(super) struct Agenda {
    pub(super) chores: RefCell<BTreeMap<Slot, Entry>>,
    made: Cell<u64>,
    /// The chore that was last found to be awaited. A search passes only chores that come before
    /// it, and is not made again until those are done, so it costs no more than they do.
    awaited: Cell<Option<Slot>>,
}

fn due(&(bits, moment, _): &Slot) -> Due {
    Due { time: f64::from_bits(bits), phase: moment }
}

impl<'k> Kernel<'k> {
    pub(crate) fn add_chore(&self, due: Due, chore: impl ScheduledChange) {
        self.file_chore(
            due,
            increment(&self.agenda.made),
            Entry { chore: Box::new(chore), idle_turns: 0, progress: 0 },
        );
    }

    fn file_chore(&self, due: Due, number: u64, entry: Entry) {
        if due.time.is_finite() {
            let slot = (self.on_grid(due.time).to_bits(), due.phase, number);
            self.agenda.chores.borrow_mut().insert(slot, entry);
        }
    }

    /// Changes whenever a transaction begins a wait or is granted something.
    fn progress(&self) -> u64 {
        self.timers.stamps.get().wrapping_add(self.waits.stamps.get())
    }

    /// The first chore that `counts` accepts.
    pub(crate) fn next_chore(&self, counts: impl Fn(&Due) -> bool) -> Option<Due> {
        self.agenda.chores.borrow().keys().map(due).find(counts)
    }

    pub(super) fn chores_due(&self) -> Vec<Due> {
        self.agenda.chores.borrow().keys().map(due).collect()
    }

    /// The first chore, unless it is later than `limit`.
    pub(crate) fn chore_due_by(&self, limit: f64) -> Option<Due> {
        self.next_chore(|_| true).filter(|chore| chore.time <= limit)
    }

    pub(crate) fn is_chore_awaited(&'k self) -> bool {
        let chores = self.agenda.chores.borrow();
        let is_awaited = |(slot, entry): &(&Slot, &Entry)| {
            slot.1 == Phase::Eviction
                || entry.idle_turns(self.progress()) < PATIENCE && entry.chore.is_awaited(self)
        };
        let last = self.agenda.awaited.get().and_then(|slot| chores.get_key_value(&slot));
        let found = last.filter(is_awaited).or_else(|| chores.iter().find(is_awaited));
        self.agenda.awaited.set(found.map(|(&slot, _)| slot));
        found.is_some()
    }

    /// Performs the first chore, which must be due. The kernel must be current.
    ///
    /// The changes of one instant are made together. Nobody gets a unit that is opened by one and
    /// closed by the next.
    pub(crate) fn perform_chore(&'k self) -> Result<(), Error> {
        let is_change = |due: Due| due.phase == Phase::Change;
        let has_change =
            || self.failure().is_none() && self.chore_due_by(self.now()).is_some_and(is_change);
        self.guarded(|| {
            self.check()?;
            if has_change() {
                let is_idle = !self.is_busy_now() && !self.has_future_event();
                self.with_reviews_held(|| {
                    while has_change() {
                        self.perform_first_chore(is_idle);
                    }
                });
            } else {
                self.perform_first_chore(false);
            }
            self.check()
        })
    }

    fn perform_first_chore(&'k self, is_idle: bool) {
        let Some(((_, _, number), mut entry)) = self.agenda.chores.borrow_mut().pop_first() else {
            return;
        };
        entry.idle_turns = entry.idle_turns(self.progress()).saturating_add(is_idle.into());
        entry.progress = self.progress();
        match entry.chore.perform(self) {
            Ok(Some(due)) => self.file_chore(due, number, entry),
            Ok(None) => {}
            Err(error) => self.fail(error),
        }
    }
}

/// Notices a chore whose gaps never move the clock.
#[derive(Default)]
pub(crate) struct Standstill {
    time: f64,
    turns: u32,
}

impl Standstill {
    const LIMIT: u32 = 1_000;

    pub(crate) fn is_reached(&mut self, now: f64) -> bool {
        self.turns = if std::mem::replace(&mut self.time, now) == now { self.turns + 1 } else { 0 };
        self.turns > Self::LIMIT
    }
}
