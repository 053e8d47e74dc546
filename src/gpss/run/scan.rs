//! Who moves next, and how far.

use super::Machine;
use super::blocks::Flow;
use super::chains::{CURRENT, Side};
use super::trace::Step;
use super::transaction::{NOBODY, Slot, Whereabouts};
use super::world::Key;
use crate::calendar::rank_of_priority;
use crate::gpss::error::{Error, Result};
use crate::gpss::program::Action;
use crate::gpss::random::Stream;
use crate::text::{Exact, round_to};

/// Why a scan has ended.
#[derive(PartialEq)]
pub(super) enum Halt {
    Terminated,
    /// By STEP or STOP.
    Paused,
    /// No transaction will ever move again.
    Drained,
}

/// What STEP and STOP have asked for.
#[derive(Default)]
pub(super) struct Pauses {
    pub(super) entries_left: Option<u32>,
    /// Each a transaction and a block, where `None` is any.
    pub(super) stops: Vec<(Option<u64>, Option<usize>)>,
    /// The transaction that has stopped, and the block that it may now enter.
    passed: Option<(u64, usize)>,
}

impl<'p> Machine<'p> {
    /// Moves transactions until the termination count is used up.
    pub(super) fn scan(&mut self) -> Result<Halt> {
        let may_pause = self.pauses.entries_left.is_some() || !self.pauses.stops.is_empty();
        self.watches_entries |= may_pause;
        let mut due = Vec::new();
        let halt = 'scan: loop {
            if self.termination_count <= 0 {
                break Halt::Terminated;
            }
            let slot = match self.chains[CURRENT].pop() {
                Some((_, slot)) => slot,
                None => match self.next_instant(&mut due)? {
                    Some(slot) => slot,
                    None => break Halt::Drained,
                },
            };
            self.transactions[slot].whereabouts = Whereabouts::Loose;
            (self.active, self.may_be_overtaken) = (slot, false);
            loop {
                let at = self.transactions[slot].next;
                if may_pause && self.must_pause(slot, at) {
                    self.put(slot, CURRENT, Side::Ahead);
                    break 'scan Halt::Paused;
                }
                match self.attempt(slot, at, true) {
                    Ok(Flow::Moves) if self.may_be_overtaken && self.is_overtaken(slot) => {
                        break self.put(slot, CURRENT, Side::Ahead);
                    }
                    Ok(Flow::Moves) => {}
                    Ok(Flow::Rests) => break,
                    Ok(Flow::IsRefused) => {
                        break self.await_change(slot).map_err(|why| self.blame(why, slot, at))?;
                    }
                    Err(why) => return Err(self.blame(why, slot, at)),
                }
            }
        };
        self.active = NOBODY;
        Ok(halt)
    }

    /// Moves the clock to the next event, and gives the transaction that moves first.
    #[inline(always)]
    fn next_instant(&mut self, due: &mut Vec<Slot>) -> Result<Option<Slot>> {
        let Some(first) = self.future.take_instant(due) else { return Ok(None) };
        self.now = self.future.now();
        if due.is_empty() {
            self.trace(first, Step::Wake);
            return Ok(Some(first));
        }
        due.insert(0, first);
        self.shuffle(due)?;
        Ok(self.chains[CURRENT].pop().map(|(_, slot)| slot))
    }

    /// Readies tied transactions in an order that stream 1 draws, whatever their priorities.
    #[inline(never)]
    fn shuffle(&mut self, due: &mut Vec<Slot>) -> Result<()> {
        let stream = self.first_stream()?;
        // A Fenwick tree finds the n-th of those that remain, so a great tie is not quadratic.
        let mut remaining: Vec<u32> =
            (0..=due.len() as u32).map(|at| at & at.wrapping_neg()).collect();
        for count in (1..=due.len() as u32).rev() {
            let (mut skipped, mut at) = (self.world.streams[stream].below(count), 0);
            for step in (0..=due.len().ilog2()).rev().map(|bit| 1 << bit) {
                match remaining.get_mut(at + step) {
                    Some(&mut covered) if covered <= skipped => {
                        (skipped, at) = (skipped - covered, at + step)
                    }
                    Some(covered) => *covered -= 1,
                    None => {}
                }
            }
            self.trace(due[at], Step::Wake);
            self.ready(due[at]);
        }
        due.clear();
        Ok(())
    }

    /// The index of the stream that blocks and ties draw from.
    #[inline]
    pub(super) fn first_stream(&mut self) -> Result<usize> {
        self.find::<Stream>(Key { number: 1, name: None })
    }

    #[inline]
    fn is_overtaken(&mut self, slot: Slot) -> bool {
        self.may_be_overtaken = false;
        let rank = rank_of_priority(self.transactions[slot].priority);
        self.chains[CURRENT].first().is_some_and(|(first, _)| first.rank < rank)
    }

    #[cold]
    fn must_pause(&mut self, slot: Slot, at: usize) -> bool {
        let (number, pauses) = (self.transactions[slot].number, &mut self.pauses);
        let applies = |&(who, block): &(Option<u64>, Option<usize>)| {
            who.is_none_or(|who| who == number) && block.is_none_or(|block| block == at)
        };
        if pauses.entries_left == Some(0) {
            return true;
        }
        let stops = pauses.passed.take() != Some((number, at)) && pauses.stops.iter().any(applies);
        pauses.passed = stops.then_some((number, at));
        stops
    }

    /// Counts a transaction into a block.
    #[inline(always)]
    pub(super) fn enter(&mut self, slot: Slot, at: usize) {
        let transaction = &mut self.transactions[slot];
        let from = std::mem::replace(&mut transaction.current, at);
        transaction.next = at + 1;
        let is_unusual = transaction.rare.is_some() || self.watches_entries;
        self.blocks[from].current -= 1;
        let block = &mut self.blocks[at];
        block.current += 1;
        block.entries += 1;
        if is_unusual {
            self.note_entry(slot, from, at);
        }
    }

    #[inline(never)]
    fn note_entry(&mut self, slot: Slot, from: usize, at: usize) {
        self.leave_retry_chains(slot);
        self.wake(self.blocks[from].retry);
        self.wake(self.blocks[at].retry);
        self.pauses.entries_left = self.pauses.entries_left.map(|left| left.saturating_sub(1));
        let transaction = &self.transactions[slot];
        if transaction.rare.as_ref().is_some_and(|rare| rare.is_traced) && self.has_journal() {
            let (time, number) = (Exact(round_to(self.now, 12)), transaction.number);
            let verb = &self.program.blocks[at - 1].verb;
            self.note(format!("t={time}: transaction {number} enters block {at}, {verb}"));
        }
    }

    /// Adds the clock, the transaction and the block to an error.
    #[cold]
    fn blame(&self, error: Error, slot: Slot, at: usize) -> Error {
        let (transaction, time) = (&self.transactions[slot], Exact(round_to(self.now, 12)));
        let at = if at > self.program.blocks.len() { transaction.current } else { at };
        let error =
            error.during(&format!("t={time}: transaction {} at block {at}: ", transaction.number));
        error.at(&self.program.blocks[at - 1].line)
    }

    /// Schedules the first transaction of each GENERATE.
    pub(super) fn prime(&mut self) -> Result<()> {
        self.is_primed = true;
        for (block, at) in self.program.blocks.iter().zip(1..) {
            let Action::Generate { gap, offset, limit, priority } = &block.action else { continue };
            self.priming = at;
            let mut prime = || {
                let offset = offset.as_ref().map(|offset| self.number(offset)).transpose()?;
                let limit = limit.as_ref().map(|limit| self.count(limit)).transpose()?;
                self.blocks[at].left = limit.map(u64::from);
                self.generate(at, gap, offset.filter(|&offset| offset != 0.0), priority)
            };
            prime().map_err(|why| why.during(&format!("t=0: block {at}: ")).at(&block.line))?;
        }
        self.priming = 0;
        Ok(())
    }
}
