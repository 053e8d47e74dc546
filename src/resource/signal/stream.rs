//! A signal as a `Stream`.

use std::cell::RefCell;
use std::collections::VecDeque;
use std::panic::Location;
use std::pin::Pin;
use std::rc::{Rc, Weak};
use std::task::{Context, Poll, Waker, ready};

use futures_core::{FusedStream, Stream};

use super::{Signal, SignalState};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::{Requester, Ticket};
use crate::kernel::{Kernel, poll_or_fail, with_current};
use crate::text::quoted;

impl<T: Clone + 'static> Signal<T> {
    /// Its values as an endless stream of the `futures` crate: the one that is latched, if any, and
    /// then each that is broadcast or latched. Unlike a loop around [`wait`](Self::wait), the stream
    /// keeps the values that come while its reader is busy.
    ///
    /// A stream that the host makes outside [`within`](crate::Simulation::within) begins when it is
    /// first polled.
    #[track_caller]
    pub fn stream(self) -> impl FusedStream<Item = T> + Unpin {
        let values = with_current(|kernel| Some(kernel?.follow(self.0)?.subscribe()));
        Values { signal: self, values, ticket: None, at: Location::caller() }
    }
}

type Buffer<T> = RefCell<VecDeque<Rc<T>>>;

/// For each stream of a signal, the values that it has yet to give.
pub(super) struct Unread<T>(RefCell<Vec<Weak<Buffer<T>>>>);

impl<T> Default for Unread<T> {
    fn default() -> Self {
        Self(RefCell::default())
    }
}

impl<T> Unread<T> {
    pub(super) fn add<'k>(&self, kernel: &'k Kernel<'k>, value: &Rc<T>, name: &str) {
        let mut grown = 0;
        self.0.borrow_mut().retain(|buffer| {
            let Some(buffer) = buffer.upgrade() else { return false };
            let mut buffer = buffer.borrow_mut();
            // Memory is never credited back, so the small buffers of passing streams do not count.
            if buffer.len() == buffer.capacity() && buffer.len() >= 1_024 {
                grown += buffer.len();
            }
            buffer.push_back(Rc::clone(value));
            true
        });
        if grown > 0 {
            let culprit = || Some(format!("{grown} values of {} unread in streams", quoted(name)));
            kernel.charge(grown * size_of::<([usize; 3], T)>(), culprit);
        }
    }
}

impl<T> SignalState<T> {
    fn subscribe(&self) -> Rc<Buffer<T>> {
        let buffer = Rc::new(RefCell::new(VecDeque::from_iter(self.value.borrow().clone())));
        let mut all = self.unread.0.borrow_mut();
        if all.len() == all.capacity() {
            all.retain(|buffer| buffer.strong_count() > 0);
            let live = all.len();
            all.reserve(live);
        }
        all.push(Rc::downgrade(&buffer));
        buffer
    }
}

struct Values<T> {
    signal: Signal<T>,
    /// `None` until the stream is in its simulation.
    values: Option<Rc<Buffer<T>>>,
    /// Its place among the signal's waiters, while it has no value to give.
    ticket: Option<Ticket>,
    at: SourceLine,
}

const WHAT: &str = "Signal::stream";

impl<T: Clone + 'static> Values<T> {
    fn step<'k>(&mut self, kernel: &'k Kernel<'k>, waker: &Waker) -> Result<Poll<Rc<T>>, Error> {
        let (state, at) = (self.signal.component(kernel, self.at)?, self.at);
        let requester = Requester { transaction: kernel.actor(WHAT, at)?, at };
        let (queue, had_waited) = (state.waiters.get(kernel), self.ticket.is_some());
        if let Some(ticket) = &self.ticket {
            let Poll::Ready(claim) = ticket.poll(kernel, waker, at)? else {
                return Ok(Poll::Pending);
            };
            self.ticket.take().into_iter().for_each(Ticket::keep);
            claim.observe();
            claim.detach::<T>();
            claim.close(kernel);
        }
        let next = self.values.get_or_insert_with(|| state.subscribe()).borrow_mut().pop_front();
        match next {
            Some(_) if had_waited => {}
            Some(_) => {
                kernel.count_step(kernel.running());
                queue.serve_at_once(kernel);
            }
            None => {
                self.ticket =
                    Some(Ticket::issue(kernel, queue.enqueue(kernel, requester, 1), waker))
            }
        }
        Ok(next.map_or(Poll::Pending, Poll::Ready))
    }
}

impl<T> Unpin for Values<T> {}

impl<T: Clone + 'static> Stream for Values<T> {
    type Item = T;

    fn poll_next(mut self: Pin<&mut Self>, cx: &mut Context<'_>) -> Poll<Option<T>> {
        let value = ready!(poll_or_fail(WHAT, self.at, |kernel| self.step(kernel, cx.waker())));
        Poll::Ready(Some(Rc::unwrap_or_clone(value)))
    }
}

impl<T: Clone + 'static> FusedStream for Values<T> {
    fn is_terminated(&self) -> bool {
        false
    }
}
