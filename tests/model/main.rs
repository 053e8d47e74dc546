//! The library through its public API, with a file for each behaviour.

mod stage;

mod blocked;
mod capacity;
mod chains;
mod combinators;
mod conditions;
mod distributions;
mod embedding;
mod examples;
mod generators;
mod interrupts;
mod levels;
mod limits;
mod measures;
mod meetings;
mod memory;
mod mistakes;
mod options;
mod preemption;
mod printed_report;
mod resources;
mod servers;
mod several;
mod signals;
mod spawning;
mod standard_clock;
mod statistics;
mod stores;
mod streams;
mod textbook;
mod theory;
mod timeouts;
mod units;
mod user_chains;
mod views;
