//! Signs that a model does not use a resource as its author meant, for the report to warn of.

use std::cell::Cell;

use super::Facility;
use crate::error::Line;
use crate::kernel::Kernel;
use crate::text::quoted;

/// How far the resource's leases have come, with a line that got so far.
#[derive(Clone, Copy, Default)]
pub(super) enum Leasing {
    #[default]
    Unused,
    Scoped(Line),
    Leased(Line),
}

impl Leasing {
    pub(super) fn note_scoped(leasing: &Cell<Self>, at: Line) {
        if matches!(leasing.get(), Self::Unused) {
            leasing.set(Self::Scoped(at));
        }
    }
}

impl Facility {
    pub(super) fn doubts<'k>(&self, kernel: &'k Kernel<'k>) -> impl Iterator<Item = String> {
        [self.doubt_leases(kernel), self.doubt_size(kernel)].into_iter().flatten()
    }

    /// The compiler is silent on both of these slips, and either does away with all queueing.
    fn doubt_leases<'k>(&self, kernel: &'k Kernel<'k>) -> Option<String> {
        let (queue, times) = (kernel.queue(self.queue), &self.holding_times);
        let is_idle = || self.busy.peak() == 0.0 && !queue.was_used() && queue.balked() == 0;
        let (doubt, at) = match self.leasing.get() {
            Leasing::Scoped(at) if is_idle() => ("was never seized: `scoped()` needs `.await`", at),
            Leasing::Leased(at) if times.count() > 0 && self.busy.area(kernel.now()) == 0.0 => (
                "was never held for any time: keep its lease in a variable with a name, as in \
                 `let _held = ...`",
                at,
            ),
            _ => return None,
        };
        Some(format!("{} {doubt} ({}:{})", quoted(&self.name), at.file(), at.line()))
    }

    fn doubt_size<'k>(&self, kernel: &'k Kernel<'k>) -> Option<String> {
        let first = kernel.queue(self.queue).first()?;
        let duty = &self.duty;
        let most =
            (duty.capacity.peak() as u32).max(duty.planned.get()).max(duty.peak_to_come.get());
        (most > 0 && first.units.get() > most).then(|| {
            let (who, units, name) = (first.owner().label(), first.units.get(), quoted(&self.name));
            format!("{who} waits for {units} units of {name}, which has had at most {most}")
        })
    }
}
