//! Carriers, and the stops on their round.

use std::collections::HashSet;

use super::{Checker, Time};
use crate::network::error::{Error, Origin};

/// Like vehicles that go round a loop of stops, and carry the objects that [`ride`](super::Step::ride)
/// them: a `[[carrier]]` of the model file.
///
/// The vehicles set out from the first stop, spread evenly over the mean time of a round.
///
/// ```
/// use movetime::network::{Fleet, Stop, Time};
///
/// let vans = Fleet::new("van", 20)
///     .vehicles(2)
///     .stop(Stop::new("depot", Time::uniform(20.0, 30.0)).wait_for(10).longest_wait(15.0))
///     .stop(Stop::new("shop", 25.0));
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Fleet {
    pub(in crate::network) name: String,
    pub(in crate::network) capacity: u32,
    pub(in crate::network) vehicles: u32,
    pub(in crate::network) boarding: f64,
    pub(in crate::network) stops: Vec<Stop>,
    pub(in crate::network) origin: Origin,
}

/// A stop of a [`Fleet`].
#[derive(Clone, Debug)]
#[must_use]
pub struct Stop {
    pub(in crate::network) name: String,
    pub(in crate::network) travel: Time,
    pub(in crate::network) wait_for: u32,
    pub(in crate::network) longest_wait: Option<f64>,
    pub(in crate::network) origin: Origin,
}

impl Fleet {
    /// One vehicle with this many places, and no stops yet.
    pub fn new(name: impl Into<String>, capacity: u32) -> Self {
        let (name, origin) = (name.into(), Origin::default());
        Self { name, capacity, vehicles: 1, boarding: 0.0, stops: Vec::new(), origin }
    }

    /// How many vehicles there are.
    pub fn vehicles(mut self, vehicles: u32) -> Self {
        self.vehicles = vehicles;
        self
    }

    /// How long a vehicle is held up by each rider who gets on or off. The default is 0.
    pub fn boarding(mut self, time: f64) -> Self {
        self.boarding = time;
        self
    }

    /// Adds a stop to the round.
    pub fn stop(mut self, stop: Stop) -> Self {
        self.stops.push(stop);
        self
    }

    /// The mean time of a round, with no time at the stops.
    pub(in crate::network) fn round(&self) -> f64 {
        self.stops.iter().map(|stop| stop.travel.mean()).sum()
    }

    pub(in crate::network) fn check(&self) -> Result<(), Error> {
        let check = Checker::named(&self.origin, "carrier", &self.name)?;
        check.require(self.capacity > 0, "capacity", "needs a capacity of 1 or more")?;
        check.require(self.vehicles > 0, "vehicles", "needs 1 or more vehicles")?;
        check.instant("boarding", Some(self.boarding))?;
        check.require(self.stops.len() >= 2, "stops", "needs two or more stops")?;
        let mut names = HashSet::new();
        for stop in &self.stops {
            let check = Checker::named(&stop.origin, "stop", &stop.name)?;
            check.require(names.insert(&stop.name), "name", "is on this round already")?;
            check.drawn_time("travel", &stop.travel)?;
            check.instant("longest_wait", stop.longest_wait)?;
            let fits = stop.wait_for <= self.capacity;
            check.require(fits, "wait_for", "waits for more riders than a vehicle holds")?;
            let has_cause = stop.wait_for > 0 || stop.longest_wait.is_none();
            check.require(has_cause, "longest_wait", "has a longest_wait, but no wait_for")?;
        }
        check.require(self.round() > 0.0, "stops", "needs some travel that takes time")
    }
}

impl Stop {
    /// A stop, and the time from it to the next.
    pub fn new(name: impl Into<String>, travel: impl Into<Time>) -> Self {
        let (name, travel) = (name.into(), travel.into());
        Self { name, travel, wait_for: 0, longest_wait: None, origin: Origin::default() }
    }

    /// A vehicle waits here until it can leave with this many on board.
    pub fn wait_for(mut self, riders: u32) -> Self {
        self.wait_for = riders;
        self
    }

    /// It leaves after this long, even with fewer.
    pub fn longest_wait(mut self, time: f64) -> Self {
        self.longest_wait = Some(time);
        self
    }
}
