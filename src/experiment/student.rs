//! Quantiles of Student's t, in portable maths, so that an interval and whatever is decided by it
//! are the same on every machine.

use std::f64::consts::{PI, SQRT_2, TAU};

use libm::{erfc, exp, lgamma, log1p};

/// The value that has `share` of the distribution below it, for a share above one half.
pub(super) fn t_quantile(freedom: f64, share: f64) -> f64 {
    let tail = 1.0 - share;
    if tail <= 0.0 {
        return f64::INFINITY;
    }
    let z = solve(tail, 0.0, |z| (erfc(z / SQRT_2) / 2.0, exp(-z * z / 2.0) / TAU.sqrt()));
    // From here on the inversion loses digits, and three terms of the series in 1/freedom do.
    if freedom >= 2_000.0 {
        let (first, second) = ((z * z + 1.0) / 4.0, ((5.0 * z * z + 16.0) * z * z + 3.0) / 96.0);
        return z * (1.0 + (first + second / freedom) / freedom);
    }
    let half = freedom / 2.0;
    let peak = exp(lgamma(half + 0.5) - lgamma(half)) / (freedom * PI).sqrt();
    solve(tail, z, |t| {
        let density = peak * exp(-(half + 0.5) * log1p(t * t / freedom));
        // The incomplete beta function has a series for the area above `t`, and one for the area
        // from 0 to `t`. The first is slow near the middle, and the second loses digits far out.
        let above = match t * t > freedom.min(16.0) {
            true => {
                t * density / freedom * series(half + 0.5, half + 1.0, freedom / (freedom + t * t))
            }
            false => 0.5 - t * density * series(half + 0.5, 1.5, t * t / (freedom + t * t)),
        };
        (above, density)
    })
}

/// Where the area above a point is `tail`, by Newton's method. `at` gives that area and the density.
/// The area is convex, so from a `start` below the answer no step overshoots.
fn solve(tail: f64, start: f64, at: impl Fn(f64) -> (f64, f64)) -> f64 {
    let mut point = start;
    loop {
        let (above, density) = at(point);
        let step = (above - tail) / density;
        point += step;
        if step.is_nan() || step <= 1e-9 * point {
            return point;
        }
    }
}

/// The sum 1 + x·a/b + x²·a(a + 1)/(b(b + 1)) + …, for `x` below 1.
fn series(mut a: f64, mut b: f64, x: f64) -> f64 {
    let (mut sum, mut term) = (1.0, 1.0);
    while term > 1e-17 * sum {
        term *= x * a / b;
        (sum, a, b) = (sum + term, a + 1.0, b + 1.0);
    }
    sum
}

#[cfg(test)]
mod tests {
    use super::t_quantile;

    #[test]
    fn quantiles_agree_with_the_closed_forms_for_one_and_two_degrees_of_freedom() {
        for share in [0.75, 0.9, 0.975, 0.9999, 1.0 - 1e-12] {
            let tail: f64 = 1.0 - share;
            let one = 1.0 / libm::tan(std::f64::consts::PI * tail);
            let two = (share - tail) / (2.0 * share * tail).sqrt();
            for (freedom, quantile) in [(1.0, one), (2.0, two)] {
                assert!((t_quantile(freedom, share) / quantile - 1.0).abs() < 1e-13, "{share}");
            }
        }
    }

    #[test]
    fn quantiles_agree_with_scipy() {
        let known = [
            (1.0, 0.975, 12.706204736),
            (1.0, 0.9995, 636.61924877),
            (2.5, 0.75, 0.78501368299),
            (9.0, 0.975, 2.2621571628),
            (17.3, 0.995, 2.8920276411),
            (300.0, 0.95, 1.6499486739),
            (1999.0, 0.975, 1.9611514202),
            (1999.0, 0.99999, 4.2751476361),
            (2000.0, 0.975, 1.9611508261),
            (2000.0, 0.99999, 4.2751424969),
            (10000000.0, 0.975, 1.9599642218),
        ];
        for (freedom, share, quantile) in known {
            let found = t_quantile(freedom, share);
            let tolerance = if freedom < 2_000.0 { 1e-9 } else { 1e-8 };
            assert!((found / quantile - 1.0).abs() < tolerance, "{freedom} {share}: {found}");
        }
    }
}
