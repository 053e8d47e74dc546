//! The library of distributions. Each takes its uniform numbers in the order in which GPSS World
//! does, where that is known, so the crate's own samplers cannot stand in for them.

use libm::{exp, log, pow};

use super::Stream;

#[derive(Debug)]
pub(in crate::gpss) struct Distribution {
    pub(in crate::gpss) name: &'static str,
    /// What the arguments after the stream are called.
    pub(in crate::gpss) parameters: &'static [&'static str],
    /// What the arguments must satisfy, as code.
    pub(in crate::gpss) rule: &'static str,
    /// `None` if the arguments break the rule.
    pub(in crate::gpss) draw: fn(&mut Stream, &[f64; 4]) -> Option<f64>,
}

macro_rules! distributions {
    ($stream:ident; $($name:ident($($parameter:ident),*) if $rule:expr => $draw:expr,)*) => {
        [$(Distribution {
            name: stringify!($name),
            parameters: &[$(stringify!($parameter)),*],
            rule: stringify!($rule),
            draw: |$stream, &[$($parameter,)* ..]| ($rule).then(|| $draw),
        }),*]
    };
}

static ALL: [Distribution; 24] = distributions! { s;
    Beta(min, max, shape1, shape2) if min < max && shape1 > 0.0 && shape2 > 0.0 => {
        let first = s.gamma(shape1);
        min + (max - min) * first / (first + s.gamma(shape2))
    },
    Binomial(trials, p) if trials >= 0.0 && (0.0..=1.0).contains(&p) => {
        (0..trials as u64).filter(|_| s.uniform() <= p).count() as f64
    },
    DUniform(min, max) if min <= max => {
        min.trunc() + (s.uniform() * (max.trunc() - min.trunc() + 1.0)).floor()
    },
    Exponential(locate, scale) if scale >= 0.0 => locate - scale * log(s.positive()),
    ExtValA(locate, scale) if scale > 0.0 => locate + scale * log(-log(s.positive())),
    ExtValB(locate, scale) if scale > 0.0 => locate - scale * log(-log(s.positive())),
    Gamma(locate, scale, shape) if scale > 0.0 && shape > 0.0 => locate + scale * s.gamma(shape),
    Geometric(p) if p > 0.0 && p <= 1.0 => s.geometric(p),
    InvGauss(locate, scale, shape) if scale > 0.0 && shape > 0.0 => {
        locate + s.inverse_gaussian(scale, shape)
    },
    InvWeibull(locate, scale, shape) if scale > 0.0 && shape > 0.0 => {
        locate + scale * pow(-log(s.positive()), -1.0 / shape)
    },
    Laplace(locate, scale) if scale > 0.0 => locate + scale * s.laplace(),
    Logistic(locate, scale) if scale > 0.0 => locate + scale * s.logistic(),
    LogLaplace(locate, scale, shape) if scale > 0.0 && shape > 0.0 => {
        locate + scale * exp(s.laplace() / shape)
    },
    LogLogis(locate, scale, shape) if scale > 0.0 && shape > 0.0 => {
        locate + scale * exp(s.logistic() / shape)
    },
    LogNormal(locate, scale, shape) if shape > 0.0 => locate + exp(scale + shape * s.normal()),
    NegBinom(successes, p) if successes >= 1.0 && p > 0.0 && p <= 1.0 => {
        (0..successes as u64).map(|_| s.geometric(p)).sum()
    },
    Normal(mean, deviation) if deviation >= 0.0 => mean + deviation * s.normal(),
    Pareto(locate, scale) if locate > 0.0 && scale > 0.0 => {
        locate * pow(1.0 - s.uniform(), -1.0 / scale)
    },
    Pearson5(locate, scale, shape) if scale > 0.0 && shape > 0.0 => locate + scale / s.gamma(shape),
    Pearson6(locate, scale, shape1, shape2) if scale > 0.0 && shape1 > 0.0 && shape2 > 0.0 => {
        locate + scale * s.gamma(shape1) / s.gamma(shape2)
    },
    Poisson(mean) if mean >= 0.0 => s.poisson(mean),
    Triangular(min, max, mode) if min <= mode && mode <= max => match s.uniform() {
        u if u * (max - min) <= mode - min => min + (u * (max - min) * (mode - min)).sqrt(),
        u => max - ((1.0 - u) * (max - min) * (max - mode)).sqrt(),
    },
    Uniform(min, max) if min <= max => min + (max - min) * s.uniform(),
    Weibull(locate, scale, shape) if scale > 0.0 && shape > 0.0 => {
        locate + scale * pow(-log(s.positive()), 1.0 / shape)
    },
};

impl Distribution {
    pub(in crate::gpss) fn named(name: &str) -> Option<&'static Self> {
        ALL.iter().find(|it| it.name.eq_ignore_ascii_case(name))
    }

    pub(in crate::gpss) fn names<'a>() -> impl Iterator<Item = &'a str> {
        ALL.iter().map(|it| it.name)
    }

    /// Whether a draw takes about as many uniform numbers as its first argument says.
    pub(in crate::gpss) fn is_counting(&self) -> bool {
        matches!(self.name, "Binomial" | "NegBinom" | "Poisson")
    }
}

impl Stream {
    /// A uniform number that has a logarithm.
    #[inline(always)]
    fn positive(&mut self) -> f64 {
        loop {
            let u = self.uniform();
            if u > 0.0 {
                return u;
            }
        }
    }

    fn geometric(&mut self, p: f64) -> f64 {
        (log(self.positive()) / log(1.0 - p)).floor()
    }

    fn laplace(&mut self) -> f64 {
        let u = self.positive();
        if u <= 0.5 { log(2.0 * u) } else { -log(2.0 - 2.0 * u) }
    }

    fn logistic(&mut self) -> f64 {
        let u = self.positive();
        log(u / (1.0 - u))
    }

    /// By the polar method.
    fn normal(&mut self) -> f64 {
        if let Some(spare) = self.spare_normal.take() {
            return spare;
        }
        loop {
            let (v, w) = (2.0 * self.uniform() - 1.0, 2.0 * self.uniform() - 1.0);
            let square = v * v + w * w;
            if square < 1.0 && square > 0.0 {
                let factor = (-2.0 * log(square) / square).sqrt();
                self.spare_normal = Some(w * factor);
                return v * factor;
            }
        }
    }

    /// A large mean is taken in parts, since its exponential would round to 0.
    fn poisson(&mut self, mut mean: f64) -> f64 {
        let mut count = 0.0;
        while mean > 0.0 {
            let (floor, mut product) = (exp(-mean.min(700.0)), self.positive());
            while product >= floor {
                product *= self.positive();
                count += 1.0;
            }
            mean -= 700.0;
        }
        count
    }

    /// By Cheng's method GB for a shape above 1, and Ahrens and Dieter's GS below.
    fn gamma(&mut self, shape: f64) -> f64 {
        if shape == 1.0 {
            return -log(self.positive());
        }
        loop {
            let (u, v) = (self.positive(), self.positive());
            if shape > 1.0 {
                let root = (2.0 * shape - 1.0).sqrt();
                let step = log(u / (1.0 - u)) / root;
                let y = shape * exp(step);
                let bound = shape - log(4.0) + (shape + root) * step - y;
                // A shape near the largest number makes the bound NaN.
                if bound >= log(u * u * v) || bound.is_nan() {
                    return y;
                }
            } else {
                let b = 1.0 + shape / std::f64::consts::E;
                let y =
                    if b * u <= 1.0 { pow(b * u, 1.0 / shape) } else { -log((b - b * u) / shape) };
                if v <= if b * u <= 1.0 { exp(-y) } else { pow(y, shape - 1.0) } {
                    return y;
                }
            }
        }
    }

    /// By the method of Michael, Schucany and Haas.
    fn inverse_gaussian(&mut self, mean: f64, shape: f64) -> f64 {
        let normal = self.normal();
        let half = mean * normal * normal / (2.0 * shape);
        let root = mean / (1.0 + half + (half * (half + 2.0)).sqrt());
        if self.uniform() * (mean + root) <= mean { root } else { mean * mean / root }
    }
}
