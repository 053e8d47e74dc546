//! Transactions: their records, their parameters, their beginning and their end.

use super::chains::ChainId;
use super::trace::Step;
use super::world::Key;
use super::{Machine, Value};
use crate::calendar::Place;
use crate::gpss::error::{ErrorKind, Result, fault};
use crate::views::EventId;

/// The index of a transaction's record, which is reused after its end.
pub(in crate::gpss) type Slot = usize;
pub(super) const NOBODY: Slot = Slot::MAX;
const MOST_PARAMETERS: usize = 1_000;

/// Where a transaction is kept. It may be on retry chains and interrupt chains as well.
#[derive(Clone, Copy, Default, PartialEq)]
pub(super) enum Whereabouts {
    /// On no chain: it is moving, or the record is spare.
    #[default]
    Loose,
    Future(EventId),
    /// The current events chain, a delay chain or a pending chain.
    Chain(ChainId, Place),
    /// The user chain with this index.
    Linked(u32, Place),
    /// Only on retry chains.
    Refused,
    /// In an ASSEMBLE, a GATHER or a MATCH.
    Meeting,
    /// Preempted, with this much of its ADVANCE left.
    Suspended(f64),
}

#[derive(Default)]
pub(in crate::gpss) struct Transaction {
    /// 0 while the record is spare.
    pub(in crate::gpss) number: u64,
    /// Its assembly set.
    pub(in crate::gpss) family: u64,
    pub(in crate::gpss) priority: i32,
    pub(in crate::gpss) mark: f64,
    pub(in crate::gpss) current: usize,
    pub(in crate::gpss) next: usize,
    pub(in crate::gpss) parameters: Vec<(Key, Value)>,
    pub(super) whereabouts: Whereabouts,
    /// The index of each queue that it is in, and since when.
    pub(super) queues: Vec<(usize, f64)>,
    /// What it has asked of the storage that it waits for.
    pub(super) units: u32,
    /// How many facilities it owns.
    pub(super) owned: u32,
    /// The delay indicator: whether a block has refused it since its last TRANSFER SIM.
    pub(super) was_refused: bool,
    pub(super) rare: Option<Box<Rare>>,
}

/// What few transactions have.
#[derive(Default)]
pub(super) struct Rare {
    pub(super) retries: Vec<(ChainId, Place)>,
    /// The index of each facility that it is preempted from, and its place on the interrupt chain.
    pub(super) interruptions: Vec<(usize, Place)>,
    /// The index of each group that it is in, and its place there.
    pub(super) groups: Vec<(usize, Place)>,
    /// Whether it has entered a TRANSFER BOTH or ALL, and found no way on.
    pub(super) is_choosing: bool,
    pub(super) is_traced: bool,
}

impl Transaction {
    pub(super) fn rare(&mut self) -> &mut Rare {
        self.rare.get_or_insert_default()
    }

    pub(super) fn is_preempted(&self) -> bool {
        self.rare.as_ref().is_some_and(|rare| !rare.interruptions.is_empty())
    }

    #[inline]
    pub(super) fn parameter(&self, number: u32) -> Option<Value> {
        self.parameters.iter().find(|(key, _)| key.number == number).map(|&(_, value)| value)
    }
}

impl Machine<'_> {
    /// A transaction that is in no block yet, and is to enter block `next`.
    #[inline(always)]
    pub(super) fn create(&mut self, next: usize, priority: i32) -> Result<Slot> {
        let slot = self.spare_slots.pop().map_or_else(|| self.new_slot(), Ok)?;
        self.last_number += 1;
        let new = &mut self.transactions[slot];
        (new.number, new.family, new.priority) = (self.last_number, self.last_number, priority);
        (new.mark, new.current, new.next, new.was_refused) = (self.now, 0, next, false);
        if let Some(slots) = &mut self.slots {
            slots.insert(self.last_number, slot);
        }
        Ok(slot)
    }

    #[cold]
    fn new_slot(&mut self) -> Result<Slot> {
        let limit = self.setup.max_transactions;
        if self.transactions.len() as u64 >= limit {
            let fullest =
                self.program.blocks.iter().zip(&self.blocks[1..]).max_by_key(|it| it.1.current);
            let crowd = fullest.map(|(block, state)| {
                format!(
                    ", and {} of them are in the {} at {}",
                    state.current, block.verb, block.line
                )
            });
            return Err(ErrorKind::TooManyTransactions.because(format!(
                "the model has reached its limit of {limit} transactions at once{}",
                crowd.unwrap_or_default()
            )));
        }
        self.transactions.push(Transaction::default());
        Ok(self.transactions.len() - 1)
    }

    /// Ends a transaction that is on no chain.
    #[inline(always)]
    pub(super) fn destroy(&mut self, slot: Slot) {
        let ending = &self.transactions[slot];
        if ending.rare.is_some() || ending.owned > 0 || self.slots.is_some() {
            self.forget(slot);
        }
        self.trace(slot, Step::Terminate);
        let ending = &mut self.transactions[slot];
        ending.number = 0;
        ending.parameters.clear();
        ending.queues.clear();
        let block = ending.current;
        self.blocks[block].current -= 1;
        self.wake(self.blocks[block].retry);
        self.spare_slots.push(slot);
    }

    #[cold]
    fn forget(&mut self, slot: Slot) {
        let ending = &mut self.transactions[slot];
        let Rare { interruptions, groups, .. } = *ending.rare.take().unwrap_or_default();
        self.slots.as_mut().map(|slots| slots.remove(&ending.number));
        if std::mem::take(&mut ending.owned) > 0 {
            self.warn("a transaction ends while it owns a facility, which then stays busy");
        }
        for (facility, place) in interruptions {
            self.chains[self.world.facilities[facility].interrupted].remove(place);
            self.wake(self.world.facilities[facility].retry);
        }
        groups.into_iter().for_each(|(group, place)| self.drop_member(group, place));
    }

    /// The transaction with this number, if there is one.
    pub(super) fn slot_of(&mut self, number: f64) -> Option<Slot> {
        let present = self.transactions.iter().enumerate().filter(|(_, it)| it.number > 0);
        let all = || present.map(|(slot, transaction)| (transaction.number, slot)).collect();
        self.slots.get_or_insert_with(all).get(&(number as u64)).copied()
    }

    #[inline]
    pub(super) fn active(&self) -> Result<&Transaction> {
        match self.transactions.get(self.active) {
            Some(active) => Ok(active),
            None => fault("this needs an active transaction, and there is none here"),
        }
    }

    #[inline]
    pub(super) fn parameter(&self, slot: Slot, key: Key) -> Result<Value> {
        let owner = &self.transactions[slot];
        owner.parameter(key.number).ok_or_else(|| {
            let (number, name) = (owner.number, key.label(self.program));
            ErrorKind::Run.because(format!("transaction {number} has no parameter {name}"))
        })
    }

    pub(super) fn set_parameter(&mut self, slot: Slot, key: Key, value: Value) -> Result<()> {
        let parameters = &mut self.transactions[slot].parameters;
        if let Some(old) = parameters.iter_mut().find(|old| old.0.number == key.number) {
            old.1 = value;
            return Ok(());
        } else if parameters.len() == MOST_PARAMETERS {
            let message = format!("a transaction may have {MOST_PARAMETERS} parameters");
            return Err(ErrorKind::Limit.because(message));
        }
        let room = parameters.capacity();
        parameters.push((key, value));
        let added = parameters.capacity() - room;
        self.charge(added * size_of::<(Key, Value)>())
    }
}
