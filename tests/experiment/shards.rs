use std::fs;
use std::path::{Path, PathBuf};

use movetime::experiment::{Experiment, Precision, Results, Shard};

use crate::models::{counting, noise, queues, refusal};

fn run_shards(folder: &Path, count: u32, study: impl Fn() -> Experiment<'static>) -> Vec<PathBuf> {
    let run = |number| {
        let file = folder.join(format!("{number}-of-{count}"));
        study().shard(Shard::new(number, count).unwrap()).results_file(&file).run().unwrap();
        file
    };
    (1..=count).map(run).collect()
}

/// Its metrics differ from one replication to the next, and some fail.
fn uneven() -> Experiment<'static> {
    let experiment = Experiment::from_fn(|trial| match noise(trial, "x") {
        ..-1.0 => Err(movetime::Error::other("too low")),
        x => Ok([(format!("x{}", x.round()), x)]),
    });
    experiment.scenarios(["a", "b", "c"]).independent().confidence(0.9)
}

#[test]
fn merged_shards_equal_one_machine_exactly() {
    for study in [queues, uneven] {
        let (folder, whole) = (tempfile::tempdir().unwrap(), study().run().unwrap());
        for count in [1, 2, 3, 7, 40] {
            let files = run_shards(folder.path(), count, study);
            assert_eq!(Results::merge(files.iter().rev()).unwrap(), whole, "{count} shards");
        }
    }
}

#[test]
fn missing_doubled_unfinished_and_foreign_shards_are_named() {
    let folder = tempfile::tempdir().unwrap();
    let files = run_shards(folder.path(), 4, counting);
    let says = |picked: &[&PathBuf]| {
        let message = refusal(Results::merge(picked));
        message
            .replace(&folder.path().join("").display().to_string(), "")
            .replace("cannot merge: ", "")
    };
    let [one, two, three, four] = [0, 1, 2, 3].map(|at| &files[at]);
    assert_eq!(says(&[]), "no file was given");
    assert_eq!(says(&[one, four]), "shards 2/4, 3/4 are missing");
    assert_eq!(
        says(&[one, two, two, four]),
        "shard 3/4 is missing; shard 2/4 is doubled, in 2-of-4 and 2-of-4"
    );
    let halves = run_shards(folder.path(), 2, counting);
    assert_eq!(
        says(&[one, &halves[1]]),
        "2-of-2 is of another study than 1-of-4: it is one of 2 shards, not 4"
    );
    let thirds = run_shards(folder.path(), 3, || counting().seed(1));
    assert_eq!(
        says(&[one, &thirds[1]]),
        "2-of-3 is of another study than 1-of-4: its seed is 1, not 0"
    );

    let text = fs::read(three).unwrap();
    fs::write(three, &text[..text.len() - 9]).unwrap();
    assert_eq!(
        says(&[one, two, three, four]),
        "shard 3/4 in 3-of-4 is unfinished, by 1 replication"
    );
    counting().replications(40).shard("3/4".parse().unwrap()).results_file(three).run().unwrap();
    assert_eq!(
        says(&[one, three]),
        "3-of-4 is of another study than 1-of-4: it plans 40 replications, not 30"
    );
}

#[test]
fn a_shard_says_what_it_cannot_do() {
    let shard = || counting().shard(Shard::new(1, 2).unwrap());
    assert!(refusal(shard().run()).starts_with("a shard needs a results file"));
    let precise = shard().results_file("unused").precision(Precision::absolute("x", 1.0));
    assert!(refusal(precise.run()).starts_with("a shard cannot stop at a precision"));
    assert!(refusal("0/4".parse::<Shard>()).ends_with("numbered from 1 to their count"));
    assert_eq!(refusal("4".parse::<Shard>()), r#"a shard is written like 3/8, not "4""#);
}
