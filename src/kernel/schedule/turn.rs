//! Turns: what is still to happen in this instant.

use std::cell::Cell;

use super::{Alarm, Head, Notice, Target, TimerState};
use crate::calendar::rank_of_priority;
use crate::kernel::{Kernel, Task};

/// The order within an instant: transactions before deadlines, and each by priority.
#[inline]
pub(crate) fn rank_in_instant(is_deadline: bool, priority: i32) -> u64 {
    u64::from(is_deadline) << 32 | rank_of_priority(priority)
}

/// The turn of a transaction or a deadline.
#[derive(Clone, Copy, Default)]
pub(super) struct Turn<'k> {
    /// The transaction, or the deadline's alarm.
    whose: Notice<'k>,
    /// The stamp that it has for as long as the turn is live.
    stamp: u32,
}

impl<'k> Turn<'k> {
    /// Gives a transaction a queued turn. `ticket` tells it from the earlier ones.
    #[inline(always)]
    pub(super) fn of_task(task: &'k Task<'k>, ticket: u64) -> Self {
        let stamp = (ticket << 1 | 1) as u32;
        task.turn.0.set(stamp);
        Self { whose: Notice::left(task), stamp }
    }

    #[inline(always)]
    pub(super) fn of_deadline(alarm: &'k Alarm) -> Self {
        alarm.set_state(TimerState::Due);
        Self { whose: Notice::right(alarm), stamp: alarm.stamp() }
    }

    pub(super) fn target(self) -> Target {
        self.whose.alarm().target()
    }

    #[inline(always)]
    pub(super) fn is_live(self) -> bool {
        match self.whose.get() {
            Ok(task) => task.turn.0.get() == self.stamp,
            Err(deadline) => deadline.is_some_and(|alarm| {
                alarm.state() == TimerState::Due && alarm.stamp() == self.stamp
            }),
        }
    }

    /// A deadline's turn gives no transaction to move, but wakes one.
    #[inline(always)]
    pub(super) fn take(self, kernel: &'k Kernel<'k>) -> Head<'k> {
        match self.whose.get() {
            _ if !self.is_live() => {}
            Ok(task) => {
                task.turn.clear();
                kernel.count_step(Some(task));
                return Head::Next(task);
            }
            Err(_) => kernel.ring(self.whose),
        }
        Head::Again
    }
}

/// Whether a transaction has a turn, in one word: an even constant, or the odd stamp of its queued
/// [`Turn`].
#[derive(Default)]
pub(crate) struct TurnState(Cell<u32>);

impl TurnState {
    const NONE: u32 = 0;
    /// Its turn is the only one of this instant, and is kept outside the queue.
    const SOLE: u32 = 2;
    /// The transaction was evicted from a resource, and gets no turn until it is resumed.
    const SUSPENDED: u32 = 4;

    /// Whether it has no turn, and could get one.
    #[inline(always)]
    pub(crate) fn is_none(&self) -> bool {
        self.0.get() == Self::NONE
    }

    pub(crate) fn is_suspended(&self) -> bool {
        self.0.get() == Self::SUSPENDED
    }

    pub(super) fn is_sole(&self) -> bool {
        self.0.get() == Self::SOLE
    }

    #[inline(always)]
    pub(super) fn clear(&self) {
        self.0.set(Self::NONE);
    }

    #[inline(always)]
    pub(super) fn make_sole(&self) {
        debug_assert!(self.is_none());
        self.0.set(Self::SOLE);
    }

    pub(super) fn suspend(&self) {
        self.0.set(Self::SUSPENDED);
    }
}
