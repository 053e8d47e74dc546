//! A host program that owns a road graph, and asks how long a trip across it takes in traffic. A
//! thousand simulations run on all cores, and every one borrows the same graph.
//!
//! `cargo run --release --features experiment --example road_network`

use movetime::experiment::{Experiment, Grid};
use movetime::prelude::*;

const SIDE: usize = 6;

/// The host's own type. It is not `Clone`, and knows nothing of simulation.
struct Graph {
    /// For each junction, the roads that leave it: where to, and the minutes at the speed limit.
    roads: Vec<Vec<(usize, f64)>>,
    /// For each junction, the minutes from there to the town centre.
    to_centre: Vec<f64>,
}

impl Graph {
    /// A square of one-way streets, which lead towards the centre at junction 0.
    fn of_town() -> Self {
        let (mut roads, mut to_centre) = (vec![Vec::new()], vec![0.0]);
        for junction in 1..SIDE * SIDE {
            let west =
                (junction % SIDE > 0).then(|| (junction - 1, 1.0 + (junction % 5) as f64 / 4.0));
            let north =
                junction.checked_sub(SIDE).map(|to| (to, 1.0 + (junction % 3) as f64 / 2.0));
            let leaving: Vec<_> = west.into_iter().chain(north).collect();
            let ways = leaving.iter().map(|&(to, minutes)| minutes + to_centre[to]);
            to_centre.push(ways.fold(f64::INFINITY, f64::min));
            roads.push(leaving);
        }
        Self { roads, to_centre }
    }
}

/// At each junction a driver takes the shortest way, and counts each waiting car as `aversion` minutes.
async fn car(graph: &Graph, junctions: Shared<Vec<Resource>>, aversion: f64) {
    let junction = |number: usize| junctions.with(|all| all[number]);
    let cost = |&(to, minutes): &(usize, f64)| {
        minutes + graph.to_centre[to] + aversion * junction(to).queue_len() as f64
    };
    let mut here = draw(uniform_int(SIDE * SIDE / 2, SIDE * SIDE - 1));
    while let Some(&(next, minutes)) =
        graph.roads[here].iter().min_by(|a, b| cost(a).total_cmp(&cost(b)))
    {
        advance(minutes).await;
        let _crossing = seize(junction(next)).scoped().await;
        advance(exp_mean(if next == 0 { 0.1 } else { 0.5 })).await;
        here = next;
    }
}

fn main() -> Result<(), movetime::Error> {
    let graph = &Graph::of_town();
    let experiment = Experiment::new(|sim, scenario| {
        let aversion: f64 = scenario.get("aversion");
        let junctions = (0..graph.roads.len()).map(|at| sim.resource(format!("junction {at}"), 1));
        let junctions: Vec<_> = junctions.collect();
        let junctions = sim.shared(junctions);
        sim.scope(|sim| {
            sim.generate("car", exp_rate(2.5), move || car(graph, junctions, aversion)).until(30.0);
            sim.run()
        })
    });
    let scenarios = Grid::new().vary("aversion", [0.0, 0.5]);
    let results = experiment.scenarios(scenarios).replications(500).run()?;
    println!("{}", results.only(["car.mean_time_in_system"])?);
    Ok(())
}
