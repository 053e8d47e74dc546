//! Taking units from their holders.
//!
//! A victim's claim goes back in the queue, and keeps its stage of `Granted` or `Held`.

use std::cell::Cell;
use std::rc::Rc;

use super::{Facility, Preempted};
use crate::kernel::wait::{Claim, Flags};
use crate::kernel::{Kernel, Task, increment};
use crate::stats::Durations;

#[derive(Default)]
pub(super) struct Evictions {
    pub(super) restart: bool,
    pub(super) count: Cell<u64>,
    /// How many victims are without their units now.
    pub(super) outstanding: Cell<u64>,
    /// How many units those victims are without.
    pub(super) units: Cell<u64>,
    pub(super) times: Durations,
}

impl Evictions {
    pub(super) fn reset(&self) {
        self.count.set(0);
        self.times.reset();
    }
}

impl Facility {
    /// Makes room for `claim` if holders of lower priority have enough, and else evicts nobody.
    pub(super) fn evict_for<'k>(&self, kernel: &'k Kernel<'k>, claim: &'k Claim<'k>) -> bool {
        let by = claim.owner();
        let is_lower = |holder: &Claim<'k>| holder.owner().priority() < by.priority();
        let Some(victims) = self.victims(kernel, claim.units.get(), is_lower) else { return false };
        victims.into_iter().for_each(|victim| self.evict(kernel, victim, Some(by)));
        true
    }

    /// Evicts holders, whatever their priority, until the rest fit the [limit](Self::limit).
    pub(super) fn evict_excess<'k>(&self, kernel: &'k Kernel<'k>) {
        self.evict_all(kernel, self.on_failed_servers(kernel));
        self.evict_all(kernel, self.excess(kernel));
    }

    /// The holders of servers that have just failed.
    pub(super) fn on_failed_servers<'k>(&self, kernel: &'k Kernel<'k>) -> Vec<&'k Claim<'k>> {
        if self.capacity_state.failed.get() == 0 {
            return Vec::new();
        }
        let servers = self.numbered().borrow();
        let has_failed = |holder: &&Claim<'k>| {
            servers.linked_from(holder.reserved.get()).any(|number| servers.has_failed(number))
        };
        self.queue.get(kernel).holders(kernel).filter(has_failed).collect()
    }

    /// The holders that do not fit the [limit](Self::limit).
    pub(super) fn excess<'k>(&self, kernel: &'k Kernel<'k>) -> Vec<&'k Claim<'k>> {
        let is_overfull = self.in_use.get() > self.limit();
        is_overfull.then(|| self.victims(kernel, 0, |_| true)).flatten().unwrap_or_default()
    }

    pub(super) fn evict_all<'k>(&self, kernel: &'k Kernel<'k>, victims: Vec<&'k Claim<'k>>) {
        if !victims.is_empty() {
            victims.into_iter().for_each(|victim| self.evict(kernel, victim, None));
            self.note_overtime(kernel.now());
            self.queue.get(kernel).review(kernel);
        }
    }

    /// Who has to go to leave room for `units`, in the order of eviction.
    fn victims<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        units: u32,
        may_go: impl Fn(&Claim<'k>) -> bool,
    ) -> Option<Vec<&'k Claim<'k>>> {
        let mut spare =
            i64::from(self.capacity.get()) - i64::from(self.in_use.get()) - i64::from(units);
        let mut victims = Vec::new();
        let mut holders = self.queue.get(kernel).holders(kernel);
        while spare < 0 {
            let holder = holders.next().filter(|holder| may_go(holder))?;
            spare += i64::from(holder.units.get());
            victims.push(holder);
        }
        // The last may have more than was missing. Then some of the others can stay after all,
        // and those with the best right to stay are asked first. New work needs room within the
        // capacity, but work in hand may also stay as overtime.
        spare += i64::from(self.limit() - self.capacity.get());
        victims.reverse();
        victims.retain(|victim| {
            let can_stay = i64::from(victim.units.get()) <= spare;
            spare -= if can_stay { i64::from(victim.units.get()) } else { 0 };
            !can_stay
        });
        victims.reverse();
        Some(victims)
    }

    pub(super) fn evict<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        victim: &'k Claim<'k>,
        by: Option<&Task<'k>>,
    ) {
        kernel.trace().preempt(victim, by);
        self.free_units(kernel, victim, victim.units.get());
        self.usage.note_change(kernel);
        if !victim.is(Flags::WAS_EVICTED) {
            victim.time_evicted.set(0.0);
        }
        // It waits for its units as anyone would, and for these alone.
        victim.clear_flags(Flags::PREEMPTS | Flags::NEEDS_SIBLINGS | Flags::MAY_BE_PASSED);
        victim.set_flags(Flags::WAS_EVICTED);
        victim.evicted_at.set(kernel.now());
        self.stints.note_eviction(kernel, victim);
        victim.requeue();
        self.note_queued(victim);
        increment(&self.evictions.count);
        self.probe.note(|probe| probe.evict(victim.class.get(), kernel.now()));
        increment(&self.evictions.outstanding);
        self.evictions.units.set(self.evictions.units.get() + u64::from(victim.units.get()));
        if victim.is(Flags::REPORTS_EVICTION) {
            let by = by.map(|by| crate::kernel::task::Transaction::new(kernel, by.id()));
            victim.attach(Rc::new(Preempted { by }));
            victim.notify(kernel);
        } else {
            self.suspend_for(kernel, victim);
        }
    }

    pub(super) fn suspend_for<'k>(&self, kernel: &'k Kernel<'k>, victim: &'k Claim<'k>) {
        victim.set_flags(Flags::SUSPENDS);
        victim.owner().suspend(kernel, self.evictions.restart);
    }

    /// A victim gets its units back, or no longer wants them.
    pub(super) fn end_eviction<'k>(&self, kernel: &'k Kernel<'k>, victim: &'k Claim<'k>) {
        let away = kernel.now() - victim.evicted_at.get();
        victim.time_evicted.set(victim.time_evicted.get() + away);
        self.evictions.times.record(away);
        self.probe.note(|probe| {
            probe.end_eviction(victim.class.get(), victim.evicted_at.get(), kernel.now())
        });
        self.evictions.outstanding.set(self.evictions.outstanding.get() - 1);
        self.evictions.units.set(self.evictions.units.get() - u64::from(victim.units.get()));
        self.usage.note_change(kernel);
        victim.unqueue();
        if victim.clear_flags(Flags::SUSPENDS) {
            victim.owner().resume(kernel);
        }
    }
}
