//! The interpreter. A [`Machine`] is one run of a program: its clock, transactions and entities.
//!
//! A transaction is a record with the number of its next block, and not a future, because GPSS
//! moves transactions from outside: UNLINK, PREEMPT, FUNAVAIL and DISPLACE send them to other
//! blocks, and RELEASE makes the waiter enter its SEIZE. The future events chain is a
//! [`Scheduler`].
//!
//! | File | Holds |
//! |---|---|
//! | `commands`, `scan`, `blocks` | the commands; who moves next; what each block does |
//! | `transaction`, `chains`, `entities`, `world` | the state |
//! | `facility`, `storage`, `family`, `sets`, `streams` | the blocks of each sort of entity |
//! | `evaluate`, `attribute`, `library` | expressions and PLUS |
//! | `limits`, `trace` | what ends a runaway model; events for timelines |

mod attribute;
mod blocks;
mod chains;
mod commands;
pub(super) mod entities;
mod evaluate;
mod facility;
mod family;
mod library;
mod limits;
mod scan;
mod sets;
mod storage;
mod streams;
mod trace;
pub(super) mod transaction;
mod value;
pub(super) mod world;

use std::collections::HashMap;

pub(super) use self::chains::CURRENT;
use self::chains::{ChainId, Chains};
use self::entities::Matrix;
use self::limits::Budget;
use self::transaction::{NOBODY, Slot, Transaction};
use self::value::Texts;
pub(super) use self::value::Value;
use self::world::{Key, World};
use super::Run;
use super::compile::MOST_WARNINGS;
use super::error::Result;
use super::program::{NameId, Program};
use super::read::Folder;
use crate::simulation::Simulation;
use crate::views::Scheduler;

/// Names that label no block count up from here.
pub(super) const FIRST_NAME_NUMBER: u32 = 10_000;

/// All that a run takes beside its program.
pub(super) struct Setup<'p> {
    pub(super) folder: &'p Folder,
    /// The values that replace those of EQU commands.
    pub(super) settings: &'p HashMap<NameId, f64>,
    pub(super) max_steps: u64,
    pub(super) max_transactions: u64,
    /// 0 for the random numbers of GPSS World.
    pub(super) salt: u64,
    /// Whether it is one of the many runs of a study, which write no files and need no text.
    pub(super) is_trial: bool,
    /// Makes the simulation that holds the future events chain.
    pub(super) simulation: &'p dyn Fn() -> Simulation,
}

#[derive(Clone, Default)]
pub(super) struct BlockState {
    pub(super) entries: u64,
    pub(super) current: i64,
    pub(super) retry: ChainId,
    /// How many more transactions a GENERATE may schedule, if it has a limit.
    left: Option<u64>,
}

pub(super) struct Machine<'p> {
    pub(super) program: &'p Program,
    pub(super) setup: Setup<'p>,
    pub(super) now: f64,
    /// The time of the last RESET.
    pub(super) start: f64,
    pub(super) future: Scheduler<Slot>,
    pub(super) chains: Chains,
    pub(super) transactions: Vec<Transaction>,
    /// By number. Block 0 is where a transaction is until it enters its GENERATE.
    pub(super) blocks: Vec<BlockState>,
    pub(super) world: World<'p>,
    /// The value of each name.
    pub(super) names: Vec<Value>,
    /// The names that have been given numbers, from [`FIRST_NAME_NUMBER`] up.
    pub(super) numbered: Vec<Option<NameId>>,
    pub(super) texts: Texts,
    /// What [`key_of`](Self::key_of) gave for each name since it last changed, or 0.
    name_keys: Vec<u32>,
    spare_slots: Vec<Slot>,
    /// The slots by the transactions' numbers, once a model has asked for one by number.
    slots: Option<HashMap<u64, Slot>>,
    last_number: u64,
    /// The transaction whose attributes an expression reads.
    active: Slot,
    /// Whether a transaction has become ready that may have to move before the active one.
    may_be_overtaken: bool,
    termination_count: i64,
    is_primed: bool,
    /// The GENERATE whose first transaction is being scheduled, or 0.
    priming: usize,
    /// The retry chains of the entities that a test has read, while `is_testing`.
    reads: Vec<ChainId>,
    is_testing: bool,
    /// How many places on retry chains are taken. In most models none ever is.
    retries: usize,
    /// Whether anything needs to hear of each entry into a block.
    watches_entries: bool,
    pauses: scan::Pauses,
    meetings: family::Meetings,
    /// The variables of the running procedures, and where those of the innermost begin.
    locals: Vec<Value>,
    frame: usize,
    local_matrices: Vec<Matrix>,
    files: streams::Files,
    budget: Budget,
    tracer: Option<Box<trace::Tracer>>,
    output: Run,
}

impl<'p> Machine<'p> {
    pub(super) fn new(program: &'p Program, setup: Setup<'p>) -> Self {
        let mut chains = Chains::new();
        let block = |_| BlockState { retry: chains.add(), ..BlockState::default() };
        let mut machine = Self {
            program,
            now: 0.0,
            start: 0.0,
            future: Scheduler::new((setup.simulation)()),
            blocks: (0..=program.blocks.len()).map(block).collect(),
            chains,
            transactions: Vec::new(),
            world: World::default(),
            names: vec![Value::Unspecified; program.names.len()],
            numbered: Vec::new(),
            texts: Texts::new(&program.texts),
            name_keys: vec![0; program.names.len()],
            spare_slots: Vec::new(),
            slots: None,
            last_number: 0,
            active: NOBODY,
            may_be_overtaken: false,
            termination_count: 0,
            is_primed: false,
            priming: 0,
            reads: Vec::new(),
            is_testing: false,
            retries: 0,
            watches_entries: false,
            pauses: Default::default(),
            meetings: Default::default(),
            locals: Vec::new(),
            frame: 0,
            local_matrices: Vec::new(),
            files: Default::default(),
            budget: Budget::new(setup.max_steps, program.is_endless()),
            tracer: None,
            output: Run::default(),
            setup,
        };
        for (block, number) in program.blocks.iter().zip(1..) {
            if let Some(label) = block.label {
                machine.names[label as usize] = Value::Number(number.into());
            }
        }
        program.procedures.iter().for_each(|procedure| _ = machine.value_of(procedure.name));
        machine
    }

    /// The value of a name, which gets the next number if it has none.
    #[inline(always)]
    fn value_of(&mut self, name: NameId) -> Value {
        if matches!(self.names[name as usize], Value::Unspecified) {
            self.names[name as usize] = Value::Number(self.next_name_number(Some(name)).into());
        }
        self.names[name as usize]
    }

    fn set_name(&mut self, name: NameId, value: Value) {
        (self.names[name as usize], self.name_keys[name as usize]) = (value, 0);
    }

    /// The value of a name as the number of an entity or a parameter.
    #[cold]
    fn key_of(&mut self, name: NameId) -> Result<Key> {
        let value = self.value_of(name);
        let key = Key::new(self.as_number(value)?, Some(name))?;
        self.name_keys[name as usize] = key.number;
        Ok(key)
    }

    #[cold]
    fn next_name_number(&mut self, name: Option<NameId>) -> u32 {
        self.numbered.push(name);
        FIRST_NAME_NUMBER + self.numbered.len() as u32 - 1
    }

    /// Warns about the block that the active transaction is in, or that is being primed.
    #[cold]
    fn warn(&mut self, message: &str) {
        let active = self.transactions.get(self.active);
        self.warn_at(active.map_or(self.priming, |active| active.current), message);
    }

    /// Gives a warning once. With block 0 it is about no line.
    #[cold]
    fn warn_at(&mut self, block: usize, message: &str) {
        let block = block.checked_sub(1).map(|index| &self.program.blocks[index]);
        let plain = || crate::text::Plain(message).to_string();
        let warning = block.map_or_else(plain, |block| block.line.warning(message));
        let warnings = &mut self.output.warnings;
        if warnings.len() < MOST_WARNINGS && !warnings.contains(&warning) {
            warnings.push(warning);
        }
    }
}
