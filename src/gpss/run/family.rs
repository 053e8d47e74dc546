//! Assembly sets: SPLIT, ASSEMBLE, GATHER and MATCH.

use std::collections::{HashMap, VecDeque};

use super::blocks::Flow;
use super::trace::Step;
use super::transaction::{Slot, Whereabouts};
use super::{Machine, Value};
use crate::gpss::error::{Result, fault};
use crate::gpss::program::Expression;

/// Those who wait for their relatives, by block and assembly set.
pub(super) type Meetings = HashMap<(usize, u64), Meeting>;

#[derive(Default)]
pub(super) struct Meeting {
    /// How many have still to come.
    missing: u32,
    waiting: VecDeque<Slot>,
}

impl<'p> Machine<'p> {
    pub(super) fn split(
        &mut self,
        parent: Slot,
        at: usize,
        count: &'p Expression,
        to: &'p Option<Expression>,
        serial: &'p Option<Expression>,
    ) -> Result<()> {
        let count = self.count(count)?;
        let next = to.as_ref().map_or(Ok(at + 1), |to| self.block(to))?;
        let serial = serial.as_ref().map(|serial| self.key(serial)).transpose()?;
        let base = serial.and_then(|key| self.transactions[parent].parameter(key.number));
        let base = base.map_or(Ok(0.0), |base| self.as_number(base))?;
        let number = |machine: &mut Self, slot, place: u32| {
            let value = Value::Number(base + f64::from(place) + 1.0);
            serial.map_or(Ok(()), |key| machine.set_parameter(slot, key, value))
        };
        number(self, parent, 0)?;
        for place in 1..=count {
            let slot = self.create(next, self.transactions[parent].priority)?;
            let Ok([parent, copy]) = self.transactions.get_disjoint_mut([parent, slot]) else {
                unreachable!("a new transaction has a slot of its own");
            };
            (copy.family, copy.mark, copy.current) = (parent.family, parent.mark, at);
            let room = copy.parameters.capacity();
            copy.parameters.extend_from_slice(&parent.parameters);
            if parent.rare.as_ref().is_some_and(|rare| rare.is_traced) {
                copy.rare().is_traced = true;
            }
            let bytes = (copy.parameters.capacity() - room) * size_of::<(u64, u64, Value)>();
            self.charge(bytes)?;
            self.spend(1)?;
            self.blocks[at].current += 1;
            number(self, slot, place)?;
            self.trace(slot, Step::Generate(Some(self.active)));
            self.ready(slot);
        }
        Ok(())
    }

    /// ASSEMBLE, or GATHER if it `keeps_all`.
    pub(super) fn assemble(
        &mut self,
        slot: Slot,
        at: usize,
        count: &'p Expression,
        keeps_all: bool,
    ) -> Result<Flow> {
        let key = (at, self.transactions[slot].family);
        let mut meeting = match self.meetings.remove(&key) {
            Some(meeting) => meeting,
            None => match self.count(count)? {
                0 => return fault("the count must be 1 or more"),
                1 => return Ok(Flow::Moves),
                missing => Meeting { missing, waiting: VecDeque::new() },
            },
        };
        if keeps_all || meeting.waiting.is_empty() {
            meeting.waiting.push_back(slot);
            self.transactions[slot].whereabouts = Whereabouts::Meeting;
        } else {
            self.destroy(slot);
        }
        meeting.missing -= 1;
        if meeting.missing == 0 {
            meeting.waiting.into_iter().for_each(|slot| self.ready(slot));
        } else {
            self.meetings.insert(key, meeting);
        }
        Ok(Flow::Rests)
    }

    pub(super) fn meet(
        &mut self,
        slot: Slot,
        at: usize,
        conjugate: &'p Expression,
    ) -> Result<Flow> {
        let (conjugate, family) = (self.block(conjugate)?, self.transactions[slot].family);
        if self.program.blocks[conjugate - 1].verb != "MATCH" {
            return fault(format!("block {conjugate}, which it is to match, is no MATCH"));
        }
        if let Some(&other) =
            self.meetings.get(&(conjugate, family)).and_then(|it| it.waiting.front())
        {
            self.leave_meeting(other);
            self.ready(other);
            return Ok(Flow::Moves);
        }
        self.meetings.entry((at, family)).or_default().waiting.push_back(slot);
        self.transactions[slot].whereabouts = Whereabouts::Meeting;
        Ok(Flow::Rests)
    }

    pub(super) fn leave_meeting(&mut self, slot: Slot) {
        let key = (self.transactions[slot].current, self.transactions[slot].family);
        let Some(meeting) = self.meetings.get_mut(&key) else { return };
        let at = meeting.waiting.iter().position(|&other| other == slot);
        at.map(|at| meeting.waiting.remove(at));
        meeting.missing = meeting.missing.saturating_add(1);
        if meeting.waiting.is_empty() {
            self.meetings.remove(&key);
        }
        self.spend_later(at.unwrap_or(0) as u64 / 16);
    }

    /// Whether a member of the active transaction's assembly set waits in this block.
    pub(super) fn has_relative_at(&self, block: usize) -> Result<bool> {
        Ok(self.meetings.contains_key(&(block, self.active()?.family)))
    }
}
