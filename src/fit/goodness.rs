//! How far a fitted curve is from its sample, and how often chance alone would put it so far.
//!
//! The Anderson-Darling statistic is a weighted sum of squares of the differences between the two
//! distribution functions. Those differences are nearly normal, with a covariance that is known:
//! that of a Brownian bridge, less what the fitting takes up. The p-value is that of the
//! chi-square with the same first three cumulants. For rounded values the differences are taken
//! only where rounding goes from one value to the next, since rounding changes nothing there.

use std::f64::consts::FRAC_PI_2;

use libm::{log, sin};

use super::curve::Curve;
use super::estimate::NUDGE;
use super::maths::{chi_square_tails, square};
use super::sample::Sample;

/// The cells between the points at which the functions are compared. They are finer in the tails.
const CELLS: u32 = 80;
/// The most values at which a curve is evaluated.
const MOST_VALUES: usize = 10_000;

pub(super) fn kolmogorov_smirnov(sample: &Sample, curve: &Curve) -> f64 {
    let (count, half) = (sample.count(), sample.step / 2.0);
    let (mut before, mut next, mut distance) = (0.0, 0.0, 0.0_f64);
    for &(value, weight) in &sample.distinct {
        if before + weight > next {
            let below = curve.tails(value - half).0;
            let up_to = if half > 0.0 { curve.tails(value + half).0 } else { below };
            distance = distance.max((below - before / count).abs());
            distance = distance.max((up_to - (before + weight) / count).abs());
            next = before + weight + (sample.sorted.len() / MOST_VALUES) as f64;
        }
        before += weight;
    }
    distance
}

/// The statistic, and its p-value unless the parameters can match any counts in so few cells.
pub(super) fn anderson_darling(
    sample: &Sample,
    curve: &Curve,
    neighbours: &[[Curve; 2]],
) -> (f64, Option<f64>) {
    let shares = (1..CELLS).map(|at| square(sin(FRAC_PI_2 * f64::from(at) / f64::from(CELLS))));
    let edges = shares.map(|share| sample.edge_near(curve.quantile(share)));
    let mut edges: Vec<_> = edges.map(|edge| (edge, curve.tails(edge).0)).collect();
    edges.retain(|(_, below)| (1e-9..1.0 - 1e-9).contains(below));
    edges.dedup_by(|later, earlier| later.1 - earlier.1 < 1e-9);
    let (edges, below): (Vec<f64>, Vec<f64>) = edges.into_iter().unzip();
    let cells = differences(&below, 1.0);
    let weight = |(pair, below): (&[f64], &f64)| (pair[0] + pair[1]) / 2.0 / below / (1.0 - below);
    let weights: Vec<f64> = cells.windows(2).zip(&below).map(weight).collect();

    let statistic = if sample.step == 0.0 && sample.sorted.len() <= MOST_VALUES {
        of_exact_values(&sample.sorted, curve)
    } else {
        let term = |at: usize| weights[at] * square(sample.share_below(edges[at]) - below[at]);
        sample.count() * (0..edges.len()).map(term).sum::<f64>()
    };

    let (size, taken) = (edges.len(), taken_up(&edges, &cells, neighbours));
    let entry = |(i, j): (usize, usize)| {
        let bridge = below[i.min(j)] * (1.0 - below[i.max(j)]);
        let fitted: f64 = taken.iter().map(|it| it[i] * it[j]).sum();
        (bridge - fitted) * (weights[i] * weights[j]).sqrt()
    };
    let matrix: Vec<Vec<f64>> =
        (0..size).map(|i| (0..size).map(|j| entry((i, j))).collect()).collect();
    // The traces of its first three powers.
    let (mut first, mut second, mut third) = (0.0, 0.0, 0.0);
    for (i, row) in matrix.iter().enumerate() {
        let own = dot(row, row);
        let others: f64 = (0..i).map(|j| row[j] * dot(row, &matrix[j])).sum();
        (first, second, third) =
            (first + row[i], second + own, third + row[i] * own + 2.0 * others);
    }
    let p_value = (first > 1e-7).then(|| {
        let (scale, freedom) = (third / second, second * square(second / third));
        chi_square_tails(freedom, freedom + (statistic - first) / scale).1
    });
    (statistic, p_value)
}

/// A value that the fit has made a bound is left out: it says nothing, and would count infinitely.
fn of_exact_values(sorted: &[f64], curve: &Curve) -> f64 {
    let inside = sorted.iter().filter(|&&value| curve.margin(value) > 0.0);
    let count = inside.clone().count() as f64;
    let term = |(rank, &value): (usize, &f64)| {
        let ((below, above), weight) = (curve.tails(value), 2.0 * rank as f64 + 1.0);
        weight * log(below.max(1e-300)) + (2.0 * count - weight) * log(above.max(1e-300))
    };
    -count - inside.enumerate().map(term).sum::<f64>() / count
}

/// For each independent direction in which the fit can move, the standard deviation of the change
/// that it makes to the distribution function at each edge, times the root of the count.
fn taken_up(edges: &[f64], cells: &[f64], neighbours: &[[Curve; 2]]) -> Vec<Vec<f64>> {
    let mut scores: Vec<Vec<f64>> = Vec::new();
    for [less, more] in neighbours {
        let slope = |&edge: &f64| (more.tails(edge).0 - less.tails(edge).0) / (2.0 * NUDGE);
        let mut score = differences(&Vec::from_iter(edges.iter().map(slope)), 0.0);
        score.iter_mut().zip(cells).for_each(|(score, cell)| *score /= cell.sqrt());
        for earlier in &scores {
            let shared = dot(&score, earlier);
            score.iter_mut().zip(earlier).for_each(|(score, earlier)| *score -= shared * earlier);
        }
        // A parameter that rests on one of its limits does not move with the sample.
        let length = dot(&score, &score).sqrt();
        if length > 1e-3 {
            scores.push(score.iter().map(|score| score / length).collect());
        }
    }
    let summed = |score: &Vec<f64>| {
        let changes = score.iter().zip(cells).map(|(score, cell)| score * cell.sqrt());
        let add = |sum: &mut f64, change| {
            *sum += change;
            Some(*sum)
        };
        changes.scan(0.0, add).collect()
    };
    scores.iter().map(summed).collect()
}

/// The steps from 0 through the `sums` to the `total`.
fn differences(sums: &[f64], total: f64) -> Vec<f64> {
    sums.iter().chain([&total]).zip([&0.0].into_iter().chain(sums)).map(|(a, b)| a - b).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
