//! The steps of a route.

use std::sync::Arc;

use super::{Labels, Time};
use crate::network::error::Origin;

/// One step of a route. The name of a station converts into a [`visit`](Self::visit).
#[derive(Clone, Debug)]
#[must_use]
pub struct Step {
    pub(in crate::network) action: Action,
    /// How many servers a visit takes at its own station.
    pub(in crate::network) servers: u32,
    /// The same for each row, in place of `servers`.
    pub(in crate::network) counts: Option<Arc<[u32]>>,
    /// The servers of other stations that a visit holds too.
    pub(in crate::network) with: Vec<(String, u32)>,
    pub(in crate::network) origin: Origin,
}

#[derive(Clone, Debug)]
pub(in crate::network) enum Action {
    Visit { station: Place, service: Option<Time> },
    ByLabel { labels: Labels, ways: Vec<(String, Vec<Step>)>, otherwise: Option<Vec<Step>> },
    Shortest(Vec<String>),
    Delay(Time),
    Choose(Vec<(f64, Vec<Step>)>),
    BackTo { station: String, probability: f64 },
    Leave(f64),
    Split(Vec<Vec<Step>>),
    Ride { fleet: String, from: String, to: String },
}

/// The station of a visit.
#[derive(Clone, Debug)]
pub(in crate::network) enum Place {
    Named(String),
    ByRow(Labels),
}

impl Step {
    pub(in crate::network) fn new(action: Action) -> Self {
        Self { action, servers: 1, counts: None, with: Vec::new(), origin: Origin::default() }
    }

    /// Queues at a station, and is served there.
    pub fn visit(station: impl Into<String>) -> Self {
        Self::new(Action::Visit { station: Place::Named(station.into()), service: None })
    }

    /// A visit with a service time of its own.
    pub fn visit_for(station: impl Into<String>, service: impl Into<Time>) -> Self {
        Self::new(Action::Visit {
            station: Place::Named(station.into()),
            service: Some(service.into()),
        })
    }

    /// A visit to the station that each row of the source names. An empty name skips the step.
    pub fn visit_in_turn(stations: impl IntoIterator<Item: AsRef<str>>) -> Self {
        Self::new(Action::Visit { station: Place::ByRow(Labels::new(stations)), service: None })
    }

    /// As [`visit_in_turn`](Self::visit_in_turn), with a service time of its own.
    pub fn visit_in_turn_for(
        stations: impl IntoIterator<Item: AsRef<str>>,
        service: impl Into<Time>,
    ) -> Self {
        let station = Place::ByRow(Labels::new(stations));
        Self::new(Action::Visit { station, service: Some(service.into()) })
    }

    /// The visit takes this many of its station's servers at once.
    pub fn servers(mut self, servers: u32) -> Self {
        (self.servers, self.counts) = (servers, None);
        self
    }

    /// How many [servers](Self::servers) the visit takes, for each row of the source.
    pub fn servers_in_turn(mut self, servers: impl Into<Arc<[u32]>>) -> Self {
        (self.servers, self.counts) = (1, Some(servers.into()));
        self
    }

    /// The visit holds this many servers of another station too. It takes all that it needs in one
    /// moment, as [`seize_all`](crate::seize_all) does, so others may pass it while it waits.
    ///
    /// ```
    /// # use movetime::network::Step;
    /// let operation = Step::visit_for("theatre", 90.0).with("surgeon", 1).with("nurse", 2);
    /// ```
    pub fn with(mut self, station: impl Into<String>, servers: u32) -> Self {
        self.with.push((station.into(), servers));
        self
    }

    /// Visits the station with the shortest queue, where a free server counts as one waiter less.
    /// Objects that are evicted, or are served in overtime, count as waiters. Among equals it is
    /// the first in the list.
    ///
    /// A station that is closed or broken comes after those that work, and one that would lose the
    /// object is the last choice.
    pub fn shortest(stations: impl IntoIterator<Item: Into<String>>) -> Self {
        Self::new(Action::Shortest(stations.into_iter().map(Into::into).collect()))
    }

    /// Passes time with no queue, as for a walk or a user's thinking.
    pub fn delay(time: impl Into<Time>) -> Self {
        Self::new(Action::Delay(time.into()))
    }

    /// Takes one of these ways of `(probability, steps)`, and then goes on with the next step. The
    /// probabilities must add up to 1.
    ///
    /// ```
    /// # use movetime::network::Step;
    /// let sorted = Step::choose([(0.8, vec!["teller"]), (0.2, vec!["desk", "teller"])]);
    /// ```
    pub fn choose(
        ways: impl IntoIterator<Item = (f64, impl IntoIterator<Item: Into<Self>>)>,
    ) -> Self {
        Self::new(Action::Choose(ways.into_iter().map(|way| (way.0, steps(way.1))).collect()))
    }

    /// Takes the way of `(label, steps)` that has the label of the object's row, and then goes on with
    /// the next step. A way whose label is `None` is for all other rows. Without one, an empty label
    /// skips the step, and any other that has no way is an error.
    ///
    /// ```
    /// # use movetime::network::Step;
    /// let types = ["loan", "cash", "card"];
    /// let sorted = Step::choose_in_turn(types, [(Some("loan"), ["desk"]), (None, ["teller"])]);
    /// ```
    pub fn choose_in_turn<'a>(
        labels: impl IntoIterator<Item: AsRef<str>>,
        ways: impl IntoIterator<Item = (Option<&'a str>, impl IntoIterator<Item: Into<Self>>)>,
    ) -> Self {
        let (mut labelled, mut otherwise) = (Vec::new(), None);
        for (label, way) in ways {
            match label {
                Some(label) => labelled.push((label.to_owned(), steps(way))),
                None => otherwise = Some(steps(way)),
            }
        }
        Self::new(Action::ByLabel { labels: Labels::new(labels), ways: labelled, otherwise })
    }

    /// Feedback: with this probability, goes back to the latest earlier step that names `station`.
    pub fn back_to(station: impl Into<String>, probability: f64) -> Self {
        Self::new(Action::BackTo { station: station.into(), probability })
    }

    /// Leaves the network with this probability, as scrap does.
    pub fn leave(probability: f64) -> Self {
        Self::new(Action::Leave(probability))
    }

    /// Sends a part of the object down each of these routes, and goes on when all are through. If
    /// one is lost, gives up or leaves, the object then does so too.
    pub fn split(routes: impl IntoIterator<Item: IntoIterator<Item: Into<Self>>>) -> Self {
        Self::new(Action::Split(routes.into_iter().map(steps).collect()))
    }

    /// Waits at one stop of a [`Fleet`](super::Fleet), and rides to another.
    pub fn ride(fleet: impl Into<String>, from: impl Into<String>, to: impl Into<String>) -> Self {
        Self::new(Action::Ride { fleet: fleet.into(), from: from.into(), to: to.into() })
    }
}

fn steps(steps: impl IntoIterator<Item: Into<Step>>) -> Vec<Step> {
    steps.into_iter().map(Into::into).collect()
}

impl From<&str> for Step {
    fn from(station: &str) -> Self {
        Self::visit(station)
    }
}

impl From<String> for Step {
    fn from(station: String) -> Self {
        Self::visit(station)
    }
}
