//! The nodes of a plan, with the handles of one simulation in them. What an object needs for a step
//! is in one place, and what can be decided before the run has been.

use std::iter::repeat_n;
use std::sync::Arc;

use super::record::Fate;
use crate::network::model::{Station, Time};
use crate::network::plan::{Draw, FINISH, Node, NodeId, Past, Plan, Visit};
use crate::prelude::*;
use crate::random::{Exponential, Family};
use crate::{Failures, Processor, ProcessorBuilder, ResourceBuilder, Seize, TimeScale};

// A tag of its own is quicker to read than one that is folded into a field.
#[repr(u8)]
pub(super) enum Leg {
    Call(Call),
    Shortest(Vec<Call>),
    Branch {
        ways: Vec<(f64, NodeId)>,
        stream: Stream,
    },
    Delay {
        time: TimeStream,
        next: NodeId,
    },
    /// A visit to the emptiest of these stations, which are shared.
    Share(Vec<Share>),
    /// A ride or a split, for which the node itself will do.
    Rare,
    /// A step that goes by the object's row and takes no time. The node itself will do.
    Row,
    End(Fate),
}

/// A visit to a station.
pub(super) struct Call {
    pub(super) station: usize,
    pub(super) desk: Desk,
    pub(super) admission: Admission,
    pub(super) service: TimeStream,
    /// Whether the next station may be one that blocks.
    pub(super) may_be_blocked: bool,
    pub(super) next: NodeId,
    /// What only an elaborate admission has.
    pub(super) extras: Option<Box<Extras>>,
}

pub(super) struct Extras {
    /// The resource of each server that the visit holds, with its own station's last.
    pub(super) hold: Vec<Resource>,
    /// The servers that each row holds at its own station, and the most, which `hold` has.
    pub(super) counts: Option<(Arc<[u32]>, u32)>,
    pub(super) past: Past,
    /// The stream of the station's changeovers, if it has any.
    pub(super) changeovers: Option<Stream>,
}

/// A visit to a station that is shared.
pub(super) struct Share {
    pub(super) station: usize,
    pub(super) processor: Processor,
    pub(super) service: TimeStream,
    pub(super) next: NodeId,
}

#[derive(Clone, Copy)]
enum Built {
    Desk(Desk),
    Shared(Processor),
}

impl Built {
    fn desk(self) -> Option<Desk> {
        if let Self::Desk(desk) = self { Some(desk) } else { None }
    }
}

/// What it takes to get a server. The first three are short cuts for the general way.
#[derive(Clone, Copy)]
pub(super) enum Admission {
    Plain,
    Patient,
    Limited(usize),
    General,
    GeneralPatient,
    /// With several servers, a past, speeds or changeovers.
    Elaborate,
}

/// A station at work.
#[derive(Clone, Copy)]
pub(super) struct Desk {
    pub(super) servers: Resource,
    /// The places in the queue of a station that blocks, if it has any.
    pub(super) places: Option<Resource>,
    /// The queue limit of a station that loses.
    pub(super) limit: Option<usize>,
    pub(super) blocks: bool,
    pub(super) is_keyed: bool,
    pub(super) is_preemptive: bool,
    /// Whether an object in service can lose its server.
    pub(super) evicts: bool,
}

/// A time and its stream.
pub(super) struct TimeStream {
    way: Way,
    time: Time,
    stream: Stream,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Way {
    Exponential,
    /// An exponential that is left to the standard clock.
    OnClock,
    Uniform,
    Other,
}

pub(super) fn lay(sim: &mut Simulation, plan: &Plan) -> Vec<Leg> {
    let has_clock = sim.report().clock.is_some();
    let (stations, mut built) = (&plan.model.stations, vec![None; plan.model.stations.len()]);
    let built: Vec<Built> =
        (0..stations.len()).map(|at| build(sim, plan, at, &mut built)).collect();
    let desk_of = |station: usize| built[station].desk().expect("a plan holds no shared servers");
    let has_blocking = stations.iter().any(|station| station.blocks);
    let share = |sim: &mut Simulation, &Visit { station, next, ref service, .. }: &Visit| {
        let Built::Shared(processor) = built[station] else { return None };
        Some(Share {
            station,
            processor,
            service: TimeStream::new(sim, plan, service, false),
            next,
        })
    };
    let call = |sim: &mut Simulation, visit: &Visit| {
        let Visit { station, next, is_impatient, ref service, past, .. } = *visit;
        let (desk, own) = (desk_of(station), &stations[station]);
        let is_elaborate = visit.holds_several() || past.is_some() || own.alters_service();
        let extras = is_elaborate.then(|| {
            let hold =
                visit.holds().flat_map(|(at, count)| repeat_n(desk_of(at).servers, count as usize));
            let changeovers = (!own.changeovers.is_empty())
                .then(|| sim.stream(format!("{:?}: changeover", own.name)));
            let counts = visit.counts.as_ref().map(|counts| (Arc::clone(&counts.0), visit.servers));
            Box::new(Extras {
                hold: hold.collect(),
                counts,
                past: past.unwrap_or_default(),
                changeovers,
            })
        });
        let is_plain = !(desk.blocks || desk.is_keyed || desk.is_preemptive);
        let admission = match (is_impatient, desk.limit) {
            _ if is_elaborate => Admission::Elaborate,
            (false, None) if is_plain => Admission::Plain,
            (true, None) if is_plain => Admission::Patient,
            (false, Some(limit)) if is_plain => Admission::Limited(limit),
            (false, _) => Admission::General,
            (true, _) => Admission::GeneralPatient,
        };
        let may_be_blocked = match &plan.nodes[next] {
            Node::Visit(next) => stations[next.station].blocks,
            Node::Shortest(_) | Node::Branch { .. } => has_blocking,
            Node::Switch { .. } | Node::NextRow { .. } => has_blocking,
            _ => false,
        };
        let service =
            TimeStream::new(sim, plan, service, has_clock && !desk.is_keyed && !is_elaborate);
        Call { station, desk, admission, service, may_be_blocked, next, extras }
    };
    let legs = plan.nodes.iter().enumerate().map(|(id, node)| match node {
        _ if node.visits().iter().any(|visit| stations[visit.station].is_shared) => {
            Leg::Share(node.visits().iter().filter_map(|one| share(sim, one)).collect())
        }
        Node::Visit(visit) => Leg::Call(call(sim, visit)),
        Node::Shortest(visits) => Leg::Shortest(visits.iter().map(|one| call(sim, one)).collect()),
        Node::Branch { ways, stream } => {
            Leg::Branch { ways: ways.clone(), stream: sim.stream(plan.streams[*stream].clone()) }
        }
        Node::Delay { time, next } => {
            Leg::Delay { time: TimeStream::new(sim, plan, time, has_clock), next: *next }
        }
        Node::Ride { .. } | Node::Split { .. } => Leg::Rare,
        Node::Mark { .. } | Node::Switch { .. } | Node::NextRow { .. } => Leg::Row,
        Node::End => Leg::End(if id == FINISH { Fate::Finished } else { Fate::Left }),
    });
    legs.collect()
}

/// Adds a station to the simulation, after its repairers, unless it is there already.
fn build(sim: &mut Simulation, plan: &Plan, at: usize, built: &mut [Option<Built>]) -> Built {
    if let Some(known) = built[at] {
        return known;
    }
    let (station, clock) = (&plan.model.stations[at], plan.model.clock);
    let repairer = |by: &Option<usize>| Some(build(sim, plan, (*by)?, built).desk()?.servers);
    let repairers = Vec::from_iter(plan.links[at].repairers.iter().map(repairer));
    *built[at].insert(match station.is_shared {
        true => Built::Shared(processor(sim, station, clock)),
        false => Built::Desk(Desk::new(sim, station, &repairers, clock)),
    })
}

fn processor(sim: &mut Simulation, station: &Station, clock: Option<TimeScale>) -> Processor {
    let mut shared = sim.processor_with(station.name.clone(), station.top_speed());
    if station.servers > 1 {
        shared = shared.max_job_speed(station.speed);
    }
    if let Some(limit) = station.share_limit {
        shared = shared.limit(limit).discipline(station.discipline);
    }
    let details = station.detail.iter().map(|detail| detail.clone().on_clock(clock));
    details.fold(shared, ProcessorBuilder::detail).build()
}

impl TimeStream {
    pub(super) fn new(sim: &mut Simulation, plan: &Plan, draw: &Draw, may_tick: bool) -> Self {
        let way = match draw.time.exponential_mean() {
            Some(_) if may_tick => Way::OnClock,
            Some(_) => Way::Exponential,
            None if draw.time.distribution.family == Family::Uniform => Way::Uniform,
            None => Way::Other,
        };
        Self { way, time: draw.time.clone(), stream: sim.stream(plan.streams[draw.stream].clone()) }
    }

    /// The time of the object of this index.
    #[inline(always)]
    pub(super) fn draw(&self, index: u64) -> f64 {
        match self.way {
            Way::Exponential => draw(exp_mean(self.time.distribution.scale).on(self.stream)),
            Way::Uniform => self.time.distribution.at(draw(uniform(0.0, 1.0).on(self.stream))),
            _ => self.draw_other(index),
        }
    }

    fn draw_other(&self, index: u64) -> f64 {
        // Only a patience gets here without a value, since a step that has none is skipped.
        if self.time.is_missing(index) {
            return f64::INFINITY;
        }
        let drawn = || draw(from_rand(&self.time.distribution).on(self.stream));
        self.time.fixed(index).unwrap_or_else(drawn)
    }

    #[inline(always)]
    pub(super) fn draw_unless_on_clock(&self, index: u64) -> Option<f64> {
        (self.way != Way::OnClock).then(|| self.draw(index))
    }

    pub(super) fn on_clock(&self) -> Exponential {
        exp_mean(self.time.distribution.scale)
    }
}

impl Desk {
    /// A request for a server, by an object with this service time.
    #[inline(always)]
    pub(super) fn request(&self, service: f64) -> Seize {
        self.keyed(
            if self.is_preemptive { preempt(self.servers) } else { seize(self.servers) },
            service,
        )
    }

    #[inline(always)]
    pub(super) fn keyed(&self, request: Seize, service: f64) -> Seize {
        if self.is_keyed { request.key(service) } else { request }
    }

    fn new(
        sim: &mut Simulation,
        station: &Station,
        repairers: &[Option<Resource>],
        clock: Option<TimeScale>,
    ) -> Self {
        let Station { name, discipline, queue_limit, blocks, is_preemptive, .. } = station;
        let mut servers = sim.resource_with(name.clone(), station.servers).discipline(*discipline);
        if let Some(selection) = &station.selection {
            servers = servers.servers(selection.clone());
        } else if station.numbers_servers() {
            servers = servers.servers(Selection::InOrder);
        }
        if let Some(speeds) = &station.speeds {
            servers = servers.speeds(speeds.iter().copied());
        }
        for (cause, repairer) in station.failures.iter().zip(repairers) {
            let [up, down] =
                [&cause.uptime, &cause.downtime].map(|it| from_rand(it.distribution.clone()));
            let failures = match cause.is_by_busy_time {
                true => Failures::by_busy_time(up, down),
                false => Failures::by_clock(up, down),
            };
            servers = servers.failures(match *repairer {
                Some(repairer) => failures.repairer(repairer).priority(cause.priority),
                None => failures,
            });
        }
        if let Some(shifts) = &station.shifts {
            servers = servers.shifts(shifts.iter().copied());
        }
        if station.evicts_at_shift_change {
            servers = servers.evict_at_shift_change();
        }
        if station.restarts {
            servers = servers.restart_when_evicted();
        }
        for (up, down) in station.breakdowns.iter().cloned() {
            servers = servers.breakdowns(from_rand(up.distribution), from_rand(down.distribution));
        }
        let details = || station.detail.iter().map(|detail| detail.clone().on_clock(clock));
        let servers = details().fold(servers, ResourceBuilder::detail).build();
        if station.speed != 1.0 {
            sim.within(|| servers.set_speed(station.speed));
        }
        let places = queue_limit.filter(|&places| *blocks && places > 0).map(|places| {
            let places = sim.resource_with(format!("{name} (places)"), places);
            details().fold(places.discipline(*discipline), ResourceBuilder::detail).build()
        });
        let is_keyed = *discipline == Discipline::Key;
        Self {
            servers,
            places,
            limit: queue_limit.filter(|_| !blocks).map(|limit| limit as usize),
            blocks: *blocks,
            is_keyed,
            is_preemptive: *is_preemptive,
            evicts: *is_preemptive
                || station.evicts_at_shift_change
                || station.spells().next().is_some(),
        }
    }
}
