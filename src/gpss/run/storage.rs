//! Storages and queues: ENTER, LEAVE, SAVAIL, SUNAVAIL, QUEUE and DEPART.

use super::Machine;
use super::blocks::Flow;
use super::chains::Side;
use super::entities::{Queue, Storage};
use super::trace::{Site, Step};
use super::transaction::Slot;
use crate::calendar::Place;
use crate::gpss::error::{Result, fault};
use crate::gpss::program::Expression;
use crate::text::counted;

/// A transaction that is in more queues forgets when it joined the earliest.
const MOST_QUEUES: usize = 32;

impl<'p> Machine<'p> {
    pub(super) fn enter_storage(
        &mut self,
        slot: Slot,
        at: usize,
        storage: &'p Expression,
        units: &'p Expression,
        may_queue: bool,
    ) -> Result<Flow> {
        let (index, units) = (self.entity::<Storage>(storage)?, self.count(units)?);
        let storage = &mut self.world.storages[index];
        if !storage.is_unavailable && u64::from(units) <= storage.free() {
            self.take_units(slot, at, index, units);
            return Ok(Flow::Moves);
        } else if u64::from(units) > storage.capacity {
            let (name, capacity) = (storage.key.label(self.program), storage.capacity);
            let units = counted(units, "unit");
            return fault(format!("it asks for {units} of {name}, whose capacity is {capacity}"));
        } else if !may_queue {
            self.reads.push(storage.retry);
            return Ok(Flow::IsRefused);
        }
        let delayed = storage.delayed;
        let is_first = self.chains[delayed].is_empty();
        storage.least_wanted = if is_first { units } else { units.min(storage.least_wanted) };
        (self.transactions[slot].units, self.transactions[slot].was_refused) = (units, true);
        self.put(slot, delayed, Side::Behind);
        self.trace(slot, Step::Wait(Site::Storage(index), units));
        Ok(Flow::Rests)
    }

    fn take_units(&mut self, slot: Slot, at: usize, index: usize, units: u32) {
        self.enter(slot, at);
        self.world.storages[index].used.add(units, self.now);
        self.trace(slot, Step::Take(Site::Storage(index), units));
        self.wake(self.world.storages[index].retry);
    }

    pub(super) fn leave_storage(
        &mut self,
        slot: Slot,
        storage: &'p Expression,
        units: &'p Expression,
    ) -> Result<()> {
        let (index, units) = (self.entity::<Storage>(storage)?, self.count(units)?);
        let storage = &mut self.world.storages[index];
        if u64::from(units) > storage.used.count {
            let (name, used) = (storage.key.label(self.program), storage.used.count);
            let units = counted(units, "unit");
            return fault(format!("it frees {units} of {name}, which has {used} in use"));
        }
        storage.used.take(units, self.now);
        self.trace(slot, Step::Give(Site::Storage(index), units));
        self.admit_to_storage(index);
        Ok(())
    }

    pub(super) fn set_storage_available(
        &mut self,
        storage: &'p Expression,
        is_available: bool,
    ) -> Result<()> {
        let index = self.entity::<Storage>(storage)?;
        self.world.storages[index].is_unavailable = !is_available;
        self.trace_capacity(Site::Storage(index));
        self.admit_to_storage(index);
        Ok(())
    }

    /// Lets in those on the delay chain that fit, passing over those that do not.
    pub(super) fn admit_to_storage(&mut self, index: usize) {
        let (delayed, mut from) = (self.world.storages[index].delayed, Place::default());
        let mut least_passed = u32::MAX;
        while let storage = &self.world.storages[index]
            && !storage.is_unavailable
            && storage.free() >= storage.least_wanted.into()
        {
            let Some((place, &slot)) = self.chains[delayed].starting_at(from).next() else {
                self.world.storages[index].least_wanted = least_passed;
                break;
            };
            from = Place { ticket: place.ticket + 1, ..place };
            let (units, at) = (self.transactions[slot].units, self.transactions[slot].next);
            if u64::from(units) <= storage.free() {
                self.chains[delayed].remove(place);
                self.take_units(slot, at, index, units);
                self.ready(slot);
            } else {
                least_passed = least_passed.min(units);
                self.spend_later(2);
            }
        }
        self.wake(self.world.storages[index].retry);
    }

    #[inline(always)]
    pub(super) fn queue(
        &mut self,
        slot: Slot,
        at: usize,
        queue: &'p Expression,
        units: &'p Expression,
    ) -> Result<Flow> {
        self.enter(slot, at);
        let (index, units) = (self.entity::<Queue>(queue)?, self.count(units)?);
        self.world.queues[index].content.add(units, self.now);
        let queues = &mut self.transactions[slot].queues;
        if queues.len() == MOST_QUEUES {
            queues.remove(0);
        }
        queues.push((index, self.now));
        self.trace(slot, Step::Arrive(Site::Queue(index)));
        self.wake(self.world.queues[index].retry);
        Ok(Flow::Moves)
    }

    #[inline(always)]
    pub(super) fn depart(
        &mut self,
        slot: Slot,
        at: usize,
        queue: &'p Expression,
        units: &'p Expression,
    ) -> Result<Flow> {
        self.enter(slot, at);
        let (index, units) = (self.entity::<Queue>(queue)?, self.count(units)?);
        let queue = &mut self.world.queues[index];
        if u64::from(units) > queue.content.count {
            let (name, count) = (queue.key.label(self.program), queue.content.count);
            return fault(format!("it takes {units} from the queue {name}, which holds {count}"));
        }
        queue.content.take(units, self.now);
        let queues = &mut self.transactions[slot].queues;
        let entry = queues.iter().rposition(|it| it.0 == index).map(|at| queues.swap_remove(at));
        let waited = entry.map(|(_, since)| self.now - since);
        if let Some(waited) = waited {
            queue.zero_entries += if waited == 0.0 { units.into() } else { 0 };
            for at in 0..queue.tables.len() {
                let table = &mut self.world.tables[self.world.queues[index].tables[at]];
                table.record(waited, 1);
                let retry = table.retry;
                self.wake(retry);
            }
        }
        self.trace(slot, Step::Depart(Site::Queue(index), waited));
        self.wake(self.world.queues[index].retry);
        Ok(Flow::Moves)
    }
}
