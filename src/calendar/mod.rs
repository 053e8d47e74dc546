//! Pending-event structures, with no knowledge of transactions.
//!
//! [`Ladder`] orders by time, for the future events chain. [`Ranked`] orders by rank and arrival, for
//! the current events chain. [`EventList`] does both at once, and [`RateTable`] neither.
//! The ladder is made of `rungs` of `bucket`s, and sorts a `batch` at a time.

mod batch;
mod bucket;
mod cancelled;
mod ladder;
#[cfg(test)]
mod ladder_tests;
mod list;
mod ranked;
mod rate_table;
mod rungs;
mod standstill;
mod turns;

pub(crate) use cancelled::Cancelled;
pub(crate) use ladder::Ladder;
pub(crate) use list::EventList;
pub(crate) use ranked::{Place, Ranked, rank_of_priority, rank_of_value, value_of_rank};
pub(crate) use rate_table::{RateTable, Ticking};
pub(crate) use standstill::Standstill;
pub(crate) use turns::Turns;
