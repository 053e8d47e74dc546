//! The link between a transaction and the handle that waits for its result.

use std::any::Any;
use std::collections::BTreeMap;
use std::task::Waker;

use super::ending::{Ending, Unread};
use super::waker::ForeignWaker;
use super::{Kernel, Kind, Task, TaskId};
use crate::key::{NONE, narrow};
use crate::warning::Warning;

/// Lives as long as the handle does.
pub(super) struct Join<'k> {
    /// `None` once the transaction has ended.
    target: Option<&'k Task<'k>>,
    result: Option<Box<dyn Any>>,
    /// What to warn of if the result is never taken, and the transaction's kind.
    unread: Option<Box<(Unread, &'k Kind<'k>)>>,
    /// Whether the host program made the handle. A transaction may be about to await its own.
    is_hosts: bool,
    waiter: Option<(TaskId, Option<ForeignWaker>)>,
}

impl<'k> Kernel<'k> {
    #[inline]
    pub(crate) fn open_join(&self, transaction: &'k Task<'k>) -> u32 {
        let is_hosts = self.running().is_none();
        let join =
            Join { target: Some(transaction), result: None, unread: None, is_hosts, waiter: None };
        transaction.join.set(narrow(self.joins.borrow_mut().insert(join)));
        transaction.join.get()
    }

    #[inline]
    pub(crate) fn close_join(&self, index: u32) {
        let join = self.joins.borrow_mut().remove(index as usize);
        if let Some(transaction) = join.target {
            transaction.join.set(NONE);
        } else if let Some(unread) = join.unread {
            unread.1.endings.note_unread(unread.0);
        }
    }

    /// Keeps a transaction's result, if a handle is there to take it.
    #[inline(always)]
    pub(super) fn deliver<T: 'static>(&self, transaction: &Task<'k>, result: T) {
        if transaction.join.get() != NONE {
            self.keep_result(transaction.join.get(), Box::new(result));
        }
    }

    /// The same for a result that is an error, or may be one. Returns whether the transaction's time
    /// in system counts. If not, the transaction has been retired.
    #[inline(never)]
    pub(super) fn deliver_unusual<T: 'static>(
        &'k self,
        transaction: &'k Task<'k>,
        result: T,
        ending: Ending,
    ) -> bool {
        let counts = matches!(ending, Ending::Unknown(_));
        let kind = transaction.kind();
        if let Some(unread) = kind.endings.count(ending, self.now(), transaction) {
            match self.joins.borrow_mut().get_mut(transaction.join.get() as usize) {
                Some(join) => join.unread = Some(Box::new((unread, kind))),
                None => kind.endings.note_unread(unread),
            }
        }
        self.deliver(transaction, result);
        if !counts {
            self.retire(transaction);
        }
        counts
    }

    /// For each kind, a warning of the errors that nobody has taken.
    pub(crate) fn result_warnings(&self) -> Vec<Warning> {
        let (joins, mut held) = (self.joins.borrow(), BTreeMap::<u32, Vec<&Unread>>::new());
        let of_host = joins.iter().filter(|(_, join)| join.is_hosts);
        for (unread, kind) in of_host.filter_map(|(_, join)| join.unread.as_deref()) {
            held.entry(kind.index).or_default().push(unread);
        }
        let warning = |kind: &Kind<'k>| {
            kind.endings.warning(&kind.name, held.get(&kind.index).map_or(&[], Vec::as_slice))
        };
        self.kinds.all.iter().filter_map(warning).collect()
    }

    #[cold]
    fn keep_result(&self, index: u32, result: Box<dyn Any>) {
        self.joins.borrow_mut()[index as usize].result = Some(result);
    }

    pub(crate) fn take_result(&self, index: u32) -> Option<Box<dyn Any>> {
        let join = &mut self.joins.borrow_mut()[index as usize];
        join.unread = None;
        join.result.take()
    }

    pub(crate) fn await_join(&self, index: u32, waiter: &Task<'k>, waker: &Waker) {
        let waiter = (waiter.id(), self.foreign_waker(waker));
        let _earlier = self.joins.borrow_mut()[index as usize].waiter.replace(waiter);
    }

    #[cold]
    pub(super) fn announce_end(&'k self, index: u32) {
        let waiter = {
            let join = &mut self.joins.borrow_mut()[index as usize];
            join.target = None;
            join.waiter.take()
        };
        if let Some((waiter, waker)) = waiter
            && let Some(waiter) = self.find(waiter)
        {
            self.wake(waiter, waker);
        }
    }

    /// Each transaction that waits for another to end, and that other.
    pub(super) fn joiners(&'k self) -> Vec<(&'k Task<'k>, &'k Task<'k>)> {
        let pair = |join: &Join<'k>| Some((self.find(join.waiter.as_ref()?.0)?, join.target?));
        self.joins.borrow().iter().filter_map(|(_, join)| pair(join)).collect()
    }
}
