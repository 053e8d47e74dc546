//! Results as tables, and as text.

use std::fmt;

use super::results::Column;
use super::{Interval, Results, Sample, warnings};
use crate::report::table::write_tables;
use crate::report::{Figure, Table};
use crate::text::{Exact, counted, percent};

/// More failures are counted, not listed.
const LISTED_FAILURES: usize = 5;

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.without_warnings().fmt(f)?;
        warnings::write(f, &self.warnings)
    }
}

struct WithoutWarnings<'a>(&'a Results);

impl fmt::Display for WithoutWarnings<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0.heading())?;
        write_tables(f, self.0.tables())?;
        self.0.shortfall().iter().try_for_each(|shortfall| write!(f, "\n\n{shortfall}"))
    }
}

impl Results {
    /// The tables that `Display` prints, as values: one of all metrics if there is one scenario, and
    /// otherwise one for each metric, with a row for each scenario.
    pub fn tables(&self) -> Vec<Table> {
        let is_shown = |column: &&Column| {
            self.is_chosen || column.values.iter().any(|value| *value != 0.0 && !value.is_nan())
        };
        if let [only] = &self.samples[..] {
            let columns = only.columns.iter().filter(is_shown);
            let rows = columns.map(|column| (&*column.name, only.interval_of(column)));
            return Vec::from_iter(intervals("Metric", rows));
        }
        let table = |metric| {
            self.samples.iter().filter_map(|sample| sample.column(metric)).find(is_shown)?;
            let interval = |sample: &Sample| sample.interval_of(sample.column(metric)?);
            intervals(metric, self.samples.iter().map(|one| (one.scenario.label(), interval(one))))
        };
        self.metrics().into_iter().filter_map(table).collect()
    }

    /// Prints as `Display` does, for a program that shows the [`warnings`](Self::warnings) elsewhere.
    pub fn without_warnings(&self) -> impl fmt::Display {
        WithoutWarnings(self)
    }

    /// The line above the tables.
    pub(crate) fn heading(&self) -> String {
        let counts = || self.samples.iter().map(|sample| sample.replications.len() as u64);
        let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
        let mut text = if least < most { format!("{least} to ") } else { String::new() };
        text += &match self.is_batched {
            true => format!("{most} batches of one run"),
            false => counted(most, "replication"),
        };
        if self.samples.len() > 1 {
            text += &format!(" of {} scenarios", self.samples.len());
        }
        text.extend(self.warm_up.map(|time| format!(", warm-up {}", Exact(time))));
        format!("{text}, seed {}, {} intervals", self.seed, percent(self.confidence))
    }

    /// How many replications are missing and why, if any are.
    pub(crate) fn shortfall(&self) -> Option<String> {
        let missing = Some(self.missing()).filter(|&missing| missing > 0)?;
        let failed = self.failures.len() as u64;
        let kept: usize = self.samples.iter().map(Sample::replications).map(<[_]>::len).sum();
        let others = match self.shard {
            _ if self.is_cancelled => "cancelled".to_owned(),
            Some(shard) => format!("not in shard {shard}"),
            None => "not run yet".to_owned(),
        };
        let causes = [(failed, "failed"), (missing - failed, &others)].into_iter();
        let causes: Vec<_> = causes
            .filter(|cause| cause.0 > 0)
            .map(|(count, why)| format!("{count} {why}"))
            .collect();
        let planned = counted(missing + kept as u64, "replication");
        let mut text = format!("Missing: {missing} of {planned} ({}).", causes.join(", "));
        text.extend(self.failures.iter().take(LISTED_FAILURES).map(|one| format!("\n  {one}")));
        if self.failures.len() > LISTED_FAILURES {
            text += &format!("\n  and {} more", self.failures.len() - LISTED_FAILURES);
        }
        Some(text)
    }
}

/// A table with a row for each interval, or `None` if there are no rows.
pub(super) fn intervals(
    title: &str,
    rows: impl Iterator<Item = (impl Into<String>, Option<Interval>)>,
) -> Option<Table> {
    let rows = rows.map(|(name, interval)| {
        let [mean, half_width, low, high, ..] = Interval::figures(interval).map(Figure::Real);
        let count = Figure::Count(interval.map_or(0, |interval| interval.count));
        (name, vec![mean, half_width, low, high, count])
    });
    Table::new(title, ["mean", "half-width", "low", "high", "n"], rows)
}
