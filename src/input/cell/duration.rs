//! Durations and clock times.

use super::cursor::Cursor;
use super::unit::{DAY, HOUR, MINUTE, SECOND};
use super::{Clock, Fault, Mark, Style, Unit, Value, number};

pub(super) fn parse(bytes: &[u8], style: Style) -> Result<Value, Fault> {
    let mut cursor = Cursor(bytes);
    if cursor.eat(b'P') {
        return iso(cursor).ok_or(Fault::Invalid);
    }
    let whole = |parse: fn(&mut Cursor<'_>) -> Option<i64>| {
        let mut cursor = cursor;
        parse(&mut cursor).filter(|_| cursor.is_done())
    };
    if let Some(nanos) = whole(with_seconds).or_else(|| whole(of_day)).or_else(|| whole(with_days))
    {
        return Ok(Value::Clock(nanos));
    }
    match (pair(cursor), style.clock) {
        (None, _) => with_units(cursor, style.mark),
        (Some(_), None) => Err(Fault::Clock),
        (Some((seconds, fraction)), Some(Clock::MinutesSeconds)) => {
            Ok(Value::Clock(seconds * SECOND + fraction.unwrap_or(0)))
        }
        (Some((minutes, None)), _) => Ok(Value::Clock(minutes * MINUTE)),
        _ => Err(Fault::Invalid),
    }
}

/// `12:30` as 750, and any fraction after it.
fn pair(mut cursor: Cursor<'_>) -> Option<(i64, Option<i64>)> {
    let first = cursor.digits(1, 6)?.value;
    cursor.eat(b':').then_some(())?;
    let (second, fraction) = (cursor.sexagesimal()?, cursor.fraction(b".,"));
    cursor.is_done().then_some((60 * first + second, fraction))
}

/// `1:02:03.5`, with any number of hours.
fn with_seconds(cursor: &mut Cursor<'_>) -> Option<i64> {
    let mut nanos = cursor.digits(1, 6)?.value * HOUR;
    for unit in [MINUTE, SECOND] {
        cursor.eat(b':').then_some(())?;
        nanos += cursor.sexagesimal()? * unit;
    }
    Some(nanos + cursor.fraction(b".,").unwrap_or(0))
}

/// `8:30 pm`, `8 am` and `8h30`, which cannot be minutes and seconds.
fn of_day(cursor: &mut Cursor<'_>) -> Option<i64> {
    let has_h = cursor.0.contains(&b'h');
    cursor.time_of_day().filter(|&(_, has_half)| has_half || has_h).map(|(nanos, _)| nanos)
}

/// `1 days 02:03:04` from pandas, `1 day, 2:03:04` from Python, `1.02:03:04` from .NET and
/// `+01 02:03:04` from Oracle, and `1-02:03:04` from Slurm and `ps`.
fn with_days(cursor: &mut Cursor<'_>) -> Option<i64> {
    let is_signed = cursor.eat(b'+');
    let days = cursor.digits(1, 9).filter(|days| days.value < 50_000)?.value;
    if cursor.eat(b'-') {
        return Some(days * DAY + with_seconds(cursor).filter(|&nanos| nanos < DAY)?);
    }
    if !cursor.eat(b'.') {
        cursor.spaces();
        let word = cursor.word();
        if !(is_signed && word.is_empty()) {
            Unit::named(word).filter(|&unit| unit == Unit::DAY)?;
        }
        cursor.eat(b',');
        cursor.spaces();
    }
    Some(days * DAY + with_seconds(cursor)?)
}

/// Amounts of ever smaller units.
#[derive(Default)]
struct Sum(Option<(f64, Unit)>);

impl Sum {
    fn add(&mut self, amount: f64, unit: Unit) -> Option<()> {
        self.0 = Some(match self.0 {
            None => (amount, unit),
            Some((sum, larger)) if larger > unit => (unit.convert(sum, larger) + amount, unit),
            Some(_) => return None,
        });
        Some(())
    }

    fn value(self) -> Option<Value> {
        self.0.map(|(amount, unit)| Value::Span(amount, unit))
    }
}

/// What follows the P of `P1DT2H3M4.5S`. Months and years have no fixed length, so only none of
/// them will do.
fn iso(mut cursor: Cursor<'_>) -> Option<Value> {
    let (mut sum, mut is_time) = (Sum::default(), false);
    while !cursor.is_done() {
        is_time |= cursor.eat(b'T');
        let digits = cursor.take(|byte| matches!(byte, b'0'..=b'9' | b'.' | b','));
        let mark = if digits.contains(&b',') { Mark::Comma } else { Mark::Point };
        let amount = number::parse(digits, Some(mark)).ok()?;
        match cursor.eat_any(if is_time { b"HMS" } else { b"YMWD" })? {
            b'Y' | b'M' if !is_time => (amount == 0.0).then_some(())?,
            letter => sum.add(amount, Unit::named(&[letter])?)?,
        }
    }
    sum.value()
}

/// `90 min`, `1h30m`, `1 hour and 30 minutes`, `1'30"`.
fn with_units(mut cursor: Cursor<'_>, mark: Option<Mark>) -> Result<Value, Fault> {
    let (mut sum, mut needs_mark) = (Sum::default(), false);
    let has_primes = cursor.0.ends_with(b"\"");
    while !cursor.is_done() {
        if !cursor.peek().is_ascii_digit() && !matches!(cursor.0, [b'.', b'0'..=b'9', ..]) {
            return Err(Fault::Invalid);
        }
        let digits = amount(&mut cursor, has_primes).trim_ascii_end();
        let unit = match cursor.eat_any(b"'\"") {
            Some(prime) => Some(Unit(if prime == b'"' { SECOND } else { MINUTE })),
            None => Unit::named(cursor.word()),
        };
        let amount =
            match number::plain(digits, mark).map_or_else(|| number::parse(digits, mark), Ok) {
                Err(Fault::Mark) => {
                    needs_mark = true;
                    0.0
                }
                amount => amount?,
            };
        unit.and_then(|unit| sum.add(amount, unit)).ok_or(Fault::Invalid)?;
        // A point before a digit could end the abbreviation or begin the next amount.
        if matches!(cursor.0, [b'.' | b',', b'0'..=b'9', ..]) {
            return Err(Fault::Invalid);
        }
        cursor.eat(b'.');
        let goes_on = cursor.eat(b',');
        cursor.spaces();
        cursor.0 = cursor.0.strip_prefix(b"and ").unwrap_or(cursor.0);
        if goes_on && cursor.is_done() {
            return Err(Fault::Invalid);
        }
    }
    if needs_mark { Err(Fault::Mark) } else { sum.value().ok_or(Fault::Invalid) }
}

/// All that may belong to the number before a unit.
fn amount<'a>(cursor: &mut Cursor<'a>, has_primes: bool) -> &'a [u8] {
    let all = cursor.0;
    cursor.take(|byte| {
        matches!(byte, b'0'..=b'9' | b'.' | b',' | b' ') || (byte == b'\'' && !has_primes)
    });
    cursor.attempt(|exponent| {
        exponent.eat_any(b"eE")?;
        exponent.eat_any(b"+-");
        exponent.digits(1, 3).map(|_| exponent.spaces())
    });
    &all[..all.len() - cursor.0.len()]
}
