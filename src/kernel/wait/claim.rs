//! Claims: one record follows a request from the queue to the release.

use std::any::Any;
use std::cell::{Cell, RefCell};
use std::rc::Rc;
use std::task::Waker;

use super::{Flags, Queue};
use crate::calendar::{Place, rank_of_priority};
use crate::error::SourceLine;
use crate::kernel::home::TypeErased;
use crate::kernel::list::{Linked, Links};
use crate::kernel::waker::KeptWaker;
use crate::kernel::{Kernel, Task, increment};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    /// In the queue for its first review. If that grants it, it never counted as waiting.
    Asking,
    Waiting,
    /// Out of the queue, with something set aside that the transaction has not yet seen.
    Granted,
    /// Units of a resource that the transaction knows it has.
    Held,
}

/// What a plain request uses comes first, and its small fields together, to be written at once.
#[repr(C)]
pub(crate) struct Claim<'k> {
    pub(crate) units: Cell<u32>,
    flags: Cell<Flags>,
    pub(super) stage: Cell<Stage>,
    pub(super) owner: Cell<&'k Task<'k>>,
    pub(super) queue: Cell<&'k Queue<'k>>,
    /// Rises from claim to claim, and is 0 while the record is spare.
    pub(super) stamp: Cell<u64>,
    pub(super) rank: Cell<u64>,
    pub(super) asked: Cell<f64>,
    pub(super) granted: Cell<f64>,
    /// Rises from grant to grant, which orders those of one instant.
    pub(super) grant_stamp: Cell<u64>,
    pub(super) at: Cell<SourceLine>,
    of_owner: Links<'k, Self>,
    pub(super) in_line: Links<'k, Self>,
    pub(super) waker: KeptWaker,
    /// For the queue's owner to say what it set aside: a server, or an item.
    pub(crate) detail: Cell<u32>,
    /// How many scopes are to be told of an eviction. It counts only with [`Flags::REPORTS_EVICTION`].
    pub(crate) scopes: Cell<u32>,
    /// For the queue's owner too: an amount, or a length of time.
    pub(crate) amount: Cell<f64>,
    pub(crate) evicted_at: Cell<f64>,
    /// What the request came with, or is to get.
    attachment: RefCell<Option<Rc<dyn Any>>>,
    pub(super) sibling: Cell<Option<&'k Self>>,
}

impl TypeErased for Claim<'static> {
    type Of<'k> = Claim<'k>;
}

/// The sort of list that holds one transaction's claims.
pub(in crate::kernel) struct OfOwner;

impl<'k> Linked<'k, OfOwner> for Claim<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.of_owner
    }
}

impl<'k> Claim<'k> {
    #[inline(always)]
    pub(crate) fn stage(&self) -> Stage {
        self.stage.get()
    }

    #[inline(always)]
    pub(crate) fn owner(&self) -> &'k Task<'k> {
        self.owner.get()
    }

    #[inline(always)]
    pub(crate) fn queue(&self) -> &'k Queue<'k> {
        self.queue.get()
    }

    #[inline(always)]
    pub(crate) fn stamp(&self) -> u64 {
        self.stamp.get()
    }

    #[inline(always)]
    pub(crate) fn is(&self, flags: Flags) -> bool {
        self.flags.get().contains(flags)
    }

    #[inline]
    pub(crate) fn set_flags(&self, flags: Flags) {
        self.flags.set(self.flags.get() | flags);
    }

    /// Returns whether it had them.
    #[inline]
    pub(crate) fn clear_flags(&self, flags: Flags) -> bool {
        self.flags.replace(self.flags.get() - flags).contains(flags)
    }

    pub(super) fn is_in_line(&self) -> bool {
        self.stage() < Stage::Granted || self.is(Flags::EVICTED)
    }

    /// A claim that has been given an attachment must end in [`Kernel::close_unusual_claim`].
    pub(crate) fn attach(&self, attachment: Rc<dyn Any>) {
        self.attachment.replace(Some(attachment));
    }

    pub(crate) fn attachment<T: Any>(&self) -> Option<Rc<T>> {
        self.attachment.borrow().clone()?.downcast().ok()
    }

    pub(crate) fn detach<T: Any>(&self) -> Option<Rc<T>> {
        self.attachment.take()?.downcast().ok()
    }

    pub(in crate::kernel) fn asked(&self) -> f64 {
        self.asked.get()
    }

    #[inline(always)]
    pub(crate) fn granted(&self) -> f64 {
        self.granted.get()
    }

    #[inline(always)]
    pub(super) fn place(&self) -> Place {
        let ticket = if self.is(Flags::HOLDER) { &self.grant_stamp } else { &self.stamp };
        Place { rank: self.rank.get(), ticket: ticket.get() }
    }

    /// The transaction has seen its grant, so the request counts as served.
    #[inline(always)]
    pub(crate) fn observe(&'k self) {
        debug_assert_eq!(self.stage(), Stage::Granted);
        self.stage.set(Stage::Held);
        self.queue.get().count_served(self.granted() - self.asked.get());
        // At the front, `release` finds it without passing the transaction's other requests.
        if self.of_owner.previous().is_some() {
            self.move_to_front();
        }
    }

    #[cold]
    fn move_to_front(&'k self) {
        self.owner.get().claims.remove(self);
        self.owner.get().claims.insert(None, self);
    }
}

/// A rank below 2³³: by priority, and within a class the evicted first.
#[inline(always)]
pub(super) fn rank_of_waiter(priority: i32, is_evicted: bool) -> u64 {
    2 * rank_of_priority(priority) + u64::from(!is_evicted)
}

/// Who asks, and on which line.
#[derive(Clone, Copy)]
pub(crate) struct Requester<'k> {
    pub(crate) transaction: &'k Task<'k>,
    pub(crate) at: SourceLine,
}

impl<'k> Kernel<'k> {
    #[inline(always)]
    fn open_claim(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
        stage: Stage,
    ) -> &'k Claim<'k> {
        let claim = self.waits.spare.pop().unwrap_or_else(|| self.new_claim(requester, queue));
        claim.stage.set(stage);
        claim.flags.set(Flags::empty());
        claim.owner.set(requester.transaction);
        claim.queue.set(queue);
        claim.stamp.set(increment(&self.waits.stamps));
        claim.units.set(units);
        claim.at.set(requester.at);
        requester.transaction.claims.insert(None, claim);
        claim
    }

    #[cold]
    fn new_claim(&'k self, requester: Requester<'k>, queue: &'k Queue<'k>) -> &'k Claim<'k> {
        self.charge(size_of::<Claim<'_>>(), || None);
        self.waits.claims.push(Claim {
            stage: Cell::new(Stage::Asking),
            flags: Cell::new(Flags::empty()),
            owner: Cell::new(requester.transaction),
            queue: Cell::new(queue),
            stamp: Cell::new(0),
            rank: Cell::new(0),
            units: Cell::new(0),
            detail: Cell::new(0),
            amount: Cell::new(0.0),
            evicted_at: Cell::new(0.0),
            scopes: Cell::new(0),
            asked: Cell::new(0.0),
            granted: Cell::new(0.0),
            grant_stamp: Cell::new(0),
            at: Cell::new(requester.at),
            waker: KeptWaker::default(),
            attachment: RefCell::new(None),
            sibling: Cell::new(None),
            of_owner: Links::default(),
            in_line: Links::default(),
        })
    }

    /// Records units that were got without queueing.
    #[inline(always)]
    pub(crate) fn hold(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
    ) -> &'k Claim<'k> {
        let claim = self.open_claim(requester, queue, units, Stage::Held);
        claim.granted.set(self.now());
        claim.grant_stamp.set(claim.stamp());
        queue.count_served(0.0);
        claim
    }

    /// Records a claim at the end of its priority class in the queue.
    #[inline(always)]
    pub(crate) fn enqueue(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
    ) -> &'k Claim<'k> {
        self.enqueue_at(requester, queue, units, None)
    }

    /// As [`enqueue`](Self::enqueue), unless a rank is given. One of 2³³ or more is behind every
    /// evicted claim.
    #[inline(always)]
    pub(crate) fn enqueue_at(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
        rank: Option<u64>,
    ) -> &'k Claim<'k> {
        let claim = self.open_claim(requester, queue, units, Stage::Asking);
        claim.asked.set(self.now());
        claim.rank.set(rank.unwrap_or(rank_of_waiter(requester.transaction.priority(), false)));
        if rank.is_some() {
            claim.set_flags(Flags::FIXED_RANK);
        }
        queue.line.insert_newest(claim);
        claim
    }

    /// Records a claim in a queue that is only a list of who waits: they are in order of arrival,
    /// none holds up another, and the queue's owner is told when one gives up.
    pub(crate) fn enlist(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        let claim = self.enqueue_at(requester, queue, 1, Some(u64::MAX));
        claim.set_flags(Flags::MAY_BE_PASSED | Flags::REPORTS_LEAVING);
        claim
    }

    /// Takes a claim out of its queue, and wakes its transaction if that is waiting.
    #[inline(always)]
    pub(crate) fn grant(&self, claim: &'k Claim<'k>, detail: u32) {
        let (queue, is_waiting) = (claim.queue(), claim.stage() == Stage::Waiting);
        queue.line.remove(claim);
        claim.detail.set(detail);
        self.mark_granted(claim);
        if is_waiting {
            self.end_wait(queue, claim);
        }
        self.trace_grant(claim);
    }

    /// The same for the first in the plain queue of a resource. No such queue is plain while the
    /// run is traced.
    #[inline(always)]
    pub(crate) fn grant_first(&self, queue: &'k Queue<'k>, claim: &'k Claim<'k>) {
        debug_assert_eq!(claim.stage(), Stage::Waiting);
        queue.line.remove_first(claim);
        self.mark_granted(claim);
        self.end_wait(queue, claim);
    }

    #[inline(always)]
    fn mark_granted(&self, claim: &Claim<'k>) {
        claim.granted.set(self.now());
        claim.grant_stamp.set(increment(&self.waits.stamps));
        claim.stage.set(Stage::Granted);
    }

    #[inline(always)]
    fn end_wait(&self, queue: &Queue<'k>, claim: &Claim<'k>) {
        self.wake_kept(claim.owner(), &claim.waker);
        queue.change_length(self, -1.0);
    }

    /// Records a claim for one unit that waits at the end of its class in a plain queue.
    #[inline(always)]
    pub(crate) fn enqueue_waiting(
        &'k self,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Claim<'k> {
        let rank = rank_of_waiter(requester.transaction.priority(), false);
        let claim = self.open_claim(requester, queue, 1, Stage::Waiting);
        claim.asked.set(self.now());
        claim.rank.set(rank);
        queue.line.insert_newest(claim);
        queue.change_length(self, 1.0);
        claim
    }

    /// Wakes a claim's wait without a grant, and flags the claim so.
    pub(crate) fn notify(&self, claim: &Claim<'k>) {
        claim.set_flags(Flags::NOTIFIED);
        self.wake_kept(claim.owner(), &claim.waker);
    }

    #[inline]
    pub(crate) fn keep_waker(&self, claim: &Claim<'k>, waker: &Waker) {
        claim.waker.set(self.foreign_waker(waker));
    }

    /// Forgets a claim that is in no queue. It can still be read until another is opened.
    #[inline(always)]
    pub(crate) fn close_claim(&self, claim: &'k Claim<'k>) {
        claim.owner.get().claims.remove(claim);
        self.make_spare(claim);
    }

    /// The same for the first of a transaction's claims.
    #[inline(always)]
    pub(crate) fn close_latest_claim(&self, of: &Task<'k>, claim: &'k Claim<'k>) {
        of.claims.remove_first(claim);
        self.make_spare(claim);
    }

    #[inline(always)]
    fn make_spare(&self, claim: &'k Claim<'k>) {
        claim.stamp.set(0);
        self.waits.spare.push(claim);
    }

    /// As [`close_claim`](Self::close_claim), for one that may have a waker or an attachment.
    pub(crate) fn close_unusual_claim(&self, claim: &'k Claim<'k>) {
        self.close_claim(claim);
        claim.waker.take();
        if let Some(attachment) = claim.attachment.take() {
            self.discard(attachment);
        }
    }
}
