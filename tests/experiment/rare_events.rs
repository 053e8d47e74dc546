//! Metrics that have not varied yet, or were observed only a few times.

use movetime::experiment::{Experiment, Goal, Precision, Space, SteadyState, Trial};
use movetime::prelude::*;

use crate::models::{assert_near, counting};

/// 1 with this probability, and else 0.
fn event(trial: &Trial<'_>, probability: f64) -> f64 {
    f64::from(trial.simulation().within(|| draw(uniform(0.0, 1.0))) < probability)
}

#[test]
fn a_precision_on_a_rare_event_goes_on_until_the_event_has_shown() {
    for precision in [Precision::relative("x", 0.3), Precision::absolute("x", 0.02)] {
        let holds = |&seed: &u64| {
            let experiment = Experiment::from_fn(|trial| Ok([("x", event(trial, 0.02))]));
            let results = experiment.seed(seed).precision(precision.clone()).run().unwrap();
            let interval = results.interval("x").unwrap();
            assert!(interval.half_width > 0.0, "{results}");
            interval.contains(0.02)
        };
        // Four standard errors below 95 in 100.
        assert!((0..100).filter(holds).count() >= 86);
    }
}

#[test]
fn a_precision_on_a_constant_ends_with_a_warning() {
    for (at_most, count) in [(100_000, 1_000), (50, 50)] {
        let experiment = Experiment::from_fn(|_| Ok([("x", 0.1)])).at_most(at_most);
        let results = experiment.precision(Precision::relative("x", 0.3)).run().unwrap();
        assert_eq!(results.interval("x").unwrap().count, count);
        let [warning] = results.warnings() else { panic!("{results}") };
        assert!(warning.starts_with(&format!(r#""x" in "base" never varied in {count} "#)));
    }
}

#[test]
fn a_precision_rests_on_at_least_ten_observations() {
    let loose = || Precision::absolute("x", 1e6);
    let count = |experiment: Experiment<'_>| {
        experiment.precision(loose()).run().unwrap().interval("x").unwrap().count
    };
    assert_eq!(count(counting().replications(10)), 10);
    assert_eq!(count(counting().replications(2)), 16);
    let seldom = Experiment::from_fn(|trial| {
        Ok([("x", trial.replication().is_multiple_of(15).then_some(trial.replication() as f64))])
    });
    assert_eq!(count(seldom), 16);
}

#[test]
fn a_selection_does_not_settle_a_tie_before_a_rare_event_has_shown() {
    let is_right = |&seed: &u64| {
        let risk =
            |trial: &Trial<'_>| if trial.scenario().label() == "safe" { 0.002 } else { 0.02 };
        let experiment = Experiment::from_fn(|trial| Ok([("x", event(trial, risk(trial)))]));
        let experiment = experiment.scenarios(["risky", "safe"]).seed(seed);
        experiment.select_best(Goal::minimise("x"), 0.015).unwrap().scenario.label() == "safe"
    };
    assert!((0..40).filter(is_right).count() >= 38);
}

#[test]
fn a_choice_among_scenarios_that_never_differed_has_a_warning() {
    let quiet = || Experiment::from_fn(|_| Ok([("x", 0.0)]));
    let goal = || Goal::minimise("x");
    let best = quiet().scenarios(["a", "b"]).select_best(goal(), 0.1).unwrap();
    assert!(best.to_string().contains(r#"of "a" and "b" never varied in 1000 observations"#));
    for experiment in [quiet(), quiet().independent()] {
        let results = experiment.scenarios(["a", "b"]).run().unwrap();
        let comparison = results.compare("a", "b", goal()).unwrap();
        assert!(comparison.to_string().contains("never varied in 30 observations"));
    }
    let found = quiet().search(goal(), &Space::new().integer("n", 0..=4, 2)).unwrap();
    assert!(found.to_string().contains(r#"Warning: "x" in "n=2" never varied in 30"#));
}

#[test]
fn a_steady_state_counts_only_the_batches_that_observed_a_mean() {
    let interval = |visits: &'static [(f64, f64)]| {
        let steady = SteadyState::new(1_000.0, move |sim| {
            sim.generate("tick", 1.0, || async {});
            sim.replay("visit", visits.iter().copied(), advance);
        });
        steady.warm_up(0.0).run().unwrap().interval("visit.mean_time_in_system").unwrap()
    };
    let one = interval(&[(110.0, 3.0)]);
    assert_eq!((one.mean, one.count, one.half_width), (3.0, 1, f64::INFINITY));
    // As the t interval of 9, 10 and 11: 4.3027 / √3.
    let three = interval(&[(110.0, 9.0), (410.0, 10.0), (810.0, 11.0)]);
    assert_eq!(three.count, 3);
    assert_near(three.half_width, 2.48414, 1e-5);
}
