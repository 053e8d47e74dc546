//! Who holds each resource, in the order in which they would be evicted.
//!
//! Most models never ask, so nothing is kept until one does. One pass over all claims then starts
//! the list of every resource. No claim is both a holder and a waiter, so both lists use the same links.

use super::grant::rank_of_waiter;
use super::{Claim, Flags, Queue, Stage, Waits};
use crate::calendar::rank_of_priority;
use crate::kernel::Kernel;

impl<'k> Waits<'k> {
    #[inline]
    pub(crate) fn track_holders(&'k self, kernel: &Kernel<'k>) {
        if !self.tracks_holders.replace(true) {
            self.take_resources_off_fast_path();
            let is_holder = |claim: &&Claim<'k>| {
                claim.stage() >= Stage::Granted && claim.queue().is_of_resource()
            };
            self.claims().filter(is_holder).for_each(|claim| claim.list_as_holder(kernel));
        }
    }
}

impl<'k> Queue<'k> {
    /// The claims that have units of this resource, the first to be evicted first.
    pub(crate) fn holders(
        &self,
        kernel: &'k Kernel<'k>,
    ) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        kernel.waits.track_holders(kernel);
        self.holders.backwards()
    }
}

impl<'k> Claim<'k> {
    /// Does nothing until holders are tracked.
    #[inline]
    pub(crate) fn list_as_holder(&'k self, kernel: &Kernel<'k>) {
        if kernel.waits.tracks_holders.get() && !self.is(Flags::LISTED_AS_HOLDER) {
            self.set_flags(Flags::LISTED_AS_HOLDER);
            self.rank.set(rank_of_priority(self.owner().priority()));
            match self.grant_stamp == kernel.waits.stamps {
                true => self.queue().holders.insert_newest(self),
                false => self.queue().holders.insert(self),
            }
        }
    }

    /// Returns whether the claim was in the list.
    #[inline]
    pub(crate) fn unlist_as_holder(&'k self) -> bool {
        if self.is(Flags::LISTED_AS_HOLDER) {
            self.queue().holders.remove(self);
        }
        self.clear_flags(Flags::LISTED_AS_HOLDER)
    }

    /// Puts a holder back in the queue, ahead of the waiters of its priority. The caller frees its units.
    pub(crate) fn requeue(&'k self) {
        self.unlist_as_holder();
        self.set_flags(Flags::EVICTED);
        self.rank.set(rank_of_waiter(self.owner().priority(), true));
        self.queue().waiters.insert(self);
    }

    /// Takes an evicted claim out of the queue again.
    pub(crate) fn unqueue(&'k self) {
        self.queue().waiters.remove(self);
        self.clear_flags(Flags::EVICTED);
    }
}
