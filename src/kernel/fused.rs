//! Making a wait a `FusedFuture`, if it cannot tell by itself that it has ended.

use std::pin::Pin;
use std::task::{Context, Poll};

use futures_core::FusedFuture;
use pin_project_lite::pin_project;

#[inline(always)]
pub(crate) fn fused<F: Future>(future: F) -> impl FusedFuture<Output = F::Output> {
    Fused { future, has_ended: false }
}

pin_project! {
    struct Fused<F> {
        #[pin]
        future: F,
        has_ended: bool,
    }
}

impl<F: Future> Future for Fused<F> {
    type Output = F::Output;

    #[inline(always)]
    fn poll(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<F::Output> {
        let this = self.project();
        let polled = this.future.poll(cx);
        if polled.is_ready() {
            *this.has_ended = true;
        }
        polled
    }
}

impl<F: Future> FusedFuture for Fused<F> {
    fn is_terminated(&self) -> bool {
        self.has_ended
    }
}
