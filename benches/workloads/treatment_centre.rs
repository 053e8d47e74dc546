//! Many short replications of a published model, each with its set-up and its report.

use movetime::Simulation;

#[expect(dead_code, reason = "the example's `main`")]
#[path = "../../examples/treatment_centre.rs"]
mod example;

pub(crate) const DAYS: u64 = 200;

/// Checks the mean number of arrivals against the published 226.88. A day's deviation is 15.
pub(crate) fn run(seed: u64, model: Model) -> Result<(), String> {
    let mut arrivals = 0;
    for day in 0..DAYS {
        let mut sim = Simulation::builder().seed(seed).replication(day).build();
        model(&mut sim).map_err(|error| error.to_string())?;
        arrivals += sim.report().kind("patient").map_or(0, |kind| kind.created);
    }
    let mean = arrivals as f64 / DAYS as f64;
    match (mean - 226.88).abs() <= 4.0 * 15.0 / (DAYS as f64).sqrt() {
        true => Ok(()),
        false => Err(format!("{mean} arrivals a day")),
    }
}

type Model = fn(&mut Simulation) -> Result<movetime::Outcome, movetime::Error>;

/// With the usual statistics, and with quantiles by class and hour.
pub(crate) const MODELS: [(&str, Model); 2] =
    [("centre, plain", example::plain_day), ("centre, by hour", example::day)];
