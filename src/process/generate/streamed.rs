//! Arrivals that a `Stream` brings about.

use std::pin::Pin;
use std::task::{Context, Poll, Waker};

use futures_core::Stream;

use crate::error::Error;
use crate::kernel::task::{ModelFuture, Routine};
use crate::kernel::{Handle, Kernel, Task, VtableOf};
use crate::process::failure::judge_of;
use crate::random::Purpose;
use crate::text::Name;

pub(crate) fn start_streamed<'k, S: Stream + 'static, F: IntoFuture + 'static>(
    kernel: &'k Kernel<'k>,
    name: Name,
    stream: S,
    make: impl FnMut(S::Item) -> F + 'static,
) {
    let vtable = Task::vtable(kernel, name.clone(), judge_of::<F::Output>);
    let vtable = kernel.handle::<VtableOf<'static, _>>(vtable);
    let routine = Streamed::<S, _, F> { stream: Box::pin(stream), make, vtable, waker: None };
    Task::spawn_routine(kernel, "generator", name, Purpose::Arrivals, routine);
}

struct Streamed<S, M, F: IntoFuture> {
    stream: Pin<Box<S>>,
    make: M,
    vtable: Handle<VtableOf<'static, ModelFuture<F::IntoFuture>>>,
    /// The routine's own. With it the stream's delays leave the routine's built-in timer alone.
    waker: Option<Waker>,
}

impl<S, M, F: IntoFuture> Unpin for Streamed<S, M, F> {}

impl<S, M, F> Routine for Streamed<S, M, F>
where
    S: Stream + 'static,
    M: FnMut(S::Item) -> F + 'static,
    F: IntoFuture + 'static,
{
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, own: &'k Task<'k>) -> Result<Poll<()>, Error> {
        let cx = &mut Context::from_waker(self.waker.get_or_insert_with(|| own.waker(kernel)));
        let item = match self.stream.as_mut().poll_next(cx) {
            Poll::Ready(Some(item)) => item,
            ended_or_pending => return Ok(ended_or_pending.map(drop)),
        };
        let vtable = kernel.follow(self.vtable).expect("a generator runs in its own simulation");
        let make = || (self.make)(item).into_future();
        kernel.streams.make_arrival(own, || Some(Task::spawn(kernel, vtable, 0, make)));
        // The arrival moves before the stream is polled again, as with any other generator.
        own.resume_at(kernel, kernel.now());
        Ok(Poll::Pending)
    }
}
