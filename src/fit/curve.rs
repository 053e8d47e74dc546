//! The density, distribution function and moments of a distribution with given parameters.

use std::f64::consts::TAU;

use libm::{exp, expm1, lgamma, log, log1p, pow};

use super::Family;
use super::maths::{Tails, beta_tails, gamma_tails, log_beta, normal_below, square};

/// `shift + scale * x`, where `x` has the `form` and is never negative.
#[derive(Clone, Copy, Debug)]
pub(super) struct Curve {
    form: Form,
    shift: f64,
    scale: f64,
    log_scale: f64,
}

#[derive(Clone, Copy, Debug)]
enum Form {
    Exponential,
    Gamma {
        shape: f64,
        log_gamma: f64,
    },
    Weibull {
        shape: f64,
        log_shape: f64,
    },
    /// With median 1.
    Lognormal {
        sigma: f64,
        log_divisor: f64,
    },
    /// With deviation 1, cut off at 0. `kept` is the area that is left.
    Normal {
        mean: f64,
        kept: f64,
        log_divisor: f64,
    },
    Uniform,
    Triangular {
        mode: f64,
    },
    Beta {
        a: f64,
        b: f64,
        log_beta: f64,
    },
    /// Less 1, so that it begins at 0.
    Pareto {
        shape: f64,
        log_shape: f64,
    },
}

/// `power * log`, which is 0 for a power of 0 even at the logarithm of 0.
fn raised(power: f64, log: f64) -> f64 {
    if power == 0.0 { 0.0 } else { power * log }
}

fn of_hazard(hazard: f64) -> Tails {
    (-expm1(-hazard), exp(-hazard))
}

impl Curve {
    /// The parameters are in the order of [`Family::names`].
    pub(super) fn new(family: Family, [p, q, r, s]: [f64; 4]) -> Self {
        let gamma = |shape| Form::Gamma { shape, log_gamma: lgamma(shape) };
        let beta = |a, b| Form::Beta { a, b, log_beta: log_beta(a, b) };
        let peak = ((q - p) / (r - p)).clamp(0.0, 1.0);
        let (form, shift, scale) = match family {
            Family::Exponential => (Form::Exponential, 0.0, p),
            Family::ShiftedExponential => (Form::Exponential, p, q),
            Family::Erlang => (gamma(p), 0.0, q / p),
            Family::Gamma => (gamma(p), 0.0, q),
            Family::ShiftedGamma => (gamma(q), p, r),
            Family::Weibull => (Form::Weibull { shape: p, log_shape: log(p) }, 0.0, q),
            Family::Lognormal => {
                let sigma = log1p(square(q / p)).sqrt();
                let form = Form::Lognormal { sigma, log_divisor: log(sigma * TAU.sqrt()) };
                (form, 0.0, p * exp(-square(sigma) / 2.0))
            }
            Family::Normal => {
                let kept = normal_below(p / q);
                (Form::Normal { mean: p / q, kept, log_divisor: log(kept * TAU.sqrt()) }, 0.0, q)
            }
            Family::Uniform => (Form::Uniform, p, q - p),
            Family::Triangular => (Form::Triangular { mode: peak }, p, r - p),
            Family::Pert => (beta(1.0 + 4.0 * peak, 5.0 - 4.0 * peak), p, r - p),
            Family::Beta => (beta(p, q), 0.0, 1.0),
            Family::ScaledBeta => (beta(r, s), p, q),
            Family::Pareto => (Form::Pareto { shape: p, log_shape: log(p) }, q, q),
        };
        Self { form, shift, scale, log_scale: log(scale) }
    }

    /// The greatest `x`.
    fn end(&self) -> f64 {
        match self.form {
            Form::Uniform | Form::Triangular { .. } | Form::Beta { .. } => 1.0,
            _ => f64::INFINITY,
        }
    }

    /// How far a value lies inside the nearer bound.
    pub(super) fn margin(&self, value: f64) -> f64 {
        (value - self.shift).min(self.scale * self.end() - (value - self.shift))
    }

    pub(super) fn log_density(&self, value: f64) -> f64 {
        let x = (value - self.shift) / self.scale;
        if !(0.0..=self.end()).contains(&x) {
            return f64::NEG_INFINITY;
        }
        -self.log_scale
            + match self.form {
                Form::Exponential => -x,
                Form::Gamma { shape, log_gamma } => raised(shape - 1.0, log(x)) - x - log_gamma,
                Form::Weibull { shape, log_shape } => {
                    let log = log(x);
                    log_shape + raised(shape - 1.0, log) - exp(shape * log)
                }
                Form::Lognormal { sigma, log_divisor } => {
                    let log = log(x);
                    -square(log / sigma) / 2.0 - log - log_divisor
                }
                Form::Normal { mean, log_divisor, .. } => -square(x - mean) / 2.0 - log_divisor,
                Form::Uniform => 0.0,
                Form::Triangular { mode } if x < mode || mode == 1.0 => log(2.0 * x / mode),
                Form::Triangular { mode } => log(2.0 * (1.0 - x) / (1.0 - mode)),
                Form::Beta { a, b, log_beta } => {
                    raised(a - 1.0, log(x)) + raised(b - 1.0, log(1.0 - x)) - log_beta
                }
                Form::Pareto { shape, log_shape } => log_shape - (shape + 1.0) * log1p(x),
            }
    }

    pub(super) fn tails(&self, value: f64) -> Tails {
        let x = (value - self.shift) / self.scale;
        match self.form {
            _ if x <= 0.0 => (0.0, 1.0),
            _ if x >= self.end() => (1.0, 0.0),
            Form::Exponential => of_hazard(x),
            Form::Gamma { shape, log_gamma } => gamma_tails(shape, log_gamma, x),
            Form::Weibull { shape, .. } => of_hazard(pow(x, shape)),
            Form::Lognormal { sigma, .. } => {
                let z = log(x) / sigma;
                (normal_below(z), normal_below(-z))
            }
            Form::Normal { mean, kept, .. } => (
                (normal_below(x - mean) - normal_below(-mean)) / kept,
                normal_below(mean - x) / kept,
            ),
            Form::Uniform => (x, 1.0 - x),
            Form::Triangular { mode } if x < mode => (x * x / mode, 1.0 - x * x / mode),
            Form::Triangular { mode } => {
                let above = square(1.0 - x) / (1.0 - mode);
                (1.0 - above, above)
            }
            Form::Beta { a, b, log_beta } => beta_tails(a, b, log_beta, x),
            Form::Pareto { shape, .. } => of_hazard(shape * log1p(x)),
        }
    }

    /// The chance of a value between `from` and `to`.
    pub(super) fn area(&self, from: f64, to: f64) -> f64 {
        let (from, to) = (self.tails(from), self.tails(to));
        if from.0 < 0.5 { to.0 - from.0 } else { from.1 - to.1 }
    }

    /// The value that has `share` below it.
    pub(super) fn quantile(&self, share: f64) -> f64 {
        // Positive numbers are in the order of their bits.
        let value = |bits| self.shift + self.scale * f64::from_bits(bits);
        let (mut low, mut high) = (0, self.end().to_bits());
        while high - low > 1 {
            let middle = low.midpoint(high);
            *(if self.tails(value(middle)).0 < share { &mut low } else { &mut high }) = middle;
        }
        value(high)
    }

    /// The mean and the standard deviation, which may be infinite.
    pub(super) fn moments(&self) -> (f64, f64) {
        let (mean, variance) = match self.form {
            Form::Exponential => (1.0, 1.0),
            Form::Gamma { shape, .. } => (shape, shape),
            Form::Weibull { shape, .. } => {
                let [first, second] = [1.0, 2.0].map(|power| lgamma(1.0 + power / shape));
                (exp(first), exp(2.0 * first) * expm1(second - 2.0 * first).max(0.0))
            }
            Form::Lognormal { sigma, .. } => {
                (exp(square(sigma) / 2.0), exp(square(sigma)) * expm1(square(sigma)))
            }
            Form::Normal { mean, log_divisor, .. } => {
                let lift = exp(-square(mean) / 2.0 - log_divisor);
                (mean + lift, 1.0 - lift * (mean + lift))
            }
            Form::Uniform => (0.5, 1.0 / 12.0),
            Form::Triangular { mode } => ((1.0 + mode) / 3.0, (1.0 - mode + square(mode)) / 18.0),
            Form::Beta { a, b, .. } => (a / (a + b), a * b / square(a + b) / (a + b + 1.0)),
            Form::Pareto { shape, .. } => {
                (1.0 / (shape - 1.0), shape / square(shape - 1.0) / (shape - 2.0).max(0.0))
            }
        };
        (self.shift + self.scale * mean, self.scale * variance.sqrt())
    }
}
