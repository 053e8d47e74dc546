//! What the other cells of a column say about one that has several readings.
//!
//! The first such cell sets off a search, which ends at the first cell that has only one. So the
//! rows are read a bounded number of times, and in a clean file hardly more than once.

use std::borrow::Cow;

use super::cell::{self, Clock, DateOrder, Fault, HOUR, Kind, Mark, Style, Value};
use super::choices::Choice;
use super::column::Role;
use super::error::{Found, Remark, Warning, excerpt};
use super::filter::Fate;
use super::layout::{Layout, Position};
use super::records::{Delimiter, Record};
use crate::warning::WarningKind;

/// The text to parse: the cell, with its date in front if that has a column of its own.
#[inline]
pub(super) fn text_at<'a>(row: &Record<'a>, position: Position, style: Style) -> Cow<'a, str> {
    let text = row.text(position.index);
    match position.date {
        None if position.has_six_digits => {
            cell::coded_date(text, true).map_or(text.into(), Cow::from)
        }
        None if !style.clock.is_some_and(Clock::is_coded) => text.into(),
        _ => joined(text, position.date.map(|date| row.text(date)), position, style).into(),
    }
}

/// `8.50` as `8:50`. A spreadsheet drops the zeros at the end, so `8.5` is the same.
fn undotted(time: &str) -> Option<String> {
    let (hours, rest) = time.split_once(['.', ',']).unwrap_or((time, ""));
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_digit());
    match rest.split_once('.') {
        _ if hours.is_empty() || !is_digits(hours) => None,
        Some((minutes, seconds)) => Some(format!("{hours}:{minutes}:{seconds}")),
        None => is_digits(rest).then(|| format!("{hours}:{rest:0<2}")),
    }
}

fn joined(time: &str, date: Option<&str>, position: Position, style: Style) -> String {
    let digits = || time.strip_suffix(".0").unwrap_or(time).parse::<u16>().ok();
    let respelled = match style.clock {
        Some(Clock::Digits) => {
            digits().map(|digits| format!("{}:{:02}", digits / 100, digits % 100))
        }
        Some(Clock::Dotted) => undotted(time),
        _ => None,
    };
    let time = respelled.map_or(Cow::from(time), Cow::from);
    // Databases give a date the time of midnight.
    let midnights = [" 00:00:00", "T00:00:00", " 00:00:00.000", " 0:00", " 00:00"];
    match date.filter(|_| !time.is_empty()) {
        Some(date) => {
            let date = midnights.iter().find_map(|end| date.strip_suffix(end)).unwrap_or(date);
            [cell::coded_date(date, position.has_six_digits).as_deref().unwrap_or(date), &time]
                .join(" ")
        }
        None => time.into_owned(),
    }
}

/// One way to settle an open part of a style.
#[derive(Clone, Copy, PartialEq)]
enum Reading {
    Mark(Mark),
    Order(DateOrder),
    Clock(Clock),
}

impl Reading {
    fn all(fault: Fault) -> Vec<Self> {
        match fault {
            Fault::Mark => Mark::ALL.map(Self::Mark).into(),
            Fault::Order => DateOrder::ALL.iter().map(|choice| Self::Order(choice.1)).collect(),
            _ => [Clock::HoursMinutes, Clock::MinutesSeconds].map(Self::Clock).into(),
        }
    }

    fn on(self, style: Style) -> Style {
        match self {
            Self::Mark(mark) => Style { mark: Some(mark), ..style },
            Self::Order(order) => Style { order: Some(order), ..style },
            Self::Clock(clock) => Style { clock: Some(clock), ..style },
        }
    }

    /// The option that chooses this reading, the option's value, and the reading in words.
    fn spelling(self) -> (&'static str, &'static str, &'static str) {
        match self {
            Self::Mark(Mark::Point) => ("decimal", ".", "a decimal point"),
            Self::Mark(Mark::Comma) => ("decimal", ",", "a decimal comma"),
            Self::Order(DateOrder::DayMonthYear) => ("dates", "dmy", "the day first"),
            Self::Order(DateOrder::MonthDayYear) => ("dates", "mdy", "the month first"),
            Self::Order(DateOrder::YearMonthDay) => ("dates", "ymd", "the year first"),
            Self::Clock(Clock::MinutesSeconds) => ("clock", "m:s", "minutes and seconds"),
            Self::Clock(_) => ("clock", "h:m", "hours and minutes"),
        }
    }
}

/// The column in which a cell has several readings.
#[derive(Clone, Copy)]
pub(super) struct Subject<'a> {
    pub(super) layout: &'a Layout<'a>,
    pub(super) position: Position,
    pub(super) role: Role,
}

impl Subject<'_> {
    /// A remark on one cell, with the option that chooses among `readings`.
    fn choice(self, line: u32, message: String, readings: &[Reading]) -> Box<Remark> {
        let values: Vec<_> = readings.iter().map(|r| format!("\"{}\"", r.spelling().1)).collect();
        let remark = self.layout.at(line, self.position.index, message);
        remark.set(readings[0].spelling().0, &values.join(" or "))
    }
}

/// A reading that a line of the file proved.
pub(super) struct Verdict {
    fault: Fault,
    reading: Reading,
    line: u32,
}

impl Verdict {
    /// An error, if a cell that cannot be read now could have been but for this verdict.
    pub(super) fn objection(
        &self,
        column: Subject<'_>,
        style: Style,
        text: &str,
        line: u32,
    ) -> Option<Box<Remark>> {
        let is_valid = |other: &Reading| cell::parse(text, other.on(style)).is_ok();
        let other = Reading::all(self.fault).into_iter().find(is_valid)?;
        let (this, that) = (other.spelling().2, self.reading.spelling().2);
        let message = format!("{} has {this}, but line {} has {that}", excerpt(text), self.line);
        Some(column.choice(line, message + ", so one is wrong", &[self.reading, other]))
    }
}

/// What some columns have shown so far.
struct Survey {
    fault: Fault,
    style: Style,
    /// The readings that fit every cell.
    open: Vec<Reading>,
    /// The last line that ruled a reading out.
    proof: u32,
    is_contradictory: bool,
    /// For each two readings, the first cell on which they differ.
    ambiguities: Vec<([Reading; 2], u32, String)>,
    /// Whether a whole number has no separator.
    has_integer: bool,
    /// Whether something such as 12:30 starts with a number over 24.
    has_late_pair: bool,
    /// Whether a clock time is clear by its seconds or its AM.
    has_full_clock: bool,
    /// The last date-time that was looked at, up to its hour.
    last_hour: String,
}

impl Survey {
    fn new(fault: Fault, style: Style, open: Vec<Reading>) -> Self {
        Self {
            fault,
            style,
            open,
            proof: 0,
            is_contradictory: false,
            ambiguities: Vec::new(),
            has_integer: false,
            has_late_pair: false,
            has_full_clock: false,
            last_hour: String::new(),
        }
    }

    fn look(&mut self, text: &str, line: u32) {
        // A busy log has a great many rows of one date, and they all say the same.
        let hour =
            text.split_once(':').map(|(hour, _)| hour).filter(|_| self.fault == Fault::Order);
        if hour == Some(&self.last_hour) {
            return;
        }
        match cell::parse(text, self.style) {
            Err(fault) if fault == self.fault => {}
            Ok(Value::Number(number) | Value::Span(number, _)) => {
                return self.has_integer |= number != 0.0 && number.abs() < 1000.0;
            }
            Ok(Value::Clock(_)) => return self.has_full_clock = true,
            _ => return,
        }
        let mut values = [None; 3];
        for (value, reading) in values.iter_mut().zip(&self.open) {
            *value = cell::parse(text, reading.on(self.style)).ok();
        }
        let valid = values.iter().flatten().count();
        self.is_contradictory |= valid == 0;
        if let Some(hour) = hour {
            hour.clone_into(&mut self.last_hour);
        }
        self.has_late_pair |= matches!(values[0], Some(Value::Clock(nanos)) if nanos >= 25 * HOUR);
        for (a, b) in [(0, 1), (0, 2), (1, 2)] {
            if values[a].zip(values[b]).is_some_and(|(a, b)| a != b) {
                let pair = [self.open[a], self.open[b]];
                if !self.ambiguities.iter().any(|ambiguity| ambiguity.0 == pair) {
                    self.ambiguities.push((pair, line, text.to_owned()));
                }
            }
        }
        if (1..self.open.len()).contains(&valid) {
            let mut values = values.into_iter();
            self.open.retain(|_| values.next().flatten().is_some());
            self.proof = line;
        }
    }

    /// Looks at `positions` in each row that is kept, or else in each that is left out, until
    /// `is_enough`. Rows that cannot be split are left for
    /// the main pass to refuse.
    fn run(
        mut self,
        layout: &Layout<'_>,
        positions: &[Position],
        of_left_out: bool,
        is_enough: fn(&Self) -> bool,
    ) -> Self {
        let (mut records, mut row) = (layout.body, Record::default());
        while !positions.is_empty() && !is_enough(&self) && records.next(&mut row).unwrap_or(false)
        {
            for &position in positions.iter().filter(|_| {
                layout.fits(&row) && (layout.fate(&row) == Fate::LeftOut) == of_left_out
            }) {
                self.look(&text_at(&row, position, self.style), row.line);
            }
        }
        self
    }

    fn verdict(&self) -> Option<Verdict> {
        let [reading] = self.open[..] else { return None };
        Some(Verdict { fault: self.fault, reading, line: self.proof })
    }
}

/// The first reading of those that `fault` leaves open.
pub(super) fn any_reading(fault: Fault, style: Style) -> Style {
    Reading::all(fault)[0].on(style)
}

/// Fills in the part of the column's `style` that `fault` names.
pub(super) fn settle(
    column: Subject<'_>,
    style: &mut Style,
    fault: Fault,
    warnings: &mut Vec<Warning>,
) -> Found<Option<Verdict>> {
    let Subject { layout, position, role } = column;
    let own = Survey::new(fault, *style, Reading::all(fault));
    let mut own = own.run(layout, &[position], false, |own| own.open.len() == 1);
    // Rows that `where` leaves out may settle what the others leave open, but raise no doubt.
    if own.open.len() > 1 && layout.fates.get().is_some() {
        let rest = Survey::new(fault, *style, own.open.clone());
        let rest = rest.run(layout, &[position], true, |rest| rest.open.len() == 1);
        (own.open, own.proof) = (rest.open, own.proof.max(rest.proof));
    }
    let is_open =
        |ambiguity: &&([Reading; 2], u32, String)| ambiguity.0.iter().all(|r| own.open.contains(r));
    let Some((_, line, text)) = own.ambiguities.iter().find(is_open) else {
        *style = own.open[0].on(*style);
        return Ok(own.verdict());
    };

    // One program wrote the whole file. But 12:30 may well be an arrival here and a duration there.
    let is_witness = |column| match fault {
        Fault::Mark => matches!(layout.kind(column), Kind::Number | Kind::Duration),
        Fault::Order => layout.kind(column) == Kind::Date,
        _ => false,
    };
    let others = (0..layout.names.len()).filter(|&at| at != position.index && is_witness(at));
    let others: Vec<_> = others.map(Position::of).collect();
    let all = Survey::new(fault, *style, own.open.clone());
    let all = all.run(layout, &others, false, |all| all.is_contradictory);
    // 980 above 1.020 is itself a sign of thousands, which another column does not outweigh.
    let is_outweighed = |verdict: &Verdict| {
        fault == Fault::Mark && own.has_integer && text.contains(verdict.reading.spelling().1)
    };
    if let Some(verdict) = all.verdict().filter(|v| !all.is_contradictory && !is_outweighed(v)) {
        if own.has_integer || fault == Fault::Order {
            let (text, words) = (excerpt(text), verdict.reading.spelling().2);
            let message = format!("{text} was taken to have {words}, as another column has");
            column.choice(*line, message, &own.open).note(WarningKind::GuessedValues, warnings);
        }
        *style = verdict.reading.on(*style);
        return Ok(Some(verdict));
    }

    let Some((reading, is_safe)) = custom(&own, text, role, layout.body.delimiter) else {
        let words: Vec<_> = own.open.iter().map(|reading| reading.spelling().2).collect();
        let message = format!("{} can have {}", excerpt(text), words.join(" or "));
        return Err(column.choice(*line, message, &own.open));
    };
    if !is_safe {
        let message = format!("{} was taken to have {}", excerpt(text), reading.spelling().2);
        column.choice(*line, message, &own.open).note(WarningKind::GuessedValues, warnings);
    }
    *style = reading.on(*style);
    Ok(None)
}

/// The reading that nearly everyone means, where the file proves nothing, and whether it is too
/// safe to warn of.
fn custom(own: &Survey, text: &str, role: Role, delimiter: Delimiter) -> Option<(Reading, bool)> {
    let (point, dmy) = (Reading::Mark(Mark::Point), Reading::Order(DateOrder::DayMonthYear));
    match (own.fault, delimiter) {
        (Fault::Mark, _) if text.contains(',') => None,
        (Fault::Mark, Delimiter::Byte(b',')) => Some((point, false)),
        // 980 above 1.020 looks like thousands, and semicolons go with decimal commas.
        (Fault::Mark, Delimiter::Byte(b';')) => None,
        (Fault::Mark, _) => (!own.has_integer).then_some((point, false)),
        (Fault::Order, _) => {
            let is_dotted = text.chars().find(|c| "./-".contains(*c)) == Some('.');
            (is_dotted && own.open.contains(&dmy)).then_some((dmy, false))
        }
        _ => (role.is_moment() && !own.has_late_pair)
            .then_some((Reading::Clock(Clock::HoursMinutes), own.has_full_clock)),
    }
}
