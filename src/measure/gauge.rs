//! Time-weighted values.

use std::cell::Cell;
use std::panic::Location;
use std::rc::Rc;

use super::finite;
use crate::error::SourceLine;
use crate::kernel::wait::Watch;
use crate::kernel::{Component, ComponentHandle, Kernel, call_or_fail, call_or_unwind};
use crate::stats::{GaugeReport, Plan, Probe, Rows, SeriesProbe, TimeAverage, ratio};
use crate::text::Name;

/// A value that holds from one change to the next, such as a stock level. Its mean is weighted by
/// time, and it keeps its value through a reset.
///
/// Made by [`Simulation::gauge`](crate::Simulation::gauge).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let stock = sim.gauge("stock", 8.0);
/// sim.generate_at("buyer", [1.0], move || async move { stock.add(-4.0) });
/// sim.run_until(4.0)?;
/// assert_eq!(sim.report().gauge("stock").unwrap().mean, Some(5.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Gauge(ComponentHandle<Reading>);

struct Reading {
    name: Name,
    average: TimeAverage,
    lowest: Cell<f64>,
    watch: Watch,
    probe: Probe<SeriesProbe>,
}

impl Gauge {
    pub(crate) fn new<'k>(kernel: &'k Kernel<'k>, name: Name, value: f64, at: SourceLine) -> Self {
        let name = kernel.components.distinct("gauge", name);
        if let Err(error) = finite(kernel, &name, value, at) {
            kernel.fail(error);
        }
        let average = TimeAverage::new(kernel.now(), value);
        Self(kernel.components.add(
            kernel,
            Reading {
                name,
                average,
                lowest: Cell::new(value),
                watch: Watch::default(),
                probe: Probe::default(),
            },
        ))
    }

    /// Gives it a new value, which must be finite.
    ///
    /// An infinite or NaN value is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let price = sim.gauge("price", 10.0);
    /// sim.run_until(3.0)?;
    /// sim.within(|| price.set(30.0));
    /// sim.run_until(4.0)?;
    /// assert_eq!(sim.within(|| price.mean()), Some((3.0 * 10.0 + 1.0 * 30.0) / 4.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    #[inline]
    #[track_caller]
    pub fn set(self, value: f64) {
        let at = Location::caller();
        call_or_fail("Gauge::set", at, |kernel| {
            let Reading { name, average, lowest, watch, probe } =
                kernel.component(self.0, "gauge", at)?;
            if value != average.value() {
                watch.note_change(kernel);
            }
            average.set(kernel.now(), finite(kernel, name, value, at)?);
            lowest.set(lowest.get().min(value));
            probe.note(|probe| probe.set(kernel.now(), value));
            Ok(())
        });
    }

    /// Changes its value by `change`, up or down.
    ///
    /// It is a mistake if the new value is infinite or NaN.
    #[inline]
    #[track_caller]
    pub fn add(self, change: f64) {
        self.set(self.get() + change);
    }

    /// Its mean over the time since the last reset, or `None` if no time has passed.
    #[track_caller]
    pub fn mean(self) -> Option<f64> {
        let at = Location::caller();
        call_or_unwind("Gauge::mean", at, |kernel| {
            Ok(kernel.component(self.0, "gauge", at)?.average.mean(kernel.now()))
        })
    }

    /// Its value now.
    #[inline]
    #[track_caller]
    pub fn get(self) -> f64 {
        let at = Location::caller();
        call_or_unwind("Gauge::get", at, |kernel| {
            let Reading { average, watch, .. } = kernel.component(self.0, "gauge", at)?;
            watch.note_read(kernel);
            Ok(average.value())
        })
    }
}

impl Component for Reading {
    fn reset(&self, now: f64) {
        let average = &self.average;
        average.reset(now);
        self.probe.note(|probe| probe.reset(now));
        self.lowest.set(average.value());
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.probe.switch_on(|| SeriesProbe::new(plan, kernel.now(), self.average.value()));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let average = &self.average;
        let periods = self.probe.read(|probe| {
            probe.periods(kernel.now(), &[], |series| GaugeReport {
                name: self.name.to_string(),
                value: series.value.last,
                mean: ratio(series.value.area, series.slice.duration),
                min: series.value.min,
                max: series.value.max,
                values: Vec::new(),
                periods: Vec::new(),
            })
        });
        rows.gauges.push(GaugeReport {
            name: self.name.to_string(),
            value: average.value(),
            mean: average.mean(kernel.now()),
            min: self.lowest.get(),
            max: average.peak(),
            values: self.probe.read(|probe| probe.time_shares(kernel.now())).unwrap_or_default(),
            periods: periods.unwrap_or_default(),
        });
    }
}
