//! Distributions and rates fitted to data.

mod arrivals;
mod command;
mod durations;
mod scipy;
mod verdicts;

use movetime::fit::{Candidate, Family, Fitter};
use movetime::prelude::*;

fn draws(seed: u64, count: usize, from: impl Variate) -> Vec<f64> {
    Simulation::new(seed).within(|| (0..count).map(|_| draw(&from)).collect())
}

fn rounded(values: &[f64], step: f64) -> Vec<f64> {
    values.iter().map(|value| (value / step).round() * step).collect()
}

fn only(family: Family, values: &[f64]) -> Candidate {
    Fitter::new().families([family]).durations(values).unwrap().candidates()[0].clone()
}

/// How many seeds a test of a rate of success takes: `usual`, times `MOVETIME_FITS` if that is set.
fn seeds(usual: u64) -> u64 {
    usual * std::env::var("MOVETIME_FITS").map_or(1, |times| times.parse().unwrap())
}

#[track_caller]
fn assert_near(found: f64, expected: f64, tolerance: f64, what: &str) {
    assert!((found - expected).abs() <= tolerance, "{what}: {found}, and not {expected}");
}

/// Checks that p-values are uniform, to four standard errors at three levels.
#[track_caller]
fn assert_calibrated(p_values: &[f64], what: &str) {
    let count = p_values.len() as f64;
    let levels = [0.01, 0.05, 0.5];
    let shares = levels.map(|level| p_values.iter().filter(|&&p| p < level).count() as f64 / count);
    println!("{what}: of {count} p-values, {shares:.3?} are under {levels:?}");
    for (share, level) in shares.into_iter().zip(levels) {
        let allowed = 4.0 * (level * (1.0 - level) / count).sqrt() + (0.1 * level).max(1.0 / count);
        assert_near(share, level, allowed, what);
    }
}
