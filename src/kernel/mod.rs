//! Transactions, the queues that they wait in, and the executors that order them.
//!
//! Each folder is a subsystem that keeps its state to itself, and uses only the folders below it:
//! `diagnose`, `task`, `wait`, `timer`, `schedule`, `raw`. [`Kernel`] holds one of each, and its
//! methods carry the few calls that have to go back up. `docs/architecture.md` has the picture.
//!
//! Records never move, and are reused instead of freed. So they point at each other with plain
//! references of the kernel's lifetime `'k`, and change through `Cell`s. The modeller's code can call
//! back in at any depth, so no `RefCell` is borrowed while that code runs.

mod component;
mod detail;
pub(crate) mod diagnose;
mod entry;
mod fused;
mod raw;
mod run;
pub(crate) mod schedule;
mod streams;
pub(crate) mod task;
pub(crate) mod timer;
pub(crate) mod wait;

use std::cell::Cell;

pub(crate) use self::component::{Component, ComponentHandle};
pub(crate) use self::entry::{
    call_or_fail, call_or_unwind, mutate_or_unwind, outside, poll_or_fail, poll_or_fail_unpinned,
    wait_fn, with_kernel,
};
pub(crate) use self::fused::fused;
pub(crate) use self::raw::{
    Handle, KernelOwner, Lender, LenderHandle, LentFuture, LentVariate, VtableOf, with_current,
    with_current_unpinned,
};
use self::run::Deferred;
pub(crate) use self::run::Pause;
pub use self::schedule::Backend;
pub(crate) use self::task::{Task, TaskId};
use crate::key::SimId;
use crate::random::{Seed, Source};
use crate::scale::TimeScale;
use crate::stats::{Class, VisitOutcome};

/// What a simulation is made with.
#[derive(Default)]
pub(crate) struct Options {
    pub(crate) seed: Seed,
    pub(crate) backend: Backend,
    pub(crate) grid: Option<schedule::Grid>,
    /// `None` for first in, first out.
    pub(crate) ties: Option<schedule::TieOrder>,
}

/// All the state of one simulation.
pub(crate) struct Kernel<'k> {
    id: raw::KernelId<'k>,
    cells: raw::Cells<'k>,
    pub(crate) schedule: schedule::Schedule<'k>,
    pub(crate) agenda: schedule::Agenda,
    timers: timer::Timers<'k>,
    pub(crate) waits: wait::Waits<'k>,
    pub(crate) tasks: task::Tasks<'k>,
    pub(crate) limits: diagnose::Limits,
    tracer: diagnose::Tracer,
    pub(crate) unreleased: diagnose::Unreleased,
    pub(crate) components: component::Components,
    pub(crate) streams: streams::Streams,
    pub(crate) details: detail::Details,
    control: run::Control,
    /// When the statistics were last reset.
    window_start: Cell<f64>,
    /// The unit of time and the start, if the model has a unit.
    pub(crate) time_scale: Cell<Option<TimeScale>>,
    /// Whether a diagnosis says on which line of source each transaction waits.
    pub(crate) names_lines: Cell<bool>,
}

impl<'k> Kernel<'k> {
    fn new(id: raw::KernelId<'k>, options: Options) -> Self {
        Self {
            cells: Default::default(),
            streams: streams::Streams::new(id.sim(), options.seed),
            schedule: schedule::Schedule::new(options),
            agenda: Default::default(),
            timers: timer::Timers::new(id.sim()),
            waits: Default::default(),
            tasks: Default::default(),
            limits: Default::default(),
            tracer: Default::default(),
            unreleased: Default::default(),
            components: Default::default(),
            details: Default::default(),
            control: Default::default(),
            window_start: Cell::new(0.0),
            time_scale: Cell::new(None),
            names_lines: Cell::new(true),
            id,
        }
    }

    pub(crate) fn sim(&self) -> SimId {
        self.id.sim()
    }

    #[inline]
    pub(crate) fn now(&self) -> f64 {
        self.schedule.now()
    }

    /// The transaction that is moving, or `None` while the host program has control.
    #[inline]
    pub(crate) fn running(&self) -> Option<&'k Task<'k>> {
        self.tasks.running()
    }

    /// The stream of the running transaction, of which there must be one.
    #[inline(always)]
    fn running_source(&self) -> &'k Source {
        self.tasks.running_source().expect("a transaction is running")
    }

    /// The transaction, unless it has ended.
    #[inline]
    pub(crate) fn find(&self, id: TaskId) -> Option<&'k Task<'k>> {
        self.cells.get(id.slot()).filter(|found| found.id() == id)
    }

    /// Whether any transaction was ever made, the library's own included.
    pub(crate) fn has_tasks(&self) -> bool {
        self.cells.len() > 0
    }

    pub(crate) fn window_start(&self) -> f64 {
        self.window_start.get()
    }

    pub(crate) fn reset_statistics(&'k self) {
        self.window_start.set(self.now());
        self.trace().reset();
        self.tasks.kinds.reset();
        self.schedule.reset();
        self.waits.reset(self.now());
        self.components.reset(self);
    }

    /// Whether anything is left to happen in this instant.
    pub(crate) fn is_busy_now(&'k self) -> bool {
        self.schedule.has_turn() || !self.tasks.mailbox.addressees(self).is_empty()
    }
}

/// # Calls from lower subsystems to higher ones
impl<'k> Kernel<'k> {
    /// The hooks by which a subsystem tells a `tracing` subscriber what happens.
    #[inline(always)]
    pub(crate) fn trace(&self) -> diagnose::trace::Trace<'_, 'k> {
        diagnose::trace::Trace { kernel: self }
    }

    /// Counts something that takes no time: a move within an instant, or a wait that ends at once.
    #[inline(always)]
    pub(crate) fn count_step(&self, by: Option<&Task<'k>>) {
        self.limits.count_step(self, by);
    }

    /// Counts memory that is about to be taken. `culprit` may say what has grown.
    pub(crate) fn charge(&'k self, bytes: usize, culprit: impl FnOnce() -> Option<String>) {
        self.limits.charge(self, bytes, culprit);
    }

    /// The timer that the schedule knows by this number.
    #[inline]
    fn notice_of(&'k self, target: schedule::Target) -> schedule::Notice<'k> {
        self.timers.notice_of(self, target)
    }

    /// The schedule has reached a timer's time, or a deadline's turn.
    #[inline]
    fn ring(&'k self, notice: schedule::Notice<'k>) {
        self.timers.ring(self, notice);
    }

    /// Runs `f`, and only then the reviews of queues that it called for.
    #[inline]
    pub(crate) fn with_reviews_held<R>(&'k self, f: impl FnOnce() -> R) -> R {
        self.waits.with_reviews_held(self, f)
    }

    /// The class under which a request of this transaction, or of the host program, is counted.
    #[inline(always)]
    fn class_of(&self, task: Option<&Task<'k>>) -> Class {
        task.map_or_else(
            || self.details.class_named(self, "(host)".into()),
            |task| task.class(self),
        )
    }

    #[inline]
    fn keeps_records(&self) -> bool {
        self.tasks.records.are_kept()
    }

    /// A claim on a resource ends, which its transaction's record may want to know.
    #[inline(always)]
    pub(crate) fn note_visit(&self, claim: &wait::Claim<'k>, outcome: VisitOutcome) {
        claim.owner().note_visit(self, claim, outcome);
    }

    /// A claim has been handed to its present owner, whose record may want to know.
    fn note_received(&self, claim: &wait::Claim<'k>) {
        claim.owner().note_received(self, claim);
    }

    /// A transaction has ended with units still held.
    fn note_unreleased(&self, task: &Task<'k>) {
        self.unreleased.note(self.now(), task);
    }

    /// A number that changes whenever a transaction begins a wait or is granted something.
    fn progress(&self) -> u64 {
        self.timers.progress().wrapping_add(self.waits.progress())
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

impl<T: Copy> Drop for Swapped<'_, T> {
    #[inline]
    fn drop(&mut self) {
        self.cell.set(self.before);
    }
}
