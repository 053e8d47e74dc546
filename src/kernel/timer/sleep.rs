//! A timer as its wait sees it.

use std::mem::ManuallyDrop;
use std::ptr;
use std::task::{Poll, Waker};

use super::suspend::is_all_but_over;
use super::{AnyTimer, TimerKind};
use crate::error::{Error, SourceLine};
use crate::kernel::schedule::{Alarm, ForeignWaker, Target, TimerState};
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
pub(super) struct Sleep {
    stamp: u32,
    /// The timer's [`Target`], packed.
    target: u32,
}

impl Sleep {
    /// Starts a timer for the running transaction. A timer that is due now still gives way to the
    /// other transactions of its owner's priority.
    #[inline(always)]
    pub(super) fn start<'k>(
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        delay: Delay,
        kind: TimerKind,
        waker: &Waker,
    ) -> Self {
        match delay {
            Delay::Length(_) if fits_built_in(kernel, owner, kind, waker) => {
                Self::on(kernel, AnyTimer::BuiltIn(owner), delay)
            }
            Delay::Rate(rate) if fits_built_in(kernel, owner, kind, waker) => {
                Self::start_on_clock(kernel, owner, rate)
            }
            _ => Self::start_pooled(kernel, owner, delay, kind, waker),
        }
    }

    #[cold]
    #[inline(never)]
    fn start_pooled<'k>(
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        delay: Delay,
        kind: TimerKind,
        waker: &Waker,
    ) -> Self {
        Self::on(kernel, AnyTimer::Pooled(kernel.timers.add(kernel, owner, kind, waker)), delay)
    }

    #[inline(always)]
    fn start_on_clock<'k>(kernel: &'k Kernel<'k>, owner: &'k Task<'k>, rate: f64) -> Self {
        owner.alarm.known_length.set(0.0);
        owner.resume_at_rate(kernel, rate);
        Self::stamped(kernel, &owner.alarm)
    }

    #[inline(always)]
    fn on<'k>(kernel: &'k Kernel<'k>, timer: AnyTimer<'k>, delay: Delay) -> Self {
        let alarm = timer.alarm();
        // If setting the timer ends the run, the timer goes when its transaction does.
        let sleep = ManuallyDrop::new(Self::stamped(kernel, alarm));
        match delay {
            Delay::Length(length) => {
                alarm.known_length.set(length);
                timer.set(kernel, kernel.now() + length);
            }
            Delay::Rate(rate) => {
                alarm.known_length.set(0.0);
                timer.set_rate(kernel, rate);
            }
        }
        ManuallyDrop::into_inner(sleep)
    }

    #[inline(always)]
    fn stamped(kernel: &Kernel<'_>, alarm: &Alarm) -> Self {
        let (stamp, target) = (kernel.timers.next_stamp(), alarm.packed_target());
        alarm.set_stamp(stamp);
        Self { stamp, target }
    }

    /// Once this is ready, the timer is gone, and the `Sleep` may be forgotten to save a search.
    #[inline(always)]
    pub(super) fn poll<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        at: SourceLine,
    ) -> Result<Poll<()>, Error> {
        match self.end_if_rung(kernel) {
            true => Ok(Poll::Ready(())),
            false => self.poll_in_general(kernel, waker, at),
        }
    }

    /// The usual case of [`poll`](Self::poll): the running transaction's built-in timer has rung.
    #[inline(always)]
    pub(super) fn end_if_rung(&self, kernel: &Kernel<'_>) -> bool {
        let Some(Task { alarm, .. }) = kernel.running() else { return false };
        let has_rung = alarm.stamp() == self.stamp && alarm.state() == TimerState::Fired;
        if has_rung {
            alarm.set_state(TimerState::Unused);
        }
        has_rung
    }

    #[cold]
    fn poll_in_general<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        at: SourceLine,
    ) -> Result<Poll<()>, Error> {
        let is_running = |owner| kernel.running().is_some_and(|running| ptr::eq(running, owner));
        let Some(timer) = self.find(kernel).filter(|timer| is_running(timer.owner())) else {
            return Err(kernel.moved_wait(at));
        };
        if !timer.alarm().is_running() {
            timer.cancel(kernel);
            return Ok(Poll::Ready(()));
        }
        timer.swap_waker(kernel, ForeignWaker::of(kernel, waker));
        Ok(Poll::Pending)
    }

    /// For a delay with a length. A remainder that is only rounding error counts as none.
    pub(super) fn time_left<'k>(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let alarm = self.find(kernel)?.alarm();
        Some(match alarm.state() {
            TimerState::Scheduled if !is_all_but_over(alarm, kernel.now()) => {
                alarm.due() - kernel.now()
            }
            TimerState::Frozen => alarm.time_left(),
            TimerState::Never => f64::INFINITY,
            _ => 0.0,
        })
    }

    pub(super) fn set_full_length<'k>(&self, kernel: &'k Kernel<'k>, length: f64) {
        self.find(kernel).inspect(|timer| timer.alarm().known_length.set(length));
    }

    #[inline]
    fn find<'k>(&self, kernel: &'k Kernel<'k>) -> Option<AnyTimer<'k>> {
        let timer = kernel.timers.get(kernel, Target::unpack(self.target))?;
        (timer.alarm().stamp() == self.stamp && timer.alarm().is_set()).then_some(timer)
    }
}

#[inline(always)]
fn fits_built_in<'k>(
    kernel: &Kernel<'k>,
    owner: &Task<'k>,
    kind: TimerKind,
    waker: &Waker,
) -> bool {
    kind == TimerKind::Delay && kernel.has_lent(waker) && !owner.alarm.is_set()
}

impl Drop for Sleep {
    #[cold]
    fn drop(&mut self) {
        // Outside its simulation the timer is out of reach. It then goes when its transaction ends.
        with_current(
            #[inline(always)]
            |kernel| {
                if let Some(kernel) = kernel
                    && let Some(timer) = self.find(kernel)
                {
                    timer.cancel(kernel);
                }
            },
        );
    }
}
