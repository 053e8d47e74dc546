//! Metrics by kind and by period, which one replication may have and another may lack.

use std::collections::HashMap;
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
    /// For `guest.kind[guest].created`, the name `guest.created`. A kind has no rows by class until
    /// one of its transactions takes a class, and until then the two metrics are equal.
    pub(super) same_as: Option<String>,
}

impl Part {
    /// Whether the metric is by kind, and whether by period. A scenario that has no metric of this
    /// sort did not ask for any, so what that scenario lacks is not 0.
    pub(super) fn sort(&self) -> (bool, bool) {
        (self.kind.is_some(), self.period.is_some())
    }

    /// The metric's value in a row that lacks the metric, or NaN.
    pub(super) fn value_without(&self, row: &Row) -> f64 {
        let observed = |name: &Option<String>| {
            row.get(name.as_ref()?).filter(|value| !value.is_nan() && row.may_have_parts())
        };
        let mut parts = row.names.iter().filter_map(|name| name.part.as_ref());
        let has_kinds = parts.any(|part| part.kind.is_some() && part.subject == self.subject);
        let same = observed(&self.same_as).filter(|_| !has_kinds);
        same.or(observed(&self.whole).map(|_| 0.0)).unwrap_or(f64::NAN)
    }
}

/// For each subject, which of some reports had rows by kind for it.
#[derive(Default)]
pub(super) struct WithKinds(HashMap<String, Vec<bool>>);

impl WithKinds {
    /// `values` has a number for each report, which is NaN where the report lacked the metric.
    pub(super) fn note(&mut self, part: &Part, values: impl ExactSizeIterator<Item = f64>) {
        if part.kind.is_some() {
            let flags = self.0.entry(part.subject.clone()).or_default();
            flags.resize(values.len(), false);
            flags.iter_mut().zip(values).for_each(|(flag, value)| *flag |= !value.is_nan());
        }
    }

    pub(super) fn has(&self, part: &Part, report: usize) -> bool {
        self.0.get(&part.subject).is_some_and(|flags| flags[report])
    }
}
