//! The usual course of a claim: it joins a queue, is granted, and its transaction sees the grant.

use super::{Claim, Flags, GENERAL, MEASURED, Path, Queue, Requester, Stage};
use crate::calendar::rank_of_priority;
use crate::kernel::{Kernel, increment};

/// A rank below 2³³: by priority, and within a class the evicted first.
#[inline(always)]
pub(super) fn rank_of_waiter(priority: i32, is_evicted: bool) -> u64 {
    2 * rank_of_priority(priority) + u64::from(!is_evicted)
}

impl<'k> Queue<'k> {
    /// Records one unit of a resource that was got without queueing.
    #[inline(always)]
    pub(crate) fn hold(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> &'k Claim<'k> {
        let claim = Claim::open(kernel, requester, self, 1, Stage::Held);
        claim.granted.set(kernel.now());
        claim.grant_stamp.set(claim.stamp());
        self.count_wait(0.0);
        claim
    }

    /// In a measured queue, to be called after [`hold`](Self::hold).
    #[inline(always)]
    pub(crate) fn measure_hold(&self, kernel: &Kernel<'k>, claim: &Claim<'k>) {
        claim.asked.set(kernel.now());
        claim.class.set(self.class_of(kernel, Some(claim.owner())));
        self.probe.note_inline(|probe| probe.serve(claim.class.get(), kernel.now(), kernel.now()));
    }

    /// Counts a request that was met with no wait, and so with no claim.
    #[inline(always)]
    pub(crate) fn serve_at_once(&'k self, kernel: &Kernel<'k>) {
        self.count_wait(0.0);
        if self.is_measured() | kernel.trace().is_on() {
            self.tell_of_pass(kernel);
        }
    }

    #[cold]
    #[inline(never)]
    fn tell_of_pass(&'k self, kernel: &Kernel<'k>) {
        let class = self.class_of(kernel, kernel.running());
        self.probe.note_inline(|probe| probe.serve(class, kernel.now(), kernel.now()));
        kernel.trace().pass(self);
    }

    /// Adds a claim for its first review, at the end of its priority class.
    #[inline(always)]
    pub(crate) fn enqueue(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        units: u32,
    ) -> &'k Claim<'k> {
        if units != 1 {
            self.leave_fast_path();
        }
        let rank = rank_of_waiter(requester.transaction.priority(), false);
        self.add::<GENERAL>(
            kernel,
            Claim::open(kernel, requester, self, units, Stage::Asking),
            rank,
        )
    }

    /// The same at a rank of the caller's. A rank of 2³³ or more is behind every evicted claim.
    pub(crate) fn enqueue_at(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        units: u32,
        rank: u64,
    ) -> &'k Claim<'k> {
        let claim = Claim::open(kernel, requester, self, units, Stage::Asking);
        claim.set_flags(Flags::FIXED_RANK);
        self.add::<GENERAL>(kernel, claim, rank)
    }

    /// Adds a claim to a queue that is only a list of who waits. The claims are in order of arrival,
    /// none holds up another, and the queue's owner is told when one gives up.
    pub(crate) fn enlist(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> &'k Claim<'k> {
        let claim = self.enqueue_at(kernel, requester, 1, u64::MAX);
        claim.set_flags(Flags::MAY_BE_PASSED | Flags::REPORTS_LEAVING);
        claim
    }

    /// On the fast path, adds a claim for one unit that is known to have to wait.
    #[inline(always)]
    pub(crate) fn enqueue_waiting<const PATH: Path>(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
    ) -> &'k Claim<'k> {
        debug_assert!(self.has_fast_path() && !kernel.trace().is_on());
        let rank = rank_of_waiter(requester.transaction.priority(), false);
        let claim =
            self.add::<PATH>(kernel, Claim::open(kernel, requester, self, 1, Stage::Waiting), rank);
        self.change_length::<PATH>(kernel, &claim.class, 1.0);
        claim
    }

    /// The same off the fast path, with these flags, and at this rank if not by priority.
    #[inline(always)]
    pub(crate) fn enqueue_waiting_at(
        &'k self,
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        rank: Option<u64>,
        flags: Flags,
    ) -> &'k Claim<'k> {
        debug_assert!(!kernel.trace().is_on());
        let claim = Claim::open(kernel, requester, self, 1, Stage::Waiting);
        let flags = if rank.is_some() { flags | Flags::FIXED_RANK } else { flags };
        if !flags.is_empty() {
            claim.set_flags(flags);
        }
        let by_priority = || rank_of_waiter(requester.transaction.priority(), false);
        self.add::<GENERAL>(kernel, claim, rank.unwrap_or_else(by_priority));
        self.change_length::<GENERAL>(kernel, &claim.class, 1.0);
        claim
    }

    #[inline(always)]
    fn add<const PATH: Path>(
        &self,
        kernel: &Kernel<'k>,
        claim: &'k Claim<'k>,
        rank: u64,
    ) -> &'k Claim<'k> {
        claim.asked.set(kernel.now());
        claim.rank.set(rank);
        self.waiters.insert_newest(claim);
        if PATH == MEASURED || PATH == GENERAL && self.is_measured() {
            crate::hint::rarely();
            claim.class.set(self.class_of(kernel, Some(claim.owner())));
        }
        claim
    }

    /// A quicker [`Claim::grant`] for the first claim in a resource's queue, when no trace is on.
    #[inline(always)]
    pub(crate) fn grant_first<const PATH: Path>(&self, kernel: &Kernel<'k>, first: &'k Claim<'k>) {
        debug_assert!(first.stage() == Stage::Waiting && !kernel.trace().is_on());
        self.waiters.remove_first(first);
        first.mark_granted(kernel);
        first.end_wait::<PATH>(kernel, self);
    }
}

impl<'k> Claim<'k> {
    /// Takes the claim out of its queue with what is `reserved` for it, and wakes its transaction if
    /// that is waiting.
    #[inline(always)]
    pub(crate) fn grant(&'k self, kernel: &Kernel<'k>, reserved: u32) {
        let (queue, is_waiting) = (self.queue(), self.stage() == Stage::Waiting);
        queue.waiters.remove(self);
        self.reserved.set(reserved);
        self.mark_granted(kernel);
        if is_waiting {
            self.end_wait::<GENERAL>(kernel, queue);
        }
        kernel.trace().grant(self);
    }

    /// Takes the claim out of its queue and counts it as served, while its transaction sleeps on.
    pub(crate) fn admit(&'k self, kernel: &Kernel<'k>) {
        self.queue().waiters.remove(self);
        if self.stage() == Stage::Waiting {
            self.queue().change_length::<GENERAL>(kernel, &self.class, -1.0);
        }
        self.mark_granted(kernel);
        kernel.trace().grant(self);
        self.observe();
    }

    #[inline(always)]
    fn mark_granted(&self, kernel: &Kernel<'k>) {
        self.granted.set(kernel.now());
        self.grant_stamp.set(increment(&kernel.waits.stamps));
        self.stage.set(Stage::Granted);
    }

    #[inline(always)]
    fn end_wait<const PATH: Path>(&self, kernel: &Kernel<'k>, queue: &Queue<'k>) {
        self.waker.wake(kernel, self.owner());
        queue.change_length::<PATH>(kernel, &self.class, -1.0);
    }

    /// The transaction has seen its grant, so the request counts as served.
    #[inline(always)]
    pub(crate) fn observe(&'k self) {
        debug_assert_eq!(self.stage(), Stage::Granted);
        self.stage.set(Stage::Held);
        self.queue().count_wait(self.granted() - self.asked());
        self.make_latest();
        if self.queue().is_measured() {
            self.measure_served();
        }
    }

    #[cold]
    #[inline(never)]
    fn measure_served(&self) {
        self.queue()
            .probe
            .note_inline(|probe| probe.serve(self.class.get(), self.asked(), self.granted()));
    }

    /// Wakes the claim's wait without a grant.
    pub(crate) fn notify(&self, kernel: &Kernel<'k>) {
        self.set_flags(Flags::NOTIFIED);
        self.waker.wake(kernel, self.owner());
    }
}
