//! Turns: what is still to happen in this instant.

use std::cell::Cell;

use super::{Head, Notice, Target, TimerState};
use crate::calendar::rank_of_priority;
use crate::kernel::Kernel;

/// The order within an instant: transactions before deadlines, and each by priority.
#[inline]
pub(crate) fn rank_in_instant(is_deadline: bool, priority: i32) -> u64 {
    u64::from(is_deadline) << 32 | rank_of_priority(priority)
}

/// The turn of a transaction or a deadline: a target, and the stamp that the target has for as long
/// as the turn is live. An executor that holds no references keeps its timers in this form too.
#[derive(Clone, Copy, Default)]
pub(crate) struct Turn(u64);

impl Turn {
    #[inline(always)]
    pub(super) fn new(target: Target, stamp: u32) -> Self {
        Self(u64::from(stamp) << 32 | u64::from(target.packed()))
    }

    /// Stands for a timer that has just been set.
    pub(super) fn of_timer(notice: Notice<'_>) -> Self {
        Self::new(notice.alarm().target(), notice.alarm().setting())
    }

    #[inline(always)]
    pub(super) fn target(self) -> Target {
        Target::unpack(self.0 as u32)
    }

    #[inline(always)]
    fn stamp(self) -> u32 {
        (self.0 >> 32) as u32
    }

    /// Whether the timer that this stands for still rings at `time`. Stamps wrap after 2³² timers,
    /// so the time is compared too.
    pub(super) fn is_live_timer<'k>(self, kernel: &'k Kernel<'k>, time: f64) -> bool {
        let alarm = kernel.notice_of(self.target()).alarm();
        alarm.is_due_at(time) && alarm.setting() == self.stamp()
    }

    #[inline]
    pub(super) fn is_live<'k>(self, kernel: &'k Kernel<'k>) -> bool {
        match self.target() {
            Target::Task(slot) => kernel.cells.at(slot).turn.0.get() == self.stamp(),
            deadline => {
                let alarm = kernel.notice_of(deadline).alarm();
                alarm.state() == TimerState::Due && alarm.stamp() == self.stamp()
            }
        }
    }

    /// A deadline's turn gives no transaction to move, but wakes one.
    #[inline]
    pub(super) fn take<'k>(self, kernel: &'k Kernel<'k>) -> Head<'k> {
        match self.target() {
            _ if !self.is_live(kernel) => {}
            Target::Task(slot) => {
                let task = kernel.cells.at(slot);
                task.turn.clear();
                kernel.count_step(Some(task));
                return Head::Next(task);
            }
            deadline => kernel.ring(kernel.notice_of(deadline)),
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

    #[inline]
    pub(super) fn queue(&self, slot: u32, ticket: u64) -> Turn {
        self.0.set((ticket << 1 | 1) as u32);
        Turn::new(Target::Task(slot), self.0.get())
    }
}
