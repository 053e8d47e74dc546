//! Queueing networks, built in code or read from a model file. Needs the feature `network`.
//!
//! A [`Network`] has [`Station`]s, and [`Source`]s whose objects follow routes of [`Step`]s. It runs
//! in an ordinary [`Simulation`](crate::Simulation), and its results are that simulation's report.
//! A [`ModelFile`] says the same in TOML.
//!
//! ```
//! use movetime::network::{Network, Source, Station, Time};
//! use movetime::prelude::*;
//!
//! let bank = Network::builder()
//!     .station(Station::new("teller").servers(2).service(Time::exp_mean(1.8)))
//!     .source(Source::new("customer").gap(Time::exp_rate(1.0)).route(["teller"]))
//!     .end(480.0)
//!     .build()?;
//! assert_eq!(bank.loads().collect::<Vec<_>>(), [("teller", 0.9)]);
//!
//! let mut sim = Simulation::new(42);
//! bank.run(&mut sim)?;
//! println!("{}", sim.report());
//! # Ok::<(), movetime::network::Error>(())
//! ```

// What the modeller writes.
mod builder;
mod draft;
mod file;
mod model;
// Checking a model, and turning it into a plan.
mod error;
mod forecast;
mod plan;
// Running a plan.
mod run;
#[cfg(feature = "experiment")]
mod staffing;
#[cfg(feature = "lockstep")]
mod sweep;
mod validation;

use std::path::PathBuf;
use std::sync::Arc;

pub use builder::NetworkBuilder;
pub use draft::{Draft, Drafter};
pub use error::{Error, ErrorKind};
pub use file::ModelFile;
pub use model::{Failures, Fleet, Source, Station, Step, Stop, Time};
pub use run::{Fate, Record};
#[cfg(feature = "lockstep")]
pub use sweep::{Lockstep, StationMeans};
pub use validation::Validation;

/// A model that has been checked, and can be run any number of times.
///
/// A clone shares all of it, logs included, and threads can run a replication each.
#[derive(Clone, Debug)]
pub struct Network {
    plan: Arc<plan::Plan>,
    forecast: Arc<forecast::Forecast>,
}

impl Network {
    /// The usual limit on the [expected steps](Self::expected_steps) of a run: a minute or two.
    pub const MAX_STEPS: u64 = 1_000_000_000;

    /// The usual limit on the objects that are in a network at once: over a gigabyte.
    pub const MAX_OBJECTS: u64 = 2_000_000;

    /// A network with nothing in it yet.
    pub fn builder() -> NetworkBuilder {
        NetworkBuilder::default()
    }

    /// The name of each station, and its load: the work that it is offered, over the work that its
    /// servers can do.
    ///
    /// It takes all sources to be open at once, and no object to be lost or to give up. Objects that
    /// come all at once, and a fixed number who never leave, add nothing to it. Nor do changeovers
    /// and waits for a repairer, so with those the true load is higher.
    pub fn loads(&self) -> impl Iterator<Item = (&str, f64)> {
        let names = self.plan.model.stations.iter().map(|station| &*station.name);
        names.zip(self.forecast.loads.iter().copied())
    }

    /// Reasons to doubt the model: a load over 1, or of 1 if anything is random, a station that
    /// nobody visits, a log that had to be sorted.
    pub fn warnings(&self) -> &[String] {
        &self.forecast.warning_texts
    }

    /// The same [warnings](Self::warnings), as values that a program can test.
    pub fn typed_warnings(&self) -> &[crate::Warning] {
        &self.forecast.warnings
    }

    /// The time at which it opens.
    pub fn start(&self) -> f64 {
        self.plan.model.start
    }

    /// How long after the start its statistics begin.
    pub fn warm_up(&self) -> f64 {
        self.plan.model.warm_up
    }

    /// The time at which a run ends, unless it goes on until nothing is left to happen.
    pub fn end(&self) -> Option<f64> {
        self.plan.model.end
    }

    /// The unit and the start of its model file, if that has a unit. A run gives them to its
    /// simulation.
    pub fn time_scale(&self) -> Option<crate::TimeScale> {
        self.plan.model.time_scale
    }

    /// What time 0 stands for: the `start` of its model file, or else the origin of its logs. `None`
    /// if all its times are bare numbers. Unlike the [`time_scale`](Self::time_scale) it needs no
    /// `unit`, since logs then count in seconds.
    pub fn dated_time_scale(&self) -> Option<crate::TimeScale> {
        self.plan.model.clock.filter(|clock| clock.start().is_some())
    }

    /// Whether a source replays a log, or has classes or a scale. Then a record's
    /// [`row`](Record::row), [`class`](Record::class) and [`is_copy`](Record::is_copy) are of interest.
    pub fn has_rows(&self) -> bool {
        let mut rows = self.plan.model.sources.iter().map(|source| &source.rows);
        rows.any(|rows| rows.numbers.is_some() || rows.classes.is_some() || rows.scale.is_some())
    }

    /// Whether it draws random numbers. If not, all replications are alike.
    pub fn is_random(&self) -> bool {
        self.plan.is_random()
    }

    /// The logs that were read for it. Standard input is `-`.
    pub fn logs(&self) -> &[PathBuf] {
        &self.plan.model.logs
    }

    /// About how many steps a run takes. A step costs some 50 to 100 ns.
    pub fn expected_steps(&self) -> f64 {
        self.forecast.steps
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/networks.md")]
mod manual {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/replay.md")]
mod replay {}

#[cfg(doctest)]
#[doc = include_str!("../../docs/from-a-log.md")]
mod from_a_log {}
