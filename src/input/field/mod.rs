//! One wanted column, as its cells come in.

mod epoch;
mod refusal;

use std::collections::HashMap;

pub(super) use epoch::unix_unit;

use super::Column;
use super::cell::{self, DAY, HOUR, Stamp, Style, Unit, Value};
use super::choices::Epoch;
use super::column::Role;
use super::error::{Remark, Warning, excerpt};
use super::evidence::{self, Verdict};
use super::layout::{Layout, Position};
use super::options::{ColumnOptions, FileOptions, Start};
use super::records::Record;
use crate::warning::WarningKind;

const MOST_LABELS: usize = 1_000_000;

pub(super) enum Refusal {
    /// This row is wrong, and the rest can do without it.
    Row(Box<Remark>),
    /// The whole file is refused, since it is not clear which rows are wrong.
    File(Box<Remark>),
}

/// What the cells of a column of times have in common.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Shape {
    /// Nothing but zeros so far, which need no unit.
    Zero,
    Bare,
    Span,
    Clock,
    Local,
    Zoned,
}

impl Shape {
    pub(super) fn describe(self) -> &'static str {
        match self {
            Self::Zero | Self::Bare => "a bare number",
            Self::Span => "a duration",
            Self::Clock => "a clock time",
            Self::Local => "a date-time with no offset",
            Self::Zoned => "a date-time with an offset",
        }
    }
}

/// What `nanos` has for an empty cell.
pub(super) const NO_TIME: i64 = i64::MIN;

pub(super) struct Field {
    /// The index of the column among those that were asked for.
    asked: Option<usize>,
    pub(super) role: Role,
    pub(super) position: Position,
    pub(super) name: String,
    pub(super) options: ColumnOptions,
    pub(super) style: Style,
    pub(super) unit: Option<Unit>,
    offset: Option<i32>,
    /// The unit that the header gives to the bare numbers, or the word that may be one.
    pub(super) header_unit: Option<Unit>,
    pub(super) unknown_unit: Option<String>,
    pub(super) may_be_negative: bool,
    /// The parts of the style that the file settled.
    verdicts: Vec<Verdict>,
    /// The column's shape so far, and the line that set it.
    pub(super) shape: Option<(Shape, u32)>,
    /// What bare arrivals count, once the first has been seen.
    pub(super) epoch: Option<(Epoch, Unit)>,
    pub(super) numbers: Vec<f64>,
    /// Takes the place of `numbers` for clock times, and for date-times, which count from `base`.
    pub(super) nanos: Vec<i64>,
    pub(super) base: Option<Stamp>,
    /// The rows whose optional cell is empty. They have no value until `fill_gaps`.
    pub(super) gaps: Vec<usize>,
    /// The lines that have the dates of the last row and of the current one.
    dated_on: [u32; 2],
    pub(super) has_passed_midnight: bool,
    /// The index of each label, and the row that first had the label.
    labels: HashMap<Box<str>, (u32, usize)>,
    newest_label: String,
    pub(super) warnings: Vec<Warning>,
}

impl Field {
    pub(super) fn new(
        asked: Option<usize>,
        column: &Column,
        position: Position,
        layout: &Layout<'_>,
        file: &FileOptions,
        start: Option<Start>,
    ) -> Self {
        let near = if let Some(Start::Stamp(start)) = start { Some(start.day()) } else { None };
        let is_shifted =
            column.role == Role::Arrivals && matches!(start, Some(Start::FirstArrival));
        Self {
            asked,
            role: column.role,
            position,
            name: column
                .options
                .formula
                .as_ref()
                .filter(|_| position.index == Position::COMPUTED)
                .map_or(layout.name(position.index), |formula| &formula.text)
                .to_owned(),
            header_unit: layout.unit(position.index),
            unknown_unit: layout.unknown_unit(position.index).map(str::to_owned),
            options: column.options.clone(),
            style: Style {
                mark: file.decimal,
                order: file.dates,
                clock: column.options.clock,
                near,
            },
            unit: file.unit,
            offset: file.offset,
            may_be_negative: matches!(column.role, Role::Numbers | Role::Moments) || is_shifted,
            verdicts: Vec::new(),
            shape: None,
            epoch: None,
            numbers: Vec::new(),
            nanos: Vec::new(),
            base: None,
            gaps: Vec::new(),
            dated_on: [0; 2],
            has_passed_midnight: false,
            labels: HashMap::new(),
            newest_label: String::new(),
            warnings: Vec::new(),
        }
    }

    /// Forgets a row that another column refused.
    pub(super) fn truncate(&mut self, rows: usize) {
        self.gaps.pop_if(|gap| *gap >= rows);
        let rows = rows - self.gaps.len();
        self.numbers.truncate(rows);
        self.nanos.truncate(rows);
        if self.labels.get(&*self.newest_label).is_some_and(|label| label.1 >= rows) {
            self.labels.remove(&*self.newest_label);
        }
    }

    /// Gives the rows with an empty cell their place among the others.
    pub(super) fn fill_gaps(&mut self) {
        fn fill<T: Copy>(values: &[T], gaps: &[usize], nothing: T) -> Vec<T> {
            let (rows, mut gaps) = (0..values.len() + gaps.len(), gaps.iter().peekable());
            let mut values = values.iter().copied();
            rows.map(|row| gaps.next_if_eq(&&row).map_or_else(|| values.next(), |_| None))
                .map(|value| value.unwrap_or(nothing))
                .collect()
        }
        match (self.gaps.is_empty(), self.nanos.is_empty()) {
            (true, _) => {}
            (_, true) => self.numbers = fill(&self.numbers, &self.gaps, f64::NAN),
            (_, false) => self.nanos = fill(&self.nanos, &self.gaps, NO_TIME),
        }
    }

    pub(super) fn take_labels(&mut self) -> Vec<String> {
        let mut labels = vec![String::new(); self.labels.len()];
        self.labels.drain().for_each(|(label, (index, _))| labels[index as usize] = label.into());
        labels
    }

    #[cold]
    pub(super) fn at(&self, line: u32, message: impl Into<String>) -> Box<Remark> {
        let remark = super::error::remark(message).on_line(line).blaming(self.asked);
        if self.is_computed() { remark } else { remark.in_column(self.position.index, &self.name) }
    }

    pub(super) fn is_computed(&self) -> bool {
        self.position.index == Position::COMPUTED
    }

    /// Whether an empty cell is allowed.
    #[inline]
    pub(super) fn has_default(&self) -> bool {
        self.options.optional || self.options.empty.is_some()
    }

    #[inline]
    pub(super) fn begin_row(&mut self, row: &Record<'_>) {
        self.dated_on[1] = row.dated_on;
    }

    #[inline]
    pub(super) fn push(&mut self, row: &Record<'_>, layout: &Layout<'_>) -> Result<(), Refusal> {
        let has_default = self.has_default();
        if self.role == Role::Labels {
            let label =
                row.cells.get(self.position.index).map(|cell| cell.words()).unwrap_or_default();
            // "NA" and "none" may well be classes.
            return match has_default && matches!(&*label, "" | "-" | "null" | "NULL") {
                true => self.push_default(row.line),
                false => self.push_label(&label, row.line),
            };
        }
        if has_default && cell::is_missing(row.text(self.position.index)) {
            return self.push_default(row.line);
        }
        self.begin_row(row);
        let text = &*evidence::text_at(row, self.position, self.style);
        let value = self.value(text, row.line, layout)?;
        self.push_value(value, text, row.line)
    }

    #[inline]
    pub(super) fn value(
        &mut self,
        text: &str,
        line: u32,
        layout: &Layout<'_>,
    ) -> Result<Value, Refusal> {
        cell::parse(text, self.style).or_else(|fault| self.reconsider(text, line, fault, layout))
    }

    /// Takes what the options put in place of an empty cell.
    pub(super) fn push_default(&mut self, line: u32) -> Result<(), Refusal> {
        let Some(text) = self.options.empty.clone() else {
            self.gaps.push(self.gaps.len() + self.numbers.len() + self.nanos.len());
            return Ok(());
        };
        if self.role == Role::Labels {
            return self.push_label(&text, line);
        }
        let value = cell::stated(&text).ok_or_else(|| self.wrong(&text, line))?;
        if self.role.is_moment() {
            return self.push_value(value, &text, line);
        }
        // The stated value need not be spelled as the cells are.
        let shape = self.shape.take();
        let pushed = self.push_value(value, &text, line);
        self.shape = shape;
        pushed
    }

    #[inline]
    pub(super) fn push_value(
        &mut self,
        value: Value,
        text: &str,
        line: u32,
    ) -> Result<(), Refusal> {
        match (self.role, value) {
            (Role::Numbers, Value::Number(number)) => self.numbers.push(number),
            (Role::Numbers, _) | (Role::Durations, Value::Stamp(_)) => {
                return Err(self.wrong(text, line));
            }
            (Role::Durations, _) | (_, Value::Span(..)) => self.push_length(value, text, line)?,
            (_, Value::Number(number)) => match self.as_stamp(number, text, line)? {
                Some(stamp) => self.push_stamp(stamp, text, line)?,
                None => self.push_length(value, text, line)?,
            },
            (_, Value::Stamp(stamp)) => self.push_stamp(stamp, text, line)?,
            (_, Value::Clock(nanos)) => {
                self.keep_shape(Shape::Clock, text, line)?;
                self.nanos.push(nanos);
            }
        }
        Ok(())
    }

    pub(super) fn push_label(&mut self, label: &str, line: u32) -> Result<(), Refusal> {
        let index = match self.labels.get(label) {
            Some(known) => known.0,
            None if label.is_empty() || cell::starts_with_spreadsheet_error(label) => {
                return Err(self.wrong(label, line));
            }
            None if self.labels.len() == MOST_LABELS => {
                let message =
                    format!("the column is over the limit of {MOST_LABELS} different labels");
                return Err(Refusal::File(self.at(line, message)));
            }
            None => {
                let index = self.labels.len() as u32;
                self.labels.insert(label.into(), (index, self.numbers.len()));
                label.clone_into(&mut self.newest_label);
                index
            }
        };
        self.numbers.push(index.into());
        Ok(())
    }

    #[inline]
    fn push_length(&mut self, value: Value, text: &str, line: u32) -> Result<(), Refusal> {
        let length = value.length(self.unit.unwrap_or(Unit::SECOND), self.options.written_in);
        let is_allowed =
            |&length: &f64| length.is_finite() && (length >= 0.0 || self.may_be_negative);
        let length = length.filter(is_allowed).ok_or_else(|| self.wrong(text, line))?;
        let shape = match value {
            Value::Number(0.0) => Shape::Zero,
            Value::Number(_) if self.options.written_in.is_none() => Shape::Bare,
            _ => Shape::Span,
        };
        self.keep_shape(shape, text, line)?;
        // Adding 0 makes 0 of -0.
        self.numbers.push(length + 0.0);
        Ok(())
    }

    #[inline]
    fn push_stamp(&mut self, stamp: Stamp, text: &str, line: u32) -> Result<(), Refusal> {
        let stamp = stamp.or_offset(self.offset);
        self.keep_shape(
            if stamp.offset.is_some() { Shape::Zoned } else { Shape::Local },
            text,
            line,
        )?;
        let since = stamp.instant() - self.base.get_or_insert(stamp).instant();
        if since.abs() > i128::from(100 * 8766 * HOUR) {
            let message = format!("{} is over 100 years from the first row", excerpt(text));
            let is_clear = self.nanos.len() > 1;
            return Err(if is_clear { Refusal::Row } else { Refusal::File }(
                self.at(line, message),
            ));
        }
        let mut since = since as i64;
        // Under a date that is typed once, the clock may pass midnight.
        let is_same_date = self.dated_on[0] == self.dated_on[1] && self.position.date.is_some();
        let may_pass =
            is_same_date && self.role == Role::Arrivals && self.options.midnight != Some(false);
        if let Some(back) =
            self.nanos.last().map(|last| last - since).filter(|&back| may_pass && back > DAY / 2)
        {
            since += (back + DAY / 2) / DAY * DAY;
            self.note_midnight(line);
        }
        self.dated_on[0] = self.dated_on[1];
        self.nanos.push(since);
        Ok(())
    }

    /// Warns, once, that a midnight was assumed.
    #[cold]
    pub(super) fn note_midnight(&mut self, line: u32) {
        if !std::mem::replace(&mut self.has_passed_midnight, true)
            && self.options.midnight.is_none()
        {
            let passed = self.at(line, "the clock times were taken to pass midnight here");
            passed
                .set("midnight", "true or false")
                .note(WarningKind::GuessedValues, &mut self.warnings);
        }
    }

    #[inline]
    fn keep_shape(&mut self, shape: Shape, text: &str, line: u32) -> Result<(), Refusal> {
        match (self.shape, shape) {
            (Some((known, _)), _) if known == shape => {}
            (Some((Shape::Bare | Shape::Span, _)), Shape::Zero) => {}
            (None, _) | (Some((Shape::Zero, _)), Shape::Bare | Shape::Span) => {
                self.shape = Some((shape, line));
            }
            // A formula may give a number in one row and a time in the next.
            (Some((Shape::Bare | Shape::Span, _)), Shape::Bare | Shape::Span)
                if self.is_computed() =>
            {
                self.shape = Some((Shape::Span, line));
            }
            (Some(known), _) => return Err(self.mixed(known, shape, text, line)),
        }
        Ok(())
    }
}
