//! Parameters and statistics agree with those that `record.py` had SciPy give.

use movetime::fit::{Family, Fitter};
use serde_json::Value;

use crate::assert_near;

fn large_sample() -> Vec<f64> {
    let states = std::iter::successors(Some(1_u64), |state| Some(state * 48_271 % 2_147_483_647));
    states
        .skip(1)
        .take(50_000)
        .map(|it| 5.0 * (-(it as f64 / 2_147_483_647.0).ln()).powf(0.9))
        .collect()
}

#[test]
fn parameters_and_statistics_agree_with_scipy() {
    let lines: Vec<Value> =
        include_str!("scipy.jsonl").lines().map(|it| it.parse().unwrap()).collect();
    assert_eq!(lines.len(), 29);
    for line in lines {
        let numbers = |key| Some(line[key].as_array()?.iter().filter_map(Value::as_f64).collect());
        let values: Vec<f64> = numbers("values").unwrap_or_else(large_sample);
        let family = Family::ALL.iter().find(|it| line["family"] == format!("{it:?}")).unwrap();
        let step = line["step"].as_f64().unwrap();
        let fit = Fitter::new().families([*family]).durations(&values).unwrap();
        assert_eq!(fit.step().unwrap_or(0.0), step);
        let (ours, what) = (&fit.candidates()[0], format!("{family:?} with step {step}"));
        for ((name, found), expected) in ours.parameters().zip(numbers("parameters").unwrap()) {
            assert_near(found, expected, 1e-4 * expected, &format!("{name} of {what}"));
        }
        let is_large = values.len() > 10_000;
        for (key, found, tolerance) in [
            ("mean", ours.mean(), 1e-4 * ours.mean()),
            ("std_dev", ours.std_dev(), 1e-3 * ours.std_dev()),
            ("log_likelihood", ours.log_likelihood(), 2e-3),
            ("correlation", fit.correlations()[0], 1e-12),
            ("kolmogorov_smirnov", ours.kolmogorov_smirnov(), if is_large { 1e-4 } else { 2e-5 }),
            // That of a large sample is summed over 80 cells.
            (
                "anderson_darling",
                ours.anderson_darling(),
                ours.anderson_darling() * if is_large { 0.03 } else { 1e-3 },
            ),
            // SciPy's is itself an estimate, from 9,999 samples.
            ("p_value", ours.p_value().unwrap(), 0.03),
        ] {
            if let Some(expected) = line[key].as_f64() {
                assert_near(found, expected, tolerance, &format!("{key} of {what}"));
            }
        }
    }
}
