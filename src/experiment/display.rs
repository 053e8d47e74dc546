//! Results as aligned tables.

use std::fmt;

use super::results::Column;
use super::{Interval, Results, Sample, warnings};
use crate::report::table::{Figure, align, digits};
use crate::text::{Plain, counted, percent};

/// More failures are counted, not listed.
const LISTED_FAILURES: usize = 5;

impl fmt::Display for Results {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.write_heading(f)?;
        let is_shown = |column: &&Column| {
            self.is_chosen || column.values.iter().any(|value| *value != 0.0 && !value.is_nan())
        };
        if let [only] = &self.samples[..] {
            let columns = only.columns.iter().filter(is_shown);
            write(f, "Metric", columns.map(|column| (&*column.name, only.interval_of(column))))?;
        } else {
            for metric in self.metrics() {
                let columns = || self.samples.iter().map(|sample| (sample, sample.column(metric)));
                if columns().filter_map(|(_, column)| column).any(|column| is_shown(&column)) {
                    let rows = columns().map(|(sample, column)| {
                        (sample.scenario.label(), column.and_then(|one| sample.interval_of(one)))
                    });
                    write(f, metric, rows)?;
                }
            }
        }
        self.write_missing(f)?;
        warnings::write(f, &self.warnings)
    }
}

impl Results {
    fn write_heading(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let counts = || self.samples.iter().map(|sample| sample.replications.len() as u64);
        let (least, most) = (counts().min().unwrap_or(0), counts().max().unwrap_or(0));
        if least < most {
            write!(f, "{least} to ")?;
        }
        match self.is_batched {
            true => write!(f, "{most} batches of one run")?,
            false => f.write_str(&counted(most, "replication"))?,
        }
        if self.samples.len() > 1 {
            write!(f, " of {} scenarios", self.samples.len())?;
        }
        if let Some(time) = self.warm_up {
            write!(f, ", warm-up {}", crate::text::Exact(time))?;
        }
        write!(f, ", seed {}, {} intervals", self.seed, percent(self.confidence))
    }

    fn write_missing(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (missing, failed) = (self.missing(), self.failures.len() as u64);
        if missing == 0 {
            return Ok(());
        }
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
        write!(f, "\n\nMissing: {missing} of {planned} ({}).", causes.join(", "))?;
        for failure in self.failures.iter().take(LISTED_FAILURES) {
            write!(f, "\n  {failure}")?;
        }
        match self.failures.len().saturating_sub(LISTED_FAILURES) {
            0 => Ok(()),
            more => write!(f, "\n  and {more} more"),
        }
    }
}

/// Writes a blank line and a table of intervals.
pub(super) fn write<'a>(
    f: &mut fmt::Formatter<'_>,
    title: &str,
    rows: impl Iterator<Item = (&'a str, Option<Interval>)>,
) -> fmt::Result {
    let headings = ["mean", "half-width", "low", "high", "n"].map(String::from);
    let mut lines = vec![(Plain(title).to_string(), headings.to_vec())];
    lines.extend(rows.map(|(name, interval)| {
        let figures = [
            |i: Interval| i.mean,
            |i: Interval| i.half_width,
            |i: Interval| i.low(),
            |i: Interval| i.high(),
        ]
        .map(|pick| Figure::Real(interval.map(pick).filter(|value| value.is_finite())));
        let count = Figure::Count(interval.map_or(0, |interval| interval.count));
        let cells = figures.into_iter().chain([count]).map(|figure| figure.text(digits(f)));
        (Plain(name).to_string(), cells.collect())
    }));
    align(f, &lines)
}
