//! Separate observations.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::panic::Location;
use std::rc::Rc;

use super::finite;
use crate::error::SourceLine;
use crate::kernel::wait::Watch;
use crate::kernel::{
    Component, ComponentHandle, Kernel, KernelOwner, call_or_fail, call_or_unwind,
};
use crate::stats::{
    Histogram, Moments, Plan, Probe, Quantiles, Rows, SeriesProbe, Summary, TallyReport,
};
use crate::text::{Name, quoted};

/// Count, mean, spread and range of the values recorded, such as the size of each order.
///
/// Made by [`Simulation::tally`](crate::Simulation::tally), or with a histogram and quantiles by
/// [`Simulation::tally_with`](crate::Simulation::tally_with).
///
/// ```
/// # use movetime::prelude::*;
/// let mut sim = Simulation::new(1);
/// let weights = sim.tally("weight");
/// sim.replay("parcel", [(1.0, 2.0), (2.0, 4.0)], move |kilos| async move { weights.record(kilos) });
/// sim.run()?;
/// assert_eq!(sim.report().tally("weight").unwrap().values.mean, Some(3.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Tally(ComponentHandle<Values>);

struct Values {
    name: Name,
    moments: Moments,
    spread: Option<Box<RefCell<Spread>>>,
    watch: Watch,
    probe: Probe<SeriesProbe>,
    /// Whether the tally has a spread or a probe, or has been read and so may be watched.
    needs_follow_up: Cell<bool>,
}

impl Values {
    #[inline(never)]
    fn follow_up(&self, kernel: &Kernel<'_>, value: f64) {
        if let Some(spread) = &self.spread {
            let Spread { histogram, quantiles, .. } = &mut *spread.borrow_mut();
            histogram.iter_mut().for_each(|histogram| histogram.record(value));
            quantiles.iter_mut().for_each(|quantiles| quantiles.record_all(&[value]));
        }
        self.watch.note_change(kernel);
        self.probe.note(|probe| probe.record(0, kernel.now(), value));
    }
}

#[derive(Default)]
struct Spread {
    histogram: Option<Histogram>,
    quantiles: Option<Quantiles>,
    shares: Vec<f64>,
}

impl Tally {
    /// Adds an observation, which must be finite.
    ///
    /// An infinite or NaN value is a mistake.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let sizes = sim.tally("size");
    /// sim.within(|| [2.0, 4.0, 9.0].map(|size| sizes.record(size)));
    /// let summary = sim.within(|| sizes.summary());
    /// assert_eq!((summary.count, summary.total, summary.max), (3, 15.0, Some(9.0)));
    /// ```
    #[cfg_attr(not(debug_assertions), inline(always))]
    #[track_caller]
    pub fn record(self, value: f64) {
        let at = Location::caller();
        call_or_fail(
            "Tally::record",
            at,
            #[inline(always)]
            |kernel| {
                let values = kernel.component(self.0, "tally", at)?;
                values.moments.record(finite(kernel, &values.name, value, at)?);
                if values.needs_follow_up.get() {
                    values.follow_up(kernel, value);
                }
                Ok(())
            },
        );
    }

    /// The figures since the last reset.
    #[track_caller]
    pub fn summary(self) -> Summary {
        let at = Location::caller();
        call_or_unwind("Tally::summary", at, |kernel| {
            let values = kernel.component(self.0, "tally", at)?;
            values.watch.note_read(kernel);
            values.needs_follow_up.set(true);
            Ok(values.moments.summary())
        })
    }
}

impl Component for Values {
    fn reset(&self, now: f64) {
        self.probe.note(|probe| probe.reset(now));
        self.moments.reset();
        if let Some(spread) = &self.spread {
            let mut spread = spread.borrow_mut();
            spread.histogram.iter_mut().for_each(Histogram::reset);
            spread.quantiles.iter_mut().for_each(|quantiles| *quantiles = Quantiles::default());
        }
    }

    fn reset_watch(&self) -> Option<&Watch> {
        Some(&self.watch)
    }

    fn measure<'k>(&self, kernel: &'k Kernel<'k>, plan: &Rc<Plan>) {
        self.needs_follow_up.set(true);
        self.probe.switch_on(|| SeriesProbe::new(plan, kernel.now(), 0.0));
    }

    fn report<'k>(&self, kernel: &'k Kernel<'k>, rows: &mut Rows) {
        let new_row = |values, quantiles, periods| TallyReport {
            name: self.name.to_string(),
            values,
            histogram: Vec::new(),
            quantiles,
            periods,
        };
        let periods = self.probe.read(|probe| {
            probe.periods(kernel.now(), &[], |series| {
                new_row(series.observations[0], series.quantiles, Vec::new())
            })
        });
        let mut row = new_row(self.moments.summary(), Vec::new(), periods.unwrap_or_default());
        if let Some(spread) = &self.spread {
            let Spread { histogram, quantiles, shares } = &*spread.borrow();

            row.histogram = histogram.as_ref().map_or_else(Vec::new, Histogram::bins);
            row.quantiles = quantiles.as_ref().map_or_else(Vec::new, |all| all.report(shares));
        }
        rows.tallies.push(row);
    }
}

/// The options of a tally, from [`Simulation::tally_with`](crate::Simulation::tally_with).
///
/// An option that is out of range becomes the error of the next run.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// let waits = sim.tally_with("wait").histogram([0.0, 5.0, 10.0]).quantiles([0.5, 0.9]).build();
/// sim.within(|| [0.0, 0.0, 3.0, 5.0, 12.0].map(|wait| waits.record(wait)));
/// let report = sim.report();
/// let counts: Vec<u64> = report.tallies[0].histogram.iter().map(|bin| bin.count).collect();
/// assert_eq!(counts, [2, 2, 0, 1]);
/// ```
#[must_use = "the tally is made by `build`"]
pub struct TallyBuilder<'a> {
    kernel: &'a KernelOwner,
    name: Name,
    limits: Option<Vec<f64>>,
    shares: Vec<f64>,
    at: SourceLine,
}

impl<'a> TallyBuilder<'a> {
    const MOST: usize = 100_000;

    pub(crate) fn new(kernel: &'a KernelOwner, name: Name, at: SourceLine) -> Self {
        Self { kernel, name, limits: None, shares: Vec::new(), at }
    }

    /// GPSS's `TABLE`: counts the values up to and including each of these rising limits, and those
    /// above the last. There may be 100,000 limits.
    pub fn histogram(mut self, limits: impl IntoIterator<Item = f64>) -> Self {
        self.limits = Some(limits.into_iter().take(Self::MOST + 1).collect());
        self
    }

    /// Reports the values that these shares of the observations, each from 0 to 1, do not exceed.
    ///
    /// The quantile `q` of `n` observations is the one of rank ⌈qn⌉. It is exact for up to 2,048
    /// observations, and within 0.1% for more. Those take 4 KiB for each power of two that they span.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// let sizes = sim.tally_with("size").quantiles([0.5]).build();
    /// sim.within(|| [9.0, 2.0, 4.0].map(|size| sizes.record(size)));
    /// assert_eq!(sim.report().tallies[0].quantile(0.5), Some(4.0));
    /// ```
    pub fn quantiles(mut self, shares: impl IntoIterator<Item = f64>) -> Self {
        self.shares = shares.into_iter().take(Self::MOST + 1).collect();
        self
    }

    fn flaw(&self) -> Option<&'static str> {
        let limits = self.limits.as_deref().unwrap_or_default();
        if limits.len().max(self.shares.len()) > Self::MOST {
            Some("more than 100,000 limits or quantiles")
        } else if !(limits.iter().all(|limit| limit.is_finite())
            && limits.is_sorted_by(|a, b| a < b))
        {
            Some("limits that do not rise, or are not finite")
        } else if !self.shares.iter().all(|share| (0.0..=1.0).contains(share)) {
            Some("a quantile that is not from 0 to 1")
        } else {
            None
        }
    }

    /// Adds the tally to the simulation.
    pub fn build(self) -> Tally {
        self.kernel.visit(|kernel| {
            if let Some(flaw) = self.flaw() {
                kernel.fail(kernel.invalid(format!("gave {} {flaw}", quoted(&self.name)), self.at));
            }
            let histogram = self.limits.map(Histogram::new);
            let quantiles = (!self.shares.is_empty()).then(Quantiles::default);
            let spread = (histogram.is_some() || quantiles.is_some()).then(|| {
                Box::new(RefCell::new(Spread { histogram, quantiles, shares: self.shares }))
            });
            let name = kernel.components.distinct("tally", self.name);
            Tally(kernel.components.add(
                kernel,
                Values {
                    name,
                    moments: Moments::default(),
                    needs_follow_up: Cell::new(spread.is_some()),
                    spread,
                    watch: Watch::default(),
                    probe: Probe::default(),
                },
            ))
        })
    }
}

impl fmt::Debug for TallyBuilder<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("TallyBuilder").field("name", &self.name).finish_non_exhaustive()
    }
}
