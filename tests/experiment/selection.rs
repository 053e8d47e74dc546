use std::ops::ControlFlow;

use movetime::ErrorKind;
use movetime::experiment::{Experiment, Goal, Grid, Space};

use crate::models::{assert_near, noise, of_a_thousand, refusal};

/// Scenario 2 leads all others by `lead`, which is the hardest case for that indifference.
fn contest(lead: f64) -> Experiment<'static> {
    Experiment::from_fn(move |trial| {
        let number: f64 = trial.scenario().get("number");
        let own = noise(trial, trial.scenario().label()) * (1.0 + number / 4.0);
        Ok([("x", if number == 2.0 { lead } else { 0.0 } + own + noise(trial, "shared"))])
    })
    .scenarios(Grid::new().vary("number", 0..5))
    .replications(10)
}

#[test]
fn the_best_is_selected_at_least_as_often_as_promised() {
    for (confidence, promised) in [(0.95, 950.0), (0.8, 800.0)] {
        let right = of_a_thousand(|seed| {
            let best = contest(1.0)
                .confidence(confidence)
                .seed(seed)
                .select_best(Goal::maximise("x"), 1.0);
            best.unwrap().scenario.label() == "number=2"
        });
        // Far above the promise, it would be wasting replications.
        assert!((promised..promised + 0.7 * (1_000.0 - promised)).contains(&right), "{right}");
    }
}

#[test]
fn a_selection_is_the_same_on_any_number_of_threads_and_drops_losers_early() {
    let on =
        |threads| contest(-0.5).threads(threads).select_best(Goal::minimise("x"), 0.2).unwrap();
    let best = on(1);
    assert_eq!(on(3), best);
    assert_eq!(best.scenario.label(), "number=2");
    let counts: Vec<_> =
        best.results.scenarios().iter().map(|one| one.replications().len()).collect();
    assert!(counts.iter().min() < Some(&counts[2]) && counts.iter().max() == Some(&counts[2]));
    assert_eq!(best.results.missing(), 0);
}

#[test]
fn a_selection_among_equals_ends() {
    let same = || Experiment::from_fn(|trial| Ok([("x", noise(trial, "x"))]));
    for labels in [&["a"][..], &["a", "b", "c"]] {
        let best = same().scenarios(labels.iter().copied()).select_best(Goal::maximise("x"), 0.1);
        assert_eq!(best.unwrap().scenario.label(), "a");
    }
    let message = refusal(contest(0.0).at_most(50).select_best(Goal::maximise("x"), 1e-6));
    assert!(message.starts_with("5 scenarios are still in the running after 50"), "{message}");
}

#[test]
fn a_selection_gives_no_answer_from_part_of_the_data() {
    let cancelled = contest(1.0).on_progress(|_| ControlFlow::Break(()));
    assert_eq!(
        cancelled.select_best(Goal::maximise("x"), 1.0).unwrap_err().kind(),
        ErrorKind::Cancelled
    );
    let failing =
        Experiment::from_fn(|trial| Ok([("x", 1.0 / (trial.replication() as f64 - 4.0))]));
    let message = refusal(failing.scenarios(["a", "b"]).select_best(Goal::maximise("x"), 1.0));
    assert!(message.contains(r#"after a failure: replication 4 of "a""#), "{message}");
}

/// A narrow valley along the diagonal, lowest at a = 70, b = 64.
fn valley() -> Experiment<'static> {
    Experiment::from_fn(|trial| {
        let (a, b): (f64, f64) = (trial.scenario().get("a"), trial.scenario().get("b"));
        let cost = 30.0 * (a - b - 6.0).powi(2) + (a - 70.0).powi(2);
        Ok([(
            "cost",
            cost + 50.0 * noise(trial, "shared") + 0.3 * noise(trial, trial.scenario().label()),
        )])
    })
}

fn square() -> Space<'static> {
    Space::new().integer("a", 0..=100, 5).integer("b", 0..=100, 90)
}

#[test]
fn a_search_follows_a_valley_to_its_lowest_point() {
    let found = valley().search(Goal::minimise("cost"), &square()).unwrap();
    assert_eq!(found.scenario.label(), "a=70, b=64");
    assert!(found.moves.iter().all(|made| made.difference.high() < 0.0));
    assert_near(found.interval.mean, 0.0, 4.0 * found.interval.std_error);
    assert!(found.scenarios < 300, "{found}");
    assert_eq!(valley().threads(3).search(Goal::minimise("cost"), &square()).unwrap(), found);

    let fenced = square().require(|point| point.get::<i32>("a") <= 50);
    assert_eq!(
        valley().search(Goal::minimise("cost"), &fenced).unwrap().scenario.label(),
        "a=50, b=44"
    );
}

#[test]
fn a_search_seldom_moves_on_noise_alone() {
    let moved = of_a_thousand(|seed| {
        let flat = Experiment::from_fn(|trial| Ok([("x", noise(trial, trial.scenario().label()))]));
        let space = Space::new().integer("a", 0..=2, 1).integer("b", 0..=2, 1);
        !flat
            .replications(5)
            .seed(seed)
            .search(Goal::maximise("x"), &space)
            .unwrap()
            .moves
            .is_empty()
    });
    // One side of a 95% interval is 25 in 1,000, and three standard errors are 15.
    assert!(moved <= 40.0, "{moved}");
}

#[test]
fn a_search_resumes_from_its_file() {
    let folder = tempfile::tempdir().unwrap();
    let filed = || valley().replications(5).results_file(folder.path().join("search"));
    let stop = |at| {
        move |progress: movetime::experiment::Progress| {
            if progress.done < at { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        }
    };
    let search = |experiment: Experiment<'_>| experiment.search(Goal::minimise("cost"), &square());
    assert!(search(filed().on_progress(stop(200))).is_err());
    assert_eq!(search(filed()), search(valley().replications(5)));
    // Nothing is left to run, so the callback is never asked.
    assert!(search(filed().on_progress(stop(0))).is_ok());
}

#[test]
fn a_search_that_cannot_start_says_why() {
    let says = |space| refusal(valley().search(Goal::minimise("cost"), &space));
    assert_eq!(says(Space::new()), "a search needs one or more parameters, each named once");
    assert_eq!(
        says(Space::new().integer("a", 0..=3, 4)),
        "the search starts at [4], which is outside its ranges or rules"
    );
}
