//! Experiments, as a modeller uses them.

#![cfg(feature = "experiment")]

mod comparisons;
mod coverage;
mod crashes;
mod designs;
mod exports;
mod failures;
mod files;
mod models;
mod replications;
mod selection;
mod shards;
mod steady_state;
