//! What the tests' small models are played on.

use std::cell::RefCell;
use std::fmt::Display;

use movetime::prelude::*;
use movetime::report::ResourceReport;
use movetime::{Error, ErrorKind, SimulationBuilder};

thread_local! {
    static NOTES: RefCell<Vec<String>> = const { RefCell::new(Vec::new()) };
}

/// Writes down that something happened now.
pub(crate) fn note(what: impl Display) {
    NOTES.with_borrow_mut(|notes| notes.push(format!("{what} {}", now())));
}

/// The notes since the last call, such as "A 5, B 6".
pub(crate) fn notes() -> String {
    NOTES.take().join(", ")
}

#[derive(Debug, PartialEq)]
pub(crate) struct Played {
    pub(crate) notes: String,
    pub(crate) outcome: Result<Outcome, Error>,
    pub(crate) report: Report,
}

impl Played {
    pub(crate) fn resource(&self) -> &ResourceReport {
        &self.report.resources[0]
    }

    pub(crate) fn blocked(&self) -> &movetime::Blocked {
        match &self.outcome {
            Ok(Outcome::Blocked(blocked)) => blocked,
            other => panic!("expected blocked transactions, got {other:?}"),
        }
    }
}

pub(crate) const BACKENDS: [Backend; 3] = [Backend::Chains, crate::LISTED, Backend::StandardClock];

pub(crate) fn on(backend: Backend) -> SimulationBuilder {
    Simulation::builder().seed(1).backend(backend)
}

/// Runs a test that drives a simulation itself, once on each backend.
pub(crate) fn on_each_backend(test: impl Fn(Simulation)) {
    BACKENDS.into_iter().for_each(|backend| test(on(backend).build()));
}

/// Plays a model until `end`, whatever comes of it, on every backend. They must agree exactly,
/// unless the standard clock has ticked.
pub(crate) fn attempt_until(end: f64, model: impl Fn(&mut Simulation)) -> Played {
    let [chains, list, mut clock] = BACKENDS.map(|backend| {
        let mut sim = on(backend).build();
        model(&mut sim);
        let outcome = sim.run_until(end);
        let played = Played { notes: notes(), outcome, report: sim.report() };
        drop(sim);
        notes();
        played
    });
    assert!(list == chains, "the event list gave {list:?}, and the chains {chains:?}");
    if clock.report.clock.take().unwrap().by_clock == 0 {
        assert!(clock == chains, "the standard clock gave {clock:?}, and the chains {chains:?}");
    }
    chains
}

pub(crate) fn attempt(model: impl Fn(&mut Simulation)) -> Played {
    attempt_until(f64::INFINITY, model)
}

/// Plays a model that must make no mistake.
#[track_caller]
pub(crate) fn play_until(end: f64, model: impl Fn(&mut Simulation)) -> Played {
    let played = attempt_until(end, model);
    assert!(played.outcome.is_ok(), "{:?}", played.outcome);
    played
}

/// Plays a model in which every transaction must end.
#[track_caller]
pub(crate) fn play(model: impl Fn(&mut Simulation)) -> Played {
    let played = attempt(model);
    assert_eq!(played.outcome, Ok(Outcome::Finished), "after {}", played.notes);
    played
}

/// The message of the mistake that a model must make. It must name a line of the tests, which is
/// left off.
#[track_caller]
pub(crate) fn mistake(kind: ErrorKind, model: impl Fn(&mut Simulation)) -> String {
    let error = attempt(model).outcome.expect_err("the model makes a mistake");
    assert_eq!(error.kind(), kind, "{error}");
    assert!(error.location().is_some_and(|at| at.file().contains("tests")), "{error}");
    without_lines(&error.to_string())
}

/// Leaves out each "(tests/model/file.rs:12)".
pub(crate) fn without_lines(text: &str) -> String {
    // The fourth backend reaches these files by another path.
    let start = format!(" ({}", file!().strip_suffix("stage.rs").unwrap());
    let mut parts = text.split(&start);
    let first = parts.next().unwrap_or_default().to_owned();
    parts.fold(first, |text, part| text + part.split_once(')').map_or("", |(_, rest)| rest))
}

/// Starts a transaction that first moves at time `start`.
pub(crate) fn at<T>(
    sim: &mut Simulation,
    start: f64,
    name: &'static str,
    body: impl Future<Output = T> + 'static,
) -> JoinHandle<T> {
    sim.spawn(name, async move {
        if start > 0.0 {
            advance(start).await;
        }
        body.await
    })
}

/// Holds one unit for `length`, and notes its name as it leaves.
pub(crate) async fn visit(name: &str, resource: Resource, length: f64) {
    seize(resource).await;
    advance(length).await;
    release(resource);
    note(name);
}

/// Starts a [`visit`] for each `(name, arrival, length)`.
pub(crate) fn visits(sim: &mut Simulation, resource: Resource, jobs: &[(&'static str, f64, f64)]) {
    for &(name, start, length) in jobs {
        at(sim, start, name, visit(name, resource, length));
    }
}

#[track_caller]
pub(crate) fn assert_near(found: impl Into<Option<f64>>, expected: f64, tolerance: f64) {
    let found = found.into().expect("something was observed");
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

/// Asserts that independent estimates agree with `truth` to four standard errors, and that they
/// are sharp enough to show a bias of `share` of it.
#[track_caller]
pub(crate) fn assert_estimates(estimates: impl IntoIterator<Item = f64>, truth: f64, share: f64) {
    let values: Vec<f64> = estimates.into_iter().collect();
    let n = values.len() as f64;
    let mean = values.iter().sum::<f64>() / n;
    let variance = values.iter().map(|value| (value - mean).powi(2)).sum::<f64>() / (n - 1.0);
    let tolerance = 4.0 * (variance / n).sqrt();
    assert!(tolerance <= share * truth.abs(), "±{tolerance} is too wide to check {truth}");
    assert_near(mean, truth, tolerance);
}
