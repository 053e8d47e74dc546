//! How much capacity a resource has: what is planned, unless it has broken down.

use std::cell::Cell;

use super::{Facility, Servers};
use crate::error::{Error, SourceLine};
use crate::kernel::wait::Watch;
use crate::kernel::{Kernel, increment};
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
        increment(&self.capacity_state.breakdowns);
        self.probe.note(|probe| probe.break_down(kernel.now()));
        self.update_capacity(kernel);
    }

    pub(super) fn repair<'k>(&self, kernel: &'k Kernel<'k>) {
        self.capacity_state.faults.set(self.capacity_state.faults.get() - 1);
        self.update_capacity(kernel);
    }

    fn update_capacity<'k>(&self, kernel: &'k Kernel<'k>) {
        let (capacity_state, now) = (&self.capacity_state, kernel.now());
        let capacity = if capacity_state.is_broken() { 0 } else { capacity_state.planned.get() };
        let working = f64::from(!capacity_state.is_broken());
        if self.capacity.replace(capacity) == capacity && capacity_state.working.value() == working
        {
            return;
        }
        capacity_state.capacity.set(now, capacity.into());
        capacity_state.working.set(now, working);
        self.probe.note(|probe| probe.set_capacity(now, capacity, working));
        self.note_overtime(now);
        if let Some(servers) = &self.servers {
            servers.borrow_mut().set_capacity(now, capacity);
        }
        kernel.trace().capacity(self.queue.get(kernel));
        capacity_state.watch.note_change(kernel);
        self.queue.get(kernel).review(kernel);
    }
}
