//! Looking at a simulation without steering it: deadlocks and backlogs, dumps, limits and tracing.

mod backlog;
mod blocked;
mod deadlock;
mod dump;
mod graph;
mod limits;
mod listing;
pub(crate) mod trace;
mod unreleased;

pub use blocked::{Blocked, Waiter};
pub use dump::Dump;
pub(crate) use dump::ForeignEvents;
pub(super) use limits::Limits;
pub use listing::{Listing, Member};
pub(super) use trace::Tracer;
pub(super) use unreleased::Unreleased;
