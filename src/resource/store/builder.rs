//! Making a store.

use std::fmt;

use super::Store;
use super::state::{KeyOf, StoreState};
use crate::error::SourceLine;
use crate::kernel::KernelOwner;
use crate::text::{Name, quoted};

/// The options of a store, from [`Simulation::store_with`](crate::Simulation::store_with).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let orders = sim.store_with("orders").capacity(2).ordered_by(|due: &f64| *due).build();
/// let put = sim.within(|| [30.0, 10.0, 20.0].map(|due| orders.try_put(due)));
/// assert_eq!(put, [Ok(()), Ok(()), Err(20.0)]);
/// assert_eq!(sim.within(|| orders.try_get()), Some(10.0));
/// ```
#[must_use = "the store is made by `build`"]
pub struct StoreBuilder<'a, T> {
    kernel: &'a KernelOwner,
    name: Name,
    capacity: Option<u32>,
    key_of: Option<KeyOf<T>>,
    at: SourceLine,
}

impl<'a, T: 'static> StoreBuilder<'a, T> {
    pub(crate) fn new(kernel: &'a KernelOwner, name: Name, at: SourceLine) -> Self {
        Self { kernel, name, capacity: None, key_of: None, at }
    }

    /// It has room for this many items, 1 or more.
    ///
    /// A capacity of 0 is a mistake.
    pub fn capacity(mut self, capacity: u32) -> Self {
        self.capacity = Some(capacity);
        self
    }

    /// The item with the lowest key leaves first, and among equals the oldest. An item's key is
    /// taken once, as it goes in.
    pub fn ordered_by(mut self, key: impl Fn(&T) -> f64 + 'static) -> Self {
        self.key_of = Some(Box::new(key));
        self
    }

    /// Adds the store to the simulation.
    pub fn build(self) -> Store<T> {
        self.kernel.visit(|kernel| {
            let name = kernel.components.distinct("store", self.name);
            if self.capacity == Some(0) {
                let message =
                    format!("gave {} a capacity of 0, so nothing can pass", quoted(&name));
                kernel.fail(kernel.invalid(message, self.at));
            }
            Store(
                kernel
                    .components
                    .add(kernel, StoreState::new(kernel, name, self.capacity, self.key_of)),
            )
        })
    }
}

impl<T> fmt::Debug for StoreBuilder<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("StoreBuilder").field("name", &self.name).finish_non_exhaustive()
    }
}
