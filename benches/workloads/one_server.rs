//! The workload mm1-txn at any length, for the benchmarks that set something beside it.

use std::hint::black_box;

use movetime::prelude::*;

pub(crate) fn run(customers: u64) -> Report {
    let mut sim = Simulation::new(black_box(1));
    let server = sim.resource("server", 1);
    let customer = move || async move {
        seize(server).await;
        advance(exp_rate(1.0)).await;
        release(server);
    };
    sim.generate("customer", exp_rate(0.9), customer).limit(customers);
    sim.run().expect("the model has no mistakes");
    sim.report()
}
