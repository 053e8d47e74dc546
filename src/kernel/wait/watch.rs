//! Which conditions have read what, so that a change wakes only those that it can affect.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Claim, ClaimId};
use crate::kernel::part::Owned;
use crate::kernel::{ComponentHandle, Kernel, swapped};

/// Stands for one thing that can be read, such as the length of a queue.
#[derive(Default)]
pub(crate) struct Watch {
    is_watched: Cell<bool>,
    /// By stamp, so that they are woken in the order in which they began to wait.
    watchers: RefCell<BTreeMap<u64, ClaimId>>,
}

impl Watch {
    pub(crate) fn is_watched(&self) -> bool {
        self.is_watched.get()
    }
}

/// What one test of a condition read.
#[derive(Default)]
pub(crate) struct Reads(Vec<ComponentHandle<Watch>>);

impl Reads {
    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    fn watches<'k>(&self, kernel: &Kernel<'k>) -> impl Iterator<Item = &'k Watch> {
        self.0.iter().filter_map(|&watch| kernel.follow(watch))
    }

    /// Has `claim` notified when any of it next changes.
    pub(crate) fn subscribe<'k>(&self, kernel: &Kernel<'k>, claim: &'k Claim<'k>) {
        for watch in self.watches(kernel) {
            watch.watchers.borrow_mut().insert(claim.stamp(), ClaimId::of(kernel, claim));
            watch.is_watched.set(true);
        }
    }

    pub(crate) fn unsubscribe(&self, kernel: &Kernel<'_>, claim: &Claim<'_>) {
        for watch in self.watches(kernel) {
            let mut watchers = watch.watchers.borrow_mut();
            watchers.remove(&claim.stamp());
            watch.is_watched.set(!watchers.is_empty());
        }
    }
}

#[derive(Default)]
pub(super) struct Inspection {
    /// Whether a condition, filter or key of the modeller's is running, which may only read.
    is_running: Cell<bool>,
    is_recording: Cell<bool>,
    reads: RefCell<Reads>,
}

impl<'k> Kernel<'k> {
    /// Runs a filter or key of the modeller's.
    pub(crate) fn inspect<R>(&self, f: impl FnOnce() -> R) -> R {
        let _running = swapped(&self.waits.inspection.is_running, true);
        self.pinned(f)
    }

    #[inline]
    pub(in crate::kernel) fn is_inspecting(&self) -> bool {
        self.waits.inspection.is_running.get()
    }

    /// Tests a condition of the modeller's, and says what it read.
    pub(crate) fn test_condition(&self, condition: impl FnOnce() -> bool) -> (bool, Reads) {
        let _recording = swapped(&self.waits.inspection.is_recording, true);
        (self.inspect(condition), self.waits.inspection.reads.take())
    }

    #[inline]
    pub(crate) fn note_read(&self, watch: &'k Watch) {
        if self.waits.inspection.is_recording.get() {
            self.waits.inspection.reads.borrow_mut().0.push(self.handle::<Owned<Watch>>(watch));
        }
    }

    #[inline(always)]
    pub(crate) fn note_change(&self, watch: &Watch) {
        if watch.is_watched() {
            self.notify_watchers(watch);
        }
    }

    #[cold]
    #[inline(never)]
    fn notify_watchers(&self, watch: &Watch) {
        watch.is_watched.set(false);
        let watchers = watch.watchers.take().into_values();
        watchers.filter_map(|id| id.find(self)).for_each(|claim| self.notify(claim));
    }
}
