//! What a transaction does when it moves: the modeller's future, or a routine of the library's.

use std::pin::Pin;
use std::task::{Context, Poll};

use pin_project_lite::pin_project;

use super::Task;
use crate::error::Error;
use crate::kernel::Kernel;
use crate::kernel::schedule::TimerState;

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
/// through [`Task::resume_at`], so it can do without the checks that a future needs.
pub(crate) trait Routine: Unpin + 'static {
    /// Makes one move, and is ready when it has no more to make.
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, own: &'k Task<'k>) -> Result<Poll<()>, Error>;
}

pub(super) struct RoutineProgram<R>(pub(super) R);

impl<R: Routine> Program for RoutineProgram<R> {
    type Output = ();

    #[inline(always)]
    fn poll<'k>(
        mut self: Pin<&mut Self>,
        _: &mut Context<'_>,
        kernel: &'k Kernel<'k>,
        own: &'k Task<'k>,
    ) -> Poll<()> {
        match own.alarm.state() {
            TimerState::Fired => own.alarm.set_state(TimerState::Unused),
            TimerState::Unused => {}
            // A stray waker has woken the routine before its time.
            _ => return Poll::Pending,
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

impl<'k> Task<'k> {
    pub(crate) fn next_move(&self, kernel: &Kernel<'k>) -> NextMove {
        match self.alarm.state() {
            TimerState::Scheduled => NextMove::At(self.alarm.due()),
            TimerState::Fired => NextMove::At(kernel.now()),
            TimerState::Ticking => NextMove::OnClock,
            _ => NextMove::NotSet,
        }
    }

    /// Has a routine move at `due`, which may be infinite, and not at the time that it had set.
    #[inline]
    pub(crate) fn resume_instead_at(&'k self, kernel: &'k Kernel<'k>, due: f64) {
        if self.alarm.is_set() {
            self.cancel_timers(kernel);
        }
        if due < f64::INFINITY {
            self.resume_at(kernel, due);
        }
    }

    /// Has a routine move in this instant, and not at the time that it had set.
    pub(crate) fn resume_now(&'k self, kernel: &'k Kernel<'k>) {
        self.cancel_timers(kernel);
        kernel.schedule.make_ready(self);
    }
}
