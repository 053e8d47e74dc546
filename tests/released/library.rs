//! Today's library, on the results files of the released one.

use std::sync::atomic::{AtomicUsize, Ordering};

use movetime::ErrorKind;
use movetime::experiment::{Results, Shard};

use crate::outputs::assert_has_all_of;
use crate::studies::{self, REPAIR, study};
use crate::{Folder, released};

const KILLED: &str = "library-killed.results";
const SHARDS: [&str; 2] = ["library-shard-1.results", "library-shard-2.results"];

fn replications_csv(results: &Results) -> String {
    let mut csv = Vec::new();
    results.write_replications_csv(&mut csv).unwrap();
    String::from_utf8(csv).unwrap()
}

#[track_caller]
fn assert_is_the_released_study(results: &Results) {
    let mut csv = Vec::new();
    results.write_csv(&mut csv).unwrap();
    assert_has_all_of("library.csv", str::from_utf8(&csv).unwrap());
    assert_has_all_of("library.replications.csv", &replications_csv(results));
}

/// The replications of the first scenario that have this metric.
fn having(results: &Results, metric: &str) -> Vec<u64> {
    let values = results.scenarios()[0].values(metric).unwrap();
    values.into_iter().map(|(replication, _)| replication).collect()
}

/// Runs the second shard with today's library, and merges it with the first in both orders.
fn merged_with_todays_shard(folder: &Folder, repair: f64) -> [Result<Results, movetime::Error>; 2] {
    let (old, new) = (folder.path(SHARDS[0]), folder.path("today.results"));
    study(repair, drop).shard(Shard::new(2, 2).unwrap()).results_file(&new).run().unwrap();
    [Results::merge([&old, &new]), Results::merge([&new, &old])]
}

#[test]
fn a_results_file_opens_with_every_bit() {
    let results = Results::read(Folder::new().path("library.results")).unwrap();
    assert_is_the_released_study(&results);
    assert_eq!(replications_csv(&results), released("library.replications.csv"));
}

#[test]
fn a_study_run_afresh_gives_its_released_figures() {
    assert_is_the_released_study(&study(REPAIR, drop).run().unwrap());
}

/// Without that difference, the tests below would not show that it is forgiven.
#[test]
fn the_replication_that_a_file_is_known_by_now_differs_in_last_digits() {
    let old = Results::read(Folder::new().path("library.results")).unwrap();
    let new = study(REPAIR, drop).run().unwrap();
    let first = |results: &Results, metric| {
        results.scenarios()[0].values(metric).unwrap().into_iter().find(|value| value.0 == 0)
    };
    assert!(old.metrics().into_iter().any(|metric| first(&old, metric) != first(&new, metric)));
}

#[test]
fn a_killed_study_is_finished_without_running_again_what_it_has() {
    let (folder, again) = (Folder::new(), AtomicUsize::new(0));
    let stored = Results::read(folder.path(KILLED)).unwrap();
    assert_eq!(stored.scenarios()[0].replications(), [0, 1]);
    let watch = |replication| _ = again.fetch_add(usize::from(replication == 1), Ordering::Relaxed);
    let results = study(REPAIR, watch).results_file(folder.path(KILLED)).run().unwrap();
    let lacking = usize::from(!stored.scenarios()[1].replications().contains(&1));
    assert_eq!(again.load(Ordering::Relaxed), lacking);
    assert_is_the_released_study(&results);
    assert_is_the_released_study(&Results::read(folder.path(KILLED)).unwrap());
    folder.assert_keeps_its_lines(KILLED);
}

#[test]
fn released_shards_merge() {
    let folder = Folder::new();
    assert_is_the_released_study(&Results::merge(SHARDS.map(|name| folder.path(name))).unwrap());
}

#[test]
fn a_released_shard_merges_with_todays() {
    for merged in merged_with_todays_shard(&Folder::new(), REPAIR) {
        assert_is_the_released_study(&merged.unwrap());
    }
}

#[test]
fn a_study_is_resumed_after_reports_have_gained_a_metric() {
    let folder = Folder::new();
    folder.forget(KILLED, "bench.balked");
    // The second run finds rows of both shapes in the file.
    for _ in 0..2 {
        let results = study(REPAIR, drop).results_file(folder.path(KILLED)).run().unwrap();
        assert_eq!(having(&results, "bench.mean_wait"), [0, 1, 2, 3]);
        assert_eq!(having(&results, "bench.balked"), [2, 3]);
    }
}

#[test]
fn shards_merge_after_reports_have_gained_a_metric() {
    let folder = Folder::new();
    folder.forget(SHARDS[0], "bench.balked");
    let second = Results::read(folder.path(SHARDS[1])).unwrap();
    for merged in merged_with_todays_shard(&folder, REPAIR).map(Result::unwrap) {
        assert_eq!(having(&merged, "bench.mean_wait"), [0, 1, 2, 3]);
        assert_eq!(having(&merged, "bench.balked"), second.scenarios()[0].replications());
    }
}

#[test]
fn a_model_that_changed_by_one_part_in_a_million_is_still_refused() {
    let (folder, repair) = (Folder::new(), REPAIR * 1.000_001);
    let resumed = study(repair, drop).results_file(folder.path(KILLED)).run();
    for outcome in merged_with_todays_shard(&folder, repair).into_iter().chain([resumed]) {
        let error = outcome.unwrap_err();
        assert_eq!(error.kind(), ErrorKind::ResultsFile);
        let message = error.to_string();
        assert!(message.contains("model") && message.contains("in replication 0 is"), "{message}");
    }
    assert_eq!(folder.read(KILLED), released(KILLED));
}

#[test]
fn a_corrected_figure_is_never_mixed_with_a_wrong_one_in_silence() {
    let (folder, metric) = (Folder::new(), "size.quantile[0.9]");
    let path = folder.path("quantiles.results");
    let stored = Results::read(&path).unwrap().interval(metric).unwrap().mean;
    assert!((stored - 4.0).abs() < 0.1, "{stored}");

    let study = studies::quantiles().replications(4);
    let right = study.run().unwrap().interval(metric).unwrap().mean;
    match study.results_file(&path).run() {
        Ok(resumed) => {
            let found = resumed.interval(metric).unwrap().mean;
            let is_told = resumed.warnings().iter().any(|warning| warning.contains("correct"));
            assert!(is_told || (found - right).abs() < 1e-9, "{found} for {right}, in silence");
        }
        // The model is the same, so a refusal must not put the difference down to the model alone.
        Err(error) => {
            let message = error.to_string();
            assert!(message.contains(metric) && message.contains("correct"), "{message}");
            assert!(!message.contains("its model is another"), "{message}");
        }
    }
    folder.assert_keeps_its_lines("quantiles.results");
}

#[test]
fn a_selection_and_a_search_make_their_released_choices_afresh_and_from_their_files() {
    let folder = Folder::new();
    for prefix in ["fresh-", ""] {
        let path = |name| folder.path(&format!("{prefix}{name}.results"));
        let best = studies::selection(&path("selection")).unwrap().scenario;
        let found = studies::search(&path("search")).unwrap().scenario;
        for (name, choice) in [("selection", best), ("search", found)] {
            assert_eq!(choice.label(), released(&format!("{name}.txt")));
            let csv = replications_csv(&Results::read(path(name)).unwrap());
            assert_has_all_of(&format!("{name}.replications.csv"), &csv);
        }
    }
}
