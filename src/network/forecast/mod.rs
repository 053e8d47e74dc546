//! What can be said of a run before it is made: the load of each station, and how long it will take.
//! `flow` solves the traffic equations for that, and `repairs` allows for failures of single servers.
//! `clock` looks at what time 0 stands for.

mod clock;
mod flow;
mod repairs;

use std::collections::{BTreeMap, HashSet};

use flow::{Flow, Usage};

use super::error::{Error, ErrorKind, cited};
use super::model::{Arrivals, SLACK, Source, Station};
use super::plan::{Plan, composed};
use super::{Network, NetworkBuilder};
use crate::text::Rounded;
use crate::{Warning, WarningKind};

/// The multiplications that the traffic equations of all sources may take.
const EFFORT: usize = 20_000_000;
/// Setting up and reporting a station, source, stop or stream takes about as long as these steps.
const SET_UP: f64 = 200.0;
/// One change of servers, by a shift or a breakdown, takes about as long as these steps.
const CHANGE: f64 = 10.0;

#[derive(Debug)]
pub(super) struct Forecast {
    /// The load of each station.
    pub(super) loads: Vec<f64>,
    pub(super) steps: f64,
    /// The steps that shifts and breakdowns take for each unit of time.
    pub(super) change_steps_per_unit: f64,
    pub(super) warnings: Vec<Warning>,
    /// The sentence of each warning.
    pub(super) warning_texts: Vec<String>,
}

/// The objects of one source.
#[derive(Clone, Copy, Default)]
struct Supply {
    count: f64,
    /// The rate between `first` and `last`, or 0 if the objects come all at once.
    rate: f64,
    /// The stretch of time over which they arrive at that rate.
    first: f64,
    last: f64,
}

impl Supply {
    fn of(source: &Source, start: f64, end: f64) -> Self {
        let (count, last) = source.expected(start, end);
        let scale = source.rows.scale.unwrap_or(1.0);
        let (first, gaps) = match &source.arrivals {
            Some(Arrivals::At(times)) if count >= 2.0 * scale => (times[0], count - scale),
            Some(Arrivals::At(_)) => (start, 0.0),
            _ => (source.first.unwrap_or(start), count),
        };
        let rate = gaps / (last - first);
        Self { count, rate: if rate.is_finite() { rate } else { 0.0 }, first, last }
    }
}

/// The sums over the sources.
struct Totals<'a> {
    plan: &'a Plan,
    /// From the start to the end, or infinite.
    length: f64,
    steps: f64,
    last_arrival: f64,
    /// The longest that one object is expected to be served, delayed and carried.
    longest_life: f64,
    /// By station: the work in all, and for each unit of time.
    work: Vec<(f64, f64)>,
    is_visited: Vec<bool>,
    /// By fleet and stop: how the riders for each unit of time change there.
    boardings: Vec<Vec<f64>>,
    rides: Vec<f64>,
}

pub(super) fn of(plan: &Plan) -> Result<Forecast, Error> {
    let model = &plan.model;
    let end = model.end.unwrap_or(f64::INFINITY);
    let servers = repairs::working(plan, &mean_servers(model, end));
    let mut totals = Totals {
        plan,
        length: end - model.start,
        steps: 0.0,
        last_arrival: model.start,
        longest_life: 0.0,
        work: vec![(0.0, 0.0); model.stations.len()],
        is_visited: vec![false; model.stations.len()],
        boardings: model.fleets.iter().map(|fleet| vec![0.0; fleet.stops.len()]).collect(),
        rides: vec![0.0; model.fleets.len()],
    };
    let (mut finished, mut warnings) =
        (vec![Supply::default(); model.sources.len()], model.warnings.clone());
    for &index in &plan.parts_first {
        let (source, class) = (&model.sources[index], &plan.classes[index]);
        let sets = class.parts.iter().map(|&(part, each)| {
            let (Supply { count, rate, first, last }, each) = (finished[part], f64::from(each));
            Supply { count: count / each, rate: rate / each, first, last }
        });
        let scarcest = sets.reduce(|a, b| if b.count < a.count { b } else { a });
        let supply = scarcest.unwrap_or_else(|| Supply::of(source, model.start, end));
        let flow = flow::of(plan, &servers, class.entry, EFFORT / model.sources.len());
        totals.add(source, supply, &flow)?;
        warnings.extend(source_warnings(plan, source, supply, &flow));
        let share = flow.finishes;
        let count = supply.count * share + totals.add_residents(index, &servers)?;
        finished[index] = Supply { count, rate: supply.rate * share, ..supply };
    }
    model.check_periods(if end.is_finite() { totals.length } else { totals.open() })?;
    let loads = totals.loads(&servers);
    warnings.extend(totals.warnings(&loads));
    warnings.extend(clock::offset_rosters(model));
    let changes = model.stations.iter().map(|station| station.changes_per_unit());
    let change_steps_per_unit = CHANGE * changes.sum::<f64>();
    let steps = totals.all_steps(change_steps_per_unit);
    let most = model.max_steps.unwrap_or(Network::MAX_STEPS);
    if steps.is_nan() || steps > most as f64 {
        let message = format!(
            "a run would take about {steps:.1e} steps, and the limit is {most:e}; check the end, \
             counts, gaps, feedback, shifts and breakdowns",
        );
        return Err(model.origin.mistake("end", message).of_kind(ErrorKind::TooManySteps));
    }
    let warning_texts = warnings.iter().map(Warning::to_string).collect();
    Ok(Forecast { loads, steps, change_steps_per_unit, warnings, warning_texts })
}

/// By station, how many servers work on average over the time that the rates of arrival are for:
/// from when the first source opens to the last arrival.
fn mean_servers(model: &NetworkBuilder, end: f64) -> Vec<f64> {
    let (start, mut first, mut last) = (model.start, f64::INFINITY, model.start);
    for supply in model.sources.iter().map(|source| Supply::of(source, start, end)) {
        first = if supply.rate > 0.0 { first.min(supply.first) } else { first };
        last = last.max(supply.last);
    }
    let (idle, open) = (first - start, last.min(end) - start);
    let mean = |station: &Station| {
        if station.shifts.is_none() || idle >= open || open.is_infinite() {
            return station.mean_servers(open);
        }
        let [before, all] = [idle, open].map(|length| length * station.mean_servers(length));
        // A shift that only rounding brings into this time does not count.
        if all - before > 1e-12 * open { (all - before) / (open - idle) } else { 0.0 }
    };
    model.stations.iter().map(mean).collect()
}

/// What looks like an oversight in one source.
fn source_warnings(plan: &Plan, source: &Source, supply: Supply, flow: &Flow) -> Vec<Warning> {
    let (model, name) = (&plan.model, cited(&source.name));
    let mut warnings = Vec::new();
    let mut warn = |kind, message| warnings.push(Warning::new(kind, message).about(&source.name));
    if supply.count == 0.0 && source.residents.iter().all(|residents| residents.count == 0) {
        warn(WarningKind::NoArrivals, format!("source {name} has no arrivals in the run"));
    }
    if !source.services.is_empty() {
        let visited = flow.once.work.keys().map(|&station| composed(&model.stations[station].name));
        let visited: HashSet<_> = visited.collect();
        for (station, _) in source.services.iter().filter(|at| !visited.contains(&composed(&at.0)))
        {
            let at = cited(station);
            let message = format!("source {name} has a service time at {at}, but never goes there");
            warn(WarningKind::UnusedService, message);
        }
    }
    warnings.extend(clock::late_arrivals(model, source));
    warnings
}

impl Totals<'_> {
    fn add(&mut self, source: &Source, supply: Supply, flow: &Flow) -> Result<(), Error> {
        let (check, Flow { once, cycle, .. }) = (source.checker(), flow);
        check.require(
            supply.count.is_finite(),
            "name",
            "never runs out, so the model needs an end, or the source a count or an until",
        )?;
        self.steps += supply.count * once.steps;
        self.last_arrival = self.last_arrival.max(supply.last);
        once.work.keys().for_each(|&station| self.is_visited[station] = true);
        if let Some(cycle) = cycle {
            let flaw = "has objects that go round for ever with no time passing";
            check.require(cycle.time > 0.0, "route", flaw)?;
            let flaw = "has objects that never leave, so the model needs an end";
            check.require(self.length.is_finite(), "route", flaw)?;
            self.steps += self.cycles(supply.count, cycle) * cycle.steps;
            // If they keep coming and never leave, no number of servers is enough.
            if source.count.is_none() && supply.rate > 0.0 {
                let used = cycle.work.iter().filter(|work| *work.1 > 0.0);
                used.for_each(|(&station, _)| self.work[station].1 = f64::INFINITY);
            }
            return Ok(());
        }
        if once.time > self.length {
            // The end cuts the lives short.
            self.steps -= supply.count * once.steps * (1.0 - self.length / once.time);
            self.steps += supply.count;
        }
        self.longest_life = self.longest_life.max(once.time);
        for (&station, work) in &once.work {
            self.work[station].0 += supply.count * work;
            self.work[station].1 += supply.rate * work;
        }
        for (&(fleet, from, to), rides) in &once.rides {
            let (boardings, rate) = (&mut self.boardings[fleet], supply.rate * rides);
            boardings[from] += rate;
            boardings[to] -= rate;
            boardings[0] += if to <= from { rate } else { 0.0 };
            self.rides[fleet] += supply.count * rides;
        }
        Ok(())
    }

    /// Adds the objects of a source that are there at the start, and returns how many will finish.
    fn add_residents(&mut self, source: usize, servers: &[f64]) -> Result<f64, Error> {
        let (plan, mut counts, mut finishing) = (self.plan, BTreeMap::new(), 0.0);
        for start in &plan.classes[source].starts {
            *counts.entry(start.step).or_insert(0.0) += f64::from(start.count);
            let visit = start.visit(&plan.nodes);
            let first = visit.service.time.mean() / plan.links[visit.station].mean_speed;
            self.longest_life = self.longest_life.max(first);
        }
        let start = plan.model.start;
        for (&step, &count) in &counts {
            let flow =
                flow::of(plan, servers, step, EFFORT / plan.model.sources.len() / counts.len());
            let supply = Supply { count, rate: 0.0, first: start, last: start };
            self.add(&plan.model.sources[source], supply, &flow)?;
            finishing += count * flow.finishes;
        }
        Ok(finishing)
    }

    /// How often objects that never leave get round, be it their number or a station that limits it.
    fn cycles(&self, objects: f64, cycle: &Usage) -> f64 {
        let stations = cycle
            .work
            .iter()
            .map(|(&station, work)| self.plan.model.stations[station].top_speed() / work);
        self.length * stations.fold(objects / cycle.time, f64::min)
    }

    /// The time from the start to the last arrival.
    fn open(&self) -> f64 {
        self.length.min(self.last_arrival - self.plan.model.start)
    }

    fn loads(&self, servers: &[f64]) -> Vec<f64> {
        let repairs = repairs::rates(self.plan, servers, |station| self.work[station].1);
        let stations = servers.iter().zip(&self.work).zip(repairs);
        let load = |rate: f64, servers: f64| if rate > 0.0 { rate / servers } else { 0.0 };
        stations.map(|((&servers, work), repair)| load(work.1 + repair, servers)).collect()
    }

    fn warnings(&self, loads: &[f64]) -> Vec<Warning> {
        // At a load of exactly 1, a queue grows only if something is random.
        let full = if self.plan.is_random() { 1.0 - SLACK } else { 1.0 + SLACK };
        let (model, mut warnings) = (&self.plan.model, Vec::new());
        let repairers = self.plan.links.iter().flat_map(|links| &links.repairers).flatten();
        let repairers: HashSet<usize> = repairers.copied().collect();
        for (at, (station, &load)) in model.stations.iter().zip(loads).enumerate() {
            let (name, repairs) = (cited(&station.name), repairers.contains(&at));
            if load >= full {
                let result = match station.loses() {
                    _ if repairs => "failed servers will wait for it",
                    _ if station.is_shared && station.share_limit.is_none() => {
                        "it gets slower for as long as objects come and stay"
                    }
                    true => "it will turn objects away",
                    false => "its queue grows for as long as objects come and stay",
                };
                let message = format!("station {name} has a load of {}: {result}", Rounded(load));
                warnings.push(Warning::new(WarningKind::Overloaded, message).about(&station.name));
            } else if !self.is_visited[at] && !repairs {
                let message = format!("no route leads to station {name}");
                warnings.push(
                    Warning::new(WarningKind::UnvisitedStation, message).about(&station.name),
                );
            }
        }
        for (fleet, boardings) in model.fleets.iter().zip(&self.boardings) {
            let add = |(aboard, most): (f64, f64), on| (aboard + on, most.max(aboard + on));
            let busiest = boardings.iter().fold((0.0, 0.0), add).1;
            let places = f64::from(fleet.vehicles) * f64::from(fleet.capacity);
            let load = busiest * fleet.round() / places;
            if load >= full {
                let (name, load) = (cited(&fleet.name), Rounded(load));
                let message = format!("carrier {name} has a load of {load} on its busiest leg");
                warnings.push(Warning::new(WarningKind::Overloaded, message).about(&fleet.name));
            }
        }
        if model.end.is_none()
            && model.warm_up > 0.0
            && model.warm_up >= self.open() * (1.0 - 1e-12)
        {
            let message = "the warm-up lasts until after the last arrival".to_owned();
            warnings.push(Warning::new(WarningKind::LongWarmUp, message));
        }
        warnings
    }

    /// The steps of a whole run: those of objects, vehicles, changes of servers and setting up.
    fn all_steps(&self, change_steps_per_unit: f64) -> f64 {
        let (Plan { model, streams, .. }, open) = (self.plan, self.open());
        let backlogs = model.stations.iter().zip(&self.work);
        let backlogs = backlogs.map(|(station, work)| work.0 / station.top_speed());
        let trips = model.fleets.iter().zip(&self.rides).map(|(fleet, rides)| {
            rides * fleet.round() / (f64::from(fleet.vehicles) * f64::from(fleet.capacity))
        });
        let drained = backlogs.chain(trips).fold(open, f64::max) + self.longest_life;
        let length = if self.length.is_finite() { self.length } else { drained };

        let (mut stops_per_unit, mut parts) = (0.0, model.stations.len() + model.sources.len());
        for fleet in &model.fleets {
            stops_per_unit += f64::from(fleet.vehicles) * fleet.stops.len() as f64 / fleet.round();
            parts += fleet.stops.len() + fleet.vehicles as usize;
        }
        let parts = (parts + streams.len()) as f64 + model.numbered_servers() as f64;
        let per_unit = change_steps_per_unit + stops_per_unit;
        self.steps + SET_UP * parts + if length > 0.0 { length * per_unit } else { 0.0 }
    }
}
