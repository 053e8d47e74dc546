//! Lengths of time: constants, distributions and the columns of logs.

use std::sync::Arc;

use super::{in_turn, is_time};
use crate::random::{Family, Scaled};
use crate::text::Exact;

/// A service time, gap, delay or patience. An `f64` converts into a constant one.
///
/// The distributions are those of [`random`](crate::random). Parameters that are out of range
/// become the error of [`build`](crate::network::NetworkBuilder::build). A clone shares its table.
///
/// ```
/// use movetime::network::Time;
///
/// let set_up_and_work = Time::exp_mean(1.5).plus(0.5);
/// assert_eq!(set_up_and_work.mean(), 2.0);
/// assert_eq!("0.5 + exp(mean = 1.5)".parse::<Time>()?.mean(), 2.0);
/// # Ok::<(), movetime::network::Error>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
pub struct Time {
    pub(in crate::network) distribution: Scaled,
    /// Whether the values of the distribution's table are taken in order, and not drawn.
    is_in_turn: bool,
    /// For each value that is taken in turn, 1 if it is missing and else 0. `None` if none is.
    missing: Option<Arc<[u32]>>,
    /// The rule that the parameters break, if any.
    broken_rule: Option<Arc<str>>,
}

impl From<f64> for Time {
    fn from(constant: f64) -> Self {
        Self::new(Scaled::constant(constant))
    }
}

// The estimate of a run's length needs draws that come near their mean in the long run, so shapes
// and spreads have narrower bounds here than in `random`.
impl Time {
    fn new(distribution: Scaled) -> Self {
        Self { distribution, is_in_turn: false, missing: None, broken_rule: None }
    }

    fn invalid(rule: &str) -> Self {
        Self { broken_rule: Some(rule.into()), ..f64::NAN.into() }
    }

    /// Keeps a broken `rule` for `build` to report.
    fn checked(self, is_kept: bool, rule: &str) -> Self {
        if is_kept { self } else { Self::invalid(rule) }
    }

    /// Exponential with this mean.
    pub fn exp_mean(mean: f64) -> Self {
        let rule = "exp needs a mean from 0 to 1e19";
        Self::new(Scaled::exponential(mean)).checked(is_time(mean), rule)
    }

    /// Exponential with this rate, so with mean `1 / rate`.
    pub fn exp_rate(rate: f64) -> Self {
        let rule = "exp needs a rate above 0, from 1e-19 to 1e19";
        Self::exp_mean(1.0 / rate).checked(rate > 0.0 && is_time(rate) && is_time(1.0 / rate), rule)
    }

    /// Uniform between `min` and `max`.
    pub fn uniform(min: f64, max: f64) -> Self {
        let rule = "uniform needs 0 <= min <= max <= 1e19";
        Self::new(Scaled::uniform(min, max)).checked(is_time(min) && is_time(max - min), rule)
    }

    /// Triangular between `min` and `max`, most likely at `mode`.
    pub fn triangular(min: f64, mode: f64, max: f64) -> Self {
        let rule = "triangular needs 0 <= min <= mode <= max <= 1e19";
        let is_kept = [min, mode - min, max - mode].into_iter().all(is_time);
        Self::new(Scaled::triangular(min, mode, max)).checked(is_kept, rule)
    }

    /// Normal, where a negative draw is drawn again. That raises the mean a little.
    pub fn normal(mean: f64, std_dev: f64) -> Self {
        let rule = "normal needs a mean and a std_dev from 0 to 1e19";
        let is_kept = is_time(mean) && is_time(std_dev);
        Self::new(Scaled::truncated_normal(mean, std_dev)).checked(is_kept, rule)
    }

    /// Lognormal. The mean and standard deviation are those of the values, not of their logarithm.
    pub fn lognormal(mean: f64, std_dev: f64) -> Self {
        let rule = "lognormal needs a mean above 0, and a std_dev from 0 to 1000 times the mean";
        let is_kept = is_time(mean) && (0.0..=1e3).contains(&(std_dev / mean));
        Self::new(Scaled::lognormal(mean, std_dev)).checked(is_kept, rule)
    }

    /// Gamma, with mean `shape * scale`.
    pub fn gamma(shape: f64, scale: f64) -> Self {
        let rule = "gamma needs a shape from 0.001 to 1e10, and a scale of 0 or more";
        let is_kept = (1e-3..=1e10).contains(&shape) && is_time(scale);
        Self::new(Scaled::gamma(shape, scale)).checked(is_kept, rule)
    }

    /// Erlang: the sum of `phases` like exponentials. `mean` is that of the whole sum.
    pub fn erlang(phases: u32, mean: f64) -> Self {
        let rule = "erlang needs 1 or more phases, and a mean from 0 to 1e19";
        Self::gamma(phases.into(), mean / f64::from(phases))
            .checked(phases > 0 && is_time(mean), rule)
    }

    /// Weibull. With shape 1 it is the exponential of mean `scale`.
    pub fn weibull(shape: f64, scale: f64) -> Self {
        let rule = "weibull needs a shape from 0.1 to 1e10, and a scale of 0 or more";
        let is_kept = (0.1..=1e10).contains(&shape) && is_time(scale);
        Self::new(Scaled::weibull(shape, scale)).checked(is_kept, rule)
    }

    /// Beta, from 0 to 1. [`times`](Self::times) and [`plus`](Self::plus) give it other bounds.
    pub fn beta(alpha: f64, beta: f64) -> Self {
        let rule = "beta needs an alpha and a beta from 0.001 to 1e10";
        let is_kept = [alpha, beta].iter().all(|shape| (1e-3..=1e10).contains(shape));
        Self::new(Scaled::beta(alpha, beta)).checked(is_kept, rule)
    }

    /// PERT: a beta between `min` and `max`, most likely at `mode`.
    pub fn pert(min: f64, mode: f64, max: f64) -> Self {
        let rule = "pert needs 0 <= min <= mode <= max <= 1e19";
        let is_kept = [min, mode - min, max - mode].into_iter().all(is_time);
        Self::new(Scaled::pert(min, mode, max)).checked(is_kept, rule)
    }

    /// Pareto: `scale` or more, with mean `shape * scale / (shape - 1)`.
    pub fn pareto(shape: f64, scale: f64) -> Self {
        let rule = "pareto needs a shape from 1.01 to 1e10, and a scale above 0";
        let is_kept = (1.01..=1e10).contains(&shape) && scale > 0.0 && is_time(scale);
        Self::new(Scaled::pareto(shape, scale)).checked(is_kept, rule)
    }

    /// One of these values, each as likely as any other.
    pub fn sampled(values: impl Into<Arc<[f64]>>) -> Self {
        let values = values.into();
        if let Some(at) = values.iter().position(|&value| !is_time(value)) {
            let (number, value) = (at + 1, Exact(values[at]));
            return Self::invalid(&format!("value {number} is {value}, and not from 0 to 1e19"));
        }
        let has_values = !values.is_empty();
        Self::new(Scaled::empirical(values)).checked(has_values, "there are no values")
    }

    /// These values in turn: object *i* of a source, counted from 0, takes value *i* mod *n*.
    ///
    /// As the gaps of a source they are used once, and then its arrivals end.
    pub fn in_turn(values: impl Into<Arc<[f64]>>) -> Self {
        Self { is_in_turn: true, ..Self::sampled(values) }
    }

    /// As [`in_turn`](Self::in_turn), where some values may be missing. An object skips a visit or a
    /// delay for which it has no time, and one that has no patience never gives up.
    ///
    /// In the [`mean`](Self::mean), a missing value counts as 0.
    pub fn in_turn_or_skip(values: impl IntoIterator<Item = Option<f64>>) -> Self {
        let cell = |value: Option<f64>| (value.unwrap_or(0.0), u32::from(value.is_none()));
        let (values, missing): (Vec<_>, Vec<_>) = values.into_iter().map(cell).unzip();
        Self { missing: missing.contains(&1).then(|| missing.into()), ..Self::in_turn(values) }
    }

    /// This time, and a constant one on top.
    #[must_use]
    pub fn plus(self, constant: f64) -> Self {
        Self { distribution: self.distribution.plus(constant), ..self }
    }

    /// This time, multiplied by `factor`.
    #[must_use]
    pub fn times(self, factor: f64) -> Self {
        Self { distribution: self.distribution.times(factor), ..self }
    }

    /// Its mean, or NaN if its parameters are out of range.
    pub fn mean(&self) -> f64 {
        self.distribution.mean()
    }

    /// The rule that this time breaks, if any.
    pub(in crate::network) fn flaw(&self) -> Option<&str> {
        let Scaled { shift, scale, .. } = self.distribution;
        match &self.broken_rule {
            Some(rule) => Some(rule),
            _ if shift < 0.0 || scale < 0.0 => Some("a time must never be negative"),
            _ if !is_time(self.mean()) || !is_time(scale) => {
                Some("a time must be a number from 0 to 1e19")
            }
            _ => None,
        }
    }

    /// The mean, if this is an exponential with no shift.
    #[inline]
    pub(in crate::network) fn exponential_mean(&self) -> Option<f64> {
        let Scaled { family, shift, scale, .. } = &self.distribution;
        (matches!(family, Family::Exponential) && *shift == 0.0).then_some(*scale)
    }

    /// The values before shift and scale, if they are taken [in turn](Self::in_turn).
    #[inline]
    pub(in crate::network) fn turns(&self) -> Option<&[f64]> {
        match &self.distribution.family {
            Family::Empirical(values) if self.is_in_turn => Some(values),
            _ => None,
        }
    }

    /// The value for the object of this index, if it takes no random number.
    #[inline]
    pub(in crate::network) fn fixed(&self, index: u64) -> Option<f64> {
        if matches!(self.distribution.family, Family::Zero) {
            return Some(self.distribution.shift);
        }
        Some(self.distribution.at(in_turn(self.turns()?, index)))
    }

    pub(in crate::network) fn missing(&self) -> Option<&Arc<[u32]>> {
        self.missing.as_ref()
    }

    /// Whether the object of this index has no value.
    #[inline]
    pub(in crate::network) fn is_missing(&self, index: u64) -> bool {
        self.missing.as_ref().is_some_and(|missing| in_turn(missing, index) == 1)
    }
}
