//! Three machines that break down, and one repairer, over 50 weeks of 40 hours. Times are minutes.
//!
//! A breakdown holds up the job on the machine, and a repair holds up the repairer's bench work.
//! Neither has any code for that: each goes on later with the time that it had left.

use movetime::Failures;
use movetime::prelude::*;

const WEEK: f64 = 40.0 * 60.0;

/// Above that of bench work, which has the default of 0.
const REPAIR_PRIORITY: i32 = 1;

async fn job(route: [(Resource, f64); 3]) {
    for (machine, mean) in route {
        seize(machine).await;
        advance(erlang(4, mean)).await;
        release(machine);
    }
}

async fn bench_work(repairer: Resource) {
    seize(repairer).await;
    advance(uniform(30.0, 90.0)).await;
    release(repairer);
}

fn main() -> Result<(), movetime::Error> {
    let mut sim = Simulation::new(42);
    let repairer = sim.resource("repairer", 1);
    let [lathe, mill, grinder] = ["lathe", "mill", "grinder"].map(|name| {
        let wear = Failures::by_clock(exp_mean(600.0), triangular(15.0, 30.0, 75.0))
            .repairer(repairer)
            .priority(REPAIR_PRIORITY)
            .preempting();
        sim.resource_with(name, 1).failures(wear).build()
    });

    let route = [(lathe, 14.0), (mill, 15.0), (grinder, 10.0)];
    sim.generate("job", exp_mean(20.0), move || job(route));
    sim.generate("bench work", exp_mean(120.0), move || bench_work(repairer));

    sim.run_until(50.0 * WEEK)?;
    println!("{}", sim.report());
    Ok(())
}
