//! What the transactions of one name share: counts, a random stream and task cells.

use std::cell::{Cell, RefCell};
use std::collections::HashMap;
use std::rc::Rc;

use super::TaskId;
use super::ending::Endings;
use crate::kernel::Kernel;
use crate::kernel::raw::{Pool, Vtable};
use crate::random::{Purpose, Source};
use crate::stats::{Class, KindProbe, KindReport, Moments, Plan, Probe};
use crate::text::{Name, Plain, quoted};

pub(crate) struct Kind<'k> {
    index: u32,
    name: Name,
    /// Set for the library's own transactions, such as generators, which reports leave out.
    role: Option<&'static str>,
    /// Set for repairs. Reports show them, but they are not blocked when a run ends without them.
    pub(crate) is_background: Cell<bool>,
    pub(super) source: Source,
    /// The first in the list of this kind's vtables, one for each type of future.
    pub(in crate::kernel) vtable: Cell<Option<&'k Vtable<'k>>>,
    /// Since the start of the run, so also the number of the latest transaction.
    pub(super) created: Cell<u64>,
    pub(super) finished: Cell<u64>,
    /// Those two counts at the last reset.
    at_reset: Cell<(u64, u64)>,
    /// Of those that ended with their work done.
    pub(super) time_in_system: Moments,
    pub(super) interrupted: Cell<u64>,
    pub(super) endings: Endings,
    pub(super) probe: Probe<KindProbe>,
    /// The class of its transactions until they take another. It is looked up on first need.
    pub(super) class: Cell<Option<Class>>,
}

impl Kind<'_> {
    pub(crate) fn index(&self) -> u32 {
        self.index
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// Whether any transaction of this kind has ever ended.
    pub(crate) fn has_finished(&self) -> bool {
        self.finished.get() > 0
    }

    pub(crate) fn is_internal(&self) -> bool {
        self.role.is_some()
    }

    pub(super) fn label(&self, number: u64) -> String {
        match self.role {
            Some(role) => format!("the {role} of {}", quoted(&self.name)),
            None => format!("{} #{number}", Plain(&self.name)),
        }
    }

    pub(super) fn name_class(&self, kernel: &Kernel<'_>) -> Class {
        let class = kernel.details.class_named(kernel, self.name.clone());
        self.class.set(Some(class));
        class
    }

    /// Whether a transaction of this kind was created since the last reset.
    pub(super) fn is_new(&self, id: TaskId) -> bool {
        id.number() > self.at_reset.get().0
    }

    fn measure(&self, plan: &Rc<Plan>) {
        if !self.is_internal() {
            self.probe.switch_on(|| KindProbe::new(plan));
        }
    }

    fn report(&self, kernel: &Kernel<'_>) -> KindReport {
        let (created, finished) = (self.created.get(), self.finished.get());
        let (created_before, finished_before) = self.at_reset.get();
        let time_in_system = self.time_in_system.summary();
        let (failed, unserved) = (self.endings.failed.get(), self.endings.unserved.get());
        let mut row = KindReport {
            name: self.name.to_string(),
            present_at_reset: created_before - finished_before,
            created: created - created_before,
            finished: finished - finished_before,
            present: created - finished,
            killed: finished - finished_before - time_in_system.count - failed - unserved,
            unserved,
            failed,
            interrupted: self.interrupted.get(),
            time_in_system,
            quantiles: Vec::new(),
            histogram: Vec::new(),
            kinds: Vec::new(),
            periods: Vec::new(),
        };
        let (window, name_of) =
            ((kernel.window_start(), kernel.now()), |class| kernel.details.class_name(class));
        self.probe.read(|probe| probe.report(window, name_of, &mut row));
        row
    }
}

#[derive(Default)]
pub(crate) struct Kinds<'k> {
    all: Pool<Kind<'k>>,
    /// The first few kinds of the modeller's, which are quicker to compare than to hash.
    few: [Cell<Option<&'k Kind<'k>>>; 8],
    others: RefCell<HashMap<&'k str, &'k Kind<'k>>>,
}

impl<'k> Kinds<'k> {
    pub(crate) fn reset(&self) {
        for kind in self.all.iter() {
            kind.at_reset.set((kind.created.get(), kind.finished.get()));
            kind.time_in_system.reset();
            kind.interrupted.set(0);
            kind.endings.reset();
            kind.probe.note(KindProbe::reset);
        }
    }

    /// The kind of this name, which is made on first use.
    #[inline]
    pub(super) fn named(&'k self, kernel: &Kernel<'k>, name: Name) -> &'k Kind<'k> {
        let mut few = self.few.iter().map_while(Cell::get);
        few.find(|kind| std::ptr::eq(&*kind.name, &*name) || kind.name == name)
            .unwrap_or_else(|| self.other_named(kernel, name))
    }

    #[inline(never)]
    fn other_named(&'k self, kernel: &Kernel<'k>, name: Name) -> &'k Kind<'k> {
        if let Some(kind) = self.others.borrow().get(&*name) {
            return kind;
        }
        let kind = self.add(kernel, name, None, Purpose::Kind);
        match self.few.iter().find(|place| place.get().is_none()) {
            Some(place) => place.set(Some(kind)),
            None => _ = self.others.borrow_mut().insert(&kind.name, kind),
        }
        kind
    }

    pub(super) fn add(
        &'k self,
        kernel: &Kernel<'k>,
        name: Name,
        role: Option<&'static str>,
        purpose: Purpose,
    ) -> &'k Kind<'k> {
        let kind = self.all.push(Kind {
            index: self.all.len(),
            source: kernel.streams.derive(purpose, &name),
            name,
            role,
            is_background: Cell::new(false),
            vtable: Cell::new(None),
            created: Cell::new(0),
            finished: Cell::new(0),
            at_reset: Cell::default(),
            time_in_system: Moments::default(),
            interrupted: Cell::new(0),
            endings: Endings::default(),
            probe: Probe::default(),
            class: Cell::new(None),
        });
        kernel.details.plan().inspect(|plan| kind.measure(plan));
        kind
    }

    pub(in crate::kernel) fn sources(&self) -> impl Iterator<Item = &Source> {
        self.all.iter().map(|kind| &kind.source)
    }

    /// The modeller's kinds, without the library's own.
    pub(super) fn of_model(&self) -> impl Iterator<Item = &Kind<'k>> {
        self.all.iter().filter(|kind| !kind.is_internal())
    }

    /// Whether any of the modeller's transactions is present.
    pub(crate) fn is_anyone_present(&self) -> bool {
        self.of_model().any(|kind| kind.created != kind.finished && !kind.is_background.get())
    }

    /// Whether no transaction is present, not even one of the library's.
    pub(super) fn have_all_ended(&self) -> bool {
        self.all.iter().all(|kind| kind.created == kind.finished)
    }

    pub(crate) fn measure(&self, plan: &Rc<Plan>) {
        self.all.iter().for_each(|kind| kind.measure(plan));
    }

    /// The kind of which the most are present, and how many.
    pub(crate) fn most_numerous(&self) -> Option<(&str, u64)> {
        let present =
            self.of_model().map(|kind| (kind.name(), kind.created.get() - kind.finished.get()));
        present.max_by_key(|&(_, present)| present)
    }

    pub(crate) fn report(&self, kernel: &Kernel<'k>) -> Vec<KindReport> {
        self.of_model().map(|kind| kind.report(kernel)).collect()
    }
}
