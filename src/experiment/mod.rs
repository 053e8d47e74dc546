//! From a model to a decision: replications on every core, confidence intervals, comparisons,
//! designs and searches.
//!
//! ```
//! use movetime::experiment::Experiment;
//! use movetime::prelude::*;
//!
//! let results = Experiment::new(|sim, _| {
//!     sim.generate("call", exp_mean(2.0), || advance(uniform(1.0, 5.0)));
//!     sim.run_until(480.0)
//! })
//! .replications(100)
//! .run()?;
//! assert!(results.interval("call.created")?.contains(240.0));
//! # Ok::<(), movetime::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | replicate a model, under one scenario or many | [`Experiment`], [`Grid`], [`Factorial`] |
//! | read, compare and export what it found | [`Results`] |
//! | try many futures of one past | [`Experiment::branching`] |
//! | pick the best scenario, or search for it | [`Experiment::select_best`], [`Experiment::search`] |
//! | estimate long-run figures, or find a warm-up | [`SteadyState`] |
//! | get an interval from data of your own | [`Interval`] |

mod best;
mod branching;
mod comparison;
mod display;
mod export;
mod factorial;
mod file;
mod foreign;
mod fraction;
mod grid;
mod interval;
#[cfg(feature = "lockstep")]
mod lockstep;
mod part;
mod plan;
mod precision;
mod progress;
mod results;
mod revisions;
mod row;
mod runner;
mod scenario;
mod search;
mod shard;
mod spread;
mod steady;
mod student;
mod trial;
mod warnings;

pub use best::Best;
pub use comparison::{Comparison, Goal, Verdict};
pub use factorial::{Effect, Effects, Factorial};
pub use grid::Grid;
pub use interval::Interval;
pub use plan::Experiment;
pub use precision::Precision;
pub use progress::Progress;
pub use results::{Failure, Results, Sample};
pub use row::Metrics;
pub use scenario::{Parameter, Scenario, Value};
pub use search::{Found, Move, Space};
pub use shard::Shard;
pub use steady::{SteadyState, WarmUp};
pub use trial::Trial;
pub use warnings::WarningCount;

use crate::error::{Error, ErrorKind};
use crate::spelling::ranked;
use crate::text::quoted;

/// An experiment was set up, or its results were asked for, in a way that cannot work.
fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidExperiment, message, None)
}

/// Says that there is no `sort` of this name, and which there are that come nearest.
fn unknown<'a>(sort: &str, name: &str, known: impl Iterator<Item = &'a str>) -> Error {
    let known = ranked(name, known);
    let nearest: Vec<_> = known.iter().take(3).map(|other| quoted(other)).collect();
    let hint = match known.len() {
        0 => ", nor any other".to_owned(),
        1..=3 => format!(", only {}", nearest.join(", ")),
        _ => format!("; the nearest are {}", nearest.join(", ")),
    };
    invalid(format!("there is no {sort} {}{hint}", quoted(name)))
}

#[cfg(doctest)]
#[doc = include_str!("../../docs/experiments.md")]
mod manual {}
