//! Schruben's event graphs.

use std::borrow::Cow;
use std::fmt;
use std::panic::Location;

use super::{EventId, Scheduler};
use crate::error::Error;
use crate::measure::Counter;
use crate::random::Variate;
use crate::report::Report;
use crate::simulation::{Outcome, Simulation};

/// A model as a graph. Each vertex is an event that changes the state. Each edge from it then
/// schedules another event after a delay, or cancels one, if its condition holds.
///
/// The report counts how often each event happened.
///
/// ```
/// use movetime::prelude::*;
/// use movetime::views::EventGraph;
///
/// let mut graph = EventGraph::new(Simulation::new(1), 3);
/// let tick = graph.event("tick", |left| *left -= 1);
/// let launch = graph.event("launch", |_| ());
/// graph.edge(tick, tick).after(1.0).when(|&left| left > 0);
/// graph.edge(tick, launch).after(0.5).when(|&left| left == 0);
/// graph.start(tick);
/// graph.run_until(f64::INFINITY)?;
/// assert_eq!(graph.report().end, 2.5);
/// # Ok::<(), movetime::Error>(())
/// ```
pub struct EventGraph<S> {
    events: Scheduler<usize>,
    state: S,
    nodes: Vec<Node<S>>,
}

struct Node<S> {
    count: Counter,
    change: Box<dyn FnMut(&mut S)>,
    edges: Vec<Edge<S>>,
    /// Those of its occurrences that may be pending.
    scheduled: Vec<EventId>,
}

/// An event of an [`EventGraph`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Vertex {
    index: usize,
    /// Tells the vertices of two graphs apart.
    count: Counter,
}

/// An edge of an [`EventGraph`], and its options. By default it always holds, and takes no time.
pub struct Edge<S> {
    to: usize,
    cancels: bool,
    priority: i32,
    condition: Box<dyn Fn(&S) -> bool>,
    schedule: Box<Schedule>,
}

type Schedule = dyn Fn(&mut Scheduler<usize>, usize) -> EventId;

impl<S> Edge<S> {
    /// It holds only if `condition` is true just after its event has changed the state.
    pub fn when(&mut self, condition: impl Fn(&S) -> bool + 'static) -> &mut Self {
        self.condition = Box::new(condition);
        self
    }

    /// It schedules after this delay, which is an `f64` or a distribution.
    #[track_caller]
    pub fn after(&mut self, delay: impl Variate + 'static) -> &mut Self {
        let at = Location::caller();
        self.schedule = Box::new(move |events, to| events.after_at(&delay, to, at));
        self
    }

    /// What it schedules has this priority among simultaneous events.
    pub fn priority(&mut self, priority: i32) -> &mut Self {
        self.priority = priority;
        self
    }

    /// It schedules nothing, but cancels every pending occurrence of the event that it leads to.
    pub fn cancelling(&mut self) -> &mut Self {
        self.cancels = true;
        self
    }
}

impl<S> EventGraph<S> {
    /// Takes over a simulation that has no transactions, with the state to start from.
    pub fn new(sim: Simulation, state: S) -> Self {
        Self { events: Scheduler::new(sim), state, nodes: Vec::new() }
    }

    /// Adds an event that makes this change to the state.
    pub fn event(
        &mut self,
        name: impl Into<Cow<'static, str>>,
        change: impl FnMut(&mut S) + 'static,
    ) -> Vertex {
        let (index, count) = (self.nodes.len(), self.events.sim.counter(name));
        self.nodes.push(Node {
            count,
            change: Box::new(change),
            edges: Vec::new(),
            scheduled: Vec::new(),
        });
        Vertex { index, count }
    }

    /// Adds an edge. The edges from one event are followed in the order in which they were added.
    ///
    /// # Panics
    ///
    /// If a vertex is of another graph.
    #[track_caller]
    pub fn edge(&mut self, from: Vertex, to: Vertex) -> &mut Edge<S> {
        let (from, to) = (self.index_of(from), self.index_of(to));
        let edges = &mut self.nodes[from].edges;
        let (condition, last) = (Box::new(|_: &S| true), edges.len());
        edges.push(Edge {
            to,
            cancels: false,
            priority: 0,
            condition,
            schedule: Box::new(|events, to| events.after(0.0, to)),
        });
        &mut edges[last]
    }

    /// Schedules an event to happen first when the graph next runs.
    ///
    /// # Panics
    ///
    /// If the vertex is of another graph.
    #[track_caller]
    pub fn start(&mut self, event: Vertex) {
        let index = self.index_of(event);
        self.nodes[index].scheduled.push(self.events.at_start(index));
    }

    #[track_caller]
    fn index_of(&self, Vertex { index, count }: Vertex) -> usize {
        assert!(
            self.nodes.get(index).is_some_and(|node| node.count == count),
            "the vertex is of another graph"
        );
        index
    }

    /// Runs up to and including time `end`, or with an infinite `end` until no event is left.
    ///
    /// # Errors
    ///
    /// As for [`Scheduler::run_until`].
    #[track_caller]
    pub fn run_until(&mut self, end: f64) -> Result<Outcome, Error> {
        let Self { events, state, nodes } = self;
        events.run_until(end, |events, from| {
            nodes[from].count.add(1);
            (nodes[from].change)(state);
            for index in 0..nodes[from].edges.len() {
                let Edge { to, cancels, priority, ref condition, ref schedule } =
                    nodes[from].edges[index];
                match (condition(state), cancels) {
                    (false, _) => {}
                    (true, true) => {
                        nodes[to].scheduled.drain(..).for_each(|id| _ = events.cancel(id))
                    }
                    (true, false) => {
                        let id = schedule(events, to);
                        events.set_priority(id, priority);
                        remember(&mut nodes[to].scheduled, id, events);
                    }
                }
            }
        })
    }

    /// The state.
    pub fn state(&self) -> &S {
        &self.state
    }

    /// Gives every random stream a new future, as [`Simulation::reseed`] does. Events that are
    /// scheduled keep their times.
    pub fn reseed(&mut self, number: u64) {
        self.events.reseed(number);
    }

    /// The statistics so far.
    pub fn report(&self) -> Report {
        self.events.report()
    }
}

/// Adds to a list of occurrences, and drops those that are over whenever it would have to grow.
fn remember(scheduled: &mut Vec<EventId>, id: EventId, events: &Scheduler<usize>) {
    if scheduled.len() == scheduled.capacity() {
        scheduled.retain(|&id| events.get(id).is_some());
        scheduled.reserve(scheduled.len());
    }
    scheduled.push(id);
}

impl<S> fmt::Debug for EventGraph<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("EventGraph").field("events", &self.events).finish_non_exhaustive()
    }
}

impl<S> fmt::Debug for Edge<S> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Edge").field("cancels", &self.cancels).finish_non_exhaustive()
    }
}
