//! The cost of a job at a processor that many share.

use std::time::{Duration, Instant};

use movetime::prelude::*;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Jobs {
    Served,
    HalfCancelled,
    /// Weights, a cap, a speedup, and a limit behind which as many again queue.
    WithEveryOption,
}

/// The time of `sharing` jobs, with that many sharing all the while. Each job that leaves is
/// followed by another, and the first arrivals are not timed.
pub(crate) fn time(jobs: Jobs, sharing: u32) -> Result<Duration, movetime::Error> {
    let (mut sim, size) = (Simulation::new(1), f64::from(sharing));
    let cpu = sim.processor_with("cpu", size);
    let cpu = match jobs {
        Jobs::WithEveryOption => cpu.limit(sharing).max_job_speed(2.0).speedup(|_| 1.0).build(),
        _ => cpu.build(),
    };
    let left = sim.counter("jobs that have left");
    let user = move || async move {
        loop {
            let job = cpu.serve(exp_mean(1.0));
            match jobs {
                Jobs::Served => job.await,
                Jobs::HalfCancelled => _ = timeout(exp_mean(1.0), job).await,
                Jobs::WithEveryOption => job.weight(draw(uniform(0.5, 2.0))).await,
            }
            left.add(1);
        }
    };
    let users = if jobs == Jobs::WithEveryOption { 2 * sharing } else { sharing };
    sim.generate_at("user", [0.0], user).batch(users);
    sim.run_until(0.0)?;

    let start = Instant::now();
    sim.run_until((50_000.0 / size).max(1.0))?;
    let elapsed = start.elapsed();
    assert_eq!(sim.within(|| cpu.in_use()), sharing);
    Ok(elapsed.mul_f64(size / sim.within(|| left.count()) as f64))
}
