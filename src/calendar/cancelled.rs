//! Lazy cancellation. Finding an entry in a structure of pending events is slow, so a cancelled entry
//! stays where it is. Whoever takes it out later sees that it is no longer live.

use std::cell::Cell;

/// How many entries of one structure were cancelled.
#[derive(Default)]
pub(crate) struct Cancelled(Cell<usize>);

impl Cancelled {
    #[inline]
    pub(crate) fn count(&self) -> usize {
        self.0.get()
    }

    /// Counts one more among `len` entries. Once the cancelled outnumber the live, `sweep` is called
    /// to drop them. That keeps memory in proportion, at a constant cost for each cancellation.
    #[inline]
    pub(crate) fn add(&self, len: usize, sweep: impl FnOnce()) {
        self.0.set(self.count() + 1);
        if 2 * self.count() > len + 16 {
            self.0.set(0);
            sweep();
        }
    }

    /// For entries that were taken out. Leaving this out only brings the next sweep forward.
    #[inline]
    pub(crate) fn remove(&self, count: usize) {
        self.0.set(self.count() - count);
    }
}
