//! Looking at queues again after a change.
//!
//! One review can call for others, as when a request for any of several resources leaves the other
//! queues. Reviews are made one after another, never one inside another.

use std::cell::{Cell, RefCell};
use std::collections::VecDeque;

use super::{Claim, Flags, Queue, Waits};
use crate::kernel::{Kernel, swapped};

#[derive(Default)]
pub(super) struct Reviews<'k> {
    are_held: Cell<bool>,
    due: RefCell<VecDeque<&'k Queue<'k>>>,
}

impl<'k> Waits<'k> {
    #[inline]
    pub(in crate::kernel) fn with_reviews_held<R>(
        &self,
        kernel: &'k Kernel<'k>,
        f: impl FnOnce() -> R,
    ) -> R {
        let held = swapped(&self.reviews.are_held, true);
        let result = f();
        if !held.before && !self.reviews.due.borrow().is_empty() {
            self.make_reviews(kernel);
        }
        result
    }

    fn make_reviews(&self, kernel: &'k Kernel<'k>) {
        let next = || self.reviews.due.borrow_mut().pop_front();
        while let Some(queue) = next() {
            queue.is_due_for_review.set(false);
            queue.owner(kernel).review(kernel, queue);
        }
    }
}

/// What came of offering a claim what there is.
#[derive(PartialEq, Eq)]
pub(crate) enum Offer {
    Taken,
    DoesNotFit,
    /// No claim further back need be looked at.
    Stop,
}

impl<'k> Queue<'k> {
    /// Has the queue's owner grant what it can: now, or as soon as reviews are no longer held.
    pub(crate) fn review(&'k self, kernel: &'k Kernel<'k>) {
        kernel.with_reviews_held(|| {
            if !self.is_due_for_review.replace(true) {
                kernel.waits.reviews.due.borrow_mut().push_back(self);
            }
        });
    }

    /// Offers each claim in turn, up to the first that neither fits nor may be passed. Returns
    /// whether it got to the end. `offer` may take out of this queue only the claim it is given.
    #[inline]
    pub(crate) fn serve(&self, mut offer: impl FnMut(&'k Claim<'k>) -> Offer) -> bool {
        self.iter().all(|claim| match offer(claim) {
            Offer::Taken => true,
            Offer::DoesNotFit => claim.is(Flags::MAY_BE_PASSED),
            Offer::Stop => false,
        })
    }

    /// Whether all ahead of `claim` may be passed. With no claim, whether all in the queue may.
    pub(crate) fn is_clear_for(&self, claim: Option<&Claim<'k>>) -> bool {
        let is_ahead = |other: &&Claim<'k>| claim.is_none_or(|own| own.stamp() != other.stamp());
        self.iter().take_while(is_ahead).all(|other| other.is(Flags::MAY_BE_PASSED))
    }
}
