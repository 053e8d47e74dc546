//! What each block does, and the blocks that steer transactions.

use super::chains::{CURRENT, Side};
use super::entities::{Switch, Table};
use super::trace::Step;
use super::transaction::{Slot, Whereabouts};
use super::world::Key;
use super::{Machine, Value};
use crate::gpss::error::{Result, fault, hint};
use crate::gpss::program::{Action, Class, Delay, Expression, Transfer};
use crate::text::Exact;

/// What has become of a transaction that tried to enter a block.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Flow {
    Moves,
    /// It is on a chain, or has ended.
    Rests,
    /// It has not entered, and is to try again when one of the entities in `reads` changes.
    IsRefused,
}

type Optional = Option<Expression>;

impl<'p> Machine<'p> {
    /// Lets a transaction try to enter a block. Unless it `may_queue`, a facility or a storage
    /// refuses it in place of putting it on a delay chain.
    #[inline(always)]
    pub(super) fn attempt(&mut self, slot: Slot, at: usize, may_queue: bool) -> Result<Flow> {
        self.spend(1)?;
        match self.program.blocks.get(at - 1) {
            Some(block) => self.act(slot, at, &block.action, may_queue),
            None => fault("there is no block after this one; a TERMINATE or a TRANSFER is missing"),
        }
    }

    /// The blocks that can refuse a transaction, and the commonest of the others.
    #[inline(always)]
    fn act(&mut self, slot: Slot, at: usize, action: &'p Action, may_queue: bool) -> Result<Flow> {
        match action {
            Action::Generate { gap, priority, .. } => {
                if self.transactions[slot].current != 0 {
                    return fault(
                        "a transaction cannot enter a GENERATE; a TERMINATE may be missing",
                    );
                }
                self.enter(slot, at);
                self.trace(slot, Step::Generate(None));
                self.generate(at, gap, None, priority).map(|()| Flow::Moves)
            }
            Action::Advance(delay) => {
                self.enter(slot, at);
                let delay = self.delay(delay)?;
                self.advance(slot, delay)
            }
            Action::Terminate(count) => {
                self.enter(slot, at);
                self.termination_count -= i64::from(self.count(count)?);
                self.destroy(slot);
                Ok(Flow::Rests)
            }
            Action::Seize(facility) => self.seize(slot, at, facility, may_queue),
            Action::Release(facility) => self.release(slot, at, facility),
            Action::Queue(queue, units) => self.queue(slot, at, queue, units),
            Action::Depart(queue, units) => self.depart(slot, at, queue, units),
            Action::Enter(storage, units) => {
                self.enter_storage(slot, at, storage, units, may_queue)
            }
            Action::Preempt { facility, by_priority, victim } => {
                self.preempt(slot, at, facility, (*by_priority, victim), may_queue)
            }
            Action::Test { left, relation, right, exit } => {
                self.is_testing = exit.is_none();
                let known = self.reads.len();
                let (left, right) = (self.value(left)?, self.value(right)?);
                self.is_testing = false;
                let holds = self.compare(left, *relation, right)?;
                if !holds && exit.is_none() {
                    return Ok(Flow::IsRefused);
                }
                self.reads.truncate(known);
                self.enter(slot, at);
                self.leave_by(slot, exit, !holds)
            }
            Action::TransferToFree { first, last, step } => {
                self.choose(slot, at, [first, last, step])
            }
            Action::Execute(other) => self.in_block(|it| it.execute(slot, at, other, may_queue)),
            _ => {
                self.enter(slot, at);
                self.act_inside(slot, at, action)
            }
        }
    }

    #[inline(never)]
    fn execute(
        &mut self,
        slot: Slot,
        at: usize,
        other: &'p Expression,
        may_queue: bool,
    ) -> Result<Flow> {
        let other = self.block(other)?;
        self.act(slot, at, &self.program.blocks[other - 1].action, may_queue)
    }

    /// The other blocks, which the transaction has entered.
    #[inline(never)]
    fn act_inside(&mut self, slot: Slot, at: usize, action: &'p Action) -> Result<Flow> {
        match action {
            Action::Store { target, sign, value } => self.store(target, *sign, Some(value))?,
            Action::Transfer(transfer) => {
                self.transactions[slot].next = self.transfer(slot, at, transfer)?
            }
            Action::Leave(storage, units) => self.leave_storage(slot, storage, units)?,
            Action::Savail(storage, is_available) => {
                self.set_storage_available(storage, *is_available)?
            }
            Action::Favail(facility) => self.make_available(facility)?,
            Action::Funavail { facility, owner, preempted, waiting } => {
                self.make_unavailable(facility, owner, preempted, waiting)?;
            }
            Action::Tabulate(table, weight) => {
                let (table, weight) = (self.entity::<Table<'_>>(table)?, self.count(weight)?);
                let Some(argument) = self.world.tables[table].argument else {
                    return fault("a QTABLE fills by itself at DEPART, and takes no TABULATE");
                };
                let value = self.number(argument)?;
                self.world.tables[table].record(value, weight);
                self.wake(self.world.tables[table].retry);
            }
            Action::Loop { parameter, to } => {
                let key = self.key(parameter)?;
                let left = self.parameter(slot, key).and_then(|it| self.as_number(it))? - 1.0;
                self.set_parameter(slot, key, Value::Number(left))?;
                if left > 0.0 {
                    self.transactions[slot].next = self.block(to)?;
                }
            }
            Action::Logic(switch, state) => {
                let index = self.entity::<Switch>(switch)?;
                self.world.switches[index].0 = state.unwrap_or(!self.world.switches[index].0);
                self.wake(self.world.switches[index].retry);
            }
            Action::Priority { priority, yields } => {
                let priority = self.number(priority)?;
                self.set_priority(slot, priority);
                if *yields {
                    return self.act_inside(slot, at, &Action::Buffer);
                }
            }
            Action::Buffer => {
                self.put(slot, CURRENT, Side::Behind);
                return Ok(Flow::Rests);
            }
            Action::Displace { transaction, to, remainder, exit } => {
                let number = self.number(transaction)?;
                let Some(other) = self.slot_of(number) else {
                    return self.leave_by(slot, exit, true);
                };
                if self.transactions[other].current == 0 {
                    return fault(format!(
                        "transaction {} has not left its GENERATE yet",
                        Exact(number)
                    ));
                }
                let left = self.detach(other);
                self.keep_remainder(other, remainder, left)?;
                self.send(other, to)?;
            }
            Action::Mark => self.transactions[slot].mark = self.now,
            Action::Plus(expression) => _ = self.value(expression)?,
            Action::Trace(is_on) => self.transactions[slot].rare().is_traced = *is_on,
            Action::Stream { operation, stream, exit } => {
                return self.stream_block(slot, operation, stream, exit);
            }
            Action::Adopt(family) => {
                self.transactions[slot].family = self.key(family)?.number.into()
            }
            Action::Split { count, to, serial } => self.split(slot, at, count, to, serial)?,
            Action::Assemble(count) => return self.assemble(slot, at, count, false),
            Action::Gather(count) => return self.assemble(slot, at, count, true),
            Action::Match(conjugate) => return self.meet(slot, at, conjugate),
            _ => return self.act_on_set(slot, action),
        }
        Ok(Flow::Moves)
    }

    /// Schedules the next transaction of a GENERATE, after `offset` or else after a draw.
    #[inline(always)]
    pub(super) fn generate(
        &mut self,
        at: usize,
        gap: &'p Delay,
        offset: Option<f64>,
        priority: &'p Optional,
    ) -> Result<()> {
        match &mut self.blocks[at].left {
            Some(0) => return Ok(()),
            Some(left) => *left -= 1,
            None => {}
        }
        let delay = if let Some(offset) = offset { offset } else { self.delay(gap)? };
        let priority = priority.as_ref().map_or(Ok(0.0), |priority| self.number(priority))?;
        let slot = self.create(at, priority as i32)?;
        self.transactions[slot].mark += delay;
        self.schedule(slot, delay)
    }

    #[inline(always)]
    fn delay(&mut self, Delay { mean, spread }: &'p Delay) -> Result<f64> {
        let mean = self.number(mean)?;
        let Some(operand) = spread else { return Ok(mean) };
        let spread = self.number(operand)?;
        if matches!(operand, Expression::Attribute(Class::Fn, _)) {
            return Ok(mean * spread);
        }
        let stream = self.first_stream()?;
        Ok(mean - spread + 2.0 * spread * self.world.streams[stream].uniform())
    }

    #[inline(always)]
    fn advance(&mut self, slot: Slot, delay: f64) -> Result<Flow> {
        if delay == 0.0 {
            return Ok(Flow::Moves);
        } else if self.transactions[slot].is_preempted() && delay > 0.0 {
            self.transactions[slot].whereabouts = Whereabouts::Suspended(delay);
        } else {
            self.trace(slot, Step::Advance(delay));
            self.schedule(slot, delay)?;
        }
        Ok(Flow::Rests)
    }

    /// The number of the block that an operand names.
    pub(super) fn block(&mut self, operand: &'p Expression) -> Result<usize> {
        let name = if let Expression::Name(name) = *operand { Some(name) } else { None };
        let number = self.number(operand)? as u32;
        self.block_of(Key { number, name })
    }

    pub(super) fn block_of(&self, Key { number, name }: Key) -> Result<usize> {
        let (program, count) = (self.program, self.program.blocks.len());
        if (1..=count).contains(&(number as usize)) {
            return Ok(number as usize);
        }
        let counted = number.checked_sub(super::FIRST_NAME_NUMBER);
        let name = name.or_else(|| *self.numbered.get(counted? as usize)?);
        let labels = program.blocks.iter().filter_map(|it| it.label).map(|it| program.name(it));
        fault(match name.map(|name| program.name(name)) {
            Some(name) => format!("no block has the label {name}{}", hint(name, labels)),
            None => format!("there is no block {number}, only 1 to {count}"),
        })
    }

    fn block_or_next(&mut self, operand: &'p Optional, at: usize) -> Result<usize> {
        operand.as_ref().map_or(Ok(at + 1), |operand| self.block(operand))
    }

    /// Sends the active transaction to `exit`, if there is one and it `is_taken`.
    #[inline]
    pub(super) fn leave_by(
        &mut self,
        slot: Slot,
        exit: &'p Optional,
        is_taken: bool,
    ) -> Result<Flow> {
        if let Some(exit) = exit.as_ref().filter(|_| is_taken) {
            self.transactions[slot].next = self.block(exit)?;
        }
        Ok(Flow::Moves)
    }

    /// Sends a transaction that is on no chain to a block.
    pub(super) fn send(&mut self, slot: Slot, to: &'p Expression) -> Result<()> {
        self.transactions[slot].next = self.block(to)?;
        if slot != self.active {
            self.ready(slot);
        }
        Ok(())
    }

    /// Puts what was `left` of a transaction's ADVANCE into its `parameter`. If it was in no
    /// ADVANCE, the parameter keeps any value that it has.
    pub(super) fn keep_remainder(
        &mut self,
        slot: Slot,
        parameter: &'p Optional,
        left: Option<f64>,
    ) -> Result<()> {
        let Some(parameter) = parameter else { return Ok(()) };
        let key = self.key(parameter)?;
        let value = left.map(Value::Number).or(self.transactions[slot].parameter(key.number));
        self.set_parameter(slot, key, value.unwrap_or(Value::Number(0.0)))
    }

    /// The block that a TRANSFER picks.
    fn transfer(&mut self, slot: Slot, at: usize, transfer: &'p Transfer) -> Result<usize> {
        match transfer {
            Transfer::To(to) => self.block_or_next(to, at),
            Transfer::Chance { share, usual, chosen } => {
                let share = match self.number(share)? {
                    share @ 0.0..=1.0 => share,
                    thousandths @ 1.0..=1e3 => thousandths / 1e3,
                    share => {
                        let share = Exact(share);
                        return fault(format!(
                            "{share} is neither a fraction nor 0 to 1000 thousandths"
                        ));
                    }
                };
                let stream = self.first_stream()?;
                let is_chosen = f64::from(self.world.streams[stream].below(1_000)) / 1e3 < share;
                self.block_or_next(if is_chosen { chosen } else { usual }, at)
            }
            Transfer::Pick(first, last) => {
                let (first, last, stream) =
                    (self.block(first)?, self.block(last)?, self.first_stream()?);
                let count = first.abs_diff(last) as u32 + 1;
                Ok(first.min(last) + self.world.streams[stream].below(count) as usize)
            }
            Transfer::Subroutine { to, parameter } => {
                let (to, key) = (self.block(to)?, self.key(parameter)?);
                self.set_parameter(slot, key, Value::Number(at as f64)).map(|()| to)
            }
            Transfer::Simultaneous { undelayed, delayed } => {
                let was_refused = std::mem::take(&mut self.transactions[slot].was_refused);
                self.block_or_next(if was_refused { delayed } else { undelayed }, at)
            }
        }
    }

    /// TRANSFER BOTH and ALL: the transaction enters the first block that takes it. If none does,
    /// it stays in the TRANSFER, which is then its next block too.
    #[inline(never)]
    fn choose(
        &mut self,
        slot: Slot,
        at: usize,
        [first, last, step]: [&'p Optional; 3],
    ) -> Result<Flow> {
        let transaction = &self.transactions[slot];
        if transaction.current != at || !transaction.rare.as_ref().is_some_and(|it| it.is_choosing)
        {
            self.enter(slot, at);
        }
        let first = self.block_or_next(first, at)?;
        let last =
            if step.is_some() && last.is_none() { first } else { self.block_or_next(last, at)? };
        let step =
            step.as_ref().map(|step| self.count(step)).transpose()?.map(|step| step as usize);
        if step.is_some_and(|step| step == 0 || last < first || (last - first) % step != 0) {
            return fault("TRANSFER ALL does not get from block B to block C in steps of D");
        }
        let between = step.into_iter().flat_map(|step| (first + step..last).step_by(step));
        for candidate in [first].into_iter().chain(between).chain((last != first).then_some(last)) {
            let flow = self.in_block(|machine| machine.try_candidate(slot, candidate))?;
            // A TRANSFER BOTH that is itself a candidate has been entered, even if it then refuses.
            if flow != Flow::IsRefused || self.transactions[slot].current != at {
                if flow != Flow::IsRefused {
                    self.reads.clear();
                }
                return Ok(flow);
            }
        }
        self.transactions[slot].next = at;
        self.transactions[slot].rare().is_choosing = true;
        Ok(Flow::IsRefused)
    }

    #[inline(never)]
    fn try_candidate(&mut self, slot: Slot, at: usize) -> Result<Flow> {
        let line = self.program.blocks.get(at - 1).map(|block| &block.line);
        self.attempt(slot, at, false)
            .map_err(|why| line.into_iter().fold(why, |why, it| why.at(it)))
    }
}
