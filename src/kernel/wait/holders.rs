//! Who holds each resource, in the order in which they would be evicted.
//!
//! Most resources are never asked, so nothing is kept for a resource until it is. A pass over all claims
//! then starts its list. No claim is both a holder and a waiter, so both lists use the same links.

use super::grant::rank_of_waiter;
use super::{Claim, Flags, Queue, Stage};
use crate::calendar::rank_of_priority;
use crate::kernel::Kernel;

impl<'k> Queue<'k> {
    /// The claims that have units of this resource, the first to be evicted first.
    #[inline]
    pub(crate) fn holders(
        &'k self,
        kernel: &'k Kernel<'k>,
    ) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        self.track_holders(kernel);
        self.holders.backwards()
    }

    #[inline]
    pub(crate) fn track_holders(&'k self, kernel: &'k Kernel<'k>) {
        if !self.tracks_holders.get() {
            self.find_holders(kernel);
        }
    }

    #[cold]
    fn find_holders(&'k self, kernel: &'k Kernel<'k>) {
        let waits = &kernel.waits;
        let start = |queue: &Queue<'k>| {
            queue.leave_fast_path();
            queue.tracks_holders.set(true);
        };
        start(self);
        // With very many resources, a pass for each would cost more than the run itself.
        waits.claims_passed.update(|count| count + u64::from(waits.claims.len()));
        if waits.claims_passed.get() > 4 * waits.progress() + 100_000 {
            waits.queues().filter(|queue| queue.is_of_resource()).for_each(start);
        }
        let holders = waits.claims().filter(|claim| claim.stage() >= Stage::Granted);
        holders.filter(|claim| !claim.is(Flags::EVICTED)).for_each(|it| it.list_as_holder(kernel));
    }

    /// For a resource that has no rule against the fast path, after each release that was made off it.
    /// Now and then this looks whether all its claims are ordinary again.
    #[inline]
    pub(crate) fn try_to_return_to_fast_path(&'k self, kernel: &'k Kernel<'k>) {
        self.slow_releases.update(|count| count + 1);
        // So many releases pay for this pass over all claims, and for the next that finds the holders.
        if self.slow_releases.get() > kernel.waits.claims.len() / 2 + 16 {
            self.look_for_fast_path(kernel);
        }
    }

    #[cold]
    fn look_for_fast_path(&'k self, kernel: &'k Kernel<'k>) {
        self.slow_releases.set(0);
        let own = || kernel.waits.claims().filter(|claim| std::ptr::eq(claim.queue(), self));
        if self.iter().all(Claim::is_ordinary) && own().all(Claim::is_ordinary) {
            self.holders.backwards().for_each(|holder| _ = holder.unlist_as_holder());
            self.tracks_holders.set(false);
            self.return_to_fast_path();
        }
    }
}

impl<'k> Claim<'k> {
    /// Does nothing unless its resource's holders are tracked.
    #[inline(always)]
    pub(crate) fn list_as_holder(&'k self, kernel: &Kernel<'k>) {
        if self.queue().tracks_holders.get() && !self.is(Flags::LISTED_AS_HOLDER) {
            self.set_flags(Flags::LISTED_AS_HOLDER);
            self.rank.set(rank_of_priority(self.owner().priority()));
            match self.grant_stamp == kernel.waits.stamps {
                true => self.queue().holders.insert_newest(self),
                false => self.queue().holders.insert(self),
            }
        }
    }

    /// Returns whether the claim was in the list.
    #[inline(always)]
    pub(crate) fn unlist_as_holder(&'k self) -> bool {
        self.is(Flags::LISTED_AS_HOLDER) && {
            self.queue().holders.remove(self);
            self.clear_flags(Flags::LISTED_AS_HOLDER)
        }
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

#[cfg(test)]
mod tests {
    use std::panic::Location;

    use super::super::{QueueHandle, Requester};
    use super::*;
    use crate::kernel::{KernelOwner, Task};

    /// The queue of a new resource, which a new transaction holds.
    fn held<'k>(kernel: &'k Kernel<'k>) -> (&'k Queue<'k>, &'k Claim<'k>) {
        let queue = QueueHandle::open_for_resource(kernel, "desk", true, None).get(kernel);
        let vtable = Task::vtable(kernel, "holder".into(), || None);
        let transaction = Task::spawn(kernel, vtable, 0, std::future::pending::<()>);
        (queue, queue.hold(kernel, Requester { transaction, at: Location::caller() }))
    }

    fn is_only_holder<'k>(kernel: &'k Kernel<'k>, claim: &Claim<'k>) -> bool {
        claim.queue().holders(kernel).map(Claim::stamp).eq([claim.stamp()])
    }

    #[test]
    fn a_resource_returns_to_the_fast_path_once_its_claims_are_ordinary() {
        KernelOwner::new(Default::default()).enter(|kernel| {
            let ((queue, claim), (other, _)) = (held(kernel), held(kernel));
            let release_often = || (0..18).for_each(|_| queue.try_to_return_to_fast_path(kernel));
            for _ in 0..3 {
                assert!(is_only_holder(kernel, claim));
                assert!(!queue.has_fast_path() && other.has_fast_path());
                claim.set_flags(Flags::WAS_EVICTED);
                release_often();
                assert!(!queue.has_fast_path());
                claim.clear_flags(Flags::WAS_EVICTED);
                release_often();
                assert!(queue.has_unmeasured_fast_path() && !claim.is(Flags::LISTED_AS_HOLDER));
            }
        });
    }

    #[test]
    fn finding_the_holders_of_many_resources_takes_few_passes() {
        const RESOURCES: u64 = 5_000;
        KernelOwner::new(Default::default()).enter(|kernel| {
            let claims: Vec<_> = (0..RESOURCES).map(|_| held(kernel).1).collect();
            assert!(claims.iter().all(|claim| is_only_holder(kernel, claim)));
            // A pass for each resource would come to 25 million.
            assert!(kernel.waits.claims_passed.get() <= 100_000 + 5 * RESOURCES);
        });
    }
}
