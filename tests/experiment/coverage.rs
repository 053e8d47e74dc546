//! Of 1,000 seeded 95% intervals, about 950 hold the truth.

use movetime::experiment::{Experiment, Goal, Precision, Scenario, SteadyState};
use movetime::prelude::*;

use crate::models::{SLACK, assert_near, noise, of_a_thousand, queue};

/// An M/M/∞ queue from empty, with the mean number present at time 2 that theory gives it.
fn infinite_servers(seed: u64) -> (Experiment<'static>, f64) {
    let experiment = Experiment::new(|sim, _| {
        sim.generate("call", exp_rate(10.0), || advance(exp_mean(1.0)));
        sim.run_until(2.0)
    });
    (experiment.seed(seed), 10.0 * (1.0 - (-2.0_f64).exp()))
}

#[test]
fn replications() {
    let covered = of_a_thousand(|seed| {
        let (experiment, truth) = infinite_servers(seed);
        experiment.replications(5).run().unwrap().interval("call.present").unwrap().contains(truth)
    });
    assert_near(covered, 950.0, SLACK);
}

#[test]
fn replications_up_to_a_precision() {
    let covered = of_a_thousand(|seed| {
        let (experiment, truth) = infinite_servers(seed);
        let results = experiment.precision(Precision::absolute("call.present", 0.7)).run().unwrap();
        results.interval("call.present").unwrap().contains(truth)
    });
    assert_near(covered, 950.0, SLACK);
}

#[test]
fn paired_and_unpaired_differences() {
    for is_paired in [true, false] {
        let covered = of_a_thousand(|seed| {
            let experiment = Experiment::from_fn(|trial| {
                let size: f64 = trial.scenario().get("size");
                Ok([(
                    "x",
                    size + noise(trial, "shared") + size * noise(trial, trial.scenario().label()),
                )])
            });
            let scenarios =
                [Scenario::new("a").with("size", 4.0), Scenario::new("b").with("size", 1.0)];
            let experiment = experiment.scenarios(scenarios).replications(6).seed(seed);
            let results =
                if is_paired { experiment } else { experiment.independent() }.run().unwrap();
            results.compare("a", "b", Goal::maximise("x")).unwrap().difference.contains(3.0)
        });
        assert_near(covered, 950.0, SLACK);
    }
}

#[test]
#[ignore = "slow"]
fn batch_means_after_a_warm_up_that_was_found() {
    let (mut covered, mut warned) = ([0.0; 3], 0);
    for seed in 0..1_000 {
        let run = SteadyState::new(20_000.0, |sim| _ = queue(sim, 0.5, 1));
        let results = run.seed(seed).run().unwrap();
        let truths =
            [("server.mean_wait", 1.0), ("server.utilisation", 0.5), ("job.finished_rate", 0.5)];
        for (covered, (metric, truth)) in covered.iter_mut().zip(truths) {
            *covered += f64::from(results.interval(metric).unwrap().contains(truth));
        }
        warned += u32::from(!results.warnings().is_empty());
    }
    covered.into_iter().for_each(|covered| assert_near(covered, 950.0, SLACK));
    assert!(warned <= 20, "{warned} false alarms");
}
