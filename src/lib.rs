#![doc = include_str!("../README.md")]
// In the published docs, each item then says which feature it needs.
#![cfg_attr(docsrs, feature(doc_cfg))]
// A seed has to give the same run everywhere. `.clippy.toml` lists what would spoil that.
#![cfg_attr(not(test), deny(clippy::disallowed_methods, clippy::disallowed_types))]

mod calendar;
mod error;
#[cfg(feature = "experiment")]
pub mod experiment;
#[cfg(feature = "input")]
mod expression;
#[cfg(feature = "fit")]
pub mod fit;
#[cfg(feature = "gpss")]
pub mod gpss;
mod happening;
mod hint;
#[cfg(feature = "input")]
pub mod input;
mod kernel;
mod key;
#[cfg(feature = "lockstep")]
pub mod lockstep;
mod measure;
#[cfg(feature = "network")]
pub mod network;
mod process;
pub mod random;
pub mod report;
mod resource;
#[cfg(any(feature = "gpss", feature = "timeline"))]
mod save;
mod scale;
mod scope;
mod simulation;
#[cfg(any(feature = "experiment", feature = "input"))]
mod spelling;
#[cfg(feature = "experiment")]
pub mod staffing;
mod stats;
mod text;
#[cfg(feature = "timeline")]
pub mod timeline;
pub mod views;
mod warning;

pub use error::{Error, ErrorKind, Limit};
pub use kernel::Backend;
pub use kernel::diagnose::{Blocked, Dump, Listing, Member, Waiter};
pub use kernel::task::Transaction;
pub use measure::{Counter, Gauge, Region, Stay, Tally, TallyBuilder};
pub use process::{
    Advance, FromFn, Generator, GeneratorControl, Interrupt, JoinHandle, Shared, TimedOut, Timeout,
    Winner, advance, draw, fallible, from_fn, interruptible, now, priority, race, reset_statistics,
    set_attribute, set_class, set_column, set_priority, spawn, split, stop, stop_with_error,
    terminate, this_transaction, time_in_system, timeout, wait_until, yield_now,
};
/// The version of `rand` whose traits this crate accepts.
pub use rand;
/// More distributions, for [`from_rand`](random::from_rand).
pub use rand_distr;
pub use resource::custom;
pub use resource::{
    Balked, Carrier, Discipline, Failures, Gate, GetBatch, Lease, Level, Link, Meet, MeetingPoint,
    Preempted, Processor, ProcessorBuilder, Put, Resource, ResourceBuilder, Seize, SeizeAny,
    SeizeOrBalk, Selection, Serve, Signal, Storage, Store, StoreBuilder, UserChain, Work, WorkOn,
    enter, leave, preempt, preemptible, release, release_units, seize, seize_all, seize_any,
    shortest_queue,
};
pub use scale::{TimeScale, Unit};
pub use scope::{Scope, Spawner};
pub use simulation::{Budget, Inbox, Outcome, Simulation, SimulationBuilder};
pub use stats::Detail;
pub use warning::{Warning, WarningKind};

/// What a model needs: `use movetime::prelude::*;`.
///
/// # Mistakes and panics
///
/// Where these pages call something a mistake, such as releasing a resource that the transaction
/// does not hold, it ends the run. The run then returns an [`Error`] that names the time, the
/// transaction and the line.
///
/// Functions such as [`now`] and [`spawn`], and the methods of handles such as [`Resource`], act on
/// the simulation that is running. They panic if there is none, so between runs, call them inside
/// [`Simulation::within`]. It is a mistake to use a handle in a simulation that did not make it.
pub mod prelude {
    pub use crate::random::{
        Stream, Variate, beta, chance, empirical, erlang, exp_mean, exp_rate, from_rand, gamma,
        lognormal, normal, pareto, pert, piecewise, poisson, triangular, uniform, uniform_int,
        varying_rate, weibull, weighted,
    };
    pub use crate::report::Report;
    pub use crate::{
        Backend, Balked, Carrier, Counter, Detail, Discipline, Gate, Gauge, JoinHandle, Level,
        MeetingPoint, Outcome, Processor, Region, Resource, Selection, Shared, Signal, Simulation,
        Storage, Store, Tally, TimedOut, Transaction, UserChain, Winner, Work, advance, draw,
        enter, fallible, interruptible, leave, now, preempt, preemptible, priority, race, release,
        release_units, reset_statistics, seize, seize_all, seize_any, set_attribute, set_class,
        set_column, set_priority, shortest_queue, spawn, split, stop, stop_with_error, terminate,
        this_transaction, time_in_system, timeout, wait_until, yield_now,
    };
}

#[cfg(test)]
extern crate self as movetime;
#[cfg(test)]
#[path = "../tests/backend/mod.rs"]
mod fourth_backend;
#[cfg(test)]
use fourth_backend::{LISTED, stage};

/// Compiles and runs the code blocks of the manual.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../docs/coordination.md")]
    mod coordination {}
    #[doc = include_str!("../docs/backends.md")]
    mod backends {}
    #[doc = include_str!("../docs/gpss.md")]
    mod gpss {}
    #[doc = include_str!("../docs/simpy.md")]
    mod simpy {}
    #[doc = include_str!("../docs/resources.md")]
    mod resources {}
    #[doc = include_str!("../docs/embedding.md")]
    mod embedding {}
    #[doc = include_str!("../docs/scopes.md")]
    mod scopes {}
    #[doc = include_str!("../docs/extending.md")]
    mod extending {}
    #[doc = include_str!("../docs/statistics.md")]
    mod statistics {}
    #[doc = include_str!("../docs/semantics.md")]
    mod semantics {}
    #[doc = include_str!("../docs/work.md")]
    mod work {}
    #[doc = include_str!("../docs/sharing.md")]
    mod sharing {}
    #[doc = include_str!("../docs/randomness.md")]
    mod randomness {}
    #[doc = include_str!("../docs/distributions.md")]
    mod distributions {}
    #[doc = include_str!("../docs/measuring.md")]
    mod measuring {}
    #[doc = include_str!("../docs/choosing.md")]
    mod choosing {}
    #[cfg(feature = "lockstep")]
    #[doc = include_str!("../docs/lockstep.md")]
    mod lockstep {}
}
