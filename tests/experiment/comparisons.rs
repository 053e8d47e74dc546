use movetime::experiment::{Experiment, Goal, Interval, Verdict};

use crate::models::{assert_near, noise, queues, refusal};

const X: [f64; 10] = [10.0, 16.0, 22.0, 2.0, 46.0, 23.0, 14.0, 89.0, 32.0, 12.0];
const UNRELATED: [f64; 10] = [11.0, 33.0, 83.0, 12.0, 21.0, 41.0, 3.0, 19.0, 15.0, 8.0];
const RELATED: [f64; 10] = [8.0, 15.0, 19.0, 3.0, 41.0, 21.0, 12.0, 83.0, 33.0, 11.0];

#[track_caller]
fn assert_ends(interval: Interval, low: f64, high: f64, tolerance: f64) {
    assert_near(interval.low(), low, tolerance);
    assert_near(interval.high(), high, tolerance);
}

#[test]
fn intervals_match_those_of_parimis_data() {
    assert_ends(Interval::paired(&X, &UNRELATED, 0.95).unwrap(), -22.2542, 26.2542, 5e-5);
    assert_ends(Interval::paired(&X, &RELATED, 0.95).unwrap(), 0.38274, 3.61726, 5e-6);
    assert_ends(Interval::welch(&X, &RELATED, 0.95).unwrap(), -20.8840, 24.8840, 5e-5);
}

#[test]
fn spaces_in_a_label_matter_only_between_scenarios_that_are_otherwise_alike() {
    let experiment = Experiment::from_fn(|trial| Ok([("time", X[trial.replication() as usize])]));
    let experiment = experiment.scenarios(["a=1, b=2", "no one", "noone"]).replications(10);
    let results = experiment.run().unwrap();
    let found = |label| results.scenario(label).ok().map(|sample| sample.scenario().label());
    assert_eq!(found("a = 1,b = 2"), Some("a=1, b=2"));
    assert_eq!([found("no one"), found("noone")], [Some("no one"), Some("noone")]);
    assert_eq!([found("n oone"), found("a=1,b=3")], [None, None]);

    let compared = |first| results.compare(first, "noone", Goal::minimise("time")).unwrap();
    assert_eq!(compared("a=1,b=2").to_string(), compared("a=1, b=2").to_string());
    let again = experiment.rerun("a=1,b=2", 0).unwrap();
    assert_eq!(again.scenarios()[0].scenario().label(), "a=1, b=2");
}

#[test]
fn the_verdict_follows_the_interval_and_the_goal() {
    let experiment = Experiment::from_fn(|trial| {
        let data = match trial.scenario().label() {
            "x" => X,
            "related" => RELATED,
            _ => UNRELATED,
        };
        Ok([("time", data[trial.replication() as usize])])
    });
    let experiment = experiment.scenarios(["x", "related", "unrelated"]).replications(10);
    let results = experiment.run().unwrap();
    let verdict = |second, goal| results.compare("x", second, goal).unwrap().verdict;
    assert_eq!(verdict("related", Goal::maximise("time")), Verdict::Better);
    assert_eq!(verdict("unrelated", Goal::minimise("time")), Verdict::Undecided);
    assert_eq!(
        results.compare("x", "related", Goal::minimise("time")).unwrap().to_string(),
        "\"x\" is worse than \"related\".\n\
         time differs by 2.0000, 95% interval 0.38274 to 3.6173 (10 pairs)."
    );
    let results = experiment.independent().run().unwrap();
    assert_eq!(
        results.compare("x", "related", Goal::minimise("time")).unwrap().to_string(),
        "Between \"x\" and \"related\" it is undecided.\n\
         time differs by 2.0000, 95% interval -20.884 to 24.884 (Welch, 20 replications)."
    );
}

#[test]
fn scenarios_share_their_random_numbers_unless_independent() {
    let spread = |experiment: Experiment<'_>| {
        let goal = Goal::maximise("job.created");
        experiment
            .run()
            .unwrap()
            .compare("servers=1", "servers=2", goal)
            .unwrap()
            .difference
            .std_error
    };
    assert_eq!(spread(queues()), 0.0);
    // Two Poisson counts of mean 40.
    assert_near(spread(queues().independent().replications(800)), (80.0_f64 / 800.0).sqrt(), 0.02);
}

#[test]
fn pairs_are_matched_by_replication_when_some_are_missing() {
    let experiment = Experiment::from_fn(|trial| {
        let (lost, shift) = if trial.scenario().label() == "a" { (1, 5.0) } else { (7, 0.0) };
        Ok([("x", (trial.replication() != lost).then(|| shift + noise(trial, "x")))])
    });
    let results = experiment.scenarios(["a", "b"]).run().unwrap();
    let difference = results.compare("a", "b", Goal::maximise("x")).unwrap().difference;
    assert_eq!(difference.count, 28);
    assert_ends(difference, 5.0, 5.0, 1e-12);
}

#[test]
fn too_little_data_gives_no_verdict_and_bad_data_an_error() {
    assert_eq!(Interval::of(&[3.0], 0.95).unwrap().half_width, f64::INFINITY);
    assert_eq!(Interval::welch(&[3.0], &X, 0.95).unwrap().half_width, f64::INFINITY);
    assert_eq!(Interval::welch(&[0.1; 3], &[0.1; 7], 0.95).unwrap().to_string(), "0 ± 0");
    assert_eq!(refusal(Interval::of(&[], 0.95)), "an interval takes at least one observation");
    assert_eq!(refusal(Interval::of(&[1.0, f64::NAN], 0.95)), "observation 2 is NaN");
    assert_eq!(refusal(Interval::paired(&X, &[1.0], 0.95)), "cannot pair 10 observations with 1");
}

#[cfg(feature = "lockstep")]
#[test]
fn a_lockstep_sweep_feeds_the_same_intervals_and_comparisons() {
    use movetime::experiment::{Results, Shard};
    use movetime::lockstep::{Sweep, each};
    use movetime::prelude::*;

    let mut sweep = Sweep::new(["slow", "fast"]);
    let jobs = sweep.state("jobs", 0);
    sweep.event("arrival", exp_rate(1.0)).then([jobs.plus(1)]);
    sweep
        .event("service", each([2.0, 3.0].map(exp_rate)))
        .when(jobs.above(0))
        .then([jobs.minus(1)]);
    let experiment = || Experiment::lockstep(&sweep, 5_000.0).warm_up(50.0);
    let results = experiment().run().unwrap();
    let comparison = results.compare("fast", "slow", Goal::minimise("jobs.mean")).unwrap();
    assert_eq!(comparison.verdict, Verdict::Better);
    assert!(comparison.difference.half_width < 0.02);
    assert_near(comparison.difference.mean, 0.5 - 1.0, 4.0 * comparison.difference.std_error);

    let folder = tempfile::tempdir().unwrap();
    let files = [1, 2].map(|number| {
        let file = folder.path().join(number.to_string());
        experiment().shard(Shard::new(number, 2).unwrap()).results_file(&file).run().unwrap();
        file
    });
    assert_eq!(Results::merge(&files).unwrap(), results);
    let alone = experiment().rerun("fast", 3).unwrap().interval("jobs.mean").unwrap().mean;
    assert_eq!(results.scenarios()[1].values("jobs.mean").unwrap()[3], (3, alone));
    assert!(refusal(experiment().scenarios(["one"]).run()).starts_with("the sweep has 2 variants"));
}

#[test]
fn the_examples_agree_with_the_exact_answers() {
    let number_after = |text: &str, label: &str| -> f64 {
        text.split_once(label).unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
    };
    // Another test holds each example to its recorded output.
    let zippy = include_str!("../recorded/zippy_or_klunky.txt");
    assert_near(number_after(zippy, "one Zippy"), 4.13418, 0.05);
    assert_near(number_after(zippy, "two Klunkies"), 3.70002, 0.05);
    assert!(zippy.contains(r#""two Klunkies" is better than "one Zippy""#));
    let maintenance = include_str!("../recorded/maintenance.txt");
    assert!(maintenance.starts_with(r#""week 1=true, week 2=true, week 3=true, week 4=true" is"#));
    assert_near(number_after(maintenance, "expected profit is"), 136.0, 1.5);
}
