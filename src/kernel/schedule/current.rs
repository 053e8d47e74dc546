//! The current events chain: the turns of this instant, in order. Every executor shares it.
//!
//! Where times are random, nearly every instant has one turn at a time. The fast path keeps such a
//! *sole* turn outside the queue.

use std::cell::Cell;

use super::turn::Turn;
use super::{Alarm, Head, Schedule, Target, rank_in_instant};
use crate::calendar::{Place, Turns};
use crate::hint::rarely;
use crate::kernel::{Kernel, Task, TaskId, increment};

/// Orders the turns of one instant and priority. It is given whose turn has just come, and the lowest
/// key goes first. Equal keys go first in, first out.
pub(crate) type TieOrder = Box<dyn Fn(TaskId) -> u32>;

#[derive(Default)]
pub(super) struct Current<'k> {
    /// The only turn of this instant. While there is one, `queued` is empty.
    sole: Cell<Option<&'k Task<'k>>>,
    queued: Turns<Turn<'k>>,
    /// Counts the queued turns.
    tickets: Cell<u64>,
    ties: Option<TieOrder>,
    lacks_fast_path: Cell<bool>,
    /// Whether a turn is queued or the fast path is off: one test for both on the hot path.
    must_queue: Cell<bool>,
}

impl<'k> Current<'k> {
    pub(super) fn new(ties: Option<TieOrder>) -> Self {
        Self { ties, ..Self::default() }
    }

    /// An order of ties has to see every turn, so it rules the fast path out.
    pub(super) fn allow_fast_path(&self, allows: bool) {
        self.queue_sole();
        self.lacks_fast_path.set(!allows || self.ties.is_some());
        self.must_queue.set(self.lacks_fast_path.get() || !self.queued.is_empty());
    }

    pub(super) fn has_fast_path(&self) -> bool {
        !self.lacks_fast_path.get()
    }

    #[inline(always)]
    fn take_sole(&self) -> Option<&'k Task<'k>> {
        let sole = self.sole.get()?;
        self.sole.set(None);
        sole.turn.clear();
        Some(sole)
    }

    /// Makes way for a second turn.
    #[inline(always)]
    fn queue_sole(&self) {
        if let Some(sole) = self.take_sole() {
            self.queue_task(sole);
        }
    }

    #[inline(always)]
    fn queue_task(&self, task: &'k Task<'k>) {
        let turn = Turn::of_task(task, increment(&self.tickets));
        self.queue(task, rank_in_instant(false, task.priority()), turn);
    }

    #[inline(always)]
    fn queue(&self, owner: &Task<'k>, rank: u64, turn: Turn<'k>) {
        self.must_queue.set(true);
        match &self.ties {
            None => self.queued.push(rank, turn),
            Some(key_of) => self.queue_by_key(key_of, owner, rank, turn),
        }
    }

    #[cold]
    #[inline(never)]
    fn queue_by_key(&self, key_of: &TieOrder, owner: &Task<'k>, rank: u64, turn: Turn<'k>) {
        // The key goes in the high half. The ticket stays in the low half, to order equal keys.
        let ticket = u64::from(key_of(owner.id())) << 32 | self.tickets.get() & u64::from(u32::MAX);
        self.queued.insert(Place { rank, ticket }, turn);
    }

    #[cold]
    #[inline(never)]
    fn queue_sole_and(&self, task: &'k Task<'k>) {
        self.queue_sole();
        self.queue_task(task);
    }
}

/// # Turns
impl<'k> Schedule<'k> {
    /// Gives a transaction a turn at the end of its priority class, unless it has one or is suspended.
    #[inline(always)]
    pub(in crate::kernel) fn make_ready(&self, task: &'k Task<'k>) {
        if task.turn.is_none() && !self.try_make_ready(task) {
            self.current.queue_sole_and(task);
        }
    }

    /// The same on the fast path, for a transaction with no turn. Says whether it could.
    #[inline(always)]
    pub(in crate::kernel) fn try_make_ready(&self, task: &'k Task<'k>) -> bool {
        let Current { sole, must_queue, .. } = &self.current;
        let is_alone = sole.get().is_none() && !must_queue.get();
        if is_alone {
            debug_assert!(self.current.has_fast_path() && self.current.queued.is_empty());
            task.turn.make_sole();
            sole.set(Some(task));
        }
        is_alone
    }

    /// Gives a deadline whose time has come a turn, behind every transaction of this instant.
    pub(in crate::kernel) fn add_deadline(&self, owner: &Task<'k>, alarm: &'k Alarm) {
        let current = &self.current;
        current.queue_sole();
        increment(&current.tickets);
        current.queue(owner, rank_in_instant(true, owner.priority()), Turn::of_deadline(alarm));
    }

    /// Takes away a transaction's turn, and any suspension. A queued turn stays, but is no longer live.
    #[cold]
    pub(in crate::kernel) fn cancel_turn(&self, task: &Task<'k>) {
        if task.turn.is_sole() {
            self.current.take_sole();
        }
        task.turn.clear();
    }

    /// Keeps a transaction from getting a turn, until [`cancel_turn`](Self::cancel_turn).
    pub(in crate::kernel) fn suspend(&self, task: &Task<'k>) {
        self.cancel_turn(task);
        task.turn.suspend();
    }

    /// Takes the next turn of this instant, or gives `None` if there is none.
    #[inline(always)]
    pub(in crate::kernel) fn next_turn(&self, kernel: &'k Kernel<'k>) -> Option<Head<'k>> {
        let current = &self.current;
        if let Some(sole) = current.take_sole() {
            kernel.count_step(Some(sole));
            return Some(Head::Next(sole));
        }
        if !current.must_queue.get() {
            return None;
        }
        rarely();
        let turn = current.queued.pop()?;
        if current.queued.is_empty() {
            current.must_queue.set(current.lacks_fast_path.get());
        }
        Some(turn.take(kernel))
    }

    pub(in crate::kernel) fn has_turn(&self) -> bool {
        self.current.sole.get().is_some() || self.current.queued.any(Turn::is_live)
    }

    /// Whose the turns of this instant are, in order.
    pub(in crate::kernel) fn turns(&self) -> Vec<Target> {
        let mut targets = Vec::from_iter(self.current.sole.get().map(|sole| sole.alarm.target()));
        self.current.queued.any(|turn| {
            targets.extend(turn.is_live().then(|| turn.target()));
            false
        });
        targets
    }
}
