//! The search for a roster, on a network.

use std::sync::{Mutex, PoisonError};

use super::error::{Error, ErrorKind, cited, hint};
use super::model::{Action, Place, Step};
use super::plan::composed;
use super::{Network, NetworkBuilder};
use crate::Selection;
use crate::staffing::{Roster, Staffing, Standard};

impl NetworkBuilder {
    /// A search for the servers of these stations, in place of those that they have. Needs the feature
    /// `experiment`.
    ///
    /// The period and the cycle are at first those of the first station's detail, or of the network's.
    ///
    /// ```
    /// use movetime::network::{Network, Source, Station};
    /// use movetime::staffing::Standard;
    ///
    /// let shop = Network::builder()
    ///     .station(Station::new("till").service(5.0))
    ///     .source(Source::new("customer").arrivals([0.0, 1.0, 2.0, 70.0]).route(["till"]));
    /// let staffed = shop.staffing(["till"], Standard::mean_wait(1.0))?.period(60.0).run()?;
    /// assert_eq!(staffed.roster().servers("till"), [2, 1]);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no such station, or as [`build`](Self::build). Also if it blocks and has places, is
    /// shared, has a speed for each server or objects at the start, or a step takes several of its
    /// servers.
    pub fn staffing(
        mut self,
        stations: impl IntoIterator<Item: AsRef<str>>,
        standard: Standard,
    ) -> Result<Staffing<'static>, Error> {
        let staffed = stations.into_iter().map(|name| self.staffable(name.as_ref()));
        let staffed: Vec<usize> = staffed.collect::<Result<_, _>>()?;
        let own = staffed.first().and_then(|&at| self.stations[at].detail.clone());
        let detail = own.or(self.detail.take()).unwrap_or_default();
        // The search reads nothing but the waits at its own stations.
        self.detail = None;
        self.stations.iter_mut().for_each(|it| (it.detail, it.logged) = (None, None));
        staffed.iter().for_each(|&at| self.stations[at].shifts = Some(vec![(f64::INFINITY, 1)]));
        let (is_random, start) = (self.clone().build()?.is_random(), self.start);
        let limits = staffed.iter().map(|&at| &self.stations[at]).filter_map(|station| {
            match &station.selection {
                Some(Selection::Priority(priorities)) => Some(priorities.len() as u32),
                // Each server has a row in the report, which takes time.
                _ => {
                    (station.numbers_servers() || !station.changeovers.is_empty()).then_some(1_000)
                }
            }
        });
        let most = limits.min();
        let names: Vec<_> = staffed.iter().map(|&at| self.stations[at].name.clone()).collect();
        // Checking a long log takes a while, so the replications of a roster share one network.
        let latest: Mutex<Option<(Roster, Network)>> = Mutex::new(None);
        let staffing = Staffing::new(names, standard, move |sim, roster| {
            let mut latest = latest.lock().unwrap_or_else(PoisonError::into_inner);
            let network = match &*latest {
                Some((known, network)) if known == roster => network.clone(),
                _ => latest.insert((roster.clone(), self.rostered(&staffed, roster)?)).1.clone(),
            };
            drop(latest);
            Ok(network.run(sim)?)
        });
        let staffing = detail.period.into_iter().fold(staffing.opening_at(start), Staffing::period);
        let staffing = detail.cycle.into_iter().fold(staffing, Staffing::cycle);
        let staffing = most.into_iter().fold(staffing, Staffing::at_most);
        Ok(if is_random { staffing } else { staffing.replications(1) })
    }

    fn staffable(&self, name: &str) -> Result<usize, Error> {
        let names = self.stations.iter().map(|station| &*station.name);
        let Some(at) = names.clone().position(|other| composed(other) == composed(name)) else {
            let message = format!("there is no station {}{}", cited(name), hint(name, names));
            return Err(Error::new(ErrorKind::Model, message));
        };
        let station = &self.stations[at];
        let is_own = |other: &str| composed(other) == composed(name);
        let mut residents = self.sources.iter().flat_map(|source| &source.residents);
        let mut steps = self.sources.iter().flat_map(|source| &source.route);
        let obstacles = [
            ("sharing", station.is_shared, "it is shared"),
            ("speed", station.speeds.is_some(), "it has a speed for each server"),
            ("name", residents.any(|it| is_own(&it.station)), "it has objects at the start"),
            (
                "name",
                steps.any(|it| takes_several(it, &is_own)),
                "a step takes several of its servers",
            ),
        ];
        if let Some((key, _, why)) = obstacles.into_iter().find(|obstacle| obstacle.1) {
            let message = format!("station {} cannot be staffed, since {why}", cited(name));
            return Err(station.origin.mistake(key, message));
        }
        if !station.blocks || station.queue_limit == Some(0) {
            return Ok(at);
        }
        let message = format!(
            "station {} cannot be staffed, since its waits leave out the time for which objects are \
             blocked; use queue_limit = 0, or no limit",
            cited(name)
        );
        Err(station.origin.mistake("when_full", message))
    }

    fn rostered(&self, staffed: &[usize], roster: &Roster) -> Result<Network, Error> {
        let mut model = self.clone();
        for &at in staffed {
            let station = &mut model.stations[at];
            station.shifts = Some(roster.shifts(&station.name));
            station.detail = Some(roster.detail.clone());
        }
        model.build()
    }
}

/// Whether a step, or one inside it, takes several servers of a station.
fn takes_several(step: &Step, is_own: &dyn Fn(&str) -> bool) -> bool {
    let any = |steps: &[Step]| steps.iter().any(|step| takes_several(step, is_own));
    match &step.action {
        Action::Visit { station, .. } => {
            let is_here = match station {
                Place::Named(name) => is_own(name),
                Place::ByRow(labels) => labels.names.iter().any(|name| is_own(name)),
            };
            (step.servers > 1 || step.counts.is_some()) && is_here
                || step.with.iter().any(|it| it.1 > 1 && is_own(&it.0))
        }
        Action::Choose(ways) => ways.iter().any(|way| any(&way.1)),
        Action::ByLabel { ways, otherwise, .. } => {
            ways.iter().map(|way| &way.1).chain(otherwise).any(|way| any(way))
        }
        Action::Split(routes) => routes.iter().any(|route| any(route)),
        _ => false,
    }
}
