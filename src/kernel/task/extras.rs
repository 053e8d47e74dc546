//! What only a few tasks need is kept apart, so that the others do not pay for it.

use std::any::Any;
use std::cell::{Cell, OnceCell, RefCell};
use std::collections::VecDeque;
use std::rc::Rc;

use super::measured::Draft;
use super::suspend::Suspension;
use super::{Task, TaskId};
use crate::kernel::raw::Pool;
use crate::kernel::wait::Watch;
use crate::kernel::{Component, Kernel, increment};
use crate::key::NONE;
use crate::stats::Class;

/// The extras of all tasks. Those of a task that has ended are emptied and reused.
#[derive(Default)]
pub(super) struct ExtrasTable {
    all: Pool<Extras>,
    first_spare: Cell<Option<u32>>,
}

#[derive(Default)]
pub(super) struct Extras {
    pub(super) class: Cell<Option<Class>>,
    pub(super) suspension: Suspension,
    /// The transaction that this one descends from by `split`.
    ancestor: Cell<Option<TaskId>>,
    belongings: OnceCell<Box<RefCell<Belongings>>>,
    next_spare: Cell<Option<u32>>,
}

/// The extras that are large, and have to be dropped.
#[derive(Default)]
pub(super) struct Belongings {
    /// Sent and not yet delivered, oldest first.
    interrupts: VecDeque<Box<dyn Any>>,
    /// The modeller's values, at most one of each type.
    attributes: Vec<Rc<dyn Any>>,
    pub(super) draft: Draft,
}

/// Has the conditions that read any attribute tested again when one is set or goes.
struct AttributeReaders(Watch);

impl Component for AttributeReaders {}

fn attribute_watch<'k>(kernel: &'k Kernel<'k>) -> &'k Watch {
    &kernel.components.named(kernel, "".into(), |_| AttributeReaders(Watch::default())).0
}

impl<'k> Task<'k> {
    /// Its extras, if it has needed any.
    #[inline]
    pub(super) fn existing_extras<'a>(&self, kernel: &'a Kernel<'k>) -> Option<&'a Extras> {
        kernel.tasks.extras.all.get(self.extras.get())
    }

    #[inline]
    pub(super) fn extras<'a>(&self, kernel: &'a Kernel<'k>) -> &'a Extras {
        self.existing_extras(kernel).unwrap_or_else(|| self.new_extras(kernel))
    }

    #[inline(never)]
    fn new_extras<'a>(&self, kernel: &'a Kernel<'k>) -> &'a Extras {
        let ExtrasTable { all, first_spare } = &kernel.tasks.extras;
        self.extras.set(first_spare.get().unwrap_or(all.len()));
        let extras = all.get(self.extras.get()).unwrap_or_else(|| all.push(Extras::default()));
        first_spare.set(extras.next_spare.get());
        extras
    }

    pub(super) fn belongings<R>(
        &self,
        kernel: &Kernel<'k>,
        f: impl FnOnce(&mut Belongings) -> R,
    ) -> R {
        f(&mut self.extras(kernel).belongings.get_or_init(Box::default).borrow_mut())
    }

    /// The same without making any.
    fn read_belongings<R: Default>(
        &self,
        kernel: &Kernel<'k>,
        f: impl FnOnce(&Belongings) -> R,
    ) -> R {
        let belongings = self.existing_extras(kernel).and_then(|extras| extras.belongings.get());
        belongings.map_or_else(R::default, |belongings| f(&belongings.borrow()))
    }

    #[inline]
    pub(super) fn drop_extras(&self, kernel: &'k Kernel<'k>) {
        let (table, index) = (&kernel.tasks.extras, self.extras.replace(NONE));
        let extras = table.all.at(index);
        let class = extras.class.take();
        extras.suspension.reset();
        extras.ancestor.set(None);
        extras.next_spare.set(table.first_spare.replace(Some(index)));
        if let Some(belongings) = extras.belongings.get() {
            self.drop_belongings(kernel, belongings, class);
        }
    }

    #[inline(never)]
    fn drop_belongings(
        &self,
        kernel: &'k Kernel<'k>,
        belongings: &RefCell<Belongings>,
        class: Option<Class>,
    ) {
        let Belongings { interrupts, attributes, draft } = belongings.take();
        if !interrupts.is_empty() {
            kernel.discard(interrupts);
        }
        if !attributes.is_empty() {
            kernel.discard(attributes);
            attribute_watch(kernel).note_change(kernel);
        }
        self.file_record(kernel, class, draft);
    }

    /// A family is named by the transaction that all its other members were split off.
    pub(crate) fn family(&self, kernel: &Kernel<'k>) -> TaskId {
        self.existing_extras(kernel).and_then(|extras| extras.ancestor.get()).unwrap_or(self.id())
    }

    /// Gives a new transaction the family, class, attributes, priority and time of creation of this
    /// one.
    pub(crate) fn adopt(&self, kernel: &'k Kernel<'k>, child: &'k Self) {
        let attributes = self.attributes(kernel);
        if !attributes.is_empty() {
            child.belongings(kernel, |belongings| belongings.attributes = attributes);
        }
        child.regroup(kernel, || {
            child.extras(kernel).ancestor.set(Some(self.family(kernel)));
            child.extras(kernel).class.set(self.own_class(kernel));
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
        self.belongings(kernel, |Belongings { attributes, .. }| {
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
        self.read_belongings(kernel, |belongings| belongings.attributes.clone())
    }

    pub(crate) fn post_interrupt(&self, kernel: &Kernel<'k>, interrupt: Box<dyn Any>) {
        self.belongings(kernel, |belongings| belongings.interrupts.push_back(interrupt));
    }

    pub(crate) fn has_interrupt(&self, kernel: &Kernel<'k>) -> bool {
        self.read_belongings(kernel, |belongings| !belongings.interrupts.is_empty())
    }

    pub(crate) fn take_interrupt(&self, kernel: &Kernel<'k>) -> Option<Box<dyn Any>> {
        self.has_interrupt(kernel).then(|| increment(&self.kind().interrupted))?;
        self.in_probe(kernel, |probe, class| probe.interrupt(class, self.born()));
        self.belongings(kernel, |belongings| belongings.interrupts.pop_front())
    }
}
