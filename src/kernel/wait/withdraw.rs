//! Claims that end or move other than by a plain grant and release.

use super::grant::rank_of_waiter;
use super::{Claim, Flags, GENERAL, Queue, Stage};
use crate::happening::Happening;
use crate::kernel::{Kernel, Task};
use crate::stats::VisitOutcome;

impl<'k> Claim<'k> {
    /// Ends the claim at any stage, with its siblings. Unless it is held, that counts as reneging.
    #[inline(never)]
    pub(crate) fn withdraw(&'k self, kernel: &'k Kernel<'k>) {
        kernel.with_reviews_held(|| {
            for claim in [self].into_iter().chain(self.take_siblings()) {
                if claim.stage() == Stage::Held {
                    claim.dismiss(kernel);
                } else {
                    claim.queue().count_reneged(claim);
                    claim.end(kernel, Happening::Renege);
                }
            }
        });
    }

    /// Ends a new claim that will not wait.
    pub(crate) fn balk(&'k self, kernel: &'k Kernel<'k>) {
        self.queue().count_balked(self);
        self.end(kernel, Happening::Balk);
    }

    /// Ends a waiting claim of the running transaction, and counts it as served.
    pub(crate) fn satisfy(&'k self, kernel: &'k Kernel<'k>) {
        self.queue().count_served(self.class.get(), self.asked(), kernel.now());
        self.end(kernel, Happening::Pass);
    }

    /// Ends this one claim without counting it, and lets the next waiter have what it stood in the way of.
    pub(crate) fn dismiss(&'k self, kernel: &'k Kernel<'k>) {
        self.end(
            kernel,
            if self.stage() == Stage::Held { Happening::Release } else { Happening::Withdraw },
        );
    }

    fn end(&'k self, kernel: &'k Kernel<'k>, how: Happening) {
        kernel.trace().end(how, self);
        let (queue, component) = (self.queue(), self.queue().owner(kernel));
        if queue.is_measured() && queue.is_of_resource() {
            match how {
                Happening::Renege => kernel.note_visit(self, VisitOutcome::Reneged),
                Happening::Balk => kernel.note_visit(self, VisitOutcome::Balked),
                _ => {}
            }
        }
        let needs_review = match self.stage() {
            Stage::Asking => false,
            Stage::Waiting => !self.is(Flags::MAY_BE_PASSED),
            Stage::Granted | Stage::Held => true,
        };
        if self.stage() >= Stage::Granted {
            component.take_back(kernel, self);
        } else {
            self.leave_queue(kernel);
            if self.is(Flags::REPORTS_LEAVING) {
                component.forget(kernel, self);
            }
        }
        self.close_unusual(kernel);
        if needs_review {
            queue.review(kernel);
        }
    }

    fn leave_queue(&'k self, kernel: &Kernel<'k>) {
        self.queue().waiters.remove(self);
        if self.stage() == Stage::Waiting {
            self.queue().change_length::<GENERAL>(kernel, &self.class, -1.0);
        }
    }

    /// Counts the claim as served in its queue, and has it wait on in another.
    pub(crate) fn transfer(&'k self, kernel: &Kernel<'k>, to: &'k Queue<'k>) {
        debug_assert_eq!(self.stage(), Stage::Waiting);
        kernel.trace().grant(self);
        self.queue().count_served(self.class.get(), self.asked.replace(kernel.now()), kernel.now());
        self.leave_queue(kernel);
        self.queue.set(to);
        to.leave_fast_path();
        to.waiters.insert(self);
        to.change_length::<GENERAL>(kernel, &self.class, 1.0);
        kernel.trace().queue(self);
    }

    /// Gives a held claim, which is not evicted, to another transaction.
    pub(crate) fn hand_to(&'k self, kernel: &'k Kernel<'k>, receiver: &'k Task<'k>) {
        let giver = self.owner();
        kernel.trace().end(Happening::Release, self);
        kernel.note_visit(self, VisitOutcome::Served);
        self.unlist_as_holder();
        self.reopen_for(kernel, receiver);
        self.set_flags(Flags::HANDED_OVER);
        self.list_as_holder(kernel);
        kernel.note_received(self);
        kernel.trace().receive(self, giver);
        // At the receiver's priority, the units may be a waiting preemptor's to take.
        self.queue().review(kernel);
    }

    /// Moves the claim within its queue.
    pub(crate) fn rerank(&'k self, kernel: &Kernel<'k>, rank: u64) {
        self.queue().waiters.remove(self);
        self.rank.set(rank);
        self.queue().waiters.insert(self);
        self.queue().watch.note_change(kernel);
    }
}

impl<'k> Task<'k> {
    /// Gives up all its claims, in the order in which it asked. Only then is anything handed over, so
    /// that a transaction never hands a unit to itself.
    #[cold]
    pub(in crate::kernel) fn withdraw_claims(&self, kernel: &'k Kernel<'k>) {
        match self.claims.first() {
            None => return,
            Some(only) if self.claims.iter().nth(1).is_none() => return only.withdraw(kernel),
            Some(_) => {}
        }
        kernel.with_reviews_held(|| {
            // A claim may have gone already, as the sibling of an earlier one.
            let claims = self.claims.by_age().into_iter().filter(|claim| claim.stamp() != 0);
            claims.for_each(|claim| claim.withdraw(kernel));
        });
    }

    /// After a change of priority, moves its claims to their new class. They keep their order of arrival.
    pub(in crate::kernel) fn rerank_claims(&self, kernel: &'k Kernel<'k>) {
        if self.claims.is_empty() {
            return;
        }
        kernel.with_reviews_held(|| {
            let claims = self.claims.by_age();
            for &claim in &claims {
                let (queue, is_evicted) = (claim.queue(), claim.is(Flags::EVICTED));
                if claim.has_units() {
                    // A holder that has sunk may now have to give way. The review is made whether or not
                    // holders are tracked, so that tracking never changes the order of reviews.
                    claim.unlist_as_holder();
                    claim.list_as_holder(kernel);
                    queue.review(kernel);
                } else if is_evicted || claim.is_in_queue() && !claim.is(Flags::FIXED_RANK) {
                    claim.rerank(kernel, rank_of_waiter(self.priority(), is_evicted));
                    if !claim.is(Flags::MAY_BE_PASSED) {
                        queue.review(kernel);
                    }
                }
            }
            for claim in claims {
                if claim.stamp() != 0 && claim.is_in_queue() {
                    claim.queue().owner(kernel).consider(kernel, claim);
                }
            }
        });
    }
}
