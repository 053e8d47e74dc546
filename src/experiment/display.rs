//! Results as tables, and as text.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::fmt;

use super::part::Part;
use super::results::Column;
use super::{Interval, Results, Sample, warnings};
use crate::report::table::{HALF_WIDTH, write_tables};
use crate::report::{Figure, Table};
use crate::text::{Exact, counted, percent, quoted};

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
        let mut notes = self.0.left_out().into_iter().chain(self.0.shortfall());
        notes.try_for_each(|note| write!(f, "\n\n{note}"))
    }
}

impl Results {
    /// The tables that `Display` prints, as values: one of all metrics if there is one scenario, and
    /// otherwise one for each metric, with a row for each scenario. Then each subject that has
    /// periods gets a table in each scenario, with a row for each period.
    pub fn tables(&self) -> Vec<Table> {
        let mut tables = self.tables_of_metrics();
        for sample in self.samples.iter().filter(|_| !self.is_chosen) {
            let label = (self.samples.len() > 1).then(|| sample.scenario.label());
            tables.extend(tables_of_periods(sample, label));
        }
        tables
    }

    fn tables_of_metrics(&self) -> Vec<Table> {
        let is_shown = |column: &&Column| {
            let is_listed = column.part.as_ref().is_none_or(|it| it.is_key && it.period.is_none());
            let is_telling = |value: &f64| *value != 0.0 && !value.is_nan();
            self.is_chosen || is_listed && column.values.iter().any(is_telling)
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
        text.extend(self.branch.map(|time| format!(", from one past up to {}", Exact(time))));
        text.extend(self.warm_up.map(|time| format!(", warm-up {}", Exact(time))));
        format!("{text}, seed {}, {} intervals", self.seed, percent(self.confidence))
    }

    /// Says that there are more metrics by kind and by period than are printed, if there are.
    fn left_out(&self) -> Option<String> {
        let columns = self.samples.iter().flat_map(|sample| &sample.columns);
        let is_left_out = |part: &Part| !part.is_key || part.sort() == (true, true);
        let names = columns
            .filter(|column| !self.is_chosen && column.part.as_deref().is_some_and(is_left_out))
            .map(|column| (&column.name, column.part.as_ref().is_some_and(|part| part.is_key)));
        let (example, _) = names.clone().min_by_key(|(_, is_key)| !is_key)?;
        let count = HashSet::<_>::from_iter(names).len() as u64;
        let (count, example) = (counted(count, "more metric"), quoted(example));
        Some(format!("Not shown: {count} by kind or period, such as {example}."))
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

/// For each subject, the mean and the half-width of its key figures in each period.
fn tables_of_periods(sample: &Sample, scenario: Option<&str>) -> Vec<Table> {
    let (mut subjects, mut places) = (Vec::<(&str, Vec<_>)>::new(), HashMap::new());
    for (part, interval) in sample.by_period().filter(|it| it.0.is_key && it.0.kind.is_none()) {
        let at = *places.entry(&part.subject).or_insert(subjects.len());
        if at == subjects.len() {
            subjects.push((&part.subject, Vec::new()));
        }
        subjects[at].1.push((part, interval));
    }
    let table = |(subject, cells): (&str, Vec<(&Part, Option<Interval>)>)| {
        let mut seen = HashSet::new();
        let figures = cells.iter().map(|(part, _)| &*part.figure);
        let mut figures: Vec<_> = figures.filter(|figure| seen.insert(*figure)).collect();
        let telling =
            cells.iter().filter(|(_, interval)| interval.is_some_and(|it| it.mean != 0.0));
        let telling: HashSet<_> = telling.map(|(part, _)| &*part.figure).collect();
        figures.retain(|figure| telling.contains(figure));
        let mut rows = BTreeMap::<_, HashMap<_, _>>::new();
        for (part, interval) in cells {
            rows.entry(part.period.as_ref()?).or_default().insert(&*part.figure, interval);
        }
        let rows = rows.into_iter().map(|((_, label), row)| {
            let pair = |figure| {
                let [mean, half_width, ..] = Interval::figures(row.get(figure).copied().flatten());
                [mean, half_width].map(Figure::Real)
            };
            (label, figures.iter().flat_map(pair).collect())
        });
        let scenario = scenario.map(|label| format!(", {label}")).unwrap_or_default();
        let headings = figures.iter().flat_map(|&figure| [figure, HALF_WIDTH]);
        Table::new(format!("{subject} by period{scenario}"), headings, rows)
    };
    subjects.into_iter().filter_map(table).collect()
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
