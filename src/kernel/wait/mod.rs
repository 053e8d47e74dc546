//! The one wait queue under everything that transactions compete for.
//!
//! A request is a [`Claim`] in a [`Queue`]. The [`Component`](super::Component) that owns the queue
//! reviews it after each change and grants what it can. The waiter is woken, finds its claim granted,
//! and takes what was set aside for it. If the waiter never does, the grant is taken back.

mod claim;
mod flags;
mod grant;
mod holders;
mod holdings;
mod list;
mod queue;
mod request;
mod review;
mod ticket;
mod watch;
mod withdraw;
mod within;

use std::cell::Cell;

pub(super) use claim::ClaimsOfTask;
pub(crate) use claim::{Claim, Requester, Stage};
pub(crate) use flags::Flags;
pub(crate) use queue::{GENERAL, MEASURED, NamedQueue, Path, Queue, QueueHandle, UNMEASURED};
pub(crate) use request::{Begun, Request, RequestKind, wait_of};
pub(crate) use review::Offer;
pub(crate) use ticket::{ClaimId, Ticket};
pub(crate) use watch::{Reads, Watch};
pub(crate) use within::Settle;

use super::raw::{List, Pool};

#[derive(Default)]
pub(crate) struct Waits<'k> {
    claims: Pool<Claim<'k>>,
    spare: List<'k, Claim<'k>, claim::OfOwner>,
    queues: Pool<Queue<'k>>,
    /// Rises with every new claim and every grant.
    stamps: Cell<u64>,
    reviews: review::Reviews<'k>,
    /// How many claims have been passed in looking for the holders of resources.
    claims_passed: Cell<u64>,
    holdings: holdings::Holdings,
    inspection: watch::Inspection,
}

impl<'k> Waits<'k> {
    pub(crate) fn queues(&'k self) -> impl Iterator<Item = &'k Queue<'k>> {
        self.queues.iter()
    }

    /// The claims of all transactions, in no order.
    pub(super) fn claims(&'k self) -> impl Iterator<Item = &'k Claim<'k>> {
        self.claims.iter().filter(|claim| claim.stamp() != 0)
    }

    pub(super) fn progress(&self) -> u64 {
        self.stamps.get()
    }

    pub(super) fn reset(&self, now: f64) {
        self.queues.iter().for_each(|queue| queue.reset(now));
    }

    /// For a trace, which has to see every unit change hands.
    pub(super) fn take_resources_off_fast_path(&self) {
        self.queues.iter().filter(|queue| queue.is_of_resource()).for_each(Queue::leave_fast_path);
    }
}
