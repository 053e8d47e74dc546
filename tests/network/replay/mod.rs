//! Models that the rows of a log drive.

mod cases;
mod clock;
mod columns;
mod drafts;
mod events;
mod logged;
mod scale;

use std::fs;

use movetime::network::{Error, ModelFile, Network};
use movetime::prelude::*;

use crate::{Played, play_in};

/// A model whose folder has this text as the file `log`.
fn read(model: &str, log: &str) -> Result<Network, Error> {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("log"), log).unwrap();
    ModelFile::parse(folder.path().join("model.toml"), &format!("format = 1\n{model}"))?.network()
}

#[track_caller]
fn play(model: &str, log: &str) -> Played {
    play_in(&read(model, log).unwrap(), Simulation::new(1)).unwrap()
}

/// A model in the folder of the sample logs.
#[track_caller]
fn sample(model: &str) -> Network {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/input/cases/model.toml");
    ModelFile::parse(path, &format!("format = 1\n{model}")).unwrap().network().unwrap()
}

fn report(network: &Network) -> Report {
    play_in(network, Simulation::new(1)).unwrap().report
}

fn wait(report: &Report, station: &str) -> f64 {
    report.resource(station).unwrap().queue.mean_wait.unwrap()
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found - expected).abs() <= 1e-9 * expected.abs(), "{found}, not {expected}");
}
