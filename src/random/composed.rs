//! Distributions that are made of others.

use super::{Invalid, Sample, Sealed, Source, Stream, Variate};
use crate::scale::Unit;

/// How often a truncated distribution is drawn before its range counts as out of reach. A range
/// that holds one draw in 10,000 is then missed with a chance under 10⁻⁴³.
const TRIES: u32 = 1_000_000;

/// A distribution after [`plus`](Variate::plus), [`times`](Variate::times),
/// [`clamped`](Variate::clamped) or [`truncated`](Variate::truncated).
#[derive(Clone, Copy, Debug)]
pub struct Adjusted<V> {
    pub(super) variate: V,
    pub(super) by: Adjustment,
}

#[derive(Clone, Copy, Debug)]
pub(super) enum Adjustment {
    Plus(f64),
    Times(f64),
    Clamped(f64, f64),
    Truncated(f64, f64),
}

use Adjustment::{Clamped, Plus, Times, Truncated};

/// A draw from a part of a distribution. Two sorts of delay have no value until a simulation gives
/// them one, and cannot be parts.
#[inline]
fn part<T>(variate: &impl Sample<T>, drawn: Result<T, Invalid>) -> Result<T, Invalid> {
    let what = if variate.follows_clock(Sealed) {
        "varying_rate(..)"
    } else if drawn.is_err() && variate.counted_in(Unit::Seconds, Sealed).is_some() {
        "a `Duration`"
    } else {
        return drawn;
    };
    Err(Invalid::described(what.to_owned(), "that cannot be shifted, scaled, bounded or mixed"))
}

impl<V: Sample<f64>> Adjusted<V> {
    /// `first` gives the value to shift or scale. Bounds apply to the whole distribution, even in a
    /// delay.
    #[inline]
    fn adjust(
        &self,
        source: &Source,
        first: impl FnOnce() -> Result<f64, Invalid>,
    ) -> Result<f64, Invalid> {
        let whole = || part(&self.variate, self.variate.sample(source));
        match self.by {
            Plus(constant) if constant.is_finite() => Ok(part(&self.variate, first())? + constant),
            Times(factor) if factor.is_finite() => Ok(part(&self.variate, first())? * factor),
            Clamped(lo, hi) if lo <= hi => Ok(whole()?.clamp(lo, hi)),
            Truncated(lo, hi) if lo <= hi => {
                let ends_search = |drawn: &Result<f64, Invalid>| {
                    drawn.as_ref().map_or(true, |value| (lo..=hi).contains(value))
                };
                (0..TRIES).map(|_| whole()).find(ends_search).unwrap_or_else(|| {
                    let rule = "none of a million draws fell in that range";
                    Err(Invalid::new("truncated", &[lo, hi], rule))
                })
            }
            Plus(constant) => Err(Invalid::new("plus", &[constant], "it must be finite")),
            Times(factor) => Err(Invalid::new("times", &[factor], "it must be finite")),
            Clamped(lo, hi) => Err(Invalid::new("clamped", &[lo, hi], "it needs lo <= hi")),
            Truncated(lo, hi) => Err(Invalid::new("truncated", &[lo, hi], "it needs lo <= hi")),
        }
    }

    /// The factor and the constant, unless the adjustment is to bounds.
    fn linear(&self) -> Option<(f64, f64)> {
        match self.by {
            Plus(constant) => Some((1.0, constant)),
            Times(factor) => Some((factor, 0.0)),
            Clamped(..) | Truncated(..) => None,
        }
    }
}

impl<V: Variate> Variate for Adjusted<V> {}

impl<V: Sample<f64>> Sample<f64> for Adjusted<V> {
    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        self.adjust(source, || self.variate.sample(source))
    }

    #[inline]
    fn sample_delay(&self, source: &Source, now: f64) -> Result<f64, Invalid> {
        self.adjust(source, || self.variate.sample_delay(source, now))
    }

    #[inline]
    fn exponential_mean(&self) -> Option<f64> {
        let Times(factor @ f64::MIN_POSITIVE..=f64::MAX) = self.by else { return None };
        Some(self.variate.exponential_mean()? * factor)
    }

    #[inline]
    fn stream(&self) -> Option<Stream> {
        self.variate.stream()
    }

    fn moments(&self) -> Option<(f64, f64)> {
        Some((self.mean_delay(Sealed)?, self.variate.moments()?.1 * self.linear()?.0.abs()))
    }

    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        let (factor, constant) = self.linear()?;
        Some(self.variate.mean_delay(Sealed)? * factor + constant)
    }
}

/// See [`Variate::mixed_with`].
#[derive(Clone, Copy, Debug)]
pub struct Mixed<A, B> {
    pub(super) usual: A,
    pub(super) other: B,
    pub(super) probability: f64,
}

impl<A, B> Mixed<A, B> {
    #[inline]
    fn takes_other<T>(&self, source: &Source) -> Result<bool, Invalid>
    where
        A: Sample<T>,
        B: Sample<T>,
    {
        let rule = match (self.usual.stream(), self.other.stream()) {
            (Some(one), Some(other)) if one != other => "its parts name different streams",
            _ if !(0.0..=1.0).contains(&self.probability) => "the probability must be from 0 to 1",
            _ => return Ok(source.uniform() < self.probability),
        };
        Err(Invalid::described(format!("mixed_with(.., {:?})", self.probability), rule))
    }

    fn weigh(&self, usual: f64, other: f64) -> f64 {
        (1.0 - self.probability) * usual + self.probability * other
    }
}

impl<T, A: Variate<T>, B: Variate<T>> Variate<T> for Mixed<A, B> {}

impl<T, A: Sample<T>, B: Sample<T>> Sample<T> for Mixed<A, B> {
    #[inline]
    fn sample(&self, source: &Source) -> Result<T, Invalid> {
        match self.takes_other(source)? {
            true => part(&self.other, self.other.sample(source)),
            false => part(&self.usual, self.usual.sample(source)),
        }
    }

    #[inline]
    fn sample_delay(&self, source: &Source, now: f64) -> Result<T, Invalid> {
        match self.takes_other(source)? {
            true => part(&self.other, self.other.sample_delay(source, now)),
            false => part(&self.usual, self.usual.sample_delay(source, now)),
        }
    }

    #[inline]
    fn stream(&self) -> Option<Stream> {
        self.usual.stream().or(self.other.stream())
    }

    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(self.weigh(self.usual.mean_delay(Sealed)?, self.other.mean_delay(Sealed)?))
    }
}
