//! The studies whose files the released library wrote. This file builds against the release and
//! against today's library, and changing a study here would orphan its files.

use std::path::Path;

use movetime::Error;
use movetime::experiment::{Best, Experiment, Found, Goal, Grid, Space};
use movetime::prelude::*;

/// The mean time of a repair.
pub(crate) const REPAIR: f64 = 1.2;

/// Has a row of each sort in its report, and draws whose last digits the system's maths decided.
fn workshop(sim: &mut Simulation, benches: u32, repair: f64) -> Result<Outcome, Error> {
    let (bench, shelf) = (sim.resource("bench", benches), sim.store("shelf"));
    let (cost, done) = (sim.tally_with("cost").histogram([1.0]).build(), sim.counter("done"));
    let last_cost = sim.gauge("last cost", 0.0);
    sim.generate("job", weibull(1.5, 2.0), move || async move {
        seize(bench).await;
        advance(lognormal(repair, 0.8)).await;
        release(bench);
        shelf.put(draw(gamma(0.7, 1.0))).await;
    });
    sim.generate("van", exp_mean(2.5), move || async move {
        last_cost.set(shelf.get().await);
        cost.record(last_cost.get());
        done.add(1);
    });
    sim.run_until(60.0)
}

/// Four replications of two scenarios. `watch` is told the number of each replication that starts.
pub(crate) fn study<'a>(repair: f64, watch: impl Fn(u64) + Send + Sync + 'a) -> Experiment<'a> {
    Experiment::new(move |sim, scenario| {
        watch(sim.report().replication);
        workshop(sim, scenario.get("benches"), repair)
    })
    .scenarios(Grid::new().vary("benches", [1, 2]))
    .replications(4)
    .warm_up(5.0)
    .seed(3)
}

/// The release gave 4 for the 0.9 quantile of 1 to 5, where the right answer is 5.
pub(crate) fn quantiles() -> Experiment<'static> {
    Experiment::new(|sim, _| {
        let sizes = sim.tally_with("size").quantiles([0.9]).build();
        sim.spawn("job", async move { (1..=5).for_each(|size| sizes.record(f64::from(size))) });
        sim.run()
    })
    .replications(2)
}

/// The cost of the benches and of the waiting.
fn costs(path: &Path) -> Experiment<'static> {
    Experiment::from_fn(|trial| {
        let (mut sim, benches) = (trial.simulation(), trial.scenario().get("benches"));
        workshop(&mut sim, benches, 3.0)?;
        let waiting = sim.report().resources[0].queue.mean_length.unwrap_or(0.0);
        Ok([("cost of all", f64::from(benches) + 3.0 * waiting)])
    })
    .replications(6)
    .results_file(path)
}

pub(crate) fn selection(path: &Path) -> Result<Best, Error> {
    let experiment = costs(path).scenarios(Grid::new().vary("benches", [2, 3, 4]));
    experiment.select_best(Goal::minimise("cost of all"), 1.0)
}

pub(crate) fn search(path: &Path) -> Result<Found, Error> {
    costs(path).search(Goal::minimise("cost of all"), &Space::new().integer("benches", 1..=8, 7))
}
