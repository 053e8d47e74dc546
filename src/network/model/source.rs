//! Where objects come from.

use std::sync::Arc;

use super::{Checker, LATEST, Rows, Step, Time, cycle_mean, is_time};
use crate::network::error::{Error, Origin, cited};
use crate::text::Exact;

/// A class of objects: when they arrive, and where they go. It is a kind of transaction of the same
/// name in the report.
///
/// It needs one of [`gap`](Self::gap), [`rates`](Self::rates), [`arrivals`](Self::arrivals) and
/// [`parts`](Self::parts), unless all its objects are there [at the start](Self::waiting_at). The last
/// one called counts.
///
/// ```
/// use movetime::network::{Source, Step, Time};
///
/// let jobs = Source::new("job")
///     .gap(Time::exp_mean(5.0))
///     .count(1_000)
///     .route(["drill", "paint"])
///     .then(Step::back_to("paint", 0.1));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Source {
    pub(in crate::network) name: String,
    pub(in crate::network) arrivals: Option<Arrivals>,
    pub(in crate::network) first: Option<f64>,
    pub(in crate::network) until: Option<f64>,
    pub(in crate::network) count: Option<u64>,
    pub(in crate::network) batch: u32,
    pub(in crate::network) priority: i32,
    pub(in crate::network) weight: f64,
    pub(in crate::network) residents: Vec<Residents>,
    pub(in crate::network) patience: Option<Time>,
    pub(in crate::network) service: Option<Time>,
    pub(in crate::network) services: Vec<(String, Time)>,
    pub(in crate::network) route: Vec<Step>,
    /// The services of the stations that take them from the log that its arrivals came from.
    pub(in crate::network) own_rows: Vec<(String, Time)>,
    pub(in crate::network) rows: Rows,
    pub(in crate::network) origin: Origin,
}

#[derive(Clone, Debug)]
pub(in crate::network) enum Arrivals {
    Gaps(Time),
    Rates(Vec<(f64, f64)>),
    At(Arc<[f64]>),
    Parts(Vec<(String, u32)>),
}

/// Like objects that are at a station when the network opens.
#[derive(Clone, Debug)]
pub(in crate::network) struct Residents {
    pub(in crate::network) station: String,
    pub(in crate::network) count: u32,
    pub(in crate::network) waited: f64,
    /// The service that is left, if they are in service.
    pub(in crate::network) left: Option<Time>,
    pub(in crate::network) origin: Origin,
}

impl Residents {
    pub(in crate::network) fn new(station: String, waited: f64, left: Option<Time>) -> Self {
        Self { station, count: 1, waited, left, origin: Origin::default() }
    }

    pub(in crate::network) fn checker(&self, source: &Source) -> Checker<'_> {
        Checker::new(&self.origin, format!("source {}", cited(&source.name)))
    }
}

impl Source {
    /// A source with no arrivals yet, and an empty route.
    pub fn new(name: impl Into<String>) -> Self {
        Self {
            name: name.into(),
            arrivals: None,
            first: None,
            until: None,
            count: None,
            batch: 1,
            priority: 0,
            weight: 1.0,
            residents: Vec::new(),
            patience: None,
            service: None,
            services: Vec::new(),
            route: Vec::new(),
            own_rows: Vec::new(),
            rows: Rows::default(),
            origin: Origin::default(),
        }
    }

    /// The time from one arrival to the next. The first comes one gap after the start.
    pub fn gap(mut self, time: impl Into<Time>) -> Self {
        self.arrivals = Some(Arrivals::Gaps(time.into()));
        self
    }

    /// Poisson arrivals whose rate follows a cycle of `(length, rate)` that begins at the start and
    /// repeats. If the last length is infinite, that rate stays.
    pub fn rates(mut self, cycle: impl IntoIterator<Item = (f64, f64)>) -> Self {
        self.arrivals = Some(Arrivals::Rates(cycle.into_iter().collect()));
        self
    }

    /// Arrivals at these times, which must be in order.
    pub fn arrivals(mut self, times: impl Into<Arc<[f64]>>) -> Self {
        self.arrivals = Some(Arrivals::At(times.into()));
        self
    }

    /// Each object is assembled from this many of each of these sources. Their objects wait at the
    /// end of their routes, and end when a set is complete.
    pub fn parts(mut self, parts: impl IntoIterator<Item = (impl Into<String>, u32)>) -> Self {
        let parts = parts.into_iter().map(|(source, count)| (source.into(), count));
        self.arrivals = Some(Arrivals::Parts(parts.collect()));
        self
    }

    /// The first arrival comes at this time, not after one [`gap`](Self::gap).
    pub fn first(mut self, time: f64) -> Self {
        self.first = Some(time);
        self
    }

    /// Nothing arrives after this time. Those inside carry on.
    pub fn until(mut self, time: f64) -> Self {
        self.until = Some(time);
        self
    }

    /// No more than this many objects arrive.
    pub fn count(mut self, count: u64) -> Self {
        self.count = Some(count);
        self
    }

    /// Each arrival by a gap or a rate brings this many objects.
    pub fn batch(mut self, size: u32) -> Self {
        self.batch = size;
        self
    }

    /// Higher goes first. The default is 0.
    pub fn priority(mut self, priority: i32) -> Self {
        (self.priority, self.rows.priorities) = (priority, None);
        self
    }

    /// At a station that is [shared](super::Station::sharing), each of its objects counts as this
    /// many. The default is 1.
    pub fn weight(mut self, weight: f64) -> Self {
        self.weight = weight;
        self
    }

    /// At the start, one object for each of these lengths has waited that long at `station`. It goes
    /// on from the first step of the route that names the station.
    ///
    /// ```
    /// use movetime::network::{Network, Source, Station};
    ///
    /// let backlog = Source::new("case").waiting_at("desk", [30.0, 20.0, 10.0]).route(["desk"]);
    /// let office = Network::builder().station(Station::new("desk").service(5.0)).source(backlog);
    /// let mut sim = movetime::Simulation::new(1);
    /// office.build()?.run(&mut sim)?;
    /// assert_eq!(sim.report().resources[0].queue.mean_wait, Some(25.0));
    /// # Ok::<(), movetime::network::Error>(())
    /// ```
    pub fn waiting_at(
        mut self,
        station: impl Into<String>,
        waited: impl IntoIterator<Item = f64>,
    ) -> Self {
        let station = station.into();
        let waiter = |waited| Residents::new(station.clone(), waited, None);
        self.residents.extend(waited.into_iter().map(waiter));
        self
    }

    /// At the start, one object for each of these times is in service at `station`, and has that much
    /// of its service left. It goes on as for [`waiting_at`](Self::waiting_at).
    pub fn in_service_at(
        mut self,
        station: impl Into<String>,
        left: impl IntoIterator<Item: Into<Time>>,
    ) -> Self {
        let station = station.into();
        let served = |left| Residents::new(station.clone(), 0.0, Some(left));
        self.residents.extend(left.into_iter().map(Into::into).map(served));
        self
    }

    /// An object that has waited this long at one station or stop gives up, and leaves the network.
    /// It is drawn once for each object.
    pub fn patience(mut self, time: impl Into<Time>) -> Self {
        self.patience = Some(time.into());
        self
    }

    /// Its service time at every station, in place of the station's own.
    pub fn service(mut self, time: impl Into<Time>) -> Self {
        self.service = Some(time.into());
        self
    }

    /// Its service time at one station.
    pub fn service_at(mut self, station: impl Into<String>, time: impl Into<Time>) -> Self {
        self.services.push((station.into(), time.into()));
        self
    }

    /// Adds steps to its route. The name of a station converts into a visit.
    pub fn route(mut self, steps: impl IntoIterator<Item: Into<Step>>) -> Self {
        self.route.extend(steps.into_iter().map(Into::into));
        self
    }

    /// Adds one step to its route.
    pub fn then(self, step: impl Into<Step>) -> Self {
        self.route([step])
    }

    pub(in crate::network) fn checker(&self) -> Checker<'_> {
        Checker::new(&self.origin, format!("source {}", cited(&self.name)))
    }

    pub(in crate::network) fn check(&self, start: f64) -> Result<(), Error> {
        const LARGEST_BATCH: u32 = 1_000_000;
        let check = Checker::named(&self.origin, "source", &self.name)?;
        self.check_rows(&check)?;
        check.time("patience", &self.patience)?;
        check.time("service", self.service.iter().chain(self.services.iter().map(|at| &at.1)))?;
        for (key, time) in [("first", self.first), ("until", self.until)] {
            check.instant(key, time)?;
            let flaw = format!("has its {key} before the start");
            check.require(time.is_none_or(|time| time >= start), key, &flaw)?;
        }
        check.factor("weight", self.weight)?;
        for residents in &self.residents {
            let check = residents.checker(self);
            check.instant("waited", Some(residents.waited))?;
            residents.left.iter().try_for_each(|left| check.drawn_time("left", left))?;
        }
        let is_batch = (1..=LARGEST_BATCH).contains(&self.batch);
        check.require(is_batch, "batch", "needs a batch of 1 to 1,000,000")?;
        let has_gaps = matches!(self.arrivals, Some(Arrivals::Gaps(_)));
        check.require(
            has_gaps || self.first.is_none(),
            "first",
            "can only have first with a gap",
        )?;
        match &self.arrivals {
            None if !self.residents.is_empty() => self.check_no_limits(&check, "has no arrivals"),
            None => Err(check.mistake("name", "needs one of gap, arrivals, rates and parts")),
            Some(Arrivals::Gaps(gap)) => {
                check.time("gap", [gap])?;
                check.require(
                    gap.missing().is_none(),
                    "gap",
                    "cannot have a gap that is missing",
                )?;
                let runs_out = self.count.is_some() || gap.turns().is_some();
                let flaw = "has gaps of 0, so time would never pass; give it a count";
                check.require(gap.mean() > 0.0 || runs_out, "gap", flaw)
            }
            Some(Arrivals::Rates(cycle)) => {
                check.cycle("rates", cycle)?;
                let are_rates = cycle.iter().all(|stretch| is_time(stretch.1));
                check.require(are_rates, "rates", "needs rates from 0 to 1e19")
            }
            Some(Arrivals::At(times)) => {
                let flaw = "has one object for each of its arrivals, so it cannot have batch";
                check.require(self.batch == 1, "batch", flaw)?;
                // The arrivals that are left out may be before the start.
                check_times(&check, times, if self.rows.from.is_some() { -LATEST } else { start })
            }
            Some(Arrivals::Parts(parts)) => {
                let are_parts = !parts.is_empty() && parts.iter().all(|part| part.1 > 0);
                check.require(are_parts, "parts", "needs 1 or more of each of its parts")?;
                self.check_no_limits(&check, "is assembled from parts")
            }
        }
    }

    /// Refuses the keys that only arrivals of its own can have.
    fn check_no_limits(&self, check: &Checker<'_>, reason: &str) -> Result<(), Error> {
        let given = [
            ("count", self.count.is_some()),
            ("until", self.until.is_some()),
            ("batch", self.batch != 1),
        ];
        given.into_iter().try_for_each(|(key, is_given)| {
            check.require(!is_given, key, &format!("{reason}, so it cannot have {key}"))
        })
    }

    /// Turns gaps that come from a log into the times that they add up to, each put through `snap`.
    pub(in crate::network) fn settle_gaps(&mut self, start: f64, snap: impl Fn(f64) -> f64) {
        let Some(Arrivals::Gaps(gap)) = &self.arrivals else { return };
        let Some(values) = gap.turns() else { return };
        let mut time = self.first.unwrap_or(start);
        let first = self.first.take();
        let later = values.iter().map(|value| {
            time = snap(time + gap.distribution.at(*value)).max(time);
            time
        });
        self.arrivals = Some(Arrivals::At(first.into_iter().chain(later).collect()));
    }

    /// How many objects are expected by `end`, and when the last comes. Both may be infinite. A
    /// source that is assembled has none of its own.
    pub(in crate::network) fn expected(&self, start: f64, end: f64) -> (f64, f64) {
        let (closing, batch) =
            (self.until.map_or(end, |until| until.min(end)), f64::from(self.batch));
        let most = self.count.map_or(f64::INFINITY, |count| (count as f64 / batch).ceil());
        let at_rate = |from: f64, rate: f64| {
            let by_closing = if rate.is_finite() { (closing - from) * rate } else { rate };
            if from > closing || rate == 0.0 {
                (0.0, start)
            } else if most < by_closing {
                (most, from + most / rate)
            } else {
                (by_closing, closing)
            }
        };
        let (arrivals, last) = match &self.arrivals {
            Some(Arrivals::Gaps(gap)) => at_rate(self.first.unwrap_or(start), 1.0 / gap.mean()),
            Some(Arrivals::Rates(cycle)) => {
                let length = (closing - start).min(last_of_rates(cycle));
                let (count, last) = at_rate(start, cycle_mean(cycle.iter().copied(), length));
                let all = length * cycle_mean(cycle.iter().copied(), length);
                (count.min(all), last.min(start + length))
            }
            Some(Arrivals::At(times)) => {
                let scale = self.rows.scale.unwrap_or(1.0);
                let most = (most / scale).ceil() as usize;
                let count = times.partition_point(|&time| time <= closing).min(most);
                (count as f64 * scale, count.checked_sub(1).map_or(start, |last| times[last]))
            }
            Some(Arrivals::Parts(_)) | None => (0.0, start),
        };
        ((arrivals * batch).min(self.count.map_or(f64::INFINITY, |count| count as f64)), last)
    }
}

/// How long a cycle of rates brings arrivals.
fn last_of_rates(cycle: &[(f64, f64)]) -> f64 {
    match cycle {
        [open @ .., (f64::INFINITY, 0.0)] => open.iter().map(|stretch| stretch.0).sum(),
        _ => f64::INFINITY,
    }
}

fn check_times(check: &Checker<'_>, times: &[f64], start: f64) -> Result<(), Error> {
    let mut previous = start;
    for (number, &time) in (1_u64..).zip(times) {
        if !(time >= previous && time <= LATEST) {
            let (time, start) = (Exact(time), Exact(start));
            let flaw = format!(
                "has arrival {number} at {time}, but arrivals must be in order, from the start at \
                 {start} to 1e19"
            );
            return Err(check.mistake("arrivals", &flaw));
        }
        previous = time;
    }
    Ok(())
}
