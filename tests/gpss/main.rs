//! Models of GPSS World. The figures that are expected were worked out by hand, unless a test says
//! where they come from.
#![cfg(feature = "gpss")]

mod attributes;
mod blocks;
mod cases;
#[cfg(feature = "cli")]
mod command;
mod commands;
mod distributions;
mod facilities;
mod files;
mod fuzz;
mod mistakes;
mod plus;
mod sets;
#[cfg(all(feature = "experiment", feature = "timeline"))]
mod studies;

use std::path::{Path, PathBuf};

use movetime::gpss::{Error, Model, Run};

/// Adds the active transaction's number to the digits of `X$Log`.
const LOG: &str = "SAVEVALUE Log,(X$Log#10+XN1)";

/// In the models of these tests " | " begins a new line, and "@log" stands for [`LOG`].
fn expanded(text: &str) -> String {
    text.replace(" | ", "\n").replace("@log", LOG)
}

#[track_caller]
fn model(text: &str) -> Model {
    Model::parse(&expanded(text)).unwrap()
}

#[track_caller]
fn run(text: &str) -> Run {
    model(text).run().unwrap()
}

#[track_caller]
fn error(text: &str) -> Error {
    Model::parse(&expanded(text)).and_then(|model| model.max_steps(20_000).run()).unwrap_err()
}

/// Runs a model, and checks a list such as `X$Log:12 AC1:5` of expressions and their values.
#[track_caller]
fn check(text: &str, expected: &str) {
    let pairs: Vec<_> = expected.split_whitespace().flat_map(|it| it.rsplit_once(':')).collect();
    let shows: String =
        pairs.iter().map(|(expression, _)| format!("\nSHOW {expression}")).collect();
    let run = run(&format!("{text}{shows}"));
    let shown = &run.journal()[run.journal().len() - pairs.len()..];
    let found: Vec<_> = pairs.iter().zip(shown).map(|(pair, value)| (pair.0, &**value)).collect();
    assert!(!pairs.is_empty() && found == pairs, "found {found:?}\n{run}");
}

/// Checks that the reports have this line, whatever its blanks.
#[track_caller]
fn has_line(run: &Run, line: &str) {
    let is_it = |found: &str| found.split_whitespace().eq(line.split_whitespace());
    assert!(run.to_string().lines().any(is_it), "no line {line:?} in\n{run}");
}

fn case(name: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/gpss/cases").join(name)
}
