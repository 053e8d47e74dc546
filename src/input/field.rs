//! One wanted column, as its cells come in.

use std::collections::HashMap;

use super::Column;
use super::cell::{self, Clock, DAY, Fault, HOUR, Kind, Stamp, Style, Unit, Value};
use super::choices::{Choice, Epoch};
use super::column::Role;
use super::error::{Found, Remark, Warning, excerpt};
use super::evidence::{self, Subject, Verdict};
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
    fn describe(self) -> &'static str {
        match self {
            Self::Zero | Self::Bare => "a bare number",
            Self::Span => "a duration",
            Self::Clock => "a clock time",
            Self::Local => "a date-time with no offset",
            Self::Zoned => "a date-time with an offset",
        }
    }
}

pub(super) struct Field {
    pub(super) role: Role,
    pub(super) position: Position,
    pub(super) name: String,
    pub(super) options: ColumnOptions,
    pub(super) style: Style,
    unit: Option<Unit>,
    offset: Option<i32>,
    may_be_negative: bool,
    /// The parts of the style that the file settled.
    verdicts: Vec<Verdict>,
    /// The column's shape so far, and the line that set it.
    pub(super) shape: Option<(Shape, u32)>,
    /// What bare arrivals count, once the first has been seen.
    epoch: Option<(Epoch, Unit)>,
    pub(super) numbers: Vec<f64>,
    /// Takes the place of `numbers` for clock times, and for date-times, which count from `base`.
    pub(super) nanos: Vec<i64>,
    pub(super) base: Option<Stamp>,
    /// The index of each label, and the row that first had the label.
    labels: HashMap<Box<str>, (u32, usize)>,
    newest_label: String,
    pub(super) warnings: Vec<Warning>,
}

impl Field {
    pub(super) fn new(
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
            role: column.role,
            position,
            name: layout.name(position.index).to_owned(),
            options: column.options.clone(),
            style: Style {
                mark: file.decimal,
                order: file.dates,
                clock: column.options.clock,
                near,
            },
            unit: file.unit,
            offset: file.offset,
            may_be_negative: column.role == Role::Numbers || is_shifted,
            verdicts: Vec::new(),
            shape: None,
            epoch: None,
            numbers: Vec::new(),
            nanos: Vec::new(),
            base: None,
            labels: HashMap::new(),
            newest_label: String::new(),
            warnings: Vec::new(),
        }
    }

    /// Forgets a row that another column refused.
    pub(super) fn truncate(&mut self, rows: usize) {
        self.numbers.truncate(rows);
        self.nanos.truncate(rows);
        if self.labels.get(&*self.newest_label).is_some_and(|label| label.1 >= rows) {
            self.labels.remove(&*self.newest_label);
        }
    }

    pub(super) fn take_labels(&mut self) -> Vec<String> {
        let mut labels = vec![String::new(); self.labels.len()];
        self.labels.drain().for_each(|(label, (index, _))| labels[index as usize] = label.into());
        labels
    }

    #[cold]
    pub(super) fn at(&self, line: u32, message: impl Into<String>) -> Box<Remark> {
        super::error::remark(message).on_line(line).in_column(self.position.index, &self.name)
    }

    #[inline]
    pub(super) fn push(&mut self, row: &Record<'_>, layout: &Layout<'_>) -> Result<(), Refusal> {
        if self.role == Role::Labels {
            return self.push_label(row);
        }
        let (text, line) = (&*evidence::text_at(row, self.position, self.style), row.line);
        let value = match cell::parse(text, self.style) {
            Ok(value) => value,
            Err(fault) => self.reconsider(text, line, fault, layout)?,
        };
        match (self.role, value) {
            (Role::Numbers, Value::Number(number)) => self.numbers.push(number),
            (Role::Numbers, _) | (Role::Durations, Value::Stamp(_)) => {
                return Err(self.wrong(text, line));
            }
            (Role::Arrivals, Value::Number(number)) => {
                self.push_bare_arrival(number, text, line)?
            }
            (Role::Arrivals, Value::Stamp(stamp)) => self.push_stamp(stamp, text, line)?,
            (Role::Arrivals, Value::Clock(nanos)) => {
                self.keep_shape(Shape::Clock, text, line)?;
                self.nanos.push(nanos);
            }
            _ => self.push_length(value, text, line)?,
        }
        Ok(())
    }

    fn push_label(&mut self, row: &Record<'_>) -> Result<(), Refusal> {
        let label = row.cells.get(self.position.index).map(|cell| cell.words()).unwrap_or_default();
        let index = match self.labels.get(&*label) {
            Some(known) => known.0,
            None if label.is_empty() || cell::starts_with_spreadsheet_error(&label) => {
                return Err(self.wrong(&label, row.line));
            }
            None if self.labels.len() == MOST_LABELS => {
                let message =
                    format!("the column is over the limit of {MOST_LABELS} different labels");
                return Err(Refusal::File(self.at(row.line, message)));
            }
            None => {
                let index = self.labels.len() as u32;
                self.labels.insert((*label).into(), (index, self.numbers.len()));
                self.newest_label = label.into_owned();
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
    fn push_bare_arrival(&mut self, number: f64, text: &str, line: u32) -> Result<(), Refusal> {
        let (epoch, unit) = match self.epoch {
            Some(epoch) => epoch,
            None => self.choose_epoch(number, text, line).map_err(Refusal::File)?,
        };
        let nanos = || cell::exact_nanos(text, self.style.mark, unit);
        let stamp = match epoch {
            Epoch::None => return self.push_length(Value::Number(number), text, line),
            Epoch::Digits => cell::digits_stamp(&cell::tidy(text)),
            Epoch::Unix if self.options.epoch.is_none() && !is_recent(number, unit) => {
                let message =
                    format!("{} is no recent Unix time, as the first row is", excerpt(text));
                return Err(Refusal::File(
                    self.at(line, message).set("epoch", "\"unix\" or \"none\""),
                ));
            }
            Epoch::Unix => nanos().map(|local| Stamp { local, offset: Some(0) }),
            // A spreadsheet keeps milliseconds.
            Epoch::Excel => nanos().map(|nanos| {
                let local = (nanos + 500_000).div_euclid(1_000_000) * 1_000_000;
                Stamp {
                    local: local - i128::from(cell::SPREADSHEET_1970) * i128::from(DAY),
                    offset: None,
                }
            }),
        };
        let stamp =
            stamp.filter(|stamp| stamp.is_in_calendar()).ok_or_else(|| self.wrong(text, line))?;
        self.push_stamp(stamp, text, line)
    }

    #[cold]
    fn choose_epoch(&mut self, first: f64, text: &str, line: u32) -> Found<(Epoch, Unit)> {
        let written = self.options.written_in;
        let mut units = [1_000_000_000, 1_000_000, 1_000, 1].map(Unit).into_iter();
        let is_possible = |&unit: &Unit| match written {
            Some(written) => unit == written,
            None => self.unit.is_none_or(|model| model >= unit),
        };
        let is_packed = [12, 14].contains(&text.len())
            && cell::digits_stamp(text).is_some_and(|stamp| is_recent(stamp.local as f64, Unit(1)));
        let epoch = match self.options.epoch {
            Some(Epoch::Unix) => {
                let by_size = units.find(|&unit| Unit::SECOND.convert(first, unit) < 1e11);
                (Epoch::Unix, written.or(by_size).unwrap_or(Unit::NANOSECOND))
            }
            Some(epoch) => (epoch, written.unwrap_or(Unit::DAY)),
            None => match units.filter(is_possible).find(|&unit| is_recent(first, unit)) {
                Some(unit) => (Epoch::Unix, unit),
                None if is_packed && written.is_none() => (Epoch::Digits, Unit::SECOND),
                None => (Epoch::None, Unit::SECOND),
            },
        };
        if self.options.epoch.is_none() && epoch.0 != Epoch::None {
            if text.split_once("E+").is_some_and(|(digits, _)| digits.len() <= 7) {
                let message = "seems to be a Unix time that a spreadsheet has rounded";
                let rounded = self.at(line, format!("{} {message}", excerpt(text)));
                return Err(rounded.set_if("if it is exact", "epoch", "\"unix\" or \"none\""));
            }
            let what = match epoch.0 {
                Epoch::Unix => format!("Unix time in {}", epoch.1.name()),
                _ => "the digits of a date-time".to_owned(),
            };
            let value = epoch.0.word();
            let warning = self.at(line, format!("{} was read as {what}", excerpt(text)));
            warning
                .set("epoch", &format!("\"{value}\" or \"none\""))
                .note(WarningKind::GuessedValues, &mut self.warnings);
        }
        Ok(*self.epoch.insert(epoch))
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
        self.nanos.push(since as i64);
        Ok(())
    }

    #[inline]
    fn keep_shape(&mut self, shape: Shape, text: &str, line: u32) -> Result<(), Refusal> {
        match (self.shape, shape) {
            (Some((known, _)), _) if known == shape => {}
            (Some((Shape::Bare | Shape::Span, _)), Shape::Zero) => {}
            (None, _) | (Some((Shape::Zero, _)), Shape::Bare | Shape::Span) => {
                self.shape = Some((shape, line));
            }
            (Some(known), _) => return Err(self.mixed(known, shape, text, line)),
        }
        Ok(())
    }

    #[cold]
    fn mixed(&self, (known, since): (Shape, u32), shape: Shape, text: &str, line: u32) -> Refusal {
        let (text, this, that) = (excerpt(text), shape.describe(), known.describe());
        let mixed = self.at(line, format!("{text} is {this}, but line {since} has {that}"));
        Refusal::File(match (known, shape) {
            (Shape::Bare, Shape::Span) | (Shape::Span, Shape::Bare) => {
                mixed.set("written_in", "the unit of the bare numbers")
            }
            (Shape::Local, Shape::Zoned) | (Shape::Zoned, Shape::Local) => {
                mixed.set("offset", "that of the others, such as \"+01:00\"")
            }
            _ => mixed,
        })
    }

    /// Settles what a cell depends on, or says what is wrong with it.
    #[cold]
    fn reconsider(
        &mut self,
        text: &str,
        line: u32,
        mut fault: Fault,
        layout: &Layout<'_>,
    ) -> Result<Value, Refusal> {
        let column = Subject { layout, position: self.position, role: self.role };
        loop {
            match fault {
                Fault::Year if self.role == Role::Arrivals => {
                    let yearless = self.at(line, format!("{} has no year", excerpt(text)));
                    return Err(Refusal::File(yearless.set("start", "a date-time that has one")));
                }
                Fault::Invalid | Fault::Year => break,
                Fault::Order if self.role != Role::Arrivals => break,
                Fault::Clock if self.role == Role::Numbers => break,
                _ => {}
            }
            let verdict = evidence::settle(column, &mut self.style, fault, &mut self.warnings);
            self.verdicts.extend(verdict.map_err(Refusal::File)?);
            match cell::parse(text, self.style) {
                Ok(value) => return Ok(value),
                Err(next) => fault = next,
            }
        }
        let mut objections =
            self.verdicts.iter().filter_map(|v| v.objection(column, self.style, text, line));
        Err(objections.next().map_or_else(|| self.wrong(text, line), Refusal::File))
    }

    #[cold]
    fn wrong(&self, text: &str, line: u32) -> Refusal {
        let is_negative =
            cell::tidy(text).strip_prefix('-').is_some_and(|r| cell::kind(r).is_value());
        let wanted = match self.role {
            Role::Arrivals if self.options.clock == Some(Clock::Digits) => "a clock time",
            Role::Arrivals => "a time",
            Role::Durations => "a duration",
            Role::Numbers => "a number",
            Role::Labels => "a label",
        };
        let message = match cell::trim(text) {
            "" => "the cell is empty".to_owned(),
            text if is_negative && !self.may_be_negative => {
                format!("{} is negative", excerpt(text))
            }
            text => format!("{} is not {wanted}", excerpt(text)),
        };
        let wrong = self.at(line, message);
        let is_several = |sign: &char| {
            let mut parts = text.split(*sign).map(cell::kind);
            text.contains(*sign)
                && parts.clone().any(Kind::is_value)
                && parts.any(|k| k == Kind::Text)
        };
        Refusal::Row(match [',', ';', '|'].into_iter().find(is_several) {
            Some(sign) => {
                wrong.set_if("if it is several cells", "delimiter", &format!("\"{sign}\""))
            }
            None => wrong,
        })
    }
}

/// Whether a count since 1970 falls between September 2001 and the year 2100.
fn is_recent(count: f64, unit: Unit) -> bool {
    (1e9..4.1e9).contains(&Unit::SECOND.convert(count, unit))
}
