//! Passing time.

use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;

use crate::kernel::timer::{Countdown, TimerKind};
use crate::kernel::{outside, poll_or_fail_unpinned, with_current};
use crate::random::Variate;

/// Lets model time pass for the running transaction. `delay` is an `f64`, a distribution, or a
/// `Duration` if the model has a [unit of time](crate::Simulation::set_time_unit).
///
/// The delay is drawn, and starts, when the wait is first awaited. Dropping the wait cancels it.
/// A delay of zero lets the others of the same priority move first, and an infinite one never
/// ends. A negative or NaN delay ends the run with an error.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.spawn("trip", async {
///     advance(10.0).await;
///     advance(uniform(1.0, 2.0)).await;
/// });
/// sim.run()?;
/// assert!((11.0..12.0).contains(&sim.now()));
/// # Ok::<(), movetime::Error>(())
/// ```
///
/// # Panics
///
/// Outside a simulation.
#[inline]
#[track_caller]
pub fn advance<D: Variate>(delay: D) -> Advance<D> {
    Advance { countdown: Countdown::new(delay, Location::caller()) }
}

/// The wait of [`advance`].
#[derive(Debug)]
#[must_use = "no time passes until this is awaited"]
pub struct Advance<D> {
    countdown: Countdown<D>,
}

impl<D> Unpin for Advance<D> {}

impl<D: Variate> Future for Advance<D> {
    type Output = ();

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let Self { countdown } = self.get_mut();
        // With this test first, the compiler gives the first poll a path of its own.
        if countdown.is_unstarted() {
            poll_or_fail_unpinned(
                "advance",
                countdown.at,
                #[inline(always)]
                |kernel| {
                    if let Some(drawn) = countdown.draw(kernel, "advance")? {
                        countdown.start(kernel, drawn, TimerKind::Delay, cx.waker());
                    }
                    Ok(Poll::Pending)
                },
            )
        } else if countdown.end_if_rung() {
            Poll::Ready(())
        } else {
            poll_in_general(countdown, cx)
        }
    }
}

#[cold]
#[inline(never)]
fn poll_in_general<D>(countdown: &mut Countdown<D>, cx: &Context<'_>) -> Poll<()> {
    poll_or_fail_unpinned("advance", countdown.at, |kernel| countdown.poll(kernel, cx.waker()))
}

impl<D: Variate> FusedFuture for Advance<D> {
    fn is_terminated(&self) -> bool {
        self.countdown.is_over()
    }
}

impl<D> Drop for Advance<D> {
    // The host may make a wait and hand it to `spawn`, so making one outside a simulation is no
    // mistake. One that ends there unused is: synchronous code called `advance` to pass time.
    #[inline(always)]
    fn drop(&mut self) {
        if self.countdown.is_unstarted()
            && with_current(|kernel| kernel.is_none())
            && !std::thread::panicking()
        {
            outside("advance", self.countdown.at);
        }
    }
}

/// GPSS's `BUFFER`: lets all that is ready at this priority or above move first. No time passes.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let order = sim.shared(Vec::new());
/// sim.spawn("polite", async move {
///     yield_now().await;
///     order.update(|order| order.push("polite"));
/// });
/// sim.spawn("other", async move { order.update(|order| order.push("other")) });
/// sim.run()?;
/// assert_eq!(sim.within(|| order.get()), ["other", "polite"]);
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn yield_now() -> Advance<f64> {
    advance(0.0)
}
