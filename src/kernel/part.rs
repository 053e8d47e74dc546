//! The parts of a model that sit behind handles: resources, stores, tallies and so on. The kernel
//! keeps them, and knows them only through [`Component`].

use std::any::{Any, TypeId};
use std::cell::RefCell;
use std::collections::HashMap;
use std::marker::PhantomData;

use super::home::TypeErased;
use super::pool::Pool;
use super::wait::{Claim, Queue, Watch};
use super::{Handle, Kernel};
use crate::error::{Error, SourceLine};
use crate::stats::Rows;
use crate::text::Name;

pub(crate) trait Component: Any {
    /// Starts its statistics afresh. Those of its queues are seen to.
    fn reset(&self, _now: f64) {}

    /// What conditions have read of it that a reset changes.
    fn reset_watch(&self) -> Option<&Watch> {
        None
    }

    fn report<'k>(&self, _kernel: &'k Kernel<'k>, _rows: &mut Rows) {}

    /// Grants what can be granted in one of its queues.
    fn review<'k>(&self, _kernel: &'k Kernel<'k>, _queue: &'k Queue<'k>) {}

    /// Grants a claim that has just changed its priority, if it can be. Where such a claim may not
    /// be passed, a review of its queue follows.
    fn consider<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// A [noted](super::wait::Flags::REPORTS_LEAVING) claim has stopped waiting without a grant.
    fn forget<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// Takes back what a granted or held claim has. A review of its queue follows.
    fn take_back<'k>(&self, _kernel: &'k Kernel<'k>, _claim: &'k Claim<'k>) {}

    /// Why a claim could not be granted even if nobody else wanted anything.
    fn obstacle(&self, _claim: &Claim<'_>) -> Option<String> {
        None
    }

    /// How many units it has now, if it is a resource.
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
pub(super) struct Components {
    pub(super) all: Pool<Box<dyn Component>>,
    /// How often each name was given to each sort of part.
    names: RefCell<HashMap<(&'static str, Name), u32>>,
    /// The parts that were made on first use.
    by_name: RefCell<HashMap<(TypeId, Name), u32>>,
}

impl Components {
    pub(super) fn iter(&self) -> impl Iterator<Item = &dyn Component> {
        self.all.iter().map(|part| &**part)
    }
}

impl<'k> Kernel<'k> {
    /// `name`, or "name (2)" if another part of this sort has it, so that reports and errors are
    /// never ambiguous.
    pub(crate) fn distinct(&self, sort: &'static str, name: Name) -> Name {
        let uses = *(self.components.names.borrow_mut().entry((sort, name.clone())))
            .and_modify(|uses| *uses += 1)
            .or_insert(1);
        if uses == 1 { name } else { self.distinct(sort, format!("{name} ({uses})").into()) }
    }

    /// Adds a part. It owns the queues that were opened since the last part was added.
    pub(crate) fn add_component<P: Component>(&'k self, part: P) -> ComponentHandle<P> {
        self.components.all.push(Box::new(part));
        self.handle::<Owned<P>>(self.component_at(self.components.all.len() - 1))
    }

    pub(super) fn component_at<P: Component>(&'k self, index: u32) -> &'k P {
        let part: &dyn Any = &**self.components.all.at(index);
        part.downcast_ref().expect("the caller knows the sort of this part")
    }

    /// The one part of this sort and name, which is made on first use.
    pub(crate) fn component_named<P: Component>(
        &'k self,
        name: Name,
        make: impl FnOnce(Name) -> P,
    ) -> &'k P {
        let mut by_name = self.components.by_name.borrow_mut();
        self.component_at(*by_name.entry((TypeId::of::<P>(), name)).or_insert_with_key(
            |(_, name)| {
                self.add_component(make(name.clone()));
                self.components.all.len() - 1
            },
        ))
    }

    /// The part behind one of the modeller's handles, which the modeller knows as a `what`.
    #[inline(always)]
    pub(crate) fn component<P: Component>(
        &self,
        handle: ComponentHandle<P>,
        what: &str,
        at: SourceLine,
    ) -> Result<&'k P, Error> {
        self.follow(handle).ok_or_else(|| self.foreign(what, at))
    }

    pub(crate) fn rows(&'k self) -> Rows {
        let mut rows = Rows::default();
        self.components.iter().for_each(|part| part.report(self, &mut rows));
        rows
    }
}
