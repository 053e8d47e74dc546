//! The commands, in the order in which they were written or typed.

use std::rc::Rc;

use super::entities::*;
use super::scan::Halt;
use super::trace::Site;
use super::world::Key;
use super::{BlockState, Machine, Value};
use crate::gpss::error::{ErrorKind, Result, fault};
use crate::gpss::program::{Command, Expression, NameId, TableDefinition};
use crate::gpss::random::Stream;
use crate::gpss::{Report, Run};
use crate::text::{Exact, Plain, counted, round_to};
use crate::views::Scheduler;

/// The most lines that SHOW and TRACE leave.
const LONGEST_JOURNAL: usize = 100_000;

impl<'p> Machine<'p> {
    pub(in crate::gpss) fn run(mut self) -> Result<Run> {
        let (mut is_halted, mut done) = (false, Ok(()));
        for (line, command) in &self.program.commands {
            match command {
                // HALT drops the rest of the file, and leaves the user to type.
                _ if is_halted && line.number > 0 => {}
                Command::Halt => is_halted = true,
                Command::Exit => break,
                _ => done = self.obey(command).map_err(|why| why.at(line)),
            }
            if done.is_err() {
                break;
            }
        }
        self.end_trace(done.as_ref().err());
        match done.and_then(|()| self.save_files()) {
            Ok(()) => Ok(self.output),
            Err(why) => Err(why.after(self.output)),
        }
    }

    fn obey(&mut self, command: &'p Command) -> Result<()> {
        match command {
            Command::Equ(name, value) => {
                self.value_of(*name);
                let written = self.value(value)?;
                let setting = self.setup.settings.get(name).map(|&it| Value::Number(it));
                self.set_name(*name, setting.unwrap_or(written));
            }
            Command::Storage(name, capacity) => self.define_storage(*name, capacity)?,
            Command::Table(name, definition) => self.define_table(*name, definition)?,
            Command::Matrix(name, sizes) => {
                let (key, matrix) = (self.key_of(*name)?, self.new_matrix(sizes)?);
                self.define(key, matrix)?;
            }
            Command::Variable { name, value, is_boolean } => {
                let key = self.key_of(*name)?;
                if *is_boolean {
                    self.define(key, Boolean(value))
                } else {
                    self.define(key, Variable(value))
                }?;
            }
            Command::Function(name, definition) => {
                let (key, function) = (self.key_of(*name)?, self.new_function(definition)?);
                self.define(key, Rc::new(function))?;
            }
            Command::Initial(matrix @ Expression::Name(_), value) => {
                let index = self.entity::<Matrix>(matrix)?;
                let value = value.as_ref().map_or(Ok(Value::Unspecified), |it| self.value(it))?;
                self.spend(self.world.matrices[index].cells.len() as u64 / 16)?;
                self.world.matrices[index].cells.fill(value);
                self.wake(self.world.matrices[index].retry);
            }
            Command::Initial(target, value) => self.store(target, None, value.as_ref())?,
            Command::Rmult(seeds) => {
                for (seed, number) in seeds.iter().zip(1..) {
                    let seed = match seed {
                        Some(seed) => self.count(seed)?,
                        None => self.next_name_number(None),
                    };
                    if seed == 0 {
                        return fault("a seed is 1 or more");
                    }
                    self.define(
                        Key { number, name: None },
                        Stream::new(seed.into(), self.setup.salt),
                    )?;
                }
            }
            Command::Start { count, prints } => {
                self.termination_count = self.count(count)?.into();
                if self.termination_count == 0 {
                    return fault("the termination count is 1 or more");
                }
                self.proceed(*prints)?;
            }
            Command::Continue if self.termination_count > 0 => self.proceed(true)?,
            Command::Step(entries) => {
                self.pauses.entries_left = Some(self.count(entries)?);
                // Where no count is under way, only the steps end the move.
                let lent = if self.termination_count > 0 { 0 } else { i64::MAX / 2 };
                self.termination_count += lent;
                self.proceed(false)?;
                self.termination_count = if lent > 0 { 0 } else { self.termination_count };
                self.pauses.entries_left = None;
            }
            Command::Stop { transaction, block, is_on } => {
                let who = transaction.as_ref().map(|it| self.count(it)).transpose()?.map(u64::from);
                let stop = (who, block.as_ref().map(|block| self.block(block)).transpose()?);
                self.pauses.stops.retain(|&it| it != stop && (*is_on || stop != (None, None)));
                self.pauses.stops.extend(is_on.then_some(stop));
            }
            Command::Reset => self.reset()?,
            Command::Clear { keeps_values } => self.clear(*keeps_values)?,
            Command::Report => self.report()?,
            Command::Show(expression) => {
                let value = self.value(expression)?;
                self.note(Plain(&self.texts.of(value)).to_string());
            }
            Command::Continue | Command::Halt | Command::Exit => {}
        }
        Ok(())
    }

    /// A storage that is defined again keeps its contents and its statistics.
    fn define_storage(&mut self, name: NameId, capacity: &'p Expression) -> Result<()> {
        let (key, capacity) = (self.key_of(name)?, self.count(capacity)?);
        if capacity == 0 {
            return fault("the capacity of a storage is 1 or more");
        }
        let index = match self.world.storages.find(key.number) {
            Some(index) => index,
            None => {
                let delayed = self.chains.add();
                self.define(key, Storage { delayed, ..Storage::default() })?
            }
        };
        self.world.storages[index].capacity = capacity.into();
        self.trace_capacity(Site::Storage(index));
        self.admit_to_storage(index);
        Ok(())
    }

    fn define_table(&mut self, name: NameId, definition: &'p TableDefinition) -> Result<()> {
        let TableDefinition { argument, is_of_queue, first_limit, width, classes } = definition;
        let key = self.key_of(name)?;
        let queue = is_of_queue.then(|| self.entity::<Queue>(argument)).transpose()?;
        let (first_limit, width) = (self.number(first_limit)?, self.number(width)?);
        let classes = self.count(classes)? as usize;
        if width <= 0.0 || classes == 0 {
            return fault("a table has one class or more, and their width is above 0");
        }
        // Each class may be a line of the report.
        self.charge(classes.saturating_mul(100))?;
        let table = Table::new(queue.is_none().then_some(argument), first_limit, width, classes);
        let index = self.define(key, table)?;
        self.world.queues.each(|queue| queue.tables.retain(|&table| table != index));
        queue.into_iter().for_each(|queue| self.world.queues[queue].tables.push(index));
        Ok(())
    }

    /// Runs the model, and reports if it `prints` and has used up its termination count.
    fn proceed(&mut self, prints: bool) -> Result<()> {
        self.begin_trace();
        if !self.is_primed {
            self.prime()?;
        }
        let halt = self.scan()?;
        let (time, left) = (Exact(round_to(self.now, 12)), self.termination_count);
        match halt {
            Halt::Terminated if prints => self.report(),
            Halt::Paused if self.pauses.entries_left != Some(0) => {
                self.note(format!("t={time}: stopped, with a termination count of {left}"));
                Ok(())
            }
            Halt::Drained if self.pauses.entries_left.is_none() => {
                if prints {
                    self.report()?;
                }
                let waiting = match self.transactions.len() - self.spare_slots.len() {
                    0 => "no transaction is left".to_owned(),
                    count => format!(
                        "nothing is left but {} waiting",
                        counted(count as u64, "transaction")
                    ),
                };
                Err(ErrorKind::Run.because(format!(
                    "t={time}: {waiting}, with a termination count of {left} still to go"
                )))
            }
            _ => Ok(()),
        }
    }

    fn report(&mut self) -> Result<()> {
        let report = Report::of(self);
        if self.setup.is_trial {
            let earlier = self.output.reports.pop();
            self.refund(earlier.map_or(0, |earlier| earlier.bytes()));
        }
        self.spend_later(report.bytes() as u64 / 16);
        self.charge(report.bytes())?;
        self.output.reports.push(report);
        Ok(())
    }

    pub(super) fn has_journal(&self) -> bool {
        !self.setup.is_trial && self.output.journal.len() < LONGEST_JOURNAL
    }

    pub(super) fn note(&mut self, line: String) {
        if self.has_journal() {
            self.output.journal.push(line);
            if !self.has_journal() {
                self.output
                    .warnings
                    .push(format!("SHOW and TRACE end after {LONGEST_JOURNAL} lines"));
            }
        }
    }

    fn reset(&mut self) -> Result<()> {
        let (now, world) = (self.now, &mut self.world);
        self.start = now;
        self.blocks.iter_mut().for_each(|block| block.entries = block.current.max(0) as u64);
        world.facilities.each(|facility| facility.busy.reset(now));
        world.storages.each(|storage| storage.used.reset(now));
        world.user_chains.each(|chain| chain.content.reset(now));
        world.tables.each(Table::reset);
        world.queues.each(|queue| {
            queue.content.reset(now);
            queue.zero_entries = 0;
        });
        self.trace_reset();
        self.spend(self.charged_bytes() as u64 / 256)
    }

    /// Removes all transactions and restarts the clock. The streams go on where they are.
    fn clear(&mut self, keeps_values: bool) -> Result<()> {
        self.end_trace(None);
        (self.now, self.last_number, self.termination_count) = (0.0, 0, 0);
        self.future = Scheduler::new((self.setup.simulation)());
        self.chains.clear();
        self.retries = 0;
        self.meetings.clear();
        self.transactions.clear();
        self.spare_slots.clear();
        self.slots = None;
        self.blocks
            .iter_mut()
            .for_each(|it| *it = BlockState { retry: it.retry, ..BlockState::default() });
        let world = &mut self.world;
        world.facilities.each(Facility::clear);
        world.queues.each(|queue| queue.content = Content::default());
        world.storages.each(|it| (it.used, it.is_unavailable) = Default::default());
        world.user_chains.each(|chain| *chain = UserChain::default());
        world.groups.each(|group| group.0.clear());
        world.numeric_groups.each(|group| group.0.clear());
        if !keeps_values {
            world.savevalues.each(|savevalue| *savevalue = Savevalue::default());
            world.switches.each(|switch| switch.0 = false);
            world.matrices.each(|matrix| matrix.cells.fill(Value::Number(0.0)));
        }
        self.reset()?;
        if self.is_primed { self.prime() } else { Ok(()) }
    }
}
