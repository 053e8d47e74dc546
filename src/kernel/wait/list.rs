//! The order of the claims in a queue, or of the holders of a resource.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::Claim;
use crate::calendar::Place;
use crate::kernel::raw::{Linked, Links, List};

/// The sort of list that holds the claims of one queue.
pub(super) struct InList;

impl<'k> Linked<'k, InList> for Claim<'k> {
    #[inline(always)]
    fn links(&self) -> &Links<'k, Self> {
        &self.in_list
    }
}

/// Claims in the order in which they are to be served.
///
/// It is a linked list, so arriving in order and leaving take constant time. Once a claim has to
/// pass many others, the list gets an index, and until it is next empty both take O(log n).
#[derive(Default)]
pub(super) struct WaitList<'k> {
    pub(super) claims: List<'k, Claim<'k>, InList>,
    last: Cell<Option<&'k Claim<'k>>>,
    is_indexed: Cell<bool>,
    index: RefCell<BTreeMap<Place, &'k Claim<'k>>>,
}

impl<'k> WaitList<'k> {
    /// How many others a claim may pass one by one, from either end.
    const WALK: usize = 24;

    #[inline(always)]
    pub(super) fn insert_newest(&self, claim: &'k Claim<'k>) {
        match self.last.get() {
            // An empty list has no index.
            None => self.claims.append(None, claim),
            // The newest claim has the highest ticket, so only its rank can put it further forward.
            Some(last) if self.is_indexed.get() || claim.rank < last.rank => {
                return self.insert_ahead(claim);
            }
            last => self.claims.append(last, claim),
        }
        self.last.set(Some(claim));
    }

    /// The newest claim is often for the front: last in and first out, or of the highest priority.
    #[cold]
    #[inline(never)]
    fn insert_ahead(&self, claim: &'k Claim<'k>) {
        if !self.is_indexed.get() {
            let mut others = self.claims.iter().take(Self::WALK);
            if let Some(next) = others.find(|other| claim.rank < other.rank) {
                return self.claims.insert(next.in_list.previous(), claim);
            }
        }
        self.insert(claim);
    }

    #[inline(never)]
    pub(super) fn insert(&self, claim: &'k Claim<'k>) {
        let place = claim.place();
        let previous = self.walk_to(place).unwrap_or_else(|| {
            let mut index = self.index.borrow_mut();
            if !self.is_indexed.replace(true) {
                *index = self.claims.iter().map(|other| (other.place(), other)).collect();
            }
            index.insert(place, claim);
            index.range(..place).next_back().map(|(_, &previous)| previous)
        });
        self.claims.insert(previous, claim);
        if claim.in_list.next().is_none() {
            self.last.set(Some(claim));
        }
    }

    #[inline]
    pub(super) fn backwards(&self) -> impl Iterator<Item = &'k Claim<'k>> + use<'k> {
        std::iter::successors(self.last.get(), |other| other.in_list.previous())
    }

    /// What comes before `place`, if that can be found without the index.
    fn walk_to(&self, place: Place) -> Option<Option<&'k Claim<'k>>> {
        if self.is_indexed.get() {
            return None;
        }
        let ends = self.claims.iter().zip(self.backwards()).take(Self::WALK);
        for (early, late) in ends {
            if place < early.place() {
                return Some(early.in_list.previous());
            } else if late.place() < place {
                return Some(Some(late));
            }
        }
        self.last.get().is_none().then_some(None)
    }

    #[inline(always)]
    pub(super) fn remove(&self, claim: &'k Claim<'k>) {
        if claim.in_list.next().is_none() {
            self.last.set(claim.in_list.previous());
        }
        self.claims.remove(claim);
        if self.is_indexed.get() {
            self.remove_from_index(claim);
        }
    }

    #[inline(always)]
    pub(super) fn remove_first(&self, first: &'k Claim<'k>) {
        if first.in_list.next().is_none() {
            self.last.set(None);
        }
        self.claims.remove_first(first);
        if self.is_indexed.get() {
            self.remove_from_index(first);
        }
    }

    #[cold]
    fn remove_from_index(&self, claim: &'k Claim<'k>) {
        let mut index = self.index.borrow_mut();
        let removed = index.remove(&claim.place());
        debug_assert!(removed.is_some(), "an indexed list has every claim in its index");
        self.is_indexed.set(!index.is_empty());
    }
}
