//! Signs that batch means cannot be trusted.

use super::windows::Series;
use crate::report::metric::Pooling;
use crate::text::{Significant, quoted};

/// A few batches say little of their correlation, so it is measured on this many parts of each.
const PARTS: usize = 4;
/// From about here on, whole batches are correlated enough to make an interval too narrow.
const MOST_CORRELATION: f64 = 0.4;

/// Warns of a queue or store that rises through each quarter of the run, is still rising in the
/// last, and in it never comes back to its mean in the first.
pub(super) fn growth(series: &Series) -> Option<String> {
    if series.pooling != Pooling::Backlog {
        return None;
    }
    let edge = |quarter| series.len() * quarter / 4;
    let [a, b, c, d] = [0, 1, 2, 3].map(|quarter| series.mean(edge(quarter)..edge(quarter + 1)));
    let (a, b, c, d) = (a?, b?, c?, d?);
    let stays_up =
        (edge(3)..edge(4)).all(|at| series.mean(at..at + 1).is_some_and(|mean| mean > a));
    (a < b && b < c && d - c > 0.1 * (d - a) && d > a + 1.0 && stays_up).then(|| {
        let [first, last] = [a, d].map(|mean| Significant(mean, 3));
        format!(
            "{} seems to grow without bound, from {first} in the first quarter of the run to {last} \
             in the last, so there is no steady state",
            quoted(&series.name)
        )
    })
}

pub(super) fn correlation(all: &[Series], skipped: usize, batches: usize) -> Option<String> {
    let count = batches * PARTS;
    // Chance alone must rarely pass the limit, however few the batches.
    let limit = MOST_CORRELATION.max(3.0 / (count as f64).sqrt()).min(0.7);
    let each = all.iter().map(|series| (lag_one(&series.distances(skipped, count)), series));
    let correlated: Vec<_> = each.filter(|(correlation, _)| *correlation > limit).collect();
    let (correlation, worst) = correlated.iter().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let others = match correlated.len() - 1 {
        0 => String::new(),
        count => format!(" and of {count} more"),
    };
    Some(format!(
        "the batches of {}{others} are correlated ({correlation:.2} between quarter batches), so the \
         intervals are too narrow; make the run longer",
        quoted(&worst.name)
    ))
}

/// NaN if the values are all zero.
fn lag_one(values: &[f64]) -> f64 {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    let products: f64 = values.windows(2).map(|pair| (pair[0] - mean) * (pair[1] - mean)).sum();
    products / values.iter().map(|value| (value - mean) * (value - mean)).sum::<f64>()
}
