//! The spellings of one cell: numbers, durations, clock times and date-times.
//!
//! Nothing here guesses. A cell is parsed in a [`Style`], and if it depends on a part of the style
//! that is still open, the [`Fault`] says which.

mod cursor;
mod duration;
mod number;
mod stamp;
mod unit;
mod words;

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;

pub(super) use super::choices::{Clock, DateOrder};
pub(super) use number::{Mark, exact_nanos};
pub(super) use stamp::{SPREADSHEET_1970, Stamp, clock_text, coded_date, digits_stamp, offset};
pub(super) use unit::{DAY, HOUR, Unit};
pub(super) use words::{
    is_missing, is_placeholder, is_total, names_a_date, starts_with_spreadsheet_error,
};

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Style {
    pub(super) mark: Option<Mark>,
    pub(super) order: Option<DateOrder>,
    pub(super) clock: Option<Clock>,
    /// A day, counted from 1970, that dates with no year are close to.
    pub(super) near: Option<i32>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Value {
    Number(f64),
    /// A duration with a unit.
    Span(f64, Unit),
    /// Nanoseconds, written with colons. It may be a time of day or a duration.
    Clock(i64),
    Stamp(Stamp),
}

impl Value {
    /// The value as a length of time in `unit`. `bare` is the unit of a bare number.
    pub(super) fn length(self, unit: Unit, bare: Option<Unit>) -> Option<f64> {
        match self {
            Self::Number(number) => Some(bare.map_or(number, |bare| unit.convert(number, bare))),
            Self::Span(amount, written) => Some(unit.convert(amount, written)),
            Self::Clock(nanos) => Some(unit.count(nanos.into())),
            Self::Stamp(_) => None,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Fault {
    /// The value depends on the decimal mark.
    Mark,
    /// The value depends on the order of day and month.
    Order,
    /// The cell has one colon, so it can be h:m or m:s.
    Clock,
    /// The cell is a date with no year.
    Year,
    Invalid,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Kind {
    Empty,
    Text,
    Number,
    Duration,
    Date,
}

impl Kind {
    pub(super) fn is_value(self) -> bool {
        !matches!(self, Self::Empty | Self::Text)
    }

    pub(super) fn is_time(self) -> bool {
        matches!(self, Self::Duration | Self::Date)
    }
}

/// What a cell is, in whichever style makes something of it.
pub(super) fn kind(text: &str) -> Kind {
    let attempt = |mark| parse(text, Style { mark: Some(mark), ..Style::default() });
    let parsed = match attempt(Mark::Point) {
        Err(Fault::Invalid) if text.bytes().any(|byte| matches!(byte, b'.' | b',' | 0x80..)) => {
            attempt(Mark::Comma)
        }
        parsed => parsed,
    };
    match parsed {
        Ok(Value::Number(_)) => Kind::Number,
        Ok(Value::Span(..) | Value::Clock(_)) | Err(Fault::Clock) => Kind::Duration,
        Ok(Value::Stamp(_)) | Err(Fault::Order | Fault::Year) => Kind::Date,
        Err(_) if trim(text).is_empty() => Kind::Empty,
        Err(_) => Kind::Text,
    }
}

#[inline]
pub(super) fn parse(text: &str, style: Style) -> Result<Value, Fault> {
    match number::plain(text.as_bytes(), style.mark) {
        Some(number) => Ok(Value::Number(number)),
        None => parse_any(text, style),
    }
}

/// A value in an option or a formula, where a point is a decimal point and 12:30 has hours.
pub(super) fn stated(text: &str) -> Option<Value> {
    let clock = Some(Clock::HoursMinutes);
    let with = |mark| parse(text, Style { mark: Some(mark), clock, ..Style::default() }).ok();
    with(Mark::Point).or_else(|| with(Mark::Comma))
}

fn parse_any(text: &str, style: Style) -> Result<Value, Fault> {
    // No value is this long, and refusing early keeps the cost of a cell bounded.
    if text.len() > 400 {
        return Err(Fault::Invalid);
    }
    let text = tidy(text);
    let bytes = text.as_bytes();
    match stamp::parse(bytes, style) {
        Err(Fault::Invalid) => {}
        stamp => return stamp.map(Value::Stamp),
    }
    match number::parse(bytes, style.mark) {
        Err(Fault::Invalid) => duration::parse(bytes, style),
        number => number.map(Value::Number),
    }
}

/// The text without the spaces around it, visible or not.
pub(super) fn trim(text: &str) -> &str {
    match text.as_bytes() {
        [b'!'..=b'~', .., b'!'..=b'~'] | [b'!'..=b'~'] => text,
        _ => text.trim_matches(|c: char| c.is_whitespace() || is_invisible(c)),
    }
}

/// The text with each accent joined to its letter, since macOS writes them apart.
pub(super) fn composed(text: &str) -> String {
    text.nfc().collect()
}

fn is_invisible(c: char) -> bool {
    matches!(c, '\u{feff}' | '\u{200b}'..='\u{200f}' | '\u{202a}'..='\u{202e}' | '\u{2060}')
}

/// A value without what is wrapped around it, and with ASCII for the signs that have a twin there.
pub(super) fn tidy(text: &str) -> Cow<'_, str> {
    let mut text = trim(text);
    if !text.starts_with(|c: char| c.is_ascii_digit()) {
        let wrappings = [("[", "]"), ("=\"", "\""), ("'", "'"), ("'", "")];
        let unwrap = |(open, close): &(&str, &str)| text.strip_prefix(open)?.strip_suffix(close);
        text = wrappings.iter().find_map(unwrap).map_or(text, trim);
    }
    if text.is_ascii() {
        return text.into();
    }
    let twin = |c: char| match c {
        '\u{ff01}'..='\u{ff5e}' => char::from((c as u32 - 0xfee0) as u8),
        '\u{660}'..='\u{669}' | '\u{6f0}'..='\u{6f9}' => char::from(b'0' + (c as u32 & 15) as u8),
        '\u{2212}' | '\u{2010}'..='\u{2013}' => '-',
        '\u{2019}' | '\u{2bc}' | '\u{2032}' => '\'',
        '\u{2033}' => '"',
        'µ' | 'μ' => 'u',
        '年' | '月' => '-',
        '日' => ' ',
        _ if c.is_whitespace() => ' ',
        _ => c,
    };
    let twins: String = text.chars().filter(|&c| !is_invisible(c)).map(twin).collect();
    twins.trim_end().to_owned().into()
}
