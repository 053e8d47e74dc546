//! The delays of a transaction that is evicted. Its deadlines run on, since they are in model time.

use crate::kernel::schedule::{Alarm, TimerState};
use crate::kernel::{Kernel, Task};

/// Whether what is left of a scheduled delay is only rounding error. That takes a remainder in the
/// last digits of the clock which is also a negligible part of the delay.
pub(super) fn is_all_but_over(alarm: &Alarm, now: f64) -> bool {
    let (left, length) = (alarm.due() - now, alarm.known_length.get());
    let error = (1e-9 * length).max(4.0 * f64::EPSILON * now).min(1e-12 * now);
    left <= error.min(1e-3 * length)
}

impl<'k> Task<'k> {
    /// Takes its delays off the schedule. If they must restart, they lose their progress.
    pub(in crate::kernel) fn freeze_delays(&'k self, kernel: &'k Kernel<'k>, must_restart: bool) {
        let schedule = &kernel.schedule;
        for delay in self.delays() {
            let alarm = delay.alarm();
            let length = &alarm.known_length;
            if alarm.state() == TimerState::Scheduled {
                alarm.freeze(alarm.due() - kernel.now());
                schedule.cancel_timer(kernel);
            } else if alarm.state() == TimerState::Ticking {
                alarm.set_state(TimerState::Paused);
                length.set(length.get() + schedule.clock().stop(delay.notice(), kernel.now()));
            }
            if must_restart && alarm.state() == TimerState::Paused {
                // An exponential has no memory, so its whole length is what it ran and a fresh draw.
                length.set(length.get() + schedule.clock().draw_lifetime(alarm.rate()));
            }
            if must_restart && matches!(alarm.state(), TimerState::Frozen | TimerState::Paused) {
                alarm.freeze(length.get());
            }
        }
    }

    pub(in crate::kernel) fn thaw_delays(&'k self, kernel: &'k Kernel<'k>) {
        for delay in self.delays() {
            match delay.alarm().state() {
                TimerState::Frozen => {
                    delay.set_in_general(kernel, kernel.now() + delay.alarm().time_left())
                }
                TimerState::Paused => delay.set_rate_in_general(kernel, delay.alarm().rate()),
                _ => {}
            }
        }
    }

    /// Ends its delays of which only rounding error is left, and returns whether there were any.
    pub(crate) fn finish_remainders(&'k self, kernel: &'k Kernel<'k>) -> bool {
        self.end_remainders(kernel, TimerState::Fired)
    }

    /// The same for a transaction that is about to be suspended. If this returns `true`, the
    /// transaction is to move first, and is frozen once it has seen the end of the delay.
    pub(in crate::kernel) fn spare_remainders(&'k self, kernel: &'k Kernel<'k>) -> bool {
        let is_spared =
            |alarm: &Alarm| alarm.state() == TimerState::Spared && alarm.due() >= kernel.now();
        self.end_remainders(kernel, TimerState::Spared)
            || self.delays().any(|delay| is_spared(delay.alarm()))
    }

    fn end_remainders(&'k self, kernel: &'k Kernel<'k>, state: TimerState) -> bool {
        let mut has_ended_any = false;
        for delay in self.delays() {
            let alarm = delay.alarm();
            if alarm.state() == TimerState::Scheduled && is_all_but_over(alarm, kernel.now()) {
                kernel.ring(delay.notice());
                alarm.set_state(state);
                kernel.schedule.cancel_timer(kernel);
                has_ended_any = true;
            }
        }
        has_ended_any
    }
}
