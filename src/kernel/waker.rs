//! The wakers of transactions.
//!
//! A poll borrows one waker that the whole simulation shares, which costs nothing. Our own waits
//! recognise it and never keep it. Other futures clone it, and the clone is an ordinary
//! reference-counted waker that names its transaction and is safe anywhere, at any time.

use std::cell::Cell;
use std::mem;
use std::ptr;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Wake, Waker};
use std::time::Duration;

use super::executor::Deferred;
use super::transaction::Tag;
use super::{Kernel, Task, with_current};

/// Wake-ups that came from the host program, from another simulation or from another thread.
#[derive(Default)]
pub(super) struct Mailbox {
    has_mail: AtomicBool,
    mail: Mutex<Vec<Tag>>,
    bell: Condvar,
}

impl Mailbox {
    #[inline]
    pub(super) fn has_mail(&self) -> bool {
        self.has_mail.load(Relaxed)
    }

    pub(super) fn mail(&self) -> MutexGuard<'_, Vec<Tag>> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(super) fn collect(&self) -> Vec<Tag> {
        let mut mail = self.mail();
        self.has_mail.store(false, Relaxed);
        mem::take(&mut mail)
    }

    pub(super) fn wake(&self, tag: Tag) {
        with_current(|kernel| match kernel {
            Some(kernel) if ptr::eq(&*kernel.mailbox, self) => kernel.wake_tagged(tag),
            _ => {
                let mut mail = self.mail();
                if mail.last() != Some(&tag) {
                    mail.push(tag);
                }
                if !self.has_mail.swap(true, Relaxed) {
                    self.bell.notify_one();
                }
            }
        });
    }
}

pub(super) struct Kept {
    pub(super) mailbox: Arc<Mailbox>,
    pub(super) tag: Tag,
}

impl Wake for Kept {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.mailbox.wake(self.tag);
    }
}

/// A waker that is not ours, whose `Drop` code may therefore be the modeller's.
pub(super) struct ForeignWaker(Option<Waker>);

impl ForeignWaker {
    pub(super) fn new(waker: &Waker) -> Self {
        Self(Some(waker.clone()))
    }

    pub(super) fn wake(mut self) {
        self.0.take().into_iter().for_each(Waker::wake);
    }
}

impl Drop for ForeignWaker {
    #[cold]
    fn drop(&mut self) {
        with_current(|_| drop(self.0.take()));
    }
}

/// The waker of a combinator around a wait. Most waits have none, and that is quick to tell.
#[derive(Default)]
pub(super) struct KeptWaker {
    is_there: Cell<bool>,
    waker: Cell<Option<ForeignWaker>>,
}

impl KeptWaker {
    #[inline(always)]
    pub(super) fn set(&self, waker: Option<ForeignWaker>) {
        if waker.is_some() || self.is_there.get() {
            self.replace(waker);
        }
    }

    #[inline(always)]
    pub(super) fn take(&self) -> Option<ForeignWaker> {
        if self.is_there.get() { self.replace(None) } else { None }
    }

    #[cold]
    #[inline(never)]
    fn replace(&self, waker: Option<ForeignWaker>) -> Option<ForeignWaker> {
        self.is_there.set(waker.is_some());
        self.waker.replace(waker)
    }
}

impl<'k> Kernel<'k> {
    /// Ends a wait of this transaction.
    #[inline(always)]
    pub(super) fn wake_kept(&self, transaction: &'k Task<'k>, kept: &KeptWaker) {
        self.make_ready(transaction);
        if kept.is_there.get() {
            self.wake_later(kept);
        }
    }

    #[cold]
    #[inline(never)]
    fn wake_later(&self, kept: &KeptWaker) {
        kept.take().into_iter().for_each(|waker| self.defer(Deferred::Wake(waker)));
    }

    pub(crate) fn waker_of(&self, transaction: &Task<'k>) -> Waker {
        Arc::new(Kept { mailbox: Arc::clone(&self.mailbox), tag: transaction.tag() }).into()
    }

    /// Sleeps until a wake-up comes from outside or `limit` has passed. Returns whether one came.
    pub(crate) fn wait_for_mail(&self, limit: Duration) -> bool {
        let mailbox = &self.mailbox;
        drop(mailbox.bell.wait_timeout_while(mailbox.mail(), limit, |mail| mail.is_empty()));
        mailbox.has_mail()
    }
}
