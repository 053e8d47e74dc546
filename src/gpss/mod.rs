//! Models written for GPSS World, run as they were saved and with the same figures.
//!
//! ```
//! use movetime::gpss::Model;
//!
//! let model = Model::parse(
//!     "GENERATE  18,6
//!      QUEUE     Line
//!      SEIZE     Barber
//!      DEPART    Line
//!      ADVANCE   16,4
//!      RELEASE   Barber
//!      TERMINATE 1",
//! )?;
//! let run = model.command("START 100")?.run()?;
//! println!("{run}");
//! assert_eq!(run.reports()[0].get("block.7.entries"), Some(100.0));
//! # Ok::<(), movetime::gpss::Error>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | read a file, type commands, change EQU values and run | [`Model`] |
//! | print the standard report, or take figures from it | [`Run`], [`Report`] |
//! | replicate, sweep and compare | `Model::experiment`, with the feature `experiment` |
//! | see what each transaction did | `Timeline::record` around a run, with the feature `timeline` |
//!
//! movetime is not affiliated with Minuteman Software, the maker of GPSS World.

// `read` makes statements of files, and `compile` makes a `program` of those. `run` interprets the
// program with the numbers of `random`, and `report` describes where it has got to.
mod compile;
mod error;
mod model;
mod program;
mod random;
mod read;
mod report;
mod run;
#[cfg(feature = "experiment")]
mod study;

pub use error::{Error, ErrorKind};
pub use model::Model;
pub use report::{Report, Run};

#[cfg(all(doctest, feature = "experiment"))]
#[doc = include_str!("../../docs/gpss-files.md")]
mod manual {}
