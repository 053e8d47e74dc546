//! The modeller's own data about a transaction, for others to read.

use std::any::Any;
use std::panic::Location;

use crate::kernel::task::Transaction;
use crate::kernel::{call_or_unwind, mutate_or_unwind};

/// Gives the running transaction a value that others can read: transactions with
/// [`Transaction::attribute`], and the host in [`Simulation::queues`](crate::Simulation::queues),
/// which has an example.
///
/// A transaction has one attribute of each type, so this replaces any earlier value of the type. A
/// transaction that is [split](crate::split) off starts with the same attributes. They are dropped
/// when the transaction ends.
///
/// It is a mistake to call this outside a transaction, as in the closure that a generator is given.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let order = sim.spawn("order", async {
///     set_attribute("urgent");
///     advance(5.0).await;
/// });
/// sim.run_until(1.0)?;
/// assert_eq!(sim.within(|| order.transaction().attribute()), Some("urgent"));
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn set_attribute(value: impl Any) {
    let (what, at) = ("set_attribute", Location::caller());
    let _earlier = mutate_or_unwind(what, at, |kernel| {
        let task = kernel.actor(what, at)?;
        if task.kind().is_internal() {
            let message = format!("called `{what}`; call it inside the `async` block or function");
            return Err(kernel.invalid(message, at));
        }
        Ok(task.set_attribute(kernel, value))
    });
}

impl Transaction {
    /// A copy of its [attribute](set_attribute) of this type, or `None` if it has none or has ended.
    #[track_caller]
    pub fn attribute<T: Any + Clone>(self) -> Option<T> {
        let at = Location::caller();
        let attributes = call_or_unwind("Transaction::attribute", at, |kernel| {
            Ok(self.task(kernel, at)?.map(|task| task.read_attributes(kernel)))
        });
        attributes?.iter().find_map(|attribute| attribute.downcast_ref()).cloned()
    }
}
