//! The future behind every wait in a queue.

use std::mem;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::{Claim, Requester, Stage, Ticket};
use crate::error::{Error, SourceLine};
use crate::kernel::{Kernel, poll_or_fail, poll_or_fail_unpinned, with_current_unpinned};

/// One sort of request.
pub(crate) trait RequestKind {
    type Output;

    /// The modeller's name for the call.
    const NAME: &'static str;
    /// Whether it may run the modeller's code, such as a `Clone` or a `Drop`, other than through
    /// [`Kernel::pinned`].
    const NEEDS_PIN: bool = true;

    /// Meets the request at once, or puts a claim in a queue and reviews that.
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> Result<Begun<'k, Self::Output>, Error>;

    /// Takes what was set aside for the claim, whose transaction has just seen the grant. It must
    /// also close the claim, unless the claim is to stay held until a release.
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
        at: SourceLine,
    ) -> Result<Self::Output, Error>;
}

pub(crate) enum Begun<'k, T> {
    Done(T),
    Granted(&'k Claim<'k>),
    Queued(&'k Claim<'k>),
    /// From [`Queue::enqueue_waiting`](super::Queue::enqueue_waiting).
    Waiting(&'k Claim<'k>),
}

impl<'k, T> Begun<'k, T> {
    #[inline(always)]
    pub(crate) fn map<U>(self, f: impl FnOnce(T) -> U) -> Begun<'k, U> {
        match self {
            Self::Done(output) => Begun::Done(f(output)),
            Self::Granted(claim) => Begun::Granted(claim),
            Self::Queued(claim) => Begun::Queued(claim),
            Self::Waiting(claim) => Begun::Waiting(claim),
        }
    }

    /// How a new claim stands after the first review of its queue.
    #[inline(always)]
    pub(crate) fn reviewed(claim: &'k Claim<'k>) -> Self {
        if claim.stage() == Stage::Granted { Self::Granted(claim) } else { Self::Queued(claim) }
    }
}

#[derive(Debug)]
pub(crate) struct Request<A> {
    pub(crate) kind: A,
    progress: Progress,
    pub(crate) at: SourceLine,
}

#[derive(Debug)]
enum Progress {
    Unstarted,
    Waiting(Ticket),
    /// It was met, or was a mistake.
    Over,
}

impl<A: RequestKind> Request<A> {
    #[inline(always)]
    #[track_caller]
    pub(crate) fn new(kind: A) -> Self {
        Self { kind, progress: Progress::Unstarted, at: Location::caller() }
    }

    /// The same request, at the same stage, as another sort.
    #[inline(always)]
    pub(crate) fn map<B>(self, f: impl FnOnce(A) -> B) -> Request<B> {
        Request { kind: f(self.kind), progress: self.progress, at: self.at }
    }

    /// Its claim, from when it has to wait until it has seen its grant.
    pub(crate) fn claim<'k>(&self, kernel: &Kernel<'k>) -> Option<&'k Claim<'k>> {
        let Progress::Waiting(ticket) = &self.progress else { return None };
        ticket.0.find(kernel)
    }

    #[inline(always)]
    fn has_begun(&self) -> bool {
        !matches!(self.progress, Progress::Unstarted)
    }

    /// A ticket that this replaces does not withdraw its claim.
    #[inline(always)]
    fn set_progress(&mut self, progress: Progress) {
        mem::forget(mem::replace(&mut self.progress, progress));
    }

    #[inline(always)]
    pub(crate) fn step<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<A::Output>, Error> {
        if self.has_begun() { self.go_on(kernel, waker) } else { self.begin(kernel, waker) }
    }

    #[inline(always)]
    fn begin<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<A::Output>, Error> {
        let at = self.at;
        self.set_progress(Progress::Over);
        match self.kind.begin(kernel, Requester { transaction: kernel.actor(A::NAME, at)?, at })? {
            Begun::Done(output) => {
                kernel.count_step(kernel.running());
                // Saying so again spares the test when the request is dropped.
                self.set_progress(Progress::Over);
                Ok(Poll::Ready(output))
            }
            Begun::Granted(claim) => {
                kernel.count_step(kernel.running());
                self.finish(kernel, claim)
            }
            Begun::Waiting(claim) => {
                self.set_progress(Progress::Waiting(Ticket::for_waiting(kernel, claim, waker)));
                Ok(Poll::Pending)
            }
            Begun::Queued(claim) => {
                self.set_progress(Progress::Waiting(Ticket::issue(kernel, claim, waker)));
                Ok(Poll::Pending)
            }
        }
    }

    #[inline(always)]
    fn go_on<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<A::Output>, Error> {
        let Progress::Waiting(ticket) = &self.progress else { return Ok(Poll::Pending) };
        let Poll::Ready(claim) = ticket.poll(kernel, waker, self.at)? else {
            return Ok(Poll::Pending);
        };
        self.finish(kernel, claim)
    }

    #[inline(always)]
    fn finish<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        claim: &'k Claim<'k>,
    ) -> Result<Poll<A::Output>, Error> {
        claim.observe();
        self.set_progress(Progress::Over);
        self.kind.finish(kernel, claim, self.at).map(Poll::Ready)
    }

    /// As [`go_on`](Self::go_on), with all but the usual case out of line.
    #[inline(always)]
    fn poll_again(&mut self, cx: &Context<'_>) -> Poll<A::Output> {
        with_current_unpinned(
            #[inline(always)]
            |kernel| {
                if let (Some(kernel), Progress::Waiting(ticket)) = (kernel, &self.progress)
                    && let Some(claim) = ticket.granted(kernel)
                {
                    return self.finish(kernel, claim).unwrap_or_else(|error| kernel.stall(error));
                }
                self.wait_on(cx);
                Poll::Pending
            },
        )
    }

    #[cold]
    #[inline(never)]
    fn wait_on(&self, cx: &Context<'_>) {
        _ = poll_or_fail_unpinned::<()>(A::NAME, self.at, |kernel| {
            if let Progress::Waiting(ticket) = &self.progress {
                ticket.claim(kernel, self.at)?.keep_waker(kernel, cx.waker());
            }
            Ok(Poll::Pending)
        });
    }
}

// Nothing in a request is ever pinned, an item on its way into a store included.
impl<A> Unpin for Request<A> {}

impl<A: RequestKind> Future for Request<A> {
    type Output = A::Output;

    #[cfg_attr(not(debug_assertions), inline(always))]
    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<A::Output> {
        if A::NEEDS_PIN {
            poll_or_fail(A::NAME, self.at, |kernel| self.step(kernel, cx.waker()))
        } else if self.has_begun() {
            // With this test first, the compiler gives the first poll a path of its own.
            self.poll_again(cx)
        } else {
            poll_or_fail_unpinned(
                A::NAME,
                self.at,
                #[inline(always)]
                |kernel| self.begin(kernel, cx.waker()),
            )
        }
    }
}

impl<A: RequestKind> FusedFuture for Request<A> {
    fn is_terminated(&self) -> bool {
        matches!(self.progress, Progress::Over)
    }
}

/// Makes a public wrapper of a [`Request`] a future.
macro_rules! wait_of {
    ($wait:ident<$($parameter:ident),*> -> $output:ty) => {
        impl<$($parameter: 'static),*> Future for $wait<$($parameter),*> {
            type Output = $output;

            #[inline(always)]
            fn poll(
                mut self: std::pin::Pin<&mut Self>,
                cx: &mut std::task::Context<'_>,
            ) -> std::task::Poll<$output> {
                std::pin::Pin::new(&mut self.0).poll(cx)
            }
        }

        impl<$($parameter: 'static),*> futures_core::FusedFuture for $wait<$($parameter),*> {
            fn is_terminated(&self) -> bool {
                futures_core::FusedFuture::is_terminated(&self.0)
            }
        }

        impl<$($parameter),*> std::fmt::Debug for $wait<$($parameter),*> {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.debug_struct(stringify!($wait)).finish_non_exhaustive()
            }
        }
    };
}

pub(crate) use wait_of;
