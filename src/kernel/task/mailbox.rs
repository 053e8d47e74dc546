//! The wakers of transactions, and wake-ups from outside the simulation.
//!
//! A poll borrows one waker that the whole simulation shares, which costs nothing. Our own waits
//! recognise that waker and never keep it. Other futures clone it, and the clone is an ordinary
//! reference-counted waker that names its transaction and is safe anywhere, at any time.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};
use std::task::{Wake, Waker};
use std::time::Duration;
use std::{mem, ptr};

use super::Task;
use crate::kernel::{Kernel, with_current};

/// A [`TaskId`](super::TaskId) squeezed into one word. Should two ever be equal, the only effect is a
/// needless poll.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Tag(pub(super) u64);

impl Tag {
    fn find<'k>(self, kernel: &Kernel<'k>) -> Option<&'k Task<'k>> {
        kernel.cells.get(self.0 as u32).filter(|task| task.is_present() && task.tag() == self)
    }

    fn wake(self, kernel: &Kernel<'_>) {
        self.find(kernel).inspect(|task| kernel.schedule.make_ready(task));
    }
}

/// Wake-ups that came from the host program, from another simulation or from another thread.
#[derive(Default)]
pub(crate) struct Mailbox {
    has_mail: AtomicBool,
    mail: Mutex<Vec<Tag>>,
    bell: Condvar,
}

impl Mailbox {
    #[inline]
    pub(crate) fn has_mail(&self) -> bool {
        self.has_mail.load(Relaxed)
    }

    fn mail(&self) -> MutexGuard<'_, Vec<Tag>> {
        self.mail.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The transactions that [`deliver`](Self::deliver) would wake.
    pub(crate) fn addressees<'k>(&self, kernel: &Kernel<'k>) -> Vec<&'k Task<'k>> {
        self.mail().iter().filter_map(|tag| tag.find(kernel)).collect()
    }

    #[cold]
    pub(crate) fn deliver(&self, kernel: &Kernel<'_>) {
        let mail = {
            let mut mail = self.mail();
            self.has_mail.store(false, Relaxed);
            mem::take(&mut *mail)
        };
        mail.into_iter().for_each(|tag| tag.wake(kernel));
    }

    pub(crate) fn wake(&self, tag: Tag) {
        with_current(|kernel| match kernel {
            Some(kernel) if ptr::eq(&*kernel.tasks.mailbox, self) => tag.wake(kernel),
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

    /// Sleeps until a wake-up comes from outside or `limit` has passed. Returns whether one came.
    pub(crate) fn wait(&self, limit: Duration) -> bool {
        drop(self.bell.wait_timeout_while(self.mail(), limit, |mail| mail.is_empty()));
        self.has_mail()
    }
}

/// What a clone of the shared waker is.
pub(crate) struct TaskWaker {
    pub(crate) mailbox: Arc<Mailbox>,
    pub(crate) tag: Tag,
}

impl Wake for TaskWaker {
    fn wake(self: Arc<Self>) {
        self.wake_by_ref();
    }

    fn wake_by_ref(self: &Arc<Self>) {
        self.mailbox.wake(self.tag);
    }
}

impl Task<'_> {
    pub(crate) fn waker(&self, kernel: &Kernel<'_>) -> Waker {
        Arc::new(TaskWaker { mailbox: Arc::clone(&kernel.tasks.mailbox), tag: self.tag() }).into()
    }
}
