//! Lengths of time: constants, distributions and the columns of logs.

use std::sync::Arc;

use rand::distr::Distribution;
use rand::{Rng, RngExt};

use super::is_time;
use crate::random::{StandardExponential, StandardGamma, StandardNormal};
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
    pub(in crate::network) law: Law,
    /// The time is `shift + scale * x`, where `x` comes from the law.
    pub(in crate::network) scale: f64,
    pub(in crate::network) shift: f64,
    mean_of_law: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub(in crate::network) enum Law {
    /// Always 0.
    Constant,
    /// Of mean 1.
    Exponential,
    /// From 0 to 1.
    Uniform,
    /// From 0 to 1.
    Triangular {
        peak: f64,
    },
    Normal {
        mean: f64,
        std_dev: f64,
    },
    /// Of mean 1.
    LogNormal {
        variance_of_log: f64,
    },
    /// Of scale 1.
    Gamma(StandardGamma),
    /// Of scale 1.
    Weibull {
        shape: f64,
    },
    Sampled(Arc<[f64]>),
    InTurn(Arc<[f64]>),
    /// With the rule that was broken.
    Invalid(Arc<str>),
}

impl From<f64> for Time {
    fn from(constant: f64) -> Self {
        Self::new(Law::Constant, 0.0).plus(constant)
    }
}

// Shapes and spreads are bounded so that draws come near the mean in the long run. The estimate of
// a run's length rests on that.
impl Time {
    fn new(law: Law, mean_of_law: f64) -> Self {
        Self { law, scale: 1.0, shift: 0.0, mean_of_law }
    }

    fn invalid(rule: &str) -> Self {
        Self::new(Law::Invalid(rule.into()), f64::NAN)
    }

    /// Exponential with this mean.
    pub fn exp_mean(mean: f64) -> Self {
        if !is_time(mean) {
            return Self::invalid("exp needs a mean from 0 to 1e19");
        }
        Self::new(Law::Exponential, 1.0).times(mean)
    }

    /// Exponential with this rate, so with mean `1 / rate`.
    pub fn exp_rate(rate: f64) -> Self {
        if !(rate > 0.0 && is_time(rate) && is_time(1.0 / rate)) {
            return Self::invalid("exp needs a rate above 0, from 1e-19 to 1e19");
        }
        Self::exp_mean(1.0 / rate)
    }

    /// Uniform between `min` and `max`.
    pub fn uniform(min: f64, max: f64) -> Self {
        if !(is_time(min) && is_time(max - min)) {
            return Self::invalid("uniform needs 0 <= min <= max <= 1e19");
        }
        Self::new(Law::Uniform, 0.5).times(max - min).plus(min)
    }

    /// Triangular between `min` and `max`, most likely at `mode`.
    pub fn triangular(min: f64, mode: f64, max: f64) -> Self {
        if ![min, mode - min, max - mode].into_iter().all(is_time) {
            return Self::invalid("triangular needs 0 <= min <= mode <= max <= 1e19");
        }
        let peak = if max > min { (mode - min) / (max - min) } else { 0.0 };
        Self::new(Law::Triangular { peak }, (1.0 + peak) / 3.0).times(max - min).plus(min)
    }

    /// Normal, where a negative draw is drawn again. That raises the mean a little.
    pub fn normal(mean: f64, std_dev: f64) -> Self {
        if !(is_time(mean) && is_time(std_dev)) {
            return Self::invalid("normal needs a mean and a std_dev from 0 to 1e19");
        }
        let lift = if std_dev > 0.0 { std_dev * mean_above(mean / std_dev) } else { 0.0 };
        Self::new(Law::Normal { mean, std_dev }, mean + lift)
    }

    /// Lognormal. The mean and standard deviation are those of the values, not of their logarithm.
    pub fn lognormal(mean: f64, std_dev: f64) -> Self {
        let cv = std_dev / mean;
        if !(is_time(mean) && (0.0..=1e3).contains(&cv)) {
            return Self::invalid(
                "lognormal needs a mean above 0, and a std_dev from 0 to 1000 times the mean",
            );
        }
        Self::new(Law::LogNormal { variance_of_log: libm::log1p(cv * cv) }, 1.0).times(mean)
    }

    /// Gamma, with mean `shape * scale`.
    pub fn gamma(shape: f64, scale: f64) -> Self {
        if !((1e-3..=1e10).contains(&shape) && is_time(scale)) {
            return Self::invalid(
                "gamma needs a shape from 0.001 to 1e10, and a scale of 0 or more",
            );
        }
        Self::new(Law::Gamma(StandardGamma::new(shape)), shape).times(scale)
    }

    /// Erlang: the sum of `phases` like exponentials. `mean` is that of the whole sum.
    pub fn erlang(phases: u32, mean: f64) -> Self {
        if phases == 0 || !is_time(mean) {
            return Self::invalid("erlang needs 1 or more phases, and a mean from 0 to 1e19");
        }
        Self::gamma(phases.into(), mean / f64::from(phases))
    }

    /// Weibull. With shape 1 it is the exponential of mean `scale`.
    pub fn weibull(shape: f64, scale: f64) -> Self {
        if !((0.1..=1e10).contains(&shape) && is_time(scale)) {
            return Self::invalid(
                "weibull needs a shape from 0.1 to 1e10, and a scale of 0 or more",
            );
        }
        Self::new(Law::Weibull { shape }, factorial(1.0 / shape)).times(scale)
    }

    /// One of these values, each as likely as any other.
    pub fn sampled(values: impl Into<Arc<[f64]>>) -> Self {
        Self::table(values.into(), Law::Sampled)
    }

    /// These values in turn: object *i* of a source, counted from 0, takes value *i* mod *n*.
    ///
    /// As the gaps of a source they are used once, and then its arrivals end.
    pub fn in_turn(values: impl Into<Arc<[f64]>>) -> Self {
        Self::table(values.into(), Law::InTurn)
    }

    fn table(values: Arc<[f64]>, law: impl FnOnce(Arc<[f64]>) -> Law) -> Self {
        if let Some(at) = values.iter().position(|&value| !is_time(value)) {
            let (number, value) = (at + 1, Exact(values[at]));
            return Self::invalid(&format!("value {number} is {value}, and not from 0 to 1e19"));
        }
        if values.is_empty() {
            return Self::invalid("there are no values");
        }
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Self::new(law(values), mean)
    }

    /// This time, and a constant one on top.
    #[must_use]
    pub fn plus(mut self, constant: f64) -> Self {
        self.shift += constant;
        self
    }

    /// This time, multiplied by `factor`.
    #[must_use]
    pub fn times(mut self, factor: f64) -> Self {
        self.scale *= factor;
        self.shift *= factor;
        self
    }

    /// Its mean, or NaN if its parameters are out of range.
    pub fn mean(&self) -> f64 {
        self.shift + self.scale * self.mean_of_law
    }

    /// The rule that it breaks, if any.
    pub(in crate::network) fn flaw(&self) -> Option<&str> {
        match &self.law {
            Law::Invalid(rule) => Some(rule),
            _ if self.shift < 0.0 || self.scale < 0.0 => Some("a time must never be negative"),
            _ if !is_time(self.mean()) || !is_time(self.scale) => {
                Some("a time must be a number from 0 to 1e19")
            }
            _ => None,
        }
    }

    /// The mean, if this is a plain exponential.
    #[inline]
    pub(in crate::network) fn exponential_mean(&self) -> Option<f64> {
        (matches!(self.law, Law::Exponential) && self.shift == 0.0).then_some(self.scale)
    }

    /// Its value for the object of this index, if that takes no random number.
    #[inline]
    pub(in crate::network) fn fixed(&self, index: u64) -> Option<f64> {
        match &self.law {
            Law::Constant => Some(self.shift),
            Law::InTurn(values) => {
                let count = values.len() as u64;
                let row = if index < count { index } else { index % count };
                Some(self.shift + self.scale * values[row as usize])
            }
            _ => None,
        }
    }

    pub(in crate::network) fn drawn(self) -> Drawn<Self> {
        Drawn(self)
    }

    pub(in crate::network) fn drawn_by_ref(&self) -> Drawn<&Self> {
        Drawn(self)
    }
}

/// A time as a distribution for [`from_rand`](crate::random::from_rand).
pub(in crate::network) struct Drawn<T>(T);

impl<T: std::borrow::Borrow<Time>> Distribution<f64> for Drawn<T> {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let Time { law, scale, shift, .. } = self.0.borrow();
        let value = match law {
            Law::Constant | Law::Invalid(_) => 0.0,
            Law::Exponential => rng.sample(StandardExponential),
            Law::Uniform => rng.random(),
            Law::Triangular { peak } => match rng.random::<f64>() {
                u if u < *peak => (u * peak).sqrt(),
                u => 1.0 - ((1.0 - u) * (1.0 - peak)).sqrt(),
            },
            // The mean is not negative, so at least every second draw is kept.
            Law::Normal { mean, std_dev } => loop {
                let value = mean + std_dev * rng.sample(StandardNormal);
                if value >= 0.0 {
                    break value;
                }
            },
            Law::LogNormal { variance_of_log: variance } => {
                libm::exp(variance.sqrt() * rng.sample(StandardNormal) - variance / 2.0)
            }
            Law::Gamma(unit) => rng.sample(unit),
            Law::Weibull { shape } => libm::pow(rng.sample(StandardExponential), shape.recip()),
            Law::Sampled(values) | Law::InTurn(values) => {
                values[rng.random_range(0..values.len() as u64) as usize]
            }
        };
        shift + scale * value
    }
}

/// The mean of a standard normal that is cut off below `-z`.
fn mean_above(z: f64) -> f64 {
    if z > 8.0 {
        return 0.0;
    }
    let density = libm::exp(-z * z / 2.0) / std::f64::consts::TAU.sqrt();
    // The distribution function is 1/2 + density * (z + z³/3 + z⁵/(3·5) + ...).
    let terms = (1..200)
        .scan(z, |term, n| Some(std::mem::replace(term, *term * z * z / f64::from(2 * n + 1))));
    density / (0.5 + density * terms.sum::<f64>())
}

/// Γ(1 + x), by Stirling's series ten further up.
fn factorial(x: f64) -> f64 {
    let y = x + 10.0;
    let correction = 1.0 / (12.0 * y) - 1.0 / (360.0 * (y * y * y));
    let above = (std::f64::consts::TAU * y).sqrt() * libm::exp(y * libm::log(y) - y + correction);
    (1..=10).fold(above, |value, k| value / (x + f64::from(k)))
}
