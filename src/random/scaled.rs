//! A distribution that is chosen at run time, and can be shifted and scaled.

use std::sync::Arc;

use rand::distr::Distribution;
use rand::{Rng, RngExt};

use super::continuous::{Triangular, TruncatedNormal, Weibull, normal, triangular, weibull};
use super::shaped::{Beta, Pareto, ValidBeta, beta, pareto, pert};
use super::standard::{StandardExponential, StandardGamma, StandardLogNormal};

/// `shift + scale * x`, where `x` is drawn from `family`. The caller checks the parameters.
///
/// It is drawn through [`from_rand`](super::from_rand), so it takes its bits straight from the
/// stream, and not from the stream's block of exponentials. Users' results depend on that.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Scaled {
    pub(crate) family: Family,
    pub(crate) scale: f64,
    pub(crate) shift: f64,
    /// The mean of `x`, kept because that of a table takes a pass over the table.
    mean_of_family: f64,
}

/// A distribution before it is shifted and scaled.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Family {
    Zero,
    /// With mean 1.
    Exponential,
    /// From 0 to 1.
    Uniform,
    Triangular(Triangular),
    Normal(TruncatedNormal),
    LogNormal(StandardLogNormal),
    Gamma(StandardGamma),
    Weibull(Weibull),
    Beta(Beta),
    Pareto(Pareto),
    Empirical(Arc<[f64]>),
}

impl Scaled {
    fn new(family: Family, mean_of_family: f64) -> Self {
        Self { family, scale: 1.0, shift: 0.0, mean_of_family }
    }

    pub(crate) fn constant(value: f64) -> Self {
        Self::new(Family::Zero, 0.0).plus(value)
    }

    pub(crate) fn exponential(mean: f64) -> Self {
        Self::new(Family::Exponential, 1.0).times(mean)
    }

    pub(crate) fn uniform(lo: f64, hi: f64) -> Self {
        Self::new(Family::Uniform, 0.5).times(hi - lo).plus(lo)
    }

    pub(crate) fn triangular(lo: f64, mode: f64, hi: f64) -> Self {
        let peak = if hi > lo { (mode - lo) / (hi - lo) } else { 0.0 };
        let unit = triangular(0.0, peak, 1.0);
        Self::new(Family::Triangular(unit), unit.mean()).times(hi - lo).plus(lo)
    }

    /// `mean` and `std_dev` are those of the normal before it is cut off at zero.
    pub(crate) fn truncated_normal(mean: f64, std_dev: f64) -> Self {
        let normal = TruncatedNormal(normal(mean, std_dev));
        Self::new(Family::Normal(normal), normal.mean())
    }

    pub(crate) fn lognormal(mean: f64, std_dev: f64) -> Self {
        Self::new(Family::LogNormal(StandardLogNormal::new(std_dev / mean)), 1.0).times(mean)
    }

    pub(crate) fn gamma(shape: f64, scale: f64) -> Self {
        Self::new(Family::Gamma(StandardGamma::new(shape)), shape).times(scale)
    }

    pub(crate) fn weibull(shape: f64, scale: f64) -> Self {
        let unit = weibull(shape, 1.0);
        Self::new(Family::Weibull(unit), unit.mean()).times(scale)
    }

    pub(crate) fn beta(first: f64, second: f64) -> Self {
        let unit = beta(first, second);
        Self::new(Family::Beta(unit), unit.mean())
    }

    pub(crate) fn pert(lo: f64, mode: f64, hi: f64) -> Self {
        let unit = pert(lo, mode, hi).unit();
        Self::new(Family::Beta(unit), unit.mean()).times(hi - lo).plus(lo)
    }

    pub(crate) fn pareto(shape: f64, scale: f64) -> Self {
        let unit = pareto(shape, 1.0);
        Self::new(Family::Pareto(unit), unit.mean()).times(scale)
    }

    pub(crate) fn empirical(values: Arc<[f64]>) -> Self {
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        Self::new(Family::Empirical(values), mean)
    }

    pub(crate) fn plus(self, constant: f64) -> Self {
        Self { shift: self.shift + constant, ..self }
    }

    pub(crate) fn times(self, factor: f64) -> Self {
        Self { scale: self.scale * factor, shift: self.shift * factor, ..self }
    }

    /// What the draw is when the family gives `x`.
    #[inline(always)]
    pub(crate) fn at(&self, x: f64) -> f64 {
        self.shift + self.scale * x
    }

    pub(crate) fn mean(&self) -> f64 {
        self.at(self.mean_of_family)
    }

    /// Every `x` that leads to a different draw, or `None` if the distribution is continuous.
    pub(crate) fn support(&self) -> Option<&[f64]> {
        match &self.family {
            Family::Zero => Some(&[0.0]),
            Family::Empirical(values) => Some(values),
            _ => (self.scale == 0.0).then_some(&[0.0]),
        }
    }
}

impl Distribution<f64> for Scaled {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        self.at(match &self.family {
            Family::Zero => 0.0,
            Family::Exponential => rng.sample(StandardExponential),
            Family::Uniform => rng.random(),
            Family::Triangular(unit) => unit.quantile(rng.random()),
            Family::Normal(normal) => rng.sample(normal),
            Family::LogNormal(unit) => rng.sample(unit),
            Family::Gamma(unit) => rng.sample(unit),
            Family::Weibull(unit) => unit.at_hazard(rng.sample(StandardExponential)),
            Family::Beta(unit) => rng.sample(ValidBeta(*unit)),
            Family::Pareto(unit) => unit.at_hazard(rng.sample(StandardExponential)),
            Family::Empirical(values) => values[rng.random_range(0..values.len() as u64) as usize],
        })
    }
}
