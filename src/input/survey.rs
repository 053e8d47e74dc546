//! What the columns of a file seem to hold.

use std::collections::HashSet;

use super::Unit;
use super::cell::{self, DAY, Fault, HOUR, Style, Value};
use super::column::Role;
use super::error::Warning;
use super::evidence::{self, Subject};
use super::field::unix_unit;
use super::layout::{self, Layout, Position};
use super::options::FileOptions;
use super::records::Record;

const MOST_DISTINCT: usize = 10_000;
const EXAMPLES: usize = 5;

/// The columns of a file and what they seem to hold. See [`Reader::survey`](super::Reader::survey).
#[derive(Clone, Debug)]
pub struct Survey {
    pub(super) rows: usize,
    pub(super) columns: Vec<Profile>,
    pub(super) warnings: Vec<Warning>,
}

impl Survey {
    /// The number of rows, which is at least 1.
    pub fn rows(&self) -> usize {
        self.rows
    }

    /// Every column, from left to right.
    pub fn columns(&self) -> &[Profile] {
        &self.columns
    }

    /// The column that [`Column::named`](super::Column::named) would find by this name.
    pub fn column(&self, name: &str) -> Option<&Profile> {
        let names: Vec<_> = self.columns.iter().map(|column| column.name.clone()).collect();
        let [index] = layout::matching(&names, name)[..] else { return None };
        Some(&self.columns[index])
    }

    /// What the reader assumed about the table, and the rows that it left out.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }
}

/// What most of the filled cells of a column seem to be.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Holds {
    /// Every cell is empty.
    Nothing,
    /// Words, or a mixture.
    Text,
    /// Bare numbers.
    Numbers,
    /// Lengths of time, with a unit or with colons.
    Durations,
    /// Times with colons that are within a day, and mostly rise or lie far from 0.
    ClockTimes,
    /// Dates with no time of day. Numbers such as 240131 count if the column is named like a date.
    Dates,
    /// Dates with a time of day, or Unix times.
    DateTimes,
}

/// One column of a [`Survey`].
#[derive(Clone, Debug)]
pub struct Profile {
    name: String,
    number: usize,
    holds: Holds,
    unit: Option<Unit>,
    empty_share: f64,
    distinct: usize,
    is_sorted: bool,
    examples: Vec<String>,
}

impl Profile {
    /// The name in the header, if there is one.
    pub fn name(&self) -> Option<&str> {
        Some(self.name.as_str()).filter(|name| !name.is_empty())
    }

    /// The place of the column, from 1.
    pub fn number(&self) -> usize {
        self.number
    }

    /// What the column seems to hold.
    pub fn holds(&self) -> Holds {
        self.holds
    }

    /// The unit of time that the header gives, as in `wait (min)` or `latency_ms`.
    pub fn unit(&self) -> Option<Unit> {
        self.unit
    }

    /// The share of cells, from 0 to 1, that are empty or are `-`, `NA`, `null` or the like.
    pub fn empty_share(&self) -> f64 {
        self.empty_share
    }

    /// How many different filled cells there are. The count stops at 10,000.
    pub fn distinct(&self) -> usize {
        self.distinct
    }

    /// Whether the column has numbers or times, and none is less than the one above it.
    pub fn is_sorted(&self) -> bool {
        self.is_sorted
    }

    /// The first five different filled cells, as the file has them.
    pub fn examples(&self) -> &[String] {
        &self.examples
    }
}

/// The counts that a [`Profile`] is made from.
#[derive(Default)]
pub(super) struct Counts {
    column: usize,
    style: Style,
    /// How many cells there are of each variant of [`Holds`].
    cells: [usize; 7],
    seen: HashSet<String>,
    examples: Vec<String>,
    last: Option<f64>,
    steps_back: usize,
    steps_on: usize,
    /// The sum and the greatest of the values.
    sum: f64,
    most: f64,
}

impl Counts {
    pub(super) fn new(column: usize, options: &FileOptions) -> Self {
        // A leap year, so that every date with no year has a place.
        let style = Style {
            mark: options.decimal,
            order: options.dates,
            clock: None,
            near: Some(31 + 730),
        };
        Self { column, style, ..Self::default() }
    }

    pub(super) fn add(&mut self, row: &Record<'_>, layout: &Layout<'_>) {
        let Some(cell) = row.cells.get(self.column).filter(|cell| !cell::is_missing(cell.text))
        else {
            return self.cells[Holds::Nothing as usize] += 1;
        };
        if self.seen.len() < MOST_DISTINCT && !self.seen.contains(&*cell.words()) {
            self.seen.insert(cell.words().into());
            self.examples.extend((self.examples.len() < EXAMPLES).then(|| cell.words().into()));
        }
        let (holds, value) = match self.parse(cell.text, layout) {
            None => return self.cells[Holds::Text as usize] += 1,
            Some(Value::Number(number)) if unix_unit(number).is_some() => {
                (Holds::DateTimes, number)
            }
            Some(Value::Number(number)) => (Holds::Numbers, number),
            Some(Value::Span(amount, unit)) => (Holds::Durations, amount * unit.0 as f64),
            Some(Value::Clock(nanos)) => (Holds::ClockTimes, nanos as f64),
            Some(Value::Stamp(stamp)) if stamp.clock() == 0 => {
                (Holds::Dates, stamp.instant() as f64)
            }
            Some(Value::Stamp(stamp)) => (Holds::DateTimes, stamp.instant() as f64),
        };
        self.cells[holds as usize] += 1;
        let last = self.last.replace(value).unwrap_or(value);
        self.steps_back += usize::from(value < last);
        self.steps_on += usize::from(value > last);
        (self.sum, self.most) = (self.sum + value, self.most.max(value));
    }

    /// A cell with two readings gets one of them, since either tells what the column holds.
    fn parse(&mut self, text: &str, layout: &Layout<'_>) -> Option<Value> {
        loop {
            let fault = match cell::parse(text, self.style) {
                Ok(value) => return Some(value),
                Err(Fault::Invalid | Fault::Year) => return None,
                Err(fault) => fault,
            };
            let column =
                Subject { layout, position: Position::of(self.column), role: Role::Arrivals };
            if evidence::settle(column, &mut self.style, fault, &mut Vec::new()).is_err() {
                self.style = evidence::any_reading(fault, self.style);
            }
        }
    }

    fn holds(&self, layout: &Layout<'_>) -> Holds {
        let count = |holds: Holds| self.cells[holds as usize];
        let filled = self.cells.iter().sum::<usize>() - count(Holds::Nothing);
        let values = filled - count(Holds::Text);
        let is_mostly = |cells: usize| 4 * cells >= 3 * filled;
        let is_rising = self.steps_on > 1 + 5 * self.steps_back;
        let is_late = self.sum / values as f64 >= (5 * HOUR) as f64;
        match () {
            () if filled == 0 => Holds::Nothing,
            () if layout.coded_dates == Some(self.column) => Holds::Dates,
            () if count(Holds::Dates) == values && is_mostly(values) => Holds::Dates,
            () if is_mostly(count(Holds::Dates) + count(Holds::DateTimes)) => Holds::DateTimes,
            () if is_mostly(count(Holds::Numbers) + count(Holds::DateTimes)) => Holds::Numbers,
            () if is_mostly(count(Holds::ClockTimes))
                && self.most <= DAY as f64
                && (is_rising || is_late) =>
            {
                Holds::ClockTimes
            }
            () if is_mostly(values) && count(Holds::Dates) + count(Holds::DateTimes) == 0 => {
                Holds::Durations
            }
            () => Holds::Text,
        }
    }

    pub(super) fn finish(self, layout: &Layout<'_>) -> Profile {
        let (holds, rows) = (self.holds(layout), self.cells.iter().sum::<usize>());
        Profile {
            name: layout.name(self.column).to_owned(),
            number: self.column + 1,
            holds,
            unit: layout.unit(self.column).map(cell::Unit::public),
            empty_share: self.cells[Holds::Nothing as usize] as f64 / rows as f64,
            distinct: self.seen.len(),
            is_sorted: self.steps_back == 0 && !matches!(holds, Holds::Nothing | Holds::Text),
            examples: self.examples,
        }
    }
}
