//! A request that settles for less after a time.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::FusedFuture;

use super::{Claim, Request, RequestKind};
use crate::error::Error;
use crate::kernel::timer::{Countdown, TimerKind};
use crate::kernel::{Kernel, poll_or_fail};
use crate::random::Variate;

/// A request that can be met in part, such as one for a batch.
pub(crate) trait Settle: RequestKind {
    /// Sees to it that a waiting claim is granted in this instant, with what there is.
    fn settle<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>);
}

pub(crate) struct Within<A, D> {
    request: Request<A>,
    deadline: Countdown<D>,
}

impl<A: Settle> Request<A> {
    pub(crate) fn within<D: Variate>(self, delay: D) -> Within<A, D> {
        Within { deadline: Countdown::new(delay, self.at), request: self }
    }
}

impl<A: Settle, D: Variate> Within<A, D> {
    fn step<'k>(
        &mut self,
        kernel: &'k Kernel<'k>,
        waker: &Waker,
    ) -> Result<Poll<A::Output>, Error> {
        let Self { request, deadline } = self;
        let drawn = deadline.draw(kernel, A::NAME)?;
        let polled = request.step(kernel, waker)?;
        if polled.is_ready() {
            deadline.cancel();
        } else if let Some(drawn) = drawn {
            deadline.start(kernel, drawn, TimerKind::Deadline, waker);
        } else if deadline.poll(kernel, waker)?.is_ready()
            && let Some(claim) = request.claim(kernel)
        {
            request.kind.settle(kernel, claim);
        }
        Ok(polled)
    }
}

impl<A, D> Unpin for Within<A, D> {}

impl<A: Settle, D: Variate> Future for Within<A, D> {
    type Output = A::Output;

    fn poll(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<A::Output> {
        poll_or_fail(A::NAME, self.request.at, |kernel| self.step(kernel, cx.waker()))
    }
}

impl<A: Settle, D: Variate> FusedFuture for Within<A, D> {
    fn is_terminated(&self) -> bool {
        self.request.is_terminated()
    }
}
