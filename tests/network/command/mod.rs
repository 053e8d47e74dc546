//! The command, run as a user runs it.

mod examples;
mod files;
mod from_a_log;
mod manual;
mod outside_data;
mod replay;
mod staffing;
mod studies;
mod times;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// An empty folder to work in.
struct Desk(tempfile::TempDir);

#[derive(Debug)]
struct Ran {
    code: i32,
    out: String,
    err: String,
}

impl Desk {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// One with the starter model, as `bank.toml`.
    fn with_bank() -> Self {
        let desk = Self::new();
        desk.output("new bank.toml");
        desk
    }

    /// One with the manual's call log, as `calls.csv`.
    fn with_calls() -> Self {
        let desk = Self::new();
        fs::copy(root().join("examples/logs/calls.csv"), desk.path("calls.csv")).unwrap();
        desk
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, text: &str) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), text).unwrap();
    }

    fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = fs::read_dir(&self.0).unwrap();
        let mut names: Vec<_> =
            entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_movetime"));
        command.current_dir(&self.0).args(arguments.split_whitespace());
        command
    }

    fn run(&self, arguments: &str) -> Ran {
        let output = self.command(arguments).output().unwrap();
        let [out, err] =
            [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Ran { code: output.status.code().unwrap(), out, err }
    }

    /// What a command that succeeds prints.
    #[track_caller]
    fn output(&self, arguments: &str) -> String {
        let ran = self.run(arguments);
        assert_eq!(ran.code, 0, "{arguments}: {}", ran.err);
        ran.out
    }

    /// The mean of each of these metrics in the first scenario.
    #[track_caller]
    fn means<const N: usize>(&self, arguments: &str, metrics: [&str; N]) -> [f64; N] {
        let json: serde_json::Value =
            self.output(&format!("{arguments} --json -")).parse().unwrap();
        metrics.map(|metric| {
            let mut estimates = json["estimates"].as_array().unwrap().iter();
            estimates.find(|one| one["metric"] == metric).expect(metric)["mean"].as_f64().unwrap()
        })
    }
}
