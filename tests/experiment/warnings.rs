//! The warnings of runs reach whoever reads the results.

use movetime::WarningKind::{self, Blocked, Deadlock, Other, Unreleased};
use movetime::experiment::{
    Experiment, Factorial, Goal, Results, Space, SteadyState, WarningCount,
};
use movetime::prelude::*;

/// Every second replication keeps the desk, and from number 3 on every third keeps the till too.
fn forget(sim: &mut Simulation) {
    let number = sim.report().replication;
    let (desk, till) = (sim.resource("desk", 2), sim.resource("till", 1));
    if number.is_multiple_of(2) {
        sim.spawn("clerk", seize(desk));
        sim.spawn("guest", seize(desk));
    }
    if number > 0 && number.is_multiple_of(3) {
        sim.spawn("clerk", seize(till));
    }
}

fn forgetful() -> Experiment<'static> {
    let experiment = Experiment::new(|sim, _| {
        forget(sim);
        Ok((sim.run()?, [("x", sim.within(|| draw(uniform(0.0, 1.0))))]))
    });
    experiment.replications(10)
}

/// The kind, the subject, the first run, and how many of how many runs.
fn summary(counts: &[WarningCount]) -> Vec<(WarningKind, Option<&str>, u64, u64, u64)> {
    let each = counts.iter();
    each.map(|it| (it.warning.kind(), it.warning.subject(), it.replication, it.count, it.runs))
        .collect()
}

const OF_TEN: [(WarningKind, Option<&str>, u64, u64, u64); 2] =
    [(Unreleased, Some("desk"), 0, 5, 10), (Unreleased, Some("till"), 3, 3, 10)];

#[test]
fn each_kind_and_subject_is_counted_once_for_each_run_that_had_it() {
    let results = forgetful().run().unwrap();
    assert_eq!(summary(results.warning_counts()), OF_TEN);
    let due = r#"3 of 10 replications of "base" had this warning, such as number 3: "#;
    assert!(results.to_string().contains(&format!("Warning: {due}")), "{results}");
    let json = serde_json::to_value(&results).unwrap();
    let till = &json["warning_counts"][1];
    assert!(till["kind"] == "unreleased" && till["subject"] == "till" && till["count"] == 3);
    #[cfg(feature = "timeline")]
    {
        let mut page = Vec::new();
        movetime::timeline::HtmlReport::new("").experiment(&results).write(&mut page).unwrap();
        assert!(String::from_utf8(page).unwrap().contains("</b> 3 of 10 replications"));
    }
}

#[test]
fn the_counts_survive_files_and_merges() {
    let folder = tempfile::tempdir().unwrap();
    let files = ["1/2", "2/2"].map(|shard| {
        let file = folder.path().join(&shard[..1]);
        forgetful().shard(shard.parse().unwrap()).results_file(&file).run().unwrap();
        file
    });
    let merged = Results::merge(files).unwrap();
    assert_eq!(summary(merged.warning_counts()), OF_TEN);
    assert_eq!(merged, forgetful().run().unwrap());
}

#[test]
fn a_warning_that_was_stored_as_text_has_no_known_kind() {
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1.results");
    let results = Results::read(file).unwrap();
    assert_eq!(summary(results.warning_counts()), [(Other, None, 2, 1, 2)]);
    assert_eq!(results.warnings(), [r#"1 replication of "a" had warnings, such as number 2: odd"#]);
}

#[test]
fn a_run_that_ends_stuck_has_one_warning_of_the_right_kind() {
    let kinds = |capacity| {
        let experiment = Experiment::new(move |sim, _| {
            let (a, b) = (sim.resource("a", capacity), sim.resource("b", capacity));
            for (first, second) in [(a, b), (b, a)] {
                sim.spawn("job", async move {
                    seize(first).await;
                    advance(1.0).await;
                    seize(second).await;
                });
            }
            sim.run()
        });
        let results = experiment.replications(2).run().unwrap();
        Vec::from_iter(results.warning_counts().iter().map(|it| (it.warning.kind(), it.count)))
    };
    assert_eq!((kinds(0), kinds(1)), (vec![(Blocked, 2)], vec![(Deadlock, 2)]));
}

#[test]
fn comparisons_effects_selections_and_searches_pass_warnings_on() {
    let goal = || Goal::minimise("x");
    let apart = || forgetful().independent();
    let results = apart().scenarios(["a", "b", "c"]).run().unwrap();
    let comparison = results.compare("a", "c", goal()).unwrap();
    assert_eq!(comparison.warnings, [&results.warnings()[..2], &results.warnings()[4..]].concat());

    let design = Factorial::new().factor("n", 1, 2);
    let results = apart().scenarios(design.scenarios().unwrap()).run().unwrap();
    let effects = design.effects(&results, "x").unwrap();
    let best = apart().scenarios(["a", "b"]).select_best(goal(), 0.5).unwrap();
    let found = apart().search(goal(), &Space::new().integer("n", 0..=2, 1)).unwrap();
    assert_eq!(found.warning_counts.len(), 2 * found.scenarios);
    assert_eq!(found.warning_counts[0].scenario, found.scenario.label());
    for text in [comparison.to_string(), effects.to_string(), best.to_string(), found.to_string()] {
        assert!(text.contains("had this warning, such as number 3: "), "{text}");
    }
}

#[test]
fn a_comparison_says_that_replications_failed() {
    let experiment = Experiment::from_fn(|trial| {
        Ok([("x", trial.scenario().label().len() as f64 / trial.replication() as f64)])
    });
    let results = experiment.scenarios(["a", "bb"]).run().unwrap();
    let warnings = results.compare("a", "bb", Goal::minimise("x")).unwrap().warnings;
    assert!(warnings[0].starts_with("this leaves out 2 failed replications"), "{warnings:?}");
}

#[test]
fn a_steady_state_passes_on_the_warnings_of_all_its_runs() {
    let steady = SteadyState::new(1_000.0, |sim| {
        sim.generate("tick", 0.5, || async {});
        forget(sim);
        let (is_pilot, door) = (sim.report().replication == 1, sim.resource("door", 1));
        if is_pilot {
            sim.spawn("porter", seize(door));
        }
    });
    let results = steady.run().unwrap();
    let due = [(Unreleased, Some("desk"), 0, 1, 2), (Unreleased, Some("door"), 1, 1, 2)];
    assert_eq!(summary(results.warning_counts()), due);
    assert!(results.warnings()[1].starts_with("in the run that found the warm-up, "));
    let found = steady.find_warm_up("desk.mean_length", 10).unwrap();
    assert_eq!(
        summary(&found.warning_counts),
        [OF_TEN[0], (Unreleased, Some("door"), 1, 1, 10), OF_TEN[1]]
    );
}
