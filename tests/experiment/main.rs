//! Experiments, as a modeller uses them.

#![cfg(feature = "experiment")]

mod branching;
mod comparisons;
mod coverage;
mod crashes;
mod designs;
mod detail;
mod exports;
mod failures;
mod files;
mod host;
mod models;
mod rare_events;
mod replications;
mod revisions;
mod selection;
mod shards;
mod steady_state;
mod warnings;
