//! Signs that a model does not use a resource as its author meant, for the report to warn of.

use super::{Facility, Resource};
use crate::error::SourceLine;
use crate::kernel::{Kernel, with_current_unpinned};
use crate::stats::QueueReport;
use crate::text::quoted;
use crate::warning::{Warning, WarningKind};

/// Whether the model has called `scoped()` on this resource, or has gone on to get a `Lease`. Each
/// has the line of such a call, for the warning.
#[derive(Clone, Copy, Default)]
pub(super) enum Leasing {
    #[default]
    Unused,
    Scoped(SourceLine),
    Leased(SourceLine),
}

impl Resource {
    #[inline]
    pub(super) fn note_scoped(self, at: SourceLine) {
        with_current_unpinned(|kernel| {
            if let Some(facility) = kernel.and_then(|kernel| kernel.follow(self.0))
                && let Leasing::Unused = facility.leasing.get()
            {
                facility.leasing.set(Leasing::Scoped(at));
            }
        });
    }
}

impl Facility {
    pub(super) fn warnings<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        queue: &QueueReport,
    ) -> impl Iterator<Item = Warning> {
        [self.lease_warning(kernel.now(), queue), self.size_warning(kernel), self.speed_warning()]
            .into_iter()
            .flatten()
    }

    /// Warns of a `scoped()` that is never awaited, or a lease that is dropped at once. The
    /// compiler can miss either, and then nobody ever queues.
    fn lease_warning(&self, now: f64, queue: &QueueReport) -> Option<Warning> {
        let times = &self.holding_times;
        let is_idle = || self.busy.peak() == 0.0 && queue.max_length == 0 && queue.balked == 0;
        let (slip, at) = match self.leasing.get() {
            Leasing::Scoped(at) if is_idle() => ("was never seized: `scoped()` needs `.await`", at),
            Leasing::Leased(at) if times.count() > 0 && self.busy.area(now) == 0.0 => (
                "was never held for any time: keep its lease in a variable with a name, as in \
                 `let _held = ...`",
                at,
            ),
            _ => return None,
        };
        let message = format!("{} {slip} ({}:{})", quoted(&self.name), at.file(), at.line());
        Some(Warning::new(WarningKind::UnusedLease, message).about(&*self.name))
    }

    fn size_warning<'k>(&self, kernel: &'k Kernel<'k>) -> Option<Warning> {
        let first = self.queue.get(kernel).first()?;
        let capacity_state = &self.capacity_state;
        let most = (capacity_state.capacity.peak() as u32)
            .max(capacity_state.planned.get())
            .max(capacity_state.peak_to_come.get());
        (most > 0 && first.units.get() > most).then(|| {
            let (who, units, name) = (first.owner().label(), first.units.get(), quoted(&self.name));
            let message =
                format!("{who} waits for {units} units of {name}, which has had at most {most}");
            Warning::new(WarningKind::OversizedRequest, message).about(&*self.name)
        })
    }
}
