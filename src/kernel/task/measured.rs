//! A transaction's class, its part in the detail of its kind, and its record.

use std::cell::{Cell, RefCell};
use std::rc::Rc;

use super::{Task, Tasks};
use crate::error::{Error, SourceLine};
use crate::kernel::Kernel;
use crate::kernel::wait::{Claim, Flags, Stage};
use crate::key::NONE;
use crate::stats::{Class, Fate, KindProbe, Plan, Record, Value, Visit, VisitOutcome};
use crate::text::Name;

/// What a transaction's record has gathered so far.
#[derive(Clone, Default)]
pub(super) struct Draft {
    visits: Vec<Visit>,
    /// For each claim that it was handed and still has: the stamp, when it was handed over, and how
    /// long it had been evicted until then.
    received: Vec<(u64, f64, f64)>,
    columns: Vec<(String, Value)>,
    /// Set just before the transaction ends, if records are kept.
    fate: Option<Fate>,
}

/// The records of the transactions that have ended.
#[derive(Default)]
pub(crate) struct Records {
    are_kept: Cell<bool>,
    ended: RefCell<Vec<Record>>,
    /// The most records that there have been at once, which the memory limit has been charged for.
    paid_for: Cell<usize>,
}

impl Records {
    pub(crate) fn keep<'k>(&self, kernel: &'k Kernel<'k>) {
        self.are_kept.set(true);
        kernel.tasks.are_measured.set(true);
        kernel.waits.queues().for_each(|queue| queue.report_visits());
    }

    #[inline]
    pub(crate) fn are_kept(&self) -> bool {
        self.are_kept.get()
    }

    pub(crate) fn take_ended(&self) -> Vec<Record> {
        self.ended.take()
    }

    /// Those that have ended, in the order of their ends, and then those present, oldest first.
    pub(crate) fn all<'k>(&self, kernel: &'k Kernel<'k>) -> Vec<Record> {
        self.ended.borrow().iter().cloned().chain(self.of_present(kernel)).collect()
    }

    /// Files the records of those present as they stand, and keeps no more.
    pub(super) fn close<'k>(&self, kernel: &'k Kernel<'k>) {
        let present = self.of_present(kernel);
        self.ended.borrow_mut().extend(present);
        self.are_kept.set(false);
    }

    fn of_present<'k>(&self, kernel: &'k Kernel<'k>) -> Vec<Record> {
        let of_present = |task: &'k Task<'k>| {
            let mut draft = task.belongings(kernel, |belongings| belongings.draft.clone());
            let claims =
                task.claims.by_age().into_iter().filter(|claim| claim.queue().is_of_resource());
            for claim in claims {
                let has_units = claim.stage() >= Stage::Granted;
                let outcome = if has_units { VisitOutcome::Holding } else { VisitOutcome::Waiting };
                draft.add_visit(claim, kernel.now(), outcome);
            }
            task.record(kernel, task.own_class(kernel), draft)
        };
        let present = if self.are_kept() { Task::present(kernel) } else { Vec::new() };
        present.into_iter().map(of_present).collect()
    }
}

impl Draft {
    fn add_visit(&mut self, claim: &Claim<'_>, now: f64, outcome: VisitOutcome) {
        let has_units = matches!(outcome, VisitOutcome::Served | VisitOutcome::Holding);
        let received = self.received.iter().position(|&(stamp, ..)| stamp == claim.stamp());
        let (requested, granted, evicted) = match received.map(|it| self.received.swap_remove(it)) {
            Some((_, then, evicted)) => (then, then, time_evicted(claim, now) - evicted),
            None if has_units => (claim.asked(), claim.granted(), time_evicted(claim, now)),
            None => (claim.asked(), now, 0.0),
        };
        self.visits.push(Visit {
            resource: claim.queue().name().unwrap_or_default().to_owned(),
            requested,
            wait: granted - requested,
            service: (now - granted - evicted).max(0.0),
            evicted,
            outcome,
        });
    }
}

fn time_evicted(claim: &Claim<'_>, now: f64) -> f64 {
    let past = if claim.is(Flags::WAS_EVICTED) { claim.time_evicted.get() } else { 0.0 };
    past + if claim.is(Flags::EVICTED) { now - claim.evicted_at.get() } else { 0.0 }
}

impl<'k> Tasks<'k> {
    /// Switches on the probes of the kinds, and counts those present in them.
    pub(in crate::kernel) fn measure(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.are_measured.set(true);
        self.kinds.measure(plan);
        Task::present(kernel).into_iter().for_each(|task| task.count_in_probe(kernel, true));
    }

    /// For an option that would miss what has happened already.
    pub(crate) fn check_none_has_moved(
        &self,
        kernel: &'k Kernel<'k>,
        deed: &str,
        at: SourceLine,
    ) -> Result<(), Error> {
        let has_moved = kernel.waits.claims().next().is_some()
            || self.kinds.of_model().any(|kind| kind.has_finished())
            || Task::present(kernel).iter().any(|task| task.turn.is_none());
        match has_moved {
            true => Err(kernel.invalid(
                format!("{deed} after transactions had moved; do that before the run"),
                at,
            )),
            false => Ok(()),
        }
    }
}

impl<'k> Task<'k> {
    /// The class that it has taken, or else that of its kind.
    #[inline(always)]
    pub(in crate::kernel) fn class(&self, kernel: &Kernel<'k>) -> Class {
        let known = self.kind().class.get().filter(|_| self.extras.get() == NONE);
        known.unwrap_or_else(|| self.look_up_class(kernel))
    }

    #[inline(never)]
    fn look_up_class(&self, kernel: &Kernel<'k>) -> Class {
        let known = self.own_class(kernel).or(self.kind().class.get());
        known.unwrap_or_else(|| self.kind().name_class(kernel))
    }

    pub(super) fn own_class(&self, kernel: &Kernel<'k>) -> Option<Class> {
        self.existing_extras(kernel)?.class.get()
    }

    #[inline]
    pub(crate) fn set_class(&self, kernel: &Kernel<'k>, name: Name) {
        let class = kernel.details.class_named(kernel, name);
        self.regroup(kernel, || self.extras(kernel).class.set(Some(class)));
    }

    /// Makes the transaction at least this old.
    #[cold]
    pub(crate) fn backdate(
        &self,
        kernel: &Kernel<'k>,
        age: f64,
        at: SourceLine,
    ) -> Result<(), Error> {
        if !(0.0..f64::INFINITY).contains(&age) {
            let message = format!(
                "gave {age:?} as an age or a past wait, which must be finite and 0 or more"
            );
            return Err(kernel.invalid(message, at));
        }
        self.regroup(kernel, || self.born.set(self.born().min(kernel.now() - age)));
        Ok(())
    }

    /// Makes a change of class or time of creation, and moves the transaction to its new count.
    #[inline(always)]
    pub(super) fn regroup(&self, kernel: &Kernel<'k>, change: impl FnOnce()) {
        let is_counted = self.kind().probe.is_on();
        if is_counted {
            self.count_in_probe(kernel, false);
        }
        change();
        if is_counted {
            self.count_in_probe(kernel, true);
        }
    }

    /// Adds the transaction to the detail of its kind, or takes it out.
    #[cold]
    #[inline(never)]
    pub(in crate::kernel) fn count_in_probe(&self, kernel: &Kernel<'k>, is_added: bool) {
        self.in_probe(kernel, move |probe, class| {
            let count = probe.count_of(class, self.born(), self.kind().is_new(self.id()));
            *count = if is_added { *count + 1 } else { *count - 1 };
        });
    }

    #[inline(always)]
    pub(super) fn in_probe(&self, kernel: &Kernel<'k>, note: impl FnOnce(&mut KindProbe, Class)) {
        self.kind().probe.note_inline(move |probe| {
            note(probe, if probe.plan.is_by_kind() { self.class(kernel) } else { 0 })
        });
    }

    /// To be called just before it retires.
    #[inline(always)]
    pub(super) fn note_end(&self, kernel: &Kernel<'k>, fate: Fate) {
        if kernel.tasks.are_measured.get() {
            self.measure_end(kernel, fate);
        }
    }

    #[cold]
    #[inline(never)]
    fn measure_end(&self, kernel: &Kernel<'k>, fate: Fate) {
        self.in_probe(kernel, |probe, class| probe.end(class, self.born(), kernel.now(), fate));
        self.edit_record(kernel, |draft| draft.fate = Some(fate));
    }

    /// A claim on a resource ends. Its times are still as they were.
    #[inline(always)]
    pub(in crate::kernel) fn note_visit(
        &self,
        kernel: &Kernel<'k>,
        claim: &Claim<'k>,
        outcome: VisitOutcome,
    ) {
        self.edit_record(kernel, |draft| draft.add_visit(claim, kernel.now(), outcome));
    }

    /// The transaction has been handed this claim, and its visit begins now.
    pub(in crate::kernel) fn note_received(&self, kernel: &Kernel<'k>, claim: &Claim<'k>) {
        let received = (claim.stamp(), kernel.now(), time_evicted(claim, kernel.now()));
        self.edit_record(kernel, |draft| draft.received.push(received));
    }

    pub(crate) fn set_column(&self, kernel: &Kernel<'k>, name: &str, value: Value) {
        self.edit_record(kernel, |draft| {
            match draft.columns.iter_mut().find(|(own, _)| own == name) {
                Some(column) => column.1 = value,
                None => draft.columns.push((name.to_owned(), value)),
            }
        });
    }

    #[inline(always)]
    fn edit_record(&self, kernel: &Kernel<'k>, edit: impl FnOnce(&mut Draft)) {
        if kernel.tasks.records.are_kept() && !self.kind().is_internal() {
            crate::hint::rarely();
            self.belongings(kernel, |belongings| edit(&mut belongings.draft));
        }
    }

    /// Files the record of a transaction that has given up all its claims, if records are kept.
    pub(super) fn file_record(&self, kernel: &'k Kernel<'k>, class: Option<Class>, draft: Draft) {
        if draft.fate.is_none() {
            return;
        }
        let Records { ended, paid_for, .. } = &kernel.tasks.records;
        // The names take about as much again, and the list doubles as it grows.
        let bytes =
            2 * (size_of::<Record>() + size_of_val(&*draft.visits) + size_of_val(&*draft.columns));
        ended.borrow_mut().push(self.record(kernel, class, draft));
        let count = ended.borrow().len();
        if count > paid_for.get() {
            paid_for.set(count);
            kernel.charge(bytes, || Some(format!("{count} records kept")));
        }
    }

    fn record(
        &self,
        kernel: &Kernel<'k>,
        class: Option<Class>,
        Draft { mut visits, columns, fate, .. }: Draft,
    ) -> Record {
        let kind = self.kind().name().to_owned();
        visits.sort_by(|a, b| a.requested.total_cmp(&b.requested));
        Record {
            number: self.id().number(),
            class: class.map_or_else(|| kind.clone(), |class| kernel.details.class_name(class)),
            created: self.born(),
            ended: fate.map(|_| kernel.now()),
            fate: fate.unwrap_or(Fate::Present),
            kind,
            visits,
            columns,
        }
    }
}
