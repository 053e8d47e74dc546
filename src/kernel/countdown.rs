//! A delay on its way from a distribution to a timer to its end.

use std::mem;
use std::task::{Poll, Waker};

use super::{Delay, Kernel, Sleep, Task, TimerKind};
use crate::error::{Error, SourceLine};
use crate::random::Variate;

/// It is part of every future that waits for a time, so a delay gives its place to its timer.
#[derive(Debug)]
pub(crate) struct Countdown<D> {
    stage: Stage<D>,
    pub(crate) at: SourceLine,
}

#[derive(Debug)]
enum Stage<D> {
    Unstarted(D),
    Running(Sleep),
    Over,
}

impl<D> Countdown<D> {
    #[inline(always)]
    pub(crate) fn new(delay: D, at: SourceLine) -> Self {
        Self { stage: Stage::Unstarted(delay), at }
    }

    #[inline(always)]
    pub(crate) fn is_unstarted(&self) -> bool {
        matches!(self.stage, Stage::Unstarted(_))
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
        let Stage::Unstarted(delay) = &self.stage else { return Ok(None) };
        let owner = kernel.actor(what, self.at)?;
        Ok(Some(match kernel.rate_on_clock(delay) {
            Some(rate) => (owner, Delay::Rate(rate)),
            None => {
                let source = kernel.source.get().expect("a running transaction has a stream");
                (owner, Delay::Length(kernel.draw_delay(delay, source, self.at)?))
            }
        }))
    }

    #[inline(always)]
    pub(crate) fn start<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        (owner, delay): (&'k Task<'k>, Delay),
        purpose: TimerKind,
        waker: &Waker,
    ) {
        let sleep = Sleep::start(kernel, owner, delay, purpose, waker);
        let before = mem::replace(&mut self.stage, Stage::Running(sleep));
        if mem::needs_drop::<D>() { kernel.pinned(|| drop(before)) } else { mem::forget(before) }
    }

    #[inline(always)]
    pub(crate) fn poll<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<()>, Error> {
        let Stage::Running(sleep) = &self.stage else { return Ok(Poll::Pending) };
        let polled = sleep.poll(kernel, waker, self.at)?;
        // A timer that has rung needs no cancelling.
        Ok(polled.map(|()| mem::forget(mem::replace(&mut self.stage, Stage::Over))))
    }

    #[inline(always)]
    pub(crate) fn cancel(&mut self) {
        self.stage = Stage::Over;
    }
}
