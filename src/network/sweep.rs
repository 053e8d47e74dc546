//! Variants of a network as one lockstep sweep, where its objects need not be told apart.

use std::collections::BTreeMap;

use super::Network;
use super::error::{Error, ErrorKind, cited};
use super::model::{Arrivals, Source, Station, Time};
use super::plan::{Node, NodeId, Plan, shares};
use crate::Discipline;
use crate::lockstep::{Change, Event, State, Sweep, VariantReport, each};
use crate::random::{exp_mean, from_rand};

/// In larger networks a tick has too many changes to be worth it.
const MOST_NODES: usize = 500;
/// The clock ticks for idle servers too, and at the highest rate of any variant. If that makes it
/// tick this many times for each step that is needed, one run after another is faster.
const MOST_TICKS_TO_A_STEP: f64 = 20.0;

/// Variants of a network that run together on one standard clock. Needs the feature `lockstep`.
///
/// A [lockstep](crate::lockstep) sweep counts objects and does not tell them apart. So it gives
/// means alone, and takes only networks with an end, exponential service, a fixed number of servers
/// and queues that do not block, in which where an object goes next depends only on where it is.
///
/// ```
/// use movetime::lockstep::Run;
/// use movetime::network::{Lockstep, Network, Source, Station, Time};
///
/// let bank = |tellers| {
///     Network::builder()
///         .station(Station::new("teller").servers(tellers).service(Time::exp_mean(0.5)))
///         .source(Source::new("customer").gap(Time::exp_rate(1.0)).route(["teller"]))
///         .end(100_000.0)
///         .build()
/// };
/// let banks = Lockstep::new(&[bank(1)?, bank(2)?])?;
/// let report = banks.sweep().run(Run::until(banks.length()).seed(42))?;
/// let one_teller = &banks.means(&report.variants[0])[0];
/// assert!((one_teller.mean_wait.unwrap() - 0.5).abs() < 0.05);
/// # Ok::<(), movetime::network::Error>(())
/// ```
#[derive(Debug)]
pub struct Lockstep {
    sweep: Sweep,
    variants: Vec<Network>,
    chains: Vec<Chain>,
}

/// The means of one station in one variant of a [`Lockstep`] sweep.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct StationMeans {
    /// The station's name.
    pub name: String,
    /// How many services were finished.
    pub served: u64,
    /// The share of its servers' time in which they were busy.
    pub utilisation: f64,
    /// The mean number of busy servers.
    pub mean_in_use: f64,
    /// The mean length of its queue.
    pub mean_length: f64,
    /// The mean wait in its queue, by Little's law: all the time spent there, over the objects that
    /// entered.
    pub mean_wait: Option<f64>,
}

/// The probability of each station that an object may go to.
type Ways = BTreeMap<usize, f64>;

/// A network as rates and probabilities.
#[derive(Debug)]
struct Chain {
    /// By source.
    arrivals: Vec<(Time, Ways)>,
    /// Each station's mean service time and onward routes, or `None` if no object comes there.
    services: Vec<Option<(f64, Ways)>>,
}

fn obstacle(reason: impl Into<String>) -> Error {
    Error::new(ErrorKind::NoLockstep, reason)
}

impl Chain {
    fn of(plan: &Plan) -> Result<Self, Error> {
        let Plan { model, nodes, classes, .. } = plan;
        if model.end.is_none() {
            return Err(obstacle("the model has no end"));
        } else if model.detail.is_some() || model.stations.iter().any(|it| it.detail.is_some()) {
            return Err(obstacle("the model asks for more figures in its report"));
        } else if nodes.len() > MOST_NODES {
            return Err(obstacle(format!("the routes have more than {MOST_NODES} steps")));
        }
        model.stations.iter().try_for_each(check_station)?;
        let arrivals = model.sources.iter().zip(classes);
        let arrivals = arrivals.map(|(source, class)| Ok((gap(source)?, ways(plan, class.entry)?)));
        let arrivals = arrivals.collect::<Result<_, Error>>()?;
        let mut services = vec![None; model.stations.len()];
        for node in nodes {
            let Node::Visit(visit) = node else { continue };
            let name = cited(&model.stations[visit.station].name);
            if visit.holds_several() {
                return Err(obstacle(format!("a visit to {name} holds several servers")));
            }
            let Some(mean) = visit.service.time.exponential_mean().filter(|&mean| mean > 0.0)
            else {
                return Err(obstacle(format!("the service at {name} is not exponential")));
            };
            let service = (mean, ways(plan, visit.next)?);
            if *services[visit.station].get_or_insert_with(|| service.clone()) != service {
                return Err(obstacle(format!("objects at {name} differ in service or route")));
            }
        }
        Ok(Self { arrivals, services })
    }

    fn service(&self, station: usize) -> (f64, Ways) {
        self.services[station].clone().unwrap_or((1.0, Ways::new()))
    }

    /// How many objects a station can expect of the services and arrivals that a run has had.
    fn sent_to(&self, station: usize, report: &VariantReport) -> f64 {
        let services = self.services.iter().map(|service| service.as_ref().map(|one| &one.1));
        let senders = services.chain(self.arrivals.iter().map(|arrival| Some(&arrival.1)));
        let sent = senders.zip(&report.events);
        sent.filter_map(|(ways, event)| Some(ways?.get(&station)? * event.count as f64)).sum()
    }
}

fn check_station(station: &Station) -> Result<(), Error> {
    let features = [
        (station.shifts.is_some(), "has shifts"),
        (!station.breakdowns.is_empty(), "has breakdowns"),
        (!station.failures.is_empty(), "has failures"),
        (station.has_speeds(), "has a speed"),
        (!station.changeovers.is_empty(), "has changeovers"),
        (station.is_shared, "is shared"),
        (station.blocks, "blocks"),
        (station.is_preemptive, "is preemptive"),
        (station.discipline == Discipline::Key, "serves the shortest first"),
        (station.servers.max(station.queue_limit.unwrap_or(0)) > i32::MAX as u32, "is too large"),
    ];
    let found = features.into_iter().find(|feature| feature.0);
    found
        .map_or(Ok(()), |(_, has)| Err(obstacle(format!("station {} {has}", cited(&station.name)))))
}

fn gap(source: &Source) -> Result<Time, Error> {
    let is_limited = source.count.is_some() || source.first.is_some() || source.until.is_some();
    let has = match &source.arrivals {
        _ if source.patience.is_some() => "has patience",
        _ if !source.residents.is_empty() => "has objects at the start",
        _ if source.batch > 1 => "has batches",
        _ if is_limited => "has a count, a first or an until",
        Some(Arrivals::Gaps(gap)) => return Ok(gap.clone()),
        _ => "does not arrive by a distribution of gaps",
    };
    Err(obstacle(format!("source {} {has}", cited(&source.name))))
}

/// Where an object at this node is served next.
fn ways(plan: &Plan, from: NodeId) -> Result<Ways, Error> {
    let (mut found, mut pending) = (Ways::new(), vec![(1.0, from)]);
    for _ in 0..MOST_NODES {
        let Some((share, node)) = pending.pop() else { return Ok(found) };
        match &plan.nodes[node] {
            Node::Visit(visit) => *found.entry(visit.station).or_default() += share,
            Node::Branch { ways, .. } => {
                pending.extend(shares(ways).map(|(own, next)| (share * own, next)));
            }
            Node::End => {}
            Node::Mark { .. } | Node::Switch { .. } | Node::NextRow { .. } => {
                return Err(obstacle("objects go by the rows of a log"));
            }
            Node::Shortest(_) => return Err(obstacle("a route takes the shortest queue")),
            _ => return Err(obstacle("a route has a delay, a split or a ride")),
        }
    }
    Err(obstacle("a route has too many choices in a row"))
}

/// The counts of one station, and their limits in each variant.
struct Counts {
    busy: State,
    waiting: State,
    servers: Vec<i32>,
    places: Vec<i32>,
}

impl Counts {
    fn arrival(&self) -> [Change; 2] {
        let servers = || each(self.servers.iter().copied());
        let queued = self.waiting.plus(1).only_if(self.busy.at_least(servers()));
        [
            self.busy.plus(1).only_if(self.busy.below(servers())),
            queued.only_if(self.waiting.below(each(self.places.iter().copied()))),
        ]
    }

    fn departure(&self) -> [Change; 2] {
        [
            self.busy.minus(1).only_if(self.waiting.equals(0)),
            self.waiting.minus(1).only_if(self.waiting.above(0)),
        ]
    }
}

/// Has an event send an object on by `ways`, which are by variant. `own` is the station it leaves.
fn route(event: &mut Event, counts: &[Counts], ways: &[Ways], own: Option<usize>) {
    let share = |ways: &Ways, station| ways.get(&station).copied().unwrap_or(0.0);
    let departure = || own.into_iter().flat_map(|own| counts[own].departure());
    // An object that comes straight back changes no count, so it takes the leftover branch.
    let comes_back = own.is_some_and(|own| ways.iter().any(|ways| share(ways, own) > 0.0));
    if comes_back {
        let leaves = ways.iter().map(|ways| (1.0 - ways.values().sum::<f64>()).max(0.0));
        event.branch(each(leaves), departure());
    } else {
        event.then(departure());
    }
    for (to, target) in counts.iter().enumerate().filter(|target| Some(target.0) != own) {
        let shares = ways.iter().map(|ways| share(ways, to).min(1.0));
        if shares.clone().all(|share| share == 1.0) {
            event.then(target.arrival());
        } else if shares.clone().any(|share| share > 0.0) {
            event.branch(each(shares), departure().filter(|_| comes_back).chain(target.arrival()));
        }
    }
}

impl Lockstep {
    /// A sweep of these networks, which may differ in their gaps, service times, servers, queue
    /// limits and probabilities.
    ///
    /// # Errors
    ///
    /// Of the kind [`NoLockstep`](ErrorKind::NoLockstep), with the reason, if the networks do not
    /// allow it or would be slower in lockstep.
    pub fn new(variants: &[Network]) -> Result<Self, Error> {
        let chains = variants.iter().map(|variant| Chain::of(&variant.plan));
        let chains = chains.collect::<Result<Vec<_>, _>>()?;
        let models = || variants.iter().map(|variant| &variant.plan.model);
        let first = models().next().ok_or_else(|| obstacle("there are no variants"))?;
        let shape = |model: &super::NetworkBuilder| {
            let stations =
                Vec::from_iter(model.stations.iter().map(|station| station.name.clone()));
            (model.start, model.warm_up, model.end, model.sources.len(), stations)
        };
        if models().any(|model| shape(model) != shape(first)) {
            return Err(obstacle("the variants differ in their stations, sources or run length"));
        }

        let mut sweep = Sweep::new(0..variants.len());
        let counts = (0..first.stations.len()).map(|at| {
            let stations = || models().map(move |model| &model.stations[at]);
            let places =
                |station: &Station| station.queue_limit.map_or(i32::MAX, |most| most as i32);
            Counts {
                busy: sweep.state(format!("busy {at}"), 0),
                waiting: sweep.state(format!("waiting {at}"), 0),
                servers: stations().map(|station| station.servers as i32).collect(),
                places: stations().map(places).collect(),
            }
        });
        let counts: Vec<Counts> = counts.collect();
        let mut rate = 0.0;
        for (at, own) in counts.iter().enumerate() {
            let (means, ways): (Vec<_>, Vec<_>) =
                chains.iter().map(|chain| chain.service(at)).unzip();
            let rates = means.iter().zip(&own.servers).map(|(mean, &all)| f64::from(all) / mean);
            rate += rates.fold(0.0, f64::max);
            let event = sweep.event(format!("service {at}"), each(means.into_iter().map(exp_mean)));
            route(event.servers(own.busy, each(own.servers.clone())), &counts, &ways, Some(at));
        }
        for at in 0..first.sources.len() {
            let (gaps, ways): (Vec<_>, Vec<_>) =
                chains.iter().map(|chain| chain.arrivals[at].clone()).unzip();
            rate += gaps.iter().map(|gap| 1.0 / gap.mean()).fold(0.0, f64::max);
            route(arrival(&mut sweep, format!("arrival {at}"), gaps), &counts, &ways, None);
        }

        let lockstep = Self { sweep, variants: variants.to_vec(), chains };
        let steps =
            variants.iter().map(Network::expected_steps).sum::<f64>() / variants.len() as f64;
        if rate * lockstep.length() > MOST_TICKS_TO_A_STEP * steps {
            return Err(obstacle("most ticks of the clock would be for idle servers"));
        }
        Ok(lockstep)
    }

    /// The sweep, whose variants are labelled 0, 1, 2 and so on. Its clock begins at the networks'
    /// start, so run it [for](Self::length) the time from there to their end, with their warm-up.
    pub fn sweep(&self) -> &Sweep {
        &self.sweep
    }

    /// The time from the networks' start to their end.
    pub fn length(&self) -> f64 {
        self.variants[0].end().map_or(0.0, |end| end - self.variants[0].start())
    }

    /// The stations of one variant of such a run, in their order.
    ///
    /// # Panics
    ///
    /// If the report is of another sweep.
    pub fn means(&self, report: &VariantReport) -> Vec<StationMeans> {
        let variant: usize = report.label.parse().expect("a variant's number");
        let (network, chain) = (&self.variants[variant], &self.chains[variant]);
        let window = self.length() - network.warm_up();
        let stations = network.plan.model.stations.iter().enumerate();
        let means = stations.map(|(at, station)| {
            let (busy, waiting) = (&report.states[2 * at], &report.states[2 * at + 1]);
            let served = report.events[at].count;
            // Where a queue grows, far more enter than are served. How many were there at the end
            // of a warm-up is not known, but under a limit they are about as many as at the end.
            let entered = match station.queue_limit {
                _ if network.warm_up() == 0.0 => {
                    served as f64 + f64::from(busy.last) + f64::from(waiting.last)
                }
                Some(_) => served as f64,
                None => chain.sent_to(at, report),
            };
            let (busy, waiting) = (busy.mean, waiting.mean);
            StationMeans {
                name: station.name.clone(),
                served,
                utilisation: busy / f64::from(station.servers),
                mean_in_use: busy,
                mean_length: waiting,
                mean_wait: (entered > 0.0).then(|| waiting * window / entered),
            }
        });
        means.collect()
    }
}

/// Declares the arrivals of a source, with these gaps in each variant.
fn arrival(sweep: &mut Sweep, name: String, gaps: Vec<Time>) -> &mut Event {
    match gaps.iter().map(Time::exponential_mean).collect::<Option<Vec<_>>>() {
        Some(means) => sweep.event(name, each(means.into_iter().map(exp_mean))),
        None if gaps.iter().all(|gap| *gap == gaps[0]) => {
            sweep.event(name, from_rand(gaps[0].distribution.clone()))
        }
        None => sweep.event(name, each(gaps.into_iter().map(|gap| from_rand(gap.distribution)))),
    }
}
