//! The rows of a report. A figure is `None` where there was nothing to observe.

use super::{Period, TimeShare, WaitDetail};
use crate::warning::Warning;

/// The rows that the parts of a model add themselves to.
#[derive(Default)]
pub(crate) struct Rows {
    pub(crate) resources: Vec<ResourceReport>,
    pub(crate) stores: Vec<StoreReport>,
    pub(crate) levels: Vec<LevelReport>,
    pub(crate) waits: Vec<WaitReport>,
    pub(crate) tallies: Vec<TallyReport>,
    pub(crate) counters: Vec<CounterReport>,
    pub(crate) gauges: Vec<GaugeReport>,
    pub(crate) warnings: Vec<Warning>,
}

/// Figures over separate observations.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Summary {
    /// How many there were.
    pub count: u64,
    /// Their sum.
    pub total: f64,
    /// Their mean.
    pub mean: Option<f64>,
    /// Their sample standard deviation, which takes two observations.
    pub std_dev: Option<f64>,
    /// The smallest.
    pub min: Option<f64>,
    /// The largest.
    pub max: Option<f64>,
}

/// The transactions of one name.
///
/// `present_at_reset + created == finished + present` always holds.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct KindReport {
    /// The name given to `generate` or `spawn`.
    pub name: String,
    /// How many were in the model when the statistics were last reset.
    pub present_at_reset: u64,
    /// How many were created.
    pub created: u64,
    /// How many have ended.
    pub finished: u64,
    /// How many of those were killed.
    pub killed: u64,
    /// How many of those returned [`Balked`](crate::Balked) or [`TimedOut`](crate::TimedOut).
    pub unserved: u64,
    /// How many of those returned any other error. See [`fallible`](crate::fallible).
    pub failed: u64,
    /// How many interrupts were delivered.
    pub interrupted: u64,
    /// How many are in the model now.
    pub present: u64,
    /// From creation to end, for those that finished and were not killed, unserved or failed.
    pub time_in_system: Summary,
    /// The quantiles of the time in system that a [`Detail`](crate::Detail) asks for.
    pub quantiles: Vec<Quantile>,
    /// Its histogram, likewise.
    pub histogram: Vec<Bin>,
    /// The same figures for each [class](crate::set_class), if any transaction has taken one.
    pub kinds: Vec<Self>,
    /// The same figures for the transactions that were created in each
    /// [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}

/// How the timed events of a run on the standard clock came about.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ClockReport {
    /// Ticks that ended an exponential delay.
    pub by_clock: u64,
    /// Delays that ended on the event list.
    pub by_list: u64,
    /// Ticks that picked no feasible event.
    pub thinned: u64,
}

/// The transactions that wait for one thing.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct QueueReport {
    /// How many wait now.
    pub length: u64,
    /// The mean number waiting, over time.
    pub mean_length: Option<f64>,
    /// The most that waited at once, if only for an instant.
    pub max_length: u64,
    /// Requests that were met, with or without a wait. The waits below are theirs.
    pub served: u64,
    /// Those of them that waited for longer than zero.
    pub waited: u64,
    /// The share of them that did not wait.
    pub no_wait_share: Option<f64>,
    /// The sum of their waits.
    pub total_wait: f64,
    /// Their mean wait, zeros included.
    pub mean_wait: Option<f64>,
    /// Their longest wait.
    pub max_wait: Option<f64>,
    /// Requests that left the queue unmet, as on a timeout.
    pub reneged: u64,
    /// Requests that would not join it.
    pub balked: u64,
}

/// One resource.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ResourceReport {
    /// Its name.
    pub name: String,
    /// Its capacity now.
    pub capacity: u32,
    /// The units in use now.
    pub in_use: u32,
    /// How often it was seized.
    pub entries: u64,
    /// The integral of the units in use over the integral of the capacity. Overtime can take
    /// it above 1.
    pub utilisation: Option<f64>,
    /// The integral of the units in use beyond the capacity, as when work outlasts its shift.
    pub overtime: f64,
    /// The mean number of units in use, over time.
    pub mean_in_use: Option<f64>,
    /// The mean capacity over time, which is 0 during a breakdown.
    pub mean_capacity: Option<f64>,
    /// The mean time from a seizure to the release of its last unit, without any time spent
    /// evicted.
    pub mean_holding_time: Option<f64>,
    /// How often a holder was evicted.
    pub evictions: u64,
    /// How many are evicted now.
    pub evicted: u64,
    /// The mean length of the evictions that have ended.
    pub mean_time_evicted: Option<f64>,
    /// How often it, or one of its servers, failed.
    pub breakdowns: u64,
    /// The share of the time in which it was not broken. A server that has failed counts for its
    /// share of the servers.
    pub availability: Option<f64>,
    /// Its queue.
    pub queue: QueueReport,
    /// Its servers by number, if they are numbered.
    pub servers: Vec<ServerReport>,
    /// The service levels, quantiles and histogram of its queue.
    pub waits: WaitDetail,
    /// The same figures for each [kind or class](crate::Detail::by_kind), under its name. The
    /// capacity, overtime, breakdowns and availability there are those of the whole resource.
    pub kinds: Vec<Self>,
    /// The same figures for each [period](crate::Detail::period). Numbered servers have no
    /// figures by kind or by period.
    pub periods: Vec<Period<Self>>,
}

/// One numbered server of a resource.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ServerReport {
    /// Whether it is in use now.
    pub busy: bool,
    /// How often it was seized. A holder that resumes after an eviction is not counted again.
    pub entries: u64,
    /// Its time in use over its time on duty. Overtime is not duty, and can take it above 1.
    pub utilisation: Option<f64>,
    /// Its time in use beyond the resource's capacity.
    pub overtime: f64,
}

/// One store.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct StoreReport {
    /// Its name.
    pub name: String,
    /// How many items it has room for, if there is a limit.
    pub capacity: Option<u32>,
    /// How many items were put in.
    pub put: u64,
    /// How many were taken out.
    pub taken: u64,
    /// How many it holds now.
    pub items: u64,
    /// The mean number that it held, over time.
    pub mean_items: Option<f64>,
    /// The most that it held at once.
    pub max_items: u64,
    /// The mean time that the items taken out had spent in it.
    pub mean_stay: Option<f64>,
    /// The transactions that wait for an item.
    pub getters: QueueReport,
    /// The transactions that wait for room, if there is a limit.
    pub putters: Option<QueueReport>,
    /// The service levels, quantiles and histogram of the getters.
    pub getter_waits: WaitDetail,
    /// The service levels, quantiles and histogram of the putters.
    pub putter_waits: WaitDetail,
    /// The same figures for each [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}

/// One level or storage.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct LevelReport {
    /// Its name.
    pub name: String,
    /// The most that it can hold.
    pub capacity: f64,
    /// What it holds now.
    pub amount: f64,
    /// The mean of that over time.
    pub mean: Option<f64>,
    /// The least that it held.
    pub min: f64,
    /// The most that it held.
    pub max: f64,
    /// The mean over the capacity.
    pub utilisation: Option<f64>,
    /// All that was put in, or entered.
    pub put: f64,
    /// All that was taken out, or left.
    pub taken: f64,
    /// The transactions that wait for room.
    pub putters: QueueReport,
    /// The transactions that wait for contents.
    pub getters: QueueReport,
    /// The service levels, quantiles and histogram of the getters.
    pub getter_waits: WaitDetail,
    /// The service levels, quantiles and histogram of the putters.
    pub putter_waits: WaitDetail,
    /// The same figures for each [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}

/// One gate, signal, condition, user chain, meeting point or region.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct WaitReport {
    /// Its name. The rides from a user chain have its name and " (carried)".
    pub name: String,
    /// The transactions that wait there.
    pub queue: QueueReport,
    /// The service levels, quantiles and histogram of that queue.
    pub waits: WaitDetail,
    /// The same figures for each [kind or class](crate::Detail::by_kind), under its name.
    pub kinds: Vec<Self>,
    /// The same figures for each [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}

/// One of the modeller's tallies.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TallyReport {
    /// Its name.
    pub name: String,
    /// The values recorded.
    pub values: Summary,
    /// Its classes in rising order, if it has a histogram.
    pub histogram: Vec<Bin>,
    /// The quantiles that were asked for.
    pub quantiles: Vec<Quantile>,
    /// The same figures for each [period](crate::Detail::period), with the quantiles of the
    /// [`Detail`](crate::Detail) and no histogram.
    pub periods: Vec<Period<Self>>,
}

impl TallyReport {
    /// The value that this share of the observations does not exceed, if that quantile was asked
    /// for and anything was observed.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        Quantile::among(&self.quantiles, share)
    }
}

/// One class of a histogram.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Bin {
    /// Its values are above this, which is minus infinity for the first class.
    pub above: f64,
    /// Its values are at most this, which is infinity for the last class.
    pub up_to: f64,
    /// How many there were.
    pub count: u64,
}

/// One quantile.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Quantile {
    /// The share of the observations, from 0 to 1.
    pub share: f64,
    /// The value that this share does not exceed.
    pub value: Option<f64>,
}

impl Quantile {
    pub(super) fn among(all: &[Self], share: f64) -> Option<f64> {
        all.iter().find(|quantile| quantile.share == share)?.value
    }
}

/// One of the modeller's counters.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct CounterReport {
    /// Its name.
    pub name: String,
    /// Its count.
    pub count: u64,
    /// Its count per unit of time.
    pub rate: Option<f64>,
    /// The same figures for each [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}

/// One of the modeller's time-weighted values.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct GaugeReport {
    /// Its name.
    pub name: String,
    /// Its value now.
    pub value: f64,
    /// Its mean over time.
    pub mean: Option<f64>,
    /// Its lowest value.
    pub min: f64,
    /// Its highest value.
    pub max: f64,
    /// The [share of the time](crate::Detail::time_at) at each value.
    pub values: Vec<TimeShare>,
    /// The same figures for each [period](crate::Detail::period).
    pub periods: Vec<Period<Self>>,
}
