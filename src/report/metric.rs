//! The terms in which `figures` lists a report, for tables and experiments to read.

#![cfg_attr(not(feature = "experiment"), expect(dead_code, reason = "tables read only some of it"))]

use std::fmt::{self, Arguments, Display};
use std::io;

use super::{Bin, Figure, Period};
use crate::scale::TimeScale;
use crate::text::Exact;

/// The tables of a report, in their printed order.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Section {
    Transaction,
    Stay,
    Resource,
    Server,
    Disrupted,
    Store,
    Level,
    Queue,
    Wait,
    Tally,
    Counter,
    Gauge,
    Quantile,
    TimeAtLength,
    TimeAtValue,
}

impl Section {
    pub(super) fn title(self, Grouping { by_period, by_kind }: Grouping) -> String {
        let title = match self {
            Self::Stay => "Time in system".to_owned(),
            Self::TimeAtLength => "Share of time at length".to_owned(),
            Self::TimeAtValue => "Share of time at value".to_owned(),
            _ => format!("{self:?}"),
        };
        match (by_kind, by_period) {
            (false, false) => title,
            (true, false) => title + " by kind",
            (false, true) => title + " by period",
            (true, true) => title + " by kind and period",
        }
    }
}

/// Which rows a subject is among. Each grouping has tables of its own, in this order.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Grouping {
    by_period: bool,
    by_kind: bool,
}

/// How a figure's values in two periods combine, which batch means need to know.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Pooling {
    /// The values add up.
    Total,
    /// A mean, with the count or the time that it is over.
    Mean(f64),
    /// A mean over time of something that the model holds, such as the units in use.
    TimeAverage,
    /// A time average that grows without bound if the model is overloaded, such as a queue's length.
    Backlog,
    /// The values do not combine, as with a maximum or the value now.
    Snapshot,
}

/// What a figure by kind or by period is in a run whose report has no such row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Absence {
    /// Nothing was observed, as with a mean wait.
    Unobserved,
    /// 0 for a kind that never came, but unobserved in a period that the run never reached, as with
    /// a mean length.
    ZeroForKind,
    /// 0 in both cases, as with a count.
    Zero,
}

/// One figure of a report, with its name in an experiment and its column in a table.
#[derive(Clone, Copy)]
pub(crate) struct Metric {
    pub(crate) name: &'static str,
    pub(crate) figure: Figure,
    pub(crate) pooling: Pooling,
    pub(crate) absence: Absence,
    /// Whether an experiment prints the figure by kind and by period without being asked for it.
    pub(crate) is_key: bool,
    /// The table and the heading, if the figure is printed.
    pub(super) column: Option<(Section, &'static str)>,
    pub(super) is_rare: bool,
    pub(super) after: Option<&'static str>,
    /// The number that follows the heading, as in "within 20".
    pub(super) argument: Option<f64>,
    /// The groupings in which the figure would mean nothing.
    left_out: Grouping,
}

// Each replication lists every figure. Inlined, a chain of these calls copies nothing.
impl Pooling {
    #[inline(always)]
    pub(crate) fn count(self, name: &'static str, count: impl Into<u64>) -> Metric {
        let absence = if self == Self::Total { Absence::Zero } else { Absence::ZeroForKind };
        Metric { figure: Figure::Count(count.into()), absence, ..self.real(name, None) }
    }

    #[inline(always)]
    pub(crate) fn real(self, name: &'static str, value: impl Into<Option<f64>>) -> Metric {
        let figure = Figure::Real(value.into());
        Metric {
            name,
            figure,
            pooling: self,
            absence: match self {
                Self::Total => Absence::Zero,
                Self::TimeAverage | Self::Backlog => Absence::ZeroForKind,
                Self::Mean(_) | Self::Snapshot => Absence::Unobserved,
            },
            is_key: false,
            column: None,
            is_rare: false,
            after: None,
            argument: None,
            left_out: Grouping::default(),
        }
    }
}

impl Metric {
    /// Prints the figure in this table, if any, under this heading.
    #[inline(always)]
    pub(super) fn column(self, table: impl Into<Option<Section>>, heading: &'static str) -> Self {
        Self { column: table.into().map(|table| (table, heading)), ..self }
    }

    /// Leaves the column out of a table in which it would hold nothing but zeros.
    #[inline(always)]
    pub(super) fn rare(self) -> Self {
        Self { is_rare: true, ..self }
    }

    #[inline(always)]
    pub(super) fn key(self) -> Self {
        Self { is_key: true, ..self }
    }

    #[inline(always)]
    pub(super) fn if_absent(self, absence: Absence) -> Self {
        Self { absence, ..self }
    }

    #[inline(always)]
    pub(super) fn at(self, argument: f64) -> Self {
        Self { argument: Some(argument), ..self }
    }

    /// For a figure of one moment, such as a queue's length now.
    #[inline(always)]
    pub(super) fn not_by_period(self) -> Self {
        Self { left_out: Grouping { by_period: true, ..self.left_out }, ..self }
    }

    /// For a figure that belongs to no transaction, such as the capacity.
    #[inline(always)]
    pub(super) fn not_by_kind(self) -> Self {
        Self { left_out: Grouping { by_kind: true, ..self.left_out }, ..self }
    }

    /// Puts the column behind the one with this heading, and not at the end.
    #[inline(always)]
    pub(super) fn after(self, heading: &'static str) -> Self {
        Self { after: Some(heading), ..self }
    }
}

/// What a group of figures is about: a row of the report, or a group nested in one to any depth.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    /// Such as "gauge". It tells two subjects of one name apart.
    pub(crate) sort: &'static str,
    pub(crate) name: &'a str,
    /// The enclosing subject, and what this group adds to its path and to its label.
    group: Option<(&'a Subject<'a>, Arguments<'a>, Arguments<'a>)>,
    pub(crate) kind: Option<&'a str>,
    pub(crate) period: Option<When>,
    /// For the labels of periods.
    scale: Option<TimeScale>,
}

impl<'a> Subject<'a> {
    pub(crate) fn new(sort: &'static str, name: &'a str) -> Self {
        Self { sort, name, group: None, kind: None, period: None, scale: None }
    }

    pub(super) fn on(self, scale: Option<TimeScale>) -> Self {
        Self { scale, ..self }
    }

    pub(super) fn of_kind(&self, kind: &'a str) -> Self {
        Self { kind: Some(kind), ..*self }
    }

    pub(super) fn of_period<Row>(&self, period: &Period<Row>) -> Self {
        let Period { index, start, cycle, duration, .. } = *period;
        Self { period: Some(When { scale: self.scale, index, start, cycle, duration }), ..*self }
    }

    pub(super) fn grouping(&self) -> Grouping {
        Grouping { by_period: self.period.is_some(), by_kind: self.kind.is_some() }
    }

    /// Shows `reader` those of the metrics that mean something for this subject.
    #[inline]
    pub(super) fn show(&self, metrics: &[Metric], reader: &mut impl Reader) {
        let Grouping { by_period, by_kind } = self.grouping();
        if !by_period && !by_kind {
            return reader.read(self, metrics);
        }
        let counts =
            |it: &&Metric| !(by_period && it.left_out.by_period || by_kind && it.left_out.by_kind);
        reader.read(self, &metrics.iter().filter(counts).copied().collect::<Vec<_>>());
    }

    /// A group within this subject. The path `server[2].` and the label `[2]` give the metric
    /// `desk.server[2].entries` and the row `desk[2]`. Neither is formatted until it is read.
    pub(super) fn group(&'a self, path: Arguments<'a>, label: Arguments<'a>) -> Self {
        Self { group: Some((self, path, label)), ..*self }
    }

    /// Writes what stands before a figure's name in the name of a metric, after any kind and period.
    pub(crate) fn write_path(&self, out: &mut impl io::Write) -> io::Result<()> {
        let Some((outer, path, _)) = self.group else { return Ok(()) };
        outer.write_path(out).and_then(|()| out.write_fmt(path))
    }

    /// The name of the subject's row in a table.
    pub(super) fn label(&self) -> String {
        if let Some((outer, _, label)) = self.group {
            return format!("{}{label}", outer.label());
        }
        let kind = self.kind.map(|kind| format!(", {kind}")).unwrap_or_default();
        let period = self.period.map(|period| format!(", {period}")).unwrap_or_default();
        format!("{}{kind}{period}", self.name)
    }
}

/// A [`Period`] without its figures. `Display` shows when the period begins, if the model has a unit
/// of time, and otherwise the period's index.
#[derive(Clone, Copy, Debug)]
pub(crate) struct When {
    scale: Option<TimeScale>,
    pub(crate) index: u64,
    pub(crate) start: f64,
    pub(crate) cycle: Option<f64>,
    pub(crate) duration: f64,
}

impl Display for When {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.scale, self.cycle) {
            (Some(scale), Some(cycle)) => f.write_str(&scale.label_in_cycle(self.start, cycle)),
            (Some(scale), None) => f.write_str(&scale.label(self.start)),
            (None, _) => write!(f, "period {}", self.index),
        }
    }
}

/// Is shown all the figures of a report, a group at a time.
pub(crate) trait Reader {
    fn read(&mut self, subject: &Subject<'_>, metrics: &[Metric]);

    /// As metrics, a histogram is the count of each class.
    fn read_histogram(&mut self, subject: &Subject<'_>, bins: &[Bin]) {
        for &Bin { above: _, up_to, count } in bins {
            let path = format_args!("up_to[{}]", Exact(up_to));
            self.read(&subject.group(path, format_args!("")), &[Pooling::Total.count("", count)]);
        }
    }
}

impl<F: FnMut(&Subject<'_>, &[Metric])> Reader for F {
    fn read(&mut self, subject: &Subject<'_>, metrics: &[Metric]) {
        self(subject, metrics);
    }
}
