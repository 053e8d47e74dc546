//! Transactions, the queues that they wait in, and the executors that order them: the two chains,
//! the event list and the standard clock.
//!
//! The kernel's records never move and are never freed before it is. They are reused instead. So
//! they point at each other with plain references of the kernel's lifetime `'k`, and change through
//! `Cell`s. The modeller's code can call back in at any depth, and the few `RefCell`s are never
//! borrowed while it runs.

mod agenda;
mod backend;
mod body;
mod countdown;
mod current_chain;
mod dump;
mod ending;
mod event_list;
mod executor;
mod extras;
mod future_chain;
mod grid;
mod halting;
mod home;
mod join;
mod kind;
mod limits;
mod list;
mod mistake;
mod part;
mod pool;
mod rooms;
mod standard_clock;
mod streams;
mod timer;
pub(crate) mod trace;
mod transaction;
pub(crate) mod wait;
mod waker;
pub(crate) mod who;

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use slab::Slab;

use self::agenda::Agenda;
pub(crate) use self::agenda::{Due, Phase, ScheduledChange, Standstill};
pub use self::backend::Backend;
pub(crate) use self::body::{ModelFuture, NextMove, Routine};
pub(crate) use self::countdown::Countdown;
use self::current_chain::CurrentChain;
pub use self::dump::Dump;
pub(crate) use self::dump::ForeignEvents;
pub(crate) use self::ending::{Ending, Judge};
use self::event_list::Notices;
use self::executor::Control;
pub(crate) use self::executor::Pause;
use self::extras::Extras;
use self::future_chain::FutureChain;
pub(crate) use self::grid::Grid;
use self::home::KernelId;
pub(crate) use self::home::{Handle, KernelOwner, with_current};
use self::join::Join;
pub(crate) use self::kind::Kind;
use self::kind::Kinds;
use self::limits::Usage;
pub(crate) use self::mistake::{
    call_or_fail, call_or_unwind, mutate_or_unwind, outside, poll_or_fail, poll_or_fail_unpinned,
    wait_fn, with_kernel,
};
use self::part::Components;
pub(crate) use self::part::{Component, ComponentHandle};
use self::rooms::Cells;
pub(crate) use self::rooms::VtableOf;
use self::standard_clock::StandardClock;
use self::streams::Streams;
use self::timer::Timers;
pub(crate) use self::timer::{Delay, Sleep, TimerKind};
use self::trace::Tracer;
pub(crate) use self::transaction::{Task, TaskId};
use self::wait::Waits;
use self::waker::Mailbox;
use crate::random::{Seed, Source};

/// What a simulation is made with.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Options {
    pub(crate) seed: Seed,
    pub(crate) backend: Backend,
    pub(crate) grid: Option<Grid>,
    /// The seed of a random order among equals on the current events chain.
    pub(crate) shuffle: Option<u64>,
}

/// All the state of one simulation.
pub(crate) struct Kernel<'k> {
    brand: KernelId<'k>,
    now: Cell<f64>,
    /// The transaction that is moving, or `None` while the host program has control.
    running: Cell<Option<&'k Task<'k>>>,
    /// The stream of that transaction, which a draw finds sooner here than through its record.
    source: Cell<Option<&'k Source>>,
    mailbox: Arc<Mailbox>,
    signals: Control,
    usage: Usage,
    current: CurrentChain<'k>,
    future: FutureChain<'k>,
    /// The event list, where that takes the place of both chains.
    notices: Option<Box<Notices>>,
    clock: Option<Box<StandardClock>>,
    transactions: Cells<'k>,
    timers: Timers<'k>,
    waits: Waits<'k>,
    kinds: Kinds<'k>,
    joins: RefCell<Slab<Join<'k>>>,
    extras: RefCell<Slab<Extras>>,
    agenda: Agenda,
    components: Components,
    streams: Streams,
    /// When the statistics were last reset.
    window_start: Cell<f64>,
    tracer: Tracer,
}

impl<'k> Kernel<'k> {
    fn new(brand: KernelId<'k>, options: Options) -> Self {
        Self {
            now: Cell::new(0.0),
            running: Cell::new(None),
            source: Cell::new(None),
            mailbox: Arc::default(),
            signals: Control::default(),
            usage: Usage::default(),
            current: CurrentChain::new(options),
            future: FutureChain::default(),
            notices: (options.backend != Backend::Chains).then(Box::default),
            clock: (options.backend == Backend::StandardClock)
                .then(|| Box::new(StandardClock::new(options.seed))),
            transactions: Cells::default(),
            timers: Timers::new(brand.id(), options),
            waits: Waits::default(),
            kinds: Kinds::default(),
            joins: RefCell::default(),
            extras: RefCell::default(),
            agenda: Agenda::default(),
            components: Components::default(),
            streams: Streams::new(options.seed),
            window_start: Cell::new(0.0),
            tracer: Tracer::default(),
            brand,
        }
    }

    #[inline]
    pub(crate) fn now(&self) -> f64 {
        self.now.get()
    }

    #[inline]
    pub(crate) fn running(&self) -> Option<&'k Task<'k>> {
        self.running.get()
    }

    pub(crate) fn backend(&self) -> Backend {
        match (&self.notices, &self.clock) {
            (None, _) => Backend::Chains,
            (Some(_), None) => Backend::EventList,
            (Some(_), Some(_)) => Backend::StandardClock,
        }
    }

    /// Where a counter can start so that its values are not those of other simulations.
    pub(crate) fn first_stamp(&self) -> u64 {
        self.brand.id().first_stamp()
    }

    /// Whether any transaction was ever made, the library's own included.
    pub(crate) fn has_transactions(&self) -> bool {
        self.transactions.len() > 0
    }

    pub(crate) fn window_start(&self) -> f64 {
        self.window_start.get()
    }

    pub(crate) fn reset_statistics(&'k self) {
        let now = self.now();
        self.window_start.set(now);
        self.trace_reset();
        self.kinds.reset();
        self.notices.iter().for_each(|notices| notices.rung.set(0));
        self.clock.iter().for_each(|clock| clock.reset());
        self.waits.reset(now);
        for part in self.components.iter() {
            part.reset(now);
            part.reset_watch().inspect(|watch| self.note_change(watch));
        }
    }
}

/// Adds one to a counter, and returns its new value.
#[inline(always)]
pub(crate) fn increment(counter: &Cell<u64>) -> u64 {
    counter.set(counter.get().wrapping_add(1));
    counter.get()
}

/// Gives a cell another value until the result is dropped, so also on a panic.
#[inline]
fn swapped<T: Copy>(cell: &Cell<T>, value: T) -> Swapped<'_, T> {
    Swapped { before: cell.replace(value), cell }
}

struct Swapped<'a, T: Copy> {
    cell: &'a Cell<T>,
    before: T,
}

impl<T: Copy> Swapped<'_, T> {
    fn before(&self) -> T {
        self.before
    }
}

impl<T: Copy> Drop for Swapped<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.cell.set(self.before);
    }
}
