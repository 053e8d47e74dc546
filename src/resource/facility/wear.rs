//! The clocks by which single servers fail and come back.
//!
//! Each server has a [`Life`] for each cause. The resource keeps their due times in order, and has
//! only the first on the agenda. Repairs end by the agenda too, and never by a timer, so that they
//! keep no run alive.

use std::cell::{Cell, RefCell};
use std::collections::BTreeSet;
use std::rc::Rc;

use super::schedule::ScheduledResource;
use super::stint::Worker;
use super::{Facility, Failures};
use crate::calendar::Standstill;
use crate::error::Error;
use crate::kernel::schedule::{Due, Phase, ScheduledChange};
use crate::kernel::{Component, Kernel, increment};
use crate::random::{Purpose, Source};

/// How often each life may fail in one instant, or while transactions wait in vain.
const PATIENCE: u64 = 1_000;

/// Whether `time` is no later than `now`, but for rounding error.
pub(super) fn has_come(time: f64, now: f64) -> bool {
    time - now <= 1e-12 * now
}

/// One server's failures for one cause.
pub(super) struct Life {
    /// Lives are in order of server, and then of cause.
    index: usize,
    source: Rc<Source>,
    /// The uptime that was left when its clock last stopped.
    left: Cell<f64>,
    /// The time of its failure while its clock runs, or of the end of a repair that is under way.
    due: Cell<Option<f64>>,
    pub(super) has_failed: Cell<bool>,
    pub(super) failures: Cell<u64>,
    /// The repair, once it has a repairer.
    pub(super) repair: Cell<Option<Rc<Worker>>>,
    standstill: Standstill,
}

pub(super) struct Wear {
    pub(super) target: ScheduledResource,
    /// Each with how many of its repairs have an end that is due.
    causes: Vec<(Failures, Cell<u32>)>,
    lives: RefCell<Vec<Rc<Life>>>,
    /// The bits of the time, whether it is a failure, and the index of the life.
    dues: RefCell<BTreeSet<(u64, bool, usize)>>,
    booking: u64,
    /// [`Kernel::timers_set`] at the last failure, and how many failures in a row have found it
    /// unchanged while transactions waited.
    in_vain: Cell<(u64, u64)>,
}

impl Wear {
    pub(super) fn start<'k>(
        kernel: &'k Kernel<'k>,
        target: ScheduledResource,
        causes: Vec<Failures>,
    ) -> Result<(), Error> {
        if causes.is_empty() {
            return Ok(());
        }
        let facility = target.resource.facility(kernel, target.at)?;
        for cause in &causes {
            if let Some(server) = cause.server {
                facility.server_number(kernel, (server, facility.highest_capacity()), cause.at)?;
            }
            match cause.repairer {
                Some(repairer) => _ = repairer.facility(kernel, cause.at)?,
                None if cause.preempts || cause.priority != 0 => {
                    let message = "gave repairs a priority or preemption, but no repairer";
                    return Err(kernel.invalid(message.to_owned(), cause.at));
                }
                None => {}
            }
        }
        facility.capacity_state.evicts.set(true);
        let causes = causes.into_iter().map(|cause| (cause, Cell::new(0))).collect();
        let (booking, (lives, dues, in_vain)) = (kernel.agenda.new_booking(), Default::default());
        facility
            .wear
            .get_or_init(|| Box::new(Self { target, causes, lives, dues, booking, in_vain }));
        let count = facility.numbered().borrow().count();
        facility.numbered().borrow_mut().changed = Some((0..count).rev().collect());
        facility.track_wear(kernel);
        Ok(())
    }

    pub(super) fn cause_of(&self, life: &Life) -> &Failures {
        &self.causes[life.index % self.causes.len()].0
    }

    fn server_of(&self, life: &Life) -> u32 {
        (life.index / self.causes.len()) as u32
    }

    /// The life of this index. It is made, with any before it, on first use.
    fn life(&self, kernel: &Kernel<'_>, name: &str, index: usize) -> Result<Rc<Life>, Error> {
        while self.lives.borrow().len() <= index {
            let index = self.lives.borrow().len();
            let server = index / self.causes.len();
            let source =
                kernel.streams.new_source(Purpose::Breakdowns, &format!("{name}[{server}]"));
            let (due, has_failed, failures, repair, standstill) = Default::default();
            let left = Cell::new(f64::INFINITY);
            let life = Rc::new(Life {
                index,
                source,
                left,
                due,
                has_failed,
                failures,
                repair,
                standstill,
            });
            self.lives.borrow_mut().push(Rc::clone(&life));
            let cause = self.cause_of(&life);
            if cause.server.is_none_or(|only| only == server) {
                life.left.set((cause.times)(kernel, &life.source, false)?);
            }
        }
        Ok(Rc::clone(&self.lives.borrow()[index]))
    }

    pub(super) fn set_due(&self, kernel: &Kernel<'_>, life: &Life, due: Option<f64>) {
        let due = due.filter(|due| due.is_finite()).map(|due| kernel.schedule.rounded(due));
        let (before, mut dues) = (life.due.replace(due), self.dues.borrow_mut());
        let first = |dues: &BTreeSet<(u64, _, _)>| dues.first().map(|it| f64::from_bits(it.0));
        let booked = first(&dues);
        let entry = |time: f64| (time.to_bits(), !life.has_failed.get(), life.index);
        before.inspect(|&before| _ = dues.remove(&entry(before)));
        dues.extend(due.map(entry));
        if life.has_failed.get() {
            let repairs = &self.causes[life.index % self.causes.len()].1;
            repairs.set(repairs.get() + u32::from(due.is_some()) - u32::from(before.is_some()));
        }
        kernel.agenda.rebook(kernel, self.booking, [booked, first(&dues)], NextChange(self.target));
    }

    /// Starts or stops the clocks of one server.
    fn track(&self, kernel: &Kernel<'_>, facility: &Facility, server: u32) -> Result<(), Error> {
        for (offset, (cause, _)) in self.causes.iter().enumerate() {
            let life =
                self.life(kernel, &facility.name, server as usize * self.causes.len() + offset)?;
            let (servers, now) = (facility.numbered().borrow(), kernel.now());
            let runs =
                servers.is_present(server) && (servers.is_busy(server) || !cause.is_by_busy_time);
            match life.due.get() {
                _ if life.has_failed.get() => {}
                None if runs => self.set_due(kernel, &life, Some(now + life.left.get())),
                Some(due) if !runs && !has_come(due, now) => {
                    life.left.set(due - now);
                    self.set_due(kernel, &life, None);
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn fail<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        facility: &Facility,
        life: Rc<Life>,
    ) -> Result<(), Error> {
        if life.standstill.exceeds(PATIENCE, kernel.now(), 1)
            && let Some(error) = self.target.standstill_error(kernel)
        {
            return Err(error);
        }
        let (before, count) = self.in_vain.get();
        let is_stuck = before == kernel.timers_set() && self.has_waiters(kernel, facility);
        self.in_vain.set((kernel.timers_set(), if is_stuck { count + 1 } else { 0 }));

        let (cause, server) = (self.cause_of(&life), self.server_of(&life));
        let repair_time = (cause.times)(kernel, &life.source, true)?;
        life.has_failed.set(true);
        increment(&life.failures);
        facility.fail_server(kernel, server);
        if facility.numbered().borrow().is_busy(server) {
            let eviction = Due { time: kernel.now(), phase: Phase::Eviction };
            kernel.agenda.add(kernel, eviction, self.target);
        }
        match cause.repairer {
            Some(repairer) => self.call_repairer(kernel, repairer, life, repair_time)?,
            None => self.set_due(kernel, &life, Some(kernel.now() + repair_time)),
        }
        Ok(())
    }

    fn end_repair<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        facility: &Facility,
        life: &Life,
    ) -> Result<(), Error> {
        if life.dismiss_repairer(kernel) {
            life.left.set((self.cause_of(life).times)(kernel, &life.source, false)?);
            life.has_failed.set(false);
            facility.repair_server(kernel, self.server_of(life));
        }
        Ok(())
    }

    /// Whether transactions have waited through so many failures, with nothing else going on, that
    /// the run should end without them.
    fn is_in_vain<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        let (timers_set, count) = self.in_vain.get();
        count > PATIENCE * self.lives.borrow().len() as u64 && timers_set == kernel.timers_set()
    }

    /// Once the failures are in vain, that holds for as long as the queue has anybody in it.
    fn has_waiters<'k>(&self, kernel: &'k Kernel<'k>, facility: &Facility) -> bool {
        self.is_in_vain(kernel) && facility.is_wanted(kernel)
            || self.could_help(kernel, facility, true)
    }

    /// Whether a blocked transaction waits for the servers, or for a repairer who is at work on one.
    fn could_help<'k>(
        &self,
        kernel: &'k Kernel<'k>,
        facility: &Facility,
        if_repaired: bool,
    ) -> bool {
        let at_work = self.causes.iter().filter(|(_, repairs)| repairs.get() > 0);
        let mut repairers = at_work.filter_map(|(cause, _)| kernel.follow(cause.repairer?.0));
        facility.awaits_capacity(kernel, if_repaired) || repairers.any(|it| it.is_wanted(kernel))
    }
}

impl Facility {
    /// To be called after every change to the numbered servers.
    #[inline]
    pub(super) fn track_wear(&self, kernel: &Kernel<'_>) {
        if let Some(wear) = self.wear.get() {
            self.track_changed_servers(kernel, wear);
        }
    }

    #[inline(never)]
    fn track_changed_servers(&self, kernel: &Kernel<'_>, wear: &Wear) {
        // A draw may run the modeller's code, so the servers are not borrowed meanwhile.
        let next = || self.numbered().borrow_mut().changed.as_mut()?.pop();
        let tracked = std::iter::from_fn(next).try_for_each(|it| wear.track(kernel, self, it));
        tracked.unwrap_or_else(|error| kernel.fail(error));
    }

    /// How many failed servers the agenda will not bring back. With `if_repaired`, those that wait
    /// for a repairer are taken to get one.
    pub(super) fn lost_servers<'k>(&self, kernel: &'k Kernel<'k>, if_repaired: bool) -> u32 {
        let is_mending = self.wear.get().is_some_and(|wear| {
            let has_repairs = wear.causes.iter().any(|(_, repairs)| repairs.get() > 0);
            (if_repaired || has_repairs) && !wear.is_in_vain(kernel)
        });
        match is_mending {
            true => self.capacity_state.failed_by_call.borrow().len() as u32,
            false => self.capacity_state.failed.get(),
        }
    }
}

/// The first failure or end of a repair that is due.
struct NextChange(ScheduledResource);

impl NextChange {
    fn find<'k>(&self, kernel: &Kernel<'k>) -> Option<(&'k Facility, &'k Wear)> {
        let facility = kernel.follow(self.0.resource.0)?;
        Some((facility, facility.wear.get()?))
    }
}

impl ScheduledChange for NextChange {
    fn perform<'k>(&mut self, kernel: &'k Kernel<'k>) -> Result<Option<Due>, Error> {
        let (facility, wear) = self.find(kernel).expect("the resource has failures");
        let (.., index) = *wear.dues.borrow().first().expect("only what is due is booked");
        let life = Rc::clone(&wear.lives.borrow()[index]);
        wear.set_due(kernel, &life, None);
        match life.has_failed.get() {
            true => wear.end_repair(kernel, facility, &life)?,
            false => wear.fail(kernel, facility, life)?,
        }
        Ok(None)
    }

    fn is_awaited<'k>(&self, kernel: &'k Kernel<'k>) -> bool {
        self.find(kernel).is_some_and(|(facility, wear)| {
            !wear.is_in_vain(kernel) && wear.could_help(kernel, facility, false)
        })
    }
}
