//! What a transaction does when it moves: the modeller's future, or a routine of the library's.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::timer::{Alarm, TimerState};
use super::{Kernel, Task};
use crate::error::Error;

pub(crate) trait Program: 'static {
    type Output: 'static;

    fn poll<'k>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        kernel: &'k Kernel<'k>,
        own: &'k Task<'k>,
    ) -> Poll<Self::Output>;
}

pin_project! {
    pub(crate) struct ModelFuture<F> {
        #[pin]
        pub(super) future: F,
    }
}

impl<F: Future + 'static> Program for ModelFuture<F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll<'k>(
        self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        _: &'k Kernel<'k>,
        _: &'k Task<'k>,
    ) -> Poll<F::Output> {
        self.project().future.poll(cx)
    }
}

/// A transaction of the library's own, such as a generator. It is given the kernel and waits only
/// through [`Kernel::resume_at`], so it can do without the checks that a future needs.
pub(crate) trait Routine: Unpin + 'static {
    /// Makes one move, and is ready when it has no more to make.
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, own: &'k Task<'k>) -> Result<Poll<()>, Error>;
}

pub(super) struct Own<R>(pub(super) R);

impl<R: Routine> Program for Own<R> {
    type Output = ();

    #[inline(always)]
    fn poll<'k>(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        kernel: &'k Kernel<'k>,
        own: &'k Task<'k>,
    ) -> Poll<()> {
        if !own.alarm.take_turn() {
            return Poll::Pending;
        }
        self.0.step(kernel, own).unwrap_or_else(|error| kernel.stall(error))
    }
}

/// When a routine moves next.
pub(crate) enum NextMove {
    At(f64),
    /// When the standard clock picks it.
    OnClock,
    /// It is moving now, or has not moved yet.
    NotSet,
}

impl<'k> Kernel<'k> {
    pub(crate) fn next_move(&self, routine: &Task<'k>) -> NextMove {
        match routine.alarm.phase.get() {
            TimerState::Scheduled => NextMove::At(routine.alarm.due.get()),
            TimerState::Fired => NextMove::At(self.now()),
            TimerState::Ticking => NextMove::OnClock,
            _ => NextMove::NotSet,
        }
    }

    /// Has a routine move in this instant, and not at the time that it had set.
    pub(crate) fn resume_now(&'k self, routine: &'k Task<'k>) {
        self.cancel_leaked_timers(routine);
        self.make_ready(routine);
    }
}

impl Alarm {
    pub(super) fn will_ring(&self) -> bool {
        matches!(self.phase.get(), TimerState::Scheduled | TimerState::Ticking | TimerState::Due)
    }
}
