//! The one wait queue under everything that transactions compete for.
//!
//! A request is a [`Claim`] in a [`Queue`]. The [`Component`](super::Component) that owns the queue reviews
//! it after each change and grants what it can. The waiter is woken, finds its claim granted, and
//! takes what was set aside for it. If it never does, the grant is taken back.

mod backlog;
mod blocked;
mod claim;
mod deadlock;
mod flags;
mod holders;
mod holdings;
mod line;
mod queue;
mod request;
mod review;
mod ticket;
mod unreleased;
mod watch;
mod withdraw;
mod within;

use std::cell::Cell;

pub use blocked::{Blocked, Waiter};
pub(super) use claim::OfOwner;
pub(crate) use claim::{Claim, Requester, Stage};
pub(crate) use flags::Flags;
pub(super) use holdings::Holdings;
pub(crate) use queue::{NamedQueue, Queue, QueueHandle};
pub(crate) use request::{Begun, Request, RequestKind, wait_of};
pub(crate) use review::Offer;
pub(crate) use ticket::{ClaimId, Ticket};
pub(crate) use watch::{Reads, Watch};
pub(crate) use within::Settle;

use super::list::List;
use super::pool::Pool;

#[derive(Default)]
pub(super) struct Waits<'k> {
    claims: Pool<Claim<'k>>,
    spare: List<'k, Claim<'k>, OfOwner>,
    queues: Pool<Queue<'k>>,
    pub(super) stamps: Cell<u64>,
    reviews: review::Reviews<'k>,
    tracks_holders: Cell<bool>,
    inspection: watch::Inspection,
    unreleased: unreleased::Unreleased,
}

impl Waits<'_> {
    pub(super) fn reset(&self, now: f64) {
        self.queues.iter().for_each(|queue| queue.reset(now));
    }
}
