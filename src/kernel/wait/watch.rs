//! Which conditions have read what, so that a change wakes only those that it can affect.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Claim, ClaimId, Waits};
use crate::kernel::component::Owned;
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

    /// To be called by every read that a condition may make.
    #[inline]
    pub(crate) fn note_read<'k>(&'k self, kernel: &Kernel<'k>) {
        if kernel.waits.inspection.is_recording.get() {
            kernel.waits.inspection.reads.borrow_mut().0.push(kernel.handle::<Owned<Self>>(self));
        }
    }

    #[inline(always)]
    pub(crate) fn note_change(&self, kernel: &Kernel<'_>) {
        if self.is_watched() {
            self.notify_watchers(kernel);
        }
    }

    #[cold]
    #[inline(never)]
    fn notify_watchers(&self, kernel: &Kernel<'_>) {
        self.is_watched.set(false);
        let watchers = self.watchers.take().into_values();
        watchers.filter_map(|id| id.find(kernel)).for_each(|claim| claim.notify(kernel));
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

    /// Has `claim` notified when anything that was read next changes.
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

impl Waits<'_> {
    /// Runs a filter or key of the modeller's.
    pub(crate) fn inspect<R>(&self, kernel: &Kernel<'_>, f: impl FnOnce() -> R) -> R {
        let _running = swapped(&self.inspection.is_running, true);
        kernel.pinned(f)
    }

    #[inline]
    pub(crate) fn is_inspecting(&self) -> bool {
        self.inspection.is_running.get()
    }

    /// Tests a condition of the modeller's, and says what it read.
    pub(crate) fn test_condition(
        &self,
        kernel: &Kernel<'_>,
        condition: impl FnOnce() -> bool,
    ) -> (bool, Reads) {
        let _recording = swapped(&self.inspection.is_recording, true);
        (self.inspect(kernel, condition), self.inspection.reads.take())
    }
}
