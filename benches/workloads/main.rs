//! Times the standard workloads, and checks each result against theory.
//!
//! `cargo bench --bench workloads [-- FILTER...] [--once]`. A filter keeps the workloads whose
//! name contains it, and `--once` suits a profiler.

mod job_shop;
mod models;
mod spec;
mod treatment_centre;
mod variants;

use std::hint::black_box;
use std::time::Instant;

use movetime::{Detail, Simulation};
use spec::Workload;

/// With all detail on: the workload "detail" is mm1-txn on this.
fn with_all_detail() -> Simulation {
    let mut sim = Simulation::new(black_box(1));
    let detail = Detail::new().quantiles([0.5, 0.9, 0.99]).within([1.0, 5.0]).time_at(0..=10);
    sim.set_detail(detail.histogram((0..10).map(f64::from)).by_kind().period(60.0).cycle(1_440.0));
    sim
}

fn main() -> Result<(), String> {
    let (flags, filters): (Vec<String>, Vec<String>) =
        std::env::args().skip(1).partition(|arg| arg.starts_with("--"));
    let rounds = if flags.iter().any(|flag| flag == "--once") { 1 } else { 5 };
    println!("ns per customer, event or replication, best of {rounds}");
    let time = |name: &str, units: u64, run: &dyn Fn() -> Result<(), String>| {
        if !filters.is_empty() && !filters.iter().any(|filter| name.contains(filter)) {
            return Ok(());
        }
        let mut best = f64::INFINITY;
        for _ in 0..rounds {
            let start = Instant::now();
            run().map_err(|why| format!("{name}: {why}"))?;
            best = best.min(start.elapsed().as_secs_f64());
        }
        println!("{name:<20}{:>10.1}", best * 1e9 / units as f64);
        Ok::<(), String>(())
    };
    for workload in Workload::ALL {
        let run = || workload.check(models::run(workload, black_box(1)));
        time(&workload.name(), workload.units(), &run)?;
    }
    let detailed = || Workload::Mm1Txn.check(models::run_on(with_all_detail(), Workload::Mm1Txn));
    time("detail", Workload::Mm1Txn.units(), &detailed)?;
    time("job shop", job_shop::JOBS, &|| job_shop::run(black_box(1)))?;
    for (name, model) in treatment_centre::MODELS {
        time(name, treatment_centre::DAYS, &|| treatment_centre::run(black_box(1), model))?;
    }
    for (name, variant) in variants::ALL {
        time(name, variants::CUSTOMERS, &|| variant(black_box(1)))?;
    }
    Ok(())
}
