//! The units of time.

use std::time::Duration;

/// A unit of time.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Unit {
    /// Nanoseconds. As text, `ns`.
    Nanoseconds,
    /// Microseconds. As text, `us`.
    Microseconds,
    /// Milliseconds. As text, `ms`.
    Milliseconds,
    /// Seconds. As text, `s`.
    Seconds,
    /// Minutes. As text, `min`.
    Minutes,
    /// Hours. As text, `h`.
    Hours,
    /// Days of 24 hours. As text, `days`.
    Days,
    /// Weeks. As text, `weeks`.
    Weeks,
}

pub(crate) const SECOND: i64 = 1_000_000_000;
pub(crate) const MINUTE: i64 = 60 * SECOND;
pub(crate) const HOUR: i64 = 60 * MINUTE;
pub(crate) const DAY: i64 = 24 * HOUR;

impl Unit {
    /// Each unit with its name and its nanoseconds, in the order of the variants.
    pub(crate) const ALL: [(Self, &str, i64); 8] = [
        (Self::Nanoseconds, "ns", 1),
        (Self::Microseconds, "us", 1_000),
        (Self::Milliseconds, "ms", 1_000_000),
        (Self::Seconds, "s", SECOND),
        (Self::Minutes, "min", MINUTE),
        (Self::Hours, "h", HOUR),
        (Self::Days, "days", DAY),
        (Self::Weeks, "weeks", 7 * DAY),
    ];

    /// The unit as text, such as `"min"`.
    pub fn name(self) -> &'static str {
        Self::ALL[self as usize].1
    }

    /// How many of this unit there are in `length`.
    ///
    /// ```
    /// use movetime::Unit;
    /// use std::time::Duration;
    ///
    /// assert_eq!(Unit::Minutes.count(Duration::from_secs(90)), 1.5);
    /// ```
    pub fn count(self, length: Duration) -> f64 {
        units_in(length.as_nanos() as i128, self.nanos())
    }

    pub(crate) fn nanos(self) -> i64 {
        Self::ALL[self as usize].2
    }
}

/// How many lengths of `unit` nanoseconds there are in `nanos`.
pub(crate) fn units_in(nanos: i128, unit: i64) -> f64 {
    match i64::try_from(nanos) {
        Ok(nanos) if nanos.unsigned_abs() < 1 << 53 => nanos as f64 / unit as f64,
        Ok(nanos) => (nanos / unit) as f64 + (nanos % unit) as f64 / unit as f64,
        Err(_) => nanos as f64 / unit as f64,
    }
}

/// The inverse of [`units_in`].
pub(crate) fn nanos_in(amount: f64, unit: i64) -> i128 {
    let fraction = (amount.fract() * unit as f64).round() as i128;
    (amount as i128).saturating_mul(unit.into()).saturating_add(fraction)
}
