//! What is unusual about a claim. Setting any flag takes the claim's queue off the fast path.

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Flags: u16 {
        /// Claims behind this one may be served while it cannot be, so its leaving changes nothing.
        const MAY_BE_PASSED = 1;
        /// The claim's rank does not follow its transaction's priority.
        const FIXED_RANK = 1 << 1;
        /// If the claim gives up waiting, [`Component::forget`](crate::kernel::Component::forget) is called.
        const REPORTS_LEAVING = 1 << 2;
        /// The claim's wait was woken without a grant, by [`Claim::notify`](super::Claim::notify).
        const NOTIFIED = 1 << 3;
        /// The claim may evict holders of lower priority.
        const PREEMPTS = 1 << 4;
        /// The claim is granted only together with its siblings. Without this, one of them is enough.
        const NEEDS_SIBLINGS = 1 << 5;
        /// The claim is granted or held, but has lost its units and is back in the queue for them.
        const EVICTED = 1 << 6;
        /// The claim has been evicted at some time, so its `time_evicted` counts.
        const WAS_EVICTED = 1 << 7;
        /// The claim's eviction keeps its transaction suspended.
        const SUSPENDS = 1 << 8;
        /// An eviction notifies the claim, and does not suspend its transaction.
        const REPORTS_EVICTION = 1 << 9;
        /// The claim is in the list of its resource's holders.
        const LISTED_AS_HOLDER = 1 << 10;
        /// The claim was given an attachment, and may still have it.
        const HAS_HAD_ATTACHMENT = 1 << 11;
        /// Another transaction made the claim, and handed its units to the present owner.
        const HANDED_OVER = 1 << 15;
    }
}
