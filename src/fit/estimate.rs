//! The parameters of each family that make a sample most likely.

use std::f64::consts::FRAC_PI_2;

use libm::{asin, cos, exp, expm1, log, sin, sinh};

use super::Family;
use super::curve::Curve;
use super::maths::{Point, minimise, moments, moved, square};
use super::sample::Sample;

pub(super) struct Estimate {
    pub(super) parameters: [f64; 4],
    pub(super) log_likelihood: f64,
    /// What the criterion charges for the parameters.
    pub(super) charge: f64,
    /// For each coordinate of the search, the curves a [`NUDGE`] to either side of the best.
    pub(super) neighbours: Vec<[Curve; 2]>,
}

pub(super) const NUDGE: f64 = 1e-5;

/// `None` if the family cannot give these values, or only repeats a simpler one.
///
/// Each search is over coordinates that are near 0 at a first guess, and of which every value
/// gives parameters that a model file accepts. Where a bound is fitted a shape is 1 or more, since
/// below that the likelihood grows without limit as the bound nears a value.
pub(super) fn estimate(family: Family, sample: &Sample) -> Option<Estimate> {
    let Sample { mean, std_dev, step, .. } = *sample;
    let ((least, most), count, cv) = (sample.range(), sample.count(), std_dev / mean);
    let logs = sample.nodes.iter().map(|&(value, weight)| (log(value.max(step / 4.0)), weight));
    let (log_mean, log_spread) = moments(logs);
    // A bound lies about `slack * t²` outside the values, and never below 0. Where the density
    // jumps at the bound, the slack is the step: exact values are then their own bounds.
    let (low, high, slack) = (least + step / 2.0, most - step / 2.0, step + (most - least) / 10.0);
    let lower = |slack: f64, t: f64| low * square(cos((0.7 + t) * (slack / low).min(1.0).sqrt()));
    let upper = |slack: f64, t: f64| high + slack * square(0.7 + t);
    let search = |used, starts: &[Point], parameters: &dyn Fn(Point) -> [f64; 4]| {
        let curve = |point| Curve::new(family, parameters(point));
        let cost = |point| Some(-sample.log_likelihood(&curve(point))).filter(|it| it.is_finite());
        let found = starts
            .iter()
            .map(|&start| minimise(used, start, |point| cost(point).unwrap_or(f64::INFINITY)));
        let (cost, best) = found.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let beside = |axis| [-NUDGE, NUDGE].map(|by| curve(moved(best, axis, by)));
        cost.is_finite().then(|| Estimate {
            parameters: parameters(best),
            log_likelihood: -cost,
            charge: family.names().len() as f64 * log(count),
            neighbours: (0..used).map(beside).collect(),
        })
    };
    let guess = &[[0.0; 4]];
    match family {
        Family::Exponential => search(1, guess, &|[t, ..]| [mean * exp(t), 0.0, 0.0, 0.0]),
        Family::ShiftedExponential => {
            search(2, guess, &|[t, u, ..]| [lower(step, u), (mean - least) * exp(t), 0.0, 0.0])
                .filter(|it| count * it.parameters[0] / it.parameters[1] > log(count))
        }
        Family::Gamma => search(2, guess, &|[t, u, ..]| {
            let shape = ((1.0 / square(cv)).clamp(0.01, 1e5) * exp(t)).clamp(1e-3, 1e6);
            [shape, mean * exp(u * cv.min(1.0)) / shape, 0.0, 0.0]
        }),
        Family::Erlang => {
            let shape = estimate(Family::Gamma, sample)?.parameters[0];
            let with = |phases| search(1, guess, &|[t, ..]| [phases, mean * exp(t * cv), 0.0, 0.0]);
            let both = [shape.floor().max(1.0), shape.ceil()].into_iter().filter_map(with);
            let mut best = both.max_by(|a, b| a.log_likelihood.total_cmp(&b.log_likelihood))?;
            let phases = best.parameters[0];
            // A whole number is cheaper than a real one, provided that the sample tells it from the next.
            best.charge = log(count) + log(phases);
            (phases > 1.0 && phases * (2.0 / count).sqrt() < 0.3).then_some(best)
        }
        Family::ShiftedGamma => search(3, guess, &|[t, u, v, _]| {
            let shift = lower(step + std_dev / 10.0, t);
            let rest = mean - shift + v * std_dev;
            let shape = (square(rest / std_dev).max(1.2) * exp(u)).clamp(1.0, 1e4);
            [shift, shape, rest / shape, 0.0]
        })
        .filter(|it| it.parameters[0] > 1e-3 * std_dev && it.parameters[1] > 1.001),
        Family::Weibull => search(2, guess, &|[t, u, ..]| {
            // The second bound keeps the largest value from overflowing at the first guess.
            let shape = (1.28 / log_spread).min(20.0 / (log(most) - log_mean)).max(0.15);
            [(shape * exp(t)).clamp(0.1, 1e9), exp(log_mean + (0.577 + u) / shape), 0.0, 0.0]
        }),
        Family::Lognormal => search(2, guess, &|[t, u, ..]| {
            let variance = square((log_spread.min(3.5) * exp(t)).min(3.7));
            let mean = exp(log_mean + u * log_spread + variance / 2.0);
            [mean, mean * expm1(variance).sqrt(), 0.0, 0.0]
        }),
        Family::Normal => search(2, guess, &|[t, u, ..]| {
            [mean * square(1.0 + t * cv.min(1.0)), std_dev * exp(u), 0.0, 0.0]
        }),
        Family::Uniform => {
            search(2, guess, &|[t, u, ..]| [lower(step, t), upper(step, u), 0.0, 0.0])
        }
        Family::Triangular | Family::Pert => {
            let peak = (3.0 * (mean - least) / (most - least) - 1.0).clamp(0.02, 0.98);
            // The likelihood of a triangular has a local peak at many a value.
            let angles = [asin(peak.sqrt()), 0.2, FRAC_PI_2 - 0.2];
            let tries = if family == Family::Pert { 1 } else { angles.len() };
            search(3, &angles.map(|angle| [0.0, 0.0, angle, 0.0])[..tries], &|[t, u, v, _]| {
                let (min, max) = (lower(slack, t), upper(slack, u));
                [min, min + (max - min) * square(sin(v)), max, 0.0]
            })
        }
        Family::Beta if most > 1.0 => None,
        Family::Beta => {
            let size = (mean * (1.0 - mean) / square(std_dev) - 1.0).clamp(0.01, 1e5);
            let shape = |share: f64, t| (share * size * exp(t)).clamp(1e-3, 1e6);
            // A likelihood near 1 is that of the uniform from 0 to 1.
            search(2, guess, &|[t, u, ..]| [shape(mean, t), shape(1.0 - mean, u), 0.0, 0.0])
                .filter(|it| it.log_likelihood > log(count))
        }
        Family::ScaledBeta => search(4, guess, &|[t, u, v, w]| {
            // The shapes follow the bounds, so that a move of a bound keeps the mean and spread.
            let min = lower(slack, t);
            let width = upper(slack, sinh(u)) - min;
            let share = (mean - min + v * std_dev) / width;
            let size = share * (1.0 - share) * square(width / std_dev * exp(w)) - 1.0;
            let [a, b] = [share, 1.0 - share].map(|share| (share * size).clamp(1.0, 1e4));
            [min, width, a, b]
        })
        .filter(|it| it.parameters[3] < 1e3),
        Family::Pareto => search(2, guess, &|[t, u, ..]| {
            let shape = 1.0 / (log_mean - log(lower(step, 0.0)));
            [(shape.max(1.1) * exp(t)).clamp(1.01, 1e9), lower(step, u), 0.0, 0.0]
        }),
    }
}
