//! In which of four weeks should a working machine be maintained? The best of 16 policies.
//!
//! `cargo run --release --features experiment --example maintenance`

use movetime::experiment::{Experiment, Goal, Grid};
use movetime::prelude::*;

const WEEKS: [&str; 4] = ["week 1", "week 2", "week 3", "week 4"];

async fn machine(maintain: [bool; 4], money: Tally) {
    let mut is_broken = false;
    for maintains in maintain {
        let (cost, risk) = match (is_broken, maintains) {
            (true, _) => (40.0, 0.4),
            (false, true) => (20.0, 0.4),
            (false, false) => (0.0, 0.7),
        };
        advance(1.0).await;
        is_broken = draw(chance(risk));
        money.record(if is_broken { -cost } else { 100.0 - cost });
    }
}

fn main() -> Result<(), movetime::Error> {
    let policies = WEEKS.into_iter().fold(Grid::new(), |grid, week| grid.vary(week, [false, true]));
    let experiment = Experiment::new(|sim, policy| {
        let money = sim.tally("profit");
        sim.spawn("machine", machine(WEEKS.map(|week| policy.get(week)), money));
        sim.run()
    });
    let experiment = experiment.scenarios(policies).replications(100).confidence(0.99);
    let best = experiment.select_best(Goal::maximise("profit.total"), 2.0)?;
    println!("{best}");

    // The winner's own replications flatter it, so its profit is estimated afresh.
    let results = experiment.scenarios([best.scenario]).seed(1).replications(50_000).run()?;
    println!("Its expected profit is {:.4}.", results.interval("profit.total")?);
    Ok(())
}
