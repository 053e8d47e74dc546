//! Networks, their model files and the command. There is a file for each behaviour.

#![cfg(feature = "network")]

mod carriers;
#[cfg(feature = "cli")]
mod command;
mod equipment;
mod expressions;
mod forecasts;
mod limits;
#[cfg(feature = "lockstep")]
mod lockstep;
mod logs;
mod mistakes;
mod properties;
mod replay;
mod report;
mod routes;
mod stations;
mod streams;
mod theory;
mod time_scale;
mod units;
mod warnings;

use std::cell::RefCell;
use std::rc::Rc;

use movetime::network::{Error, Fate, ModelFile, Network};
use movetime::prelude::*;

const BACKENDS: [Backend; 3] = [Backend::Chains, Backend::EventList, Backend::StandardClock];

/// The text of a model, but for its format.
fn read(text: &str) -> Result<Network, Error> {
    ModelFile::parse("model.toml", &format!("format = 1\n{text}"))?.network()
}

#[track_caller]
fn network(text: &str) -> Network {
    read(text).unwrap()
}

/// A record that can be kept.
#[derive(Clone, Debug, PartialEq)]
struct Life {
    source: String,
    number: u64,
    is_part: bool,
    created: f64,
    ended: f64,
    fate: Fate,
    route: String,
    waiting: f64,
    service: f64,
    travel: f64,
    row: Option<u64>,
    class: Option<String>,
    is_copy: bool,
}

struct Played {
    outcome: Outcome,
    report: Report,
    /// By source and number.
    lives: Vec<Life>,
}

impl Played {
    fn of<T>(&self, source: &str, figure: impl Fn(&Life) -> T) -> Vec<T> {
        self.lives
            .iter()
            .filter(|life| life.source == source && !life.is_part)
            .map(figure)
            .collect()
    }

    fn ends(&self, source: &str) -> Vec<f64> {
        self.of(source, |life| life.ended)
    }
}

fn play_in(network: &Network, mut sim: Simulation) -> Result<Played, Error> {
    let lives = Rc::new(RefCell::new(Vec::new()));
    let sink = Rc::clone(&lives);
    let outcome = network.run_recorded(&mut sim, move |record| {
        sink.borrow_mut().push(Life {
            source: record.source.to_owned(),
            number: record.number,
            is_part: record.is_part,
            created: record.created,
            ended: record.ended,
            fate: record.fate,
            route: record.route.join(" "),
            waiting: record.waiting,
            service: record.service,
            travel: record.travel,
            row: record.row,
            class: record.class.map(str::to_owned),
            is_copy: record.is_copy,
        });
    })?;
    let mut lives: Vec<Life> = lives.take();
    lives.sort_by_key(|life| (life.source.clone(), life.number));
    Ok(Played { outcome, report: sim.report(), lives })
}

/// Runs a model that has no exponential on every backend, which must agree.
#[track_caller]
fn play(text: &str) -> Played {
    let network = network(text);
    let on = |backend| play_in(&network, Simulation::builder().backend(backend).build()).unwrap();
    let [first, others @ ..] = BACKENDS.map(on);
    others.iter().for_each(|other| assert_eq!(other.lives, first.lives));
    first
}

/// The mean must be within four standard errors of the truth, and those within 6% of it.
#[track_caller]
fn assert_agrees(what: &str, values: impl IntoIterator<Item = f64>, truth: f64) {
    let values: Vec<f64> = values.into_iter().collect();
    let count = values.len() as f64;
    let mean = values.iter().sum::<f64>() / count;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (count - 1.0);
    let allowed = 4.0 * (variance / count).sqrt();
    assert!((mean - truth).abs() <= allowed, "{what}: {mean} ± {allowed}, not {truth}");
    assert!(allowed < 0.06 * truth, "{what}: ± {allowed} cannot show a bias in {truth}");
}
