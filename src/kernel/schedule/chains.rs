//! The executor of GPSS: a future events chain of timers.
//!
//! Where times are random, nearly every instant has one transaction in it. The fast path takes that
//! transaction from the future events chain straight to its move.
//!
//! A notice is only a reference to its timer, so a cancelled notice is known by its time, at which the
//! timer is no longer due. If the timer has been set for that very time again, its last notice is the
//! live one.

use std::cell::Cell;

use super::backend::Executor;
use super::{Head, Notice, TimerState};
use crate::calendar::{CACHED, Cancelled, Ladder};
use crate::kernel::Kernel;

#[derive(Default)]
pub(super) struct Chains<'k> {
    future: Ladder<Notice<'k>>,
    cancelled: Cancelled,
    /// A buffer in which to sort out the notices of one instant.
    ties: Cell<Vec<Notice<'k>>>,
    is_abandoned: Cell<bool>,
}

impl<'k> Chains<'k> {
    /// The fast path of [`ring_next`](Executor::ring_next).
    #[inline(always)]
    pub(super) fn next_instant(&self, kernel: &'k Kernel<'k>, horizon: f64) -> Head<'k> {
        let head = self.future.pop(horizon, |soon| {
            if kernel.cells.len() > CACHED as u32 {
                warm_cache(soon);
            }
        });
        let Some((time, notice)) = head else { return Head::Idle };
        if !self.future.has_tie(time)
            && let Ok(task) = notice.get()
            && task.alarm.is_due_at(time)
            && !task.alarm.has_waker.get()
        {
            task.alarm.set_state(TimerState::Fired);
            kernel.schedule.skip_to(time);
            return Head::Next(task);
        }
        self.ring_all(kernel, time, notice);
        Head::Again
    }

    /// Rings `first` and all that is tied with it. Cancelled notices do not move the clock.
    #[cold]
    #[inline(never)]
    fn ring_all(&self, kernel: &'k Kernel<'k>, time: f64, first: Notice<'k>) {
        let ring = |notice: Notice<'k>| {
            if notice.alarm().is_due_at(time) {
                kernel.schedule.skip_to(time);
                kernel.ring(notice);
            } else {
                self.cancelled.remove(1);
            }
        };
        if self.cancelled.count() == 0 || !self.future.has_tie(time) {
            ring(first);
            return self.future.take_ties(time, ring);
        }
        let mut live = self.ties.take();
        live.push(first);
        self.future.take_ties(time, |notice| live.push(notice));
        let count = live.len();
        live.reverse();
        live.retain(|&notice| is_first_found(time, notice));
        self.cancelled.remove(count - live.len());
        for notice in live.drain(..).rev() {
            notice.alarm().is_found.set(false);
            ring(notice);
        }
        self.ties.set(live);
    }

    #[inline(never)]
    fn sweep(&self) {
        self.future.retain(is_first_found);
        self.future.retain(|_, notice| notice.alarm().is_found.replace(false));
    }
}

impl<'k> Executor<'k> for Chains<'k> {
    #[inline(always)]
    fn set_timer(&self, notice: Notice<'k>, due: f64) {
        self.future.push(due, notice);
    }

    #[inline]
    fn cancel_timer(&self, _: &'k Kernel<'k>) {
        if !self.is_abandoned.get() {
            self.cancelled.add(self.future.len(), || self.sweep());
        }
    }

    fn ring_next(&self, kernel: &'k Kernel<'k>, horizon: f64) -> bool {
        let head = self.future.pop(horizon, |_| ());
        head.inspect(|&(time, first)| self.ring_all(kernel, time, first)).is_some()
    }

    fn next_time(&self, _: &'k Kernel<'k>) -> Option<f64> {
        self.future.earliest(|time, notice| notice.alarm().is_due_at(time))
    }

    fn has_timer(&self, _: &'k Kernel<'k>) -> bool {
        self.future.len() > self.cancelled.count()
    }

    fn abandon(&self) {
        self.is_abandoned.set(true);
    }
}

/// Starts loading the cells of the next transactions together, so that their cache misses overlap.
#[inline(never)]
fn warm_cache(soon: &[Cell<Notice<'_>>]) {
    soon.iter().rev().for_each(|notice| notice.get().warm_cache());
}

/// Whether a notice is live. Call it on the notices of one time, newest first: only the first found
/// for each timer counts. That one leaves `is_found` set, for the caller to clear.
fn is_first_found(time: f64, notice: Notice<'_>) -> bool {
    let alarm = notice.alarm();
    alarm.is_due_at(time) && !alarm.is_found.replace(true)
}
