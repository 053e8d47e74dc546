//! A study in a process of its own, which is killed or runs out of disk.

#![cfg(unix)]

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Duration;
use std::{env, fs, thread};

use movetime::experiment::{Experiment, Results};
use rand::{RngExt, SeedableRng};

use crate::models::queues;

const FILE: &str = "MOVETIME_TEST_RESULTS";

fn study() -> Experiment<'static> {
    queues().replications(3_000).threads(2)
}

/// Runs one test of this program again, after a shell command, to play the study.
fn child(test: &str, file: &Path, before: &str) -> Command {
    let mut command = Command::new("sh");
    command.arg("-c").arg(format!("{before}; exec \"$0\" --exact crashes::{test} --nocapture"));
    command.arg(env::current_exe().unwrap()).env(FILE, file).stdout(Stdio::null());
    command
}

fn play_the_study_if_asked() {
    if let Some(file) = env::var_os(FILE) {
        let ended = study().results_file(file).run().inspect_err(|error| eprintln!("{error}"));
        std::process::exit(ended.is_err().into());
    }
}

#[test]
fn a_study_that_is_killed_at_random_moments_resumes_to_the_same_result() {
    play_the_study_if_asked();
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("killed");
    let length = || fs::metadata(&file).map_or(0, |found| found.len());
    let mut rng = rand_xoshiro::Xoshiro256PlusPlus::seed_from_u64(1);
    let (mut kills, mut missing) = (0, u64::MAX);
    while missing > 0 {
        let test = "a_study_that_is_killed_at_random_moments_resumes_to_the_same_result";
        let (mut child, goal) =
            (child(test, &file, ":").spawn().unwrap(), length() + rng.random_range(5_000..100_000));
        while length() < goal && child.try_wait().unwrap().is_none() {
            thread::sleep(Duration::from_micros(100));
        }
        child.kill().unwrap();
        let status = child.wait().unwrap();
        assert!(status.code().is_none_or(|code| code == 0));
        kills += u32::from(status.code().is_none());
        let now_missing = Results::read(&file).unwrap().missing();
        assert!(now_missing <= missing, "finished replications were lost");
        missing = now_missing;
    }
    assert!(kills > 0);
    assert_eq!(study().results_file(&file).run(), study().run());
}

#[test]
fn a_full_disk_is_an_error_that_loses_nothing() {
    play_the_study_if_asked();
    let folder = tempfile::tempdir().unwrap();
    let (file, mut before) = (folder.path().join("full"), Vec::new());
    for blocks in [20, 20, 61, 200] {
        // Past this size a write fails half way, as on a full disk.
        let limit = format!("trap '' XFSZ; ulimit -f {blocks}");
        let output =
            child("a_full_disk_is_an_error_that_loses_nothing", &file, &limit).output().unwrap();
        let said = String::from_utf8(output.stderr).unwrap();
        assert!(said.starts_with(&format!("{}: cannot be written: ", file.display())), "{said}");
        assert_eq!((output.status.code(), said.lines().count()), (Some(1), 1));
        let now = fs::read(&file).unwrap();
        assert!(now.starts_with(&before) && now.ends_with(b"}\n"));
        before = now;
    }
    assert!(Results::read(&file).unwrap().missing() < 5_900);
    assert_eq!(study().results_file(&file).run(), study().run());
}
