//! Shifts and breakdowns that come by themselves.

use std::panic::Location;
use std::rc::Rc;

use super::{Facility, Order, Resource};
use crate::error::{Error, SourceLine};
use crate::kernel::schedule::{Due, Phase, ScheduledChange};
use crate::kernel::wait::{Claim, Flags};
use crate::kernel::{Component, Kernel};
use crate::random::{Purpose, Source, Variate};
use crate::text::quoted;

impl Facility {
    /// Whether a change of capacity that is on the agenda could let a blocked transaction go on.
    /// With `if_repaired`, that is once a repairer has come to the servers that wait for one.
    pub(super) fn awaits_capacity<'k>(&self, kernel: &'k Kernel<'k>, if_repaired: bool) -> bool {
        let could_fit = |claim: &Claim<'k>| {
            let facility @ Self { capacity_state, in_use, .. } = Self::of(kernel, claim);
            let lost = facility.lost_servers(kernel, if_repaired);
            let capacity = facility.highest_capacity().saturating_sub(lost);
            let may_evict =
                claim.is(Flags::PREEMPTS) && capacity > Self::of(kernel, claim).capacity.get();
            let room = capacity.saturating_sub(if may_evict { 0 } else { in_use.get() });
            capacity_state.faults == capacity_state.repairs_to_come && claim.units.get() <= room
        };
        let is_wanted = self.is_wanted(kernel);
        for claim in self.queue.get(kernel).iter().take_while(|_| is_wanted) {
            if could_fit(claim)
                && (!claim.is(Flags::NEEDS_SIBLINGS) || claim.siblings().all(could_fit))
            {
                return true;
            }
            if !claim.is(Flags::MAY_BE_PASSED) {
                break;
            }
        }
        let awaits_repair = self.capacity_state.is_broken()
            && self.capacity_state.faults == self.capacity_state.repairs_to_come;
        let awaits_server = is_wanted
            && self.evictions.outstanding.get() > 0
            && self.lost_servers(kernel, if_repaired) < self.capacity_state.failed.get();
        (awaits_repair || awaits_server) && self.overtime.is_allowed()
            || self.capacity_state.watch.is_watched()
            || self.awaits_eviction(kernel, is_wanted)
    }

    /// Whether a blocked holder would be told of an eviction, or lose its place to a waiter by it.
    fn awaits_eviction<'k>(&self, kernel: &'k Kernel<'k>, is_wanted: bool) -> bool {
        let queue = self.queue.get(kernel);
        let most = self.capacity_state.planned.get().max(self.capacity_state.peak_to_come.get());
        let is_by_priority = matches!(self.order, Order::Priority);
        let rival =
            queue.first().filter(|first| is_wanted && is_by_priority && first.units.get() <= most);
        let would_yield = |holder: &Claim<'k>| {
            holder.is(Flags::REPORTS_EVICTION)
                || rival.is_some_and(|rival| rival.owner().priority() > holder.owner().priority())
        };
        self.capacity_state.evicts.get()
            && self.in_use.get() > 0
            && queue.holders(kernel).any(would_yield)
    }
}

/// The resource that a scheduled change is about, and the line that made it.
#[derive(Clone, Copy)]
pub(super) struct ScheduledResource {
    pub(super) resource: Resource,
    pub(super) at: SourceLine,
}

impl ScheduledResource {
    fn is_awaited<'k>(self, kernel: &'k Kernel<'k>) -> bool {
        self.resource
            .facility(kernel, self.at)
            .is_ok_and(|found| found.awaits_capacity(kernel, false))
    }

    fn evict_later(self, kernel: &Kernel<'_>, facility: &Facility) {
        if facility.in_use > facility.capacity {
            kernel.agenda.add(kernel, Due { time: kernel.now(), phase: Phase::Eviction }, self);
        }
    }

    pub(super) fn standstill_error(self, kernel: &Kernel<'_>) -> Option<Error> {
        let name = quoted(&self.resource.facility(kernel, self.at).ok()?.name);
        let message = format!("gave {name} shifts or breakdowns too short to move the clock");
        Some(kernel.invalid(message, self.at))
    }
}

/// As a change of its own, it evicts the holders who no longer fit.
impl ScheduledChange for ScheduledResource {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        let facility = self.resource.facility(kernel, self.at)?;
        for pick in [Facility::on_failed_servers, Facility::excess] {
            let victims = pick(facility, kernel);
            // Work that ends in this instant but for rounding error ends before anyone is evicted.
            if victims.iter().filter(|it| it.owner().finish_remainders(kernel)).count() > 0 {
                return Ok(Some(Due { time: kernel.now(), phase: Phase::Eviction }));
            }
            facility.evict_all(kernel, victims);
        }
        Ok(None)
    }
}

fn change_at(time: f64) -> Due {
    Due { time, phase: Phase::Capacity }
}

pub(super) struct Shifts {
    target: ScheduledResource,
    /// When in the cycle each shift ends, and its capacity.
    shifts: Vec<(f64, u32)>,
    evicts: bool,
    start: f64,
    cycles: f64,
    present: usize,
}

impl Shifts {
    /// Begins the first of these shifts of `(length, capacity)`.
    pub(super) fn start<'k>(
        kernel: &'k Kernel<'k>,
        target: ScheduledResource,
        mut shifts: Vec<(f64, u32)>,
        evicts: bool,
    ) -> Result<(), Error> {
        let facility = target.resource.facility(kernel, target.at)?;
        let endless = shifts.iter().rev().skip(1).any(|shift| shift.0 == f64::INFINITY);
        if shifts.is_empty() || endless || !shifts.iter().all(|shift| shift.0 > 0.0) {
            let message = format!(
                "gave {} shifts that it cannot keep: there must be one or more, each longer than \
                 0, and only the last may be infinite",
                quoted(&facility.name)
            );
            return Err(kernel.invalid(message, target.at));
        }
        let peak = shifts.iter().fold(0, |peak, shift| shift.1.max(peak));
        facility.check_capacity(kernel, peak, target.at)?;
        facility.capacity_state.peak_to_come.set(peak);
        facility.capacity_state.evicts.set(evicts);
        (1..shifts.len()).for_each(|index| shifts[index].0 += shifts[index - 1].0);
        let start = kernel.now();
        let shifts = Self { target, shifts, evicts, start, cycles: 0.0, present: 0 };
        kernel.agenda.add(kernel, shifts.begin_present(kernel, facility), shifts);
        Ok(())
    }

    fn begin_present<'k>(&self, kernel: &'k Kernel<'k>, facility: &Facility) -> Due {
        let (end, capacity) = self.shifts[self.present];
        facility.plan(kernel, capacity);
        if self.evicts {
            facility.forbid_overtime(kernel.now());
            self.target.evict_later(kernel, facility);
        }
        if end == f64::INFINITY {
            facility.capacity_state.peak_to_come.set(0);
        }
        // Counting from the start keeps rounding errors from adding up over the cycles.
        let period = self.shifts[self.shifts.len() - 1].0;
        change_at(self.start + if self.cycles == 0.0 { end } else { self.cycles * period + end })
    }
}

impl ScheduledChange for Shifts {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        self.present = (self.present + 1) % self.shifts.len();
        self.cycles += f64::from(self.present == 0);
        Ok(Some(self.begin_present(kernel, self.target.resource.facility(kernel, self.target.at)?)))
    }

    fn is_awaited<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        self.target.is_awaited(kernel)
    }

    fn standstill_error(&self, kernel: &Kernel<'_>) -> Option<Error> {
        self.target.standstill_error(kernel)
    }
}

/// Draws the time to the next repair if told that the resource is broken, and else the time to the
/// next breakdown.
pub(super) type UpAndDownTimes = Box<dyn Fn(&Kernel<'_>, &Source, bool) -> Result<f64, Error>>;

#[track_caller]
pub(super) fn up_and_down_times(
    uptime: impl Variate + 'static,
    downtime: impl Variate + 'static,
) -> UpAndDownTimes {
    let at = Location::caller();
    Box::new(move |kernel, source, is_broken| match is_broken {
        true => kernel.streams.draw_delay(kernel, &downtime, source, at),
        false => kernel.streams.draw_delay(kernel, &uptime, source, at),
    })
}

pub(super) struct Breakdowns {
    target: ScheduledResource,
    times: UpAndDownTimes,
    source: Rc<Source>,
    is_broken: bool,
}

impl Breakdowns {
    pub(super) fn start(
        kernel: &Kernel<'_>,
        target: ScheduledResource,
        times: UpAndDownTimes,
    ) -> Result<(), Error> {
        let Facility { name, capacity_state, .. } = target.resource.facility(kernel, target.at)?;
        capacity_state.evicts.set(true);
        let source = kernel.streams.new_source(Purpose::Breakdowns, name);
        let first = change_at(kernel.now() + times(kernel, &source, false)?);
        kernel.agenda.add(kernel, first, Self { target, times, source, is_broken: false });
        Ok(())
    }
}

impl ScheduledChange for Breakdowns {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        let facility = self.target.resource.facility(kernel, self.target.at)?;
        let repairs = &facility.capacity_state.repairs_to_come;
        self.is_broken = !self.is_broken;
        if self.is_broken {
            repairs.set(repairs.get() + 1);
            facility.break_down(kernel);
            self.target.evict_later(kernel, facility);
        } else {
            repairs.set(repairs.get() - 1);
            facility.repair(kernel);
        }
        Ok(Some(change_at(kernel.now() + (self.times)(kernel, &self.source, self.is_broken)?)))
    }

    fn is_awaited<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        self.target.is_awaited(kernel)
    }

    fn standstill_error(&self, kernel: &Kernel<'_>) -> Option<Error> {
        self.target.standstill_error(kernel)
    }
}
