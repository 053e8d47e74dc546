//! Counting events.

use std::cell::Cell;
use std::panic::Location;
use std::rc::Rc;

use crate::kernel::wait::Watch;
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_fail, call_or_unwind};
use crate::stats::{CounterReport, Plan, Probe, Rows, SeriesProbe, ratio};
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
    /// Whether the counter has a probe, or has been read and so may be watched.
    needs_follow_up: Cell<bool>,
    probe: Probe<SeriesProbe>,
}

impl Counter {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name) -> Self {
        let (name, since) = (kernel.components.distinct("counter", name), Cell::new(kernel.now()));
        Self(kernel.components.add(
            kernel,
            Count {
                name,
                count: Cell::new(0),
                since,
                watch: Watch::default(),
                needs_follow_up: Cell::new(false),
                probe: Probe::default(),
            },
        ))
    }

    /// Counts `amount` more.
    #[inline]
    #[track_caller]
    pub fn add(self, amount: u64) {
        let at = Location::caller();
        call_or_fail("Counter::add", at, |kernel| {
            let state @ Count { name, count, .. } = kernel.component(self.0, "counter", at)?;
            let too_many = || kernel.invalid(format!("counted {} past 2^64", quoted(name)), at);
            count.set(count.get().checked_add(amount).ok_or_else(too_many)?);
            if state.needs_follow_up.get() {
                state.follow_up(kernel, amount);
            }
            Ok(())
        });
    }

    /// The count since the last reset.
    #[track_caller]
    pub fn count(self) -> u64 {
        let at = Location::caller();
        call_or_unwind("Counter::count", at, |kernel| {
            let Count { count, watch, needs_follow_up, .. } =
                kernel.component(self.0, "counter", at)?;
            watch.note_read(kernel);
            needs_follow_up.set(true);
            Ok(count.get())
        })
    }
}

impl Count {
    #[cold]
    #[inline(never)]
    fn follow_up(&self, kernel: &Kernel<'_>, amount: u64) {
        self.watch.note_change(kernel);
        self.probe.note(|probe| probe.record(0, kernel.now(), amount as f64));
    }
}

impl Component for Count {
    fn reset(&self, now: f64) {
        self.count.set(0);
        self.since.set(now);
        self.probe.note(|probe| probe.reset(now));
    }

    fn reset_watch(&self) -> Option<&Watch> {
        Some(&self.watch)
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.needs_follow_up.set(true);
        self.probe.switch_on(|| SeriesProbe::new(plan, kernel.now(), 0.0));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let row = |count: u64, duration, periods| CounterReport {
            name: self.name.to_string(),
            count,
            rate: ratio(count as f64, duration),
            periods,
        };
        let periods = self.probe.read(|probe| {
            probe.periods(kernel.now(), &[], |series| {
                row(series.observations[0].total as u64, series.slice.duration, Vec::new())
            })
        });
        rows.counters.push(row(
            self.count.get(),
            kernel.now() - self.since.get(),
            periods.unwrap_or_default(),
        ));
    }
}
