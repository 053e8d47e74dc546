//! How the modeller refers to a transaction.

use std::panic::Location;

use super::{Task, TaskId};
use crate::error::{Error, SourceLine};
use crate::kernel::{Kernel, call_or_unwind};
use crate::key::SimId;

/// One transaction, as others know it.
///
/// This is a `Copy` handle, from [`this_transaction`](crate::this_transaction), a
/// [`JoinHandle`](crate::JoinHandle), or a resource's [`holders`](crate::Resource::holders) and
/// [`waiters`](crate::Resource::waiters). It stays valid after the transaction has ended, when
/// doing anything to it is harmless.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transaction {
    id: TaskId,
    sim: SimId,
}

impl Transaction {
    pub(crate) fn new(kernel: &Kernel<'_>, id: TaskId) -> Self {
        Self { id, sim: kernel.sim() }
    }

    fn id(self, kernel: &Kernel<'_>, at: SourceLine) -> Result<TaskId, Error> {
        if self.sim == kernel.sim() { Ok(self.id) } else { Err(kernel.foreign("transaction", at)) }
    }

    /// For a handle that is known to be of the simulation at hand.
    pub(crate) fn own_id(self) -> TaskId {
        self.id
    }

    /// Its record, unless it has ended.
    pub(crate) fn task<'k>(
        self,
        kernel: &'k Kernel<'k>,
        at: SourceLine,
    ) -> Result<Option<&'k Task<'k>>, Error> {
        Ok(kernel.find(self.id(kernel, at)?))
    }

    /// Its number within its kind, counted from 1.
    pub fn number(self) -> u64 {
        self.id.number()
    }

    /// The name of its kind.
    #[track_caller]
    pub fn kind(self) -> String {
        let at = Location::caller();
        call_or_unwind("Transaction::kind", at, |kernel| {
            Ok(self.id(kernel, at)?.kind(kernel).name().to_owned())
        })
    }

    /// Its priority, or `None` once it has ended.
    #[track_caller]
    pub fn priority(self) -> Option<i32> {
        let at = Location::caller();
        call_or_unwind("Transaction::priority", at, |kernel| {
            Ok(self.task(kernel, at)?.map(Task::priority))
        })
    }

    /// Whether it has ended.
    #[track_caller]
    pub fn is_finished(self) -> bool {
        self.priority().is_none()
    }
}
