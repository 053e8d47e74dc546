//! Facilities: SEIZE, RELEASE, PREEMPT, RETURN, FUNAVAIL and FAVAIL.

use super::Machine;
use super::blocks::Flow;
use super::chains::{ChainId, Side};
use super::entities::{Facility, Owner};
use super::trace::{Site, Step};
use super::transaction::{Slot, Whereabouts};
use crate::calendar::rank_of_priority;
use crate::gpss::error::{Result, fault};
use crate::gpss::program::{Eviction, Expression};

impl<'p> Machine<'p> {
    #[inline(always)]
    pub(super) fn seize(
        &mut self,
        slot: Slot,
        at: usize,
        facility: &'p Expression,
        may_queue: bool,
    ) -> Result<Flow> {
        let index = self.entity::<Facility>(facility)?;
        let facility = &self.world.facilities[index];
        if facility.owner.is_some() || facility.is_unavailable {
            return self.wait_for(slot, index, facility.delayed, may_queue);
        }
        self.admit(slot, at, index);
        Ok(Flow::Moves)
    }

    #[inline(always)]
    fn wait_for(
        &mut self,
        slot: Slot,
        index: usize,
        chain: ChainId,
        may_queue: bool,
    ) -> Result<Flow> {
        let facility = &self.world.facilities[index];
        if !may_queue {
            self.reads.push(facility.retry);
            return Ok(Flow::IsRefused);
        } else if facility.owner == Some(self.owner(slot)) {
            let name = facility.key.label(self.program);
            return fault(format!("it would wait for the facility {name}, which it owns already"));
        }
        self.transactions[slot].was_refused = true;
        self.put(slot, chain, Side::Behind);
        self.trace(slot, Step::Wait(Site::Facility(index), 1));
        Ok(Flow::Rests)
    }

    #[inline(always)]
    fn owner(&self, slot: Slot) -> Owner {
        (slot, self.transactions[slot].number)
    }

    /// The slot of an owner that has not ended.
    fn living(&self, owner: Option<Owner>) -> Option<Slot> {
        owner.filter(|&owner| owner == self.owner(owner.0)).map(|owner| owner.0)
    }

    /// Lets a transaction into its SEIZE or PREEMPT of a facility that has no owner.
    #[inline(always)]
    fn admit(&mut self, slot: Slot, at: usize, index: usize) {
        self.enter(slot, at);
        self.give(slot, index);
        self.trace(slot, Step::Take(Site::Facility(index), 1));
    }

    #[inline(always)]
    fn give(&mut self, slot: Slot, index: usize) {
        self.transactions[slot].owned += 1;
        let owner = self.owner(slot);
        let facility = &mut self.world.facilities[index];
        facility.owner = Some(owner);
        facility.busy.add(1, self.now);
        let retry = facility.retry;
        self.wake(retry);
    }

    /// Takes a facility from its owner, and gives that unless it has ended.
    #[inline(always)]
    fn vacate(&mut self, index: usize) -> Option<Slot> {
        let facility = &mut self.world.facilities[index];
        let owner = facility.owner.take()?;
        facility.busy.take(1, self.now);
        self.living(Some(owner)).inspect(|&slot| self.transactions[slot].owned -= 1)
    }

    #[inline(always)]
    pub(super) fn release(
        &mut self,
        slot: Slot,
        at: usize,
        facility: &'p Expression,
    ) -> Result<Flow> {
        let index = self.entity::<Facility>(facility)?;
        if self.world.facilities[index].owner == Some(self.owner(slot)) {
            self.enter(slot, at);
            self.vacate(index);
            self.trace(slot, Step::Give(Site::Facility(index), 1));
            self.pass_on(index)?;
        } else {
            self.give_up_claim(slot, index)?;
            self.enter(slot, at);
        }
        self.wake(self.world.facilities[index].retry);
        Ok(Flow::Moves)
    }

    /// A RELEASE or RETURN by a transaction that the facility was taken from.
    #[cold]
    fn give_up_claim(&mut self, slot: Slot, index: usize) -> Result<()> {
        let owner = self.owner(slot);
        let former = self.world.facilities[index].former_owner.take_if(|former| *former == owner);
        if self.end_interruption(slot, index) || former.is_some() {
            self.trace(slot, Step::Abandon(Site::Facility(index)));
            return Ok(());
        }
        let facility = &self.world.facilities[index];
        let who = facility.owner.map_or("nobody".to_owned(), |it| format!("transaction {}", it.1));
        fault(format!(
            "it gives up the facility {}, which {who} owns",
            facility.key.label(self.program)
        ))
    }

    /// Gives a facility that has no owner to the first on its pending, interrupt or delay chain.
    #[inline(always)]
    fn pass_on(&mut self, index: usize) -> Result<()> {
        let facility = &*self.world.facilities[index];
        let &Facility { pending, interrupted, delayed, is_unavailable, serves_before, .. } =
            facility;
        let resumes = !is_unavailable || facility.serves_preempted;
        for chain in [pending, interrupted, delayed] {
            if self.chains[chain].is_empty() {
                continue;
            }
            if chain == interrupted {
                match self.chains[chain].first() {
                    Some((_, &slot)) if resumes => return self.resume(slot, index),
                    _ => continue,
                }
            }
            let waiting = &mut self.chains[chain];
            let next = if is_unavailable {
                let place = waiting.iter().map(|it| it.0).find(|it| it.ticket < serves_before);
                place.and_then(|place| waiting.remove(place))
            } else {
                waiting.pop().map(|(_, slot)| slot)
            };
            if let Some(slot) = next {
                self.admit(slot, self.transactions[slot].next, index);
                self.ready(slot);
                break;
            }
        }
        Ok(())
    }

    /// Gives a facility back to a transaction that it was taken from, which is no new entry.
    #[cold]
    fn resume(&mut self, slot: Slot, index: usize) -> Result<()> {
        self.give(slot, index);
        self.world.facilities[index].busy.entries -= 1;
        self.end_interruption(slot, index);
        self.trace(slot, Step::Resume(Site::Facility(index)));
        match self.transactions[slot].whereabouts {
            Whereabouts::Suspended(left) if !self.transactions[slot].is_preempted() => {
                self.trace(slot, Step::Advance(left));
                self.schedule(slot, left)
            }
            _ => Ok(()),
        }
    }

    /// Takes a transaction off the interrupt chain of a facility, and says whether it was on it.
    fn end_interruption(&mut self, slot: Slot, index: usize) -> bool {
        let all = &mut self.transactions[slot].rare().interruptions;
        let found = all.iter().position(|it| it.0 == index).map(|at| all.swap_remove(at).1);
        let chain = self.world.facilities[index].interrupted;
        found.and_then(|place| self.chains[chain].remove(place)).is_some()
    }

    #[inline(never)]
    pub(super) fn preempt(
        &mut self,
        slot: Slot,
        at: usize,
        facility: &'p Expression,
        (by_priority, victim): (bool, &'p Eviction),
        may_queue: bool,
    ) -> Result<Flow> {
        let index = self.entity::<Facility>(facility)?;
        let facility = &self.world.facilities[index];
        let priority = |slot: Slot| self.transactions[slot].priority;
        let must_wait = match self.living(facility.owner) {
            _ if facility.is_unavailable => true,
            Some(owner) if owner == slot => true,
            Some(owner) if by_priority => priority(owner) >= priority(slot),
            Some(_) => !self.chains[facility.interrupted].is_empty(),
            None => false,
        };
        if must_wait {
            let chain = if by_priority { facility.delayed } else { facility.pending };
            return self.wait_for(slot, index, chain, may_queue);
        }
        if let Some(owner) = self.vacate(index) {
            self.evict(owner, index, victim)?;
        }
        self.admit(slot, at, index);
        Ok(Flow::Moves)
    }

    /// Deals with a transaction that a facility has just been taken from.
    fn evict(&mut self, slot: Slot, index: usize, how: &'p Eviction) -> Result<()> {
        let site = Site::Facility(index);
        self.trace(slot, Step::Preempt(site));
        if how.is_removed {
            self.trace(slot, Step::Abandon(site));
        } else {
            let victim = &mut self.transactions[slot];
            let place = self.chains.place(rank_of_priority(victim.priority), Side::Ahead);
            victim.rare().interruptions.push((index, place));
            self.chains[self.world.facilities[index].interrupted].insert(place, slot);
        }
        self.redirect(slot, how)
    }

    /// Sends a transaction where `how` says, or else stops its ADVANCE while it is preempted.
    fn redirect(&mut self, slot: Slot, how: &'p Eviction) -> Result<()> {
        let victim = &self.transactions[slot];
        let is_timed =
            matches!(victim.whereabouts, Whereabouts::Future(_) | Whereabouts::Suspended(_));
        let leaves = how.to.is_some() || is_timed && victim.is_preempted();
        let left = if leaves { self.detach(slot) } else { None };
        self.keep_remainder(slot, &how.remainder, left)?;
        match (&how.to, left) {
            (Some(to), _) => self.send(slot, to)?,
            (None, Some(left)) => {
                self.transactions[slot].whereabouts = Whereabouts::Suspended(left)
            }
            (None, None) => {}
        }
        Ok(())
    }

    pub(super) fn make_unavailable(
        &mut self,
        facility: &'p Expression,
        owner: &'p Eviction,
        preempted: &'p Eviction,
        waiting: &'p Eviction,
    ) -> Result<()> {
        let index = self.entity::<Facility>(facility)?;
        let ticket = self.chains.place(0, Side::Behind).ticket;
        let facility = &mut *self.world.facilities[index];
        if std::mem::replace(&mut facility.is_unavailable, true) {
            return Ok(());
        }
        facility.serves_preempted = preempted.continues;
        facility.serves_before = if waiting.continues { ticket } else { 0 };
        let (holder, interrupted) = (facility.owner, facility.interrupted);
        let chains =
            [(interrupted, preempted), (facility.pending, waiting), (facility.delayed, waiting)];
        let members = chains.map(|(chain, how)| {
            let members = self.chains[chain].iter().take_while(|_| how.to.is_some());
            (chain, how, members.map(|(_, &slot)| slot).collect::<Vec<_>>())
        });
        if owner.continues {
            self.living(holder).map_or(Ok(()), |slot| self.redirect(slot, owner))?;
        } else if let Some(slot) = self.vacate(index) {
            self.world.facilities[index].former_owner = holder;
            self.evict(slot, index, owner)?;
        }
        for (chain, how, members) in members {
            for slot in members {
                if chain == interrupted && how.is_removed {
                    self.end_interruption(slot, index);
                    self.trace(slot, Step::Abandon(Site::Facility(index)));
                }
                self.redirect(slot, how)?;
            }
        }
        self.trace_capacity(Site::Facility(index));
        self.wake(self.world.facilities[index].retry);
        // With CO for the preempted, the owner would be the first of them to have it back.
        let holds_back = preempted.continues && holder.is_some() && !owner.is_removed;
        let is_open = self.world.facilities[index].owner.is_none() && !holds_back;
        if is_open { self.pass_on(index) } else { Ok(()) }
    }

    pub(super) fn make_available(&mut self, facility: &'p Expression) -> Result<()> {
        let index = self.entity::<Facility>(facility)?;
        let facility = &mut *self.world.facilities[index];
        facility.is_unavailable = false;
        let (is_free, former) = (facility.owner.is_none(), facility.former_owner.take());
        self.trace_capacity(Site::Facility(index));
        match self.living(former) {
            _ if !is_free => {}
            Some(slot) => self.resume(slot, index)?,
            None => self.pass_on(index)?,
        }
        self.wake(self.world.facilities[index].retry);
        Ok(())
    }
}
