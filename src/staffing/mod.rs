//! How many servers, period by period, so that a goal on the waits is met in every period. Needs the
//! feature `experiment`.
//!
//! ```
//! use movetime::prelude::*;
//! use movetime::staffing::{Staffing, Standard};
//!
//! // One nurse would do in each hour alone, but the first hour's last patient stays for the second.
//! let staffed = Staffing::new(["nurse"], Standard::service_level(1.0, 5.0), |sim, roster| {
//!     let nurse = roster.resource(sim, "nurse").build();
//!     sim.generate_at("patient", [0.0, 50.0, 65.0, 130.0], move || async move {
//!         let _nurse = seize(nurse).scoped().await;
//!         advance(30.0).await;
//!     });
//!     sim.run()
//! })
//! .period(60.0)
//! .replications(1)
//! .run()?;
//! assert_eq!(staffed.roster().servers("nurse"), [1, 2, 1]);
//! # Ok::<(), movetime::Error>(())
//! ```

mod page;
mod results;
mod roster;
mod search;
mod standard;
mod trial;

use std::fmt;

pub use results::{Staffed, StaffedPeriod};
pub use roster::Roster;
pub use standard::Standard;

use crate::error::{Error, ErrorKind};
use crate::kernel::Backend;
use crate::simulation::Simulation;
use crate::stats::Detail;
use crate::text::quoted;

type Model<'m> = Box<dyn Fn(&mut Simulation, &Roster) -> Result<(), Error> + Send + Sync + 'm>;

/// A search for a roster that meets a [`Standard`] in every period, and from which no period can
/// spare a server. The [module](self) has an example.
///
/// Every roster is tried on whole runs with common random numbers, so the queue that one period leaves
/// to the next is allowed for. The result does not depend on the number of threads.
#[must_use = "nothing is simulated until `run`"]
pub struct Staffing<'m> {
    model: Model<'m>,
    resources: Vec<String>,
    standard: Standard,
    period: Option<f64>,
    cycle: Option<f64>,
    /// When the model makes its resources, and so when their first shifts begin.
    opening: f64,
    least: u32,
    most: u32,
    replications: Option<u64>,
    confidence: f64,
    seed: u64,
    backend: Backend,
    threads: Option<usize>,
}

impl<'m> Staffing<'m> {
    /// How many periods a roster may have, over all its resources.
    const MAX_PERIODS: usize = 2_000;
    /// How many replications each roster may get.
    const MAX_REPLICATIONS: u64 = 5_000;

    /// A search for the servers of these resources. `model` puts the model into the simulation, with
    /// each of them made by [`Roster::resource`], and runs it.
    pub fn new<T>(
        resources: impl IntoIterator<Item: Into<String>>,
        standard: Standard,
        model: impl Fn(&mut Simulation, &Roster) -> Result<T, Error> + Send + Sync + 'm,
    ) -> Self {
        Self {
            model: Box::new(move |sim, roster| model(sim, roster).map(drop)),
            resources: resources.into_iter().map(Into::into).collect(),
            standard,
            period: None,
            cycle: None,
            opening: 0.0,
            least: 0,
            most: 10_000,
            replications: None,
            confidence: 0.95,
            seed: 0,
            backend: Backend::default(),
            threads: None,
        }
    }

    /// The length of a period, as in [`Detail::period`]. By default the whole run is one period.
    pub fn period(self, length: f64) -> Self {
        Self { period: Some(length), ..self }
    }

    /// The roster repeats after this long, and the figures are folded as by [`Detail::cycle`].
    pub fn cycle(self, length: f64) -> Self {
        Self { cycle: Some(length), ..self }
    }

    /// The fewest servers of any period. The default is 0, but a period in which anyone asks or waits
    /// always gets one.
    pub fn at_least(self, servers: u32) -> Self {
        Self { least: servers, ..self }
    }

    /// The most servers of any period. The default is 10,000.
    pub fn at_most(self, servers: u32) -> Self {
        Self { most: servers, ..self }
    }

    /// How many replications each roster gets. The default is as many as make a million requests, but
    /// from 10 to 400. Give 1 for a model in which nothing is random. The limit is 5,000.
    pub fn replications(self, count: u64) -> Self {
        Self { replications: Some(count), ..self }
    }

    /// Of the intervals. The default is 0.95.
    pub fn confidence(self, confidence: f64) -> Self {
        Self { confidence, ..self }
    }

    /// The seed from which those of the search and the confirmation follow. The default is 0.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The executor of each simulation.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// As [`Experiment::threads`](crate::experiment::Experiment::threads).
    pub fn threads(self, count: usize) -> Self {
        Self { threads: Some(count), ..self }
    }

    /// Finds a roster, and confirms it on replications that the search has not seen.
    ///
    /// # Errors
    ///
    /// Of the kind [`GoalNotMet`](ErrorKind::GoalNotMet) if no roster meets the goal. Otherwise, if an
    /// option is out of range, there are over 2,000 periods in all, or a replication fails.
    pub fn run(&self) -> Result<Staffed, Error> {
        self.check()?;
        search::run(self)
    }

    #[cfg(feature = "network")]
    pub(crate) fn opening_at(self, time: f64) -> Self {
        Self { opening: time, ..self }
    }

    fn detail(&self) -> Detail {
        let detail = self.period.into_iter().fold(self.standard.detail(), Detail::period);
        self.cycle.into_iter().fold(detail, Detail::cycle)
    }

    fn check(&self) -> Result<(), Error> {
        let Self { resources, least, most, .. } = self;
        let twice = (1..resources.len()).find(|&at| resources[..at].contains(&resources[at]));
        let is_odd = |count: &u64| !(1..=Self::MAX_REPLICATIONS).contains(count);
        let flaw = if let Some(flaw) = self.standard.flaw().or_else(|| self.detail().flaw()) {
            flaw
        } else if resources.is_empty() {
            "nothing to be staffed".to_owned()
        } else if let Some(at) = twice {
            format!("{} twice", quoted(&resources[at]))
        } else if *most < 1.max(*least) || *most > 1_000_000 {
            format!(
                "{least} to {most} servers, but the most must be from {} to 1000000",
                1.max(*least)
            )
        } else if let Some(count) = self.replications.filter(is_odd) {
            format!("{count} replications, but it takes 1 to {}", Self::MAX_REPLICATIONS)
        } else {
            return self.check_periods(self.cycle.zip(self.period).map_or(1.0, |it| it.0 / it.1));
        };
        Err(invalid(flaw))
    }

    fn check_periods(&self, of_each: f64) -> Result<(), Error> {
        let (count, limit) = (of_each.round() * self.resources.len() as f64, Self::MAX_PERIODS);
        if count <= limit as f64 {
            return Ok(());
        }
        Err(invalid(format!(
            "{count} periods in all, but the limit is {limit}; use longer periods, or a short cycle"
        )))
    }
}

fn invalid(flaw: String) -> Error {
    Error::new(ErrorKind::InvalidExperiment, format!("the staffing was asked for {flaw}"), None)
}

impl fmt::Debug for Staffing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Staffing")
            .field("resources", &self.resources)
            .field("standard", &self.standard)
            .finish_non_exhaustive()
    }
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/staffing.md")]
mod manual {}
