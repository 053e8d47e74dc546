//! It is 11:00, and the morning has been busy. Should a third desk open until 13:00?
//!
//! The morning is replayed from the log of the door. Each afternoon then starts from the queue that
//! the morning has left. Times are minutes since 9:00.

use movetime::experiment::{Experiment, Goal, Grid, Scenario};
use movetime::prelude::*;

const ELEVEN: f64 = 120.0;
const ONE: f64 = 240.0;

/// When this morning's customers came. These are made up; `movetime::input` reads a real log.
const DOOR_LOG: [f64; 47] = [
    4.1, 9.6, 12.2, 14.8, 16.6, 37.3, 38.6, 39.1, 40.2, 41.3, 42.7, 43.9, 44.3, 45.7, 47.0, 50.1,
    50.9, 51.1, 52.0, 54.8, 56.5, 61.3, 67.1, 69.1, 69.4, 74.1, 79.2, 80.3, 82.5, 83.3, 88.4, 92.2,
    95.5, 102.0, 102.5, 104.2, 106.9, 110.3, 111.4, 111.7, 113.8, 114.0, 116.6, 116.6, 117.8,
    119.2, 119.5,
];

async fn customer(desk: Resource) {
    seize(desk).await;
    advance(lognormal(5.5, 3.0)).await;
    release(desk);
}

fn morning(sim: &mut Simulation) -> Result<Resource, movetime::Error> {
    sim.set_stream_per_transaction();
    sim.set_detail(Detail::new().within([10.0]));
    let desk = sim.resource("desk", 2);
    sim.generate_at("customer", DOOR_LOG, move || customer(desk));
    Ok(desk)
}

fn afternoon(
    sim: &mut Simulation,
    desk: Resource,
    scenario: &Scenario,
) -> Result<Outcome, movetime::Error> {
    sim.within(|| desk.set_capacity(scenario.get("desks")));
    sim.generate("customer", exp_mean(3.0), move || customer(desk)).until(ONE);
    // Whoever is inside at 13:00 is still served, so that the longest waits count too.
    sim.run()
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(0);
    let desk = morning(&mut sim)?;
    sim.run_until(ELEVEN)?;
    println!("At 11:00, {} customers are waiting.\n", sim.within(|| desk.queue_len()));

    let results = Experiment::branching(ELEVEN, morning, afternoon)
        .scenarios(Grid::new().vary("desks", [2, 3]))
        .replications(200)
        .run()?;
    println!("{}\n", results.only(["desk.mean_wait", "desk.within[10]", "desk.utilisation"])?);
    println!("{}", results.compare("desks=3", "desks=2", Goal::minimise("desk.mean_wait"))?);
    Ok(())
}
