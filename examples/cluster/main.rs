//! A study that is split over a cluster, and can be stopped and resumed. See `study.sbatch`.
//!
//! | Arguments | It |
//! |---|---|
//! | none | runs the whole study here |
//! | `run 3/8 FILE` | runs the third of eight shards into that file |
//! | `merge FILE...` | puts the shards together |

use std::process::ExitCode;

use movetime::Error;
use movetime::experiment::{Experiment, Grid, Results, Scenario};
use movetime::prelude::*;

async fn call(agents: Resource) {
    if timeout(exp_mean(2.0), seize(agents)).await.is_ok() {
        advance(exp_mean(4.0)).await;
        release(agents);
    }
}

fn call_centre(sim: &mut Simulation, scenario: &Scenario) -> Result<Outcome, Error> {
    let agents = sim.resource("agents", scenario.get("agents"));
    sim.generate("call", exp_rate(2.5), move || call(agents));
    sim.run_until(540.0)
}

fn study() -> Experiment<'static> {
    let scenarios = Grid::new().vary("agents", 9..=13);
    Experiment::new(call_centre).scenarios(scenarios).warm_up(60.0).replications(200).seed(42)
}

fn obey(arguments: &[&str]) -> Result<(), Error> {
    let print = |results: Results| {
        println!("{}", results.only(["agents.reneged", "agents.mean_wait"])?);
        Ok(())
    };
    match arguments {
        [] => print(study().run()?),
        ["run", shard, file] => print(study().shard(shard.parse()?).results_file(file).run()?),
        ["merge", files @ ..] => print(Results::merge(files)?),
        _ => Err(Error::other("usage: cluster [run NUMBER/COUNT FILE | merge FILE...]")),
    }
}

fn main() -> ExitCode {
    let arguments: Vec<String> = std::env::args().skip(1).collect();
    let obeyed = obey(&arguments.iter().map(String::as_str).collect::<Vec<_>>());
    obeyed
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
