//! What happened to each transaction: a readable log, timelines, and a report in HTML.
//!
//! ```
//! use movetime::prelude::*;
//! use movetime::timeline::{HtmlReport, Timeline};
//!
//! let mut sim = Simulation::new(42);
//! let cashier = sim.resource("cashier", 1);
//! sim.generate("customer", exp_mean(5.0), move || async move {
//!     let _cashier = seize(cashier).scoped().await;
//!     advance(exp_mean(4.0)).await;
//! });
//!
//! let timeline = Timeline::new();
//! timeline.record(|| sim.run_until(480.0))?;
//! let recording = timeline.recording();
//! println!("{}", recording.history("customer", 17).unwrap());
//!
//! # let folder = tempfile::tempdir()?;
//! # let path = folder.path().join("report.html");
//! HtmlReport::new("Shop").report(&sim.report()).recording(&recording).save(path)?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```
//!
//! | To | Use |
//! |---|---|
//! | print each step as it happens | [`log()`], [`LogFormat`], [`Stamp`] |
//! | keep the steps | [`Timeline`] |
//! | write them for Perfetto or as CSV, or follow one transaction | [`Recording`] |
//! | show a run or an experiment to people | [`HtmlReport`] |

mod backlog;
mod chart;
mod event;
mod event_log;
mod history;
mod html;
mod layer;
mod log;
mod options;
mod packed;
mod recorder;
mod recording;
mod replay;
mod steps;
mod trace;
mod words;

pub use chart::State;
pub use history::History;
pub use html::HtmlReport;
pub use layer::{SaveOnDrop, Timeline};
pub use log::{LogFormat, Stamp, log};
pub use options::TimelineBuilder;
pub use recording::Recording;
pub use steps::{Activity, Mark, Obstacle, Step};

#[cfg(doctest)]
#[doc = include_str!("../../docs/tracing.md")]
mod manual {}
