//! An amount of work that knows how much of it is left.

use std::fmt;
use std::future::poll_fn;
use std::panic::Location;
use std::pin::{Pin, pin};
use std::task::{Context, Poll, Waker, ready};

use futures_core::FusedFuture;

use super::speed::time_for;
use super::stint::Stint;
use super::{Facility, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::timer::Countdown;
use crate::kernel::wait::Claim;
use crate::kernel::{Kernel, call_or_unwind, fused, poll_or_fail, with_current};
use crate::random::Variate;

/// An amount of work that knows how much of it is left.
///
/// Where [`advance`](crate::advance) waits for a time, this waits until the amount is done: at the
/// speed of a server with [`on`](Self::on), or at speed 1 with [`run`](Self::run). A wait that is
/// cut short keeps its progress, and the next wait does the rest. Time spent evicted is no progress.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let writer = sim.spawn("writer", async {
///     let mut chapter = Work::new(10.0);
///     while interruptible(chapter.run()).await.is_err() {
///         assert_eq!(chapter.left(), 6.0);
///         advance(1.0).await;
///     }
/// });
/// sim.run_until(4.0)?;
/// writer.interrupt("phone");
/// sim.run()?;
/// assert_eq!(sim.now(), 11.0);
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[must_use = "no work is done until `on` or `run` is awaited"]
pub struct Work {
    left: f64,
    is_done: bool,
}

impl Work {
    /// `amount` is the time that the work takes at speed 1, in any form that `advance` accepts. It
    /// is drawn now. A negative or NaN amount ends the run with an error.
    ///
    /// # Panics
    ///
    /// Outside a simulation.
    #[track_caller]
    pub fn new(amount: impl Variate) -> Self {
        let at = Location::caller();
        call_or_unwind("Work::new", at, |kernel| {
            let source = kernel.running().map_or(kernel.streams.host(), |task| task.source());
            let left = kernel.streams.draw_delay(kernel, &amount, source, at)?;
            Ok(Self { left, is_done: false })
        })
    }

    /// How much is still to do.
    pub fn left(&self) -> f64 {
        self.left
    }

    /// Whether it has been done to the end. Another wait for it then ends at once.
    pub fn is_done(&self) -> bool {
        self.is_done
    }

    /// Does the rest at speed 1.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.spawn("writer", async {
    ///     let mut chapter = Work::new(10.0);
    ///     _ = timeout(4.0, chapter.run()).await;
    ///     assert_eq!((chapter.left(), chapter.is_done()), (6.0, false));
    /// });
    /// assert_eq!(sim.run()?, Outcome::Finished);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn run(&mut self) -> impl FusedFuture<Output = ()> + Unpin {
        WorkOn::new(self, None)
    }

    /// Does the rest on what the running transaction last seized of `resource`, at the
    /// [speed](crate::ResourceBuilder::speeds) of whichever server it has at each moment. It is a
    /// mistake if the transaction does not hold the resource.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let lathes = sim.resource_with("lathe", 2).speeds([2.0, 0.5]).build();
    /// sim.generate_at("shaft", [0.0; 2], move || async move {
    ///     let _lathe = seize(lathes).scoped().await;
    ///     Work::new(10.0).on(lathes).await;
    ///     assert_eq!(now(), [5.0, 20.0][lathes.server()]);
    /// });
    /// sim.run()?;
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn on(&mut self, resource: Resource) -> WorkOn<'_> {
        WorkOn::new(self, Some(resource))
    }
}

/// The wait of [`Work::on`].
#[must_use = "no work is done until this is awaited"]
pub struct WorkOn<'a> {
    work: &'a mut Work,
    /// What was left when this wait began, which a restart goes back to.
    at_start: f64,
    resource: Option<Resource>,
    stint: Option<Stint>,
    /// The delay for the rest, and the speed that it was set for. While there is one, `work.left`
    /// is out of date.
    delay: Option<(Countdown<f64>, f64)>,
    has_ended: bool,
    at: SourceLine,
}

const WHAT: &str = "Work";

impl<'a> WorkOn<'a> {
    #[track_caller]
    fn new(work: &'a mut Work, resource: Option<Resource>) -> Self {
        let (at_start, at) = (work.left, Location::caller());
        Self { work, at_start, resource, stint: None, delay: None, has_ended: false, at }
    }

    /// Runs `step` before the work, and again each time that the work resumes after an eviction
    /// from this resource. A step that is itself evicted is dropped, and begins afresh.
    ///
    /// `step` is given the product that the server is set up for. That is `None` at first, and after
    /// a changeover that was cut short. When the step ends, the server is set up for `product`.
    /// [`Resource::server`] says which server it is. It is a mistake if a resource of several
    /// units has no numbered servers.
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// async fn lot(press: Resource, colour: usize) {
    ///     let _press = seize(press).scoped().await;
    ///     let wash = |last| advance(if last == Some(colour) { 0.0 } else { 2.0 });
    ///     Work::new(5.0).on(press).changeover(colour, wash).await;
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let press = sim.resource("press", 1);
    /// for colour in [0, 0, 1] {
    ///     sim.spawn("lot", lot(press, colour));
    /// }
    /// sim.run()?;
    /// assert_eq!(sim.now(), 19.0);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn changeover<F: IntoFuture<Output = ()>>(
        mut self,
        product: usize,
        mut step: impl FnMut(Option<usize>) -> F,
    ) -> impl FusedFuture<Output = ()> {
        let at = self.at;
        fused(async move {
            while !self.work.is_done {
                let last = poll_fn(|cx| {
                    self.poll_holding(cx, |kernel, stint, claim| {
                        stint.worker.evicted_at.set(None);
                        Facility::of(kernel, claim).begin_changeover(kernel, (claim, product), at)
                    })
                });
                let step = step(last.await);
                if self.set_up(product, step).await {
                    poll_fn(|cx| {
                        poll_or_fail(WHAT, at, |kernel| self.go_on(kernel, cx.waker(), true))
                    })
                    .await;
                }
            }
        })
    }

    /// Runs `step`, and returns whether it got to its end with no eviction.
    async fn set_up(&mut self, product: usize, step: impl IntoFuture<Output = ()>) -> bool {
        let (mut step, mut has_ended) = (pin!(step.into_future()), false);
        poll_fn(|cx| {
            if !has_ended && !ready!(self.poll_holding(cx, |_, stint, _| Ok(stint.was_evicted()))) {
                ready!(step.as_mut().poll(cx));
                has_ended = true;
            }
            self.poll_holding(cx, |kernel, stint, claim| {
                if !stint.was_evicted() {
                    Facility::of(kernel, claim).end_changeover(claim, product);
                }
                Ok(!stint.was_evicted())
            })
        })
        .await
    }

    /// Calls `f` unless the transaction is without its units.
    fn poll_holding<T>(
        &mut self,
        cx: &Context<'_>,
        f: impl for<'k> FnOnce(&'k Kernel<'k>, &Stint, &'k Claim<'k>) -> Result<T, Error>,
    ) -> Poll<T> {
        poll_or_fail(WHAT, self.at, |kernel| {
            let stint = self.stint(kernel)?.expect("only work on a resource has changeovers");
            let Some(claim) = stint.poll_claim(kernel, cx.waker())? else {
                return Ok(Poll::Pending);
            };
            f(kernel, stint, claim).map(Poll::Ready)
        })
    }

    fn stint<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<&Stint>, Error> {
        if let (Some(resource), None) = (self.resource, &self.stint) {
            self.stint = Some(Stint::begin(kernel, resource, self.at)?);
        }
        Ok(self.stint.as_ref())
    }

    /// Is ready when the work is done, or with `stops_on_resuming` when an eviction has ended.
    fn go_on<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        stops_on_resuming: bool,
    ) -> Result<Poll<()>, Error> {
        if let Some((delay, _)) = &mut self.delay {
            if delay.poll(kernel, waker)?.is_ready() {
                (*self.work, self.delay) = (Work { left: 0.0, is_done: true }, None);
            } else if delay.time_left(kernel) == Some(0.0) {
                return Ok(Poll::Pending);
            }
        }
        if self.work.is_done {
            self.stint = None;
            kernel.count_step(kernel.running());
            return Ok(Poll::Ready(()));
        }
        let (speed, has_resumed) = match self.stint(kernel)? {
            Some(stint) => match stint.poll_claim(kernel, waker)? {
                Some(claim) => (Facility::of(kernel, claim).speed_of(claim), stint.was_evicted()),
                None => return Ok(Poll::Pending),
            },
            None => (1.0, false),
        };
        if has_resumed && stops_on_resuming {
            self.stop(kernel);
            return Ok(Poll::Ready(()));
        }
        // The kernel restarts a delay after an eviction, but not the endless one of speed 0.
        if self.delay.as_ref().is_none_or(|&(_, before)| before != speed || speed == 0.0) {
            self.stop(kernel);
            let lengths = (time_for(self.work.left, speed), time_for(self.at_start, speed));
            let owner = kernel.actor(WHAT, self.at)?;
            self.delay = Some((Countdown::rest_of(kernel, owner, lengths, waker, self.at), speed));
        }
        self.stint.as_ref().inspect(|stint| stint.worker.evicted_at.set(None));
        Ok(Poll::Pending)
    }

    /// Cancels the delay, and brings the work up to date.
    fn stop<'k>(&mut self, kernel: &'k Kernel<'k>) {
        let Some((delay, speed)) = self.delay.take() else { return };
        let restarts = self.stint.as_ref().is_some_and(|it| it.restarts && it.was_evicted());
        match delay.time_left(kernel) {
            Some(0.0) => *self.work = Work { left: 0.0, is_done: true },
            _ if restarts => self.work.left = self.at_start,
            Some(time) if time.is_finite() => self.work.left = (time * speed).min(self.at_start),
            _ => {}
        }
    }
}

impl Future for WorkOn<'_> {
    type Output = ();

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let polled = poll_or_fail(WHAT, self.at, |kernel| self.go_on(kernel, cx.waker(), false));
        polled.map(|()| self.has_ended = true)
    }
}

impl FusedFuture for WorkOn<'_> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl Drop for WorkOn<'_> {
    fn drop(&mut self) {
        if self.delay.is_some() {
            with_current(|kernel| kernel.into_iter().for_each(|kernel| self.stop(kernel)));
        }
    }
}

impl fmt::Debug for WorkOn<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("WorkOn").field("resource", &self.resource).finish_non_exhaustive()
    }
}
