//! Pending-event structures, with no knowledge of transactions.
//!
//! [`Ladder`] orders by time, for the future events chain. So does [`EventList`], in the textbook
//! way, while [`RateTable`] needs no order. [`Turns`] and [`Ranked`] order by rank and arrival, for the
//! current events chain. The ladder is made of `rungs` of `bucket`s, and sorts a `batch` at a time.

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
mod ticks;
mod turns;

pub(crate) use cancelled::Cancelled;
pub(crate) use ladder::Ladder;
pub(crate) use list::EventList;
pub(crate) use ranked::{Place, Ranked, rank_of_priority, rank_of_value, value_of_rank};
pub(crate) use rate_table::{RateTable, Seated, Ticking};
pub(crate) use standstill::Standstill;
pub(crate) use turns::Turns;

/// Beyond this many timers, the records of their transactions no longer stay in the processor's cache.
pub(crate) const CACHED: usize = 2_048;
