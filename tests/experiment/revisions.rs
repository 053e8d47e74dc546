//! Results files of the first release, whose report had fewer figures and defined some otherwise.

use std::fs;
use std::path::Path;

use movetime::experiment::{Experiment, Precision, Results};
use serde_json::Value;

use crate::models::refusal;

fn model(metrics: &[(&'static str, f64)]) -> Experiment<'static> {
    let metrics = metrics.to_vec();
    Experiment::from_fn(move |_| Ok(metrics.clone())).replications(4)
}

/// Runs a study, and takes from its file the fields that the first release did not write.
fn write_as_first_release(experiment: Experiment<'_>, file: &Path) {
    experiment.results_file(file).run().unwrap();
    let mut text = "movetime results 1\n".to_owned();
    for line in fs::read_to_string(file).unwrap().lines().skip(1) {
        let mut json: Value = line[9..].parse().unwrap();
        for fields in json.as_object_mut().unwrap().values_mut() {
            fields.as_object_mut().unwrap().remove("revision");
        }
        let json = json.to_string();
        text += &format!("{:08x} {json}\n", crc32fast::hash(json.as_bytes()));
    }
    fs::write(file, text).unwrap();
}

const OLD: [(&str, f64); 1] = [("job.mean", 0.3)];
const NEW: [(&str, f64); 3] =
    [("job.mean", 0.1 + 0.2), ("job.failed", 1.0), ("job.kind[a.b].mean", 2.0)];

#[test]
fn new_metrics_and_last_digits_are_no_obstacle_and_the_results_say_what_old_rows_lack() {
    let folder = tempfile::tempdir().unwrap();
    let [whole, old, new] = ["whole", "old", "new"].map(|name| folder.path().join(name));
    write_as_first_release(model(&OLD).replications(2), &whole);
    write_as_first_release(model(&OLD).shard("1/2".parse().unwrap()), &old);
    model(&NEW).shard("2/2".parse().unwrap()).results_file(&new).run().unwrap();
    for results in [
        model(&NEW).results_file(&whole).run(),
        Results::read(&whole),
        Results::merge([&old, &new]),
        Results::merge([&new, &old]),
    ] {
        let results = results.unwrap();
        let [mean, failed] = ["job.mean", "job.failed"].map(|name| results.interval(name).unwrap());
        assert_eq!((mean.count, failed.count, failed.mean), (4, 2, 1.0));
        let [warning] = results.warnings() else { panic!("{results}") };
        assert!(
            warning.contains(r#"2 of the 4 replications, without 2 metrics such as "job.failed""#)
        );
    }
}

#[test]
fn another_figure_or_subject_is_refused_with_both_possible_causes_and_nothing_is_lost() {
    for (now, why) in [
        (&[("job.mean", 0.300_001)][..], r#""job.mean" in replication 0 is 0.3, not 0.300001"#),
        (&[OLD[0], ("jobs.mean", 1.0)], r#""jobs.mean" in replication 0 is absent, not 1"#),
        (&[("job.other", 0.3)], r#""job.mean" in replication 0 is 0.3, not absent"#),
    ] {
        let folder = tempfile::tempdir().unwrap();
        let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
        let half = |metrics, shard: &str| model(metrics).shard(shard.parse().unwrap());
        write_as_first_release(half(&OLD, "1/2"), &old);
        let before = fs::read(&old).unwrap();
        half(now, "2/2").results_file(&new).run().unwrap();
        let resumed = refusal(half(now, "1/2").results_file(&old).run());
        for message in [resumed, refusal(Results::merge([&new, &old]))] {
            let due =
                format!("an earlier release of movetime wrote it, and {why}. Either the model");
            assert!(message.contains(&due) && message.contains(" new "), "{message}");
        }
        assert_eq!(fs::read(&old).unwrap(), before);
    }
}

#[test]
fn within_one_release_any_difference_is_another_model() {
    for now in [&NEW[..1], &[OLD[0], NEW[1]]] {
        let folder = tempfile::tempdir().unwrap();
        let run = |metrics| model(metrics).results_file(folder.path().join("study")).run();
        run(&OLD).unwrap();
        assert!(refusal(run(now)).contains("its model is another"));
    }
}

#[test]
fn a_precision_on_a_metric_that_the_file_is_too_old_for_says_so() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("old");
    write_as_first_release(model(&OLD), &file);
    let study = model(&NEW).precision(Precision::absolute("job.failed", 1.0)).results_file(&file);
    assert!(refusal(study.run()).ends_with("added since, use a new results file"));
}
