//! The pieces that dates, times and durations are made of.

use super::unit::{HOUR, MINUTE, SECOND};

/// What is left of a cell. A method that returns `None` may have moved it.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub(super) &'a [u8]);

/// A run of digits.
#[derive(Clone, Copy)]
pub(super) struct Digits {
    pub(super) value: i64,
    pub(super) len: usize,
}

impl<'a> Cursor<'a> {
    pub(super) fn is_done(self) -> bool {
        self.0.is_empty()
    }

    pub(super) fn peek(self) -> u8 {
        self.0.first().copied().unwrap_or(0)
    }

    pub(super) fn eat(&mut self, byte: u8) -> bool {
        self.eat_any(&[byte]).is_some()
    }

    #[inline]
    pub(super) fn eat_any(&mut self, bytes: &[u8]) -> Option<u8> {
        let (&first, rest) = self.0.split_first()?;
        bytes.iter().find(|&&byte| byte == first)?;
        self.0 = rest;
        Some(first)
    }

    #[inline]
    pub(super) fn take(&mut self, is_wanted: impl Fn(u8) -> bool) -> &'a [u8] {
        let len = self.0.iter().position(|&byte| !is_wanted(byte)).unwrap_or(self.0.len());
        let (taken, rest) = self.0.split_at(len);
        self.0 = rest;
        taken
    }

    pub(super) fn spaces(&mut self) -> bool {
        !self.take(|byte| byte == b' ').is_empty()
    }

    pub(super) fn word(&mut self) -> &'a [u8] {
        self.take(|byte| byte.is_ascii_alphabetic() || byte >= 0x80)
    }

    /// Runs `parse`, and moves on only if it succeeds.
    #[inline]
    pub(super) fn attempt<T>(&mut self, parse: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        parse(&mut ahead).inspect(|_| *self = ahead)
    }

    /// All the digits here, if there are between `least` and `most`.
    #[inline]
    pub(super) fn digits(&mut self, least: usize, most: usize) -> Option<Digits> {
        let (mut value, mut len) = (0_i64, 0);
        while let Some(digit @ b'0'..=b'9') = self.0.get(len) {
            value = value.wrapping_mul(10).wrapping_add(i64::from(digit - b'0'));
            len += 1;
        }
        self.0 = &self.0[len..];
        (least..=most).contains(&len).then_some(Digits { value, len })
    }

    /// Minutes or seconds.
    #[inline]
    pub(super) fn sexagesimal(&mut self) -> Option<i64> {
        Some(self.digits(1, 2)?.value).filter(|&value| value < 60)
    }

    /// A fraction of a second after one of `marks`, in nanoseconds.
    #[inline]
    pub(super) fn fraction(&mut self, marks: &[u8]) -> Option<i64> {
        self.attempt(|cursor| {
            cursor.eat_any(marks)?;
            let digits = cursor.take(|byte| byte.is_ascii_digit());
            let kept = Cursor(&digits[..digits.len().min(9)]).digits(1, 9)?;
            let rounding = digits.get(9).is_some_and(|&digit| digit >= b'5');
            Some(kept.value * 10_i64.pow(9 - kept.len as u32) + i64::from(rounding))
        })
    }

    /// AM or PM, as whether it is PM.
    pub(super) fn half_of_day(&mut self) -> Option<bool> {
        self.attempt(|cursor| {
            cursor.spaces();
            let letter = cursor.eat_any(b"apAP")?;
            if cursor.eat(b'.') {
                cursor.spaces();
            }
            cursor.eat_any(b"mM")?;
            cursor.eat(b'.');
            cursor.word().is_empty().then_some(letter.eq_ignore_ascii_case(&b'p'))
        })
    }

    /// A time of day in nanoseconds, and whether it has AM or PM.
    pub(super) fn time_of_day(&mut self) -> Option<(i64, bool)> {
        let hour = self.digits(1, 2)?.value;
        let separator = self.eat_any(b":.h-");
        let mut rest = 0;
        if let Some(separator) = separator {
            let minute = self.digits(1 + usize::from(separator != b':'), 2)?.value;
            rest = (minute < 60).then_some(minute * MINUTE)?;
            if self.eat(separator) {
                // The 61st second is a leap second, which a day of 86,400 has no room for.
                let second = Some(self.digits(1, 2)?.value).filter(|&second| second <= 60)?;
                let fraction = self.fraction(b".,").or_else(|| self.milliseconds()).unwrap_or(0);
                rest += (second * SECOND + fraction).min(MINUTE);
            } else if separator == b'-' {
                return None;
            }
        }
        match self.half_of_day() {
            Some(is_pm) if hour <= 12 && (hour > 0 || !is_pm) => {
                Some(((hour % 12 + 12 * i64::from(is_pm)) * HOUR + rest, true))
            }
            None if separator.is_some() && (hour < 24 || (hour, rest) == (24, 0)) => {
                Some((hour * HOUR + rest, false))
            }
            _ => None,
        }
    }

    /// SQL Server writes them after a third colon.
    fn milliseconds(&mut self) -> Option<i64> {
        self.attempt(|cursor| {
            Some(cursor.eat(b':').then(|| cursor.digits(3, 3))??.value * 1_000_000)
        })
    }
}
