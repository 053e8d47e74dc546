//! The components of a model that sit behind handles: resources, stores, tallies and so on. The
//! kernel keeps them, and knows them only through [`Component`].

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::marker::PhantomData;
use std::rc::Rc;

use super::raw::{Pool, TypeErased};
use super::wait::{Claim, Queue, Watch};
use super::{Handle, Kernel};
use crate::stats::{Plan, Rows};
use crate::text::Name;

pub(crate) trait Component: Any {
    /// Starts the component's statistics afresh. The kernel resets those of its queues.
    fn reset(&self, _now: f64) {}

    /// The watch on whatever a reset changes, so that conditions which read that are tested again.
    fn reset_watch(&self) -> Option<&Watch> {
        None
    }

    /// Switches on the component's probe. The kernel switches on those of its queues.
    fn measure<'k>(&self, _kernel: &'k Kernel<'k>, _plan: &Rc<Plan>) {}

    fn report<'k>(&self, _kernel: &'k Kernel<'k>, _rows: &mut Rows) {}

    /// Grants what can be granted in one of its queues.
    fn review<'k>(&self, _kernel: &'k Kernel<'k>, _queue: &'k Queue<'k>) {}

    /// Grants a claim that has just changed its priority, if it can be. Where such a claim may not
    /// be passed, a review of its queue follows.
    fn consider<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// A claim that [reports its leaving](super::wait::Flags::REPORTS_LEAVING) has stopped waiting without a grant.
    fn forget<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// Takes back what a granted or held claim has. A review of its queue follows.
    fn take_back<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// A clause that says in a diagnosis why a claim waits, such as "which has broken down". With
    /// `None`, the diagnosis names the holders, if there are any.
    fn obstacle<'k>(&self, _: &'k Kernel<'k>, _claim: &Claim<'k>) -> Option<String> {
        None
    }

    /// Whether it is a processor, whose held claims are jobs that end by themselves.
    fn is_shared(&self) -> bool {
        false
    }

    /// How many units the component has now, if it is a resource.
    fn capacity(&self) -> Option<u32> {
        None
    }

    /// The most units that a resource has now or is scheduled to have, breakdowns aside.
    fn highest_capacity(&self) -> u32 {
        0
    }

    /// The longest time for which a resource was held, once anybody has released it.
    fn longest_holding(&self) -> Option<f64> {
        None
    }

    /// The numbered servers that a claim has, in the order in which it would release them.
    fn servers_of(&self, _claim: &Claim<'_>) -> Option<Vec<u32>> {
        None
    }

    /// Drops the modeller's values, while their `Drop` code can still reach the simulation. Returns
    /// whether it had any.
    fn close(&self) -> bool {
        false
    }

    /// Drops those of the modeller's values that the `Drop` code of others may need.
    fn drop_last(&self) {}
}

/// The [`TypeErased`] of a type that holds no reference into the kernel.
pub(crate) struct Owned<P>(PhantomData<P>);

impl<P: 'static> TypeErased for Owned<P> {
    type Of<'k> = P;
}

pub(crate) type ComponentHandle<P> = Handle<Owned<P>>;

#[derive(Default)]
pub(crate) struct Components {
    all: Pool<Box<dyn Component>>,
    /// How often each name was given to each sort of component.
    names: RefCell<HashMap<(&'static str, Name), u32>>,
    /// The components that were made on first use.
    by_name: RefCell<HashMap<(TypeId, Name), u32>>,
}

impl Components {
    /// `name`, or "name (2)" if another component of this sort has it, so that reports and errors are
    /// never ambiguous.
    pub(crate) fn distinct(&self, sort: &'static str, name: Name) -> Name {
        let uses = *(self.names.borrow_mut().entry((sort, name.clone())))
            .and_modify(|uses| *uses += 1)
            .or_insert(1);
        if uses == 1 { name } else { self.distinct(sort, format!("{name} ({uses})").into()) }
    }

    /// Adds a component. It owns the queues that were opened since the last component was added.
    pub(crate) fn add<'k, C: Component>(
        &'k self,
        kernel: &'k Kernel<'k>,
        component: C,
    ) -> ComponentHandle<C> {
        kernel.details.plan().inspect(|plan| component.measure(kernel, plan));
        self.all.push(Box::new(component));
        kernel.handle::<Owned<C>>(self.at_as(self.all.len() - 1))
    }

    /// The one component of this type and name, which is made on first use.
    pub(crate) fn named<'k, C: Component>(
        &'k self,
        kernel: &'k Kernel<'k>,
        name: Name,
        make: impl FnOnce(Name) -> C,
    ) -> &'k C {
        let mut by_name = self.by_name.borrow_mut();
        self.at_as(*by_name.entry((TypeId::of::<C>(), name)).or_insert_with_key(|(_, name)| {
            self.add(kernel, make(name.clone()));
            self.all.len() - 1
        }))
    }

    pub(super) fn next_index(&self) -> u32 {
        self.all.len()
    }

    #[inline]
    pub(super) fn at(&self, index: u32) -> &dyn Component {
        &**self.all.at(index)
    }

    fn at_as<C: Component>(&self, index: u32) -> &C {
        (self.at(index) as &dyn Any).downcast_ref().expect("the component was added with this type")
    }

    pub(crate) fn rows<'k>(&self, kernel: &'k Kernel<'k>) -> Rows {
        let mut rows = Rows::default();
        self.all.iter().for_each(|component| component.report(kernel, &mut rows));
        rows
    }

    pub(super) fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.all.iter().for_each(|component| component.measure(kernel, plan));
    }

    pub(super) fn reset(&self, kernel: &Kernel<'_>) {
        for component in self.all.iter() {
            component.reset(kernel.now());
            component.reset_watch().inspect(|watch| watch.note_change(kernel));
        }
    }

    /// Returns whether any component had values to drop.
    pub(super) fn close(&self) -> bool {
        self.all.iter().filter(|component| component.close()).count() > 0
    }

    /// As with variables, a later component may use an earlier one, and so goes first.
    pub(super) fn drop_last(&self) {
        (0..self.all.len()).rev().for_each(|index| self.at(index).drop_last());
    }
}
