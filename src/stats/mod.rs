//! Accumulators of constant size, and the plain rows that a report is made of. Nothing here knows
//! of the kernel: whoever records a value also says what time it is.

mod detail;
mod fate;
mod histogram;
mod quantiles;
mod record;
mod rows;
mod sum;
mod tally;
mod time_average;
mod trend;

pub(crate) use detail::{
    Class, Extent, KindProbe, Plan, Probe, SeriesProbe, Slice, UsageProbe, WaitProbe,
};
pub use detail::{Detail, Period, ServiceLevel, TimeShare, WaitDetail};
pub use fate::Fate;
pub(crate) use histogram::Histogram;
pub(crate) use quantiles::Quantiles;
pub use record::{Record, Value, Visit, VisitOutcome};
pub(crate) use rows::Rows;
pub use rows::{
    Bin, ClockReport, CounterReport, GaugeReport, KindReport, LevelReport, Quantile, QueueReport,
    ResourceReport, ServerReport, StoreReport, Summary, TallyReport, WaitReport,
};
pub(crate) use sum::{Sum, ratio, two_sum};
pub(crate) use tally::{Durations, Moments};
pub(crate) use time_average::TimeAverage;
pub(crate) use trend::has_grown_steadily;
