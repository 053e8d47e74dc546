//! Finding the claim by which a transaction holds a resource.
//!
//! That is nearly always the first of the transaction's claims. A search that has to pass many claims
//! uses an index, which only such a search brings up to date. Claims only ever come to the front of a
//! transaction's list, so those that the index lacks come before all others.

use std::cell::RefCell;
use std::collections::HashMap;
use std::ptr;

use super::{Claim, ClaimId, Queue, Stage};
use crate::kernel::{Kernel, Task, TaskId};

/// How many claims a search may pass one by one.
const WALK: usize = 16;

/// For each queue, the claims that one transaction has held there, the latest last. Some may have ended.
type Index = HashMap<u32, Vec<ClaimId>>;

/// By slot, the last transaction there that needed an index, and that index.
#[derive(Default)]
pub(super) struct Holdings(RefCell<HashMap<u32, (TaskId, Index)>>);

impl<'k> Claim<'k> {
    #[inline(always)]
    fn holds(&self, queue: &Queue<'k>) -> bool {
        ptr::eq(self.queue(), queue) && self.stage() == Stage::Held
    }

    /// A claim moves to the front when it becomes held, and has then to be indexed again.
    fn is_indexed(&self) -> bool {
        self.indexed_at
            .get()
            .is_some_and(|then| (then == Stage::Held) == (self.stage() == Stage::Held))
    }
}

impl<'k> Task<'k> {
    /// As [`holding`](Self::holding), if that is its latest claim.
    #[inline(always)]
    pub(crate) fn latest_holding(&self, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        self.claims.first().filter(|claim| claim.holds(queue))
    }

    /// Its claims in one queue, the latest first.
    #[inline]
    pub(crate) fn claims_in(&self, queue: &Queue<'k>) -> impl Iterator<Item = &'k Claim<'k>> {
        self.claims.iter().filter(move |claim| ptr::eq(claim.queue(), queue))
    }

    /// The claim by which it last seized the resource of this queue, if it holds that resource.
    #[inline]
    pub(crate) fn holding(&self, kernel: &Kernel<'k>, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        let near = self.claims.iter().take(WALK).find(|claim| claim.holds(queue));
        near.or_else(|| self.look_up_holding(kernel, queue))
    }

    #[cold]
    fn look_up_holding(&self, kernel: &Kernel<'k>, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        self.claims.iter().nth(WALK)?;
        let mut holdings = kernel.waits.holdings.0.borrow_mut();
        let (owner, index) =
            holdings.entry(self.slot()).or_insert_with(|| (self.id(), Index::new()));
        if std::mem::replace(owner, self.id()) != self.id() {
            *index = Index::new();
        }
        let new: Vec<_> = self.claims.iter().take_while(|claim| !claim.is_indexed()).collect();
        new.iter().for_each(|claim| claim.indexed_at.set(Some(claim.stage())));
        for claim in new.into_iter().rev().filter(|claim| claim.stage() == Stage::Held) {
            let held = index.entry(claim.queue().index()).or_default();
            if held.len() == held.capacity() {
                held.retain(|id| id.find(kernel).is_some());
                held.reserve(held.len());
            }
            held.push(ClaimId::of(kernel, claim));
        }
        let held = index.get_mut(&queue.index())?;
        loop {
            match held.last()?.find(kernel) {
                Some(claim) => return Some(claim),
                None => held.pop(),
            };
        }
    }
}
