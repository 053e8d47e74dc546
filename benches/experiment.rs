//! What an experiment gains from a second core, what it adds to each replication, and what
//! branching costs.

use std::hint::black_box;
use std::time::Instant;

use movetime::experiment::Experiment;
use movetime::prelude::*;

const ROUNDS: usize = 9;

fn arrivals(sim: &mut Simulation) -> movetime::Generator {
    let server = sim.resource("server", 1);
    let customer = move || async move {
        seize(server).await;
        advance(exp_rate(1.0)).await;
        release(server);
    };
    sim.generate("customer", exp_rate(0.9), customer)
}

fn queue(sim: &mut Simulation, customers: u64) -> Result<Outcome, movetime::Error> {
    arrivals(sim).limit(customers);
    sim.run()
}

fn experiment(customers: u64, replications: u64, threads: usize) -> Experiment<'static> {
    Experiment::new(move |sim, _| queue(sim, customers)).replications(replications).threads(threads)
}

/// The least time of each in seconds. They take turns, so that noise falls on all alike.
fn race<const N: usize>(runners: [&dyn Fn(); N]) -> [f64; N] {
    let mut best = [f64::INFINITY; N];
    for _ in 0..ROUNDS {
        for (best, run) in best.iter_mut().zip(runners) {
            let began = Instant::now();
            run();
            *best = best.min(began.elapsed().as_secs_f64());
        }
    }
    best
}

/// Futures of 1,000 customers after a past of this many, against plain runs of both together.
fn branching(past: u64) {
    const FUTURES: u64 = 200;
    let (branch, end) = (past as f64 / 0.9, (past + 1_000) as f64 / 0.9);
    let model = |sim: &mut Simulation| {
        arrivals(sim);
        Ok(())
    };
    let plain = Experiment::new(|sim, _| model(sim).and_then(|()| sim.run_until(end)));
    let branched = Experiment::branching(branch, model, |sim, (), _| sim.run_until(end));
    let [plain, branched] = [plain, branched].map(|it| {
        let experiment = it.replications(FUTURES).threads(1);
        move || drop(black_box(experiment.run().unwrap()))
    });
    let [plain, branched] = race([&plain, &branched]).map(|time| time * 1e6 / FUTURES as f64);
    println!(
        "After a past of {past}, a future takes {branched:.1} µs, and a plain run {plain:.1} µs."
    );
}

fn main() {
    [0, 1_000, 10_000].into_iter().for_each(branching);

    let run = |experiment: Experiment<'_>| drop(black_box(experiment.run().unwrap()));
    for (customers, replications) in [(10_000, 400), (100, 20_000)] {
        let on = |threads| move || run(experiment(customers, replications, threads));
        let [one, two] = race([&on(1), &on(2)]);
        println!(
            "{replications} replications of {customers} customers: {:.2} times as fast on two threads",
            one / two
        );
    }

    const TINY: u64 = 100_000;
    let bare = || {
        for replication in 0..TINY {
            black_box(queue(&mut Simulation::builder().replication(replication).build(), 1))
                .unwrap();
        }
    };
    let with_file = || {
        let folder = tempfile::tempdir().unwrap();
        run(experiment(1, TINY, 1).results_file(folder.path().join("bench.results")));
    };
    let times = race([&bare, &|| run(experiment(1, TINY, 1)), &with_file]);
    let [bare, plain, filed] = times.map(|time| time * 1e6 / TINY as f64);
    println!("A model of one customer takes {bare:.2} µs in a plain loop that reads no figure.");
    println!(
        "An experiment adds {:.2} µs, or {:.2} µs with a results file.",
        plain - bare,
        filed - bare
    );
}
