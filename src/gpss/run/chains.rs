//! The chains that transactions wait on, and the moves from one to another.

use std::ops::{Index, IndexMut};

use super::Machine;
use super::trace::Step;
use super::transaction::{Slot, Whereabouts};
use crate::calendar::{Place, Ranked, rank_of_priority};
use crate::gpss::error::{Result, fault};
use crate::text::Exact;

pub(in crate::gpss) type ChainId = u32;
/// The current events chain.
pub(in crate::gpss) const CURRENT: ChainId = 0;
/// What a place on a retry chain takes, there and in the transaction.
const RETRY_BYTES: usize = 64;

/// Where a transaction goes among those of its rank.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Side {
    Ahead,
    Behind,
}

/// The current events chain, and every delay, pending, interrupt and retry chain.
pub(in crate::gpss) struct Chains {
    all: Vec<Ranked<Slot>>,
    tickets: u64,
}

impl Chains {
    const MIDDLE: u64 = 1 << 63;

    pub(super) fn new() -> Self {
        Self { all: vec![Ranked::default()], tickets: 0 }
    }

    pub(super) fn add(&mut self) -> ChainId {
        self.all.push(Ranked::default());
        self.all.len() as ChainId - 1
    }

    pub(super) fn clear(&mut self) {
        self.all.fill_with(Ranked::default);
    }

    /// A place ahead of or behind all places of this rank so far.
    #[inline]
    pub(super) fn place(&mut self, rank: u64, side: Side) -> Place {
        self.tickets += 1;
        let ticket = match side {
            Side::Ahead => Self::MIDDLE - self.tickets,
            Side::Behind => Self::MIDDLE + self.tickets,
        };
        Place { rank, ticket }
    }
}

impl Index<ChainId> for Chains {
    type Output = Ranked<Slot>;

    #[inline]
    fn index(&self, id: ChainId) -> &Ranked<Slot> {
        &self.all[id as usize]
    }
}

impl IndexMut<ChainId> for Chains {
    #[inline]
    fn index_mut(&mut self, id: ChainId) -> &mut Ranked<Slot> {
        &mut self.all[id as usize]
    }
}

impl Machine<'_> {
    /// Puts a transaction on a chain that is in order of priority.
    #[inline(always)]
    pub(super) fn put(&mut self, slot: Slot, chain: ChainId, side: Side) {
        let transaction = &mut self.transactions[slot];
        let place = self.chains.place(rank_of_priority(transaction.priority), side);
        transaction.whereabouts = Whereabouts::Chain(chain, place);
        self.chains[chain].insert(place, slot);
    }

    /// Puts a transaction on the current events chain, behind its peers.
    #[inline(always)]
    pub(super) fn ready(&mut self, slot: Slot) {
        self.put(slot, CURRENT, Side::Behind);
        self.may_be_overtaken = true;
    }

    /// Puts a transaction on the future events chain, or readies it if the delay is nothing.
    #[inline(always)]
    pub(super) fn schedule(&mut self, slot: Slot, delay: f64) -> Result<()> {
        let time = self.now + delay;
        if delay < 0.0 || !time.is_finite() {
            return no_delay(delay);
        } else if time == self.now {
            self.ready(slot);
        } else {
            self.transactions[slot].whereabouts = Whereabouts::Future(self.future.at(time, slot));
        }
        Ok(())
    }

    /// Readies those on a retry chain, to test again. They stay on it until they enter a block.
    #[inline(always)]
    pub(super) fn wake(&mut self, retry: ChainId) {
        if self.retries > 0 && !self.chains[retry].is_empty() {
            self.wake_all(retry);
        }
    }

    #[inline(never)]
    fn wake_all(&mut self, retry: ChainId) {
        let members = self.chains[retry].iter().map(|(_, &slot)| slot);
        let is_resting = |&slot: &Slot| self.transactions[slot].whereabouts == Whereabouts::Refused;
        let resting: Vec<_> = members.filter(is_resting).collect();
        resting.into_iter().for_each(|slot| self.ready(slot));
        self.spend_later(self.chains[retry].len() as u64 / 4);
    }

    /// Leaves a refused transaction on the retry chain of each entity that its test has read.
    pub(super) fn await_change(&mut self, slot: Slot) -> Result<()> {
        if self.reads.is_empty() {
            let message = "a transaction waits here for good: a test is tried again when an entity \
                           that it reads changes, and the clock, parameters and names do not count";
            self.warn_at(self.transactions[slot].next, message);
        }
        let refused = &mut self.transactions[slot];
        (refused.whereabouts, refused.was_refused) = (Whereabouts::Refused, true);
        let retries = &mut refused.rare().retries;
        let known = retries.len();
        self.reads.sort_unstable();
        self.reads.dedup();
        for chain in self.reads.drain(..) {
            if retries[..known].binary_search_by_key(&chain, |retry| retry.0).is_err() {
                let place = self.chains.place(0, Side::Behind);
                self.chains[chain].insert(place, slot);
                retries.push((chain, place));
            }
        }
        retries.sort_unstable();
        let added = retries.len() - known;
        self.retries += added;
        self.charge(added * RETRY_BYTES)
    }

    pub(super) fn leave_retry_chains(&mut self, slot: Slot) {
        let Some(rare) = &mut self.transactions[slot].rare else { return };
        rare.is_choosing = false;
        let count = rare.retries.len();
        rare.retries.drain(..).for_each(|(chain, place)| _ = self.chains[chain].remove(place));
        self.retries -= count;
        self.refund(count * RETRY_BYTES);
    }

    /// Takes a transaction out of any wait but a preemption, and gives what was left of its
    /// ADVANCE.
    pub(super) fn detach(&mut self, slot: Slot) -> Option<f64> {
        self.leave_retry_chains(slot);
        self.trace(slot, Step::Withdraw);
        match std::mem::take(&mut self.transactions[slot].whereabouts) {
            Whereabouts::Future(event) => {
                let left = self.future.get(event).map(|(time, _)| time - self.now);
                self.future.cancel(event);
                return left;
            }
            Whereabouts::Suspended(left) => return Some(left),
            Whereabouts::Chain(chain, place) => _ = self.chains[chain].remove(place),
            Whereabouts::Linked(chain, place) => self.take_off(chain as usize, place),
            Whereabouts::Meeting => self.leave_meeting(slot),
            Whereabouts::Loose | Whereabouts::Refused => {}
        }
        None
    }

    /// Gives a transaction another priority, and its place for that on the chain that it is on.
    pub(super) fn set_priority(&mut self, slot: Slot, priority: f64) {
        self.transactions[slot].priority = priority as i32;
        if let Whereabouts::Chain(chain, place) = self.transactions[slot].whereabouts {
            self.chains[chain].remove(place);
            self.put(slot, chain, Side::Behind);
        }
        self.may_be_overtaken = true;
        self.trace(slot, Step::Priority);
    }
}

#[cold]
fn no_delay(delay: f64) -> Result<()> {
    fault(format!("the time increment is {}, and must be 0 or more", Exact(delay)))
}
