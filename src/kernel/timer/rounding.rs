//! Times that differ only by rounding error.

use super::{Alarm, Notice, TimerState};
use crate::kernel::{Kernel, Task};

/// Takes a time or a length, and the clock. Gives the value that is meant, if the first misses
/// that value only by the rounding of the clock, and otherwise gives the first unchanged.
pub(super) type Snap = Box<dyn Fn(f64, f64) -> f64>;

impl Alarm {
    /// Whether what is left of this delay is only rounding error. That takes a remainder in the
    /// last digits of the clock which is also a negligible part of the delay.
    fn is_all_but_over(&self, now: f64) -> bool {
        let (left, length) = (self.due.get() - now, self.length.get());
        let error = (1e-9 * length).max(4.0 * f64::EPSILON * now).min(1e-12 * now);
        left <= error.min(1e-3 * length)
    }
}

impl<'k> Kernel<'k> {
    /// From now on every move time passes through `snap`, unless the clock has a resolution.
    #[cfg(feature = "network")]
    pub(crate) fn snap_times(&self, snap: Snap) {
        self.timers.snap.replace(Some(snap));
        self.timers.rounds.set(true);
        self.timers.allow_plain(false);
    }

    /// A time, or a sum of differences between times, without the rounding error of the clock.
    #[inline(never)]
    pub(crate) fn snapped(&self, value: f64) -> f64 {
        match (self.timers.grid, &*self.timers.snap.borrow()) {
            (Some(grid), _) => grid.nearest(value),
            (None, Some(snap)) => snap(value, self.now()),
            (None, None) => value,
        }
    }

    /// Ends the transaction's delays of which only rounding error is left, and returns whether
    /// there were any.
    pub(crate) fn finish_remainders(&'k self, transaction: &'k Task<'k>) -> bool {
        self.end_remainders(transaction, TimerState::Fired)
    }

    /// The same for a transaction that is about to be suspended. If this returns `true`, the
    /// transaction is to move first, and is frozen once it has seen the end of the delay.
    pub(in crate::kernel) fn spare_remainders(&'k self, victim: &'k Task<'k>) -> bool {
        let is_spared = |alarm: &Alarm| {
            alarm.phase.get() == TimerState::Spared && alarm.due.get() >= self.now()
        };
        self.end_remainders(victim, TimerState::Spared)
            || victim.delays().map(Notice::alarm).any(is_spared)
    }

    fn end_remainders(&'k self, transaction: &'k Task<'k>, phase: TimerState) -> bool {
        let mut has_ended_any = false;
        for sleeper in transaction.delays() {
            let alarm = sleeper.alarm();
            if alarm.phase.get() == TimerState::Scheduled && alarm.is_all_but_over(self.now()) {
                self.expire(sleeper);
                alarm.phase.set(phase);
                self.count_cancelled();
                has_ended_any = true;
            }
        }
        has_ended_any
    }
}
