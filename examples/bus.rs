//! One bus on a loop of four stops, over a day of 16 hours. Times are minutes.
//!
//! Riders are passive: each links itself to the chain of its stop, tagged with where it is going,
//! and the bus does the rest. They give up and walk if the bus is too long in coming, or too full.

use movetime::prelude::*;

const STOPS: [&str; 4] = ["station", "market", "hospital", "campus"];
const PLACES: usize = 20;

/// The time that one rider takes to get on or off.
const DOOR_TIME: f64 = 0.05;

/// Those who wait for the bus, each with the number of the stop to get off at.
type Stop = UserChain<usize>;

async fn rider(stop: Stop, origin: usize) {
    let destination = (origin + draw(uniform_int(1, 3))) % STOPS.len();
    let patience = uniform(10.0, 30.0);
    // Only the boarding is inside the timeout, so nobody gives up during the ride.
    if let Ok(ride) = timeout(patience, stop.link(destination).boarded()).await {
        ride.await;
    }
}

async fn bus(stops: [Stop; 4], on_board: Gauge) {
    let mut riders = Carrier::new();
    loop {
        for (here, stop) in stops.into_iter().enumerate() {
            let off = riders.unload_if(|&destination| destination == here);
            let on = riders.load(stop, PLACES - riders.len());
            on_board.set(riders.len() as f64);
            advance(DOOR_TIME * (off + on) as f64).await;
            advance(triangular(2.0, 3.0, 5.5)).await;
        }
    }
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(42);
    let stops = STOPS.map(|name| sim.user_chain(name, Discipline::Fifo));
    let on_board = sim.gauge("on board", 0.0);

    let mean_gaps = [1.2, 2.0, 3.0, 2.0];
    for (origin, stop) in stops.into_iter().enumerate() {
        sim.generate("rider", exp_mean(mean_gaps[origin]), move || rider(stop, origin));
    }
    sim.spawn("bus", bus(stops, on_board));

    sim.run_until(16.0 * 60.0)?;
    println!("{}", sim.report());
    Ok(())
}
