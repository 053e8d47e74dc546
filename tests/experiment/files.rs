use std::fs;
use std::ops::ControlFlow;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use movetime::Backend;
use movetime::experiment::{Experiment, Grid, Precision, Results, Scenario};
use rand::{RngExt, SeedableRng};

use crate::models::{counting, noise, queues, refusal};

fn scratch() -> (tempfile::TempDir, std::path::PathBuf) {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("study.results");
    (folder, file)
}

#[test]
fn a_rerun_runs_only_what_the_file_lacks() {
    let ((_folder, file), calls) = (scratch(), AtomicU64::new(0));
    let experiment = || {
        Experiment::from_fn(|trial| {
            calls.fetch_add(1, Relaxed);
            Ok([("x", noise(trial, "x"))])
        })
    };
    for (count, fresh) in [(10, 10), (25, 15), (25, 0), (5, 0)] {
        let filed = experiment().replications(count).model_version("1").results_file(&file).run();
        assert_eq!(calls.load(Relaxed), fresh);
        assert_eq!(filed, experiment().replications(count).run());
        assert_eq!(Results::read(&file), filed);
        calls.store(0, Relaxed);
    }
}

#[test]
fn a_file_cut_off_at_any_byte_resumes_to_the_same_result() {
    let (_folder, file) = scratch();
    let experiment = || Experiment::from_fn(|trial| Ok([("é", noise(trial, "x"))])).replications(3);
    let whole = experiment().results_file(&file).run();
    let bytes = fs::read(&file).unwrap();
    for length in 0..bytes.len() {
        // A machine that goes down may leave zeros where the last bytes should be.
        let zeros = vec![0; if length > 19 { length % 3 * 100 } else { 0 }];
        fs::write(&file, [&bytes[..length], &zeros].concat()).unwrap();
        assert_eq!(experiment().results_file(&file).run(), whole, "cut at {length}");
        assert_eq!(Results::merge([&file]), whole, "cut at {length}");
    }
}

#[test]
fn a_cancelled_study_with_a_precision_resumes_to_the_same_result() {
    let (_folder, file) = scratch();
    let experiment = || queues().precision(Precision::relative("server.utilisation", 0.02));
    let stop = |progress: movetime::experiment::Progress| match progress.done {
        ..100 => ControlFlow::Continue(()),
        _ => ControlFlow::Break(()),
    };
    assert!(experiment().results_file(&file).on_progress(stop).run().unwrap().is_cancelled());
    assert!(Results::read(&file).unwrap().to_string().contains(" not run yet)"));
    assert_eq!(experiment().results_file(&file).run(), experiment().run());
    assert_eq!(Results::read(&file), experiment().run());
}

#[test]
fn a_failed_replication_is_tried_again_on_a_rerun() {
    let (_folder, file) = scratch();
    let failing = Experiment::from_fn(|trial| match trial.replication() {
        7 => Err(movetime::Error::other("no licence")),
        number => Ok([("x", number as f64)]),
    });
    let results = failing.results_file(&file).run().unwrap();
    assert_eq!(results.failures().len(), 1);
    assert_eq!(Results::read(&file).unwrap(), results);
    assert_eq!(counting().results_file(&file).run(), counting().run());
    assert_eq!(Results::read(&file), counting().run());
}

#[test]
fn the_file_of_another_study_is_refused_with_the_reason_and_left_alone() {
    let (_folder, file) = scratch();
    let scaled = |factor: f64| {
        let scenarios = [Scenario::new("a").with("n", 1), Scenario::new("b").with("n", 2)];
        Experiment::from_fn(move |_| Ok([("x", factor)])).scenarios(scenarios)
    };
    scaled(1.0).results_file(&file).run().unwrap();
    let before = fs::read(&file).unwrap();
    let same = || scaled(1.0);
    for (other, why) in [
        (same().seed(1), "its seed is 0, not 1"),
        (same().backend(Backend::EventList), "its executor is \"chains\", not \"event_list\""),
        (same().warm_up(5.0), "its warm-up is none, not 5"),
        (same().resolution(0.5), "its resolution is none, not 0.5"),
        (same().independent(), "its sampling is common, not independent"),
        (same().scenarios(Grid::new().vary("n", 1..=3)), "its number of scenarios is 2, not 3"),
        (
            same().scenarios([Scenario::new("a").with("n", 1), Scenario::new("b").with("n", 3)]),
            r#"its scenario 2 is "b" (n=2), not "b" (n=3)"#,
        ),
        (same().model_version("v2"), r#"its model version is none, not "v2""#),
        (scaled(2.0), r#"its model is another, since "x" in replication 0 is 1, not 2"#),
        (same().shard("1/2".parse().unwrap()), "its shard is 1/1, not 1/2"),
    ] {
        let message = format!("{}: is of another study: {why}", file.display());
        assert_eq!(refusal(other.results_file(&file).run()), message);
        assert_eq!(fs::read(&file).unwrap(), before);
    }
}

/// A model of one figure, whose first replications fail.
fn frail(failures: u64, figure: f64) -> Experiment<'static> {
    Experiment::from_fn(move |trial| match trial.replication() < failures {
        true => Err(movetime::Error::other("typo")),
        false => Ok([("x", figure)]),
    })
}

#[test]
fn a_changed_model_is_noticed_whichever_replications_fail() {
    for (starts, why) in [
        (&[(u64::MAX, 1.0), (0, 1.0), (0, 2.0)][..], r#""x" in replication 0 is 1, not 2"#),
        (&[(0, 1.0), (1, 2.0)], "replication 0 ran then, and now fails: typo"),
        (&[(2, 1.0), (0, 1.0), (2, 2.0)], r#""x" in replication 2 is 1, not 2"#),
    ] {
        let (_folder, file) = scratch();
        let run =
            |&(failures, figure): &(u64, f64)| frail(failures, figure).results_file(&file).run();
        let (last, earlier) = starts.split_last().unwrap();
        earlier.iter().for_each(|start| assert_eq!(run(start).is_ok(), start.0 < 30));
        let message = refusal(run(last));
        assert!(message.ends_with(why), "{message}");
    }
    for other in [frail(1, 2.0), frail(2, 1.0)] {
        let ((_one, first), (_two, second)) = (scratch(), scratch());
        frail(1, 1.0).shard("1/2".parse().unwrap()).results_file(&first).run().unwrap();
        other.shard("2/2".parse().unwrap()).results_file(&second).run().unwrap();
        assert!(refusal(Results::merge([first, second])).contains("its model is another"));
    }
}

#[test]
fn a_study_that_is_cancelled_short_of_its_precision_says_so_also_between_two_rounds() {
    let experiment =
        queues().replications(10).precision(Precision::relative("server.utilisation", 1e-3));
    let stop = |progress: movetime::experiment::Progress| match progress.done == progress.planned {
        true => ControlFlow::Break(()),
        false => ControlFlow::Continue(()),
    };
    let results = experiment.on_progress(stop).run().unwrap();
    assert_eq!((results.is_cancelled(), results.missing()), (true, 0));
}

#[test]
fn any_line_but_the_studys_can_be_deleted_and_is_made_again() {
    let (_folder, file) = scratch();
    let experiment = counting().replications(3).results_file(&file);
    // An experiment can be handed to a worker.
    let (whole, experiment) = std::thread::spawn(|| (experiment.run(), experiment)).join().unwrap();
    let sound = fs::read_to_string(&file).unwrap();
    for line in sound.split_inclusive('\n').skip(2) {
        fs::write(&file, sound.replace(line, "")).unwrap();
        assert_eq!((&experiment.run(), &Results::read(&file)), (&whole, &whole), "{line}");
    }
    fs::write(&file, sound.replace("seed", "need")).unwrap();
    assert!(refusal(experiment.run()).ends_with("nothing else says which study this is"));
}

#[test]
fn the_file_of_a_selection_has_its_confidence() {
    let (_folder, file) = scratch();
    let experiment =
        Experiment::from_fn(|trial| Ok([("x", noise(trial, trial.scenario().label()))]));
    let experiment = experiment.scenarios(["a", "b"]).confidence(0.99).results_file(&file);
    experiment.select_best(movetime::experiment::Goal::minimise("x"), 1.0).unwrap();
    assert_eq!(Results::read(&file).unwrap().confidence(), 0.99);
}

#[test]
fn what_is_no_sound_results_file_is_refused_and_left_alone() {
    let (folder, file) = scratch();
    counting().threads(1).results_file(&file).run().unwrap();
    let sound = fs::read_to_string(&file).unwrap();
    for (text, why) in [
        ("my thesis".to_owned(), "is no results file"),
        ("x".repeat(1_000), "is no results file"),
        (" ".repeat(1_000), "is no results file"),
        (sound.replace("results 1", "results 2"), "has format 2, and this release reads format 1"),
        (sound.replace("[17.0]", "[18.0]"), "line 22 is damaged"),
        (sound.repeat(2), "line 35 begins a second study"),
    ] {
        fs::write(&file, &text).unwrap();
        for message in
            [refusal(counting().results_file(&file).run()), refusal(Results::read(&file))]
        {
            assert!(message.starts_with(&format!("{}: {why}", file.display())), "{message}");
        }
        assert_eq!(fs::read_to_string(&file).unwrap(), text);
    }
    assert!(refusal(counting().results_file(folder.path()).run()).contains("is no ordinary file"));
    assert!(
        refusal(counting().results_file(file.join("below")).run()).contains("cannot be opened")
    );
}

#[test]
fn a_file_that_went_through_an_editor_is_read() {
    let (_folder, file) = scratch();
    let whole = counting().threads(1).results_file(&file).run();
    let lines = fs::read_to_string(&file).unwrap();
    let kept: Vec<_> = lines.lines().filter(|line| !line.contains("[17.0]")).collect();
    fs::write(&file, format!("\u{feff}{}", kept.join("\r\n\r\n"))).unwrap();
    assert_eq!(Results::read(&file).unwrap().missing(), 1);
    assert_eq!(counting().results_file(&file).run(), whole);
    assert_eq!(Results::read(&file), whole);
}

#[test]
fn a_changed_byte_is_never_read_as_other_figures() {
    let (_folder, file) = scratch();
    let whole = queues().replications(2).results_file(&file).run().unwrap();
    let sound = fs::read(&file).unwrap();
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    for _ in 0..2_000 {
        let mut bytes = sound.clone();
        bytes[rng.random_range(0..sound.len())] = rng.random();
        fs::write(&file, bytes).unwrap();
        assert!(Results::merge([&file]).ok().is_none_or(|read| read == whole));
    }
}

#[test]
fn two_runs_cannot_write_one_file() {
    let (_folder, file) = scratch();
    let outer = Experiment::from_fn(|_| {
        assert!(
            refusal(counting().results_file(&file).run()).ends_with("is in use by another run")
        );
        Ok([("x", 1.0)])
    });
    assert_eq!(outer.replications(1).results_file(&file).run().unwrap().missing(), 0);
}

/// Every release must open this file. Never write it anew.
#[test]
fn a_file_of_format_1_opens_whole() {
    let results =
        Results::merge([concat!(env!("CARGO_MANIFEST_DIR"), "/tests/experiment/format-1.results")])
            .unwrap();
    let scenario = Scenario::new("a")
        .with("n", 2)
        .with("limit", f64::INFINITY)
        .with("on", true)
        .with("rule", "fifo");
    let sample = results.scenario("a").unwrap();
    assert_eq!(sample.scenario(), &scenario);
    assert_eq!(sample.values("x").unwrap(), [(0, 0.1), (2, 2.1)]);
    assert_eq!(sample.values("y").unwrap(), []);
    assert_eq!(results.failures()[0].to_string(), r#"replication 1 of "a" with seed 5: lost"#);
    assert_eq!(
        (results.confidence(), results.warm_up(), results.warnings().len()),
        (0.9, Some(2.0), 1)
    );
}
