//! Claims: one record follows a request from the queue to the release.
//!
//! | Stage | Where the claim is | Next |
//! |---|---|---|
//! | `Asking` | in the queue, for its first review | `Granted`, `Waiting`, or closed if it balks |
//! | `Waiting` | in the queue, and counted in its length | `Granted`, or closed if it reneges |
//! | `Granted` | out of the queue, with something set aside | `Held` when its wait is polled; closed if the wait is dropped first, and the grant is taken back |
//! | `Held` | out of the queue; the request counts as served | closed: on a release for a resource, and at once for anything else |
//!
//! An eviction puts a `Granted` or `Held` claim back in the queue with the flag `EVICTED`, and leaves
//! its stage as it is. On the fast path a claim begins as `Waiting` or `Held`.

use std::any::Any;
use std::cell::Cell;
use std::ptr;
use std::rc::Rc;
use std::task::Waker;

use super::{Flags, Queue};
use crate::calendar::Place;
use crate::error::SourceLine;
use crate::kernel::raw::{Linked, Links, List, TypeErased};
use crate::kernel::schedule::{ForeignWaker, KeptWaker};
use crate::kernel::{Kernel, Task, increment};
use crate::stats::Class;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Stage {
    Asking,
    Waiting,
    Granted,
    Held,
}

/// Who asks, and on which line.
#[derive(Clone, Copy)]
pub(crate) struct Requester<'k> {
    pub(crate) transaction: &'k Task<'k>,
    pub(crate) at: SourceLine,
}

/// The fields of the fast path come first, and the small ones together, to be written at once.
#[repr(C)]
pub(crate) struct Claim<'k> {
    pub(crate) units: Cell<u32>,
    flags: Cell<Flags>,
    pub(super) stage: Cell<Stage>,
    /// The claim's stage when the index in `holdings.rs` last took it in, or `None` if it never
    /// did.
    pub(super) indexed_at: Cell<Option<Stage>>,
    owner: Cell<&'k Task<'k>>,
    pub(super) queue: Cell<&'k Queue<'k>>,
    /// Rises from claim to claim, and is 0 while the record is spare.
    stamp: Cell<u64>,
    /// The claim's order in the list that it is in: the queue, or the holders.
    pub(super) rank: Cell<u64>,
    pub(super) asked: Cell<f64>,
    pub(super) granted: Cell<f64>,
    /// Rises from grant to grant, which orders the grants of one instant.
    pub(super) grant_stamp: Cell<u64>,
    at: Cell<SourceLine>,
    of_owner: Links<'k, Self>,
    pub(super) in_list: Links<'k, Self>,
    pub(super) waker: KeptWaker,
    /// What the queue's component has set aside for this claim, such as a server or an item, as an
    /// index of the component's own. Any further ones are linked from there.
    pub(crate) reserved: Cell<u32>,
    /// How many `preemptible` scopes are open. It counts only with [`Flags::REPORTS_EVICTION`].
    pub(crate) scopes: Cell<u32>,
    /// The class that the transaction had when it asked. It is set only in a queue that is measured.
    pub(crate) class: Cell<Class>,
    /// How much of a level is asked for.
    pub(crate) amount: Cell<f64>,
    pub(crate) evicted_at: Cell<f64>,
    /// The length of the evictions that have ended. It counts only with [`Flags::WAS_EVICTED`].
    pub(crate) time_evicted: Cell<f64>,
    /// What the request came with, or is to get.
    attachment: Cell<Option<Rc<dyn Any>>>,
    /// The next in the ring of claims that one wait has in several queues.
    sibling: Cell<Option<&'k Self>>,
}

impl TypeErased for Claim<'static> {
    type Of<'k> = Claim<'k>;
}

/// The sort of list that holds one transaction's claims.
pub(super) struct OfOwner;

impl<'k> Linked<'k, OfOwner> for Claim<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.of_owner
    }
}

/// A transaction's claims. A claim goes to the front when it is opened, and when it becomes held.
#[derive(Default)]
pub(crate) struct ClaimsOfTask<'k>(List<'k, Claim<'k>, OfOwner>);

impl<'k> ClaimsOfTask<'k> {
    #[inline(always)]
    pub(super) fn first(&self) -> Option<&'k Claim<'k>> {
        self.0.first()
    }

    #[inline(always)]
    pub(crate) fn is_empty(&self) -> bool {
        self.first().is_none()
    }

    #[inline(always)]
    pub(crate) fn iter(&self) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        self.0.iter()
    }

    /// Oldest first.
    pub(crate) fn by_age(&self) -> Vec<&'k Claim<'k>> {
        let mut claims: Vec<_> = self.iter().collect();
        claims.sort_by_key(|claim| claim.stamp());
        claims
    }
}

/// # Opening and closing
impl<'k> Claim<'k> {
    #[inline(always)]
    pub(super) fn open(
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
        units: u32,
        stage: Stage,
    ) -> &'k Self {
        let claim =
            kernel.waits.spare.pop().unwrap_or_else(|| Self::allocate(kernel, requester, queue));
        claim.units.set(units);
        claim.flags.set(Flags::empty());
        claim.stage.set(stage);
        claim.indexed_at.set(None);
        claim.owner.set(requester.transaction);
        claim.queue.set(queue);
        claim.stamp.set(increment(&kernel.waits.stamps));
        claim.at.set(requester.at);
        requester.transaction.claims.0.insert(None, claim);
        claim
    }

    #[cold]
    fn allocate(
        kernel: &'k Kernel<'k>,
        requester: Requester<'k>,
        queue: &'k Queue<'k>,
    ) -> &'k Self {
        kernel.charge(size_of::<Self>(), || None);
        kernel.waits.claims.push(Self {
            units: Cell::new(0),
            flags: Cell::new(Flags::empty()),
            stage: Cell::new(Stage::Asking),
            indexed_at: Cell::new(None),
            owner: Cell::new(requester.transaction),
            queue: Cell::new(queue),
            stamp: Cell::new(0),
            rank: Cell::new(0),
            asked: Cell::new(0.0),
            granted: Cell::new(0.0),
            grant_stamp: Cell::new(0),
            at: Cell::new(requester.at),
            of_owner: Links::default(),
            in_list: Links::default(),
            waker: KeptWaker::default(),
            reserved: Cell::new(0),
            scopes: Cell::new(0),
            class: Cell::new(0),
            amount: Cell::new(0.0),
            evicted_at: Cell::new(0.0),
            time_evicted: Cell::new(0.0),
            attachment: Cell::new(None),
            sibling: Cell::new(None),
        })
    }

    /// Forgets a claim that is in no queue. Its fields can still be read until another is opened.
    #[inline(always)]
    pub(crate) fn close(&'k self, kernel: &Kernel<'k>) {
        self.owner().claims.0.remove(self);
        self.make_spare(kernel);
    }

    /// The same for the first of its owner's claims.
    #[inline(always)]
    pub(crate) fn close_latest(&'k self, kernel: &Kernel<'k>, owner: &Task<'k>) {
        owner.claims.0.remove_first(self);
        self.make_spare(kernel);
    }

    /// As [`close`](Self::close), for a claim that may have a waker or an attachment.
    #[inline(always)]
    pub(crate) fn close_unusual(&'k self, kernel: &Kernel<'k>) {
        self.close(kernel);
        if self.waker.is_there() || self.is(Flags::HAS_HAD_ATTACHMENT) {
            self.drop_contents(kernel);
        }
    }

    #[cold]
    #[inline(never)]
    fn drop_contents(&self, kernel: &Kernel<'k>) {
        self.waker.take();
        if let Some(attachment) = self.attachment.take() {
            kernel.discard(attachment);
        }
    }

    #[inline(always)]
    fn make_spare(&'k self, kernel: &Kernel<'k>) {
        self.stamp.set(0);
        kernel.waits.spare.push(self);
    }

    /// Makes this a new claim of `owner`'s, which no old [`ClaimId`](super::ClaimId) finds.
    pub(super) fn reopen_for(&'k self, kernel: &Kernel<'k>, owner: &'k Task<'k>) {
        self.owner.replace(owner).claims.0.remove(self);
        self.stamp.set(increment(&kernel.waits.stamps));
        self.indexed_at.set(None);
        self.waker.take();
        owner.claims.0.insert(None, self);
    }

    /// Lets `release` find this claim without passing the transaction's other requests.
    #[inline(always)]
    pub(super) fn make_latest(&'k self) {
        #[cold]
        fn move_to_front<'k>(claim: &'k Claim<'k>) {
            claim.owner().claims.0.remove(claim);
            claim.owner().claims.0.insert(None, claim);
        }
        if self.of_owner.previous().is_some() {
            move_to_front(self);
        }
    }
}

/// # Reading and marking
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

    /// The line of the model that made the request.
    pub(crate) fn at(&self) -> SourceLine {
        self.at.get()
    }

    pub(crate) fn rank(&self) -> u64 {
        self.rank.get()
    }

    pub(crate) fn asked(&self) -> f64 {
        self.asked.get()
    }

    /// Counts the claim's wait from this much earlier.
    pub(crate) fn backdate(&self, past: f64) {
        self.asked.set(self.asked() - past);
    }

    #[inline(always)]
    pub(crate) fn granted(&self) -> f64 {
        self.granted.get()
    }

    pub(crate) fn is_in_queue(&self) -> bool {
        self.stage() < Stage::Granted || self.is(Flags::EVICTED)
    }

    /// Whether it has units of a resource now.
    pub(in crate::kernel) fn has_units(&self) -> bool {
        self.queue().is_of_resource() && !self.is_in_queue()
    }

    /// Whether it is for one unit of one resource.
    #[inline(always)]
    pub(crate) fn is_single(&self) -> bool {
        self.units.get() == 1 && self.sibling.get().is_none()
    }

    /// Whether the fast path can serve it.
    pub(super) fn is_ordinary(&self) -> bool {
        let is_waiting = self.is_in_queue();
        // A holder's right to evict is spent, and the list of holders can be given up.
        let harmless =
            if is_waiting { Flags::empty() } else { Flags::PREEMPTS | Flags::LISTED_AS_HOLDER };
        harmless.contains(self.flags.get())
            && self.is_single()
            && (is_waiting || !self.waker.is_there())
    }

    #[inline(always)]
    pub(super) fn place(&self) -> Place {
        let ticket = if self.is(Flags::LISTED_AS_HOLDER) { &self.grant_stamp } else { &self.stamp };
        Place { rank: self.rank.get(), ticket: ticket.get() }
    }

    #[inline(always)]
    pub(crate) fn is(&self, flags: Flags) -> bool {
        self.flags.get().contains(flags)
    }

    #[inline]
    pub(crate) fn set_flags(&self, flags: Flags) {
        self.queue().leave_fast_path();
        self.flags.set(self.flags.get() | flags);
    }

    /// Returns whether the claim had those flags.
    #[inline]
    pub(crate) fn clear_flags(&self, flags: Flags) -> bool {
        self.flags.replace(self.flags.get() - flags).contains(flags)
    }

    #[inline]
    pub(crate) fn keep_waker(&self, kernel: &Kernel<'k>, waker: &Waker) {
        self.waker.set(ForeignWaker::of(kernel, waker));
    }

    /// The attachment has to be detached again, unless the claim ends in
    /// [`close_unusual`](Self::close_unusual).
    pub(crate) fn attach(&self, attachment: Rc<dyn Any>) {
        self.set_flags(Flags::HAS_HAD_ATTACHMENT);
        self.attachment.set(Some(attachment));
    }

    pub(crate) fn attachment<T: Any>(&self) -> Option<Rc<T>> {
        let attachment = self.attachment.take()?;
        self.attach(Rc::clone(&attachment));
        attachment.downcast().ok()
    }

    pub(crate) fn detach<T: Any>(&self) -> Option<Rc<T>> {
        self.attachment.take()?.downcast().ok()
    }

    /// Joins the ring of the claims that one wait has in several queues.
    pub(crate) fn join_siblings(&'k self, other: &'k Self) {
        self.queue().leave_fast_path();
        other.queue().leave_fast_path();
        self.sibling.set(Some(other.sibling.replace(Some(self)).unwrap_or(other)));
    }

    pub(crate) fn siblings(&'k self) -> impl Iterator<Item = &'k Self> {
        std::iter::successors(self.sibling.get(), |other| other.sibling.get())
            .take_while(move |&other| !ptr::eq(other, self))
    }

    /// Its siblings, with the ring taken apart on the way.
    pub(crate) fn take_siblings(&'k self) -> impl Iterator<Item = &'k Self> {
        std::iter::successors(self.sibling.take(), |other| other.sibling.take())
            .take_while(move |&other| !ptr::eq(other, self))
    }
}
