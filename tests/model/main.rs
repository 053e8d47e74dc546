//! The library through its public API, with a file for each behaviour.

mod stage;

mod arrival_rates;
mod backlogs;
mod batches;
mod blocked;
mod capacity;
mod chains;
mod combinators;
mod compiler;
mod conditions;
mod definitions;
mod detail;
mod distributions;
mod embedding;
mod examples;
mod failures;
mod generators;
mod handing_over;
mod in_step;
mod interrupts;
mod layers;
mod levels;
mod limits;
mod measures;
mod meetings;
mod memory;
mod mistakes;
mod options;
mod population;
mod preemption;
mod printed_report;
mod resources;
mod servers;
mod several;
mod sharing;
mod sharing_checks;
mod signals;
mod spawning;
mod standard_clock;
mod statistics;
mod stores;
mod streams;
mod textbook;
mod theory;
mod time_scale;
mod timeouts;
mod trajectories;
mod tutorial;
mod unit_failures;
mod units;
mod user_chains;
mod views;
mod work;

/// The backend that has to agree exactly with the chains. `tests/backend` puts another here.
const LISTED: movetime::Backend = movetime::Backend::EventList;
