//! Times of day, days of the week and dates, as text and from text.

use std::fmt;

use super::unit::{DAY, MINUTE, SECOND};

const WEEKDAYS: [&str; 7] =
    ["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"];

/// What is known of a day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Day {
    /// How many days have gone before it.
    Counted(i64),
    /// Days since the first Monday.
    OfWeek(i64),
    /// Days since 1 January of the year 1, a Monday.
    Dated(i64),
}

/// A moment on a clock that is never put forward or back.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Moment {
    pub(super) day: Day,
    /// Nanoseconds since midnight.
    pub(super) clock: i64,
}

impl Moment {
    /// Reads "09:00", "Mon 09:00" or "2024-01-31 09:00". A day alone stands for its midnight.
    pub(super) fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        if let Some(clock) = parse_clock(text) {
            return Some(Self { day: Day::Counted(0), clock });
        }
        let is_dated = text.starts_with(|sign: char| sign.is_ascii_digit());
        let (day, rest) = text.split_once(|sign| sign == ' ' || is_dated && sign == 'T').unzip();
        let day = day.unwrap_or(text);
        if is_dated {
            let clock = parse_clock(rest.unwrap_or("0:00").trim())?;
            return Some(Self { day: Day::Dated(parse_date(day)?), clock });
        }
        let is_named = |name: &&str| [name, &name[..3]].iter().any(|n| n.eq_ignore_ascii_case(day));
        let weekday = WEEKDAYS.iter().position(is_named)? as i64;
        let rest = rest.unwrap_or("0:00").trim();
        let rest =
            Self::parse(rest.starts_with(|sign: char| sign.is_ascii_digit()).then_some(rest)?)?;
        match rest.day {
            Day::Counted(_) => Some(Self { day: Day::OfWeek(weekday), ..rest }),
            Day::Dated(day) if day % 7 == weekday => Some(rest),
            _ => None,
        }
    }

    /// The moment so much later, unless that is off the calendar of the years 1 to 9999.
    pub(super) fn plus(self, nanos: i128) -> Option<Self> {
        let nanos = nanos.checked_add(self.clock.into())?;
        let days = i64::from(i32::try_from(nanos.div_euclid(DAY.into())).ok()?);
        let mut day = self.day;
        let (Day::Counted(number) | Day::OfWeek(number) | Day::Dated(number)) = &mut day;
        *number += days;
        let clock = nanos.rem_euclid(DAY.into()) as i64;
        (0..days_before(10_000, 1)).contains(number).then_some(Self { day, clock })
    }
}

/// `{:#}` always has the seconds, and gives a date without its day of the week.
impl fmt::Display for Moment {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let weekday = |day: i64| &WEEKDAYS[day as usize % 7][..3];
        match self.day {
            Day::Counted(0) => {}
            Day::Counted(day) => write!(f, "day {} ", day + 1)?,
            Day::OfWeek(day @ ..7) => write!(f, "{} ", weekday(day))?,
            Day::OfWeek(day) => write!(f, "week {} {} ", day / 7 + 1, weekday(day))?,
            Day::Dated(day) => {
                let year = (day / 366 + 1..).find(|&year| days_before(year + 1, 1) > day);
                let year = year.unwrap_or(1);
                let month = (1..=12).rfind(|&month| days_before(year, month) <= day).unwrap_or(1);
                let of_month = day - days_before(year, month) + 1;
                if !f.alternate() {
                    write!(f, "{} ", weekday(day))?;
                }
                write!(f, "{year:04}-{month:02}-{of_month:02} ")?;
            }
        }
        let (minutes, rest) = (self.clock / MINUTE, self.clock % MINUTE);
        write!(f, "{:02}:{:02}", minutes / 60, minutes % 60)?;
        let seconds = format!(":{:02}.{:09}", rest / SECOND, rest % SECOND);
        let seconds = seconds.trim_end_matches('0').trim_end_matches('.');
        f.write_str(if rest == 0 && !f.alternate() { "" } else { seconds })
    }
}

/// The days from 1 January of the year 1 to the first of a month. Month 13 is the next January.
fn days_before(year: i64, month: i64) -> i64 {
    // A year that is counted from March has its leap day last.
    let (year, month) = if month > 2 { (year, month - 3) } else { (year - 1, month + 9) };
    365 * year + year / 4 - year / 100 + year / 400 + (153 * month + 2) / 5 - 306
}

fn digits(text: &str, lengths: std::ops::RangeInclusive<usize>) -> Option<i64> {
    let is_plain = lengths.contains(&text.len()) && text.bytes().all(|byte| byte.is_ascii_digit());
    text.parse().ok().filter(|_| is_plain)
}

fn parse_date(text: &str) -> Option<i64> {
    let [year, month, day] = text.split('-').collect::<Vec<_>>()[..] else { return None };
    let (year, month, day) = (digits(year, 4..=4)?, digits(month, 1..=2)?, digits(day, 1..=2)?);
    let number = days_before(year, month) + day - 1;
    let is_real = year > 0 && (1..=12).contains(&month) && day > 0;
    (is_real && number < days_before(year, month + 1)).then_some(number)
}

fn parse_clock(text: &str) -> Option<i64> {
    let (hour, rest) = text.split_once(':')?;
    let (minute, rest) = rest.split_once(':').unwrap_or((rest, "00"));
    let (second, fraction) = rest.split_once('.').unwrap_or((rest, "0"));
    let (hour, minute) = (digits(hour, 1..=2)?, digits(minute, 2..=2)?);
    let (second, nanos) = (digits(second, 2..=2)?, digits(&format!("{fraction:0<9}"), 9..=9)?);
    (hour < 24 && minute < 60 && second < 60)
        .then_some((hour * 60 + minute) * MINUTE + second * SECOND + nanos)
}
