//! Giving up after a time.

use std::fmt;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;
use pin_project_lite::pin_project;

use crate::error::Error;
use crate::kernel::timer::{Countdown, TimerKind};
use crate::kernel::{Kernel, poll_or_fail};
use crate::random::Variate;

/// Runs `future` for at most `delay`, and drops it then, which cancels whatever it waits for.
///
/// A deadline comes after every transaction of its instant, so a unit that is released at that
/// very time is still got. The delay is drawn even if the future needs no wait, so that the draws
/// of a model do not depend on how busy it is.
///
/// Units that `future` had already seized stay with the transaction.
///
/// A transaction that is evicted, as by a breakdown, does not move at all, so it finds that its
/// deadline has passed only when it resumes. To give up on time, do the work in
/// [`preemptible`](crate::preemptible).
///
/// ```
/// use movetime::prelude::*;
///
/// async fn caller(agent: Resource) {
///     if timeout(exp_mean(2.0), seize(agent)).await.is_ok() {
///         advance(exp_mean(5.0)).await;
///         release(agent);
///     }
/// }
///
/// let mut sim = Simulation::new(1);
/// let agent = sim.resource("agent", 1);
/// sim.generate("caller", exp_mean(4.0), move || caller(agent));
/// sim.run_until(1_000.0)?;
/// assert!(sim.report().resource("agent").unwrap().queue.reneged > 0);
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Errors
///
/// The wait gives [`TimedOut`] if the deadline comes first. A negative or NaN delay is a mistake,
/// which ends the run.
#[inline]
#[track_caller]
pub fn timeout<D: Variate, F: IntoFuture>(delay: D, future: F) -> Timeout<D, F::IntoFuture> {
    Timeout {
        future: Some(future.into_future()),
        deadline: Countdown::new(delay, Location::caller()),
    }
}

pin_project! {
    /// The wait of [`timeout`].
    #[derive(Debug)]
    #[must_use = "nothing runs until this is awaited"]
    pub struct Timeout<D, F> {
        #[pin]
        future: Option<F>,
        deadline: Countdown<D>,
    }
}

impl<D: Variate, F: Future> Timeout<D, F> {
    #[inline(always)]
    fn step<'k>(
        self: Pin<&mut Self>,
        kernel: &'k Kernel<'k>,
        cx: &mut Context<'_>,
    ) -> Result<Poll<Result<F::Output, TimedOut>>, Error> {
        let mut this = self.project();
        let deadline = this.deadline;
        let Some(future) = this.future.as_mut().as_pin_mut() else { return Ok(Poll::Pending) };
        let drawn = deadline.draw(kernel, "timeout")?;
        let result = match (future.poll(cx), drawn) {
            (Poll::Ready(output), _) => Ok(output),
            (Poll::Pending, Some(drawn)) => {
                deadline.start(kernel, drawn, TimerKind::Deadline, cx.waker());
                return Ok(Poll::Pending);
            }
            (Poll::Pending, None) if deadline.poll(kernel, cx.waker())?.is_ready() => Err(TimedOut),
            (Poll::Pending, None) => return Ok(Poll::Pending),
        };
        // Both end here, not when the combinator that holds this wait gets round to dropping it.
        deadline.cancel();
        this.future.set(None);
        Ok(Poll::Ready(result))
    }
}

impl<D: Variate, F: Future> Future for Timeout<D, F> {
    type Output = Result<F::Output, TimedOut>;

    #[inline]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Self::Output> {
        poll_or_fail("timeout", self.deadline.at, |kernel| self.step(kernel, cx))
    }
}

impl<D: Variate, F: Future> FusedFuture for Timeout<D, F> {
    fn is_terminated(&self) -> bool {
        self.future.is_none()
    }
}

/// The deadline of a [`timeout`] came first.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct TimedOut;

impl fmt::Display for TimedOut {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("the wait timed out")
    }
}

impl std::error::Error for TimedOut {}
