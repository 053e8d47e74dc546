//! Turning routes into nodes.

mod graph;
mod rows;

use std::collections::HashMap;
use std::sync::Arc;

pub(super) use graph::Graph;

use super::selection::Selection;
use super::{Class, Draw, FINISH, LEAVE, Node, NodeId, Past, Start, Visit, holding};
use crate::network::error::{Error, Origin, cited};
use crate::network::model::{Action, Checker, Place, Residents, SLACK, Source, Step, Time};

const DEEPEST: usize = 16;

/// Where in a route some steps stand.
#[derive(Clone, Copy)]
struct Context {
    /// What follows the last of them.
    after: NodeId,
    depth: usize,
    is_in_split: bool,
}

/// The steps that `back_to` can lead to from some point of a route.
#[derive(Default)]
struct Earlier {
    /// By station.
    latest: HashMap<usize, NodeId>,
    /// Each station that was added, and what it had before.
    changes: Vec<(usize, Option<NodeId>)>,
}

impl Earlier {
    fn add(&mut self, station: usize, step: NodeId) {
        self.changes.push((station, self.latest.insert(station, step)));
    }

    fn undo_to(&mut self, count: usize) {
        for (station, before) in self.changes.drain(count..).rev() {
            match before {
                Some(step) => self.latest.insert(station, step),
                None => self.latest.remove(&station),
            };
        }
    }
}

/// Turns the route of one source into nodes.
pub(super) struct Router<'g, 'a> {
    graph: &'g mut Graph<'a>,
    source: &'a Source,
    services: HashMap<usize, &'a Time>,
    earlier: Earlier,
    /// By station, the first step outside a split that names it.
    first_steps: HashMap<usize, NodeId>,
    /// The visit of each station that a `next` leads to, and the branch after each that has one.
    arrivals: HashMap<usize, NodeId>,
    departures: HashMap<usize, NodeId>,
    /// The stations whose branch is reserved, but not yet made.
    unfinished: Vec<(usize, NodeId)>,
    /// How many streams each purpose has had.
    counts: HashMap<&'static str, usize>,
    can_be_lost: bool,
    /// The rows that reach the step in hand, unless all do, and how many they were chosen from.
    reaching: Option<(Arc<[u32]>, usize)>,
}

impl<'g, 'a> Router<'g, 'a> {
    pub(super) fn class(
        graph: &'g mut Graph<'a>,
        source: &'a Source,
        selection: Option<Selection>,
    ) -> Result<Class, Error> {
        // If a station has two service times, the later one counts.
        let own_rows = source.own_rows.iter().filter(|_| source.service.is_none());
        let services = own_rows.chain(&source.services).map(|(station, time)| {
            Ok((graph.stations.find(station, &source.origin, "service")?, time))
        });
        let mut router = Router {
            services: services.collect::<Result<_, Error>>()?,
            graph,
            source,
            earlier: Earlier::default(),
            first_steps: HashMap::new(),
            arrivals: HashMap::new(),
            departures: HashMap::new(),
            unfinished: Vec::new(),
            counts: HashMap::new(),
            can_be_lost: false,
            reaching: selection.as_ref().map(|it| (Arc::clone(&it.used), it.following.len())),
        };
        let first = router.graph.nodes.len();
        let cases = selection.as_ref().filter(|_| source.rows.cases.is_some());
        let after = if cases.is_some() { router.graph.reserve(1)? } else { FINISH };
        let entry = router.steps(&source.route, Context { after, depth: 0, is_in_split: false })?;
        let entry = router.marked(entry)?;
        if let Some(cases) = cases {
            router.graph.nodes[after] = Node::NextRow { entry, share: cases.share_followed };
        }
        router.finish_matrix()?;
        let patience =
            source.patience.as_ref().map(|time| router.draw(time, "patience")).transpose()?;
        let nodes = &router.graph.nodes[first..];
        let mut visits = nodes.iter().flat_map(Node::visits);
        let shares = visits.any(|visit| router.graph.model.stations[visit.station].is_shared);
        let flaw = "has a weight, but goes to no station that is shared";
        source.checker().require(shares || source.weight == 1.0, "weight", flaw)?;
        let reads_rows = nodes.iter().any(Node::reads_rows)
            || source.patience.iter().any(|time| time.turns().is_some())
            || source.rows.are_chosen();
        let starts = source.residents.iter().map(|residents| router.start(residents, reads_rows));
        let starts = starts.collect::<Result<_, _>>()?;
        router.graph.grow(0)?;
        let can_be_lost = router.can_be_lost;
        Ok(Class {
            entry,
            starts,
            patience,
            can_be_lost,
            parts: Vec::new(),
            part_of: None,
            selection,
        })
    }

    fn stream(&mut self, purpose: &str) -> usize {
        let count = self.graph.streams.len();
        *self.graph.streams.entry(format!("{:?}: {purpose}", self.source.name)).or_insert(count)
    }

    /// Such as "delay 2", for the second that the route has.
    fn numbered(&mut self, purpose: &'static str) -> String {
        let count = self.counts.entry(purpose).or_default();
        *count += 1;
        format!("{purpose} {count}")
    }

    fn draw(&mut self, time: &Time, purpose: &str) -> Result<Draw, Error> {
        Ok(Draw { time: time.clone(), mean: self.mean(time)?, stream: self.stream(purpose) })
    }

    fn add(&mut self, node: Node) -> Result<NodeId, Error> {
        let id = self.graph.reserve(1)?;
        self.graph.nodes[id] = node;
        Ok(id)
    }

    fn checker(&self, step: &'a Step) -> Checker<'a> {
        Checker::new(&step.origin, format!("the route of {}", cited(&self.source.name)))
    }

    fn steps(&mut self, steps: &'a [Step], context: Context) -> Result<NodeId, Error> {
        let (first, known) = (self.graph.reserve(steps.len())?, self.earlier.changes.len());
        for (id, step) in (first..).zip(steps) {
            let after = if id + 1 < first + steps.len() { id + 1 } else { context.after };
            self.graph.nodes[id] = self.step(step, id, Context { after, ..context })?;
        }
        self.earlier.undo_to(known);
        Ok(if steps.is_empty() { context.after } else { first })
    }

    fn step(&mut self, step: &'a Step, id: NodeId, context: Context) -> Result<Node, Error> {
        let (Step { action, origin, servers, counts, with }, next) = (step, context.after);
        let check = self.checker(step);
        check.require(context.depth <= DEEPEST, "", "is nested more than 16 deep")?;
        let is_visit = matches!(action, Action::Visit { .. });
        let flaw = "has servers or with on a step that is no visit to one station";
        check.require(
            is_visit || *servers == 1 && counts.is_none() && with.is_empty(),
            "",
            flaw,
        )?;
        let inner = Context { depth: context.depth + 1, ..context };
        let node = match action {
            Action::Visit { station, service } => {
                check.time("service", service)?;
                match station {
                    Place::Named(name) => self.visit_step(step, name, id, context)?,
                    Place::ByRow(names) => self.visits_by_row(step, names, id, context)?,
                }
            }
            Action::ByLabel { labels, ways, otherwise } => {
                self.choice_by_row(labels, ways, otherwise.as_deref(), inner, &check)?
            }
            Action::Shortest(names) => {
                check.require(!names.is_empty(), "shortest", "has no stations to choose from")?;
                self.graph.grow(names.len())?;
                let visits = names.iter().map(|name| {
                    let station = self.graph.stations.find(name, origin, "shortest")?;
                    self.name(station, id, context);
                    self.visit(station, None, origin, context)
                });
                let visits: Vec<Visit> = visits.collect::<Result<_, _>>()?;
                let is_shared = |visit: &Visit| self.graph.model.stations[visit.station].is_shared;
                let are_alike =
                    visits.iter().all(|visit| is_shared(visit) == is_shared(&visits[0]));
                let flaw = "cannot compare the queues of stations that are shared and that are not";
                check.require(are_alike, "shortest", flaw)?;
                Node::Shortest(visits)
            }
            Action::Delay(time) => {
                check.time("delay", [time])?;
                let purpose = self.numbered("delay");
                Node::Delay { time: self.draw(time, &purpose)?, next }
            }
            Action::Choose(ways) => {
                let sum = check.probabilities("choose", ways.iter().map(|way| way.0))?;
                if sum < 1.0 {
                    return Err(check.wrong_sum("choose", sum));
                }
                let purpose = self.numbered("choice");
                let ways = ways.iter().map(|way| Ok((way.0, self.steps(&way.1, inner)?)));
                let ways = ways.collect::<Result<Vec<_>, Error>>()?;
                self.branch(&ways, next, &purpose)?
            }
            Action::BackTo { station: name, probability } => {
                check.probabilities("probability", [*probability])?;
                let station = self.graph.stations.find(name, origin, "back_to")?;
                let Some(&target) = self.earlier.latest.get(&station) else {
                    let flaw = format!("has no earlier step at {} to go back to", cited(name));
                    return Err(check.mistake("back_to", &flaw));
                };
                let purpose = self.numbered("feedback");
                self.branch(&[(*probability, target)], next, &purpose)?
            }
            Action::Leave(probability) => {
                check.probabilities("leave", [*probability])?;
                let purpose = self.numbered("leaving");
                self.branch(&[(*probability, LEAVE)], next, &purpose)?
            }
            Action::Split(routes) => {
                check.require(!routes.is_empty(), "split", "splits into no parts")?;
                self.graph.grow(routes.len())?;
                let (outer, inner) = (
                    std::mem::take(&mut self.earlier),
                    Context { after: FINISH, is_in_split: true, ..inner },
                );
                let parts = routes
                    .iter()
                    .map(|route| self.steps(route, inner).and_then(|entry| self.marked(entry)));
                let parts = parts.collect::<Result<_, _>>()?;
                self.earlier = outer;
                Node::Split { parts, next }
            }
            Action::Ride { fleet, from, to } => {
                let fleet = self.graph.fleets.find(fleet, origin, "ride")?;
                let stops = &self.graph.stops[fleet];
                let (from, to) = (stops.find(from, origin, "from")?, stops.find(to, origin, "to")?);
                Node::Ride { fleet, from, to, next }
            }
        };
        self.skippable(node, &check)
    }

    /// The node of a step that is a visit, at the station of this name.
    fn visit_step(
        &mut self,
        step: &'a Step,
        name: &str,
        id: NodeId,
        context: Context,
    ) -> Result<Node, Error> {
        let (Step { action, origin, servers, counts, with }, check) = (step, self.checker(step));
        let service =
            if let Action::Visit { service, .. } = action { service.as_ref() } else { None };
        let station = self.graph.stations.find(name, origin, "station")?;
        self.name(station, id, context);
        let with = with
            .iter()
            .map(|(name, servers)| Ok((self.graph.stations.find(name, origin, "with")?, *servers)));
        let with = with.collect::<Result<_, Error>>()?;
        let plain = self.visit(station, service, origin, context)?;
        let mut visit = Visit { servers: *servers, with, ..plain };
        counts.iter().try_for_each(|counts| self.count_servers(&mut visit, counts, &check))?;
        if visit.holds_several() || *servers == 0 {
            holding::check_visit(&visit, &self.graph.model.stations, &check)?;
            self.graph.grow(visit.holds().map(|held| held.1 as usize).sum())?;
        }
        Ok(Node::Visit(visit))
    }

    /// Gives objects that are there at the start a visit of their own, which leads into the route.
    fn start(&mut self, residents: &Residents, reads_rows: bool) -> Result<Start, Error> {
        let check = residents.checker(self.source);
        let flaw = "takes times from a log in turn, so its objects at the start need a source of \
                    their own";
        check.require(!reads_rows, "", flaw)?;
        let station = self.graph.stations.find(&residents.station, &residents.origin, "")?;
        let Some(&step) = self.first_steps.get(&station).or(self.arrivals.get(&station)) else {
            let name = cited(&residents.station);
            let flaw =
                format!("has objects at {name}, but its route has no step there outside a split");
            return Err(check.mistake("", &flaw));
        };
        let mut visits = self.graph.nodes[step].visits().iter();
        let mut visit = visits.find(|it| it.station == station).expect("a visit there").clone();
        if let Some(left) = &residents.left {
            let name = &self.graph.model.stations[station].name;
            visit.service = self.draw(left, &format!("service left at {name}"))?;
        }
        visit.past = Some(Past { waited: residents.waited, is_served: residents.left.is_some() });
        let node = self.graph.reserve(1)?;
        self.graph.grow(visit.holds().map(|held| held.1 as usize).sum::<usize>() - 1)?;
        self.graph.nodes[node] = Node::Visit(visit);
        Ok(Start { node, step, count: residents.count })
    }

    /// Notes that the step `id` names a station.
    fn name(&mut self, station: usize, id: NodeId, context: Context) {
        self.earlier.add(station, id);
        if !context.is_in_split {
            self.first_steps.entry(station).or_insert(id);
        }
    }

    /// With the probability that `ways` leave over, objects go to `otherwise`.
    fn branch(
        &mut self,
        ways: &[(f64, NodeId)],
        otherwise: NodeId,
        purpose: &str,
    ) -> Result<Node, Error> {
        self.graph.grow(ways.len())?;
        let possible = ways.iter().filter(|way| way.0 > 0.0);
        let sums = possible.scan(0.0, |sum, way| {
            *sum += way.0;
            Some((sum.min(1.0), way.1))
        });
        let mut ways: Vec<_> = sums.collect();
        match ways.last_mut() {
            Some(last) if last.0 > 1.0 - SLACK => last.0 = 1.0,
            _ => ways.push((1.0, otherwise)),
        }
        Ok(Node::Branch { ways, stream: self.stream(purpose) })
    }

    fn visit(
        &mut self,
        index: usize,
        own_service: Option<&'a Time>,
        origin: &Origin,
        context: Context,
    ) -> Result<Visit, Error> {
        let station = &self.graph.model.stations[index];
        let (name, source) = (cited(&station.name), cited(&self.source.name));
        let of_source = self.services.get(&index).copied().or(self.source.service.as_ref());
        let Some(service) = own_service.or(of_source).or(station.service.as_ref()) else {
            let message = format!("station {name} has no service time, and {source} brings none");
            return Err(station.origin.mistake("name", message));
        };
        self.can_be_lost |= station.loses();
        let next = if station.next.is_empty() {
            context.after
        } else if context.after == FINISH && !context.is_in_split {
            self.departure(index)?
        } else {
            let message = format!(
                "station {name} says where objects go next, so it can only be the last step of \
                 the route of {source}"
            );
            return Err(origin.mistake("station", message));
        };
        let service = self.draw(service, &format!("service at {}", station.name))?;
        let is_impatient = self.source.patience.is_some();
        Ok(Visit {
            station: index,
            service,
            servers: 1,
            counts: None,
            with: Vec::new(),
            past: None,
            is_impatient,
            next,
        })
    }

    fn departure(&mut self, station: usize) -> Result<NodeId, Error> {
        if let Some(&id) = self.departures.get(&station) {
            return Ok(id);
        }
        let id = self.graph.reserve(1)?;
        self.departures.insert(station, id);
        self.unfinished.push((station, id));
        Ok(id)
    }

    /// Adds as much of the routing matrix as this source can reach.
    fn finish_matrix(&mut self) -> Result<(), Error> {
        let context = Context { after: FINISH, depth: 0, is_in_split: false };
        while let Some((from, id)) = self.unfinished.pop() {
            let (station, mut ways) = (&self.graph.model.stations[from], Vec::new());
            for (to, probability) in self.graph.matrix[from].clone() {
                if !self.arrivals.contains_key(&to) {
                    let id = self.graph.reserve(1)?;
                    let node = Node::Visit(self.visit(to, None, &station.origin, context)?);
                    self.graph.nodes[id] = self.skippable(node, &self.source.checker())?;
                    self.arrivals.insert(to, id);
                }
                ways.push((probability, self.arrivals[&to]));
            }
            self.graph.nodes[id] =
                self.branch(&ways, FINISH, &format!("after {}", station.name))?;
        }
        Ok(())
    }
}
