//! The record of a task, and the steps of its life that every task takes.

use std::cell::Cell;

use super::{Kind, Tag};
use crate::kernel::raw::Header;
use crate::kernel::schedule::{Alarm, Target, TurnState};
use crate::kernel::timer::TimersOfTask;
use crate::kernel::wait::ClaimsOfTask;
use crate::kernel::{Kernel, increment};
use crate::key::NONE;
use crate::random::Source;
use crate::stats::Fate;

/// Names one transaction for good, even after its record has gone to another of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TaskId {
    slot: u32,
    number: u64,
}

impl TaskId {
    #[inline]
    pub(crate) fn slot(self) -> u32 {
        self.slot
    }

    pub(crate) fn number(self) -> u64 {
        self.number
    }

    /// A record stays with one kind, so this works after the transaction has ended too.
    pub(crate) fn kind<'k>(self, kernel: &Kernel<'k>) -> &'k Kind<'k> {
        kernel.cells.at(self.slot).kind()
    }

    pub(crate) fn label(self, kernel: &Kernel<'_>) -> String {
        self.kind(kernel).label(self.number)
    }
}

/// Its size counts in every model, so what few tasks need goes in [`Extras`](super::extras::Extras).
/// The first five fields each belong to a lower subsystem, which alone can look inside.
pub(crate) struct Task<'k> {
    pub(in crate::kernel) header: Header<'k>,
    /// The built-in timer, which spares a plain `advance` a record of its own.
    pub(in crate::kernel) alarm: Alarm,
    pub(in crate::kernel) turn: TurnState,
    pub(in crate::kernel) timers: TimersOfTask<'k>,
    pub(in crate::kernel) claims: ClaimsOfTask<'k>,
    priority: Cell<i32>,
    /// Counted from 1 within its kind, and 0 while the record is spare.
    number: Cell<u64>,
    pub(super) born: Cell<f64>,
    /// The index of its join, or `NONE` once its handle is gone.
    pub(super) join: Cell<u32>,
    /// The index of its extras, or `NONE` until it needs any.
    pub(super) extras: Cell<u32>,
}

impl<'k> Task<'k> {
    pub(in crate::kernel) fn new(header: Header<'k>, slot: u32) -> Self {
        Self {
            header,
            alarm: Alarm::new(Target::Task(slot)),
            turn: TurnState::default(),
            timers: TimersOfTask::default(),
            claims: ClaimsOfTask::default(),
            priority: Cell::new(0),
            number: Cell::new(0),
            born: Cell::new(0.0),
            join: Cell::new(NONE),
            extras: Cell::new(NONE),
        }
    }

    #[inline(always)]
    pub(crate) fn kind(&self) -> &'k Kind<'k> {
        self.header.kind()
    }

    #[inline]
    pub(crate) fn id(&self) -> TaskId {
        TaskId { slot: self.slot(), number: self.number.get() }
    }

    #[inline]
    pub(in crate::kernel) fn tag(&self) -> Tag {
        Tag(self.number.get() << 32 | u64::from(self.slot()))
    }

    /// The index of this record.
    #[inline(always)]
    pub(in crate::kernel) fn slot(&self) -> u32 {
        self.alarm.packed_target()
    }

    pub(in crate::kernel) fn is_present(&self) -> bool {
        self.number.get() != 0
    }

    /// Such as "customer #17".
    pub(crate) fn label(&self) -> String {
        self.kind().label(self.number.get())
    }

    #[inline]
    pub(crate) fn priority(&self) -> i32 {
        self.priority.get()
    }

    pub(crate) fn born(&self) -> f64 {
        self.born.get()
    }

    /// The stream that its draws come from unless they name another.
    #[inline]
    pub(crate) fn source(&self) -> &'k Source {
        &self.kind().source
    }

    /// Changes its priority, and with that its place wherever it waits.
    #[inline]
    pub(crate) fn set_priority(&'k self, kernel: &'k Kernel<'k>, priority: i32) {
        let has_place = !self.turn.is_none() || !self.claims.is_empty();
        let before = self.priority.replace(priority);
        if (has_place || kernel.trace().is_on()) && before != priority {
            self.follow_priority(kernel);
        }
    }

    #[inline(never)]
    fn follow_priority(&'k self, kernel: &'k Kernel<'k>) {
        kernel.trace().priority(self);
        if !self.turn.is_none() && !self.is_suspended() {
            kernel.schedule.cancel_turn(self);
            kernel.schedule.make_ready(self);
        }
        self.rerank_claims(kernel);
    }

    /// Makes a freshly filled record a ready transaction.
    #[inline(always)]
    pub(super) fn admit(&'k self, kernel: &Kernel<'k>, kind: &Kind<'k>, priority: i32) {
        self.number.set(increment(&kind.created));
        self.born.set(kernel.now());
        self.priority.set(priority);
        if kind.probe.is_on() {
            self.count_in_probe(kernel, true);
        }
        if !kernel.schedule.try_make_ready(self) {
            self.admit_in_general(kernel);
        }
    }

    #[cold]
    fn admit_in_general(&'k self, kernel: &Kernel<'k>) {
        kernel.schedule.make_ready(self);
        kernel.trace().generate(self);
    }

    /// Retires a transaction that has done its work, and counts its time in system.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(in crate::kernel) fn finish(&'k self, kernel: &'k Kernel<'k>) {
        self.note_end(kernel, Fate::Finished);
        self.retire(kernel).time_in_system.record(kernel.now() - self.born());
    }

    /// Ends a transaction whose future is gone, and makes its record spare. Returns its kind.
    #[inline(always)]
    pub(super) fn retire(&'k self, kernel: &'k Kernel<'k>) -> &'k Kind<'k> {
        let has_lists = !self.claims.is_empty() | !self.timers.is_empty();
        let has_links = (self.join.get() & self.extras.get() != NONE) | !self.turn.is_none();
        if has_lists || self.alarm.is_set() || has_links {
            self.let_go(kernel);
        }
        self.number.set(0);
        let kind = kernel.cells.vacate(self);
        increment(&kind.finished);
        kind
    }

    /// Gives up whatever an ending transaction still has.
    #[cold]
    #[inline(never)]
    fn let_go(&'k self, kernel: &'k Kernel<'k>) {
        if !self.claims.is_empty() {
            kernel.note_unreleased(self);
            self.withdraw_claims(kernel);
        }
        if self.alarm.is_set() || !self.timers.is_empty() {
            self.cancel_timers(kernel);
        }
        if self.join.get() != NONE {
            kernel.tasks.joins.announce_end(kernel, self.join.replace(NONE));
        }
        if self.extras.get() != NONE {
            self.drop_extras(kernel);
        }
        if !self.turn.is_none() {
            kernel.schedule.cancel_turn(self);
        }
    }
}
