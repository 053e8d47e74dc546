//! Transactions, from their creation to their end. Inside the kernel a transaction is a *task*: a
//! record, with the transaction's future right behind it.
//!
//! | State | How it is known | Next |
//! |---|---|---|
//! | spare | its number is 0 | ready, when a transaction of its kind is spawned |
//! | ready | it has a turn | running |
//! | running | [`Tasks::running`] | waiting when its future is pending; spare when its future ends |
//! | waiting | it has no turn | ready, when a timer, a grant, the end of another task or a waker wakes it |
//! | suspended | its turn says so, after an eviction | ready, when it has all its units back |
//!
//! A kill leads from every state to spare. A running task finishes its move before it is killed or
//! suspended.

mod closing;
mod ending;
mod extras;
mod handle;
mod join;
mod kill;
mod kind;
mod mailbox;
mod measured;
mod program;
mod record;
mod suspend;

use std::any::Any;
use std::cell::{Cell, OnceCell};

pub(crate) use ending::{Ending, Judge};
pub use handle::Transaction;
pub(crate) use kind::Kind;
pub(super) use mailbox::{Mailbox, Tag, TaskWaker};
pub(super) use program::Program;
pub(crate) use program::{ModelFuture, NextMove, Routine};
pub(crate) use record::{Task, TaskId};

use self::program::RoutineProgram;
use super::{Kernel, VtableOf};
use crate::random::{Purpose, Source};
use crate::text::Name;

#[derive(Default)]
pub(crate) struct Tasks<'k> {
    /// With its kind, whose stream a draw finds sooner here than through the task.
    running: Cell<Option<(&'k Task<'k>, &'k Kind<'k>)>>,
    pub(crate) kinds: kind::Kinds<'k>,
    pub(crate) joins: join::Joins<'k>,
    pub(crate) mailbox: std::sync::Arc<Mailbox>,
    pub(crate) records: measured::Records,
    /// Whether the end of a task may have to be told to a probe or a record.
    are_measured: Cell<bool>,
    extras: extras::ExtrasTable,
    /// How many kills are under way, each called by the `Drop` code of the last victim.
    kills: Cell<u32>,
    /// The last report of a simulation whose transactions were dropped at the end of a scope.
    pub(crate) final_report: OnceCell<Box<dyn Any>>,
}

impl<'k> Tasks<'k> {
    #[inline(always)]
    pub(super) fn running(&self) -> Option<&'k Task<'k>> {
        Some(self.running.get()?.0)
    }

    #[inline(always)]
    pub(super) fn set_running(&self, task: &'k Task<'k>, kind: &'k Kind<'k>) {
        self.running.set(Some((task, kind)));
    }

    /// Gives control to the host program, and returns the task that had it.
    #[inline]
    pub(super) fn stop_running(&self) -> Option<&'k Task<'k>> {
        Some(self.running.take()?.0)
    }

    /// Runs `f` as if the host program had control.
    pub(crate) fn with_none_running<R>(&self, f: impl FnOnce() -> R) -> R {
        let _running = super::swapped(&self.running, None);
        f()
    }

    /// The stream of the running task's kind.
    #[inline(always)]
    pub(super) fn running_source(&self) -> Option<&'k Source> {
        Some(&self.running.get()?.1.source)
    }
}

/// # Starting
impl<'k> Task<'k> {
    /// The vtable for this type of future in the kind `name`. `judge` is asked only the first time.
    #[inline(always)]
    pub(crate) fn vtable<F: Future + 'static>(
        kernel: &'k Kernel<'k>,
        name: Name,
        judge: impl FnOnce() -> Option<Judge>,
    ) -> &'k VtableOf<'k, ModelFuture<F>> {
        kernel.cells.vtable(kernel.tasks.kinds.named(kernel, name), judge)
    }

    /// Creates a transaction, with a turn at the end of its priority class.
    #[cfg_attr(not(debug_assertions), inline(always))]
    pub(crate) fn spawn<F: Future + 'static>(
        kernel: &'k Kernel<'k>,
        vtable: &'k VtableOf<'k, ModelFuture<F>>,
        priority: i32,
        make: impl FnOnce() -> F,
    ) -> &'k Self {
        let task = kernel.cells.fill(
            vtable,
            |bytes| charge(kernel, bytes),
            || ModelFuture { future: make() },
        );
        task.admit(kernel, vtable.kind(), priority);
        task
    }

    /// Starts a routine, which is known as "the `role` of `name`" and draws from a stream of its own.
    pub(crate) fn spawn_routine(
        kernel: &'k Kernel<'k>,
        role: &'static str,
        name: Name,
        purpose: Purpose,
        routine: impl Routine,
    ) -> &'k Self {
        let kind = kernel.tasks.kinds.add(kernel, name, Some(role), purpose);
        let task = kernel.cells.fill(
            kernel.cells.vtable(kind, || None),
            |_| (),
            || RoutineProgram(routine),
        );
        task.admit(kernel, kind, 0);
        task
    }

    /// The modeller's transactions, oldest first.
    pub(super) fn present(kernel: &'k Kernel<'k>) -> Vec<&'k Self> {
        let counts = |task: &&Self| task.is_present() && !task.kind().is_internal();
        let mut present: Vec<_> = kernel.cells.iter().filter(counts).collect();
        present.sort_by_key(|task| {
            (crate::calendar::rank_of_value(task.born()), task.kind().index(), task.id().number())
        });
        present
    }
}

#[cold]
fn charge<'k>(kernel: &'k Kernel<'k>, bytes: usize) {
    kernel.charge(bytes + kernel.schedule.bytes_per_event(), || None);
}
