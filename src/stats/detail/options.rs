//! What the modeller asks for.

use crate::scale::TimeScale;

/// Which figures a report is to have beyond the usual ones. None of them needs a change to a
/// transaction's code.
///
/// Give it to [`Simulation::set_detail`](crate::Simulation::set_detail) for the whole model, or to
/// [`ResourceBuilder::detail`](crate::ResourceBuilder::detail) for one resource. An option that is out
/// of range becomes the error of the next run.
///
/// ```
/// use movetime::prelude::*;
///
/// let mut sim = Simulation::new(1);
/// sim.set_detail(Detail::new().within([20.0]).quantiles([0.9]).period(3_600.0));
/// let agent = sim.resource("agent", 1);
/// sim.generate_at("call", [0.0, 10.0, 20.0, 4_000.0], move || async move {
///     let _agent = seize(agent).scoped().await;
///     advance(25.0).await;
/// });
/// sim.run()?;
/// // The waits were 0, 15 and 30 in the first hour, and 0 in the second.
/// let report = sim.report();
/// let agent = report.resource("agent").unwrap();
/// assert_eq!((agent.waits.within(20.0), agent.waits.quantile(0.9)), (Some(0.75), Some(30.0)));
/// assert_eq!(agent.period(1).unwrap().waits.within(20.0), Some(1.0));
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Debug, Default, PartialEq)]
#[must_use = "nothing is measured until this is given to a simulation or a resource"]
pub struct Detail {
    pub(super) quantiles: Vec<f64>,
    pub(super) targets: Vec<f64>,
    pub(super) histogram: Vec<f64>,
    pub(super) time_at: Vec<f64>,
    pub(super) by_kind: bool,
    pub(crate) period: Option<f64>,
    pub(crate) cycle: Option<f64>,
    /// How far into the cycle time 0 lies.
    pub(super) phase: f64,
}

/// How many values each list of a [`Detail`] may have.
const LONGEST_LIST: usize = 1_000;

fn list(values: impl IntoIterator<Item = impl Into<f64>>) -> Vec<f64> {
    values.into_iter().take(LONGEST_LIST + 1).map(Into::into).collect()
}

/// A second copy of a value would give two metrics one name.
fn distinct(mut values: Vec<f64>) -> Vec<f64> {
    values.sort_by(f64::total_cmp);
    values.dedup();
    values
}

impl Detail {
    /// How many periods a run, or a cycle, may have.
    pub(crate) const MAX_PERIODS: u64 = 10_000;
    /// How many kinds and classes a model that is measured [by kind](Self::by_kind) may have.
    pub(crate) const MAX_CLASSES: u32 = 1_000;

    /// Nothing beyond the usual figures.
    pub fn new() -> Self {
        Self::default()
    }

    /// These quantiles, each from 0 to 1, of each queue's waits and each kind's time in system. They
    /// are as exact as [those of a tally](crate::TallyBuilder::quantiles).
    pub fn quantiles(self, shares: impl IntoIterator<Item = f64>) -> Self {
        Self { quantiles: distinct(list(shares)), ..self }
    }

    /// Asks for each queue's service level: the share of its requests that were granted within each
    /// of these times. Those who reneged or balked are misses, and so are those who have already
    /// waited longer.
    pub fn within(self, targets: impl IntoIterator<Item = f64>) -> Self {
        Self { targets: distinct(list(targets)), ..self }
    }

    /// A histogram of each queue's waits and each kind's time in system: the count up to and including
    /// each of these rising limits, and above the last.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_detail(Detail::new().histogram([5.0]));
    /// sim.replay("trip", [(0.0, 2.0), (0.0, 5.0), (0.0, 9.0)], advance);
    /// sim.run()?;
    /// let bins = &sim.report().kinds[0].histogram;
    /// assert_eq!((bins[0].count, bins[1].count), (2, 1));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn histogram(self, limits: impl IntoIterator<Item = f64>) -> Self {
        Self { histogram: list(limits), ..self }
    }

    /// The share of the time that each queue's length, and each gauge, spends at each of these rising
    /// values, such as `0..=10`. Any other value counts with the next above it.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_detail(Detail::new().time_at(0..=1));
    /// let stock = sim.gauge("stock", 1.0);
    /// sim.generate_at("buyer", [3.0], move || async move { stock.set(0.0) });
    /// sim.run_until(4.0)?;
    /// assert_eq!(sim.report().gauges[0].values[0].share, Some(0.25)); // Out of stock.
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn time_at(self, values: impl IntoIterator<Item = impl Into<f64>>) -> Self {
        Self { time_at: list(values), ..self }
    }

    /// The figures of each resource and wait again for each kind of transaction, or for each
    /// [class](crate::set_class) where transactions have taken one.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_detail(Detail::new().by_kind());
    /// let doors = sim.gate("doors");
    /// sim.generate_at("fan", [1.0], move || doors.pass());
    /// sim.generate_at("critic", [8.0], move || doors.pass());
    /// sim.generate_at("porter", [9.0], move || async move { doors.open() });
    /// sim.run()?;
    /// assert_eq!(sim.report().waits[0].kind("fan").unwrap().queue.mean_wait, Some(8.0));
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn by_kind(self) -> Self {
        Self { by_kind: true, ..self }
    }

    /// Every figure again for each period of this length, counted from 0 at time 0.
    ///
    /// A wait, a holding time or a transaction belongs to the period in which it began. An average
    /// over time is split exactly. A run, or a cycle, may have 10,000 periods.
    pub fn period(self, length: f64) -> Self {
        Self { period: Some(length), ..self }
    }

    /// Folds the periods over a cycle of this length, which must be a whole number of them. With
    /// periods of an hour and a cycle of a day, period 9 is then the tenth hour of every day.
    ///
    /// If the simulation already has a [start](crate::Simulation::set_start), a cycle of a day begins at
    /// midnight, and one of a week on Monday. Any other begins at time 0.
    ///
    /// ```
    /// # use movetime::prelude::*;
    /// let mut sim = Simulation::new(1);
    /// sim.set_detail(Detail::new().period(1.0).cycle(24.0));
    /// sim.generate_at("call", [9.5, 10.5, 24.0 + 9.5], || async {});
    /// sim.run_until(48.0)?;
    /// assert_eq!(sim.report().kinds[0].period(9).unwrap().created, 2);
    /// # Ok::<(), movetime::Error>(())
    /// ```
    pub fn cycle(self, length: f64) -> Self {
        Self { cycle: Some(length), ..self }
    }

    /// Lines a cycle of a day or a week up with the clock, if the scale has a start.
    pub(crate) fn on_clock(self, scale: Option<TimeScale>) -> Self {
        let phase = scale.zip(self.cycle).and_then(|(scale, cycle)| scale.phase(cycle));
        Self { phase: phase.unwrap_or(self.phase), ..self }
    }

    /// What is out of range, in words that can follow "asked for".
    pub(crate) fn flaw(&self) -> Option<String> {
        let lists = [&self.quantiles, &self.targets, &self.histogram, &self.time_at];
        let rises = |values: &[f64]| {
            values.iter().all(|value| value.is_finite()) && values.is_sorted_by(|a, b| a < b)
        };
        let is_length = |length: f64| length.is_normal() && length > 0.0;
        let periods = self.cycle.zip(self.period).map_or(1.0, |(cycle, period)| cycle / period);
        Some(if lists.iter().any(|list| list.len() > LONGEST_LIST) {
            format!("more than {LONGEST_LIST} quantiles, targets, limits or values")
        } else if let Some(share) =
            self.quantiles.iter().find(|share| !(0.0..=1.0).contains(*share))
        {
            format!("a quantile of {share:?}, but it must be from 0 to 1")
        } else if let Some(target) =
            self.targets.iter().find(|time| !(0.0..f64::INFINITY).contains(*time))
        {
            format!("a service level within {target:?}, but the time must be finite and 0 or more")
        } else if !rises(&self.histogram) || !rises(&self.time_at) {
            "limits or values that do not rise, or are not finite".to_owned()
        } else if let Some(length) =
            [self.period, self.cycle].into_iter().flatten().find(|&it| !is_length(it))
        {
            format!("a period or cycle of {length:?}, but it must be finite and above 0")
        } else if self.cycle.is_some() && self.period.is_none() {
            "a cycle, but for no period to divide it into".to_owned()
        } else if (periods - periods.round()).abs() > 1e-9 * periods {
            format!("a cycle of {periods:?} periods, but it must be a whole number of them")
        } else if periods.round() > Self::MAX_PERIODS as f64 {
            format!("a cycle of {periods:.0} periods, but the limit is {}", Self::MAX_PERIODS)
        } else {
            return None;
        })
    }
}
