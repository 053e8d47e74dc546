//! A workload that is no toy: a job shop with routes, priorities, breakdowns and reneging.

use movetime::prelude::*;

pub(crate) const JOBS: u64 = 200_000;

const MACHINES: [(&str, u32); 5] =
    [("saw", 4), ("lathe", 3), ("drill", 5), ("mill", 4), ("grinder", 2)];
/// For each type of job, its share of them and its route: the machines, and its mean time on each.
const TYPES: [(f64, &[(usize, f64)]); 3] = [
    (0.3, &[(2, 0.5), (0, 0.6), (1, 0.85), (4, 0.5)]),
    (0.5, &[(3, 1.1), (0, 0.8), (2, 0.75)]),
    (0.2, &[(1, 1.2), (4, 0.25), (0, 0.7), (3, 0.9), (2, 1.0)]),
];

#[derive(Clone, Copy)]
struct Shop {
    machines: [Resource; 5],
    /// The mean work of each operation that was done.
    work: Tally,
}

async fn job(shop: Shop, route: &'static [(usize, f64)], is_urgent: bool) {
    set_priority(is_urgent.into());
    for (step, &(machine, mean)) in route.iter().enumerate() {
        let machine = shop.machines[machine];
        let request = if is_urgent { preempt(machine) } else { seize(machine) };
        if step > 0 {
            request.await;
        } else if timeout(uniform(1.0, 4.0), request).await.is_err() {
            return;
        }
        advance(erlang(2, mean)).await;
        release(machine);
        shop.work.record(mean);
    }
}

/// Runs it, and checks that the machines were busy for as long as the work that they did takes.
pub(crate) fn run(seed: u64) -> Result<(), String> {
    let mut sim = Simulation::new(seed);
    let machines = MACHINES.map(|(name, count)| {
        sim.resource_with(name, count).breakdowns(exp_mean(40.0), uniform(0.5, 2.5)).build()
    });
    let shop = Shop { machines, work: sim.tally("work") };
    for (number, (share, route)) in TYPES.into_iter().enumerate() {
        let job = move || job(shop, route, draw(chance(0.1)));
        let count = (share * JOBS as f64) as u64;
        sim.generate(format!("type {number}"), exp_rate(4.0 * share), job).limit(count);
    }
    sim.run().map_err(|error| error.to_string())?;

    let report = sim.report();
    let busy: f64 =
        report.resources.iter().filter_map(|row| row.mean_in_use).sum::<f64>() * report.end;
    let work = report.tallies[0].values;
    // No operation has a variance above 1.2² / 2.
    let allowed = 4.0 * (0.72 * work.count as f64).sqrt();
    let is_eventful = report.resources[2].queue.reneged > 0 && report.resources[0].evictions > 0;
    match is_eventful && (busy - work.total).abs() <= allowed {
        true => Ok(()),
        false => Err(format!("busy for {busy}, with work of {} ± {allowed}\n{report}", work.total)),
    }
}
