//! The beta, which has two bounds, and the Pareto, which has a heavy tail.

use rand::distr::{Distribution, Open01};
use rand::{Rng, RngExt};

use super::continuous::{is_positive, is_size};
use super::standard::StandardGamma;
use super::{Invalid, Sample, Sealed, Source, Variate};

/// Beta, from 0 to 1, with mean `alpha / (alpha + beta)`. For 2 to 8, write
/// `beta(2.0, 3.0).times(6.0).plus(2.0)`.
///
/// Drawing from it is a mistake unless both are finite and above 0.
///
/// ```
/// # use movetime::prelude::*;
/// let value = beta(2.0, 3.0);
/// let sim = Simulation::new(1);
/// let total: f64 = sim.within(|| (0..10_000).map(|_| draw(value)).sum());
/// assert!((total / 10_000.0 - 2.0 / (2.0 + 3.0)).abs() < 0.01);
/// ```
pub const fn beta(alpha: f64, beta: f64) -> Beta {
    Beta { alpha, beta }
}

/// See [`beta`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Beta {
    alpha: f64,
    beta: f64,
}

impl Beta {
    pub(super) fn mean(self) -> f64 {
        1.0 / (1.0 + self.beta / self.alpha)
    }
}

impl Variate for Beta {}

impl Sample<f64> for Beta {
    fn moments(&self) -> Option<(f64, f64)> {
        let mean = self.mean();
        Some((mean, (mean * (1.0 - mean) / (self.alpha + self.beta + 1.0)).sqrt()))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { alpha, beta } = *self;
        if !(is_positive(alpha) && is_positive(beta)) {
            return Err(Invalid::new("beta", &[alpha, beta], "both must be finite and above 0"));
        }
        Ok(source.sample_standard(ValidBeta(*self)))
    }
}

/// A beta whose parameters have been checked: x / (x + y), for two gammas.
pub(super) struct ValidBeta(pub(super) Beta);

impl Distribution<f64> for ValidBeta {
    fn sample<R: Rng + ?Sized>(&self, rng: &mut R) -> f64 {
        let Beta { alpha, beta } = self.0;
        if alpha.min(beta) >= 1.0 {
            let [x, y] = [alpha, beta].map(|shape| rng.sample(StandardGamma::new(shape)));
            return 1.0 / (1.0 + y / x);
        }
        // A gamma of a small shape often rounds to 0, and its logarithm does not.
        let [log_x, log_y] = [alpha, beta].map(|shape| {
            let raised = rng.sample(StandardGamma::new(shape + 1.0));
            libm::log(raised) + libm::log(rng.sample(Open01)) / shape.max(1e-300)
        });
        1.0 / (1.0 + libm::exp(log_y - log_x))
    }
}

/// PERT: a beta between `lo` and `hi` that is most likely at `mode`. Its mean is
/// `(lo + 4 * mode + hi) / 6`, so it gives the ends less weight than a triangular does.
///
/// Drawing from it is a mistake unless all three are finite and `lo <= mode <= hi`.
///
/// ```
/// # use movetime::prelude::*;
/// use movetime::random::pert;
///
/// // At best 2 days, most likely 3, at worst 10.
/// let task = pert(2.0, 3.0, 10.0);
/// assert!((2.0..=10.0).contains(&Simulation::new(1).within(|| draw(task))));
/// ```
pub const fn pert(lo: f64, mode: f64, hi: f64) -> Pert {
    Pert { lo, mode, hi }
}

/// See [`pert`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pert {
    lo: f64,
    mode: f64,
    hi: f64,
}

impl Pert {
    /// Its shape, from 0 to 1.
    pub(super) fn unit(self) -> Beta {
        let peak =
            if self.hi > self.lo { (self.mode - self.lo) / (self.hi - self.lo) } else { 0.0 };
        beta(1.0 + 4.0 * peak, 5.0 - 4.0 * peak)
    }
}

impl Variate for Pert {}

impl Sample<f64> for Pert {
    fn moments(&self) -> Option<(f64, f64)> {
        let ((mean, std_dev), width) = (self.unit().moments()?, self.hi - self.lo);
        Some((self.lo + width * mean, width * std_dev))
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { lo, mode, hi } = *self;
        if ![mode - lo, hi - mode, hi - lo].into_iter().all(is_size) {
            return Err(Invalid::new("pert", &[lo, mode, hi], "it needs finite lo <= mode <= hi"));
        }
        Ok(hi.min(lo + (hi - lo) * source.sample_standard(ValidBeta(self.unit()))))
    }
}

/// Pareto: `scale` or more, and above `x` with probability `(scale / x)^shape`.
///
/// The mean is `shape * scale / (shape - 1)`. With a shape of 2 or less the variance is infinite,
/// so averages settle slowly, and with 1 or less the mean is infinite too.
///
/// Drawing from it is a mistake unless both are finite and above 0.
///
/// ```
/// # use movetime::prelude::*;
/// let size = pareto(2.0, 5.0);
/// let sim = Simulation::new(1);
/// let large = sim.within(|| (0..10_000).filter(|_| draw(size) > 10.0).count());
/// assert!(large.abs_diff(2_500) < 200); // (5 / 10)² is a quarter.
/// ```
pub const fn pareto(shape: f64, scale: f64) -> Pareto {
    Pareto { shape, scale }
}

/// See [`pareto`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Pareto {
    shape: f64,
    scale: f64,
}

impl Pareto {
    pub(super) fn mean(self) -> f64 {
        self.scale * (self.shape / (self.shape - 1.0).max(0.0))
    }

    /// The value at which the cumulative hazard, a standard exponential, reaches `hazard`.
    #[inline]
    pub(super) fn at_hazard(self, hazard: f64) -> f64 {
        self.scale * libm::exp(hazard / self.shape)
    }
}

impl Variate for Pareto {}

impl Sample<f64> for Pareto {
    fn moments(&self) -> Option<(f64, f64)> {
        let Self { shape, .. } = *self;
        (shape > 2.0).then(|| (self.mean(), self.mean() / (shape * (shape - 2.0)).sqrt()))
    }

    fn mean_delay(&self, _: Sealed) -> Option<f64> {
        Some(self.mean())
    }

    #[inline]
    fn sample(&self, source: &Source) -> Result<f64, Invalid> {
        let Self { shape, scale } = *self;
        if !(is_positive(shape) && is_positive(scale)) {
            return Err(Invalid::new("pareto", &[shape, scale], "both must be finite and above 0"));
        }
        Ok(self.at_hazard(source.exponential()))
    }
}
