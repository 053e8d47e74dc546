//! What the result of a transaction says about how it ended.

use std::any::Any;
use std::cell::{Cell, RefCell};

use super::Task;
use crate::kernel::increment;
use crate::stats::Fate;
use crate::text::{Exact, Plain, counted, quoted};
use crate::warning::{Warning, WarningKind};

/// How a transaction ended, if not with its work done.
pub(crate) enum Ending {
    /// It balked, or ran out of patience.
    Unserved,
    /// It returned an error with this message.
    Failed(String),
    /// It returned a `Result` of this type, which cannot be looked into.
    Unknown(&'static str),
}

impl Ending {
    pub(super) fn fate(&self) -> Fate {
        match self {
            Self::Unserved => Fate::Unserved,
            Self::Failed(_) => Fate::Failed,
            Self::Unknown(_) => Fate::Finished,
        }
    }
}

/// Looks into the result of a transaction. `None` means that the transaction did its work.
pub(crate) type Judge = fn(&dyn Any) -> Option<Ending>;

/// A result that deserves a warning unless somebody takes it from the transaction's handle.
#[derive(Clone)]
pub(super) enum Unread {
    /// When and how the transaction failed.
    Error(String),
    /// The type of a `Result` that may be an error.
    Opaque(&'static str),
}

/// The transactions of one kind that did not end with their work done.
#[derive(Default)]
pub(super) struct Endings {
    pub(super) failed: Cell<u64>,
    pub(super) unserved: Cell<u64>,
    /// The first result that nobody took, and how many there were. A reset keeps both.
    unread: RefCell<Option<(Unread, u64)>>,
}

impl Endings {
    pub(super) fn reset(&self) {
        self.failed.set(0);
        self.unserved.set(0);
    }

    /// Counts an ending, and returns what to warn of if nobody takes the result.
    pub(super) fn count(&self, ending: Ending, now: f64, of: &Task<'_>) -> Option<Unread> {
        match ending {
            Ending::Unserved => {
                increment(&self.unserved);
                None
            }
            Ending::Failed(message) => {
                increment(&self.failed);
                let (now, who, message) = (Exact(now), of.label(), Plain(&message));
                Some(Unread::Error(format!("t={now}: {who} failed: {message}")))
            }
            Ending::Unknown(type_name) => Some(Unread::Opaque(type_name)),
        }
    }

    pub(super) fn note_unread(&self, result: Unread) {
        self.unread.borrow_mut().get_or_insert((result, 0)).1 += 1;
    }

    /// `held` are the results that still lie in handles of the host program.
    pub(super) fn warning(&self, kind: &str, held: &[&Unread]) -> Option<Warning> {
        let dropped = self.unread.borrow();
        let first = dropped.as_ref().map(|(first, _)| first).or(held.first().copied())?;
        let count = dropped.as_ref().map_or(0, |&(_, count)| count) + held.len() as u64;
        let warning = match first {
            Unread::Error(first) => {
                let errors = counted(count, "error");
                let message =
                    format!("{} returned {errors} that nobody awaited; {first}", quoted(kind));
                Warning::new(WarningKind::TransactionsFailed, message)
            }
            Unread::Opaque(type_name) => {
                let message = format!(
                    "{} returns a `{type_name}` that nobody awaits, and an error of that type would \
                     go unnoticed; wrap the transaction in `fallible`",
                    quoted(kind)
                );
                Warning::new(WarningKind::UncheckedResult, message)
            }
        };
        Some(warning.about(kind))
    }
}
