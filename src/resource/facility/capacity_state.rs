//! How much capacity a resource has: what is planned, less what has broken down.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;

use super::{Facility, Servers};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::Watch;
use crate::kernel::{Component, Kernel, increment};
use crate::stats::TimeAverage;
use crate::text::quoted;

pub(super) struct CapacityState {
    pub(super) planned: Cell<u32>,
    /// The most that a shift to come will have.
    pub(super) peak_to_come: Cell<u32>,
    /// Whether its schedules evict.
    pub(super) evicts: Cell<bool>,
    /// Breakdowns that have not been repaired.
    pub(super) faults: Cell<u64>,
    /// Those of them whose repair is on the agenda.
    pub(super) repairs_to_come: Cell<u64>,
    /// How many servers have failed singly.
    pub(super) failed: Cell<u32>,
    /// By server, the calls of `fail_server` that have had no `repair_server`.
    pub(super) failed_by_call: RefCell<BTreeMap<u32, u64>>,
    pub(super) watch: Watch,
    pub(super) capacity: TimeAverage,
    pub(super) working: TimeAverage,
    pub(super) breakdowns: Cell<u64>,
}

impl CapacityState {
    pub(super) fn new(now: f64, capacity: u32) -> Self {
        Self {
            planned: Cell::new(capacity),
            peak_to_come: Cell::new(0),
            evicts: Cell::new(false),
            faults: Cell::new(0),
            repairs_to_come: Cell::new(0),
            failed: Cell::new(0),
            failed_by_call: RefCell::default(),
            watch: Watch::default(),
            capacity: TimeAverage::new(now, capacity.into()),
            working: TimeAverage::new(now, 1.0),
            breakdowns: Cell::new(0),
        }
    }

    pub(super) fn is_broken(&self) -> bool {
        self.faults.get() > 0
    }

    pub(super) fn reset(&self, now: f64) {
        self.capacity.reset(now);
        self.working.reset(now);
        self.breakdowns.set(0);
    }
}

impl Facility {
    pub(super) fn check_capacity(
        &self,
        kernel: &Kernel<'_>,
        capacity: u32,
        at: SourceLine,
    ) -> Result<(), Error> {
        if self.servers.is_some() && capacity > Servers::LIMIT {
            let (name, limit) = (quoted(&self.name), Servers::LIMIT);
            let message = format!("gave {name} {capacity} numbered servers; the limit is {limit}");
            return Err(kernel.invalid(message, at));
        }
        Ok(())
    }

    /// Sets the planned capacity. After a cut, the holders keep their units as overtime.
    pub(super) fn plan<'k>(&self, kernel: &'k Kernel<'k>, capacity: u32) {
        let before = self.capacity_state.planned.replace(capacity);
        self.allow_overtime(kernel, before);
        self.update_capacity(kernel);
    }

    /// Evicting the holders is left to the caller.
    pub(super) fn break_down<'k>(&self, kernel: &'k Kernel<'k>) {
        increment(&self.capacity_state.faults);
        self.count_breakdown(kernel.now());
        self.update_capacity(kernel);
    }

    fn count_breakdown(&self, now: f64) {
        increment(&self.capacity_state.breakdowns);
        self.probe.note(|probe| probe.break_down(now));
    }

    /// Evicting the server's holder is left to the caller.
    pub(super) fn fail_server<'k>(&self, kernel: &'k Kernel<'k>, number: u32) {
        let failed = self.numbered().borrow_mut().fail(kernel.now(), number);
        self.capacity_state.failed.set(failed);
        self.count_breakdown(kernel.now());
        self.apply_capacity(kernel);
    }

    pub(super) fn repair_server<'k>(&self, kernel: &'k Kernel<'k>, number: u32) {
        let failed = self.numbered().borrow_mut().repair(kernel.now(), number);
        self.capacity_state.failed.set(failed);
        self.apply_capacity(kernel);
    }

    pub(super) fn repair<'k>(&self, kernel: &'k Kernel<'k>) {
        self.capacity_state.faults.set(self.capacity_state.faults.get() - 1);
        self.update_capacity(kernel);
        // Failed servers can keep the capacity at 0 while there is room for overtime again.
        if self.overtime.is_allowed() {
            self.queue.get(kernel).review(kernel);
        }
    }

    /// The capacity that it should have now, and the share of its units that have not failed.
    fn due_capacity(&self) -> (u32, f64) {
        let planned = self.capacity_state.planned.get();
        match self.capacity_state.failed.get() {
            _ if self.capacity_state.is_broken() => (0, 0.0),
            0 => (planned, 1.0),
            failed => {
                let all = self.highest_capacity().max(self.numbered().borrow().count());
                (planned.saturating_sub(failed), f64::from(all - failed) / f64::from(all))
            }
        }
    }

    fn update_capacity<'k>(&self, kernel: &'k Kernel<'k>) {
        if self.due_capacity() != (self.capacity.get(), self.capacity_state.working.value()) {
            self.apply_capacity(kernel);
        }
    }

    fn apply_capacity<'k>(&self, kernel: &'k Kernel<'k>) {
        let (capacity_state, now) = (&self.capacity_state, kernel.now());
        let (capacity, working) = self.due_capacity();
        self.capacity.set(capacity);
        capacity_state.capacity.set(now, capacity.into());
        capacity_state.working.set(now, working);
        self.probe.note(|probe| probe.set_capacity(now, capacity, working));
        self.note_overtime(now);
        if let Some(servers) = &self.servers {
            servers.borrow_mut().set_capacity(now, capacity);
            self.track_wear(kernel);
        }
        kernel.trace().capacity(self.queue.get(kernel));
        capacity_state.watch.note_change(kernel);
        self.queue.get(kernel).review(kernel);
    }
}
