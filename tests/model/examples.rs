//! The examples, run as a user runs them.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Command, Output};

pub(crate) fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// What a command prints, which must succeed.
#[track_caller]
pub(crate) fn output_of(command: &mut Command) -> String {
    let Output { status, stdout, stderr } = command.output().unwrap();
    assert!(status.success(), "{command:?}: {}", String::from_utf8_lossy(&stderr));
    String::from_utf8(stdout).unwrap()
}

#[track_caller]
pub(crate) fn output(example: &str, arguments: &[&str]) -> String {
    let cargo = ["run", "--quiet", "--all-features", "--example", example, "--"];
    output_of(Command::new(env!("CARGO")).current_dir(root()).args(cargo).args(arguments))
}

pub(crate) fn read(path: impl AsRef<Path>) -> String {
    fs::read_to_string(root().join(path)).unwrap().replace("\r\n", "\n")
}

#[test]
fn every_example_prints_its_recorded_output() {
    let paths = fs::read_dir(root().join("examples")).unwrap().map(|entry| entry.unwrap().path());
    let is_example = |path: &PathBuf| {
        path.extension().is_some_and(|end| end == "rs") || path.join("main.rs").exists()
    };
    for path in paths.filter(is_example) {
        let name = path.file_stem().unwrap().to_str().unwrap();
        assert_eq!(output(name, &[]), read(format!("tests/recorded/{name}.txt")), "{name}");
    }
}

#[test]
fn the_readme_shows_the_cashier_and_its_output() {
    let (readme, source) = (read("README.md"), read("examples/cashier.rs"));
    assert!(readme.contains(&source[source.find("use ").unwrap()..]));
    assert!(readme.contains(&read("tests/recorded/cashier.txt")));
}

#[test]
fn the_inference_server_batches_the_requests_of_a_log() {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("requests.csv");
    fs::write(&log, "arrival,prompt_tokens,output_tokens\n0,1000,90\n0,0,300\n").unwrap();
    // Both take 100 steps of 21 ms together, and the second 200 more of 20.5 ms alone.
    let printed = output("inference_server", &[log.to_str().unwrap()]);
    let last: Vec<_> = printed.lines().last().unwrap().split_whitespace().collect();
    assert_eq!(last, ["64", "1.339", "0.000", "2.100", "6.200"]);
}
