//! Warnings about transactions that ended with units still held.

use std::cell::RefCell;
use std::collections::BTreeMap;

use super::{Claim, Stage};
use crate::kernel::{Kernel, Task};
use crate::text::Exact;
use crate::warning::{Warning, WarningKind};

/// By kind and resource, the first case in words and how many there were.
#[derive(Default)]
pub(super) struct Unreleased(RefCell<BTreeMap<(u32, u32), (String, u64)>>);

impl Unreleased {
    fn note(&self, now: f64, claim: &Claim<'_>) {
        let (owner, queue, at) = (claim.owner.get(), claim.queue.get(), claim.at.get());
        let first = || {
            let (now, who, what) = (Exact(now), owner.label(), &queue.subject);
            let seized = format!("seized at {}:{}", at.file(), at.line());
            (format!("t={now}: {who} ended without releasing {what} ({seized})"), 0)
        };
        self.0.borrow_mut().entry((owner.kind().index, queue.index)).or_insert_with(first).1 += 1;
    }
}

impl<'k> Kernel<'k> {
    #[cold]
    pub(in crate::kernel) fn warn_of_unreleased(&self, transaction: &Task<'k>) {
        let held = transaction.claims.iter().filter(|claim| claim.stage() == Stage::Held);
        held.for_each(|claim| self.waits.unreleased.note(self.now(), claim));
    }

    pub(crate) fn unreleased_warnings(&self) -> Vec<Warning> {
        let warning = |(&(_, queue), (first, count)): (&(u32, u32), &(String, u64))| {
            let message = match count {
                1 => first.clone(),
                _ => format!("{first}; this happened {count} times"),
            };
            let resource = self.waits.queues.at(queue).name.as_deref().unwrap_or_default();
            Warning::new(WarningKind::Unreleased, message).about(resource)
        };
        self.waits.unreleased.0.borrow().iter().map(warning).collect()
    }
}
