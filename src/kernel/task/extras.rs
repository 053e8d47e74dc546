//! What only a few tasks need is kept apart, so that the others do not pay for it.

use std::any::Any;
use std::collections::VecDeque;

use super::measured::Draft;
use super::suspend::Suspension;
use super::{Task, TaskId};
use crate::kernel::{Kernel, increment};
use crate::key::{NONE, narrow};

#[derive(Default)]
pub(super) struct Extras {
    /// The transaction that this one descends from by `split`.
    ancestor: Option<TaskId>,
    /// Sent and not yet delivered, oldest first.
    interrupts: VecDeque<Box<dyn Any>>,
    pub(super) suspension: Suspension,
    pub(super) draft: Draft,
}

impl<'k> Task<'k> {
    pub(super) fn extras<R>(&self, kernel: &Kernel<'k>, f: impl FnOnce(&mut Extras) -> R) -> R {
        let mut all = kernel.tasks.extras.borrow_mut();
        if self.extras.get() == NONE {
            self.extras.set(narrow(all.insert(Extras::default())));
        }
        f(&mut all[self.extras.get() as usize])
    }

    #[cold]
    pub(super) fn drop_extras(&self, kernel: &'k Kernel<'k>) {
        let extras = kernel.tasks.extras.borrow_mut().remove(self.extras.replace(NONE) as usize);
        if !extras.interrupts.is_empty() {
            kernel.discard(extras.interrupts);
        }
        self.file_record(kernel, extras.draft);
    }

    /// A family is named by the transaction that all its other members were split off.
    pub(crate) fn family(&self, kernel: &Kernel<'k>) -> TaskId {
        self.extras(kernel, |extras| extras.ancestor).unwrap_or(self.id())
    }

    /// Gives a new transaction the family, class, priority and time of creation of this one.
    pub(crate) fn adopt(&self, kernel: &'k Kernel<'k>, child: &'k Self) {
        let (family, class) =
            (self.family(kernel), self.extras(kernel, |extras| extras.draft.class));
        child.regroup(kernel, || {
            child.extras(kernel, |extras| {
                (extras.ancestor, extras.draft.class) = (Some(family), class)
            });
            child.born.set(self.born());
        });
        child.set_priority(kernel, self.priority());
    }

    pub(crate) fn post_interrupt(&self, kernel: &Kernel<'k>, interrupt: Box<dyn Any>) {
        self.extras(kernel, |extras| extras.interrupts.push_back(interrupt));
    }

    pub(crate) fn has_interrupt(&self, kernel: &Kernel<'k>) -> bool {
        self.extras.get() != NONE && self.extras(kernel, |extras| !extras.interrupts.is_empty())
    }

    pub(crate) fn take_interrupt(&self, kernel: &Kernel<'k>) -> Option<Box<dyn Any>> {
        self.has_interrupt(kernel).then(|| increment(&self.kind().interrupted))?;
        self.in_probe(kernel, |probe, class| probe.interrupt(class, self.born()));
        self.extras(kernel, |extras| extras.interrupts.pop_front())
    }
}
