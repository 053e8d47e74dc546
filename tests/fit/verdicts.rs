//! How often the ranking and the test are right. `MOVETIME_FITS` multiplies the seeds.

use movetime::fit::{Family, Fitter, Verdict};
use movetime::prelude::*;

use crate::{assert_calibrated, draws, only, rounded, seeds};

pub(crate) fn one_of_each_family() -> Vec<(Family, Box<dyn Variate>)> {
    vec![
        (Family::Exponential, Box::new(exp_mean(4.0))),
        (Family::ShiftedExponential, Box::new(exp_mean(4.0).plus(3.0))),
        (Family::Gamma, Box::new(gamma(2.5, 3.0))),
        (Family::Erlang, Box::new(erlang(3, 9.0))),
        (Family::ShiftedGamma, Box::new(gamma(1.8, 3.0).plus(10.0))),
        (Family::Weibull, Box::new(weibull(0.7, 6.0))),
        (Family::Lognormal, Box::new(lognormal(8.0, 7.0))),
        (Family::Normal, Box::new(normal(6.0, 4.0).truncated(0.0, f64::INFINITY))),
        (Family::Uniform, Box::new(uniform(2.0, 14.0))),
        (Family::Triangular, Box::new(triangular(2.0, 6.0, 20.0))),
        (Family::Pert, Box::new(pert(2.0, 7.0, 20.0))),
        (Family::Beta, Box::new(beta(0.7, 2.0))),
        (Family::ScaledBeta, Box::new(beta(1.5, 1.8).times(20.0).plus(5.0))),
        (Family::Pareto, Box::new(pareto(2.5, 3.0))),
    ]
}

#[test]
fn the_true_family_comes_first_in_95_of_100_samples() {
    let mut counts = Vec::new();
    for (family, truth) in one_of_each_family() {
        let first = |seed| {
            Fitter::new().durations(&draws(seed, 5_000, &truth)).unwrap().candidates()[0].family()
        };
        let others: Vec<_> = (0..seeds(1)).map(first).filter(|&it| it != family).collect();
        println!("{family:?}: of {}, others come first in {others:?}", seeds(1));
        counts.push(others.len() as u64);
    }
    assert!(counts.iter().all(|count| count * 20 <= seeds(1)), "{counts:?}");
}

#[test]
fn p_values_are_uniform_under_the_true_family() {
    let mut samples = Vec::new();
    for (count, step) in [(25, 0.0), (400, 0.0), (400, 1.0)] {
        let mut all = Vec::new();
        for (family, truth) in one_of_each_family() {
            let step = if family == Family::Beta { step / 20.0 } else { step };
            let p_value = |seed| {
                let values = draws(seed + 1_000_000 * family as u64, count, &truth);
                let values = if step > 0.0 { rounded(&values, step) } else { values };
                let fit = Fitter::new().families([family]).durations(&values).unwrap();
                fit.candidates().first()?.p_value()
            };
            let p_values: Vec<f64> = (0..seeds(5)).filter_map(p_value).collect();
            let failed = p_values.iter().filter(|&&p_value| p_value < 0.05).count();
            println!(
                "{count} of {family:?}, step {step}: {failed} of {} under 0.05",
                p_values.len()
            );
            all.extend(p_values);
        }
        samples.push((all, format!("{count} values with step {step}")));
    }
    samples.iter().rev().for_each(|(p_values, what)| assert_calibrated(p_values, what));
}

#[test]
fn zeros_from_rounding_do_not_fail_a_large_sample() {
    // A fifth of these are 0. A test that ignored the fitting would put few p-values under 0.5.
    let p_value = |seed| {
        only(Family::Exponential, &rounded(&draws(seed, 2_000, exp_mean(2.0)), 1.0))
            .p_value()
            .unwrap()
    };
    assert_calibrated(&Vec::from_iter((0..seeds(100)).map(p_value)), "a coarse exponential");
}

#[test]
fn nothing_fits_a_mixture() {
    let mixture = exp_mean(2.0).mixed_with(gamma(9.0, 2.0), 0.2);
    for seed in 0..seeds(1) {
        let values = draws(seed, 1_000, mixture);
        for values in [rounded(&values, 1.0), values] {
            let fit = Fitter::new().source("file = \"a.csv\"").durations(&values).unwrap();
            assert_eq!(fit.verdict(), Verdict::NoneFits, "{fit}");
            assert_eq!(fit.to_toml(), "{ file = \"a.csv\", sample = true }");
        }
    }
}
