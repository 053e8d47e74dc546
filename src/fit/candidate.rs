//! The families, and one of them fitted.

use std::fmt;
use std::sync::Arc;

use libm::log10;

use super::LEVEL;
use super::curve::Curve;
use super::estimate::estimate;
use super::goodness::{anderson_darling, kolmogorov_smirnov};
use super::sample::Sample;
use crate::network::Time;
use crate::random::{self, Variate};
use crate::text::{Exact, round_to};

/// A family of distributions, with the parameters that a model file gives it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Family {
    /// `exp(mean)`.
    Exponential,
    /// `shift + exp(mean)`. It is left out if the shift could well be 0.
    ShiftedExponential,
    /// `gamma(shape, scale)`.
    Gamma,
    /// `erlang(phases, mean)`. It is left out if one phase is best, or if there are too few values
    /// to tell the number of phases from the next.
    Erlang,
    /// `shift + gamma(shape, scale)`. It is left out unless the shift is over 0 and the shape over 1.
    ShiftedGamma,
    /// `weibull(shape, scale)`.
    Weibull,
    /// `lognormal(mean, std_dev)`, of the values and not of their logarithm.
    Lognormal,
    /// `normal(mean, std_dev)`, cut off at 0. The parameters are those before the cut.
    Normal,
    /// `uniform(min, max)`.
    Uniform,
    /// `triangular(min, mode, max)`.
    Triangular,
    /// `pert(min, mode, max)`.
    Pert,
    /// `beta(alpha, beta)`, for values from 0 to 1. It is left out if it could well be uniform.
    Beta,
    /// `shift + factor * beta(alpha, beta)`, with an `alpha` and a `beta` of 1 or more. It is left out
    /// if the `beta` passes 1,000, which makes it a gamma.
    ScaledBeta,
    /// `pareto(shape, scale)`.
    Pareto,
}

impl Family {
    /// Every family.
    pub const ALL: &'static [Self] = &[
        Self::Exponential,
        Self::ShiftedExponential,
        Self::Gamma,
        Self::Erlang,
        Self::ShiftedGamma,
        Self::Weibull,
        Self::Lognormal,
        Self::Normal,
        Self::Uniform,
        Self::Triangular,
        Self::Pert,
        Self::Beta,
        Self::ScaledBeta,
        Self::Pareto,
    ];

    fn spelling(self) -> (&'static str, &'static [&'static str]) {
        match self {
            Self::Exponential => ("exp", &["mean"]),
            Self::ShiftedExponential => ("exp", &["shift", "mean"]),
            Self::Gamma => ("gamma", &["shape", "scale"]),
            Self::Erlang => ("erlang", &["phases", "mean"]),
            Self::ShiftedGamma => ("gamma", &["shift", "shape", "scale"]),
            Self::Weibull => ("weibull", &["shape", "scale"]),
            Self::Lognormal => ("lognormal", &["mean", "std_dev"]),
            Self::Normal => ("normal", &["mean", "std_dev"]),
            Self::Uniform => ("uniform", &["min", "max"]),
            Self::Triangular => ("triangular", &["min", "mode", "max"]),
            Self::Pert => ("pert", &["min", "mode", "max"]),
            Self::Beta => ("beta", &["alpha", "beta"]),
            Self::ScaledBeta => ("beta", &["shift", "factor", "alpha", "beta"]),
            Self::Pareto => ("pareto", &["shape", "scale"]),
        }
    }

    /// The names of its parameters.
    pub(super) fn names(self) -> &'static [&'static str] {
        self.spelling().1
    }
}

/// The member of a family that makes the values most likely, and how well it fits them.
///
/// `Display` spells it as a model file does, such as `gamma(shape = 2.5103, scale = 11.87)`.
#[derive(Clone, Debug)]
pub struct Candidate {
    family: Family,
    parameters: [f64; 4],
    text: String,
    time: Time,
    pub(super) curve: Curve,
    log_likelihood: f64,
    bic: f64,
    kolmogorov_smirnov: f64,
    anderson_darling: f64,
    p_value: Option<f64>,
}

impl Candidate {
    pub(super) fn new(family: Family, sample: &Sample) -> Option<Self> {
        let estimate = estimate(family, sample)?;
        let (parameters, log_likelihood) = (estimate.parameters, estimate.log_likelihood);
        let (curve, text) = (Curve::new(family, parameters), spell(family, parameters, sample));
        // What a model file would refuse is no candidate.
        let time = text.parse().ok()?;
        let (anderson_darling, p_value) = anderson_darling(sample, &curve, &estimate.neighbours);
        Some(Self {
            family,
            parameters,
            text,
            time,
            curve,
            log_likelihood,
            bic: estimate.charge - 2.0 * log_likelihood,
            kolmogorov_smirnov: kolmogorov_smirnov(sample, &curve),
            anderson_darling,
            p_value,
        })
    }

    /// The family that it belongs to.
    pub fn family(&self) -> Family {
        self.family
    }

    /// Each parameter with its name, in the order that [`Family`] gives, and with all its digits.
    pub fn parameters(&self) -> impl Iterator<Item = (&'static str, f64)> {
        self.family.names().iter().copied().zip(self.parameters)
    }

    /// The mean of its draws.
    pub fn mean(&self) -> f64 {
        self.curve.moments().0
    }

    /// The standard deviation of its draws. That of a Pareto may be infinite.
    pub fn std_dev(&self) -> f64 {
        self.curve.moments().1
    }

    /// The sum of the logarithms of its density at the values. A rounded value has the mean density
    /// over the interval that it stands for.
    pub fn log_likelihood(&self) -> f64 {
        self.log_likelihood
    }

    /// The Bayesian information criterion, by which candidates are ranked. Lower is better.
    pub fn bic(&self) -> f64 {
        self.bic
    }

    /// The greatest difference between its distribution function and that of the values.
    pub fn kolmogorov_smirnov(&self) -> f64 {
        self.kolmogorov_smirnov
    }

    /// The Anderson-Darling statistic, which gives the tails more weight.
    pub fn anderson_darling(&self) -> f64 {
        self.anderson_darling
    }

    /// How often values that do come from this family would have so large an Anderson-Darling
    /// statistic, once they were rounded and fitted as these were. `None` if the rounding is so
    /// coarse that nothing is left to test.
    pub fn p_value(&self) -> Option<f64> {
        self.p_value
    }

    /// Whether its p-value is 0.01 or more.
    pub fn fits(&self) -> bool {
        self.p_value.is_some_and(|p_value| p_value >= LEVEL)
    }

    /// The time that its text stands for, for a [network](crate::network).
    pub fn time(&self) -> Time {
        self.time.clone()
    }

    /// The distribution, for [`advance`](crate::advance), [`draw`](crate::draw) or a generator. No
    /// draw is negative. See the [module](super) for an example.
    pub fn distribution(&self) -> impl Variate + Clone + Send + Sync + use<> {
        let [p, q, r, s] = self.parameters;
        let chosen: Arc<dyn Variate + Send + Sync> = match self.family {
            Family::Exponential => Arc::new(random::exp_mean(p)),
            Family::ShiftedExponential => Arc::new(random::exp_mean(q).plus(p)),
            Family::Gamma => Arc::new(random::gamma(p, q)),
            Family::Erlang => Arc::new(random::erlang(p as u32, q)),
            Family::ShiftedGamma => Arc::new(random::gamma(q, r).plus(p)),
            Family::Weibull => Arc::new(random::weibull(p, q)),
            Family::Lognormal => Arc::new(random::lognormal(p, q)),
            Family::Normal => Arc::new(random::normal(p, q).truncated(0.0, f64::INFINITY)),
            Family::Uniform => Arc::new(random::uniform(p, q)),
            Family::Triangular => Arc::new(random::triangular(p, q.min(r), r)),
            Family::Pert => Arc::new(random::pert(p, q.min(r), r)),
            Family::Beta => Arc::new(random::beta(p, q)),
            Family::ScaledBeta => Arc::new(random::beta(r, s).times(q).plus(p)),
            Family::Pareto => Arc::new(random::pareto(p, q)),
        };
        chosen
    }
}

fn spell(family: Family, parameters: [f64; 4], sample: &Sample) -> String {
    // Values that lie close together, far from 0, need more digits.
    let digits = (5 + log10(sample.mean / sample.std_dev).max(0.0) as usize).min(17);
    let (function, names) = family.spelling();
    let (mut before, mut arguments) = (String::new(), Vec::new());
    for (&name, value) in names.iter().zip(parameters) {
        let is_place = matches!(name, "shift" | "min" | "mode") || family == Family::Normal;
        let value = match name {
            "phases" => value,
            // A search stops just short of the limit.
            _ if is_place && value < 1e-6 * sample.std_dev => 0.0,
            _ => round_to(value, digits),
        };
        match name {
            "shift" if value == 0.0 => {}
            "shift" => before += &format!("{} + ", Exact(value)),
            "factor" => before += &format!("{} * ", Exact(value)),
            _ => arguments.push(format!("{name} = {}", Exact(value))),
        }
    }
    format!("{before}{function}({})", arguments.join(", "))
}

impl fmt::Display for Candidate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.text)
    }
}
