//! What people and programs look at after a run: the [`Report`], its rows, and its text.

pub(crate) mod display;
mod figures;
mod group;
pub(crate) mod metric;
mod pool;
#[cfg(feature = "csv")]
pub(crate) mod records;
#[cfg(feature = "serde")]
mod serialize;
pub(crate) mod table;
mod warnings;

use std::panic::Location;

#[cfg(feature = "csv")]
pub use self::records::{write_records_csv, write_visits_csv};
pub use self::table::{Figure, Table};
use crate::kernel::{Kernel, with_kernel};
use crate::scale::TimeScale;
use crate::simulation::Simulation;
use crate::stats::Rows;
pub use crate::stats::{
    Bin, ClockReport, CounterReport, Fate, GaugeReport, KindReport, LevelReport, Period, Quantile,
    QueueReport, Record, ResourceReport, ServerReport, ServiceLevel, StoreReport, Summary,
    TallyReport, TimeShare, Value, Visit, VisitOutcome, WaitDetail, WaitReport,
};
use crate::warning::Warning;

/// A snapshot of all statistics, from the last reset to the time it was taken.
///
/// `Display` prints aligned tables, to five significant digits or as many as a precision such as
/// `{:.8}` asks for. Rows are in the order in which their subjects were made.
///
/// Means over time include work in progress. A wait, a holding time or a time in system counts
/// whole, in the window in which it ends.
///
/// With the feature `serde` it is `Serialize`, under the names of its fields. JSON has no infinity,
/// so there the open end of a [`Bin`] or a [`TimeShare`] is `null`, as is an unlimited capacity.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Report {
    /// The seed of the run.
    pub seed: u64,
    /// Its replication.
    pub replication: u64,
    /// The time of the last reset, or 0.
    pub start: f64,
    /// The time of the snapshot.
    pub end: f64,
    /// The unit of its times and what time 0 stands for, if the model has a unit.
    pub time_scale: Option<TimeScale>,
    /// How its events came about, if it ran on the standard clock.
    pub clock: Option<ClockReport>,
    /// The kinds of transaction.
    pub kinds: Vec<KindReport>,
    /// The resources.
    pub resources: Vec<ResourceReport>,
    /// The stores.
    pub stores: Vec<StoreReport>,
    /// The levels and storages.
    pub levels: Vec<LevelReport>,
    /// The gates, signals, conditions, user chains, meeting points and regions.
    pub waits: Vec<WaitReport>,
    /// The modeller's tallies.
    pub tallies: Vec<TallyReport>,
    /// The modeller's counters.
    pub counters: Vec<CounterReport>,
    /// The modeller's time-weighted values.
    pub gauges: Vec<GaugeReport>,
    /// Reasons to doubt the figures, such as a deadlock, a queue that keeps growing, or transactions
    /// that failed. [`WarningKind`](crate::WarningKind) lists them all.
    pub warnings: Vec<String>,
    /// The same warnings in the same order, as values that a program can test.
    pub typed_warnings: Vec<Warning>,
}

macro_rules! by_name {
    ($($method:ident: $row:ident in $field:ident, $what:literal;)*) => {
        impl Report {$(
            #[doc = concat!("The row of the ", $what, " with this name.")]
            pub fn $method(&self, name: &str) -> Option<&$row> {
                self.$field.iter().find(|row| row.name == name)
            }
        )*}
    };
}

by_name! {
    kind: KindReport in kinds, "kind of transaction";
    resource: ResourceReport in resources, "resource";
    store: StoreReport in stores, "store";
    level: LevelReport in levels, "level or storage";
    wait: WaitReport in waits, "gate, signal, condition, user chain, meeting point or region";
    tally: TallyReport in tallies, "tally";
    counter: CounterReport in counters, "counter";
    gauge: GaugeReport in gauges, "gauge";
}

impl Simulation {
    /// The statistics so far. Taking a report changes nothing, and works after an error too.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.generate("guest", 2.0, || advance(3.0));
    /// sim.run_until(10.0)?;
    /// let report = sim.report();
    /// let guests = report.kind("guest").unwrap();
    /// assert_eq!((guests.created, guests.finished, guests.present), (5, 3, 2));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn report(&self) -> Report {
        self.kernel.visit(|kernel| Report::of(kernel, self.next_event_time().is_none()))
    }
}

/// The statistics so far, from inside the model. A resource's own are quicker to get from
/// [`Resource::report`](crate::Resource::report).
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.generate("guest", 1.0, || advance(2.5));
/// sim.spawn("porter", async {
///     advance(10.2).await;
///     assert_eq!(movetime::report::so_far().kind("guest").unwrap().present, 3);
/// });
/// sim.run_until(11.0)?;
/// # Ok::<(), movetime::Error>(())
/// ```
#[track_caller]
pub fn so_far() -> Report {
    with_kernel("report::so_far", Location::caller(), |kernel| Report::of(kernel, false))
}

/// From now on every report is this one, whatever becomes of the transactions.
pub(crate) fn keep_as_final<'k>(kernel: &'k Kernel<'k>, has_drained: bool) {
    _ = kernel.tasks.final_report.set(Box::new(Report::of(kernel, has_drained)));
}

impl Report {
    fn of<'k>(kernel: &'k Kernel<'k>, has_drained: bool) -> Self {
        if let Some(last) = kernel.tasks.final_report.get().and_then(|it| it.downcast_ref()) {
            return Self::clone(last);
        }
        let Rows { resources, stores, levels, waits, tallies, counters, gauges, mut warnings } =
            kernel.components.rows(kernel);
        warnings.extend(warnings::of_run(kernel, has_drained));
        warnings.extend(stores.iter().filter_map(warnings::of_store));
        Self {
            seed: kernel.streams.seed().seed,
            replication: kernel.streams.seed().replication,
            start: kernel.window_start(),
            end: kernel.now(),
            time_scale: kernel.time_scale.get(),
            clock: kernel.schedule.report(),
            kinds: kernel.tasks.kinds.report(kernel),
            resources,
            stores,
            levels,
            waits,
            tallies,
            counters,
            gauges,
            warnings: warnings.iter().map(Warning::to_string).collect(),
            typed_warnings: warnings,
        }
    }
}
