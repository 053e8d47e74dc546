//! The warnings that concern a run as a whole, or follow from its rows.

use crate::kernel::Kernel;
use crate::kernel::diagnose::Blocked;
use crate::kernel::schedule::{Due, Phase};
use crate::stats::{StoreReport, has_grown_steadily};
use crate::text::{Exact, quoted};
use crate::warning::{Warning, WarningKind};

pub(super) fn of_run<'k>(kernel: &'k Kernel<'k>, has_drained: bool) -> Vec<Warning> {
    let mut warnings = kernel.unreleased.warnings();
    if let Some(Due { time, .. }) = kernel.agenda.first(|change| change.phase == Phase::Reset) {
        let message = format!("the warm-up lasts until t={}, and is included", Exact(time));
        warnings.push(Warning::new(WarningKind::WarmUpIncluded, message));
    }
    if let Some(error) = kernel.failure() {
        let message = format!("the run ended in an error: {error}");
        warnings.push(Warning::new(WarningKind::RunFailed, message));
    } else {
        let deadlock = Blocked::deadlock(kernel, has_drained);
        warnings.extend(deadlock.map(|message| Warning::new(WarningKind::Deadlock, message)));
    }
    warnings.extend(kernel.tasks.joins.warnings(kernel));
    warnings.extend(kernel.waits.queues().filter_map(|queue| queue.backlog_warning(kernel)));
    warnings.extend(kernel.streams.warnings(kernel));
    warnings
}

/// The items in a store are a queue too, unless the store only collects them.
pub(super) fn of_store(store: &StoreReport) -> Option<Warning> {
    let is_growing = store.taken > 0
        && store.capacity.is_none()
        && has_grown_steadily(store.items, store.mean_items?, store.max_items, store.taken);
    is_growing.then(|| {
        let message = format!(
            "{} has grown to {} items and is still growing, so their mean stay depends on the length \
             of the run",
            quoted(&store.name),
            store.items
        );
        Warning::new(WarningKind::GrowingQueue, message).about(&store.name)
    })
}
