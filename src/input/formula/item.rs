//! The values of a formula, and the arithmetic and order of times.

use std::borrow::Cow;
use std::cmp::Ordering;

use crate::expression::Operator::{self, Add, Divide, Multiply, Subtract};
use crate::input::cell::{DAY, Stamp, Unit, clock_text};

#[derive(Clone, Debug)]
pub(super) enum Item<'a> {
    /// An empty cell, or what depends on one.
    Empty,
    Truth(bool),
    Text(Cow<'a, str>),
    Number(f64),
    /// A length of time in nanoseconds.
    Length(f64),
    /// Nanoseconds after midnight.
    Clock(i64),
    Stamp(Stamp),
    /// A date-time in the formula itself, and whether it is only a date. If it has no offset, it
    /// has that of whatever it meets.
    Stated(Stamp, bool),
}

/// Why there is no value.
pub(super) type Worked<T> = Result<T, &'static str>;

/// No moment is moved by more than a century.
const FARTHEST: f64 = 36_525.0 * DAY as f64;

impl<'a> Item<'a> {
    pub(super) fn is_time(&self) -> bool {
        matches!(self, Self::Length(_) | Self::Clock(_) | Self::Stamp(_) | Self::Stated(..))
    }

    fn stamp(&self) -> Option<Stamp> {
        if let Self::Stamp(stamp) | Self::Stated(stamp, _) = *self { Some(stamp) } else { None }
    }

    /// As a number, with a time in `unit`.
    #[inline]
    pub(super) fn number(&self, unit: Unit) -> Worked<f64> {
        match *self {
            Self::Number(number) => Ok(number),
            Self::Truth(truth) => Ok(truth.into()),
            Self::Length(nanos) => Ok(nanos / unit.0 as f64),
            Self::Clock(nanos) => Ok(unit.count(nanos.into())),
            Self::Stamp(_) | Self::Stated(..) => {
                Err("a date-time stands where a duration or a number should")
            }
            Self::Text(_) | Self::Empty => Err("text stands where a number or a time should"),
        }
    }

    /// As a length of time, with a number in the unit `bare`.
    #[inline]
    pub(super) fn nanos(&self, bare: Unit) -> Worked<f64> {
        let amount = self.number(Unit::NANOSECOND)?;
        Ok(if self.is_time() { amount } else { (amount * bare.0 as f64).round() })
    }

    pub(super) fn into_text(self, unit: Unit) -> Cow<'a, str> {
        match self {
            Self::Text(text) => text,
            Self::Empty => "".into(),
            Self::Truth(truth) => truth.to_string().into(),
            Self::Number(number) => (number + 0.0).to_string().into(),
            Self::Length(nanos) => (nanos / unit.0 as f64).to_string().into(),
            Self::Clock(nanos) => clock_text(nanos.rem_euclid(DAY).into()).into(),
            Self::Stamp(stamp) | Self::Stated(stamp, _) => stamp.to_string().into(),
        }
    }

    /// Two date-times on one line of time.
    fn stamps(&self, other: &Self) -> Option<Worked<(Stamp, Stamp)>> {
        let (left, right) = (self.stamp()?, other.stamp()?);
        let placed = |item: &Self, own: Stamp, other: Stamp| match item {
            Self::Stated(..) => own.or_offset(other.offset),
            _ => own,
        };
        let (left, right) = (placed(self, left, right), placed(other, right, left));
        Some(match left.offset.is_some() == right.offset.is_some() {
            true => Ok((left, right)),
            false => {
                Err("only one of two date-times has an offset from UTC, so offset must be set")
            }
        })
    }

    /// The moment that is `nanos` later, if this is a moment.
    fn later(&self, nanos: f64) -> Worked<Self> {
        let moved = match *self {
            _ if nanos.abs() > FARTHEST => None,
            Self::Clock(clock) => Some(clock + nanos.round() as i64)
                .filter(|c| (*c as f64).abs() < FARTHEST)
                .map(Self::Clock),
            _ => (self.stamp().map(|stamp| stamp.plus(nanos.round() as i128)))
                .filter(|stamp| stamp.is_in_calendar())
                .map(Self::Stamp),
        };
        moved.ok_or("this moves a time by over 100 years")
    }

    /// A number that is added to a time is in the unit `bare`.
    #[inline]
    pub(super) fn combine(&self, operator: Operator, other: &Self, bare: Unit) -> Worked<Self> {
        let amount = |item: &Self| item.number(Unit::NANOSECOND);
        Ok(match (self, operator, other) {
            (&Self::Number(left), _, &Self::Number(right)) => {
                Self::Number(operator.apply(left, right)?)
            }
            (Self::Empty, _, _) | (_, _, Self::Empty) => Self::Empty,
            (&Self::Clock(left), Subtract, &Self::Clock(right)) => {
                Self::Length((left - right) as f64)
            }
            (_, Subtract, Self::Stamp(_) | Self::Stated(..)) => {
                let (left, right) =
                    self.stamps(other).ok_or("a date-time is taken from what is not one")??;
                Self::Length((left.instant() - right.instant()) as f64)
            }
            (Self::Stamp(_) | Self::Stated(..), Add, _) => self.later(other.nanos(bare)?)?,
            (_, Add, Self::Stamp(_) | Self::Stated(..)) => other.later(self.nanos(bare)?)?,
            (Self::Clock(_), Add, _) => self.later(other.nanos(bare)?)?,
            (_, Add, Self::Clock(_)) => other.later(self.nanos(bare)?)?,
            (Self::Stamp(_) | Self::Stated(..) | Self::Clock(_), Subtract, _) => {
                self.later(-other.nanos(bare)?)?
            }
            _ => match (self.is_time(), operator, other.is_time()) {
                (false, _, false) | (true, Divide, true) => {
                    Self::Number(operator.apply(amount(self)?, amount(other)?)?)
                }
                (_, Add | Subtract, _) => {
                    Self::Length(operator.apply(self.nanos(bare)?, other.nanos(bare)?)?)
                }
                (true, Multiply, true) => return Err("two times are multiplied"),
                // A rate.
                (false, Divide, true) => {
                    Self::Number(operator.apply(amount(self)?, other.number(bare)?)?)
                }
                _ => Self::Length(operator.apply(amount(self)?, amount(other)?)?),
            },
        })
    }

    /// How two values compare. A date-time meets a clock time with its time of day, and a stated
    /// date with its day.
    #[inline]
    pub(super) fn order(&self, other: &Self, bare: Unit) -> Worked<Ordering> {
        let by_size = |left: f64, right: f64| left.partial_cmp(&right).ok_or("this has no value");
        match (self, other) {
            (&Self::Number(left), &Self::Number(right)) => by_size(left, right),
            (Self::Stamp(stamp), Self::Stated(date, true)) => Ok(stamp.day().cmp(&date.day())),
            (Self::Stamp(stamp), Self::Clock(clock)) => Ok(stamp.clock().cmp(clock)),
            (Self::Stated(_, true) | Self::Clock(_), Self::Stamp(_)) => {
                other.order(self, bare).map(Ordering::reverse)
            }
            _ if self.stamp().is_some() || other.stamp().is_some() => {
                let (left, right) =
                    self.stamps(other).ok_or("a date-time is compared with what is not one")??;
                Ok(left.instant().cmp(&right.instant()))
            }
            _ if self.is_time() || other.is_time() => {
                by_size(self.nanos(bare)?.round(), other.nanos(bare)?.round())
            }
            _ => by_size(self.number(bare)?, other.number(bare)?),
        }
    }
}
