//! Numbers, with either decimal mark and with separators between thousands.

use super::cursor::Cursor;
use super::{Fault, Unit, tidy};

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Mark {
    Point,
    Comma,
}

impl Mark {
    pub(crate) const ALL: [Self; 2] = [Self::Point, Self::Comma];

    fn byte(self) -> u8 {
        if self == Self::Point { b'.' } else { b',' }
    }
}

const POWERS: [f64; 16] =
    [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];

/// The short cut for up to 15 digits and a mark. Both they and the power of ten are exact, so their
/// quotient is correctly rounded.
#[inline]
pub(super) fn plain(bytes: &[u8], mark: Option<Mark>) -> Option<f64> {
    if bytes.is_empty() || bytes.len() > 15 {
        return None;
    }
    let (mut digits, mut decimals) = (0_i64, 0);
    for (at, &byte) in bytes.iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if decimals == 0 && byte == mark?.byte() && at + 1 < bytes.len() {
            decimals = bytes.len() - at - 1;
        } else {
            return None;
        }
    }
    Some(digits as f64 / POWERS[decimals])
}

pub(super) fn parse(bytes: &[u8], mark: Option<Mark>) -> Result<f64, Fault> {
    let with = |mark: Mark| {
        let mut spelled = Spelled::new();
        spelled.number(bytes, mark)?;
        spelled.as_str()?.parse().ok().filter(|number: &f64| number.is_finite())
    };
    match mark {
        None if bytes.iter().any(|byte| b".,".contains(byte)) => {
            let is_number = Mark::ALL.into_iter().any(|mark| with(mark).is_some());
            Err(if is_number { Fault::Mark } else { Fault::Invalid })
        }
        _ => with(mark.unwrap_or(Mark::Point)).ok_or(Fault::Invalid),
    }
}

/// A number of `unit`s in nanoseconds. A float has too few digits for those since 1970.
pub(crate) fn exact_nanos(text: &str, mark: Option<Mark>, unit: Unit) -> Option<i128> {
    let mut spelled = Spelled::new();
    spelled.number(tidy(text).as_bytes(), mark.unwrap_or(Mark::Point))?;
    let spelled = spelled.as_str()?;
    let (digits, exponent) = spelled.split_once('e').unwrap_or((spelled, "0"));
    let (whole, decimals) = digits.split_once('.').unwrap_or((digits, ""));
    let decimals = &decimals[..decimals.len().min(18)];
    let mut digits = whole.bytes().chain(decimals.bytes()).filter(u8::is_ascii_digit);
    let number = digits.try_fold(0_i128, |number, digit| {
        (number < 1 << 100).then(|| 10 * number + i128::from(digit - b'0'))
    })?;
    let power = exponent.parse::<i32>().ok()?.checked_sub(decimals.len() as i32)?;
    let (nanos, scale) = (number.checked_mul(unit.0.into())?, power.unsigned_abs());
    let scale = 10_i128.checked_pow(scale)?;
    let nanos = match power {
        0.. => nanos.checked_mul(scale)?,
        _ => nanos.checked_add(scale / 2)? / scale,
    };
    (nanos < 1 << 80).then_some(if whole.starts_with('-') { -nanos } else { nanos })
}

/// A number as Rust spells it.
struct Spelled {
    bytes: [u8; 96],
    len: usize,
}

impl Spelled {
    fn new() -> Self {
        Self { bytes: [0; 96], len: 0 }
    }

    fn as_str(&self) -> Option<&str> {
        str::from_utf8(&self.bytes[..self.len]).ok()
    }

    fn push(&mut self, bytes: &[u8]) -> Option<()> {
        self.bytes.get_mut(self.len..self.len + bytes.len())?.copy_from_slice(bytes);
        self.len += bytes.len();
        Some(())
    }

    fn digits(&mut self, cursor: &mut Cursor<'_>) -> Option<usize> {
        let digits = cursor.take(|byte| byte.is_ascii_digit());
        self.push(digits).map(|()| digits.len())
    }

    fn sign(&mut self, cursor: &mut Cursor<'_>) -> Option<()> {
        self.push(cursor.eat_any(b"+-").as_slice())
    }

    fn number(&mut self, bytes: &[u8], mark: Mark) -> Option<()> {
        let cursor = &mut Cursor(bytes);
        self.sign(cursor)?;
        let starts_with_zero = cursor.peek() == b'0';
        let mut count = self.digits(cursor)?;
        let separators = if mark == Mark::Point { b", '_" } else { b". '_" };
        if let Some(separator) = cursor.eat_any(separators) {
            if starts_with_zero || !(1..=3).contains(&count) {
                return None;
            }
            // Groups have three digits. In India, all but the last have two.
            let first = self.digits(cursor)?;
            let mut last = first;
            while cursor.eat(separator) {
                let is_indian = first == 2 && separator == b',' && count <= 2;
                if last != first || !(first == 3 || is_indian) {
                    return None;
                }
                last = self.digits(cursor)?;
            }
            (last == 3).then_some(())?;
        }
        if cursor.eat(mark.byte()) {
            self.push(b".")?;
            let decimals = self.digits(cursor)?;
            // Fortran and NumPy write "1.", but "1," is a number and a delimiter.
            (decimals > 0 || mark == Mark::Point).then_some(())?;
            count += decimals;
        }
        if cursor.eat_any(b"eE").is_some() {
            self.push(b"e")?;
            self.sign(cursor)?;
            self.digits(cursor).filter(|&count| count > 0)?;
        }
        (count > 0 && cursor.is_done()).then_some(())
    }
}
