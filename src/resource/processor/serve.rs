//! The wait of a job.

use std::fmt;
use std::future::poll_fn;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::{Processor, Scheduler, Terms};
use crate::error::{Error, ErrorKind, SourceLine};
use crate::kernel::wait::{Requester, Stage, Ticket};
use crate::kernel::{Kernel, TaskId, fused, poll_or_fail};
use crate::random::Variate;

/// The wait of [`Processor::serve`], and its options.
#[must_use = "no work is done until this is awaited"]
pub struct Serve<D> {
    processor: Processor,
    progress: Progress<D>,
    has_ended: bool,
    at: SourceLine,
}

enum Progress<D> {
    Unstarted(D, Terms),
    /// The claim of this transaction's job, which is gone once the work is done.
    Started(Ticket, TaskId),
    /// It has made a mistake, and stays pending.
    Failed,
}

impl<D> Serve<D> {
    pub(super) fn new(processor: Processor, work: D, at: SourceLine) -> Self {
        let progress = Progress::Unstarted(work, Terms { weight: 1.0, key: 0.0 });
        Self { processor, progress, has_ended: false, at }
    }

    fn with(mut self, set: impl FnOnce(&mut Terms)) -> Self {
        if let Progress::Unstarted(_, terms) = &mut self.progress {
            set(terms);
        }
        self
    }

    /// Gives the job as much speed as `weight` ordinary jobs would get. The default is 1, and it must
    /// be finite and above 0. The job still takes one place under a
    /// [`limit`](crate::ProcessorBuilder::limit).
    ///
    /// ```
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let link = sim.processor("link", 100.0);
    /// sim.spawn("backup", link.serve(1_000.0));
    /// sim.spawn("video", async move {
    ///     link.serve(150.0).weight(3.0).await;
    ///     assert_eq!(now(), 2.0);
    /// });
    /// sim.run()?;
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn weight(self, weight: f64) -> Self {
        self.with(|terms| terms.weight = weight)
    }

    /// Its place in the queue under [`Discipline::Key`](crate::Discipline::Key), lowest first.
    pub fn key(self, key: f64) -> Self {
        self.with(|terms| terms.key = key)
    }
}

impl<D: Variate> Serve<D> {
    /// Waits only until the job has a place under the [`limit`](crate::ProcessorBuilder::limit). The
    /// job goes on, and awaiting it then waits for the end of its work.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// /// Gives up after 5 in the queue, but never once the work has begun.
    /// async fn request(cpu: Processor) -> Result<(), TimedOut> {
    ///     let mut job = cpu.serve(exp_mean(2.0));
    ///     timeout(5.0, job.admitted()).await?;
    ///     job.await;
    ///     Ok(())
    /// }
    ///
    /// let mut sim = Simulation::new(1);
    /// let cpu = sim.processor_with("cpu", 1.0).limit(1).build();
    /// sim.spawn("backup", cpu.serve(60.0));
    /// let mut reply = sim.spawn("request", request(cpu));
    /// sim.run_until(5.0)?;
    /// assert_eq!(reply.take_result(), Some(Err(TimedOut)));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn admitted(&mut self) -> impl FusedFuture<Output = ()> + Unpin {
        fused(poll_fn(|cx| {
            poll_or_fail("serve", self.at, |kernel| self.step(kernel, cx.waker(), true))
        }))
    }

    #[inline]
    fn step<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
        awaits_start: bool,
    ) -> Result<Poll<()>, Error> {
        let at = self.at;
        let (sharing, transaction) =
            (self.processor.state(kernel, at)?, kernel.actor("serve", at)?);
        let ticket = match std::mem::replace(&mut self.progress, Progress::Failed) {
            Progress::Unstarted(work, terms) => {
                self.begin(kernel, Requester { transaction, at }, waker, &work, terms)?
            }
            Progress::Started(_, owner) if owner != transaction.id() => {
                return Err(kernel.moved_wait(at));
            }
            Progress::Started(ticket, _) => {
                if let Some(claim) = ticket.0.find(kernel) {
                    claim.keep_waker(kernel, waker);
                    // A deadline may have come a rounding error before the end of the work.
                    sharing.end_jobs(kernel);
                }
                ticket
            }
            Progress::Failed => return Ok(Poll::Pending),
        };
        let is_over = ticket.0.find(kernel).is_none_or(|claim| {
            *sharing.shares.borrow_mut().is_start_awaited(claim.reserved.get()) = awaits_start;
            awaits_start && claim.stage() == Stage::Held
        });
        self.progress = Progress::Started(ticket, transaction.id());
        if is_over {
            kernel.count_step(Some(transaction));
        }
        Ok(if is_over { Poll::Ready(()) } else { Poll::Pending })
    }

    #[inline]
    fn begin<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        waker: &Waker,
        work: &D,
        terms: Terms,
    ) -> Result<Ticket, Error> {
        let (sharing, at) = (self.processor.state(kernel, self.at)?, self.at);
        let drawn = kernel.streams.draw_delay(kernel, work, requester.transaction.source(), at);
        let work = drawn.map_err(|error| match error.kind() {
            ErrorKind::InvalidDelay => {
                sharing.refusal(kernel, "a job with negative or NaN work", "0 or more", at)
            }
            _ => error,
        })?;
        let start = || Scheduler(self.processor.0).start(kernel, sharing.name.clone());
        sharing.scheduler.get_or_init(start);
        let claim = sharing.arrive(kernel, requester, work, terms)?;
        Ok(match claim.stage() {
            Stage::Held => Ticket::for_waiting(kernel, claim, waker),
            _ => Ticket::issue(kernel, claim, waker),
        })
    }
}

impl<D> Unpin for Serve<D> {}

impl<D: Variate> Future for Serve<D> {
    type Output = ();

    #[inline]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<()> {
        let polled = poll_or_fail("serve", self.at, |kernel| self.step(kernel, cx.waker(), false));
        polled.map(|()| self.has_ended = true)
    }
}

impl<D: Variate> FusedFuture for Serve<D> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}

impl<D> fmt::Debug for Serve<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Serve").finish_non_exhaustive()
    }
}
