//! Timers as a trace or a dump tells of them.

use super::{Alarm, Target, TimerKind, TimerState};
use crate::kernel::{Kernel, Task};

impl Alarm {
    pub(super) fn is_running(&self) -> bool {
        !matches!(self.phase.get(), TimerState::Unused | TimerState::Fired | TimerState::Spared)
    }
}

impl<'k> Task<'k> {
    pub(in crate::kernel) fn alarms(&'k self) -> impl Iterator<Item = (&'k Alarm, TimerKind)> {
        let others = self.timers.iter().map(|timer| (&timer.alarm, timer.purpose.get()));
        [(&self.alarm, TimerKind::Delay)].into_iter().chain(others)
    }

    /// Those that are suspended included.
    pub(in crate::kernel) fn running_delays(&'k self) -> usize {
        self.delays().filter(|delay| delay.alarm().is_running()).count()
    }
}

impl<'k> Kernel<'k> {
    /// The owner of a timer, if that is a delay and someone listens.
    #[inline]
    fn traced_sleeper(&self, target: Target) -> Option<&Task<'k>> {
        match target {
            _ if !self.is_traced() => None,
            Target::Transaction(slot) => Some(self.transactions.at(slot)),
            Target::Timer(index) => {
                let timer = self.timers.at(index);
                (timer.purpose.get() == TimerKind::Delay).then(|| timer.owner.get())
            }
        }
    }

    /// A timer is about to be set. One that is only thawed has begun already.
    #[inline]
    pub(in crate::kernel) fn trace_start(&self, alarm: &Alarm, target: Target, delay: Option<f64>) {
        if let Some(owner) = self.traced_sleeper(target).filter(|_| !alarm.is_running()) {
            self.trace_advance(owner, delay);
        }
    }

    #[inline]
    pub(super) fn trace_stop(&self, target: Target) {
        self.traced_sleeper(target).inspect(|owner| self.trace_wake(owner));
    }
}
