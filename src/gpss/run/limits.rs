//! What ends a model that would never end, or would take all memory.

use super::Machine;
use crate::gpss::error::{ErrorKind, Result};

/// How many steps pass between two looks at the limits.
const PERIOD: u64 = 1 << 12;
/// The steps that one instant may take, and those that each transaction adds to them.
const STEPS_PER_INSTANT: u64 = 20_000_000;
const STEPS_EACH: u64 = 100;
/// The steps in which a model that can never end may still show a mistake of its own.
const ENDLESS_STEPS: u64 = 100_000;
const MOST_BYTES: usize = 1 << 30;
/// How deep expressions, variables, functions and procedures may be inside each other.
const DEEPEST: u32 = 400;

pub(super) struct Budget {
    /// The steps until the next look, and how many those were after the last.
    countdown: i64,
    period: u64,
    steps: u64,
    /// A time, and the steps that had been taken when the clock was first seen to show it.
    instant: (f64, u64),
    bytes: usize,
    depth: u32,
    is_endless: bool,
}

impl Budget {
    pub(super) fn new(max_steps: u64, is_endless: bool) -> Self {
        let period = PERIOD.min(max_steps);
        Self {
            countdown: period as i64,
            period,
            steps: 0,
            instant: (0.0, 0),
            bytes: 0,
            depth: 0,
            is_endless,
        }
    }
}

impl Machine<'_> {
    /// Counts steps: tries to enter a block, PLUS statements, calls, and members looked at.
    #[inline(always)]
    pub(super) fn spend(&mut self, steps: u64) -> Result<()> {
        self.spend_later(steps);
        if self.budget.countdown < 0 { self.look_at_steps() } else { Ok(()) }
    }

    /// The same, where the error can wait for the next step.
    #[inline(always)]
    pub(super) fn spend_later(&mut self, steps: u64) {
        self.budget.countdown -= steps.min(1 << 60) as i64;
    }

    #[cold]
    fn look_at_steps(&mut self) -> Result<()> {
        let (budget, limit) = (&mut self.budget, self.setup.max_steps);
        budget.steps = budget.steps.saturating_add(budget.period + budget.countdown.unsigned_abs());
        budget.period = PERIOD.min(limit.saturating_sub(budget.steps));
        budget.countdown = budget.period as i64;
        if budget.instant.0 != self.now {
            budget.instant = (self.now, budget.steps);
        }
        let allowed = STEPS_PER_INSTANT + STEPS_EACH * self.transactions.len() as u64;
        if budget.is_endless && self.termination_count > 0 && budget.steps > ENDLESS_STEPS {
            Err(ErrorKind::Limit.because(format!(
                "the run was stopped after {ENDLESS_STEPS} steps, since it can never end: no \
                 TERMINATE has a count, as TERMINATE 1 has"
            )))
        } else if budget.steps > limit {
            let left = self.termination_count;
            Err(ErrorKind::TooManySteps.because(format!(
                "the run has passed its limit of {limit} steps, with a termination count of {left} \
                 still to go"
            )))
        } else if budget.steps - budget.instant.1 > allowed.max(limit / 50) {
            Err(ErrorKind::TooManySteps.because(format!(
                "the model seems to be in a loop that takes no time, since the clock has stood \
                 still for over {} steps",
                STEPS_PER_INSTANT.max(limit / 50)
            )))
        } else {
            Ok(())
        }
    }

    /// Counts memory beyond that of the transactions' own records.
    pub(super) fn charge(&mut self, bytes: usize) -> Result<()> {
        self.budget.bytes = self.budget.bytes.saturating_add(bytes);
        if self.budget.bytes <= MOST_BYTES {
            return Ok(());
        }
        Err(ErrorKind::Limit.because(
            "the model's entities, parameters, strings and data streams would pass their limit of \
             1 GiB",
        ))
    }

    pub(super) fn charged_bytes(&self) -> usize {
        self.budget.bytes
    }

    pub(super) fn free_bytes(&self) -> usize {
        MOST_BYTES.saturating_sub(self.budget.bytes)
    }

    pub(super) fn refund(&mut self, bytes: usize) {
        self.budget.bytes = self.budget.bytes.saturating_sub(bytes);
    }

    /// Evaluates something inside something else.
    #[inline(always)]
    pub(super) fn deeper<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend(1, work)
    }

    /// Tries one block from inside another, which takes much more of the stack.
    pub(super) fn in_block<T>(&mut self, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        self.descend(DEEPEST / 20, work)
    }

    #[inline(always)]
    fn descend<T>(&mut self, levels: u32, work: impl FnOnce(&mut Self) -> Result<T>) -> Result<T> {
        if self.budget.depth + levels > DEEPEST {
            return too_deep();
        }
        self.budget.depth += levels;
        let result = work(self);
        self.budget.depth -= levels;
        result
    }
}

#[cold]
fn too_deep<T>() -> Result<T> {
    Err(ErrorKind::Limit.because(format!(
        "the run is nested over {DEEPEST} levels deep; a variable, a function, a procedure, an \
         EXECUTE or a TRANSFER BOTH may lead to itself"
    )))
}
