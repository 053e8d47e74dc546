//! Many variants of one model, run together on one standard clock. Needs the feature `lockstep`.
//!
//! A [`Sweep`] declares whole-number [`State`]s and the [`Event`]s that change them. [`each`] gives
//! every variant its own value of a rate, a capacity or a probability. All the variants then thin
//! one stream of ticks, so they have common random numbers and cost a vector lane each.
//!
//! ```
//! use movetime::lockstep::{Run, Sweep, each};
//! use movetime::prelude::*;
//!
//! let rates = [1.5, 2.0, 3.0];
//! let mut sweep = Sweep::new(rates);
//! let queue = sweep.state("queue", 0);
//! sweep.event("arrival", exp_rate(1.0)).then([queue.plus(1)]);
//! sweep.event("service", each(rates.map(exp_rate))).when(queue.above(0)).then([queue.minus(1)]);
//!
//! let report = sweep.run(Run::until(100_000.0).seed(42).warm_up(100.0))?;
//! assert!((report.variants[1].mean("queue").unwrap() - 1.0).abs() < 0.05);
//! # Ok::<(), movetime::Error>(())
//! ```

// What the modeller writes.
mod lifetime;
mod sweep;
mod terms;
// The checked form of a sweep.
mod placement;
mod program;
// A run: the shared stream of ticks, and the tiles of lanes that replay the stream.
mod clock;
mod lanes;
mod own;
mod run;
mod ticks;
mod tile;
// The figures.
mod results;

pub use lifetime::{Lifetime, TwoMoment, two_moment};
pub use placement::{Method, Placement};
pub use results::{EventReport, StateReport, SweepReport, VariantReport};
pub use run::Run;
pub use sweep::{Event, Sweep};
pub use terms::{Amount, Change, Condition, Each, State, each};
