//! Who waits for what, when nothing is left to happen.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;

use super::{Claim, Flags, Queue};
use crate::kernel::{Kernel, Task};
use crate::text::{Exact, counted};

/// How many transactions a diagnosis lists, and how many of them it prints.
const LISTED: usize = 100;
const PRINTED: usize = 10;
/// How many waits or holders one sentence names.
const NAMED: usize = 3;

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

/// A transaction leads to what it waits for, and a queue to those who hold its resource.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Node {
    Transaction(u32),
    Queue(u32),
}

impl Node {
    fn slot(self) -> Option<u32> {
        match self {
            Self::Transaction(slot) => Some(slot),
            Self::Queue(_) => None,
        }
    }
}

struct Graph<'k> {
    kernel: &'k Kernel<'k>,
    edges: BTreeMap<Node, Vec<Node>>,
}

impl<'k> Kernel<'k> {
    /// The diagnosis, if any transaction is present. Nothing must be scheduled.
    pub(crate) fn blocked(&'k self) -> Option<Blocked> {
        let present: Vec<u32> = self.present().iter().map(|found| found.slot()).collect();
        let graph = (!present.is_empty()).then(|| Graph::new(self))?;
        Some(Blocked {
            count: present.len(),
            waiters: present.iter().take(LISTED).map(|&slot| graph.describe(slot)).collect(),
            cycle: graph.described_cycle(&present),
        })
    }

    /// A cycle of waits that can never end, in words.
    pub(crate) fn deadlock(&'k self, has_drained: bool) -> Option<String> {
        if has_drained {
            return Some(self.blocked().filter(|found| !found.cycle.is_empty())?.to_string());
        }
        let stuck = Some(self.stuck()).filter(|stuck| !stuck.is_empty())?;
        let mut graph = Graph::new(self);
        graph.edges.retain(|node, _| node.slot().is_none_or(|slot| stuck.contains(&slot)));
        let cycle = graph.described_cycle(&Vec::from_iter(stuck));
        (!cycle.is_empty()).then(|| Cycle(&cycle).to_string())
    }

    /// For a dump: whoever waits for anything but a time.
    pub(in crate::kernel) fn waiting_lines(&'k self) -> Vec<String> {
        let graph = Graph::new(self);
        let waits = |found: &&'k Task<'k>| {
            let will_move = found.turn.get() != 0 || found.running_delays() > 0;
            !will_move || !graph.after(Node::Transaction(found.slot())).is_empty()
        };
        let present = self.present();
        let waiters = present.iter().copied().filter(waits);
        waiters.map(|waiter| graph.describe(waiter.slot()).to_string()).collect()
    }

    pub(in crate::kernel) fn queue_lines(&'k self) -> Vec<String> {
        let line = |queue: &Queue<'k>| {
            let waiters: Vec<_> = queue.iter().map(|claim| claim.owner().label()).collect();
            format!("for {}: {}", queue.subject, waiters.join(", "))
        };
        self.queues().filter(|queue| queue.first().is_some()).map(line).collect()
    }

    pub(in crate::kernel) fn holding_lines(&'k self) -> Vec<String> {
        let claims = self.present().into_iter().flat_map(Task::claims_by_age);
        let line = |claim: &Claim<'k>| {
            let (who, what) = (claim.owner().label(), &claim.queue().subject);
            let (units, since) = (counted(claim.units.get(), "unit"), Exact(claim.granted()));
            format!("{who} has {units} of {what} since t={since}")
        };
        claims
            .filter(|claim| claim.queue().is_of_resource() && !claim.is_in_line())
            .map(line)
            .collect()
    }
}

impl<'k> Graph<'k> {
    fn new(kernel: &'k Kernel<'k>) -> Self {
        let mut claims: Vec<_> = kernel.transactions.iter().flat_map(|t| t.claims.iter()).collect();
        claims.sort_by_key(|claim| claim.stamp.get());
        let by_claim = claims.into_iter().map(|claim| {
            let owner = Node::Transaction(claim.owner.get().slot());
            let queue = Node::Queue(claim.queue.get().index);
            if claim.is_in_line() { (owner, queue) } else { (queue, owner) }
        });
        let by_join = (kernel.joiners().into_iter())
            .map(|(from, to)| (Node::Transaction(from.slot()), Node::Transaction(to.slot())));
        let mut edges: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
        by_claim.chain(by_join).for_each(|(from, to)| edges.entry(from).or_default().push(to));
        Self { kernel, edges }
    }

    fn after(&self, node: Node) -> &[Node] {
        self.edges.get(&node).map_or(&[], Vec::as_slice)
    }

    fn labels_after(&self, node: Node) -> impl Iterator<Item = String> {
        let slots = self.after(node).iter().filter_map(|next| next.slot());
        slots.map(|slot| self.kernel.transactions.at(slot).label())
    }

    fn describe(&self, slot: u32) -> Waiter {
        let transaction = self.kernel.transactions.at(slot);
        let claims = transaction.claims_by_age().into_iter().filter(|claim| claim.is_in_line());
        let ends =
            self.labels_after(Node::Transaction(slot)).map(|who| format!("the end of {who}"));
        let for_ever = transaction.sleeps_for_ever().then(|| "an infinite delay".to_owned());
        let waits = claims.map(|claim| self.describe_claim(claim)).chain(ends).chain(for_ever);
        Waiter {
            transaction: transaction.label(),
            waits_for: first_few(waits, "; and for ").unwrap_or_else(|| {
                "a future from outside the simulation, such as a channel".into()
            }),
        }
    }

    fn describe_claim(&self, claim: &Claim<'k>) -> String {
        let (queue, at) = (claim.queue.get(), claim.at.get());
        let holders = || first_few(self.labels_after(Node::Queue(queue.index)), ", ");
        let why = (self.kernel.owner_of(queue).obstacle(claim))
            .or_else(|| holders().map(|holders| format!("held by {holders}")))
            .map_or_else(String::new, |why| format!(", {why}"));
        let back = if claim.is(Flags::EVICTED) { "the return of " } else { "" };
        format!("{back}{}{why} ({}:{})", queue.subject, at.file(), at.line())
    }

    fn described_cycle(&self, starts: &[u32]) -> Vec<Waiter> {
        self.cycle(starts).into_iter().map(|slot| self.describe(slot)).collect()
    }

    /// The transactions on the first cycle that a depth-first search meets.
    fn cycle(&self, starts: &[u32]) -> Vec<u32> {
        let (mut seen, mut on_path) = (BTreeSet::new(), BTreeSet::new());
        let mut path: Vec<(Node, std::slice::Iter<'_, Node>)> = Vec::new();
        let mut starts = starts.iter().map(|&slot| Node::Transaction(slot));
        loop {
            let next = match path.last_mut() {
                Some((_, rest)) => rest.next().copied(),
                None => starts.next(),
            };
            match next {
                Some(node) if on_path.contains(&node) => {
                    let cycle = path.iter().map(|step| step.0).skip_while(|&step| step != node);
                    return cycle.filter_map(Node::slot).collect();
                }
                Some(node) if seen.insert(node) => {
                    on_path.insert(node);
                    path.push((node, self.after(node).iter()));
                }
                Some(_) => {}
                None => match path.pop() {
                    Some((node, _)) => _ = on_path.remove(&node),
                    None => return Vec::new(),
                },
            }
        }
    }
}

fn first_few(items: impl Iterator<Item = String>, separator: &str) -> Option<String> {
    let mut items: Vec<String> = items.take(NAMED + 1).collect();
    if let Some(last) = items.get_mut(NAMED) {
        *last = "others".to_owned();
    }
    (!items.is_empty()).then(|| items.join(separator))
}
