//! A timer as its wait sees it.

use std::ptr;
use std::task::{Poll, Waker};

use super::{Alarm, Notice, Target, TimerKind, TimerState};
use crate::error::{Error, SourceLine};
use crate::kernel::{Kernel, Task, with_current};

/// How long a timer is to run.
#[derive(Clone, Copy)]
pub(crate) enum Delay {
    Length(f64),
    /// Until the standard clock picks it.
    Rate(f64),
}

/// A running timer, which is cancelled when this is dropped.
#[derive(Debug)]
pub(crate) struct Sleep {
    stamp: u32,
    target: u32,
}

impl Sleep {
    /// Starts a timer for the running transaction. One that is due now still gives way to the
    /// others of the transaction's priority.
    #[inline(always)]
    pub(crate) fn start<'k>(
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        delay: Delay,
        purpose: TimerKind,
        waker: &Waker,
    ) -> Self {
        if matches!(delay, Delay::Length(_)) && Self::fits_built_in(kernel, owner, purpose, waker) {
            Self::on(kernel, &owner.alarm, Notice::left(owner), delay)
        } else {
            Self::start_any(kernel, owner, delay, purpose, waker)
        }
    }

    #[inline(always)]
    fn fits_built_in<'k>(
        kernel: &Kernel<'k>,
        owner: &Task<'k>,
        purpose: TimerKind,
        waker: &Waker,
    ) -> bool {
        purpose == TimerKind::Delay && kernel.has_lent(waker) && !owner.alarm.is_set()
    }

    #[cold]
    fn start_any<'k>(
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        delay: Delay,
        purpose: TimerKind,
        waker: &Waker,
    ) -> Self {
        if Self::fits_built_in(kernel, owner, purpose, waker) {
            return Self::on(kernel, &owner.alarm, Notice::left(owner), delay);
        }
        let timer = kernel.add_timer(owner, purpose, waker);
        Self::on(kernel, &timer.alarm, Notice::right(timer), delay)
    }

    #[inline(always)]
    fn on<'k>(kernel: &'k Kernel<'k>, alarm: &Alarm, sleeper: Notice<'k>, delay: Delay) -> Self {
        let (stamp, target) = (kernel.next_stamp(), alarm.target);
        alarm.stamp.set(stamp);
        match delay {
            Delay::Length(length) => {
                alarm.length.set(length);
                kernel.set_alarm(alarm, sleeper, kernel.now() + length);
            }
            Delay::Rate(rate) => {
                alarm.length.set(0.0);
                kernel.start_ticking(alarm, rate);
            }
        }
        Self { stamp, target }
    }

    /// Once this is ready, the timer is gone, and the `Sleep` may be forgotten to save a search.
    #[inline(always)]
    pub(crate) fn poll<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        at: SourceLine,
    ) -> Result<Poll<()>, Error> {
        if let Some(Task { alarm, .. }) = kernel.running()
            && alarm.stamp.get() == self.stamp
            && alarm.phase.get() == TimerState::Fired
        {
            alarm.phase.set(TimerState::Unused);
            return Ok(Poll::Ready(()));
        }
        self.poll_any(kernel, waker, at)
    }

    #[cold]
    fn poll_any<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        at: SourceLine,
    ) -> Result<Poll<()>, Error> {
        let is_running = |owner| kernel.running().is_some_and(|running| ptr::eq(running, owner));
        let Some((_, sleeper)) = self.find(kernel).filter(|&(owner, _)| is_running(owner)) else {
            return Err(kernel.moved_wait(at));
        };
        if matches!(sleeper.alarm().phase.get(), TimerState::Fired | TimerState::Spared) {
            kernel.cancel_timer(sleeper);
            return Ok(Poll::Ready(()));
        }
        kernel.swap_waker(sleeper, kernel.foreign_waker(waker));
        Ok(Poll::Pending)
    }

    #[inline]
    fn find<'k>(&self, kernel: &'k Kernel<'k>) -> Option<(&'k Task<'k>, Notice<'k>)> {
        let (owner, sleeper) = match Target::unpack(self.target) {
            Target::Transaction(slot) => {
                kernel.transactions.get(slot).map(|t| (t, Notice::left(t)))?
            }
            Target::Timer(index) => {
                kernel.timers.all.get(index).map(|t| (t.owner.get(), Notice::right(t)))?
            }
        };
        let alarm = sleeper.alarm();
        (alarm.stamp.get() == self.stamp && alarm.is_set()).then_some((owner, sleeper))
    }
}

impl Drop for Sleep {
    #[cold]
    fn drop(&mut self) {
        // Outside its simulation the timer is out of reach. It goes when its transaction ends.
        with_current(|kernel| {
            if let Some(kernel) = kernel
                && let Some((_, sleeper)) = self.find(kernel)
            {
                kernel.cancel_timer(sleeper);
            }
        });
    }
}
