//! What a transaction says about itself, for the report and for its record.

use std::borrow::Cow;
use std::panic::Location;

use crate::kernel::call_or_fail;
use crate::stats::Value;

/// Puts the running transaction in a class, so that one generator can serve many. Figures
/// [by kind](crate::Detail::by_kind) then list it under this name, and not under that of its kind.
///
/// A request keeps the class that its transaction had when it asked. The time in system goes to the
/// class that the transaction has at its end. A transaction that is [split](crate::split) off inherits
/// the class. There may be 1,000 classes.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.set_detail(Detail::new().by_kind());
/// let desk = sim.resource("desk", 1);
/// sim.replay("guest", [(0.0, "silver"), (1.0, "gold")], move |card| async move {
///     set_class(card);
///     let _desk = seize(desk).scoped().await;
///     advance(5.0).await;
/// });
/// sim.run()?;
/// let report = sim.report();
/// assert_eq!(report.resources[0].kind("gold").unwrap().queue.mean_wait, Some(4.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[inline]
#[track_caller]
pub fn set_class(name: impl Into<Cow<'static, str>>) {
    let (name, what, at) = (name.into(), "set_class", Location::caller());
    call_or_fail(what, at, |kernel| {
        kernel.actor(what, at).map(|task| task.set_class(kernel, name))
    });
}

/// Sets a column of your own in the running transaction's record, in place of any earlier value. It
/// does nothing unless [records are kept](crate::Simulation::keep_records).
/// [`Record::column`](crate::report::Record::column) reads the value.
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// sim.keep_records();
/// sim.spawn("guest", async { set_column("bags", 3) });
/// sim.run()?;
/// assert_eq!(sim.records()[0].column("bags"), Some(&3.into()));
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn set_column(name: &str, value: impl Into<Value>) {
    let (value, what, at) = (value.into(), "set_column", Location::caller());
    call_or_fail(what, at, |kernel| {
        kernel.actor(what, at).map(|task| task.set_column(kernel, name, value))
    });
}
