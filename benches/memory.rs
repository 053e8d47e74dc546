//! The memory of live transactions, and whether it stays flat.
//!
//! `cargo bench --bench memory`. It counts every byte that is asked of the allocator, at the peak.

use allocation_counter::measure;
use movetime::prelude::*;

fn hold(transactions: u32, events: f64) -> Simulation {
    let mut sim = Simulation::new(1);
    let advances = sim.counter("advances");
    for _ in 0..transactions {
        sim.spawn("holder", async move {
            loop {
                advance(exp_mean(1.0)).await;
                advances.add(1);
            }
        });
    }
    sim.run_until(events / f64::from(transactions)).expect("the model has no mistakes");
    sim
}

/// All but one of the customers wait for a resource.
fn queue(customers: u32) -> Simulation {
    let mut sim = Simulation::new(1);
    let server = sim.resource("server", 1);
    let customer = move || async move {
        seize(server).await;
        advance(exp_mean(1.0)).await;
        release(server);
    };
    sim.generate("customer", 1e-9, customer).limit(customers.into());
    sim.run_until(0.1).expect("the model has no mistakes");
    sim
}

/// Short-lived transactions, most of whose deadlines are cancelled. Each has three events.
fn renege(events: f64) -> Simulation {
    let mut sim = Simulation::new(1);
    let servers = sim.resource("servers", 100);
    sim.generate("customer", exp_rate(105.0), move || async move {
        if timeout(exp_mean(2.0), seize(servers)).await.is_ok() {
            advance(exp_rate(1.0)).await;
            release(servers);
        }
    });
    sim.run_until(events / 3.0 / 105.0).expect("the model has no mistakes");
    sim
}

fn peak(run: impl FnOnce() -> Simulation) -> u64 {
    measure(|| drop(run())).bytes_max
}

fn main() {
    for transactions in [10_000, 100_000, 1_000_000, 10_000_000] {
        let bytes = peak(|| hold(transactions, 3.0 * f64::from(transactions))) as f64;
        println!(
            "hold {transactions:>8}: {:.1} bytes a transaction",
            bytes / f64::from(transactions)
        );
    }
    let bytes = peak(|| queue(1_000_000)) as f64;
    println!("queue 1000000: {:.1} bytes a customer", bytes / 1e6);
    for events in [1e6, 1e7, 1e9] {
        let (hold, renege) = (peak(|| hold(10_000, events)), peak(|| renege(events)));
        println!("{events:e} events: hold 10k peaks at {hold} bytes, and mmc-renege at {renege}");
    }
}
