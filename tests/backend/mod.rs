//! The process tests of `tests/model`, with the naive executor in the place of the event list. They
//! hold it to exactly the trajectories of the chains.
//!
//! The interface of an executor is private, so these are compiled as unit tests of the library.

#[allow(dead_code, reason = "the tests against theory, which use the rest, are left out")]
#[path = "../model/stage.rs"]
pub(crate) mod stage;

#[path = "../model/arrival_rates.rs"]
mod arrival_rates;
#[path = "../model/batches.rs"]
mod batches;
#[path = "../model/capacity.rs"]
mod capacity;
#[path = "../model/chains.rs"]
mod chains;
#[path = "../model/combinators.rs"]
mod combinators;
#[path = "../model/conditions.rs"]
mod conditions;
#[path = "../model/failures.rs"]
mod failures;
#[path = "../model/generators.rs"]
mod generators;
#[path = "../model/handing_over.rs"]
mod handing_over;
#[path = "../model/interrupts.rs"]
mod interrupts;
#[path = "../model/levels.rs"]
mod levels;
#[path = "../model/meetings.rs"]
mod meetings;
#[path = "../model/options.rs"]
mod options;
#[path = "../model/population.rs"]
mod population;
#[path = "../model/preemption.rs"]
mod preemption;
#[path = "../model/resources.rs"]
mod resources;
#[path = "../model/servers.rs"]
mod servers;
#[path = "../model/several.rs"]
mod several;
#[path = "../model/sharing.rs"]
mod sharing;
#[path = "../model/signals.rs"]
mod signals;
#[path = "../model/spawning.rs"]
mod spawning;
#[path = "../model/stores.rs"]
mod stores;
#[path = "../model/timeouts.rs"]
mod timeouts;
#[path = "../model/unit_failures.rs"]
mod unit_failures;
#[path = "../model/units.rs"]
mod units;
#[path = "../model/user_chains.rs"]
mod user_chains;
#[path = "../model/work.rs"]
mod work;

pub(crate) const LISTED: movetime::Backend = movetime::Backend::Naive;
