//! Waking a transaction whose wait has ended.
//!
//! The kernel knows who owns each wait, so a wait that is polled with its transaction's own waker
//! keeps nothing. A wait inside a combinator such as `FuturesUnordered` is polled with a foreign
//! waker, which has to be woken too.

use std::cell::Cell;
use std::task::Waker;

use crate::hint::rarely;
use crate::kernel::{Deferred, Kernel, Task, with_current};

/// A waker that is not ours, whose `Drop` code may therefore be the modeller's.
pub(crate) struct ForeignWaker(Option<Waker>);

impl ForeignWaker {
    /// `None` if `waker` is the one that the kernel lends to every poll.
    #[inline(always)]
    pub(crate) fn of(kernel: &Kernel<'_>, waker: &Waker) -> Option<Self> {
        if kernel.has_lent(waker) {
            return None;
        }
        rarely();
        Some(Self(Some(waker.clone())))
    }

    pub(crate) fn wake(mut self) {
        self.0.take().into_iter().for_each(Waker::wake);
    }

    /// Waking runs the modeller's code, so it waits for the end of the move.
    pub(crate) fn wake_later(self, kernel: &Kernel<'_>) {
        kernel.defer(Deferred::Wake(self));
    }
}

impl Drop for ForeignWaker {
    #[cold]
    fn drop(&mut self) {
        with_current(|_| drop(self.0.take()));
    }
}

/// The place for a wait's foreign waker. Most waits have none, and a flag makes that quick to tell.
#[derive(Default)]
pub(crate) struct KeptWaker {
    is_there: Cell<bool>,
    waker: Cell<Option<ForeignWaker>>,
}

impl KeptWaker {
    #[inline(always)]
    pub(crate) fn is_there(&self) -> bool {
        self.is_there.get()
    }

    #[inline(always)]
    pub(crate) fn set(&self, waker: Option<ForeignWaker>) {
        if waker.is_some() || self.is_there.get() {
            self.replace(waker);
        }
    }

    #[inline(always)]
    pub(crate) fn take(&self) -> Option<ForeignWaker> {
        if self.is_there.get() { self.replace(None) } else { None }
    }

    #[cold]
    #[inline(never)]
    fn replace(&self, waker: Option<ForeignWaker>) -> Option<ForeignWaker> {
        self.is_there.set(waker.is_some());
        self.waker.replace(waker)
    }

    /// Wakes the owner of the wait, and the combinator around the wait if there is one.
    #[inline(always)]
    pub(crate) fn wake<'k>(&self, kernel: &Kernel<'k>, owner: &'k Task<'k>) {
        kernel.schedule.make_ready(owner);
        if self.is_there.get() {
            self.wake_combinator(kernel);
        }
    }

    #[cold]
    #[inline(never)]
    fn wake_combinator(&self, kernel: &Kernel<'_>) {
        self.take().into_iter().for_each(|waker| waker.wake_later(kernel));
    }
}
