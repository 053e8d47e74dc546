//! Models with known answers.

use movetime::Error;
use movetime::experiment::{Experiment, Grid, Trial};
use movetime::prelude::*;

/// Exponential service of mean 1.
pub(crate) fn queue(sim: &mut Simulation, rate: f64, servers: u32) -> movetime::Generator {
    let server = sim.resource("server", servers);
    sim.generate("job", exp_rate(rate), move || {
        let service = draw(exp_mean(1.0));
        async move {
            seize(server).await;
            advance(service).await;
            release(server);
        }
    })
}

/// Two scenarios of a short queue.
pub(crate) fn queues() -> Experiment<'static> {
    Experiment::new(|sim, scenario| {
        queue(sim, 0.8, scenario.get("servers"));
        sim.run_until(50.0)
    })
    .scenarios(Grid::new().vary("servers", [1, 2]))
}

/// A standard normal number for each name, which is the same in all scenarios of a replication.
pub(crate) fn noise(trial: &Trial<'_>, name: &str) -> f64 {
    let mut sim = trial.simulation();
    let stream = sim.stream(name.to_owned());
    sim.within(|| draw(normal(0.0, 1.0).on(stream)))
}

/// Its metric "x" is the replication's number.
pub(crate) fn counting() -> Experiment<'static> {
    Experiment::from_fn(|trial| Ok([("x", trial.replication() as f64)]))
}

#[track_caller]
pub(crate) fn refusal<T: std::fmt::Debug>(result: Result<T, Error>) -> String {
    result.expect_err("it is refused").to_string()
}

#[track_caller]
pub(crate) fn assert_near(found: f64, expected: f64, tolerance: f64) {
    assert!((found - expected).abs() <= tolerance, "{found} is not {expected} ± {tolerance}");
}

/// In how many of 1,000 seeds something holds.
pub(crate) fn of_a_thousand(holds: impl Fn(u64) -> bool) -> f64 {
    (0..1_000).filter(|&seed| holds(seed)).count() as f64
}

/// Three binomial standard errors, of 950 in 1,000.
pub(crate) const SLACK: f64 = 20.7;
