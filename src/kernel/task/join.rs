//! The link between a transaction and the handle that waits for its result.

use std::any::Any;
use std::cell::RefCell;
use std::collections::BTreeMap;
use std::task::Waker;

use slab::Slab;

use super::ending::{Ending, Unread};
use super::{Kind, Task, TaskId};
use crate::kernel::Kernel;
use crate::kernel::schedule::ForeignWaker;
use crate::key::{NONE, narrow};
use crate::stats::Fate;
use crate::warning::Warning;

/// Lives as long as the handle does.
struct Join<'k> {
    /// `None` once the transaction has ended.
    target: Option<&'k Task<'k>>,
    result: Option<Box<dyn Any>>,
    /// What to warn of if the result is never taken, and the transaction's kind.
    unread: Option<Box<(Unread, &'k Kind<'k>)>>,
    /// Whether the host program made the handle. Only then is an unread result warned of while the
    /// handle lives, since a transaction may yet await a handle that it holds.
    is_hosts: bool,
    waiter: Option<(TaskId, Option<ForeignWaker>)>,
}

#[derive(Default)]
pub(crate) struct Joins<'k>(RefCell<Slab<Join<'k>>>);

impl<'k> Joins<'k> {
    /// Returns the index by which the handle knows its join.
    #[inline]
    pub(crate) fn open(&self, kernel: &Kernel<'k>, task: &'k Task<'k>) -> u32 {
        let is_hosts = kernel.running().is_none();
        let join = Join { target: Some(task), result: None, unread: None, is_hosts, waiter: None };
        task.join.set(narrow(self.0.borrow_mut().insert(join)));
        task.join.get()
    }

    #[inline]
    pub(crate) fn close(&self, index: u32) {
        let join = self.0.borrow_mut().remove(index as usize);
        if let Some(task) = join.target {
            task.join.set(NONE);
        } else if let Some(unread) = join.unread {
            unread.1.endings.note_unread(unread.0);
        }
    }

    #[cold]
    fn keep_result(&self, index: u32, result: Box<dyn Any>) {
        self.0.borrow_mut()[index as usize].result = Some(result);
    }

    pub(crate) fn take_result(&self, index: u32) -> Option<Box<dyn Any>> {
        let join = &mut self.0.borrow_mut()[index as usize];
        join.unread = None;
        join.result.take()
    }

    pub(crate) fn wait(&self, kernel: &Kernel<'k>, index: u32, waiter: &Task<'k>, waker: &Waker) {
        let waiter = (waiter.id(), ForeignWaker::of(kernel, waker));
        let _earlier = self.0.borrow_mut()[index as usize].waiter.replace(waiter);
    }

    #[cold]
    pub(super) fn announce_end(&self, kernel: &Kernel<'k>, index: u32) {
        let waiter = {
            let join = &mut self.0.borrow_mut()[index as usize];
            join.target = None;
            join.waiter.take()
        };
        if let Some((waiter, waker)) = waiter
            && let Some(waiter) = kernel.find(waiter)
        {
            kernel.schedule.make_ready(waiter);
            waker.into_iter().for_each(|waker| waker.wake_later(kernel));
        }
    }

    /// Each transaction that waits for another to end, and that other.
    pub(crate) fn pairs(&self, kernel: &Kernel<'k>) -> Vec<(&'k Task<'k>, &'k Task<'k>)> {
        let pair = |join: &Join<'k>| Some((kernel.find(join.waiter.as_ref()?.0)?, join.target?));
        self.0.borrow().iter().filter_map(|(_, join)| pair(join)).collect()
    }

    /// For each kind, a warning of the errors that nobody has taken.
    pub(crate) fn warnings(&self, kernel: &Kernel<'k>) -> Vec<Warning> {
        let (joins, mut held) = (self.0.borrow(), BTreeMap::<u32, Vec<&Unread>>::new());
        let of_host = joins.iter().filter(|(_, join)| join.is_hosts);
        for (unread, kind) in of_host.filter_map(|(_, join)| join.unread.as_deref()) {
            held.entry(kind.index()).or_default().push(unread);
        }
        let warning = |kind: &Kind<'k>| {
            kind.endings.warning(kind.name(), held.get(&kind.index()).map_or(&[], Vec::as_slice))
        };
        kernel.tasks.kinds.of_model().filter_map(warning).collect()
    }
}

impl<'k> Task<'k> {
    /// Keeps the result of a task whose future has just ended, if a handle is there to take it.
    #[inline(always)]
    pub(in crate::kernel) fn deliver<T: 'static>(&self, kernel: &Kernel<'k>, result: T) {
        if self.join.get() != NONE {
            kernel.tasks.joins.keep_result(self.join.get(), Box::new(result));
        }
    }

    /// The same for a result that is an error, or may be one. This also retires the task.
    #[inline(never)]
    pub(in crate::kernel) fn deliver_unusual<T: 'static>(
        &'k self,
        kernel: &'k Kernel<'k>,
        result: T,
        ending: Ending,
    ) {
        let (fate, kind) = (ending.fate(), self.kind());
        kernel.trace().ending(&ending);
        if let Some(unread) = kind.endings.count(ending, kernel.now(), self) {
            match kernel.tasks.joins.0.borrow_mut().get_mut(self.join.get() as usize) {
                Some(join) => join.unread = Some(Box::new((unread, kind))),
                None => kind.endings.note_unread(unread),
            }
        }
        self.deliver(kernel, result);
        if fate == Fate::Finished {
            self.finish(kernel);
        } else {
            self.note_end(kernel, fate);
            self.retire(kernel);
        }
    }
}
