//! A model whose names are resolved, and whose routes are one graph of nodes. `router`
//! makes the nodes, `holding` checks what they ask of the stations, `links` resolves the names in a
//! station, `selection` chooses the rows of logs, and `ties` finds the times that are meant to be equal.

mod holding;
mod links;
mod logged;
mod router;
mod selection;
mod ties;

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

pub(super) use links::Links;
pub(super) use logged::LoggedRow;
use router::{Graph, Router};
pub(super) use selection::NO_ROW;
use ties::Ties;
use unicode_normalization::UnicodeNormalization;

use super::NetworkBuilder;
use super::error::{Error, Origin, cited, hint};
use super::model::{Arrivals, Source, Station, Stop, Time};
use crate::{Discipline, Selection};

pub(super) type NodeId = usize;

/// The end of every route.
pub(super) const FINISH: NodeId = 0;
/// Where objects go that leave before it.
pub(super) const LEAVE: NodeId = 1;

#[derive(Debug)]
pub(super) struct Plan {
    pub(super) model: NetworkBuilder,
    pub(super) nodes: Vec<Node>,
    /// One for each source.
    pub(super) classes: Vec<Class>,
    /// One for each station.
    pub(super) links: Vec<Links>,
    /// The sources, each after those that it is assembled from.
    pub(super) parts_first: Vec<usize>,
    /// The names of the random streams.
    pub(super) streams: Vec<String>,
    pub(super) ties: Option<Ties>,
    pub(super) logged: Vec<LoggedRow>,
}

#[derive(Debug)]
pub(super) struct Class {
    pub(super) entry: NodeId,
    /// One for each group of its objects that are there at the start.
    pub(super) starts: Vec<Start>,
    pub(super) patience: Option<Draw>,
    /// Whether its route passes a station that loses objects.
    pub(super) can_be_lost: bool,
    /// The sources that it is assembled from, and how many of each.
    pub(super) parts: Vec<(usize, u32)>,
    pub(super) part_of: Option<usize>,
    pub(super) selection: Option<selection::Selection>,
}

/// Where objects begin that are there at the start.
#[derive(Debug)]
pub(super) struct Start {
    /// A copy of the visit in `step`, with their past.
    pub(super) node: NodeId,
    pub(super) step: NodeId,
    pub(super) count: u32,
}

impl Start {
    pub(super) fn visit<'a>(&self, nodes: &'a [Node]) -> &'a Visit {
        &nodes[self.node].visits()[0]
    }
}

/// How far a visit had come before the start.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Past {
    pub(super) waited: f64,
    pub(super) is_served: bool,
}

/// A time, and the stream that it is drawn from.
#[derive(Clone, Debug)]
pub(super) struct Draw {
    pub(super) time: Time,
    /// Over the objects that take it here.
    pub(super) mean: f64,
    pub(super) stream: usize,
}

#[derive(Clone, Debug)]
pub(super) struct Visit {
    pub(super) station: usize,
    pub(super) service: Draw,
    /// How many of the station's servers it takes, at most.
    pub(super) servers: u32,
    /// If that goes by the row: each row's servers, and their mean over the time of service.
    pub(super) counts: Option<(Arc<[u32]>, f64)>,
    /// The other stations of which it holds servers, and how many.
    pub(super) with: Vec<(usize, u32)>,
    pub(super) past: Option<Past>,
    /// Whether its source has a patience.
    pub(super) is_impatient: bool,
    pub(super) next: NodeId,
}

impl Visit {
    /// Each station of which it holds servers, and how many. Its own comes last.
    pub(super) fn holds(&self) -> impl Iterator<Item = (usize, u32)> {
        self.with.iter().copied().chain([(self.station, self.servers)])
    }

    pub(super) fn holds_several(&self) -> bool {
        self.servers > 1 || !self.with.is_empty()
    }
}

#[derive(Debug)]
pub(super) enum Node {
    Visit(Visit),
    Shortest(Vec<Visit>),
    /// Each way has the sum of the probabilities up to its own. The last sum is 1.
    Branch {
        ways: Vec<(f64, NodeId)>,
        stream: usize,
    },
    Delay {
        time: Draw,
        next: NodeId,
    },
    Split {
        parts: Vec<NodeId>,
        next: NodeId,
    },
    Ride {
        fleet: usize,
        from: usize,
        to: usize,
        next: NodeId,
    },
    /// The object takes the priority and the class of its row.
    Mark {
        next: NodeId,
    },
    /// Each row has an index into the ways. Each way has the share of the objects that take it.
    Switch {
        rows: Arc<[u32]>,
        ways: Vec<(f64, NodeId)>,
    },
    /// A case goes back to `entry` with its next row, or finishes. This share goes back.
    NextRow {
        entry: NodeId,
        share: f64,
    },
    End,
}

/// The ways of a branch, each with its own probability.
pub(super) fn shares(ways: &[(f64, NodeId)]) -> impl Iterator<Item = (f64, NodeId)> {
    ways.iter().scan(0.0, |below, &(sum, node)| Some((sum - std::mem::replace(below, sum), node)))
}

/// One spelling for a name whose accents may be letters of their own, as some systems save them.
pub(super) fn composed(name: &str) -> String {
    name.nfc().collect()
}

/// The pieces of one sort, by name.
struct Names<'a> {
    sort: &'static str,
    all: Vec<&'a str>,
    /// By [`composed`] name.
    indices: HashMap<String, usize>,
}

impl<'a> Names<'a> {
    fn new(
        sort: &'static str,
        pieces: impl Iterator<Item = (&'a String, &'a Origin)>,
    ) -> Result<Self, Error> {
        let (mut all, mut indices) = (Vec::new(), HashMap::new());
        for (name, origin) in pieces {
            if indices.insert(composed(name), all.len()).is_some() {
                let message = format!("there is a {sort} called {} already", cited(name));
                return Err(origin.mistake("name", message));
            }
            all.push(&**name);
        }
        Ok(Self { sort, all, indices })
    }

    fn find(&self, name: &str, origin: &Origin, key: &str) -> Result<usize, Error> {
        self.indices.get(&composed(name)).copied().ok_or_else(|| {
            let hint = hint(name, self.all.iter().copied());
            origin.mistake(key, format!("there is no {} {}{hint}", self.sort, cited(name)))
        })
    }
}

impl Plan {
    pub(super) fn new(mut model: NetworkBuilder) -> Result<Self, Error> {
        model.sources.iter_mut().for_each(Source::settle_scale);
        model.sources.iter_mut().try_for_each(|it| it.settle_events(&mut model.warnings))?;
        let start = model.start;
        let selections = model.sources.iter_mut().map(|it| selection::Selection::of(it, start));
        let selections = selections.collect::<Result<Vec<_>, _>>()?;
        // Classes show only in the figures by kind.
        if model.sources.iter().any(|source| source.rows.classes.is_some()) {
            model.detail = Some(model.detail.unwrap_or_default().by_kind());
        }
        let sources = model.sources.iter().map(|source| (&source.name, &source.origin));
        let sources = Names::new("source", sources)?;
        let mut graph = Graph::new(&model)?;
        let mut classes = Vec::new();
        for (source, selection) in model.sources.iter().zip(selections) {
            classes.push(Router::class(&mut graph, source, selection)?);
        }
        let parts_first = link_parts(&model.sources, &sources, &mut classes)?;
        check_rows(&model, &classes)?;
        holding::check_start(&model, &classes, &graph.nodes)?;
        let link = |station| Links::of(station, &model.stations, [&graph.stations, &sources]);
        let links = model.stations.iter().map(link).collect::<Result<_, _>>()?;
        let Graph { nodes, streams: by_name, .. } = graph;
        let mut streams = vec![String::new(); by_name.len()];
        by_name.into_iter().for_each(|(name, index)| streams[index] = name);
        let ties = Ties::of(&model, &nodes);
        let snap = |time| ties.as_ref().map_or(time, |ties| ties.snap(time, time).max(start));
        model.end = model.end.map(snap);
        for source in &mut model.sources {
            source.until = source.until.map(snap);
            source.settle_gaps(start, snap);
        }
        let logged = logged::rows(&mut model);
        Ok(Self { model, nodes, classes, links, parts_first, streams, ties, logged })
    }

    /// A time that was worked out from others, without its rounding error.
    pub(super) fn snap(&self, time: f64) -> f64 {
        self.ties.as_ref().map_or(time, |ties| ties.snap(time, time))
    }

    pub(super) fn is_random(&self) -> bool {
        let draws = |time: &Time| time.fixed(0).is_none();
        let node = |node: &Node| match node {
            Node::Branch { ways, .. } => ways.len() > 1,
            _ => node.times().any(draws),
        };
        let station = |station: &Station| {
            station.discipline == Discipline::Random
                || station.selection == Some(Selection::Random)
                || station.spells().flatten().any(draws)
                || station.changeovers.iter().any(|rule| draws(&rule.time))
        };
        let source = |source: &Source| match &source.arrivals {
            Some(Arrivals::Gaps(gap)) if draws(gap) => true,
            Some(Arrivals::Rates(_)) => true,
            _ => source.rows.scale.is_some() || source.patience.iter().any(draws),
        };
        self.nodes.iter().any(node)
            || self.model.stations.iter().any(station)
            || self.model.sources.iter().any(source)
            || self
                .model
                .fleets
                .iter()
                .flat_map(|fleet| &fleet.stops)
                .any(|stop| draws(&stop.travel))
    }
}

/// The report and its metrics go by name, so two rows of one name would be added up or hidden.
fn check_rows(model: &NetworkBuilder, classes: &[Class]) -> Result<(), Error> {
    // The rows that are named after something come first, so that a plain name gets the blame.
    let (mut kinds, mut queues) = (Vec::new(), Vec::new());
    for (Source { name, origin, .. }, class) in model.sources.iter().zip(classes) {
        kinds.push((format!("{name} (part)"), origin));
        let whole = class.part_of.map(|whole| &model.sources[whole].name);
        queues.extend(whole.map(|whole| (format!("{name} for {whole}"), origin)));
    }
    for fleet in &model.fleets {
        for Stop { name: stop, origin, .. } in &fleet.stops {
            let rows = [
                format!("at {stop}"),
                format!("at {stop} (carried)"),
                format!("filling at {stop}"),
            ];
            queues.extend(rows.map(|row| (format!("{} {row}", fleet.name), origin)));
        }
    }
    let repaired =
        model.stations.iter().filter(|one| one.failures.iter().any(|it| it.repairer.is_some()));
    kinds.extend(repaired.map(|one| (format!("repair of {}", one.name), &one.origin)));
    let blocking = model.stations.iter().filter(|station| station.blocks);
    queues.extend(blocking.map(|one| (format!("{} (places)", one.name), &one.origin)));
    let logged = model.stations.iter().filter(|station| station.logged.is_some());
    queues.extend(logged.map(|one| (one.logged_name(), &one.origin)));
    queues.extend(model.stations.iter().map(|one| (one.name.clone(), &one.origin)));
    kinds.extend(model.sources.iter().map(|one| (one.name.clone(), &one.origin)));
    kinds.extend(model.fleets.iter().map(|one| (one.name.clone(), &one.origin)));
    [kinds, queues].iter().try_for_each(|rows| {
        let mut names = HashSet::new();
        rows.iter().find(|row| !names.insert(&row.0)).map_or(Ok(()), |(name, origin)| {
            let name = cited(name);
            let message =
                format!("the report keeps the name {name} for another row; choose another");
            Err(origin.mistake("name", message))
        })
    })
}

/// Tells each class what it is made of and made into, and orders them.
fn link_parts(
    sources: &[Source],
    names: &Names<'_>,
    classes: &mut [Class],
) -> Result<Vec<usize>, Error> {
    for (whole, source) in sources.iter().enumerate() {
        let Some(Arrivals::Parts(parts)) = &source.arrivals else { continue };
        for (name, count) in parts {
            let part = names.find(name, &source.origin, "parts")?;
            if let Some(other) = classes[part].part_of.replace(whole) {
                let (name, other) = (cited(name), cited(&sources[other].name));
                let flaw = format!("cannot have {name} as a part, since {other} has already");
                return Err(source.checker().mistake("parts", &flaw));
            }
            classes[whole].parts.push((part, *count));
        }
    }
    let mut missing: Vec<usize> = classes.iter().map(|class| class.parts.len()).collect();
    let mut ready: Vec<usize> = (0..classes.len()).rev().filter(|&at| missing[at] == 0).collect();
    let mut order = Vec::new();
    while let Some(part) = ready.pop() {
        order.push(part);
        if let Some(whole) = classes[part].part_of {
            missing[whole] -= 1;
            ready.extend((missing[whole] == 0).then_some(whole));
        }
    }
    match missing.iter().position(|&missing| missing > 0) {
        Some(at) => Err(sources[at].checker().mistake("parts", "would be a part of itself")),
        None => Ok(order),
    }
}

impl Node {
    pub(super) fn visits(&self) -> &[Visit] {
        match self {
            Self::Visit(visit) => std::slice::from_ref(visit),
            Self::Shortest(visits) => visits,
            _ => &[],
        }
    }

    /// Its services, or its delay.
    fn times(&self) -> impl Iterator<Item = &Time> {
        let delay = if let Self::Delay { time, .. } = self { Some(&time.time) } else { None };
        self.visits().iter().map(|visit| &visit.service.time).chain(delay)
    }

    /// Whether it needs the row of its object.
    fn reads_rows(&self) -> bool {
        matches!(self, Self::Mark { .. } | Self::Switch { .. })
            || self.times().any(|time| time.turns().is_some())
            || self.visits().iter().any(|visit| visit.counts.is_some())
    }

    /// How many steps it counts for.
    pub(super) fn steps(&self) -> usize {
        match self {
            Self::Shortest(visits) => visits.len().div_ceil(4),
            _ => 1,
        }
    }
}
