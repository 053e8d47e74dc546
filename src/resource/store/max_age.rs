//! A batch that goes incomplete once its oldest item has waited long enough.
//!
//! Only the taker at the head of the queue has a deadline. The store wakes it whenever the oldest
//! item is no longer the one that its deadline was set by.

use std::cell::Cell;
use std::rc::Rc;
use std::task::{Poll, Waker};

use futures_core::FusedFuture;

use super::requests::Batch;
use super::state::StoreState;
use crate::error::Error;
use crate::kernel::timer::{Countdown, Delay, TimerKind};
use crate::kernel::wait::{Claim, Flags, Request, RequestKind, Settle};
use crate::kernel::{Kernel, wait_fn};
use crate::random::Variate;

/// Attached to the taker's claim: when the item went in that its deadline was set by.
#[derive(Default)]
pub(super) struct Watched(Cell<Option<f64>>);

pub(super) fn wait<T: 'static>(
    mut request: Request<Batch<T>>,
    age: impl Variate,
) -> impl FusedFuture<Output = Vec<T>> + Unpin {
    let (name, at) = (Batch::<T>::NAME, request.at);
    let (mut drawn, mut deadline) = (None, Countdown::new(0.0, at));
    wait_fn(name, at, move |kernel, waker| {
        let source = kernel.actor(name, at)?.source();
        let age = drawn.map_or_else(|| kernel.streams.draw_delay(kernel, &age, source, at), Ok)?;
        drawn = Some(age);
        let polled = request.step(kernel, waker)?;
        match request.claim(kernel) {
            Some(claim) if is_due::<T>(kernel, claim, age, &mut deadline, waker)?.is_ready() => {
                request.kind.settle(kernel, claim);
            }
            Some(_) => {}
            None => deadline.cancel(),
        }
        Ok(polled)
    })
}

/// Keeps the deadline of a waiting claim in line with the oldest item, and is ready when it comes.
fn is_due<'k, T: 'static>(
    kernel: &'k Kernel<'k>,
    claim: &'k Claim<'k>,
    age: f64,
    deadline: &mut Countdown<f64>,
    waker: &Waker,
) -> Result<Poll<()>, Error> {
    let (state, queue) = (claim.queue().owner_as::<StoreState<T>>(kernel), claim.queue());
    let watched = claim.attachment::<Watched>().unwrap_or_default();
    claim.attach(Rc::<Watched>::clone(&watched));
    claim.clear_flags(Flags::NOTIFIED);
    state.has_watchers.set(true);
    let oldest = if queue.is_clear_for(Some(claim)) { state.oldest() } else { None };
    if watched.0.replace(oldest) == oldest {
        return deadline.poll(kernel, waker);
    }
    deadline.cancel();
    if let Some(since) = oldest {
        let left = Delay::Length((age - (kernel.now() - since)).max(0.0));
        deadline.start(kernel, (claim.owner(), left), TimerKind::Deadline, waker);
    }
    Ok(Poll::Pending)
}

/// To be called after any change to the items or the takers.
#[cold]
pub(super) fn remind_first<'k, T: 'static>(kernel: &'k Kernel<'k>, state: &StoreState<T>) {
    let mut takers = state.getters.get(kernel).iter();
    if let Some(first) = takers.find(|claim| !claim.is(Flags::MAY_BE_PASSED))
        && first.attachment::<Watched>().is_some_and(|watched| watched.0.get() != state.oldest())
    {
        first.notify(kernel);
    }
}
