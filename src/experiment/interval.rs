//! Confidence intervals for a mean, and for a difference of two.

use std::fmt;

use super::invalid;
use super::student::t_quantile;
use crate::error::Error;
use crate::report::table::digits;
use crate::stats::Moments;
use crate::text::{Exact, Significant};

/// An estimate of a mean, and the t interval around it.
///
/// ```
/// use movetime::experiment::Interval;
///
/// let interval = Interval::of(&[9.0, 10.0, 11.0], 0.95)?;
/// assert_eq!(interval.to_string(), "10.000 ± 2.4841");
/// # Ok::<(), movetime::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Interval {
    /// The estimate.
    pub mean: f64,
    /// How far the interval reaches to either side. From one observation, that is infinite.
    pub half_width: f64,
    /// The standard error of the estimate, which is infinite likewise.
    pub std_error: f64,
    /// The share of such intervals that hold the truth, such as 0.95.
    pub confidence: f64,
    /// How many observations, or pairs, it rests on.
    pub count: u64,
}

impl Interval {
    /// For the mean of independent observations.
    ///
    /// # Errors
    ///
    /// If there are none, one is not finite, or `confidence` is not at least 0.5 and below 1.
    pub fn of(values: &[f64], confidence: f64) -> Result<Self, Error> {
        check_confidence(confidence)?;
        if let Some(at) = values.iter().position(|value| !value.is_finite()) {
            return Err(invalid(format!("observation {} is {}", at + 1, values[at])));
        }
        Self::over(values.iter().copied(), confidence)
            .ok_or_else(|| invalid("an interval takes at least one observation".to_owned()))
    }

    /// For the mean of `x` less that of `y`, where the observations of one index belong together.
    ///
    /// # Errors
    ///
    /// As [`of`](Self::of), and if the lengths differ.
    pub fn paired(x: &[f64], y: &[f64], confidence: f64) -> Result<Self, Error> {
        if x.len() != y.len() {
            return Err(invalid(format!("cannot pair {} observations with {}", x.len(), y.len())));
        }
        Self::of(&x.iter().zip(y).map(|(x, y)| x - y).collect::<Vec<_>>(), confidence)
    }

    /// Welch's interval for the mean of `x` less that of `y`, where the samples are independent.
    /// They may differ in size and in spread.
    ///
    /// # Errors
    ///
    /// As [`of`](Self::of).
    pub fn welch(x: &[f64], y: &[f64], confidence: f64) -> Result<Self, Error> {
        Ok(Self::of(x, confidence)?.less(Self::of(y, confidence)?))
    }

    /// The lower end.
    pub fn low(&self) -> f64 {
        self.mean - self.half_width
    }

    /// The upper end.
    pub fn high(&self) -> f64 {
        self.mean + self.half_width
    }

    /// Whether `value` lies in it.
    pub fn contains(&self, value: f64) -> bool {
        (self.low()..=self.high()).contains(&value)
    }

    /// The mean, the half-width, both ends, the standard error and the confidence, with `None` for
    /// each that one observation, or none, cannot tell.
    pub(super) fn figures(interval: Option<Self>) -> [Option<f64>; 6] {
        let all = |i: Self| [i.mean, i.half_width, i.low(), i.high(), i.std_error, i.confidence];
        interval.map_or([f64::NAN; 6], all).map(|value| value.is_finite().then_some(value))
    }

    /// From the values that are not NaN, if there are any.
    pub(super) fn over(values: impl Iterator<Item = f64>, confidence: f64) -> Option<Self> {
        let moments = Moments::default();
        values.filter(|value| !value.is_nan()).for_each(|value| moments.record(value));
        let summary = moments.summary();
        // A sum of equal values may round, and a constant should come out as itself.
        let mean = summary.mean?.clamp(summary.min?, summary.max?);
        let count = summary.count as f64;
        let std_error = summary.std_dev.map_or(f64::INFINITY, |spread| spread / count.sqrt());
        let half_width = reach(std_error, count - 1.0, confidence);
        Some(Self { mean, half_width, std_error, confidence, count: summary.count })
    }

    /// The difference of two independent estimates.
    pub(super) fn less(self, other: Self) -> Self {
        let std_error = libm::hypot(self.std_error, other.std_error);
        let share = |of: Self| libm::pow(of.std_error / std_error, 4.0) / (of.count as f64 - 1.0);
        Self {
            mean: self.mean - other.mean,
            half_width: reach(std_error, 1.0 / (share(self) + share(other)), self.confidence),
            std_error,
            confidence: self.confidence,
            count: self.count + other.count,
        }
    }
}

impl fmt::Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [mean, reach] = [self.mean, self.half_width].map(|it| Significant(it, digits(f)));
        write!(f, "{mean} ± {reach}")
    }
}

pub(super) fn check_confidence(confidence: f64) -> Result<(), Error> {
    if (0.5..1.0).contains(&confidence) {
        return Ok(());
    }
    let confidence = Exact(confidence);
    Err(invalid(format!("a confidence is at least 0.5 and below 1, like 0.95, not {confidence}")))
}

fn reach(std_error: f64, freedom: f64, confidence: f64) -> f64 {
    match std_error {
        0.0 => 0.0,
        ..f64::INFINITY => std_error * t_quantile(freedom, 0.5 + confidence / 2.0),
        _ => f64::INFINITY,
    }
}
