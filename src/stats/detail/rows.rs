//! The parts of a report's rows that only a [`Detail`](super::Detail) fills.

use crate::stats::{
    Bin, CounterReport, GaugeReport, KindReport, LevelReport, Quantile, ResourceReport,
    StoreReport, TallyReport, WaitReport,
};

/// How the waits in one queue are spread. Each list is empty unless a [`Detail`](super::Detail) asks
/// for it.
#[derive(Clone, Debug, Default, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct WaitDetail {
    /// One for each target, the shortest first.
    pub service_levels: Vec<ServiceLevel>,
    /// Of the waits of the requests that were met, zeros included.
    pub quantiles: Vec<Quantile>,
    /// Of the same waits.
    pub histogram: Vec<Bin>,
    /// The share of the time at each length. The row of a kind or a period has none.
    pub lengths: Vec<TimeShare>,
}

impl WaitDetail {
    /// The share of the requests that were granted within `target`, if that was asked for and there
    /// were any.
    pub fn within(&self, target: f64) -> Option<f64> {
        self.service_levels.iter().find(|level| level.target == target)?.share
    }

    /// The wait that this share of the waits does not exceed, if that was asked for and any has ended.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        Quantile::among(&self.quantiles, share)
    }
}

/// How many requests were granted in time.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct ServiceLevel {
    /// The longest wait that counts as in time.
    pub target: f64,
    /// The requests that were granted within the target.
    pub met: u64,
    /// Those that were granted later, reneged or balked, or have waited longer and are still waiting.
    pub missed: u64,
    /// `met` as a share of both.
    pub share: Option<f64>,
}

/// How much of the time a value spent in one class.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct TimeShare {
    /// The value was above this, which is minus infinity for the first class.
    pub above: f64,
    /// The value was at most this, which is infinity for the last class.
    pub up_to: f64,
    /// The share of the time.
    pub share: Option<f64>,
}

/// The figures of one period, as a row of the same type as the whole run's.
///
/// A figure that is "now" in the whole run's row is here the value at the period's latest end.
#[derive(Clone, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize))]
#[non_exhaustive]
pub struct Period<Row> {
    /// Counted from 0 at time 0, or at the start of the cycle.
    pub index: u64,
    /// When it begins, in model time or within the cycle.
    pub start: f64,
    /// When it ends.
    pub end: f64,
    /// The length of the cycle, if the periods are folded.
    pub cycle: Option<f64>,
    /// How much of the report's window lies in it, over all cycles.
    pub duration: f64,
    /// Its figures.
    pub figures: Row,
}

macro_rules! by_period {
    ($($row:ident),*) => {$(
        impl $row {
            /// The figures of the period with this index, if the report has that period.
            pub fn period(&self, index: u64) -> Option<&Self> {
                self.periods.iter().find(|period| period.index == index).map(|period| &period.figures)
            }
        }
    )*};
}

by_period!(
    KindReport,
    ResourceReport,
    WaitReport,
    StoreReport,
    LevelReport,
    TallyReport,
    CounterReport,
    GaugeReport
);

macro_rules! by_kind {
    ($($row:ident),*) => {$(
        impl $row {
            /// The figures of the transactions of this kind or class, if the report has any.
            pub fn kind(&self, name: &str) -> Option<&Self> {
                self.kinds.iter().find(|row| row.name == name)
            }
        }
    )*};
}

by_kind!(KindReport, ResourceReport, WaitReport);

impl KindReport {
    /// The time in system that this share of the transactions does not exceed, if that was asked for
    /// and any has finished.
    pub fn quantile(&self, share: f64) -> Option<f64> {
        Quantile::among(&self.quantiles, share)
    }
}
