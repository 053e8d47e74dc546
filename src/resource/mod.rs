//! What transactions compete for and wait at. Each sort is a thin layer of rules over the kernel's
//! wait queue.

pub mod custom;
mod discipline;
mod facility;
mod level;
mod meeting;
mod processor;
mod signal;
mod store;
mod user_chain;

pub use discipline::Discipline;
pub use facility::{
    Balked, Failures, Lease, Preempted, Resource, ResourceBuilder, Seize, SeizeAny, SeizeOrBalk,
    Selection, Work, WorkOn, preempt, preemptible, release, release_units, seize, seize_all,
    seize_any, shortest_queue,
};
pub use level::{Level, Storage, enter, leave};
pub use meeting::{Meet, MeetingPoint};
pub use processor::{Processor, ProcessorBuilder, Serve};
pub use signal::{Gate, Signal};
pub use store::{GetBatch, Put, Store, StoreBuilder};
pub use user_chain::{Carrier, Link, UserChain};
