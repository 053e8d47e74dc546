//! The blocks that a transaction is written in, resources aside: passing time, giving up, waiting
//! for conditions, starting and interrupting others, drawing values and steering the run.

mod advance;
mod attribute;
mod condition;
mod control;
mod draw;
mod failure;
mod generate;
mod interrupt;
mod label;
mod race;
mod shared;
mod spawn;
mod timeout;

pub use advance::{Advance, advance, yield_now};
pub use attribute::set_attribute;
pub use condition::wait_until;
pub use control::{
    now, priority, reset_statistics, set_priority, stop, terminate, this_transaction,
    time_in_system,
};
pub use draw::{FromFn, draw, from_fn};
pub use failure::{fallible, stop_with_error};
pub(crate) use generate::start_streamed;
pub use generate::{Generator, GeneratorControl};
pub use interrupt::{Interrupt, interruptible};
pub use label::{set_class, set_column};
pub use race::{Winner, race};
pub use shared::Shared;
pub use spawn::{JoinHandle, spawn, split};
pub use timeout::{TimedOut, Timeout, timeout};
