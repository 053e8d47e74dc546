//! Counting events.

use std::cell::Cell;
use std::panic::Location;

use crate::kernel::wait::Watch;
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_fail, call_or_unwind};
use crate::stats::{CounterReport, Rows, ratio};
use crate::text::{Name, quoted};

/// How often something happened, such as a lost sale.
///
/// Made by [`Simulation::counter`](crate::Simulation::counter).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let sold = sim.counter("sold");
/// sim.generate("buyer", 2.0, move || async move { sold.add(3) });
/// sim.run_until(10.0)?;
/// assert_eq!(sim.report().counter("sold").unwrap().rate, Some(1.5));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Counter(ComponentHandle<Count>);

struct Count {
    name: Name,
    count: Cell<u64>,
    since: Cell<f64>,
    watch: Watch,
}

impl Counter {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name) -> Self {
        let (name, since) = (kernel.components.distinct("counter", name), Cell::new(kernel.now()));
        Self(
            kernel
                .components
                .add(kernel, Count { name, count: Cell::new(0), since, watch: Watch::default() }),
        )
    }

    /// Counts `amount` more.
    #[inline]
    #[track_caller]
    pub fn add(self, amount: u64) {
        let at = Location::caller();
        call_or_fail("Counter::add", at, |kernel| {
            let Count { name, count, watch, .. } = kernel.component(self.0, "counter", at)?;
            let too_many = || kernel.invalid(format!("counted {} past 2^64", quoted(name)), at);
            count.set(count.get().checked_add(amount).ok_or_else(too_many)?);
            watch.note_change(kernel);
            Ok(())
        });
    }

    /// The count since the last reset.
    #[track_caller]
    pub fn count(self) -> u64 {
        let at = Location::caller();
        call_or_unwind("Counter::count", at, |kernel| {
            let Count { count, watch, .. } = kernel.component(self.0, "counter", at)?;
            watch.note_read(kernel);
            Ok(count.get())
        })
    }
}

impl Component for Count {
    fn reset(&self, now: f64) {
        self.count.set(0);
        self.since.set(now);
    }

    fn reset_watch(&self) -> Option<&Watch> {
        Some(&self.watch)
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let count = self.count.get();
        let rate = ratio(count as f64, kernel.now() - self.since.get());
        rows.counters.push(CounterReport { name: self.name.to_string(), count, rate });
    }
}
