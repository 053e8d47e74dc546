//! Tail areas and a minimiser, in portable maths, so that a fit is the same on every machine.

use std::f64::consts::SQRT_2;

use libm::{erfc, exp, lgamma, log, log1p};

/// The areas below and above a point. Each is computed so that it keeps its digits when small.
pub(super) type Tails = (f64, f64);

pub(super) fn square(x: f64) -> f64 {
    x * x
}

/// The mean and the standard deviation, with the number of values as the divisor.
pub(super) fn moments(values: impl Iterator<Item = (f64, f64)> + Clone) -> (f64, f64) {
    let total: f64 = values.clone().map(|(_, weight)| weight).sum();
    let mean = values.clone().map(|(value, weight)| value * weight).sum::<f64>() / total;
    // Squares of very small values would come to 0.
    let unit = values.clone().fold(f64::MIN_POSITIVE, |most, (x, _)| most.max((x - mean).abs()));
    let squares: f64 = values.map(|(value, weight)| weight * square((value - mean) / unit)).sum();
    (mean, unit * (squares / total).sqrt())
}

pub(super) fn normal_below(z: f64) -> f64 {
    erfc(-z / SQRT_2) / 2.0
}

/// 1 / (`first` + a₁ / (b₁ + a₂ / (b₂ + …))) by Lentz's method, where `term` gives each (a, b).
fn continued_fraction(first: f64, term: impl Fn(u32) -> (f64, f64)) -> f64 {
    let nonzero = |x: f64| if x == 0.0 { 1e-300 } else { x };
    let (mut value, mut upper, mut lower) = (first, first, 0.0);
    for (a, b) in (1..100_000).map(term) {
        (upper, lower) = (nonzero(b + a / upper), 1.0 / nonzero(b + a * lower));
        value *= upper * lower;
        if (upper * lower - 1.0).abs() < 1e-15 || value.is_nan() {
            break;
        }
    }
    1.0 / value
}

/// Those of a gamma with scale 1. `log_gamma` is the logarithm of Γ(`shape`).
pub(super) fn gamma_tails(shape: f64, log_gamma: f64, x: f64) -> Tails {
    let front = exp(shape * log(x) - x - log_gamma);
    if x < shape + 1.0 {
        let (mut sum, mut term, mut divisor) = (1.0, 1.0, shape);
        while term > 1e-16 * sum {
            divisor += 1.0;
            term *= x / divisor;
            sum += term;
        }
        let below = (front * sum / shape).min(1.0);
        return (below, 1.0 - below);
    }
    let term = |k| (f64::from(k) * (shape - f64::from(k)), x + f64::from(2 * k + 1) - shape);
    let above = if front > 0.0 { front * continued_fraction(x + 1.0 - shape, term) } else { 0.0 };
    (1.0 - above, above)
}

pub(super) fn chi_square_tails(freedom: f64, x: f64) -> Tails {
    gamma_tails(freedom / 2.0, lgamma(freedom / 2.0), x.max(0.0) / 2.0)
}

pub(super) fn log_beta(a: f64, b: f64) -> f64 {
    lgamma(a) + lgamma(b) - lgamma(a + b)
}

/// Those of a beta, for `x` from 0 to 1.
pub(super) fn beta_tails(a: f64, b: f64, log_beta: f64, x: f64) -> Tails {
    let front = exp(a * log(x) + b * log1p(-x) - log_beta);
    let near = |a: f64, b: f64, x: f64| {
        let term = |k: u32| {
            let m = f64::from(k / 2);
            let top = if k.is_multiple_of(2) { m * (b - m) } else { -(a + m) * (a + b + m) };
            (top * x / ((a + f64::from(k - 1)) * (a + f64::from(k))), 1.0)
        };
        front / a * continued_fraction(1.0, term)
    };
    if x < (a + 1.0) / (a + b + 2.0) {
        let below = near(a, b, x);
        (below, 1.0 - below)
    } else {
        let above = near(b, a, 1.0 - x);
        (1.0 - above, above)
    }
}

/// The chance that `count` uniform values stray further than `distance` from their distribution
/// function: Kolmogorov's limit, with Stephens's correction for the count.
pub(super) fn kolmogorov_above(count: f64, distance: f64) -> f64 {
    let x = distance * (count.sqrt() + 0.12 + 0.11 / count.sqrt());
    let term = |k: u32| exp(-2.0 * square(f64::from(k) * x));
    let sum: f64 = (1..40).step_by(2).map(|k| term(k) - term(k + 1)).sum();
    if x < 0.2 { 1.0 } else { (2.0 * sum).min(1.0) }
}

/// A point of the search. Coordinates beyond those in use stay as they are.
pub(super) type Point = [f64; 4];

/// The least `cost` near `start` and where it is, by Nelder and Mead's simplex. A change of 1 in a
/// coordinate should be a large one. A cost that is NaN counts as infinite.
pub(super) fn minimise(used: usize, start: Point, cost: impl Fn(Point) -> f64) -> (f64, Point) {
    let at = |point: Point| (cost(point).min(f64::INFINITY), point);
    let mut best = at(start);
    // A simplex can collapse short of the minimum, so a second one starts where the first ends.
    for size in [0.3, 0.02] {
        let mut simplex = vec![best];
        simplex.extend((0..used).map(|axis| at(moved(best.1, axis, size))));
        for _ in 0..120 * used {
            simplex.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (low, high) = (simplex[0], simplex[used]);
            if low.0.is_infinite() || high.0 - low.0 < 1e-8 {
                break;
            }
            let centre = |i: usize| simplex[..used].iter().map(|it| it.1[i]).sum::<f64>();
            let centre: Point = std::array::from_fn(|i| centre(i) / used as f64);
            let along = |share| at(between(centre, high.1, share));
            let reflected = along(-1.0);
            if reflected.0 < simplex[used - 1].0 {
                let further = (reflected.0 < low.0).then(|| along(-2.0));
                simplex[used] = further.filter(|it| it.0 < reflected.0).unwrap_or(reflected);
                continue;
            }
            let nearer = along(if reflected.0 < high.0 { -0.5 } else { 0.5 });
            if nearer.0 < high.0.min(reflected.0) {
                simplex[used] = nearer;
            } else {
                simplex[1..].iter_mut().for_each(|it| *it = at(between(low.1, it.1, 0.5)));
            }
        }
        best = simplex.into_iter().fold(best, |best, it| if it.0 < best.0 { it } else { best });
    }
    best
}

pub(super) fn moved(mut point: Point, axis: usize, by: f64) -> Point {
    point[axis] += by;
    point
}

fn between(from: Point, to: Point, share: f64) -> Point {
    std::array::from_fn(|i| from[i] + share * (to[i] - from[i]))
}
