//! Pending-event structures, with no knowledge of transactions.
//!
//! [`Ladder`] orders by time, for the future events chain. [`Ranked`] orders by rank and arrival, for
//! the current events chain. [`EventList`] does both at once, and [`RateTable`] neither.
//! The ladder is made of `rungs` of `bucket`s, and sorts a `batch` at a time.

mod batch;
mod bucket;
mod ladder;
#[cfg(test)]
mod ladder_tests;
mod list;
mod ranked;
mod rate_table;
mod rungs;
mod turns;

pub(crate) use ladder::Ladder;
pub(crate) use list::EventList;
pub(crate) use ranked::{Place, Ranked, rank_of_priority, rank_of_value};
pub(crate) use rate_table::{RateTable, Ticking};
pub(crate) use turns::Turns;
