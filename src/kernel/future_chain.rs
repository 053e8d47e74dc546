//! The future events chain: the running timers, by move time.
//!
//! Nothing is ever searched for on it. A notice is a reference to a timer. A cancelled one stays
//! where it is, and is known by its time, at which the timer is no longer due. If the timer has been
//! set for that very time again, the last of its notices is the one that is meant.

use std::cell::Cell;

use super::timer::{Notice, TimerState};
use super::{Kernel, Task};
use crate::calendar::Ladder;

/// Beyond this many transactions, their records no longer stay in the processor's cache.
const CACHED: u32 = 2_048;

#[derive(Default)]
pub(super) struct FutureChain<'k> {
    pub(super) notices: Ladder<Notice<'k>>,
    /// Room to sort out the notices of one instant in.
    ties: Cell<Vec<Notice<'k>>>,
    /// How many of the notices were cancelled.
    stale: Cell<usize>,
    /// Set while the simulation is dropped, when no sweep is worth its time.
    pub(super) is_abandoned: Cell<bool>,
}

/// What came of looking at the head of the chain.
pub(super) enum Head<'k> {
    /// This transaction moves next. If it is alone in its instant, it has skipped the current chain.
    Next(&'k Task<'k>),
    /// Whatever was due has gone to the current events chain.
    Moved,
    /// Nothing is due up to the horizon.
    Idle,
}

impl<'k> Kernel<'k> {
    /// Moves the clock to the head of the chain. The current events chain must be empty.
    #[inline(always)]
    pub(super) fn next_future(&'k self, horizon: f64) -> Head<'k> {
        let notices = &self.future.notices;
        let head = notices.pop(horizon, |soon| {
            if self.transactions.len() > CACHED {
                warm_cache(soon);
            }
        });
        let Some((time, notice)) = head else { return Head::Idle };
        if !notices.has_tie(time)
            && let Ok(transaction) = notice.get()
            && transaction.alarm.is_due_at(time)
            && !transaction.alarm.has_waker.get()
        {
            transaction.alarm.phase.set(TimerState::Fired);
            self.skip_to(time);
            return Head::Next(transaction);
        }
        self.move_instant(time, notice);
        Head::Moved
    }

    /// As [`next_future`](Self::next_future), on any backend and with no short cut.
    pub(super) fn next_instant(&'k self, horizon: f64) -> Head<'k> {
        if let Some(notices) = &self.notices {
            return self.next_listed_instant(notices, horizon);
        }
        let Some((time, first)) = self.future.notices.pop(horizon, |_| ()) else {
            return Head::Idle;
        };
        self.move_instant(time, first);
        Head::Moved
    }

    /// Takes `first` and all that is tied with it. Cancelled notices do not move the clock.
    #[cold]
    #[inline(never)]
    fn move_instant(&'k self, time: f64, first: Notice<'k>) {
        let FutureChain { notices, stale, ties, .. } = &self.future;
        let come_due = |notice: Notice<'k>| {
            if notice.alarm().is_due_at(time) {
                self.skip_to(time);
                self.expire(notice);
            } else {
                stale.set(stale.get() - 1);
            }
        };
        if stale.get() == 0 || !notices.has_tie(time) {
            come_due(first);
            return notices.take_ties(time, come_due);
        }
        let mut meant = ties.take();
        meant.push(first);
        notices.take_ties(time, |notice| meant.push(notice));
        let count = meant.len();
        meant.reverse();
        meant.retain(|&notice| is_first_found(time, notice));
        stale.set(stale.get() - (count - meant.len()));
        for notice in meant.drain(..).rev() {
            notice.alarm().is_found.set(false);
            come_due(notice);
        }
        ties.set(meant);
    }

    /// Moves the clock to `time`, and what is due then to the current events chain. Nothing may be
    /// due before that.
    pub(crate) fn open_instant(&'k self, time: f64) {
        // A cancelled notice may come first.
        while !self.has_current_event() && !matches!(self.next_instant(time), Head::Idle) {}
        self.skip_to(time);
    }

    /// Moves the clock over a stretch in which nothing is due.
    #[inline(always)]
    pub(crate) fn skip_to(&self, time: f64) {
        debug_assert!(time >= self.now(), "the clock never goes back");
        self.now.set(time);
    }

    /// Counts a cancelled notice, and sweeps them out once they outnumber the others. That keeps
    /// memory in proportion, at a constant cost per cancellation.
    #[inline]
    pub(super) fn count_cancelled(&self) {
        // The event list keeps its own measure.
        if self.notices.is_some() {
            return;
        }
        let FutureChain { notices, stale, is_abandoned, .. } = &self.future;
        stale.set(stale.get() + 1);
        if 2 * stale.get() > notices.len() + 16 && !is_abandoned.get() {
            self.sweep();
        }
    }

    #[inline(never)]
    fn sweep(&self) {
        self.future.notices.retain(is_first_found);
        self.future.notices.retain(|_, notice| notice.alarm().is_found.replace(false));
        self.future.stale.set(0);
    }

    /// Nothing may be left of this instant.
    pub(crate) fn has_future_event(&self) -> bool {
        match self.notices {
            Some(_) => self.next_future_time().is_some(),
            None => self.future.notices.len() > self.future.stale.get(),
        }
    }

    /// Nothing may be left of this instant.
    pub(crate) fn next_future_time(&self) -> Option<f64> {
        let Some(notices) = &self.notices else {
            return self.future.notices.earliest(|time, notice| notice.alarm().is_due_at(time));
        };
        let listed = self.first_listed(notices);
        self.next_tick_time(listed.map_or(f64::INFINITY, f64::next_down)).or(listed)
    }
}

/// Starts loading the rooms of the next transactions together, so that their cache misses overlap.
#[inline(never)]
fn warm_cache(soon: &[Cell<Notice<'_>>]) {
    soon.iter().rev().for_each(|notice| notice.get().prefetch(size_of::<Task<'_>>() + 48));
}

/// Whether a notice is meant, where those of one time are shown last first. It leaves a mark.
fn is_first_found(time: f64, notice: Notice<'_>) -> bool {
    let alarm = notice.alarm();
    alarm.is_due_at(time) && !alarm.is_found.replace(true)
}
