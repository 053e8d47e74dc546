//! Tracing, the log, timelines and the HTML report.

#![cfg(feature = "timeline")]

mod dump;
mod events;
mod listener;
mod spans;

use movetime::prelude::*;

const BACKENDS: [Backend; 3] = [Backend::Chains, Backend::EventList, Backend::StandardClock];

fn on(backend: Backend) -> Simulation {
    Simulation::builder().seed(1).backend(backend).build()
}

async fn job(machine: Resource, length: f64) {
    preempt(machine).await;
    advance(length).await;
    release(machine);
}

/// Job 1 works from 0 to 6 and is evicted from 2 to 4. Job 2 waits from 1 to 6, and works until 7.
fn workshop(sim: &mut Simulation) -> Resource {
    let machine = sim.resource("machine", 1);
    sim.replay("job", [(0.0, 4.0), (1.0, 1.0)], move |length| job(machine, length));
    sim.generate_at("rush", [2.0], move || job(machine, 2.0)).priority(1);
    machine
}
