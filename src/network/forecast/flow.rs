//! The traffic equations: how often one object of a source passes each node.

use std::collections::{BTreeMap, HashMap};

use crate::network::plan::{FINISH, Node, NodeId, Plan, Visit, shares};

/// What is expected of some passes through nodes.
#[derive(Clone, Default)]
pub(super) struct Usage {
    pub(super) steps: f64,
    /// In service, delays and rides, with no waiting.
    pub(super) time: f64,
    /// The service at each station that is reached, times the servers that it holds.
    pub(super) work: BTreeMap<usize, f64>,
    /// The rides that begin at each `(fleet, from, to)`.
    pub(super) rides: BTreeMap<(usize, usize, usize), f64>,
}

/// What is expected of one object.
pub(super) struct Flow {
    /// The usage over the object's whole life, or over the beginning of an endless life.
    pub(super) once: Usage,
    /// The usage over one round of the loop that the object repeats, if it may never leave.
    pub(super) cycle: Option<Usage>,
    /// The probability that the object reaches the end of its route.
    pub(super) finishes: f64,
}

/// Where objects go from a node, and what share of them. Each part of a split counts whole.
fn onward(servers: &[f64], node: &Node) -> Vec<(f64, NodeId)> {
    match node {
        Node::Visit(visit) => vec![(1.0, visit.next)],
        Node::Shortest(visits) => {
            pooled(servers, node).into_iter().zip(visits.iter().map(|visit| visit.next)).collect()
        }
        Node::Branch { ways, .. } => shares(ways).collect(),
        Node::Delay { next, .. } | Node::Ride { next, .. } => vec![(1.0, *next)],
        Node::Split { parts, next } => parts.iter().chain([next]).map(|&to| (1.0, to)).collect(),
        Node::Mark { next } => vec![(1.0, *next)],
        Node::Switch { ways, .. } => ways.iter().copied().filter(|way| way.0 > 0.0).collect(),
        Node::NextRow { entry, share } => vec![(*share, *entry), (1.0 - share, FINISH)],
        Node::End => Vec::new(),
    }
}

/// The share that each station gets of those who take the shortest queue. When the queues are long,
/// which is when it matters, that is its share of the rate of service.
fn pooled(servers: &[f64], node: &Node) -> Vec<f64> {
    let Node::Shortest(visits) = node else { return Vec::new() };
    let are_all_closed = visits.iter().all(|visit| servers[visit.station] == 0.0);
    let rates = visits.iter().map(|visit| {
        let servers = if are_all_closed { 1.0 } else { servers[visit.station] };
        servers / visit.service.mean.max(1e-100)
    });
    let total: f64 = rates.clone().sum();
    rates.map(|rate| rate / total).collect()
}

/// The nodes that a route reaches, in an order in which only feedback points backwards.
struct Route {
    nodes: Vec<NodeId>,
    /// The ways out of each, by index in `nodes`.
    ways: Vec<Vec<(f64, usize)>>,
}

impl Route {
    fn from(plan: &Plan, servers: &[f64], entry: NodeId) -> Self {
        let mut ways = HashMap::from([(entry, onward(servers, &plan.nodes[entry]))]);
        let (mut path, mut nodes) = (vec![(entry, 0)], Vec::new());
        while let Some((node, taken)) = path.pop() {
            let Some(&(_, next)) = ways[&node].get(taken) else {
                nodes.push(node);
                continue;
            };
            path.push((node, taken + 1));
            ways.entry(next).or_insert_with(|| {
                path.push((next, 0));
                onward(servers, &plan.nodes[next])
            });
        }
        nodes.reverse();
        let indices: HashMap<NodeId, usize> = nodes.iter().copied().zip(0..).collect();
        let by_index = |node| ways[node].iter().map(|way| (way.0, indices[&way.1])).collect();
        Self { ways: nodes.iter().map(by_index).collect(), nodes }
    }

    /// Moves what is `waiting` at the nodes through all of them, `sweeps` times or until next to
    /// nothing is left. Returns how much passed each.
    fn sweep(&self, waiting: &mut [f64], sweeps: usize) -> Vec<f64> {
        let mut passed = vec![0.0; waiting.len()];
        for _ in 0..sweeps {
            for (at, ways) in self.ways.iter().enumerate() {
                let moving = std::mem::take(&mut waiting[at]);
                passed[at] += moving;
                ways.iter().for_each(|&(share, to)| waiting[to] += share * moving);
            }
            if waiting.iter().sum::<f64>() < NOTHING {
                break;
            }
        }
        passed
    }

    fn usage(&self, plan: &Plan, servers: &[f64], passed: &[f64]) -> Usage {
        let mut usage = Usage::default();
        for (&id, &passes) in self.nodes.iter().zip(passed) {
            let node = &plan.nodes[id];
            let mut serve = |visit: &Visit, work: f64| {
                let time = work / plan.links[visit.station].mean_speed;
                for (station, servers) in visit.holds() {
                    let servers = f64::from(servers);
                    *usage.work.entry(station).or_default() += match station == visit.station {
                        true => work * visit.counts.as_ref().map_or(servers, |counts| counts.1),
                        false => time * servers,
                    };
                }
                usage.time += time;
            };
            match node {
                Node::Visit(visit) => serve(visit, passes * visit.service.mean),
                Node::Shortest(visits) => {
                    for (visit, share) in visits.iter().zip(pooled(servers, node)) {
                        serve(visit, passes * share * visit.service.mean);
                    }
                }
                Node::Delay { time, .. } => usage.time += passes * time.mean,
                Node::Ride { fleet, from, to, .. } => {
                    *usage.rides.entry((*fleet, *from, *to)).or_default() += passes;
                    usage.time += passes * plan.model.fleets[*fleet].round();
                }
                Node::Branch { .. } | Node::Split { .. } | Node::End => {}
                Node::Mark { .. } | Node::Switch { .. } | Node::NextRow { .. } => {}
            }
            usage.steps += passes * node.steps() as f64;
        }
        usage
    }
}

const NOTHING: f64 = 1e-15;

/// Solves the equations by Gauss and Seidel's sweeps, with about `effort` multiplications at most.
/// Where those are too few, the rest is taken to die away at the rate last seen.
/// `servers` has the mean number at work, by station.
pub(super) fn of(plan: &Plan, servers: &[f64], entry: NodeId, effort: usize) -> Flow {
    let route = Route::from(plan, servers, entry);
    let size = route.ways.iter().map(|ways| ways.len() + 1).sum::<usize>();
    let sweeps = (effort / size).clamp(12, 1_200);
    let mut waiting = vec![0.0; route.nodes.len()];
    waiting[0] = 1.0;
    let mut passed = route.sweep(&mut waiting, sweeps);
    let (before, mut cycle) = (waiting.iter().sum::<f64>(), None);
    if before >= NOTHING {
        let later = route.sweep(&mut waiting, sweeps);
        let gone = 1.0 - waiting.iter().sum::<f64>() / before;
        if gone > 1e-10 {
            passed.iter_mut().zip(later).for_each(|(passed, later)| *passed += later / gone);
        } else {
            cycle = Some(route.usage(plan, servers, &later));
        }
    }
    let finish = route.nodes.iter().position(|&node| node == FINISH);
    let finishes = finish.map_or(0.0, |at| passed[at].min(1.0));
    Flow { once: route.usage(plan, servers, &passed), cycle, finishes }
}
