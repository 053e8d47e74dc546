//! Units of time.

use super::words::lowercase;

pub(super) const SECOND: i64 = 1_000_000_000;
pub(super) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

/// A number of nanoseconds. Each unit is a whole multiple of those below it.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub(crate) struct Unit(pub(crate) i64);

impl Unit {
    pub(crate) const NANOSECOND: Self = Self(1);
    pub(crate) const SECOND: Self = Self(SECOND);
    pub(crate) const DAY: Self = Self(DAY);

    pub(crate) fn named(word: &[u8]) -> Option<Self> {
        Some(Self(match lowercase(word, &mut [0; 16])? {
            b"ns" | b"nsec" | b"nanos" | b"nanosecond" | b"nanoseconds" => 1,
            b"us" | b"usec" | b"micros" | b"microsecond" | b"microseconds" => 1_000,
            b"ms" | b"msec" | b"msecs" | b"millis" | b"millisecond" | b"milliseconds" => 1_000_000,
            b"s" | b"sec" | b"secs" | b"second" | b"seconds" | b"sek" | b"seg" => SECOND,
            b"m" | b"min" | b"mins" | b"minute" | b"minutes" | b"mn" => MINUTE,
            b"h" | b"hr" | b"hrs" | b"hour" | b"hours" | b"std" => HOUR,
            b"d" | b"day" | b"days" => DAY,
            b"w" | b"wk" | b"week" | b"weeks" => 7 * DAY,
            _ => return None,
        }))
    }

    pub(crate) fn name(self) -> &'static str {
        let names = ["ns", "us", "ms", "s", "min", "h", "days"];
        names.into_iter().find(|name| Self::named(name.as_bytes()) == Some(self)).unwrap_or("weeks")
    }

    /// How many of this unit there are in `nanos`.
    pub(crate) fn count(self, nanos: i128) -> f64 {
        match i64::try_from(nanos) {
            Ok(nanos) if nanos.unsigned_abs() < 1 << 53 => nanos as f64 / self.0 as f64,
            Ok(nanos) => (nanos / self.0) as f64 + (nanos % self.0) as f64 / self.0 as f64,
            Err(_) => nanos as f64 / self.0 as f64,
        }
    }

    /// The inverse of [`count`](Self::count).
    pub(crate) fn nanos_in(self, amount: f64) -> i128 {
        let fraction = (amount.fract() * self.0 as f64).round() as i128;
        (amount as i128).saturating_mul(self.0.into()).saturating_add(fraction)
    }

    /// How many of this unit there are in `amount` of another, with one rounding.
    pub(crate) fn convert(self, amount: f64, from: Self) -> f64 {
        if from >= self {
            amount * (from.0 as f64 / self.0 as f64)
        } else {
            amount / (self.0 as f64 / from.0 as f64)
        }
    }
}
