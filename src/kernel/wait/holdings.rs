//! Finding the claim by which a transaction holds a resource.
//!
//! It is nearly always the first of its claims. A transaction that has to pass many gets an index,
//! which the claims know nothing of but a mark, so that nothing has to keep it up to date. Claims
//! only ever come to the front of the list, so those that the index lacks are before all others.

use std::collections::HashMap;
use std::ptr;

use super::{Claim, ClaimId, Flags, Queue, Stage};
use crate::kernel::{Kernel, Task};

/// How many claims a search may pass one by one.
const WALK: usize = 16;

/// For each queue, the claims that were held there, the latest last. Some may have ended.
#[derive(Default)]
pub(in crate::kernel) struct Holdings(HashMap<u32, Vec<ClaimId>>);

impl<'k> Claim<'k> {
    #[inline(always)]
    fn holds(&self, queue: &Queue<'k>) -> bool {
        ptr::eq(self.queue(), queue) && self.stage() == Stage::Held
    }

    fn index_mark(&self) -> Flags {
        if self.stage() == Stage::Held { Flags::INDEXED } else { Flags::PASSED }
    }
}

impl<'k> Task<'k> {
    /// As [`Kernel::holding`], if that is its latest claim.
    #[inline(always)]
    pub(crate) fn latest_holding(&self, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        self.claims.first().filter(|claim| claim.holds(queue))
    }

    /// Its claims in one queue, the latest first.
    #[inline]
    pub(crate) fn claims_in(&self, queue: &Queue<'k>) -> impl Iterator<Item = &'k Claim<'k>> {
        self.claims.iter().filter(move |claim| ptr::eq(claim.queue(), queue))
    }
}

impl<'k> Kernel<'k> {
    /// The claim by which a transaction last seized the resource of this queue, if it holds one.
    #[inline]
    pub(crate) fn holding(&self, of: &Task<'k>, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        let near = of.claims.iter().take(WALK).find(|claim| claim.holds(queue));
        near.or_else(|| self.look_up_holding(of, queue))
    }

    #[cold]
    fn look_up_holding(&self, of: &Task<'k>, queue: &Queue<'k>) -> Option<&'k Claim<'k>> {
        of.claims.iter().nth(WALK)?;
        let new: Vec<_> =
            of.claims.iter().take_while(|claim| !claim.is(claim.index_mark())).collect();
        new.iter().for_each(|claim| claim.set_flags(claim.index_mark()));
        self.extras(of, |extras| {
            let Holdings(index) = &mut **extras.holdings.get_or_insert_default();
            for claim in new.into_iter().rev().filter(|claim| claim.stage() == Stage::Held) {
                let held = index.entry(claim.queue().index).or_default();
                if held.len() == held.capacity() {
                    held.retain(|id| id.find(self).is_some());
                    held.reserve(held.len());
                }
                held.push(ClaimId::of(self, claim));
            }
            let held = index.get_mut(&queue.index)?;
            loop {
                match held.last()?.find(self) {
                    Some(claim) => return Some(claim),
                    None => held.pop(),
                };
            }
        })
    }
}
