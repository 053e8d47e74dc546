//! Distributions over the real numbers.

use rand::distr::Distribution;
use rand::{Rng, RngExt};

use super::standard::{StandardGamma, StandardLogNormal, StandardNormal};
use super::{Invalid, Sample, Sealed, Source, Variate};

// With infinity as the bound, these two would compile to a long test of the value's bits.
#[inline]
pub(super) fn is_size(value: f64) -> bool {
    (0.0..=f64::MAX).contains(&value)
}

#[inline]
pub(super) fn is_positive(value: f64) -> bool {
    value > 0.0 && value <= f64::MAX
}

/// Exponential with this mean.
///
/// Drawing from it is a mistake if the mean is negative or NaN.
///
/// ```
/// # use movetime::prelude::*;
/// let value = exp_mean(4.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 4.0).abs() < 0.2);
/// ```
#[inline]
pub const fn exp_mean(mean: f64) -> Exponential {
    Exponential { mean }
}

/// Exponential with this rate, so with mean `1 / rate`. At rate 0 the event never comes.
///
/// Drawing from it is a mistake if the rate is negative or NaN.
///
/// ```
/// # use movetime::prelude::*;
/// let value = exp_rate(4.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 1.0 / 4.0).abs() < 0.01);
/// ```
#[inline]
pub const fn exp_rate(rate: f64) -> Exponential {
    // Without the test, one over minus infinity would pass for a mean of zero.
    Exponential { mean: if rate == f64::NEG_INFINITY { f64::NAN } else { 1.0 / (rate + 0.0) } }
}

/// See [`exp_mean`] and [`exp_rate`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exponential {
    mean: f64,
}

impl Exponential {
    #[cold]
    fn invalid(self) -> Invalid {
        let what = format!("an exponential of mean {:?} and rate {:?}", self.mean, 1.0 / self.mean);
        Invalid::described(what, "neither may be negative or NaN")
    }
}

impl Variate for Exponential {}

impl Sample<f64> for Exponential {
    fn moments(&self) -> Option<(f64, f64)> {
        Some((self.mean, self.mean))
    }

    #[inline(always)]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        // A test of the value, not of the mean, is also the test that every delay needs.
        let value = source.exponential() * self.mean;
        if value >= 0.0 { Ok(value) } else { Err(self.invalid()) }
    }

    #[inline(always)]
    fn exponential_mean(&self) -> Option<f64> {
        Some(self.mean)
    }
}

/// Uniform between `lo` and `hi`. GPSS's `ADVANCE 5,3` is `uniform(2.0, 8.0)`.
///
/// Drawing from it is a mistake unless both ends are finite and `lo <= hi`.
///
/// ```
/// # use movetime::prelude::*;
/// let value = uniform(2.0, 8.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - (2.0 + 8.0) / 2.0).abs() < 0.1);
/// ```
#[inline]
pub const fn uniform(lo: f64, hi: f64) -> Uniform {
    Uniform { lo, hi }
}

/// See [`uniform`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Uniform {
    lo: f64,
    hi: f64,
}

impl Variate for Uniform {}

impl Sample<f64> for Uniform {
    fn moments(&self) -> Option<(f64, f64)> {
        Some(((self.lo + self.hi) / 2.0, (self.hi - self.lo) / 12.0_f64.sqrt()))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { lo, hi } = *self;
        if !is_size(hi - lo) {
            return Err(Invalid::new("uniform", &[lo, hi], "it needs finite lo <= hi"));
        }
        Ok(lo + (hi - lo) * source.uniform())
    }
}

/// Triangular between `lo` and `hi`, most likely at `mode`.
///
/// Drawing from it is a mistake unless all three are finite and `lo <= mode <= hi`.
///
/// ```
/// # use movetime::prelude::*;
/// let value = triangular(1.0, 2.0, 6.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - (1.0 + 2.0 + 6.0) / 3.0).abs() < 0.05);
/// ```
pub const fn triangular(lo: f64, mode: f64, hi: f64) -> Triangular {
    Triangular { lo, mode, hi }
}

/// See [`triangular`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Triangular {
    lo: f64,
    mode: f64,
    hi: f64,
}

impl Triangular {
    pub(super) fn mean(self) -> f64 {
        self.lo + ((self.mode - self.lo) + (self.hi - self.lo)) / 3.0
    }

    /// The value below which a share `u` of the draws lie.
    #[inline]
    pub(super) fn quantile(self, u: f64) -> f64 {
        let (Self { lo, mode, hi }, width) = (self, self.hi - self.lo);
        if u * width < mode - lo {
            lo + (u * width * (mode - lo)).sqrt()
        } else {
            lo.max(hi - ((1.0 - u) * width * (hi - mode)).sqrt())
        }
    }
}

impl Variate for Triangular {}

impl Sample<f64> for Triangular {
    fn moments(&self) -> Option<(f64, f64)> {
        let (peak, width) = (self.mode - self.lo, self.hi - self.lo);
        let variance = (peak * peak + width * width - peak * width) / 18.0;
        Some((self.mean(), variance.sqrt()))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { lo, mode, hi } = *self;
        if !(is_size(mode - lo) && is_size(hi - mode)) {
            let rule = "it needs finite lo <= mode <= hi";
            return Err(Invalid::new("triangular", &[lo, mode, hi], rule));
        }
        Ok(self.quantile(source.uniform()))
    }
}

/// Normal with this mean and standard deviation.
///
/// **As a delay, a negative draw is thrown away and drawn again**, so the delay is a normal cut
/// off at zero. That raises its mean: by 0.15% where the mean is three standard deviations, and by
/// 2.8% where it is two. [`draw`](crate::draw) gives the whole normal, negative values included.
///
/// Drawing from it is a mistake unless both are finite and `std_dev` is 0 or more. As a delay, it
/// also needs a mean of 0 or more.
///
/// ```
/// # use movetime::prelude::*;
/// let value = normal(10.0, 2.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 10.0).abs() < 0.1);
/// ```
pub const fn normal(mean: f64, std_dev: f64) -> Normal {
    Normal { mean, std_dev }
}

/// See [`normal`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Normal {
    mean: f64,
    std_dev: f64,
}

impl Normal {
    #[inline]
    fn check(self) -> Result<Self, Invalid> {
        if !(self.mean.abs() <= f64::MAX && is_size(self.std_dev)) {
            let rule = "it needs a finite mean and a finite std_dev >= 0";
            return Err(Invalid::new("normal", &[self.mean, self.std_dev], rule));
        }
        Ok(self)
    }

    #[inline]
    fn at_score(self, z: f64) -> f64 {
        self.mean + self.std_dev * z
    }
}

impl Variate for Normal {}

impl Sample<f64> for Normal {
    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(TruncatedNormal(*self).mean())
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        Ok(self.check()?.at_score(source.sample_standard(StandardNormal)))
    }

    fn sample_delay(&self, source: &Source, _: f64) -> Result<f64, Invalid> {
        if self.mean < 0.0 {
            let rule = "a delay needs a mean >= 0";
            return Err(Invalid::new("normal", &[self.mean, self.std_dev], rule));
        }
        Ok(source.sample_standard(TruncatedNormal(self.check()?)))
    }
}

/// A normal whose negative draws are drawn again. The mean must not be negative: then at least
/// every second draw is kept, and the loop ends.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct TruncatedNormal(pub(super) Normal);

impl TruncatedNormal {
    pub(super) fn mean(self) -> f64 {
        let Normal { mean, std_dev } = self.0;
        mean + if std_dev > 0.0 { std_dev * mean_above(mean / std_dev) } else { 0.0 }
    }
}

impl Distribution<f64> for TruncatedNormal {
    #[inline]
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        loop {
            let value = self.0.at_score(rng.sample(StandardNormal));
            if value >= 0.0 {
                return value;
            }
        }
    }
}

/// Lognormal. The mean and standard deviation are those of the values, not of their logarithm.
///
/// Drawing from it is a mistake unless both are finite, `mean` is above 0, and `std_dev` is 0 or
/// more.
///
/// ```
/// # use movetime::prelude::*;
/// let value = lognormal(10.0, 2.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 10.0).abs() < 0.1);
/// ```
pub const fn lognormal(mean: f64, std_dev: f64) -> LogNormal {
    LogNormal { mean, std_dev }
}

/// See [`lognormal`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct LogNormal {
    mean: f64,
    std_dev: f64,
}

impl Variate for LogNormal {}

impl Sample<f64> for LogNormal {
    fn moments(&self) -> Option<(f64, f64)> {
        Some((self.mean, self.std_dev))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { mean, std_dev } = *self;
        let cv = std_dev / mean;
        if !(is_positive(mean) && is_size(std_dev) && is_size(cv * cv)) {
            let rule = "it needs a finite mean > 0 and a finite std_dev >= 0";
            return Err(Invalid::new("lognormal", &[mean, std_dev], rule));
        }
        Ok(mean * source.sample_standard(StandardLogNormal::new(cv)))
    }
}

/// Gamma, with mean `shape * scale`.
///
/// Drawing from it is a mistake unless both are finite, `shape` is above 0, and `scale` is 0 or
/// more.
///
/// ```
/// # use movetime::prelude::*;
/// let value = gamma(2.0, 3.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 2.0 * 3.0).abs() < 0.2);
/// ```
pub const fn gamma(shape: f64, scale: f64) -> Gamma {
    Gamma { shape, scale }
}

/// Erlang: the sum of `phases` like exponentials. `mean` is that of the whole sum.
///
/// Drawing from it is a mistake if there are no phases, or if the mean is negative or not finite.
///
/// ```
/// # use movetime::prelude::*;
/// let value = erlang(3, 6.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 6.0).abs() < 0.2);
/// ```
pub const fn erlang(phases: u32, mean: f64) -> Gamma {
    gamma(phases as f64, mean / phases as f64)
}

/// See [`gamma`] and [`erlang`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Gamma {
    shape: f64,
    scale: f64,
}

impl Variate for Gamma {}

impl Sample<f64> for Gamma {
    fn moments(&self) -> Option<(f64, f64)> {
        Some((self.shape * self.scale, self.shape.sqrt() * self.scale))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { shape, scale } = *self;
        if !(is_positive(shape) && is_size(scale)) {
            return Err(Invalid::described(
                format!("a gamma or Erlang of shape {shape:?} and scale {scale:?}"),
                "it needs a finite shape > 0 and a finite scale >= 0",
            ));
        }
        Ok(scale * source.sample_standard(StandardGamma::new(shape)))
    }
}

/// Weibull. With shape 1 it is the exponential of mean `scale`.
///
/// Drawing from it is a mistake unless both are finite, `shape` is above 0, and `scale` is 0 or
/// more.
///
/// ```
/// # use movetime::prelude::*;
/// let life = weibull(2.0, 100.0);
/// let sim = Simulation::new(1);
/// let early = sim.within(|| (0..10_000).filter(|_| draw(life) < 100.0).count());
/// // Whatever the shape, 63.2% of the draws are below the scale.
/// assert!(early.abs_diff(6_320) < 200);
/// ```
pub const fn weibull(shape: f64, scale: f64) -> Weibull {
    Weibull { shape, scale }
}

/// See [`weibull`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Weibull {
    shape: f64,
    scale: f64,
}

impl Weibull {
    pub(super) fn mean(self) -> f64 {
        self.scale * factorial(1.0 / self.shape)
    }

    /// The value at which the cumulative hazard, a standard exponential, reaches `hazard`.
    #[inline]
    pub(super) fn at_hazard(self, hazard: f64) -> f64 {
        self.scale * libm::pow(hazard, self.shape.recip())
    }
}

impl Variate for Weibull {}

impl Sample<f64> for Weibull {
    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(self.mean())
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { shape, scale } = *self;
        if !(is_positive(shape) && is_size(scale)) {
            let rule = "it needs a finite shape > 0 and a finite scale >= 0";
            return Err(Invalid::new("weibull", &[shape, scale], rule));
        }
        Ok(self.at_hazard(source.exponential()))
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
