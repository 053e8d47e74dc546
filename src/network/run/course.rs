//! The nodes of a plan, with the handles of one simulation in them. What an object needs for a step
//! is in one place, and what can be decided before the run has been.

use super::record::Fate;
use crate::network::model::{Station, Time};
use crate::network::plan::{Draw, FINISH, Node, NodeId, Plan, Visit};
use crate::prelude::*;
use crate::random::{Exponential, Family};
use crate::{ResourceBuilder, Seize, TimeScale};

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
    /// A ride or a split, for which the node itself will do.
    Rare,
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
}

/// What it takes to get a server. The first three are short cuts for the general way.
#[derive(Clone, Copy)]
pub(super) enum Admission {
    Plain,
    Patient,
    Limited(usize),
    General,
    GeneralPatient,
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
    let desks: Vec<Desk> =
        plan.model.stations.iter().map(|one| Desk::new(sim, one, plan.model.clock)).collect();
    let has_blocking = desks.iter().any(|desk| desk.blocks);
    let call = |sim: &mut Simulation, visit: &Visit| {
        let Visit { station, next, is_impatient, ref service } = *visit;
        let desk = desks[station];
        let is_plain = !(desk.blocks || desk.is_keyed || desk.is_preemptive);
        let admission = match (is_impatient, desk.limit) {
            (false, None) if is_plain => Admission::Plain,
            (true, None) if is_plain => Admission::Patient,
            (false, Some(limit)) if is_plain => Admission::Limited(limit),
            (false, _) => Admission::General,
            (true, _) => Admission::GeneralPatient,
        };
        let may_be_blocked = match &plan.nodes[next] {
            Node::Visit(next) => desks[next.station].blocks,
            Node::Shortest(_) | Node::Branch { .. } => has_blocking,
            _ => false,
        };
        let service = TimeStream::new(sim, plan, service, has_clock && !desk.is_keyed);
        Call { station, desk, admission, service, may_be_blocked, next }
    };
    let legs = plan.nodes.iter().enumerate().map(|(id, node)| match node {
        Node::Visit(visit) => Leg::Call(call(sim, visit)),
        Node::Shortest(visits) => Leg::Shortest(visits.iter().map(|one| call(sim, one)).collect()),
        Node::Branch { ways, stream } => {
            Leg::Branch { ways: ways.clone(), stream: sim.stream(plan.streams[*stream].clone()) }
        }
        Node::Delay { time, next } => {
            Leg::Delay { time: TimeStream::new(sim, plan, time, has_clock), next: *next }
        }
        Node::Ride { .. } | Node::Split { .. } => Leg::Rare,
        Node::End => Leg::End(if id == FINISH { Fate::Finished } else { Fate::Left }),
    });
    legs.collect()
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

    fn new(sim: &mut Simulation, station: &Station, clock: Option<TimeScale>) -> Self {
        let Station { name, discipline, queue_limit, blocks, is_preemptive, .. } = station;
        let mut servers = sim.resource_with(name.clone(), station.servers).discipline(*discipline);
        if let Some(selection) = &station.selection {
            servers = servers.servers(selection.clone());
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
                || !station.breakdowns.is_empty(),
        }
    }
}
