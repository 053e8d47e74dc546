//! One fast teller machine, or two at half the speed? Judged by the wait of the first 100 customers.
//!
//! `cargo run --release --features experiment --example zippy_or_klunky`

use movetime::experiment::{Experiment, Goal, Precision, Scenario};
use movetime::prelude::*;

async fn customer(machines: Resource, service: f64) {
    seize(machines).await;
    advance(service).await;
    release(machines);
}

fn bank(sim: &mut Simulation, scenario: &Scenario) -> Result<Outcome, movetime::Error> {
    let machines = sim.resource("machines", scenario.get("count"));
    let service = exp_mean(scenario.get("service"));
    // Drawn on arrival, so each customer brings the same luck to both banks.
    sim.generate("customer", exp_rate(1.0), move || customer(machines, draw(service))).limit(100);
    sim.run()
}

fn main() -> Result<(), movetime::Error> {
    let results = Experiment::new(bank)
        .scenarios([
            Scenario::new("one Zippy").with("count", 1).with("service", 0.9),
            Scenario::new("two Klunkies").with("count", 2).with("service", 1.8),
        ])
        .precision(Precision::absolute("machines.mean_wait", 0.03))
        .run()?;
    println!("{}\n", results.only(["machines.mean_wait", "customer.mean_time_in_system"])?);
    let goal = Goal::minimise("machines.mean_wait");
    println!("{}", results.compare("two Klunkies", "one Zippy", goal)?);
    Ok(())
}
