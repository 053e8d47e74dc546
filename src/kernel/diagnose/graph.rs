//! Who waits for whom, as a graph, and in words.

use std::collections::{BTreeMap, BTreeSet};

use super::Waiter;
use crate::kernel::wait::{Claim, Flags};
use crate::kernel::{Kernel, Task};

/// How many waits or holders one sentence names.
const NAMED: usize = 3;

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

pub(super) struct Graph<'k> {
    kernel: &'k Kernel<'k>,
    edges: BTreeMap<Node, Vec<Node>>,
}

impl<'k> Graph<'k> {
    pub(super) fn new(kernel: &'k Kernel<'k>) -> Self {
        let mut claims: Vec<_> = kernel.waits.claims().collect();
        claims.sort_by_key(|claim| claim.stamp());
        let by_claim = claims.into_iter().map(|claim| {
            let owner = Node::Transaction(claim.owner().slot());
            let queue = Node::Queue(claim.queue().index());
            if claim.is_in_queue() { (owner, queue) } else { (queue, owner) }
        });
        let by_join = (kernel.tasks.joins.pairs(kernel).into_iter())
            .map(|(from, to)| (Node::Transaction(from.slot()), Node::Transaction(to.slot())));
        let mut edges: BTreeMap<Node, Vec<Node>> = BTreeMap::new();
        by_claim.chain(by_join).for_each(|(from, to)| edges.entry(from).or_default().push(to));
        Self { kernel, edges }
    }

    /// Leaves out the waits of all transactions but those in these slots.
    pub(super) fn keep_only(&mut self, slots: &BTreeSet<u32>) {
        self.edges.retain(|node, _| node.slot().is_none_or(|slot| slots.contains(&slot)));
    }

    /// Whether a transaction waits in a queue, or for the end of another.
    pub(super) fn is_waiting(&self, task: &Task<'k>) -> bool {
        !self.after(Node::Transaction(task.slot())).is_empty()
    }

    fn after(&self, node: Node) -> &[Node] {
        self.edges.get(&node).map_or(&[], Vec::as_slice)
    }

    fn labels_after(&self, node: Node) -> impl Iterator<Item = String> {
        let slots = self.after(node).iter().filter_map(|next| next.slot());
        slots.map(|slot| self.kernel.cells.at(slot).label())
    }

    pub(super) fn describe(&self, slot: u32) -> Waiter {
        let transaction = self.kernel.cells.at(slot);
        let claims = (transaction.claims.by_age().into_iter())
            .filter(|claim| claim.is_in_queue() || claim.is_sharing(self.kernel));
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
        let (queue, at) = (claim.queue(), claim.at());
        let holders = || first_few(self.labels_after(Node::Queue(queue.index())), ", ");
        let why = (queue.owner(self.kernel).obstacle(self.kernel, claim))
            .or_else(|| {
                holders().filter(|_| claim.is_in_queue()).map(|them| format!("held by {them}"))
            })
            .map_or_else(String::new, |why| format!(", {why}"));
        let part = match () {
            () if claim.is(Flags::EVICTED) => "the return of ",
            () if claim.is_sharing(self.kernel) => "the end of its work at ",
            () => "",
        };
        let line = self.kernel.names_lines.get().then(|| format!(" ({}:{})", at.file(), at.line()));
        format!("{part}{}{why}{}", queue.subject(), line.unwrap_or_default())
    }

    pub(super) fn described_cycle(&self, starts: &[u32]) -> Vec<Waiter> {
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
