//! Metrics by kind and by period, which one replication may have and another may lack.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::row::Row;

/// The name of a metric.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub(super) text: String,
    /// `None` for a figure of all kinds over the whole run.
    pub(super) part: Option<Arc<Part>>,
}

/// What `desk.kind[gold].period[9].within[20]` is made of. Results files keep this.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) subject: String,
    pub(crate) kind: Option<String>,
    /// The index and the label.
    pub(crate) period: Option<(u64, String)>,
    pub(crate) figure: String,
    /// Whether results print the metric without being asked for it.
    pub(super) is_key: bool,
    /// A replication that lacks this metric has 0 for it, if it observed the metric of this name.
    pub(super) whole: Option<String>,
}

impl Part {
    /// Whether the metric is by kind, and whether by period. A scenario that has no metric of this
    /// sort did not ask for any, so what that scenario lacks is not 0.
    pub(super) fn sort(&self) -> (bool, bool) {
        (self.kind.is_some(), self.period.is_some())
    }

    /// The metric's value in a row that lacks the metric, or NaN.
    pub(super) fn value_without(&self, row: &Row) -> f64 {
        let whole = self.whole.as_ref().and_then(|whole| row.get(whole));
        zero_given(whole.filter(|_| row.may_have_parts()).unwrap_or(f64::NAN))
    }
}

/// The value of an absent part of `whole`.
pub(super) fn zero_given(whole: f64) -> f64 {
    if whole.is_nan() { whole } else { 0.0 }
}
