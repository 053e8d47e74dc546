//! Who holds each resource, in the order in which they would be evicted.
//!
//! Most models never ask, so nothing is kept until one does. One pass over all claims then starts
//! the list of every resource. It is a line like that of the waiters, since no claim is in both.

use super::claim::rank_of_waiter;
use super::{Claim, Flags, Queue, Stage};
use crate::calendar::rank_of_priority;
use crate::kernel::Kernel;

impl<'k> Kernel<'k> {
    /// From now on, no resource's queue [is plain](Queue::is_plain).
    #[inline]
    pub(crate) fn track_holders(&'k self) {
        if self.waits.tracks_holders.replace(true) {
            return;
        }
        let resources = self.waits.queues.iter().filter(|queue| queue.has_holders.get());
        resources.for_each(|queue| queue.is_plain.set(false));
        let is_holder = |claim: &&Claim<'k>| {
            claim.stamp() != 0 && claim.stage() >= Stage::Granted && claim.queue().has_holders.get()
        };
        self.waits.claims.iter().filter(is_holder).for_each(|claim| self.add_holder(claim));
    }

    /// Makes this the queue of a resource.
    pub(crate) fn give_holders(&self, queue: &Queue<'k>) {
        queue.has_holders.set(true);
        queue.is_plain.set(!self.waits.tracks_holders.get() && !self.is_traced());
    }

    /// The claims that have units of a resource, the first to be evicted first.
    pub(crate) fn holders(
        &'k self,
        queue: &Queue<'k>,
    ) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        self.track_holders();
        queue.holders.backwards()
    }

    #[inline]
    pub(crate) fn add_holder(&self, claim: &'k Claim<'k>) {
        if self.waits.tracks_holders.get() && !claim.is(Flags::HOLDER) {
            claim.set_flags(Flags::HOLDER);
            claim.rank.set(rank_of_priority(claim.owner().priority()));
            match claim.grant_stamp == self.waits.stamps {
                true => claim.queue().holders.insert_newest(claim),
                false => claim.queue().holders.insert(claim),
            }
        }
    }

    /// Returns whether it was in the list.
    #[inline]
    pub(crate) fn remove_holder(&self, claim: &'k Claim<'k>) -> bool {
        if claim.is(Flags::HOLDER) {
            claim.queue().holders.remove(claim);
        }
        claim.clear_flags(Flags::HOLDER)
    }

    /// After a change of priority. A holder that has sunk may now have to give way.
    pub(super) fn rerank_holder(&'k self, claim: &'k Claim<'k>) {
        if self.remove_holder(claim) {
            self.add_holder(claim);
            self.review(claim.queue());
        }
    }

    /// Puts a holder back in the queue, ahead of the waiters of its priority. Its units are for
    /// the caller to free.
    pub(crate) fn requeue(&self, claim: &'k Claim<'k>) {
        self.remove_holder(claim);
        claim.set_flags(Flags::EVICTED);
        claim.rank.set(rank_of_waiter(claim.owner().priority(), true));
        claim.queue().line.insert(claim);
    }

    /// Takes an evicted claim out of the queue again.
    pub(crate) fn unqueue(&self, claim: &'k Claim<'k>) {
        claim.queue().line.remove(claim);
        claim.clear_flags(Flags::EVICTED);
    }
}
