//! Putting a network together.

use std::path::PathBuf;
use std::sync::Arc;

use super::error::{Error, ErrorKind, Origin, cited};
use super::model::{Arrivals, Checker, Fleet, Source, Station};
use super::plan::Plan;
use super::{Network, forecast};
use crate::{Detail, TimeScale, Warning};

/// The parts and options of a network, from [`Network::builder`] or
/// [`ModelFile::builder`](super::ModelFile::builder).
///
/// Nothing is checked until it is built.
#[derive(Clone, Debug, Default)]
#[must_use = "the network is made by `build`"]
pub struct NetworkBuilder {
    pub(super) stations: Vec<Station>,
    pub(super) sources: Vec<Source>,
    pub(super) fleets: Vec<Fleet>,
    pub(super) start: f64,
    pub(super) end: Option<f64>,
    pub(super) warm_up: f64,
    /// The unit and start of a model file that has a unit.
    pub(super) time_scale: Option<TimeScale>,
    /// The start of a model file, also if it has no unit and its logs count in seconds.
    pub(super) clock: Option<TimeScale>,
    pub(super) stated: Stated,
    pub(super) detail: Option<Detail>,
    pub(super) max_steps: Option<u64>,
    pub(super) max_objects: Option<u64>,
    pub(super) origin: Origin,
    /// The warnings from reading the model file and its logs.
    pub(super) warnings: Vec<Warning>,
    pub(super) logs: Vec<PathBuf>,
}

/// What a model file's `start` says of time 0. The rest comes from its logs.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Stated {
    pub(super) time_of_day: bool,
    pub(super) day: bool,
}

impl NetworkBuilder {
    /// Adds a station.
    pub fn station(mut self, station: Station) -> Self {
        self.stations.push(station);
        self
    }

    /// Adds a source.
    pub fn source(mut self, source: Source) -> Self {
        self.sources.push(source);
        self
    }

    /// Adds a fleet of carriers.
    pub fn fleet(mut self, fleet: Fleet) -> Self {
        self.fleets.push(fleet);
        self
    }

    /// The time at which the network opens. The default is 0.
    pub fn start(mut self, time: f64) -> Self {
        self.start = time;
        self.origin.forget("start");
        self
    }

    /// The time at which a run ends. With none, or an infinite one, it goes on until nothing is
    /// left to happen.
    pub fn end(mut self, time: f64) -> Self {
        self.end = Some(time).filter(|&time| time != f64::INFINITY);
        self.origin.forget("end");
        self
    }

    /// The statistics leave out this long a time after the start.
    pub fn warm_up(mut self, length: f64) -> Self {
        self.warm_up = length;
        self.origin.forget("warm_up");
        self
    }

    /// More figures in the report, as from `[report]` in a model file. A source is a kind.
    ///
    /// ```
    /// use movetime::network::{Network, Source, Station};
    /// use movetime::prelude::*;
    ///
    /// let shop = Network::builder()
    ///     .station(Station::new("till").service(5.0))
    ///     .source(Source::new("customer").arrivals([0.0, 1.0]).route(["till"]))
    ///     .detail(Detail::new().within([2.0]));
    /// let mut sim = Simulation::new(1);
    /// shop.build()?.run(&mut sim)?;
    /// assert_eq!(sim.report().resources[0].waits.within(2.0), Some(0.5));
    /// # Ok::<(), movetime::network::Error>(())
    /// ```
    pub fn detail(mut self, detail: Detail) -> Self {
        self.detail = Some(detail);
        self.origin.forget("report");
        self
    }

    /// How many steps a run may take. A step is an arrival, a step of a route or a vehicle's stop.
    /// A change of servers counts as ten.
    ///
    /// By default a run may be [expected](Network::expected_steps) to take [`Network::MAX_STEPS`].
    /// It may then take a hundred times what was expected, but from 30 million to 2 billion.
    pub fn max_steps(mut self, steps: u64) -> Self {
        self.max_steps = Some(steps);
        self
    }

    /// How many objects may be in the network at once. The default is [`Network::MAX_OBJECTS`].
    pub fn max_objects(mut self, objects: u64) -> Self {
        self.max_objects = Some(objects);
        self
    }

    /// Checks the model, and makes the network.
    ///
    /// # Errors
    ///
    /// On the first mistake, or if a run would never end or be expected to pass the limit on steps.
    pub fn build(self) -> Result<Network, Error> {
        self.check()?;
        let plan = Plan::new(self)?;
        let forecast = forecast::of(&plan)?;
        Ok(Network { plan: Arc::new(plan), forecast: Arc::new(forecast) })
    }

    fn check(&self) -> Result<(), Error> {
        let check = Checker::new(&self.origin, "the model");
        check.instant("start", Some(self.start))?;
        check.instant("end", self.end)?;
        check.instant("warm_up", Some(self.warm_up))?;
        if let Some(end) = self.end {
            check.require(end > self.start, "end", "must end after its start")?;
            let has_window = self.start + self.warm_up < end * (1.0 - 2.0 * f64::EPSILON);
            let has_window = has_window || self.warm_up == 0.0;
            check.require(has_window, "warm_up", "must end after its warm-up")?;
        }
        check.require(!self.sources.is_empty(), "", "has no [[source]], so nothing arrives")?;
        self.stations.iter().try_for_each(Station::check)?;
        self.sources.iter().try_for_each(|source| source.check(self.start))?;
        self.fleets.iter().try_for_each(Fleet::check)?;
        self.check_sizes()
    }

    /// Refuses too many periods in a run that lasts at least this long.
    pub(super) fn check_periods(&self, length: f64) -> Result<(), Error> {
        Checker::new(&self.origin, "the model").detail(self.detail.as_ref(), length)?;
        self.stations.iter().try_for_each(|Station { name, origin, detail, .. }| {
            Checker::new(origin, format!("station {}", cited(name))).detail(detail.as_ref(), length)
        })
    }

    fn check_sizes(&self) -> Result<(), Error> {
        let stops = self.fleets.iter().map(|fleet| fleet.stops.len() as u64).sum();
        let vehicles = self.fleets.iter().map(|fleet| u64::from(fleet.vehicles)).sum();
        let causes = self.stations.iter().map(|station| station.spells().count() as u64).sum();
        let failing =
            self.stations.iter().map(|it| it.failures.len() as u64 * u64::from(it.most_servers()));
        let residents = self.sources.iter().flat_map(|source| &source.residents);
        let scaled = self.sources.iter().filter_map(|source| {
            let rows = match source.arrivals.as_ref()? {
                Arrivals::At(times) => times.len(),
                Arrivals::Gaps(gap) => gap.turns()?.len(),
                _ => 0,
            };
            Some(rows as f64 * (source.rows.scale? - 1.0).max(0.0))
        });
        let sizes = [
            ("copies of rows", scaled.sum::<f64>() as u64, 50_000_000),
            ("stations", self.stations.len() as u64, 10_000),
            ("sources", self.sources.len() as u64, 10_000),
            ("causes of breakdowns", causes, 10_000),
            ("stops", stops, 10_000),
            ("vehicles", vehicles, 100_000),
            ("servers with a row of their own", self.numbered_servers(), 100_000),
            (
                "causes of failures of single servers",
                failing.fold(0, u64::saturating_add),
                1_000_000,
            ),
            ("objects at the start", residents.map(|it| u64::from(it.count)).sum(), 1_000_000),
        ];
        match sizes.into_iter().find(|(_, size, most)| size > most) {
            Some((what, size, most)) => {
                let message = format!("the model has {size} {what}, and the limit is {most}");
                Err(Error::new(ErrorKind::TooLarge, message))
            }
            None => Ok(()),
        }
    }

    /// How many servers have a record of their own.
    pub(super) fn numbered_servers(&self) -> u64 {
        let numbered = self.stations.iter().filter(|station| station.numbers_servers());
        numbered.map(|station| u64::from(station.most_servers())).sum()
    }
}
