//! A store as a `Stream` and as a `Sink`.
//!
//! A `Store` is `Copy`, so it has nowhere to keep a place in a queue, and no `Drop` to give one up.
//! That is why these are values of their own.

use std::convert::Infallible;
use std::panic::Location;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use futures_core::{FusedStream, Stream};
use futures_sink::Sink;

use super::Store;
use super::requests::{Get, Putting};
use crate::error::SourceLine;
use crate::kernel::wait::{Request, RequestKind, Stage};
use crate::kernel::{Component, Kernel, mutate_or_unwind, with_current};
use crate::stats::Rows;
use crate::text::Rounded;
use crate::warning::{Warning, WarningKind};

impl<T: 'static> Store<T> {
    /// Its items as an endless stream of the `futures` crate. Each item is one [`get`](Self::get).
    ///
    /// A stream that has been polled keeps its place in the queue, and any item that comes for it,
    /// until it is polled again or dropped. Dropping it loses no item.
    ///
    /// ```
    /// use futures::{StreamExt, stream};
    /// use movetime::prelude::*;
    ///
    /// let mut sim = Simulation::new(1);
    /// let belt = sim.store_with("belt").capacity(1).build();
    /// sim.spawn("feeder", stream::iter(1..=4).map(Ok).forward(belt.sink()));
    /// let mut packer = sim.spawn("packer", belt.stream().take(4).collect::<Vec<u32>>());
    /// sim.run()?;
    /// assert_eq!(packer.take_result(), Some(vec![1, 2, 3, 4]));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[track_caller]
    pub fn stream(self) -> impl FusedStream<Item = T> + Unpin {
        Items(Request::new(Get(self)))
    }

    /// The store as a sink of the `futures` crate. Each item is one [`put`](Self::put).
    ///
    /// If the store is full, the sink holds one item, which is dropped with it unless it is flushed.
    /// Closing the sink does nothing to the store.
    #[track_caller]
    pub fn sink(self) -> impl Sink<T, Error = Infallible> + Unpin {
        Inlet { store: self, put: None, at: Location::caller() }
    }
}

struct Items<T: 'static>(Request<Get<T>>);

impl<T: 'static> Stream for Items<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        note_if_held_back(&self.0);
        let item = ready!(Pin::new(&mut self.0).poll(cx));
        let at = self.0.at;
        self.0 = Request::new(Get(self.0.kind.0));
        self.0.at = at;
        Poll::Ready(Some(item))
    }
}

impl<T: 'static> Drop for Items<T> {
    fn drop(&mut self) {
        note_if_held_back(&self.0);
    }
}

impl<T: 'static> FusedStream for Items<T> {
    fn is_terminated(&self) -> bool {
        false
    }
}

struct Inlet<T: 'static> {
    store: Store<T>,
    /// The wait of an item for which there was no room.
    put: Option<Request<Putting<T>>>,
    at: SourceLine,
}

impl<T> Unpin for Inlet<T> {}

impl<T> Drop for Inlet<T> {
    fn drop(&mut self) {
        self.put.as_ref().inspect(|put| note_if_held_back(put));
    }
}

type Flushed = Poll<Result<(), Infallible>>;

impl<T: 'static> Sink<T> for Inlet<T> {
    type Error = Infallible;

    fn poll_ready(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Flushed {
        self.poll_flush(cx)
    }

    fn start_send(mut self: Pin<&mut Self>, item: T) -> Result<(), Infallible> {
        let Self { store, at, .. } = *self;
        let tried = mutate_or_unwind("Store::sink", at, |kernel| {
            if self.put.is_some() {
                let message = "gave an item to the sink of a store, which was not ready for one";
                return Err(kernel.invalid(message.to_owned(), at));
            }
            kernel.count_step(kernel.running());
            store.state(kernel, at)?.try_put(kernel, item, at)
        });
        if let Err(item) = tried {
            self.put.insert(Request::new(Putting { store, item: Some(item) })).at = at;
        }
        Ok(())
    }

    fn poll_flush(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Flushed {
        if let Some(put) = &mut self.put {
            note_if_held_back(put);
            ready!(Pin::new(put).poll(cx));
            self.put = None;
        }
        Poll::Ready(Ok(()))
    }

    fn poll_close(self: Pin<&mut Self>, cx: &mut Context<'_>) -> Flushed {
        self.poll_flush(cx)
    }
}

/// Has the report warn if a grant has lain unclaimed while time passed and others waited.
fn note_if_held_back(request: &Request<impl RequestKind>) {
    with_current(|kernel| {
        let (kernel, at) = (kernel?, request.at);
        let claim = request.claim(kernel).filter(|claim| claim.stage() == Stage::Granted)?;
        let (queue, late) = (claim.queue(), kernel.now() - claim.granted());
        (late > 0.0 && queue.len() > 0).then(|| {
            let message = format!(
                "a stream or sink that was not being awaited kept others waiting for {}, for up to {}; \
                 drop it before other work, or use `get` and `put` ({}:{})",
                queue.subject(),
                Rounded(late),
                at.file(),
                at.line()
            );
            let warning = Warning::new(WarningKind::HeldBack, message);
            kernel.components.named(kernel, queue.subject().to_owned().into(), |_| HeldBack(warning));
        })
    });
}

/// The first such warning of a queue.
struct HeldBack(Warning);

impl Component for HeldBack {
    fn report<'k>(&self, _: &'k Kernel<'k>, rows: &mut Rows) {
        rows.warnings.push(self.0.clone());
    }
}
