//! What only a few tasks need is kept apart, so that the others do not pay for it.

use std::any::Any;
use std::collections::VecDeque;
use std::rc::Rc;

use super::measured::Draft;
use super::suspend::Suspension;
use super::{Task, TaskId};
use crate::kernel::wait::Watch;
use crate::kernel::{Component, Kernel, increment};
use crate::key::{NONE, narrow};

#[derive(Default)]
pub(super) struct Extras {
    /// The transaction that this one descends from by `split`.
    ancestor: Option<TaskId>,
    /// Sent and not yet delivered, oldest first.
    interrupts: VecDeque<Box<dyn Any>>,
    /// The modeller's values, at most one of each type.
    attributes: Vec<Rc<dyn Any>>,
    pub(super) suspension: Suspension,
    pub(super) draft: Draft,
}

/// Has the conditions that read any attribute tested again when one is set or goes.
struct AttributeReaders(Watch);

impl Component for AttributeReaders {}

fn attribute_watch<'k>(kernel: &'k Kernel<'k>) -> &'k Watch {
    &kernel.components.named(kernel, "".into(), |_| AttributeReaders(Watch::default())).0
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
        if !extras.attributes.is_empty() {
            kernel.discard(extras.attributes);
            attribute_watch(kernel).note_change(kernel);
        }
        self.file_record(kernel, extras.draft);
    }

    /// A family is named by the transaction that all its other members were split off.
    pub(crate) fn family(&self, kernel: &Kernel<'k>) -> TaskId {
        self.extras(kernel, |extras| extras.ancestor).unwrap_or(self.id())
    }

    /// Gives a new transaction the family, class, attributes, priority and time of creation of this
    /// one.
    pub(crate) fn adopt(&self, kernel: &'k Kernel<'k>, child: &'k Self) {
        let (family, class) =
            (self.family(kernel), self.extras(kernel, |extras| extras.draft.class));
        let attributes = self.attributes(kernel);
        child.regroup(kernel, || {
            child.extras(kernel, |extras| {
                extras.attributes = attributes;
                (extras.ancestor, extras.draft.class) = (Some(family), class)
            });
            child.born.set(self.born());
        });
        child.set_priority(kernel, self.priority());
    }

    /// Returns the value of that type which it had before.
    pub(crate) fn set_attribute<T: Any>(
        &self,
        kernel: &'k Kernel<'k>,
        value: T,
    ) -> Option<Rc<dyn Any>> {
        attribute_watch(kernel).note_change(kernel);
        self.extras(kernel, |Extras { attributes, .. }| {
            let earlier = attributes.iter().position(|attribute| attribute.is::<T>());
            attributes.push(Rc::new(value));
            Some(attributes.swap_remove(earlier?))
        })
    }

    /// Its attributes, for the model to read. A condition that reads them follows them.
    pub(crate) fn read_attributes(&self, kernel: &'k Kernel<'k>) -> Vec<Rc<dyn Any>> {
        attribute_watch(kernel).note_read(kernel);
        self.attributes(kernel)
    }

    pub(crate) fn attributes(&self, kernel: &Kernel<'k>) -> Vec<Rc<dyn Any>> {
        match self.extras.get() {
            NONE => Vec::new(),
            _ => self.extras(kernel, |extras| extras.attributes.clone()),
        }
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
