//! Who waits for what, when nothing is left to happen.

use std::fmt;

use super::graph::Graph;
use crate::kernel::{Kernel, Task};
use crate::text::counted;

/// How many transactions a diagnosis lists, and how many of them it prints.
const LISTED: usize = 100;
const PRINTED: usize = 10;

/// The transactions that were still waiting when a run had nothing left to do.
///
/// That can be the model's natural end, as when a server waits for more work, or a deadlock.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Blocked {
    count: usize,
    waiters: Vec<Waiter>,
    cycle: Vec<Waiter>,
}

/// One blocked transaction.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Waiter {
    /// Who it is, such as `customer #17`.
    pub transaction: String,
    /// What it waits for, who has that, and the line that asked for it.
    pub waits_for: String,
}

impl Blocked {
    /// How many transactions are blocked.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The oldest hundred of them.
    pub fn waiters(&self) -> &[Waiter] {
        &self.waiters
    }

    /// A deadlock: each of these waits for the next, and the last for the first. It is empty if
    /// there is none.
    pub fn cycle(&self) -> &[Waiter] {
        &self.cycle
    }
}

impl fmt::Display for Waiter {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} waits for {}", self.transaction, self.waits_for)
    }
}

impl fmt::Display for Blocked {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if !self.cycle.is_empty() {
            Cycle(&self.cycle).fmt(f)?;
            if self.cycle.len() == self.count {
                return Ok(());
            }
            writeln!(f)?;
        }
        write!(
            f,
            "nothing is left to happen, with {} blocked:",
            counted(self.count as u64, "transaction")
        )?;
        list(f, &self.waiters, self.count)
    }
}

struct Cycle<'a>(&'a [Waiter]);

impl fmt::Display for Cycle<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "deadlock, in a cycle of {}:", counted(self.0.len() as u64, "transaction"))?;
        list(f, self.0, self.0.len())
    }
}

fn list(f: &mut fmt::Formatter<'_>, waiters: &[Waiter], count: usize) -> fmt::Result {
    waiters.iter().take(PRINTED).try_for_each(|waiter| write!(f, "\n  {waiter}"))?;
    if count > PRINTED { write!(f, "\n  and {} more", count - PRINTED) } else { Ok(()) }
}

impl Blocked {
    /// The diagnosis, if any transaction is present. Nothing must be scheduled.
    pub(crate) fn of<'k>(kernel: &'k Kernel<'k>) -> Option<Self> {
        let tasks = Task::present(kernel).into_iter();
        let present: Vec<u32> =
            tasks.filter(|task| !task.kind().is_background.get()).map(Task::slot).collect();
        let graph = (!present.is_empty()).then(|| Graph::new(kernel))?;
        Some(Self {
            count: present.len(),
            waiters: present.iter().take(LISTED).map(|&slot| graph.describe(slot)).collect(),
            cycle: graph.described_cycle(&present),
        })
    }

    /// A cycle of waits that can never end, in words.
    pub(crate) fn deadlock<'k>(kernel: &'k Kernel<'k>, has_drained: bool) -> Option<String> {
        if has_drained {
            return Some(Self::of(kernel).filter(|found| !found.cycle.is_empty())?.to_string());
        }
        let stuck = Some(Graph::stuck(kernel)).filter(|stuck| !stuck.is_empty())?;
        let mut graph = Graph::new(kernel);
        graph.keep_only(&stuck);
        let cycle = graph.described_cycle(&Vec::from_iter(stuck));
        (!cycle.is_empty()).then(|| Cycle(&cycle).to_string())
    }
}
