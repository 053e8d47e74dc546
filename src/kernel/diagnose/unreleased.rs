//! Warnings about transactions that ended with units still held.

use std::cell::RefCell;
use std::collections::BTreeMap;

use crate::kernel::Task;
use crate::kernel::wait::{Flags, Stage};
use crate::text::Exact;
use crate::warning::{Warning, WarningKind};

/// By the indices of a kind and a resource's queue.
#[derive(Default)]
pub(crate) struct Unreleased(RefCell<BTreeMap<(u32, u32), Cases>>);

struct Cases {
    resource: String,
    /// The first case, in words.
    first: String,
    count: u64,
}

impl Unreleased {
    #[cold]
    pub(crate) fn note(&self, now: f64, task: &Task<'_>) {
        let held = task.claims.iter().filter(|claim| claim.stage() == Stage::Held);
        for claim in held.filter(|claim| !claim.is(Flags::HANDED_OVER)) {
            let (queue, at) = (claim.queue(), claim.at());
            let first = || {
                let (now, who, what) = (Exact(now), task.label(), queue.subject());
                let seized = format!("seized at {}:{}", at.file(), at.line());
                let first = format!("t={now}: {who} ended without releasing {what} ({seized})");
                Cases { resource: queue.name().unwrap_or_default().to_owned(), first, count: 0 }
            };
            self.0
                .borrow_mut()
                .entry((task.kind().index(), queue.index()))
                .or_insert_with(first)
                .count += 1;
        }
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let warning = |Cases { resource, first, count }: &Cases| {
            let message = match count {
                1 => first.clone(),
                _ => format!("{first}; this happened {count} times"),
            };
            Warning::new(WarningKind::Unreleased, message).about(resource)
        };
        self.0.borrow().values().map(warning).collect()
    }
}
