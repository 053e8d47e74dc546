//! Claims that end or move other than by a plain grant and release.

use std::ptr;

use super::claim::rank_of_waiter;
use super::{Claim, Flags, Queue, Stage};
use crate::kernel::trace::Happening;
use crate::kernel::{Kernel, Task, increment};

impl<'k> Claim<'k> {
    /// Joins the ring of the claims that one wait has in several queues.
    pub(crate) fn join_siblings(&'k self, other: &'k Self) {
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

impl<'k> Kernel<'k> {
    /// Ends a claim at any stage, with its siblings. Unless it is held, that counts as reneging.
    #[inline(never)]
    pub(crate) fn withdraw(&'k self, claim: &'k Claim<'k>) {
        self.with_reviews_held(|| {
            for claim in [claim].into_iter().chain(claim.take_siblings()) {
                if claim.stage() == Stage::Held {
                    self.dismiss(claim);
                } else {
                    increment(&claim.queue().reneged);
                    self.end_claim(claim, Happening::Renege);
                }
            }
        });
    }

    /// Ends a new claim that will not wait.
    pub(crate) fn balk(&'k self, claim: &'k Claim<'k>) {
        increment(&claim.queue().balked);
        self.end_claim(claim, Happening::Balk);
    }

    /// Ends a waiting claim of the running transaction, as one that was met.
    pub(crate) fn satisfy(&'k self, claim: &'k Claim<'k>) {
        claim.queue().count_served(self.now() - claim.asked.get());
        self.end_claim(claim, Happening::Pass);
    }

    /// Ends one claim uncounted, and lets the next waiter have what it stood in the way of.
    pub(crate) fn dismiss(&'k self, claim: &'k Claim<'k>) {
        let is_held = claim.stage() == Stage::Held;
        self.end_claim(claim, if is_held { Happening::Release } else { Happening::Withdraw });
    }

    fn end_claim(&'k self, claim: &'k Claim<'k>, how: Happening) {
        self.trace_end(how, claim);
        let (queue, part) = (claim.queue(), self.owner_of(claim.queue()));
        let needs_review = match claim.stage() {
            Stage::Asking => false,
            Stage::Waiting => !claim.is(Flags::MAY_BE_PASSED),
            Stage::Granted | Stage::Held => true,
        };
        if claim.stage() >= Stage::Granted {
            part.take_back(self, claim);
        } else {
            self.leave_line(claim);
            if claim.is(Flags::REPORTS_LEAVING) {
                part.forget(self, claim);
            }
        }
        self.close_unusual_claim(claim);
        if needs_review {
            self.review(queue);
        }
    }

    fn leave_line(&self, claim: &'k Claim<'k>) {
        claim.queue().line.remove(claim);
        if claim.stage() == Stage::Waiting {
            claim.queue().change_length(self, -1.0);
        }
    }

    /// Ends a claim's wait in its queue as met, and has it wait on in another.
    pub(crate) fn transfer(&self, claim: &'k Claim<'k>, to: &'k Queue<'k>) {
        debug_assert_eq!(claim.stage(), Stage::Waiting);
        self.trace_grant(claim);
        claim.queue().count_served(self.now() - claim.asked.replace(self.now()));
        self.leave_line(claim);
        claim.queue.set(to);
        to.line.insert(claim);
        to.change_length(self, 1.0);
        self.trace_queue(claim);
    }

    /// Gives up all that a transaction has, in the order in which it asked. Only then is anything
    /// handed over, so it never hands a unit to itself.
    #[cold]
    pub(in crate::kernel) fn withdraw_all(&'k self, transaction: &'k Task<'k>) {
        self.with_reviews_held(|| {
            let claims = transaction.claims_by_age();
            // A claim may have gone already, as the sibling of an earlier one.
            claims.into_iter().filter(|claim| claim.stamp() != 0).for_each(|c| self.withdraw(c));
        });
    }

    /// Moves a claim within its queue.
    pub(crate) fn rerank(&self, claim: &'k Claim<'k>, rank: u64) {
        claim.queue().line.remove(claim);
        claim.rank.set(rank);
        claim.queue().line.insert(claim);
        self.note_change(&claim.queue().watch);
    }

    /// Moves a transaction's claims to their new class, where they keep their order of arrival.
    pub(in crate::kernel) fn reprioritise(&'k self, transaction: &'k Task<'k>) {
        if transaction.claims.first().is_none() {
            return;
        }
        self.with_reviews_held(|| {
            let claims = transaction.claims_by_age();
            for &claim in &claims {
                let (queue, is_evicted) = (claim.queue(), claim.is(Flags::EVICTED));
                if !claim.is_in_line() {
                    self.rerank_holder(claim);
                } else if is_evicted || !claim.is(Flags::FIXED_RANK) {
                    self.rerank(claim, rank_of_waiter(transaction.priority(), is_evicted));
                    if !claim.is(Flags::MAY_BE_PASSED) {
                        self.review(queue);
                    }
                }
            }
            for claim in claims {
                if claim.stamp() != 0 && claim.is_in_line() {
                    self.owner_of(claim.queue()).consider(self, claim);
                }
            }
        });
    }
}

impl<'k> Task<'k> {
    pub(in crate::kernel) fn claims_by_age(&self) -> Vec<&'k Claim<'k>> {
        let mut claims: Vec<_> = self.claims.iter().collect();
        claims.sort_by_key(|claim| claim.stamp());
        claims
    }
}
