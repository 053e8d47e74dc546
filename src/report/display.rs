//! A report as tables, and as text.

use std::collections::BTreeMap;
use std::fmt;

use super::metric::{Grouping, Metric, Reader, Section, Subject};
use super::table::write_tables;
use super::{Bin, ClockReport, Figure, Report, Table};
use crate::stats::ratio;
use crate::text::{Exact, round_to};

impl Report {
    /// The tables that `Display` prints, as values. See [`Table`] for an example.
    pub fn tables(&self) -> Vec<Table> {
        let mut drafts = Drafts::default();
        self.list(&mut drafts);
        let sections = drafts.sections.into_iter();
        let tables = sections
            .filter_map(|((grouping, section), draft)| draft.finish(section.title(grouping)));
        tables.chain(drafts.histograms).collect()
    }

    /// The lines above the tables.
    pub(crate) fn heading(&self) -> Vec<String> {
        // Ten digits hide the rounding errors that a sum of delays gathers.
        let [start, end] = [self.start, self.end].map(|time| Exact(round_to(time, 10)));
        let run = format!("Time {start} to {end}, {}", seeded(self.seed, self.replication));
        let events = self.clock.map(|ClockReport { by_clock, by_list, thinned }| {
            format!(
                "Events: {by_clock} by the standard clock, {by_list} by the event list, {thinned} thinned"
            )
        });
        let scale = self.time_scale.map(|scale| match scale.start() {
            Some(_) => {
                format!("From {} to {}; {scale}", scale.label(self.start), scale.label(self.end))
            }
            None => format!("Times are in {}", scale.unit().name()),
        });
        [run].into_iter().chain(scale).chain(events).collect()
    }
}

/// "seed 7", or "seed 7, replication 2".
pub(crate) fn seeded(seed: u64, replication: u64) -> String {
    match replication {
        0 => format!("seed {seed}"),
        _ => format!("seed {seed}, replication {replication}"),
    }
}

impl fmt::Display for Report {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.heading().join("\n"))?;
        write_tables(f, self.tables())?;
        self.warnings.iter().try_for_each(|warning| write!(f, "\n\nWarning: {warning}"))
    }
}

/// Sorts the figures of a report into tables.
#[derive(Default)]
struct Drafts {
    sections: BTreeMap<(Grouping, Section), Draft>,
    histograms: Vec<Table>,
}

/// A table whose columns are not all known yet.
#[derive(Default)]
struct Draft {
    headings: Vec<String>,
    /// The label of each row, and its metrics by heading.
    rows: Vec<(String, BTreeMap<String, Metric>)>,
}

impl Reader for Drafts {
    fn read(&mut self, subject: &Subject<'_>, metrics: &[Metric]) {
        let label = subject.label();
        for &metric in metrics {
            let Some((section, heading)) = metric.column else { continue };
            let heading = metric
                .argument
                .map_or(heading.to_owned(), |it| format!("{heading} {}", Exact(round_to(it, 6))));
            let Draft { headings, rows } =
                self.sections.entry((subject.grouping(), section)).or_default();
            if !headings.contains(&heading) {
                let before = headings.iter().position(|other| Some(&**other) == metric.after);
                headings.insert(before.map_or(headings.len(), |at| at + 1), heading.clone());
            }
            // The figures of one row may come in several groups, and two rows may have one label.
            match rows
                .last_mut()
                .filter(|(last, row)| *last == label && !row.contains_key(&heading))
            {
                Some((_, row)) => _ = row.insert(heading, metric),
                None => rows.push((label.clone(), [(heading, metric)].into())),
            }
        }
    }

    fn read_histogram(&mut self, subject: &Subject<'_>, bins: &[Bin]) {
        let (mut so_far, all) = (0, bins.iter().map(|bin| bin.count).sum::<u64>());
        let share = |count: u64| Figure::Real(ratio(count as f64, all as f64));
        let rows = bins.iter().map(|&Bin { above, up_to, count }| {
            so_far += count;
            let class = match up_to {
                f64::INFINITY => format!("above {}", Exact(above)),
                _ => format!("up to {}", Exact(up_to)),
            };
            (class, vec![Figure::Count(count), share(count), share(so_far)])
        });
        let title = format!("Histogram of {}", subject.label());
        self.histograms.extend(Table::new(title, ["count", "share", "cumulative"], rows));
    }
}

impl Draft {
    /// A row that lacks a column, as a nested group may, gets a dash there.
    fn finish(self, title: String) -> Option<Table> {
        let Self { mut headings, rows } = self;
        let is_shown = |metric: &Metric| !metric.is_rare || metric.figure.value() != Some(0.0);
        headings
            .retain(|heading| rows.iter().any(|(_, row)| row.get(heading).is_some_and(is_shown)));
        let rows = rows.into_iter().map(|(label, row)| {
            let figure = |heading| row.get(heading).map_or(Figure::Real(None), |it| it.figure);
            (label, headings.iter().map(figure).collect())
        });
        Table::new(title, &headings, rows)
    }
}
