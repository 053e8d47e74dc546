//! How the modeller refers to a transaction.

use std::panic::Location;

use super::{Kernel, Transaction as Record, TransactionId, ask};
use crate::error::{Error, Line};
use crate::key::SimId;

/// One transaction, as others know it.
///
/// This is a `Copy` handle, from [`this_transaction`](crate::this_transaction), a
/// [`JoinHandle`](crate::JoinHandle), or a resource's [`holders`](crate::Resource::holders) and
/// [`waiters`](crate::Resource::waiters). It stays valid after the transaction has ended, when
/// doing anything to it is harmless.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Transaction {
    id: TransactionId,
    sim: SimId,
}

impl Transaction {
    pub(crate) fn new(kernel: &Kernel<'_>, id: TransactionId) -> Self {
        Self { id, sim: kernel.brand.id() }
    }

    fn id(self, kernel: &Kernel<'_>, at: Line) -> Result<TransactionId, Error> {
        if self.sim == kernel.brand.id() {
            Ok(self.id)
        } else {
            Err(kernel.foreign("transaction", at))
        }
    }

    /// For a handle that is known to be of the simulation at hand.
    pub(crate) fn own_id(self) -> TransactionId {
        self.id
    }

    /// Its record, unless it has ended.
    pub(crate) fn record<'k>(
        self,
        kernel: &'k Kernel<'k>,
        at: Line,
    ) -> Result<Option<&'k Record<'k>>, Error> {
        Ok(kernel.find(self.id(kernel, at)?))
    }

    /// Its number within its kind, counted from 1.
    pub fn number(self) -> u64 {
        self.id.number
    }

    /// The name of its kind.
    #[track_caller]
    pub fn kind(self) -> String {
        let at = Location::caller();
        ask("Transaction::kind", at, |kernel| {
            Ok(kernel.transactions.at(self.id(kernel, at)?.slot).kind().name.to_string())
        })
    }

    /// Its priority, or `None` once it has ended.
    #[track_caller]
    pub fn priority(self) -> Option<i32> {
        let at = Location::caller();
        ask("Transaction::priority", at, |kernel| {
            Ok(self.record(kernel, at)?.map(Record::priority))
        })
    }

    /// Whether it has ended.
    #[track_caller]
    pub fn is_finished(self) -> bool {
        self.priority().is_none()
    }
}
