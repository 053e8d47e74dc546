//! The record of a transaction, from its creation to its end.

use std::cell::Cell;

use super::body::{ModelFuture, Own, Routine};
use super::list::List;
use super::rooms::{Key, VtableOf};
use super::timer::{Alarm, Target, Timer};
use super::wait::{Claim, OfOwner};
use super::{Judge, Kernel, Kind, increment};
use crate::key::NONE;
use crate::random::{Purpose, Source};
use crate::text::Name;

/// Names one transaction for good, even after its record has gone to another of its kind.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct TaskId {
    pub(super) slot: u32,
    pub(super) number: u64,
}

/// A [`TaskId`] squeezed into one word for wakers. Should two ever be equal, the only
/// effect is a needless poll.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Tag(pub(super) u64);

/// Its size counts in every model, so what few need goes in [`Extras`](super::extras::Extras).
pub(crate) struct Task<'k> {
    pub(super) key: Key<'k>,
    /// The built-in timer, which spares a plain `advance` a record of its own.
    pub(super) alarm: Alarm,
    pub(super) priority: Cell<i32>,
    /// Counted from 1 within its kind, and 0 while the record is spare.
    number: Cell<u64>,
    pub(super) born: Cell<f64>,
    /// The stamp of its notice on the current events chain, or 0 if it has none.
    pub(super) turn: Cell<u32>,
    /// The [`Join`](super::join::Join) of its handle, while there is one.
    pub(super) join: Cell<u32>,
    /// Its extras, if it has needed any.
    pub(super) extras: Cell<u32>,
    pub(super) timers: List<'k, Timer<'k>>,
    /// What it holds and asks for, with what it seized last before what it seized earlier.
    pub(super) claims: List<'k, Claim<'k>, OfOwner>,
}

impl<'k> Task<'k> {
    pub(super) fn new(key: Key<'k>, slot: u32) -> Self {
        Self {
            key,
            alarm: Alarm::new(Target::Transaction(slot)),
            priority: Cell::new(0),
            number: Cell::new(0),
            born: Cell::new(0.0),
            turn: Cell::new(0),
            join: Cell::new(NONE),
            extras: Cell::new(NONE),
            timers: List::default(),
            claims: List::default(),
        }
    }

    #[inline(always)]
    pub(super) fn kind(&self) -> &'k Kind<'k> {
        self.key.kind()
    }

    #[inline]
    pub(crate) fn id(&self) -> TaskId {
        TaskId { slot: self.slot(), number: self.number.get() }
    }

    #[inline]
    pub(super) fn tag(&self) -> Tag {
        Tag(self.number.get() << 32 | u64::from(self.slot()))
    }

    /// The index of this record.
    #[inline(always)]
    pub(super) fn slot(&self) -> u32 {
        self.alarm.index()
    }

    pub(super) fn is_present(&self) -> bool {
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
}

impl<'k> Kernel<'k> {
    /// The shape of a kind's rooms for this type of future.
    #[inline(always)]
    pub(crate) fn shape<F: Future + 'static>(
        &'k self,
        name: Name,
        judge: impl FnOnce() -> Option<Judge>,
    ) -> &'k VtableOf<'k, ModelFuture<F>> {
        self.transactions.shape(self.kind(name), judge)
    }

    /// Creates a transaction at the end of its priority class on the current events chain.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn spawn<F: Future + 'static>(
        &'k self,
        shape: &'k VtableOf<'k, ModelFuture<F>>,
        priority: i32,
        make: impl FnOnce() -> F,
    ) -> &'k Task<'k> {
        let transaction = self.transactions.fill(
            shape,
            |bytes| self.charge_sleeper(bytes),
            || ModelFuture { future: make() },
        );
        self.admit(transaction, shape.kind(), priority)
    }

    /// Starts a routine, which is known as "the `role` of `name`" and draws from a stream of its own.
    pub(crate) fn spawn_routine(
        &'k self,
        role: &'static str,
        name: Name,
        purpose: Purpose,
        routine: impl Routine,
    ) -> &'k Task<'k> {
        let kind = self.add_kind(name, Some(role), purpose);
        let transaction =
            self.transactions.fill(self.transactions.shape(kind, || None), |_| (), || Own(routine));
        self.admit(transaction, kind, 0)
    }

    #[inline(always)]
    fn admit(&self, transaction: &'k Task<'k>, kind: &Kind<'k>, priority: i32) -> &'k Task<'k> {
        transaction.number.set(increment(&kind.created));
        transaction.born.set(self.now());
        transaction.priority.set(priority);
        self.make_new_ready(transaction);
        transaction
    }

    /// Ends a transaction whose future is gone, and makes its room spare. Returns its kind.
    #[inline(always)]
    pub(super) fn retire(&'k self, transaction: &'k Task<'k>) -> &'k Kind<'k> {
        let Task { claims, timers, alarm, join, extras, turn, .. } = transaction;
        let has_lists = claims.first().is_some() | timers.first().is_some();
        if has_lists || alarm.is_set() || (!(join.get() & extras.get()) | turn.get()) != 0 {
            self.settle_affairs(transaction);
        }
        transaction.number.set(0);
        let kind = self.transactions.vacate(transaction);
        increment(&kind.finished);
        kind
    }

    #[cold]
    #[inline(never)]
    fn settle_affairs(&'k self, transaction: &'k Task<'k>) {
        if transaction.claims.first().is_some() {
            self.warn_of_unreleased(transaction);
            self.withdraw_all(transaction);
        }
        if transaction.alarm.is_set() || transaction.timers.first().is_some() {
            self.cancel_leaked_timers(transaction);
        }
        if transaction.join.get() != NONE {
            self.announce_end(transaction.join.replace(NONE));
        }
        if transaction.extras.get() != NONE {
            self.drop_extras(transaction);
        }
        if transaction.turn.get() != 0 {
            self.cancel_turn(transaction);
        }
    }

    /// The transaction, unless it has ended.
    #[inline]
    pub(crate) fn find(&'k self, id: TaskId) -> Option<&'k Task<'k>> {
        self.transactions.get(id.slot).filter(|found| found.id() == id)
    }

    pub(super) fn find_tagged(&'k self, tag: Tag) -> Option<&'k Task<'k>> {
        self.transactions.get(tag.0 as u32).filter(|found| found.is_present() && found.tag() == tag)
    }

    pub(crate) fn label_of(&self, id: TaskId) -> String {
        self.transactions.at(id.slot).kind().label(id.number)
    }

    /// The modeller's transactions, oldest first.
    pub(super) fn present(&'k self) -> Vec<&'k Task<'k>> {
        let counts = |found: &&Task<'k>| found.is_present() && !found.kind().is_internal();
        let mut present: Vec<_> = self.transactions.iter().filter(counts).collect();
        present
            .sort_by_key(|found| (found.born().to_bits(), found.kind().index, found.number.get()));
        present
    }

    /// Changes a transaction's priority, and with it its place wherever it waits.
    pub(crate) fn set_priority(&'k self, transaction: &'k Task<'k>, priority: i32) {
        if transaction.priority.replace(priority) == priority {
            return;
        }
        self.trace_priority(transaction);
        if transaction.turn.get() != 0 && !transaction.is_suspended() {
            self.cancel_turn(transaction);
            self.make_ready(transaction);
        }
        self.reprioritise(transaction);
    }
}
