//! A delay on its way from a distribution to a timer to its end.

use std::mem;
use std::task::{Poll, Waker};

use super::TimerKind;
use super::sleep::{Delay, Sleep};
use crate::error::{Error, SourceLine};
use crate::kernel::{Kernel, Task, with_current_unpinned};
use crate::random::Variate;

/// Every future that waits for a time contains one, so to stay small it holds the distribution or the
/// timer, never both.
#[derive(Debug)]
pub(crate) struct Countdown<D> {
    progress: Progress<D>,
    pub(crate) at: SourceLine,
}

#[derive(Debug)]
enum Progress<D> {
    Unstarted(D),
    Running(Sleep),
    Over,
}

impl<D> Countdown<D> {
    #[inline(always)]
    pub(crate) fn new(delay: D, at: SourceLine) -> Self {
        Self { progress: Progress::Unstarted(delay), at }
    }

    #[inline(always)]
    pub(crate) fn is_unstarted(&self) -> bool {
        matches!(self.progress, Progress::Unstarted(_))
    }

    pub(crate) fn is_over(&self) -> bool {
        matches!(self.progress, Progress::Over)
    }

    /// The running transaction and the delay that it draws, unless that has been done.
    #[inline(always)]
    pub(crate) fn draw<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        what: &str,
    ) -> Result<Option<(&'k Task<'k>, Delay)>, Error>
    where
        D: Variate,
    {
        let Progress::Unstarted(delay) = &self.progress else { return Ok(None) };
        let owner = kernel.actor(what, self.at)?;
        Ok(Some(match kernel.schedule.rate_on_clock(delay) {
            Some(rate) => (owner, Delay::Rate(rate)),
            None => {
                let source = kernel.running_source();
                (owner, Delay::Length(kernel.streams.draw_delay(kernel, delay, source, self.at)?))
            }
        }))
    }

    #[inline(always)]
    pub(crate) fn start<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        (owner, delay): (&'k Task<'k>, Delay),
        kind: TimerKind,
        waker: &Waker,
    ) {
        let sleep = Sleep::start(kernel, owner, delay, kind, waker);
        let before = mem::replace(&mut self.progress, Progress::Running(sleep));
        if mem::needs_drop::<D>() { kernel.pinned(|| drop(before)) } else { mem::forget(before) }
    }

    #[inline(always)]
    pub(crate) fn poll<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<()>, Error> {
        let Progress::Running(sleep) = &self.progress else { return Ok(Poll::Pending) };
        let polled = sleep.poll(kernel, waker, self.at)?;
        Ok(polled.map(|()| self.end()))
    }

    /// The usual case of [`poll`](Self::poll). Says whether the delay has ended.
    #[inline(always)]
    pub(crate) fn end_if_rung(&mut self) -> bool {
        let Progress::Running(sleep) = &self.progress else { return false };
        let has_rung = with_current_unpinned(
            #[inline(always)]
            |kernel| matches!(kernel, Some(kernel) if sleep.end_if_rung(kernel)),
        );
        if has_rung {
            self.end();
        }
        has_rung
    }

    /// A timer that has rung needs no cancelling.
    #[inline(always)]
    fn end(&mut self) {
        mem::forget(mem::replace(&mut self.progress, Progress::Over));
    }

    #[inline(always)]
    pub(crate) fn cancel(&mut self) {
        self.progress = Progress::Over;
    }
}

impl Countdown<f64> {
    /// Starts the last `length` of a delay, which goes back to `full_length` if it has to restart.
    pub(crate) fn rest_of<'k>(
        kernel: &'k Kernel<'k>,
        owner: &'k Task<'k>,
        (length, full_length): (f64, f64),
        waker: &Waker,
        at: SourceLine,
    ) -> Self {
        let sleep = Sleep::start(kernel, owner, Delay::Length(length), TimerKind::Delay, waker);
        sleep.set_full_length(kernel, full_length);
        Self { progress: Progress::Running(sleep), at }
    }

    /// `None` unless it has been started in this simulation, and not yet seen to end.
    pub(crate) fn time_left<'k>(&self, kernel: &'k Kernel<'k>) -> Option<f64> {
        let Progress::Running(sleep) = &self.progress else { return None };
        sleep.time_left(kernel)
    }
}
