//! What is unusual about a claim. A plain request has no flags.

bitflags::bitflags! {
    #[derive(Clone, Copy, PartialEq, Eq)]
    pub(crate) struct Flags: u16 {
        /// Those behind it may be served while it cannot be, so its leaving changes nothing.
        const MAY_BE_PASSED = 1;
        /// Its rank does not follow its transaction's priority.
        const FIXED_RANK = 1 << 1;
        /// The owner of its queue keeps a note of it, and is told if it gives up waiting.
        const REPORTS_LEAVING = 1 << 2;
        /// Something happened that its wait has to look at: see `Kernel::notify`.
        const NOTIFIED = 1 << 3;
        /// It may evict holders of lower priority.
        const PREEMPTS = 1 << 4;
        /// It is granted together with its siblings. Without this, one of them is enough.
        const NEEDS_SIBLINGS = 1 << 5;
        /// It is granted or held, but has lost its units and is back in the queue for them.
        const EVICTED = 1 << 6;
        /// It has been evicted at some time.
        const WAS_EVICTED = 1 << 7;
        /// Its eviction keeps its transaction suspended.
        const SUSPENDS = 1 << 8;
        /// An eviction notifies it, and does not suspend its transaction.
        const REPORTS_EVICTION = 1 << 9;
        /// It is held, and in its transaction's index of holdings.
        const INDEXED = 1 << 10;
        /// It was not held yet when that index was brought up to date.
        const PASSED = 1 << 11;
        /// It is in the list of its resource's holders.
        const HOLDER = 1 << 12;
    }
}
