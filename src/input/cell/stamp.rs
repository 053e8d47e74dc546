//! Dates and date-times. The spellings are ours to tell apart, and the calendar is `jiff`'s.

use std::fmt;

use jiff::SignedDuration;
use jiff::civil::{Date, date};

use super::cursor::{Cursor, Digits};
use super::unit::{DAY, HOUR, MINUTE, SECOND};
use super::{DateOrder, Fault, Style, words};
use crate::input::choices::Choice;

const EPOCH: Date = date(1970, 1, 1);
/// The number that a spreadsheet gives to that day.
pub(crate) const SPREADSHEET_1970: i32 = 25_569;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Stamp {
    /// Nanoseconds since 1970 on the writer's clock.
    pub(crate) local: i128,
    /// Seconds east of Greenwich.
    pub(crate) offset: Option<i32>,
}

impl Stamp {
    pub(crate) fn or_offset(self, offset: Option<i32>) -> Self {
        Self { offset: self.offset.or(offset), ..self }
    }

    pub(crate) fn plus(self, nanos: i128) -> Self {
        Self { local: self.local + nanos, ..self }
    }

    pub(crate) fn instant(self) -> i128 {
        self.local - i128::from(i64::from(self.offset.unwrap_or(0)) * SECOND)
    }

    pub(crate) fn day(self) -> i32 {
        self.local.div_euclid(DAY.into()) as i32
    }

    /// Nanoseconds since midnight.
    pub(crate) fn clock(self) -> i64 {
        self.local.rem_euclid(DAY.into()) as i64
    }

    /// Whether it is in the years 1 to 9999.
    pub(crate) fn is_in_calendar(self) -> bool {
        (-719_162 * i128::from(DAY)..2_932_897 * i128::from(DAY)).contains(&self.local)
    }
}

fn date_of(day: i32) -> Option<Date> {
    EPOCH.checked_add(SignedDuration::from_hours(24 * i64::from(day))).ok()
}

pub(crate) fn clock_text(nanos: i128) -> String {
    let (seconds, fraction) = (nanos / i128::from(SECOND), nanos % i128::from(SECOND));
    let text =
        format!("{:02}:{:02}:{:02}.{fraction:09}", seconds / 3600, seconds / 60 % 60, seconds % 60);
    text.trim_end_matches('0').trim_end_matches('.').to_owned()
}

impl fmt::Display for Stamp {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let date = date_of(self.day()).unwrap_or(Date::MAX);
        write!(f, "{date}T{}", clock_text(self.clock().into()))?;
        match self.offset {
            None => Ok(()),
            Some(0) => f.write_str("Z"),
            Some(offset) => {
                let (sign, minutes) = (if offset < 0 { '-' } else { '+' }, offset.abs() / 60);
                write!(f, "{sign}{:02}:{:02}", minutes / 60, minutes % 60)
            }
        }
    }
}

/// A date as it is written.
#[derive(Clone, Copy)]
enum Written {
    Known { year: Option<i64>, month: i64, day: i64 },
    Numbers([Digits; 3]),
}

/// Days since 1970.
fn day_number(year: i64, month: i64, day: i64) -> Option<i64> {
    let date = Date::new(year.try_into().ok()?, month.try_into().ok()?, day.try_into().ok()?);
    Some(date.ok().filter(|_| year > 0)?.duration_since(EPOCH).as_secs() / 86_400)
}

/// Two digits stand for a year from 1969 to 2068, as in POSIX.
fn full_year(year: Digits) -> Option<i64> {
    match year.len {
        2 => Some(year.value + if year.value < 69 { 2000 } else { 1900 }),
        4 => Some(year.value),
        _ => None,
    }
}

impl Written {
    fn day_number(self, style: Style) -> Result<i64, Fault> {
        let in_order = |[a, b, c]: [Digits; 3], order| {
            let (year, month, day) = match order {
                DateOrder::DayMonthYear => (c, b, a),
                DateOrder::MonthDayYear => (c, a, b),
                DateOrder::YearMonthDay => (a, b, c),
            };
            day_number(full_year(year).filter(|_| day.len <= 2)?, month.value, day.value)
        };
        let day = match (self, style.order) {
            (Self::Known { year: Some(year), month, day }, _) => day_number(year, month, day),
            (Self::Known { year: None, month, day }, _) => {
                day_number(2000, month, day).ok_or(Fault::Invalid)?;
                let near = style.near.ok_or(Fault::Year)?;
                let year = i64::from(date_of(near).ok_or(Fault::Year)?.year());
                // From a month before the start to eleven months after it.
                let mut days = (year - 1..=year + 1).filter_map(|y| day_number(y, month, day));
                days.find(|day| (-31..335).contains(&(day - i64::from(near))))
            }
            (Self::Numbers(numbers), Some(order)) => in_order(numbers, order),
            (Self::Numbers(numbers), None) => {
                if DateOrder::ALL.iter().any(|&(_, order)| in_order(numbers, order).is_some()) {
                    return Err(Fault::Order);
                }
                None
            }
        };
        day.ok_or(Fault::Invalid)
    }
}

pub(super) fn parse(bytes: &[u8], style: Style) -> Result<Stamp, Fault> {
    let (date, time, offset) = pieces(Cursor(bytes), style).ok_or(Fault::Invalid)?;
    let local = i128::from(date.day_number(style)?) * i128::from(DAY) + i128::from(time);
    Ok(Stamp { local, offset })
}

/// 20240131080000, with or without the seconds or the whole time.
pub(crate) fn digits_stamp(text: &str) -> Option<Stamp> {
    let (date, time) = text.split_at_checked(8)?;
    let date = packed_date(Cursor(date.as_bytes()).digits(8, 8)?);
    let mut cursor = Cursor(time.as_bytes());
    let time = if time.is_empty() { 0 } else { packed_time(&mut cursor)? };
    let day = date.day_number(Style::default()).ok().filter(|_| cursor.is_done())?;
    Some(Stamp { local: i128::from(day) * i128::from(DAY) + i128::from(time), offset: None })
}

/// The date that a number in a column of dates stands for: 20240131, a spreadsheet's 45322, or,
/// if the column `has_six_digits`, 240131 in any order. That may have lost a zero in front.
pub(crate) fn coded_date(text: &str, has_six_digits: bool) -> Option<String> {
    let text = text.strip_suffix(".0").unwrap_or(text);
    let number = text.parse::<u32>().ok()?;
    let day = match text.len() {
        3..=6 if has_six_digits => {
            return Some(format!(
                "{:02}-{:02}-{:02}",
                number / 10_000,
                number / 100 % 100,
                number % 100
            ));
        }
        5 => i32::from(u16::try_from(number).ok()?) - SPREADSHEET_1970,
        7 | 8 => match digits_stamp(text) {
            Some(stamp) => stamp.day(),
            // The year comes last.
            None if (1900..2100).contains(&(number % 10_000)) => {
                return Some(format!(
                    "{}-{}-{}",
                    number / 1_000_000,
                    number / 10_000 % 100,
                    number % 10_000
                ));
            }
            None => return None,
        },
        _ => return None,
    };
    Some(date_of(day)?.to_string())
}

fn packed_date(Digits { value, .. }: Digits) -> Written {
    Written::Known { year: Some(value / 10_000), month: value / 100 % 100, day: value % 100 }
}

fn packed_time(cursor: &mut Cursor<'_>) -> Option<i64> {
    let digits = cursor.digits(4, 6).filter(|digits| digits.len != 5)?;
    let (time, fraction) = match digits.len {
        4 => (digits.value * 100, 0),
        _ => (digits.value, cursor.fraction(b".,").unwrap_or(0)),
    };
    let (hour, minute, second) = (time / 10_000, time / 100 % 100, time % 100);
    (hour < 24 && minute < 60 && second < 60)
        .then_some(hour * HOUR + minute * MINUTE + second * SECOND + fraction)
}

fn pieces(mut cursor: Cursor<'_>, style: Style) -> Option<(Written, i64, Option<i32>)> {
    let cursor = &mut cursor;
    let is_packed = { *cursor }.digits(8, 8).is_some();
    let mut date = (cursor.attempt(numeric_date))
        .or_else(|| style.order.and_then(|_| cursor.attempt(six_digit_date)))
        .or_else(|| named_date(cursor, style))?;
    if cursor.is_done() {
        // "May 5" may be a name as well as a date.
        return (!matches!(date, Written::Known { year: None, .. })).then_some((date, 0, None));
    }
    if cursor.eat_any(b"Tt_:-").is_none() {
        cursor.eat(b',');
        cursor.spaces().then_some(())?;
        let fillers = [&b"at "[..], b"- ", b"@ "];
        cursor.0 = fillers.iter().find_map(|word| cursor.0.strip_prefix(*word)).unwrap_or(cursor.0);
    }
    let time = cursor.attempt(Cursor::time_of_day).map(|(nanos, _)| nanos);
    // Only the packed form joins a packed time, or "2024-01-31 1200" would be one cell.
    let time = time.or_else(|| packed_time(cursor).filter(|_| is_packed))?;
    let mut offset = None;
    if !cursor.is_done() {
        offset = cursor.attempt(zone).flatten();
        // As `date` and `ctime` write it.
        if let Written::Known { year: year @ None, .. } = &mut date {
            *year =
                cursor.attempt(|cursor| Some(cursor.spaces().then(|| cursor.digits(4, 4))??.value));
        }
    }
    cursor.is_done().then_some((date, time, offset))
}

fn numeric_date(cursor: &mut Cursor<'_>) -> Option<Written> {
    let first = cursor.digits(1, 8)?;
    if first.len == 8 {
        let is_joined = matches!(cursor.0, [b'T' | b'_' | b'-', ..] | [b' ', _, _, b':', ..]);
        return is_joined.then(|| packed_date(first));
    }
    let separator = cursor.eat_any(b"-/.")?;
    // Czech and Korean put a space after each point.
    let is_spaced = separator == b'.' && cursor.spaces();
    let second = cursor.digits(1, 2)?;
    (cursor.eat(separator) && (!is_spaced || cursor.spaces())).then_some(())?;
    let third = cursor.digits(1, 4)?;
    if separator == b'.' {
        cursor.eat(b'.');
    }
    match first.len {
        4 if third.len <= 2 => {
            Some(Written::Known { year: Some(first.value), month: second.value, day: third.value })
        }
        1 | 2 => Some(Written::Numbers([first, second, third])),
        _ => None,
    }
}

/// `240131` before a time. It is a date only once the order is known.
fn six_digit_date(cursor: &mut Cursor<'_>) -> Option<Written> {
    let value = cursor.digits(6, 6).filter(|_| cursor.0.contains(&b':'))?.value;
    let parts = [value / 10_000, value / 100 % 100, value % 100];
    matches!(cursor.peek(), b' ' | b'T')
        .then(|| Written::Numbers(parts.map(|value| Digits { value, len: 2 })))
}

/// `31 Jan 2024`, `31-JAN-24`, `Wed, January 31st, 2024`, `2024-Jan-31`, or `Jan 31` with no year.
fn named_date(cursor: &mut Cursor<'_>, style: Style) -> Option<Written> {
    let gap = |cursor: &mut Cursor<'_>| {
        cursor.take(|byte| matches!(byte, b' ' | b',' | b'.' | b'-' | b'/'));
        cursor.0 = cursor.0.strip_prefix(b"de ").unwrap_or(cursor.0);
    };
    let day = |cursor: &mut Cursor<'_>, most| {
        let day = cursor.digits(1, most)?;
        cursor.attempt(|c| matches!(c.word(), b"st" | b"nd" | b"rd" | b"th" | b"er").then_some(()));
        Some(day)
    };
    if cursor.attempt(|cursor| words::is_weekday(cursor.word()).then_some(())).is_some() {
        gap(cursor);
        if let Some(date) = cursor.attempt(numeric_date) {
            return Some(date);
        }
    }
    let (month, first, is_month_first) = if cursor.peek().is_ascii_digit() {
        let first = day(cursor, 4)?;
        gap(cursor);
        (words::month(cursor.word())?, first, false)
    } else {
        let month = words::month(cursor.word())?;
        gap(cursor);
        (month, day(cursor, 2)?, true)
    };
    let last = cursor.attempt(|cursor| {
        gap(cursor);
        // Two digits before a colon are the hour, unless a whole time follows, as in SAS.
        let colons =
            cursor.0.iter().take_while(|&&byte| byte != b' ').filter(|&&b| b == b':').count();
        cursor.digits(1, 4).filter(|last| last.len == 4 || cursor.peek() != b':' || colons > 2)
    });
    let is_year_first = first.len == 4
        || (style.order == Some(DateOrder::YearMonthDay)
            && !is_month_first
            && last.is_some_and(|l| l.len <= 2));
    let (year, day) = if is_year_first { (Some(first), last?) } else { (last, first) };
    let year = match year {
        Some(year) => Some(full_year(year)?),
        None => None,
    };
    (day.len <= 2).then_some(Written::Known { year, month, day: day.value })
}

/// An offset that stands alone.
pub(crate) fn offset(text: &str) -> Option<i32> {
    let mut cursor = Cursor(text.as_bytes());
    zone(&mut cursor)?.filter(|_| cursor.is_done())
}

/// `Z`, `+01:00`, `CET`, `GMT+1`, `+0100 CET`, `+01:00[Europe/Paris]`, `GMT+0100 (CET)`.
fn zone(cursor: &mut Cursor<'_>) -> Option<Option<i32>> {
    let is_apart = cursor.spaces();
    let name = cursor.word();
    let named = if name.is_empty() { None } else { Some(words::zone(name)?) };
    let Some(sign) = cursor.eat_any(b"+-") else { return named };
    let digits = cursor.digits(1, 4).filter(|_| matches!(named, None | Some(Some(0))))?;
    let (hours, minutes) = match digits.len {
        3 | 4 => (digits.value / 100, digits.value % 100),
        _ if cursor.eat(b':') => (digits.value, cursor.digits(2, 2)?.value),
        // After a space, "-5" is more likely the next column.
        _ if is_apart && named.is_none() => return None,
        _ => (digits.value, 0),
    };
    cursor.attempt(|cursor| {
        cursor.spaces();
        let Some(open) = cursor.eat_any(b"[(") else { return words::zone(cursor.word()).map(drop) };
        let close = if open == b'[' { b']' } else { b')' };
        cursor.take(|byte| byte != close);
        cursor.eat(close).then_some(())
    });
    let seconds = (3600 * hours + 60 * minutes) as i32;
    (hours <= 18 && minutes < 60).then_some(Some(if sign == b'-' { -seconds } else { seconds }))
}
