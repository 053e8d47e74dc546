//! Work in hand that goes on after a cut in capacity.
//!
//! The units that were cut stay at work until the work in hand is done, and that includes the work
//! of holders who are evicted for a while. So a breakdown or a preemptor only interrupts overtime.

use std::cell::Cell;

use super::Facility;
use crate::kernel::Kernel;
use crate::kernel::wait::{Flags, Queue};
use crate::stats::TimeAverage;

pub(super) struct Overtime {
    /// How many units the work in hand and the failed servers may take up, or 0 if that is no more
    /// than the planned capacity.
    limit: Cell<u32>,
    /// The units in use beyond the capacity.
    pub(super) units: TimeAverage,
}

impl Overtime {
    pub(super) fn new(now: f64) -> Self {
        Self { limit: Cell::new(0), units: TimeAverage::new(now, 0.0) }
    }

    pub(super) fn is_allowed(&self) -> bool {
        self.limit.get() > 0
    }
}

impl Facility {
    /// How many units the work in hand may use now. It is at least the capacity.
    pub(super) fn limit(&self) -> u32 {
        if self.capacity_state.is_broken() {
            0
        } else {
            let failed = self.capacity_state.failed.get();
            self.capacity.get().max(self.overtime.limit.get().saturating_sub(failed))
        }
    }

    /// Lets the work in hand go on with the units that were planned until now.
    pub(super) fn allow_overtime(&self, kernel: &Kernel<'_>, planned_before: u32) {
        self.overtime.limit.set(self.overtime.limit.get().max(planned_before));
        self.note_overtime(kernel.now());
    }

    /// For a cut that does not wait for work to finish. Evicting is left to the caller.
    pub(super) fn forbid_overtime(&self, now: f64) {
        self.overtime.limit.set(0);
        self.set_overtime(now, 0);
    }

    fn set_overtime(&self, now: f64, units: u32) {
        self.overtime.units.set(now, units.into());
        self.probe.note(|probe| probe.set_overtime(now, units.into()));
    }

    /// After a change in the capacity, the units in use or the work in hand.
    #[inline(always)]
    pub(super) fn note_overtime(&self, now: f64) {
        if self.overtime.is_allowed() {
            self.update_overtime(now);
        }
    }

    #[cold]
    #[inline(never)]
    fn update_overtime(&self, now: f64) {
        let failed = u64::from(self.capacity_state.failed.get());
        let in_hand = u64::from(self.in_use.get()) + self.evictions.units.get() + failed;
        let limit = in_hand.min(self.overtime.limit.get().into()) as u32;
        if limit <= self.capacity_state.planned.get() {
            return self.forbid_overtime(now);
        }
        self.overtime.limit.set(limit);
        self.set_overtime(now, self.in_use.get().saturating_sub(self.capacity.get()));
    }

    /// Gives evicted holders the units beyond the capacity. No other waiter can have those units,
    /// so none holds these holders up.
    #[cold]
    pub(super) fn resume_overtime<'k>(&self, kernel: &'k Kernel<'k>, queue: &'k Queue<'k>) {
        let room = || self.limit().saturating_sub(self.in_use.get());
        let may_resume = |_: &_| room() > 0 && self.evictions.outstanding.get() > 0;
        for claim in queue.iter().take_while(may_resume) {
            if claim.is(Flags::EVICTED) && claim.units.get() <= room() {
                self.grant(kernel, claim);
                queue.review(kernel);
            }
        }
        self.note_overtime(kernel.now());
    }
}
